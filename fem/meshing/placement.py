"""Laying a pipe on the axes so that it shows every symmetry that it shares with its loads."""

import math
from dataclasses import replace

import numpy as np

from fem.meshing.as_made import shape_of
from fem.meshing.geometry import RAMP, SLIVER, Geometry, SymmetryPlanes
from fem.meshing.loss import Loss, Rectangles, Relief, Remap, probes
from pipemodel.arrays import Floats
from pipemodel.corrosion import Defect, DepthMap, enclose_defects, enclose_map
from pipemodel.errors import ColumnError
from pipemodel.loading import LoadCase
from pipemodel.messages import Message, mm
from pipemodel.pipe import Pipe

# A stretch of unchanging section fails at the same pressure however much longer than this it
# is, while rounding errors come to bend it as a column.
LONGEST_STRETCH_DIAMETERS = 100.0
MOST_SHARP_RECTANGLES = 300
"""More are meshed as a relief, since their edges alone would take some 200,000 unknowns."""


def lay_out(pipe: Pipe, free_diameters: float, load_case: LoadCase) -> Geometry:
    """Lay a pipe on the axes, and find the planes of symmetry at which its mesh can be cut.

    Parameters
    ----------
    pipe : Pipe
        In millimetres.
    free_diameters : float
        The sound pipe on each side of the corrosion, in diameters, if the pipe has no length.
    load_case : LoadCase
        Only planes that the loads leave are used.

    Returns
    -------
    Geometry

    Raises
    ------
    ColumnError
        If a defect lacks its length or its width, or if its profile does not fit the pipe.
    """
    loss, box = _loss(pipe)
    centre, length = 0.0, pipe.pipe_length_mm
    if length is None:
        centre = box.axial_mm
        length = box.defect_length_mm + 2 * free_diameters * pipe.diameter_mm
    if (shape := shape_of(pipe)).varies_along:
        # The shape is given from the pipe's own middle, which must stay at z = 0.
        centre, length = 0.0, length + 2 * abs(centre)
        if pipe.pipe_length_mm is None:
            length = max(length, 2 * (shape.reach + free_diameters * pipe.diameter_mm))
    loss = loss.moved(0.0, lambda z: z - centre)
    plugs = np.array([-length, length]) / 2
    longest = LONGEST_STRETCH_DIAMETERS * pipe.diameter_mm
    shorten, is_shortened = _shortening(loss, plugs, longest, shape.reach)
    low, high = shorten(plugs).tolist()
    of_force, of_bending = load_case.elastic_stresses(pipe)
    held_shortening = (of_bending - of_force) / pipe.youngs_modulus_mpa

    def with_x_axis_at(angle: float) -> Geometry:
        moved = loss.moved(angle, shorten)
        whole = Geometry(
            pipe,
            moved,
            (low, high),
            angle,
            SymmetryPlanes(),
            is_shortened,
            held_shortening,
            load_case.has_beam_load,
        )
        return replace(whole, symmetry=_symmetry(whole, load_case))

    # A plane of symmetry is sought through the middle of the loss, the ovality, the loads, and the
    # thinnest wall.
    angles = (
        2 * box.circumferential_mm / pipe.diameter_mm,
        math.radians(pipe.minor_axis_deg),
        *map(math.radians, load_case.plane_angles_deg),
        math.radians(pipe.eccentricity_angle_deg or 0.0),
    )
    geometry = max(map(with_x_axis_at, angles), key=lambda each: each.symmetry.around)
    if isinstance(loss := geometry.loss, Rectangles) and len(loss.depth) > MOST_SHARP_RECTANGLES:
        return replace(geometry, loss=loss.as_relief(geometry.radius, RAMP * pipe.thickness_mm))
    return geometry


def _loss(pipe: Pipe) -> tuple[Loss, Defect]:
    """The loss in the pipe's own coordinates, and the rectangle round it."""
    radius, wall = pipe.diameter_mm / 2, pipe.thickness_mm
    if pipe.is_intact:
        return Rectangles.of((), radius, 0.0), Defect(0.0, 0.0, 0.0, 0.0, 0.0)
    if (length := pipe.defect_length_mm) is None:
        raise ColumnError("defect_length_mm", "is needed to mesh a defect")
    if (width := pipe.defect_width_mm) is None:
        raise ColumnError("defect_width_mm", "is needed to mesh a defect")
    if depth_map := pipe.depth_map or _profile_as_map(pipe, width):
        box = enclose_map(depth_map, 2 * math.pi * radius)
        return Relief.of(depth_map, radius, RAMP * wall), box
    defects = pipe.defects or (Defect(0.0, 0.0, pipe.defect_depth_mm, length, width),)
    box = enclose_defects(defects, 2 * math.pi * radius)
    return Rectangles.of(defects, radius, SLIVER * wall), box


def _profile_as_map(pipe: Pipe, width: float) -> DepthMap | None:
    """The same profile right across the defect's width."""
    if pipe.depth_profile is None:
        return None
    positions, depths = zip(*pipe.depth_profile, strict=True)
    if not any(depths):
        raise ColumnError("depth_profile", "is zero throughout, though the defect has a depth")
    if (span := positions[-1] - positions[0]) > (pipe.pipe_length_mm or math.inf) * (1 + 1e-9):
        raise ColumnError(
            "depth_profile", Message("is {:g} long, and runs off the pipe's end", mm(span))
        )
    return DepthMap(positions, (0.0, width), tuple((depth, depth) for depth in depths))


def _shortening(loss: Loss, plugs: Floats, longest: float, kept: float) -> tuple[Remap, bool]:
    """A map of z that cuts each unchanging stretch to `longest`, and whether it cuts any.

    Nothing is cut within `kept` of the middle.
    """
    stops = np.unique([*loss.breaks().stations, *plugs, 0.0, -kept, kept]) + 0.0
    is_free = np.abs(stops[1:] + stops[:-1]) / 2 >= kept
    cut = np.append(0, np.cumsum(np.maximum(np.diff(stops) - longest, 0) * is_free))
    cut -= cut[stops == 0]
    return lambda z: z - np.interp(z, stops, cut), bool(cut.any())


def _symmetry(geometry: Geometry, load_case: LoadCase) -> SymmetryPlanes:
    """The planes about which the pipe, its loss and its loads are all symmetric."""
    pipe, (low, high) = geometry.pipe, geometry.plugs
    angles, stations = geometry.loss.breaks()
    depth = geometry.loss.depth_at(probes(angles, math.pi), probes(stations, max(high, -low)))
    shape, start = geometry.shape, geometry.x_axis_angle
    around, along = shape.telling_angles, np.append(shape.stations, 0.0)
    along = np.append(along, (shape.stations[1:] + shape.stations[:-1]) / 2)
    made = shape.surfaces(start + around, along)

    def is_same(flipped_depth: Floats, flipped_made: Floats) -> bool:
        return bool(
            np.abs(depth - flipped_depth).max() < 1e-6 * pipe.thickness_mm
            and np.abs(made - flipped_made).max() < 1e-9 * pipe.diameter_mm
        )

    is_even_around = is_same(depth[::-1], shape.surfaces(start - around, along))
    is_even_along = math.isclose(-low, high) and is_same(
        depth[:, ::-1], shape.surfaces(start + around, -along)
    )
    return SymmetryPlanes(
        around=is_even_around and load_case.has_plane_at(math.degrees(geometry.x_axis_angle)),
        along=is_even_along,
    )
