"""Every bound and interval that a fit states is held against the data that it was fitted to."""

from functools import cache

import numpy as np
import pytest
import yaml
from scipy import stats

from pipebias.bias_model import BiasModel
from pipebias.bias_model.factors import FIVE_PERCENT, factors
from pipebias.bias_model.file import read_link
from pipebias.calibration.build import fit_load
from pipebias.calibration.columns import pipes_of
from pipebias.calibration.distribution_fit import fit_distribution
from pipebias.calibration.evidence import SolveTables
from pipebias.calibration.predictions import bias_on_tests, subsets
from pipebias.calibration.settings import read_settings
from pipebias.resources import PROJECT, PUBLISHED
from pipemodel.failure_modes import LOADS

SETTINGS = read_settings(yaml.safe_load((PROJECT / "config.yaml").read_text()))
QUICK = SETTINGS.model_copy(update={"bootstrap_samples": 200})
# About a thousand counts are tested, so each may lie this far out by chance.
CONFIDENCE = 0.999


@cache
def refitted(load):
    """The published solves, and today's fits to them of all the formulas that need no training."""
    evidence = SolveTables.read(PUBLISHED, load)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("pipebias.calibration.training.FEWEST_SOLVES", np.inf)
        return evidence, BiasModel(fit_load(evidence, QUICK))


def samples(load, *kinds):
    """Each fit of these kinds, with the pipes and the biases behind it."""
    evidence, model = refitted(load)
    fits = [each for each in model.content["fits"] if each["against"] in kinds and each["mean"]]
    assert len(fits) > 25
    for fit in fits:
        formula = None if fit["model"] == "fem" else model.formula(fit["model"])
        if fit["against"].startswith("lab"):
            table = evidence.tests(ratios=fit["against"] == "lab_ratio")
            pipes, biases = pipes_of(table), bias_on_tests(formula, table)
        else:
            table = evidence.solves(held_out=False)
            pipes = pipes_of(table)
            biases = table.fem_pressure_mpa.to_numpy() / formula.pressure(pipes)
        chosen = subsets(formula, pipes)[fit["subset"]] & ~np.isnan(biases)
        assert chosen.sum() == fit["n"]
        yield fit, pipes.select(chosen), biases[chosen]


def assert_holds(fit, biases):
    name = [fit.get(key) for key in ("model", "against", "subset")]
    for key, own in (("mean", biases.mean()), ("cov", stats.variation(biases, ddof=1))):
        low, high = fit[f"{key}_interval"]
        assert fit[key] == pytest.approx(own) and 0 < low < own < high < np.inf, name
    quantiles = fit["predictive_quantiles"]
    assert np.all(np.diff([0, *quantiles.values()]) >= 0), name
    for probability, bound in quantiles.items():
        fewest, most = stats.binom.interval(CONFIDENCE, len(biases), float(probability))
        assert fewest <= (biases <= bound).sum() and (biases < bound).sum() <= most, name


@pytest.mark.parametrize("load", LOADS)
def test_the_fits_to_solves_and_to_tests_agree_with_their_samples(load):
    for fit, _, biases in samples(load, "fem", "lab", "lab_ratio"):
        assert_holds(fit, biases)


@pytest.mark.parametrize("load", LOADS)
def test_the_combined_bounds_agree_with_simulated_tests_of_the_solved_pipes(load):
    link = read_link(refitted(load)[1].content["solver_links"][load])
    # Evenly spaced, since the 1 % quantile of a random sample is itself uncertain by 2 %.
    probabilities = (np.arange(1000)[:, None] + 0.5) / 1000
    for fit, pipes, biases in samples(load, "combined"):
        solver = link.at(pipes)
        squares = 0
        # The link takes its two errors at the same probability, and adds their squares.
        for parts, variance in zip((link.level, link.defect), solver[1:3], strict=True):
            freedom = parts.degrees_of_freedom
            errors = stats.t.ppf(probabilities, freedom)
            squares = squares + errors**2 * variance * (1 - 2 / freedom)
        logs = solver.log_median + np.copysign(np.sqrt(squares), errors)
        simulated = np.quantile(biases * np.exp(logs), [0.01, 0.05, 0.5, 0.95])
        stated = np.array(list(fit["predictive_quantiles"].values()))
        # A bound allows for the sample's own error, which is of the order of 1 / n.
        allowed = 0.01 + 1.1 * np.abs(np.log(simulated) - np.log(biases).mean()) / fit["n"]
        assert np.all(np.abs(np.log(stated / simulated)) < allowed), (fit["model"], fit["subset"])
        if not fit["is_rejected"]:
            location, scale, own_freedom = fit["parameters"].values()
            by_family = np.exp(stats.t.ppf(0.05, own_freedom, location, scale))
            assert by_family == pytest.approx(simulated[1], rel=0.06)


@pytest.mark.parametrize("load", LOADS)
def test_the_commands_factor_holds_for_simulated_tests_of_the_held_out_pipes(load):
    evidence, model = refitted(load)
    solves, link = evidence.solves(held_out=True), read_link(model.content["solver_links"][load])
    pipes, variates = pipes_of(solves), stats.norm.ppf((np.arange(400)[:, None] + 0.5) / 400)
    tests = solves.fem_pressure_mpa.to_numpy() * link.factor(pipes, variates)
    for formula in model.built_in_formulas(load):
        factor = factors(model.bias(formula).factor, pipes)[FIVE_PERCENT]
        share = np.mean(tests < formula.pressure(pipes) * factor)
        assert share == pytest.approx(0.05, abs=0.025), formula.name


def test_one_outlier_among_few_tests_leaves_an_interval_of_some_use():
    sample = np.array([0.94, 0.95, 0.96, 0.96, 0.97, 0.98, 0.98, 0.99, 1.16])
    fit = fit_distribution(sample, 1000, 1)
    assert_holds(fit, sample)
    assert fit["is_rejected"] and fit["cov_interval"][1] < 3 * fit["cov"]


UNLIKE_EVERY_FAMILY = {
    "a floor and a long tail": stats.lognorm(1.3, loc=1),
    "a few far outliers": stats.pareto(2.5),
    "a long lower tail": stats.beta(4, 0.5),
    "two groups": stats.beta(0.2, 0.2, loc=1),
}


@pytest.mark.parametrize("size", [12, 40, 75, 300])
@pytest.mark.parametrize("name", UNLIKE_EVERY_FAMILY)
def test_the_bounds_hold_where_no_family_fits(name, size):
    true, below = UNLIKE_EVERY_FAMILY[name], []
    for sample in true.rvs((20, size), random_state=size):
        fit = fit_distribution(sample, 200, 1)
        assert_holds(fit, sample)
        below.append(true.cdf(fit["predictive_quantiles"]["0.05"]))
    if size >= 19:
        assert np.mean(below) == pytest.approx(0.05, abs=0.03)
    else:
        # So few points cannot show where 5 % lies: 1 / (n + 1) lies under the least of them.
        assert np.mean(below) < 1 / (size + 1) + 0.03
