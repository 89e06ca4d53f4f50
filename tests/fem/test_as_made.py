"""The solver meshes the tube as it was made."""

from dataclasses import replace

import numpy as np
import pytest

from fem.model import build_model
from pipemodel import InputError, Pipe

TUBE = Pipe(diameter_mm=60, thickness_mm=3, yield_strength_mpa=350, ovality=0.005)
DEFECT = {"defect_depth_mm": 1.0, "defect_length_mm": 60.0, "defect_width_mm": 12.0}


def wall_at(pipe: Pipe, angles_deg: list[float]) -> np.ndarray:
    """The distance from the bore to the outside, at the pipe's own angles."""
    geometry = build_model(pipe, "collapse").geometry
    angles = np.radians(angles_deg) - geometry.x_axis_angle
    bore, outside = (
        geometry.place(
            np.column_stack((0 * angles + wall, angles, 0 * angles)), 0 * angles, is_sharp=False
        )
        for wall in (0, 2)
    )
    return np.linalg.norm(outside - bore, axis=1)


@pytest.mark.parametrize("angle", [0, 37, 90, 180, -120])
def test_the_wall_is_thinnest_at_the_eccentricity_angle(angle):
    pipe = replace(TUBE, eccentricity=0.1, eccentricity_angle_deg=angle)
    assert wall_at(pipe, [angle, angle + 90, angle + 180]) == pytest.approx([2.7, 3, 3.3])


@pytest.mark.parametrize(
    ("columns", "part"),
    [
        ({"eccentricity_angle_deg": 180, **DEFECT}, "quarter"),
        ({"eccentricity_angle_deg": 90, **DEFECT}, "half length"),
        ({"eccentricity_angle_deg": 90}, "quarter"),
        ({"eccentricity_angle_deg": 30}, "half length"),
        ({"eccentricity_angle_deg": 30, "ovality_angle_deg": 120}, "quarter"),
    ],
)
def test_a_plane_of_symmetry_passes_through_the_thinnest_wall(columns, part):
    pipe = replace(TUBE, eccentricity=0.1, **columns)
    assert build_model(pipe, "collapse").geometry.symmetry.name == part


@pytest.mark.parametrize("angle", [400, float("nan")])
def test_an_impossible_eccentricity_angle_is_refused(angle):
    with pytest.raises(InputError, match="eccentricity_angle_deg"):
        replace(TUBE, eccentricity_angle_deg=angle)
