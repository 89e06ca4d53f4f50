"""`assess --previous`, against plain Monte Carlo on the rates that the matching gives."""

import numpy as np
import pytest

from pipebias.matching import MatchSettings, match_runs

LINE = ("--diameter-mm", 500, "--thickness-mm", 10, "--grade", "X65", "--maop", 2, "--years", 10)
LEAK = ("--leak-depth-ratio", 0.8, "--thickness-cov", 0.03)
RUNS = ("2022.csv", "--previous", "2017.csv", "--years-between", 5, "--depth-tolerance", "8%")


def runs(listed, line, mean_gain):
    welds, pits = line
    gains = np.random.default_rng(1).normal(mean_gain, 7, len(pits)).round().tolist()
    earlier = [(*pit[:3], pit[3] + 15, *pit[4:]) for pit in pits]
    later = [(*pit[:3], pit[3] + gain, *pit[4:]) for pit, gain in zip(earlier, gains, strict=True)]
    return listed("2022.csv", welds, later), listed("2017.csv", welds, earlier)


def test_leaks_follow_each_defects_rate_and_its_correlation(cli, listed, line, tmp_path):
    new, old = runs(listed, line, 8)
    result = cli("assess", *RUNS, *LINE, *LEAK, "--json", "--output", "out")
    assert result.status == 0 and "offset between the tools" in result.err
    assert "Old against new depth" in (tmp_path / "out/assessment.html").read_text()
    by_id = {record["id"]: record for record in result.records}
    records = [by_id[row.id] for row in new.rows]
    assert all(record["previous_id"] == record["id"] for record in records)
    rates = match_runs(new.table, old.table, MatchSettings(5, "8%")).rates
    assert [r["depth_rate_mm_per_year"] for r in records] == pytest.approx(rates.mean, rel=0.03)

    growth, sizing, wall = np.random.default_rng(0).standard_normal((3, 100_000))
    levels = np.linspace(-5, 5, 101)
    rate = np.array([np.interp(growth, levels, each) for each in rates.quantiles(levels)])

    def leaks_by_year_5(correlation):
        error = 0.8 / 1.2816 * (correlation * growth + np.sqrt(1 - correlation**2) * sizing)
        depth = np.maximum(new.depth_mm, rates.depth_mm)[:, None] + error
        return np.mean(depth + 5 * rate > 8 * (1 + 0.03 * wall), axis=1)

    expected = leaks_by_year_5(rates.depth_correlation[:, None])
    found, seen = np.array([record["pf_by_year"][5] for record in records]), expected > 0.003
    assert seen.sum() > 10
    assert found[seen] == pytest.approx(expected[seen], rel=0.15)
    assert found[seen] != pytest.approx(leaks_by_year_5(0.0)[seen], rel=0.15)


def test_depths_that_shrank_earn_no_slower_rate(cli, listed, line):
    runs(listed, line, -6)
    result = cli("assess", *RUNS, *LINE, "--depth-rate-mm-per-year", 0.3, "--json")
    assert "no defect grows more slowly" in result.err and "no effect" not in result.err
    assert min(record["depth_rate_mm_per_year"] for record in result.records) > 0.299
