"""Writing an assessment as CSV, XLSX, JSON and one HTML page."""

from collections.abc import Iterable, Sequence
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from pipebias.assessment.assessment import Assessment
from pipebias.assessment.results import wording
from pipebias.assessment.results.cautions import Caution, cautions
from pipebias.assessment.results.page import assessment_page
from pipebias.assessment.results.records import (
    Record,
    as_block,
    as_sheet,
    defect_blocks,
    line_records,
    problem_records,
)
from pipemodel.files import atomic_files, write_json, write_text
from pipemodel.tables import write_csv, write_workbook
from pipemodel.units import in_units

FILES = ("assessment.html", "assessment.xlsx", "defects.csv", "line.csv", "summary.json")
_FORMAT_VERSION = 1


def write_assessment(
    assessment: Assessment, folder: str | Path, records: list[Record] | None = None
) -> None:
    """Write all of `FILES` in a folder, or none. `records` are the defects', if added to."""
    line, units = assessment.line, assessment.line.settings.units
    found, problems = cautions(assessment), [as_block(problem_records(assessment))]

    def defects(first: int | None = None) -> tuple[list[str], Iterable[Sequence[Any]]]:
        count = 1 if first == 0 else first
        blocks = [as_block(records[:count])] if records else defect_blocks(assessment, count)
        headers, rows = as_sheet(
            chain(blocks, problems if first is None and line.problems else ()), units
        )
        return headers, () if first == 0 else rows

    words = [*wording.summary(assessment), *(f"{each.text}. {each.verdict}" for each in found)]
    yearly = [as_block(line_records(assessment))]
    with atomic_files(Path(folder)) as drafts:
        page, workbook, defects_csv, line_csv, summary = (drafts / name for name in FILES)
        write_text(page, assessment_page(assessment, found, records))
        write_json(summary, summary_record(assessment, found))
        write_csv(defects_csv, *defects())
        write_csv(line_csv, *as_sheet(yearly, units))
        write_workbook(
            workbook,
            {
                "Summary": (
                    ["summary"],
                    [[in_units(text, units)] for text in words + line.table.notices],
                ),
                "Repairs": defects(int(assessment.to_repair.sum())),
                "Defects": defects(),
                "Line": as_sheet(yearly, units),
                "Settings": (["setting", "value", "origin"], wording.settings_used(line)),
            },
        )


def summary_record(assessment: Assessment, found: Sequence[Caution]) -> Record:
    line, settings = assessment.line, assessment.line.settings
    year, reason = assessment.next_inspection
    day = assessment.date(year)

    def ids(defects: Iterable[int]) -> list[str]:
        return [line.rows[each].id for each in defects]

    record = {
        "format_version": _FORMAT_VERSION,
        "summary": wording.summary(assessment),
        "defects_assessed": len(line.rows),
        "rows_not_assessed": len(line.problems),
        "other_damage": line.table.other_damage,
        "repairs": ids(assessment.ranking[: assessment.to_repair.sum()]),
        "already_repaired": ids(np.flatnonzero(line.is_repaired)),
        "next_inspection_year": year,
        "next_inspection_date": day and day.isoformat(),
        "next_inspection_reason": reason,
        "target_probability": settings.target,
        "target_basis": settings.basis,
        "target_per": settings.target_per,
    }
    for prefix, outlook in (("", assessment.as_found), ("repaired_", assessment.as_repaired)):
        record[f"{prefix}line_pf_by_year"] = outlook.pf.tolist()
        record[f"{prefix}line_pf_range_by_year"] = np.column_stack(outlook[1:3]).tolist()
    return record | {
        "unlisted_pf_by_year": assessment.history.pf["any"][assessment.whole.unlisted].tolist(),
        "warnings": [
            {"text": each.text, "can_change_decision": each.can_change, "ids": ids(each.defects)}
            for each in found
        ],
        "notices": line.table.notices,
        "settings": {name: value for name, value, _ in wording.settings_used(line)},
    }
