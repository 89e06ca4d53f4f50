"""An assessment as tables of plain values."""

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, repeat
from operator import add
from typing import Any

import numpy as np

from pipebias.assessment.assessment import Assessment
from pipebias.assessment.line import Line
from pipebias.matching.results.records import match_records
from pipebias.pages.sheets import unit_of
from pipebias.reliability.problem.variables import Rows
from pipemodel.arrays import Floats

Record = dict[str, Any]
Block = dict[str, list[Any]]

MOST_COMBINED = 100
_BLOCK = 4000
_OF_THE_MATCH = (
    "previous_id",
    "match_status",
    "previous_depth_mm",
    "depth_rate_low_mm_per_year",
    "depth_rate_high_mm_per_year",
    "rate_depth_correlation",
)
_SIZES = ("diameter_mm", "thickness_mm", "defect_depth_mm", "defect_length_mm", "defect_width_mm")


def defect_records(assessment: Assessment, first: int | None = None) -> list[Record]:
    """One for each defect that was assessed, or the `first` so many: worst first, in mm and MPa."""
    return [
        dict(zip(block, values, strict=True))
        for block in defect_blocks(assessment, first)
        for values in zip(*block.values(), strict=True)
    ]


def defect_blocks(assessment: Assessment, first: int | None = None) -> Iterator[Block]:
    """The same as columns, some thousands of defects at a time, to spare the memory."""
    line, ranking = assessment.line, assessment.ranking[:first]
    modes = assessment.likeliest_modes([*line.models, "leak"])
    outside = {load: assessment.design_point_outside(load) for load in line.models}
    for start in range(0, len(ranking), _BLOCK):
        some = ranking[start : start + _BLOCK]
        block = _decisions(assessment, some, start) | {"mode": [modes[each] for each in some]}
        block |= _as_listed(line, some)
        for load, (formula, bias) in line.models.items():
            pipes = line.pipes.select(some)
            of_bias = map(add, bias.extrapolations(pipes), bias.assumptions(pipes))
            block |= {
                f"{load}_model": [formula.name] * len(some),
                f"{load}_pressure_mpa": numbers(formula.pressure(pipes)),
                f"{load}_validity": formula.validity(pipes).tolist(),
                f"{load}_reasons": [
                    own + [f"bias: {each}" for each in beyond if each not in own]
                    for own, beyond in zip(formula.reasons(pipes), of_bias, strict=True)
                ],
                f"{load}_design_point_outside": outside[load][some].tolist(),
            }
        yield block | _figures(assessment, some)


def _decisions(assessment: Assessment, some: Rows, start: int) -> Block:
    line, year = assessment.line, assessment.repair_year[some]
    return {
        "id": [line.rows[each].id for each in some],
        "status": ["ok"] * len(some),
        "rank": list(range(start + 1, start + 1 + len(some))),
        "repair": assessment.to_repair[some].tolist(),
        "repair_year": numbers(year),
        "repair_date": [day and day.isoformat() for day in map(assessment.date, year)],
        "target_year": numbers(assessment.target_year[some]),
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
        **{name: numbers(getattr(pipes, name)) for name in _SIZES},
        "depth_ratio": numbers(pipes.depth_ratio),
    }


def _figures(assessment: Assessment, some: Rows) -> Block:
    line, defects = assessment.line, assessment.line.listed.select(some)
    rows, block = line.rows, {}
    if "burst" in line.models:
        block["maop_mpa"] = numbers(defects.maop_mpa)
        block["safe_pressure_mpa"] = numbers(assessment.safe_pressure_mpa[some])
        block["erf"] = numbers(assessment.erf[some])
        block["design_factor"] = numbers(defects.design_factor)
    if "collapse" in line.models:
        block["external_pressure_mpa"] = numbers(defects.outside_mpa)
    if line.growth:
        matches = match_records(line.growth, [rows[each] for each in some])
        block |= {name: [each[name] for each in matches] for name in _OF_THE_MATCH}
    combined = [others(assessment, each) for each in some.tolist()]
    return block | {
        "interacts_with": [[rows[i].id for i in assessment.neighbours[each]] for each in some],
        "combined_with": [[rows[i].id for i in each] for each in combined],
        "is_repaired": line.is_repaired[some].tolist(),
        "repair_cause": [cause or None for cause in assessment.repair_cause[some].tolist()],
        "depth_rate_mm_per_year": numbers(defects.mean_rate),
        "doubts": [list(rows[each].doubts) for each in some],
        **{
            f"{mode}_pf_now": assessment.history.pf[mode][some, 0].tolist()
            for mode in (*line.models, "leak")
        },
        "pf_by_year": assessment.pf[some].tolist(),
    }


def others(assessment: Assessment, defect: int) -> list[int]:
    """Those in its weakest combination; of a very large one, those nearest in the list."""
    if (members := assessment.combinations.get(defect)) is None:
        return []
    if len(members) > MOST_COMBINED:
        members = members[np.argpartition(np.abs(members - defect), MOST_COMBINED)[:MOST_COMBINED]]
    return sorted(set(members.tolist()) - {defect})


def problem_records(assessment: Assessment) -> list[Record]:
    """One for each row that could not be assessed."""
    return [
        {"id": problem.id, "status": str(problem), "row": problem.number}
        for problem in sorted(assessment.line.problems, key=lambda problem: problem.number)
    ]


def line_records(assessment: Assessment) -> list[Record]:
    """One for each year."""
    names = ("pf", "pf_if_shared", "pf_if_unshared", "pf_low", "pf_high")
    figures = {
        f"{prefix}{name}": values
        for prefix, outlook in (("", assessment.as_found), ("repaired_", assessment.as_repaired))
        for name, values in zip(names, outlook, strict=True)
    }
    return [
        {
            "year": year,
            "date": (day := assessment.date(year)) and day.isoformat(),
            "repairs_due": int(np.count_nonzero(assessment.repair_year <= year)),
            **{name: float(values[year]) for name, values in figures.items()},
        }
        for year in range(len(assessment.years))
    ]


def as_block(records: Sequence[Record]) -> Block:
    names = dict.fromkeys(name for record in (*records[:1], *records[-1:]) for name in record)
    return {name: [record.get(name) for record in records] for name in names}


def as_sheet(blocks: Iterable[Block], units: str) -> tuple[list[str], Iterator[Sequence[Any]]]:
    """Headers and rows, with a column for each year and a cell for each list of words.

    The first block has every column.
    """
    flat = map(_flatten, blocks)
    first = next(flat)
    columns = {name: unit_of(name, units) for name in first}

    def rows(block: Block) -> Iterator[Sequence[Any]]:
        cells = (
            _cells(block[name], size, 3 if name.startswith("pf_year_") else 9)
            if name in block
            else repeat(None)
            for name, (_, size) in columns.items()
        )
        return zip(*cells, strict=False)

    headers = [header for header, _ in columns.values()]
    return headers, chain.from_iterable(map(rows, chain([first], flat)))


def _flatten(block: Block) -> Block:
    by_year = enumerate(zip(*block.get("pf_by_year", ()), strict=True))
    yearly = {f"pf_year_{year}": list(values) for year, values in by_year}
    return {name: values for name, values in block.items() if name != "pf_by_year"} | yearly


def _cells(values: list[Any], unit: float, digits: int) -> list[Any]:
    form = f"%.{digits}g"
    return [
        float(form % (value / unit))
        if isinstance(value, float)
        else "; ".join(value)
        if isinstance(value, list)
        else value
        for value in values
    ]


def numbers(values: Floats) -> list[float | None]:
    """For JSON, which has no NaN and no infinity."""
    return [value if math.isfinite(value) else None for value in values.tolist()]
