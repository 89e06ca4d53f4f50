"""From a pipe and its loads to a meshed structure."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from fem.beam.structure import BentStructure, MomentHistory
from fem.failure.rules import RULES, FailureRules
from fem.mechanics.flow_curve import FlowCurve, flow_curve
from fem.mechanics.material import Material, make_material
from fem.mechanics.structure import Structure
from fem.memory import check_memory
from fem.meshing.geometry import Geometry, SymmetryPlanes
from fem.meshing.grid import ONE_LAYER, TWO_LAYERS, Resolution
from fem.meshing.lattice import NO_HOT_SPOTS, HotSpots
from fem.meshing.mesh import PipeMesh, make_mesh
from fem.meshing.placement import LONGEST_STRETCH_DIAMETERS, MOST_SHARP_RECTANGLES, lay_out
from fem.meshing.planning import make_grid
from fem.model_checks import check_loads, check_needed_columns, load_notices, shape_notices
from pipemodel import as_made
from pipemodel.as_made import TubeMap
from pipemodel.failure_modes import FailureMode, Load
from pipemodel.hardening import PROOF_STRAIN
from pipemodel.loading import LoadCase
from pipemodel.messages import Message
from pipemodel.pipe import Pipe

LEAST_OVALITY = 0.0005
"""The imperfection that a perfectly round pipe is given, so that it can start to buckle."""

# The plausible pressures reach this far below and above their closed forms.
_LOWER_MARGIN, _UPPER_MARGIN = 0.3, 1.5
# No pipe gains strength from hardening beyond this plastic strain.
_GREATEST_USEFUL_STRAIN = 0.5
# A held curvature turns each plug of an endless pipe by at most this many radians, unless that
# would leave less sound pipe than this many diameters.
_LARGEST_HELD_TURN, LEAST_FREE_DIAMETERS = 0.8, 2.0
# An increment of the held loads aims at this share of the yield stress, or at least at the
# second share of those loads.
_STRESS_PER_INCREMENT, _LEAST_INCREMENT = 0.5, 0.15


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
    free_diameters : float
        The sound pipe on each side of the corrosion, in diameters, if the pipe has no length.
    bore_growth : float
        As for `fem.beam.structure.BentStructure`.
    hot_spots : HotSpots
        Where the mesh of a scan or a cluster is to be fine, in a burst.
    """

    geometry: Geometry
    curve: FlowCurve
    load_case: LoadCase
    notices: tuple[Message, ...]
    free_diameters: float
    bore_growth: float = 0.0
    hot_spots: HotSpots = NO_HOT_SPOTS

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
        geometry = replace(self.geometry, symmetry=symmetry)
        return replace(self, geometry=geometry, hot_spots=NO_HOT_SPOTS)

    def mesh(self, resolution: Resolution) -> PipeMesh:
        """Mesh the pipe. Raises `InputError` if a solve would not fit in the free memory."""
        if self.load_case.has_held_load and resolution.least_layering == ONE_LAYER:
            # The wall is no longer a plain membrane: it may wrinkle, or hold a residual stress.
            resolution = replace(resolution, least_layering=TWO_LAYERS)
        grid = make_grid(self.geometry, resolution, self.hot_spots)
        check_memory(grid)
        return make_mesh(self.geometry, grid)

    def with_free_diameters(self, free_diameters: float) -> "PipeModel":
        """The same model with this much sound pipe on each side, if the pipe has no length."""
        geometry = lay_out(self.geometry.pipe, free_diameters, self.load_case)
        geometry = replace(geometry, symmetry=self.geometry.symmetry)
        return replace(self, geometry=geometry, free_diameters=free_diameters)

    def far_field(self) -> "PipeModel | None":
        """The sound pipe that holds the curvature of an endless one; None if none is needed."""
        pipe, load_case = self.geometry.pipe, self.load_case
        sound = pipe.intact()
        is_uniform = pipe.is_intact and not self.geometry.shape.varies_along
        if is_uniform or load_case.is_on_plugs or not load_case.curvature:
            return None
        if as_made.varies_along(pipe.thickness_map):
            sound = replace(sound, thickness_map=None)
        is_local = pipe.ovality_length_mm is not None or as_made.varies_along(pipe.diameter_map)
        if is_local or not pipe.ovality:
            sound = replace(sound, ovality_length_mm=None, diameter_map=None)
            sound = _slightly_oval(sound, load_case)
        geometry = lay_out(sound, self.free_diameters, load_case)
        return replace(self, geometry=geometry, hot_spots=NO_HOT_SPOTS)

    def structure(
        self,
        resolution: Resolution,
        threads: int = 1,
        moment_history: MomentHistory | None = None,
    ) -> Structure:
        """Mesh the pipe, and set up its equations at rest."""
        load_case = self.load_case
        arguments = (
            self.mesh(resolution),
            self.material,
            load_case,
            self.rules.monitor,
            resolution.points_through_layer,
            threads,
        )
        if load_case.is_bent or (load_case.has_beam_load and not load_case.is_on_plugs):
            return BentStructure(*arguments, moment_history, self.bore_growth)
        return Structure(*arguments)

    def held_stress_ratio(self) -> float:
        """The held loads' greatest elastic stress in the sound pipe, over the yield stress."""
        of_force, of_bending = self.load_case.elastic_stresses(self.geometry.pipe)
        return (abs(of_force) + of_bending) / self.curve.at(PROOF_STRAIN)

    def held_increment(self) -> float:
        """The share of the held loads that one increment aims at. It sizes the steps alone."""
        ratio = max(self.held_stress_ratio(), _STRESS_PER_INCREMENT)
        return max(_STRESS_PER_INCREMENT / ratio, _LEAST_INCREMENT)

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
        if self.load_case.has_beam_load:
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


def build_model(pipe: Pipe, load: Load | FailureMode) -> PipeModel:
    """Check that a pipe can be solved, and fill in what it leaves open. Nothing is meshed yet.

    Parameters
    ----------
    pipe : Pipe
        In millimetres and megapascals.
    load : {"collapse", "burst"} or FailureMode
        The failure mode, or its name. The pipe gives the other loads.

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
    load_case = LoadCase.of(pipe, load)
    mode = load_case.mode
    curve, notices = flow_curve(pipe, mode)
    geometry = place_pipe(pipe, load_case)
    check_needed_columns(pipe, mode)
    check_loads(geometry, load_case, curve)
    if mode.is_buckling and pipe.ovality == 0 and geometry.is_axisymmetric:
        geometry = place_pipe(_slightly_oval(pipe, load_case), load_case)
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
    if (count := len(pipe.defects or ())) > MOST_SHARP_RECTANGLES:
        text = f"the {count} rectangles have too many edges, and were meshed as a map"
        notices.append(Message(text, subject="defects"))
    notices += load_notices(geometry, load_case)
    notices += shape_notices(geometry)
    if pipe.depth_profile is not None:
        text = "the depth_profile was taken to hold right across the defect's width"
        notices.append(Message(text, subject="depth_profile"))
    if pipe.fabrication_factor != 1:
        text = "the fabrication_factor belongs to DNV's formula, and was not applied"
        notices.append(Message(text, subject="fabrication_factor"))
    return PipeModel(geometry, curve, load_case, tuple(notices), _free_diameters(pipe, load_case))


def place_pipe(pipe: Pipe, load_case: LoadCase) -> Geometry:
    """The pipe's geometry, with the free length and the symmetry that the load case allows."""
    return lay_out(pipe, _free_diameters(pipe, load_case), load_case)


def _slightly_oval(pipe: Pipe, load_case: LoadCase) -> Pipe:
    """The pipe with the least ovality, which lies as any bending would flatten it.

    Without bending or an angle of its own, its minor diameter passes through the thinnest wall.
    """
    angle = pipe.ovality_angle_deg
    if load_case.is_bent:
        angle = load_case.compressed_at_deg
    elif angle is None and pipe.defect_axis == "minor":
        angle = pipe.eccentricity_angle_deg
    if (measured := pipe.diameter_map) is not None:
        wave = 1 + LEAST_OVALITY / 2 * np.array([-1, 0, 1, 0])
        rows = tuple(tuple(row[0] * wave) for row in measured.size_mm)
        oval = as_made.turned(TubeMap(measured.axial_mm, (0, 45, 90, 135), rows), angle or 0.0)
        return replace(pipe, diameter_map=oval, ovality=None, ovality_angle_deg=None)
    if angle is not None:
        pipe = replace(pipe, ovality_angle_deg=angle, defect_axis="minor")
    return replace(pipe, ovality=LEAST_OVALITY)


def _free_diameters(pipe: Pipe, load_case: LoadCase) -> float:
    """A strongly bent pipe has yielded, and then feels its plugs from much less far away."""
    usual = RULES[load_case.mode].free_diameters
    if not load_case.curvature:
        return usual
    room = _LARGEST_HELD_TURN / load_case.curvature - (pipe.defect_length_mm or 0.0) / 2
    return min(usual, max(room / pipe.diameter_mm, LEAST_FREE_DIAMETERS))
