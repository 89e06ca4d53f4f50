"""The solves that the laboratory tests call for."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

from experiments import Specimen
from pipebias.calibration.settings import WorkflowSettings
from pipemodel.errors import ColumnError, InputError
from pipemodel.pipe import Pipe

AS_RECORDED, SIDE_REVERSED = "as recorded", "assumed defect side reversed"


@dataclass(frozen=True)
class Trial:
    """A specimen, as recorded or with one of its assumed inputs changed."""

    specimen: Specimen
    variant: str
    pipe: Pipe

    @property
    def is_ratio(self) -> bool:
        """A test that gives a pressure counts as that, and not again as a ratio."""
        return self.specimen.pressure_mpa is None

    @property
    def pipes(self) -> tuple[Pipe, ...]:
        return (self.pipe, self.pipe.intact()) if self.is_ratio else (self.pipe,)


def check_curves(specimens: Iterable[Specimen]) -> None:
    """Refuse a measured curve that the solver cannot use, while its row is still known."""
    for specimen in specimens:
        if specimen.pipe.stress_strain_curve is not None:
            from fem.mechanics.flow_curve import flow_curve

            try:
                flow_curve(specimen.pipe, specimen.load)
            except ColumnError as error:
                raise InputError(f"{specimen.place}, column {error}") from None


def trials(specimens: list[Specimen], settings: WorkflowSettings) -> Iterator[Trial]:
    for specimen in sorted(specimens, key=lambda specimen: specimen.id):
        pipe = specimen.pipe
        yield Trial(specimen, AS_RECORDED, pipe)
        if specimen.flag_reason or specimen.same_test_as:
            continue
        if "hardening_exponent" in specimen.assumed and specimen.load == "collapse":
            for exponent in settings.other_hardening_exponents:
                changed = replace(pipe, hardening_exponent=exponent)
                yield Trial(specimen, f"assumed n = {exponent:g}", changed)
        is_side_assumed = "defect_side" in specimen.assumed and not pipe.is_intact
        if is_side_assumed and settings.try_other_defect_side:
            other = replace(
                pipe, defect_side="external" if pipe.defect_side == "internal" else "internal"
            )
            yield Trial(specimen, SIDE_REVERSED, other)
