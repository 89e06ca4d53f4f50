"""`pipebias external-corrosion`."""

import math
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from pipebias.cli.output import (
    SOME_ROWS_FAILED,
    JsonFlag,
    detail,
    notice,
    print_json,
    print_table,
    say,
)
from pipebias.cli.table_account import describe_columns, note_problems
from pipebias.cli.table_input import (
    MapOption,
    SetOption,
    SheetOption,
    pairs,
)
from pipemodel.errors import InputError
from pipemodel.numerals import shorten

if TYPE_CHECKING:
    from pipebias.external_corrosion import Estimate, Factors


def external_corrosion(
    path: Annotated[
        Path | None,
        typer.Argument(metavar="[SURVEY]", help="One segment as YAML, or a table of segments."),
    ] = None,
    factor_table: Annotated[
        Path | None, typer.Option("--factors", help="A table that overrides or adds factors.")
    ] = None,
    list_factors: Annotated[
        bool, typer.Option("--list-factors", help="List the descriptions and their values.")
    ] = False,
    sheet: SheetOption = None,
    settings: SetOption = None,
    mapping: MapOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Yearly probability of failure by external corrosion, by Muhlbauer's model."""
    from pipebias.external_corrosion import estimate, load_factors, read_survey

    if list_factors:
        _print_factors(load_factors(*filter(None, [factor_table])), as_json)
        return
    if path is None:
        raise InputError("give a SURVEY, or --list-factors; see --help")
    survey = read_survey(
        path,
        factor_table=factor_table,
        sheet=sheet,
        settings=pairs(settings, "--set"),
        mapping=pairs(mapping, "--map"),
    )
    for line in describe_columns(survey.columns):
        detail(line)
    for text in survey.notices:
        notice(text)
    note_problems(survey.problems)
    if not survey.segments:
        raise InputError(f"{survey.source}: has no usable row")
    estimates = [estimate(segment, survey.factors) for segment in survey.segments]
    if as_json:
        print_json([asdict(each) for each in estimates])
    else:
        _print_estimates(estimates, is_whole=not survey.problems)
        if len(estimates) == 1:
            print()
            levels = survey.segments[0].levels.items()
            rows = ([name, level.description, f"{level.value:g}"] for name, level in levels)
            print_table(["factor", "description", "value"], rows)
    if survey.problems:
        raise typer.Exit(SOME_ROWS_FAILED)


def _print_factors(factors: "Factors", as_json: bool) -> None:
    headers = ["factor", "description", "value", "range"]
    rows = [
        (name, level.description, level.value, level.range)
        for name, levels in factors.items()
        for level in levels
    ]
    if as_json:
        print_json([dict(zip(headers, row, strict=True)) for row in rows])
    else:
        print_table(headers, ([str(cell) for cell in row] for row in rows))


def _print_estimates(estimates: "list[Estimate]", is_whole: bool) -> None:
    headers = [
        "id",
        "coating",
        "CP",
        "years to failure",
        "pf per km-year",
        "EGIG",
        "best to improve",
    ]
    rows = (
        [
            shorten(each.id),
            f"{each.coating_efficiency:.4f}",
            f"{each.cp_efficiency:.4f}",
            f"{each.years_to_failure:,.0f}",
            f"{each.pf:.2e}",
            f"{each.egig_rate:.1e} ({each.egig_coating})",
            f"{each.improve} -> {each.improve_to}: pf {each.pf_if_improved:.2e}"
            if each.improve
            else "all are at their best",
        ]
        for each in estimates
    )
    print_table(headers, rows)
    chances = [each.segment_pf for each in estimates if each.segment_pf is not None]
    if is_whole and len(chances) == len(estimates):
        say(f"over the whole length: pf {1 - math.prod(1 - pf for pf in chances):.2e} a year")
