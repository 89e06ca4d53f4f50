"""Which model bias a limit state gets, always with words that say where it came from."""

from dataclasses import dataclass

import numpy as np

from pipebias.bias_model import BiasModel
from pipebias.bias_model.bias import Bias
from pipebias.reliability.problem.variables import Variable
from pipemodel.arrays import Floats, PipeArrays

IRREGULAR_DEFECTS = (
    "burst takes a defect as smooth, from its peak depth and length; in tests, irregular real "
    "corrosion held about 1.3 times the formulas' pressure on average, though some held less "
    "(docs/burst.md)"
)


@dataclass(frozen=True)
class StatedBias:
    """One distribution for every pipe."""

    variable: Variable
    source: str = "as given"

    def factor(self, pipes: PipeArrays, standard_normal: Floats) -> Floats:
        return self.variable.at(standard_normal)

    def shared_share(self, pipes: PipeArrays) -> Floats:
        """Nothing is known of it, so half."""
        return np.array(0.5)

    def extrapolations(self, pipes: PipeArrays) -> list[list[str]]:
        return [[] for _ in range(int(np.prod(pipes.shape)))]

    assumptions = extrapolations

    def describe(self) -> str:
        return f"{self.variable.describe()} ({self.source})"


def default_bias(bias_model: BiasModel, model: str) -> tuple[Bias, list[str]]:
    """The fitted bias, or else a stand-in and a notice that says so."""
    if (fitted := bias_model.bias(model)) is not None:
        return fitted, []
    if model == "dnv_rp_f101":
        stand_in = StatedBias(Variable(1.05, 0.10), "DNV-RP-F101's own, not fitted here")
        outcome = "DNV's own N(1.05, 0.10) is used"
    else:
        stand_in = StatedBias(Variable(1.0), "no fitted bias: model error is not counted")
        outcome = "its model error is NOT counted and the probability may be far too low"
    return stand_in, [f"{model} has no fitted bias, so {outcome}"]


def is_random(bias: Bias) -> bool:
    return not isinstance(bias, StatedBias) or bias.variable.is_random
