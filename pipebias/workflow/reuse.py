"""Solving a sample of the published pipes again, to decide whether the rest may be reused."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pipebias.calibration.population import SAMPLED_GROUPS, Member
from pipebias.calibration.settings import WorkflowSettings
from pipebias.workflow.cache import SolveCache
from pipebias.workflow.corners import corner_sample
from pipebias.workflow.published import PublishedSolves
from pipemodel.failure_modes import Load
from pipemodel.messages import Message, mpa

AGREEMENT = 0.002
"""The largest relative difference from a published pressure that a recheck accepts."""
# Near a change of mode, another processor's rounding alone moves about one pipe in a hundred, by up
# to 3 %. So this share of a sample may differ by up to the second figure.
_SENSITIVE_SHARE, _SENSITIVE_AGREEMENT = 0.05, 0.05
# A loaded pipe takes longer, so it counts as this many of `rechecked_pipes`.
_SOLVES_PER_LOADED = 4
OTHER_SOLVER = "the solver's code differs from the code that made the published solves"
_RECHECKED_BEFORE = (
    "some published solves are of an earlier solver, and were rechecked against this one at the "
    "corners of the ranges when they were published"
)


@dataclass(frozen=True)
class RecheckOutcome:
    """What came of solving a sample of the published pipes again."""

    rechecked: int
    """How many pipes were solved."""
    is_trusted: bool
    """Whether all of them agreed, so that the published solves may be reused."""
    verdict: str
    """The outcome in words, for the log and the report."""


def recheck(
    settings: WorkflowSettings, load: Load, members: Sequence[Member], published: PublishedSolves
) -> RecheckOutcome:
    """Solve a sample of the published pipes again, as far as the first that disagrees."""
    if settings.solve_all:
        return RecheckOutcome(0, False, "solve_all is set, so every pipe is solved")
    sample = _sample(settings, load, members, published)
    if not sample:
        unpublished = "none of these pipes is published, so every pipe is solved"
        return RecheckOutcome(0, False, "; ".join(published.faults) or unpublished)
    remarks = [*published.faults]
    if published.has_other_solver:
        remarks.append(OTHER_SOLVER if published.needs_wide_recheck else _RECHECKED_BEFORE)
    opening = "".join(f"{each}; " for each in remarks)
    cache, errors = SolveCache(settings.results), []
    for member in sample:
        solution = cache.solve(member.pipe, load, member.is_coarse)
        now, before = solution["pressure_mpa"], published.solves[member.id]["fem_pressure_mpa"]
        errors.append(np.inf if now is None else abs(now / before - 1))
        sensitive = sum(error > AGREEMENT for error in errors)
        if sensitive > _SENSITIVE_SHARE * len(sample) or errors[-1] > _SENSITIVE_AGREEMENT:
            if now is None:
                outcome = Message("fails ({})", solution["status"])
            else:
                outcome = Message("gives {:.5g}", mpa(now))
            verdict = Message(
                "{}{} was published at {:.5g} and now {}: more than {:g} % apart, so every pipe "
                "is solved",
                opening,
                member.id,
                mpa(before),
                outcome,
                100 * AGREEMENT,
            )
            return RecheckOutcome(len(errors), False, verdict)
    spread = " from all corners of the ranges" if published.needs_wide_recheck else ""
    rest = max(error for error in errors if error <= AGREEMENT)
    but = f", but for {sensitive} that differed by up to {100 * max(errors):.2g} %"
    return RecheckOutcome(
        len(sample),
        True,
        f"{opening}{len(sample)} published pipes{spread} were solved again, and agreed within "
        f"{100 * rest:.3f} % ({100 * AGREEMENT:g} % is allowed){but if sensitive else ''}",
    )


def _sample(
    settings: WorkflowSettings, load: Load, members: Sequence[Member], published: PublishedSolves
) -> list[Member]:
    """A seeded sample, and before it the corners of the ranges if the solver's code has changed."""
    known = published.solves
    solved = [each for each in members if each.id in known and known[each.id]["status"] == "ok"]
    shuffled = [solved[i] for i in np.random.default_rng(settings.seed).permutation(len(solved))]
    sample = []
    # Each group gets its own sample, since the many coarse solves would crowd out the others.
    for group in SAMPLED_GROUPS:
        of_group = [each for each in shuffled if each.group == group]
        if published.needs_wide_recheck:
            modes = [known[each.id]["mode"] for each in of_group]
            sample += [of_group[i] for i in corner_sample([each.pipe for each in of_group], modes)]
        cost = _SOLVES_PER_LOADED if group == "loaded" else 1
        sample += of_group[: math.ceil(settings.of(load).rechecked_pipes / cost)]
    return list({each.id: each for each in sample}.values())
