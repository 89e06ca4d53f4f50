"""What evidence lies near a pipe: laboratory tests, only finite elements, or neither."""

from collections.abc import Sequence

import numpy as np

from pipebias.bias_model import BiasModel
from pipebias.bias_model.tested_pipes import LaboratoryPipes, Nearby
from pipebias.bias_model.variables import span_limits
from pipebias.checking.rating import Columns
from pipemodel.arrays import Mask, PipeArrays
from pipemodel.failure_modes import FailureMode
from pipemodel.pipe import Pipe
from semiempirical import Formula
from semiempirical.equivalent_defects import as_one_rectangle
from semiempirical.held_loads import carries_any

TESTED, SOLVED, EXTRAPOLATED = "tested", "solved", "extrapolated"

_NOT_STORED = "this bias model does not say where its tests lie, so none is counted; a rebuild does"
_ONLY_CITED = "the cited tests are summaries with no sizes, so they do not count as near"
_BY_RECTANGLE = "no test counts as near irregular loss; the support is that of its rectangle"
_BY_PROFILE = "the bias was fitted to rectangles, and to no measured profile"


def support_columns(
    formula: Formula,
    model: BiasModel,
    rated: PipeArrays,
    given: Sequence[Pipe],
    extrapolations: Sequence[Sequence[str]],
) -> Columns:
    """The keys `support`, `nearby_tests` and `support_reasons` of one formula's records.

    Parameters
    ----------
    formula : Formula
        One that has a fitted bias.
    model : BiasModel
        Of any format. If it does not hold its tests' pipes, `nearby_tests` is None, and no pipe
        is `tested`.
    rated : PipeArrays
        The pipes as the formula sees them, of shape (pipes,).
    given : sequence of Pipe
        The same pipes, with their scans and defects.
    extrapolations : sequence of sequence of str
        Those of the bias, for each pipe.

    Returns
    -------
    dict of str to list
        For each key, a value for each pipe.
    """
    mode, is_irregular = formula.failure_mode, np.array([_is_irregular(each) for each in given])
    is_by_profile = is_irregular & ("depth_profile" in formula.needs)
    is_extrapolated = _is_beyond_solves(model, mode, rated) | is_by_profile
    is_extrapolated |= np.array([bool(each) for each in extrapolations])
    support = np.where(is_extrapolated, EXTRAPOLATED, SOLVED)
    reasons: list[list[str]] = [[] for _ in given]
    for index in np.flatnonzero(is_irregular):
        reasons[index].append(_BY_PROFILE if is_by_profile[index] else _BY_RECTANGLE)
    tests = _tested_pipes(model, mode)
    counts: Sequence[int | None] = [None] * len(given)
    if tests:
        nearby = tests.near(rated)
        # A test under a load says nothing for a formula that ignores that load.
        is_comparable = ~is_irregular & ~carries_any(rated, formula.ignored_loads)
        for index in np.flatnonzero(is_comparable & (nearby.possible > nearby.certain)):
            reasons[index].append(_for_want_of_values(nearby, int(index)))
        counts = np.where(is_comparable, nearby.certain, 0).tolist()
        support = np.where(is_comparable & (nearby.certain > 0), TESTED, support)
    settings = model.content.get("provenance", {}).get("configuration", {}).get(mode.name, {})
    common = [_ONLY_CITED] if settings.get("cited_solver_bias") else []
    common += [] if tests else [_NOT_STORED]
    return {
        "support": support.tolist(),
        "nearby_tests": list(counts),
        "support_reasons": [each + common for each in reasons],
    }


def _is_irregular(pipe: Pipe) -> bool:
    """Whether the loss is other than one rectangle, in however many pieces it is given."""
    if pipe.defects:
        return as_one_rectangle(pipe.defects, np.pi * pipe.diameter_mm) is None
    depths = {depth for _, depth in pipe.depth_profile or ()}
    return pipe.depth_map is not None or len(depths) > 1


def _tested_pipes(model: BiasModel, mode: FailureMode) -> LaboratoryPipes | None:
    """None if the model rests on tests of the record, and does not hold their pipes."""
    entry = model.content.get("tested_pipes", {}).get(mode.name)
    about = model.content.get("provenance", {}).get("loads", {}).get(mode.name, {})
    if entry is None and about.get("laboratory_rows") != 0:
        return None
    return LaboratoryPipes.read(mode, entry or [])


def _is_beyond_solves(model: BiasModel, mode: FailureMode, pipes: PipeArrays) -> Mask:
    """Which pipes lie outside the ranges of the solved ones.

    A bias does not report them all: a surrogate's leaves that to the surrogate, and that of a
    formula for profiles has no trend in the defect's sizes.
    """
    entries = (model.content["biases"].get(each.name, {}) for each in model.built_in_formulas(mode))
    spans = {
        name: span
        for entry in entries
        for name, span in entry.get("trend", {}).get("spans", {}).items()
    }
    is_beyond = np.zeros(pipes.shape, dtype=bool)
    for limit in span_limits(spans):
        is_beyond |= limit.broken(pipes)
    return is_beyond


def _for_want_of_values(nearby: Nearby, index: int) -> str:
    names = ", ".join(name for name, mask in nearby.unknowns.items() if mask[index])
    return f"tests lie near in all else, but none counts without the {names}"
