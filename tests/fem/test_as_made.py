"""The solver meshes the tube as it was made."""

from dataclasses import replace

import numpy as np
import pytest

from fem import Solution, solve
from fem.angles import weakest
from fem.model import LEAST_OVALITY, build_model
from pipemodel import COLLAPSE, InputError, Pipe, TubeMap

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


def grid(size, wave, angles, stations=(-300.0, 300.0)):
    """A map of `size` times one less `wave(angle in radians, z)`."""
    rows = [[size * (1 - wave(np.radians(angle), z)) for angle in angles] for z in stations]
    return TubeMap(stations, angles, rows)


def oval(minor_deg=0.0, fade=np.inf, stations=(-300.0, 300.0), angles=(0, 45, 90, 135)):
    def wave(angle, z):
        return 0.0025 * np.cos(2 * (angle - np.radians(minor_deg))) * np.exp(-((z / fade) ** 2))

    return replace(TUBE, ovality=None, diameter_map=grid(60, wave, angles, stations))


def eccentric(pipe, thinnest_deg, angles=(0, 90, 180, 270)):
    walls = grid(3, lambda angle, _: 0.08 * np.cos(angle - np.radians(thinnest_deg)), angles)
    return replace(pipe, thickness_map=walls)


def test_a_pure_oval_and_eccentric_grid_has_the_nodes_of_the_ideal_pipe():
    generator = np.random.default_rng(3)
    points = generator.uniform((0, -np.pi, -900), (2, np.pi, 900), (200, 3))
    for count in (3, 4, 5, 8, 36):
        minor, thinnest = generator.uniform(0, 180), generator.uniform(0, 360)
        shares = (np.arange(count) + generator.uniform(0, 0.3 * (count % 2), count)) / count
        measured = eccentric(oval(minor, angles=180 * shares), thinnest, 360 * shares)
        ideal = replace(
            TUBE, ovality_angle_deg=minor, eccentricity=0.08, eccentricity_angle_deg=thinnest
        )
        first, second = (
            build_model(each, "collapse").geometry.place(points, 0 * points[:, 0], is_sharp=False)
            for each in (measured, ideal)
        )
        assert first == pytest.approx(second, abs=1e-7)


def test_the_surfaces_pass_through_every_reading_and_continue_beyond_the_ends():
    generator = np.random.default_rng(4)
    stations, angles = (-200, 0, 150), (0, 50, 90, 170, 200, 290)
    walls = TubeMap(stations, angles, 3 + generator.normal(0, 0.03, (3, 6)))
    pipe = replace(TUBE, thickness_mm=np.mean(walls.size_mm), thickness_map=walls)
    shape = build_model(pipe, "collapse").geometry.shape
    _, found = shape.surfaces(np.radians(angles), np.array([-900.0, *stations, 900.0]))
    assert pytest.approx(np.array(walls.size_mm)[[0, 0, 1, 2, 2]], abs=1e-7) == found.T


@pytest.mark.parametrize(
    ("pipe", "part"),
    [
        (oval(30), "quarter"),
        (replace(oval(30), **DEFECT), "half length"),
        (eccentric(replace(oval(90), **DEFECT), 180), "quarter"),
        (eccentric(oval(), 45), "half length"),
        (oval(fade=120, stations=(-100.0, 0.0, 200.0)), "half ring"),
    ],
)
def test_a_grid_is_probed_for_symmetry(pipe, part):
    assert build_model(pipe, "collapse").geometry.symmetry.name == part


def test_a_pipe_with_no_length_takes_in_the_whole_grid():
    geometry = build_model(oval(fade=9000, stations=(0.0, 9000.0)), "collapse").geometry
    assert geometry.plugs[1] > 9000


def test_lobes_that_diameters_show_get_smaller_elements():
    lobed = grid(60, lambda angle, _: 0.002 * np.cos(6 * angle), range(0, 180, 10))
    pipe = replace(TUBE, ovality=None, diameter_map=lobed, pipe_length_mm=600)
    smooth, rough = (build_model(each, "collapse").geometry.shape for each in (oval(), pipe))
    assert rough.widest_element < 2 * np.pi / 6 / 3 < smooth.widest_element


def test_a_round_grid_is_given_the_least_ovality():
    circles = grid(60, lambda _, z: z * 1e-6, (0, 60, 120))
    model = build_model(replace(TUBE, ovality=None, diameter_map=circles), "collapse")
    assert model.geometry.pipe.ovality == pytest.approx(LEAST_OVALITY)


@pytest.mark.parametrize(
    "change", [{"diameter_mm": 61}, {"ovality": 0.01}, {"ovality_angle_deg": 45}]
)
def test_a_value_that_the_grid_contradicts_is_refused(change):
    with pytest.raises(InputError, match="diameter_map"):
        replace(oval(), **change)


FADING = oval(fade=120, stations=tuple(np.arange(-420.0, 421, 60)))
LOADS = {"axial_force_kn": 40, "bending_strain": 0.001, "residual_stress_mpa": -60}


@pytest.mark.parametrize(
    ("measured", "ideal", "columns"),
    [
        (oval(22.5), replace(TUBE, ovality_angle_deg=22.5), {}),
        (oval(30), replace(TUBE, ovality_angle_deg=30), DEFECT | {"pipe_length_mm": 600}),
        (eccentric(TUBE, 90), replace(TUBE, eccentricity=0.08, eccentricity_angle_deg=90), {}),
        (FADING, replace(TUBE, ovality_length_mm=120), {"pipe_length_mm": 900}),
        (eccentric(oval(), 0), replace(TUBE, eccentricity=0.08), LOADS),
    ],
)
def test_a_grid_collapses_as_the_ideal_shape_that_it_samples(measured, ideal, columns):
    first, second = (solve(replace(each, **columns), "collapse") for each in (measured, ideal))
    assert first.pressure_mpa == pytest.approx(second.pressure_mpa, rel=0.005)


def test_the_worst_angle_turns_the_diameters_under_the_defect():
    def pressure(pipe):
        turn = np.radians(pipe.minor_axis_deg - 70)
        assert pipe.diameter_map.size_mm == oval(20).diameter_map.size_mm
        return Solution(
            status="ok", pressure_mpa=20 - np.cos(2 * turn), ovality_angle_deg=pipe.minor_axis_deg
        )

    least = weakest(replace(oval(20), **DEFECT), COLLAPSE, pressure)
    assert least.ovality_angle_deg == pytest.approx(70, abs=3)
