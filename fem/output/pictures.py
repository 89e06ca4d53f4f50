"""Pictures of a solved pipe. `fem.output.drawing` runs this in a process of its own."""

import sys
from pathlib import Path

import numpy as np
import pyvista
from matplotlib.colors import LinearSegmentedColormap

from pipemodel.files import atomic_path

_LOSS, _MOVED = "metal_loss_mm", "displacement"
# In diameters: sound pipe shown beyond the corrosion, and the most that is shown in all.
_MARGIN, _LONGEST = 1.0, 8.0
_STEEL_TO_RUST = LinearSegmentedColormap.from_list(
    "rust", ["#b4c3d4", "#f2c879", "#d9752b", "#8c1d0b"]
)
_BAR = {"title": "", "position_x": 0.2, "position_y": 0.02, "width": 0.6, "fmt": "%.1f"}
# The ends of the edges of a 20-node brick, whose middles are its nodes 8 to 19.
_STARTS, _ENDS = [0, 1, 2, 3, 4, 5, 6, 7, 0, 1, 2, 3], [1, 2, 3, 0, 5, 6, 7, 4, 4, 5, 6, 7]


def draw_shape(vtu: Path, target: Path) -> None:
    """The failed pipe with its corrosion, beside the same cut open where it has moved most."""
    failed = _unmirrored(pyvista.read(vtu))
    unloaded = failed.points - failed["displacement_mm"]
    diameter = float(np.ptp(unloaded[:, 0]))
    failed[_MOVED] = np.linalg.norm(failed["displacement_mm"][:, :2], axis=1)
    stations = unloaded[failed.cell_connectivity.reshape(-1, 20), 2]
    starts, ends = stations.min(axis=1), stations.max(axis=1)
    loss = failed.cell_data[_LOSS]
    worst = unloaded[np.argmax(failed[_MOVED]), 2]
    is_lost = loss > 0.02 * loss.max()
    low = max(
        starts[is_lost].min(initial=worst) - _MARGIN * diameter, worst - _LONGEST * diameter / 2
    )
    high = min(
        ends[is_lost].max(initial=worst) + _MARGIN * diameter, worst + _LONGEST * diameter / 2
    )
    shown = (ends > low) & (starts < high)
    rust = {"scalars": _LOSS, "cmap": _STEEL_TO_RUST, "clim": (0, loss.max() or 1)}
    views = (
        ("Metal loss, mm", shown, rust, (1.5, 1.0, -0.9)),
        (
            "Displacement, mm",
            shown & ((starts + ends) / 2 > min(worst, starts.max())),
            {"scalars": _MOVED},
            (0.55, 0.45, -1.6),
        ),
    )
    plotter = pyvista.Plotter(off_screen=True, shape=(1, 2), window_size=(1100, 520), border=False)
    for column, (title, cells, colours, eye) in enumerate(views):
        plotter.subplot(0, column)
        plotter.add_text(title, font_size=11)
        part = failed.extract_cells(np.flatnonzero(cells))
        surface = part.extract_surface(nonlinear_subdivision=3, algorithm="dataset_surface")
        plotter.add_mesh(
            surface, ambient=0.3, scalar_bar_args=_BAR | {"title": " " * column}, **colours
        )
        plotter.add_mesh(_edges(part).tube(radius=diameter / 900), color="black")
        plotter.view_vector(eye, viewup=(1, 0, 0))
        plotter.camera.zoom(1.15)
    with atomic_path(target) as draft:
        plotter.screenshot(draft)
    plotter.close()


def _unmirrored(part: pyvista.UnstructuredGrid) -> pyvista.UnstructuredGrid:
    for axis in (1, 2):
        unloaded = (part.points - part["displacement_mm"])[:, axis]
        if unloaded.min() > -1e-6 * unloaded.max():
            flip, image = 1 - 2 * np.eye(3)[axis], part.copy()
            image.points = part.points * flip
            image["displacement_mm"] = part["displacement_mm"] * flip
            part = pyvista.merge([part, image], merge_points=False)
    return part


def _edges(bricks: pyvista.UnstructuredGrid) -> pyvista.PolyData:
    """Each edge as the parabola through its three nodes."""
    nodes, at = bricks.points[bricks.cell_connectivity.reshape(-1, 20)], np.linspace(-1, 1, 5)
    shapes = np.array([at * (at - 1) / 2, 1 - at**2, at * (at + 1) / 2])
    points = np.einsum("ks,kbei->besi", shapes, [nodes[:, _STARTS], nodes[:, 8:], nodes[:, _ENDS]])
    lines = np.arange(points.size // 3).reshape(-1, len(at))
    return pyvista.PolyData(points.reshape(-1, 3), lines=np.insert(lines, 0, len(at), axis=1))


if __name__ == "__main__":
    draw_shape(*map(Path, sys.argv[1:]))
