"""`pipebias assess`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import numpy as np
import typer

from pipebias.bias_model import BiasModel, load_bias_model
from pipebias.bias_model.file import burst_solver_notice
from pipebias.cli.assess_flags import takes_settings
from pipebias.cli.folders import check_folder
from pipebias.cli.output import (
    BiasModelOption,
    JsonFlag,
    detail,
    note,
    print_json,
    print_table,
    progress_bar,
    say,
    told,
    use_units,
    warn,
    with_progress,
)
from pipebias.cli.previous_run import PreviousRun, takes_previous
from pipebias.cli.table_account import note_problems, withhold_default_side
from pipebias.cli.table_input import TableSource, takes_table
from pipemodel.errors import InputError
from pipemodel.units import in_units

if TYPE_CHECKING:
    from pipebias.assessment import Assessment

_ROWS_SHOWN = 10


@takes_table()
@takes_previous
@takes_settings
def assess(
    source: TableSource,
    previous: PreviousRun | None = None,
    settings: Annotated[
        Path | None, typer.Option(help="A YAML file of the line's settings; options win over it.")
    ] = None,
    output: Annotated[
        Path | None,
        typer.Option(
            help="A folder for HTML, XLSX, CSV and JSON; without --json, assessment by default."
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
    from pipebias import assessment as assessing
    from pipebias.assessment.results.outputs import FILES

    use_units(flags["units"] or "si")
    chosen = assessing.load_settings(settings, **{k: v for k, v in flags.items() if v is not None})
    use_units(chosen.units)
    folder = output or (None if as_json else Path("assessment"))
    if folder:
        profile = Path(chosen.water_depth_profile) if chosen.water_depth_profile else None
        inputs = [source.path, previous.source.path if previous else None, settings, profile]
        check_folder(folder, FILES, [*inputs, bias_model])
    source.settings = chosen.pipe | source.settings
    chosen = chosen.model_copy(update={"pipe": source.settings})
    table, growth = source.read(), None
    if previous:
        stated = chosen.depth_tolerance if "depth_tolerance" in chosen.model_fields_set else None
        growth = previous.match(table, stated, chosen.confidence)
    with progress_bar("assessing") as progress:
        assessment = assessing.assess(table, chosen, bias_model, progress, growth)
    # A record for each of a long list's defects is large, so only those in use are made.
    needs_all = as_json or bool(check_with_fem)
    records = assessing.defect_records(assessment, None if needs_all else _ROWS_SHOWN)
    if rechecked := records[:check_with_fem]:
        _recheck(assessment, rechecked, load_bias_model(bias_model))
    if folder:
        assessing.write_assessment(assessment, folder, records if rechecked else None)
    if as_json:
        print_json(records + assessing.problem_records(assessment))
    _tell(assessment, records[:_ROWS_SHOWN], rechecked, as_json)
    if folder:
        note(f"wrote {', '.join(FILES)} in {folder}")
    source.has_bad_rows = bool(assessment.line.problems) or any(
        record["fem_status"] != "ok" for record in rechecked
    )


def _tell(
    assessment: "Assessment",
    worst: list[dict[str, Any]],
    rechecked: list[dict[str, Any]],
    as_json: bool,
) -> None:
    from pipebias.assessment.results import ranked, wording
    from pipebias.assessment.results.cautions import cautions

    line, units = assessment.line, assessment.line.settings.units
    answer = note if as_json else say
    answer(in_units("\n".join(wording.summary(assessment)), units))
    for warning in line.table.warnings:
        told(warning)
    if not as_json:
        say(f"\nThe worst {len(worst)}:" if len(worst) < len(line.rows) else "")
        print_table(*ranked.ranked_table(worst, units, in_short=True), map(ranked.remarks, worst))
    for record in rechecked:
        answer(f"Finite elements, {ranked.describe_recheck(record, units)}")
        for notice in record["fem_notices"]:
            note(f"notice: finite elements: {notice}")
    for caution in cautions(assessment):
        if caution.is_safe_side:
            withhold_default_side(line.table)
        if not caution.can_change:
            note(f"notice: {caution.text}")
        elif caution.defects.size:
            worst_first = assessment.ranking[np.isin(assessment.ranking, caution.defects)]
            warn(f"{caution.text} ({wording.named(line, worst_first)})")
        else:
            warn(caution.text)
    for name, value, origin in wording.settings_used(line):
        detail(f"{'default' if origin == 'default' else 'setting'}: {name} = {value}")
    note_problems(line.problems[len(line.table.problems) :])


def _recheck(assessment: "Assessment", records: list[dict[str, Any]], model: BiasModel) -> None:
    """Solve each defect or combination as measured, under the load that is likelier to fail it."""
    import fem
    from pipebias.assessment.recheck import pipe_to_solve

    line = assessment.line
    loads = assessment.likeliest_modes(list(line.models))
    waiting: dict[tuple[Any, bool], dict[Any, list[dict[str, Any]]]] = {}
    for record, defect in zip(records, assessment.ranking.tolist(), strict=False):
        load: Any = loads[defect]
        record |= {"fem_load": load, "fem_status": None, "fem_pressure_mpa": None}
        record |= {"fem_notices": [], "fem_formula_pressure_mpa": None, "fem_solved_with": []}
        try:
            task = pipe_to_solve(assessment, defect, load)
        except InputError as error:
            record["fem_status"] = str(error)
            continue
        record["fem_solved_with"] = [line.rows[each].id for each in task.members if each != defect]
        record["fem_formula_pressure_mpa"], record["fem_notices"] = task.formula_mpa, task.notices
        waiting.setdefault((load, task.at_worst_angle), {}).setdefault(task.pipe, []).append(record)
    for (load, at_worst_angle), pipes in waiting.items():
        solutions = fem.solve_many(list(pipes), load, worst_angle=at_worst_angle)
        solving = with_progress(solutions, len(pipes), f"solving for {load}")
        for alike, solution in zip(pipes.values(), solving, strict=True):
            notices = [*solution.notices, *[burst_solver_notice(model)] * (load == "burst")]
            notices += ["collapse is solved at the worst angle of the ovality"] * at_worst_angle
            for record in alike:
                record["fem_status"] = solution.status
                record["fem_pressure_mpa"] = solution.pressure_mpa
                record["fem_notices"] += notices
