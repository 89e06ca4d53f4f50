"""Refusing a table whose columns are missing or could be misread."""

import re
from collections.abc import Collection, Iterable, Mapping

from pipemodel.errors import InputError, MissingColumnsError, located
from pipemodel.tables.columns.cells import Column
from pipemodel.tables.columns.contents import bare_numbers
from pipemodel.tables.columns.layout import Layout
from pipemodel.tables.columns.vocabulary import SHAPE_FILES
from pipemodel.tables.files.grid import Grid, quoted
from pipemodel.units import fold

DEFECT_SIZES = ("defect_length_mm", "defect_width_mm")

_ALSO_GIVES = {
    "grade": ("yield_strength_mpa", "tensile_strength_mpa"),
    "stress_strain_curve": ("yield_strength_mpa", "tensile_strength_mpa"),
    "hoop_yield_strength_mpa": ("yield_strength_mpa",),
    **dict.fromkeys(SHAPE_FILES, ("defect_depth_mm", *DEFECT_SIZES)),
    "depth_profile": ("defect_depth_mm", "defect_length_mm"),
    "diameter_ratio": ("thickness_mm",),
    "diameter_reading_mm": ("ovality",),
    "diameter_map": ("diameter_mm", "ovality"),
    "thickness_map": ("thickness_mm", "defect_depth_mm", *DEFECT_SIZES),
}
_TOGETHER_GIVE = (
    (("thickness_mm", "diameter_ratio"), ("diameter_mm",)),
    (("dmax_mm", "dmin_mm"), ("diameter_mm",)),
    (("tmax_mm", "tmin_mm"), ("thickness_mm",)),
)
_LIKE_A_DEPTH = re.compile(r"dep[th]|\bprof|d/t|loss|perda|глубин|^d\b")
_ANOTHER_DEPTH = re.compile(r"water|agua|dent|mossa|вмятин|cover|burial|sea")
_USUAL_UNITS = {
    "defect_depth_mm": ("mm", "%"),
    "bend_radius_m": ("m", "ft"),
    "length": ("mm", "in"),
    "pressure": ("MPa", "psi"),
    "force": ("kN", "kip"),
    "moment": ("kNm", "ft-kip"),
    "curvature": ("1/m", "1/ft"),
}
_HEADERS_NAMED = 12
_EXAMPLES = {"diameter_mm": "24in", "thickness_mm": "9.5mm", "yield_strength_mpa": "X65"}


def columns_given(fields: Iterable[Column]) -> set[str]:
    """Name the canonical columns that these give, directly or through a grade or a file."""
    given = set()
    for column in fields:
        given |= {column.field.column, *_ALSO_GIVES.get(column.field.name, ())}
    return given


def check_columns(
    grid: Grid, layout: Layout, settings: Collection[Column], required: Collection[str]
) -> None:
    """Raise `InputError` if neither the table nor a setting gives a column that is needed."""
    columns = [*layout.columns.values(), *settings]
    given = columns_given(columns)
    names = {column.field.name for column in columns}
    given.update(*[gives for fields, gives in _TOGETHER_GIVE if names >= set(fields)])
    if "defect_depth_mm" not in given:
        _refuse_lost_depth(grid, layout, given, required)
        given |= set(DEFECT_SIZES)
    if "yield_strength_mpa" in given and _names_grades(grid, layout):
        # A grade in that column gives both strengths. A row that has none becomes a problem.
        given.add("tensile_strength_mpa")
    if missing := [name for name in dict.fromkeys(required) if name not in given]:
        unread = [layout.headers[index] for index in layout.unread]
        cure = f"--set {missing[0]}={_EXAMPLES.get(missing[0], 'VALUE')}"
        if unread:
            cure += (
                f", or --map 'HEADER={missing[0]}' if it is among those not understood: "
                f"{_named(unread, layout)}"
            )
        raise MissingColumnsError(
            f"{grid.source}: no column gives {', or '.join(missing)}; add it, or use {cure}",
            missing,
        )


def _named(headers: list[str], layout: Layout) -> str:
    return quoted(headers if layout.has_tests else headers[:_HEADERS_NAMED])


def _names_grades(grid: Grid, layout: Layout) -> bool:
    return any(
        isinstance(cell, str) and cell[:1].isalpha()
        for index, column in layout.columns.items()
        if column.field.column == "yield_strength_mpa"
        for cell in grid.column(index)
    )


def _refuse_lost_depth(
    grid: Grid, layout: Layout, given: set[str], required: Collection[str]
) -> None:
    """With no depth every pipe would count as intact, which is the unsafe way to be wrong."""
    unread = [layout.headers[index] for index in layout.unread if index not in layout.ignored]
    suspects = [
        header
        for header in unread
        if _LIKE_A_DEPTH.search(fold(header)) and not _ANOTHER_DEPTH.search(fold(header))
    ]
    if suspects or given & {*DEFECT_SIZES, "feature_type"}:
        missing = [name for name in required if name not in given and name not in DEFECT_SIZES]
        header = suspects[0] if len(suspects) == 1 else "HEADER"
        raise InputError(
            f"{grid.source}: no column gives defect_depth_mm, so every pipe would count as intact"
            + (f" (not understood: {_named(suspects or unread, layout)})" if unread else "")
            + f"; use --map '{header}=defect_depth_mm [UNIT]', or --set defect_depth_mm=0 "
            "if they are intact"
            + (f". No column gives {', or '.join(missing)} either" if missing else "")
        )


def check_units(grid: Grid, columns: Mapping[int, Column], *, can_map: bool = True) -> None:
    """Raise `InputError` if a column has no unit, or has fractions under a heading in per cent.

    `can_map` says whether the option --map reaches this table, and so is a cure.
    """
    for index, column in columns.items():
        name, header = column.field.name, column.header
        if column.unit is None and column.field.needs_unit:
            if any(bare_numbers(list(set(grid.column(index))))):
                unit, other = _USUAL_UNITS.get(name) or _USUAL_UNITS[column.field.kind]
                raise InputError(
                    f"{grid.source}, column {header!r}: has no unit; write it in the header, as "
                    f"'{header} [{unit}]' or '{header} [{other}]'"
                    + (f", or use --map '{header}={name} [{unit}]'" if can_map else "")
                )
        elif name == "depth_ratio" and column.unit and column.unit.name == "%":
            cure = f"use --map '{header}=depth_ratio [fraction]'" if can_map else None
            with located(f"{grid.source}, column {header!r}"):
                check_per_cents(bare_numbers(list(set(grid.column(index)))), "depth", cure)


def check_per_cents(numbers: Iterable[float], what: str, cure: str | None = None) -> None:
    """Raise `InputError` if the bare numbers under a heading in per cent may be fractions.

    `what` names one of them, and `cure` says how to declare fractions, if not in the heading.
    """
    if 0 < max(numbers, default=0) < 1:
        raise InputError(
            f"every {what} is under 1 % of the wall, so they may be fractions; if so "
            f"{cure or 'write [fraction] in place of [%]'}, and if not write the % sign in the "
            "cells"
        )
