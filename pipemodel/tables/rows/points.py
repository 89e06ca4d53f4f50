"""Depth profiles, and finding the files that a table names."""

import os
import re
from collections.abc import Callable, Hashable
from pathlib import Path
from typing import Any, TypeVar

from pipemodel.errors import InputError, located
from pipemodel.messages import Message, mm
from pipemodel.numerals import shorten
from pipemodel.pipe import Points
from pipemodel.tables.columns.cells import Column, Reading
from pipemodel.tables.columns.headers import interpret, unit_in
from pipemodel.tables.columns.layout import with_marks
from pipemodel.tables.columns.spelling import Field
from pipemodel.tables.columns.vocabulary import FIELDS
from pipemodel.tables.files.grid import quoted, read_grid, remark_in
from pipemodel.tables.inspection.labels import damage_named_in
from pipemodel.tables.rows.account import grouped
from pipemodel.tables.rows.requirements import check_units
from pipemodel.tables.rows.tally import RowNotice
from pipemodel.units import fold

CURVE_HEADERS = ("true_strain", "true_stress_mpa")
PROFILE_HEADERS = ("position_mm", "depth_mm")

_PROFILE = {
    Field("position", "length"): r"position|posicao|distanc|axial|length|^[xz](\b|_)",
    FIELDS["defect_depth_mm"]: r"depth|profundidade|^d(\b|_)",
}
# A profile's remaining wall may exceed the nominal one by the mill's tolerance, and is then sound.
_THICKEST_WALL = 1.15
_THICKER = "a wall thicker than the nominal one was taken as sound"

_Content = TypeVar("_Content")


def read_pairs(
    path: Path, fields: dict[Field, str], notes: list[str] | None = None
) -> list[tuple[Reading, Reading]]:
    """Read two columns of numbers from a table.

    Parameters
    ----------
    path : Path
        The table.
    fields : dict of Field to str
        The two fields, each with a pattern that finds its header in lower case.
    notes : list of str, optional
        Receives a notice for what was passed over or not read as written. Only then may the
        table have a footnote or a row of totals.

    Returns
    -------
    list of (Reading, Reading)
        Each row's two values in the project's units, in the order of `fields`.

    Raises
    ------
    InputError
        If a column is missing or stands twice, or a cell is empty or unreadable.
    """

    def recognise(header: str) -> str | None:
        named = [field.name for field, forms in fields.items() if _names(header, field, forms)]
        return named[0] if len(named) == 1 else None

    grid, columns = read_grid(path, recognise), {}
    for field in fields:
        places = [i for i, header in enumerate(grid.headers) if recognise(header) == field.name]
        if len(places) != 1:
            raise InputError(f"{path}: needs one column of {field.name}, and has {len(places)}")
        header = grid.headers[places[0]]
        columns[places[0]] = Column(header, _as_given(header, field) or field, unit_in(header))
    columns = with_marks(grid, columns)
    check_units(grid, columns, can_map=False)
    pairs, of_rows, padding = [], [], [""] * len(grid.headers)
    for number, cells in grid.records:
        if notes is not None and (remark := remark_in(cells)):
            of_rows.append(RowNotice(number, f"is no point, and was not read: {remark!r}"))
            continue
        with located(f"{path}, row {number}"):
            if cause := grid.surplus(cells):
                raise InputError(cause)
            first, second = (column.read((cells + padding)[i]) for i, column in columns.items())
            if first is None or second is None:
                raise InputError("a cell is empty")
        pairs.append((first, second))
        of_rows += [RowNotice(number, each.notice) for each in (first, second) if each.notice]
    if not pairs:
        raise InputError(f"{path}: has a header but no points")
    if notes is not None:
        unread = [header for i, header in enumerate(grid.headers) if header and i not in columns]
        notes += [*grid.notices, *grouped(of_rows)]
        notes += [f"columns not read: {quoted(unread)}"] if unread else []
    return pairs


def _as_given(header: str, field: Field) -> Field | None:
    """The form in which a list's header would give this field, such as d/t for a depth."""
    meaning = interpret(header)
    forms = (each for each in meaning.fields if each.column == field.name) if meaning else ()
    return next(iter(forms), None)


def _names(header: str, field: Field, forms: str) -> bool:
    """Whether a header names the field. The depth of a dent or a crack is no depth of loss."""
    is_named = re.search(forms, fold(header)) or _as_given(header, field)
    return bool(is_named) and not damage_named_in(header)


def read_profile(path: Path, thickness_mm: float) -> tuple[Points, list[str]]:
    """Read points of axial position and depth in mm, with notices on the file.

    A depth may be given in any way that a list may give it.
    """
    points, notes = [], list[str]()
    for position, reading in read_pairs(path, _PROFILE, notes):
        depth = reading.value * (thickness_mm if reading.field == "depth_ratio" else 1)
        is_wall = reading.field == "remaining_wall_mm"
        if is_wall and depth > _THICKEST_WALL * thickness_mm:
            raise InputError(
                Message(
                    "{}: a remaining wall of {} is over the wall of {}",
                    path,
                    mm(depth),
                    mm(thickness_mm),
                )
            )
        if is_wall and depth > thickness_mm and _THICKER not in notes:
            notes.append(_THICKER)
        points.append((position.value, max(thickness_mm - depth, 0.0) if is_wall else depth))
    return tuple(points), notes


class Attachments:
    """Reads the files that a table names, each only once, and gathers their `paths`."""

    def __init__(self, *folders: Path) -> None:
        self._folders = folders
        self._read: dict[Hashable, Any] = {}
        self.paths: set[Path] = set()

    def find(self, name: str) -> Path | None:
        """Find a file in the first of the folders that has it, or return None."""
        places = (folder / name.replace("\\", "/") for folder in self._folders)
        return next((place for place in places if os.path.isfile(place)), None)  # noqa: PTH113

    def read(self, name: str, reader: Callable[..., _Content], *arguments: Hashable) -> _Content:
        """Return ``reader(path, *arguments)`` for the named file, or raise its `InputError`."""
        key = (name, reader, arguments)
        if key not in self._read:
            try:
                if (path := self.find(name)) is None:
                    raise InputError(
                        f"there is no file {shorten(str(self._folders[0] / name), 200)!r}"
                    )
                self.paths.add(path.resolve())
                self._read[key] = reader(path, *arguments)
            except InputError as error:
                self._read[key] = error
        if isinstance(result := self._read[key], InputError):
            raise InputError(result.message)
        return result
