"""No rating rises with more loss, with another way to list it, or with an input left out.

These must hold for any fitted model. The bound is found by a search, which can miss a valley
between two of its nodes; `python -m benchmarks.ratings` counts how often.
"""

import csv

import numpy as np
import pytest

from benchmarks.ratings import CHANGES, OF_ONE_DEFECT, rises
from pipebias.assessment import assess, defect_records, load_settings
from pipebias.assessment.results.cautions import cautions
from pipebias.bias_model import load_bias_model
from pipebias.bias_model.applied import applied_factors
from pipebias.bias_model.bound import lower_bound
from pipebias.reliability import analyse, load_case
from pipemodel.arrays import PipeArrays
from pipemodel.tables import read_table

PIPE = {"diameter_mm": 323.9, "thickness_mm": 12.7, "yield_strength_mpa": 415}
PIPE |= {"tensile_strength_mpa": 520, "ovality": 0.006, "defect_side": "external"}
FLAGS = [text for name, value in PIPE.items() for text in (f"--{name.replace('_', '-')}", value)]
SIZES = ("defect_depth_mm", "defect_length_mm", "defect_width_mm")
GROOVE, WIDE = (0, 0, 7.5, 60, 1017.56), (0, 0, 9, 150, 600)


@pytest.mark.parametrize("change", CHANGES)
def test_no_models_bound_can_be_gamed(change):
    found = rises(change, 8 if change in OF_ONE_DEFECT else 1, list(CHANGES).index(change))
    every = np.concatenate(list(found.values()))
    assert every.max() < 0.02
    assert np.quantile(every, 0.9) < 1e-4


@pytest.mark.parametrize("name", ["b31g", "dnv_rp_f101", "netto", "calibrated"])
def test_the_bound_is_the_least_on_a_grid_of_smaller_defects(name):
    model, shares = load_bias_model(), np.geomspace(0.003, 1, 40)
    formula, bias = model.formula(name), model.bias(name)
    steel = {key: value for key, value in PIPE.items() if key != "defect_side"}

    def pipes(*sizes):
        return PipeArrays.from_columns(**steel, **dict(zip(SIZES, sizes, strict=True)))

    grid = pipes(9.5 * np.linspace(0.1, 1, 10)[:, None, None], 1500 * shares[:, None], 700 * shares)
    least = (formula.pressure(grid) * bias.factor(grid, np.array(-1.645))).min()
    bound, part, _ = lower_bound(formula, bias, pipes([9.5], 1500, 700), -1.645)
    assert bound <= least * (1 + 1e-4)
    assert bound == pytest.approx(formula.pressure(part) * bias.factor(part, np.array(-1.645)))
    assert all(
        getattr(part, size) <= most for size, most in zip(SIZES, (9.5, 1500, 700), strict=True)
    )


@pytest.mark.parametrize("name", ["choi", "b31g", "timoshenko"])
def test_the_pressure_at_1e_4_never_rises_with_the_depth_or_the_length(name):
    model = load_bias_model()
    depth, length = np.meshgrid(np.linspace(3, 10, 12), np.geomspace(60, 2000, 8), indexing="ij")
    pipes = PipeArrays.from_columns(
        **{key: value for key, value in PIPE.items() if key != "defect_side"},
        **dict(zip(SIZES, (depth.ravel(), length.ravel(), 300), strict=True)),
    )
    formula = model.formula(name)
    factor = applied_factors(formula, model.bias(name), pipes).factors["factor_1e_4"]
    rare = (formula.pressure(pipes) * factor).reshape(depth.shape)
    assert max((rare[1:] / rare[:-1]).max(), (rare[:, 1:] / rare[:, :-1]).max()) < 1.005


def write(path, headers, rows):
    with path.open("w", newline="") as file:
        csv.writer(file).writerows([headers, *rows])
    return path


@pytest.fixture
def bound(cli, tmp_path):
    def bound(*defects):
        path = write(tmp_path / "loss.csv", ("axial_mm", "circumferential_mm", *SIZES), defects)
        done = cli("check", *map(str, FLAGS), "--model", "dnv_rp_f101", "--defects", path, "--json")
        return done.records[0]["lower_bound_mpa"]

    return bound


def test_a_pit_far_from_a_groove_does_not_raise_the_bound(bound):
    assert bound(GROOVE, (3000, 0, 4.6, 120, 30)) <= bound(GROOVE)


def test_strips_have_the_bound_of_the_wide_defect(bound):
    strips = [(0, around, 9, 150, 50) for around in range(-275, 276, 50)]
    assert bound(*strips) == pytest.approx(bound(WIDE), rel=1e-4)


def assessed(tmp_path, defects, pipe=PIPE, **settings):
    """Each defect is its distance in m, its clock position in degrees, and its sizes."""
    headers = ("distance_m", "clock_position_deg", *SIZES, *pipe)
    path = write(tmp_path / "list.csv", headers, [(*each, *pipe.values()) for each in defects])
    return defect_records(assess(read_table(path), load_settings(years=1, **settings)))


def by_distance(records):
    return [each["pf_by_year"][0] for each in sorted(records, key=lambda each: each["distance_m"])]


LOADS = [{"maop_mpa": 14}, {"water_depth_m": 600}]


@pytest.mark.parametrize("load", LOADS)
def test_rows_that_make_one_defect_are_assessed_as_that_defect(tmp_path, load):
    step = np.degrees(100 / PIPE["diameter_mm"])
    strips = [(500, (300 + row * step) % 360, 6, 150, 50) for row in range(12)]
    tiles = [(900 + 0.05 * a, 6 * step * b, 6, 50, 300) for a in range(3) for b in range(2)]
    records = assessed(tmp_path, [(100, 0, 6, 150, 600), *strips, *tiles], **load)
    whole, *pieces = by_distance(records)
    assert 1e-9 < whole < 0.5
    # Only the chance of both leaking and failing is still taken from the piece.
    assert pieces == pytest.approx([whole] * 18, rel=0.05)


def test_a_side_left_out_may_be_the_one_on_which_the_depths_add(tmp_path):
    """Each pair overlaps, but for the last, which lies end to end."""
    pairs = [("internal", "external"), ("", "external"), ("internal", ""), ("", ""), ("", "")]
    pipe = {name: value for name, value in PIPE.items() if name != "defect_side"}
    rows = [
        (100 * (pair + 1) + 0.2 * row * (pair == 4), 0, 4, 200, 50, side, *pipe.values())
        for pair, sides in enumerate(pairs)
        for row, side in enumerate(sides)
    ]
    headers = ("distance_m", "clock_position_deg", *SIZES, "defect_side", *pipe)
    table = read_table(write(tmp_path / "list.csv", headers, rows))
    found = assess(table, load_settings(years=1, maop_mpa=14))
    assert found.erf[:6] == pytest.approx([found.erf[0]] * 6)
    assert found.erf[0] > 1.2 * found.erf[6]
    assert found.pf[:6, 0] == pytest.approx([found.pf[0, 0]] * 6, rel=0.05)
    (told,) = [each for each in cautions(found) if "share one side" in each.text]
    assert told.defects.tolist() == [6, 7]


def test_strips_under_compression_have_the_erf_of_the_wide_defect(tmp_path):
    step, pipe = np.degrees(100 / PIPE["diameter_mm"]), PIPE | {"axial_stress_mpa": -250}
    defects = [(100, 0, 6, 150, 300), *((500, row * step, 6, 150, 50) for row in range(6))]
    narrow, *same = sorted(
        each["erf"]
        for each in assessed(tmp_path, [*defects, (900, 0, 6, 150, 50)], pipe, maop_mpa=14)
    )
    assert same == pytest.approx([same[0]] * 7)
    assert same[0] > 1.05 * narrow


@pytest.mark.parametrize("load", LOADS)
def test_a_longer_a_wider_or_an_unmeasured_defect_is_no_less_likely_to_fail(tmp_path, load):
    lengths, widths = (30, 100, 288, 1500), (6, 40, 170, 460, 1017, "")
    sizes = [(length, width) for length in lengths for width in widths]
    defects = [(100 * row, 0, 7, *each) for row, each in enumerate(sizes)]
    exact = {"length_tolerance_mm": 0, "width_tolerance_mm": 0, "burst_model": "b31g"}
    pf = np.reshape(by_distance(assessed(tmp_path, defects, **load, **exact)), (4, 6))
    assert pf.max() > 1e-4
    assert np.all(pf[1:] >= 0.9 * pf[:-1]) and np.all(pf[:, 1:] >= 0.9 * pf[:, :-1])


@pytest.mark.parametrize(
    ("model", "load"),
    [("b31g", {"internal_pressure_mpa": 6}), ("netto", {"external_pressure_mpa": 2})],
)
def test_reliability_does_not_rise_with_the_length_or_the_width(model, load):
    def beta(length, width):
        sizes = dict(zip(SIZES, ({"mean": 9, "deviation": 0.3}, length, width), strict=True))
        case = {"format_version": 1, "pipe": PIPE | sizes, "loads": load, "models": [model]}
        result = analyse(load_case(case | {"methods": ["form"]}))
        return next(row["beta"] for row in result.records() if row["method"] == "form")

    betas = [beta(288, 100), beta(1500, 100), beta(1500, 450), beta(1500, 1000)]
    assert np.all(np.diff(betas) < 0.03)


def test_reliability_does_not_rise_with_the_width_where_only_a_deep_defect_fails():
    def beta(width):
        sizes = dict(zip(SIZES, ({"mean": 4.8, "deviation": 1.4}, 200, width), strict=True))
        case = {"format_version": 1, "pipe": PIPE | sizes, "loads": {"internal_pressure_mpa": 9}}
        result = analyse(load_case(case | {"models": ["dnv_rp_f101"], "methods": ["form"]}))
        return next(row["beta"] for row in result.records() if row["method"] == "form")

    assert np.all(np.diff([beta(width) for width in (5, 50, 300)]) < 0.03)


@pytest.mark.parametrize(
    ("version", "name", "bound"), [(1, "netto", 8.4303), (2, "dnv_st_f101", 0.5672)]
)
def test_a_stored_model_keeps_the_bound_that_version_0_2_gave(cli, root, version, name, bound):
    pipe = "--diameter-mm 323.9 --thickness-mm 12.7 --grade X60 --ovality 0.6%"
    defect = "--defect-depth-mm 75% --defect-width-mm 100 --defect-length-mm 1500"
    stored = root / f"tests/formats/bias_model_v{version}.json"
    options = ("--defect-side", "external", "--model", name, "--bias-model", stored, "--json")
    (record,) = cli("check", *pipe.split(), *defect.split(), *options).records
    assert record["lower_bound_mpa"] == pytest.approx(bound, abs=1e-4)
