"""The searches for the weakest rectangle and the weakest width, against dense grids."""

from dataclasses import replace

import numpy as np
import pytest

from pipemodel import DepthMap, Pipe
from pipemodel.arrays import PipeArrays
from semiempirical import Formula, get_formula
from semiempirical.box_search import least_in_boxes
from semiempirical.envelope import undominated, weakest_within
from semiempirical.formula import at_weakest_width

STEEL = {"diameter_mm": 300, "thickness_mm": 12, "yield_strength_mpa": 400}
ROUND = 300 * np.pi


def two_valleys(pipes):
    """At c/πD 0.21 and 0.73, of which the second is the deeper: 50 (1 - 0.8 d/t)."""
    dips = (0.6, 0.21), (0.8, 0.73)
    loss = sum(size * np.exp(-(((pipes.width_ratio - at) / 0.1) ** 2)) for size, at in dips)
    return 50 * (1 - pipes.depth_ratio * loss)


WAVY = Formula("wavy", "collapse", "made up", ("defect_width_mm",), two_valleys)


def test_the_least_of_tilted_valleys_in_boxes_of_any_size():
    random = np.random.default_rng(0)
    extents, phase = random.uniform(0, 9, (2, 60)), random.uniform(0, 6, 60)
    extents[0, :5] = 0

    def waves(boxes, at):
        x, y = at
        return 10 + np.sin(x + phase[boxes]) + np.cos(y + 0.3 * x) - 0.1 * np.sqrt(1 + x * y)

    shares = np.linspace(0, 1, 150)
    grid = waves(np.arange(60), (shares[:, None, None] * extents[0], shares[:, None] * extents[1]))
    found = least_in_boxes(waves, extents)
    assert np.all(found.value <= grid.min(axis=(0, 1)) + 1e-4)
    assert found.value == pytest.approx(waves(found.box, found.point))
    assert np.all((found.point >= 0) & (found.point <= extents))


def test_an_unknown_width_is_the_floor_of_the_deepest_valley():
    depth = np.array([[2], [9]])
    pipes = PipeArrays.from_columns(**STEEL, defect_depth_mm=depth, defect_width_mm=[np.nan, 30])
    found = at_weakest_width(WAVY).pressure(pipes)
    assert found[:, :1] == pytest.approx(50 * (1 - 0.8 * depth / 12), rel=1e-6)
    assert found[:, 1] == pytest.approx(two_valleys(pipes)[:, 1])


@pytest.mark.parametrize(("ratios", "weakest"), [((0.1, 0.3, 0.4), 0.21), ((0.5,), 0.5)])
def test_a_formulas_own_trial_widths_bound_the_search(ratios, weakest):
    pipes = PipeArrays.from_columns(**STEEL, defect_depth_mm=6)
    found = at_weakest_width(replace(WAVY, trial_width_ratios=ratios)).pressure(pipes)
    expected = two_valleys(replace(pipes, defect_width_mm=np.array(weakest * ROUND)))
    assert found == pytest.approx(expected, rel=1e-6)


def test_a_rectangle_is_its_own_weakest_until_it_passes_a_valley():
    sizes = {"defect_depth_mm": 6.1, "defect_length_mm": 77}
    widths = ROUND * np.array([0.15, 0.45, 1])
    pipes = PipeArrays.from_columns(**STEEL, **sizes, defect_width_mm=widths)
    found = weakest_within(two_valleys, WAVY, pipes).pipes
    assert found.width_ratio == pytest.approx([0.15, 0.21, 0.73], abs=1e-3)
    assert (found.defect_depth_mm[0], found.defect_length_mm[0]) == (6.1, 77)
    assert found.defect_width_mm[0] == widths[0]


def test_a_narrower_rectangle_lies_anywhere_within_the_arc():
    """A half-round defect at 0° holds a sliver at ±90°, but none at 120°."""

    def by_angle(pipes):
        return 2 + np.cos(np.radians(pipes.bending_angle_deg))

    sizes = {"defect_depth_mm": 6, "defect_length_mm": 77, "defect_width_mm": ROUND / 2}
    pipes = PipeArrays.from_columns(**STEEL, **sizes, bending_angle_deg=[0, 30, -30, 150])
    assert weakest_within(by_angle, WAVY, pipes).rating == pytest.approx([2, 1.5, 1.5, 1], 1e-4)


def test_the_weakest_may_lie_just_past_a_jump():
    def stepped(pipes):
        z = pipes.defect_length_mm**2 / 3600
        return np.where(z <= 20, 30.0, 10 + np.log(z))

    pipes = PipeArrays.from_columns(**STEEL, defect_depth_mm=6, defect_length_mm=[250, 270, 3000])
    found = weakest_within(stepped, replace(WAVY, jump=20), pipes)
    assert found.rating == pytest.approx([30, *[10 + np.log(20)] * 2], rel=1e-5)


def test_noise_that_widens_a_scan_does_not_raise_its_pressure():
    def pressure(noise):
        depths = ((noise, 0, 6, 0, noise),) * 2
        scan = DepthMap((0, 100), ROUND * np.array([0, 0.12, 0.225, 0.33, 0.45]), depths)
        return WAVY.pressure(Pipe(**STEEL, depth_map=scan))

    assert pressure(0) == pytest.approx(50 * (1 - 0.6 / 2)) == pressure(0.1)


def test_a_plain_defect_keeps_the_published_pressure():
    pipe = Pipe(**STEEL, defect_depth_mm=6, defect_length_mm=100, defect_width_mm=ROUND)
    assert WAVY.pressure(pipe) == pytest.approx(50, rel=1e-3)


def test_only_rectangles_that_fit_in_no_other_are_kept():
    sizes = np.array([(2, 5, 5), (3, 1, 1), (2, 5, 4), (2, 5, 5), (1, 9, 1)], float)
    assert undominated(sizes).tolist() == [0, 1, 4]


@pytest.mark.parametrize("change", [{"thickness_mm": 50}, {"ovality": 0.08}])
def test_netto_is_outside_where_the_pressure_that_it_multiplies_is(change):
    fields = STEEL | {"ovality": 0.01, "defect_length_mm": 300, "defect_width_mm": 20}
    assert get_formula("netto").validity(Pipe(**fields, defect_depth_mm=4)) == "inside"
    pipe = Pipe(**fields | change, defect_depth_mm=6)
    assert get_formula("netto").validity(pipe) == "outside"
    assert get_formula("netto").reasons(pipe) == get_formula("dnv_st_f101").reasons(pipe)
