"""Each formula's bias on the training pipes, for which the calibrated model is first trained."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from pipebias.calibration.calibrated_fit import FEWEST_SOLVES, CalibratedFit, fit_calibrated
from pipebias.calibration.columns import PIPE_COLUMNS, pipes_of
from pipebias.calibration.evidence import SolveTables
from pipebias.calibration.settings import WorkflowSettings
from pipemodel.arrays import Floats, Mask, PipeArrays
from pipemodel.failure_modes import COLLAPSE
from pipemodel.files import digest, read_kept_json, write_json
from semiempirical import Formula
from semiempirical.calibrated import calibrated
from semiempirical.catalogue import built_in_formulas

# A kept model's pressures have seven digits, and it must give them again to this relative error.
_KEPT_PRESSURE_TOLERANCE = 1e-6


@dataclass(frozen=True)
class TrainingCache:
    """Where a trained calibrated model may be found, since a new specimen does not change it.

    Parameters
    ----------
    code : str
        A hash of the code that trains the model. A change in any other code is caught by asking
        the kept model for the pressures that it gave before.
    files : sequence of pathlib.Path
        The files to look in, in order. The model that is used is written to the first.
    notify : callable, optional
        Takes a sentence that says whether the model was reused or trained.
    """

    code: str
    files: Sequence[Path]
    notify: Callable[[str], None] = lambda _: None


@dataclass(frozen=True)
class TrainingSet:
    """The solved pipes that trends are fitted to, with each formula's bias on them."""

    pipes: PipeArrays
    is_sampled: Mask
    """False for the extra pipes, which would distort one distribution over the population."""
    formulas: list[Formula]
    """The calibrated model, if there is one, and the built-in formulas."""
    biases: dict[str, Floats]
    """Finite elements over each formula, by name. The calibrated model's are cross-validated."""
    calibrated: dict[str, Any] | None
    """The `calibrated` entry of the bias model."""


def train(
    evidence: SolveTables, settings: WorkflowSettings, cache: TrainingCache | None = None
) -> TrainingSet:
    """Gather the training pipes, and for collapse train the calibrated model on them.

    Without a `cache`, it is always trained afresh.
    """
    sampled = evidence.solves(held_out=False)
    solves = pd.concat([sampled, evidence.solves(held_out=False, extra=True)])
    pipes, pressure = pipes_of(solves), solves.fem_pressure_mpa.to_numpy(float)
    formulas, entry = built_in_formulas(evidence.load), None
    biases = {formula.name: pressure / formula.pressure(pipes) for formula in formulas}
    if evidence.failure_mode is COLLAPSE and len(sampled) >= FEWEST_SOLVES:
        fit = _reuse_or_train(solves, evidence.coarse, settings, cache or TrainingCache("", ()))
        entry, surrogate = fit.entry, calibrated(fit.entry)
        formulas.insert(0, surrogate)
        biases[surrogate.name] = pressure / fit.cross_validated_mpa
    return TrainingSet(pipes, np.arange(len(solves)) < len(sampled), formulas, biases, entry)


def _reuse_or_train(
    fine: pd.DataFrame, coarse: pd.DataFrame, settings: WorkflowSettings, cache: TrainingCache
) -> CalibratedFit:
    """The model for the solves on the usual mesh and on the coarse one."""
    solves = pd.concat([fine, coarse[coarse.status == "ok"]]) if len(coarse) else fine
    table = solves.filter([*PIPE_COLUMNS, "fem_pressure_mpa"])
    # Cited tests and loaded twins do not enter the training, so they must not change the key.
    design = settings.scientific()[COLLAPSE.name] | {"cited_solver_bias": None}
    design.pop("loaded", None)
    text = table.to_csv(index=False, float_format="%.10g", lineterminator="\n")
    key = digest([cache.code, text, len(fine), settings.seed, design])[:12]
    pipes = pipes_of(fine)
    for path in cache.files:
        kept = read_kept_json(path)
        if isinstance(kept, dict) and kept.get("key") == key and _still_holds(kept, pipes):
            cache.notify(f"calibrated: reused {path}, as its solves and its code are unchanged")
            break
    else:
        pressure = solves.fem_pressure_mpa.to_numpy(float)
        is_coarse = np.arange(len(solves)) >= len(fine)
        fit = fit_calibrated(pipes_of(solves), pressure, is_coarse, settings)
        kept = {
            "key": key,
            "entry": fit.entry,
            "unseen": _rounded(fit.cross_validated_mpa),
            "fitted": _rounded(calibrated(fit.entry).pressure(pipes)),
        }
        cache.notify(f"calibrated: trained on {len(solves)} solves")
    if cache.files:
        write_json(cache.files[0], kept)
    # The rounded pressures are used after training too, so that reuse gives the same biases.
    return CalibratedFit(kept["entry"], np.array(kept["unseen"]))


def _rounded(pressures: Floats) -> list[float]:
    return [float(f"{pressure:.7g}") for pressure in pressures]


def _still_holds(kept: Mapping[str, Any], pipes: PipeArrays) -> bool:
    """Whether a kept model is whole, and still gives the pressures that were kept with it."""
    try:
        pressure = calibrated(kept["entry"]).pressure(pipes)
        is_complete = len(kept["unseen"]) == len(pressure)
        return is_complete and np.allclose(pressure, kept["fitted"], _KEPT_PRESSURE_TOLERANCE)
    except (KeyError, TypeError, ValueError):
        return False
