"""Each model's pressures on the training pipes, for which the calibrated model is trained."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from pipebias.calibration.calibrated_fit import FEWEST_SOLVES, fit_calibrated
from pipebias.calibration.evidence import PIPE_COLUMNS, SolveTables, pipes_of
from pipebias.calibration.settings import WorkflowSettings
from pipemodel.arrays import Floats, Mask, PipeArrays
from pipemodel.files import digest, read_kept_json, write_json
from semiempirical import Formula
from semiempirical.calibrated import calibrated
from semiempirical.catalogue import built_in_formulas


@dataclass(frozen=True)
class Memory:
    """Where a trained model may be found, since a new specimen does not change it."""

    code: str
    """A hash of the code that trains it. The rest must give the kept pressures again."""
    files: Sequence[Path]
    """It is kept in the first."""
    notify: Callable[[str], None] = lambda _: None


@dataclass(frozen=True)
class Training:
    pipes: PipeArrays
    is_fair: Mask
    """The extra pipes are no fair sample for one distribution over the population."""
    formulas: list[Formula]
    biases: dict[str, Floats]
    """Finite elements over each formula; for `calibrated`, over a fit that left the pipe out."""
    calibrated: dict[str, Any] | None


def train(
    evidence: SolveTables, settings: WorkflowSettings, memory: Memory | None = None
) -> Training:
    fair = evidence.solves(held_out=False)
    solves = pd.concat([fair, evidence.solves(held_out=False, extra=True)])
    pipes, pressure = pipes_of(solves), solves.fem_pressure_mpa.to_numpy(float)
    formulas, entry = built_in_formulas(evidence.load), None
    biases = {formula.name: pressure / formula.pressure(pipes) for formula in formulas}
    if evidence.load == "collapse" and len(fair) >= FEWEST_SOLVES:
        entry, unseen = _calibrate(solves, evidence.coarse, settings, memory or Memory("", ()))
        formulas.insert(0, calibrated(entry))
        biases["calibrated"] = pressure / unseen
    return Training(pipes, np.arange(len(solves)) < len(fair), formulas, biases, entry)


def _calibrate(
    fine: pd.DataFrame, coarse: pd.DataFrame, settings: WorkflowSettings, memory: Memory
) -> tuple[dict[str, Any], Floats]:
    solves = pd.concat([fine, coarse[coarse.status == "ok"]]) if len(coarse) else fine
    table = solves.filter([*PIPE_COLUMNS, "fem_pressure_mpa"])
    design = settings.scientific()["collapse"] | {"cited_solver_bias": None}
    text = table.to_csv(index=False, float_format="%.10g", lineterminator="\n")
    key = digest([memory.code, text, len(fine), settings.seed, design])[:12]
    pipes = pipes_of(fine)
    for path in memory.files:
        kept = read_kept_json(path)
        if isinstance(kept, dict) and kept.get("key") == key and _still_holds(kept, pipes):
            memory.notify(f"calibrated: reused {path}, as its solves and its code are unchanged")
            break
    else:
        pressure, is_coarse = (
            solves.fem_pressure_mpa.to_numpy(float),
            np.arange(len(solves)) >= len(fine),
        )
        entry, unseen = fit_calibrated(pipes_of(solves), pressure, is_coarse, settings)
        pressures = {"unseen": unseen, "fitted": calibrated(entry).pressure(pipes)}
        kept = {"key": key, "entry": entry}
        kept |= {name: [float(f"{p:.7g}") for p in each] for name, each in pressures.items()}
        memory.notify(f"calibrated: trained on {len(solves)} solves")
    for path in memory.files[:1]:
        write_json(path, kept)
    return kept["entry"], np.array(kept["unseen"])


def _still_holds(kept: Mapping[str, Any], pipes: PipeArrays) -> bool:
    try:
        pressure = calibrated(kept["entry"]).pressure(pipes)
        return len(kept["unseen"]) == len(pressure) and np.allclose(pressure, kept["fitted"], 1e-6)
    except (KeyError, TypeError, ValueError):
        return False
