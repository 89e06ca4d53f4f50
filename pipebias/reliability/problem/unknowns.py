"""What is taken for a defect whose width, side or angle is not known: the weakest."""

from dataclasses import replace

import numpy as np

from pipebias.bias_model.bias import Bias
from pipemodel.arrays import Mask, PipeArrays
from pipemodel.failure_modes import Side
from semiempirical import Formula, Limit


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
