"""The columns of the tables of solves: a pipe as cells, and those cells as pipes again."""

import json
from collections.abc import Iterable
from dataclasses import fields, replace
from typing import Any

import numpy as np
import pandas as pd

from pipemodel.arrays import NUMERIC_COLUMNS, Floats, PipeArrays
from pipemodel.files import digest
from pipemodel.pipe import Pipe
from pipemodel.tables.columns.vocabulary import HELD_LOADS
from semiempirical.held_loads import carries_any

PIPE_COLUMNS = (
    "diameter_mm", "thickness_mm", "yield_strength_mpa", "tensile_strength_mpa",
    "youngs_modulus_mpa", "poisson_ratio", "hardening_exponent", "fabrication_factor", "ovality",
    "eccentricity", "defect_depth_mm", "defect_length_mm", "defect_width_mm", "ovality_length_mm",
    "pipe_length_mm", "defect_side", "defect_axis", "ovality_angle_deg",
)  # fmt: skip
"""What every table holds of a pipe. The published hashes and the trained model depend on it."""
POPULATION_COLUMNS = (
    "id", *PIPE_COLUMNS, "held_out", "extra", "status", "fem_pressure_mpa", "mode",
)  # fmt: skip
LABORATORY_COLUMNS = (
    "id", "source", "variant", *PIPE_COLUMNS, "shape", "depth_profile", "is_ratio", "measured",
    "flag_reason", "same_test_as", "measured_mode", "published_fem_pressure_mpa", "status",
    "fem_pressure_mpa", "fem_intact_pressure_mpa", "mode", "outcome", "laboratory", "tube",
)  # fmt: skip
LOAD_COLUMNS = (*HELD_LOADS, "bending_angle_deg", "end_condition")
"""What a laboratory table has besides, if any of its specimens carries a load."""
LOADED_PIPE_COLUMNS = (*PIPE_COLUMNS, *LOAD_COLUMNS, "eccentricity_angle_deg")
"""What tells one sampled pipe from another, if it has loads or eccentricity."""
LOADED_COLUMNS = (
    "id", "twin", *LOADED_PIPE_COLUMNS, "held_out", "status", "fem_pressure_mpa", "mode",
)  # fmt: skip

CLUSTER_OR_MAP = ("defects", "depth_map")
"""The values of the column `shape` for corrosion that a table holds only by its enclosure."""

_SHAPES = (*CLUSTER_OR_MAP, "depth_profile")
_OTHER_FIELDS = {
    each.name: each.default
    for each in fields(Pipe)
    if each.name not in (*LABORATORY_COLUMNS, *LOAD_COLUMNS)
}
# Numbers that the formulas are given, but that are derived from a pipe and are no field of it.
_DERIVED = tuple(
    each.name
    for each in fields(PipeArrays)
    if each.type == Floats and each.name not in {field.name for field in fields(Pipe)}
)
_DIGEST_LENGTH = 12


def pipe_cells(pipe: Pipe) -> dict[str, Any]:
    """A pipe as the tables hold it.

    Parameters
    ----------
    pipe : Pipe
        The pipe.

    Returns
    -------
    dict
        Its fields by name. The ovality's angle is always a number, a profile is JSON, and `shape`
        names the field that holds any corrosion other than a rectangle.
    """
    shape = next((name for name in _SHAPES if getattr(pipe, name) is not None), None)
    return vars(pipe) | {
        "ovality_angle_deg": pipe.minor_axis_deg,
        "shape": shape,
        "depth_profile": pipe.depth_profile and json.dumps(pipe.depth_profile),
    }


def specimen_cells(pipe: Pipe) -> dict[str, Any]:
    """A specimen's pipe as the laboratory table holds it.

    Parameters
    ----------
    pipe : Pipe
        The pipe.

    Returns
    -------
    dict
        As from `pipe_cells`, but with the numbers that the formulas are given, such as the yield
        strength round the pipe. A curve or a map is too long for a cell, which holds its hash.
    """
    cells, seen = pipe_cells(pipe), PipeArrays.from_pipes([pipe])
    for name in (*NUMERIC_COLUMNS, *_DERIVED):
        value = getattr(seen, name).item()
        # An intact pipe's sizes stay empty.
        if not np.isnan(value) and (value or cells.get(name, 0) is not None):
            cells[name] = value
    for name in _OTHER_FIELDS:
        if not isinstance(cells[name], str | int | float | None):
            cells[name] = f"hash {digest(repr(cells[name]))[:_DIGEST_LENGTH]}"
    return cells


def laboratory_columns(pipes: Iterable[Pipe]) -> tuple[str, ...]:
    """The columns of the laboratory table of these pipes.

    Parameters
    ----------
    pipes : iterable of Pipe
        Those of the specimens.

    Returns
    -------
    tuple of str
        With `LOAD_COLUMNS` and the other fields of `Pipe` only if some pipe needs them, so that a
        new field leaves other tables with their hashes.
    """
    pipes = list(pipes)
    seen = PipeArrays.from_pipes(pipes)
    loads = LOAD_COLUMNS if carries_any(seen).any() else ()
    derived = (name for name in _DERIVED if not np.isnan(getattr(seen, name)).all())
    others = (
        name
        for name, default in _OTHER_FIELDS.items()
        if any(getattr(pipe, name) != default for pipe in pipes)
    )
    return (*LABORATORY_COLUMNS, *loads, *others, *derived)


def pipes_of(table: pd.DataFrame) -> PipeArrays:
    """The pipes of a table of solves, as the formulas take them.

    Parameters
    ----------
    table : pandas.DataFrame
        With `PIPE_COLUMNS`. Without `ovality_angle_deg`, every defect is on the minor diameter.
        Without `LOAD_COLUMNS`, no pipe carries a load.

    Returns
    -------
    PipeArrays
        Of shape (rows,). Each has its measured depth profile, or else its rectangle's.
    """
    pipes = with_rectangular_profiles(
        PipeArrays.from_columns(
            **{column: table[column].to_numpy(float) for column in NUMERIC_COLUMNS},
            is_internal=table.defect_side == "internal",
            ovality_angle_deg=table.get("ovality_angle_deg", 0.0),
            eccentricity_angle_deg=table.get("eccentricity_angle_deg", np.nan),
            **_loads_of(table),
            **{column: table[column].to_numpy(float) for column in _DERIVED if column in table},
        )
    )
    for index, text in enumerate(table.get("depth_profile", ())):
        if isinstance(text, str):
            pipes.depth_profile[index] = tuple(map(tuple, json.loads(text)))
    return pipes


def _loads_of(table: pd.DataFrame) -> dict[str, Any]:
    if "end_condition" not in table:
        return {}
    numeric = (*HELD_LOADS, "bending_angle_deg")
    loads = {column: table[column].to_numpy(float) for column in numeric}
    # A pipe that has both a force and a stress has them in agreement, and they are one load.
    has_force = np.nan_to_num(loads["axial_force_kn"]) != 0
    loads["axial_stress_mpa"] = np.where(has_force, 0.0, loads["axial_stress_mpa"])
    return loads | {"has_open_ends": (table.end_condition == "open").to_numpy(bool)}


def with_rectangular_profiles(pipes: PipeArrays) -> PipeArrays:
    """Give each pipe the flat depth profile of its rectangle, for a formula that needs a profile.

    Parameters
    ----------
    pipes : PipeArrays
        Of any shape.

    Returns
    -------
    PipeArrays
        Of the same shape. Any profile that the pipes had is replaced.
    """
    flat = pipes.select(...)
    profiles = np.empty(flat.shape, dtype=object)
    for index in np.ndindex(flat.shape):
        depth, length = float(flat.defect_depth_mm[index]), float(flat.defect_length_mm[index])
        # An intact pipe has no length, but its profile needs two distinct points.
        profiles[index] = ((0.0, depth), (length or 1.0, depth))
    return replace(flat, depth_profile=profiles)
