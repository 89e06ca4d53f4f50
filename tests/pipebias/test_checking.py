"""What the formulas make of scans and of several defects, on a pipe of 500 x 12 mm."""

import math

import pytest

from pipebias.bias_model import load_bias_model
from pipebias.checking import Rating, check_rows
from pipemodel import DepthMap, Pipe
from pipemodel.tables import Row
from semiempirical.partial_factors import PartA

STEEL = {"yield_strength_mpa": 400, "tensile_strength_mpa": 500, "ovality": 0.01}
PAIR = [(0, 0, 6, 100, 50), (150, 30, 5, 100, 50)]


def checked(rating=None, **fields):
    model = load_bias_model()
    row = Row("A", 1, "A", Pipe(diameter_mm=500, thickness_mm=12, **STEEL, **fields))
    (records,) = check_rows([row], model.formulas(), model, rating).records
    return {record["model"]: record for record in records}


def plain(depth, length, width=50, **fields):
    return checked(defect_depth_mm=depth, defect_length_mm=length, defect_width_mm=width, **fields)


def dnv(depth, length):
    bulging = math.sqrt(1 + 0.31 * length**2 / 6000)
    return 2 * 12 * 500 / 488 * (1 - depth / 12) / (1 - depth / 12 / bulging)


def test_dnv_combines_and_the_others_see_the_enclosing_rectangle():
    records = checked(defects=[*PAIR, (900, 0, 2, 100, 50)])
    assert records["dnv_rp_f101"]["pressure_mpa"] == pytest.approx(dnv(1100 / 250, 250))
    assert records["dnv_rp_f101"]["stand_in"]["members"] == (1, 2)
    for model in ("b31g", "pcorrc", "netto"):
        assert records[model]["pressure_mpa"] == plain(6, 1000, 80)[model]["pressure_mpa"]
        assert records[model]["assumptions"][0] == (
            "judged on the enclosing rectangle: 6 mm deep, 1000 mm long, 80 mm wide"
        )


def test_defects_far_apart_give_the_weaker_one():
    records = checked(defects=[(-9000, 0, 3, 300, 50), (9000, 400, 6, 300, 50)])
    assert records["dnv_rp_f101"]["pressure_mpa"] == pytest.approx(dnv(6, 300))
    assert records["calibrated"]["stand_in"]["members"] == (2,)


def test_one_rectangle_is_the_plain_defect_wherever_it_lies():
    records = checked(defects=[(70, 125 * math.pi / 3, 5, 400, 50)], ovality_angle_deg=50)
    for model, record in plain(5, 400, ovality_angle_deg=20).items():
        assert records[model]["pressure_mpa"] == pytest.approx(record["pressure_mpa"])


def test_an_angle_that_cannot_be_used_is_told():
    told = checked(defects=PAIR, ovality_angle_deg=30)["calibrated"]["assumptions"]
    assert any("no one angle" in each for each in told)


def test_the_effective_area_follows_the_river_bottom():
    """The deepest points wander round the pipe, and make a groove 6 mm deep and 200 mm long."""
    depth_map = DepthMap((0, 100, 200), (0, 40, 80), ((6, 1, 0), (2, 6, 2), (0, 3, 6)))
    z = 200**2 / 6000
    bulging = math.sqrt(1 + 0.6275 * z - 0.003375 * z**2)
    expected = 2 * 12 * 468.95 / 500 * 0.5 / (1 - 0.5 / bulging)
    assert checked(depth_map=depth_map)["effective_area"]["pressure_mpa"] == pytest.approx(expected)


def test_tolerances_and_part_a_apply_before_defects_are_combined():
    rating = Rating(design_factor=1, depth_tolerance_mm=1, length_tolerance_mm=20)
    safe = checked(rating, defects=PAIR)["dnv_rp_f101"]["safe_pressure_mpa"]
    assert safe == pytest.approx(0.9 * dnv(13 * 120 / 270, 270))
    rating = Rating(part_a=PartA("low"), depth_deviation=0.08)
    safe = checked(rating, defects=PAIR)["dnv_rp_f101"]["safe_pressure_mpa"]
    assert safe == pytest.approx(0.9 * 0.96 * dnv(1.2 * (11 + 2 * 0.963) * 0.4, 250), rel=1e-4)


def test_a_pit_past_the_limit_is_not_hidden_by_a_weaker_groove():
    defects = [(0, 0, 6, 900, 50), (2000, 0, 10.8, 5, 5)]
    record = checked(Rating(maop_mpa=1), defects=defects)["dnv_rp_f101"]
    assert record["stand_in"]["members"] == (1,)
    assert (record["validity"], record["erf"], record["needs_repair"]) == ("outside", None, True)
