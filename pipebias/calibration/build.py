"""From one failure mode's tables of solves to its part of the bias model."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict
from importlib.metadata import version
from typing import Any

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from pipebias.bias_model.file import BiasModel, read_link
from pipebias.bias_model.link import AnyLink
from pipebias.bias_model.tested_pipes import LaboratoryPipes
from pipebias.bias_model.trend import Trend
from pipebias.bias_model.variables import DEPTH, LENGTH, WIDTH
from pipebias.calibration.columns import pipes_of
from pipebias.calibration.combination import combined_fit
from pipebias.calibration.distribution_fit import FEWEST_POINTS, fit_distribution
from pipebias.calibration.evidence import SolveTables, table_hash
from pipebias.calibration.headlines import headline_factors
from pipebias.calibration.laboratory import UNDER_HELD_LOADS
from pipebias.calibration.laboratory_fits import laboratory_fits, sensitivity
from pipebias.calibration.link_fit import link_entry
from pipebias.calibration.load_scores import load_effect_entry
from pipebias.calibration.predictions import subsets
from pipebias.calibration.scores import held_out_scores, residual_test
from pipebias.calibration.settings import WorkflowSettings
from pipebias.calibration.training import TrainingCache, TrainingSet, train
from pipebias.calibration.trend_fit import fit_trend, spans_of
from pipemodel.errors import InputError
from semiempirical import Formula

Record = dict[str, Any]

_LISTS = ("fits", "held_out", "residuals", "sensitivity")
_MAPPINGS = ("biases", "solver_links", "tested_pipes", "load_effects", "headline_factors")


def fit_load(
    evidence: SolveTables, settings: WorkflowSettings, cache: TrainingCache | None = None
) -> Record:
    """Make every fit of one failure mode. Failed solves and held-out pipes enter none of them.

    Parameters
    ----------
    evidence : SolveTables
        The solves of the population and of the laboratory's specimens.
    settings : WorkflowSettings
        The workflow's settings.
    cache : TrainingCache, optional
        Where a calibrated model that is already trained may be found. Training takes minutes.

    Returns
    -------
    dict
        This mode's part of a bias model, for `merge`. docs/bias-model.md lists the keys.

    Raises
    ------
    InputError
        If more solves failed than `most_failed_share` allows.
    """
    _check_failures(evidence, settings)
    load = evidence.load
    # Threads would change the order of sums, and the same seed must give the same model.
    with threadpool_limits(limits=1):
        # 1. Finite elements over each formula, and its trend.
        training = train(evidence, settings, cache)
        solves = training.pipes.shape[0]
        formulas = training.formulas if solves >= FEWEST_POINTS else []
        trends = [(formula, _trend(formula, training, settings)) for formula in formulas]
        # 2. Tests over the finite elements.
        solver = link_entry(evidence, settings.of(load).cited_solver_bias, settings.link_prior)
        # 3. One distribution for each sample of biases. Only the report uses these.
        models = (None, *training.formulas)  # None stands for the finite elements.
        fits = [fit for model in models for fit in laboratory_fits(model, evidence, settings)]
        fits += _population_fits(training, read_link(solver) if solver else None, settings)
        variants = [each for model in models for each in sensitivity(model, evidence)]
        # 4. The held-out pipes, which judge the finished trends.
        held_out = evidence.solves(held_out=True)
        scored = trends if len(held_out) >= FEWEST_POINTS else []
        scores = [score for each in scored for score in held_out_scores(*each, held_out)]
        tests = [residual_test(*each, held_out, solves, settings.seed) for each in scored]
        # 5. What held loads and eccentricity take, from the loaded twins.
        loaded = load_effect_entry(evidence, settings, trends)
    biases = {formula.name: {"trend": asdict(trend), "solves": solves} for formula, trend in trends}
    part: Record = {
        "provenance": _provenance(evidence, settings),
        "fits": fits,
        "held_out": scores,
        "residuals": tests,
        "sensitivity": variants,
        "biases": biases if solver else {},
        "solver_links": {load: solver} if solver else {},
        "tested_pipes": {load: _tested_pipes(evidence)},
        "load_effects": {load: loaded} if loaded else {},
        "calibrated": training.calibrated,
    }
    return part | {"headline_factors": {load: headline_factors(BiasModel(part), evidence)}}


def merge(parts: Sequence[Record]) -> Record:
    """Join the parts of the failure modes into one bias model.

    Parameters
    ----------
    parts : sequence of dict
        What `fit_load` gave for each mode, or the content of one mode's own bias model.

    Returns
    -------
    dict
        The content for `save_bias_model`.
    """
    loads = {load: about for part in parts for load, about in part["provenance"]["loads"].items()}
    return {
        "provenance": parts[0]["provenance"] | {"loads": loads},
        **{key: [entry for part in parts for entry in part[key]] for key in _LISTS},
        **{
            key: dict(item for part in parts for item in part.get(key, {}).items())
            for key in _MAPPINGS
        },
        "calibrated": next((part["calibrated"] for part in parts if part.get("calibrated")), None),
    }


def _check_failures(evidence: SolveTables, settings: WorkflowSettings) -> None:
    # That a specimen fails under its held loads is the solver's answer, and no fault of it.
    is_answer = evidence.failed.status.astype(str).str.contains(UNDER_HELD_LOADS, regex=False)
    failed, total = evidence.failed[~is_answer], len(evidence.attempted) - is_answer.sum()
    if len(failed) > settings.most_failed_share * total:
        examples = "".join(f"\n  {row.id}: {row.status}" for row in failed.head(10).itertuples())
        raise InputError(
            f"{len(failed)} of {total} {evidence.load} solves failed, more than most_failed_share "
            f"({100 * settings.most_failed_share:g} %), so the rest are no fair sample:{examples}"
        )


def _provenance(evidence: SolveTables, settings: WorkflowSettings) -> Record:
    tables = {"population": evidence.population, "laboratory": evidence.laboratory}
    optional = {"coarse": evidence.coarse, "loaded": evidence.loaded}
    tables |= {name: table for name, table in optional.items() if len(table)}
    about = {
        "failed_solves": evidence.failed.to_dict("records"),
        "held_out_pipes": int(evidence.population.held_out.sum()),
        **{f"{name}_rows": len(table) for name, table in tables.items()},
        **{f"{name}_sha256": table_hash(table) for name, table in tables.items()},
    }
    return {
        "package_version": version("pipebias"),
        "configuration": settings.scientific(),
        "loads": {evidence.load: about},
    }


def _tested_pipes(evidence: SolveTables) -> list[Record]:
    """The tests that failed. The table holds only the enclosure of a cluster, map or profile."""
    tests = pd.concat([evidence.tests(ratios=ratios) for ratios in (False, True)])
    tests = tests[tests.reindex(columns=["shape"])["shape"].isna()]
    tested = LaboratoryPipes(evidence.failure_mode, pipes_of(tests), tests.is_ratio.to_numpy(bool))
    return tested.entry(list(tests.id))


def _trend(formula: Formula, training: TrainingSet, settings: WorkflowSettings) -> Trend:
    spans = spans_of(settings.of(formula.load).model_dump())
    if "depth_profile" in formula.needs:
        # The solved defects are rectangles. A measured profile with the same peak depth and
        # length may be far stronger, so a trend in those sizes would not hold for it.
        spans = {name: span for name, span in spans.items() if name not in (DEPTH, WIDTH, LENGTH)}
    log_bias = np.log(training.biases[formula.name])
    # A surrogate has already learnt what a trend could, and a trend might stop its pressure from
    # falling with depth.
    return fit_trend(training.pipes, log_bias, spans, has_constant_mean=formula.is_surrogate)


def _population_fits(
    training: TrainingSet, link: AnyLink | None, settings: WorkflowSettings
) -> Iterator[Record]:
    """One distribution for each formula and subset, against `fem` and `combined`."""
    pipes = training.pipes.select(training.is_sampled)
    for formula in training.formulas:
        biases = training.biases[formula.name][training.is_sampled]
        name = {"model": formula.name, "load": formula.load}
        for subset, chosen in subsets(formula, pipes).items():
            against_fem = fit_distribution(
                biases[chosen], settings.bootstrap_samples, settings.seed
            )
            yield name | {"against": "fem", "subset": subset} | against_fem
            combined = combined_fit(link, biases[chosen], pipes.select(chosen))
            yield name | {"against": "combined", "subset": subset} | combined
