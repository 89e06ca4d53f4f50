"""How a command takes a table, or one pipe as flags, and says what it understood.

A command is declared like this::

    @takes_table(required=["yield_strength_mpa"])
    def solve(table: Table, as_json: JsonFlag = False) -> None: ...

A command whose needs depend on its options takes `source: TableSource` and calls `source.read`.
When the command returns, bad rows make the exit status 1; no usable row at all is status 2.
"""

import functools
import inspect
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import typer

from pipebias.cli.output import SOME_ROWS_FAILED, Command, with_parameters
from pipebias.cli.steel_flags import STEEL_FLAGS
from pipebias.cli.table_account import tell
from pipemodel.errors import InputError
from pipemodel.tables import Table, read_pipe, read_table
from pipemodel.tables.table import IS_EMPTY

_PIPE_FLAGS = {
    "id": "A name for the pipe.",
    "diameter_mm": "Outside diameter. Any value may carry its own unit, as in 12.75in.",
    "thickness_mm": "Intact wall.",
    **STEEL_FLAGS,
    "ovality": "(Dmax - Dmin) / Dmean: 0.005 or 0.5%.",
    "delta0": "(Dmax - Dmin) / (Dmax + Dmin), instead of the ovality.",
    "ovality_length_mm": "Over which the ovality decays; by default it is uniform.",
    "ovality_angle_deg": "From the defect's centre to the minor diameter.",
    "ovalization": "karadeniz (default) or ellipse.",
    "eccentricity": "(tmax - tmin) / (tmax + tmin); by default 0.",
    "eccentricity_angle_deg": "From the defect's centre to the thinnest wall; by default 0.",
    "diameter_map": "A grid of outside diameters, by station and angle.",
    "thickness_map": "A grid of the wall as made, by station and angle.",
    "defect_depth_mm": "A length, or a share of the wall: 40%.",
    "defect_length_mm": "Along the pipe.",
    "defect_width_mm": "The arc on the outer surface.",
    "defect_side": "external (default) or internal.",
    "defect_axis": "On the minor (default) or major diameter.",
    "depth_profile": "A CSV file of position and depth.",
    "defects": "A table of rectangles.",
    "depth_map": "A grid of metal loss.",
    "wall_map": "A grid of remaining wall.",
    "scan_pitch_mm": "For a grid with no positions: 15, or 15x20 along and around.",
    "pipe_length_mm": "Between the plugs; by default too long to matter.",
    "axial_force_kn": "Effective force, beyond the caps' thrust; tension is positive.",
    "axial_stress_mpa": "That force over the sound wall's area.",
    "bending_moment_knm": "A held moment, as in a free span.",
    "bending_strain": "A held curvature times D/2: 0.002 or 0.2%.",
    "curvature_per_m": "Instead of the bending strain.",
    "bend_radius_m": "Instead of the bending strain.",
    "bending_angle_deg": "From the defect's centre to the most compressed fibre.",
    "end_condition": "closed (default), or open for no thrust on caps.",
    "residual_stress_mpa": "Hoop stress at the bore; compression is negative.",
}


@dataclass
class TableSource:
    """What the user gave for a table, before it is read.

    Parameters
    ----------
    path : Path or None
        The table, or None if one pipe is given by flags.
    sheet : str or None
        The value of `--sheet`.
    settings : dict of str to str
        The values of `--set` and of the pipe's flags, by column.
    mapping : dict of str to str
        The values of `--map`, by header or label.
    has_bad_rows : bool, default False
        Whether the command is to end with status 1. `read` sets it, and so may the command.
    """

    path: Path | None
    sheet: str | None
    settings: dict[str, str]
    mapping: dict[str, str]
    has_bad_rows: bool = False

    def read(self, required: Iterable[str] = ()) -> Table:
        """Read the table, and note how it was understood.

        Parameters
        ----------
        required : iterable of str, optional
            The canonical columns that each row must give.

        Returns
        -------
        Table
            It has at least one usable row.

        Raises
        ------
        InputError
            If there is neither a table nor a pipe, or no usable row.
        """
        if self.path is not None:
            table = read_table(
                self.path,
                sheet=self.sheet,
                settings=self.settings,
                mapping=self.mapping,
                required=required,
            )
        elif self.settings and not (self.sheet or self.mapping):
            table = read_pipe(self.settings, required=required, source="the command line")
            for problem in table.problems:
                if problem.cause == IS_EMPTY:
                    raise InputError(f"the pipe needs {_flag(problem.column)}")
                raise InputError(f"{problem.column}: " + problem.cause)
        else:
            raise InputError("give a TABLE, or one pipe as flags such as --diameter-mm; see --help")
        tell(table)
        if not table.rows:
            raise InputError(f"{table.source}: has no usable row")
        self.has_bad_rows = bool(table.problems)
        return table


def _flag(column: str) -> str:
    return f"--{column.replace('_', '-')}"


def pairs(texts: Sequence[str] | None, option: str) -> dict[str, str]:
    """Split the NAME=VALUE texts of a repeated option, and refuse a name with two values.

    A header for `--map` may itself hold an equals sign.
    """
    found: dict[str, str] = {}
    for text in texts or ():
        name, sign, value = text.rpartition("=") if option == "--map" else text.partition("=")
        if not (sign and name.strip() and value.strip()):
            raise InputError(f"{option} {text!r}: write it as NAME=VALUE")
        if found.setdefault(name.strip(), value.strip()) != value.strip():
            raise InputError(f"{option} gives {name.strip()} twice")
    return found


SheetOption = Annotated[str | None, typer.Option("--sheet", help="The sheet of a workbook.")]
SetOption = Annotated[
    list[str] | None,
    typer.Option(
        "--set", metavar="COLUMN=VALUE", help="A value for a column that the table lacks."
    ),
]
MapOption = Annotated[
    list[str] | None,
    typer.Option(
        "--map",
        metavar="HEADER=COLUMN",
        help="What a header or an event means: 'WT2=thickness_mm (in)', 'WT2=ignore', "
        "'XCOR=metal loss'.",
    ),
]
_TableArgument = Annotated[
    Path | None, typer.Argument(metavar="[TABLE]", help="A CSV, TSV, XLSX, XLS or ODS file.")
]


def _parameters(flags: dict[str, str]) -> list[inspect.Parameter]:
    annotations: dict[str, Any] = {
        "table_path": _TableArgument,
        "table_sheet": SheetOption,
        "table_settings": SetOption,
        "table_mapping": MapOption,
    }
    for column, text in flags.items():
        option = typer.Option(
            _flag(column),
            help=text,
            metavar="VALUE",
            rich_help_panel="One pipe, or a missing column",
        )
        annotations[f"pipe_{column}"] = Annotated[str | None, option]
    return [
        inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation)
        for name, annotation in annotations.items()
    ]


def takes_table(
    *, required: Sequence[str] = (), more_flags: dict[str, str] | None = None
) -> Callable[[Command], Command]:
    """Make a decorator that gives a command the shared options for a table.

    The options take the place of the command's first parameter, which is annotated as a `Table`
    or a `TableSource`.

    Parameters
    ----------
    required : sequence of str, optional
        The canonical columns that each row must give, for a command that takes a `Table`.
    more_flags : dict of str to str, optional
        Further columns to offer as flags, each with its help text.

    Returns
    -------
    callable
        The decorator.
    """
    flags = _PIPE_FLAGS | (more_flags or {})

    def decorate(command: Command) -> Command:
        first, *own = inspect.signature(command, eval_str=True).parameters.values()

        @functools.wraps(command)
        def run(**options: Any) -> None:
            settings = pairs(options.pop("table_settings"), "--set")
            for column in flags:
                value = options.pop(f"pipe_{column}")
                if value is not None and settings.setdefault(column, value) != value:
                    raise InputError(f"{_flag(column)} and --set both give {column}; keep one")
            mapping = pairs(options.pop("table_mapping"), "--map")
            source = TableSource(
                options.pop("table_path"), options.pop("table_sheet"), settings, mapping
            )
            command(source if first.annotation is TableSource else source.read(required), **options)
            if source.has_bad_rows:
                raise typer.Exit(SOME_ROWS_FAILED)

        table, *shared = _parameters(flags)
        parameters = [table, *(each.replace(kind=each.KEYWORD_ONLY) for each in own), *shared]
        return with_parameters(run, parameters)

    return decorate
