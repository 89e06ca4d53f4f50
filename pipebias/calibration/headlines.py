"""The factors that the commands apply, summed up over the solved pipes for a headline.

A bias differs from pipe to pipe, so a headline gives each factor's median over the pipes.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from pipebias.bias_model import BiasModel
from pipebias.bias_model.applied import applied_factors
from pipebias.bias_model.factors import FIVE_PERCENT, MEDIAN, ONE_IN_10_000, VARIATES, factors
from pipebias.bias_model.file import read_link
from pipebias.calibration.columns import pipes_of
from pipebias.calibration.evidence import SolveTables
from pipebias.calibration.predictions import subsets
from pipemodel.arrays import Floats, PipeArrays
from pipemodel.files import digest

Record = dict[str, Any]

LINK = "link"
"""The value of `against` for the solver's link, whose `model` is `fem`."""


def fits_with_factors(model: BiasModel, evidence: SolveTables) -> list[Record]:
    """One failure mode's link and `fits`, with the factors that the commands apply.

    Parameters
    ----------
    model : BiasModel
        Of any format.
    evidence : SolveTables
        The factors are taken on its sampled pipes. The model need not have been fitted to them,
        so two models can be compared on the same pipes.

    Returns
    -------
    list of dict
        The link in the form of a fit, and then the fits; none if the model lacks this mode. The
        link and each `combined` fit have the keys of `VARIATES`, for the factor's median over the
        subset's pipes, and under `lowest` the least of each.
    """
    fits = [fit for fit in model.content["fits"] if fit["load"] == evidence.load]
    if not fits:
        return []
    pipes = pipes_of(evidence.solves(held_out=False))
    stored = model.content.get("headline_factors", {}).get(evidence.load, {})
    is_of_these = stored.get("pipes_sha256") == _digest(pipes)
    found = (stored if is_of_these else headline_factors(model, evidence))["formulas"]
    return [
        _link_fit(model, evidence, pipes),
        *(
            fit | found.get(fit["model"], {}).get(fit["subset"], {})
            if fit["against"] == "combined" and fit["mean"] is not None
            else fit
            for fit in fits
        ),
    ]


def ranked(fits: list[Record], subset: str = "inside") -> list[Record]:
    """Those of `fits_with_factors` that have a formula's factors, the least scattered first.

    The link's variance is left out where the model gives it apart. It grows away from the tests,
    so it would favour a poor formula with a narrow range over a good one with a wide range.
    """
    chosen = (fit for fit in fits if (fit["against"], fit["subset"]) == ("combined", subset))
    usable = (fit for fit in chosen if MEDIAN in fit)
    return sorted(usable, key=lambda fit: fit.get("cov_without_link", fit["cov"]))


def describe_best(fit: Mapping[str, Any]) -> str:
    """A sentence about the first of `ranked`."""
    return (
        f"{fit['model']} scatters least. For a typical pipe inside its range, the commands "
        f"multiply it by {fit[MEDIAN]:.2f} at the median, {fit[FIVE_PERCENT]:.2f} at 5 % and "
        f"{fit[ONE_IN_10_000]:.2f} at 1e-4."
    )


def headline_factors(model: BiasModel, evidence: SolveTables) -> Record:
    """One failure mode's entry in a bias model's `headline_factors`.

    The search for each pipe's weakest part takes seconds, so a rebuild makes it only once.
    """
    pipes, found = pipes_of(evidence.solves(held_out=False)), {}
    for formula in model.built_in_formulas(evidence.load):
        if pipes.shape[0] and (bias := model.bias(formula)):
            applied = applied_factors(formula, bias, pipes).factors
            found[formula.name] = {
                subset: _summary({key: values[chosen] for key, values in applied.items()})
                for subset, chosen in subsets(formula, pipes).items()
            }
    return {"pipes_sha256": _digest(pipes), "formulas": found}


def _digest(pipes: PipeArrays) -> str:
    """In single precision, so that writing a table and reading it again changes nothing."""
    numbers = (each for each in vars(pipes.select(...)).values() if each.dtype != object)
    return digest([each.astype(np.float32).tolist() for each in numbers])


def _summary(by_pipe: Mapping[str, Floats]) -> Record:
    if not by_pipe[MEDIAN].size:
        return {}
    lowest = {key: float(by_pipe[key].min()) for key in VARIATES}
    return {key: float(np.median(by_pipe[key])) for key in VARIATES} | {"lowest": lowest}


def _link_fit(model: BiasModel, evidence: SolveTables, pipes: PipeArrays) -> Record:
    """The link as a fit. With too few tests for a link, its figures are None."""
    name = {"load": evidence.load, "model": "fem", "against": LINK, "subset": "all"}
    if not (entry := model.content.get("solver_links", {}).get(evidence.load)):
        return name | dict.fromkeys(("n", "mean", "cov"))
    link = read_link(entry)
    # A Student's t for the logarithm has no mean or COV, so these are a lognormal's.
    mean = float(link.median * np.exp(link.deviation**2 / 2))
    figures = {"n": link.tests, "mean": mean, "cov": float(np.sqrt(np.expm1(link.deviation**2)))}
    return name | figures | _summary(factors(link.factor, pipes))
