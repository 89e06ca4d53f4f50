"""Plots along the line and over the years."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from pipebias.assessment.assessment import Assessment
from pipebias.assessment.records import unit_of
from pipebias.assessment.wording import SMALLEST_PF

_LIMIT = {"color": "k", "linestyle": "--", "linewidth": 1}


def along_the_line(assessment: Assessment) -> Figure:
    line, settings = assessment.line, assessment.line.settings
    name, size = unit_of("distance_m", settings.units)
    along = np.array([row.values.get("distance_m", np.nan) for row in line.rows]) / size
    label = name.replace("_", ", ")
    # Without any one distance, a defect would be missing from the picture.
    if np.isnan(along).any():
        along, label = np.array([row.number for row in line.rows]), "row of the list"
    clock = np.array([row.values.get("clock_position_deg", np.nan) for row in line.rows]) / 30
    panels = {
        "depth, % of wall": (100 * line.pipes.depth_ratio, 100 * settings.leak_depth_ratio),
        "o'clock": (clock, np.nan),
        "ERF": (assessment.erf, 1),
        "probability now": (
            np.maximum(assessment.pf[:, 0], SMALLEST_PF),
            settings.target_probability,
        ),
        "year of target": (assessment.target_year, settings.repair_within_years),
    }
    panels = {title: panel for title, panel in panels.items() if np.isfinite(panel[0]).any()}
    groups = {
        "later or never": (~assessment.to_repair, "#14569c", "."),
        "on the repair list": (assessment.to_repair, "#c03000", "x"),
    }
    figure = Figure(figsize=(11, 1.8 * len(panels) + 0.6), layout="constrained")
    plots = figure.subplots(len(panels), sharex=True)
    for axes, (title, (values, limit)) in zip(plots, panels.items(), strict=True):
        for group, (chosen, colour, marker) in groups.items():
            small = 3 if len(along) > 1000 else 6
            axes.plot(along[chosen], values[chosen], marker, color=colour, ms=small, label=group)
        axes.axhline(limit, **_LIMIT)
        axes.set(ylabel=title, yscale="log" if title == "probability now" else "linear")
        axes.grid(alpha=0.3)
        if title == "o'clock":
            axes.set(ylim=(12.3, -0.3), yticks=range(0, 13, 3))
    plots[-1].set_xlabel(label)
    figure.legend(*plots[0].get_legend_handles_labels(), loc="outside upper center", ncols=2)
    return figure


def over_the_years(assessment: Assessment) -> Figure:
    figure = Figure(figsize=(11, 3.8), layout="constrained")
    chance, repairs = figure.subplots(1, 2, sharex=True)
    years = assessment.years
    for label, repaired, colour in (("as found", False, "#c03000"), ("repaired", True, "#14569c")):
        if not repaired or 0 < assessment.to_repair.sum() < len(assessment.to_repair):
            low, high = np.maximum(assessment.line_pf(repaired), SMALLEST_PF)
            chance.fill_between(years, low, high, color=colour, alpha=0.4, label=label, lw=1.5)
    chance.set(yscale="log", ylabel="the line's probability of failure")
    due = np.sort(assessment.repair_year)
    steps = np.union1d(years, due[np.isfinite(due)])
    repairs.step(steps, np.searchsorted(due, steps, "right"), where="post")
    repairs.set(ylabel="repairs due", ylim=(0, None))
    repairs.yaxis.set_major_locator(MaxNLocator(integer=True))
    for axes in (chance, repairs):
        axes.axvline(assessment.next_inspection[0], label="next inspection", **_LIMIT)
        axes.set_xlabel("years after the inspection")
        axes.grid(alpha=0.3)
    chance.legend()
    return figure
