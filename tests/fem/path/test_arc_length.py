"""The arc-length solver on small systems with known answers."""

import math

import numpy as np
import pytest

from fem.path.arc_length import ArcLengthSolver, PathError


class Springs:
    """An elastic system from its internal force and its unit load."""

    def __init__(self, force, unit_load, monitor=None):
        self.force, self.unit_load = force, np.array(unit_load, dtype=float)
        self.size = len(unit_load)
        self.monitor = np.eye(self.size) if monitor is None else np.array(monitor, dtype=float)

    def forces(self, free, load, *, tangent):
        if tangent:
            nudged = [self.force(free + 1e-20j * unit) for unit in np.eye(self.size)]
            self.pending = np.imag(nudged) * 1e20
        return np.array(self.force(free)), self.unit_load

    def factorize(self):
        self.tangent = self.pending
        return int(np.count_nonzero(np.linalg.eigvalsh(self.tangent) < 0))

    def solve(self, right_side):
        return np.linalg.solve(self.tangent, right_side)

    def commit(self):
        pass


def arch(sag):
    """A shallow two-bar truss of unit rise. It peaks at 2 / sqrt(27), at 1 - 1 / sqrt(3)."""
    return sag * (1 - sag) * (2 - sag)


ARCH_PEAK = 2 / math.sqrt(27)


@pytest.mark.parametrize("first_load", [0.02, 0.2, 0.35, 1.0, 3.0])
def test_snap_through_is_found_even_if_the_first_step_overshoots(first_load):
    path = ArcLengthSolver(Springs(lambda u: [arch(u[0])], [1]), first_load).pass_peak()
    assert path.peak_load == pytest.approx(ARCH_PEAK, rel=1e-3)
    assert path.points[-1].load < path.points[-2].load


@pytest.mark.parametrize("first_load", np.linspace(0.05, 0.6, 12))
def test_no_step_aims_far_past_a_place_where_the_load_was_seen_to_fall(first_load):
    """The load is 2 x - x^8 / 4, which peaks abruptly at x = 1."""
    system, tried = Springs(lambda u: [2 * u[0] - u[0] ** 8 / 4], [1]), []
    forces = system.forces

    def recorded(free, load, *, tangent):
        tried.append(free[0])
        return forces(free, load, tangent=tangent)

    system.forces = recorded
    path = ArcLengthSolver(system, 1.75 * first_load).pass_peak()
    assert path.peak_load == pytest.approx(1.75, rel=2e-3)
    past = [each for each in tried if each > 1]
    assert max(past) <= past[0] + 0.02


def test_snap_back_is_followed():
    """The truss loaded through a soft spring, whose end moves back after the peak."""

    def force(u):
        return [arch(u[0]) - 0.3 * (u[1] - u[0]), 0.3 * (u[1] - u[0])]

    solver = ArcLengthSolver(Springs(force, [0, 1]), 0.15)
    assert solver.pass_peak().peak_load == pytest.approx(ARCH_PEAK, rel=1e-3)
    solver.continue_until(lambda point: point.load < 0)
    sag, end = np.array([point.displacement for point in solver.path.points]).T
    loads = [point.load for point in solver.path.points]
    assert loads == pytest.approx(arch(sag), abs=2e-3)
    assert loads[-1] < 0 and np.all(np.diff(sag) > 0) and end[-1] < 0.8 * end.max()


def test_a_path_that_is_never_far_enough_is_given_up():
    solver = ArcLengthSolver(Springs(lambda u: [u[0] / (1 + u[0] ** 2) ** 0.6], [1]), 0.3)
    to_peak = len(solver.pass_peak().points)
    solver.continue_until(lambda _: False)
    assert to_peak < len(solver.path.points) <= to_peak + 15


@pytest.mark.parametrize("imperfection", [1e-2, 1e-3, 1e-5, 0.0])
def test_a_nearly_perfect_strut_does_not_stay_on_the_unbuckled_branch(imperfection):
    """Koiter's model: load = (w - w^3) / (w + imperfection), whose perfect form buckles at 1."""

    def force(u):
        thrust = 10 * (u[0] - u[1] ** 2 / 2 - imperfection * u[1])
        return [thrust, u[1] - u[1] ** 3 - thrust * (u[1] + imperfection)]

    sway = np.geomspace(1e-6, 1, 100_000)
    expected = np.max((sway - sway**3) / (sway + imperfection))
    path = ArcLengthSolver(Springs(force, [1, 0]), 0.6).pass_peak()
    assert path.peak_load == pytest.approx(expected, rel=2e-3)


def test_a_path_with_no_peak_is_an_error():
    with pytest.raises(PathError, match="no peak"):
        ArcLengthSolver(Springs(lambda u: [u[0]], [1]), 1.0).pass_peak()


def test_lost_convergence_is_an_error_and_not_a_peak():
    broken = Springs(lambda u: [u[0] if u[0].real < 1 else np.nan], [1])
    with pytest.raises(PathError, match="lost convergence"):
        ArcLengthSolver(broken, 0.3).pass_peak()


@pytest.mark.parametrize("held", [-0.5, 0.1, 0.3, 0.38])
def test_a_held_load_takes_its_share_of_the_peak(held):
    truss = Springs(lambda u: [arch(u[0])], [held])
    preload = ArcLengthSolver(truss, 0.25)
    assert preload.rise_to(1.0) and len(preload.path.points) > 4
    start = preload.path.points[-1].displacement
    assert arch(start[0]) == pytest.approx(held, rel=1e-4)
    truss.force, truss.unit_load = lambda u: [arch(u[0]) - held], np.ones(1)
    path = ArcLengthSolver(truss, 0.2, start=start).pass_peak()
    assert path.peak_load == pytest.approx(ARCH_PEAK - held, rel=2e-3)


@pytest.mark.parametrize("held", [0.39, 0.6, 5.0])
def test_a_held_load_over_the_peak_does_not_snap_through_to_the_far_branch(held):
    preload = ArcLengthSolver(Springs(lambda u: [arch(u[0])], [held]), 0.25)
    assert not preload.rise_to(1.0)
    assert held * preload.path.peak_load == pytest.approx(ARCH_PEAK, rel=1e-3)
