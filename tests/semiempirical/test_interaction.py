import itertools
import math

import numpy as np
import pytest

from semiempirical.interaction import burst_rectangles, combine

DIAMETER, WALL = 500.0, 12.0
SHELL = math.sqrt(DIAMETER * WALL)
AROUND = math.pi * DIAMETER


def strength(depth, length):
    return (1 - depth / WALL) / (1 - depth / WALL / np.sqrt(1 + 0.31 * (length / SHELL) ** 2))


def combined(*defects, **options):
    return combine(np.array(defects, float), DIAMETER, WALL, **options)


@pytest.mark.parametrize(
    ("axial_gap", "gap_around", "interact"),
    [(1.99, 0, True), (2.01, 0, False), (0.2, 3.13, True), (0.2, 3.15, False)],
)
@pytest.mark.parametrize("turned", [0, AROUND - 100])
def test_the_spacing_at_which_two_defects_interact(axial_gap, gap_around, interact, turned):
    second = (300 + axial_gap * SHELL, (turned + 40 + gap_around * SHELL) % AROUND, 3, 300, 40)
    found = combined((0, turned, 3, 300, 40), second)
    length = 600 + axial_gap * SHELL
    # A run across a wide gap is the weaker only for a defect that is harmless alone.
    expected = min(strength(3, 300), strength(1800 / length, length) if interact else 1)
    assert strength(found.depth_mm, found.length_mm) == pytest.approx(expected)
    found = combined((0, turned, 6, 300, 40), (*second[:2], 0.5, 300, 40))
    assert found.members(1) == ((0, 1) if interact else (1,))


def test_overlapping_defects_are_as_deep_as_the_deepest_and_opposite_sides_add():
    pair = (0, 0, 3, 200, 40), (100, 60, 5, 100, 40)
    found = combined(*pair)
    assert (found.depth_mm[0], found.length_mm[0], found.axial_mm[0]) == (5, 250, 25)
    assert combined(*pair, is_internal=[True, False]).depth_mm.tolist() == [8, 8]


def test_defects_that_touch_are_one_since_either_may_go_on_under_the_other():
    pair = (0, 0, 3, 200, 40), (150, 0, 5, 100, 40)
    assert combined(*pair).depth_mm.tolist() == [5, 5]
    assert combined(*pair, is_internal=[True, False]).depth_mm.tolist() == [5, 5]


def test_a_third_defect_does_not_move_the_lines_off_a_pair():
    """The pair shares a line only within 0.1 √(Dt) of the middle, where a bridge links it."""
    aside = (math.pi - 0.1) * SHELL + 20
    pair = (0, -aside, 5, 100, 40), (110, aside, 5, 100, 40)
    for around in (-60, -30, 30, 60):
        assert 1 in combined(*pair, (55, around, 6, 1, 150)).members(0)


def test_a_defect_with_no_clock_position_is_in_line():
    found = combined((0, np.nan, 5, 100, 40), (110, 700, 5, 100, 40))
    assert found.members(0) == found.members(1) == (0, 1)


@pytest.mark.parametrize("seed", range(5))
def test_each_defect_of_a_string_gets_the_weakest_run_that_holds_it(seed):
    random = np.random.default_rng(seed)
    depth, length = random.uniform(1, 9, 25), random.uniform(10, 150, 25)
    gap = random.choice([3, 20, 60, 2.5 * SHELL], 25, p=[0.4, 0.3, 0.2, 0.1])
    end = np.cumsum(length + gap)
    expected = np.ones(25)
    for n, m in itertools.combinations_with_replacement(range(25), 2):
        if np.all(gap[n + 1 : m + 1] < 2 * SHELL):
            run, whole = slice(n, m + 1), end[m] - end[n] + length[n]
            expected[run] = np.minimum(
                expected[run], strength(depth[run] @ length[run] / whole, whole)
            )
    order = random.permutation(25)
    defects = np.column_stack([end - length / 2, 0 * end, depth, length, length])[order]
    found = combine(defects, DIAMETER, WALL)
    assert strength(found.depth_mm, found.length_mm) == pytest.approx(expected[order])
    for row in range(25):
        members = defects[list(found.members(row))]
        assert row in found.members(row)
        area = members[:, 2] @ members[:, 3]
        assert area == pytest.approx(found.depth_mm[row] * found.length_mm[row])


def test_turning_a_field_of_pits_or_listing_it_with_others_changes_nothing():
    pits = np.random.default_rng(0).uniform([0, 0, 1, 5, 5], [3000, AROUND, 7, 60, 60], (200, 5))
    alone = combine(pits, DIAMETER, WALL)
    both = combine(np.vstack([pits, pits + np.array([1e8, 777, 0, 0, 0])]), DIAMETER, WALL)
    assert both.depth_mm == pytest.approx(np.tile(alone.depth_mm, 2))
    assert both.length_mm == pytest.approx(np.tile(alone.length_mm, 2))
    weakest = strength(alone.depth_mm, alone.length_mm)
    assert np.all(weakest <= strength(pits[:, 2], pits[:, 3]) + 1e-12)
    assert alone.sizes.max() > 5


def test_rectangles_leave_out_a_lone_defect():
    defects = np.array([(0, 0, 6, 100, 50), (150, 20, 4, 100, 50), (900, 0, 6, 10, 10)], float)
    ((box, members),) = burst_rectangles(defects, DIAMETER, WALL)
    assert (box, tuple(members)) == (pytest.approx((75, 10, 4, 250, 70)), (0, 1))
