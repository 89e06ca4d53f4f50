"""A formula counts by its fields and not by its name, so a user's own is treated alike.

tests/pipebias/cli/test_user_formulas.py runs renamed copies and `--formulas` through the command.
"""

from dataclasses import replace

import numpy as np
import pytest

from pipebias.bias_model import BiasModel
from pipebias.reliability import analyse, load_case
from pipebias.reliability.problem.biases import default_bias
from pipemodel import InputError
from semiempirical import Formula, get_formula
from semiempirical.catalogue import using_formulas
from semiempirical.formula import DefaultBias

PIPE = {"diameter_mm": 600, "thickness_mm": 10, "yield_strength_mpa": 400}
CASE = {
    "format_version": 1,
    "pipe": PIPE | {"defect_depth_mm": {"mean": 3, "deviation": 1}},
    "loads": {"internal_pressure_mpa": 6},
    "models": ["own"],
    "methods": [],
    "importance_samples": 200,
}
PROFILE = [[0, 0], [60, 4], [100, 1], [180, 0]]


def barlow(pipes):
    ligament = pipes.thickness_mm - pipes.defect_depth_mm
    return 2 * pipes.yield_strength_mpa * ligament / pipes.diameter_mm


OWN = Formula("own", "burst", "Barlow", ("yield_strength_mpa",), barlow)


def load_with(formula, **changes):
    with using_formulas([formula]):
        return load_case(CASE | changes)


def test_a_formulas_own_default_bias_is_used_and_named():
    """The pressure is 0.6 of the formula's 800 x 7 / 600 MPa."""
    formula = replace(OWN, default_bias=DefaultBias(1.1, 0.125, "Barlow-Lamé"))
    exact = {"pipe": PIPE | {"defect_depth_mm": 3}, "loads": {"internal_pressure_mpa": 5.6}}
    result = analyse(load_with(formula, **exact))
    assert result.records()[0]["beta"] == pytest.approx((1.1 - 0.6) / 0.125, abs=1e-3)
    assert "own has no fitted bias, so Barlow-Lamé's own N(1.10, 0.125) is used" in result.notices


def test_a_copy_keeps_the_default_bias_of_its_standard():
    with using_formulas([replace(get_formula("dnv_rp_f101"), name="copy")]):
        bias, _ = default_bias(BiasModel(), "copy")
    assert (bias.variable.mean, bias.variable.deviation) == (1.05, 0.10)


@pytest.mark.parametrize("field", ["needs", "optional_columns"])
def test_a_profile_that_would_not_follow_the_sampled_depth_is_refused(field):
    formula = replace(OWN, **{field: ("yield_strength_mpa", "depth_profile")})
    with pytest.raises(InputError, match=r"models\[1\]: own reads a depth_profile but has no for_"):
        load_with(formula, pipe=CASE["pipe"] | {"depth_profile": PROFILE})


@pytest.mark.parametrize(
    "equation",
    [
        lambda pipes: barlow(pipes) * pipes.defect_length_mm,  # It is not given, and so is NaN.
        lambda pipes: -barlow(pipes),
        lambda pipes: np.ones(7),
    ],
    ids=["nan", "negative", "shape"],
)
def test_an_equation_that_gives_no_pressure_is_an_error_that_names_it(equation):
    with pytest.raises(InputError, match=r"models\[1\]: .*own"):
        load_with(replace(OWN, equation=equation))


def test_an_equation_is_not_judged_on_a_defect_through_the_wall():
    formula = replace(OWN, equation=lambda pipes: np.where(pipes.depth_ratio < 0.99, 9.0, np.nan))
    growth = {"depth": {"rate_mm_per_year": 1}}
    assert list(load_with(formula, growth=growth, years=[0, 20]).limit_states) == ["own"]


@pytest.mark.parametrize("column", ["hardening_exponent", "youngs_modulus_mpa"])
def test_the_default_of_a_column_that_the_formula_reads_is_named(column):
    def is_named(formula):
        return any(notice.subject == column for notice in load_with(formula).notices)

    assert is_named(replace(OWN, optional_columns=(column,)))
    assert not is_named(OWN)
