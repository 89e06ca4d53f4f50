"""Reading the curve, profile, scan or table of defects that a row names."""

from collections.abc import Iterable

from pipemodel import input_guard
from pipemodel.errors import ColumnError, InputError, in_column
from pipemodel.pipe import Pipe, Points
from pipemodel.tables.columns.vocabulary import SHAPE_FILES, TUBE_MAPS
from pipemodel.tables.rows.assembly import Draft
from pipemodel.tables.rows.measured_tube import file_and_sheet, use_tube_maps
from pipemodel.tables.rows.points import Attachments, read_profile
from pipemodel.tables.rows.remaining_wall import deepened_scan
from pipemodel.tables.rows.steel import use_steel
from pipemodel.tables.scans.rectangles import read_rectangles
from pipemodel.tables.scans.scan import read_depth_map, read_wall_map

_SCAN_READERS = {"depth_map": read_depth_map, "wall_map": read_wall_map}


def attach(draft: Draft, attachments: Attachments) -> None:
    """Replace the names of files in a draft by their content, or raise `ColumnError`."""
    values = draft.values
    if not values.keys().isdisjoint(TUBE_MAPS):
        use_tube_maps(draft, attachments)
        draft.derive()
    use_steel(draft, attachments)
    given = [column for column in SHAPE_FILES if column in values]
    if len(given) > 1:
        raise ColumnError(given[1], f"describes the corrosion, as {given[0]} does; give one")
    if given == ["depth_profile"]:
        name, wall = values["depth_profile"], draft.needed("thickness_mm")
        with in_column("depth_profile"):
            profile, notes = attachments.read(name, read_profile, wall)
        draft.take_notes("depth_profile", name, notes)
        _use_profile(draft, profile)
    elif given:
        _use_shape(draft, given[0], attachments)
    if values.pop("scan_pitch_mm", None):
        draft.notices.append("scan_pitch_mm was not used, since no depth_map or wall_map is given")


def protect(names: Iterable[str], attachments: Attachments) -> None:
    """Count the named files as inputs, since a row that fails early never opens its own."""
    for name in names:
        if path := attachments.find(name) or attachments.find(name.rpartition("#")[0]):
            input_guard.protect(path)


def _use_shape(draft: Draft, column: str, attachments: Attachments) -> None:
    # A bad size is the row's fault, and must not be blamed on the file.
    pipe = Pipe(
        diameter_mm=draft.needed("diameter_mm"),
        thickness_mm=draft.needed("thickness_mm"),
        eccentricity=draft.values.get("eccentricity", 0.0),
        pipe_length_mm=draft.values.get("pipe_length_mm"),
        thickness_map=draft.values.get("thickness_map"),
    )
    name, sheet = file_and_sheet(written := draft.values.pop(column), attachments)
    with in_column(column):
        if column in _SCAN_READERS:
            reader, pitch = _SCAN_READERS[column], draft.values.pop("scan_pitch_mm", None)
            draft.values["depth_map"], notes = attachments.read(
                name, reader, sheet, pipe.room, pitch
            )
        else:
            draft.values[column], side, notes = attachments.read(
                name, read_rectangles, sheet, pipe.room
            )
            if side and (stated := draft.values.setdefault("defect_side", side)) != side:
                raise InputError(
                    f"{written}: its rectangles are {side}, but the pipe's defect_side is {stated}"
                )
    draft.take_notes(column, written, notes)
    if column == "wall_map":
        draft.values["depth_map"], notices = deepened_scan(draft.values, draft.values["depth_map"])
        draft.notices += notices


def _use_profile(draft: Draft, profile: Points) -> None:
    draft.values["depth_profile"] = profile
    deepest = max(depth for _, depth in profile)
    draft.put("defect_depth_mm", deepest, draft.headers["depth_profile"], 0)
    if profile[-1][0] > profile[0][0]:
        draft.values.setdefault("defect_length_mm", profile[-1][0] - profile[0][0])
