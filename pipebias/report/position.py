"""What a defect's side and its angle to the ovality do to collapse, by the calibrated model."""

from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from pipebias.calibration.evidence import pipes_of, subsets
from pipebias.calibration.scores import SIDES
from pipebias.pages.page import plain_log_axis
from pipebias.report.findings import Findings, Record
from pipebias.report.illustration import varied
from pipemodel.arrays import Floats, PipeArrays

ANGLES = np.linspace(0, 90, 19)
# The papers' worst position, as an index of ANGLES: the defect on the most compressed fibres.
_PAPERS = {"external": 0, "internal": -1}
_NOTICEABLE = 0.98
_DEFECTS = ((0.3, 0.05), (0.6, 0.03), (0.6, 0.12), (0.6, 0.4))
"""d/t and c/πD of the curves."""


def _pressures(findings: Findings, pipes: PipeArrays, side: str) -> Floats:
    """A row for each angle."""
    turned = replace(
        pipes, is_internal=np.array(side == "internal"), ovality_angle_deg=ANGLES[:, None]
    )
    return findings.model.formula("calibrated").pressure(turned)


def position_table(findings: Findings) -> list[Record]:
    """The population's defects, each put on either side and turned through every angle."""
    pipes = pipes_of(findings.solves)
    pressures = {side: _pressures(findings, pipes, side) for side in SIDES}
    inside_over_outside = pressures["internal"].min(axis=0) / pressures["external"].min(axis=0)
    rows = []
    for regime in findings.regimes:
        if not (chosen := subsets(None, pipes)[regime]).any():
            continue
        for side in SIDES:
            own = pressures[side][:, chosen]
            ratio = own.min(axis=0) / own[_PAPERS[side]]
            rows.append(
                {
                    "regime": regime,
                    "side": side,
                    "share_weaker": float((ratio < _NOTICEABLE).mean()),
                    "share_off_axes": float(
                        (own.min(axis=0) < _NOTICEABLE * own[[0, -1]].min(axis=0)).mean()
                    ),
                    "least": float(ratio.min()),
                    "inside_over_outside": np.quantile(
                        inside_over_outside[chosen], (0.05, 0.5, 0.95)
                    ).tolist(),
                }
            )
    return rows


def angle_curves(findings: Findings) -> Figure:
    figure = Figure(figsize=(11, 3.3), layout="constrained")
    panels = figure.subplots(1, len(_DEFECTS))
    depths, widths = np.transpose(_DEFECTS)
    pipes = varied("collapse", {"d/t": depths, "c/πD": widths})
    intact = findings.model.formula("calibrated").pressure(pipes.intact())
    for side in SIDES:
        for panel, curve in zip(
            panels, (_pressures(findings, pipes, side) / intact).T, strict=True
        ):
            panel.plot(ANGLES, curve, label=side, marker="o", markevery=[_PAPERS[side]])
    for panel, (depth, width) in zip(panels, _DEFECTS, strict=True):
        panel.set(title=f"d/t {depth:g}, c/πD {width:g}", xticks=(0, 30, 60, 90))
    panels[0].set_ylabel("pressure over the intact pipe's")
    figure.supxlabel("angle from the defect to the minor diameter (°)", fontsize=11)
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside upper center", ncols=2)
    return figure


def position_maps(findings: Findings) -> Figure:
    figure = Figure(figsize=(11, 6.8), layout="constrained")
    panels = figure.subplot_mosaic(
        [[f"angle {side}", f"loss {side}", "sides"] for side in SIDES], sharex=True, sharey=True
    )
    depth, width = np.meshgrid(*(findings.steps(name) for name in ("d/t", "c/πD")))
    pipes = varied("collapse", {"d/t": depth, "c/πD": width})
    pressures = {side: _pressures(findings, pipes, side) for side in SIDES}

    def draw(
        name: str, title: str, values: Floats, levels: tuple[float, ...], **style: Any
    ) -> None:
        filled = panels[name].contourf(depth, width, values.reshape(depth.shape), levels, **style)
        figure.colorbar(filled, ticks=levels)
        panels[name].set_title(title, fontsize=10)

    for side, own in pressures.items():
        weakest = own.min(axis=0)
        # Where the angle hardly matters, the weakest one is chance.
        angle = np.where(
            weakest < _NOTICEABLE * own.max(axis=0), ANGLES[own.argmin(axis=0)], np.nan
        )
        cells = panels[f"angle {side}"].pcolormesh(
            depth, width, angle.reshape(depth.shape), cmap="viridis", vmin=0, vmax=90
        )
        figure.colorbar(cells, ticks=range(0, 91, 15))
        panels[f"angle {side}"].set_title(f"{side}: the weakest angle (°)", fontsize=10)
        draw(
            f"loss {side}",
            f"{side}: weakest over the papers' position",
            weakest / own[_PAPERS[side]],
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
