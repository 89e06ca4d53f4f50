"""Acceptance curves: the listed depth at which a lone defect of each length is due at once."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from pipebias.assessment.growth import as_measured
from pipebias.assessment.line import Line
from pipebias.assessment.rating import alone
from pipebias.assessment.risk.history import histories
from pipebias.reliability.problem.variables import Rows
from pipemodel.arrays import Floats
from semiempirical.safe_pressure import depth_limit

MOST_KINDS = 12
_DEPTHS = np.linspace(0.005, 0.945, 21)
_LENGTHS = 20


@dataclass(frozen=True)
class Kind:
    """A pipe and its pressures, with its curves as shares of the wall; NaN where there is none."""

    name: str
    length_mm: Floats
    curves: dict[str, Floats]


def kinds_of_pipe(line: Line) -> tuple[list[Kind], Rows]:
    """The commonest kinds, and each defect's among them; past the last for a rarer one."""
    defects, pipes = line.listed, line.pipes
    traits = (pipes.thickness_mm, pipes.diameter_mm, pipes.yield_strength_mpa, defects.maop_mpa)
    table = np.nan_to_num([*traits, pipes.tensile_strength_mpa, defects.design_factor]).T
    _, which, counts = np.unique(table, axis=0, return_inverse=True, return_counts=True)
    order = np.argsort(-counts, kind="stable")
    which = np.minimum(np.argsort(order)[which.ravel()], MOST_KINDS)
    kinds = [_kind(line, np.flatnonzero(which == each)) for each in range(len(order[:MOST_KINDS]))]
    return kinds, which


def _kind(line: Line, rows: Rows) -> Kind:
    """At the deepest water of these defects, and as wide as the list's larger ones."""
    settings, listed = line.settings.model_copy(update={"years": 1}), line.listed
    sizes = line.pipes.defect_length_mm
    sizes = np.append(sizes[sizes > 0], [10, 1000])
    lengths = np.geomspace(0.7 * sizes.min(), 1.4 * sizes.max(), _LENGTHS)
    deepest = rows[listed.outside_mpa[rows].argmax()]
    like = listed.select(np.full(_LENGTHS * len(_DEPTHS), deepest))
    pipes = replace(
        like.pipes,
        defect_depth_mm=np.tile(_DEPTHS, _LENGTHS) * like.pipes.thickness_mm,
        defect_length_mm=np.repeat(lengths, len(_DEPTHS)),
        defect_width_mm=np.full(len(like), line.defects.pipes.defect_width_mm[-1]),
        is_side_unknown=np.ones(len(like), bool),
    )
    loads = {name: getattr(like, name) for name in ("maop_mpa", "outside_mpa", "design_factor")}
    back = np.full(len(like), listed.back_mpa[rows].min())
    grid = as_measured(pipes, settings, back_mpa=back, **loads)
    pf = histories(grid, line.models, {}, settings).pf
    target = special.ndtri(settings.target)
    curves = {
        f"{mode} at the target": _first_depth(
            special.ndtri(np.clip(pf[mode][:, 0].astype(float), 1e-30, 0.999)) - target
        )
        for mode in (*line.models, "leak")
    }
    name = f"{pipes.diameter_mm[0]:.5g} mm by {pipes.thickness_mm[0]:.4g} mm"
    name += f", yield {pipes.yield_strength_mpa[0]:.4g} MPa" * bool(pipes.yield_strength_mpa[0] > 0)
    if "burst" in line.models:
        limit = depth_limit(line.models["burst"][0])
        curves["ERF = 1"] = np.fmin(_first_depth(1 - alone(line, grid) / grid.maop_mpa), limit)
        name += f", MAOP {grid.maop_mpa[0]:.4g} MPa, design factor {grid.design_factor[0]:g}"
    return Kind(name, lengths, curves)


def _first_depth(excess: Floats) -> Floats:
    """For each length, the depth at which `excess` turns positive."""
    excess = np.maximum.accumulate(excess.reshape(_LENGTHS, -1), axis=1)
    return np.array([np.interp(0, each, _DEPTHS, left=0, right=np.nan) for each in excess])
