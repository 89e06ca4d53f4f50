"""What a defect's side and its angle to the ovality do to collapse, by the calibrated model."""

from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from pipebias.calibration.columns import pipes_of
from pipebias.calibration.predictions import subsets
from pipebias.calibration.scores import SIDES
from pipebias.pages.page import plain_log_axis
from pipebias.report.findings import Findings, Record
from pipebias.report.illustration import varied
from pipemodel.arrays import Floats, PipeArrays

_ANGLES_DEG = np.linspace(0, 90, 19)
# By side, the index of the angle that puts a defect on the most compressed fibres. The published
# studies take that position to be the worst.
_MOST_COMPRESSED = {"external": 0, "internal": -1}
# A pressure counts as lower than another if it is under this share of it.
_NOTICEABLE = 0.98
_CURVE_DEFECTS = ((0.3, 0.05), (0.6, 0.03), (0.6, 0.12), (0.6, 0.4))
"""d/t and c/πD of the curves."""


def _pressures(findings: Findings, pipes: PipeArrays, side: str) -> Floats:
    """Collapse pressures in MPa with the defects on one side, of shape (angles, pipes)."""
    turned = replace(
        pipes, is_internal=np.array(side == "internal"), ovality_angle_deg=_ANGLES_DEG[:, None]
    )
    assert findings.surrogate is not None
    return findings.surrogate.pressure(turned)


def position_table(findings: Findings) -> list[Record]:
    """What side and angle do to the population's defects, by class of depth and by side.

    Each defect is put on either side, and turned through every angle.
    """
    pipes = pipes_of(findings.solves)
    pressures = {side: _pressures(findings, pipes, side) for side in SIDES}
    inside_over_outside = pressures["internal"].min(axis=0) / pressures["external"].min(axis=0)
    rows = []
    for regime in findings.regimes:
        if not (chosen := subsets(None, pipes)[regime]).any():
            continue
        for side in SIDES:
            by_angle = pressures[side][:, chosen]
            ratio = by_angle.min(axis=0) / by_angle[_MOST_COMPRESSED[side]]
            rows.append(
                {
                    "regime": regime,
                    "side": side,
                    "share_weaker": float((ratio < _NOTICEABLE).mean()),
                    "share_off_axes": float(
                        (by_angle.min(axis=0) < _NOTICEABLE * by_angle[[0, -1]].min(axis=0)).mean()
                    ),
                    "least": float(ratio.min()),
                    "inside_over_outside": np.quantile(
                        inside_over_outside[chosen], (0.05, 0.5, 0.95)
                    ).tolist(),
                }
            )
    return rows


def angle_curves(findings: Findings) -> Figure:
    """Collapse pressure against the angle, for four defects on either side."""
    figure = Figure(figsize=(11, 3.3), layout="constrained")
    panels = figure.subplots(1, len(_CURVE_DEFECTS))
    depths, widths = np.transpose(_CURVE_DEFECTS)
    pipes = varied(findings.load, {"d/t": depths, "c/πD": widths})
    assert findings.surrogate is not None
    intact = findings.surrogate.pressure(pipes.intact())
    for side in SIDES:
        for panel, curve in zip(
            panels, (_pressures(findings, pipes, side) / intact).T, strict=True
        ):
            panel.plot(
                _ANGLES_DEG, curve, label=side, marker="o", markevery=[_MOST_COMPRESSED[side]]
            )
    for panel, (depth, width) in zip(panels, _CURVE_DEFECTS, strict=True):
        panel.set(title=f"d/t {depth:g}, c/πD {width:g}", xticks=(0, 30, 60, 90))
    panels[0].set_ylabel("pressure over the intact pipe's")
    figure.supxlabel("angle from the defect to the minor diameter (°)", fontsize=11)
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside upper center", ncols=2)
    return figure


def position_maps(findings: Findings) -> Figure:
    """Maps over depth and width of the weakest angle, its cost, and the effect of the side."""
    figure = Figure(figsize=(11, 6.8), layout="constrained")
    panels = figure.subplot_mosaic(
        [[f"angle {side}", f"loss {side}", "sides"] for side in SIDES], sharex=True, sharey=True
    )
    depth, width = np.meshgrid(*(findings.steps(name) for name in ("d/t", "c/πD")))
    pipes = varied(findings.load, {"d/t": depth, "c/πD": width})
    pressures = {side: _pressures(findings, pipes, side) for side in SIDES}

    def draw(
        name: str, title: str, values: Floats, levels: tuple[float, ...], **style: Any
    ) -> None:
        filled = panels[name].contourf(depth, width, values.reshape(depth.shape), levels, **style)
        figure.colorbar(filled, ticks=levels)
        panels[name].set_title(title, fontsize=10)

    for side, by_angle in pressures.items():
        weakest = by_angle.min(axis=0)
        # Where the angle hardly matters, the weakest one means nothing and is left blank.
        angle = np.where(
            weakest < _NOTICEABLE * by_angle.max(axis=0),
            _ANGLES_DEG[by_angle.argmin(axis=0)],
            np.nan,
        )
        cells = panels[f"angle {side}"].pcolormesh(
            depth, width, angle.reshape(depth.shape), cmap="viridis", vmin=0, vmax=90
        )
        figure.colorbar(cells, ticks=range(0, 91, 15))
        panels[f"angle {side}"].set_title(f"{side}: the weakest angle (°)", fontsize=10)
        draw(
            f"loss {side}",
            f"{side}: weakest over the papers' position",
            weakest / by_angle[_MOST_COMPRESSED[side]],
            (0.7, 0.8, 0.85, 0.9, 0.95, _NOTICEABLE, 1),
            cmap="Reds_r",
            extend="min",
        )
    draw(
        "sides",
        "internal over external, each at its weakest",
        pressures["internal"].min(axis=0) / pressures["external"].min(axis=0),
        (0.8, 0.9, 0.95, 0.98, 1.02, 1.05, 1.1, 1.2),
        cmap="RdBu",
        extend="both",
    )
    panels["sides"].set_yscale("log")
    plain_log_axis(panels["sides"].yaxis)
    figure.supxlabel("depth d/t", fontsize=11)
    figure.supylabel("width c/πD", fontsize=11)
    return figure
