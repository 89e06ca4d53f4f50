"""A formula for a defect whose width was not measured."""

from dataclasses import replace

import numpy as np

from pipemodel.arrays import Floats, PipeArrays
from semiempirical import Formula, Limit

_WIDTH = "defect_width_mm"
_TRIED = 9


def at_weakest_width(formula: Formula) -> Formula:
    """The formula, which takes the weakest width of its range where a defect has none."""
    if _WIDTH not in formula.needs:
        return formula
    bounds = [
        each.bound for each in formula.limits if (each.quantity, each.side) == ("c/πD", "over")
    ]
    widest = max(bounds, default=1.0)

    def equation(pipes: PipeArrays) -> Floats:
        unknown = np.isnan(pipes.defect_width_mm)
        if not unknown.any():
            return formula.equation(pipes)
        widths = (
            np.where(unknown, share * np.pi * pipes.diameter_mm, pipes.defect_width_mm)
            for share in np.geomspace(widest / 16, widest, _TRIED)
        )
        tried = [formula.equation(replace(pipes, defect_width_mm=each)) for each in widths]
        return np.asarray(np.min(tried, axis=0))

    told = Limit(
        "an unknown width",
        "over",
        0,
        "clamped",
        note="the weakest is taken",
        measure=lambda pipes: np.isnan(pipes.defect_width_mm).astype(float),
        is_condition=True,
    )
    needs = tuple(column for column in formula.needs if column != _WIDTH)
    return replace(formula, needs=needs, equation=equation, limits=(*formula.limits, told))
