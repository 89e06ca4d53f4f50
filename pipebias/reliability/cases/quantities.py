"""Turning a file's quantities, with their units and per cents, into variables."""

from pipebias.reliability.cases.case_file import Quantity
from pipebias.reliability.problem.inspection import DEFAULT_CONFIDENCE, measured
from pipebias.reliability.problem.variables import PerRow, Variable
from pipemodel.errors import InputError
from pipemodel.numerals import split_number
from pipemodel.units import parse_quantity


def amount(value: float | str, column: str, whole: PerRow | None = None) -> PerRow:
    """A value in the unit that ends a key. If `whole` is given, "10 %" is a tenth of it."""
    if not isinstance(value, str):
        return float(value)
    if whole is not None and value.strip().endswith("%"):
        return parse_quantity(value, "fraction") * whole
    if column.endswith("_mpa"):
        return parse_quantity(value, "pressure")
    if column.endswith("_deg"):
        return parse_quantity(value, "angle")
    if column.endswith("_m"):
        return parse_quantity(value, "length", default_unit="m") / 1000
    return parse_quantity(value, "length" if column.endswith("_mm") else "fraction")


def rate_amount(value: float | str) -> float:
    """In mm a year, from such as "0.3 mm/year", "12 mil/yr" or "12 mpy"."""
    if isinstance(value, str):
        length, slash, period = value.lower().replace("mpy", "mil/yr").partition("/")
        if slash and period.strip().lower() not in ("year", "yr", "y", "a", "ano"):
            raise InputError(f"{value!r} is not a length a year")
        value = length
    return float(amount(value, "defect_length_mm"))


def _check_spreads_have_units(quantity: Quantity, centre: float | str, mean: float) -> None:
    """Beside a value in inches or per cent, a bare spread may not mean the key's unit."""
    if isinstance(centre, str) and split_number(centre)[0] != mean:
        for key in ("deviation", "tolerance", "systematic_error"):
            if isinstance(spread := getattr(quantity, key), int | float) and spread:
                raise InputError(f"beside {centre!r}, the {key} {spread:g} needs a unit too")


def to_variable(quantity: Quantity, column: str, wall_mm: float | None = None) -> Variable:
    """Per cents are of `wall_mm`, if given; else those of a spread are of the value."""

    def read(value: float | str, whole: PerRow | None) -> float:
        if column.endswith("_per_year") and not (whole and str(value).strip().endswith("%")):
            return rate_amount(value)
        return float(amount(value, column, whole))

    centre = quantity.measured if quantity.mean is None else quantity.mean
    assert centre is not None
    mean = read(centre, wall_mm)
    _check_spreads_have_units(quantity, centre, mean)
    # An ovality is itself written in per cent, and so is its deviation.
    whole = None if column in ("ovality", "eccentricity") else wall_mm or mean
    if quantity.tolerance is not None:
        variable = measured(
            mean,
            read(quantity.tolerance, whole),
            quantity.confidence or DEFAULT_CONFIDENCE,
            read(quantity.systematic_error or 0, whole),
        )
    else:
        deviation = mean * quantity.cov if quantity.cov else read(quantity.deviation or 0, whole)
        variable = Variable(mean, deviation, quantity.distribution or "normal")
    if (variable.mean < 0 and not column.endswith("_deg")) or variable.deviation < 0:
        raise InputError("neither the value nor its spread may be negative")
    if variable.mean == 0 and (quantity.cov or variable.distribution in ("lognormal", "weibull")):
        raise InputError("a mean of zero cannot have a COV, or be lognormal or Weibull")
    return variable
