"""The angles of the ovality and of the bending at which a pipe is weakest."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from fem.meshing.geometry import Geometry
from fem.model import PipeModel, place_pipe
from fem.solution import Solution
from pipemodel import as_made
from pipemodel.failure_modes import FailureMode
from pipemodel.loading import LoadCase
from pipemodel.messages import Message, Severity, as_message
from pipemodel.pipe import Pipe

_STEPS_PER_PERIOD = 8
# The most times that the two angles are swept in turn.
_MOST_ROUNDS = 3
# A valley is searched until no angle in it can be lower by more than about this share.
_PRESSURE_TOLERANCE, _MOST_REFINEMENTS = 5e-4, 6
# In the sampled pipes, an external defect within these shares of the wall and of the circumference
# was weakest on the minor diameter.
_MODERATE_DEPTH, _MODERATE_WIDTH = 0.3, 0.1


class _NoLeastError(Exception):
    """A solve gave no pressure, so the least is unknown, or is none at all."""

    def __init__(self, solution: Solution) -> None:
        self.solution = solution


class _Search:
    """The solves of one pipe so far, by the angles of its ovality and of its bending."""

    def __init__(self, pipe: Pipe, solve: Callable[[Pipe], Solution]) -> None:
        self._pipe, self._solve = pipe, solve
        self.found: dict[tuple[float, float | None], Solution] = {}

    @property
    def least(self) -> Solution:
        return min(self.found.values(), key=lambda each: each.pressure_mpa or 0.0)

    def pressure(self, ovality_deg: float, bending_deg: float | None) -> float:
        key = (
            round(float(ovality_deg) % 180, 6),
            None if bending_deg is None else round(float(bending_deg) % 360, 6),
        )
        if key not in self.found:
            self.found[key] = self._solve(_turned(self._pipe, *key))
        if (pressure := self.found[key].pressure_mpa) is None:
            raise _NoLeastError(self.found[key])
        return pressure


def weakest(pipe: Pipe, mode: FailureMode, solve: Callable[[Pipe], Solution]) -> Solution:
    """Find the least pressure over the angles of the ovality, and of bending that has none given.

    Each angle is swept at even steps, and the valleys are then refined by parabolas.

    Parameters
    ----------
    pipe : Pipe
        In a collapse, its own angle of the ovality is ignored. A `diameter_map` turns as a whole,
        while the corrosion and the wall's thickness stay.
    mode : FailureMode
        In a burst, only the angle of the bending is searched.
    solve : callable
        Solves a turned copy of the pipe.

    Returns
    -------
    Solution
        The weakest, with the time of all. A solve that gives no pressure ends the search and is
        returned, since the least pressure is then unknown or none.
    """
    search = _Search(pipe, solve)
    try:
        _search_angles(pipe, LoadCase.of(pipe, mode), search)
    except _NoLeastError as error:
        failed = error.solution
        cause = as_message(failed.status, Severity.ERROR)
        place = f"at {failed.ovality_angle_deg:.0f}°"
        if _lacks_bending_angle(pipe):
            bent = f"bent at {failed.bending_angle_deg:.0f}°"
            place = f"with the ovality {place}, {bent}" if mode.is_buckling else bent
        return replace(failed, status=cause.within("{}: {}", place, cause))
    return replace(search.least, seconds=sum(each.seconds for each in search.found.values()))


def _search_angles(pipe: Pipe, load_case: LoadCase, search: _Search) -> None:
    is_oval = load_case.mode.is_buckling and bool(pipe.ovality)
    is_free = load_case.mode.is_buckling and pipe.diameter_map is None
    own_ovality = 0.0 if is_free else pipe.minor_axis_deg
    if _lacks_bending_angle(pipe):
        load_case = replace(load_case, moment=0.0, curvature=0.0)
    # What stays as the angles turn.
    fixed = place_pipe(
        replace(pipe, ovality=0.0, diameter_map=None) if is_oval else pipe, load_case
    )
    # A measured oval need not be its own mirror image, so it is turned all the way.
    is_symmetric = fixed.symmetry.around and not (is_oval and pipe.diameter_map)
    start = math.degrees(fixed.x_axis_angle)
    if not _lacks_bending_angle(pipe):
        if is_oval and _varies_around(fixed, load_case):
            given = pipe.bending_angle_deg
            _sweep(lambda offset: search.pressure(start + offset, given), 180, is_symmetric)
        else:
            search.pressure(own_ovality, pipe.bending_angle_deg)
        return

    # Bending flattens the section in its own plane, so the first sweep turns the two together.
    def together(offset: float) -> float:
        return search.pressure(start + offset if is_oval else own_ovality, start + offset)

    if not _varies_around(fixed, load_case) and not fixed.pipe.ovality:
        together(0.0)
        return
    _sweep(together, 360, is_symmetric)
    if is_oval:
        _sweep_in_turn(search, start if is_symmetric else None)


def _sweep_in_turn(search: _Search, plane_deg: float | None) -> None:
    """Sweep each angle while the other stays at the weakest so far, until neither gains.

    `plane_deg` is the angle of a plane about which the loss is symmetric, if it has one.
    """

    def is_on_plane(angle_deg: float, period: float) -> bool:
        return plane_deg is not None and abs(math.remainder(angle_deg - plane_deg, period)) < 1e-4

    start = plane_deg or 0.0
    for _ in range(_MOST_ROUNDS):
        before = search.least
        bending = before.bending_angle_deg or 0.0
        turn_ovality = partial(search.pressure, bending_deg=bending)
        _sweep(_from(start, turn_ovality), 180, is_on_plane(bending, 180))
        if search.least is before:
            return
        before = search.least
        ovality = before.ovality_angle_deg or 0.0
        _sweep(_from(start, partial(search.pressure, ovality)), 360, is_on_plane(ovality, 90))
        if search.least is before:
            return


def _from(start: float, pressure_at: Callable[[float], float]) -> Callable[[float], float]:
    return lambda offset: pressure_at(start + offset)


def _sweep(pressure_at: Callable[[float], float], period: float, is_symmetric: bool) -> None:
    """Solve round one period of an angle in degrees, or half of it, and then in its valleys."""
    steps = _STEPS_PER_PERIOD // 2 + 1 if is_symmetric else _STEPS_PER_PERIOD
    wanted = [period * step / _STEPS_PER_PERIOD for step in range(steps)]
    pressures: dict[float, float] = {}
    for _ in range(_MOST_REFINEMENTS + 1):
        pressures |= {offset: pressure_at(offset) for offset in wanted}
        if not (wanted := _next_angle(pressures, is_symmetric, period)):
            return


def _next_angle(pressures: dict[float, float], is_symmetric: bool, period: float) -> list[float]:
    """The lowest vertex of the parabolas through the valleys; empty if none is low enough."""
    known = dict(pressures)
    if is_symmetric:
        known |= {-angle % period: each for angle, each in pressures.items()}
    angles, values = np.array(sorted(known.items())).T
    # The pressure repeats with the period, so each end has the other for a neighbour.
    angles = np.r_[angles[-1] - period, angles, angles[0] + period]
    values = np.r_[values[-1], values, values[0]]
    best = values.min() * (1 - _PRESSURE_TOLERANCE)
    wanted: list[float] = []
    for index in range(1, len(angles) - 1):
        near = slice(index - 1, index + 2)
        if values[index] > values[near].min() or np.ptp(values[near]) == 0:
            continue
        parabola = np.polynomial.Polynomial.fit(angles[near], values[near], 2)
        vertex = float(np.real(parabola.deriv().roots()[0]))
        if parabola(vertex) < best:
            best, wanted = parabola(vertex), [vertex % period]
    return [min(angle, period - angle) for angle in wanted] if is_symmetric else wanted


def as_solved(pipe: Pipe, solution: Solution) -> Pipe:
    """The pipe at the angles of a solution."""
    return _turned(pipe, solution.ovality_angle_deg or 0.0, solution.bending_angle_deg)


def _turned(pipe: Pipe, ovality_deg: float, bending_deg: float | None) -> Pipe:
    if pipe.diameter_map is not None:
        measured = as_made.turned(pipe.diameter_map, ovality_deg - pipe.minor_axis_deg)
        return replace(
            pipe, diameter_map=measured, ovality_angle_deg=None, bending_angle_deg=bending_deg
        )
    return replace(
        pipe, ovality_angle_deg=ovality_deg, defect_axis="minor", bending_angle_deg=bending_deg
    )


def has_angle_to_search(pipe: Pipe, mode: FailureMode) -> bool:
    """Whether a search for the worst angle means anything for this pipe and failure mode."""
    return mode.is_buckling or _lacks_bending_angle(pipe)


def _lacks_bending_angle(pipe: Pipe) -> bool:
    return pipe.is_bent and pipe.bending_angle_deg is None


def has_given_angle(pipe: Pipe) -> bool:
    """Whether the pipe states the angle of its ovality, and does not leave it to the default."""
    is_given = pipe.ovality_angle_deg is not None or pipe.diameter_map is not None
    return is_given or pipe.defect_axis == "major"


def default_angle_notices(model: PipeModel) -> tuple[Message, ...]:
    """A notice for each angle that was left to the default, if another may be weaker."""
    if not _lacks_bending_angle(model.geometry.pipe):
        return _ovality_notices(model)
    notice = Message(
        "bending_angle_deg = 0, the default, and another angle may be weaker; give it, or solve "
        "for the worst angle (--worst-angle)",
        subject="bending_angle_deg",
    )
    return (*_ovality_notices(model), notice)


def _ovality_notices(model: PipeModel) -> tuple[Message, ...]:
    pipe, load_case = model.geometry.pipe, model.load_case
    if not load_case.mode.is_buckling or has_given_angle(pipe):
        return ()
    is_moderate = (
        pipe.defect_side == "external"
        and pipe.defects is None
        and pipe.depth_map is None
        and pipe.defect_depth_mm <= _MODERATE_DEPTH * pipe.thickness_mm
        and (pipe.defect_width_mm or 0) <= _MODERATE_WIDTH * np.pi * pipe.diameter_mm
        and not load_case.has_beam_load
    )
    if is_moderate or not (pipe.ovality and _varies_around(model.geometry, load_case)):
        return ()
    notice = Message(
        "the minor diameter was put at 0°, and another angle may be weaker; give "
        "ovality_angle_deg, or solve for the worst angle (--worst-angle)",
        subject="ovality_angle_deg",
    )
    return (notice,)


def _varies_around(geometry: Geometry, load_case: LoadCase) -> bool:
    """Whether the pipe's loss, its wall or its loads differ from one angle to another."""
    return load_case.is_bent or bool(geometry.pipe.eccentricity) or not geometry.is_axisymmetric
