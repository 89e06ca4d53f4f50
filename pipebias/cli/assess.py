"""`pipebias assess`."""

from collections import defaultdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, NamedTuple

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
    notice,
    print_json,
    print_table,
    progress_bar,
    say,
    told,
    use_units,
    with_progress,
)
from pipebias.cli.previous_run import PreviousRun, takes_previous
from pipebias.cli.table_account import note_problems, withhold_default_side
from pipebias.cli.table_input import TableSource, takes_table
from pipemodel.errors import InputError
from pipemodel.failure_modes import BURST, FailureMode, failure_mode
from pipemodel.messages import Message, joined
from pipemodel.pipe import Pipe

if TYPE_CHECKING:
    from pipebias.assessment import Assessment

_Record = dict[str, Any]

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

    given = {name: text for name, text in flags.items() if text is not None}
    # An error in the settings themselves is already told in the units of the option.
    use_units("us" if given.get("units") == "us" else "si")
    chosen = assessing.load_settings(settings, **given)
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
    _print_answer(assessment, records[:_ROWS_SHOWN], rechecked, as_json)
    _note_assumptions(assessment)
    if folder:
        note(f"wrote {', '.join(FILES)} in {folder}")
    source.has_bad_rows = bool(assessment.line.problems) or any(
        record["fem_status"] != "ok" for record in rechecked
    )


def _print_answer(
    assessment: "Assessment", worst: list[_Record], rechecked: list[_Record], as_json: bool
) -> None:
    """With `as_json`, standard output holds the JSON alone, so the answer joins the notes."""
    from pipebias.assessment.results import ranked, wording

    line = assessment.line
    answer = note if as_json else say
    answer(joined("\n", wording.summary(assessment)))
    for warning in line.table.warnings:
        told(warning)
    if not as_json:
        say(f"\nThe worst {len(worst)}:" if len(worst) < len(line.rows) else "")
        headers, rows = ranked.ranked_table(worst, line.settings.units, in_short=True)
        print_table(headers, rows, map(ranked.remarks, worst))
    for record in rechecked:
        answer("Finite elements, " + ranked.describe_recheck(record))
        for text in record["fem_notices"]:
            notice(Message("finite elements: {}", text))


def _note_assumptions(assessment: "Assessment") -> None:
    """The cautions, the settings, and the bad rows that the reader has not already told of."""
    from pipebias.assessment.results import wording
    from pipebias.assessment.results.cautions import cautions
    from pipebias.assessment.results.settings_used import settings_used
    from pipebias.matching.settings import typed_length

    line = assessment.line
    for caution in cautions(assessment):
        if caution.is_safe_side:
            withhold_default_side(line.table)
        text = caution.text
        if caution.can_change and caution.defects.size:
            worst_first = assessment.ranking[np.isin(assessment.ranking, caution.defects)]
            text += f" ({wording.ids_text(line, worst_first)})"
        note(text, text.severity)
    for name, value, origin in settings_used(line):
        label = "default" if origin == "default" else "setting"
        detail(Message("{}: {} = {}", label, name, typed_length(value)))
    note_problems(line.problems[len(line.table.problems) :])


class _SolverOptions(NamedTuple):
    """What the pipes of one call to the solver have in common."""

    mode: FailureMode
    at_worst_angle: bool


def _recheck(assessment: "Assessment", records: list[_Record], model: BiasModel) -> None:
    """Add the `fem_` keys to the records of the worst defects.

    Each defect, or its combination, is solved as measured, in its likelier failure mode. The
    members of a combination give the same pipe, which is solved once.
    """
    from pipebias.assessment.recheck import pipe_to_solve

    line = assessment.line
    likeliest = assessment.likeliest_modes(list(line.models))
    modes: dict[str, FailureMode] = {name: failure_mode(name) for name in line.models}
    waiting: dict[_SolverOptions, dict[Pipe, list[_Record]]] = defaultdict(dict)
    for record, defect in zip(records, assessment.ranking.tolist(), strict=False):
        mode = modes[likeliest[defect]]
        record |= {"fem_load": mode.name, "fem_status": None, "fem_pressure_mpa": None}
        record |= {"fem_notices": [], "fem_formula_pressure_mpa": None, "fem_solved_with": []}
        try:
            task = pipe_to_solve(assessment, defect, mode)
        except InputError as error:
            record["fem_status"] = error.message
            continue
        record["fem_solved_with"] = [line.rows[each].id for each in task.members if each != defect]
        record["fem_formula_pressure_mpa"], record["fem_notices"] = task.formula_mpa, task.notices
        waiting[_SolverOptions(mode, task.at_worst_angle)].setdefault(task.pipe, []).append(record)
    for options, records_by_pipe in waiting.items():
        _solve(records_by_pipe, options, model)


def _solve(
    records_by_pipe: dict[Pipe, list[_Record]], options: _SolverOptions, model: BiasModel
) -> None:
    import fem

    mode, notices = options.mode, []
    if mode is BURST:
        notices.append(burst_solver_notice(model))
    if options.at_worst_angle:
        notices.append(Message("collapse is solved at the worst angle of the ovality"))
    pipes = list(records_by_pipe)
    solutions = fem.solve_many(pipes, mode.name, worst_angle=options.at_worst_angle)
    solving = with_progress(solutions, len(pipes), f"solving for {mode}")
    for records, solution in zip(records_by_pipe.values(), solving, strict=True):
        for record in records:
            record["fem_status"] = solution.status
            record["fem_pressure_mpa"] = solution.pressure_mpa
            record["fem_notices"] += [*solution.notices, *notices]
