"""Turning a file's quantities, with their units and per cents, into variables."""

from pipebias.reliability.cases.case_file import StatedQuantity
from pipebias.reliability.problem.inspection import DEFAULT_CONFIDENCE, measured
from pipebias.reliability.problem.scenario import HELD_LOADS
from pipebias.reliability.problem.variables import PerRow, Variable
from pipemodel.errors import InputError
from pipemodel.numerals import split_number
from pipemodel.units import Kind, parse_quantity

_KINDS: dict[str, Kind] = {
    "mm": "length",
    "mpa": "pressure",
    "deg": "angle",
    "kn": "force",
    "knm": "moment",
}


def amount(value: float | str, column: str, whole: PerRow | None = None) -> PerRow:
    """Read a value into the unit that ends its key's name.

    Parameters
    ----------
    value : float or str
        A number, which is taken to be in that unit, or text that may name another.
    column : str
        The key. Its ending, such as "_mm" or "_kn", gives the unit. Any other key is a ratio.
    whole : float or numpy.ndarray, optional
        What a per cent is of, in the key's unit.

    Returns
    -------
    float or numpy.ndarray
        An array only for a per cent of an array.

    Raises
    ------
    InputError
        If the text is not a number with a unit of the right kind.

    Examples
    --------
    >>> amount("2 in", "defect_length_mm"), amount("25 %", "defect_depth_mm", whole=12.0)
    (50.8, 3.0)
    """
    if not isinstance(value, str):
        return float(value)
    if whole is not None and value.strip().endswith("%"):
        return parse_quantity(value, "fraction") * whole
    if column.endswith("_m"):
        return parse_quantity(value, "length", default_unit="m") / 1000
    return parse_quantity(value, _KINDS.get(column.rpartition("_")[2], "fraction"))


def rate_amount(value: float | str) -> float:
    """Read a growth rate.

    Parameters
    ----------
    value : float or str
        A number in mm a year, or text such as "0.3 mm/year", "12 mil/yr" or "12 mpy".

    Returns
    -------
    float
        In mm a year.

    Raises
    ------
    InputError
        If the text is not a length, or its period is not a year.

    Examples
    --------
    >>> round(rate_amount("10 mpy"), 3)
    0.254
    """
    if isinstance(value, str):
        length, slash, period = value.lower().replace("mpy", "mil/yr").partition("/")
        if slash and period.strip().lower() not in ("year", "yr", "y", "a", "ano"):
            raise InputError(f"{value!r} is not a length a year")
        value = length
    return float(amount(value, "defect_length_mm"))


def _check_spreads_have_units(quantity: StatedQuantity, centre: float | str, mean: float) -> None:
    """Refuse a bare spread beside a value in another unit, since it could mean either unit."""
    if isinstance(centre, str) and split_number(centre)[0] != mean:
        for key in ("deviation", "tolerance", "systematic_error"):
            if isinstance(spread := getattr(quantity, key), int | float) and spread:
                raise InputError(f"beside {centre!r}, the {key} {spread:g} needs a unit too")


def to_variable(quantity: StatedQuantity, column: str, wall_mm: float | None = None) -> Variable:
    """The variable that a stated quantity describes.

    Parameters
    ----------
    quantity : StatedQuantity
        As the file has it.
    column : str
        Its key, whose ending gives the unit; see `amount`.
    wall_mm : float, optional
        For a depth, the wall thickness that its per cents are of. Without it, a per cent in a
        spread is of the value itself.

    Returns
    -------
    Variable
        In the key's unit.

    Raises
    ------
    InputError
        If a unit cannot be read, or the distribution cannot have this mean and spread.
    """

    def read(value: float | str, whole: PerRow | None) -> float:
        if column.endswith("_per_year") and not (whole and str(value).strip().endswith("%")):
            return rate_amount(value)
        return float(amount(value, column, whole))

    centre = quantity.measured if quantity.mean is None else quantity.mean
    assert centre is not None
    mean = read(centre, wall_mm)
    _check_spreads_have_units(quantity, centre, mean)
    # An ovality is itself written in per cent, and so is its deviation.
    is_ratio = column in ("ovality", "eccentricity", "bending_strain")
    whole = None if is_ratio else wall_mm or abs(mean)
    if quantity.tolerance is not None:
        variable = measured(
            mean,
            read(quantity.tolerance, whole),
            quantity.confidence or DEFAULT_CONFIDENCE,
            read(quantity.systematic_error or 0, whole),
        )
    else:
        deviation = abs(mean) * (quantity.cov or 0) or read(quantity.deviation or 0, whole)
        variable = Variable(mean, deviation, quantity.distribution or "normal")
    is_signed = column.endswith("_deg") or column in HELD_LOADS
    if (variable.mean < 0 and not is_signed) or variable.deviation < 0:
        raise InputError("neither the value nor its spread may be negative")
    if variable.mean < 0 and variable.distribution in ("lognormal", "weibull", "gumbel"):
        raise InputError(
            f"a negative mean cannot be {variable.distribution}, whose long tail is upwards; "
            "make it normal or uniform"
        )
    if variable.mean == 0 and (quantity.cov or variable.distribution in ("lognormal", "weibull")):
        raise InputError("a mean of zero cannot have a COV, or be lognormal or Weibull")
    return variable
