import math
import tracemalloc

import numpy as np
import pytest

from fem.meshing import loss
from fem.meshing.grid import Resolution
from fem.meshing.loss import Rectangles
from fem.model import build_model
from pipemodel import DepthMap, Pipe
from pipemodel.errors import ColumnError

RADIUS = 150.0
STEEL = {"diameter_mm": 300, "thickness_mm": 12, "yield_strength_mpa": 400, "ovality": 0.005}


def scattered(count, seed=0):
    spans = [0, 0, 1, 5, 5], [2000, 900, 7, 300, 200]
    return tuple(map(tuple, np.random.default_rng(seed).uniform(*spans, (count, 5)).tolist()))


def lattice(count):
    return tuple((10 * (n // 50), 10 * (n % 50), 1 + n % 7 / 2, 10, 10) for n in range(count))


def peak_bytes(job):
    tracemalloc.start()
    try:
        job()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("seed", range(3))
def test_the_depth_at_each_point_is_that_of_the_deepest_rectangle_over_it(seed):
    random, defects = np.random.default_rng(seed), scattered(60, seed)
    along, around, depth, length, width = np.array(defects).T
    # The stations are in no order, and some lie on the rectangles' ends.
    z = np.append(random.uniform(-200, 2200, 200), [along - length / 2, along + length / 2])
    angle = random.uniform(-math.pi, math.pi, 40)
    is_across = np.cos(angle[:, None] - around / RADIUS) >= np.cos(width / 2 / RADIUS)
    is_along = (z[:, None] >= along - length / 2) & (z[:, None] <= along + length / 2)
    expected = (depth * is_across[:, None] * is_along).max(axis=2)
    assert np.array_equal(Rectangles.of(defects, RADIUS, 0).depth_at(angle, z), expected)


def test_a_step_is_found_between_rectangles_that_are_listed_far_apart():
    apart = [(100 * n, 0, 3, 20, 20) for n in range(999)]
    rectangles = Rectangles.of((*apart, (20, 0, 5, 20, 20)), RADIUS, 0)
    assert np.flatnonzero(rectangles.touches_shallower()).tolist() == [999]


@pytest.mark.parametrize(
    ("defects", "cause"),
    [
        (lambda: scattered(1001), "2,002 x 2,002 points.* 1,000 scattered rectangles"),
        (lambda: scattered(5000), "edges of the 5,000 rectangles"),
        (lambda: lattice(10_001), "10,001 rectangles, and at most 10,000"),
    ],
)
def test_too_many_rectangles_are_refused_before_any_large_array(defects, cause):
    pipe = Pipe(**STEEL, defects=defects())

    def refuse():
        with pytest.raises(ColumnError, match=f"defects: .*{cause}"):
            build_model(pipe, "collapse")

    assert peak_bytes(refuse) < 10e6


def test_a_scan_of_too_many_points_is_refused(monkeypatch):
    monkeypatch.setattr(loss, "_MOST_POINTS", 8)
    scan = DepthMap((0, 20, 40), (0, 15, 30), ((0, 0, 0), (0, 3.6, 0), (0, 0, 0)))
    with pytest.raises(ColumnError, match="depth_map: has 3 x 3 points, and at most 8"):
        build_model(Pipe(**STEEL, depth_map=scan), "collapse")


def test_a_crowd_of_rectangles_is_meshed_as_a_map_in_little_memory():
    model, meshes = build_model(Pipe(**STEEL, defects=lattice(5000)), "collapse"), []
    # A table of all pairs would take 200 MB.
    assert peak_bytes(lambda: meshes.append(model.mesh(Resolution(0.55)))) < 100e6
    assert meshes[0].depths[~meshes[0].ties.is_tied].max() >= 4 * (1 - 1e-9)
    assert "the 5000 rectangles have too many edges, and were meshed as a map" in model.notices
