"""Time to failure = wall / (rate x (1 - coating) x (1 - cathodic protection))."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from pipebias.external_corrosion.factors import Factors, Level
from pipemodel.errors import InputError

EGIG_RATES = {
    "all": 5.5e-5,
    "polyethylene": 1.1e-5,
    "epoxy": 3.8e-5,
    "coal tar": 6.7e-5,
    "asphalt": 9.1e-5,
    "other": 9.1e-5,
}
"""Corrosion failures per km and year, 1970 to 2013, by coating (Bartelotti 2016, Table 22)."""

BY_CURRENT = "coating_from_current"
"""The one factor that stands for all the coating's when the protection current is given."""


@dataclass(frozen=True, kw_only=True)
class Segment:
    id: str
    thickness_mm: float
    corrosion_rate_mm_per_year: float
    """Of bare steel in this soil, with no protection."""
    levels: Mapping[str, Level]
    coating_type: str = "all"
    length_km: float | None = None


@dataclass(frozen=True, kw_only=True)
class Estimate:
    """Probabilities are for one year. Like the paper, `pf` is set beside rates for one km."""

    id: str
    coating_efficiency: float
    cp_efficiency: float
    mitigation: float
    years_to_failure: float
    pf: float
    segment_pf: float | None
    """For the segment's whole length, if that is given."""
    egig_coating: str
    egig_rate: float
    improve: str | None
    """The factor that would lower `pf` most if it were at its best; None if all are."""
    improve_to: str | None
    pf_if_improved: float | None
    factors: dict[str, float]


def coating_from_current(
    current_a: float, density_a_per_m2: float, diameter_mm: float, length_km: float
) -> float:
    """One less the bare share of the surface, which is the current over what a bare pipe draws."""
    bare_current = density_a_per_m2 * math.pi * diameter_mm * length_km
    if current_a > bare_current:
        raise InputError(
            f"{current_a:g} A is more than the bare pipe would draw, {bare_current:.4g} A; "
            "check the units"
        )
    return 1 - current_a / bare_current


def _efficiency(values: Mapping[str, float], barrier: str) -> float:
    return math.prod(value for name, value in values.items() if name.startswith(barrier))


def _exposure(values: Mapping[str, float]) -> float:
    return (1 - _efficiency(values, "coating_")) * (1 - _efficiency(values, "cp_"))


def _best(name: str, factors: Factors) -> Level:
    if name != BY_CURRENT:
        return max(factors[name], key=lambda level: level.value)
    values = {each: _best(each, factors).value for each in factors}
    return Level("the best coating", _efficiency(values, "coating_"))


def estimate(segment: Segment, factors: Factors) -> Estimate:
    values = {name: level.value for name, level in segment.levels.items()}
    exposure = _exposure(values)
    if exposure == 0:
        raise InputError("a barrier with every factor at 1 never fails; no barrier is perfect")
    bare_rate = segment.corrosion_rate_mm_per_year / segment.thickness_mm
    best = {name: _best(name, factors) for name in values}
    improved = {
        name: _exposure({**values, name: level.value})
        for name, level in best.items()
        if level.value > values[name]
    }
    choice = min(improved, key=improved.__getitem__, default=None)
    rate = bare_rate * exposure
    return Estimate(
        id=segment.id,
        coating_efficiency=_efficiency(values, "coating_"),
        cp_efficiency=_efficiency(values, "cp_"),
        mitigation=1 - exposure,
        years_to_failure=1 / rate,
        pf=-math.expm1(-rate),
        segment_pf=-math.expm1(-rate * segment.length_km) if segment.length_km else None,
        egig_coating=segment.coating_type,
        egig_rate=EGIG_RATES[segment.coating_type],
        improve=choice,
        improve_to=best[choice].description if choice else None,
        pf_if_improved=-math.expm1(-bare_rate * improved[choice]) if choice else None,
        factors=values,
    )
