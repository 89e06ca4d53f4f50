"""A solve gives its memory back as it ends, and does not wait for the garbage collector."""

import gc

import pytest

from fem.analysis import load_kernels, solve_coarsely
from fem.mechanics.structure import Structure


@pytest.mark.parametrize(
    ("load", "loads"),
    [
        ("collapse", {}),
        ("burst", {"end_condition": "open"}),
        ("collapse", {"axial_force_kn": 500}),
        ("collapse", {"axial_force_kn": 50_000}),
        ("collapse", {"bending_moment_knm": 100, "residual_stress_mpa": 100}),
        ("collapse", {"bending_strain": 0.002}),
    ],
)
def test_no_structure_outlives_its_solve(make_pipe, load, loads):
    def alive():
        return sum(issubclass(type(each), Structure) for each in gc.get_objects())

    load_kernels()
    gc.collect()
    gc.disable()
    try:
        before = alive()
        solve_coarsely(make_pipe(**loads), load)
        assert alive() == before
    finally:
        gc.enable()
