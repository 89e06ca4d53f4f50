"""What a pipe must have to be solved, and where its loads and its shape go beyond the model."""

from collections.abc import Iterator

import numpy as np

from fem.mechanics.flow_curve import FlowCurve
from fem.meshing.geometry import Geometry
from fem.meshing.placement import LONGEST_STRETCH_DIAMETERS
from pipemodel.as_made import PERIODS_DEG
from pipemodel.errors import ColumnError
from pipemodel.failure_modes import FailureMode
from pipemodel.hardening import PROOF_STRAIN
from pipemodel.loading import LoadCase
from pipemodel.messages import Message, mm, mpa
from pipemodel.pipe import Pipe

# For a failure mode's needed columns: those that can stand in for one, and advice if none does.
_STAND_INS = {"tensile_strength_mpa": ("hardening_exponent", "stress_strain_curve")}
_ADVICE = {
    "ovality": "; 0 is a round pipe",
    "tensile_strength_mpa": ", or a hardening_exponent or stress_strain_curve",
}


def check_needed_columns(pipe: Pipe, mode: FailureMode) -> None:
    """Raise `ColumnError` if the pipe lacks a value that this failure mode needs."""
    for column in mode.needed_columns:
        if all(getattr(pipe, each) is None for each in (column, *_STAND_INS.get(column, ()))):
            raise ColumnError(column, f"is needed for a {mode} solve{_ADVICE.get(column, '')}")


def load_notices(geometry: Geometry, load_case: LoadCase) -> Iterator[Message]:
    """Notices of the loads that the model follows less faithfully."""
    pipe = geometry.pipe
    if abs(pipe.bending_strain or 0.0) > (wrinkling := pipe.thickness_mm / pipe.diameter_mm / 2):
        yield Message(
            "past a bending strain of {:.2g} %, which is t / 2D, a real pipe may wrinkle, and the "
            "mesh of the sound wall is too coarse to show that",
            100 * wrinkling,
            subject="bending_strain",
        )
    reach = np.abs(geometry.loss.breaks().stations).max(initial=0.0)
    is_near_plug = not pipe.is_intact and geometry.half_length - reach < geometry.radius
    if load_case.has_held_load and is_near_plug:
        yield Message(
            "the loss comes within half a diameter of a plug, so the answer depends on how the "
            "plug hands on the held load; the model spreads it linearly over the end",
            subject="pipe_length_mm",
        )


def shape_notices(geometry: Geometry) -> Iterator[Message]:
    """Notices of what had to be assumed of a tube that was measured on a grid."""
    pipe = geometry.pipe
    if pipe.diameter_map is not None:
        yield Message(
            "diameters cannot show a bow, or an odd number of lobes, so the tube was taken to have "
            "neither",
            subject="diameter_map",
        )
    for column in PERIODS_DEG:
        if (grid := getattr(pipe, column)) is None:
            continue
        first, last = grid.axial_mm[0], grid.axial_mm[-1]
        if max(first - geometry.plugs[0], geometry.plugs[1] - last) > pipe.thickness_mm:
            yield Message(
                "the {} reaches from {} along the pipe, and its end sections were taken to "
                "continue beyond",
                column,
                mm(first, last),
                subject=column,
            )
    if geometry.shape.is_finer_than_mesh:
        yield Message(
            "the measured shape has finer detail than the mesh follows, which takes it only at its "
            "nodes; if that detail is a loss of metal, give it as corrosion",
            subject="thickness_map" if pipe.thickness_map else "diameter_map",
        )


def check_loads(geometry: Geometry, load_case: LoadCase, curve: FlowCurve) -> None:
    """Raise `ColumnError` for a load that this pipe and its steel cannot be given."""
    if abs(load_case.residual_stress) > (proof := curve.at(PROOF_STRAIN)) * (1 + 1e-9):
        raise ColumnError(
            "residual_stress_mpa", Message("is beyond the steel's yield, {:.4g}", mpa(proof))
        )
    # Loads on the plugs bend the pipe as a column, so a length of our choosing would matter.
    if load_case.has_beam_load and load_case.is_on_plugs and geometry.is_shortened:
        raise ColumnError(
            "pipe_length_mm",
            f"leaves over {LONGEST_STRETCH_DIAMETERS:g} diameters of unchanging section, which is "
            "too long for loads on the plugs; leave it empty to apply them as section forces",
        )
