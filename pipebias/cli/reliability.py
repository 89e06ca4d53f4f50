"""`pipebias reliability`."""

import math
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, NamedTuple

import typer

from pipebias.bias_model import load_bias_model
from pipebias.bias_model.file import burst_solver_notice
from pipebias.cli.failures import solver_failure
from pipebias.cli.folders import check_folder
from pipebias.cli.output import (
    SOME_ROWS_FAILED,
    BiasModelOption,
    JsonFlag,
    is_verbose,
    note,
    notice,
    print_json,
    print_table,
    progress_bar,
    say,
    use_units,
)
from pipebias.cli.project_model import chosen_bias_model, note_project_model
from pipemodel.errors import InputError
from pipemodel.failure_modes import BURST, failure_mode
from pipemodel.messages import Message, UnitSystem, mpa

if TYPE_CHECKING:
    from pipebias.reliability import Case, Result
    from pipebias.reliability.results.curve import Curve

_PICTURES = (".png", ".svg", ".pdf")
_COLUMN_TITLES = {"erf": "ERF", "safety_factor": "factor needed"}
_LEAST_IMPORTANCE, _LEAST_CORRELATION = 0.01, 0.05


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
    units: Annotated[UnitSystem, typer.Option(help="For the tables and messages.")] = "si",
) -> None:
    """The probability that one defect fails, over the years."""
    from pipebias.reliability import analyse, load_case
    from pipemodel.files import atomic_path

    if plot and plot.suffix.lower() not in _PICTURES:
        raise InputError(f"--plot: the name must end in {', '.join(_PICTURES)}")
    use_units(units)
    loaded = load_case(case, bias_model)
    if bias_model is None and _uses_bias_model(loaded):
        note_project_model(load_bias_model())
    if plot:
        check_folder(plot.parent, [plot.name], option="--plot")
    with progress_bar("sampling") as progress:
        result = analyse(loaded, progress)
    for message in result.notices:
        notice(message)
    records = result.records()
    checks = _check_design_points(result, records) if check_with_fem else []
    if any(failure_mode(record["mode"]) is BURST for record in checks):
        notice(burst_solver_notice(chosen_bias_model(bias_model)))
    if plot:
        with atomic_path(plot) as draft:
            result.figure().savefig(draft, dpi=150)
    if as_json:
        print_json(records)
    # With --json, standard output holds the records alone.
    answer = note if as_json else say
    answer(f"{result.title}\n{result.summary()}")
    for record in checks:
        answer(_describe_check(record))
    for curve in () if as_json else result.curves:
        if is_verbose() or not curve.assumes_independence:
            _print_curve(curve, units)
    if any(record["fem"]["status"] != "ok" for record in checks):
        raise typer.Exit(SOME_ROWS_FAILED)


def _uses_bias_model(case: "Case") -> bool:
    """Whether the case takes a fitted bias, or the calibrated model, from the bias model."""
    from pipebias.reliability.problem.limit_states import Overpressure

    states = (each for each in case.limit_states.values() if isinstance(each, Overpressure))
    has_surrogate = any(state.formula.is_surrogate for state in states)
    return has_surrogate or any(not choice.bias for choice in case.file.models)


def _print_curve(curve: "Curve", units: UnitSystem) -> None:
    say(f"\n{curve.name}" + (f" ({curve.mode}); bias: {curve.bias}" if curve.bias else ""))
    _print_headline(curve, units)
    _print_other_methods(curve)
    if (row := _governing_row(curve)) is not None:
        _print_design_point(curve, row, units)


def _print_headline(curve: "Curve", units: UnitSystem) -> None:
    from pipebias.pages.sheets import unit_of
    from pipebias.reliability.results.result import format_probability

    columns = {}
    if "pressure_mpa" in curve.columns:
        _, unit_size = unit_of("pressure_mpa", units)
        title = "formula psi" if units == "us" else "formula MPa"
        columns[title] = curve.columns["pressure_mpa"] / unit_size
    for name, title in _COLUMN_TITLES.items():
        if name in curve.columns:
            columns[title] = curve.columns[name]
    lines = [
        [
            f"{year:g}",
            format_probability(curve.best, row),
            _cell(curve.best.cov[row], ".1%"),
            _cell(curve.annual[row], ".2e"),
            *(_cell(values[row], ".3f") for values in columns.values()),
        ]
        for row, year in enumerate(curve.years)
    ]
    print_table(["year", "pf", "COV", "annual", *columns], lines)
    if any(map(math.isnan, curve.columns.get("safety_factor", ()))):
        say("- as factor needed: no pressure is low enough to meet the target")


def _cell(value: float, spec: str) -> str:
    return "-" if math.isnan(value) else format(value, spec)


def _print_other_methods(curve: "Curve") -> None:
    from pipebias.reliability.results.result import format_probability

    def starred(text: str, method: str, row: int) -> str:
        return f"{text}*" if method in curve.fell_back and curve.fell_back[method][row] else text

    others = {name: each for name, each in curve.estimates.items() if name != "importance_sampling"}
    lines = [
        [
            f"{year:g}",
            starred(f"{curve.estimates['form'].beta[row]:.3f}", "form", row),
            {True: "yes", False: "no", None: "-"}[curve.form_in_interval(row)],
            *(starred(format_probability(each, row), name, row) for name, each in others.items()),
        ]
        for row, year in enumerate(curve.years)
    ]
    say("\nby other methods")
    print_table(["year", "FORM beta", "in interval", *others], lines)
    if any(failed.any() for failed in curve.fell_back.values()):
        say("* the method failed, and importance sampling stands in")


def _print_design_point(curve: "Curve", row: int, units: UnitSystem) -> None:
    from pipebias.pages.sheets import unit_of

    def ranked(values: dict[str, float], least: float, spec: str) -> str:
        items = sorted(values.items(), key=lambda item: -abs(item[1]))
        return ", ".join(f"{name} {value:{spec}}" for name, value in items if abs(value) >= least)

    point = curve.details["form"][row]
    named = ((*unit_of(name, units), value) for name, value in point["design_point"].items())
    values = ", ".join(f"{name} {value / unit_size:.4g}" for name, unit_size, value in named)
    say(f"\nin year {curve.years[row]:g}")
    say(f"  design point: {values}")
    say(f"  importance: {ranked(point['importance'], _LEAST_IMPORTANCE, '.0%')}")
    if sampled := curve.details.get("monte_carlo") or curve.details.get("quasi_monte_carlo"):
        coefficients = ranked(sampled[row]["correlations"], _LEAST_CORRELATION, "+.2f")
        say(f"  correlation with the margin: {coefficients}")


def _governing_row(curve: "Curve") -> int | None:
    """Of the years with a design point, the first past the target, or else the last."""
    rows = [row for row, point in enumerate(curve.details.get("form", [])) if point]
    crossed = curve.target_year
    past = [row for row in rows if crossed is not None and curve.years[row] >= crossed]
    return past[0] if past else max(rows, default=None)


class _SolvedDesignPoint(NamedTuple):
    """The fields are the keys of a record's `fem`."""

    status: str
    pressure_mpa: float | None = None


def _check_design_points(result: "Result", records: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """Add `fem` to one FORM record of each model, and return those records."""
    checked = []
    for curve in (curve for curve in result.curves if curve.model):
        own = [r for r in records if (r["limit_state"], r["method"]) == (curve.name, "form")]
        row = _governing_row(curve)
        record = own[-1 if row is None else row]
        record["fem"] = _solve_design_point(result.case, record)._asdict()
        checked.append(record)
    return checked


def _solve_design_point(case: "Case", record: dict[str, Any]) -> _SolvedDesignPoint:
    """Solve by finite elements, at the weakest side and angle where the case gives none."""
    from pipebias.reliability.problem.limit_states import Overpressure
    from pipebias.reliability.problem.unknowns import weaker_side
    from pipebias.reliability.results.details import pipe_columns
    from pipemodel.arrays import PipeArrays
    from pipemodel.pipe import Pipe

    if not (point := record.get("design_point")):
        return _SolvedDesignPoint("there is no design point")
    given, state = case.file.pipe, case.limit_states[record["limit_state"]]
    assert isinstance(state, Overpressure)
    mode = state.formula.failure_mode
    has_angle = bool(given.ovality_angle_deg) or "defect_axis" in given.model_fields_set
    is_bent = bool(point.get("bending_moment_knm") or point.get("bending_strain"))
    lacks_bending_angle = is_bent and "bending_angle_deg" not in point
    at_worst_angle = (mode.is_buckling and not has_angle) or lacks_bending_angle
    notices = ["with no angle given, the worst is solved"] if at_worst_angle else []
    try:
        import fem

        pipe = Pipe(
            **pipe_columns(point),
            defect_side=given.defect_side,
            defect_axis=given.defect_axis,
            end_condition="open" if case.file.has_open_ends else "closed",
        )
        if given.depth_profile:
            notices.append("the profile is solved as its enclosing rectangle")
        elif "defect_side" not in given.model_fields_set:
            side = weaker_side(state.formula, PipeArrays.from_pipes([pipe]))
            pipe = replace(pipe, defect_side=side)
            notices.append(f"with no side given, the defect is solved as {side}")
        solution = fem.solve(pipe, load=mode.name, worst_angle=at_worst_angle)
    except Exception as error:  # The probabilities are worth having without their check.
        return _SolvedDesignPoint(solver_failure(error))
    for text in (*notices, *solution.notices):
        notice(Message("finite elements: {}", text))
    return _SolvedDesignPoint(solution.status, solution.pressure_mpa)


def _describe_check(record: dict[str, Any]) -> Message:
    opening = f"{record['limit_state']}, design point of year {record['year']}: finite elements"
    if (solved := record["fem"]["pressure_mpa"]) is None:
        return Message("{} gave no pressure: {}", opening, record["fem"]["status"])
    point = record["design_point"]
    if not point["pressure_mpa"]:
        return Message("{} {:.2f}, where the formula leaves no pressure", opening, mpa(solved))
    return Message(
        "{} {:.2f}, formula {:.2f} ({:+.1%}); the bias there is {:.3f}",
        opening,
        mpa(solved),
        mpa(point["pressure_mpa"]),
        solved / point["pressure_mpa"] - 1,
        point["bias"],
    )
