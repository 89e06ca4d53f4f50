"""An assessment as tables of plain values."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy import special

from pipebias.assessment.assessment import Assessment
from pipemodel.units import MM_PER_FOOT, MM_PER_INCH, MPA_PER_PSI

Record = dict[str, Any]

_US_UNITS = {
    "mm": ("in", MM_PER_INCH),
    "mpa": ("psi", MPA_PER_PSI),
    "m": ("ft", MM_PER_FOOT / 1000),
}
_SIZES = ("diameter_mm", "thickness_mm", "defect_depth_mm", "defect_length_mm", "defect_width_mm")


def defect_records(assessment: Assessment) -> list[Record]:
    """One for each defect that was assessed, worst first, in mm and MPa."""
    line, rows = assessment.line, assessment.line.rows
    columns: dict[str, list[Any]] = {
        "id": [row.id for row in rows],
        "status": ["ok"] * len(rows),
        "rank": (np.argsort(assessment.ranking) + 1).tolist(),
        "repair": assessment.to_repair.tolist(),
        "repair_year": _numbers(assessment.repair_year),
        "repair_date": [
            day and day.isoformat() for day in map(assessment.date, assessment.repair_year)
        ],
        "target_year": _numbers(assessment.target_year),
        "mode": assessment.likeliest_modes([*line.models, "leak"]),
        "row": [row.number for row in rows],
        **{
            name: [row.values.get(name) for row in rows]
            for name in ("feature_type", "joint", "distance_m", "clock_position_deg", "note")
        },
        "defect_side": [row.pipe.defect_side for row in rows],
        **{name: _numbers(getattr(line.pipes, name)) for name in _SIZES},
        "depth_ratio": _numbers(line.pipes.depth_ratio),
    }
    for load, (formula, bias) in line.models.items():
        reasons = zip(formula.reasons(line.pipes), bias.extrapolations(line.pipes), strict=True)
        columns |= {
            f"{load}_model": [formula.name] * len(rows),
            f"{load}_pressure_mpa": _numbers(formula.pressure(line.pipes)),
            f"{load}_validity": formula.validity(line.pipes).tolist(),
            f"{load}_reasons": [
                own + [f"bias: {each}" for each in beyond if each not in own]
                for own, beyond in reasons
            ],
            f"{load}_design_point_outside": assessment.design_point_outside(load).tolist(),
        }
    if "burst" in line.models:
        columns["maop_mpa"] = _numbers(line.maop_mpa)
        columns["safe_pressure_mpa"] = _numbers(assessment.safe_pressure_mpa)
        columns["erf"] = _numbers(assessment.erf)
    columns["interacts_with"] = [[rows[i].id for i in each] for each in assessment.neighbours]
    columns["doubts"] = [list(row.doubts) for row in rows]
    for mode in (*line.models, "leak"):
        columns[f"{mode}_pf_now"] = special.ndtr(-assessment.history.beta[mode][:, 0]).tolist()
    columns["pf_by_year"] = assessment.pf.tolist()
    return [{name: each[defect] for name, each in columns.items()} for defect in assessment.ranking]


def problem_records(assessment: Assessment) -> list[Record]:
    """One for each row that could not be assessed."""
    return [
        {"id": problem.id, "status": str(problem), "row": problem.number}
        for problem in sorted(assessment.line.problems, key=lambda problem: problem.number)
    ]


def line_records(assessment: Assessment) -> list[Record]:
    """One for each year."""
    names = ("pf_low", "pf_high", "repaired_pf_low", "repaired_pf_high")
    bounds = dict(zip(names, (*assessment.line_pf(), *assessment.line_pf(True)), strict=True))
    return [
        {
            "year": year,
            "date": (day := assessment.date(year)) and day.isoformat(),
            "repairs_due": int(np.count_nonzero(assessment.repair_year <= year)),
            **{name: float(values[year]) for name, values in bounds.items()},
        }
        for year in range(len(assessment.years))
    ]


def unit_of(name: str, units: str) -> tuple[str, float]:
    """A column's name in `si` or `us` units, and the size of that unit in the column's own."""
    stem, _, suffix = name.rpartition("_")
    if units == "us" and suffix in _US_UNITS:
        return f"{stem}_{_US_UNITS[suffix][0]}", _US_UNITS[suffix][1]
    return name, 1.0


def as_sheet(records: list[Record], units: str) -> tuple[list[str], list[list[Any]]]:
    """Headers and rows, with a column for each year and a cell for each list of words."""
    flat = [_flatten(record) for record in records]
    columns = {name: unit_of(name, units) for record in flat[:1] + flat[-1:] for name in record}
    return [header for header, _ in columns.values()], [
        [_cell(record.get(name), size) for name, (_, size) in columns.items()] for record in flat
    ]


def _flatten(record: Mapping[str, Any]) -> Record:
    yearly = {
        f"pf_year_{year}": float(f"{pf:.3g}")
        for year, pf in enumerate(record.get("pf_by_year", ()))
    }
    return {name: value for name, value in record.items() if name != "pf_by_year"} | yearly


def _cell(value: Any, unit: float) -> Any:
    if isinstance(value, float):
        return float(f"{value / unit:.9g}")
    return "; ".join(value) if isinstance(value, list) else value


def _numbers(values: Any) -> list[float | None]:
    return [value if math.isfinite(value) else None for value in values.tolist()]
