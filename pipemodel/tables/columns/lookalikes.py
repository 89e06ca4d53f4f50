"""Columns that were not read, though they seem to hold what the results rest on."""

import re
from collections.abc import Collection, Iterator

from pipemodel.tables.columns.contents import are_choices, are_numbers, bare_numbers, sample
from pipemodel.tables.columns.headers import split_unit
from pipemodel.tables.columns.undecided import Columns
from pipemodel.tables.columns.words import concepts
from pipemodel.units import fold

_ANOTHER_THICKNESS = re.compile(
    r"toler|coat|concret|clad|liner|insul|remain|resid|reman|остат|\bmin|requir|allow|%|revest"
)
_ANOTHER_TYPE = re.compile(r"pipe|seam|joint|tool|coat|steel|soil|sensor|material|tubo|труб")
_USUAL_WALL_MM = (3, 50)
_FEW = 10


def lookalikes(columns: Columns, settings: Collection[str], has_tests: bool) -> Iterator[str]:
    """A warning for each. `settings` are the columns that the user gives apart from the table."""
    for index in columns.unknown():
        header = columns.headers[index]
        if columns.unread[index] and not columns.unread[index].startswith("did you mean"):
            continue
        if _is_like_wall(columns, index, settings):
            what, target = "the wall", "thickness_mm [UNIT]"
        elif _is_like_side(columns, index):
            what, target = "the side, which then counts as not given", "defect_side"
        elif not has_tests and _is_like_event(columns, index):
            what, target = "the event, without which every depth is metal loss", "feature_type"
        else:
            continue
        yield (
            f"column {header!r} was not understood, but looks like {what}; use "
            f"--map '{header}={target}' or --map '{header}=ignore'"
        )


def _is_like_wall(columns: Columns, index: int, settings: Collection[str]) -> bool:
    header, cells = columns.headers[index], columns.cells[index]
    found = concepts(header)
    if found & {"depth", "loss", "length", "width", "distance", "to", "side"}:
        return False
    if _ANOTHER_THICKNESS.search(fold(header)):
        return False
    is_named = found & {"wall", "thickness"} or re.search("wall|thick|espes", fold(header))
    if columns.giving("thickness_mm"):
        return bool(is_named) and are_numbers(cells)
    # Under a header in any language, a wall is one of a few lengths of a usual size.
    unit = next((unit for _, unit in split_unit(header) if unit and unit.kind == "length"), None)
    sizes = [unit.size * number for number in bare_numbers(sample(cells))] if unit else []
    is_usual = sizes and _USUAL_WALL_MM[0] <= min(sizes) and max(sizes) <= _USUAL_WALL_MM[1]
    return bool(is_named or (is_usual and len(cells) <= _FEW and "thickness_mm" in settings))


def _is_like_side(columns: Columns, index: int) -> bool:
    cells, found = columns.cells[index], concepts(columns.headers[index])
    if columns.giving("defect_side"):
        return False
    is_named = found & {"side", "both", "internal", "external"} or {"wall", "location"} <= found
    is_coded = len(cells) <= 3 and set(bare_numbers(cells)) <= {0, 1, 2, 3}
    is_plain = found <= {"side", "both", "internal", "external", "location", "wall", "feature", "?"}
    if is_named and is_plain and (is_coded or not are_numbers(cells)):
        return True
    return are_choices("defect_side", cells)


def _is_like_event(columns: Columns, index: int) -> bool:
    header = columns.headers[index]
    if columns.giving("feature_type") or _ANOTHER_TYPE.search(fold(header)):
        return False
    found = concepts(header)
    is_named = found & {"event", "type"} or found == {"feature"}
    return bool(is_named) and not found & {"distance", "position", "length", "depth"}
