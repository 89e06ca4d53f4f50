"""Pictures of a solved pipe. `fem.output.drawing` runs this in a process of its own."""

import json
import sys
from io import BytesIO
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyvista
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.image import imsave

from fem.output.drawing import DRAWN
from fem.output.surfaces import cut, skin
from pipemodel.arrays import Floats
from pipemodel.files import atomic_path

_LOSS, _MODE = "metal_loss_mm", "buckling_mode"
_TOTAL, _LOCAL = "displacement_mm", "local_displacement_mm"
# In diameters: the sound pipe shown beyond the corrosion, and the most that is shown in all.
_MARGIN, _LONGEST = 1.0, 8.0
# Loss under this share of the deepest does not widen the view.
_NOTABLE_LOSS = 0.1
# In diameters: a buckle under the first size is enlarged to the second.
_VISIBLE_BUCKLE, _ENLARGED_BUCKLE = 0.1, 0.15
# A narrow buckle is enlarged less, so that no edge turns by more than about this, in radians.
_STEEPEST_ENLARGEMENT = 0.7
# The nodes of a station go all round the pipe if no gap between them is wider, in radians.
_WIDEST_GAP = 0.55
# Facets lie within this share of the diameter from the true surface, which is under a pixel.
_FACET_ERROR = 1e-3
_STEEL_TO_RUST = LinearSegmentedColormap.from_list(
    "rust", ["#b4c3d4", "#f2c879", "#d9752b", "#8c1d0b"]
)
_BAR = {"position_x": 0.2, "position_y": 0.02, "width": 0.6, "fmt": "%.2f"}


class _Panel(NamedTuple):
    """One of the two views in a picture."""

    title: str
    span: list[float]
    """The least and the greatest z that are shown."""
    values: Floats
    """What the colours show, of shape (bricks, 20)."""
    colours: dict[str, Any]
    """PyVista's options for colouring the surface."""
    eye: tuple[float, float, float]
    """The direction of the camera, with x through the deepest place."""


def serve() -> None:
    """Draw each shape and picture that a line of standard input names, until that input ends."""
    plotter = pyvista.Plotter(off_screen=True, shape=(1, 2), window_size=(1100, 520), border=False)
    plotter.disable_anti_aliasing()
    # Loading OpenGL, its shaders and the PNG writer need not wait for the first solve.
    cube = pyvista.Cube().compute_normals()
    cube.point_data["values"] = cube.points[:, 0]
    _show(plotter, cube, cube.extract_all_edges(), {}, 0)
    plotter.add_text("mm")
    imsave(BytesIO(), plotter.screenshot(), format="png")
    for line in sys.stdin:
        _draw_shape(plotter, *map(Path, json.loads(line)))
        print(DRAWN, flush=True)


def _draw_shape(plotter: pyvista.Plotter, vtu: Path, target: Path) -> None:
    """Draw the failed pipe with its corrosion, beside it cut open where it has moved most."""
    # `pyvista.read` would first search every installed package for readers.
    failed = _whole_pipe(pyvista.XMLUnstructuredGridReader(vtu).read())
    places, nodes = np.array(failed.points), failed.cell_connectivity.reshape(-1, 20)
    unloaded = places - np.array(failed[_TOTAL])
    stations, diameter = unloaded[:, 2], float(np.ptp(unloaded[:, 0]))
    motion = _wall_motion(failed, unloaded)
    added = _enlargement(failed, unloaded, motion)
    worst = stations[np.argmax(np.linalg.norm(motion + added, axis=1))]
    loss = np.array(failed.cell_data[_LOSS])
    lost = stations[nodes[loss > _NOTABLE_LOSS * loss.max()]] if loss.any() else np.array(worst)
    reach = _LONGEST * diameter / 2
    middle = float(np.clip(worst, lost.min(), lost.max()))
    low = max(lost.min() - _MARGIN * diameter, middle - reach)
    high = min(lost.max() + _MARGIN * diameter, middle + reach)
    deepest = unloaded[nodes[np.argmax(loss)], :2].mean(axis=0) if loss.any() else np.array([1, 0])
    cos, sin = deepest / np.linalg.norm(deepest)
    rotation = np.array([[cos, -sin, 0], [sin, cos, 0], [0, 0, 1]])
    is_smooth = _LOSS in failed.point_data
    depths = np.array(failed.point_data[_LOSS])[nodes] if is_smooth else np.tile(loss, (20, 1)).T
    rust = {"cmap": _STEEL_TO_RUST, "clim": (0, depths.max() or 1)}
    # The cut looks at the longer part, and the eye is over the deepest place.
    way = 1 if worst < stations.max() - diameter else -1
    panels = (
        _Panel("Metal loss, mm", [low, high], depths, rust, (1.6, 0.9, -0.7)),
        _Panel(
            "Displacement, mm",
            sorted([worst, worst + way * 2 * _MARGIN * diameter]),
            np.linalg.norm(motion, axis=1)[nodes],
            {},
            (0.55, 0.45, -1.6 * way),
        ),
    )
    at_nodes = np.column_stack((places, unloaded, added))[nodes]
    # PyVista would render again after each thing that is added.
    plotter.suppress_rendering = True
    # The last picture's colour bars must go too, or their ranges would be kept.
    plotter.clear()
    plotter.enable_lightkit()
    for column, (title, span, values, colours, eye) in enumerate(panels):
        plotter.subplot(0, column)
        piece = cut(np.dstack((at_nodes, values)), stations[nodes], *span)
        now, before, extra, shown = np.split(piece, [3, 6, 8], axis=2)
        turn = _turn(now.reshape(-1, 3), before.reshape(-1, 3))
        surface, edges = skin(now + extra @ turn.T[:2], shown[..., 0], _FACET_ERROR * diameter)
        _show(plotter, surface, edges, colours, column)
        plotter.add_text(title, font_size=11)
        if added.any():
            plotter.add_text(_caption(added), position=(5, 475), font_size=7)
        axes = turn @ rotation
        plotter.view_vector(axes @ eye, viewup=axes[:, 0])
        # The pipe is raised clear of the colour bar.
        plotter.camera.SetWindowCenter(0, -0.06)
    plotter.suppress_rendering = False
    plotter.render()
    image = plotter.image
    # If its shaders do not compile, VTK logs that and carries on.
    if (image == image[0, 0]).all():
        raise RuntimeError("OpenGL drew nothing")
    with atomic_path(target) as draft:
        imsave(draft, image, pil_kwargs={"compress_level": 3})


def _show(
    plotter: pyvista.Plotter,
    surface: pyvista.PolyData,
    edges: pyvista.PolyData,
    colours: dict[str, Any],
    column: int,
) -> None:
    # PyVista shares one colour bar among equal titles, so each panel gets its own blank one.
    options = colours | {"scalars": "values", "scalar_bar_args": _BAR | {"title": " " * column}}
    actor = plotter.add_mesh(surface, ambient=0.3, **options)
    actor.prop.interpolation = "phong"
    # The faces are pushed back, so that they do not hide their own edges.
    actor.mapper.SetResolveCoincidentTopologyToPolygonOffset()
    actor.mapper.SetRelativeCoincidentTopologyPolygonOffsetParameters(1, 1)
    # Edges are a darker shade of their faces, whose colour then shows even in a very fine mesh.
    plotter.add_mesh(edges, ambient=0.5, diffuse=0, **options)


def _caption(added: Floats) -> str:
    size = np.linalg.norm(added, axis=1).max()
    return f"Magnified by adding {size:.3g} mm of the buckling mode. The colours are true."


def _wall_motion(pipe: pyvista.UnstructuredGrid, unloaded: Floats) -> Floats:
    """How far each node has moved within its section, in mm, of shape (nodes, 2).

    A bent pipe leaves the arc of its mean curvature where it kinks, by more than its wall may
    have moved. So the motion of each section's middle is taken off as well.
    """
    if _LOCAL not in pipe.point_data:
        return np.array(pipe[_TOTAL][:, :2])
    return _about_sections(np.array(pipe[_LOCAL][:, :2]), unloaded)


def _about_sections(motion: Floats, unloaded: Floats) -> Floats:
    """A motion less that of each section's middle, which is found where nodes go all round."""
    stations, angles = unloaded[:, 2], np.arctan2(unloaded[:, 1], unloaded[:, 0])
    order = np.argsort(stations)
    starts = np.flatnonzero(np.diff(stations[order]) > 1e-9 * np.ptp(stations)) + 1
    groups = np.split(order, starts)
    gaps = [
        np.diff(np.sort(angles[each]), append=angles[each].min() + 2 * np.pi).max()
        for each in groups
    ]
    # An end is a whole ring, and halfway along its bricks the nodes lie twice as far apart.
    widest = max(_WIDEST_GAP, 2.01 * gaps[0], 2.01 * gaps[-1])
    rings = [group for group, gap in zip(groups, gaps, strict=True) if gap <= widest]
    # The nodes crowd at the corrosion, so their mean is taken at even angles.
    around = np.linspace(-np.pi, np.pi, 72, endpoint=False)

    def shift(part: Floats) -> Floats:
        even = [np.interp(around, angles[ring], part[ring], period=2 * np.pi) for ring in rings]
        return np.interp(stations, [stations[ring[0]] for ring in rings], np.mean(even, axis=1))

    return motion - np.column_stack([shift(part) for part in motion.T])


def _enlargement(pipe: pyvista.UnstructuredGrid, unloaded: Floats, motion: Floats) -> Floats:
    """The multiple of the buckling mode that makes a small buckle show, as `_wall_motion`."""
    diameter, moved = np.ptp(unloaded[:, 0]), np.linalg.norm(motion, axis=1).max()
    if _MODE not in pipe.point_data or moved > _VISIBLE_BUCKLE * diameter:
        return np.zeros_like(motion)
    mode = np.array(pipe[_MODE][:, :2])
    if _LOCAL in pipe.point_data:
        mode = _about_sections(mode, unloaded)
    nodes = pipe.cell_connectivity.reshape(-1, 20)
    # Three edges meet at a brick's first node.
    start, ends = nodes[:, :1], nodes[:, [1, 3, 4]]
    rise, run = (np.linalg.norm(each[ends] - each[start], axis=2) for each in (mode, unloaded))
    wanted = (_ENLARGED_BUCKLE * diameter - moved) / np.linalg.norm(mode, axis=1).max()
    return np.asarray(mode * min(wanted, _STEEPEST_ENLARGEMENT / (rise / run).max()))


def _turn(now: Floats, before: Floats) -> Floats:
    """The rotation matrix that best takes a piece of the pipe to where it now lies (Kabsch)."""
    left, _, right = np.linalg.svd((now - now.mean(axis=0)).T @ (before - before.mean(axis=0)))
    return np.asarray(left @ right)


def _whole_pipe(part: pyvista.UnstructuredGrid) -> pyvista.UnstructuredGrid:
    """A half or a quarter with its mirror images."""
    for axis in (1, 2):
        unloaded = (part.points - part[_TOTAL])[:, axis]
        if unloaded.min() > -1e-6 * unloaded.max():
            flip, image = 1 - 2 * np.eye(3)[axis], part.copy()
            image.points = part.points * flip
            for vectors in {_TOTAL, _LOCAL, _MODE}.intersection(part.point_data.keys()):
                image[vectors] = part[vectors] * flip
            part = pyvista.merge([part, image], merge_points=False)
    return part
