import numpy as np
import pytest

from benchmarks.ratings import pieces, rectangle
from semiempirical.clusters import collapse_outlines, collapse_rectangles, interaction_reach
from semiempirical.interaction import burst_parts

D, T = 300.0, 12.0
ROUND = np.pi * D


def sizes(*defects):
    found = collapse_rectangles(np.array(defects, float), D, T)
    return [(box[2:], tuple(members)) for box, members in found]


def scattered(seed, count=300):
    random = np.random.default_rng(seed)
    spans = (0, 60 * count), (0, ROUND), (1, 8), (10, 200), (10, 100)
    return np.column_stack([random.uniform(*span, count) for span in spans])


def test_halves_of_a_rectangle_give_the_rectangle():
    ((end_to_end, members),) = sizes((-50, 0, 4, 100, 60), (50, 0, 4, 100, 60))
    ((side_by_side, _),) = sizes((0, -15, 4, 200, 30), (0, 15, 4, 200, 30))
    assert end_to_end == pytest.approx((4, 200, 60)) == side_by_side
    assert members == (0, 1)


def test_a_neighbour_fades_with_the_gap_and_is_gone_at_the_reach():
    assert interaction_reach(D, T) == pytest.approx(1200)
    ((halfway, _),) = sizes((0, 0, 4, 100, 60), (700, 0, 4, 100, 60))
    # The neighbour's middle lies 650 mm from the defect's end.
    assert halfway == pytest.approx((4, 100 + 100 * (1 - 650 / 1200), 60))
    assert not sizes((0, 0, 4, 100, 60), (1300, 0, 4, 100, 60))


def test_an_opposite_defect_adds_its_width_and_a_share_of_the_gap():
    ((box, _),) = sizes((0, 0, 4, 100, 60), (0, ROUND / 2, 4, 100, 60))
    assert box == pytest.approx((4, 100, 120 + 0.3 * (ROUND / 2 - 60)))


@pytest.mark.parametrize("seed", range(3))
def test_neither_order_nor_origin_matters(seed):
    defects = scattered(seed)
    moved = np.random.default_rng(seed).permutation(defects) + np.array([5e3, 700, 0, 0, 0])
    one, other = (sorted(box for box, _ in sizes(*each)) for each in (defects, moved))
    assert np.array(one) == pytest.approx(np.array(other))


@pytest.mark.parametrize("seed", range(3))
def test_some_rectangle_covers_each_defect_and_none_leaves_the_wall(seed):
    defects = scattered(seed)
    boxes = np.array([box for box, _ in sizes(*defects)])
    assert (boxes[:, None] >= defects[:, 2:] - 1e-6).all(axis=2).any(axis=0).all()
    assert (boxes[:, 0] < T).all() and (boxes[:, 2] <= ROUND).all()


def for_collapse(defects):
    return np.column_stack(collapse_outlines(np.array(defects), D, T)[2:])


def for_burst(defects):
    return burst_parts(np.array(defects), D, T)


def fit_within(some, others):
    return (some[:, None] <= others * (1 + 1e-6)).all(axis=2).any(axis=1).all()


@pytest.mark.parametrize("rule", [for_collapse, for_burst])
@pytest.mark.parametrize("seed", range(12))
def test_a_rules_rectangles_grow_with_the_loss_and_ignore_how_it_is_cut(rule, seed):
    """So any rating that falls as one rectangle grows has both properties for a set of them."""
    random = np.random.default_rng(seed)
    defects = [rectangle(random, T)._replace(axial_mm=random.uniform(0, 2000)) for _ in range(6)]
    own, first = rule(defects), np.array(defects[0])
    cut = rule([piece for each in defects for piece in pieces(random, each)])
    assert fit_within(own, cut) and fit_within(cut, own)
    assert fit_within(rule(defects[1:]), own)
    for size in (2, 3, 4):
        smaller = np.where(np.arange(5) == size, first * random.uniform(0.3, 1), first)
        assert fit_within(rule([smaller, *defects[1:]]), own)
