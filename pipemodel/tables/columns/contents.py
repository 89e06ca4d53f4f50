"""Confirming what a header suggests, by looking at the column's distinct cells."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from pipemodel.errors import InputError
from pipemodel.grades import grade_strengths
from pipemodel.numerals import split_number
from pipemodel.tables.columns.cells import (
    Column,
    find_choice,
    is_nominal_size,
    is_undecided,
)
from pipemodel.tables.columns.clock import clock_degrees
from pipemodel.tables.columns.headers import Meaning
from pipemodel.tables.columns.spelling import Field
from pipemodel.tables.columns.vocabulary import FIELDS
from pipemodel.tables.files.sheets import Cell, cell_text
from pipemodel.tables.inspection.labels import FLAWS, classify
from pipemodel.units import Unit

_SAMPLE_SIZE = 500
_CURVE_FILE = re.compile(r"\.(csv|tsv|txt|dat|asc|raw|tra|xls[xm]?|ods)(#.*)?$", re.I)


def sample(cells: Sequence[Cell]) -> Sequence[Cell]:
    """Take at most a few hundred cells, spread evenly over the column."""
    return cells[:: len(cells) // _SAMPLE_SIZE + 1]


def bare_numbers(cells: Sequence[Cell]) -> list[float]:
    """Read the cells that are numbers with no unit.

    The decimal mark is not yet known, so the values serve only to tell columns apart.
    """
    numbers = []
    for cell in cells:
        with suppress(InputError):
            number, unit = split_number(cell, ".") if isinstance(cell, str) else (cell, "")
            numbers += [] if unit else [number]
    return numbers


def are_numbers(cells: Sequence[Cell]) -> bool:
    """Whether at least half of the cells start with a number."""
    texts = [cell_text(cell) for cell in sample(cells)]
    return 2 * sum(bool(re.match(r"[-+<>≤≥=]?\s*[.,]?\d", text)) for text in texts) >= len(texts)


def are_clock_times(cells: Sequence[Cell]) -> bool:
    """Whether all are such as 5:40, with no hour of the afternoon."""
    return all(re.fullmatch(r"(0?\d|1[0-2]):[0-5]\d(:00)?", cell_text(c)) for c in sample(cells))


def are_choices(field: str, cells: Sequence[Cell], shortest: int = 1) -> bool:
    """Whether most cells that say anything, such as INT or EXT, are the field's choices."""
    texts = [text for text in map(cell_text, sample(cells)) if not is_undecided(text)]
    known = sum(len(text) >= shortest and bool(find_choice(field, text)) for text in texts)
    return 2 * known > len(texts)


def _looks_like(field: Field, cells: Sequence[Cell], unit: Unit | None) -> bool:
    texts = [cell_text(cell) for cell in sample(cells)]
    match field.name:
        case "feature_type":
            kinds = {classify(text) for text in texts if text.lower() != "pipe"}
            return not kinds.isdisjoint((*FLAWS, "weld"))
        case "clock_position_deg":
            return unit is not None or any(":" in t and clock_degrees(t) is not None for t in texts)
        case "diameter_mm":
            return not any(is_nominal_size(number, unit) for number in bare_numbers(cells))
        case "grade":
            return any(grade_strengths(text) for text in texts)
        case "poisson_ratio":
            return all(0 < number < 0.5 for number in bare_numbers(cells))
        case "defect_side" | "defect_axis" | "is_internal" | "is_external":
            return are_choices(field.name, cells)
        case "end_condition" | "is_capped":
            return are_choices(field.name, cells)
        case "design_factor":
            return all(0 < number <= 1 for number in bare_numbers(cells)) and are_numbers(cells)
        case "joint" | "id":
            return not cells or any(re.search(r"\d", text) for text in texts)
        case "stress_strain_curve":
            return any(_CURVE_FILE.search(text) for text in texts)
        case "defects":
            return not cells or any(re.search(r"\.[a-z]{3,4}$", text, re.I) for text in texts)
    return field.kind == "text" or are_numbers(cells)


def field_for(meaning: Meaning, cells: Sequence[Cell], index: int) -> Field | None:
    """Choose the field that the cells confirm among those that a header may mean.

    `index` is the column's position. The result is None if the cells confirm no field.
    """
    counts_rows = list(cells[:1]) in (["1"], [1.0])
    if meaning.key == "n" and (index == 0 or counts_rows):
        return FIELDS["id"]
    loose = [field for field in meaning.fields if meaning.is_loose(field)]
    if meaning.name == "end_condition":
        return FIELDS["end_condition"]
    if confirmed := [field for field in loose if _looks_like(field, cells, meaning.unit)]:
        return confirmed[0]
    fields = [field for field in meaning.fields if field not in loose]
    if len(fields) > 1:
        if fields[0].name == "ovalization":
            # This word also heads a column of ovalities, which has numbers.
            shape, ovality, *_ = fields
            return ovality if any(re.search(r"\d", cell_text(cell)) for cell in cells) else shape
        # The unit in the cells tells "E" from "e".
        readable = [
            f for f in fields if all(_reads(Column("", f, meaning.unit), c) for c in cells[:5])
        ]
        fields = readable or fields
    return fields[0] if fields else None


def _reads(column: Column, cell: Cell) -> bool:
    try:
        replace(column, mark=".").read(cell)
    except InputError:
        return False
    return True
