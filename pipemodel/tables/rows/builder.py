"""The second pass over a table: each of its pipes becomes a row or a problem."""

import re
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field, replace

from pipemodel.errors import ColumnError
from pipemodel.numerals import shorten
from pipemodel.steel import is_account_of_steel, steel_notices
from pipemodel.tables.columns.cells import Reading, is_blank, is_yes, is_zero
from pipemodel.tables.columns.vocabulary import FILES, SECTION_FIELDS, SHAPE_FILES
from pipemodel.tables.files.sheets import cell_text
from pipemodel.tables.inspection import labels
from pipemodel.tables.inspection.damage import notices_of_damage
from pipemodel.tables.inspection.repairs import covered, repair_spans
from pipemodel.tables.rows.assembly import PIPE_COLUMNS, Draft
from pipemodel.tables.rows.inheritance import Inheritance
from pipemodel.tables.rows.outcome import settle_outcome
from pipemodel.tables.rows.plausibility import question
from pipemodel.tables.rows.requirements import DEFECT_SIZES
from pipemodel.tables.rows.tally import ClassifiedRow, RowNotice, Tally
from pipemodel.tables.table import IS_EMPTY, Problem, Row

# Two walls in one row are the nominal and the measured one if their ratio is at least this.
_NOMINAL_AND_MEASURED = 0.8
_DENT_DEPTH = re.compile(
    r"(\b|_)dent[\s_]*(depth|\W*%)|[io]d[\s_]reduction|глуб\S* вмятин|уменьш\S* вд", re.I
)


@dataclass
class RowBuilder:
    """Turns the pipes of a tally into rows and problems.

    Creating it makes the pass, which fills in the attributes.

    Parameters
    ----------
    tally : Tally
        The outcome of the first pass.
    settings : sequence of Reading
        The user's values for whatever the file leaves empty.
    required : collection of str
        The columns without which a row is a problem.
    attach : callable, optional
        Replaces the names of files in a row's draft by their content.

    Attributes
    ----------
    rows, problems
        As in `Table`.
    notices : list of RowNotice
        What the user should know of single rows.
    inherited : Inheritance
        Records which rows took values from other rows.
    """

    tally: Tally
    settings: Sequence[Reading]
    required: Collection[str]
    attach: Callable[[Draft], None] | None = None
    rows: list[Row] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)
    notices: list[RowNotice] = field(default_factory=list)

    def __post_init__(self) -> None:
        reader = self._reader = self.tally.reader
        layout = self._layout = reader.layout
        self._ids = reader.places(["id"])
        self._has_two_walls = layout.is_list and len(reader.places(["thickness_mm"])) > 1
        self._has_remarks = layout.is_list and bool(reader.places(["note"]))
        self._dent_depths = [i for i in layout.unread if _DENT_DEPTH.search(layout.headers[i])]
        self._raw = [
            index
            for index, column in layout.columns.items()
            if not layout.is_list and column.field.name in (*SECTION_FIELDS, *FILES, "smys", "smts")
        ]
        self.inherited = Inheritance(self.tally, self.notices)
        for entry in self.tally.pipes:
            self._visit(entry)
        self._relate()

    def _visit(self, entry: ClassifiedRow) -> None:
        grid, number, cells = self.tally.grid, entry.number, entry.cells
        name = next((cell_text(cells[i]) for i in self._ids if cells[i] != ""), "")
        place = f"{grid.source}, row {number}" if number else grid.source
        place += f" ({shorten(name)})" if name else ""
        name = name or str(number or 1)
        draft = Draft(can_map=not self._layout.is_attached)
        if entry.is_short and grid.delimiter and not self._reader.places(["feature_type"]):
            draft.notices.append("has fewer cells than the header; the last columns count as empty")
        try:
            if cause := grid.surplus(cells):
                raise ColumnError("", cause)
            self.rows.append(self._row(draft, entry, name, place))
        except ColumnError as error:
            header = draft.headers.get(error.column, error.column)
            column = error.column if header == error.column else f"{header!r} ({error.column})"
            self.problems.append(Problem(name, number, place, column, error.cause))

    def _relate(self) -> None:
        """Add what other rows say of each defect: damage beside it, and repairs over it."""
        for index, notice in notices_of_damage(self.tally.events, self.rows).items():
            row = self.rows[index]
            self.rows[index] = replace(row, doubts=(*row.doubts, notice))
            self.notices.append(RowNotice(row.number, notice))
        spans, unplaced = repair_spans(self.tally.events)
        for index, repair in covered(spans, self.rows).items():
            self.rows[index] = replace(self.rows[index], repair=repair)
        text = "where this repair starts and ends is not known, so it covers no defect"
        self.notices += [RowNotice(event.number, text) for event in unplaced]

    def _row(self, draft: Draft, entry: ClassifiedRow, name: str, place: str) -> Row:
        if entry.kind == "combined":
            raise ColumnError(
                "feature_type",
                "these models do not cover metal loss in a dent or with a crack, a gouge, "
                "or selective seam corrosion",
            )
        draft.take(self._readings(entry), self.settings)
        if self.attach:
            self.attach(draft)
        if entry.kind == "metal loss" and draft.columns.isdisjoint(
            ("defect_depth_mm", *SHAPE_FILES)
        ):
            raise ColumnError("defect_depth_mm", "is empty for metal loss")
        own_words = settle_outcome(draft)
        pipe = draft.pipe()
        for column in self.required:
            value = getattr(pipe, column) if column in PIPE_COLUMNS else draft.values.get(column)
            if value is None and not (pipe.is_intact and column in DEFECT_SIZES):
                raise ColumnError(column, IS_EMPTY)
        repair = (
            "" if pipe.is_intact or self._layout.has_tests else self._read_remarks(draft, entry)
        )
        notices = (*draft.notices, *steel_notices(pipe), *question(pipe, draft.values))
        self.notices += [RowNotice(entry.number, notice) for notice in notices]
        if self._layout.is_list:
            # How the line's steel was read casts no doubt on any one defect.
            notices = tuple(each for each in notices if not is_account_of_steel(each))
        headers, cells = self._layout.headers, entry.cells
        other = {headers[i]: cell_text(cells[i]) for i in self._layout.unread if cells[i] != ""}
        written = {headers[i]: cell_text(cells[i]) for i in self._raw if not is_blank(cells[i])}
        has_id = "id" in draft.values
        name = draft.values.pop("id", name)
        values, defaults = draft.values, draft.defaults
        return Row(
            name,
            entry.number,
            place,
            pipe,
            values,
            defaults,
            other,
            notices,
            has_id,
            repair,
            draft.coupon,
            written | own_words,
        )

    def _readings(self, entry: ClassifiedRow) -> list[Reading]:
        """All that the file says of a row, which outranks any setting."""
        readings = self._reader.read(entry.cells, self._layout.columns)
        if self._layout.columns and all(reading.field == "id" for reading in readings):
            raise ColumnError("", "holds no values")
        side = labels.side_named_in(entry.label)
        if not side and self._has_remarks:
            side = labels.side_remarked(self._reader.text(entry.cells, "note"))
        if side and all(reading.field != "defect_side" for reading in readings):
            readings.append(Reading("defect_side", side, "defect_side"))
        readings = self.inherited.complete(entry, readings)
        return self._with_one_wall(entry, readings) if self._has_two_walls else readings

    def _with_one_wall(self, entry: ClassifiedRow, readings: list[Reading]) -> list[Reading]:
        """Of a nominal and a measured wall, keep the thinner."""
        if any(reading.field in ("defect_depth_mm", "depth_ratio") for reading in readings):
            # What remains may be of either wall, so it cannot confirm the depth.
            readings = [reading for reading in readings if reading.field != "remaining_wall_mm"]
        walls = [reading for reading in readings if reading.field == "thickness_mm"]
        sizes = sorted(wall.value for wall in walls) or [0]
        if not _NOMINAL_AND_MEASURED * sizes[-1] <= sizes[0] < sizes[-1]:
            return readings
        self.notices.append(RowNotice(entry.number, "of its two walls, the thinner was taken"))
        return [each for each in readings if each not in walls or each.value == sizes[0]]

    def _read_remarks(self, draft: Draft, entry: ClassifiedRow) -> str:
        """Note any other damage that a defect's own row tells of, and return its repair if any."""
        if entry.kind == "mill":
            text = f"{shorten(entry.label)!r} is no corrosion, but was read as metal loss"
            self.notices.append(RowNotice(entry.number, text))
        for index in self._dent_depths:
            if not (is_blank(entry.cells[index]) or is_zero(entry.cells[index])):
                header = self._layout.headers[index]
                draft.notices.append(f"{header!r} shows a dent, which these models do not cover")
        repair = ""
        for text in filter(None, (entry.label, draft.values.get("note"))):
            if labels.damage_named_in(text):
                draft.notices.append(
                    "its remark tells of a dent, crack or gouge, which these models do not cover"
                )
            elif labels.may_not_be_smooth(text):
                draft.notices.append(
                    "its remark tells of mechanical damage or a lamination, and these models "
                    "cover only smooth metal loss"
                )
            if labels.says_repaired(text):
                repair = f"its row says {shorten(text)!r}"
        text = draft.values.get("repaired", "")
        if text and (
            is_yes(text) or labels.says_repaired(text) or labels.classify(text) == "repair"
        ):
            repair = f"its column {draft.headers['repaired']!r} says {shorten(text)!r}"
        return repair
