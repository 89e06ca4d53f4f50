"""Units of measure. Inside the project, lengths are in mm and pressures in MPa."""

import math
import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

from pipemodel.errors import InputError
from pipemodel.messages import KN_PER_KIP, MM_PER_FOOT, MM_PER_INCH, MPA_PER_PSI
from pipemodel.numerals import split_number

__all__ = ["MM_PER_FOOT", "MM_PER_INCH", "MPA_PER_PSI", "Unit", "find_unit", "parse_quantity"]

Kind = Literal["length", "area", "pressure", "fraction", "angle", "force", "moment", "curvature"]


@dataclass(frozen=True)
class Unit:
    """A unit of measure.

    Parameters
    ----------
    name : str
        The unit's name in messages.
    kind : {"length", "area", "pressure", "fraction", "angle", "force", "moment", "curvature"}
        What it measures.
    size : float
        Its size in mm, mm², MPa, parts of one, degrees, kN, kNm or 1/m, according to its kind.
    """

    name: str
    kind: Kind
    size: float


_KN_PER_TONNE = 9.80665
_KIP, _POUND, _FOOT, _INCH = "(kips?|klbf?)", "(lbf?s?|pounds?)", "(ft|foot|feet)", "in(ch)?"
_TONNE = "(tf|te|tonnes?(-?f(orce)?)?)"
_NEWTON, _TONNE_FORCE = Unit("N", "force", 1e-3), Unit("tf", "force", _KN_PER_TONNE)


def _product(force: str, length: str) -> str:
    return f"{force}[-·⋅*×]?{length}|{length}[-·⋅*×]?{force}"


def _per(length: str) -> str:
    return f"(1|rad)?/{length}|1?per{length}|{length}[-−]1"


_SPELLINGS = {
    Unit("mm", "length", 1.0): "mm|мм|mill?imet(er|re|ro)s?",
    Unit("μm", "length", 1e-3): "[μu]m|microns?",
    Unit("cm", "length", 10.0): "cm|см|centimet(er|re|ro)s?",
    Unit("m", "length", 1e3): "m|м|mtrs?|met(er|re|ro)s?",
    Unit("km", "length", 1e6): "km|км",
    Unit("in", "length", MM_PER_INCH): "in|inch(es)?|pol|polegadas?|\"|”|′′|''",
    Unit("mils", "length", MM_PER_INCH / 1000): "mils?|thou",
    Unit("ft", "length", MM_PER_FOOT): "ft|feet|foot|pes",
    Unit("miles", "length", 5280 * MM_PER_FOOT): "mi|miles?",
    Unit("mm2", "area", 1.0): "mm2|мм2|sqmm",
    Unit("cm2", "area", 100.0): "cm2",
    Unit("m2", "area", 1e6): "m2",
    Unit("in2", "area", MM_PER_INCH**2): "(in|pol)2|sqin",
    Unit("MPa", "pressure", 1.0): "mpag?|мпа|n/mm2",
    Unit("GPa", "pressure", 1e3): "gpa|kn/mm2",
    Unit("kPa", "pressure", 1e-3): "kpag?",
    Unit("Pa", "pressure", 1e-6): "pa|n/m2",
    Unit("bar", "pressure", 0.1): "bar[gs]?",
    Unit("atm", "pressure", 0.101325): "atm",
    Unit("psi", "pressure", MPA_PER_PSI): "psig?|lbf?/(in|pol)2",
    Unit("ksi", "pressure", 1e3 * MPA_PER_PSI): "ksi|kpsi",
    Unit("kgf/cm2", "pressure", 0.0980665): "kgf?/?cm2|кгс/см2",
    Unit("kgf/mm2", "pressure", 9.80665): "kgf?/?mm2",
    Unit("%", "fraction", 0.01): "(%|pct|percent(age)?)(of)?(n?wt|t|wall(thickness)?|esp)?"
    "|%(of)?(n?wt|t)((/|or)%?(of)?[oi]?d|for.*)|n?wt%|%(от)?толщ.*",
    Unit("fraction", "fraction", 1.0): "fraction|fracao|ratio|mm/mm|in/in|m/m",
    Unit("microstrain", "fraction", 1e-6): "(micro-?|[μu])strains?|[μu][εe]|[μu]m/m|[μu]in/in",
    Unit("deg", "angle", 1.0): "deg|degrees?|graus?|°|град(ус[ыо]?в?)?",
    Unit("rad", "angle", math.degrees(1)): "rad|radians?",
    Unit("o'clock", "angle", 30.0): "h|hrs?|hours?|horas?|o['’]?clock|час(ы|ов)?"
    "|12h|(hh?|hrs?|чч?|час):(mm?|mins?|мин|мм)(:ss)?",
    _NEWTON: "newtons?",
    Unit("kN", "force", 1.0): "kn|кн|kilonewtons?",
    Unit("MN", "force", 1e3): "mn|meganewtons?",
    Unit("kip", "force", KN_PER_KIP): _KIP,
    Unit("lbf", "force", KN_PER_KIP / 1000): _POUND,
    _TONNE_FORCE: _TONNE,
    Unit("kgf", "force", _KN_PER_TONNE / 1000): "kgf",
    Unit("Nmm", "moment", 1e-6): "n[-·⋅*×]?mm",
    Unit("Nm", "moment", 1e-3): "n[-·⋅*×]?m|knmm|kn[-·⋅*×]mm",
    Unit("kNm", "moment", 1.0): "(kn|кн)[-·⋅*×]?[mм]",
    Unit("MNm", "moment", 1e3): "mn[-·⋅*×]?m",
    Unit("ft-kip", "moment", KN_PER_KIP * MM_PER_FOOT / 1e3): _product(f"({_KIP}|k)", _FOOT),
    Unit("kip-in", "moment", KN_PER_KIP * MM_PER_INCH / 1e3): _product(_KIP, _INCH),
    Unit("lbf-ft", "moment", KN_PER_KIP * MM_PER_FOOT / 1e6): _product(_POUND, _FOOT),
    Unit("lbf-in", "moment", KN_PER_KIP * MM_PER_INCH / 1e6): _product(_POUND, _INCH),
    Unit("tf-m", "moment", _KN_PER_TONNE): f"{_TONNE}[-·⋅*×]?m",
    Unit("1/m", "curvature", 1.0): _per("m"),
    Unit("1/mm", "curvature", 1e3): _per("mm"),
    Unit("1/km", "curvature", 1e-3): _per("km"),
    Unit("1/ft", "curvature", 1e3 / MM_PER_FOOT): _per(_FOOT),
    Unit("1/in", "curvature", 1e3 / MM_PER_INCH): _per(_INCH),
}
# Elsewhere these letters are symbols, as in "Hardening exponent (n)" and "Wall (t)".
_LETTERS = {"N": _NEWTON, "n": _NEWTON, "t": _TONNE_FORCE}


def fold(text: str) -> str:
    """Reduce a text to the form in which spellings are compared.

    Parameters
    ----------
    text : str
        Any text.

    Returns
    -------
    str
        In lower case, without accents, and with superscripts as plain characters.

    Examples
    --------
    >>> fold("Pressão kgf/cm²")
    'pressao kgf/cm2'
    """
    letters = unicodedata.normalize("NFKD", text)
    return "".join(letter for letter in letters if not unicodedata.combining(letter)).lower()


@lru_cache(maxsize=1024)
def find_unit(text: str) -> Unit | None:
    """Recognise a unit.

    Parameters
    ----------
    text : str
        The unit in any letter case, and in any of its known spellings.

    Returns
    -------
    Unit or None
        None if the text is no known unit.

    Examples
    --------
    >>> find_unit("Inches")
    Unit(name='in', kind='length', size=25.4)
    """
    key = re.sub(r"[\s.^]", "", fold(text.replace("º", "°")))
    return next((unit for unit, forms in _SPELLINGS.items() if re.fullmatch(forms, key)), None)


def find_load_unit(text: str) -> Unit | None:
    """Recognise the unit of what is known to be a load, which may also be a bare N or t."""
    return _LETTERS.get(text.strip()) or find_unit(text)


def unit_names(kind: str) -> str:
    """List the units of a kind, for a message."""
    return ", ".join(unit.name for unit in _SPELLINGS if unit.kind == kind)


def convert(number: float, unit: Unit, to: Unit | None = None) -> float:
    """Convert a number to another unit of the same kind.

    Parameters
    ----------
    number : float
        The number, in `unit`.
    unit : Unit
        Its unit.
    to : Unit, optional
        The unit wanted. By default it is mm, MPa, parts of one, degrees, kN, kNm or 1/m.

    Returns
    -------
    float
        Rounded to 14 digits, so that 0.375 in is 9.525 mm and not 9.524999999999999.
    """
    scale = unit.size / (to.size if to else 1.0)
    return number if scale == 1 else float(f"{number * scale:.14g}")


def parse_quantity(value: str | float, kind: Kind, *, default_unit: str | None = None) -> float:
    """Read a number that may carry its own unit.

    Parameters
    ----------
    value : str or float
        Such as "24 in", or a bare number.
    kind : {"length", "area", "pressure", "fraction", "angle", "force", "moment", "curvature"}
        What it must measure.
    default_unit : str, optional
        The unit of a bare number. By default it is that of the result.

    Returns
    -------
    float
        In mm, MPa, parts of one, degrees, kN, kNm or 1/m, according to its kind.

    Raises
    ------
    InputError
        If there is no number, or the unit is unknown or of another kind.

    Examples
    --------
    >>> parse_quantity("150 kgf/cm2", "pressure")
    14.709975
    >>> parse_quantity("0,5 %", "fraction")
    0.005
    """
    number, written = split_number(value if isinstance(value, str) else f"{value:.17e}")
    if not (name := written or default_unit):
        return number
    unit = find_load_unit(name) if kind == "force" else find_unit(name)
    if unit is None or unit.kind != kind:
        raise InputError(f"{name!r} in {value!r} is no unit of {kind}; use {unit_names(kind)}")
    return convert(number, unit)
