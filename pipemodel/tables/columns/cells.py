"""Reading the cells of one column."""

import math
import re
import unicodedata
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from pipemodel.errors import InputError
from pipemodel.grades import grade_strengths
from pipemodel.numerals import Mark, has_two_readings, plain_number, shorten, split_number
from pipemodel.tables.columns.clock import HOUR, HOURS_AND_MINUTES, TIME, clock_degrees, is_time
from pipemodel.tables.columns.loads import COMPRESSION, TENSION, Sense, signed, split_direction
from pipemodel.tables.columns.section_headers import Bearing
from pipemodel.tables.columns.spelling import Field
from pipemodel.tables.columns.vocabulary import BY_OTHER_UNIT, FIELDS, SIGNED_BY_WORDS
from pipemodel.tables.files.sheets import RECALCULATE, Cell, Uncalculated, cell_text
from pipemodel.units import Unit, convert, find_load_unit, find_unit, fold, unit_names

_BLANK = {"", "-", "--", "---", "–", "—", "−", "n/a", "n.a.", "na", "n/d", "null", "none", "nan"}
_FREE_TEXT = {"id", "source", "note", "flag_reason"}
# No pressure depends on these, so a formula that was never calculated may stand as their text.
_ONLY_NAMES = {*_FREE_TEXT, "joint", "collapse_mode"}
_NO_HARDENING = {"none", "inf", "infinity", "∞", "nenhum"}
_UNKNOWN = (
    r"unknown|unk|u|[ui]ndetermin(ed|ate)|undefined|not applicable|mid ?-?wall|mid|both|id/od"
    r"|desconhecid[oa]|indeterminad[oa]|\?|not (defined|determined|known)|mw|n/?c|int/ext|embedded"
    r"|undef|internal ?/ ?external|sub-? ?surface"
    r"|внутристен\w*|в теле.*|не ?определен\w*|н/д|вст|не прив\.?"
)
_YES = "yes|y|true|1|x|sim|s|verdadeiro|si|ja|oui|да"
_NO = "no|n|false|0|nao|falso|nein|non|нет"
_INSIDE = (
    r"int(ernal|ern[oae]?|erior|erieur)?|i|id|in(ner|side|nen)?"
    r"|внутр(енн\w*|и)?|внт|内[部壁]?"
)
_OUTSIDE = (
    r"ext(ernal|ern[oae]?|erior|erieur)?|e|od|o|out(er|side)?|non[- ]?int(ernal)?|n-?i"
    r"|(внешн|наруж)\w*|внеш|внш|нар|снаружи|au(ss|ß)en|外[部壁]?"
)
_ENDS = r"([- ]?(ends?|ended|caps?|pressure|load(ing)?|only))*"
_CLOSED = (
    rf"(closed|capped|plugged|sealed|hydrostatic|end[- ]?cap(s|ped)?|caps|with (end[- ]?)?caps)"
    f"{_ENDS}|fechad[oa]s?|hidrostatic[oa]"
)
_OPEN = (
    rf"(open|uncapped|(pure(ly)? )?(lateral|radial)|(no|without) (end[- ]?)?caps){_ENDS}"
    "|abert[oa]s?"
)
_CHOICES = {
    "end_condition": {"closed": _CLOSED, "open": _OPEN},
    "is_capped": {"closed": f"{_YES}|{_CLOSED}", "open": f"{_NO}|{_OPEN}"},
    "axial_direction": {
        "tension": f"(axial )?({TENSION})|t",
        "compression": f"(axial )?({COMPRESSION})|c",
    },
    "defect_side": {"external": _OUTSIDE, "internal": _INSIDE},
    "is_internal": {"internal": f"{_YES}|{_INSIDE}", "external": f"{_NO}|{_OUTSIDE}"},
    "is_external": {"external": f"{_YES}|{_OUTSIDE}", "internal": f"{_NO}|{_INSIDE}"},
    "curve_kind": {
        "engineering": "eng(ineering)?|nominal|convencional",
        "true": "true|verdadeira",
        "compression": "compress(ion|ive|ao)",
    },
    "defect_axis": {"minor": "minor|menor", "major": "major|maior"},
    "ovalization": {"karadeniz": "karadeniz", "ellipse": "ell?ipse|elliptic(al)?"},
}
# A paper's ">10" is a length that no longer matters; a tool's "<10" errs on the safe side.
_MAY_BE_BOUNDED = {
    ">": {"defect_length_mm", "pipe_length_mm"},
    "<": {"defect_depth_mm", "defect_length_mm", "defect_width_mm"},
}
_STRAIGHT = {"inf", "infinite", "infinity", "∞", "straight"}
_OF_THE_TALLY = ("joint_length_m", "weld_distance_m")
_STATION = re.compile(r"(\d+)\+(\d{2,3}(?:[.,]\d+)?)")
_SIGNS = {">": ">", "≥": ">", "<": "<", "≤": "<"}
_SMALL_NOMINAL_INCHES = (1, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10, 12)
_TIMES = re.compile(r"\s*(?:[x×х*]|by)\s*", re.I)
_METRE = Unit("m", "length", 1e3)
_TURN = Unit("turn", "angle", 360.0)


class Reading(NamedTuple):
    """The value of one cell.

    Parameters
    ----------
    field : str
        The field that it is a value of. A cell's own unit may make that differ from its column's.
    value : float, str or None
        A number in the field's unit, or text. It is None if the cell was left out.
    header : str
        The header of its column.
    notice : str
        What to tell the user, if the cell was not read as written or is suspect.
    has_unit : bool
        False if neither the cell nor its header gave a unit.
    bearing : Bearing or None
        As its column's.
    """

    field: str
    value: Any
    header: str
    notice: str = ""
    has_unit: bool = True
    bearing: Bearing | None = None


class Pitch(NamedTuple):
    """The distances between a scan's readings: along the pipe, and round its outer surface."""

    along_mm: float
    around_mm: float


@dataclass(frozen=True)
class Column:
    """One column that was understood, whether of a file or given by a setting.

    Attributes
    ----------
    header : str
        As the user wrote it.
    field : Field
        What it holds.
    unit : Unit or None
        The unit of the cells that give none themselves.
    mark : str
        The decimal mark, for the numbers that could be read in two ways.
    sense : str or None
        What the header says of the sign, which matters only for a load.
    bearing : Bearing or None
        Where round a section its readings were taken.
    """

    header: str
    field: Field
    unit: Unit | None = None
    mark: Mark = "unknown"
    sense: Sense | None = None
    bearing: Bearing | None = None

    @cached_property
    def _is_plain(self) -> bool:
        """Whether a bare number needs only its unit."""
        return self.field.kind != "text" and self.field.name not in (
            "clock_position_deg",
            "scan_pitch_mm",
            "bending_angle_deg",
            "bending_clock_deg",
            *_OF_THE_TALLY,
            *SIGNED_BY_WORDS,
        )

    def read(self, cell: Cell) -> Reading | None:
        """Read a cell, or return None if it is empty.

        An unreadable one raises an `InputError` that gives the cause, but not the place.
        """
        name = self.field.name
        if self._is_plain and (number := plain_number(cell, self.mark)) is not None:
            return self._quantity(number, "")
        if name == "hardening_exponent" and cell_text(cell).lower() in _NO_HARDENING:
            return Reading(name, math.inf, self.header)
        if cell == "" or (is_blank(cell) and name not in _FREE_TEXT):
            return None
        if self.field.kind == "text":
            return self._text(cell)
        if name == "clock_position_deg":
            return self._clock(cell)
        if name == "scan_pitch_mm":
            return self._pitch(cell_text(cell))
        if name in _OF_THE_TALLY:
            return self._along_joint(cell)
        if self.field.column == "bending_angle_deg":
            return self._bending_angle(cell)
        if name in SIGNED_BY_WORDS:
            return self._signed_load(cell)
        cell = cell_text(cell)
        if name == "bend_radius_m" and cell.lower() in _STRAIGHT:
            return Reading(name, math.inf, self.header)
        if name == "distance_m" and (station := _STATION.fullmatch(cell)):
            # 12+345 is 12,345 m, and 12+34 is 1,234 ft.
            is_km = self.unit and self.unit.name == "km"
            number = float(station[1] + station[2].replace(",", "."))
            return self._quantity(number, "m" if is_km else "")
        if self.field.column.endswith("strength_mpa") and is_named_grade(cell):
            return Reading("grade", cell, self.header)
        return self._written_quantity(cell)

    def _text(self, cell: Cell) -> Reading | None:
        name = self.field.name
        if isinstance(cell, Uncalculated) and name not in _ONLY_NAMES:
            raise no_stored_value(cell)
        text = _choose(name, cell_text(cell)) if name in _CHOICES else cell_text(cell)
        if name == "joint" and text:
            # A program that holds the column as floats writes 120.0 for joint 120.
            text = re.sub(r"(?<=\d)[.,]0+$", "", unicodedata.normalize("NFKC", text))
        return None if text is None else Reading(self.field.column, text, self.header)

    def _number(self, cell: Cell) -> Reading:
        if isinstance(cell, str):
            return self._written_quantity(cell)
        return self._quantity(cell, "")

    def _signed_load(self, cell: Cell) -> Reading:
        quantity, direction = split_direction(cell) if isinstance(cell, str) else (cell, None)
        reading = self._number(cell if quantity == "" else quantity)
        return reading._replace(value=signed(reading.value, self.sense, direction))

    def _bending_angle(self, cell: Cell) -> Reading:
        """Read an angle from the defect, or a clock position, which counts from the top."""
        written = "" if is_time(cell) else split_number(cell_text(cell), self.mark)[1]
        unit = find_unit(written) if written else self.unit
        is_clock = is_time(cell) or unit in (HOUR, HOURS_AND_MINUTES, TIME)
        if not (is_clock or self.field.gives):
            return self._number(cell)
        if (degrees := clock_degrees(cell, self.unit, self.mark)) is None:
            raise InputError(f"{shorten(cell_text(cell))!r} is no clock position")
        return Reading("bending_clock_deg", degrees, self.header)

    def _written_quantity(self, text: str) -> Reading:
        numeral = without_bound(text, self.field)
        number, unit = split_number(numeral, self.mark)
        reading = self._quantity(number, unit)
        if numeral != text:
            return reading._replace(notice=f"{self.header}: {text!r} was read as {number:g}")
        if abs(number) >= 1000 and has_two_readings(numeral):
            notice = f"{self.header}: {text!r} was read as {number:g}, as the other numbers suggest"
            return reading._replace(notice=notice)
        return reading

    def _quantity(self, number: float, written: str) -> Reading:
        field = self.field
        find = find_load_unit if field.kind == "force" else find_unit
        unit = find(written) if written else self.unit
        if written and unit is None:
            raise InputError(f"{shorten(written)!r} after {number:g} is no known unit")
        if unit is None:
            if field.needs_unit and number != 0:
                raise InputError(f"{number:g} has no unit; add one of {unit_names(field.kind)}")
            return Reading(field.name, number, self.header, has_unit=False)
        if unit == HOURS_AND_MINUTES:
            raise InputError(f"{unit.name} is a unit only for clock positions")
        if unit.kind != field.kind and (field.kind, unit.name) != ("number", "fraction"):
            target = FIELDS.get(field.column, field)
            if (name := BY_OTHER_UNIT.get((target.name, unit.kind))) is not None:
                field = FIELDS[name]
            elif target.kind == unit.kind and field.name in BY_OTHER_UNIT.values():
                field = target
            else:
                raise InputError(f"{unit.name} is no unit for {field.name}")
        to = _METRE if field.kind == "length" and field.name.endswith("_m") else None
        if (field.name, unit.kind) == ("width_ratio", "angle"):
            to = _TURN
        notice = ""
        if (field.name, unit.name) == ("diameter_mm", "in") and is_nominal_size(number, unit):
            notice = (
                f"{self.header}: {number:g} in looks like a nominal size; give the outside diameter"
            )
        value = convert(number, unit, to)
        return Reading(field.name, value, self.header, notice, bearing=self.bearing)

    def _along_joint(self, cell: Cell) -> Reading | None:
        """Read a length within a joint, without its sign, on which vendors differ.

        No pressure depends on it, so an unreadable cell gives a notice and not a bad row.
        """
        try:
            number, unit = split_number(cell, self.mark) if isinstance(cell, str) else (cell, "")
            return self._quantity(abs(number), unit)
        except InputError as error:
            return Reading(self.field.name, None, self.header, f"{self.header}: {error}")

    def _pitch(self, text: str) -> Reading:
        """Read "15", or "15 x 20". In "0.5 x 1 in", the unit is that of both numbers."""
        if len(parts := [split_number(part, self.mark) for part in _TIMES.split(text)]) > 2:
            raise InputError(f"{shorten(text)!r} is no pitch, such as 15 or 15 x 20")
        steps = [self._quantity(number, unit or parts[-1][1]).value for number, unit in parts]
        if min(steps) <= 0:
            raise InputError(f"{min(steps):g} is not greater than zero")
        return Reading(self.field.name, Pitch(steps[0], steps[-1]), self.header)

    def _clock(self, cell: Cell) -> Reading:
        degrees = clock_degrees(cell, self.unit, self.mark)
        notice = (
            f"{self.header}: {shorten(cell_text(cell))!r} is no clock position, and was left out"
        )
        return Reading(self.field.name, degrees, self.header, notice if degrees is None else "")


def no_stored_value(formula: str) -> InputError:
    """Make the error for a formula that a spreadsheet never calculated."""
    return InputError(f"the formula {shorten(formula)!r} has no stored value; {RECALCULATE}")


def without_bound(text: str, field: Field) -> str:
    """Take the sign off a bound such as "<10", where the field may be read as that number.

    Any other bound, and a formula that has no value, raises `InputError`.
    """
    if text.startswith("="):
        raise no_stored_value(text)
    if (sign := _SIGNS.get(text[0])) is None:
        return text
    if field.column not in _MAY_BE_BOUNDED[sign] or "remaining" in field.name:
        raise InputError(f"{shorten(text)!r} is only a bound; give the value to use")
    return text[1:].lstrip("= ")


def is_blank(cell: Cell) -> bool:
    """Whether a cell is empty, or holds a mark for no value such as "n/a"."""
    return isinstance(cell, str) and cell.lower() in _BLANK


def is_zero(cell: Cell) -> bool:
    """Whether a cell is zero, however it is written: 0, "0,00" or "0 %"."""
    return "0" in cell and not cell.strip("0.,% ") if isinstance(cell, str) else cell == 0


def is_named_grade(text: str) -> bool:
    """Whether the text is a grade such as X52, which unlike a bare 359 can be nothing else."""
    return not text.isdigit() and grade_strengths(text) is not None


def is_nominal_size(number: float, unit: Unit | None) -> bool:
    """Whether this is an NPS or a DN that differs from the pipe's outside diameter."""
    if unit and unit.name == "in":
        return number in _SMALL_NOMINAL_INCHES
    return number % 25 == 0 or number in (40, 65, 80)


def find_choice(field: str, text: str) -> str | None:
    """Find which of a field's choices, such as "internal", the text spells, or return None."""
    key = re.sub(r" (surface|wall|поверхность|\(.*\))$", "", fold(text)).rstrip(".")
    return next((name for name, forms in _CHOICES[field].items() if re.fullmatch(forms, key)), None)


def is_undecided(text: str) -> bool:
    """Whether the text declines to choose, as "unknown" or "mid-wall" does for a side."""
    return bool(re.fullmatch(_UNKNOWN, fold(text)))


def is_yes(text: str) -> bool:
    """Whether the text says yes, in any of the known languages."""
    return bool(re.fullmatch(_YES, fold(text)))


def _choose(field: str, text: str) -> str | None:
    if (choice := find_choice(field, text)) or is_undecided(text):
        return choice
    expected = "yes or no" if field.startswith("is_") else " or ".join(_CHOICES[field])
    raise InputError(f"{shorten(text)!r} is not {expected}")
