"""Burst solves against closed forms."""

import math
from dataclasses import replace

import numpy as np
import pytest

import fem
from pipemodel import InputError


def svensson(pipe, exponent):
    """The greatest pressure on a closed, thick, rigid-plastic cylinder (Svensson, 1958)."""
    outer = pipe.diameter_mm / 2
    inner = outer - pipe.thickness_mm
    radius = np.linspace(inner, outer, 400)
    # The area gained inside every ring is the same, since the steel keeps its volume.
    gained = inner**2 * np.linspace(1e-4, 0.6, 2000)[:, None]
    strain = np.log1p(gained / radius**2) / math.sqrt(3)
    stress = pipe.yield_strength_mpa * (strain / 0.002) ** (1 / exponent)
    integrand = 2 / math.sqrt(3) * stress * radius / (radius**2 + gained)
    return np.trapezoid(integrand, radius).max()


@pytest.mark.parametrize(("slenderness", "exponent"), [(15, 8), (40, 12), (80, 25)])
def test_an_intact_pipe_bursts_at_the_closed_form(make_pipe, slenderness, exponent):
    pipe = make_pipe(slenderness, ovality=None, hardening_exponent=exponent)
    solution = fem.solve(pipe, "burst")
    assert solution.mode == "instability"
    assert solution.pressure_mpa == pytest.approx(svensson(pipe, exponent), rel=0.015)


def test_two_strengths_give_the_curve_by_considere(make_pipe):
    """With n = 10, the engineering stress peaks at a strain of 0.1."""
    tensile = 400 * (0.1 / 0.002) ** 0.1 * math.exp(-0.1)
    pipe = make_pipe(30, ovality=None, hardening_exponent=None, tensile_strength_mpa=tensile)
    solution = fem.solve(pipe, "burst")
    assert solution.notices == ("hardening_exponent = 10, from the two strengths",)
    assert solution.pressure_mpa == pytest.approx(svensson(pipe, 10), rel=0.015)


def test_a_defect_lies_between_the_sound_and_the_thinned_pipe(make_pipe):
    pipe = make_pipe(30, 0.6, 0.05, 0.3, ovality=None)
    short, long = (
        fem.solve(replace(pipe, defect_length_mm=length), "burst") for length in (90, 900)
    )
    sound, thinned = svensson(pipe, 12), svensson(make_pipe(75), 12)
    assert sound > short.pressure_mpa > long.pressure_mpa > 0.97 * thinned
    untorn = fem.solve(pipe, "burst", ligament_criterion=False)
    assert (short.mode, untorn.mode) == ("ligament", "instability")
    assert untorn.pressure_mpa > short.pressure_mpa


def test_burst_assumes_no_hardening_law(make_pipe):
    with pytest.raises(InputError, match="tensile_strength_mpa"):
        fem.solve(make_pipe(hardening_exponent=None), "burst")
