"""Reading and writing `bias_model.json`, whose format docs/bias-model.md describes."""

import json
import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

from pipebias.bias_model.bias import Bias, CombinedBias
from pipebias.bias_model.defect_measures import Coordinates
from pipebias.bias_model.format1 import FirstFormatBias
from pipebias.bias_model.format2 import SecondFormatLink
from pipebias.bias_model.link import AnyLink, ErrorParts, SolverLink
from pipebias.bias_model.load_effect import LoadEffect
from pipebias.bias_model.polynomial import Polynomial
from pipebias.bias_model.trend import Tails, Trend
from pipebias.resources import PUBLISHED
from pipemodel.errors import InputError
from pipemodel.failure_modes import BURST, FailureMode, Load
from pipemodel.files import digest, write_json
from pipemodel.hardening import at_weaker_exponent
from pipemodel.messages import Message
from semiempirical import Formula, get_formula, list_formulas
from semiempirical.calibrated import calibrated
from semiempirical.calibrated.model import NAME as CALIBRATED
from semiempirical.catalogue import built_in_formulas, for_mode
from semiempirical.formula import have_same_equation

FORMAT_VERSION = 3
_REBUILD = "rebuild it with `snakemake`"


@dataclass(frozen=True)
class BiasModel:
    """The formulas with their fitted biases. `load_bias_model` reads one from a file.

    Parameters
    ----------
    content : mapping, optional
        The file's JSON, without its checksum. By default it is empty: there is then no
        `calibrated` model, and no formula has a fitted bias.

    Examples
    --------
    The median of the true burst pressure, and its 5 % lower bound:

    >>> import numpy as np
    >>> from pipemodel import PipeArrays
    >>> model = load_bias_model()
    >>> formula = model.formula("dnv_rp_f101")
    >>> pipes = PipeArrays.from_columns(
    ...     diameter_mm=600, thickness_mm=12, yield_strength_mpa=450, tensile_strength_mpa=535,
    ...     defect_depth_mm=6, defect_length_mm=200, defect_width_mm=80,
    ... )
    >>> factors = model.bias(formula).factor(pipes, np.array([0, -1.645]))
    >>> median_mpa, lower_mpa = formula.pressure(pipes) * factors
    >>> bool(lower_mpa < median_mpa)
    True
    """

    content: Mapping[str, Any] = field(default_factory=dict, repr=False)

    def formula(self, name: str, **options: float | bool) -> Formula:
        """A formula by name.

        Parameters
        ----------
        name : str
            "calibrated" for this file's own collapse model, or the name of a built-in or a
            registered formula.
        **options : float or bool
            As for `semiempirical.get_formula`. The calibrated model has none.

        Returns
        -------
        Formula

        Raises
        ------
        InputError
            If there is no such formula or option, or this file has no calibrated model.
        """
        if name != CALIBRATED:
            return get_formula(name, **options)
        if options:
            raise InputError(f"calibrated has no option {next(iter(options))!r}; it has none")
        if not self.content.get("calibrated"):
            raise InputError("this bias model has no calibrated model: it had too few solves")
        return _calibrated(self.content["calibrated"])

    def formulas(self, load: Load | FailureMode | None = None) -> list[Formula]:
        """The file's `calibrated` model, the built-in formulas and the registered ones.

        Parameters
        ----------
        load : {"collapse", "burst"} or FailureMode, optional
            Only the formulas for this failure mode.

        Returns
        -------
        list of Formula
            In that order, each with its default options.
        """
        return self._own_formulas(load) + list_formulas(load)

    def built_in_formulas(self, load: Load | FailureMode | None = None) -> list[Formula]:
        """The file's `calibrated` model and the built-in formulas: those that a rebuild fits.

        Parameters
        ----------
        load : {"collapse", "burst"} or FailureMode, optional
            Only the formulas for this failure mode.

        Returns
        -------
        list of Formula
            In that order, each with its default options.
        """
        return self._own_formulas(load) + built_in_formulas(load)

    def _own_formulas(self, load: Load | FailureMode | None) -> list[Formula]:
        own = [_calibrated(self.content["calibrated"])] if self.content.get("calibrated") else []
        return for_mode(own, load)

    def bias(self, name: str | Formula) -> Bias | None:
        """The fitted bias of a formula.

        A bias belongs to an equation with its default options, whatever the formula is called.
        A renamed copy of a built-in formula therefore has that formula's bias, and a formula with
        other options or coefficients has none.

        Parameters
        ----------
        name : str or Formula
            The formula, or its name.

        Returns
        -------
        Bias or None
            None if no bias was fitted to the equation, or if no formula has the name.
        """
        biases = self.content.get("biases", {})
        if isinstance(name, str):
            if name in biases:
                return self._stored_bias(name)
            return next((self.bias(each) for each in self.formulas() if each.name == name), None)
        originals = (each for each in self.built_in_formulas() if have_same_equation(each, name))
        return next((self._stored_bias(each.name) for each in originals), None)

    def _stored_bias(self, name: str) -> Bias | None:
        entry = self.content.get("biases", {}).get(name)
        if entry is None:
            return None
        if "trends" in entry:
            return FirstFormatBias(name, **entry)
        formula = self.formula(name)
        link = read_link(self.content["solver_links"][formula.load])
        loaded = self.content.get("load_effects", {}).get(formula.load)
        effect = LoadEffect.read(formula.failure_mode, loaded["effect"]) if loaded else None
        return CombinedBias(formula, read_trend(entry["trend"]), link, entry["solves"], effect)


def burst_solver_notice(model: BiasModel) -> Message:
    """The notice that goes with a burst pressure by finite elements, which is not corrected.

    Parameters
    ----------
    model : BiasModel
        Of any format.

    Returns
    -------
    Message
        It gives the median of laboratory tests over the finite elements, or says that the model
        has no such tests.
    """
    # All the biases of one failure mode hold the same link to the tests, so any will do.
    biases = (model.bias(formula) for formula in model.built_in_formulas(BURST))
    bias = next(filter(None, biases), None)
    if isinstance(bias, CombinedBias) and isinstance(link := bias.link, SolverLink):
        deepest = link.log_median + link.slope * link.greatest_tested_effect
        return Message(
            "{} laboratory tests burst at a median of {:.2f} times the finite elements' pressure "
            "for an intact pipe, and {:.2f} for the most severe defect; that pressure is not "
            "corrected (docs/burst.md)",
            link.tests,
            link.median,
            math.exp(deepest),
        )
    if isinstance(bias, CombinedBias):
        tests, log_median = bias.link.tests, bias.link.log_median
    elif isinstance(bias, FirstFormatBias):
        tests, log_median = bias.tests, bias.solver_log_mean
    else:
        return Message(
            "this bias model has no burst tests, so the finite elements' own error is unknown"
        )
    return Message(
        "{} laboratory tests burst at a median of {:.2f} times the finite elements' pressure, "
        "which is not corrected for that (docs/burst.md)",
        tests,
        math.exp(log_median),
    )


def read_link(entry: Mapping[str, Any]) -> AnyLink:
    """The solver's link that a bias model holds.

    Parameters
    ----------
    entry : mapping
        One failure mode's entry in `solver_links`, or one of that entry's `other_priors`.

    Returns
    -------
    AnyLink
        A `SolverLink`, unless it was stored in format 2.
    """
    link = entry["link"]
    if "shared_variance" in link:
        return SecondFormatLink(**link)
    parts = {name: ErrorParts(**link[name]) for name in ("level", "defect")}
    places = {name: Coordinates(**link[name]) for name in ("centre", "widening")}
    return SolverLink(**link | parts | places)


def link_content(link: SolverLink) -> dict[str, Any]:
    """A link as a bias model holds it, under the key `link`."""
    return asdict(link) | {"centre": link.centre._asdict(), "widening": link.widening._asdict()}


def read_trend(entry: Mapping[str, Any]) -> Trend:
    """A trend that a bias model holds.

    Parameters
    ----------
    entry : mapping
        The `trend` of one formula's entry in `biases`.

    Returns
    -------
    Trend
    """
    mean, log_scatter = (
        Polynomial(tuple(map(tuple, entry[name]["terms"])), tuple(entry[name]["coefficients"]))
        for name in ("mean", "log_scatter")
    )
    spans = {name: (low, high) for name, (low, high) in entry["spans"].items()}
    return Trend(
        spans, mean, log_scatter, tuple(entry["log_scatter_span"]), Tails(**entry["tails"])
    )


def load_bias_model(path: str | Path | None = None) -> BiasModel:
    """Read a bias model.

    Parameters
    ----------
    path : str or pathlib.Path, optional
        A `bias_model.json` that a rebuild wrote. By default, the published one that ships with
        the package.

    Returns
    -------
    BiasModel

    Raises
    ------
    InputError
        If the file cannot be read, is not a bias model, has a newer format than this version
        reads, or does not match its checksum.

    Examples
    --------
    >>> load_bias_model().formula("calibrated").load
    'collapse'
    """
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
    """Write a bias model atomically, with its format version and its checksum.

    Parameters
    ----------
    path : pathlib.Path
        The file to write.
    content : mapping
        The model's other keys.
    """
    # The checksum is of the content as it will be read back, with lists in place of tuples.
    stored = json.loads(json.dumps({"format_version": FORMAT_VERSION, **content}))
    write_json(path, stored | {"checksum": digest(stored)})


def _calibrated(parameters: Mapping[str, Any]) -> Formula:
    """The calibrated model, which takes the weaker of a measured curve's two exponents."""
    formula = calibrated(parameters)
    return replace(formula, equation=partial(at_weaker_exponent, formula.equation))
