"""From a load's tables of solves to its part of the bias model."""

from collections.abc import Iterator, Sequence
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from pipebias.bias_model.trend import DEFECT_SIZES, DEPTH, VARIABLES, Trend
from pipebias.calibration.calibrated_fit import FEWEST_SOLVES, fit_calibrated
from pipebias.calibration.combination import Link, bias_entry, combined_fit
from pipebias.calibration.distribution_fit import FEWEST_POINTS, fit_distribution
from pipebias.calibration.evidence import Evidence, bias_on_tests, pipes_of, subsets
from pipebias.calibration.laboratory import AS_RECORDED
from pipebias.calibration.settings import Settings
from pipebias.calibration.trend_fit import fit_scatter, fit_trend, spans_of
from pipemodel.arrays import Floats, PipeArrays
from pipemodel.errors import InputError
from pipemodel.files import digest, read_kept_json, write_json
from semiempirical import Formula, get_formula, list_formulas
from semiempirical.calibrated import calibrated

Record = dict[str, Any]

WITH_FLAGGED = "flagged rows included"


def fit_load(evidence: Evidence, settings: Settings, memory: Path | None = None) -> Record:
    """Failed solves and held-out pipes enter no fit.

    The folder `memory` keeps the calibrated model, which a new specimen does not change.
    """
    _check_failures(evidence, settings)
    # Threads would change the order of sums, and the same seed must give the same model.
    with threadpool_limits(limits=1):
        return _fit_load(evidence, settings, memory)


def _fit_load(evidence: Evidence, settings: Settings, memory: Path | None) -> Record:
    load, solves = evidence.load, evidence.solves(held_out=False)
    pipes, pressure = pipes_of(solves), solves.fem_pressure_mpa.to_numpy(float)
    ranges = settings.of(load).ranges.model_dump()
    predictions = [(formula, formula.pressure(pipes)) for formula in list_formulas(load)]
    part: Record = {"fits": [], "biases": {}, "held_out": [], "sensitivity": []}
    if load == "collapse" and len(solves) >= FEWEST_SOLVES:
        training = pd.concat([solves, evidence.solves(held_out=False, extra=True)])
        part["calibrated"], unseen = _calibrate(training, settings, memory)
        predictions.insert(0, (calibrated(part["calibrated"]), unseen[: len(solves)]))

    solver = _solver_links(evidence, settings)
    for formula in (None, *(formula for formula, _ in predictions)):
        part["fits"] += _laboratory_fits(formula, evidence, settings)
        part["sensitivity"] += _sensitivity(formula, evidence)
    for formula, predicted in predictions:
        biases, name = pressure / predicted, {"model": formula.name, "load": load}
        for subset, chosen in subsets(formula, pipes).items():
            own = fit_distribution(biases[chosen], settings.bootstrap_samples, settings.seed)
            both = combined_fit(solver, biases[chosen])
            part["fits"].append(name | {"against": "fem", "subset": subset} | own)
            part["fits"].append(name | {"against": "combined", "subset": subset} | both)
        if len(solves) < FEWEST_POINTS:
            continue
        trends = _trends(formula, pipes, np.log(biases), spans_of(ranges))
        part["held_out"] += _held_out_scores(formula, trends[0], evidence)
        if solver:
            part["biases"][formula.name] = bias_entry(solver, trends, len(solves))
    part["provenance"] = {
        "package_version": version("pipebias"),
        "configuration": settings.scientific(),
        "loads": {load: _provenance(evidence)},
    }
    return part


def _calibrate(
    training: pd.DataFrame, settings: Settings, memory: Path | None
) -> tuple[Record, Floats]:
    key = digest([training.to_csv(), settings.seed, settings.scientific()["collapse"]])[:12]
    if memory and (kept := read_kept_json(memory / f"{key}.json")):
        return kept["entry"], np.array(kept["unseen"])
    pressure = training.fem_pressure_mpa.to_numpy(float)
    entry, unseen = fit_calibrated(pipes_of(training), pressure, settings)
    if memory:
        write_json(memory / f"{key}.json", {"entry": entry, "unseen": unseen.tolist()})
    return entry, unseen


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


def _provenance(evidence: Evidence) -> Record:
    tables = {"population": evidence.population, "laboratory": evidence.laboratory}
    return {
        "failed_solves": evidence.failed.to_dict("records"),
        "held_out_pipes": int(evidence.population.held_out.sum()),
        **{f"{name}_rows": len(table) for name, table in tables.items()},
        **{f"{name}_sha256": digest(table.to_json()) for name, table in tables.items()},
    }


def _solver_links(evidence: Evidence, settings: Settings) -> list[Link]:
    """Pressures fix the level. Ratios, from deeper defects, add the error in a defect's effect."""
    cited = settings.of(evidence.load).cited_solver_bias
    pressures = Link.of(bias_on_tests(None, evidence.tests(ratios=False)), cited)
    ratios = Link.of(bias_on_tests(None, evidence.tests(ratios=True)))
    return [link for link in (pressures, ratios) if link] if pressures else []


def _kinds(evidence: Evidence) -> dict[str, bool]:
    return {"lab": False, "lab_ratio": True} if evidence.load == "collapse" else {"lab": False}


def _usable(formula: Formula | None, tests: pd.DataFrame) -> pd.DataFrame:
    return tests if formula is None else tests[formula.applies_to(pipes_of(tests))]


def _name(formula: Formula | None, evidence: Evidence, against: str) -> Record:
    return {"model": formula.name if formula else "fem", "load": evidence.load, "against": against}


def _laboratory_fits(
    formula: Formula | None, evidence: Evidence, settings: Settings
) -> Iterator[Record]:
    for against, ratios in _kinds(evidence).items():
        tests = _usable(formula, evidence.tests(ratios=ratios))
        biases = bias_on_tests(formula, tests)
        for subset, chosen in subsets(formula, pipes_of(tests)).items():
            fit = fit_distribution(biases[chosen], settings.bootstrap_samples, settings.seed)
            yield _name(formula, evidence, against) | {"subset": subset} | fit


def _sensitivity(formula: Formula | None, evidence: Evidence) -> Iterator[Record]:
    """What the flagged rows and the assumed inputs change."""
    variants = sorted(set(evidence.laboratory.variant) - {AS_RECORDED})
    for against, ratios in _kinds(evidence).items():
        tables = {
            AS_RECORDED: evidence.tests(ratios=ratios),
            WITH_FLAGGED: evidence.tests(ratios=ratios, with_flagged=True),
            **{variant: evidence.tests(ratios=ratios, variant=variant) for variant in variants},
        }
        for variant, tests in tables.items():
            biases = bias_on_tests(formula, _usable(formula, tests))
            if len(biases) >= FEWEST_POINTS:
                yield _name(formula, evidence, against) | {"variant": variant} | _moments(biases)


def _moments(biases: Floats) -> Record:
    return {
        "n": len(biases),
        "mean": float(biases.mean()),
        "cov": float(biases.std(ddof=1) / biases.mean()),
        "least": float(biases.min()),
    }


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


def _held_out_scores(formula: Formula, trend: Trend, evidence: Evidence) -> Iterator[Record]:
    solves = evidence.solves(held_out=True)
    pipes = pipes_of(solves)
    biases = solves.fem_pressure_mpa.to_numpy(float) / formula.pressure(pipes)
    left = biases / np.exp(trend.mean(pipes))
    is_low = np.log(left) < -1.645 * np.sqrt(trend.variance(pipes))
    chosen = subsets(formula, pipes)
    if evidence.load == "collapse":
        chosen["inside_netto"] = subsets(get_formula("netto"), pipes)["inside"]
    for subset, mask in chosen.items():
        if mask.sum() >= FEWEST_POINTS:
            yield {
                "model": formula.name,
                "load": evidence.load,
                "subset": subset,
                **_moments(biases[mask]),
                "cov_after_trend": _moments(left[mask])["cov"],
                "least_after_trend": float(left[mask].min()),
                "share_below_5_percent_bound": float(is_low[mask].mean()),
            }
