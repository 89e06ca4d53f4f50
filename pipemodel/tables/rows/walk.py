"""Walking down a table: each record becomes a row, a problem, a skipped event or a remark."""

from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace

from pipemodel.errors import ColumnError, InputError
from pipemodel.numerals import shorten
from pipemodel.tables.columns.cells import Reading, is_blank
from pipemodel.tables.columns.layout import Layout
from pipemodel.tables.columns.vocabulary import DEPTHS, FIELDS, MEASURED
from pipemodel.tables.files.grid import Grid, remark_in
from pipemodel.tables.files.sheets import Cell, cell_text
from pipemodel.tables.inspection.damage import Damage, doubts_near
from pipemodel.tables.inspection.events import Event as Label
from pipemodel.tables.inspection.events import classify, is_dent_or_crack
from pipemodel.tables.rows.assembly import PIPE_COLUMNS, Draft
from pipemodel.tables.rows.attached import attach
from pipemodel.tables.rows.plausibility import question
from pipemodel.tables.rows.points import Attachments
from pipemodel.tables.rows.requirements import DEFECT_SIZES
from pipemodel.tables.table import Event, EventKind, Problem, Row

_OF_THE_JOINT = {
    "diameter_mm",
    "thickness_mm",
    "yield_strength_mpa",
    "tensile_strength_mpa",
    "grade",
    "maop_mpa",
    "joint",
    "design_factor",
}


@dataclass
class Walk:
    """The state of one pass over a table."""

    grid: Grid
    layout: Layout
    settings: Sequence[Reading]
    required: Collection[str]
    attachments: Attachments
    rows: list[Row] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)
    skipped: Counter[str] = field(default_factory=Counter)
    other_damage: int = 0
    events: list[Event] = field(default_factory=list)
    damages: list[Damage] = field(default_factory=list)
    """The dents and cracks that have a distance."""
    remarks: list[tuple[int, str]] = field(default_factory=list)
    """Row numbers, with what the user should know of them."""

    def __post_init__(self) -> None:
        self._memory: dict[int, dict[Cell, Reading | None]] = {i: {} for i in self.layout.columns}
        self._types = self._places(["feature_type"])
        self._ids = self._places(["id"])
        self._depths = self._places(DEPTHS)
        self._tests = self._places(MEASURED)
        self._joint: dict[str, list[Reading]] = {}
        self._weld_distance: float | None = None

    def _places(self, columns: Collection[str]) -> list[int]:
        return [i for i, each in self.layout.columns.items() if each.field.column in columns]

    def visit(self, number: int, cells: list[Cell]) -> None:
        missing = len(self.layout.headers) - len(cells)
        cells = cells + [""] * missing
        feature_type = " / ".join(
            dict.fromkeys(cell_text(cells[i]) for i in self._types if not is_blank(cells[i]))
        )
        event = classify(feature_type)
        if event == "unknown" and (remark := remark_in(cells)):
            self.remarks.append((number, f"is no pipe, and was not read: {remark!r}"))
            return
        name = next((cell_text(cells[i]) for i in self._ids if cells[i] != ""), "")
        place = f"{self.grid.source}, row {number}" if number else self.grid.source
        place += f" ({shorten(name)})" if name else ""
        name = name or str(number or 1)
        draft = Draft()
        if missing > 0 and self.grid.delimiter and self._types == []:
            draft.doubts.append("has fewer cells than the header; the last columns count as empty")
        try:
            if cause := self.grid.surplus(cells):
                raise ColumnError("", cause)
            if not self._skips(number, cells, event, feature_type):
                self.rows.append(self._row(draft, cells, event, name, number, place))
        except ColumnError as error:
            header = draft.headers.get(error.column, error.column)
            column = error.column if header == error.column else f"{header!r} ({error.column})"
            self.problems.append(Problem(name, number, place, column, error.cause))

    def _skips(self, number: int, cells: list[Cell], event: Label, feature_type: str) -> bool:
        if not self._types or event in ("metal loss", "combined", "intact"):
            return False
        has_depth = any(not is_blank(cells[i]) and cells[i] not in (0.0, "0") for i in self._depths)
        if event == "unknown" and (has_depth or any(not is_blank(cells[i]) for i in self._tests)):
            if feature_type and has_depth:
                self.remarks.append((number, f"{feature_type!r} has a depth: read as metal loss"))
            return False
        if is_dent_or_crack(feature_type):
            self._locate_damage(number, cells, feature_type)
        if event == "weld":
            self._start_joint(cells)
        if has_depth:
            self.remarks.append(
                (number, f"{feature_type!r} has a depth but is not metal loss; assess it otherwise")
            )
        self.other_damage += has_depth or is_dent_or_crack(feature_type)
        self.skipped[feature_type or "no type"] += 1
        names = ("distance_m", "defect_length_mm", "joint", "joint_length_m", "thickness_mm")
        values = {}
        for index in self._places(names):
            with suppress(ColumnError):
                values |= {each.field: each.value for each in self._read(cells, [index])}
        kind: EventKind = "weld" if event == "weld" else "other"
        self.events.append(Event(kind, feature_type, number, *map(values.get, names)))
        return True

    def _locate_damage(self, number: int, cells: list[Cell], feature_type: str) -> None:
        try:
            readings = self._read(cells, self._places(["distance_m", "defect_length_mm"]))
        except ColumnError as error:
            self.remarks.append((number, f"metal loss near it cannot be looked for: {error}"))
            return
        values = {reading.field: reading.value for reading in readings}
        if (distance := values.get("distance_m")) is not None:
            length = values.get("defect_length_mm") or 0.0
            self.damages.append(Damage(number, feature_type, distance, length))

    def finish(self) -> None:
        """Add the doubts that need the rows below."""
        for index, doubt in doubts_near(self.damages, self.rows).items():
            row = self.rows[index]
            self.rows[index] = replace(row, doubts=(*row.doubts, doubt))
            self.remarks.append((row.number, doubt))

    def _start_joint(self, cells: list[Cell]) -> None:
        """Remember what a weld's row says of the pipe that follows it."""
        found: dict[str, list[Reading]] = {}
        for index in self._places([*_OF_THE_JOINT, "distance_m"]):
            column = self.layout.columns[index].field.column
            try:
                for reading in self._read(cells, [index]):
                    found.setdefault(column, []).append(reading)
            except ColumnError:
                found[column] = []
        distances = found.pop("distance_m", [])
        self._weld_distance = distances[0].value if distances else None
        # Some lists give the wall only where it changes.
        self._joint = self._joint | {"joint": []} | found

    def _from_weld(self, own: list[Reading]) -> list[Reading]:
        """The weld above speaks for a row only if the row lies in its joint."""
        if not self._joint:
            return []
        values = {reading.field: reading.value for reading in own}
        joint = next((reading.value for reading in self._joint.get("joint", [])), None)
        if joint is not None and values.get("joint", joint) != joint:
            return []
        if self._weld_distance is not None and values.get("distance_m", 1e99) < self._weld_distance:
            return []
        given = {FIELDS[name].column for name in values}
        return [
            each for column, all_ in self._joint.items() if column not in given for each in all_
        ]

    def _read(self, cells: list[Cell], places: Iterable[int]) -> list[Reading]:
        readings = []
        for index in places:
            cell, memory = cells[index], self._memory[index]
            if cell not in memory:
                column = self.layout.columns[index]
                try:
                    memory[cell] = column.read(cell)
                except InputError as error:
                    raise ColumnError(repr(column.header), str(error)) from None
            if reading := memory[cell]:
                readings.append(reading)
        return readings

    def _row(
        self, draft: Draft, cells: list[Cell], event: Label, name: str, number: int, place: str
    ) -> Row:
        if event == "combined":
            self._locate_damage(number, cells, "damage")
            raise ColumnError(
                "feature_type",
                "these models do not cover metal loss in a dent or with a crack, a gouge, "
                "or selective seam corrosion",
            )
        own = self._read(cells, self.layout.columns)
        if self.layout.columns and all(reading.field == "id" for reading in own):
            raise ColumnError("", "holds no values")
        inherited = self._from_weld(own)
        draft.take(own + inherited, self.settings)
        if event == "metal loss" and not draft.values.keys() & DEPTHS:
            raise ColumnError("defect_depth_mm", "is empty for metal loss")
        attach(draft, self.attachments)
        pipe = draft.pipe()
        for column in self.required:
            value = getattr(pipe, column) if column in PIPE_COLUMNS else draft.values.get(column)
            if value is None and not (pipe.is_intact and column in DEFECT_SIZES):
                raise ColumnError(column, "is empty")
        for column in {FIELDS[reading.field].column for reading in inherited} - {"joint"}:
            self.remarks.append((number, f"{column} was taken from the last weld that gives it"))
        doubts = (*draft.doubts, *question(pipe, draft.values))
        self.remarks += [(number, doubt) for doubt in doubts]
        headers = self.layout.headers
        other = {headers[i]: cell_text(cells[i]) for i in self.layout.unread if cells[i] != ""}
        has_id = "id" in draft.values
        name = draft.values.pop("id", name)
        return Row(name, number, place, pipe, draft.values, draft.defaults, other, doubts, has_id)
