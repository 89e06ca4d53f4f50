"""`pipebias assess`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import numpy as np
import typer

from pipebias.cli.assess_flags import takes_settings
from pipebias.cli.assess_recheck import plan_recheck, run_recheck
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
)
from pipebias.cli.previous_run import PreviousRun, takes_previous
from pipebias.cli.project_model import chosen_bias_model
from pipebias.cli.table_account import note_problems, withhold_default_side
from pipebias.cli.table_input import TableSource, takes_table
from pipemodel.messages import Message, Severity, joined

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
        inputs = [source.path, previous.source.path if previous else None, profile, bias_model]
        check_folder(folder, FILES, inputs)
    source.settings = chosen.pipe | source.settings
    chosen = chosen.model_copy(update={"pipe": source.settings})
    table, growth = source.read(), None
    if previous:
        previous.read_old(table)
    if folder:
        # The files that the lists name are known only now.
        check_folder(folder, FILES)
    if previous:
        stated = chosen.depth_tolerance if "depth_tolerance" in chosen.model_fields_set else None
        growth = previous.match(table, stated, chosen.confidence)
    model = chosen_bias_model(bias_model)
    with progress_bar("assessing") as progress:
        assessment = assessing.assess(table, chosen, bias_model, progress, growth)
    # A record for each of a long list's defects is large, so only those in use are made.
    needs_all = as_json or bool(check_with_fem)
    records = assessing.defect_records(assessment, None if needs_all else _ROWS_SHOWN)
    if rechecked := records[:check_with_fem]:
        plan = plan_recheck(assessment, rechecked)
        if folder and plan:
            # The assessment must outlast a solver that crashes, or a run that is stopped.
            assessing.write_assessment(assessment, folder, records)
        run_recheck(plan, model)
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
    answer(joined("\n", wording.summary(assessment, rechecked)))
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
    if (failing := wording.failing_under_held_loads(assessment, rechecked)).size:
        note(
            "by finite elements, the pipe fails under its held loads alone at "
            f"{wording.ids_text(line, failing)}; if the loads are right, act at once",
            Severity.ERROR,
        )
    if failed := sum(record["fem_status"] != "ok" for record in rechecked) - len(failing):
        note(
            f"finite elements gave no pressure for {failed:,} of the worst {len(rechecked):,}; "
            "the assessment does not depend on them",
            Severity.ERROR,
        )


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
