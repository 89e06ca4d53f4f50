"""Each defect's probability of failure, year by year, in each mode and in any.

A defect is followed by itself, with the combinations that it belongs to. The list is therefore
worked through in blocks, in parallel.
"""

import os
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import special
from threadpoolctl import threadpool_limits

from pipebias.assessment.risk import nodes
from pipebias.assessment.risk.defects import Defects
from pipebias.assessment.risk.design_point import (
    ImportanceFactors,
    failure_centre,
    importance_of_leak,
)
from pipebias.assessment.risk.groups import Groups
from pipebias.assessment.risk.leak import depth_exceedance
from pipebias.assessment.risk.normal import TINY_PROBABILITY
from pipebias.assessment.risk.quadrature import sum_over_nodes
from pipebias.assessment.risk.resistance import ResistanceModel
from pipebias.assessment.risk.resistance_tables import ResistanceTables
from pipebias.assessment.risk.strength import NodalStrength
from pipebias.assessment.settings import Settings
from pipebias.bias_model.bias import Bias
from pipebias.reliability.problem.variables import Rows
from pipemodel.arrays import Floats, Mask
from pipemodel.failure_modes import BURST, Load
from semiempirical import Formula

LEAK, ANY = "leak", "any"
"""The keys of a `History` besides the names of the failure modes."""

# So few that their nodes stay in the processor's cache.
_DEFECTS_AT_ONCE = 256
_MOST_THREADS = 4
# A defect that is less likely than this to have survived its proof test gets no credit for it.
_LEAST_SURVIVAL = 0.05
# The probit of a proof test that no pipe fails.
_NO_PROOF = -30


@dataclass(frozen=True)
class History:
    """What becomes of each defect over the years.

    Each field maps the name of a mode to arrays of shape (defects, years), from year 0.

    Parameters
    ----------
    pf : dict of str to numpy.ndarray
        The probability of having failed by then: in each failure mode, by "leak", and in "any".
    shares : dict of str to ImportanceFactors
        The shares of the variance behind a failure, in each failure mode and for "leak".
    design_depth : dict of str to numpy.ndarray
        In each failure mode, the typical depth over the wall of the defects that fail with no leak.
    combined : dict of str to numpy.ndarray
        The share of those failures in which the defect's combination is the weaker.
    proof_test_inconsistent : dict of str to numpy.ndarray
        For burst, of shape (defects,): whether the defect could hardly have survived what the pipe
        did. It then gets no credit for that.
    """

    pf: dict[str, Floats]
    shares: dict[str, ImportanceFactors]
    design_depth: dict[str, Floats]
    combined: dict[str, Floats]
    proof_test_inconsistent: dict[str, Mask] = field(default_factory=dict)

    @property
    def beta(self) -> dict[str, Floats]:
        """The reliability index of each probability in `pf`."""
        return {mode: -special.ndtri(pf) for mode, pf in self.pf.items()}


def histories(
    defects: Defects,
    models: Mapping[Load, tuple[Formula, Bias]],
    groups: Mapping[Load, Groups],
    settings: Settings,
    progress: Callable[[float], None] = lambda share: None,
) -> History:
    """Work out every defect's probabilities, from the inspection to the last year.

    Parameters
    ----------
    defects : Defects
        At least one defect.
    models : mapping of str to (Formula, Bias)
        The formula and the bias of each failure mode that is assessed.
    groups : mapping of str to Groups
        The combinations in each failure mode. In a mode that it lacks, each defect stands alone.
    settings : Settings
        The line's settings.
    progress : callable
        It is told the share of the defects that is done.

    Returns
    -------
    History
    """
    count = len(defects)
    blocks = np.split(np.arange(count), range(_DEFECTS_AT_ONCE, count, _DEFECTS_AT_ONCE))
    resistances = {
        load: ResistanceTables(ResistanceModel(formula, bias, settings))
        for load, (formula, bias) in models.items()
    }

    def of_block(rows: Rows) -> History:
        strengths = {
            load: NodalStrength(defects, rows, resistance, groups.get(load))
            for load, resistance in resistances.items()
        }
        return _history(strengths, settings)

    whole: History | None = None
    # NumPy works outside the interpreter's lock, and its own threads gain nothing on these arrays.
    with threadpool_limits(1), ThreadPoolExecutor(min(os.cpu_count() or 1, _MOST_THREADS)) as pool:
        for load, resistance in resistances.items():
            combinations = [groups[load].bodies.pipes] if load in groups else []
            resistance.tabulate([defects.pipes, *combinations], pool.map)
        parts = zip(blocks, pool.map(of_block, blocks), strict=True)
        for done, (rows, part) in enumerate(parts, start=1):
            # Each block is copied in as it comes. Joining them at the end would hold two copies.
            whole = whole or _empty_like(part, count)
            for target, values in zip(_arrays(whole), _arrays(part), strict=True):
                target[rows] = values
            progress(done / len(blocks))
    assert whole
    return whole


def _history(strengths: Mapping[Load, NodalStrength], settings: Settings) -> History:
    """Of one block of defects, which each of `strengths` holds."""
    defects = next(iter(strengths.values())).defects
    proof = strengths[BURST.name].proof_test() if BURST.name in strengths else None
    is_inconsistent = np.zeros(len(defects), bool)
    nodal_survival: Floats | None = None
    survival: Floats | float = 1.0
    if proof is not None:
        is_inconsistent = special.ndtr(-proof.probit) @ nodes.WEIGHTS < _LEAST_SURVIVAL
        proof.probit[is_inconsistent] = _NO_PROOF
        nodal_survival = special.ndtr(-proof.probit)
        survival = (nodal_survival @ nodes.WEIGHTS)[:, None]
    sums = sum_over_nodes(strengths, proof, nodal_survival, settings)

    # By Bayes's rule, P(leak | survival) = P(leak) P(survival | leak) / P(survival).
    leak = depth_exceedance(defects, settings.leak_depth_ratio, settings, settings.years)
    leak_pf = np.minimum(leak.pf * sums.proof_survival_given_leak / survival, 1)
    # A defect that is through the wall at the inspection has failed in every mode.
    through_wall = depth_exceedance(defects, 1.0, settings, last_year=0).pf
    through_wall = through_wall * sums.proof_survival_given_leak[:, :1] / survival

    pf = {LEAK: leak_pf, ANY: leak_pf + sums.any_without_leak / survival}
    shares = {LEAK: importance_of_leak(leak.growth_cosine)}
    design_depth: dict[str, Floats] = {}
    combined: dict[str, Floats] = {}
    for load, mode_sums in sums.by_mode.items():
        pf[load] = np.maximum(mode_sums.pf / survival, through_wall)
        design_depth[load], shares[load] = failure_centre(strengths[load], mode_sums, survival)
        share = mode_sums.by_combination / (mode_sums.without_leak + TINY_PROBABILITY)
        combined[load] = share.astype(np.float16)
    # The error of the quadrature must not make a union less likely than one of its modes.
    pf[ANY] = np.max(list(pf.values()), axis=0)
    for mode, each in pf.items():
        # What has failed stays failed, even where a formula rises with a defect's size.
        rising = np.maximum.accumulate(np.minimum(each, 1), axis=1)
        pf[mode] = rising.astype(np.float64 if mode == ANY else np.float32)
    return History(pf, shares, design_depth, combined, {BURST.name: is_inconsistent})


def _arrays(history: History) -> list[NDArray[Any]]:
    """Every array of a history, in an order that is the same for every block."""
    return [
        *history.pf.values(),
        *(share for factors in history.shares.values() for share in factors),
        *history.design_depth.values(),
        *history.combined.values(),
        *history.proof_test_inconsistent.values(),
    ]


def _empty_like(block: History, count: int) -> History:
    """A history with the modes and years of `block`, and room for `count` defects."""

    def empty(like: NDArray[Any]) -> NDArray[Any]:
        return np.empty((count, *like.shape[1:]), like.dtype)

    def by_mode(arrays: Mapping[str, NDArray[Any]]) -> dict[str, NDArray[Any]]:
        return {mode: empty(each) for mode, each in arrays.items()}

    return History(
        by_mode(block.pf),
        {mode: ImportanceFactors(*map(empty, each)) for mode, each in block.shares.items()},
        by_mode(block.design_depth),
        by_mode(block.combined),
        by_mode(block.proof_test_inconsistent),
    )
