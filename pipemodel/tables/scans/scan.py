"""Reading a scan of depths or of remaining wall as a `DepthMap`."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from pipemodel.arrays import Floats
from pipemodel.corrosion import WIDTH_ROUNDING, DepthMap, PipeDimensions
from pipemodel.errors import InputError, located
from pipemodel.messages import Message, mm
from pipemodel.tables.columns.cells import Pitch
from pipemodel.tables.files.grid import quoted
from pipemodel.tables.scans import depths
from pipemodel.tables.scans.grids import find_scan, holds_grid
from pipemodel.tables.scans.numbers import Positions, in_order
from pipemodel.tables.scans.pitch import check_pitch, find_pitched_scan
from pipemodel.tables.scans.rows import Rows, ScanSheet, read_rows
from pipemodel.tables.scans.scales import OrientedScan, check_spans, orient

CORNER = "depth [mm]: axial [mm] down, circumferential [mm] across"
"""The text for a scan's corner that states its units and directions in full."""

# A scan goes all round if the gap between its two sides is at most so many of its own steps. The
# gap is also limited to a share of the circumference, lest a scan pass merely by being coarse.
_WIDEST_SEAM_STEPS = 1.5
_WIDEST_SEAM = 1 / 7


def read_depth_map(
    path: Path, sheet: str | None, pipe: PipeDimensions, pitch: Pitch | None
) -> tuple[DepthMap, list[str]]:
    """Read a scan of metal loss, with a notice for each thing that was assumed or corrected."""
    return _read(path, sheet, pipe, pitch, is_wall=False)


def read_wall_map(
    path: Path, sheet: str | None, pipe: PipeDimensions, pitch: Pitch | None
) -> tuple[DepthMap, list[str]]:
    """Read a scan of remaining wall as depths, with notices as from `read_depth_map`."""
    return _read(path, sheet, pipe, pitch, is_wall=True)


def _read(
    path: Path, sheet: str | None, pipe: PipeDimensions, pitch: Pitch | None, is_wall: bool
) -> tuple[DepthMap, list[str]]:
    source, rows, notes = chosen_sheet(path, sheet)
    with naming(source):
        layout = find_pitched_scan(rows, pitch) if pitch else find_scan(rows)
        notes += layout.notes
        scan = orient(layout, pipe, is_wall, notes)
        return _depth_map(scan, pipe, pitch, is_wall, notes), notes


def chosen_sheet(path: Path, sheet: str | None) -> tuple[str, Rows, list[str]]:
    """What messages call the sheet that holds a file's grid, its rows, and notes on them."""
    sheets, source = read_rows(path), str(path)
    with located(source):
        name = _only_scan(sheets, sheet)
    rows, notes, refusal = sheets[name]
    if refusal:
        raise refusal
    return f"{source}, sheet {name}" if len(sheets) > 1 else source, rows, notes


@contextmanager
def naming(source: str) -> Iterator[None]:
    """Open the message of any `InputError` with the name of the grid that it is about."""
    try:
        yield
    except InputError as error:
        # A message that has a row opens with it, and so continues the file's name.
        separator = "," if error.message.rows else ":"
        raise InputError(Message("{}{} {}", source, separator, error.message)) from None


def _only_scan(sheets: dict[str, ScanSheet], sheet: str | None) -> str:
    names = [name for name in sheets if sheet is None or name.lower() == sheet.lower()]
    if not names:
        raise InputError(f"has no sheet {sheet!r}; it has {quoted(sheets)}")
    if len(found := [name for name in names if holds_grid(sheets[name].rows)] or names[:1]) > 1:
        raise InputError(
            f"several sheets hold a grid: {quoted(found)}; name one after the file, as in "
            f"'scan.xlsx#{found[0]}'"
        )
    return found[0]


def _depth_map(
    scan: OrientedScan, pipe: PipeDimensions, pitch: Pitch | None, is_wall: bool, notes: list[str]
) -> DepthMap:
    along = in_order(scan.values["axial"], scan.units["axial"], scan.layout.down, None)
    around = in_order(
        scan.values["circumferential"],
        scan.units["circumferential"],
        scan.layout.across,
        pipe.circumference_mm,
    )
    if pitch:
        check_pitch(along.mm, around.mm, pitch)
    check_spans(scan, pipe, notes)
    _check_extent(along, around, pipe)
    unit = scan.units["reading"]
    readings = scan.values["reading"] * unit.size
    readings *= pipe.thickness_mm if unit.kind == "fraction" else 1
    log = depths.ScanLog(pipe.thickness_mm, scan.layout.place, notes)
    depth = (depths.from_walls if is_wall else depths.from_depths)(readings, log).round(9)
    _check_wall(depth, log, pipe, is_wall)
    depths.report_spikes(depth, log)
    depth = depths.fill_gaps(depth, log)
    arcs, seam = around.mm, pipe.circumference_mm - np.ptp(around.mm)
    widest_seam = min(
        _WIDEST_SEAM_STEPS * np.median(np.diff(arcs)), _WIDEST_SEAM * pipe.circumference_mm
    )
    depths.report_open_edges(depth, log, is_all_round=bool(seam <= widest_seam))
    depth = np.maximum.reduceat(depth[along.order], along.starts)
    depth = np.maximum.reduceat(depth[:, around.order], around.starts, axis=1)
    if depth.size < readings.size:
        notes.append("some positions stand twice: the deeper reading holds")
    if seam <= widest_seam:
        notes.append("covers the full circumference, so its two sides were joined")
        if seam > 1e-6 * pipe.circumference_mm:
            arcs, depth = _joined(arcs, depth, seam)
    if not depth.any():
        notes.append("shows no metal loss, so the pipe counts as intact")
    rows = tuple(map(tuple, depth.tolist()))
    return DepthMap(tuple(along.mm.tolist()), tuple(arcs.tolist()), rows)


def _joined(arcs: Floats, depth: Floats, seam: float) -> tuple[Floats, Floats]:
    """Extend both sides of the map to the middle of the gap between them, `seam` mm wide.

    That keeps the map's centre in place. `depth` has the shape (n_axial, n_circumferential).
    """
    middle = (depth[:, 0] + depth[:, -1]) / 2
    return (
        np.concatenate([[arcs[0] - seam / 2], arcs, [arcs[-1] + seam / 2]]).round(9),
        np.column_stack([middle, depth, middle]).round(9),
    )


def _check_extent(along: Positions, around: Positions, pipe: PipeDimensions) -> None:
    length, circumference = pipe.length_mm or np.inf, pipe.circumference_mm
    for index in np.flatnonzero(along.mm - along.mm[0] > length * (1 + 1e-9)):
        raise InputError(
            along.places[index]
            + Message(
                ": runs off the pipe's end, for the scan is {} long and the pipe {}",
                mm(np.ptp(along.mm)),
                mm(length),
            )
        )
    for index in np.flatnonzero(around.mm - around.mm[0] > WIDTH_ROUNDING * circumference):
        raise InputError(
            around.places[index]
            + Message(
                ": goes more than once around the pipe, for the scan is {} wide and the "
                "circumference {}; if the axial positions run across, write 'axial across' in "
                "the corner",
                mm(np.ptp(around.mm)),
                mm(circumference),
            )
        )


def _check_wall(depth: Floats, log: depths.ScanLog, pipe: PipeDimensions, is_wall: bool) -> None:
    if not (is_through := depth >= pipe.wall_mm).any():
        return
    found = depth[is_through][0]
    cause = Message("a depth of {}", mm(found))
    cure = "check the unit, and give a map of walls as wall_map"
    if is_wall:
        cause = Message("a remaining wall of {}", mm(pipe.thickness_mm - found))
        cure = "empty the cell if it is a lost echo"
    others = f" (and {count - 1:,} more)" if (count := int(is_through.sum())) > 1 else ""
    raise InputError(
        log.first(is_through)
        + Message("{}: {} goes through the wall of {}; {}", others, cause, mm(pipe.wall_mm), cure)
    )
