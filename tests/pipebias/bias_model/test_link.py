"""The link for any pipe: worked by hand, and as the loss grows or an input is unknown."""

import json
from dataclasses import replace

import numpy as np
import pytest

from pipebias.bias_model import BiasModel, load_bias_model
from pipebias.bias_model.defect_measures import Coordinates
from pipebias.bias_model.file import burst_solver_notice, link_content, read_link
from pipebias.bias_model.link import ErrorParts, SolverLink
from pipebias.resources import PROJECT
from pipemodel import PipeArrays
from semiempirical import get_formula

LINK = SolverLink(
    log_median=-0.1,
    level=ErrorParts(0.0016, 0.0025, 0.0007, 0.0016, 10.0),
    slope=0.0,
    greatest_tested_effect=1.0,
    defect=ErrorParts(0.004, 0.001, 0.002, 0.003, 20.0),
    centre=Coordinates(1.0, 0.5, 0.5, 0.25, np.log(20)),
    widening=Coordinates(0.016, 0.004, 0.008, 0.016, 0.01),
    ratio_variance=0.001,
    tests=30,
    series=5,
    laboratories=3,
    lower_bounds=0,
)
LOWER = np.array([[0], [-1.645], [-3.719], [-6]])


def random_pipes(count=2000):
    uniform = np.random.default_rng(1).uniform
    wall = 300 / uniform(8, 90, count)
    return PipeArrays.from_columns(
        diameter_mm=300,
        thickness_mm=wall,
        yield_strength_mpa=450,
        tensile_strength_mpa=535,
        defect_depth_mm=wall * uniform(0, 0.9, count),
        defect_length_mm=np.exp(uniform(1, 9, count)),
        defect_width_mm=np.exp(uniform(1, 6.7, count)),
        is_internal=uniform(size=count) < 0.5,
    )


def test_a_pipe_worked_by_hand():
    pipe = PipeArrays.from_columns(
        diameter_mm=200, thickness_mm=10, defect_depth_mm=6, defect_length_mm=2000,
        defect_width_mm=50 * np.pi, is_internal=True,
    )  # fmt: skip
    # l²/Dt is held at 50, so the bulging factor is 4.062. The steps are 0.5, 0.5, 0.5, 0.75 and 0.
    effect = np.log((1 - 0.6 / 4.062) / 0.4)
    defect = effect**2 * (0.01 + 0.004 + 0.001 + 0.002 + 0.009)
    # Student's t at 97.5 % is 2.228 with 10 degrees of freedom, and 2.086 with 20.
    distance = np.sqrt(0.0064 * 0.8 * 2.228**2 + defect * 0.9 * 2.086**2)
    link = read_link(json.loads(json.dumps({"link": link_content(replace(LINK, slope=0.1))})))
    found = np.log(link.factor(pipe, np.array([0, -1.96])))
    assert found == pytest.approx(-0.1 + 0.1 * effect - np.array([0, distance]), abs=5e-4)
    assert link.at(pipe).unshared_variance == pytest.approx(0.0023 + 0.005 * effect**2, 1e-4)


def test_an_intact_pipe_has_only_the_level():
    pipes = replace(random_pipes(), defect_depth_mm=np.zeros(()), defect_width_mm=np.array(np.nan))
    solver = replace(LINK, slope=0.1).at(pipes)
    assert np.all(solver.log_median == -0.1) and solver.variance == pytest.approx(0.0064)


@pytest.mark.parametrize("slope", [-0.1, 0, 0.3])
@pytest.mark.parametrize("size", ["defect_depth_mm", "defect_length_mm", "defect_width_mm"])
def test_more_loss_never_raises_a_bound(slope, size):
    """A rising median gives back only a part of the pressure that the defect takes."""
    link, pipes = replace(LINK, slope=slope), random_pipes()
    formula = get_formula("dnv_rp_f101").equation if slope > 0 else lambda _: 1
    grown = replace(pipes, **{size: 1.05 * getattr(pipes, size)})
    before, after = (formula(each) * link.factor(each, LOWER) for each in (pipes, grown))
    assert np.all(after <= before) and np.any(after < before)


@pytest.mark.parametrize("slope", [-0.1, 0.1])
@pytest.mark.parametrize(
    "unknown",
    [{"defect_width_mm": np.nan}, {"defect_length_mm": np.nan}, {"is_side_unknown": True}],
)
def test_an_unknown_input_never_raises_a_bound(slope, unknown):
    link, pipes = replace(LINK, slope=slope), random_pipes()
    lacking = replace(pipes, **{key: np.array(value) for key, value in unknown.items()})
    known, found = link.factor(pipes, LOWER), link.factor(lacking, LOWER)
    assert np.all(found <= known) and np.any(found < known)


def test_the_burst_notice_gives_the_trend():
    content = load_bias_model(PROJECT / "tests/formats/bias_model_v2.json").content
    model = BiasModel(
        {
            "biases": {"choi": content["biases"]["dnv_st_f101"]},
            "solver_links": {"burst": {"link": link_content(replace(LINK, slope=0.1))}},
        }
    )
    notice = burst_solver_notice(model)
    assert "0.90 times" in notice and "1.00 for the most severe" in notice
