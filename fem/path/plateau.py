"""Following a burst through the small maxima of pressure that a yield plateau causes.

On a plateau the wall thins and does not harden, so the pressure falls until the steel hardens
again. The pipe is unstable meanwhile in many modes at once, since any part of it may bulge first,
and its tangent says little about where the path goes. The steps here therefore follow secants, and
weak springs tie the pipe to each prediction. The springs carry no force where the motion is steady.
"""

from collections.abc import Callable

import numpy as np

from fem.equilibrium_path import EquilibriumPath, PathPoint
from fem.mechanics import kernel
from fem.mechanics.material import VIRGIN_STATE
from fem.mechanics.quadrature import POINTS_ON_SURFACE, brick_rule
from fem.mechanics.structure import Structure
from fem.path.arc_length import ArcLengthSolver, PathError
from fem.path.corrector import Equilibrium, Forces, Iterate, correct
from pipemodel.arrays import Floats

# A maximum is final if under this share of the plastic flow is in steel that has yet to recover,
# or once the pressure is under this share of it. A plateau of 5 % strain lowers it by 8 %.
_NEGLIGIBLE_FLOW, _DEEPEST_DIP = 0.05, 0.8
# The springs' modulus over the flow stress. A tube loses stiffness at √3 times its flow stress.
_SPRING_MODULUS = 3.0
# A step aims to raise no brick's plastic strain by more than this, plus this share of that strain.
_STRAIN_STEP, _STRAIN_GROWTH = 0.007, 0.07
# A step is at most this many times the last. One that fails is cut, and its springs are stiffened,
# by the same factor.
_STEP_FACTOR = 2.0
_MOST_STEPS, _MOST_CUTS = 200, 8
# A step that ends this far over its predicted pressure leans on the springs, and is cut.
_MOST_RISE = 0.1
# A noisy curve makes the tangents erratic and their steps tiny, so secants take over after so many.
_MOST_TANGENT_STEPS = 20
# The steps round a maximum are tiny, so the first secant starts at this share of the arc length.
_FIRST_SECANT_START = 0.8


class PlateauSolver(ArcLengthSolver):
    """Follows a `Structure` to its highest pressure, past any maximum that its steel overcomes.

    On steel with no `FlowCurve.recovery_strain`, this is an `ArcLengthSolver`.
    """

    _system: Structure

    def pass_peak(self, stop: Callable[[], bool] = lambda: False) -> EquilibriumPath:
        """As for `ArcLengthSolver`, but the path's peak is the highest of its maxima."""
        structure, points = self._system, self.path.points
        if not structure.material.curve.recovery_strain:
            return super().pass_peak(stop)
        flow, is_stopped = _PlasticFlow(structure), False

        def should_stop() -> bool:
            nonlocal is_stopped
            flow.record_step()
            return (is_stopped := stop())

        def should_hand_over() -> bool:
            is_crawling = len(points) > _MOST_TANGENT_STEPS * self._fineness
            return should_stop() or (is_crawling and flow.may_recover())

        try:
            super().pass_peak(should_hand_over)
        except PathError:
            if len(points) == 1 or not flow.may_recover():
                raise
        if not is_stopped and flow.may_recover():
            self._follow_secants(flow, should_stop)
        return self.path

    def _follow_secants(self, flow: "_PlasticFlow", stop: Callable[[], bool]) -> None:
        """Step on until the pressure falls for good, or until `stop` ends the path."""
        path, points = self.path, self.path.points
        sprung = _SprungStructure(self._system)
        path.peak_load = max(path.peak_load, *(point.load for point in points))
        arcs = [point.arc for point in points]
        before = int(np.searchsorted(arcs, _FIRST_SECANT_START * arcs[-1])) - 1
        for _ in range(round(_MOST_STEPS * self._fineness)):
            last = points[-1]
            length = 1 / max(self._fineness * flow.steps_since(before), 1 / _STEP_FACTOR)
            found = self._secant_step(sprung, points[before], length)
            before = len(points) - 1
            self._add(found)
            has_fallen_for_good = found.load < _DEEPEST_DIP * path.peak_load
            if stop() or has_fallen_for_good or (found.load < last.load and not flow.may_recover()):
                return
        raise PathError("no final peak beyond the yield plateau, up to", path.peak_load)

    def _secant_step(
        self, sprung: "_SprungStructure", before: PathPoint, length: float
    ) -> Equilibrium:
        """Find equilibrium `length` times as far beyond the last point as that is from `before`."""
        last = self.path.points[-1]
        move, rise = last.displacement - before.displacement, last.load - before.load
        # The ligament may rest while the sound wall crosses its plateau, so swelling counts too.
        swelling = sprung.swelling(last)
        normal = sprung.monitor.T @ self._monitored(move) + (swelling @ move) * swelling
        scale = float(np.sqrt(normal @ move))
        for cuts in range(_MOST_CUTS):
            share = length / _STEP_FACTOR**cuts
            guess = Iterate(last.displacement + share * move, last.load + min(share, 1) * rise)
            sprung.tie_to(guess.displacement, _STEP_FACTOR**cuts)
            found = correct(sprung, guess, normal, share * scale, refactorize=cuts > 0)
            if found is not None and found.load < (1 + _MOST_RISE) * max(last.load, guess.load):
                return found
        raise PathError("lost convergence on the yield plateau, at", last.load)

    def _add(self, found: Equilibrium) -> None:
        """Commit a step, whose secant stands for the tangent at its end."""
        self._system.commit()
        path, last = self.path, self.path.points[-1]
        move = found.displacement - last.displacement
        span = self._length(move)
        slope, modes = (found.load - last.load) / span, found.unstable_modes or 0
        point = PathPoint(
            found.displacement, found.load, last.arc + span, move / span, slope, modes
        )
        if point.load > path.peak_load:
            path.peak_load, path.peak_index = point.load, None
            # Any bulge that began on the plateau has now been overcome.
            path.has_branched = False
        elif path.peak_index is None:
            path.peak_index = len(path.points) - 1
        path.points.append(point)
        self._report(point)


class _PlasticFlow:
    """The plastic strain at each point of a path."""

    def __init__(self, structure: Structure) -> None:
        self._structure, self._strains = structure, [structure.plastic_strain.copy()]
        derivatives, weights = brick_rule(self._strains[0].shape[1] // POINTS_ON_SURFACE)
        mesh = structure.mesh
        self._volumes = kernel.map_bricks(mesh.nodes, mesh.bricks, derivatives)[1] * weights

    def record_step(self) -> None:
        """Keep the committed strain. Call this once after each accepted step."""
        self._strains.append(self._structure.plastic_strain.copy())

    def may_recover(self) -> bool:
        """Whether steel that is short of its recovery strain shared in the last step's flow."""
        before, after = self._strains[-2:]
        flow = self._volumes * (after - before)
        is_short = before < self._structure.material.curve.recovery_strain
        return bool(flow[is_short].sum() >= _NEGLIGIBLE_FLOW * flow.sum())

    def steps_since(self, index: int) -> float:
        """The flow since that point of the path, as a number of steps of the usual size."""
        before, after = self._strains[index].mean(axis=1), self._strains[-1].mean(axis=1)
        return float(np.max((after - before) / (_STRAIN_STEP + _STRAIN_GROWTH * after)))


class _SprungStructure:
    """A `System`: the structure, beside a very soft elastic copy that ties it to a prediction."""

    def __init__(self, structure: Structure) -> None:
        self._structure, self.size, self.monitor = structure, structure.size, structure.monitor
        geometry, curve = structure.mesh.geometry, structure.material.curve
        self._relaxed_at, self._stiffening = np.zeros(self.size), 1.0
        virgin = np.broadcast_to(VIRGIN_STATE, structure.state.shape).copy()
        structure.forces(self._relaxed_at, 0.0, tangent=True, start=virgin)
        # Single precision halves the memory, and the springs' exact stiffness does not matter.
        self._springs = structure.matrices.astype(np.float32)
        modulus = _SPRING_MODULUS * curve.at(curve.recovery_strain)
        self._springs *= modulus / geometry.pipe.youngs_modulus_mpa
        self._volume = (
            geometry.radius**2 * np.ptp(geometry.angle_span) * np.ptp(geometry.z_span) / 2
        )

    def tie_to(self, displacement: Floats, stiffening: float) -> None:
        """Relax the springs at this displacement, and make them this many times as stiff."""
        self._relaxed_at, self._stiffening = displacement, stiffening

    def swelling(self, point: PathPoint) -> Floats:
        """The derivative of the mean hoop strain by the displacement, from the enclosed volume."""
        unit_load = self._structure.forces(point.displacement, point.load, tangent=False)[1]
        return np.asarray(unit_load / (2 * self._volume))

    def forces(self, free: Floats, load: float, *, tangent: bool) -> Forces:
        structure = self._structure
        internal, unit_load = structure.forces(free, load, tangent=tangent)
        if tangent:
            structure.add_stiffness(self._stiffening * self._springs)
        rows = structure.element_rows
        stretch = structure.nodal(free - self._relaxed_at).ravel().astype(np.float32)
        on_nodes = np.zeros(len(stretch))
        np.add.at(on_nodes, rows, (self._springs @ stretch[rows, None])[..., 0])
        return np.add(internal, self._stiffening * structure.generalized(on_nodes)), unit_load

    def factorize(self) -> int:
        return self._structure.factorize()

    def solve(self, right_side: Floats) -> Floats:
        return self._structure.solve(right_side)

    def commit(self) -> None:
        self._structure.commit()
