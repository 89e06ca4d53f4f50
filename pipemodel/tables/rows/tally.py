"""The first pass over a table: which rows are pipes, and what the others say of the line."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple, get_args

from pipemodel.errors import ColumnError, InputError
from pipemodel.numerals import shorten
from pipemodel.tables.columns.cells import Reading, is_blank, is_zero
from pipemodel.tables.columns.mapping import header_key
from pipemodel.tables.columns.vocabulary import DEPTHS, MEASURED, OF_THE_JOINT
from pipemodel.tables.files.grid import Grid, remark_in
from pipemodel.tables.files.sheets import Cell
from pipemodel.tables.inspection import labels
from pipemodel.tables.inspection.joints import Joints
from pipemodel.tables.inspection.labels import FLAWS, SEPARATOR, Kind, classify
from pipemodel.tables.rows.records import Records
from pipemodel.tables.table import Event, EventKind

NO_TYPE = "no type"
_EVENT_KINDS: dict[str, EventKind] = {kind: kind for kind in get_args(EventKind)}
_OF_AN_EVENT = ("distance_m", "defect_length_mm", "joint", "joint_length_m", "thickness_mm")
_SAME_PLACE_M = 0.01
_FAR_THICKER = 1.25


class Entry(NamedTuple):
    number: int
    cells: list[Cell]
    """As many as the table has headers, or more."""
    is_short: bool
    label: str
    kind: Kind
    has_depth: bool
    is_pipe: bool
    """Whether it is to become a `Row`, or else a problem."""


def _parts(label: str) -> list[str]:
    return [label, *label.split(SEPARATOR)]


@dataclass
class Tally:
    grid: Grid
    records: Records
    meanings: Mapping[str, Kind]
    """What the user says that labels mean."""
    pipes: list[Entry] = field(default_factory=list)
    events: list[Event] = field(default_factory=list)
    skipped: Counter[str] = field(default_factory=Counter)
    other_damage: int = 0
    unrecognised: list[Entry] = field(default_factory=list)
    """The rows with a depth that are no known flaw."""
    thickened: list[int] = field(default_factory=list)
    """The rows within a joint that make its wall far thicker."""
    joints: Joints = field(default_factory=Joints)
    remarks: list[tuple[int, str]] = field(default_factory=list)

    def __post_init__(self) -> None:
        records = self.records
        self._meanings = {header_key(label): kind for label, kind in self.meanings.items()}
        self._has_types = bool(records.places(["feature_type"]))
        self._depths, self._tests = records.places(DEPTHS), records.places(MEASURED)
        self._of_joint = records.places(OF_THE_JOINT)
        self._last_weld: float | None = None
        entries = [entry for record in self.grid.records if (entry := self._entry(*record))]
        self._check_meanings(entries)
        self.pipes = [entry for entry in entries if entry.is_pipe]
        if records.layout.is_list or len(self.pipes) < len(entries):
            self._follow_line(entries)

    def _check_meanings(self, entries: list[Entry]) -> None:
        for label in self.meanings:
            seen = {entry.label or NO_TYPE for entry in entries}
            if not any(header_key(label) in map(header_key, _parts(each)) for each in seen):
                raise InputError(
                    f"{self.grid.source}: --map names the event {label!r}, which no row has"
                )

    def _entry(self, number: int, cells: list[Cell]) -> Entry | None:
        missing = len(self.records.layout.headers) - len(cells)
        cells = cells + [""] * missing if missing > 0 else cells
        has_depth = any(not (is_blank(cells[i]) or is_zero(cells[i])) for i in self._depths)
        label, kind = self._label(cells, has_depth)
        if kind == "unknown" and (remark := remark_in(cells)):
            self.remarks.append((number, f"is no pipe, and was not read: {remark!r}"))
            return None
        is_pipe = kind in ("metal loss", "mill", "combined", "intact")
        if kind == "unknown":
            is_pipe = not self._has_types or any(not is_blank(cells[i]) for i in self._tests)
        is_pipe = is_pipe or self.grid.surplus(cells) is not None
        return Entry(number, cells, missing > 0, label, kind, has_depth, is_pipe)

    def _label(self, cells: list[Cell], has_depth: bool) -> tuple[str, Kind]:
        label = self.records.text(cells, "feature_type") if self._has_types else ""
        if self.meanings:
            for text in _parts(label or NO_TYPE):
                if kind := self._meanings.get(header_key(text)):
                    return label, kind
        kind = classify(label, has_depth)
        if kind != "unknown" or self.records.layout.has_tests:
            return label, kind
        note = self.records.text(cells, "note")
        is_label = self._has_types or (self.records.layout.is_list and not has_depth)
        if note and (is_label or labels.opens_with_flaw(note)):
            named = classify(note, has_depth)
            if named in FLAWS if has_depth else named not in ("unknown", "metal loss"):
                return SEPARATOR.join(filter(None, (label, note))), named
        return label, kind

    def _follow_line(self, entries: list[Entry]) -> None:
        value, joints = self.records.value, self.joints
        defects = [entry for entry in entries if entry.is_pipe and entry.has_depth]
        places = self.records.places(["joint"])
        unnamed = sum(is_blank(entry.cells[i]) for i in places for entry in defects)
        # Where most defects name no joint, a joint's name stands only where it starts.
        is_sparse = bool(places) and 2 * unnamed >= len(defects)
        has_welds = is_sparse or any(entry.kind == "weld" for entry in entries)
        for entry in entries:
            if entry.kind not in FLAWS and self.grid.surplus(entry.cells):
                joints.add(entry.number, None, None, dict.fromkeys(OF_THE_JOINT, ()), starts=True)
            elif not entry.is_pipe or (entry.kind == "unknown" and not entry.has_depth):
                self._describe(entry, has_welds, is_sparse)
            elif is_sparse and joints.is_new(joint := value(entry.cells, "joint")):
                at = value(entry.cells, "distance_m")
                joints.add(entry.number, at, joint, self._given(entry), starts=True)
            if entry.kind == "combined":
                self._note(
                    entry, _EVENT_KINDS.get(labels.damage_named_in(entry.label) or "", "crack")
                )
        joints.settle((entry.number, value(entry.cells, "distance_m")) for entry in defects)

    def _describe(self, entry: Entry, has_welds: bool, is_sparse: bool) -> None:
        """Take in a row that is no defect: it may start a joint, whatever it is called."""
        at, joint = (self.records.value(entry.cells, name) for name in ("distance_m", "joint"))
        is_new = self.joints.is_new(joint)
        if entry.kind == "weld" and not entry.has_depth:
            is_repeat = at is not None and self._last_weld is not None
            starts = is_new or not (is_repeat and abs(at - self._last_weld) < _SAME_PLACE_M)
        else:
            starts = is_new and (is_sparse or (has_welds and entry.kind not in FLAWS))
        given = self._given(entry)
        if not starts and self._is_thicker_fitting(entry, given):
            del given["thickness_mm"]
        self.joints.add(entry.number, at, joint, given, starts=starts)
        if starts:
            self._last_weld = at
            self._note(entry, "weld")
        if entry.is_pipe:
            return
        kind = _EVENT_KINDS.get(entry.kind, "other") if entry.kind != "weld" else "other"
        if not starts or kind != "other":
            self._note(entry, kind)
        self.skipped[entry.label or NO_TYPE] += 1
        self.other_damage += entry.has_depth or kind in ("dent", "crack")
        if entry.has_depth and entry.kind not in FLAWS:
            self.unrecognised.append(entry)
        elif entry.has_depth:
            what = f"a {kind}" if kind != "other" else repr(shorten(entry.label))
            self.remarks.append((entry.number, f"{what} is not metal loss; assess it otherwise"))

    def _given(self, entry: Entry) -> dict[str, list[Reading]]:
        given: dict[str, list[Reading]] = {}
        for index in self._of_joint:
            column = self.records.layout.columns[index].field.column
            try:
                for reading in self.records.read(entry.cells, [index]):
                    # Exports from databases fill the cells that do not apply with zeros.
                    if reading.value or column == "water_depth_m":
                        given.setdefault(column, []).append(reading)
            except ColumnError as error:
                given[column] = []
                self.remarks.append((entry.number, f"column {error}"))
        return given

    def _is_thicker_fitting(self, entry: Entry, given: Mapping[str, list[Reading]]) -> bool:
        """A valve or a sleeve within a joint gives its own wall, not the pipe's."""
        before = self.joints.stretches[-1].given if self.joints.stretches else {}
        own, joints = given.get("thickness_mm"), before.get("thickness_mm")
        if not (own and joints and own[0].value > joints[0].value):
            return False
        if not labels.is_fitting(entry.label):
            is_far = own[0].value > _FAR_THICKER * joints[0].value
            self.thickened += [entry.number] * (is_far and not labels.tells_of_wall(entry.label))
            return False
        self.remarks.append(
            (entry.number, "this fitting's thicker wall was not taken as the joint's")
        )
        return True

    def _note(self, entry: Entry, kind: EventKind) -> None:
        values = [self.records.value(entry.cells, column) for column in _OF_AN_EVENT]
        if kind == "weld" and (wall := self.joints.stretches[-1].given.get("thickness_mm")):
            values[-1] = values[-1] or wall[0].value
        if kind in ("dent", "crack") and values[0] is None and self.records.places(["distance_m"]):
            self.remarks.append(
                (entry.number, "has no distance, so metal loss near it is not found")
            )
        self.events.append(Event(kind, entry.label, entry.number, *values))
