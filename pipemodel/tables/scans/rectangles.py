"""Reading a table of rectangles, one to a row."""

import re
from pathlib import Path

from pipemodel.corrosion import WIDTH_ROUNDING, Defect, PipeDimensions, defect_fault
from pipemodel.errors import InputError, located
from pipemodel.numerals import choose_mark, decimal_marks
from pipemodel.tables.columns.cells import Column, Reading, clock_degrees
from pipemodel.tables.columns.headers import interpret, split_unit
from pipemodel.tables.columns.spelling import Field
from pipemodel.tables.columns.vocabulary import FIELDS
from pipemodel.tables.files.grid import Grid, quoted, read_grid, remark_in
from pipemodel.tables.files.sheets import Cell
from pipemodel.units import find_unit, fold

_AXIAL, _AROUND, *_SIZES = Defect._fields
_POSITIONS = {
    _AROUND: re.compile(r"circ|hoop|clock|theta|θ|angle|orient|horari|^y(\b|_)"),
    _AXIAL: re.compile(r"axial|longitud|distanc|^[xz](\b|_)"),
}
_NO_CENTRE = re.compile(r"start|\bend|edge|from|inicio|\bfim")


def _size_field(header: str) -> Field | None:
    meaning = interpret(header)
    return next((f for f in meaning.fields if f.column in _SIZES), None) if meaning else None


def _recognise(header: str) -> str | None:
    if field := _size_field(header):
        return field.column
    text = fold(header)
    named = (name for name, forms in _POSITIONS.items() if forms.search(text))
    return None if _NO_CENTRE.search(text.replace("_", " ")) else next(named, None)


def read_rectangles(
    path: Path, sheet: str | None, pipe: PipeDimensions
) -> tuple[tuple[Defect, ...], list[str]]:
    """Read the rectangles, with a notice for each thing that was passed over or corrected."""
    grid = read_grid(path, _recognise, sheet=sheet, key="defect_depth_mm")
    columns, notes, defects = _columns(grid), list(grid.notices), []
    unread = [each for index, each in enumerate(grid.headers) if index not in columns]
    for header in unread:
        if (meaning := interpret(header)) and meaning.fields[0].column == "defect_side":
            raise InputError(
                f"{grid.source}, column {header!r}: all rectangles lie on one side; remove it, "
                "and give the side as the pipe's defect_side"
            )
    if unread := [each for each in unread if each and fold(each) not in ("id", "note")]:
        notes.append(f"columns not read: {quoted(unread)}")
    for number, cells in grid.records:
        if remark := remark_in(cells):
            notes.append(f"row {number} is no rectangle, and was not read: {remark!r}")
            continue
        with located(f"{grid.source}, row {number}"):
            if cause := grid.surplus(cells):
                raise InputError(cause)
            cells = cells + [""] * len(grid.headers)
            defect = Defect(*(_in_mm(each, cells[index], pipe) for index, each in columns.items()))
            if defect.defect_width_mm > WIDTH_ROUNDING * pipe.circumference_mm:
                defect = defect._replace(defect_width_mm=pipe.circumference_mm)
                notes.append(f"row {number} is wider than the pipe, and was taken as all round")
            if fault := defect_fault(defect, pipe):
                raise InputError("the rectangle " + fault)
        defects.append(defect)
    return tuple(defects), notes


def _columns(grid: Grid) -> dict[int, Column]:
    """The columns by their positions in the table, in the order of the fields of `Defect`."""
    marks = decimal_marks(c for _, cells in grid.records for c in cells if isinstance(c, str))
    columns = {}
    for name in Defect._fields:
        places = [index for index, each in enumerate(grid.headers) if _recognise(each) == name]
        if len(places) != 1:
            raise InputError(
                f"{grid.source}: needs one column of {name}, and has {len(places)}; a table of "
                f"defects gives each one's centre and sizes, as {', '.join(Defect._fields)}"
            )
        header = grid.headers[places[0]]
        unit = next((unit for _, unit in split_unit(header) if unit), None)
        # Like a width, a position round the pipe may be an arc or an angle.
        field = _size_field(header) or Field(name, "length")
        field = FIELDS["defect_width_mm"] if name == _AROUND else field
        if name == _AROUND and unit is None and re.search("clock|horari", fold(header)):
            unit = find_unit("h")
        columns[places[0]] = Column(header, field, unit, choose_mark(marks, grid.delimiter))
    return columns


def _in_mm(column: Column, cell: Cell, pipe: PipeDimensions) -> float:
    with located(f"column {column.header!r}"):
        if ":" in str(cell) and column.field.name == "defect_width_mm":
            degrees = clock_degrees(cell)
            reading = None if degrees is None else Reading("width_ratio", degrees / 360, "")
        else:
            reading = column.read(cell)
        if reading is None:
            raise InputError("gives no value")
    if reading.field == "remaining_wall_mm":
        return float(pipe.thickness_mm - reading.value)
    scales = {
        "depth_ratio": pipe.thickness_mm,
        "length_ratio": pipe.diameter_mm,
        "width_ratio": pipe.circumference_mm,
    }
    return float(reading.value * scales.get(reading.field, 1))
