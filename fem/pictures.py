"""Pictures of a solved pipe. VTK may abort without OpenGL, so call this in a process of its own."""

import sys
from pathlib import Path

import numpy as np
import pyvista

from pipemodel.files import atomic_path

_SHOWN_DIAMETERS = 3.0


def draw_shape(vtu: Path, target: Path) -> None:
    """The mesh near the defect, beside the failed shape coloured by its displacement."""
    failed = pyvista.read(vtu)
    unloaded = failed.copy()
    unloaded.points = failed.points - failed["displacement_mm"]
    diameter = float(np.ptp(unloaded.points[:, 0]))
    near = np.flatnonzero(unloaded.cell_centers().points[:, 2] < _SHOWN_DIAMETERS * diameter)
    failed["displacement (mm)"] = np.linalg.norm(failed["displacement_mm"][:, :2], axis=1)

    plotter = pyvista.Plotter(off_screen=True, shape=(1, 2), window_size=(1200, 480), border=False)
    for column, (title, quarter) in enumerate((("Mesh", unloaded), ("Past the peak", failed))):
        plotter.subplot(0, column)
        plotter.add_text(title, font_size=11)
        part = quarter.extract_cells(near)
        for half in (part, part.reflect((0, 1, 0), point=(0, 0, 0)))[: column + 1]:
            surface = half.separate_cells().extract_surface(
                nonlinear_subdivision=3, algorithm="dataset_surface"
            )
            colours = {"scalars": "displacement (mm)"} if column else {"color": "lightsteelblue"}
            plotter.add_mesh(surface, ambient=0.3, **colours)
            plotter.add_mesh(surface.extract_feature_edges(), color="black", line_width=1)
        eye, focus = diameter * np.array([(1.7, 1.5, -2.6), (0.0, 0.1, 0.8)])
        plotter.camera_position = [eye, focus, (1, 0, 0)]
    with atomic_path(target) as draft:
        plotter.screenshot(draft)
    plotter.close()


if __name__ == "__main__":
    draw_shape(*map(Path, sys.argv[1:]))
