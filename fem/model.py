"""From a pipe and its loads to a meshed structure."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

from fem.failure.rules import RULES, FailureRules
from fem.mechanics.flow_curve import FlowCurve, flow_curve
from fem.mechanics.material import Material, make_material
from fem.mechanics.structure import Structure
from fem.memory import check_memory
from fem.meshing.geometry import Geometry, SymmetryPlanes
from fem.meshing.grid import Resolution, make_grid
from fem.meshing.mesh import PipeMesh, make_mesh
from fem.meshing.placement import LONGEST_STRETCH_DIAMETERS, lay_out
from pipemodel.errors import ColumnError
from pipemodel.failure_modes import FailureMode, Load
from pipemodel.loading import LoadCase, as_load_case
from pipemodel.messages import Message
from pipemodel.pipe import Pipe

LEAST_OVALITY = 0.0005
"""The imperfection that a perfectly round pipe is given, so that it can start to buckle."""

# For a failure mode's needed columns: those that can stand in for one, and advice if none does.
_STAND_INS = {"tensile_strength_mpa": ("hardening_exponent", "stress_strain_curve")}
_ADVICE = {
    "ovality": "; 0 is a round pipe",
    "tensile_strength_mpa": ", or a hardening_exponent or stress_strain_curve",
}
# The plausible pressures reach this far below and above their closed forms.
_LOWER_MARGIN, _UPPER_MARGIN = 0.3, 1.5
# No pipe gains strength from hardening beyond this plastic strain.
_GREATEST_USEFUL_STRAIN = 0.5


class PressureBounds(NamedTuple):
    """A least and a greatest pressure, in MPa."""

    least: float
    most: float


@dataclass(frozen=True)
class PipeModel:
    """Everything that a solve depends on, checked and with its assumptions filled in.

    Parameters
    ----------
    geometry : Geometry
        The pipe's shape, and the part of it that is meshed.
    curve : FlowCurve
        The steel's hardening.
    load_case : LoadCase
        The failure mode, and any held loads.
    notices : tuple of Message
        What had to be derived or assumed.
    """

    geometry: Geometry
    curve: FlowCurve
    load_case: LoadCase
    notices: tuple[Message, ...]

    @property
    def rules(self) -> FailureRules:
        """How this failure mode is meshed, followed and ended."""
        return RULES[self.load_case.mode]

    @property
    def material(self) -> Material:
        """The steel, with its elastic constants."""
        pipe = self.geometry.pipe
        return make_material(pipe.youngs_modulus_mpa, pipe.poisson_ratio, self.curve)

    def with_symmetry(self, symmetry: SymmetryPlanes) -> "PipeModel":
        """The same model with only these of its planes of symmetry used."""
        return replace(self, geometry=replace(self.geometry, symmetry=symmetry))

    def mesh(self, resolution: Resolution) -> PipeMesh:
        """Mesh the pipe. Raises `InputError` if a solve would not fit in the free memory."""
        grid = make_grid(self.geometry, resolution)
        check_memory(grid)
        return make_mesh(self.geometry, grid)

    def structure(self, resolution: Resolution, threads: int = 1) -> Structure:
        """Mesh the pipe, and set up its equations at rest."""
        return Structure(
            self.mesh(resolution),
            self.material,
            self.load_case,
            self.rules.monitor,
            resolution.points_through_layer,
            threads,
        )

    def rough_pressure(self) -> float:
        """The order of the failure pressure, in MPa. It sizes the steps, and nothing else."""
        return self._ring_pressure((self.geometry.ligament + self.geometry.pipe.thickness_mm) / 2)

    def plausible_pressures(self) -> PressureBounds:
        """Wide bounds from closed forms, outside which a solve must have gone wrong.

        The lower is well under a long pipe of the thinnest wall. The upper is well over the sound
        wall at the steel's greatest stress.
        """
        pipe, ligament = self.geometry.pipe, self.geometry.ligament
        least = _LOWER_MARGIN * self._ring_pressure(ligament)
        if self.load_case.mode.is_buckling:
            least /= 1 + 3 * (pipe.ovality or 0) * pipe.diameter_mm / ligament
        if self.load_case.held:
            # A held load can use up any share of the pipe's strength.
            least = 0.0
        # Plugs that are close together carry the wall between them.
        plug_support = 1 + 2 * pipe.diameter_mm * pipe.thickness_mm / self.geometry.half_length**2
        log_radius_ratio = -math.log1p(-2 * pipe.thickness_mm / pipe.diameter_mm)
        greatest_stress = self.curve.at(_GREATEST_USEFUL_STRAIN)
        return PressureBounds(
            least, _UPPER_MARGIN * plug_support * log_radius_ratio * greatest_stress
        )

    def _ring_pressure(self, wall: float) -> float:
        return self.rules.ring_pressure(self.geometry.pipe, self.curve, wall)


def build_model(pipe: Pipe, load: Load | FailureMode | LoadCase) -> PipeModel:
    """Check that a pipe can be solved, and fill in what it leaves open. Nothing is meshed yet.

    Parameters
    ----------
    pipe : Pipe
        In millimetres and megapascals.
    load : {"collapse", "burst"} or FailureMode or LoadCase
        A failure mode alone means that no load is held.

    Returns
    -------
    PipeModel

    Raises
    ------
    ColumnError
        If the pipe lacks a value that this load needs, or has one that cannot be meshed.
    InputError
        If no failure mode has that name.
    """
    load_case = as_load_case(load)
    mode = load_case.mode
    curve, notices = flow_curve(pipe, mode)
    geometry = place_pipe(pipe, load_case)
    _check_needed_columns(pipe, mode)
    if load_case.held:
        _check_length_for_held_load(geometry)
    if mode.is_buckling and pipe.ovality == 0 and geometry.is_axisymmetric:
        geometry = place_pipe(replace(pipe, ovality=LEAST_OVALITY), load_case)
        notices.append(
            Message(
                "a perfectly round pipe has nothing to start its collapse, so it was given an "
                "ovality of {:g} %",
                100 * LEAST_OVALITY,
                subject="ovality",
            )
        )
    if geometry.is_shortened:
        notices.append(
            Message(
                "each stretch of unchanging section was shortened to {:g} diameters, beyond which "
                "length makes no difference",
                LONGEST_STRETCH_DIAMETERS,
            )
        )
    if pipe.depth_profile is not None:
        text = "the depth_profile was taken to hold right across the defect's width"
        notices.append(Message(text, subject="depth_profile"))
    if pipe.fabrication_factor != 1:
        text = "the fabrication_factor belongs to DNV's formula, and was not applied"
        notices.append(Message(text, subject="fabrication_factor"))
    return PipeModel(geometry, curve, load_case, tuple(notices))


def place_pipe(pipe: Pipe, load_case: LoadCase) -> Geometry:
    """The pipe's geometry, with the free length and the symmetry that the load case allows."""
    return lay_out(pipe, RULES[load_case.mode].free_diameters, load_case.symmetry)


def _check_needed_columns(pipe: Pipe, mode: FailureMode) -> None:
    for column in mode.needed_columns:
        if all(getattr(pipe, each) is None for each in (column, *_STAND_INS.get(column, ()))):
            raise ColumnError(column, f"is needed for a {mode} solve{_ADVICE.get(column, '')}")


def _check_length_for_held_load(geometry: Geometry) -> None:
    """A held load can bend the pipe as a column, so a length of our choosing would matter."""
    if geometry.pipe.pipe_length_mm is None:
        raise ColumnError("pipe_length_mm", "is needed for a held load, which acts on the plugs")
    if geometry.is_shortened:
        raise ColumnError(
            "pipe_length_mm",
            f"leaves over {LONGEST_STRETCH_DIAMETERS:g} diameters of unchanging section, which is "
            "too long to be solved with a held load",
        )
