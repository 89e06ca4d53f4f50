"""The growth as tables of plain values, in mm and m."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import special

from pipebias.matching.growth import Growth
from pipebias.matching.runs import NONE, metal_loss
from pipemodel.arrays import Floats, Mask
from pipemodel.tables import Row

Record = dict[str, Any]

_FORMAT_VERSION = 1
INTERVAL = special.ndtri([0.05, 0.95])
"""The standard normal variates that bound a 90 % interval."""
_DECIMALS = 5
_UNSEEN_GROWTH = 0.5
"""In per cent of the wall. No tool tells less from none, so an interval then starts at zero."""


def match_records(growth: Growth, rows: Sequence[Row]) -> list[Record]:
    """Say what the previous run shows of rows of the new run's table.

    Parameters
    ----------
    growth : Growth
        The result of `match_runs`.
    rows : sequence of Row
        Rows of the new run's table. One with no distance is doubtful, and gets the line's rates.

    Returns
    -------
    list of dict
        For each row, its partner and its rate, under the keys that docs/measure-growth.md lists.
        Lengths are in mm and rates in mm a year. What is not known is None.
    """
    without_distance: Record = {
        "match_status": "doubtful",
        "match_note": "has no distance",
        "previous_ids": [],
    }
    features = growth.features_of(rows).tolist()
    columns: dict[str, list[Any]] = {}
    for name, values in _pair_columns(growth).items():
        fallback = without_distance.get(name)
        columns[name] = [fallback if feature == NONE else values[feature] for feature in features]
    rates = growth.rates_of(rows)
    low, high = rates.quantiles(INTERVAL).T
    low = np.where(low > _UNSEEN_GROWTH * rates.per_growth, low, 0.0)
    columns |= {
        "depth_rate_mm_per_year": _numbers(rates.mean),
        "depth_rate_deviation_mm_per_year": _numbers(rates.deviation),
        "depth_rate_low_mm_per_year": _numbers(low),
        "depth_rate_high_mm_per_year": _numbers(high),
        "rate_depth_correlation": _numbers(rates.depth_correlation),
    }
    return [dict(zip(columns, each, strict=True)) for each in zip(*columns.values(), strict=True)]


def _pair_columns(growth: Growth) -> dict[str, list[Any]]:
    """The columns that describe the pairing, each in the order of the new run's features."""
    old, new, pairing = growth.old, growth.new, growth.pairing
    every, partner = np.arange(len(new)), pairing.partner
    parts: list[list[str]] = [[] for _ in every]
    for row, successor in zip(old.rows, pairing.old_successor.tolist(), strict=True):
        if successor != NONE:
            parts[successor].append(row.id)

    def if_paired(values: Floats) -> list[float | None]:
        return _numbers(np.where(partner != NONE, values, np.nan))

    axial = pairing.model.axial_gap(partner, every)
    clock = pairing.model.clock_gap(partner, every)
    before = old.depth_in(new.wall_mm, partner)
    return {
        "previous_id": [None if each == NONE else old.rows[each].id for each in partner.tolist()],
        "match_status": pairing.status.tolist(),
        "match_probability": _numbers(np.where(pairing.is_covered, pairing.confidence, np.nan)),
        "match_note": _notes(growth),
        "previous_ids": parts,
        "previous_row": [None if each == NONE else old.rows[each].number for each in partner],
        "previous_depth_mm": if_paired(before),
        "separation_mm": if_paired(
            1000 * np.hypot(axial, np.nan_to_num(np.radians(clock)) * new.radius_m)
        ),
        "axial_gap_mm": if_paired(1000 * axial),
        "clock_gap_deg": if_paired(clock),
        "plain_rate_mm_per_year": if_paired(
            (new.depth_mm - before) / growth.settings.years_between
        ),
    }


def feature_records(growth: Growth) -> list[Record]:
    """The records of `pipebias match --json`.

    Parameters
    ----------
    growth : Growth
        The result of `match_runs`.

    Returns
    -------
    list of dict
        One for each metal-loss feature of the new run, in the order of its list, and then one for
        each bad row. They hold what `match_records` gives, and the feature's place and depth.
    """
    rows = metal_loss(growth.new.table)
    records = [
        {"id": row.id, "status": "ok", **record, **_described(row)}
        for row, record in zip(rows, match_records(growth, rows), strict=True)
    ]
    return records + [
        dict.fromkeys(records[0])
        | {"id": problem.id, "status": str(problem), "row": problem.number}
        for problem in growth.new.table.problems
    ]


def vanished_records(growth: Growth) -> list[Record]:
    """The previous run's features that the new run passed and does not list.

    Parameters
    ----------
    growth : Growth
        The result of `match_runs`.

    Returns
    -------
    list of dict
        Deepest first. Each has its row of the previous list, and where the new run should have
        found it.
    """
    old, expected_m = growth.old, growth.pairing.model.axial_m
    gone = np.flatnonzero(growth.pairing.old_vanished)
    return [
        {
            "previous_id": old.rows[each].id,
            **_described(old.rows[each]),
            "expected_distance_m": round(float(expected_m[each]), 3),
        }
        for each in gone[np.argsort(-old.depth_ratio[gone], kind="stable")]
    ]


def summary_record(growth: Growth) -> Record:
    """The line's figures, as summary.json gives them."""
    alignment, line, status = growth.alignment, growth.line, growth.pairing.status
    low, median, high = line.quantiles(special.ndtri([0.05, 0.5, 0.95]))[0]
    figures = {
        "mean_rate_mm_per_year": line.mean[0],
        "mean_rate_low_mm_per_year": growth.mean_interval[0],
        "mean_rate_high_mm_per_year": growth.mean_interval[1],
        "rate_deviation_mm_per_year": line.deviation[0],
        "rate_5_percent_mm_per_year": low,
        "median_rate_mm_per_year": median,
        "rate_95_percent_mm_per_year": high,
        "difference_tolerance_ratio": growth.tolerance,
        "previous_threshold_ratio": growth.evidence.old_tool.threshold / 100,
        "threshold_ratio": growth.evidence.new_tool.threshold / 100,
        "odometer_ratio": alignment.stretch,
        "clock_turn_deg": growth.turn_deg,
    }
    return {
        "format_version": _FORMAT_VERSION,
        "run": growth.new.table.source,
        "previous_run": growth.old.table.source,
        "years_between": growth.settings.years_between,
        "depth_offset": growth.settings.depth_offset,
        **{name: int((status == name).sum()) for name in ("matched", "new", "merged", "doubtful")},
        "vanished": int(growth.pairing.old_vanished.sum()),
        "welds": len(growth.new.welds_m),
        "previous_welds": len(growth.old.welds_m),
        "paired_welds": int(alignment.is_weld.sum()),
        "slips": int(np.count_nonzero(alignment.slips_m)),
        "is_reversed": growth.old.is_reversed,
        **dict(zip(figures, _numbers(np.array(list(figures.values()))), strict=True)),
    }


def _described(row: Row) -> Record:
    return {
        "row": row.number,
        **{name: row.values.get(name) for name in ("joint", "distance_m", "clock_position_deg")},
        "defect_side": None if "defect_side" in row.defaults else row.pipe.defect_side,
        "defect_depth_mm": row.pipe.defect_depth_mm,
        "depth_ratio": round(row.pipe.defect_depth_mm / row.pipe.thickness_mm, 6),
    }


def _notes(growth: Growth) -> list[str | None]:
    pairing, old = growth.pairing, growth.old
    notes = np.full(len(growth.new), None)
    is_doubtful = pairing.status == "doubtful"
    notes[is_doubtful] = "may be new, or another feature nearby"
    notes[is_doubtful & (pairing.partner == NONE)] = "may be a feature that the previous run lists"
    notes[deep_and_new(growth)] = "is deep for a new feature: it grew fast, or was missed"
    notes[~pairing.is_covered] = "lies beyond the previous run"
    for part in np.flatnonzero(pairing.lies_in != NONE):
        notes[part] = f"lies within the previous run's {old.rows[pairing.lies_in[part]].id}"
    return list(notes)


def deep_and_new(growth: Growth) -> Mask:
    """For each feature, whether it is new and yet too deep to have been under the old threshold.

    The limit allows for twice the tools' joint tolerance, and for growth at the line's 95 % rate.
    """
    new = growth.new
    _, fast_rate = growth.line.quantiles(INTERVAL)[0]
    fast_growth = fast_rate * growth.settings.years_between / new.wall_mm
    limit = growth.evidence.old_tool.threshold / 100 + 2 * growth.tolerance + fast_growth
    return np.asarray((growth.pairing.status == "new") & (new.depth_ratio > limit))


def _numbers(values: Floats) -> list[float | None]:
    return [each if math.isfinite(each) else None for each in np.round(values, _DECIMALS).tolist()]
