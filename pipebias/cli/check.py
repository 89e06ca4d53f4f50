"""`pipebias check`."""

from collections.abc import Sequence
from typing import Annotated

import typer

from pipebias.bias_model import BiasModel, load_bias_model
from pipebias.checking import Checked, Rating, Record, check_rows, range_records
from pipebias.cli.options import read_pressure, read_quantity
from pipebias.cli.output import (
    SOME_ROWS_FAILED,
    BiasModelOption,
    JsonFlag,
    notify,
    print_json,
    print_table,
)
from pipebias.cli.table_input import TableSource, takes_table
from pipemodel.errors import InputError
from pipemodel.numerals import shorten, split_number
from pipemodel.pipe import Load
from pipemodel.tables import Table
from pipemodel.tables.rows.plausibility import question_pressures
from pipemodel.units import find_unit
from semiempirical import Formula
from semiempirical.safe_pressure import DEFAULT_DESIGN_FACTOR, DNV_MODELLING_FACTOR

_RATING = "Safe pressure and ERF, for burst"
_ROWS_NAMED = 5


def _rating_option(text: str, *names: str) -> typer.models.OptionInfo:
    return typer.Option(*names, help=text, rich_help_panel=_RATING)


@takes_table()
def check(
    source: TableSource,
    models: Annotated[
        list[str] | None, typer.Option("--model", help="Only this formula; may be repeated.")
    ] = None,
    load: Annotated[Load | None, typer.Option(help="Only the formulas for this load.")] = None,
    ranges: Annotated[bool, typer.Option("--ranges", help="List the validity ranges.")] = False,
    maop: Annotated[
        str | None, _rating_option("In MPa, or with a unit: 1000psi. By default the table's.")
    ] = None,
    design_factor: Annotated[
        float | None, _rating_option(f"By default {DEFAULT_DESIGN_FACTOR}.")
    ] = None,
    dnv_modelling_factor: Annotated[
        bool, _rating_option(f"Apply DNV's {DNV_MODELLING_FACTOR} to dnv_rp_f101's safe pressure.")
    ] = True,
    depth_tolerance: Annotated[
        str | None, _rating_option("Add this to each depth: 10% of the wall, or 0.5mm.")
    ] = None,
    length_tolerance: Annotated[
        str | None, _rating_option("Add this to each length: 10mm.")
    ] = None,
    bias_model: BiasModelOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Every formula that the columns allow, with its validity, its bias and a 5 % lower bound."""
    model = load_bias_model(bias_model)
    formulas = _chosen(model, models or [], load)
    if ranges:
        if source.path or source.settings:
            raise InputError("--ranges takes no pipe; without it, each pipe's validity is shown")
        _print_ranges(range_records(formulas), as_json)
        return
    share, depth = _depth_tolerance(depth_tolerance)
    rating = Rating(
        maop_mpa=read_pressure("--maop", maop),
        design_factor=DEFAULT_DESIGN_FACTOR if design_factor is None else design_factor,
        dnv_modelling_factor=dnv_modelling_factor,
        depth_tolerance_mm=depth,
        depth_tolerance_of_wall=share,
        length_tolerance_mm=read_quantity("--length-tolerance", length_tolerance or "0", "length"),
    )
    table = source.read()
    if rating.maop_mpa:
        _question_maop(rating.maop_mpa, table)
    is_rated = rating != Rating() or design_factor is not None
    is_rated = is_rated or any("maop_mpa" in row.values for row in table.rows)
    checked = check_rows(table.rows, formulas, model, rating if is_rated else None)
    records = [record for of_row in checked.records for record in of_row]
    _report_left_out(table, checked)
    if any("erf" in record for record in records):
        notify(_describe(rating, table))
    (print_json if as_json else _print_records)(records)
    if not all(checked.records):
        raise typer.Exit(SOME_ROWS_FAILED)


def _chosen(model: BiasModel, names: Sequence[str], load: Load | None) -> list[Formula]:
    known = {formula.name: formula for formula in model.formulas(load)}
    wanted = [name.strip().lower() for listed in names for name in listed.split(",")]
    for name in wanted:
        if name not in known:
            raise InputError(
                f"--model: there is no formula {name!r}; choose from {', '.join(known)}"
            )
    return [known[name] for name in dict.fromkeys(wanted or known)]


def _question_maop(maop_mpa: float, table: Table) -> None:
    doubts = [
        (row, doubt)
        for row in table.rows
        for doubt in question_pressures(row.pipe, {"maop_mpa": maop_mpa})
    ]
    for row, doubt in doubts[:1]:
        others = f" (likewise {len(doubts) - 1:,} more)" if len(doubts) > 1 else ""
        notify(f"notice: {row.place}: {doubt}{others}")


def _depth_tolerance(text: str | None) -> tuple[float, float]:
    """As a share of the wall, and in mm."""
    if text is None:
        return 0.0, 0.0
    if "%" in text:
        return read_quantity("--depth-tolerance", text, "fraction"), 0.0
    depth = read_quantity("--depth-tolerance", text, "length")
    if depth and not find_unit(split_number(text)[1]):
        raise InputError(f"--depth-tolerance: {text} has no unit; write {text}% or {text}mm")
    return 0.0, depth


def _describe(rating: Rating, table: Table) -> str:
    text = f"safe pressure: design factor {rating.design_factor:g}"
    text += f"; DNV's {DNV_MODELLING_FACTOR} is {'on' if rating.dnv_modelling_factor else 'off'}"
    added = {
        "% of the wall to depths": 100 * rating.depth_tolerance_of_wall,
        "mm to depths": rating.depth_tolerance_mm,
        "mm to lengths": rating.length_tolerance_mm,
    }
    text += "".join(f"; adding {size:g} {what}" for what, size in added.items() if size)
    if rating.maop_mpa:
        overrides = any("maop_mpa" in row.values for row in table.rows)
        text += f"; MAOP {rating.maop_mpa:.4g} MPa" + ", in place of the table's" * overrides
    return text


def _report_left_out(table: Table, checked: Checked) -> None:
    """Name the formulas that lack a column. It is an error for a row that allows none."""
    groups: dict[tuple[str, tuple[int, ...]], list[str]] = {}
    for (column, name), places in checked.left_out.items():
        groups.setdefault((column, tuple(places)), []).append(name)
    lacking: dict[int, list[str]] = {}
    for (column, rows), names in groups.items():
        where = ""
        if len(rows) < len(table.rows):
            numbers = ", ".join(str(table.rows[place].number) for place in rows[:_ROWS_NAMED])
            more = f" and {len(rows) - _ROWS_NAMED:,} more" if len(rows) > _ROWS_NAMED else ""
            where = f" in row {numbers}{more}"
        notify(f"left out, for want of {column}{where}: {', '.join(names)}")
        for place in rows:
            if not checked.records[place] and column not in lacking.setdefault(place, []):
                lacking[place].append(column)
    if len(lacking) == len(table.rows):
        raise InputError(
            f"{table.source}: no formula can be used without one or more of "
            f"{', '.join(lacking[0])}; add the column, or use --set COLUMN=VALUE"
        )
    for place, columns in sorted(lacking.items()):
        notify(
            f"error: {table.rows[place].place}: no formula has its columns: {', '.join(columns)}"
        )


def _remarks(record: Record) -> str:
    rated = [
        each for each in record.get("safe_pressure_reasons", ()) if each not in record["reasons"]
    ]
    return "; ".join(
        [
            *record["reasons"],
            *(f"with the tolerance, {reason}" for reason in rated),
            *(f"bias extrapolated: {reason}" for reason in record["extrapolations"]),
        ]
    )


def _print_records(records: Sequence[Record]) -> None:
    numbers = {
        "pressure_mpa": ("pressure MPa", ".2f"),
        "bias": ("bias", ".3f"),
        "lower_bound_mpa": ("5 % bound MPa", ".2f"),
    }
    if any("erf" in record for record in records):
        numbers |= {"safe_pressure_mpa": ("safe MPa", ".2f"), "erf": ("ERF", ".3f")}

    def cells(record: Record) -> list[str]:
        shown = [
            "-" if record.get(key) is None else format(record[key], form)
            for key, (_, form) in numbers.items()
        ]
        names = [shorten(record["id"]), record["load"], record["model"]]
        return [*names, *shown, record["validity"], _remarks(record)]

    titles = [title for title, _ in numbers.values()]
    print_table(["id", "load", "model", *titles, "validity", "reasons"], map(cells, records))


def _print_ranges(records: Sequence[Record], as_json: bool) -> None:
    if as_json:
        print_json(records)
        return
    for record in records:
        print(f"{record['model']} ({record['load']}): {record['reference']}")
        print(f"  needs    {', '.join(record['needs'])}")
        for limit in record["limits"]:
            print(f"  {limit['effect']}  {limit['rule']}")
