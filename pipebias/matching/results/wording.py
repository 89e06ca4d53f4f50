"""The growth in sentences, in mm and m."""

from collections.abc import Iterator

import numpy as np

from pipebias.matching.growth import Growth
from pipebias.matching.refusals import named_order
from pipebias.matching.results.records import deep_and_new, summary_record
from pipebias.matching.runs import NONE, metal_loss
from pipebias.pages.sheets import unit_of

_FEW_PAIRS = 30
_MANY_DOUBTFUL = 0.15
_OTHER_WALL = 0.15
_IDS_SHOWN = 5


def summary(growth: Growth, units: str = "si") -> list[str]:
    """The first three sentences are the answer, and the rest how it came about."""
    found, size = summary_record(growth), unit_of("_mm_per_year", units)[1]
    unit, digits = ("mils a year", 1) if units == "us" else ("mm a year", 3)
    mean, low, high, slow, fast = (
        f"{found[f'{name}_mm_per_year'] / size:.{digits}f}"
        for name in (
            "mean_rate",
            "mean_rate_low",
            "mean_rate_high",
            "rate_5_percent",
            "rate_95_percent",
        )
    )
    offset = growth.settings.depth_offset
    return [
        f"Mean growth in depth over {growth.settings.years_between:g} years: {mean} {unit} "
        f"(90 % interval {low} to {high} {unit}). Nine in ten features grow at {slow} to "
        f"{fast} {unit}.",
        f"Of {len(growth.new):,} features, {found['matched']:,} are matched, {found['new']:,} new, "
        f"{found['merged']:,} merged and {found['doubtful']:,} doubtful. Of the previous run's "
        f"{len(growth.old):,}, {found['vanished']:,} vanished.",
        "An offset between the tools cannot be told from uniform growth. "
        + (f"It is set to {offset}" if offset else "It is taken as zero (--depth-offset)")
        + f"; if the new tool reads 1 % of the wall shallower than that, the mean rate is about "
        f"{growth.line.per_growth[0] / size:.2g} {unit} higher.",
        _alignment(growth),
        f"Sizing error moves a difference of two depths by up to {100 * growth.tolerance:.1f} % of "
        f"the wall, at {100 * growth.settings.confidence:g} % confidence. A new feature counts as "
        f"having read under {growth.evidence.old_tool.threshold} % of the wall.",
    ]


def _alignment(growth: Growth) -> str:
    alignment, old, new = growth.alignment, growth.old, growth.new
    welds, slips = int(alignment.is_weld.sum()), int(np.count_nonzero(alignment.slips_m))
    on = []
    if welds:
        listed = f"of {len(old.welds_m):,} before and {len(new.welds_m):,} now"
        on.append(f"{_counted(welds, 'girth weld')} ({listed})")
    if features := len(alignment.feature) - welds:
        on.append(_counted(features, "feature"))
    way = " The previous run went the other way." if old.is_reversed else ""
    turn = "" if np.isnan(growth.turn_deg) else f", and the clocks by {round(growth.turn_deg)}°"
    return (
        f"Aligned on {' and '.join(on)}. The odometers differ by "
        f"{100 * (alignment.stretch - 1):+.2f} % and {_counted(slips, 'slip')}{turn}.{way}"
    )


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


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
    for run, fate in ((new, "to have vanished"), (old, "new")):
        if bad := len(run.table.problems):
            yield f"{run.table.source}: bad rows, whose features may seem {fate}: {bad:,}"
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
    change, old, new, years = growth.change, growth.old, growth.new, growth.settings.years_between
    if old.year and new.year and old.year != new.year and not named_order(old, new, years):
        yield (
            f"the lists' names suggest a previous run of {old.year} and a new one of {new.year}, "
            f"but the years between them are given as {years:g}"
        )
    if change.has_shrunk:
        yield (
            f"paired features are {-change.mean_mm:.2g} mm shallower on average in the new run, "
            "which seems to be the later one: its tool must read shallower than the previous one, "
            "so THE MEASURED RATES ARE TOO LOW; take the offset from digs, and give it as "
            "--depth-offset"
        )
    elif change.significance < 2:
        yield (
            "the pairs show no growth beyond their sizing error, so the rates are little more "
            "than a bound, and the depths cannot confirm the order of the runs"
        )
    if change.mostly_vanished:
        yield (
            f"{change.vanished:,} features vanished and only {change.appeared:,} appeared; unless "
            "they were cut out, check that the previous run is the earlier one"
        )
    if (pairs := np.count_nonzero(growth.pairing.partner != NONE)) < _FEW_PAIRS:
        yield (
            f"there are few pairs ({pairs}), so the rates rest partly on what is usual, and "
            "their intervals are wide; nor can so few prove that the runs are of one line"
        )
    if len(deep := np.flatnonzero(deep_and_new(growth))):
        names = [new.rows[each].id for each in deep[np.argsort(-new.depth_ratio[deep])]]
        yield (
            f"new features that are too deep for the line's growth: {len(deep):,} "
            f"({', '.join(names[:_IDS_SHOWN])}{', ...' * (len(deep) > _IDS_SHOWN)}); they are "
            "taken to have grown fast, though the previous run may have missed them"
        )
