"""Gumbel peaks of pressure against an uncertain strength, by SciPy's distributions."""

import numpy as np
import pytest
from scipy import integrate, optimize, stats

from pipebias.assessment.risk import peaks
from pipebias.assessment.risk.design_point import peak_importance
from pipebias.assessment.risk.pressures import PressureLevel, net_pressures
from pipebias.assessment.settings import Settings
from pipemodel.failure_modes import BURST, COLLAPSE
from tests.pipebias.assessment.risk.lognormal_pipe import defects
from tests.pipebias.assessment.simulation import peak_law

STRENGTHS = np.linspace(-12, 12, 24_001)


def by_quadrature(location, slope, survived=1.0):
    """Over the strength's variate, of which `survived` may be a function."""
    exceeded = -np.expm1(-np.exp(np.minimum((location - STRENGTHS) / slope, 50)))
    return integrate.trapezoid(stats.norm.pdf(STRENGTHS) * exceeded * survived, STRENGTHS)


@pytest.mark.parametrize("slope", [0.01, 0.2, 0.7, 3])
@pytest.mark.parametrize("location", [-6.1, -3.3, 0.4])
def test_exceedance_against_quadrature(location, slope):
    found = peaks.exceedance(np.array([location]), np.array([slope]))
    assert found.item() == pytest.approx(by_quadrature(location, slope), rel=0.03)


def test_the_higher_of_two_peaks_has_the_product_of_their_distributions():
    location = peaks.highest(np.array(-3.0), np.array(-2.8), np.array(0.25))
    at = np.linspace(-3, 0, 7)
    both = stats.gumbel_r.cdf(at, -3, 0.25) * stats.gumbel_r.cdf(at, -2.8, 0.25)
    assert stats.gumbel_r.cdf(at, location, 0.25) == pytest.approx(both)


@pytest.mark.parametrize("proof", [-9, -3.5, -2])
def test_a_sharp_proof_test_removes_the_weaker_pipes(proof):
    found = peaks.exceedance_after_proof(*np.array([[-3.2], [0.25], [proof], [0]]))
    assert found.item() == pytest.approx(by_quadrature(-3.2, 0.25, proof < STRENGTHS), rel=0.02)


@pytest.mark.parametrize("correlation", [0.98, 0.9])
def test_a_proof_of_a_slightly_different_strength_gets_less_credit(correlation):
    variance = 1 - correlation**2
    survived = stats.norm.cdf((correlation * STRENGTHS + 2.2) / np.sqrt(variance))
    found = peaks.exceedance_after_proof(*np.array([[-3.2], [0.25], [-2.2], [variance]]))
    assert found.item() == pytest.approx(by_quadrature(-3.2, 0.25, survived), rel=0.02)
    assert found.item() > 1.1 * by_quadrature(-3.2, 0.25, STRENGTHS > -2.2)


@pytest.mark.parametrize("slope", [0.1, 0.3, 1])
def test_the_peaks_importance_is_that_of_the_design_point(slope):
    def reserve(angle):
        peak = stats.gumbel_r.isf(stats.norm.sf(3.7 * np.sin(angle)))
        return -3.7 * np.cos(angle) - slope * peak

    angle = optimize.minimize_scalar(reserve, bounds=(0, np.pi / 2)).x
    found = peak_importance(np.array(3.7), np.array(slope))
    assert found == pytest.approx(np.sin(angle) ** 2, abs=0.025)


def test_the_net_pressures_of_burst():
    """A derating of 50 MPa takes a tenth of the yield strength, and so of what the test proved."""
    settings = Settings(test_pressure_mpa=13, survived_pressure_mpa=10, derating_mpa=50)
    found = net_pressures(defects(settings, maop_mpa=10, back_mpa=1), BURST, settings)
    location, scale = peak_law(10).args
    assert {level: each.item() for level, each in found.items()} == pytest.approx(
        {
            PressureLevel.REFERENCE: location + 1.5 * scale - 1,
            PressureLevel.HIGH_PEAK: 13 + 0.5 * scale - 1,
            PressureLevel.SERVICE: 9,
            PressureLevel.TEST: 0.9 * 12,
        }
    )


def test_collapse_has_one_net_pressure():
    settings = Settings(least_internal_pressure_mpa=2, test_pressure_mpa=13)
    found = net_pressures(defects(settings, outside_mpa=9), COLLAPSE, settings)
    assert found == {PressureLevel.REFERENCE: 7}
