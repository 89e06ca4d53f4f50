"""What a made-up line and its two tools are like."""

from dataclasses import dataclass

import numpy as np

DIAMETER_MM = 610.0
DEGREES_PER_MM = 360 / (np.pi * DIAMETER_MM)


@dataclass(frozen=True)
class Troubles:
    """Pairs are of the previous and the new run. Depths are shares of the wall."""

    pits: int = 2500
    pits_per_km: float = 150
    years: float = 7
    walls_mm: tuple = (8.7, 12.7)
    joint_scatter_m: float = 0.4
    pups: float = 0.03
    in_colonies: float = 0.5
    colony_m: float = 0.8
    rates: str = "lognormal"
    mean_rate: float = 0.12
    rate_cov: float = 0.7
    shared_by_neighbours: float = 0.4
    neighbourhood_m: float = 100
    inside_rate_factor: float = 0.6
    rate_depth_correlation: float = 0.0
    started_since: float = 0.0
    """The share of the pits that had no depth at the previous run."""
    depth_errors: tuple = (0.06, 0.05)
    depth_offset: float = 0.0
    thresholds: tuple = (0.15, 0.10)
    missed: float = 0.03
    axial_error_m: float = 0.03
    weld_error_m: float = 0.015
    clock_error_deg: float = 4
    size_error: float = 0.2
    stretch: float = 0.003
    drift: float = 0.002
    slips_per_km: float = 0.3
    slip_m: float = 3
    later_start_m: float = 150
    missed_welds: float = 0.01
    cut_outs_per_km: float = 0.2
    turn_deg: float = 35
    merge_gaps_mm: tuple = (None, 25)
    """Pits that come this close both ways are listed as one."""
    marks_start: tuple = (True, True)
    has_welds: tuple = (True, True)
