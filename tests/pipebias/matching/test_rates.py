"""The rates, against the truth from which the runs were made."""

import numpy as np
import pytest
from scipy import special, stats

from benchmarks.made_up_runs import score
from pipebias.matching import MatchSettings, match_runs
from pipebias.matching.rates.neighbours import predict_from_neighbours
from pipebias.matching.rates.sizing import ReadingBins, SizingModel
from pipebias.matching.results.records import feature_records


def in_order(growth, by_id):
    return np.array([by_id[row.id] for row in growth.new.rows])


@pytest.fixture(scope="module")
def measured(made_up):
    """The new tool reads 3 % of the wall too deep, which would add a third to the mean rate."""
    new, previous, truth = made_up(31, depth_offset=0.03)
    growth = match_runs(new, previous, MatchSettings(7, depth_offset="3 %"))
    return growth, truth, in_order(growth, truth.rates)


def test_pairs_rates_and_intervals_with_every_trouble(measured):
    growth, truth, _ = measured
    found = score(feature_records(growth), truth)
    assert found["right"] >= 0.97
    assert found["mean rate"] == pytest.approx(1, abs=0.1)
    assert found["error / plain"] < 0.7
    assert 0.85 <= found["in interval"] <= 0.95


def test_the_lines_distribution_is_free_of_sizing_error(measured):
    growth, _, rates = measured
    levels = [0.5, 0.95]
    found = growth.line.quantiles(special.ndtri(levels))[0]
    assert found == pytest.approx(np.quantile(rates, levels), rel=0.2)
    assert growth.tolerance == pytest.approx(1.2816 * np.hypot(0.06, 0.05), rel=0.1)


@pytest.mark.parametrize("which", ["new", "internal"])
def test_a_kind_of_feature_gets_its_own_mean(measured, which):
    """Growth from zero would make the new features three times as fast."""
    growth, _, rates = measured
    chosen = growth.pairing.status == "new" if which == "new" else growth.new.side == 1
    assert growth.rates.mean[chosen].mean() == pytest.approx(rates[chosen].mean(), rel=0.2)


def test_errors_of_rate_and_depth_are_correlated_as_stated(made_up):
    """The correlation depends on each tool's own error, so both are given."""
    new, previous, truth = made_up(32, pits=1200, walls_mm=(8.7, 8.7))
    growth = match_runs(new, previous, MatchSettings(7, "6.4 %", "7.7 %"))
    rates, depths = in_order(growth, truth.rates), in_order(growth, truth.depths_mm)
    found, paired = growth.rates, growth.pairing.status == "matched"
    errors = (rates - found.mean) / found.deviation, depths - found.depth_mm
    seen = stats.spearmanr(errors[0][paired], errors[1][paired]).statistic
    assert found.depth_correlation[paired].mean() == pytest.approx(seen, abs=0.1)
    assert np.mean(errors[1] ** 2) < np.mean((depths - growth.new.depth_mm) ** 2)


@pytest.mark.parametrize("shared", [0, 0.6])
def test_neighbours_count_only_where_rates_cluster(measured, shared):
    run, random = measured[0].new, np.random.default_rng(0)
    field = np.sqrt(2 * shared) * np.sin(run.distance_m / 150) * np.where(run.side == 1, -1, 1)
    true = field + np.sqrt(1 - shared) * random.standard_normal(len(run))
    scores = (true + random.standard_normal(len(run))) / 2
    expected, explained = predict_from_neighbours(run, scores, np.full(len(run), 0.5))
    assert explained == pytest.approx(shared, abs=0.2 * shared + 0.03)
    assert np.mean((expected - field) ** 2) < 0.25 * shared + 0.03


@pytest.mark.parametrize(("rounded_up", "cut"), [(0, 9.5), (0, 10), (1, -np.inf)])
def test_a_tool_lists_what_a_simulated_one_does(rounded_up, cut):
    read = np.random.default_rng(0).normal(12, 5, 400_000)
    shares = np.bincount(np.maximum(read[read >= cut].round(), 10).astype(int), minlength=100)
    sizing = SizingModel(
        ReadingBins(0, 10), 5, rounded_up, kept_at_threshold=0.5 if cut == 10 else 1
    )
    assert sizing.likelihoods(np.array([12.0]))[:, 0] == pytest.approx(
        shares / len(read), abs=0.004
    )


def test_stated_tolerances_settle_what_a_few_pairs_cannot(listed, line):
    """Tools this good leave each plain difference standing: 5 or 25 % of 10 mm in 5 years."""
    welds, pits = line
    gains = np.random.default_rng(0).choice([5, 25], len(pits)).tolist()
    later = [(*pit[:3], pit[3] + gain, *pit[4:]) for pit, gain in zip(pits, gains, strict=True)]
    old, new = listed("old.csv", welds, pits), listed("new.csv", welds, later)
    growth = match_runs(new.table, old.table, MatchSettings(5, "0.05 mm", "0.5 %"))
    assert growth.rates.mean == pytest.approx(np.array(gains) / 50, abs=0.015)
