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
    """A length of buried line with one state of coating and of cathodic protection.

    Parameters
    ----------
    id : str
        Its name.
    thickness_mm : float
        The wall.
    corrosion_rate_mm_per_year : float
        The rate of bare steel in this soil, with no protection.
    levels : mapping of str to Level
        The level of each factor.
    coating_type : str
        A key of `EGIG_RATES`. It only chooses the rate that the result is set beside.
    length_km : float, optional
        For the probability of the whole segment.
    """

    id: str
    thickness_mm: float
    corrosion_rate_mm_per_year: float
    levels: Mapping[str, Level]
    coating_type: str = "all"
    length_km: float | None = None


@dataclass(frozen=True, kw_only=True)
class Estimate:
    """What the model gives for one segment. Probabilities are for one year.

    Parameters
    ----------
    id : str
        The segment's name.
    coating_efficiency, cp_efficiency : float
        The efficiencies of the coating and of the cathodic protection, from 0 to 1.
    mitigation : float
        The efficiency of the two together.
    years_to_failure : float
        The wall over the mitigated rate of corrosion.
    pf : float
        The probability of failure. As in the paper, it is set beside rates for one kilometre.
    segment_pf : float or None
        The same for the segment's whole length, if that is given.
    egig_coating : str
        The kind of coating whose recorded rate is given.
    egig_rate : float
        Corrosion failures per km and year on European gas lines with that coating.
    improve, improve_to : str or None
        The factor that would lower `pf` most at its best level, and that level. They are None if
        all factors are at their best.
    pf_if_improved : float or None
        What `pf` would then be.
    factors : dict of str to float
        The value of each factor.
    """

    id: str
    coating_efficiency: float
    cp_efficiency: float
    mitigation: float
    years_to_failure: float
    pf: float
    segment_pf: float | None
    egig_coating: str
    egig_rate: float
    improve: str | None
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
    """The time to failure and the yearly probability of failure of one segment.

    Parameters
    ----------
    segment : Segment
        From `read_survey`.
    factors : Factors
        The table in which the best level of each factor is looked up.

    Returns
    -------
    Estimate

    Raises
    ------
    InputError
        If a barrier is perfect, so that the model never fails.

    References
    ----------
    Muhlbauer's model, as given by Bartelotti (2016).
    """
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
