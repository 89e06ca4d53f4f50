"""Everything that should lower a reader's trust in a curve, in words."""

from collections.abc import Iterator

import numpy as np

from pipebias.reliability.cases.case_file import Target
from pipebias.reliability.results.curve import Curve
from pipemodel.arrays import Floats, Mask

_FAILURES = {
    "form": "FORM did not converge, or the formula jumps near its design point",
    "sorm": "SORM does not apply (a kink, a sharp curve or no design point)",
}
_ROUGH_COV = 0.15


def cautions(curve: Curve, target: Target | None) -> Iterator[str]:
    best, years = curve.best, curve.years
    for method, failed in curve.fell_back.items():
        if failed.any():
            yield f"{_FAILURES[method]} in {_span(years, failed)}; sampling's answer stands in"
    ratio = curve.estimates["form"].pf / best.pf
    if (far := ((ratio < 0.5) | (ratio > 2)) & ~curve.fell_back["form"]).any():
        yield f"FORM is off by more than a factor of 2 in {_span(years, far)}; trust the sampling"
    if (rough := best.cov > _ROUGH_COV).any():
        yield f"the sampled COV is over 15 % in {_span(years, rough)}; raise importance_samples"
    if (failed := best.beta < 0).any():
        yield f"failure is more likely than not in {_span(years, failed)}"
    if (falls := best.high < np.fmax.accumulate(best.low)).any():
        yield f"the probability falls in {_span(years, falls)}: corrosion strengthens the model"
    if target and (open_ := best.is_bound & (best.beta > 0) & (best.pf > target.probability)).any():
        yield f"no sample failed in {_span(years, open_)}, and the bound is over the target"
    if "erf" in curve.columns and (unrated := np.isnan(curve.columns["erf"])).any():
        yield f"past the formula's depth limit in {_span(years, unrated)}: no ERF; it needs repair"
    yield from _beyond_the_model(curve)


def _beyond_the_model(curve: Curve) -> Iterator[str]:
    points = curve.details.get("form", [])
    for key, words, which in (
        ("reasons", "is outside the formula's range", "outside"),
        ("reasons", "has an input clamped", "clamped"),
        ("bias_extrapolations", "is beyond the pipes that the bias was fitted to", None),
    ):
        marked = np.array([bool(p.get(key)) and which in (None, p["validity"]) for p in points])
        if marked.any():
            first = marked.argmax()
            yield (
                f"the design point {words} in {_span(curve.years, marked)} "
                f"(year {curve.years[first]:g}: {'; '.join(points[first][key])})"
            )


def _span(years: Floats, marked: Mask) -> str:
    """Such as "years 3 to 7, 12"."""
    at = np.flatnonzero(marked)
    runs = np.split(at, np.flatnonzero(np.diff(at) > 1) + 1)
    words = (" to ".join(f"{year:g}" for year in np.unique(years[run[[0, -1]]])) for run in runs)
    return f"year{'s' * (len(at) > 1)} {', '.join(words)}"
