import math

import numpy as np
import pytest

from pipemodel import Defect, DepthMap, InputError, Pipe
from pipemodel.corrosion import enclose_defects, enclose_map, river_bottom

PATCH = DepthMap(
    (0, 10, 30, 60, 100), (0, 20, 40, 60), ((0,) * 4, (0,) * 4, (0, 3, 0, 0), (0,) * 4, (0,) * 4)
)


def pipe(**fields):
    return Pipe(diameter_mm=300, thickness_mm=10, **fields)


@pytest.mark.parametrize(
    ("second", "centre", "width"),
    [((100, 60), 55, 150), ((900, 60), -55, 150), ((0, 20), 0, 40), ((500, 990), 0, 1000)],
)
def test_the_enclosing_rectangle_takes_the_short_way_round(second, centre, width):
    defects = (Defect(0, 0, 2, 100, 40), Defect(200, second[0], 5, 50, second[1]))
    assert enclose_defects(defects, 1000) == pytest.approx((87.5, centre, 5, 275, width))


@pytest.mark.parametrize("seed", range(10))
def test_no_shorter_arc_covers_random_defects(seed):
    random = np.random.default_rng(seed)
    centres, widths = random.integers(-2000, 2000, 5), 2 * random.integers(1, 150, 5)
    covered = np.zeros(1000, bool)
    for centre, width in zip(centres, widths, strict=True):
        covered[np.arange(centre - width // 2, centre + width // 2) % 1000] = True
    widest_gap = max(map(len, "".join(" #"[int(not c)] for c in np.tile(covered, 2)).split()))
    defects = tuple(Defect(0, c, 1, 1, w) for c, w in zip(centres, widths, strict=True))
    assert enclose_defects(defects, 1000).defect_width_mm == pytest.approx(1000 - widest_gap)


def test_a_map_is_centred_and_enclosed_where_it_has_lost_metal():
    assert enclose_map(PATCH, 1000) == pytest.approx((-15, -10, 3, 50, 40))
    assert river_bottom(PATCH) == ((-40, 0), (-20, 3), (10, 0))


def test_the_river_bottom_of_rectangles_follows_the_deepest():
    defects = (Defect(0, 0, 2, 100, 9), Defect(40, 300, 5, 40, 9), Defect(110, 0, 1, 20, 9))
    position, depth = np.array(river_bottom(defects)).T
    assert np.all(np.diff(position) > 0)
    assert np.interp([-49, 19, 21, 59, 80, 119], position, depth).tolist() == [2, 2, 5, 5, 0, 1]


def test_a_pipe_takes_its_sizes_from_its_shape_and_loses_both_when_intact():
    corroded = pipe(depth_map=PATCH)
    sizes = (corroded.defect_depth_mm, corroded.defect_length_mm, corroded.defect_width_mm)
    assert sizes == pytest.approx((3, 50, 40))
    assert corroded.intact() == pipe()


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"defects": ()}, "holds no rectangle"),
        ({"defects": [(0, 0, 9.5, 9, 9)], "eccentricity": 0.1}, "through the wall of 9 mm"),
        ({"defects": [(0, math.nan, 2, 9, 9)]}, "finite positions"),
        ({"defects": [(0, 0, 2, 9, 1000)]}, "more than the circumference"),
        ({"defects": [(-48, 0, 2, 9, 9)], "pipe_length_mm": 100}, "off the pipe's end"),
        ({"defects": [(0, 0, 2, 9, 9)], "depth_map": PATCH}, "give one"),
        ({"depth_map": PATCH, "defect_depth_mm": 4}, "depth_map gives 3 mm"),
        ({"depth_map": PATCH, "pipe_length_mm": 90}, "runs off a pipe"),
        ({"depth_map": DepthMap((0, 0), (0, 1), ((1, 1), (1, 1)))}, "rising"),
        ({"depth_map": DepthMap((0, 1), (0, 1), ((1, 1), (1,)))}, "one depth for each"),
        ({"depth_map": DepthMap((0, 1), (0, 1), ((1, 1), (1, math.nan)))}, "axial 1 mm"),
        ({"depth_map": DepthMap((0, 1), (0, 999), ((1, 1), (1, 1)))}, "more than once round"),
        ({"ovality_angle_deg": 30, "defect_axis": "major"}, "give only one"),
    ],
)
def test_impossible_corrosion_is_refused(fields, message):
    with pytest.raises(InputError, match=message):
        pipe(**fields)
