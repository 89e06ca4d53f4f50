"""Each method against closed forms and against OpenTURNS."""

import numpy as np
import openturns as ot
import pytest
from scipy import stats

from pipebias.reliability import analyse, load_case
from pipebias.reliability.methods.first_order import union_beta
from pipebias.reliability.methods.form import DesignPoints, find_design_points
from pipebias.reliability.methods.importance import Mixture, importance_sampling
from pipebias.reliability.methods.monte_carlo import monte_carlo, quasi_monte_carlo
from pipebias.reliability.methods.sorm import second_order_beta
from pipebias.reliability.methods.subset_simulation import mixture_from_subsets
from pipebias.reliability.problem.variables import Variable, correlation_factor

ONE = np.arange(1)


def plane(beta):
    return lambda u, rows: beta - u.sum(axis=0) / np.sqrt(len(u)) + 0 * rows


@pytest.mark.parametrize(
    ("distribution", "twin"),
    [
        ("normal", ot.Normal(10, 2)),
        ("lognormal", ot.LogNormalMuSigma(10, 2).getDistribution()),
        ("gumbel", ot.GumbelMuSigma(10, 2).getDistribution()),
        ("weibull", ot.WeibullMinMuSigma(10, 2).getDistribution()),
        ("uniform", ot.Uniform(10 - 12**0.5, 10 + 12**0.5)),
    ],
)
def test_quantiles_agree_with_openturns(distribution, twin):
    u = np.linspace(-5, 5, 11)
    expected = [twin.computeQuantile(level)[0] for level in stats.norm.cdf(u)]
    assert Variable(10, 2, distribution).at(u) == pytest.approx(expected, rel=1e-6, abs=1e-6)


def test_correlated_lognormals_have_the_closed_form_coefficient():
    pair = [Variable(1, 0.5, "lognormal"), Variable(3, 2.4, "lognormal")]
    exact = np.log1p(0.6 * 0.5 * 0.8) / np.sqrt(np.log1p(0.25) * np.log1p(0.64))
    assert correlation_factor(pair, {(0, 1): 0.6})[1, 0] == pytest.approx(exact)


@pytest.mark.parametrize("beta", [-3, 0, 0.5, 8])
def test_form_is_exact_on_a_plane(beta):
    point = find_design_points(plane(beta), ONE, np.zeros((4, 1)))
    assert point.converged.all()
    assert point.beta == pytest.approx([beta], abs=1e-6)
    assert point.alpha.ravel() == pytest.approx([0.5] * 4)


def test_form_settles_on_a_corner_and_sorm_declines():
    def corner(u, rows):
        return np.maximum(3 - u[0] - 0.3 * u[1], 3.1 - u[0] + 0.2 * u[1]) + 0 * rows

    point = find_design_points(corner, ONE, np.zeros((2, 1)))
    assert point.converged.all()
    assert point.beta == pytest.approx([np.hypot(3.06, 0.2)], abs=0.01)
    assert not second_order_beta(corner, point).is_usable.any()


def test_form_does_not_take_a_jump_for_convergence():
    point = find_design_points(
        lambda u, rows: np.where(u[0] < 2, 5, 1) - u[0], ONE, np.zeros((2, 1))
    )
    assert not point.converged.any()


@pytest.mark.parametrize(("bend", "side"), [(0.1, 1), (-0.05, 1), (0.1, -1)])
def test_sorm_on_a_paraboloid_against_quadrature(bend, side):
    def margin(u, rows):
        return side * (4 - u[0] + bend * u[1] ** 2) + 0 * rows

    exact = stats.norm.expect(lambda x: stats.norm.sf(4 + bend * x**2), epsabs=1e-14)
    beta, usable = second_order_beta(margin, find_design_points(margin, ONE, np.zeros((2, 1))))
    assert usable.all()
    assert stats.norm.sf(side * beta) == pytest.approx([exact], rel=0.02)


@pytest.mark.parametrize("betas", [(1, 2), (0, 0), (-1, 0.5), (-2, -1), (3, 3.2)])
@pytest.mark.parametrize("angle", [0.2, 1.2, 2.5])
def test_the_union_of_two_planes_is_bivariate_normal(betas, angle):
    normals = [np.array([[1.0], [0]]), np.array([[np.cos(angle)], [np.sin(angle)]])]
    points = [DesignPoints(None, alpha, None, None) for alpha in normals]
    safe = stats.multivariate_normal.cdf(betas, cov=[[1, np.cos(angle)], [np.cos(angle), 1]])
    found = union_beta([np.array([beta], dtype=float) for beta in betas], points)
    assert stats.norm.sf(found) == pytest.approx([1 - safe], rel=1e-4)


@pytest.mark.parametrize("simulate", [monte_carlo, quasi_monte_carlo])
def test_intervals_cover_at_about_their_stated_rate(simulate):
    runs = [simulate(plane(1.5), 3, ONE, 4096, seed) for seed in range(100)]
    assert sum(run.low[0] <= stats.norm.sf(1.5) <= run.high[0] for run in runs) >= 89
    assert max(run.high[0] - run.low[0] for run in runs) < 0.02


@pytest.mark.parametrize("simulate", [monte_carlo, quasi_monte_carlo])
def test_no_failure_gives_clopper_and_pearsons_bound(simulate):
    estimate = simulate(plane(9), 3, ONE, 1024, 0)
    assert estimate.is_bound.all()
    assert estimate.pf == pytest.approx([1 - 0.025 ** (1 / 1024)])


def test_importance_sampling_reaches_ten_per_cent_at_1e_8_with_2000_samples():
    margin = plane(stats.norm.isf(1e-8))
    mixture = Mixture.around([find_design_points(margin, ONE, np.zeros((8, 1)))])
    runs = [importance_sampling(margin, mixture, ONE, 2000, seed) for seed in range(100)]
    assert max(run.cov[0] for run in runs) < 0.1
    assert np.sqrt(np.mean([(run.pf[0] / 1e-8 - 1) ** 2 for run in runs])) < 0.1


def test_exploring_finds_two_regions_without_a_gradient():
    def margin(u, rows):
        return np.minimum(4 - u[0], 4.1 + u[1]) + 0 * rows

    estimate = importance_sampling(margin, mixture_from_subsets(margin, 5, ONE, 1), ONE, 20_000, 0)
    assert estimate.pf == pytest.approx([stats.norm.sf([4, 4.1]).sum()], rel=0.1)


def test_a_correlated_case_agrees_with_openturns(column):
    result = analyse(
        load_case(
            {
                "format_version": 1,
                "pipe": {
                    "diameter_mm": 600,
                    "thickness_mm": {"mean": 10, "deviation": 0.4},
                    "tensile_strength_mpa": {"distribution": "lognormal", "mean": 550, "cov": 0.06},
                    "defect_depth_mm": {"mean": 4, "deviation": 0.6},
                    "defect_length_mm": {"mean": 200, "deviation": 30},
                },
                "loads": {
                    "internal_pressure_mpa": {"distribution": "gumbel", "mean": 9, "cov": 0.08}
                },
                "correlations": [
                    {"between": ["defect_depth_mm", "defect_length_mm"], "coefficient": 0.6}
                ],
                "models": [
                    {"model": "pcorrc", "bias": {"distribution": "weibull", "mean": 1, "cov": 0.05}}
                ],
                "methods": ["sorm", "monte_carlo", "quasi_monte_carlo"],
                "samples": 2**19,
            }
        )
    )
    correlation = ot.CorrelationMatrix(6)
    correlation[2, 3] = 0.6
    marginals = [
        ot.Normal(10, 0.4),
        ot.LogNormalMuSigma(550, 33).getDistribution(),
        ot.Normal(4, 0.6),
        ot.Normal(200, 30),
        ot.GumbelMuSigma(9, 0.72).getDistribution(),
        ot.WeibullMinMuSigma(1, 0.05).getDistribution(),
    ]
    joint = ot.JointDistribution(marginals, ot.NormalCopula(correlation))
    margin = ot.SymbolicFunction(
        list("tsdLpb"), ["b*2*t*s/600*(1-d/t*(1-exp(-0.157*L/sqrt(300*(t-d)))))-p"]
    )
    event = ot.ThresholdEvent(
        ot.CompositeRandomVector(margin, ot.RandomVector(joint)), ot.Less(), 0
    )
    solver = ot.AbdoRackwitz()
    solver.setStartingPoint(joint.getMean())
    sorm = ot.SORM(solver, event)
    sorm.run()
    theirs = sorm.getResult()
    ot.RandomGenerator.SetSeed(0)
    sample = joint.getSample(2_000_000)
    margins = np.ravel(margin(sample))

    assert column(result, "beta") == pytest.approx([theirs.getHasoferReliabilityIndex()], abs=1e-3)
    point = column(result, "design_point")[0]
    assert [point["defect_depth_mm"], point["bias"]] == pytest.approx(
        np.array(theirs.getPhysicalSpaceDesignPoint())[[2, 5]], rel=2e-3
    )
    second = theirs.getEventProbabilityHohenbichler()
    assert column(result, "pf", "sorm") == pytest.approx([second], rel=0.01)
    for method in ("importance_sampling", "monte_carlo", "quasi_monte_carlo"):
        assert column(result, "pf", method) == pytest.approx([np.mean(margins < 0)], rel=0.1)
    ours = column(result, "correlations", "monte_carlo")[0]
    assert list(ours.values()) == pytest.approx(
        np.corrcoef(np.array(sample).T, margins)[-1, :-1], abs=0.03
    )
