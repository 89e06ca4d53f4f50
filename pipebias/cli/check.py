"""`pipebias check`."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Annotated

import typer

from pipebias.bias_model import BiasModel
from pipebias.checking import Checked, Rating, check_rows, range_records
from pipebias.checking.rating import DEFAULT_CONFIDENCE
from pipebias.cli.check_output import UnitsOption, ignored_loads_text, print_checked, print_ranges
from pipebias.cli.check_rating import (
    describe_rating,
    question_maop,
    read_depth_tolerance,
    read_design_factor,
    read_part_a,
    require_unit,
)
from pipebias.cli.options import read_pressure, read_quantity
from pipebias.cli.output import (
    SOME_ROWS_FAILED,
    BiasModelOption,
    JsonFlag,
    note,
    print_json,
    use_units,
    warn,
)
from pipebias.cli.project_model import chosen_bias_model
from pipebias.cli.table_account import withhold_default_side
from pipebias.cli.table_input import TableSource, takes_table
from pipemodel.errors import InputError
from pipemodel.failure_modes import Load
from pipemodel.messages import Severity
from pipemodel.numerals import row_numbers
from pipemodel.tables import Table
from semiempirical import Formula
from semiempirical.burst import DNV_MODELLING_FACTOR
from semiempirical.partial_factors import SafetyClass, Sizing
from semiempirical.safe_pressure import DEFAULT_DESIGN_FACTOR


def _rating_option(text: str) -> typer.models.OptionInfo:
    return typer.Option(help=text, rich_help_panel="Safe pressure and ERF, for burst")


def _part_a_option(text: str) -> typer.models.OptionInfo:
    return typer.Option(help=text, rich_help_panel="DNV-RP-F101 Part A")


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
        str | None, _rating_option(f"Where a row gives none; by default {DEFAULT_DESIGN_FACTOR}.")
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
    safety_class: Annotated[
        SafetyClass | None, _part_a_option("Rate dnv_rp_f101 by partial safety factors.")
    ] = None,
    sizing: Annotated[
        Sizing | None,
        _part_a_option("The tool: relative (magnetic, the default) or absolute (ultrasonic)."),
    ] = None,
    confidence: Annotated[
        str | None, _part_a_option(f"Of --depth-tolerance; by default {DEFAULT_CONFIDENCE:.0%}.")
    ] = None,
    depth_deviation: Annotated[
        str | None, _part_a_option("The standard deviation of d/t, if known: 0.08 or 8%.")
    ] = None,
    temperature_c: Annotated[
        float | None, _part_a_option("Derate the steel for this temperature, by DNV's chart.")
    ] = None,
    derating_mpa: Annotated[str | None, _part_a_option("Or take this off its strength.")] = None,
    units: UnitsOption = "si",
    bias_model: BiasModelOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Every formula that the columns allow, with its validity, bias, lower bound and support."""
    use_units(units)
    model = chosen_bias_model(bias_model)
    formulas = _chosen(model, models or [], load)
    if ranges:
        if source.path or source.settings:
            raise InputError("--ranges takes no pipe; without it, each pipe's validity is shown")
        (print_json if as_json else print_ranges)(range_records(formulas))
        return
    if units == "us":
        require_unit("--maop", maop, "psi", "MPa")
        require_unit("--length-tolerance", length_tolerance, "in", "mm")
    share, depth = read_depth_tolerance(depth_tolerance)
    rating = Rating(
        maop_mpa=read_pressure("--maop", maop),
        design_factor=read_design_factor(design_factor),
        dnv_modelling_factor=dnv_modelling_factor,
        depth_tolerance_mm=depth,
        depth_tolerance_of_wall=share,
        length_tolerance_mm=read_quantity("--length-tolerance", length_tolerance or "0", "length"),
    )
    if safety_class:
        if depth_deviation is None and depth_tolerance is None:
            raise InputError(
                "--safety-class needs the tool's --depth-tolerance or --depth-deviation"
            )
        if depth_deviation and confidence:
            raise InputError("--confidence is for a tolerance, not for --depth-deviation; keep one")
        rating = replace(
            rating,
            part_a=read_part_a(safety_class, sizing, temperature_c, derating_mpa),
            confidence=_share("--confidence", confidence or str(DEFAULT_CONFIDENCE)),
            depth_deviation=_share("--depth-deviation", depth_deviation)
            if depth_deviation
            else None,
        )
    elif {sizing, confidence, depth_deviation, temperature_c, derating_mpa} != {None}:
        raise InputError("the options of Part A need --safety-class")
    table = source.read()
    if rating.maop_mpa:
        question_maop(rating.maop_mpa, table)
    own_factors = {row.values.get("design_factor") for row in table.rows} - {None}
    if design_factor is not None and own_factors - {rating.design_factor}:
        warn("the table has design factors, so --design-factor serves only the rows without one")
    is_rated = rating != Rating() or design_factor is not None or bool(own_factors)
    is_rated = is_rated or any("maop_mpa" in row.values for row in table.rows)
    checked = check_rows(table.rows, formulas, model, rating if is_rated else None)
    records = [record for of_row in checked.records for record in of_row]
    _report_left_out(table, checked)
    describe_rating(rating, table, records, formulas)
    _tell_of_neighbours(table)
    if any(
        "side" in text for record in records for text in record["assumptions"] + record["reasons"]
    ):
        withhold_default_side(table)
    if as_json:
        print_json(records)
        if ignored := ignored_loads_text(checked.records):
            warn(ignored)
    else:
        print_checked(checked.records, units)
    if not all(checked.records):
        raise typer.Exit(SOME_ROWS_FAILED)


def _chosen(model: BiasModel, names: Sequence[str], load: Load | None) -> list[Formula]:
    known = {formula.name.lower(): formula for formula in model.formulas(load)}
    wanted = [name.strip().lower() for listed in names for name in listed.split(",")]
    for name in wanted:
        if name not in known:
            raise InputError(
                f"--model: there is no formula {name!r}; choose from {', '.join(known)}"
            )
    return [known[name] for name in dict.fromkeys(wanted or known)]


def _share(option: str, text: str) -> float:
    return read_quantity(option, text, "fraction")


def _tell_of_neighbours(table: Table) -> None:
    """Rows that lie on one pipe may interact, and would then be weaker than shown."""
    if len(table.rows) < 2:
        return
    if {"axial_mm", "circumferential_mm"} <= {use.header for use in table.columns}:
        warn(
            f"each row was judged alone; to combine them on one pipe, use --defects {table.source}"
        )
    elif any("distance_m" in row.values for row in table.rows):
        note("each defect was judged alone; `pipebias assess` combines those that interact")


def _report_left_out(table: Table, checked: Checked) -> None:
    """Name the formulas that lack a column. It is an error for a row that allows none."""
    groups: dict[tuple[str, tuple[int, ...]], list[str]] = {}
    for (column, name), places in checked.left_out.items():
        groups.setdefault((column, tuple(places)), []).append(name)
    lacking: dict[int, list[str]] = {}
    for (column, rows), names in groups.items():
        where = ""
        if len(rows) < len(table.rows):
            where = f" in {row_numbers([table.rows[place].number for place in rows])}"
        note(f"left out, for want of {column}{where}: {', '.join(names)}")
        for place in rows:
            if not checked.records[place] and column not in lacking.setdefault(place, []):
                lacking[place].append(column)
    if len(lacking) == len(table.rows):
        raise InputError(
            f"{table.source}: no formula can be used without one or more of "
            f"{', '.join(lacking[0])}; add the column, or use --set COLUMN=VALUE"
        )
    for place, columns in sorted(lacking.items()):
        note(
            f"{table.rows[place].place}: no formula has its columns: {', '.join(columns)}",
            Severity.ERROR,
        )
