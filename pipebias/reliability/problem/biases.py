"""Which model bias a limit state gets, always with words that say where it came from."""

import re
from dataclasses import dataclass

import numpy as np

from pipebias.bias_model import BiasModel
from pipebias.bias_model.bias import Bias
from pipebias.reliability.problem.variables import Variable
from pipemodel.arrays import Floats, PipeArrays
from pipemodel.messages import Message, Severity

IRREGULAR_DEFECTS = Message(
    "burst takes a defect as smooth, from its peak depth and length; in tests, irregular real "
    "corrosion held about 1.3 times the formulas' pressure on average, though some held less "
    "(docs/burst.md)",
    subject="bias",
)
"""The notice for a burst formula that does not read a depth profile."""


@dataclass(frozen=True)
class StatedBias:
    """A model bias with one distribution for every pipe. It has the methods of `Bias`.

    Parameters
    ----------
    variable : Variable
        The true failure pressure over the formula's.
    source : str
        Where the distribution comes from, for `describe`.
    """

    variable: Variable
    source: str = "as given"

    def factor(self, pipes: PipeArrays, standard_normal: Floats) -> Floats:
        """The bias at standard normal variates, which does not depend on the pipes."""
        return self.variable.at(standard_normal)

    def shared_share(self, pipes: PipeArrays) -> Floats:
        """The share of the variance that a line's defects have in common, taken as a half."""
        return np.array(0.5)

    def extrapolations(self, pipes: PipeArrays) -> list[list[str]]:
        """An empty list for each pipe, since a stated bias has no fitted range to leave."""
        return _nothing_for_each(pipes)

    def assumptions(self, pipes: PipeArrays) -> list[list[str]]:
        """An empty list for each pipe, since a stated bias reads no value of the pipe."""
        return _nothing_for_each(pipes)

    def describe(self) -> str:
        """The distribution and its source, in one line."""
        return f"{self.variable.describe()} ({self.source})"


def _nothing_for_each(pipes: PipeArrays) -> list[list[str]]:
    return [[] for _ in range(int(np.prod(pipes.shape)))]


def default_bias(bias_model: BiasModel, name: str) -> tuple[Bias, list[Message]]:
    """The bias that a formula gets when the user states none.

    It is the fitted bias if there is one, else the formula's own `default_bias`, and else 1.

    Parameters
    ----------
    bias_model : BiasModel
        Holds the fitted biases.
    name : str
        The name of a built-in or a registered formula, or "calibrated".

    Returns
    -------
    bias : Bias
        The true failure pressure over the formula's.
    messages : list of str
        Empty for a fitted bias. Otherwise one `Message` says what stands in for it, and is a
        warning if the model's error is not counted at all.

    Raises
    ------
    InputError
        If there is no formula of that name.

    Examples
    --------
    >>> bias, messages = default_bias(BiasModel(), "dnv_rp_f101")
    >>> print(*messages)
    dnv_rp_f101 has no fitted bias, so DNV's own N(1.05, 0.10) is used
    """
    if (fitted := bias_model.bias(name)) is not None:
        return fitted, []
    if stated := bias_model.formula(name).default_bias:
        variable = Variable(stated.mean, stated.deviation)
        bias = StatedBias(variable, f"{stated.source}'s own, not fitted here")
        law = f"N({_decimals(stated.mean)}, {_decimals(stated.deviation)})"
        outcome, severity = f"{_publisher(stated.source)}'s own {law} is used", Severity.NOTICE
    else:
        bias = StatedBias(Variable(1.0), "no fitted bias: model error is not counted")
        outcome = "its model error is NOT counted and the probability may be far too low"
        severity = Severity.WARNING
    template = "{} has no fitted bias, so {}"
    return bias, [Message(template, name, outcome, severity=severity, subject="bias")]


def _decimals(value: float) -> str:
    """With two decimals, or as many more as the value has."""
    return np.format_float_positional(value, precision=6, min_digits=2)


def _publisher(source: str) -> str:
    """The acronym that opens a standard's designation, as in DNV-RP-F101; else the whole source."""
    acronym = re.match(r"[A-Z]{2,}(?=-)", source)
    return acronym[0] if acronym else source


def is_random(bias: Bias) -> bool:
    """Whether a bias scatters, and so needs an axis of standard normal space."""
    return not isinstance(bias, StatedBias) or bias.variable.is_random
