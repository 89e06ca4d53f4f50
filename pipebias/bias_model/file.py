"""Reading and writing `bias_model.json`, whose format docs/bias-model.md describes."""

import json
import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from pipebias.bias_model.bias import Bias, CombinedBias
from pipebias.bias_model.format1 import FirstFormatBias
from pipebias.bias_model.link import SolverLink
from pipebias.bias_model.polynomial import Polynomial
from pipebias.bias_model.trend import Tails, Trend
from pipebias.resources import PUBLISHED
from pipemodel.errors import InputError
from pipemodel.failure_modes import FailureMode, Load, failure_mode
from pipemodel.files import digest, write_json
from semiempirical import Formula, get_formula, list_formulas
from semiempirical.calibrated import calibrated
from semiempirical.catalogue import built_in_formulas
from semiempirical.formula import have_same_equation

FORMAT_VERSION = 2
_REBUILD = "rebuild it with `snakemake`"


@dataclass(frozen=True)
class BiasModel:
    """The formulas with their fitted biases. Without `content`, nothing is fitted."""

    content: Mapping[str, Any] = field(default_factory=dict, repr=False)
    """The file as JSON."""

    def formula(self, name: str, **options: float | bool) -> Formula:
        """A published formula, or this file's `calibrated` model."""
        if name != "calibrated":
            return get_formula(name, **options)
        if options:
            raise InputError(f"calibrated has no option {next(iter(options))!r}; it has none")
        if not self.content.get("calibrated"):
            raise InputError("this bias model has no calibrated model: it had too few solves")
        return calibrated(self.content["calibrated"])

    def formulas(self, load: Load | FailureMode | None = None) -> list[Formula]:
        """This file's `calibrated` model, the built-in formulas and the registered ones."""
        return self._own_formulas(load) + list_formulas(load)

    def built_in_formulas(self, load: Load | FailureMode | None = None) -> list[Formula]:
        """This file's `calibrated` model and the built-in formulas: those that a rebuild fits."""
        return self._own_formulas(load) + built_in_formulas(load)

    def _own_formulas(self, load: Load | FailureMode | None) -> list[Formula]:
        own = [calibrated(self.content["calibrated"])] if self.content.get("calibrated") else []
        return [each for each in own if load is None or each.failure_mode is failure_mode(load)]

    def bias(self, name: str | Formula) -> Bias | None:
        """The combined bias of a formula, or None if none was fitted to its equation.

        A bias belongs to an equation with its default options, whatever the formula is called.
        """
        biases = self.content.get("biases", {})
        if isinstance(name, str):
            if name in biases:
                return self._stored_bias(name)
            return next((self.bias(each) for each in self.formulas() if each.name == name), None)
        twins = (each for each in self.built_in_formulas() if have_same_equation(each, name))
        return next((self._stored_bias(each.name) for each in twins), None)

    def _stored_bias(self, name: str) -> Bias | None:
        entry = self.content.get("biases", {}).get(name)
        if entry is None:
            return None
        if "trends" in entry:
            return FirstFormatBias(name, **entry)
        formula = self.formula(name)
        link = read_link(self.content["solver_links"][formula.load])
        return CombinedBias(formula, read_trend(entry["trend"]), link, entry["solves"])


def burst_solver_notice(model: BiasModel) -> str:
    """What goes with every burst pressure by finite elements, since these are not corrected."""
    bias = model.bias("dnv_rp_f101")
    if isinstance(bias, CombinedBias):
        tests, log_median = bias.link.tests, bias.link.log_median
    elif isinstance(bias, FirstFormatBias):
        tests, log_median = bias.tests, bias.solver_log_mean
    else:
        return "this bias model has no burst tests, so the finite elements' own error is unknown"
    return (
        f"{tests} laboratory tests burst at a median of {math.exp(log_median):.2f} times the "
        "finite elements' pressure, which is not corrected for that (docs/burst.md)"
    )


def read_link(entry: Mapping[str, Any]) -> SolverLink:
    """From a load's entry in `solver_links`."""
    link = entry["link"]
    return SolverLink(**link | {"shared_variance": tuple(link["shared_variance"])})


def read_trend(entry: Mapping[str, Any]) -> Trend:
    mean, log_scatter = (
        Polynomial(tuple(map(tuple, entry[name]["terms"])), tuple(entry[name]["coefficients"]))
        for name in ("mean", "log_scatter")
    )
    spans = {name: (low, high) for name, (low, high) in entry["spans"].items()}
    return Trend(
        spans, mean, log_scatter, tuple(entry["log_scatter_span"]), Tails(**entry["tails"])
    )


def load_bias_model(path: str | Path | None = None) -> BiasModel:
    """Read a bias model; without a path, the published one."""
    path = PUBLISHED / "bias_model.json" if path is None else Path(path)
    try:
        content = json.loads(path.read_bytes())
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    except (ValueError, RecursionError):
        raise InputError(f"{path}: is damaged, or is not JSON; {_REBUILD}") from None
    version = content.get("format_version") if isinstance(content, dict) else None
    if not isinstance(version, int) or version < 1:
        raise InputError(f"{path}: is not a bias model: it has no valid format_version")
    if version > FORMAT_VERSION:
        raise InputError(
            f"{path}: has format version {version}, newer than the {FORMAT_VERSION} that this "
            "pipebias reads; upgrade pipebias"
        )
    if content.pop("checksum", None) != digest(content):
        raise InputError(f"{path}: is damaged or was edited: its checksum is wrong; {_REBUILD}")
    return BiasModel(content)


def save_bias_model(path: Path, content: Mapping[str, Any]) -> None:
    stored = json.loads(json.dumps({"format_version": FORMAT_VERSION, **content}))
    write_json(path, stored | {"checksum": digest(stored)})
