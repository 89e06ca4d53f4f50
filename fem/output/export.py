"""The model as an input deck for Abaqus or CalculiX."""

import math
import textwrap
from dataclasses import replace

from fem.meshing.geometry import SymmetryPlanes
from fem.meshing.grid import Resolution
from fem.model import build_model
from fem.output.decks import notes, trial_solves
from fem.output.decks.guides import guide_lines
from fem.output.decks.line_force import add_line_force
from fem.output.decks.linkage import Linkage
from fem.output.decks.loads import DeckLoads
from fem.output.decks.plugs import LARGEST_TURN_DEG, add_turn_control, add_turning_plugs
from fem.output.decks.solid import material_lines, mesh_lines
from fem.output.decks.steps import DeckSteps, Program
from pipemodel.errors import ColumnError
from pipemodel.failure_modes import FailureMode, Load
from pipemodel.pipe import Pipe

_COMMENT_WIDTH = 100


class DeckModel:
    """A pipe that is meshed and loaded once, to be written for either program.

    A pipe with no length is first solved on a coarse mesh if it is bent, or if it bursts with open
    ends, since its model then depends on how it deforms. So is the burst of a scan or a cluster.

    Parameters
    ----------
    pipe, load, resolution, symmetry
        As for `input_deck`.

    Attributes
    ----------
    notices : tuple of Message
        What was assumed, and why a deck's result may differ from the solver's.

    Raises
    ------
    InputError
        If the pipe lacks a needed value, if its mesh would not fit in the free memory, or if its
        curvature turns the plugs too far.
    """

    def __init__(
        self,
        pipe: Pipe,
        load: Load | FailureMode = "collapse",
        resolution: Resolution | None = None,
        symmetry: str | None = None,
    ) -> None:
        model = build_model(pipe, load)
        if symmetry is not None:
            model = model.with_symmetry(SymmetryPlanes.named(symmetry))
        resolution = resolution or model.rules.default_resolution
        self._model = model = trial_solves.settled(model, resolution)
        mesh, far_field = model.mesh(resolution), trial_solves.far_field(model, resolution)
        self._loads = DeckLoads(mesh, model.load_case, far_field, model.bore_growth)
        if (turn := math.degrees(self._loads.held_turn)) > LARGEST_TURN_DEG:
            raise ColumnError(
                "bending_strain",
                f"turns each plug by {turn:.0f}°, and a deck allows {LARGEST_TURN_DEG}°; give a "
                "shorter pipe_length_mm",
            )
        self._load_notices = tuple(notes.load_notices(model, self._loads))
        self.notices = (*model.notices, *self._load_notices)

    def text(self, program: Program, reference_pressure_mpa: float) -> str:
        """The deck for this program, with this pressure in MPa at a load factor of 1."""
        model, loads, mesh = self._model, self._loads, self._loads.mesh
        case, is_calculix = model.load_case, program == "calculix"
        if is_calculix and case.has_beam_load and case.mode.is_buckling:
            loads = replace(loads, has_hydrostatic_tension=True)
        steps = DeckSteps(loads, program, reference_pressure_mpa, model.held_increment())

        # Abaqus needs this order, since each part eliminates displacements that the last one used.
        linkage, is_fixed, turn_control = Linkage(mesh), mesh.is_fixed, None
        if loads.has_line_force:
            forces = (loads.effective_force(each, 1.0) for each in (0.0, reference_pressure_mpa))
            add_line_force(linkage, mesh, max(map(abs, forces)))
        if loads.has_turning_plugs:
            is_fixed = add_turning_plugs(linkage, mesh)
        if loads.held_turn:
            turn_control = add_turn_control(linkage, mesh, loads.bending_angle)

        x_axis_deg = math.degrees(model.geometry.x_axis_angle)
        of_loads = (*notes.reading_notes(steps), *self._load_notices)
        lines = [
            "*HEADING",
            f"pipebias {model.geometry.symmetry.name} pipe, {case.mode}; mm, N, MPa",
            f"** Pressure = load factor x {reference_pressure_mpa:.9g} MPa",
            f"** The x axis lies at {x_axis_deg:.6g} degrees round the pipe",
            *(f"** {line}" for note in of_loads for line in textwrap.wrap(note, _COMMENT_WIDTH)),
            *(f"** {notice}" for notice in (*model.notices, *mesh.notices)),
            *mesh_lines(mesh, is_fixed),
            *linkage.lines(),
            *(guide_lines(mesh) if is_calculix and not case.has_beam_load else ()),
            *material_lines(model),
            *steps.lines(turn_control),
        ]
        return "\n".join(lines) + "\n"


def input_deck(
    pipe: Pipe,
    program: Program,
    reference_pressure_mpa: float,
    load: Load | FailureMode = "collapse",
    resolution: Resolution | None = None,
    symmetry: str | None = None,
) -> str:
    """Write the solver's own mesh, steel and loads as an input deck, in mm, N and MPa.

    Parameters
    ----------
    pipe : Pipe
        As for `fem.solve`. A first step applies any loads that it holds.
    program : {"abaqus", "calculix"}
        Abaqus follows the path by Riks's method, where the loads allow it. CalculiX has no such
        method, so it raises the load until it stops converging.
    reference_pressure_mpa : float
        The pressure at a load factor of 1, in MPa. It must be above failure.
    load : {"collapse", "burst"} or FailureMode
        Collapse under external pressure, or burst under internal pressure.
    resolution : Resolution, optional
        By default, that of `fem.solve`.
    symmetry : str, optional
        A solution's `symmetry`, which may be less than the pipe's shape allows. By default, all the
        symmetry of the shape is used.

    Returns
    -------
    str
        The text of the deck.

    Raises
    ------
    InputError
        As for `DeckModel`.
    """
    return DeckModel(pipe, load, resolution, symmetry).text(program, reference_pressure_mpa)
