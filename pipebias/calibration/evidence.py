"""The tables of solves that the fits are made from, and their files."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from pipebias.calibration.columns import LOADED_COLUMNS, POPULATION_COLUMNS
from pipebias.calibration.laboratory import AS_RECORDED, UNDER_HELD_LOADS
from pipemodel.failure_modes import FailureMode, Load, failure_mode
from pipemodel.files import digest
from pipemodel.tables import write_csv

# The words in the `status` of a pipe that may fail at any pressure under its held curvature.
_NEAR_LIMIT_MOMENT = "so near the pipe's limit moment"
_TEXT_COLUMNS = (
    "id",
    "twin",
    "source",
    "laboratory",
    "tube",
    "outcome",
    "variant",
    "shape",
    "depth_profile",
    "flag_reason",
    "same_test_as",
    "measured_mode",
    "status",
    "mode",
)


class TablePaths(NamedTuple):
    """The files of one failure mode's `SolveTables`."""

    population: Path
    laboratory: Path
    coarse: Path
    loaded: Path


@dataclass(frozen=True)
class SolveTables:
    """The finite-element solves of one failure mode, including those that failed.

    Parameters
    ----------
    load : {"collapse", "burst"}
        The failure mode's name.
    population : pandas.DataFrame
        The sampled and the extra pipes, with `POPULATION_COLUMNS`.
    laboratory : pandas.DataFrame
        Each specimen as recorded, and again for each change of an assumed input, with
        the columns that `laboratory_columns` gives.
    coarse : pandas.DataFrame, optional
        The pipes that were solved on a coarse mesh. They are kept apart, because their pressures
        are too high.
    loaded : pandas.DataFrame, optional
        The twins of sampled pipes that have held loads or eccentricity, with `LOADED_COLUMNS`.
    """

    load: Load
    population: pd.DataFrame
    laboratory: pd.DataFrame
    coarse: pd.DataFrame = field(default_factory=lambda: pd.DataFrame(columns=POPULATION_COLUMNS))
    loaded: pd.DataFrame = field(default_factory=lambda: pd.DataFrame(columns=LOADED_COLUMNS))

    @classmethod
    def read(cls, folder: Path, load: Load) -> "SolveTables":
        """Read one failure mode's tables from a folder. The coarse and loaded may be absent."""
        paths = table_paths(folder, load)
        optional = {"coarse": paths.coarse, "loaded": paths.loaded}
        others = {name: read_solves(path) for name, path in optional.items() if path.exists()}
        return cls(load, read_solves(paths.population), read_solves(paths.laboratory), **others)

    @property
    def failure_mode(self) -> FailureMode:
        """The failure mode that `load` names."""
        return failure_mode(self.load)

    @property
    def attempted(self) -> pd.DataFrame:
        """The `id` and `status` of every row of the tables."""
        return _statuses(self.population, self.coarse, self.loaded, self.laboratory)

    @property
    def failed(self) -> pd.DataFrame:
        """The `id` and `status` of the solves that gave no pressure.

        A loaded twin that `holds_no_pressure` is left out, since the fits use that answer.
        """
        loaded = self.loaded[~holds_no_pressure(self.loaded)]
        rows = _statuses(self.population, self.coarse, loaded, self.laboratory)
        return rows.query("status != 'ok'")

    def solves(self, *, held_out: bool, extra: bool = False) -> pd.DataFrame:
        """The rows of `population` that were solved, and that have one role.

        Parameters
        ----------
        held_out : bool
            Whether to give the pipes that enter no fit, or the others.
        extra : bool
            Whether to give the extra pipes, none of which is held out, or the sampled ones.

        Returns
        -------
        pandas.DataFrame
        """
        table = self.population
        return table[(table.status == "ok") & (table.held_out == held_out) & (table.extra == extra)]

    def tests(
        self, *, ratios: bool, variant: str = AS_RECORDED, with_flagged: bool = False
    ) -> pd.DataFrame:
        """The rows of `laboratory` that were solved, with one row for each test that failed.

        Parameters
        ----------
        ratios : bool
            Whether to give the tests that measured only corroded over intact pressure, or those
            that measured a pressure.
        variant : str
            Which change of an assumed input to take. A test that it does not touch stays as
            recorded.
        with_flagged : bool
            Whether to include the flagged tests, and those that repeat a test of the other kind.

        Returns
        -------
        pandas.DataFrame
        """
        table = self.laboratory[~is_stopped(self.laboratory)]
        table = table[(table.is_ratio == ratios) & table.variant.isin([AS_RECORDED, variant])]
        table = table.drop_duplicates("id", keep="last")
        # A test that was recorded twice never counts twice in one sample, even with `with_flagged`.
        table = table[~table.same_test_as.isin(table.id)]
        if not with_flagged:
            table = table[table.flag_reason.isna() & table.same_test_as.isna()]
        return table[table.status == "ok"]

    def lower_bounds(self) -> pd.DataFrame:
        """The stopped tests that were solved, without those that are flagged or repeat another."""
        table = self.laboratory[is_stopped(self.laboratory)]
        is_trusted = table.flag_reason.isna() & table.same_test_as.isna()
        return table[is_trusted & (table.variant == AS_RECORDED) & (table.status == "ok")]


def _statuses(*tables: pd.DataFrame) -> pd.DataFrame:
    return pd.concat([table[["id", "status"]] for table in tables])


def holds_no_pressure(loaded: pd.DataFrame) -> pd.Series:
    """Which loaded twins fail under their held loads alone.

    A pipe whose pressure the solver withholds, as too near its limit moment, counts as one that
    has none. Leaving it out would hide the weakest pipes.
    """
    return loaded.status.astype(str).str.contains(f"{UNDER_HELD_LOADS}|{_NEAR_LIMIT_MOMENT}")


def is_stopped(laboratory: pd.DataFrame) -> pd.Series:
    """Which rows of a laboratory table are stopped tests. An older table has no `outcome`."""
    return laboratory.reindex(columns=["outcome"]).outcome == "stopped"


def table_paths(folder: Path, load: Load) -> TablePaths:
    """Where one failure mode's tables lie.

    Parameters
    ----------
    folder : pathlib.Path
        A folder of results.
    load : {"collapse", "burst"}
        The failure mode's name.

    Returns
    -------
    TablePaths
    """
    return TablePaths(*(folder / f"{load}_{name}.csv" for name in TablePaths._fields))


def write_records(path: Path, columns: Iterable[str], records: Iterable[Mapping[str, Any]]) -> None:
    """Write records as a CSV table.

    Parameters
    ----------
    path : pathlib.Path
        The file to write.
    columns : iterable of str
        The keys to write, in order. A record that lacks one gets an empty cell.
    records : iterable of mapping
        One for each row.
    """
    headers = list(columns)
    write_csv(path, headers, ([record.get(column) for column in headers] for record in records))


def read_solves(path: Path) -> pd.DataFrame:
    """Read one table of solves.

    Parameters
    ----------
    path : pathlib.Path
        A file that `write_records` wrote.

    Returns
    -------
    pandas.DataFrame
        Only an empty cell is missing, so that an id such as "NA" is kept.
    """
    table = pd.read_csv(
        path,
        dtype=dict.fromkeys(_TEXT_COLUMNS, str),
        keep_default_na=False,
        na_values=[""],
    )
    for column in {"id", "source", "laboratory", "tube", "same_test_as"} & set(table):
        # The writer puts an apostrophe before text that a spreadsheet would take for a formula.
        table[column] = table[column].str.replace(r"^'(?='*[=+\-@])", "", regex=True)
    return table


def table_hash(table: pd.DataFrame) -> str:
    """The hash that a bias model holds of a table that it was fitted to.

    Parameters
    ----------
    table : pandas.DataFrame
        As `read_solves` gives it, so that the file's line ends do not count.

    Returns
    -------
    str
        The SHA-256 hash in hexadecimal digits.
    """
    return digest(table.to_json())
