"""The calibrated model is really trained here, on a few of the published solves."""

from dataclasses import replace

import numpy as np
import pytest
import yaml
from scipy import stats
from threadpoolctl import threadpool_limits

from pipebias.bias_model import load_bias_model
from pipebias.bias_model.file import save_bias_model
from pipebias.calibration import calibrated_fit
from pipebias.calibration.columns import pipes_of
from pipebias.calibration.evidence import SolveTables
from pipebias.calibration.settings import read_settings
from pipebias.calibration.training import TrainingCache, train
from pipebias.resources import PROJECT, PUBLISHED
from semiempirical.calibrated import calibrated

SETTINGS = read_settings(yaml.safe_load((PROJECT / "config.yaml").read_text()))
ALL = SolveTables.read(PUBLISHED, "collapse")
FEW = replace(ALL, population=ALL.population[:400], coarse=ALL.coarse[:300])
TINY = replace(ALL, population=ALL.population[:64], coarse=ALL.coarse[:0])
UNSEEN = ALL.solves(held_out=True)


@pytest.fixture(autouse=True)
def one_thread():
    with threadpool_limits(limits=1):
        yield


def shorten(monkeypatch, network, iterations):
    fewer = replace(getattr(calibrated_fit, network), iterations=iterations)
    monkeypatch.setattr(calibrated_fit, network, fewer)
    monkeypatch.setattr(calibrated_fit, "_FOLDS", 2)


def biases(formula, solves):
    return solves.fem_pressure_mpa.to_numpy() / formula.pressure(pipes_of(solves))


def test_a_trained_model_predicts_solves_that_it_never_saw(tmp_path):
    """Netto's formula, the best published one, scatters by 20 % on these pipes."""
    trained = train(FEW, SETTINGS)
    save_bias_model(tmp_path / "model.json", {"calibrated": trained.calibrated})
    formula = load_bias_model(tmp_path / "model.json").formula("calibrated")
    unseen, fitted = (biases(formula, each) for each in (UNSEEN, FEW.solves(held_out=False)))
    assert np.median(unseen) == pytest.approx(1, abs=0.015) and stats.variation(unseen) < 0.08
    # The bias is fitted to the cross-validated errors, so they must not flatter the model.
    cross_validated = stats.variation(trained.biases["calibrated"])
    assert 1.1 * stats.variation(fitted) < cross_validated < 0.1


def test_the_network_of_a_whole_rebuild_trains_too(monkeypatch):
    monkeypatch.setattr(calibrated_fit, "_MANY_SOLVES", 0)
    shorten(monkeypatch, "_LARGE", iterations=12)
    unseen = biases(calibrated(train(FEW, SETTINGS).calibrated), UNSEEN)
    assert np.median(unseen) == pytest.approx(1, abs=0.02) and stats.variation(unseen) < 0.1


def test_changed_solves_are_learnt_and_unchanged_ones_are_reused(tmp_path, monkeypatch):
    shorten(monkeypatch, "_SMALL", iterations=12)
    said = []
    cache = TrainingCache("code", [tmp_path / "calibrated.json"], said.append)
    table = TINY.population
    spoilt = table.assign(fem_pressure_mpa=table.fem_pressure_mpa.mask(table.held_out, 1.0))
    stronger = table.assign(fem_pressure_mpa=1.2 * table.fem_pressure_mpa)
    first, again, other = (
        train(replace(TINY, population=each), SETTINGS, cache) for each in (table, spoilt, stronger)
    )
    assert [each.split()[1] for each in said] == ["trained", "reused", "trained"]
    assert again.calibrated == first.calibrated
    assert np.array_equal(again.biases["calibrated"], first.biases["calibrated"])
    before, after = (biases(calibrated(each.calibrated), UNSEEN) for each in (first, other))
    assert np.median(before / after) == pytest.approx(1.2, rel=0.02)
