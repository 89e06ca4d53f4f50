"""What is taken for a defect whose width, side or angle is not known: the weakest."""

from dataclasses import replace

import numpy as np

from pipebias.bias_model.bias import Bias
from pipemodel.arrays import Floats, Mask, PipeArrays
from pipemodel.failure_modes import Side
from semiempirical import Formula, Limit
from semiempirical.calibrated.validity import UNKNOWN_WIDTH

_WIDTH = "defect_width_mm"
_TRIED = 11


def at_weakest_width(formula: Formula) -> Formula:
    """The formula, which takes the weakest width where a defect has none."""
    if _WIDTH not in formula.needs:
        return formula
    widest = 1.0
    if formula.name == "calibrated":
        # A network means nothing past the pipes that it was trained on.
        widest = max(each.bound for each in formula.limits if each.quantity == "c/πD")

    def equation(pipes: PipeArrays) -> Floats:
        unknown = np.isnan(pipes.defect_width_mm)
        if not unknown.any():
            return formula.equation(pipes)
        widths = (
            np.where(unknown, share * np.pi * pipes.diameter_mm, pipes.defect_width_mm)
            for share in np.geomspace(0.02, widest, _TRIED)
        )
        tried = [formula.equation(replace(pipes, defect_width_mm=each)) for each in widths]
        return np.asarray(np.min(tried, axis=0))

    needs = tuple(column for column in formula.needs if column != _WIDTH)
    return replace(formula, needs=needs, equation=equation, limits=(*formula.limits, UNKNOWN_WIDTH))


def weaker_side(formula: Formula, pipe: PipeArrays) -> Side:
    """For one pipe, by the formula; external if it sees no difference."""
    outside, inside = (
        formula.equation(
            replace(pipe, is_internal=np.array(side), is_side_unknown=np.array(False))
        ).item()
        for side in (False, True)
    )
    return "internal" if inside < outside else "external"


def assumptions(formula: Formula, bias: Bias, pipes: PipeArrays) -> dict[str, Mask]:
    """What the formula and its bias take for want of a value, and for which of these pipes."""
    found = {each.describe(): each.broken(pipes) for each in formula.limits if _is_assumed(each)}
    for row, texts in enumerate(bias.assumptions(pipes)):
        for text in texts:
            if text not in found:
                found[text] = np.zeros(pipes.shape, bool)
            found[text][row] = True
    return {text: mask for text, mask in found.items() if mask.any()}


def _is_assumed(limit: Limit) -> bool:
    return limit.is_condition and limit.effect == "clamped"
