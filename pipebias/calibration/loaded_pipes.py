"""The held loads and the eccentricity that turn a sampled pipe into its loaded twin."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.stats import qmc

from pipebias.calibration.settings import LoadedSettings, SampledLoad
from pipemodel.arrays import PipeArrays
from pipemodel.pipe import Pipe
from semiempirical.load_ratios import buckling_strain, plastic_moment_knm


class _Draws(NamedTuple):
    """One point of the sequence. Each number is uniform from 0 to 1."""

    force: float
    bending: float
    eccentricity: float
    residual: float
    has_force: float
    has_bending: float
    has_eccentricity: float
    has_residual: float
    is_in_plane: float
    bending_angle: float
    eccentricity_angle: float


def with_sampled_loads(pipes: Sequence[Pipe], design: LoadedSettings, seed: int) -> list[Pipe]:
    """Give each pipe its loads and its eccentricity.

    Parameters
    ----------
    pipes : sequence of Pipe
        The first pipes of a population. More of them leave the earlier twins as they are.
    design : LoadedSettings
        How often each load is present, and its range.
    seed : int
        Of the scrambled Sobol sequence.

    Returns
    -------
    list of Pipe
        With every number rounded to six digits.
    """
    sobol = qmc.Sobol(len(_Draws._fields), rng=np.random.default_rng(seed))
    points = sobol.random_base2((len(pipes) - 1).bit_length()).tolist()
    return [
        _loaded(pipe, design, _Draws(*point)) for pipe, point in zip(pipes, points, strict=False)
    ]


def _loaded(pipe: Pipe, design: LoadedSettings, draws: _Draws) -> Pipe:
    sound, columns = PipeArrays.from_pipes([pipe]), {}
    yield_mpa = sound.yield_strength_mpa.item()
    if _is_drawn(design.force_ratio, draws.has_force):
        columns["axial_stress_mpa"] = yield_mpa * _at(design.force_ratio, draws.force)
    # A pipe holds a moment or a strain, so the two take opposite ends of one draw.
    if _is_drawn(design.moment_ratio, draws.has_bending):
        plastic = plastic_moment_knm(sound).item()
        columns["bending_moment_knm"] = plastic * _at(design.moment_ratio, draws.bending)
    elif _is_drawn(design.strain_ratio, 1 - draws.has_bending):
        # Squared, because a corroded pipe seldom survives a strain far past yield.
        ratio = _at(design.strain_ratio, draws.bending**2)
        columns["bending_strain"] = ratio * buckling_strain(sound).item()
    if columns.keys() & {"bending_moment_knm", "bending_strain"}:
        columns["bending_angle_deg"] = _angle(design, draws, draws.bending_angle)
    if _is_drawn(design.residual_ratio, draws.has_residual):
        columns["residual_stress_mpa"] = yield_mpa * _at(design.residual_ratio, draws.residual)
    # A pipe that drew nothing would only repeat its twin.
    if design.eccentricity and (
        not columns or _is_drawn(design.eccentricity, draws.has_eccentricity)
    ):
        columns["eccentricity"] = _at(design.eccentricity, draws.eccentricity)
        columns["eccentricity_angle_deg"] = _angle(design, draws, draws.eccentricity_angle)
    rounded = {name: float(f"{value:.6g}") for name, value in columns.items()}
    return replace(pipe, **rounded)  # type: ignore[arg-type]


def _is_drawn(load: SampledLoad | None, draw: float) -> bool:
    return load is not None and draw < load.share


def _at(load: SampledLoad | None, draw: float) -> float:
    assert load is not None
    low, high = load.range
    return low + (high - low) * draw


def _angle(design: LoadedSettings, draws: _Draws, draw: float) -> float:
    """In the defect's own plane a pipe shows its extremes, and may keep its symmetry."""
    if draws.is_in_plane < design.in_plane_share:
        return 0.0 if draw < 0.5 else 180.0
    return 360 * draw
