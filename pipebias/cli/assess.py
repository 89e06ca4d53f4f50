"""`pipebias assess`."""

import inspect
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from pipebias.bias_model import BiasModel, load_bias_model
from pipebias.bias_model.file import burst_solver_notice
from pipebias.cli.output import (
    BiasModelOption,
    JsonFlag,
    notify,
    print_json,
    print_table,
    with_progress,
)
from pipebias.cli.table_input import Command, TableSource, describe_problems, takes_table
from pipemodel.errors import InputError

if TYPE_CHECKING:
    from pipebias.assessment import Assessment, Settings
    from pipemodel.tables import Table

_ROWS_SHOWN = 10
_AS_IN_CHECK = {"maop_mpa": ["--maop"], "length_tolerance_mm": ["--length-tolerance"]}
SETTING_FLAGS = {
    "maop_mpa": "Maximum allowable operating pressure, as in 1000psi. Turns on burst.",
    "water_depth_m": "The greatest along the line. Turns on collapse.",
    "external_pressure_mpa": "Instead of the water depth.",
    "water_density_kg_m3": "By default sea water.",
    "least_internal_pressure_mpa": "What resists collapse; by default an empty line.",
    "depth_tolerance": "The tool's, as a share of the wall (10%) or a length (0.5mm).",
    "depth_systematic_error": "How much too deep the tool reads.",
    "length_tolerance_mm": "The tool's.",
    "width_tolerance_mm": "The tool's.",
    "confidence": "How often a reading is within the tolerance.",
    "reporting_threshold": "The share of the wall under which a defect may be missing.",
    "age_years": "At the inspection. Without a rate, each defect grew to its depth in this time.",
    "depth_rate_mm_per_year": "Mean growth in depth.",
    "depth_rate_cov": "Its coefficient of variation.",
    "length_rate_mm_per_year": "Growth in length.",
    "width_rate_mm_per_year": "Growth in width.",
    "thickness_cov": "Scatter of the wall.",
    "strength_cov": "Scatter of the strengths.",
    "strength_factor": "Mean strength over the listed one.",
    "pressure_factor": "Mean peak pressure over the MAOP.",
    "pressure_cov": "Scatter of the peak pressure.",
    "burst_model": "By default dnv_rp_f101, or modified_b31g without a tensile strength.",
    "collapse_model": "By default calibrated, or dnv_st_f101 without widths.",
    "leak_depth_ratio": "The share of the wall that counts as a leak.",
    "design_factor": "For the safe pressure and ERF.",
    "dnv_modelling_factor": "true or false: DNV's 0.9 in the ERF.",
    "add_tolerance": "true or false: add the tool's tolerance to the sizes for the ERF.",
    "target_probability": "Cumulative, for each defect.",
    "years": "How far to look ahead.",
    "repair_within_years": "Defects due by then make the repair list.",
    "longest_interval_years": "The next inspection is no later than this.",
    "inspection_date": "YYYY-MM-DD, to get dates as well as years.",
    "units": "si or us, for the tables and the page.",
}


def _takes_settings(command: Command) -> Command:
    """Spell out the command's `**flags` as one option for each setting."""
    *own, _ = inspect.signature(command).parameters.values()
    for name, text in SETTING_FLAGS.items():
        flags = [f"--{name.replace('_', '-')}", *_AS_IN_CHECK.get(name, ())]
        option = typer.Option(
            *flags, help=text, metavar="VALUE", rich_help_panel="The line's settings"
        )
        annotation: Any = Annotated[str | None, option]
        own.append(
            inspect.Parameter(
                name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation
            )
        )
    command.__signature__ = inspect.Signature(own)  # type: ignore[attr-defined]
    return command


@takes_table()
@_takes_settings
def assess(
    source: TableSource,
    settings: Annotated[
        Path | None, typer.Option(help="A YAML file of the line's settings; options win over it.")
    ] = None,
    output: Annotated[
        Path | None,
        typer.Option(
            help="A folder for CSV, XLSX and HTML; without --json, assessment by default."
        ),
    ] = None,
    check_with_fem: Annotated[
        int, typer.Option(metavar="N", min=0, help="Solve the worst N by finite elements.")
    ] = 0,
    bias_model: BiasModelOption = None,
    as_json: JsonFlag = False,
    **flags: str | None,
) -> None:
    """Rank an inspection list's defects, and say when to repair and to inspect again."""
    from pipebias.assessment import defect_records, load_settings, outputs, write_assessment
    from pipebias.assessment.records import problem_records
    from pipebias.assessment.wording import summary

    chosen = load_settings(settings, **{k: v for k, v in flags.items() if v is not None})
    folder = output or (None if as_json else Path("assessment"))
    if folder and any(path.is_file() for path in (folder, *folder.parents)):
        raise InputError(f"--output: {folder} is not a folder")
    written = [(folder / name).resolve() for name in outputs.FILES] if folder else []
    if source.path and source.path.resolve() in written:
        raise InputError(f"{source.path} would be overwritten; choose another --output")
    source.settings = chosen.pipe | source.settings
    chosen = chosen.model_copy(update={"pipe": source.settings})
    assessment = _run(source.read(), chosen, bias_model)
    _tell_assumptions(assessment)
    records = defect_records(assessment)
    rechecked = records[:check_with_fem]
    if rechecked:
        _recheck(assessment, rechecked, load_bias_model(bias_model))
    if folder:
        write_assessment(assessment, folder, records)
        notify(f"wrote {', '.join(outputs.FILES)} in {folder}")
    if as_json:
        print_json(records + problem_records(assessment))
    else:
        print_table(*outputs.ranked_table(records[:_ROWS_SHOWN], chosen.units))
        print()
    checks = [f"Finite elements, {outputs.describe_recheck(r, chosen.units)}" for r in rechecked]
    (notify if as_json else print)("\n".join(summary(assessment) + checks))
    source.has_bad_rows = bool(assessment.line.problems) or any(
        record["fem_status"] != "ok" for record in rechecked
    )


def _run(table: "Table", settings: "Settings", bias_model: Path | None) -> "Assessment":
    from rich.console import Console
    from rich.progress import Progress

    from pipebias.assessment import assess

    with Progress(console=Console(stderr=True)) as bar:
        task = bar.add_task("assessing", total=1)
        return assess(table, settings, bias_model, lambda done: bar.update(task, completed=done))


def _tell_assumptions(assessment: "Assessment") -> None:
    from pipebias.assessment.cautions import notices
    from pipebias.assessment.wording import settings_used

    line = assessment.line
    defaults = (f"{name} = {value}" for name, value, by in settings_used(line) if by == "default")
    notify(f"default settings: {', '.join(defaults)}")
    for notice in notices(assessment):
        notify(f"notice: {notice}")
    for text in describe_problems(line.problems[len(line.table.problems) :]):
        notify(text)


def _recheck(assessment: "Assessment", records: list[dict[str, Any]], model: BiasModel) -> None:
    """Solve each defect as measured, under the load that is likelier to fail it."""
    import fem

    line = assessment.line
    loads = assessment.likeliest_modes(list(line.models))
    for load in line.models:
        chosen = [
            (record, line.rows[defect].pipe)
            for record, defect in zip(records, assessment.ranking, strict=False)
            if loads[defect] == load
        ]
        if not chosen:
            continue
        solutions = fem.solve_many([pipe for _, pipe in chosen], load)
        solving = with_progress(solutions, len(chosen), f"solving for {load}")
        for (record, _), solution in zip(chosen, solving, strict=True):
            record["fem_load"], record["fem_status"] = load, solution.status
            record["fem_pressure_mpa"] = solution.pressure_mpa
            record["fem_notices"] = [
                *solution.notices,
                *[burst_solver_notice(model)] * (load == "burst"),
            ]
