"""Applying a held load in increments, before the load that rises to failure.

The held load is itself followed by arc length. A system that cannot carry it then shows a maximum,
where plain load control would only lose convergence.
"""

from collections.abc import Callable
from typing import Any

from fem.equilibrium_path import PathPoint
from fem.path.arc_length import ArcLengthSolver
from fem.path.corrector import Forces, System
from pipemodel.arrays import Floats

# No increment aims at more than this share of the held load.
_LARGEST_INCREMENT = 0.25


def preload_solver(
    system: System,
    held_load: Floats,
    monitor: Any,
    fineness: float = 1.0,
    report: Callable[[PathPoint], None] = lambda _: None,
) -> ArcLengthSolver:
    """A solver whose load factor is the share of the held load, with the system's own load at zero.

    Once its `rise_to(1.0)` succeeds, its last point is the start of the system's own path.

    Parameters
    ----------
    system : System
        At rest. Each accepted increment is committed to it.
    held_load : ndarray, shape (system.size,)
        The whole of the held forces.
    monitor : matrix, shape (quantities, system.size)
        What arc length is measured on. It must see how the system fails under the held load, which
        the system's own monitor need not.
    fineness, report
        As for `ArcLengthSolver`.

    Returns
    -------
    ArcLengthSolver
    """
    preloaded = _UnderHeldLoad(system, held_load, monitor)
    return ArcLengthSolver(preloaded, _LARGEST_INCREMENT, fineness, report)


class _UnderHeldLoad:
    """A `System` whose unit load is another system's held load."""

    def __init__(self, system: System, held_load: Floats, monitor: Any) -> None:
        self._system, self._held_load = system, held_load
        self.size, self.monitor = system.size, monitor

    def forces(self, free: Floats, load: float, *, tangent: bool) -> Forces:
        internal, _ = self._system.forces(free, 0.0, tangent=tangent)
        return internal, self._held_load

    def factorize(self) -> int:
        return self._system.factorize()

    def solve(self, right_side: Floats) -> Floats:
        return self._system.solve(right_side)

    def commit(self) -> None:
        self._system.commit()
