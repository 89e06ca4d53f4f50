"""A model's bias (true pressure over predicted) for any pipe, as a predictive distribution."""

from typing import Protocol

from pipemodel.arrays import Floats, PipeArrays


class Bias(Protocol):
    def factor(self, pipes: PipeArrays, standard_normal: Floats) -> Floats:
        """The bias at a standard normal variate: smooth, positive and rising in it."""

    def extrapolations(self, pipes: PipeArrays) -> list[list[str]]:
        """For each pipe, how it lies beyond the pipes that the bias was fitted to."""

    def describe(self) -> str:
        """One line on where the bias comes from."""
