"""Everything that should lower a reader's trust in a curve, in words."""

from collections.abc import Iterator

import numpy as np

from pipebias.reliability.cases.case_file import Target
from pipebias.reliability.results.curve import Curve
from pipemodel.arrays import Floats, Mask
from pipemodel.messages import Message, Severity, joined

_WHY_A_METHOD_FAILS = {
    "form": "FORM did not converge, or the formula jumps near its design point",
    "sorm": "SORM does not apply (a kink, a sharp curve or no design point)",
}
_FORM_ERROR_FACTOR = 2
_ROUGH_COV = 0.15


def curve_warnings(curve: Curve, target: Target | None) -> Iterator[Message]:
    """A warning for each way in which some years of a curve are less than they seem.

    Each opens with the curve's name, and has for its subject the key of the records that it
    concerns.
    """
    for message in (*_of_the_methods(curve), *_of_the_answer(curve, target), *_of_the_range(curve)):
        yield message.within("{}: {}", curve.name, message)


def _of_the_methods(curve: Curve) -> Iterator[Message]:
    years = curve.years
    for method, failed in curve.fell_back.items():
        if failed.any():
            template = "{} in {}; sampling's answer stands in"
            yield _warning("fallback", template, _WHY_A_METHOD_FAILS[method], _span(years, failed))
    ratio = curve.estimates["form"].pf / curve.best.pf
    is_far = (ratio < 1 / _FORM_ERROR_FACTOR) | (ratio > _FORM_ERROR_FACTOR)
    if (misleads := is_far & ~curve.fell_back["form"]).any():
        template = "FORM is off by more than a factor of {} in {}; trust the sampling"
        yield _warning("beta", template, _FORM_ERROR_FACTOR, _span(years, misleads))
    if (is_rough := curve.best.cov > _ROUGH_COV).any():
        template = "the sampled COV is over {:g} % in {}; raise importance_samples"
        yield _warning("cov", template, 100 * _ROUGH_COV, _span(years, is_rough))


def _of_the_answer(curve: Curve, target: Target | None) -> Iterator[Message]:
    best, years = curve.best, curve.years
    if (is_likely := best.beta < 0).any():
        yield _warning("pf", "failure is more likely than not in {}", _span(years, is_likely))
    # A fall counts only if the confidence interval lies wholly under an earlier year's.
    if (falls := best.high < np.fmax.accumulate(best.low)).any():
        template = "the probability falls in {}: corrosion strengthens the model"
        yield _warning("pf", template, _span(years, falls))
    if target and (is_undecided := best.is_upper_bound & (best.pf > target.probability)).any():
        template = "no sample failed in {}, and the bound is over the target"
        yield _warning("bound", template, _span(years, is_undecided))
    if "erf" in curve.columns and (is_unrated := np.isnan(curve.columns["erf"])).any():
        template = "past the formula's depth limit in {}: no ERF; it needs repair"
        yield _warning("erf", template, _span(years, is_unrated))


def _of_the_range(curve: Curve) -> Iterator[Message]:
    """Warn of design points outside the range of the formula or of its bias."""
    points = curve.details.get("form", [])
    for key, validity, words in (
        ("reasons", "outside", "is outside the formula's range"),
        ("reasons", "clamped", "has an input clamped"),
        ("bias_extrapolations", None, "is beyond the pipes that the bias was fitted to"),
    ):
        marked = np.array(
            [bool(point.get(key)) and validity in (None, point["validity"]) for point in points]
        )
        if marked.any():
            first = marked.argmax()
            yield _warning(
                key,
                "the design point {} in {} (year {:g}: {})",
                words,
                _span(curve.years, marked),
                curve.years[first],
                joined("; ", points[first][key]),
            )


def _warning(subject: str, template: str, *arguments: object) -> Message:
    return Message(template, *arguments, severity=Severity.WARNING, subject=subject)


def _span(years: Floats, marked: Mask) -> str:
    """The marked years in words, such as "years 3 to 7, 12"."""
    rows = np.flatnonzero(marked)
    runs = np.split(rows, np.flatnonzero(np.diff(rows) > 1) + 1)
    words = (" to ".join(f"{year:g}" for year in np.unique(years[run[[0, -1]]])) for run in runs)
    return f"{'years' if len(rows) > 1 else 'year'} {', '.join(words)}"
