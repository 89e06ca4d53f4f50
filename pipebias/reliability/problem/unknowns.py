"""What is taken for a defect whose width, side or angle is not known: the weakest."""

from dataclasses import replace

import numpy as np

from pipebias.bias_model.bias import Bias
from pipebias.bias_model.bound import lacks_hardening, rates_weakest_part
from pipemodel.arrays import Mask, PipeArrays
from pipemodel.failure_modes import Side
from semiempirical import Formula, Limit

_WORST_HARDENING = (
    "an unknown hardening exponent (the weakest is taken, if weaker than the default)"
)


def weaker_side(formula: Formula, pipe: PipeArrays) -> Side:
    """The side of the wall on which a defect weakens a pipe the more, by a formula.

    Parameters
    ----------
    formula : Formula
        Rates the pipe with the defect on each side.
    pipe : PipeArrays
        Exactly one pipe. The side that it states is ignored.

    Returns
    -------
    {"external", "internal"}
        "external" if the formula sees no difference.
    """
    outside, inside = (
        formula.equation(
            replace(pipe, is_internal=np.array(is_internal), is_side_unknown=np.array(False))
        ).item()
        for is_internal in (False, True)
    )
    return "internal" if inside < outside else "external"


def assumptions(formula: Formula, bias: Bias, pipes: PipeArrays) -> dict[str, Mask]:
    """What a formula and its bias assume in place of values that the pipes lack.

    Parameters
    ----------
    formula : Formula
        Its assumptions are those of its limits that are conditions with the effect "clamped".
    bias : Bias
        The formula's bias.
    pipes : PipeArrays
        Of shape (pipe,).

    Returns
    -------
    dict of str to numpy.ndarray
        For each assumption that is made, in words, a mask of shape (pipe,) of where it is made.
    """
    found = {each.describe(): each.broken(pipes) for each in formula.limits if _is_assumed(each)}
    if formula.failure_mode.is_buckling and rates_weakest_part(bias):
        found[_WORST_HARDENING] = np.broadcast_to(lacks_hardening(pipes), pipes.shape)
    for row, texts in enumerate(bias.assumptions(pipes)):
        for text in texts:
            if text not in found:
                found[text] = np.zeros(pipes.shape, bool)
            found[text][row] = True
    return {text: mask for text, mask in found.items() if mask.any()}


def _is_assumed(limit: Limit) -> bool:
    return limit.is_condition and limit.effect == "clamped"
