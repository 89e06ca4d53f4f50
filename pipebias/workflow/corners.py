"""A few pipes that between them reach every corner of a population's ranges.

Eight variables have 256 corners, which are too many to solve. But a change in a solver seldom
needs more than three conditions to show, such as a defect that is deep, wide and internal. The
sample is therefore a covering array of strength three.
"""

from collections.abc import Iterator, Sequence
from itertools import combinations, product

import numpy as np

from pipemodel.arrays import Floats, Mask
from pipemodel.pipe import Pipe

# The share of the pipes that counts as one end of a variable, in a corner of so many variables.
# With more variables the ends must be wider, or no pipe would lie in all of them.
_END_SHARES = {1: 0.01, 2: 0.15, 3: 0.33}


def corner_sample(pipes: Sequence[Pipe], modes: Sequence[str | None]) -> list[int]:
    """Choose pipes so that each corner that holds any pipe holds a chosen one.

    Parameters
    ----------
    pipes : sequence of Pipe
        Sampled pipes, each intact or with one rectangular defect. If any has a load or an
        eccentricity, the corners are those of the loads.
    modes : sequence of str or None
        How each failed, such as "U1" or "ligament". Each mode counts as a corner, and so do the
        intact pipes.

    Returns
    -------
    list of int
        Indices into `pipes`, with the pipe that lies in the most corners first.
    """
    if not pipes:
        return []
    kinds = [[each == mode for each in modes] for mode in set(modes)]
    kinds.append([pipe.is_intact for pipe in pipes])
    measure = _loads if any(any(_loads(pipe)) for pipe in pipes) else _variables
    variables = np.array([measure(pipe) for pipe in pipes], dtype=float).T
    corners = np.array([*kinds, *_corners(variables)])  # Of shape (corners, pipes).
    corners, chosen = corners[corners.any(axis=1)], []
    while len(corners):
        chosen.append(int(corners.sum(axis=0).argmax()))
        corners = corners[~corners[:, chosen[-1]]]
    return chosen


def _variables(pipe: Pipe) -> tuple[float | None, ...]:
    """What the population varies, to a constant factor. None is a value that the pipe lacks."""
    tensile_mpa, yield_mpa = pipe.tensile_strength_mpa, pipe.yield_strength_mpa
    defect = (
        pipe.defect_depth_mm / pipe.thickness_mm,
        pipe.defect_width_mm,
        pipe.defect_length_mm,
        pipe.defect_side == "internal",
        pipe.minor_axis_deg,
    )
    return (
        pipe.diameter_mm / pipe.thickness_mm,
        yield_mpa,
        tensile_mpa - yield_mpa if tensile_mpa and yield_mpa else None,
        pipe.hardening_exponent,
        pipe.ovality,
        *(None if pipe.is_intact else each for each in defect),
    )


def _loads(pipe: Pipe) -> tuple[float | None, ...]:
    """Each load's elastic stress over the yield strength, to a constant factor, or else None."""
    yield_mpa, area = pipe.yield_strength_mpa or 1.0, pipe.wall_area_mm2
    stresses = (
        pipe.effective_force_kn / area,
        (pipe.bending_moment_knm or 0.0) / area,
        pipe.bending_strain or 0.0,
        pipe.residual_stress_mpa or 0.0,
    )
    return (*(each / yield_mpa or None for each in stresses), pipe.eccentricity or None)


def _corners(variables: Floats) -> Iterator[Mask]:
    """Which pipes lie in each corner. `variables` has the shape (variables, pipes)."""
    varied = [each for each in variables if np.unique(each[~np.isnan(each)]).size > 1]
    for count, share in _END_SHARES.items():
        ends = [
            (each <= np.nanquantile(each, share), each >= np.nanquantile(each, 1 - share))
            for each in varied
        ]
        for some in combinations(ends, count):
            yield from (np.logical_and.reduce(corner) for corner in product(*some))
