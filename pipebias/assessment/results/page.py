"""The assessment as one page to explore, which holds its data and its plotting library."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from pipebias.assessment import targets
from pipebias.assessment.assessment import Assessment
from pipebias.assessment.results import ranked, wording
from pipebias.assessment.results.acceptance import kinds_of_pipe
from pipebias.assessment.results.cautions import Caution
from pipebias.assessment.results.records import (
    Record,
    defect_records,
    numbers,
    others,
    problem_records,
)
from pipebias.matching.results.figures import figures as growth_figures
from pipebias.matching.results.wording import summary as growth_summary
from pipebias.pages.page import embed_figure, pack, packed_plotly, render_page
from pipebias.pages.sheets import unit_of
from pipemodel.arrays import Floats
from pipemodel.tables import Row
from pipemodel.units import in_units

_ROWS_IN_PRINT = 200


def assessment_page(
    assessment: Assessment, cautions: Sequence[Caution], records: list[Record] | None
) -> str:
    line, units = assessment.line, assessment.line.settings.units
    due = int(assessment.to_repair.sum())
    repairs = defect_records(assessment, min(due, _ROWS_IN_PRINT))
    headers, rows = ranked.ranked_table(repairs, units)
    remarks = (in_units("; ".join(ranked.remarks(record)), units) for record in repairs)
    counted = targets.on_basis(assessment.pf[assessment.ranking], line.settings)
    return render_page(
        "assessment.html",
        table=line.table,
        name=Path(line.table.source).name,
        in_units=lambda text: in_units(text, units),
        summary=wording.summary(assessment),
        cautions=cautions,
        due=due,
        repairs=(
            [*headers, "remarks"],
            [[*row, text] for row, text in zip(rows, remarks, strict=True)],
        ),
        repaired=[row for row in line.rows if row.repair],
        rechecks=[
            "; ".join([ranked.describe_recheck(record, units), *record["fem_notices"]])
            for record in records or ()
            if "fem_status" in record
        ],
        growth=[
            (embed_figure(figure), caption)
            for figure, caption in (growth_figures(line.growth, units) if line.growth else ())
        ],
        matching=growth_summary(line.growth)[3:] if line.growth else (),
        problems=problem_records(assessment),
        settings=wording.settings_used(line),
        defaults=sorted({item for row in line.rows for item in row.defaults.items()}, key=str),
        most_rows=_ROWS_IN_PRINT,
        target=wording.target_text(line.settings),
        library=packed_plotly(),
        data=pack(json.dumps(_data(assessment, cautions), allow_nan=False).encode()),
        # In thousandths of a decade, so that two digits agree with the workbook's.
        chances=pack(np.round(-1e3 * np.log10(np.maximum(counted, 1e-20))).astype("<u2").tobytes()),
    )


def _data(assessment: Assessment, cautions: Sequence[Caution]) -> dict[str, Any]:
    """Defects are in the order of their rank, and so are the numbers that stand for them."""
    line, settings, ranking = assessment.line, assessment.line.settings, assessment.ranking
    pipes, rows, place = line.pipes, line.rows, np.argsort(ranking)
    (size, mm), (far, m) = (unit_of(name, settings.units) for name in ("_mm", "_m"))
    kinds, kind = kinds_of_pipe(line)

    def column(values: Floats, digits: int) -> list[float | None]:
        return numbers(np.round(values[ranking], digits))

    def named(values: Sequence[Any]) -> list[Any]:
        return [values[each] for each in ranking]

    return {
        "units": {"size": size[1:], "distance": far[1:], "sizesInDistance": 1000 * m / mm},
        "years": settings.years,
        "target": settings.target,
        "targetPer": settings.target_per,
        "basis": settings.basis,
        "smallest": wording.SMALLEST_PF,
        "due": int(assessment.to_repair.sum()),
        "nextInspection": assessment.next_inspection[0],
        "marksStart": settings.distance_marks == "start",
        "columns": {
            "id": named([row.id for row in rows]),
            "row": named([row.number for row in rows]),
            "joint": named([row.values.get("joint") for row in rows]),
            "note": named(["; ".join(filter(None, _remarks(row, settings.units))) for row in rows]),
            "side": named(
                [None if "defect_side" in r.defaults else r.pipe.defect_side for r in rows]
            ),
            "distance": column(line.distance_m / m, 4),
            "clock": column(line.places.around[: len(rows)] / pipes.diameter_mm * 12 / np.pi, 3),
            "depth": column(100 * pipes.depth_ratio, 1),
            "length": column(pipes.defect_length_mm / mm, 2),
            "width": column(pipes.defect_width_mm / mm, 2),
            "diameter": column(pipes.diameter_mm / mm, 2),
            "erf": column(assessment.erf, 4),
            "year": column(np.floor(10 * assessment.repair_year + 1e-9) / 10, 1),
            "mode": named(assessment.likeliest_modes([*line.models, "leak"])),
            "cause": named(assessment.repair_cause.tolist()),
            "repaired": line.is_repaired[ranking].tolist(),
            "kind": kind[ranking].tolist(),
            "combined": [place[others(assessment, each)].tolist() for each in ranking.tolist()],
        },
        "warnings": [np.sort(place[each.defects]).tolist() for each in cautions],
        "kinds": [
            {
                "name": in_units(each.name, settings.units),
                "length": (each.length_mm / mm).tolist(),
                "curves": {name: numbers(100 * depth) for name, depth in each.curves.items()},
            }
            for each in kinds
        ],
        "outlooks": {
            name: [targets.on_basis(each, settings).tolist() for each in outlook[:3]]
            for name, outlook in (
                ("as found", assessment.as_found),
                ("repaired", assessment.as_repaired),
            )
        },
    }


def _remarks(row: Row, units: str) -> list[str | None]:
    return [row.repair, *(in_units(doubt, units) for doubt in row.doubts), row.values.get("note")]
