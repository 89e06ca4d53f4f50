"""Newton's method on one plane across the path, reusing each factorization while it serves."""

from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from pipemodel.arrays import Floats

C = dict(its=20, load=1e-4, move=1e-2, force=1e-2, slow=0.5, facs=5, log=False)


class System(Protocol):
    """Equilibrium is internal force = load x unit load."""

    size: int
    monitor: Any
    """The matrix that takes displacements to the quantities that arc length is measured on."""

    def forces(self, free: Floats, load: float, *, tangent: bool) -> tuple[Floats, Floats]:
        """Internal force and unit load, in one step from the committed state."""

    def factorize(self) -> int:
        """Factorize the last tangent, and count its negative eigenvalues."""

    def solve(self, right_side: Floats) -> Floats: ...

    def commit(self) -> None:
        """Keep the state of the last call to `forces`."""


@dataclass(frozen=True)
class Equilibrium:
    displacement: Floats
    load: float
    rate: Floats
    """Displacement per unit of load, by the tangent at this point."""
    unstable_modes: int
    effort: int


def correct(
    system: System, displacement: Floats, load: float, normal: Floats, step: float
) -> Equilibrium | None:
    """The equilibrium on the plane through the guess, or None if the iteration fails.

    Between factorizations, Anderson's (1965) mixing of the last corrections makes up for the
    stale tangent.
    """
    guess = np.append(displacement, load)
    refresh, factorizations, previous = True, 0, np.inf
    for iteration in range(1, C["its"] + 1):
        displacement, load = guess[:-1], float(guess[-1])
        internal, unit_load = system.forces(displacement, load, tangent=refresh)
        residual = load * unit_load - internal
        if not np.isfinite(residual).all():
            return None
        if refresh:
            factorizations += 1
            unstable_modes, rate = system.factorize(), system.solve(unit_load)
            tried: list[Floats] = []
            proposed: list[Floats] = []
        change = system.solve(residual)
        lift = -float(normal @ change) / float(normal @ rate)
        change += lift * rate
        moved = float(np.linalg.norm(system.monitor @ change)) / step
        imbalance = np.linalg.norm(residual) / np.linalg.norm(load * unit_load)
        error = max(abs(lift / load) / C["load"], moved / C["move"], imbalance / C["force"])
        if C["log"]: print(f"      {'F' if refresh else ' '} dp {lift/load:.1e} move {moved:.1e} res {imbalance:.1e}")
        if error < 1:
            if not refresh:
                _, unit_load = system.forces(displacement, load, tangent=True)
                unstable_modes, rate = system.factorize(), system.solve(unit_load)
            return Equilibrium(displacement, load, rate, unstable_modes, iteration + factorizations)
        if not moved < 10 or factorizations > C["facs"]:
            return None
        tried.append(guess)
        proposed.append(np.append(change, lift))
        guess = _mix(np.array(tried), np.array(proposed))
        refresh = len(tried) > 1 and error > C["slow"] * previous
        previous = error
    return None


def _mix(tried: Floats, proposed: Floats) -> Floats:
    """The combination of past guesses whose correction is least, corrected."""
    if len(tried) == 1:
        return np.asarray(tried[0] + proposed[0])
    differences = proposed[-1] - proposed[:-1]
    moves = differences[:, :-1]
    shares = np.linalg.lstsq(moves @ moves.T, moves @ proposed[-1, :-1], rcond=1e-12)[0]
    return np.asarray(tried[-1] + proposed[-1] - shares @ (tried[-1] - tried[:-1] + differences))
