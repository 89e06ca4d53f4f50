"""Probability against time."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from pipebias.reliability.cases.case_file import Target
from pipebias.reliability.results.curve import JOINT_UNION, Curve

_LOWEST_DRAWN = 1e-13


def plot_curves(title: str, curves: Sequence[Curve], target: Target | None) -> Figure:
    """Draw the curves' headline figures: cumulative, and annual too if there are several years.

    A band shows the confidence interval, a triangle an upper bound, and a dotted line a union.
    """
    figure = Figure(figsize=(9, 4.4), layout="constrained")
    bases = ["cumulative", "annual"] if len(curves[0].years) > 1 else ["cumulative"]
    (axes,) = figure.subplots(1, len(bases), sharex=True, sharey=True, squeeze=False)
    panels = dict(zip(bases, axes, strict=True))
    cumulative = panels["cumulative"]
    for number, curve in enumerate(curves):
        best, years, colour = curve.best, curve.years, f"C{number}"
        line = {"color": colour, "marker": ".", "ls": ":" if curve.mode == JOINT_UNION else "-"}
        pf = np.where(best.is_upper_bound, np.nan, best.pf)
        cumulative.plot(years, pf, label=curve.name.replace("$", r"\$"), **line)
        cumulative.plot(years, np.where(np.isnan(pf), best.pf, np.nan), "v", color=colour)
        cumulative.fill_between(years, best.low, best.high, color=colour, alpha=0.2, lw=0)
        if "annual" in panels:
            panels["annual"].plot(years, np.where(curve.annual > 0, curve.annual, np.nan), **line)
    if target:
        panels[target.basis].axhline(target.probability, color="k", ls="--", lw=1, label="target")
    least = min([curve.best.pf.min() for curve in curves] + [target.probability if target else 1])
    limits = max(least / 10, _LOWEST_DRAWN), 1.5
    for basis, panel in panels.items():
        panel.set(xlabel="year", title=basis, yscale="log", ylim=limits)
        panel.xaxis.set_major_locator(MaxNLocator(6, integer=True, min_n_ticks=1))
        panel.grid(alpha=0.3)
    cumulative.set_ylabel("probability of failure")
    figure.suptitle(title, parse_math=False)
    figure.legend(loc="outside lower center", ncols=4, frameon=False)
    return figure
