"""From a load's tables of solves to its part of the bias model."""

from collections.abc import Iterator, Sequence
from importlib.metadata import version
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from pipebias.bias_model.trend import DEFECT_SIZES, DEPTH, VARIABLES, Trend
from pipebias.calibration.combination import Link, bias_entry, combined_fit
from pipebias.calibration.distribution_fit import FEWEST_POINTS, fit_distribution
from pipebias.calibration.evidence import Evidence, bias_on_tests, subsets
from pipebias.calibration.laboratory_fits import laboratory_fits, sensitivity
from pipebias.calibration.scores import held_out_scores
from pipebias.calibration.settings import Settings
from pipebias.calibration.training import Memory, Training, train
from pipebias.calibration.trend_fit import fit_scatter, fit_trend, spans_of
from pipemodel.arrays import Floats, PipeArrays
from pipemodel.errors import InputError
from pipemodel.files import digest
from pipemodel.pipe import Load
from semiempirical import Formula

Record = dict[str, Any]


def fit_load(evidence: Evidence, settings: Settings, memory: Memory | None = None) -> Record:
    """Failed solves and held-out pipes enter no fit."""
    _check_failures(evidence, settings)
    # Threads would change the order of sums, and the same seed must give the same model.
    with threadpool_limits(limits=1):
        # 1. Finite elements over each formula, and its trend.
        training = train(evidence, settings, memory)
        trends = _fit_trends(training, settings, evidence.load)
        # 2. Tests over the finite elements.
        solver = _solver_links(evidence, settings)
        # 3. The two joined, for the commands.
        solves = int(training.is_fair.sum())
        biases = {name: bias_entry(solver, each, solves) for name, each in trends.items() if solver}
        # 4. One distribution for each sample, for the reader.
        models = (None, *training.formulas)
        fits = [fit for model in models for fit in laboratory_fits(model, evidence, settings)]
        fits += _population_fits(training, solver, settings)
        variants = [each for model in models for each in sensitivity(model, evidence)]
        # 5. Only now, the held-out pipes.
        scores = [
            score
            for formula in training.formulas
            if formula.name in trends
            for score in held_out_scores(formula, trends[formula.name][0], evidence)
        ]
    return {
        "provenance": _provenance(evidence, settings),
        "fits": fits,
        "held_out": scores,
        "sensitivity": variants,
        "biases": biases,
        "calibrated": training.calibrated,
    }


def merge(parts: Sequence[Record]) -> Record:
    """One bias model from the parts of its loads."""
    loads = {load: about for part in parts for load, about in part["provenance"]["loads"].items()}
    return {
        "provenance": parts[0]["provenance"] | {"loads": loads},
        **{
            key: [e for part in parts for e in part[key]]
            for key in ("fits", "held_out", "sensitivity")
        },
        "biases": {name: entry for part in parts for name, entry in part["biases"].items()},
        "calibrated": next((part["calibrated"] for part in parts if part.get("calibrated")), None),
    }


def _check_failures(evidence: Evidence, settings: Settings) -> None:
    failed, total = evidence.failed, len(evidence.population) + len(evidence.laboratory)
    if len(failed) > settings.most_failed_share * total:
        examples = "".join(f"\n  {row.id}: {row.status}" for row in failed.head(10).itertuples())
        raise InputError(
            f"{len(failed)} of {total} {evidence.load} solves failed, more than most_failed_share "
            f"({100 * settings.most_failed_share:g} %), so the rest are no fair sample:{examples}"
        )


def _provenance(evidence: Evidence, settings: Settings) -> Record:
    tables = {"population": evidence.population, "laboratory": evidence.laboratory}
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


def _population_fits(
    training: Training, solver: list[Link], settings: Settings
) -> Iterator[Record]:
    pipes = training.pipes.select(training.is_fair)
    for formula in training.formulas:
        biases = training.biases[formula.name][training.is_fair]
        name = {"model": formula.name, "load": formula.load}
        for subset, chosen in subsets(formula, pipes).items():
            own = fit_distribution(biases[chosen], settings.bootstrap_samples, settings.seed)
            yield name | {"against": "fem", "subset": subset} | own
            both = combined_fit(solver, biases[chosen])
            yield name | {"against": "combined", "subset": subset} | both


def _fit_trends(training: Training, settings: Settings, load: Load) -> dict[str, list[Trend]]:
    if training.is_fair.sum() < FEWEST_POINTS:
        return {}
    pipes, spans = (
        training.pipes.select(training.is_fair),
        spans_of(settings.of(load).ranges.model_dump()),
    )
    return {
        each.name: _trends(each, pipes, np.log(training.biases[each.name][training.is_fair]), spans)
        for each in training.formulas
    }


def _solver_links(evidence: Evidence, settings: Settings) -> list[Link]:
    """Pressures fix the level. Ratios, from deeper defects, add the error in a defect's effect."""
    cited = settings.of(evidence.load).cited_solver_bias
    pressures = Link.of(bias_on_tests(None, evidence.tests(ratios=False)), cited)
    ratios = Link.of(bias_on_tests(None, evidence.tests(ratios=True)))
    return [link for link in (pressures, ratios) if link] if pressures else []


def _trends(
    formula: Formula, pipes: PipeArrays, log_bias: Floats, spans: dict[str, tuple[float, float]]
) -> list[Trend]:
    """The trend in every variable, then those for pipes that lack the width, or more."""
    if formula.name == "calibrated":
        scatter = fit_scatter(pipes.depth_ratio, log_bias - log_bias.mean())
        return [Trend({}, ((),), (float(log_bias.mean()),), scatter)]
    if "depth_profile" in formula.needs:
        # A real profile's peak depth says little of the rectangle that would act like it.
        spans = {name: span for name, span in spans.items() if name not in (DEPTH, *DEFECT_SIZES)}
    choices = (
        tuple(spans),
        tuple(name for name in spans if name != "c/πD" or "defect_width_mm" in formula.needs),
        tuple(name for name in spans if set(VARIABLES[name].columns) <= set(formula.needs)),
    )
    return [
        fit_trend(pipes, log_bias, {name: spans[name] for name in names})
        for names in dict.fromkeys(choices)
    ]
