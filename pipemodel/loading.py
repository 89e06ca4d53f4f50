"""What acts on a pipe: a pressure that rises until it fails, and loads that are held meanwhile.

A new kind of held load is a subclass of `HeldLoad` here, and a function for its nodal forces in
`fem.mechanics.held_loads`. The mesh's symmetry and the key of a stored solve then follow from it.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import asdict, dataclass

from pipemodel.errors import ColumnError
from pipemodel.failure_modes import FailureMode, Load, failure_mode

# Two planes through the axis are one if the sine of the angle between them is smaller than this.
_SAME_PLANE = 1e-9


@dataclass(frozen=True)
class LoadSymmetry:
    """The reflections that leave a load unchanged. By default, all of them do.

    Parameters
    ----------
    plane_angles_deg : tuple of float or None
        The planes of symmetry that contain the pipe's axis, each by its angle from θ = 0, in
        degrees. None is every such plane, as for an axial force. An empty tuple is none.
    along : bool
        Whether the load is symmetric about the cross-section at the middle of the pipe.
    """

    plane_angles_deg: tuple[float, ...] | None = None
    along: bool = True

    @property
    def is_axisymmetric(self) -> bool:
        """Whether the load is the same all round the pipe."""
        return self.plane_angles_deg is None

    def has_plane_at(self, angle_deg: float) -> bool:
        """Whether the load is symmetric about a plane through the pipe's axis.

        Parameters
        ----------
        angle_deg : float
            The plane's angle from θ = 0, in degrees. Opposite angles are the same plane.

        Returns
        -------
        bool
        """
        return self.plane_angles_deg is None or any(
            abs(math.sin(math.radians(angle_deg - own))) < _SAME_PLANE
            for own in self.plane_angles_deg
        )

    def __and__(self, other: "LoadSymmetry") -> "LoadSymmetry":
        planes = other.plane_angles_deg
        if self.plane_angles_deg is not None:
            planes = tuple(filter(other.has_plane_at, self.plane_angles_deg))
        return LoadSymmetry(planes, self.along and other.along)


@dataclass(frozen=True)
class HeldLoad(ABC):
    """A load that is applied before the pressure, and stays constant while the pressure rises.

    Each field of a subclass is named as a table's column would be, with its unit.
    """

    @property
    @abstractmethod
    def symmetry(self) -> LoadSymmetry:
        """The reflections that leave this load unchanged."""

    @property
    @abstractmethod
    def is_zero(self) -> bool:
        """Whether the load is the same as none."""


@dataclass(frozen=True)
class AxialForce(HeldLoad):
    """The effective axial force: what acts along the pipe beyond the pressure's thrust on the caps.

    Parameters
    ----------
    axial_force_kn : float
        In kilonewtons, with tension positive.

    Raises
    ------
    ColumnError
        If the force is not a finite number.
    """

    axial_force_kn: float

    def __post_init__(self) -> None:
        if not math.isfinite(self.axial_force_kn):
            raise ColumnError("axial_force_kn", f"{self.axial_force_kn} is not a finite number")

    @property
    def symmetry(self) -> LoadSymmetry:
        """An axial force leaves every symmetry."""
        return LoadSymmetry()

    @property
    def is_zero(self) -> bool:
        """Whether there is no force."""
        return self.axial_force_kn == 0


@dataclass(frozen=True)
class LoadCase:
    """The failure mode whose pressure rises, and the loads that are held beside it.

    Parameters
    ----------
    mode : FailureMode
        Says on which side of the wall the pressure rises.
    held : tuple of HeldLoad
        At most one of each kind. They are applied together, so their order does not matter. A load
        of zero is dropped, so that it is solved and stored as no load is.

    Raises
    ------
    ColumnError
        If two loads give the same column.

    Examples
    --------
    >>> from pipemodel.failure_modes import BURST
    >>> LoadCase(BURST, (AxialForce(-500.0),)).held_columns
    {'axial_force_kn': -500.0}
    >>> LoadCase(BURST, (AxialForce(0.0),)) == as_load_case("burst")
    True
    """

    mode: FailureMode
    held: tuple[HeldLoad, ...] = ()

    def __post_init__(self) -> None:
        columns = [column for load in self.held for column in asdict(load)]
        for column in columns:
            if columns.count(column) > 1:
                raise ColumnError(column, "is given by two held loads")
        acting = (load for load in self.held if not load.is_zero)
        in_order = sorted(acting, key=lambda load: list(asdict(load)))
        object.__setattr__(self, "held", tuple(in_order))

    @property
    def symmetry(self) -> LoadSymmetry:
        """The reflections that leave every load unchanged. A mesh may use no others."""
        common = LoadSymmetry()
        for load in self.held:
            common &= load.symmetry
        return common

    @property
    def held_columns(self) -> dict[str, float | str | None]:
        """The values of the held loads, by column; empty if the pressure acts alone."""
        return {column: value for load in self.held for column, value in asdict(load).items()}


def as_load_case(load: Load | FailureMode | LoadCase) -> LoadCase:
    """The load case of a failure mode's pressure alone.

    Parameters
    ----------
    load : {"collapse", "burst"} or FailureMode or LoadCase
        A failure mode or its name. A load case is returned as it is.

    Returns
    -------
    LoadCase

    Raises
    ------
    InputError
        If no failure mode has that name.
    """
    return load if isinstance(load, LoadCase) else LoadCase(failure_mode(load))
