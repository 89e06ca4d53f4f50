"""One segment from its entries, which are a YAML file's keys or a table's columns."""

import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass

from pipebias.external_corrosion.factors import Factors, Level, described, level_for, plain
from pipebias.external_corrosion.model import BY_CURRENT, EGIG_RATES, Segment, coating_from_current
from pipemodel.errors import ColumnError, InputError
from pipemodel.numerals import Mark, split_number
from pipemodel.tables.columns.headers import interpret
from pipemodel.tables.files.sheets import Cell, cell_text
from pipemodel.units import MM_PER_INCH, convert, find_unit, fold
from pipemodel.yaml_files import nearest

_YEAR = "(/|per)(years?|yr|y|a|ano)"
# For each ending of a name: the units that its numbers may have, with their sizes.
_UNITS: dict[str, dict[str, float]] = {
    "_mm_per_year": {
        f"mm{_YEAR}": 1,
        f"mpy|mils?{_YEAR}": MM_PER_INCH / 1e3,
        f"ipy|in{_YEAR}": MM_PER_INCH,
    },
    "_a_per_m2": {"a/m2": 1, "ma/m2": 1e-3, "ma/ft2": 1e-3 / 0.3048**2},
    "_per_km": {"(1?/|per)?km": 1},
    "_years": {"years?|yr|y|anos?": 1, "months?|mes(es)?": 1 / 12},
    "_percent": {"%": 1},
    "_a": {"a": 1, "ma": 1e-3},
    "_mm": {},
    "_km": {},
}
_BY_CURRENT = ("protection_current_a", "current_density_a_per_m2", "diameter_mm", "length_km")
_FIXED = ("id", "note", "thickness_mm", "corrosion_rate_mm_per_year", "coating_type", *_BY_CURRENT)
_OTHER_NAMES = {"segment": "id", "trecho": "id", "coating": "coating_type"}
_COATINGS = {"pe": "polyethylene", "3lpe": "polyethylene", "fbe": "epoxy", "bitumen": "asphalt"}


@dataclass(frozen=True)
class SurveyEntry:
    """A cell, with the unit that its header gives and its table's decimal mark."""

    cell: Cell
    unit: str = ""
    mark: Mark = "unknown"


def entry_names(factors: Factors) -> list[str]:
    """The names that a survey's keys or columns may have."""
    return [*_FIXED, *factors]


def _ending(name: str) -> str:
    return next((ending for ending in _UNITS if name.endswith(ending)), "")


def understand(header: str, factors: Factors) -> tuple[str, str] | None:
    """The entry that a header or key names, and the unit that it gives."""
    bracket = re.search(r"[(\[]([^)\]]*)[)\]]\s*$", header)
    key = plain(header[: bracket.start()] if bracket else header)
    stated = bracket[1] if bracket else ""
    for name in entry_names(factors):
        ending = _ending(name)
        if key == plain(name):
            return name, stated or ending[1:].replace("_per_", "/").replace("percent", "%")
        if key == plain(name.removesuffix(ending)):
            return name, stated
    if (meaning := interpret(header)) and meaning.fields[0].name in _FIXED:
        return meaning.fields[0].name, meaning.unit.name if meaning.unit else ""
    return (_OTHER_NAMES[key], "") if key in _OTHER_NAMES else None


def _number(name: str, entry: SurveyEntry) -> float:
    cell, ending = entry.cell, _ending(name)
    number, written = split_number(cell, entry.mark) if isinstance(cell, str) else (cell, "")
    if number < 0:
        raise InputError(f"{number:g} is negative")
    if not (unit := written or entry.unit):
        if ending in ("", "_years", "_per_km", "_percent"):
            return number
        raise InputError(f"{number:g} has no unit; add one, or use the name {name}")
    length = find_unit(unit)
    if ending in ("_mm", "_km") and length and length.kind == "length":
        return convert(number, length, find_unit(ending[1:]))
    for forms, size in _UNITS.get(ending, {}).items():
        if re.fullmatch(forms, re.sub(r"[\s_^]", "", fold(unit))):
            return number * size
    raise InputError(f"{unit!r} is no unit for this")


def _level(name: str, entry: SurveyEntry, levels: tuple[Level, ...]) -> Level:
    text = cell_text(entry.cell)
    if level := described(levels, text):
        return level
    takes_numbers = any(level.bound for level in levels)
    if not (takes_numbers and re.match(r"-?[\d.,]+\s*\S*$", text)):
        choices = nearest(text, [level.description for level in levels])
        raise InputError(f"{text!r} is not in the factor table; {choices}")
    number = _number(name, entry)
    if name.endswith("_percent") and (number > 100 or (0 < number <= 1 and "%" not in text)):
        raise InputError(f"{text} is not a likely percentage; write it as in 97 %")
    return level_for(levels, number)


def _coating(entry: SurveyEntry) -> str:
    text = cell_text(entry.cell)
    with suppress(KeyError):
        return ({plain(name): name for name in EGIG_RATES} | _COATINGS)[plain(text)]
    raise InputError(f"{text!r} is unknown; {nearest(text, list(EGIG_RATES))}")


def make_segment(name: str, entries: Mapping[str, SurveyEntry], factors: Factors) -> Segment:
    """One segment from its entries. No factor has a default, since none is safe to assume.

    Parameters
    ----------
    name : str
        Its id, unless the entries give one.
    entries : mapping of str to SurveyEntry
        By the names of `entry_names`.
    factors : Factors
        The table of descriptions.

    Returns
    -------
    Segment

    Raises
    ------
    ColumnError
        For an entry that is missing or cannot be read.
    """
    uses_current = "protection_current_a" in entries
    wanted = [each for each in factors if not (uses_current and each.startswith("coating_"))]
    of_current = _BY_CURRENT if uses_current else ()
    needed = ["thickness_mm", "corrosion_rate_mm_per_year", *of_current, *wanted]
    if missing := [each for each in needed if each not in entries]:
        raise ColumnError(", ".join(missing), "not given; --list-factors shows the choices")
    if unused := [each for each in factors if each in entries and each not in wanted]:
        raise ColumnError(unused[0], "the protection current already rates the coating; give one")
    levels, numbers, coating = {}, {}, "all"
    for key, entry in entries.items():
        try:
            if key in factors:
                levels[key] = _level(key, entry, factors[key])
            elif key == "coating_type":
                coating = _coating(entry)
            elif _ending(key):
                numbers[key] = _number(key, entry)
                if not 1e-9 < numbers[key] < 1e9:
                    raise InputError(f"{cell_text(entry.cell)} is zero, or impossible")
        except InputError as error:
            raise ColumnError(key, str(error)) from None
    levels = {each: levels[each] for each in wanted}
    if uses_current:
        try:
            efficiency = coating_from_current(*(numbers[each] for each in _BY_CURRENT))
        except InputError as error:
            raise ColumnError("protection_current_a", str(error)) from None
        levels = {BY_CURRENT: Level("from the protection current", efficiency), **levels}
    return Segment(
        id=cell_text(entries["id"].cell) if "id" in entries else name,
        thickness_mm=numbers["thickness_mm"],
        corrosion_rate_mm_per_year=numbers["corrosion_rate_mm_per_year"],
        levels=levels,
        coating_type=coating,
        length_km=numbers.get("length_km"),
    )
