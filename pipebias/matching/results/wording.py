"""The growth in sentences, in mm and m."""

from collections.abc import Iterator

import numpy as np

from pipebias.matching.growth import Growth
from pipebias.matching.results.records import deep_and_new, summary_record
from pipebias.matching.runs import NONE, metal_loss

_FEW_PAIRS = 30
_MANY_DOUBTFUL = 0.15
_OTHER_WALL = 0.15
_IDS_SHOWN = 5


def summary(growth: Growth) -> list[str]:
    found = summary_record(growth)
    mean, low, high, slow, fast = (
        f"{found[f'{name}_mm_per_year']:.3f}"
        for name in (
            "mean_rate",
            "mean_rate_low",
            "mean_rate_high",
            "rate_5_percent",
            "rate_95_percent",
        )
    )
    old_tolerance, new_tolerance = (f"{100 * each:.1f} %" for each in growth.tolerances)
    offset = growth.settings.depth_offset
    return [
        f"Mean growth in depth over {growth.settings.years_between:g} years: {mean} mm a year "
        f"(90 % interval {low} to {high} mm a year). Nine in ten features grow at {slow} to "
        f"{fast} mm a year.",
        f"Of {len(growth.new):,} features, {found['matched']:,} are matched, {found['new']:,} new, "
        f"{found['merged']:,} merged and {found['doubtful']:,} doubtful. Of the previous run's "
        f"{len(growth.old):,}, {found['vanished']:,} vanished.",
        _alignment(growth),
        f"The pairs show depth tolerances of {old_tolerance} of the wall before and "
        f"{new_tolerance} now, at {100 * growth.settings.confidence:g} % confidence. A new feature "
        f"counts as having been under {growth.evidence.old_tool.threshold} % of the wall.",
        "An offset between the tools cannot be told from uniform growth. "
        + (f"It is set to {offset}" if offset else "It is taken as zero (--depth-offset)")
        + f"; if the new tool reads 1 % of the wall shallower than that, the mean rate is about "
        f"{growth.line.per_growth[0]:.2g} mm a year higher.",
    ]


def _alignment(growth: Growth) -> str:
    alignment, old, new = growth.alignment, growth.old, growth.new
    welds, slips = int(alignment.is_weld.sum()), np.count_nonzero(alignment.slips_m)
    on = [f"{welds:,} girth welds (of {len(old.welds_m):,} before and {len(new.welds_m):,} now)"]
    on = on * bool(welds) + [f"{len(alignment.feature) - welds:,} features"] * (
        welds < len(alignment.feature)
    )
    turn = "" if np.isnan(growth.turn_deg) else f", and the clocks by {round(growth.turn_deg)}°"
    return (
        f"Aligned on {' and '.join(on)}. The odometers differ by "
        f"{100 * (alignment.stretch - 1):+.2f} % and {slips:,} slip{'s' * bool(slips != 1)}{turn}."
        + " The previous run went the other way."
        * old.is_reversed
    )


def warnings(growth: Growth) -> list[str]:
    """What may make the pairs or the rates wrong."""
    return [*_of_places(growth), *_of_rates(growth)]


def _of_places(growth: Growth) -> Iterator[str]:
    pairing, old, new = growth.pairing, growth.old, growth.new
    if growth.alignment.is_weld.sum() < 2:
        cause = (
            "were not paired" if len(old.welds_m) and len(new.welds_m) else "are not in both lists"
        )
        yield (
            f"girth welds {cause}, so the runs are aligned on the features themselves; that is "
            "weaker, above all where features are few or much alike"
        )
    if np.isnan(growth.turn_deg):
        yield "clock positions are not in both lists, so pairs rest on distance and size alone"
    if beyond := np.count_nonzero(~pairing.is_covered):
        yield (
            f"features beyond the ends of the previous run: {beyond:,}; they are doubtful, and "
            "their rates come from the rest of the line"
        )
    if beyond := np.count_nonzero(~pairing.old_is_covered):
        yield f"features of the previous run beyond the ends of the new one: {beyond:,}"
    for run, fate in ((new, "get the line's rates"), (old, "were not matched")):
        if unplaced := len(metal_loss(run.table)) - len(run):
            yield f"{run.table.source}: features that have no distance, and {fate}: {unplaced:,}"
    yield from (f"{old.table.source}: {warning}" for warning in old.table.warnings)
    if bad := len(old.table.problems):
        yield f"{old.table.source}: bad rows, whose features may now seem new: {bad:,}"
    if (doubtful := np.mean(pairing.status[pairing.is_covered] == "doubtful")) > _MANY_DOUBTFUL:
        yield (
            f"{100 * doubtful:.0f} % of the features are doubtful, as happens in dense corrosion "
            "that vendors divide differently; their rates lean on their neighbours' and the line's"
        )
    paired = np.flatnonzero(pairing.partner != NONE)
    walls = old.wall_mm[pairing.partner[paired]] / new.wall_mm[paired]
    if unlike := np.count_nonzero(np.abs(walls - 1) > _OTHER_WALL):
        yield f"pairs whose walls differ between the runs: {unlike:,}; the new run's wall is used"


def _of_rates(growth: Growth) -> Iterator[str]:
    change, new = growth.change, growth.new
    if change.has_shrunk:
        yield (
            f"paired features are {-change.mean_mm:.2g} mm shallower on average in the new run, "
            "although many have appeared: the new tool must read shallower than the previous one, "
            "so THESE RATES ARE TOO LOW; take the offset from digs, and give it as --depth-offset"
        )
    elif change.significance < 2:
        yield (
            "the pairs show no growth beyond their sizing error, so the rates are little more "
            "than a bound, and the order of the runs cannot be confirmed"
        )
    if change.mostly_vanished:
        yield (
            f"{change.vanished:,} features vanished and only {change.appeared:,} appeared; unless "
            "they were cut out, check that the previous run is the earlier one"
        )
    if (pairs := np.count_nonzero(growth.pairing.partner != NONE)) < _FEW_PAIRS:
        yield (
            f"there are few pairs ({pairs}), so the rates rest partly on what is usual, and "
            "their intervals are wide; --depth-tolerance helps"
        )
    if len(deep := np.flatnonzero(deep_and_new(growth))):
        names = [new.rows[each].id for each in deep[np.argsort(-new.depth_ratio[deep])]]
        yield (
            f"new features that are too deep for the line's growth: {len(deep):,} "
            f"({', '.join(names[:_IDS_SHOWN])}{', ...' * (len(deep) > _IDS_SHOWN)}); they are "
            "taken to have grown fast, though the previous run may have missed them"
        )
