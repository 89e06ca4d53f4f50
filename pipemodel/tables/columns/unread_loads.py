"""Columns that seem to hold a load, a condition or an outcome, but cannot be read as one."""

import re
from collections.abc import Collection, Iterator

from pipemodel.errors import InputError
from pipemodel.messages import Message
from pipemodel.tables.columns.cells import is_blank, is_zero
from pipemodel.tables.columns.conditions import (
    is_hot,
    is_like_condition,
    is_like_outcome,
    is_temperature,
    stated,
    tells_of_load,
)
from pipemodel.tables.columns.contents import are_choices, are_numbers, sample
from pipemodel.tables.columns.headers import name_words, split_load
from pipemodel.tables.columns.lists import on_defects
from pipemodel.tables.columns.undecided import Columns
from pipemodel.tables.columns.vocabulary import (
    AXIAL_LOADS,
    BENDING_LOADS,
    DEPTHS,
    HELD_LOADS,
    MEASURED,
)
from pipemodel.tables.files.sheets import Cell

UNREAD_LOAD = "unread load"
"""The subject of the warning for such a column."""

_LIKE_A_LOAD = re.compile(
    r"(?=.*\b(ax|axial|long|longitudinal|bend|bending|residual|thermal|lay|combined))"
    r".*\b(stress|strain|tensao|deformacao)"
    r"|.*\b(moment|curvat|torque|torsion|bending|thrust|m/m[py0]|[ftn]/[ftn][y0]|[fts]eff\b)"
    r"|.*\b((force|load|tension|forca|carga)\b|compress)"
    r"|.*\bbend radius|sigma ?(l|a|ax|x|z|b|r|res)\b"
)
# These words name a load only in a table of tests, where nothing else bends or pulls.
_LIKE_A_TEST_LOAD = re.compile(
    r"(.*\b(bend|flexao|tracao|torcao|twist|deflection|dead ?weight|pull)\b|axial$|(κ|kappa)\b"
    r"|s ?(x|z|ax)\b)"
)
_NO_LOAD = re.compile(
    r"strength|yield|proof|ultimate|modulus|capacity|allowable|limit|resist|\b(case|rate|cell|step)\b"
    r"|\b(length|width|depth|position|distance)\b|escoamento|corrosion"
)
_LIKE_AN_END = re.compile(r"\bends? ?(cond|cap|restr|constr|closure|fix)|\bcapped|boundary cond")
_OF_THE_WALL = re.compile(
    r"(?=.*\b(true|wall|real|steel|verdadeira)\b)"
    r"(?=.*\b(force|tension|compression|forca|axial (load|stress))\b)"
)
_AS_MADE = re.compile(r"\bbend\b", re.I)
_UNITS_OF_LOADS = ("force", "moment", "curvature")


def settle_loads(columns: Columns, settings: Collection[str], *, is_list: bool) -> None:
    """Find a column of directions by its cells, and leave out what only sounds like a load."""
    if is_list:
        for index in columns.guessed(*HELD_LOADS):
            column = columns.read[index]
            if column.field.name == "bend_radius_m" and _AS_MADE.search(column.header):
                columns.leave(index, "in an inspection list this is the shape of a made bend")
            elif column.field.needs_unit and not (column.unit or _values(columns, index, is_list)):
                columns.leave(index, "it has no unit, and no value for any defect")
    given = _given(columns, settings)
    if given.isdisjoint(BENDING_LOADS):
        for index in columns.guessed("bending_angle_deg"):
            if columns.headers[index] != "bending_angle_deg":
                columns.leave(index, "no bending is given")
    if not given.isdisjoint(AXIAL_LOADS) and not columns.giving("axial_direction"):
        for index in columns.unknown():
            if are_choices("axial_direction", columns.cells[index]):
                columns.use(index, "axial_direction")


def unread_loads(columns: Columns, settings: Collection[str], *, is_list: bool) -> Iterator[str]:
    """Yield a warning for each such column. The force in the wall raises `InputError`.

    `settings` are the canonical columns that the user gives apart from the table.
    """
    given = _given(columns, settings)
    for index in columns.unknown():
        header = columns.headers[index]
        words = " ".join(name_words(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header)))
        if warning := _as_load(columns, index, words, given, is_list):
            yield warning
        elif not given.isdisjoint(MEASURED) and is_like_outcome(
            header, words, columns.cells[index]
        ):
            yield _warning(header, "the outcome of a test", "outcome", "Specimens")
        elif _is_condition(columns, index, words, is_list):
            yield Message(
                "column {!r} looks like a condition, but was not read, so no result allows for "
                "it; if it does not matter, use --map '{}=ignore'",
                header,
                header,
                subject=UNREAD_LOAD,
            )


def _as_load(
    columns: Columns, index: int, words: str, given: set[str], is_list: bool
) -> Message | None:
    """The warning for a column that looks like a load or the end condition."""
    header = columns.headers[index]
    is_load = _is_like_load(header, words)
    if not given.isdisjoint(MEASURED):
        is_load = is_load or bool(_LIKE_A_TEST_LOAD.match(words))
        texts = [cell for cell in sample(columns.cells[index]) if isinstance(cell, str)]
        is_unloaded = given.isdisjoint((*AXIAL_LOADS, *BENDING_LOADS))
        if is_unloaded and not are_choices("end_condition", texts, 5):
            is_load = is_load or any(map(tells_of_load, texts))
    if _NO_LOAD.search(words) or (is_list and not (is_load or _LIKE_AN_END.search(words))):
        return None
    if not (cells := _values(columns, index, is_list)):
        return None
    if _OF_THE_WALL.match(words) and are_numbers(cells):
        if given.isdisjoint(AXIAL_LOADS):
            raise InputError(
                f"{columns.grid.source}, column {header!r}: the true force in the wall "
                "includes the pressure's thrust, which changes as the pressure rises; give the "
                "effective force, N - pi Ai + pe Ae, as axial_force_kn, or use "
                f"--map '{header}=ignore'"
            )
    elif is_load and (are_numbers(cells) or (not given.isdisjoint(MEASURED) and stated(cells))):
        return _warning(header, "a load", "COLUMN", "Loads")
    elif "end_condition" not in given and (
        _LIKE_AN_END.search(words) or are_choices("end_condition", cells, 5)
    ):
        return _warning(header, "the end condition", "end_condition", "Loads")
    return None


def _is_condition(columns: Columns, index: int, words: str, is_list: bool) -> bool:
    if is_temperature(columns.headers[index], words):
        return not is_list or is_hot(words, _values(columns, index, is_list))
    return is_like_condition(words, sample(columns.cells[index]), is_list=is_list) and bool(
        stated(_values(columns, index, is_list))
    )


def _given(columns: Columns, settings: Collection[str]) -> set[str]:
    return {column.field.column for column in columns.read.values()} | set(settings)


def _values(columns: Columns, index: int, is_list: bool) -> list[Cell]:
    """A column's distinct cells other than zero. In a list, only those of defects count."""
    is_of_defects = is_list and columns.giving(*DEPTHS)
    cells = dict.fromkeys(on_defects(columns, index)) if is_of_defects else columns.cells[index]
    return [cell for cell in cells if not (is_blank(cell) or is_zero(cell))]


def _is_like_load(header: str, words: str) -> bool:
    """Whether a header has the words or the unit of a load."""
    units = [unit for _, unit in split_load(header)[:1] if unit]
    return bool(_LIKE_A_LOAD.match(words)) or any(
        unit.kind in _UNITS_OF_LOADS and unit.name != "N" for unit in units
    )


def _warning(header: str, what: str, target: str, section: str) -> Message:
    return Message(
        "column {!r} looks like {}, but was not read, so no result allows for it; use "
        "--map '{}={}' (see {} in docs/tables.md) or --map '{}=ignore'",
        header,
        what,
        header,
        target,
        section,
        header,
        subject=UNREAD_LOAD,
    )
