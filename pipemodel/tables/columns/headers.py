"""What the words of one header may mean."""

import difflib
import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

from pipemodel.tables.columns.clock import heading_unit
from pipemodel.tables.columns.loads import loads_named, unit_of_load, without_convention
from pipemodel.tables.columns.section_headers import Bearing, section_reading
from pipemodel.tables.columns.spelling import Field
from pipemodel.tables.columns.vocabulary import BY_OTHER_UNIT, FIELDS
from pipemodel.tables.columns.words import fields_by_words
from pipemodel.units import Unit, find_unit, fold

_LONGEST_HEADER = 120
_MOST_DIGITS = 4
_BRACKETS = re.compile(r"[(\[{]([^()\[\]{}]*)[)\]}]")
_FOOTNOTE = re.compile(r"(?<=[)\]])\s*([¹²³⁴*†]+|\[\d\])$")
_PER_CENT_FIRST = re.compile(r"^(percent(age)?|pct)[\s_]", re.I)
_GREEK = {
    "σ": "sigma",
    "ς": "sigma",
    "δ": "delta",
    "∆": "delta",
    "π": "pi",
    "ν": "nu",
    "α": "alpha",
}
_LINKS = {"of", "the", "de", "do", "da", "ao"}


@dataclass(frozen=True)
class Meaning:
    """What a header may mean, before its cells are looked at.

    Attributes
    ----------
    fields : tuple of Field
        The fields that it may name, the likeliest first.
    unit : Unit or None
        The unit that it gives.
    key : str
        Its name without the unit, case, accents, spaces and punctuation.
    name : str
        Its name without the unit, as it was written.
    is_by_words : bool
        Whether it matched no spelling, and was understood word by word.
    bearing : Bearing or None
        Where round a section its readings were taken.
    """

    fields: tuple[Field, ...]
    unit: Unit | None
    key: str
    name: str
    is_by_words: bool = False
    bearing: Bearing | None = None

    def is_loose(self, field: Field) -> bool:
        """Whether the header names this field only if the cells look right."""
        return self.is_by_words or field.is_loose(self.key)


def split_unit(
    header: str, find: Callable[[str], Unit | None] = heading_unit
) -> list[tuple[str, Unit | None]]:
    """List the ways to split a header into a name and a unit, the likeliest first."""
    header = _FOOTNOTE.sub("", re.sub(r"\b([Nn])\.?[º°]", r"\1o", header)).replace("º", "°")
    name = header = _PER_CENT_FIRST.sub("% ", unicodedata.normalize("NFKC", header))
    units = []
    for bracket in _BRACKETS.finditer(header):
        if unit := find(bracket[1]):
            name = name.replace(bracket[0], " ")
            units.append(unit)
    if len(set(units)) > 1:
        return []
    stated = units[0] if units else None
    ways = [(name, stated)]
    for cut in re.finditer(r"[\s_,/-]+|(?=%)|(?<=[a-z])(?=[A-Z])", name):
        unit = find(name[cut.end() :].replace("_", " "))
        if unit and stated in (None, unit):
            ways.append((re.sub(r"\s+(in|em)$", "", name[: cut.start()], flags=re.I), unit))
    if "%" in name and stated is None:
        # A per cent sign is never mere punctuation, except in "0.2 % proof stress".
        ways = [*ways[1:], (name.replace("%", " "), find_unit("%"))]
    return ways


def split_load(header: str) -> list[tuple[str, Unit | None]]:
    """Split the header of a load as `split_unit` does, without any remark on its sign."""
    return split_unit(without_convention(header), unit_of_load)


def unit_in(header: str) -> Unit | None:
    """Find the likeliest unit in a header, or return None if it has none."""
    return next((unit for _, unit in split_unit(header) if unit), None)


def name_words(name: str) -> list[str]:
    """Split a name into the words by which it is compared.

    Parameters
    ----------
    name : str
        A header without its unit.

    Returns
    -------
    list of str
        Without case, accents, punctuation or linking words.

    Examples
    --------
    >>> name_words("Depth of the Pit")
    ['depth', 'pit']
    """
    text = re.sub(r"\s*/\s*", "/", fold(name).translate(str.maketrans(_GREEK)))
    words = re.findall(r"(?:[^\W_]|[/#+])+", re.sub(r"['’.]|(?<=/)\(", "", text))
    return words[:1] + [word for word in words[1:] if word not in _LINKS]


def _spelt(words: list[str]) -> list[Field]:
    key = "".join(words)
    return [field for field in FIELDS.values() if field.is_spelt(key)]


def _named_twice(words: list[str]) -> list[Field]:
    """A name and its symbol, as in "Wall thickness t". The more exact of the two decides."""
    for cut in range(1, len(words)):
        first = _spelt(words[:cut])
        second = _spelt(words[cut:]) if first else []
        pairs = [(a, b) for a in first for b in second if a.column == b.column and a.kind != "text"]
        if pairs:
            return [a if a.gives else b for a, b in pairs]
    return []


def _in_unit(field: Field, unit: Unit | None) -> Field | None:
    if unit is None or unit.kind == field.kind:
        return field
    if (field.kind, unit.name) == ("number", "fraction"):
        return field
    return FIELDS.get(BY_OTHER_UNIT.get((field.name, unit.kind), ""))


@lru_cache(maxsize=4096)
def interpret(header: str) -> Meaning | None:
    """Find what a header may mean.

    Parameters
    ----------
    header : str
        With or without a unit.

    Returns
    -------
    Meaning or None
        None if it is not understood.

    Examples
    --------
    >>> meaning = interpret("Pipe Diameter (O.D.) [in.]")
    >>> meaning.fields[0].name, meaning.unit.name
    ('diameter_mm', 'in')
    """
    if len(header) > _LONGEST_HEADER or not re.search(r"[^\W\d]|#", header):
        return None
    if sum(map(str.isdigit, header)) > _MOST_DIGITS:
        return None
    ways = split_unit(header if header == "#" else header.lstrip("# "))
    for name, unit in ways:
        words = name_words(name)
        if fields := _in_units(_spelt(words) or _named_twice(words), unit):
            return Meaning(fields, unit, "".join(words), name.strip())
    for name, unit in sorted(ways, key=lambda way: way[1] is None):
        if fields := _in_units([FIELDS[each] for each in fields_by_words(name)], unit):
            return Meaning(fields, unit, "".join(name_words(name)), name.strip(), True)
    return _as_load(header) or _as_section_reading(header)


def _as_section_reading(header: str) -> Meaning | None:
    def find_length(text: str) -> Unit | None:
        return unit if (unit := find_unit(text)) and unit.kind == "length" else None

    for name, unit in split_unit(header, find_length):
        if found := section_reading(name):
            key = "".join(name_words(name))
            return Meaning((FIELDS[found[0]],), unit, key, name.strip(), bearing=found[1])
    return None


def _as_load(header: str) -> Meaning | None:
    # In "Axial force N" the letter is the unit, and not a symbol beside no unit.
    for name, unit in sorted(split_load(header), key=lambda way: way[1] is None):
        words = name_words(re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", name))
        named = [FIELDS[each] for each in loads_named(words, has_unit=unit is not None)]
        if fields := _in_units(named, unit):
            return Meaning(fields, unit, "".join(words), name.strip())
    return None


def _in_units(fields: list[Field], unit: Unit | None) -> tuple[Field, ...]:
    return tuple(dict.fromkeys(filter(None, (_in_unit(field, unit) for field in fields))))


def nearest_column(header: str) -> str | None:
    """Find the canonical name that a header may be a misspelling of, or return None."""
    close = difflib.get_close_matches(header.lower().replace(" ", "_"), FIELDS, 1, cutoff=0.8)
    return close[0] if close else None
