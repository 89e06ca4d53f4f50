"""Pictures of a solved pipe. VTK may abort without OpenGL, so call this in a process of its own."""

import sys
from pathlib import Path

import numpy as np
import pyvista

from pipemodel.files import atomic_path

_SHOWN_DIAMETERS = 2.0
_PLAIN = {"color": "lightsteelblue"}
_COLOURED = {
    "scalars": "displacement (mm)",
    "scalar_bar_args": {
        "title": "",
        "position_x": 0.3,
        "position_y": 0.02,
        "width": 0.6,
        "fmt": "%.1f",
    },
}
# The ends of the edges of a 20-node brick, whose middles are its nodes 8 to 19.
_STARTS, _ENDS = [0, 1, 2, 3, 4, 5, 6, 7, 0, 1, 2, 3], [1, 2, 3, 0, 5, 6, 7, 4, 4, 5, 6, 7]


def draw_shape(vtu: Path, target: Path) -> None:
    """The mesh near the defect, beside the failed shape coloured by its displacement."""
    failed = pyvista.read(vtu)
    unloaded = failed.copy()
    unloaded.points = failed.points - failed["displacement_mm"]
    diameter = float(np.ptp(unloaded.points[:, 0]))
    near = np.flatnonzero(unloaded.cell_centers().points[:, 2] < _SHOWN_DIAMETERS * diameter)
    failed["displacement (mm)"] = np.linalg.norm(failed["displacement_mm"][:, :2], axis=1)

    plotter = pyvista.Plotter(off_screen=True, shape=(1, 2), window_size=(1100, 520), border=False)
    for column, (title, quarter) in enumerate(
        (("Mesh", unloaded), ("Failed, with displacement in mm", failed))
    ):
        plotter.subplot(0, column)
        plotter.add_text(title, font_size=11)
        part = quarter.extract_cells(near)
        for half in (part, part.reflect((0, 1, 0), point=(0, 0, 0)))[: column + 1]:
            surface = half.extract_surface(nonlinear_subdivision=3, algorithm="dataset_surface")
            plotter.add_mesh(surface, ambient=0.3, **(_COLOURED if column else _PLAIN))
            plotter.add_mesh(_edges(half).tube(radius=diameter / 500), color="black")
        eye, focus = diameter * np.array([(1.7, 1.5, -2.6), (-0.2, 0.1, 0.8)])
        plotter.camera_position = [eye, focus, (1, 0, 0)]
    with atomic_path(target) as draft:
        plotter.screenshot(draft)
    plotter.close()


def _edges(bricks: pyvista.UnstructuredGrid) -> pyvista.PolyData:
    """Each edge as the parabola through its three nodes."""
    nodes, at = bricks.points[bricks.cell_connectivity.reshape(-1, 20)], np.linspace(-1, 1, 9)
    shapes = np.array([at * (at - 1) / 2, 1 - at**2, at * (at + 1) / 2])
    points = np.einsum("ks,kbei->besi", shapes, [nodes[:, _STARTS], nodes[:, 8:], nodes[:, _ENDS]])
    lines = np.arange(points.size // 3).reshape(-1, len(at))
    return pyvista.PolyData(points.reshape(-1, 3), lines=np.insert(lines, 0, len(at), axis=1))


if __name__ == "__main__":
    draw_shape(*map(Path, sys.argv[1:]))
