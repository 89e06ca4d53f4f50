import numpy as np

from pipebias.calibration.columns import pipes_of
from pipebias.calibration.evidence import SolveTables
from pipebias.calibration.network_fit import Hyperparameters, fit_networks
from pipebias.resources import PUBLISHED
from semiempirical.calibrated.features import features
from semiempirical.calibrated.model import log_correction

RANGES = {"ovality": (0.001, 0.03), "width_ratio": (0.005, 1), "length_ratio": (0.03, 20)}


def test_it_learns_a_known_law_and_leaves_the_coarse_meshs_error_out():
    pipes = pipes_of(SolveTables.read(PUBLISHED, "collapse").population[:600])
    is_coarse, is_seen = np.random.default_rng(0).random((2, 600)) < [[0.5], [0.8]]
    ratios = features(pipes, RANGES, is_coarse)
    law = 0.1 + np.log(ratios.ligament_ratio) * ratios.length_ratio / (1 + ratios.length_ratio)
    solved = law + 0.05 * is_coarse
    networks = fit_networks(
        ratios.select(is_seen),
        solved[is_seen],
        np.ones(is_seen.sum()),
        Hyperparameters((4, 4), 1e-3, 30),
        0,
    )
    errors = (log_correction(*networks, features(pipes, RANGES)) - law)[~is_seen]
    assert abs(np.median(errors)) < 0.005
    assert np.abs(errors).mean() < 0.1 * law.std()
