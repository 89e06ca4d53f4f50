"""The alignment, old against new depth, and the rates along the line."""

import numpy as np
from matplotlib.figure import Figure
from scipy.special import ndtr

from pipebias.matching.growth import Growth
from pipebias.matching.results.records import INTERVAL
from pipebias.matching.runs import EXTERNAL, INTERNAL, NONE
from pipebias.matching.sums import sum_within
from pipebias.pages.sheets import unit_of

_COLOURS = {"matched": "#14569c", "new": "#1a8a4a", "merged": "#7b3fa0", "doubtful": "#d07000"}
_REFERENCE_LINE = {"color": "k", "linestyle": "--", "linewidth": 1}
_RUNNING_MEAN_PARTS = 50
"""The running mean spans one of this many parts of the line."""
_FEW_FEATURES, _MANY_FEATURES = 500, 10_000


def figures(growth: Growth, units: str = "si") -> list[tuple[Figure, str]]:
    """Draw the alignment, the previous against the new depths, and the rates along the line.

    Parameters
    ----------
    growth : Growth
        The result of `match_runs`.
    units : {"si", "us"}
        For the axes.

    Returns
    -------
    list of (Figure, str)
        The three figures, each with its caption.
    """
    return [
        (
            _alignment(growth, units),
            "The alignment. A slope is the odometers' drift, and a step a slip or a change of "
            "pipe. Below is what remains between paired features; a band away from zero would be "
            "a stretch that is badly aligned.",
        ),
        (
            _depths(growth, units),
            "Old against new depth, and the rates that they give. New features stand at the left, "
            "under the previous threshold. Plain differences scatter mostly by sizing error; the "
            "line's distribution has that taken out.",
        ),
        (
            _along(growth, units),
            "Each feature's rate is the mean of its posterior, which leans on its neighbours and "
            "its side of the wall. The dashed line is the mean of the whole line.",
        ),
    ]


def _unit(suffix: str, units: str) -> tuple[str, float]:
    """The name of a unit on an axis, and its size in the SI unit that `suffix` names."""
    name, size = unit_of(f"_{suffix}", units)
    return name[1:].replace("_per_", " a "), size


def _dots(growth: Growth) -> dict[str, float | str]:
    """The style of the features' dots, which are smaller the more there are."""
    size = 5.0
    if len(growth.new) >= _FEW_FEATURES:
        size = 2.5 if len(growth.new) < _MANY_FEATURES else 1
    return {"marker": "o", "linestyle": "", "markersize": size, "markeredgewidth": 0, "alpha": 0.7}


def _alignment(growth: Growth, units: str) -> Figure:
    alignment, pairing = growth.alignment, growth.pairing
    unit, size = _unit("m", units)
    figure = Figure(figsize=(11, 6), layout="constrained")
    offsets, axial, clock = figure.subplots(3, sharex=True, height_ratios=[2, 1, 1])
    along, offset = alignment.new_m / size, (alignment.new_m - alignment.old_m) / size
    offsets.plot(along, offset, color="0.7", linewidth=1)
    for label, chosen, colour in (
        ("girth welds", alignment.is_weld, "k"),
        ("features", ~alignment.is_weld, _COLOURS["matched"]),
    ):
        if chosen.any():
            offsets.plot(along[chosen], offset[chosen], ".", ms=3, color=colour, label=label)
    sign = "plus" if growth.old.is_reversed else "less"
    offsets.set_ylabel(f"new {sign} previous distance, {unit}")
    offsets.legend(title="aligned on")
    gap_unit, gap_size = _unit("mm", units)
    for status, colour in _COLOURS.items():
        j = np.flatnonzero((pairing.status == status) & (pairing.partner != NONE))
        i, at, dots = pairing.partner[j], growth.new.distance_m[j] / size, _dots(growth)
        axial.plot(at, 1000 * pairing.model.axial_gap(i, j) / gap_size, color=colour, **dots)
        clock.plot(at, pairing.model.clock_gap(i, j), color=colour, label=status, **dots)
    axial.set_ylabel(f"gap along, {gap_unit}")
    clock.set(ylabel="gap around, °", xlabel=f"distance in the new run, {unit}")
    shown = [line for line in clock.lines if len(line.get_xydata())]
    figure.legend(handles=shown, loc="outside lower center", ncols=4, markerscale=2)
    for axes in figure.axes:
        axes.grid(alpha=0.3)
    return figure


def _depths(growth: Growth, units: str) -> Figure:
    pairing, new = growth.pairing, growth.new
    unit, size = _unit("mm_per_year", units)
    figure = Figure(figsize=(11, 4.8), layout="constrained")
    depths, rates = figure.subplots(1, 2)
    is_paired = pairing.partner != NONE
    before_mm = growth.old.depth_in(new.wall_mm, pairing.partner)
    before, after = np.where(is_paired, 100 * before_mm / new.wall_mm, 0), 100 * new.depth_ratio
    for status, colour in _COLOURS.items():
        if (chosen := (pairing.status == status) & (is_paired | (status == "new"))).any():
            depths.plot(before[chosen], after[chosen], color=colour, label=status, **_dots(growth))
    most = 5 + max(before.max(), after.max())
    depths.plot([0, most], [0, most], label="no change", **_REFERENCE_LINE)
    depths.axvspan(-2, growth.evidence.old_tool.threshold, color="0.92", zorder=0)
    depths.set(xlim=(-2, most), ylim=(0, most))
    depths.set(xlabel="previous depth, % of wall", ylabel="new depth, % of wall")
    depths.legend(loc="lower right", markerscale=2)

    plain = (new.depth_mm - before_mm)[is_paired] / growth.settings.years_between / size
    variates = np.linspace(-3, 3, 121)
    rates.ecdf(plain, color="0.5", label="plain differences of the pairs")
    rates.plot(
        growth.line.quantiles(variates)[0] / size,
        ndtr(variates),
        color=_COLOURS["matched"],
        linewidth=2,
        label="the line's distribution",
    )
    rates.axvline(0, **_REFERENCE_LINE)
    rates.set(xlabel=f"rate, {unit}", ylabel="share of the features that are slower")
    rates.legend(loc="upper center", bbox_to_anchor=(0.5, 1.09), ncols=2, frameon=False)
    for axes in figure.axes:
        axes.grid(alpha=0.3)
    return figure


def _along(growth: Growth, units: str) -> Figure:
    new = growth.new
    unit, size = _unit("m", units)
    rate_unit, rate_size = _unit("mm_per_year", units)
    sides = {
        "external": new.side == EXTERNAL,
        "internal": new.side == INTERNAL,
        "side unknown": np.isnan(new.side),
    }
    sides = {name: chosen for name, chosen in sides.items() if chosen.any()}
    figure = Figure(figsize=(11, 2.4 * len(sides) + 0.8), layout="constrained")
    plots = figure.subplots(len(sides), sharex=True, sharey=True, squeeze=False)[:, 0]
    mean, bounds = growth.rates.mean / rate_size, growth.rates.quantiles(INTERVAL) / rate_size
    for axes, (side, chosen) in zip(plots, sides.items(), strict=True):
        at, own = new.distance_m[chosen], mean[chosen]
        # One line with breaks draws far faster than a line for each feature.
        bars = np.column_stack([bounds[chosen], np.full(len(at), np.nan)]).ravel()
        axes.plot(np.repeat(at / size, 3), bars, color="0.85", linewidth=0.8, label="90 % interval")
        axes.plot(at / size, own, color=_COLOURS["matched"], label="rate", **_dots(growth))
        reach = np.ptp(new.distance_m) / _RUNNING_MEAN_PARTS / 2
        running = sum_within(reach, at, at, own) / sum_within(reach, at, at, np.ones(len(at)))
        axes.plot(at / size, running, color="#c03000", linewidth=1.2, label="running mean")
        axes.axhline(growth.line.mean[0] / rate_size, **_REFERENCE_LINE)
        axes.set(ylabel=f"{side}, {rate_unit}")
        axes.grid(alpha=0.3)
    plots[-1].set(xlabel=f"distance in the new run, {unit}", ylim=(0, None))
    figure.legend(*plots[0].get_legend_handles_labels(), loc="outside upper center", ncols=3)
    return figure
