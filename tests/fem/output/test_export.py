"""Exported decks, run in CalculiX."""

import shutil

import pytest

import fem
from benchmarks.calculix import run_deck
from fem.analysis import solve_model
from fem.load_steps import SolveOptions
from fem.meshing.grid import Resolution
from fem.model import build_model
from fem.output.export import input_deck

# The same coarse mesh in both programs keeps CalculiX quick.
COARSE = Resolution(0.6, 1, 1)


@pytest.mark.parametrize(
    ("load", "side"), [("collapse", "external"), ("collapse", "internal"), ("burst", "internal")]
)
def test_calculix_finds_the_same_peak(make_pipe, load, side):
    assert shutil.which("ccx"), "this test needs CalculiX: apt-get install calculix-ccx"
    pipe = make_pipe(20, 0.35, 0.08, 1.5, defect_side=side)
    ours = solve_model(
        build_model(pipe, load), COARSE, SolveOptions(ligament_criterion=False)
    ).pressure_mpa
    factor, _ = run_deck(input_deck(pipe, "calculix", 1.25 * ours, load, COARSE))
    assert 1.25 * factor == pytest.approx(1, rel=0.01)


def test_the_abaqus_deck_is_the_same_model_under_riks(make_pipe):
    pipe = make_pipe(depth=0.3, pipe_length_mm=3000)
    reference = 1.25 * fem.solve(pipe).pressure_mpa
    abaqus, calculix = (
        input_deck(pipe, program, reference).splitlines() for program in ("abaqus", "calculix")
    )
    assert set(calculix) - set(abaqus) == {
        "*STEP, NLGEOM, INC=1000",
        "*STATIC",
        "0.1, 1.0, 0.001, 1.0",
    }
    assert "*STATIC, RIKS" in abaqus
    # Abaqus reads at most 16 entries a line.
    assert max(line.count(",") for line in abaqus if not line.startswith("*")) <= 16
