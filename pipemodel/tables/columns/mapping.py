"""The columns that a user names in --map and --set."""

import re
from collections.abc import Mapping
from dataclasses import replace

from pipemodel.errors import InputError
from pipemodel.tables.columns.cells import Column
from pipemodel.tables.columns.headers import interpret, nearest_column, split_load, split_unit
from pipemodel.tables.columns.letters import is_letter_d
from pipemodel.tables.columns.loads import sense_of
from pipemodel.tables.columns.vocabulary import FIELDS, HELD_LOADS
from pipemodel.tables.files.grid import quoted
from pipemodel.tables.inspection.labels import Kind
from pipemodel.units import fold

IGNORE = "ignore"
"""What a header is mapped to in order to leave its column unread."""
_LABEL_KINDS: tuple[Kind, ...] = ("metal loss", "dent", "crack", "other")


def header_key(header: str) -> str:
    """Reduce a header to the form in which `--map` matches it.

    Parameters
    ----------
    header : str
        A header, or the label of an event.

    Returns
    -------
    str
        Without case, accents and spaces.
    """
    return "".join(fold(header).split())


def split_mapping(mapping: Mapping[str, str]) -> tuple[dict[str, str], dict[str, Kind]]:
    """Split a mapping into that of headers and that of labels, such as "ASCI=metal loss"."""
    kinds = {header_key(kind): kind for kind in _LABEL_KINDS}
    of_headers = {name: to for name, to in mapping.items() if header_key(to) not in kinds}
    of_labels = {
        name: kinds[header_key(to)] for name, to in mapping.items() if name not in of_headers
    }
    return of_headers, of_labels


def named_column(name: str, option: str) -> Column:
    """The column that a user names in an option, such as `thickness_mm` or `depth [%]`."""
    if (meaning := interpret(name)) is None:
        hint = f"did you mean {near}?" if (near := nearest_column(name)) else "see docs/tables.md"
        raise InputError(f"{option}: {name!r} is no known column or has the wrong unit; {hint}")
    field = FIELDS.get(name, meaning.fields[0])
    if is_letter_d(meaning):
        by_case = (
            ("diameter_mm", "diameter_ratio")
            if name[0] == "D"
            else ("defect_depth_mm", "depth_ratio")
        )
        field = next((each for each in meaning.fields if each.name in by_case), field)
    return Column(name, field, meaning.unit, sense=sense_of(name), bearing=meaning.bearing)


def mapped_columns(
    source: str, headers: list[str], mapping: Mapping[str, str]
) -> dict[int, Column | None]:
    """Find the columns that a mapping names, by position. One that is to be ignored is None."""
    mapped: dict[int, Column | None] = {}
    for header, target in mapping.items():
        places = [i for i, each in enumerate(headers) if each == header] or [
            i for i, each in enumerate(headers) if header_key(header) in _names_of(each, i)
        ]
        if not places:
            raise InputError(
                f"{source}: --map names {header!r}, but the headers are {quoted(headers)}"
            )
        for index in places:
            ignored = target.strip().lower() == IGNORE
            mapped[index] = None if ignored else _mapped_column(source, headers[index], target)
    return mapped


def _names_of(header: str, index: int) -> set[str]:
    bare = re.sub(r"\s*\[[^]]*\]$", "", header)
    return {header_key(header), header_key(bare), f"column{index + 1}"}


def _mapped_column(source: str, header: str, target: str) -> Column:
    """A unit in the header outranks the one that is only part of a canonical name."""
    target = target.strip()
    stem, _, stated = (part.strip(" ])") for part in re.sub(r"[(:]", "[", target).partition("["))
    if stem not in FIELDS:
        stem, stated = target, ""
    column = named_column(stem, "--map")
    if not stated and column.field.kind != "text" and (stem in FIELDS or column.unit is None):
        ways = split_load(header) if column.field.column in HELD_LOADS else split_unit(header)
        stated = next((unit.name for _, unit in ways if unit), "")
    if stated:
        in_unit = named_column(f"{column.field.stem} [{stated}]", f"{source}: --map {header!r}")
        column = replace(in_unit, bearing=column.bearing)
    return replace(column, header=header, sense=sense_of(target) or sense_of(header))
