"""The load steps of a meshed pipe: its held loads, and then the pressure up to failure."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import NamedTuple, cast

import numpy as np

from fem.beam.bending_limit import GrossBendingRule
from fem.beam.far_field import FarField
from fem.beam.structure import BentStructure
from fem.equilibrium_path import EquilibriumPath, PathPoint
from fem.failure.stop_rules import INSTABILITY, Failure, FirstOfRules, LigamentRule, StopRule
from fem.failure.symmetry import SymmetryCheck
from fem.mechanics.structure import Structure
from fem.meshing.geometry import SymmetryPlanes
from fem.meshing.grid import Resolution
from fem.model import PipeModel
from fem.modes import collapse_mode
from fem.output.vtu import write_vtu
from fem.path.arc_length import ArcLengthSolver, PathError
from fem.path.limit_moment import LimitMomentSolver
from fem.path.plateau import PlateauSolver
from fem.path.preload import preload_solver, settling_solver
from fem.statuses import TURNED_TOO_FAR, NoPressureError, explained, failed_under_held_load
from pipemodel.arrays import Floats
from pipemodel.messages import Message, mpa

Progress = Callable[[str], None]

# At a right angle, a plug would no longer stop the pipe from sliding sideways.
_LARGEST_TURN_DEG = 70
# Under a held curvature the moment relaxes as the pressure rises, and a ligament that the held
# loads have yielded may tear soon after. Either takes this many times the usual steps to follow.
_SHORT_STEPS, _YIELDED_STRESS_RATIO = 2.5, 1.0

# A saved collapse is followed until the wall has moved this share of the radius, which is short of
# any contact, or until the pressure has fallen to this share of its peak.
_SAVED_MOTION, _SAVED_PRESSURE = 0.45, 0.5


@dataclass(frozen=True)
class SolveOptions:
    """The choices of a solve that do not concern its mesh.

    Parameters
    ----------
    ligament_criterion : bool
        If false, no ligament tears, so a burst ends only at its peak of pressure.
    vtu : str or Path, optional
        A file in which to save the failed shape.
    progress : callable, optional
        Is called with a short text after each step.
    threads : int
        The most threads that share the work of a large mesh.
    follow_buckle : bool
        Whether a collapse is followed beyond its failure before its shape is saved.
    """

    ligament_criterion: bool = True
    vtu: str | Path | None = None
    progress: Progress | None = None
    threads: int = 1
    follow_buckle: bool = True


class _AimedAtTearing(NamedTuple):
    """A ligament rule that also keeps each step from going far past the necking strain."""

    rule: LigamentRule
    solver: ArcLengthSolver

    def is_met(self) -> bool:
        if not (is_met := self.rule.is_met()):
            self.solver.limit_step(self.rule.arc_to_tearing(self.solver.path))
        return is_met

    def failure(self, path: EquilibriumPath) -> Failure:
        return self.rule.failure(path)


class LoadSteps:
    """A meshed model, and the steps that take it from rest to failure."""

    def __init__(
        self,
        model: PipeModel,
        resolution: Resolution,
        options: SolveOptions,
        far_field: FarField | None = None,
    ) -> None:
        self._model, self._options = model, options
        self._fineness = resolution.density
        has_yielded = model.held_stress_ratio() > _YIELDED_STRESS_RATIO
        may_tear_soon = has_yielded and model.rules.pressure_may_tear
        needs_short_steps = model.load_case.curvature or may_tear_soon
        self._pressure_fineness = self._fineness * (_SHORT_STEPS if needs_short_steps else 1)
        self._mode, self._far_field = model.load_case.mode, far_field
        self.structure: Structure = model.structure(resolution, options.threads, far_field)
        self._start: Floats | None = None
        self.bending_stiffness = far_field.bending_stiffness if far_field else 1.0
        """The share of its elastic stiffness that a held curvature leaves the sound pipe."""

    def follow_held_load(self) -> tuple[EquilibriumPath | None, Failure | None]:
        """The path under the held loads, if they need one, and any failure on it."""
        if settling := settling_solver(self.structure, self._fineness):
            with explained("the residual stress could not be balanced"):
                if not settling.rise_to(1.0):
                    raise PathError("the pipe fails at", settling.path.peak_load)
            self._start = settling.path.points[-1].displacement
        solver = preload_solver(
            self.structure,
            self._start,
            self._model.held_increment(),
            self._fineness,
            lambda point: self._report(Message("{:.0f} % of the held load", 100 * point.load)),
            self._solver_type(),
        )
        if solver is None:
            return None, None
        rule = self._stop_rule(solver)
        far = self._far_field
        limit = far.failure if far and far.pressed is None else None
        with explained("the held load could not be applied"):
            is_reached = solver.rise_to(limit.load if limit else 1.0, self._watching(solver, rule))
        self._start = solver.path.points[-1].displacement
        if isinstance(self.structure, BentStructure) and self.structure.holds_curvature:
            self.bending_stiffness = self.structure.bending_stiffness()
        return solver.path, limit if is_reached else rule.failure(solver.path)

    def apply_held_load(self) -> Floats | None:
        """The displacement under the whole held load and no pressure; None if that is rest."""
        if failure := self.follow_held_load()[1]:
            raise failed_under_held_load(min(failure.load, 1.0))
        return self._start

    def pressure_solver(self, start: Floats | None) -> ArcLengthSolver:
        """A solver whose load factor is the pressure in MPa, standing at zero pressure."""
        # Internal pressure rounds the section, so a burst meets no limit moment.
        solver_type = PlateauSolver if self._model.rules.passes_plateaus else self._solver_type()
        return solver_type(
            self.structure,
            self._first_share() * self._model.rough_pressure(),
            self._pressure_fineness,
            lambda point: self._report(Message("{:.4g}", mpa(point.load))),
            start=start,
        )

    def raise_pressure(self, solver: ArcLengthSolver) -> tuple[Failure, SymmetryPlanes]:
        """The failure, and those of the mesh's planes of symmetry that held until then."""
        stop_rule = self._stop_rule(solver)
        is_met = self._watching(solver, stop_rule)
        # Internal pressure alone buckles nothing, but a force or bending may.
        may_buckle = self._mode.is_buckling or self._model.load_case.has_beam_load
        check = SymmetryCheck(self.structure) if may_buckle else None

        def should_stop() -> bool:
            if check:
                check.record_step()
            return is_met()

        limit = self._far_field.failure if self._far_field else None
        try:
            is_reached = solver.rise_to(limit.load if limit else math.inf, should_stop)
        except PathError as error:
            raise NoPressureError("{} {:.4g}", error.cause, mpa(error.load)) from None
        failure = limit if limit and is_reached else stop_rule.failure(solver.path)
        failure = min(failure, limit or failure)
        if self._model.load_case.has_held_load and solver.path.points[1].load <= 0:
            raise failed_under_held_load(1.0)
        if check:
            return failure, check.stable_planes(solver.path, failure.load)
        return failure, self._model.geometry.symmetry

    def name(self, failure: Failure, solver: ArcLengthSolver) -> str:
        """A buckle is named by its shape, and any other failure by what ended the path."""
        if not self._mode.is_buckling or failure.cause != INSTABILITY:
            return failure.cause
        shape = self.structure.nodal(solver.path.points[-1].displacement)
        return collapse_mode(self.structure.mesh, shape)

    def save_shape(self, solver: ArcLengthSolver, target: Path) -> None:
        """Save the failed pipe. A buckle may first be followed until it is large enough to see."""
        structure = self.structure

        def is_far_enough(point: PathPoint) -> bool:
            across = structure.nodal(point.displacement)[:, :2]
            if structure.load_case.is_bent:
                # A bent pipe's sections shift much further than its wall buckles.
                across = across - (across.max(axis=0) + across.min(axis=0)) / 2
            moved = np.abs(across).max()
            has_fallen = point.load < _SAVED_PRESSURE * solver.path.peak_load
            return bool(has_fallen or moved > _SAVED_MOTION * structure.mesh.geometry.radius)

        buckles = self._mode.is_buckling
        if buckles and self._options.follow_buckle:
            solver.continue_until(is_far_enough)
        last = solver.path.points[-1]
        write_vtu(target, structure, last.displacement, last.heading if buckles else None)

    def _first_share(self) -> float:
        """The share of the rough pressure at which the first step aims."""
        model = self._model
        if len(model.hot_spots.share):
            # The strain at the hot spots bounds the steps anyway.
            return 1.0
        # The rough pressure rests on the deepest place, so it understates a scan or a cluster.
        is_understated = model.geometry.is_refined_locally and not model.load_case.has_held_load
        return 0.75 if is_understated else 0.5

    def _stop_rule(self, solver: ArcLengthSolver) -> StopRule:
        rules = self._model.rules
        rule = rules.stop_rule(self.structure, solver.path)
        if self._model.load_case.moment:
            rule = FirstOfRules(rule, GrossBendingRule(self.structure, solver.path))
        may_tear = rules.pressure_may_tear or self._model.load_case.has_held_load
        if not (may_tear and self._options.ligament_criterion):
            return rule
        ligament = rules.ligament_rule(self.structure)
        if len(self._model.hot_spots.share):
            # One pit of a scan can run far past its limit in a step that the others hardly feel.
            return FirstOfRules(rule, _AimedAtTearing(ligament, solver))
        return FirstOfRules(rule, ligament)

    def _solver_type(self) -> Callable[..., ArcLengthSolver]:
        load_case = self._model.load_case
        if load_case.curvature and not load_case.is_on_plugs:
            return partial(LimitMomentSolver, structure=cast(BentStructure, self.structure))
        return ArcLengthSolver

    def _watching(self, solver: ArcLengthSolver, rule: StopRule) -> Callable[[], bool]:
        """`rule.is_met`, which also ends a solve whose plugs turn too far."""

        def is_met() -> bool:
            turn = self.structure.plug_turn(solver.path.points[-1].displacement)
            if math.degrees(turn) > _LARGEST_TURN_DEG:
                raise NoPressureError(
                    "the pipe bends so far that its plugs turn by over {:g}° before it fails",
                    _LARGEST_TURN_DEG,
                    subject=TURNED_TOO_FAR,
                )
            return rule.is_met()

        return is_met

    def _report(self, load: Message) -> None:
        if self._options.progress:
            self._options.progress(Message("{:,} unknowns, at {}", self.structure.size, load))
