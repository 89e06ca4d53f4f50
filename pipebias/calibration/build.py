"""From a load's tables of solves to its part of the bias model."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict
from importlib.metadata import version
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from pipebias.bias_model.file import read_link
from pipebias.bias_model.link import SolverLink
from pipebias.bias_model.trend import Trend
from pipebias.bias_model.variables import DEPTH, LENGTH, WIDTH
from pipebias.calibration.combination import combined_fit
from pipebias.calibration.distribution_fit import FEWEST_POINTS, fit_distribution
from pipebias.calibration.evidence import SolveTables, subsets
from pipebias.calibration.laboratory_fits import laboratory_fits, sensitivity
from pipebias.calibration.link_fit import link_entry
from pipebias.calibration.scores import held_out_scores, residual_test
from pipebias.calibration.settings import WorkflowSettings
from pipebias.calibration.training import Memory, Training, train
from pipebias.calibration.trend_fit import fit_trend, spans_of
from pipemodel.errors import InputError
from pipemodel.files import digest
from semiempirical import Formula

Record = dict[str, Any]

_LISTS = ("fits", "held_out", "residuals", "sensitivity")
_MAPPINGS = ("biases", "solver_links")


def fit_load(
    evidence: SolveTables, settings: WorkflowSettings, memory: Memory | None = None
) -> Record:
    """Failed solves and held-out pipes enter no fit."""
    _check_failures(evidence, settings)
    load = evidence.load
    # Threads would change the order of sums, and the same seed must give the same model.
    with threadpool_limits(limits=1):
        # 1. Finite elements over each formula, and its trend.
        training = train(evidence, settings, memory)
        solves = training.pipes.shape[0]
        formulas = training.formulas if solves >= FEWEST_POINTS else []
        trends = [(formula, _trend(formula, training, settings)) for formula in formulas]
        # 2. Tests over the finite elements.
        solver = link_entry(evidence, settings.of(load).cited_solver_bias)
        # 3. One distribution for each sample, for the reader.
        models = (None, *training.formulas)
        fits = [fit for model in models for fit in laboratory_fits(model, evidence, settings)]
        fits += _population_fits(training, read_link(solver) if solver else None, settings)
        variants = [each for model in models for each in sensitivity(model, evidence)]
        # 4. Only now, the held-out pipes.
        held_out = evidence.solves(held_out=True)
        scored = trends if len(held_out) >= FEWEST_POINTS else []
        scores = [score for each in scored for score in held_out_scores(*each, held_out)]
        tests = [residual_test(*each, held_out, solves, settings.seed) for each in scored]
    biases = {formula.name: {"trend": asdict(trend), "solves": solves} for formula, trend in trends}
    return {
        "provenance": _provenance(evidence, settings),
        "fits": fits,
        "held_out": scores,
        "residuals": tests,
        "sensitivity": variants,
        "biases": biases if solver else {},
        "solver_links": {load: solver} if solver else {},
        "calibrated": training.calibrated,
    }


def merge(parts: Sequence[Record]) -> Record:
    """One bias model from the parts of its loads."""
    loads = {load: about for part in parts for load, about in part["provenance"]["loads"].items()}
    return {
        "provenance": parts[0]["provenance"] | {"loads": loads},
        **{key: [entry for part in parts for entry in part[key]] for key in _LISTS},
        **{key: dict(item for part in parts for item in part[key].items()) for key in _MAPPINGS},
        "calibrated": next((part["calibrated"] for part in parts if part.get("calibrated")), None),
    }


def _check_failures(evidence: SolveTables, settings: WorkflowSettings) -> None:
    failed, total = evidence.failed, len(evidence.attempted)
    if len(failed) > settings.most_failed_share * total:
        examples = "".join(f"\n  {row.id}: {row.status}" for row in failed.head(10).itertuples())
        raise InputError(
            f"{len(failed)} of {total} {evidence.load} solves failed, more than most_failed_share "
            f"({100 * settings.most_failed_share:g} %), so the rest are no fair sample:{examples}"
        )


def _provenance(evidence: SolveTables, settings: WorkflowSettings) -> Record:
    tables = {"population": evidence.population, "laboratory": evidence.laboratory}
    if len(evidence.coarse):
        tables["coarse"] = evidence.coarse
    about = {
        "failed_solves": evidence.failed.to_dict("records"),
        "held_out_pipes": int(evidence.population.held_out.sum()),
        **{f"{name}_rows": len(table) for name, table in tables.items()},
        **{f"{name}_sha256": digest(table.to_json()) for name, table in tables.items()},
    }
    return {
        "package_version": version("pipebias"),
        "configuration": settings.scientific(),
        "loads": {evidence.load: about},
    }


def _trend(formula: Formula, training: Training, settings: WorkflowSettings) -> Trend:
    spans = spans_of(settings.of(formula.load).model_dump())
    if "depth_profile" in formula.needs:
        # A real profile's peak depth says little of the rectangle that would act like it.
        spans = {name: span for name, span in spans.items() if name not in (DEPTH, WIDTH, LENGTH)}
    log_bias = np.log(training.biases[formula.name])
    # A trend would spoil the calibrated model's fall with depth, and has nothing to add to it.
    return fit_trend(training.pipes, log_bias, spans, is_level=formula.name == "calibrated")


def _population_fits(
    training: Training, link: SolverLink | None, settings: WorkflowSettings
) -> Iterator[Record]:
    pipes = training.pipes.select(training.is_fair)
    for formula in training.formulas:
        biases = training.biases[formula.name][training.is_fair]
        name = {"model": formula.name, "load": formula.load}
        for subset, chosen in subsets(formula, pipes).items():
            own = fit_distribution(biases[chosen], settings.bootstrap_samples, settings.seed)
            yield name | {"against": "fem", "subset": subset} | own
            both = combined_fit(link, biases[chosen], pipes.depth_ratio[chosen])
            yield name | {"against": "combined", "subset": subset} | both
