"""The loads that a pipe holds as the pressure rises, and the words for those that are ignored."""

from collections.abc import Callable, Collection, Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pipemodel.arrays import Floats, Mask, PipeArrays
from semiempirical.limits import Limit


class _HeldLoad(NamedTuple):
    name: str
    field: str
    """The field of `PipeArrays` that holds it, which is zero or false where there is none."""


_BY_COLUMN = {
    "axial_force_kn": _HeldLoad("the axial force", "axial_force_kn"),
    "bending_moment_knm": _HeldLoad("the bending moment", "bending_moment_knm"),
    "bending_strain": _HeldLoad("the bending strain", "bending_strain"),
    "end_condition": _HeldLoad("the open ends", "has_open_ends"),
    "residual_stress_mpa": _HeldLoad("the residual stress", "residual_stress_mpa"),
}
_OTHER_NAMES = {"axial_stress_mpa": "axial_force_kn", "has_open_ends": "end_condition"}

HELD_LOADS = tuple(_BY_COLUMN)
"""A table's column for each load. The bending's angle is no load in itself."""
LOAD_NAMES = (*HELD_LOADS, *_OTHER_NAMES, "bending_angle_deg")
"""All the names that a table or `PipeArrays` has for the loads."""


def other_loads(applied: Collection[str]) -> tuple[str, ...]:
    """Those of `HELD_LOADS` that are not among some `LOAD_NAMES`."""
    columns = {_OTHER_NAMES.get(name, name) for name in applied}
    return tuple(column for column in HELD_LOADS if column not in columns)


def carried(pipes: PipeArrays, columns: Iterable[str] = HELD_LOADS) -> dict[str, Mask]:
    """For each of these loads that some pipe carries, which pipes do, in the shape of `pipes`."""
    values = {column: getattr(pipes, _BY_COLUMN[column].field) for column in columns}
    return {
        column: np.broadcast_to(each != 0, pipes.shape)
        for column, each in values.items()
        if each.any()
    }


def carries_any(pipes: PipeArrays, columns: Iterable[str] = HELD_LOADS) -> Mask:
    """Which pipes carry one or more of these loads, in the shape of `pipes`."""
    found = np.zeros(pipes.shape, bool)
    for mask in carried(pipes, columns).values():
        found |= mask
    return found


def carried_by_each(pipes: PipeArrays, columns: Iterable[str]) -> list[list[str]]:
    """Those of these loads that each pipe carries, in the order of the flattened arrays."""
    found: list[list[str]] = [[] for _ in range(int(np.prod(pipes.shape)))]
    for column, mask in carried(pipes, columns).items():
        for index in np.flatnonzero(mask).tolist():
            found[index].append(column)
    return found


def without_loads(pipes: PipeArrays, columns: Collection[str]) -> PipeArrays:
    """The pipes with none of these loads, and with no angle of bending if no bending is left."""
    names = [_BY_COLUMN[column].field for column in carried(pipes, columns)]
    cleared = {name: np.zeros_like(getattr(pipes, name)) for name in names}
    if {"bending_moment_knm", "bending_strain"} <= set(columns):
        cleared["bending_angle_deg"] = np.array(np.nan)
    return replace(pipes, **cleared)


def in_words(columns: Collection[str]) -> str:
    """The names of one or more of `HELD_LOADS`.

    Examples
    --------
    >>> in_words(["end_condition", "axial_force_kn"])
    'the axial force and the open ends'
    """
    *others, last = (load.name for column, load in _BY_COLUMN.items() if column in columns)
    return f"{', '.join(others)} and {last}" if others else last


def leaves_no_strength(factor: Callable[[PipeArrays], Floats]) -> Limit:
    """The limit that a pipe breaks where a formula's factor for its held loads is zero."""
    return Limit(
        "failure under the held loads alone",
        "over",
        0,
        note="the formula leaves no pressure",
        measure=lambda pipes: np.asarray(factor(pipes) == 0, dtype=float),
        is_condition=True,
    )


ANY_HELD_LOAD = Limit(
    "a held load",
    "over",
    0,
    note="fitted to pipes under pressure alone",
    measure=lambda pipes: carries_any(pipes).astype(float),
    is_condition=True,
)
"""The limit of a bias whose solves and tests held no load."""
