"""The sums over the nodes, year by year, for the failures by pressure of some defects.

With a proof test, every sum is the probability of surviving it and then failing. It is not yet
divided by the probability of that survival.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from pipebias.assessment.risk import nodes, peaks
from pipebias.assessment.risk.depth_grid import GridDepths
from pipebias.assessment.risk.leak import no_leak_probability
from pipebias.assessment.risk.normal import TINY_PROBABILITY
from pipebias.assessment.risk.strength import NodalStrength, ProbitLine, ProofTest
from pipebias.assessment.settings import Settings
from pipebias.reliability.problem import yearly
from pipemodel.arrays import Floats
from pipemodel.failure_modes import Load

# Where no node leaks, this makes them all count alike.
_LEAST_LEAK = np.float32(1e-15)


class ModeSums(NamedTuple):
    """The sums of one failure mode. Each array has the shape (defects, years)."""

    pf: Floats
    """The probability of having failed in this mode."""
    without_leak: Floats
    """The probability of that with no leak. The fields below are about these failures."""
    growth_moment: Floats
    """Their probability times the mean of the growth variate among them."""
    sizing_moment: Floats
    """Their probability times the mean of the sizing variate among them."""
    by_combination: Floats
    """The probability of those in which the defect's combination is the weaker."""


class NodeSums(NamedTuple):
    """The sums of all failure modes. Each array has the shape (defects, years)."""

    by_mode: dict[Load, ModeSums]
    any_without_leak: Floats
    """The probability of having failed by pressure in any mode, with no leak."""
    proof_survival_given_leak: Floats
    """The probability that a defect which leaks had survived the proof test; 1 if there is none."""


def sum_over_nodes(
    strengths: Mapping[Load, NodalStrength],
    proof: ProofTest | None,
    survival: Floats | None,
    settings: Settings,
) -> NodeSums:
    """Follow every node's path through the years, and sum the failures over the nodes.

    Parameters
    ----------
    strengths : mapping of str to NodalStrength
        The same defects under each failure mode.
    proof : ProofTest or None
        What the pipe has survived, if anything.
    survival : numpy.ndarray or None
        The probability of surviving that proof, of shape (defects, nodes).
    settings : Settings
        They give the years, and whether each has its own peak of pressure.

    Returns
    -------
    NodeSums
    """
    any_mode = next(iter(strengths.values()))
    shape = (len(any_mode.defects), settings.years + 1)
    by_mode = {load: ModeSums(*(np.zeros(shape) for _ in ModeSums._fields)) for load in strengths}
    found = NodeSums(by_mode, np.zeros(shape), np.ones(shape))
    no_leak = no_leak_probability(settings)
    so_far: dict[Load, ProbitLine] = {}
    for year in range(settings.years + 1):
        depths = any_mode.depths(year)
        # At a node the modes are taken as independent, and each counts what those before spared.
        spared: Floats | float = 1.0
        for load, strength in strengths.items():
            line, combinations = strength.in_year(year, depths)
            so_far[load] = _accumulated(so_far[load], line, year, settings) if year else line
            fails = strength.failure_probability(so_far[load], proof, depths)
            if survival is not None and line.slope is None:
                # The proof tells of the depth, but the collapse strength gets no credit for it.
                fails = fails * survival
            without_leak = fails * strength.no_leak_given_failure(depths)
            found.any_without_leak[:, year] += (without_leak * spared) @ nodes.WEIGHTS
            spared = 1 - _given_survival(fails, survival)

            sums = by_mode[load]
            sums.pf[:, year] = fails @ nodes.WEIGHTS
            mean, growth_moment, sizing_moment = nodes.mean_and_moments(without_leak)
            sums.without_leak[:, year] = mean
            sums.growth_moment[:, year], sums.sizing_moment[:, year] = growth_moment, sizing_moment
            if combinations is not None:
                rows, is_weaker = combinations
                sums.by_combination[rows, year] = (without_leak[rows] * is_weaker) @ nodes.WEIGHTS
        if survival is not None:
            found.proof_survival_given_leak[:, year] = _mean_among_leaks(survival, no_leak, depths)
    return found


def _accumulated(
    before: ProbitLine, latest: ProbitLine, year: int, settings: Settings
) -> ProbitLine:
    """The line for failure by this year, from that by the year before and this year's own."""
    if latest.slope is not None and settings.yearly_pressure and yearly.earlier_peaks(year):
        return latest._replace(probit=peaks.highest(before.probit, latest.probit, latest.slope))
    # One pressure serves for all the years, and fails the pipe in its weakest.
    return latest._replace(probit=np.maximum(before.probit, latest.probit))


def _given_survival(joint: Floats, survival: Floats | None) -> Floats:
    return joint if survival is None else joint / (survival + np.float32(TINY_PROBABILITY))


def _mean_among_leaks(values: Floats, no_leak: Floats, depths: GridDepths) -> Floats:
    """For each defect, the mean over the nodes with each weighted by its probability of a leak."""
    tight = no_leak.take(depths.cell) + depths.fraction * np.diff(no_leak).take(depths.cell)
    leaking = 1 - tight + _LEAST_LEAK
    return np.asarray((leaking * values) @ nodes.WEIGHTS / (leaking @ nodes.WEIGHTS))
