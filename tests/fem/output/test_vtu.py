"""The state that a solve saves."""

import meshio
import numpy as np
import pytest

import fem


def test_a_shape_that_is_not_followed_ends_with_the_solve_and_has_its_mode(make_pipe, tmp_path):
    pipe = make_pipe(40, ovality=0.001)
    solution = fem.solve(pipe, vtu=tmp_path / "pipe.vtu", follow_buckle=False)
    assert solution.path == fem.solve(pipe).path
    shape = meshio.read(tmp_path / "pipe.vtu")
    x, y, z = (shape.points - shape.point_data["displacement_mm"]).T
    mode, angle = shape.point_data["buckling_mode"], np.arctan2(y, x)
    outward = mode[:, 0] * np.cos(angle) + mode[:, 1] * np.sin(angle)
    # A long, thin tube buckles in two lobes (Bresse), inwards on its minor diameter.
    assert outward[z == 0] == pytest.approx(-np.cos(2 * angle[z == 0]), abs=0.1)
