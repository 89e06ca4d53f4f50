"""Figures over the defect's size: maps of error, sensitivity, and where tests are lacking."""

from itertools import combinations
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import BoundaryNorm
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from pipebias.calibration.columns import pipes_of
from pipebias.pages.page import plain_log_axis
from pipebias.report.findings import Findings
from pipebias.report.illustration import DEFECT_RATIOS, reference_value, varied
from pipebias.report.series_marks import is_own, mark_own, own_handles
from pipemodel.arrays import Floats, PipeArrays
from semiempirical import Formula
from semiempirical.limits import QUANTITIES

_LABELS = {"d/t": "depth d/t", "c/πD": "width c/πD", "l/D": "length l/D"}
_PLANES = list(combinations(DEFECT_RATIOS, 2))
_LEVELS = (0.3, 0.5, 0.7, 0.8, 0.9, 0.95, 0.98, 1.02, 1.05, 1.1, 1.25, 1.5, 2, 4)
_COLOURS: dict[str, Any] = {
    "cmap": colormaps["RdBu"],
    "norm": BoundaryNorm(_LEVELS, 256, extend="both"),
}
_OUTSIDE: dict[str, Any] = {"hatch": "///", "facecolor": "none", "edgecolor": "#00000070", "lw": 0}
# The map of the tests' coverage has this many cells along each axis.
_CELLS = 6
# The sensitivity curves vary each size by this share either way, as Oliveira (2017), Table 16.
_SWING = 0.8


def _planes(findings: Findings) -> tuple[Figure, dict[tuple[str, str], Axes]]:
    figure = Figure(figsize=(11, 3.9), layout="constrained")
    panels = dict(zip(_PLANES, figure.subplots(1, 3), strict=True))
    for (x, y), panel in panels.items():
        panel.set(xlabel=_LABELS[x], ylabel=_LABELS[y], yscale="log")
        panel.set_xscale("linear" if x == "d/t" else "log")
        panel.set(xlim=findings.span(x), ylim=findings.span(y))
        plain_log_axis(panel.yaxis)
        if x != "d/t":
            plain_log_axis(panel.xaxis)
    return figure, panels


def _place(pipes: PipeArrays, plane: tuple[str, str]) -> tuple[Floats, Floats]:
    """The coordinates of the corroded pipes on a plane. Intact pipes have none."""
    x, y = (QUANTITIES[name](pipes)[pipes.is_corroded] for name in plane)
    return x, y


def _mark_tests(findings: Findings, panel: Axes, plane: tuple[str, str]) -> list[Any]:
    """Mark the corroded specimens that failed, and give their entries for a legend."""
    tests = findings.tests[pipes_of(findings.tests).is_corroded]
    x, y = _place(pipes_of(tests), plane)
    old = ~is_own(findings.own_series, tests)
    mark_own(panel, findings.own_series, tests, (x, y))
    style: dict[str, Any] = {"ms": 5, "mfc": "#ffe14d", "mec": "k", "label": "test"}
    published = panel.plot(x[old], y[old], "o", **style) if old.any() else []
    return [*published, *own_handles(findings.own_series, tests)]


def _legend(figure: Figure, handles: list[Any]) -> None:
    if handles:
        figure.legend(handles=handles, loc="outside lower center", ncols=3, frameon=False)


def error_map(findings: Findings, formula: Formula) -> Figure:
    """Finite elements over a formula, on three slices through the reference pipe's defect.

    A surrogate is itself the stand-in for the finite elements, so its held-out pipes are drawn.
    """
    figure, panels = _planes(findings)
    hatching: list[Any] = []
    for plane, panel in panels.items():
        x, y = np.meshgrid(*(findings.steps(name) for name in plane))
        pipes = varied(findings.load, dict(zip(plane, (x, y), strict=True)))
        if formula.is_surrogate:
            solves = findings.evidence.solves(held_out=True)
            held = pipes_of(solves)
            biases = solves.fem_pressure_mpa.to_numpy(float) / formula.pressure(held)
            at = _place(held, plane)
            panel.scatter(*at, s=30, c=biases[held.is_corroded], ec="#888", lw=0.4, **_COLOURS)
        else:
            biases = findings.likely_fem_pressure(pipes) / formula.pressure(pipes)
            panel.contourf(x, y, biases.reshape(x.shape), _LEVELS, extend="both", **_COLOURS)
            (third,) = set(DEFECT_RATIOS) - set(plane)
            panel.set_title(f"{third} = {reference_value(findings.load, third):.2g}", fontsize=10)
        is_outside = (formula.validity(pipes) == "outside").reshape(x.shape)
        if is_outside.any():
            region = panel.contourf(x, y, is_outside, (0.5, 1.5), colors="none", hatches=["///"])
            region.set(edgecolor=_OUTSIDE["edgecolor"], linewidth=0)
            hatching = [Patch(label="outside its range", **_OUTSIDE)]
        tests = _mark_tests(findings, panel, plane)
    bar = figure.colorbar(ScalarMappable(**_COLOURS), ax=list(panels.values()), ticks=_LEVELS)
    bar.set_label("finite elements / model (red is unsafe)")
    figure.suptitle(f"{formula.name}: error in the {findings.load} pressure")
    _legend(figure, hatching + tests)
    return figure


def sensitivity(findings: Findings) -> Figure:
    """Pressure as each size of the reference defect varies, as curves and as a tornado chart."""
    figure = Figure(figsize=(11, 6.4), layout="constrained")
    panels = figure.subplot_mosaic([list(DEFECT_RATIOS), ["tornado"] * 3], height_ratios=(1, 0.8))
    swings, tornado = np.linspace(-_SWING, _SWING, 33), panels["tornado"]
    models = {"stand-in for finite elements": findings.likely_fem_pressure} | {
        formula.name: formula.pressure for formula in findings.formulas if not formula.is_surrogate
    }
    for row, quantity in enumerate(DEFECT_RATIOS):
        values = reference_value(findings.load, quantity) * (1 + swings)
        pipes, panel = varied(findings.load, {quantity: values}), panels[quantity]
        for number, (name, predict) in enumerate(models.items()):
            pressure, colour = predict(pipes), f"C{number - 1}" if number else "k"
            panel.plot(values, pressure, color=colour, lw=1.2 if number else 2.5, label=name)
            change = 100 * (pressure[[0, -1]] / pressure[len(swings) // 2] - 1)
            height = 0.8 / len(models)
            bars = tornado.barh(row - 0.4 + (number + 0.5) * height, change, height, color=colour)
            bars[0].set_alpha(0.45)
        panel.set_xlabel(_LABELS[quantity])
        if row == 0:
            panel.set_ylabel("pressure (MPa)")
        else:
            panel.sharey(panels["d/t"])
    tornado.set_yticks(range(3), list(_LABELS.values()))
    tornado.invert_yaxis()
    tornado.axvline(0, color="k", lw=0.8)
    tornado.set_xlabel(
        f"change in pressure (%) for a defect {100 * _SWING:g} % larger (dark) or smaller (pale)"
    )
    figure.legend(*panels["d/t"].get_legend_handles_labels(), loc="outside upper center", ncols=4)
    return figure


def gaps(findings: Findings) -> Figure:
    """The variance that the tests leave in the solver's bias, and the pipes to test next."""
    figure, panels = _planes(findings)
    coverage, pipes = findings.coverage, pipes_of(findings.solves)
    percent_left = 100 * coverage.variance_left[pipes.is_corroded]
    for plane, panel in panels.items():
        at, edges = _place(pipes, plane), [findings.steps(name, _CELLS + 1) for name in plane]
        total = np.histogram2d(*at, edges, weights=percent_left)[0]
        mean = total / np.ma.masked_equal(np.histogram2d(*at, edges)[0], 0)
        cells = panel.pcolormesh(*edges, mean.T, cmap="Purples", vmin=0, vmax=100)
        tests = _mark_tests(findings, panel, plane)
        for rank, suggestion in enumerate(coverage.suggestions, start=1):
            index = suggestion.pipe_index
            if pipes.is_corroded[index]:
                x, y = (QUANTITIES[name](pipes)[index] for name in plane)
                box = {"boxstyle": "circle", "fc": "w", "ec": "#c05a00"}
                panel.text(x, y, str(rank), ha="center", va="center", bbox=box)
    figure.colorbar(cells, ax=list(panels.values()), label="variance left in the solver's bias (%)")
    _legend(figure, tests)
    return figure
