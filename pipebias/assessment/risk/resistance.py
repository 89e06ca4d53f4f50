"""The logarithm of a pipe's resistance, as the sum of two random terms, at fifteen depths.

One term is the model bias's. The other holds the steel, the wall, the length and the width, which
are moved together along the direction α in which they change the resistance most. That is all that
the probabilities ask of a formula and its bias, and it does not depend on the pressure.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from pipebias.assessment.risk.defects import SIZES, STRENGTHS
from pipebias.assessment.settings import Settings
from pipebias.bias_model.bias import Bias
from pipebias.bias_model.bound import WeakestPart, rates_weakest_part
from pipebias.reliability.problem.inspection import measured
from pipemodel.arrays import Floats, PipeArrays
from pipemodel.failure_modes import BURST
from semiempirical import Formula

DEPTH_KNOTS = np.array(
    [0, 0.1, 0.21, 0.33, 0.44, 0.53, 0.6, 0.65, 0.69, 0.725, 0.76, 0.8, 0.84, 0.89, 0.94]
)
"""Shares of the wall. They lie closest where the floor of a pit comes to govern collapse."""
BIAS_VARIATES = np.append(np.arange(-6, 0.1, 0.75), [1.5, 3.5])
"""The standard normal variates at which the bias is evaluated: mostly in its weak tail."""
PIPE_VARIATES = np.array([-4.5, -3, -1.5, 0, 1.5, 3])
"""The distances along α at which the pipe is evaluated, in standard deviations."""
LEAST_MPA = 1e-6
"""Stands for no strength or no pressure, so that their logarithms are finite."""
JUMP_CLEARANCE_MM = 0.01
"""How far a length is kept from a formula's jump, so that it stays on its own branch."""

# The step of the finite differences, in standard deviations. `PIPE_VARIATES` has it both ways.
_STEP = 1.5
# The pipe is varied at the bias that is usual among the pipes that fail.
_USUAL_BIAS = BIAS_VARIATES.tolist().index(-2.25)
# A varied pipe is held within what a formula can evaluate.
_LEAST_SHARE_OF_MEAN, _DEEPEST_RATIO = 0.05, 0.985
_LEAST_GRADIENT = 1e-12


class Branch(IntEnum):
    """A side of the length at which a formula jumps, as the sign of the way away from the jump."""

    SHORT = -1
    LONG = 1


class LogResistance(NamedTuple):
    """The natural logarithm of the failure pressure in MPa: `bias_term` plus `pipe_term`."""

    bias_term: Floats
    """That of the mean pipe, of shape (`BIAS_VARIATES`, pipes, `DEPTH_KNOTS`)."""
    pipe_term: Floats
    """What the pipe's own scatter adds, of shape (`PIPE_VARIATES`, pipes, `DEPTH_KNOTS`)."""
    steel_share: Floats
    """The steel's share of the variance of `pipe_term`, of shape (pipes, `DEPTH_KNOTS`)."""
    wall_share: Floats
    """The wall's share, likewise. The rest is the length's and the width's."""


def size_deviation(tolerance_mm: float, settings: Settings) -> float:
    """The standard deviation in mm of a length or width that is read to this tolerance."""
    return float(measured(0.0, tolerance_mm, settings.confidence).deviation)


def jump_length(formula: Formula, pipes: PipeArrays) -> Floats:
    """The length in mm at which the formula's pressure steps; infinite if it never does."""
    return np.asarray(np.sqrt((formula.jump or np.inf) * pipes.diameter_mm * pipes.thickness_mm))


@dataclass(frozen=True)
class ResistanceModel:
    """A formula and its bias, with the settings that give the scatter of the pipe."""

    formula: Formula
    bias: Bias
    settings: Settings

    def evaluate(self, pipes: PipeArrays, branch: Branch | None = None) -> LogResistance:
        """The two terms of these pipes' resistance, at each of `DEPTH_KNOTS`.

        A fitted resistance is that of the weakest rectangle which fits within the defect.

        Parameters
        ----------
        pipes : PipeArrays
            Of shape (pipes,). Their own depths are not used.
        branch : Branch, optional
            For a formula that jumps: the side of the jump on which every varied pipe is kept.

        Returns
        -------
        LogResistance
        """
        mean = self._mean_pipes(pipes)
        deviations = self._deviations(mean)
        part, is_ours = WeakestPart({}), rates_weakest_part(self.bias)
        if is_ours:
            usual = BIAS_VARIATES[_USUAL_BIAS]
            part = WeakestPart.find(self.formula, self.bias, mean, usual, SIZES)
        bias_term = self._log_pressure(part.applied(mean), BIAS_VARIATES[:, None, None])

        def change(variates: Mapping[str, Floats | float]) -> Floats:
            """Of the log-resistance, when some columns move by so many standard deviations."""
            moved = _moved(mean, {name: u * deviations[name] for name, u in variates.items()})
            if branch is not None:
                moved = self._on_branch(moved, branch)
            varied = self._log_pressure(part.applied(moved), BIAS_VARIATES[[_USUAL_BIAS]])
            return np.asarray(varied - bias_term[_USUAL_BIAS])

        # These have the shape (columns, pipes, knots).
        down, up = (np.array([change({name: u}) for name in deviations]) for u in (-_STEP, _STEP))
        # Each difference is taken on the side that weakens the pipe, since failures lie there.
        gradient = np.where(down < up, -np.minimum(down, 0), np.minimum(up, 0))
        unit = gradient / (np.sqrt((gradient**2).sum(axis=0)) + _LEAST_GRADIENT)
        alpha = dict(zip(deviations, unit, strict=True))
        pipe_term = np.array(
            [change({name: u * cosine for name, cosine in alpha.items()}) for u in PIPE_VARIATES]
        )
        # Second-order correction of the mean, orthogonal to α: (tr H - αᵀHα) / 2, where the
        # Hessian H comes from central second differences.
        along_the_axes = (down + up).sum(axis=0)
        along_alpha = pipe_term[np.abs(PIPE_VARIATES) == _STEP].sum(axis=0)
        pipe_term += (along_the_axes - along_alpha) / (2 * _STEP**2)
        steel_share = np.sum([alpha[name] ** 2 for name in STRENGTHS], axis=0)
        if is_ours:
            bias_term = np.minimum.accumulate(bias_term, axis=-1)
        return LogResistance(bias_term, pipe_term, steel_share, alpha["thickness_mm"] ** 2)

    def _mean_pipes(self, pipes: PipeArrays) -> PipeArrays:
        """With the mean strengths, and of shape (pipes, `DEPTH_KNOTS`)."""
        settings, pipes = self.settings, pipes.select((slice(None), None))
        # Derating for temperature is a rule of the burst code.
        derating = settings.derating if self.formula.failure_mode is BURST else 0.0
        strengths = {
            name: settings.strength_factor * getattr(pipes, name) - derating for name in STRENGTHS
        }
        return replace(pipes, defect_depth_mm=DEPTH_KNOTS * pipes.thickness_mm, **strengths)

    def _deviations(self, mean: PipeArrays) -> dict[str, Floats | float]:
        """The standard deviation of each random column."""
        settings = self.settings
        return {
            **{name: settings.strength_cov * getattr(mean, name) for name in STRENGTHS},
            "thickness_mm": settings.thickness_cov * mean.thickness_mm,
            "defect_length_mm": size_deviation(settings.length_tolerance_mm, settings),
            "defect_width_mm": size_deviation(settings.width_tolerance_mm, settings),
        }

    def _on_branch(self, pipes: PipeArrays, branch: Branch) -> PipeArrays:
        limit = jump_length(self.formula, pipes) + branch * JUMP_CLEARANCE_MM
        keep = np.maximum if branch is Branch.LONG else np.minimum
        return replace(pipes, defect_length_mm=keep(pipes.defect_length_mm, limit))

    def _log_pressure(self, pipes: PipeArrays, bias_variate: Floats) -> Floats:
        # Near the wall a formula may be undefined. Such a pipe has no strength: it is never NaN.
        with np.errstate(all="ignore"):
            pressure = self.formula.equation(pipes) * self.bias.factor(pipes, bias_variate)
        shape = np.broadcast_shapes(bias_variate.shape, pipes.shape)
        return np.log(np.broadcast_to(np.fmax(pressure, LEAST_MPA), shape))


def _moved(pipes: PipeArrays, changes: Mapping[str, Floats | float]) -> PipeArrays:
    """With these amounts added to their columns, within what a formula can evaluate."""
    columns = {}
    for name, change in changes.items():
        mean = getattr(pipes, name)
        columns[name] = np.maximum(mean + change, _LEAST_SHARE_OF_MEAN * mean)
    pipes = replace(pipes, **columns)
    return replace(
        pipes,
        defect_depth_mm=np.minimum(pipes.defect_depth_mm, _DEEPEST_RATIO * pipes.thickness_mm),
        defect_width_mm=np.minimum(pipes.defect_width_mm, np.pi * pipes.diameter_mm),
    )
