"""What every formula can do: take one pipe, change a coefficient, and refuse a bad pressure."""

from dataclasses import replace

import numpy as np
import pytest

from pipebias.bias_model import load_bias_model
from pipebias.checking import check_rows
from pipemodel import BURST, Defect, InputError, Pipe, PipeArrays
from pipemodel.tables import Row
from semiempirical import Formula, get_formula, list_formulas

STEEL = {"yield_strength_mpa": 450, "tensile_strength_mpa": 535, "ovality": 0.006}
SOUND = Pipe(diameter_mm=323.9, thickness_mm=14.3, **STEEL)
PIPES = {
    "intact": SOUND,
    "one defect": replace(SOUND, defect_depth_mm=9, defect_length_mm=300, defect_width_mm=60),
    "several": replace(SOUND, defects=(Defect(0, 0, 12.5, 40, 40), Defect(150, 300, 6, 200, 80))),
}


@pytest.mark.parametrize("pipe", PIPES.values(), ids=PIPES)
def test_a_single_pipe_gets_the_answers_of_check(pipe):
    model = load_bias_model()
    row = Row("A", 1, "row 1", pipe, defaults={"defect_axis": "minor"})
    records = check_rows([row], model.formulas(), model).records[0]
    usable = [each for each in model.formulas() if each.applies_to(pipe)]
    assert len(usable) == len(records) >= 13
    for formula, record in zip(usable, records, strict=True):
        answers = formula.pressure(pipe), formula.validity(pipe), formula.reasons(pipe)
        assert answers == (record["pressure_mpa"], record["validity"], record["reasons"])
        assert isinstance(answers[0], float)


def test_a_single_pipes_profile_gives_its_sizes():
    scanned = replace(SOUND, depth_profile=((0, 0), (100, 9), (300, 0)))
    dnv = get_formula("dnv_rp_f101")
    assert dnv.pressure(scanned) == dnv.pressure(PIPES["one defect"]) < dnv.pressure(SOUND)


def test_a_single_pipe_is_told_what_it_lacks():
    pipe, dnv = replace(SOUND, tensile_strength_mpa=None), get_formula("dnv_rp_f101")
    assert (dnv.applies_to(pipe), list(dnv.lacks(pipe))) == (False, ["tensile_strength_mpa"])
    with pytest.raises(InputError, match="tensile_strength_mpa: is needed by dnv_rp_f101"):
        dnv.pressure(pipe)


def test_a_coefficient_is_applied():
    netto, pipe = get_formula("netto"), PIPES["one defect"]
    assert netto.coefficients == {"exponent": 2.675, "extent_exponent": 0.4}
    squared = get_formula("netto", exponent=2 * 2.675)
    ratios = [each.pressure(pipe) / each.pressure(SOUND) for each in (netto, squared)]
    assert ratios[1] == pytest.approx(ratios[0] ** 2)
    with pytest.raises(InputError, match="no coefficient 'power'; it has exponent"):
        netto.with_coefficients(power=2)


def test_a_failure_mode_is_taken_as_an_object_and_kept_as_its_name():
    assert Formula("mine", BURST, "", (), lambda pipes: 1.0).load == "burst"
    assert [f.name for f in list_formulas(BURST)] == [f.name for f in list_formulas("burst")]
    with pytest.raises(InputError, match="'leak' is not collapse or burst"):
        Formula("mine", "leak", "", (), lambda pipes: 1.0)


@pytest.mark.parametrize(
    ("equation", "message"),
    [
        (lambda pipes: np.where(pipes.depth_ratio > 0.4, np.nan, 9), r"gives nan.* d/t 0\.5"),
        (lambda pipes: 4 - pipes.defect_depth_mm, r"gives -1, .* D/t 30 and d/t 0\.5"),
        (lambda pipes: np.inf, "gives inf"),
        (lambda pipes: np.ones(3), "ValueError"),
        (lambda pipes: 1 if pipes.depth_ratio > 0.4 else 2, "truth value"),
        (lambda pipes: None, "gives nan"),
        (lambda pipes: pipes.thickness_mm.__iadd__(1), "read-only"),
    ],
)
def test_what_is_no_pressure_is_an_error_that_names_the_formula(equation, message):
    pipes = PipeArrays.from_columns(diameter_mm=300, thickness_mm=10, defect_depth_mm=[1, 5])
    with pytest.raises(InputError, match=f"^mine .*{message}"):
        Formula("mine", "burst", "", (), equation).pressure(pipes)


def test_a_bias_follows_the_equation_and_not_the_name():
    model = load_bias_model()
    for formula in model.formulas():
        assert model.bias(replace(formula, name="copy")).formula.name == formula.name
        assert model.bias(replace(formula, equation=lambda p, f=formula: f.equation(p))) is None
    assert model.bias(get_formula("netto").with_coefficients(exponent=2)) is None
    assert model.bias(get_formula("netto", ovality_floor=0)) is None


def test_the_bias_of_one_calibrated_model_is_not_given_to_another():
    published, other = load_bias_model(), load_bias_model()
    assert other.bias(published.formula("calibrated")) is not None
    other.content["calibrated"]["defect"]["output"][0][0] += 0.01
    assert other.bias(published.formula("calibrated")) is None
