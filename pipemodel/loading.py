"""What acts on a pipe: a pressure that rises until it fails, and loads that are held meanwhile."""

import math
from dataclasses import dataclass

from pipemodel.failure_modes import FailureMode, Load, failure_mode
from pipemodel.pipe import Pipe

_N_PER_KN, _NMM_PER_KNM = 1e3, 1e6


@dataclass(frozen=True)
class LoadCase:
    """The failure mode whose pressure rises, and what the pipe carries beside that pressure.

    Make one from a pipe's columns with `LoadCase.of`.

    Parameters
    ----------
    mode : FailureMode
        Says on which side of the wall the pressure rises.
    axial_force : float
        The effective axial force in N, with tension positive.
    moment : float
        The held bending moment in N mm. It is never negative.
    curvature : float
        The held curvature in 1/mm, in place of a moment. It is never negative.
    compressed_at_deg : float
        The angle from θ = 0 to the fibre that the bending compresses most.
    has_open_ends : bool
        Whether the pressure acts on the wall alone, with no thrust on caps.
    residual_stress : float
        The hoop stress at the bore of the unloaded pipe, in MPa.
    is_on_plugs : bool
        Whether the loads act on the plugs of a specimen of a given length. Otherwise they are the
        section forces all along a pipe that has no ends.

    Examples
    --------
    >>> pipe = Pipe(diameter_mm=300, thickness_mm=15, bending_moment_knm=-200)
    >>> case = LoadCase.of(pipe, "burst")
    >>> case.moment, case.compressed_at_deg, case.is_on_plugs
    (200000000.0, 180.0, False)
    """

    mode: FailureMode
    axial_force: float = 0.0
    moment: float = 0.0
    curvature: float = 0.0
    compressed_at_deg: float = 0.0
    has_open_ends: bool = False
    residual_stress: float = 0.0
    is_on_plugs: bool = False

    @classmethod
    def of(cls, pipe: Pipe, load: Load | FailureMode) -> "LoadCase":
        """The loads that a pipe's columns give. Bending with no angle compresses θ = 0.

        Parameters
        ----------
        pipe : Pipe
            With any of the columns of loads.
        load : {"collapse", "burst"} or FailureMode
            The failure mode, or its name.

        Returns
        -------
        LoadCase

        Raises
        ------
        InputError
            If no failure mode has that name.
        """
        moment = _NMM_PER_KNM * (pipe.bending_moment_knm or 0.0)
        curvature = 2 * (pipe.bending_strain or 0.0) / pipe.diameter_mm
        # Negative bending is the same bending the other way.
        angle = (pipe.bending_angle_deg or 0.0) + (180 if min(moment, curvature) < 0 else 0)
        return cls(
            failure_mode(load),
            _N_PER_KN * pipe.effective_force_kn,
            abs(moment),
            abs(curvature),
            float(angle % 360),
            pipe.end_condition == "open",
            pipe.residual_stress_mpa or 0.0,
            pipe.pipe_length_mm is not None,
        )

    @property
    def is_bent(self) -> bool:
        """Whether a moment or a curvature is held."""
        return bool(self.moment or self.curvature)

    @property
    def has_held_load(self) -> bool:
        """Whether a force or any bending is applied before the pressure."""
        return bool(self.axial_force) or self.is_bent

    @property
    def has_beam_load(self) -> bool:
        """Whether the pipe is loaded as a beam or a column, for which its length can matter.

        Open ends count, since the missing thrust is an effective axial force.
        """
        return self.has_held_load or self.has_open_ends

    @property
    def plane_angles_deg(self) -> tuple[float, ...]:
        """The angle of the plane of bending from θ = 0, if there is one."""
        return (self.compressed_at_deg,) if self.is_bent else ()

    def elastic_stresses(self, pipe: Pipe) -> tuple[float, float]:
        """The axial stresses that the held loads would give a sound pipe that stays elastic.

        Parameters
        ----------
        pipe : Pipe
            Its wall is taken as thin.

        Returns
        -------
        of_force : float
            The force's, in MPa, with tension positive.
        of_bending : float
            The greatest of the moment or the curvature, in MPa. It is never negative.
        """
        of_moment = 4 * self.moment / pipe.diameter_mm / pipe.wall_area_mm2
        of_curvature = pipe.youngs_modulus_mpa * self.curvature * pipe.diameter_mm / 2
        return self.axial_force / pipe.wall_area_mm2, of_moment + of_curvature

    def has_plane_at(self, angle_deg: float) -> bool:
        """Whether the loads are symmetric about a plane through the pipe's axis.

        Every load is symmetric about the cross-section at the pipe's middle.

        Parameters
        ----------
        angle_deg : float
            The plane's angle from θ = 0, in degrees. Opposite angles are the same plane.

        Returns
        -------
        bool
        """
        offsets = (math.radians(angle_deg - own) for own in self.plane_angles_deg)
        return all(abs(math.sin(offset)) < 1e-9 for offset in offsets)
