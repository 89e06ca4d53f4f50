"""What a solve returns."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class Solution:
    status: str
    """`ok`, or why there is no pressure."""
    pressure_mpa: float | None = None
    mode: str | None = None
    """`flat`, `U1`, `U2`, `U3` or `pear` for collapse; `instability` or `ligament` for burst."""
    seconds: float = 0.0
    """Meshing and solving, without start-up or compilation."""
    unknowns: int = 0
    path: tuple[tuple[float, float], ...] = ()
    """(change of the diameter through the deepest place in mm, pressure in MPa), in order."""
    notices: tuple[str, ...] = ()
    ovality_angle_deg: float | None = None
    """The angle that was solved: the pipe's own, or the worst."""
    symmetry: str | None = None
    """What was meshed: a `quarter`, a `half ring`, a `half length` or the `whole` pipe."""
