"""The key of a solve, and what is stored under it."""

import math

import pytest

from pipebias.workflow.cache import SolveCache, case_key
from pipemodel import Pipe
from pipemodel.failure_modes import BURST, COLLAPSE
from pipemodel.loading import AxialForce, LoadCase

PIPE = Pipe(
    diameter_mm=300,
    thickness_mm=15,
    yield_strength_mpa=400,
    hardening_exponent=12,
    ovality=0.01,
    pipe_length_mm=3000,
)


def pulled(force_kn, mode=COLLAPSE):
    return LoadCase(mode, (AxialForce(force_kn),))


@pytest.mark.parametrize(
    ("mode", "released"),
    [(COLLAPSE, "80255cab7dab6c46c173936b"), (BURST, "624479555afbe123b411782b")],
)
def test_with_no_held_load_the_key_is_that_of_the_release(mode, released):
    """The two keys were printed by commit 216e09f."""
    loads = (mode.name, mode, LoadCase(mode), pulled(0, mode))
    assert {case_key(PIPE, load) for load in loads} == {released}


def test_the_key_changes_with_the_held_load_but_not_with_its_rounding():
    loads = (COLLAPSE, pulled(100), pulled(-100), pulled(100.001), pulled(100, BURST))
    assert len({case_key(PIPE, load) for load in loads}) == len(loads)
    assert case_key(PIPE, pulled(100)) == case_key(PIPE, pulled(100 + 1e-12))


@pytest.mark.parametrize("is_coarse", [False, True])
def test_a_loaded_solve_is_stored_apart_and_with_its_load(tmp_path, is_coarse):
    cache, crushing = SolveCache(tmp_path), pulled(-3 * 400 * math.pi * 285 * 15 / 1000)
    assert cache.solve(PIPE, "collapse", is_coarse)["status"] == "ok"
    assert cache.find(PIPE, crushing, is_coarse) is None
    cache.solve(PIPE, crushing, is_coarse)
    stored = cache.find(PIPE, crushing, is_coarse)
    assert stored["status"].startswith("the pipe fails under the held load alone")
    assert stored["pressure_mpa"] is None
