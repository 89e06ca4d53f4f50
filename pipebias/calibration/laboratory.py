"""The solves that the laboratory tests call for."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

from experiments import Specimen
from pipebias.calibration.settings import WorkflowSettings
from pipemodel.errors import ColumnError, InputError
from pipemodel.messages import Message
from pipemodel.pipe import Pipe

AS_RECORDED, SIDE_REVERSED = "as recorded", "assumed defect side reversed"
UNIFORM_OVALITY = "assumed ovality uniform"
"""Values of the laboratory table's column `variant`. Others have the form "input = value"."""
UNDER_HELD_LOADS = "fails under the held load"
"""The words in the `status` of a pipe that the solver finds to fail before any pressure."""


@dataclass(frozen=True)
class Trial:
    """A specimen to solve, as recorded or with one of its assumed inputs changed.

    Parameters
    ----------
    specimen : Specimen
        The test.
    variant : str
        `AS_RECORDED`, or words for the change.
    pipe : Pipe
        The specimen's pipe, with that change.
    """

    specimen: Specimen
    variant: str
    pipe: Pipe

    @property
    def is_ratio(self) -> bool:
        """Whether the test gives only corroded over intact pressure, and no pressure itself."""
        return self.specimen.pressure_mpa is None

    @property
    def pipes(self) -> tuple[Pipe, ...]:
        """What must be solved: the pipe, and for a ratio the same pipe intact."""
        return (self.pipe, self.pipe.intact()) if self.is_ratio else (self.pipe,)


def check_curves(specimens: Iterable[Specimen]) -> None:
    """Refuse a measured stress-strain curve that the solver cannot use, while its row is known.

    Parameters
    ----------
    specimens : iterable of Specimen
        The solver is imported only if one of them has a curve.

    Raises
    ------
    InputError
        For the first such curve. It names the specimen's file and row.
    """
    for specimen in specimens:
        if specimen.pipe.stress_strain_curve is not None:
            from fem.mechanics.flow_curve import flow_curve

            try:
                flow_curve(specimen.pipe, specimen.load)
            except ColumnError as error:
                raise InputError(Message("{}, column {}", specimen.place, error.message)) from None


def lower_bound_remark(test: Mapping[str, Any]) -> str | None:
    """What to say of a stopped test that, by the solver, should have failed.

    Parameters
    ----------
    test : mapping
        A row of the laboratory table.

    Returns
    -------
    str or None
        None for any other test.
    """
    if test.get("outcome") != "stopped":
        return None
    if test["status"] != "ok":
        is_contradicted = UNDER_HELD_LOADS in test["status"]
        return "it held loads under which the solver says it fails" if is_contradicted else None
    solved = test["fem_pressure_mpa"] / (test["fem_intact_pressure_mpa"] if test["is_ratio"] else 1)
    if test["measured"] <= solved:
        return None
    excess = 100 * (test["measured"] / solved - 1)
    return f"it held {excess:.1f} % more than the pressure at which the solver says it fails"


def trials(specimens: list[Specimen], settings: WorkflowSettings) -> Iterator[Trial]:
    """Each specimen as recorded, and then with each of its assumed inputs changed.

    Parameters
    ----------
    specimens : list of Specimen
        One that is flagged or repeats another test is only taken as recorded.
    settings : WorkflowSettings
        They say which other values stand in for the assumed ones.

    Yields
    ------
    Trial
        In the order of the specimens' ids.
    """
    for specimen in sorted(specimens, key=lambda specimen: specimen.id):
        yield Trial(specimen, AS_RECORDED, specimen.pipe)
        if not (specimen.flag_reason or specimen.same_test_as):
            for variant, changes in _other_readings(specimen, settings):
                yield Trial(specimen, variant, replace(specimen.pipe, **changes))


def assumed_input(variant: str) -> str:
    """What the variants that change the same assumed input have in common."""
    return variant.partition(" = ")[0]


def _other_readings(
    specimen: Specimen, settings: WorkflowSettings
) -> Iterator[tuple[str, dict[str, Any]]]:
    """Each variant's name, with the field of the pipe that it changes."""
    pipe, assumed = specimen.pipe, specimen.assumed
    if "hardening_exponent" in assumed and specimen.failure_mode.is_buckling:
        for exponent in settings.other_hardening_exponents:
            yield f"assumed n = {exponent:g}", {"hardening_exponent": exponent}
    if "defect_side" in assumed and not pipe.is_intact and settings.try_other_defect_side:
        other = "external" if pipe.defect_side == "internal" else "internal"
        yield SIDE_REVERSED, {"defect_side": other}
    if "ovality_length_mm" in assumed and pipe.ovality_length_mm and settings.try_uniform_ovality:
        yield UNIFORM_OVALITY, {"ovality_length_mm": None}
    is_angle_unknown = "eccentricity_angle_deg" in assumed or pipe.eccentricity_angle_deg is None
    if pipe.eccentricity and is_angle_unknown:
        for angle in settings.other_eccentricity_angles_deg:
            yield f"assumed eccentricity angle = {angle:g}°", {"eccentricity_angle_deg": angle}
