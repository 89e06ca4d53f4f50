"""`pipebias reliability`."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from pipebias.bias_model import load_bias_model
from pipebias.bias_model.file import burst_solver_notice
from pipebias.cli.output import (
    SOME_ROWS_FAILED,
    BiasModelOption,
    JsonFlag,
    is_verbose,
    note,
    print_json,
    print_table,
    progress_bar,
    say,
    use_units,
)
from pipemodel.errors import InputError
from pipemodel.units import in_units

if TYPE_CHECKING:
    from pipebias.reliability import Result
    from pipebias.reliability.results.curve import Curve

_PICTURES = (".png", ".svg", ".pdf")
_COLUMNS = {"erf": "ERF", "safety_factor": "factor needed"}


def reliability(
    case: Annotated[Path, typer.Argument(help="A case file; see examples/.")],
    plot: Annotated[
        Path | None, typer.Option(help="Draw probability against time in this PNG, SVG or PDF.")
    ] = None,
    check_with_fem: Annotated[
        bool, typer.Option("--check-with-fem", help="Solve the design point by finite elements.")
    ] = False,
    bias_model: BiasModelOption = None,
    as_json: JsonFlag = False,
    units: Annotated[Literal["si", "us"], typer.Option(help="For the tables and messages.")] = "si",
) -> None:
    """The probability that one defect fails, over the years."""
    from pipebias.reliability import analyse, load_case
    from pipemodel.files import atomic_path

    if plot and plot.suffix.lower() not in _PICTURES:
        raise InputError(f"--plot: the name must end in {', '.join(_PICTURES)}")
    use_units(units)
    loaded = load_case(case, bias_model)
    with progress_bar("sampling") as progress:
        result = analyse(loaded, progress)
    for notice in result.notices:
        note(f"notice: {notice}")
    records = result.records()
    checks = _check_design_points(result, records) if check_with_fem else []
    if any(record["mode"] == "burst" for record in checks):
        note(f"notice: {burst_solver_notice(load_bias_model(bias_model))}")
    if plot:
        with atomic_path(plot) as draft:
            result.figure().savefig(draft, dpi=150)
    if as_json:
        print_json(records)
    answer = note if as_json else say
    answer(f"{result.title}\n{result.summary()}")
    for record in checks:
        answer(in_units(_describe_check(record), units))
    for curve in () if as_json else result.curves:
        if is_verbose() or curve.mode != "any_independent":
            _print_curve(curve, units)
    if any(record["fem"]["status"] != "ok" for record in checks):
        raise typer.Exit(SOME_ROWS_FAILED)


def _print_curve(curve: "Curve", units: str) -> None:
    from pipebias.pages.sheets import unit_of
    from pipebias.reliability.results.result import show_pf

    def figure(value: float, form: str) -> str:
        return "-" if value != value else format(value, form)

    others = [method for method in curve.estimates if method != "importance_sampling"]
    size = unit_of("pressure_mpa", units)[1]
    columns = {
        title: curve.columns[name] for name, title in _COLUMNS.items() if name in curve.columns
    }
    if "pressure_mpa" in curve.columns:
        title = "formula psi" if units == "us" else "formula MPa"
        columns = {title: curve.columns["pressure_mpa"] / size} | columns
    rows, compared = [], []
    for row, year in enumerate(curve.years):
        stars = {method: "*" * bool(failed[row]) for method, failed in curve.fell_back.items()}
        rows.append(
            [
                f"{year:g}",
                show_pf(curve.best, row),
                figure(curve.best.cov[row], ".1%"),
                figure(curve.annual[row], ".2e"),
                *(figure(values[row], ".3f") for values in columns.values()),
            ]
        )
        compared.append(
            [
                f"{year:g}",
                f"{curve.estimates['form'].beta[row]:.3f}{stars.get('form', '')}",
                {True: "yes", False: "no", None: "-"}[curve.form_in_interval(row)],
                *(show_pf(curve.estimates[m], row) + stars.get(m, "") for m in others),
            ]
        )
    say(f"\n{curve.name}" + (f" ({curve.mode}); bias: {curve.bias}" if curve.bias else ""))
    print_table(["year", "pf", "COV", "annual", *columns], rows)
    if any(value != value for value in curve.columns.get("safety_factor", ())):
        say("- as factor needed: no pressure is low enough to meet the target")
    say("\nby other methods")
    print_table(["year", "FORM beta", "in interval", *others], compared)
    if any(failed.any() for failed in curve.fell_back.values()):
        say("* the method failed, and importance sampling stands in")
    if (telling := _telling_row(curve)) is not None:
        _print_details(curve, telling, units)


def _print_details(curve: "Curve", row: int, units: str) -> None:
    from pipebias.pages.sheets import unit_of

    def ranked(values: dict[str, float], least: float, form: str) -> str:
        items = sorted(values.items(), key=lambda item: -abs(item[1]))
        return ", ".join(f"{name} {value:{form}}" for name, value in items if abs(value) >= least)

    point = curve.details["form"][row]
    named = ((*unit_of(name, units), value) for name, value in point["design_point"].items())
    values = ", ".join(f"{name} {value / size:.4g}" for name, size, value in named)
    say(f"\nin year {curve.years[row]:g}")
    say(f"  design point: {values}")
    say(f"  importance: {ranked(point['importance'], 0.01, '.0%')}")
    if sampled := curve.details.get("monte_carlo") or curve.details.get("quasi_monte_carlo"):
        coefficients = ranked(sampled[row]["correlations"], 0.05, "+.2f")
        say(f"  correlation with the margin: {coefficients}")


def _telling_row(curve: "Curve") -> int | None:
    """Of the years with a design point, the first past the target, or else the last."""
    rows = [row for row, point in enumerate(curve.details.get("form", [])) if point]
    crossed = curve.target_year
    past = [row for row in rows if crossed is not None and curve.years[row] >= crossed]
    return past[0] if past else max(rows, default=None)


def _check_design_points(result: "Result", records: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """Add `fem` to one FORM record of each model, and return those records."""
    checked = []
    for curve in (curve for curve in result.curves if curve.model):
        own = [r for r in records if (r["limit_state"], r["method"]) == (curve.name, "form")]
        row = _telling_row(curve)
        record = own[-1 if row is None else row]
        record["fem"] = _solve_design_point(result, record)
        checked.append(record)
    return checked


def _solve_design_point(result: "Result", record: dict[str, Any]) -> dict[str, Any]:
    """Like the formula, it takes the weakest side and angle where the case gives none."""
    import fem
    from pipebias.reliability.problem.limit_states import Overpressure
    from pipebias.reliability.problem.unknowns import weaker_side
    from pipebias.reliability.results.details import pipe_columns
    from pipemodel.arrays import PipeArrays
    from pipemodel.pipe import Pipe

    if not (point := record.get("design_point")):
        return {"status": "there is no design point", "pressure_mpa": None}
    given, state = result.case.file.pipe, result.case.limit_states[record["limit_state"]]
    assert isinstance(state, Overpressure)
    has_angle = bool(given.ovality_angle_deg) or "defect_axis" in given.model_fields_set
    at_worst_angle = record["mode"] == "collapse" and not has_angle
    notices = ["with no angle given, the worst is solved"] * at_worst_angle
    try:
        pipe = Pipe(
            **pipe_columns(point), defect_side=given.defect_side, defect_axis=given.defect_axis
        )
        if given.depth_profile:
            notices.append("the profile is solved as its enclosing rectangle")
        elif "defect_side" not in given.model_fields_set:
            side = weaker_side(state.formula, PipeArrays.from_pipes([pipe]))
            pipe = replace(pipe, defect_side=side)
            notices.append(f"with no side given, the defect is solved as {side}")
        solution = fem.solve(pipe, load=record["mode"], worst_angle=at_worst_angle)
    except InputError as error:
        return {"status": str(error), "pressure_mpa": None}
    for notice in (*notices, *solution.notices):
        note(f"notice: finite elements: {notice}")
    return {"status": solution.status, "pressure_mpa": solution.pressure_mpa}


def _describe_check(record: dict[str, Any]) -> str:
    opening = f"{record['limit_state']}, design point of year {record['year']}: finite elements"
    if (solved := record["fem"]["pressure_mpa"]) is None:
        return f"{opening} gave no pressure: {record['fem']['status']}"
    point = record["design_point"]
    return (
        f"{opening} {solved:.2f} MPa, formula {point['pressure_mpa']:.2f} MPa "
        f"({solved / point['pressure_mpa'] - 1:+.1%}); the bias there is {point['bias']:.3f}"
    )
