"""Defects that interact, against DNV's combination by hand and against sampling."""

import numpy as np
import pytest

from pipebias.assessment.recheck import pipe_to_solve
from pipebias.assessment.results.cautions import cautions
from pipemodel.failure_modes import BURST
from semiempirical.clusters import collapse_rectangles
from tests.pipebias.assessment.simulation import (
    AT_80_PER_CENT,
    dnv_pressure,
    expectation,
    lognormal,
    peak_law,
    year_of,
)


def defect(start_mm, depth, length, clock=90, **more):
    sizes = {"defect_depth_mm": depth, "defect_length_mm": length}
    return {"distance_m": 10 + start_mm / 1000, "clock_position_deg": clock, **sizes, **more}


def erf(maop, depth, length):
    return maop / (0.72 * 0.9 * dnv_pressure(600, 10, 500, depth, length))


# 100 and 120 mm long, with 30 mm between them. Their reach is 2 sqrt(6000) = 155 mm.
PAIR = [defect(0, 4, 100), defect(130, 5, 120)]


def test_the_erf_is_that_of_the_weakest_run(run):
    far, opposite = defect(900, 3, 50), defect(0, 2, 50, clock=270)
    _, found = run([*PAIR, far, opposite], maop_mpa=7, years=1)
    for name, other in (("d0", "d1"), ("d1", "d0")):
        assert found[name]["erf"] == pytest.approx(erf(7, (4 * 100 + 5 * 120) / 250, 250))
        assert found[name]["combined_with"] == [other]
    assert found["d2"]["erf"] == pytest.approx(erf(7, 3, 50))
    assert found["d2"]["combined_with"] == found["d3"]["combined_with"] == []


def test_without_interaction_each_stands_alone_and_a_warning_says_so(run):
    assessment, found = run(PAIR, maop_mpa=7, years=1, interaction=False)
    assert found["d1"]["erf"] == pytest.approx(erf(7, 5, 120))
    assert any("interaction is off: 2" in each.text for each in cautions(assessment))


@pytest.mark.parametrize("are_alike", [True, False])
def test_the_pairs_probability_against_sampling(run, are_alike):
    """Members that err alike are what the manual says; those that do not are no worse."""
    assessment, found = run(PAIR, maop_mpa=8, depth_rate_mm_per_year=0.1, years=4)
    law = peak_law(8)

    def chance(u, year):
        wall, tensile = 10 * (1 + 0.03 * u[0]), 500 * (1 + 0.03 * u[1])
        errors = u[[2, 2 if are_alike else 3]] / AT_80_PER_CENT
        longer, stands = 15 * u[4] / AT_80_PER_CENT, 1.0
        for each in range(year + 1):
            depths = [[4], [5]] + errors + 0.1 * lognormal(u[5], 0.3) * each
            held = np.minimum(depths, 0.99 * wall)
            runs = [(held[0], 100), (held[1], 120), ((100 * held[0] + 120 * held[1]) / 250, 250)]
            weakest = np.min([dnv_pressure(600, wall, tensile, d, n + longer) for d, n in runs], 0)
            with np.errstate(over="ignore"):
                stands = stands * law.cdf(weakest * (1.05 + 0.1 * u[6]))
        return 1 - stands * (depths.max(axis=0) < 0.8 * wall)

    for year in (0, 4):
        sampled = expectation(lambda u, year=year: chance(u, year), 7)[0]
        ours = found["d1"]["pf_by_year"][year], assessment.as_found.pf[year]
        if are_alike:
            assert ours == pytest.approx([sampled] * 2, rel=0.2)
        else:
            assert min(ours) > 0.9 * sampled


def test_defects_that_grow_together_are_due_when_their_gap_closes(run):
    """The gap of 200 mm is under 155 after 4.5 years, and they are combined from year 5."""
    apart = [defect(0, 3, 150), defect(350, 3, 150)]
    still = {"depth_rate_mm_per_year": 0, "target_probability": 0.1, "years": 6}
    assert erf(9.15, 3, 210) < 1 < erf(9.15, 3 * 400 / 550, 550)
    _, found = run(apart, maop_mpa=9.15, length_rate_mm_per_year=10, **still)
    assert 4 < found["d0"]["repair_year"] <= 5
    assert (found["d0"]["repair_cause"], found["d0"]["combined_with"]) == ("erf", ["d1"])


def test_loss_from_both_sides_that_comes_to_overlap_is_told(run):
    """The gap of 30 mm closes in the fourth year, and DNV then adds 4 and 5 mm."""
    sides = [PAIR[0] | {"defect_side": "internal"}, PAIR[1] | {"defect_side": "external"}]
    settings = {"maop_mpa": 6, "depth_rate_mm_per_year": 0, "length_rate_mm_per_year": 8}
    assessment, found = run(sides, years=5, **settings)
    assert found["d0"]["pf_by_year"][3] < 0.01 < 0.5 < found["d0"]["pf_by_year"][4]
    (told,) = [
        each for each in cautions(assessment) if each.text.subject == "later loss from both sides"
    ]
    assert told.defects.tolist() == [0, 1]


def test_a_combination_is_due_by_its_own_growth(run):
    _, found = run(PAIR, maop_mpa=7, depth_rate_mm_per_year=0.2, target_probability=0.1, years=8)
    year = year_of(lambda t: erf(7, (1000 + 220 * 0.2 * t) / 250, 250) - 1)
    assert found["d0"]["repair_year"] == pytest.approx(year, abs=0.02)


def test_a_cluster_collapses_as_the_weakest_rectangle_of_the_rule(run):
    exact = {"depth_tolerance": "0.01 mm", "length_tolerance_mm": 0, "width_tolerance_mm": 0}
    settings = {"water_depth_m": 55, "collapse_model": "netto", "years": 1, **exact}
    settings |= {"depth_rate_mm_per_year": 0, "thickness_cov": 0.1}
    pair = [defect(0, 5, 600), defect(650, 5, 600)]
    _, found = run(pair, **settings)
    rows = np.array([[300, 0, 5, 600, 50], [950, 0, 5, 600, 50]], float)
    sizes = [box[2:] for box, _ in collapse_rectangles(rows, 600, 10)]
    names = ("defect_depth_mm", "defect_length_mm", "defect_width_mm")
    lone = run([dict(zip(names, each, strict=True)) for each in sizes], **settings)[0].pf[:, 0]
    alone = run(pair, interaction=False, **settings)[0].pf[0, 0]
    assert found["d0"]["pf_by_year"][0] == pytest.approx(lone.max(), rel=0.05)
    assert found["d0"]["combined_with"] == ["d1"]
    assert found["d0"]["pf_by_year"][0] > 1.2 * alone > 1e-7


def test_finite_elements_get_the_combination_as_it_lies(run):
    assessment, _ = run([PAIR[0], PAIR[1] | {"clock_position_deg": 100}], maop_mpa=7, years=1)
    task = pipe_to_solve(assessment, 0, BURST)
    aside = -np.radians(10) * 300
    expected = [[-75, aside, 4, 100, 50], [65, 0, 5, 120, 50]]
    assert np.array(task.pipe.defects) == pytest.approx(np.array(expected))
    assert task.formula_mpa == pytest.approx(dnv_pressure(600, 10, 500, 4, 250), rel=1e-3)
    assert not task.at_worst_angle


@pytest.mark.parametrize(
    ("given", "at_worst_angle"), [({}, True), ({"ovality_angle_deg": 30}, False)]
)
def test_finite_elements_take_the_worst_angle_where_none_is_known(run, given, at_worst_angle):
    assessment, _ = run([{"defect_depth_mm": 4} | given], water_depth_m=50, years=1)
    assert pipe_to_solve(assessment, 0, "collapse").at_worst_angle == at_worst_angle
