"""The faces and edges of 20-node bricks, in no more facets than a picture can show.

A field is given brick by brick, with shape (bricks, 20, components) and in VTK's order of nodes.
So neighbours need share neither nodes nor faces.
"""

from collections.abc import Iterator

import numpy as np
import pyvista

from pipemodel.arrays import Floats

_SQUARE = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)])
_SIDES = (_SQUARE + np.roll(_SQUARE, -1, axis=0)) // 2
_FACE = np.vstack((_SQUARE, _SIDES))
_LEVELS = ((_SQUARE, -1), (_SQUARE, 1), (_SIDES, -1), (_SIDES, 1), (_SQUARE, 0))
# The nodes' natural coordinates, of which the last runs along the pipe.
_BRICK = np.vstack([np.insert(ring, 2, level, axis=1) for ring, level in _LEVELS])
_FACES = np.array(
    [
        [_BRICK.tolist().index(node) for node in np.insert(_FACE, axis, side, axis=1).tolist()]
        for axis in range(3)
        for side in (-1, 1)
    ]
)
_MOST_FACETS_ALONG_EDGE = 8


def cut(fields: Floats, stations: Floats, low: float, high: float) -> Floats:
    """The fields of the piece between two stations. A brick that crosses either is shortened.

    `stations` holds each node's place along the pipe, with shape (bricks, 20).
    """
    ends = stations[:, [0, 4]]
    shares = (np.clip(ends, low, high) - ends[:, :1]) / np.diff(ends)
    is_kept = shares[:, 1] - shares[:, 0] > 1e-6
    fields, shares = fields[is_kept], shares[is_kept]
    is_crossed = shares[:, 1] - shares[:, 0] < 1
    first, last = shares[is_crossed].T[:, :, None]
    places = np.tile(_BRICK.astype(float), (len(first), 1, 1))
    places[:, :, 2] = first + last - 1 + (last - first) * _BRICK[:, 2]
    fields[is_crossed] = _shape_functions(_BRICK, places) @ fields[is_crossed]
    return fields


def skin(
    places: Floats, values: Floats, tolerance: float
) -> tuple[pyvista.PolyData, pyvista.PolyData]:
    """The bricks' faces, but for those that two of them share, and the edges of those faces.

    Parameters
    ----------
    places : ndarray, shape (bricks, 20, 3)
        In mm.
    values : ndarray, shape (bricks, 20)
        They become the scalars of both, as `values`.
    tolerance : float
        About how far in mm a facet may lie from its face.
    """
    faces = np.dstack((places, values))[:, _FACES].reshape(-1, 8, 4)
    corners = faces[:, :4, :3] / (1e-3 * tolerance)
    boxes = np.rint(np.hstack((corners.min(axis=1), corners.max(axis=1)))).astype(np.int64)
    _, index, counts = np.unique(boxes.view("V48"), return_index=True, return_counts=True)
    points, normals, quads, lines, start = [], [], [], [], 0
    for patches in _patches(faces[index[counts == 1]], tolerance):
        at = start + np.arange(patches[..., 0].size).reshape(patches.shape[:3])
        start += at.size
        points.append(patches.reshape(-1, 4))
        down, across = (
            np.gradient(patches[..., :3], axis=axis, edge_order=2 if at.shape[axis] > 2 else 1)
            for axis in (1, 2)
        )
        normals.append(np.cross(down, across).reshape(-1, 3))
        round_facet = (at[:, :-1, :-1], at[:, 1:, :-1], at[:, 1:, 1:], at[:, :-1, 1:])
        quads.append(np.stack(round_facet, axis=-1).reshape(-1, 4))
        rim = np.hstack((at[:, :-1, 0], at[:, -1, :-1], at[:, :0:-1, -1], at[:, 0, ::-1]))
        lines.append(np.insert(rim, 0, rim.shape[1], axis=1).ravel())
    nodes, outward = np.vstack(points), np.vstack(normals)
    surface = pyvista.PolyData.from_regular_faces(nodes[:, :3], np.vstack(quads))
    edges = pyvista.PolyData(nodes[:, :3], lines=np.concatenate(lines))
    surface.point_data["values"] = edges.point_data["values"] = nodes[:, 3]
    surface.point_data.active_normals = outward / np.linalg.norm(outward, axis=1, keepdims=True)
    return surface, edges


def _patches(faces: Floats, tolerance: float) -> Iterator[Floats]:
    """Grids of points, of shape (faces, rows, columns, components), by how curved they are."""
    chords = (faces[:, :4, :3] + np.roll(faces[:, :4, :3], -1, axis=1)) / 2
    bulges = np.linalg.norm(faces[:, 4:, :3] - chords, axis=2).reshape(-1, 2, 2).max(axis=1)
    # A parabola in n pieces lies 1 / n² as far from them as from its chord.
    pieces = np.clip(np.ceil(np.sqrt(bulges / tolerance)), 1, _MOST_FACETS_ALONG_EDGE).astype(int)
    for counts in np.unique(pieces, axis=0):
        lines = (np.linspace(-1, 1, count + 1) for count in counts)
        shapes = _shape_functions(_FACE, np.stack(np.meshgrid(*lines, indexing="ij"), axis=-1))
        yield shapes @ faces[(pieces == counts).all(axis=1), None]


def _shape_functions(nodes: Floats, places: Floats) -> Floats:
    """Those of the quadratic serendipity element, of shape (..., nodes), at natural coordinates."""
    at = places[..., None, :]
    product = np.where(nodes == 0, 1 - at**2, (1 + at * nodes) / 2).prod(axis=-1)
    at_corner = (at * nodes).sum(axis=-1) - nodes.shape[1] + 1
    return np.asarray(product * np.where(nodes.all(axis=1), at_corner, 1))
