"""Collapse and burst, with the facts that tell one from the other."""

from dataclasses import dataclass
from typing import Literal, get_args

from pipemodel.errors import InputError

Load = Literal["collapse", "burst"]
"""The name of a failure mode, as it stands in files, columns and options."""
Side = Literal["external", "internal"]

LOADS: tuple[Load, ...] = get_args(Load)


@dataclass(frozen=True)
class FailureMode:
    """A way in which pressure fails a pipe. `COLLAPSE` and `BURST` are the two that exist.

    Whatever takes a failure mode also takes its name. The solver adds to each mode what its path
    monitors and when it stops, since those need a mesh.

    Parameters
    ----------
    name : {"collapse", "burst"}
        The name in files, columns and options.
    wetted_side : {"external", "internal"}
        The surface that the rising pressure acts on.
    is_buckling : bool
        Whether the failure is a loss of stability, which the ovality and its angle to the defect
        govern. Otherwise the steel's tensile strength does.
    needed_columns : tuple of str
        The columns that a finite-element solve needs, besides the pipe's size and its yield
        strength. A measured stress-strain curve stands in for any strength.

    Examples
    --------
    >>> failure_mode("burst").sign, failure_mode("collapse").driving_pressure
    (1, 'external_pressure_mpa')
    """

    name: Load
    wetted_side: Side
    is_buckling: bool
    needed_columns: tuple[str, ...]

    def __str__(self) -> str:
        return self.name

    @property
    def sign(self) -> int:
        """1 if the pressure pushes the wall outwards, and -1 if inwards."""
        return 1 if self.wetted_side == "internal" else -1

    @property
    def dry_side(self) -> Side:
        """The surface opposite the wetted one, where any pressure opposes the failure."""
        return "external" if self.wetted_side == "internal" else "internal"

    @property
    def driving_pressure(self) -> str:
        """The name of the pressure that brings this failure about."""
        return f"{self.wetted_side}_pressure_mpa"

    @property
    def opposing_pressure(self) -> str:
        """The name of the pressure that opposes this failure."""
        return f"{self.dry_side}_pressure_mpa"

    @property
    def pressure_column(self) -> str:
        """The column that holds a pressure at which a pipe failed in this mode."""
        return f"{self.name}_pressure_mpa"


COLLAPSE = FailureMode("collapse", "external", is_buckling=True, needed_columns=("ovality",))
BURST = FailureMode(
    "burst", "internal", is_buckling=False, needed_columns=("tensile_strength_mpa",)
)
FAILURE_MODES = (COLLAPSE, BURST)


def failure_mode(load: Load | FailureMode) -> FailureMode:
    """The failure mode of a name.

    Parameters
    ----------
    load : {"collapse", "burst"} or FailureMode
        A name, or a mode, which is returned as it is.

    Returns
    -------
    FailureMode

    Raises
    ------
    InputError
        If no mode has that name.
    """
    for mode in FAILURE_MODES:
        if load in (mode, mode.name):
            return mode
    raise InputError(f"the load {load!r} is not {' or '.join(LOADS)}")
