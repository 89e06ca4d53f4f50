"""An assessment as tables of plain values."""

import math
from collections.abc import Iterator

import numpy as np

from pipebias.assessment.assessment import Assessment
from pipebias.assessment.line import Line
from pipebias.assessment.models import FormulaWithBias
from pipebias.assessment.results.blocks import Block, Record
from pipebias.matching.results.records import match_records
from pipebias.reliability.problem.variables import Rows
from pipemodel.arrays import Floats, PipeArrays
from pipemodel.tables import Problem
from semiempirical.held_loads import without_loads

MOST_COMBINED = 100
_DEFECTS_IN_A_BLOCK = 4000
_KEYS_OF_THE_MATCH = (
    "previous_id",
    "match_status",
    "previous_depth_mm",
    "depth_rate_low_mm_per_year",
    "depth_rate_high_mm_per_year",
    "rate_depth_correlation",
)
_SIZES = ("diameter_mm", "thickness_mm", "defect_depth_mm", "defect_length_mm", "defect_width_mm")


def defect_records(assessment: Assessment, first: int | None = None) -> list[Record]:
    """A record for each defect that was assessed, worst first.

    Parameters
    ----------
    assessment : Assessment
        The result of `assess`.
    first : int, optional
        Only so many of the worst defects; by default all.

    Returns
    -------
    list of dict
        What `pipebias assess --json` prints, with the keys that docs/assess-an-inspection.md
        explains. They are in mm and MPa whatever `Settings.units` says. A figure that does not
        exist, such as the repair year of a defect that is never due, is None.
    """
    return [
        dict(zip(block, values, strict=True))
        for block in defect_blocks(assessment, first)
        for values in zip(*block.values(), strict=True)
    ]


def defect_blocks(assessment: Assessment, first: int | None = None) -> Iterator[Block]:
    """As `defect_records`, but in blocks of some thousands of defects, to spare the memory."""
    line, ranking = assessment.line, assessment.ranking[:first]
    modes = assessment.likeliest_modes(line.limit_states)
    fails_outside = {load: assessment.design_point_outside(load) for load in line.models}
    for start in range(0, len(ranking), _DEFECTS_IN_A_BLOCK):
        some = ranking[start : start + _DEFECTS_IN_A_BLOCK]
        block = _decisions(assessment, some, first_rank=start + 1)
        block["mode"] = [modes[each] for each in some]
        block |= _as_listed(line, some)
        for load, model in line.models.items():
            block |= _predictions(model, line.pipes.select(some))
            block[f"{load}_design_point_outside"] = fails_outside[load][some].tolist()
        yield block | _figures(assessment, some)


def _decisions(assessment: Assessment, some: Rows, first_rank: int) -> Block:
    line, year = assessment.line, assessment.repair_year[some]
    return {
        "id": [line.rows[each].id for each in some],
        "status": ["ok"] * len(some),
        "rank": list(range(first_rank, first_rank + len(some))),
        "repair": assessment.to_repair[some].tolist(),
        "repair_year": finite_or_none(year),
        "repair_date": [iso_date(assessment, each) for each in year],
        "target_year": finite_or_none(assessment.target_year[some]),
    }


def _as_listed(line: Line, some: Rows) -> Block:
    rows, pipes = [line.rows[each] for each in some], line.pipes.select(some)
    return {
        "row": [row.number for row in rows],
        **{
            name: [row.values.get(name) for row in rows]
            for name in ("feature_type", "joint", "distance_m", "clock_position_deg", "note")
        },
        "defect_side": [row.pipe.defect_side for row in rows],
        **{name: finite_or_none(getattr(pipes, name)) for name in _SIZES},
        "depth_ratio": finite_or_none(pipes.depth_ratio),
    }


def _predictions(model: FormulaWithBias, pipes: PipeArrays) -> Block:
    """What a formula says of each defect alone, as it was measured."""
    formula, bias = model
    mode = formula.failure_mode
    # The probabilities give a bias only the loads that its formula applies.
    seen = without_loads(pipes, formula.ignored_loads)
    reasons = [
        own + ["bias: " + each for each in (*extrapolated, *assumed) if each not in own]
        for own, extrapolated, assumed in zip(
            formula.reasons(pipes), bias.extrapolations(seen), bias.assumptions(seen), strict=True
        )
    ]
    return {
        f"{mode}_model": [formula.name] * len(reasons),
        mode.pressure_column: finite_or_none(formula.pressure(pipes)),
        f"{mode}_validity": formula.validity(pipes).tolist(),
        f"{mode}_reasons": reasons,
    }


def _figures(assessment: Assessment, some: Rows) -> Block:
    line, defects = assessment.line, assessment.line.listed.select(some)
    rows, block = line.rows, {}
    if line.burst:
        block["maop_mpa"] = finite_or_none(defects.maop_mpa)
        block["safe_pressure_mpa"] = finite_or_none(assessment.safe_pressure_mpa[some])
        block["erf"] = finite_or_none(assessment.erf[some])
        block["design_factor"] = finite_or_none(defects.design_factor)
    if line.collapse:
        block["external_pressure_mpa"] = finite_or_none(defects.outside_mpa)
    if line.growth:
        matches = match_records(line.growth, [rows[each] for each in some])
        block |= {name: [each[name] for each in matches] for name in _KEYS_OF_THE_MATCH}
    combined = [combined_with(assessment, each) for each in some.tolist()]
    return block | {
        "interacts_with": [[rows[i].id for i in assessment.neighbours[each]] for each in some],
        "combined_with": [[rows[i].id for i in each] for each in combined],
        "is_repaired": line.is_repaired[some].tolist(),
        "repair_cause": [cause or None for cause in assessment.repair_cause[some].tolist()],
        "depth_rate_mm_per_year": finite_or_none(defects.mean_rate),
        "doubts": [list(rows[each].doubts) for each in some],
        **{
            f"{name}_pf_now": assessment.history.pf[name][some, 0].tolist()
            for name in line.limit_states
        },
        "pf_by_year": assessment.pf[some].tolist(),
    }


def combined_with(assessment: Assessment, defect: int) -> list[int]:
    """The other members of a defect's governing combination, by their positions in `Line.rows`.

    Of a combination larger than `MOST_COMBINED`, only those nearest to it in the list are given.
    """
    if (members := assessment.combinations.get(defect)) is None:
        return []
    if len(members) > MOST_COMBINED:
        members = members[np.argpartition(np.abs(members - defect), MOST_COMBINED)[:MOST_COMBINED]]
    return sorted(set(members.tolist()) - {defect})


def problems_in_order(line: Line) -> list[Problem]:
    """The rows that could not be assessed, in the order of the list."""
    return sorted(line.problems, key=lambda problem: problem.number)


def problem_records(assessment: Assessment) -> list[Record]:
    """A record for each row that could not be assessed, in the order of the list.

    Parameters
    ----------
    assessment : Assessment
        The result of `assess`.

    Returns
    -------
    list of dict
        With the keys `id`, `status` (the place and the cause) and `row` (its number in the file).
    """
    return [
        {"id": problem.id, "status": str(problem), "row": problem.number}
        for problem in problems_in_order(assessment.line)
    ]


def line_records(assessment: Assessment) -> list[Record]:
    """A record of the whole line for each year, from the inspection's year 0.

    Parameters
    ----------
    assessment : Assessment
        The result of `assess`.

    Returns
    -------
    list of dict
        The rows of line.csv. `pf` is the probability that the line has failed by that `year`, and
        `repairs_due` counts the defects that are due by then. `pf_if_shared` and `pf_if_unshared`
        are `pf` if the defects shared all their growth, steel and model error, or none. `pf_low` is
        the worst defect's probability, and `pf_high` that of any if all were independent. Each
        probability is given again, opened by `repaired_`, for the line after the listed repairs.
    """
    figures = {}
    for prefix, outlook in (("", assessment.as_found), ("repaired_", assessment.as_repaired)):
        figures[f"{prefix}pf"] = outlook.pf
        figures[f"{prefix}pf_if_shared"] = outlook.if_shared
        figures[f"{prefix}pf_if_unshared"] = outlook.if_unshared
        figures[f"{prefix}pf_low"] = outlook.worst
        figures[f"{prefix}pf_high"] = outlook.independent
    return [
        {
            "year": year,
            "date": iso_date(assessment, year),
            "repairs_due": int(np.count_nonzero(assessment.repair_year <= year)),
            **{name: float(values[year]) for name, values in figures.items()},
        }
        for year in range(len(assessment.years))
    ]


def iso_date(assessment: Assessment, year: float) -> str | None:
    """`Assessment.date` as YYYY-MM-DD."""
    day = assessment.date(year)
    return day.isoformat() if day else None


def finite_or_none(values: Floats) -> list[float | None]:
    """Numbers for JSON, which has no NaN and no infinity."""
    return [value if math.isfinite(value) else None for value in values.tolist()]
