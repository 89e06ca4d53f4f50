"""What a made-up line and its two tools are like."""

from dataclasses import dataclass

import numpy as np

DIAMETER_MM = 610.0
DEGREES_PER_MM = 360 / (np.pi * DIAMETER_MM)
PREVIOUS, NEW = 0, 1
"""The runs, as indices into whatever is given for each."""


@dataclass(frozen=True)
class Troubles:
    """The settings of a made-up line. Depths, their errors and thresholds are shares of the wall.

    A pair of values is of the previous and the new run, except in `walls_mm`. An error or a
    scatter is a standard deviation.
    """

    pits: int = 2500
    pits_per_km: float = 150
    years: float = 7
    walls_mm: tuple[float, float] = (8.7, 12.7)
    """The usual wall, and that of one joint in ten."""
    joint_scatter_m: float = 0.4
    pups: float = 0.03
    """The share of the joints that are short."""
    in_colonies: float = 0.5
    """The share of the pits that lie in colonies, of ten pits on average."""
    colony_m: float = 0.8
    """The scatter of a colony's pits along the pipe."""

    rates: str = "lognormal"
    """Or "gamma", "uniform", "hot spots" or "dormant"."""
    mean_rate: float = 0.12
    """Of the external pits, in mm a year."""
    rate_cov: float = 0.7
    shared_by_neighbours: float = 0.4
    """The share of the variance of a rate's normal variate that varies smoothly along the line."""
    neighbourhood_m: float = 100
    inside_rate_factor: float = 0.6
    rate_depth_correlation: float = 0.0
    started_since: float = 0.0
    """The share of the pits that had no depth at the previous run."""

    depth_errors: tuple[float, float] = (0.06, 0.05)
    depth_offset: float = 0.0
    """How much too deep the new tool reads."""
    thresholds: tuple[float, float] = (0.15, 0.10)
    missed: float = 0.03
    """The share of the pits that each run misses, however deep they are."""
    axial_error_m: float = 0.03
    weld_error_m: float = 0.015
    clock_error_deg: float = 4
    size_error: float = 0.2
    """Of the logs of the lengths and widths."""

    stretch: float = 0.003
    """What the new odometer counts too much, in each metre."""
    drift: float = 0.002
    """The scatter of each odometer's metre, which wanders slowly."""
    slips_per_km: float = 0.3
    """Of both odometers together."""
    slip_m: float = 3
    """The largest slip."""
    later_start_m: float = 150
    missed_welds: float = 0.01
    cut_outs_per_km: float = 0.2
    turn_deg: float = 35
    """How far the new run's clock is ahead."""

    merge_gaps_mm: tuple[float | None, float | None] = (None, 25)
    """Pits that come this close both ways are listed as one."""
    marks_start: tuple[bool, bool] = (True, True)
    """Whether a feature's distance is that of its start, and not of its middle."""
    has_welds: tuple[bool, bool] = (True, True)
