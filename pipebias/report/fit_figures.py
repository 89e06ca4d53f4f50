"""Figures of the evidence: parity, bias by depth, histograms, residuals, the link, load paths."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from scipy import special

from pipebias.calibration.columns import pipes_of
from pipebias.calibration.evidence import is_stopped
from pipebias.calibration.families import FAMILIES, log_density
from pipebias.calibration.predictions import bias_on_tests
from pipebias.calibration.scores import normal_scores
from pipebias.pages.page import plain_log_axis
from pipebias.report.findings import Findings, Record
from pipebias.report.illustration import ILLUSTRATED
from pipebias.report.series_marks import (
    is_own,
    mark_lower_bounds,
    mark_own,
    own_handles,
    plain_label,
)
from pipemodel.arrays import Floats, Mask, PipeArrays

_COLUMNS = 4
# A legend with a longer entry than this gets fewer columns.
_SHORT_LABEL = 20
_INSIDE, _OUTSIDE = "#14569c", "#d9730d"
_MARKS: dict[str, dict[str, Any]] = {
    "inside its range": {"color": _INSIDE},
    "outside its range": {"color": _OUTSIDE, "marker": "x", "linewidths": 0.9},
}
# The standard normal variate that bounds the central 90 %.
_NORMAL_90 = 1.645


class LoadPath(NamedTuple):
    """A solve's path, to be drawn beside what its test measured.

    Parameters
    ----------
    diameter_change_percent : numpy.ndarray
        At each step, the change of the diameter through the defect, in per cent of it.
    pressure_mpa : numpy.ndarray
        The pressure at each step.
    measured_mpa : float or None
        The test's failure pressure, if the pipe is a specimen.
    is_lower_bound : bool
        Whether the test was stopped at that pressure, and did not fail.
    is_new : bool
        Whether the published record lacks the specimen.
    """

    diameter_change_percent: Floats
    pressure_mpa: Floats
    measured_mpa: float | None
    is_lower_bound: bool = False
    is_new: bool = False


def _panels(titles: Sequence[str], x: str, y: str, **options: bool) -> tuple[Figure, list[Axes]]:
    rows = math.ceil(len(titles) / _COLUMNS)
    figure = Figure(figsize=(11, 2.6 * rows + 0.7), layout="constrained")
    panels = list(figure.subplots(rows, _COLUMNS, squeeze=False, **options).flat)  # type: ignore[call-overload]
    for panel, title in zip(panels, titles, strict=False):
        panel.set_title(title, fontsize=10)
        panel.tick_params(labelsize=8, labelbottom=True)
    for spare in panels[len(titles) :]:
        spare.set_axis_off()
    figure.supxlabel(x, fontsize=11)
    figure.supylabel(y, fontsize=11)
    return figure, panels[: len(titles)]


def _title(name: str, fit: Record | None) -> str:
    if fit is None:
        return f"{name}\nnot enough data"
    return f"{name}\nmean {fit['mean']:.2f}, COV {100 * fit['cov']:.1f} %"


def _scatter(panel: Axes, x: Floats, y: Floats, is_outside: Mask, size: float) -> None:
    for (label, style), shown in zip(_MARKS.items(), (~is_outside, is_outside), strict=True):
        panel.scatter(x[shown], y[shown], s=size, label=label, alpha=0.7, **style)


def _legend(figure: Figure, panel: Axes, more: Iterable[Line2D] = ()) -> None:
    handles = [*panel.get_legend_handles_labels()[0], *more]
    is_wide = any(len(str(each.get_label())) > _SHORT_LABEL for each in handles)
    figure.legend(handles=handles, loc="outside upper center", ncols=3 if is_wide else 5)


def parity(findings: Findings, against: str) -> Figure | None:
    """Each test against each model's prediction; None without tests."""
    tests = findings.tests_and_bounds
    if (tests := tests[tests.is_ratio == (against == "lab_ratio")]).empty:
        return None
    models = {"fem": None} | {formula.name: formula for formula in findings.formulas}
    what = "corroded over intact pressure" if against == "lab_ratio" else "pressure (MPa)"
    titles = [_title(name, findings.fit(name, against)) for name in models]
    figure, panels = _panels(titles, f"predicted {what}", "test", sharex=True, sharey=True)
    measured, pipes = tests.measured.to_numpy(float), pipes_of(tests)
    old, highest = _is_plain(findings, tests), 1.25 * measured.max()
    for panel, formula in zip(panels, models.values(), strict=True):
        outside = formula.validity(pipes) == "outside" if formula else np.zeros(pipes.shape, bool)
        predicted = measured / bias_on_tests(formula, tests)
        _scatter(panel, predicted[old], measured[old], outside[old], 22)
        mark_own(panel, findings.own_series, tests, (predicted, measured), outside)
        panel.axline((0, 0), slope=1, color="k", lw=0.8)
        highest = np.nanmax([highest, *1.05 * predicted])
    panels[0].set(xlim=(0, highest), ylim=(0, highest))
    _legend(figure, panels[0], own_handles(findings.own_series, tests))
    return figure


def _is_plain(findings: Findings, tests: pd.DataFrame) -> Mask:
    """The tests of the published record that failed, for which `mark_own` draws nothing."""
    return np.asarray(~is_own(findings.own_series, tests) & ~is_stopped(tests).to_numpy())


def bias_by_depth(findings: Findings) -> Figure:
    """Finite elements over each formula, on the held-out pipes, or on all if those are few."""
    is_enough = findings.held_out(findings.formulas[0].name) is not None
    solves = findings.evidence.solves(held_out=True) if is_enough else findings.solves
    pipes, names = pipes_of(solves), [formula.name for formula in findings.formulas]
    which = "held-out pipes" if is_enough else "pipes"
    figure, panels = _panels(
        [_title(name, findings.held_out(name)) for name in names],
        f"defect depth d/t ({len(solves)} {which})",
        f"{findings.load} pressure:\nfinite elements / model",
        sharex=True,
    )
    for panel, formula in zip(panels, findings.formulas, strict=True):
        biases = solves.fem_pressure_mpa.to_numpy(float) / formula.pressure(pipes)
        _scatter(panel, pipes.depth_ratio, biases, formula.validity(pipes) == "outside", 10)
        panel.axhline(1, color="k", lw=0.8)
        panel.set(yscale="log", ylim=(min(0.6, 0.9 * biases.min()), max(1.6, 1.1 * biases.max())))
        plain_log_axis(panel.yaxis)
    _legend(figure, panels[0])
    return figure


def histograms(findings: Findings, against: str) -> Figure | None:
    """Each sample of tests with the four fits, the chosen one bold; None if nothing was fitted."""
    tests = findings.evidence.tests(ratios=against == "lab_ratio")
    samples = {"fem": bias_on_tests(None, tests)} | {
        formula.name: bias_on_tests(formula, tests) for formula in findings.formulas
    }
    fits = {name: fit for name in samples if (fit := findings.fit(name, against))}
    if not fits:
        return None
    titles = [f"{name}\n{fit['distribution']}, n = {fit['n']}" for name, fit in fits.items()]
    figure, panels = _panels(titles, "test / model", "density")
    for panel, (name, fit) in zip(panels, fits.items(), strict=True):
        biases = samples[name][np.isfinite(samples[name])]
        low, high = biases.min(), biases.max()
        edges = np.linspace(low, high, min(30, 3 + len(biases) // 4))
        heights = np.histogram(biases, edges)[0] / (len(biases) * np.diff(edges))
        panel.stairs(heights, edges, fill=True, color="#ccd3dc")
        # Under the bars, each test of a new series is marked at its bias.
        below = np.full(len(tests), -0.06 * heights.max())
        mark_own(panel, findings.own_series, tests, (samples[name], below))
        at = np.linspace(max(1.2 * low - 0.2 * high, low / 2), 1.2 * high - 0.2 * low, 200)
        for family in FAMILIES.values():
            location, scale = map(float, family.standard.fit(family.transform(biases)))
            density = np.exp(log_density(family, location, scale, at))
            width = 2.4 if family.name == fit["distribution"] else 0.8
            panel.plot(at, density, lw=width, label=family.name)
        panel.set_yticks([])
    _legend(figure, panels[0], own_handles(findings.own_series, tests))
    for line in figure.legends[0].get_lines():
        line.set_linewidth(1.5)
    return figure


def residuals(findings: Findings) -> Figure | None:
    """The held-out pipes against the distribution that the commands use."""
    tests = [each for each in findings.records("residuals") if each["model"] in findings.trends]
    if not tests:
        return None
    figure, panels = _panels(
        [f"{each['model']}\np = {each['p_value']:.2g}" for each in tests],
        "expected normal score",
        "the held-out pipe's score",
        sharex=True,
        sharey=True,
    )
    solves = findings.evidence.solves(held_out=True)
    pipes, pressure = pipes_of(solves), solves.fem_pressure_mpa.to_numpy(float)
    expected = special.ndtri((np.arange(len(solves)) + 0.5) / len(solves))
    for panel, name in zip(panels, (each["model"] for each in tests), strict=True):
        scores = normal_scores(findings.model.formula(name), findings.trends[name], pipes, pressure)
        panel.plot(expected, np.sort(scores), ".", ms=4, color=_INSIDE)
        panel.axline((0, 0), slope=1, color="k", lw=0.8)
    return figure


def solver_link(findings: Findings) -> Figure | None:
    """Test over finite elements against depth, by series."""
    if (link := findings.link) is None:
        return None
    figure = Figure(figsize=(10, 3.8), layout="constrained")
    panel, depth = figure.subplots(), np.linspace(0, findings.span("d/t")[1], 30)
    pipe = PipeArrays.from_pipes([ILLUSTRATED[findings.load]])
    pipes = replace(pipe, defect_depth_mm=depth * pipe.thickness_mm)
    low, median, high = link.factor(pipes, np.array([[-_NORMAL_90], [0], [_NORMAL_90]]))
    panel.fill_between(depth, low, high, color="#e4e9f0")
    panel.plot(depth, median, "k", label="the link's median")
    tests = findings.tests_and_bounds
    # A ratio lacks the solver's error on the intact pipe, so that is put back for the figure.
    biases = bias_on_tests(None, tests) * np.where(tests.is_ratio, median[0], 1)
    depths, sources = pipes_of(tests).depth_ratio, tests.source.fillna("no source").to_numpy(str)
    old = _is_plain(findings, tests)
    for source in np.unique(sources[old]):
        shown = old & (sources == source)
        panel.plot(depths[shown], biases[shown], "o", ms=5, alpha=0.7, label=plain_label(source))
    mark_own(panel, findings.own_series, tests, (depths, biases))
    cited = (findings.settings["cited_solver_bias"] or {}).get("series", ())
    for source, each in pd.DataFrame(cited).groupby("source") if cited else ():
        points = each["depth_ratio"], each["mean"], each["mean"] * each["cov"]
        panel.errorbar(*points, fmt="s", capsize=4, label=plain_label(str(source)))
    panel.set(xlabel="defect depth d/t", ylabel="test / finite elements")
    panel.margins(y=0.1)
    handles = [*panel.get_legend_handles_labels()[0], *own_handles(findings.own_series, tests)]
    figure.legend(handles=handles, loc="outside right upper", fontsize=9)
    return figure


def load_paths(paths: Mapping[str, LoadPath]) -> Figure:
    """Pressure against deformation for each named path, with a mark at a measured pressure."""
    figure = Figure(figsize=(9, 4), layout="constrained")
    panel, lines = figure.subplots(), []
    for name, path in paths.items():
        change, pressure = path.diameter_change_percent, path.pressure_mpa
        style, label = (".--", f"new: {name}") if path.is_new else (".-", name)
        lines += panel.plot(change, pressure, style, lw=1, label=plain_label(label))
        if path.measured_mpa is None:
            continue
        at, colour = (
            np.array([[change[pressure.argmax()]], [path.measured_mpa]]),
            lines[-1].get_color(),
        )
        if path.is_lower_bound:
            panel.plot(*at, "_", ms=9, color=colour)
            mark_lower_bounds(panel, at[0], at[1], colour)
        else:
            panel.plot(*at, "*", ms=9, color=colour)
    panel.set(xlabel="change of the diameter through the defect (%)", ylabel="pressure (MPa)")
    panel.margins(y=0.1)
    figure.legend(handles=lines, loc="outside right upper", fontsize=9, handlelength=3)
    return figure
