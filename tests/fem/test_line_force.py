"""The force along the centre line, beside the thin elements of a short defect."""

from dataclasses import replace

import pytest

import fem
from pipemodel import Pipe


def test_tension_does_not_buckle_the_mesh_at_a_short_pit():
    """The reference has the same tension on the plugs of a long specimen, and so has no line."""
    pipe = Pipe(
        diameter_mm=300, thickness_mm=8, yield_strength_mpa=450, hardening_exponent=15,
        ovality=0.01, defect_depth_mm=5, defect_length_mm=17, defect_width_mm=50,
        axial_stress_mpa=250,
    )  # fmt: skip
    on_plugs = fem.solve(replace(pipe, pipe_length_mm=12000))
    assert fem.solve(pipe).pressure_mpa == pytest.approx(on_plugs.pressure_mpa, rel=0.005)
