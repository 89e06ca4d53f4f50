"""Combinations of defects, against the rules worked by hand for a pipe of 500 x 10 mm."""

import numpy as np
import pytest
from scipy import stats

from pipebias.assessment.risk.groups import Places, chains, find_groups, shared_with_another
from pipebias.assessment.risk.history import histories
from pipemodel.failure_modes import BURST, COLLAPSE
from tests.pipebias.assessment.risk.lognormal_pipe import (
    BURSTING,
    COLLAPSING,
    MODELS,
    defects,
    exact_settings,
    probit,
)

# The depths are as good as known, and stay as they are.
KNOWN = {"depth_tolerance": "0.0001 mm", "depth_rate_mm_per_year": 0, "years": 4}


def in_line(*centres_mm):
    return Places(np.array(centres_mm, float), np.zeros(len(centres_mm)))


@pytest.mark.parametrize(("mode", "reach_mm"), [(BURST, 141.4), ("burst", 141.4), (COLLAPSE, 2828)])
def test_a_chain_ends_at_the_reach_of_the_failure_modes_rule(mode, reach_mm):
    """The reach is 2 √(Dt) in burst, and 0.8 D √(D/t) in collapse. The defects are 100 mm long."""
    settings = exact_settings(**KNOWN)
    places = in_line(99 + reach_mm, 0, 200 + 2 * reach_mm, np.nan)
    found = chains(defects(settings, depth_mm=[3] * 4), places, mode, settings)
    assert [run.tolist() for run in found] == [[1, 0]]


def test_a_pair_is_combined_for_burst_from_the_year_in_which_its_gap_closes():
    """The gap of 165 mm is under 141 after 2.4 years. In year 3 the members are 130 mm long."""
    settings = exact_settings(length_rate_mm_per_year=10, **KNOWN)
    found = find_groups(defects(settings, depth_mm=[6, 6]), in_line(0, 265), BURSTING, settings)
    assert found.of.tolist() == [[-1, -1, -1, 0, 0]] * 2
    assert found.bodies.pipes.defect_length_mm == pytest.approx([365])
    assert found.fill[:, 3:] == pytest.approx(np.array([[260 / 395, 280 / 405]] * 2))
    assert found.excess_mm == pytest.approx(0, abs=1e-6)


def test_a_defect_fails_by_the_weaker_of_itself_and_its_combination():
    """For collapse, a shallow defect in line with a deep one takes the deep one's depth."""
    settings = exact_settings(**KNOWN)
    three = defects(settings, outside_mpa=8, depth_mm=[4, 2, 2])
    groups = find_groups(three, in_line(0, 150, 50_000), COLLAPSING, settings)
    assert [members.tolist() for members in groups.members] == [[0, 1]]
    found = histories(three, {"collapse": MODELS["collapse"]}, {"collapse": groups}, settings)
    ours = stats.norm.ppf(found.pf["collapse"][:, 0])
    assert ours == pytest.approx(probit(8, np.array([4, 4, 2])), abs=0.01)
    assert found.combined["collapse"][1:, 0].tolist() == [1, 0]

    pf = np.repeat([[0.1], [0.2], [0.3]], 5, axis=1)
    assert shared_with_another(groups, pf).tolist() == [[True] * 5, [False] * 5, [False] * 5]
