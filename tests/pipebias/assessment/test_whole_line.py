"""The line's own probability, and targets for a year, a kilometre or the line."""

import numpy as np
import pytest
from scipy import stats

from tests.pipebias.assessment.simulation import AT_80_PER_CENT, dnv_pressure, lognormal, peak_law

DEPTHS = np.linspace(3, 3.8, 24).round(2)
# Only a normal depth is random, so the defects leak independently.
LEAK_ONLY = {"maop_mpa": 0.5, "thickness_cov": 0, "depth_rate_cov": 0, "reporting_threshold": 0}


def leak_pf(depth, year):
    return stats.norm.sf(8, depth + 0.4 * year, 1 / AT_80_PER_CENT)


def any_fails(growth, model, steel, years=4, samples=30_000):
    """Plain sampling of the whole line, with the unlisted defect."""
    random, depths = np.random.default_rng(0), np.append(DEPTHS, 1)[:, None]

    def variate(shared):
        own = random.standard_normal((len(depths), samples))
        return shared**0.5 * random.standard_normal(samples) + (1 - shared) ** 0.5 * own

    wall, tensile = 10 * (1 + 0.03 * variate(0)), 500 * (1 + 0.03 * variate(steel))
    depth, length = depths + variate(0) / AT_80_PER_CENT, 200 + 15 * variate(0) / AT_80_PER_CENT
    rate, bias = 0.3 * lognormal(variate(growth), 0.3), 1.05 + 0.1 * variate(model)
    stands = np.ones(samples)
    for year in range(years + 1):
        now = np.clip(depth + rate * year, 0, 0.99 * wall)
        weakest = (bias * dnv_pressure(600, wall, tensile, now, length)).min(axis=0)
        stands *= peak_law(8.5).cdf(np.maximum(weakest, 7)) * (now < 0.8 * wall).all(axis=0)
    return 1 - stands.mean()


def test_the_lines_probability_and_its_range_against_sampling(run):
    assessment, _ = run(DEPTHS, maop_mpa=8.5, depth_rate_mm_per_year=0.3, years=4)
    outlook = assessment.as_found
    sampled = [any_fails(*[part] * 3) for part in (0.5, 1, 0)]
    assert [outlook.pf[4], outlook.if_shared[4], outlook.if_unshared[4]] == pytest.approx(
        sampled, rel=0.15
    )
    assert sampled[1] < 0.7 * sampled[2]


def test_an_annual_target_counts_each_year_by_itself(run):
    settings = {"target_basis": "annual", "target_probability": 1e-2, "years": 12, **LEAK_ONLY}
    year = run([3], depth_rate_mm_per_year=0.4, **settings)[1]["d0"]["target_year"]
    pf = leak_pf(3, np.arange(13))
    annual = np.diff(pf) / (1 - pf[:-1])
    expected = np.interp(stats.norm.ppf(1e-2), stats.norm.ppf(annual), np.arange(1, 13))
    assert year == pytest.approx(expected, abs=0.02)


def fewest_to_repair(depths):
    pf = np.sort(leak_pf(np.asarray(depths), 3))
    return int(np.sum(np.cumsum(pf) > 1e-4))


@pytest.mark.parametrize("per", ["line", "km"])
def test_the_repair_list_is_the_shortest_that_meets_the_target(run, per):
    rows = [{"defect_depth_mm": d, "distance_m": 100 * k + 5} for k, d in enumerate(DEPTHS[::-1])]
    assessment, found = run(rows, target_per=per, repair_within_years=3, years=5, **LEAK_ONLY)
    parts = np.split(np.arange(24), [10, 20] if per == "km" else [])
    expected = {f"d{k}" for part in parts for k in part[: fewest_to_repair(DEPTHS[::-1][part])]}
    assert 0 < len(expected) < 24
    assert {name for name, record in found.items() if record["repair"]} == expected
    assert 3 <= assessment.next_inspection[0] < 4
    assert not run(rows, repair_within_years=3, years=5, **LEAK_ONLY)[0].to_repair.any()


def test_a_target_for_each_kilometre_needs_distances(run):
    with pytest.raises(ValueError, match="km needs a distance for every defect; 1 have none"):
        run([3], target_per="km", **LEAK_ONLY)


def test_a_weak_combination_takes_no_sound_defect_onto_the_list(run):
    """The pair is likely to burst, at an ERF under 1; the rest together stay under the target."""
    pair = [(10, 5, 500), (10.52, 5, 500)]
    rows = [
        {"distance_m": at, "defect_depth_mm": depth, "defect_length_mm": length}
        for at, depth, length in [*pair, *((20 * k, 2, 100) for k in range(1, 9))]
    ]
    settings = {"maop_mpa": 8.3, "target_per": "line", "years": 1, "depth_tolerance": "0.3 mm"}
    settings |= {"design_factor": 1, "dnv_modelling_factor": False, "future_erf": False}
    assessment, found = run(rows, **settings)
    assert assessment.erf.max() < 1
    assert run(rows[2:], **settings)[0].as_found.pf[1] < 5e-5 < 0.1 < assessment.as_found.pf[0]
    assert {name for name, record in found.items() if record["repair"]} == {"d0", "d1"}
