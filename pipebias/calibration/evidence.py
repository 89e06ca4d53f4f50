"""The tables of solves that a load's fits are made from, and each model's bias on them."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from pipebias.calibration.laboratory import AS_RECORDED
from pipemodel.arrays import NUMERIC_COLUMNS, Floats, Mask, PipeArrays
from pipemodel.failure_modes import Load
from pipemodel.pipe import Pipe
from pipemodel.tables import write_csv
from semiempirical import Formula

PIPE_COLUMNS = (
    *NUMERIC_COLUMNS,
    "ovality_length_mm",
    "pipe_length_mm",
    "defect_side",
    "defect_axis",
    "ovality_angle_deg",
)
POPULATION_COLUMNS = (
    "id", *PIPE_COLUMNS, "held_out", "extra", "status", "fem_pressure_mpa", "mode",
)  # fmt: skip
LABORATORY_COLUMNS = (
    "id", "source", "variant", *PIPE_COLUMNS, "shape", "depth_profile", "is_ratio", "measured",
    "flag_reason", "same_test_as", "measured_mode", "published_fem_pressure_mpa", "status",
    "fem_pressure_mpa", "fem_intact_pressure_mpa", "mode",
)  # fmt: skip
REGIMES = {"shallow": (0.0, 0.2), "moderate": (0.2, 0.4), "deep": (0.4, 1.0)}
"""Netto's classes of d/t."""

_SHAPES = ("defects", "depth_map", "depth_profile")
_TEXT = (
    "id",
    "source",
    "variant",
    "shape",
    "depth_profile",
    "flag_reason",
    "same_test_as",
    "measured_mode",
    "status",
    "mode",
)


@dataclass(frozen=True)
class SolveTables:
    load: Load
    population: pd.DataFrame
    laboratory: pd.DataFrame
    coarse: pd.DataFrame = field(default_factory=lambda: pd.DataFrame(columns=POPULATION_COLUMNS))
    """Pipes on a coarse mesh, kept apart because their pressures are too high."""

    @classmethod
    def read(cls, folder: Path, load: Load) -> "SolveTables":
        *always, coarse = table_paths(folder, load)
        return cls(load, *map(read_solves, (*always, coarse) if coarse.exists() else always))

    @property
    def attempted(self) -> pd.DataFrame:
        tables = self.population, self.coarse, self.laboratory
        return pd.concat([table[["id", "status"]] for table in tables])

    @property
    def failed(self) -> pd.DataFrame:
        return self.attempted.query("status != 'ok'")

    def solves(self, *, held_out: bool, extra: bool = False) -> pd.DataFrame:
        table = self.population
        return table[(table.status == "ok") & (table.held_out == held_out) & (table.extra == extra)]

    def tests(
        self, *, ratios: bool, variant: str = AS_RECORDED, with_flagged: bool = False
    ) -> pd.DataFrame:
        """One row a test. A test that the variant does not touch stays as recorded."""
        table = self.laboratory
        table = table[(table.is_ratio == ratios) & table.variant.isin([AS_RECORDED, variant])]
        table = table.drop_duplicates("id", keep="last")
        # A repeat is left out of the table that holds its original, flagged or not.
        table = table[~table.same_test_as.isin(table.id)]
        if not with_flagged:
            table = table[table.flag_reason.isna() & table.same_test_as.isna()]
        return table[table.status == "ok"]


def table_paths(folder: Path, load: Load) -> list[Path]:
    return [folder / f"{load}_{name}.csv" for name in ("population", "laboratory", "coarse")]


def pipe_cells(pipe: Pipe) -> dict[str, Any]:
    """A pipe as the tables hold it."""
    shape = next((name for name in _SHAPES if getattr(pipe, name) is not None), None)
    return vars(pipe) | {
        "ovality_angle_deg": pipe.minor_axis_deg,
        "shape": shape,
        "depth_profile": pipe.depth_profile and json.dumps(pipe.depth_profile),
    }


def write_records(path: Path, columns: Iterable[str], records: Iterable[Mapping[str, Any]]) -> None:
    headers = list(columns)
    write_csv(path, headers, ([record.get(column) for column in headers] for record in records))


def read_solves(path: Path) -> pd.DataFrame:
    table = pd.read_csv(
        path,
        dtype=dict.fromkeys(_TEXT, str),
        keep_default_na=False,
        na_values=[""],
    )
    for column in {"id", "source", "same_test_as"} & set(table):
        # The writer's guard against spreadsheet formulas.
        table[column] = table[column].str.replace(r"^'(?='*[=+\-@])", "", regex=True)
    return table


def pipes_of(table: pd.DataFrame) -> PipeArrays:
    pipes = with_rectangular_profiles(
        PipeArrays.from_columns(
            **{column: table[column].to_numpy(float) for column in NUMERIC_COLUMNS},
            is_internal=table.defect_side == "internal",
            ovality_angle_deg=table.get("ovality_angle_deg", 0.0),
        )
    )
    for index, text in enumerate(table.get("depth_profile", ())):
        if isinstance(text, str):
            pipes.depth_profile[index] = tuple(map(tuple, json.loads(text)))
    return pipes


def with_rectangular_profiles(pipes: PipeArrays) -> PipeArrays:
    """Give each pipe the depth profile that was meshed, for the formula that needs one."""
    flat = pipes.select(...)
    profiles = np.empty(flat.shape, dtype=object)
    for index in np.ndindex(flat.shape):
        depth, length = float(flat.defect_depth_mm[index]), float(flat.defect_length_mm[index])
        profiles[index] = ((0.0, depth), (length or 1.0, depth))
    return replace(flat, depth_profile=profiles)


def bias_on_tests(formula: Formula | None, tests: pd.DataFrame) -> Floats:
    """Test over a formula, or over the finite elements for None; NaN if it cannot be applied."""
    if formula is None:
        corroded, intact = (
            tests[f"fem{kind}_pressure_mpa"].to_numpy(float) for kind in ("", "_intact")
        )
    else:
        pipes = pipes_of(tests)
        corroded, intact = predict(formula, pipes), predict(formula, pipes.intact())
        # A cluster or a map would test its enclosing rectangle, and not the formula.
        corroded[tests.reindex(columns=["shape"])["shape"].isin(_SHAPES[:2])] = np.nan
    predicted = corroded / np.where(tests.is_ratio.to_numpy(bool), intact, 1.0)
    return np.asarray(tests.measured.to_numpy(float) / predicted)


def predict(formula: Formula, pipes: PipeArrays) -> Floats:
    """NaN for a pipe that lacks a needed column."""
    usable, pressure = formula.applies_to(pipes), np.full(pipes.shape, np.nan)
    pressure[usable] = formula.pressure(pipes.select(usable))
    return pressure


def subsets(formula: Formula | None, pipes: PipeArrays) -> dict[str, Mask]:
    """`inside` takes in `clamped`, since the caps are part of a published procedure."""
    depth = np.round(pipes.depth_ratio, 9)
    chosen = {"all": np.ones(pipes.shape, dtype=bool)}
    if formula is not None:
        chosen["inside"] = formula.validity(pipes) != "outside"
    return chosen | {name: (depth > low) & (depth <= high) for name, (low, high) in REGIMES.items()}
