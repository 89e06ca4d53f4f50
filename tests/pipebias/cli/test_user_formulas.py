"""Formulas from outside the repository, in `check`, `reliability` and `assess`."""

import json
import math
import os
import subprocess
import sys
from pathlib import Path
from statistics import NormalDist

import pytest
import yaml

from pipebias.bias_model import load_bias_model
from pipemodel import InputError
from semiempirical import Formula, catalogue, get_formula, register_formula

FORMULAS = {formula.name: formula for formula in load_bias_model().built_in_formulas()}
COPY = """
from dataclasses import replace
from pipebias import load_bias_model
FORMULAS = [replace(load_bias_model().formula({!r}), name="Mine")]
"""
BARLOW = """
from pipebias import Formula, Limit
from semiempirical import DefaultBias
def barlow(pipes, *, flow_factor=1.0):
    wall = pipes.thickness_mm - pipes.defect_depth_mm
    return 2 * flow_factor * pipes.yield_strength_mpa * wall / pipes.diameter_mm
FORMULAS = [Formula("barlow", "burst", "", ("yield_strength_mpa",), barlow,
    (Limit("d/t", "over", 0.7),), modelling_factor=0.5, default_bias=DefaultBias(1, 0.2, "me"))]
"""
PIPE = ["--diameter-mm", "400", "--thickness-mm", "16", "--grade", "X60", "--ovality", "0.6%"]
# The short, shallow defects reach B31G's cap; C and D lie at the jumps of B31G and of Choi.
LIST = """id,distance (m),depth (%),length (mm),width (mm)
A,10,12,20,30
B,10.1,40,90,
C,50,45,357,60
D,90,50,339,60
E,130,83,60,50
"""


def assert_same(cli, name, arguments):
    """The records of a formula and of its copy, which `arguments` selects by name."""
    Path("copy.py").write_text(COPY.format(name))
    own, copy = (
        cli(*arguments(each), "--formulas", "copy.py", "--json") for each in (name, "Mine")
    )
    assert own.records, own.err
    assert copy.status == own.status
    assert json.dumps(copy.records).replace("Mine", name) == json.dumps(own.records)


@pytest.mark.parametrize("name", FORMULAS)
def test_a_renamed_copy_checks_alike(cli, name):
    Path("pits.csv").write_text(
        "axial_mm,circumferential_mm,defect_depth_mm,defect_length_mm,defect_width_mm\n"
        "0,0,2,20,30\n60,40,1.5,20,30\n"
    )
    check = ["check", *PIPE, "--defects", "pits.csv", "--ovality-angle-deg", 30, "--maop", 15]
    assert_same(cli, name, lambda each: [*check, "--model", each])
    if FORMULAS[name].has_partial_factors:
        part_a = ["--safety-class", "high", "--depth-tolerance", "10%"]
        assert_same(cli, name, lambda each: [*check, *part_a, "--model", each])


def write_case(model, loads, **pipe):
    case = {
        "format_version": 1,
        "title": "a case",
        "pipe": {"diameter_mm": 400, "thickness_mm": 16, "yield_strength_mpa": 420} | pipe,
        "loads": loads,
        "models": [model],
        "repair": {"maop_mpa": 15},
    }
    Path("case.yaml").write_text(yaml.safe_dump(case))
    return ["reliability", "case.yaml"]


@pytest.mark.parametrize("name", FORMULAS)
def test_a_renamed_copy_is_as_reliable(cli, name):
    pipe = {
        "tensile_strength_mpa": 520,
        "ovality": 0.006,
        "defect_side": "external",
        "defect_width_mm": 60,
        "defect_depth_mm": {"mean": 7, "cov": 0.1},
        "defect_length_mm": {"mean": 345, "cov": 0.03},
    }
    if "depth_profile" in FORMULAS[name].needs:
        pipe["depth_profile"] = [[0, 0], [100, 7], [345, 0]]
    mode = FORMULAS[name].failure_mode
    loads = {mode.driving_pressure: 12 if mode.is_buckling else 18}
    assert_same(cli, name, lambda each: write_case(each, loads, **pipe))


@pytest.mark.parametrize("name", [n for n, f in FORMULAS.items() if "depth_profile" not in f.needs])
def test_a_renamed_copy_assesses_alike(cli, name):
    Path("list.csv").write_text(LIST)
    load = FORMULAS[name].load
    pressure = ["--maop", 15] if load == "burst" else ["--water-depth-m", 400]
    assess = ["assess", "list.csv", *PIPE, *pressure, "--years", 2, "--length-tolerance-mm", 10]
    assert_same(cli, name, lambda each: [*assess, f"--{load}-model", each])
    if FORMULAS[name].has_partial_factors:
        assess += ["--safety-class", "medium"]
        assert_same(cli, name, lambda each: [*assess, f"--{load}-model", each])


def test_a_new_formula_gives_its_closed_form_in_all_three_commands(cli):
    Path("mine.py").write_text(BARLOW)
    own, fails = ["--formulas", "mine.py", "--json"], 2 * 420 * 8 / 400
    erf, pf = 9 / (0.72 * 0.5 * fails), NormalDist(fails, 0.2 * fails).cdf(9)
    pipe = ["--diameter-mm", 400, "--thickness-mm", 16, "--yield-strength-mpa", 420]

    (checked,) = cli(
        "check", *pipe, "--defect-depth-mm", 8, "--maop", 9, "--model", "barlow", *own
    ).records
    assert (checked["pressure_mpa"], checked["erf"]) == pytest.approx((fails, erf))
    assert checked["bias"] is None

    case = write_case("barlow", {"internal_pressure_mpa": 9}, defect_depth_mm=8)
    by_method = {each["method"]: each["pf"] for each in cli(*case, *own).records}
    assert by_method["form"] == pytest.approx(pf, rel=1e-3)

    Path("list.csv").write_text("id,depth (mm),length (mm)\nA,8,100\n")
    exact = ["--depth-tolerance", "0.01mm", "--pressure-cov", "0", "--pressure-factor", "1"]
    (assessed,) = cli(
        "assess", "list.csv", *pipe, *exact, "--maop", 9, "--burst-model", "barlow", *own
    ).records
    assert assessed["erf"] == pytest.approx(erf)
    # The assessment interpolates the bias, which is 4 % off for so wide a normal one.
    assert assessed["burst_pf_now"] == pytest.approx(pf, rel=0.05)


@pytest.mark.parametrize("scatter", [0, 0.02])
def test_assess_is_safe_or_refuses_when_the_peaks_decide(cli, scatter):
    """With no bias and a fixed wall, burst is a Gumbel peak over a nearly fixed strength."""
    Path("mine.py").write_text(BARLOW.replace('DefaultBias(1, 0.2, "me")', "None"))
    Path("list.csv").write_text("id,depth (mm),length (mm)\nA,8,100\n")
    options = (
        "--diameter-mm 400 --thickness-mm 16 --yield-strength-mpa 420 --maop 10 "
        "--burst-model barlow --depth-tolerance 0.01mm --pressure-cov 0.1 --pressure-factor 1 "
        "--thickness-cov 0"
    )
    own = ["--formulas", "mine.py", "--json", "--strength-cov", scatter]
    shown = cli("assess", "list.csv", *options.split(), *own)
    if not scatter:
        assert (shown.status, "scatters too little" in shown.err) == (2, True)
        return
    scale = 6**0.5 / math.pi
    strengths = (NormalDist(16.8, scatter * 16.8).inv_cdf((k + 0.5) / 999) for k in range(999))
    pf = sum(math.exp(-(each - 10) / scale - 0.5772) for each in strengths) / 999
    # The probit is extrapolated past the high peak, which errs upwards: by 2.1 times here.
    assert pf < shown.records[0]["burst_pf_now"] < 2.5 * pf


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("    wall = ", "    pipes.yield_strength_mpa[...] += 69\n    wall = ", "read-only"),
        ("    wall = ", "    if pipes.depth_ratio > 0.9: return 0\n    wall = ", "truth value"),
    ],
)
def test_an_equation_that_a_sampler_would_misuse_is_refused(cli, old, new, message):
    Path("mine.py").write_text(BARLOW.replace(old, new))
    Path("list.csv").write_text("id,depth (mm),length (mm)\nA,8,100\n")
    case = write_case("barlow", {"internal_pressure_mpa": 9}, defect_depth_mm=8)
    for command in (case, ["assess", "list.csv", *PIPE, "--maop", 9, "--burst-model", "barlow"]):
        shown = cli(*command, "--formulas", "mine.py")
        assert (shown.status, message in shown.err) == (2, True), shown.err


@pytest.mark.parametrize(("depth", "is_due"), [("75%", False), ("85%", True)])
def test_a_formula_that_bounds_no_depth_gets_the_usual_limit(cli, depth, is_due):
    """Its file also imports another, and prints."""
    Path("shared_part.py").write_text(BARLOW.replace("0.7)", '0.3, "clamped")'))
    Path("mine.py").write_text("print('hello')\nfrom shared_part import FORMULAS")
    rated = ["--defect-depth-mm", depth, "--maop", 0.5, "--model", "barlow", "--json"]
    (record,) = cli("check", *PIPE, *rated, "--formulas", "mine.py").records
    assert record["needs_repair"] == is_due


def test_a_files_formulas_are_forgotten_when_the_command_ends(cli):
    Path("mine.py").write_text(BARLOW)
    assert "barlow (burst)" in cli("check", "--ranges", "--formulas", "mine.py").out
    assert "barlow" not in cli("check", "--ranges").out


def one(arguments):
    return f"from pipebias import *\nFORMULAS = [Formula({arguments})]"


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("x = 1", "mine.py: FORMULAS must be a list"),
        ("FORMULAS = [len]", "item 1 of FORMULAS is a builtin_function_or_method"),
        ("\n1 / 0", "mine.py, line 2: ZeroDivisionError"),
        ("def", "SyntaxError"),
        ("raise SystemExit(0)", "line 1: SystemExit"),
        (one("'B31G', 'burst', '', (), abs"), "the name 'B31G' is taken"),
        (one("'calibrated', 'burst', '', (), abs"), "the name 'calibrated' is taken"),
        (BARLOW + "FORMULAS *= 2", "the name 'barlow' is taken"),
        (one("'a,b', 'burst', '', (), abs"), "'a,b' cannot name a formula"),
        (one("'a', 'burst', '', ('ovality'), abs"), "a: its needs must be a tuple"),
        (one("'a', 'burst', '', ('smys',), abs"), "a: a pipe has no column 'smys'"),
        (one("'a', 'burst', '', (), abs, held_loads=('torque',)"), "no column 'torque'"),
        (one("'a', 'burst', '', (), abs, (Limit('L', 'over', 1),)"), "'L' needs a measure"),
        (one("'a', 'burst', '', (), abs, (Limit('d/t', '>', 1),)"), "needs the side over or under"),
        (one("'a', 'burst', '', (), abs, modelling_factor=9"), "at most 1"),
        (one("'a', 'burst', '', (), abs, pressure_cap=9"), "pressure_cap must be a function"),
        (one("'a', 'burst', '', (), abs, default_bias=(1, 0.1)"), "must be a DefaultBias("),
    ],
)
def test_a_bad_file_is_refused_with_its_cause(cli, source, message):
    Path("mine.py").write_text(source)
    shown = cli("check", "--ranges", "--formulas", "mine.py")
    assert (shown.status, shown.out) == (2, "")
    assert message in shown.err


def test_a_program_may_register_a_formula_again_but_not_over_a_built_in_one(monkeypatch):
    monkeypatch.setattr(catalogue, "_registered", {})
    for reference in ("first", "second"):
        register_formula(Formula("mine", "burst", reference, (), abs))
    assert get_formula("mine").reference == "second"
    with pytest.raises(InputError, match="is taken"):
        register_formula(Formula("netto", "collapse", "", (), abs))


def test_an_installed_package_offers_its_formulas(tmp_path):
    (tmp_path / "my_package.py").write_text(
        BARLOW + "from pipebias import list_formulas\nlist_formulas()"
    )
    (info := tmp_path / "my_package-1.dist-info").mkdir()
    (info / "METADATA").write_text("Name: my_package\nVersion: 1\n")
    (info / "entry_points.txt").write_text("[pipebias.formulas]\nmine = my_package:FORMULAS\n")
    path = os.pathsep.join([str(tmp_path), *sys.path])
    command = [sys.executable, "-m", "pipebias", "check", "--ranges", "--json"]
    listed = json.loads(subprocess.check_output(command, env=os.environ | {"PYTHONPATH": path}))
    assert (listed[-1]["model"], listed[-1]["coefficients"]) == ("barlow", {"flow_factor": 1.0})
