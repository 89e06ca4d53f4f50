"""One laboratory test."""

import re
from dataclasses import dataclass, field
from typing import get_args

from pipemodel.errors import ColumnError, InputError
from pipemodel.failure_modes import BURST, COLLAPSE, FailureMode, Load, failure_mode
from pipemodel.pipe import Pipe
from pipemodel.tables import Row
from pipemodel.tables.columns.outcomes import Outcome
from pipemodel.tables.columns.vocabulary import FIELDS, MEASURED

_NOT_FLAGGED = {"no", "n", "false", "0", "ok", "nao", "não"}


@dataclass(frozen=True, kw_only=True)
class Specimen:
    """A pipe that was tested in a laboratory, and the result.

    The fields are given by keyword. A specimen with both a pressure and a ratio is still one test.

    Parameters
    ----------
    id : str
        Its name, which is unique in the record.
    source : str
        Who made the test, or where it is published.
    pipe : Pipe
        The tested pipe.
    load : {"collapse", "burst"}
        How it was loaded to fail. A `FailureMode` is accepted too, and its name is kept.
    pressure_mpa : float, optional
        The measured pressure at failure, or the highest that a stopped test reached.
    ratio : float, optional
        The measured collapse pressure over that of the intact pipe.
    outcome : {"failed", "stopped"}, default "failed"
        The pressure and the ratio of a stopped test are lower bounds.
    laboratory : str, optional
        Who made the test; by default the `source`.
    tube : str, optional
        The stock that the specimen was cut from; by default the `source`.
    flag_reason : str, optional
        Why the test is doubtful. It is None if the test is not.
    same_test_as : str, optional
        The id under which the record already holds this test.
    is_replicate : bool, default False
        Whether it is declared to be a test of its own, however like another it is.
    assumed : tuple of str
        The columns whose values were not measured, including those that took a default.
    mode : str, optional
        The shape of the collapsed section, as the source reports it.
    published_fem_pressure_mpa : float, optional
        The source's own finite-element result, for comparison.
    published_netto_ratio : float, optional
        The ratio that the source gives by Netto's formula, for comparison.
    place : str
        The file and row that it was read from. It is ignored when specimens are compared.

    Raises
    ------
    InputError
        If `load` names no failure mode, or `outcome` no outcome.

    Examples
    --------
    >>> pipe = Pipe(diameter_mm=73, thickness_mm=3, yield_strength_mpa=300, ovality=0.005)
    >>> specimen = Specimen(id="A1", source="made up", pipe=pipe, load="collapse", pressure_mpa=20)
    >>> specimen.failure_mode.wetted_side
    'external'
    """

    id: str
    source: str
    pipe: Pipe
    load: Load
    pressure_mpa: float | None = None
    ratio: float | None = None
    outcome: Outcome = "failed"
    laboratory: str = ""
    tube: str = ""
    flag_reason: str | None = None
    same_test_as: str | None = None
    is_replicate: bool = False
    assumed: tuple[str, ...] = ()
    mode: str | None = None
    published_fem_pressure_mpa: float | None = None
    published_netto_ratio: float | None = None
    place: str = field(default="", compare=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "load", failure_mode(self.load).name)
        if self.outcome not in get_args(Outcome):
            raise InputError(f"the outcome {self.outcome!r} is not failed or stopped")
        object.__setattr__(self, "laboratory", self.laboratory or self.source)
        object.__setattr__(self, "tube", self.tube or self.source)

    @property
    def is_lower_bound(self) -> bool:
        """Whether the test was stopped, so that the pipe is stronger than the measured value."""
        return self.outcome == "stopped"

    @property
    def failure_mode(self) -> FailureMode:
        """The failure mode that `load` names."""
        return failure_mode(self.load)


def specimen_from_row(row: Row) -> Specimen:
    """Make a specimen of a table's row, or raise `InputError` if the row is no complete test."""
    values = row.values
    try:
        mode = _tested_mode(row)
        _check_solvable(row.pipe, mode)
        assumed = _assumed(values.get("assumed", ""))
    except ColumnError as error:
        raise InputError(f"{row.place}, column " + error.message) from None
    if row.pipe.is_bent and row.pipe.bending_angle_deg is None:
        assumed.append("bending_angle_deg")
    flag = values.get("flag", "")
    flag_reason = values.get("flag_reason") or (None if flag.lower() in _NOT_FLAGGED else flag)
    if (outcome := values.get("outcome", "failed")) not in get_args(Outcome):
        # `add` refuses such a row. A record that holds one still opens, but no fit uses the test.
        outcome, flag_reason = "stopped", flag_reason or f"its outcome is in doubt: {outcome}"
    is_replicate = values.get("same_test_as", "").lower() == "no"
    return Specimen(
        id=row.id,
        source=values.get("source") or values.get("laboratory", ""),
        pipe=row.pipe,
        load=mode.name,
        pressure_mpa=values.get(mode.pressure_column),
        # An intact pipe's ratio is 1 by definition, and no evidence.
        ratio=None if row.pipe.is_intact else values.get("collapse_ratio"),
        outcome=outcome,
        laboratory=values.get("laboratory", ""),
        tube=values.get("tube", ""),
        flag_reason=flag_reason or None,
        same_test_as=None if is_replicate else values.get("same_test_as"),
        is_replicate=is_replicate,
        assumed=tuple(dict.fromkeys([*assumed, *row.defaults])),
        mode=values.get("collapse_mode"),
        published_fem_pressure_mpa=values.get("published_fem_pressure_mpa"),
        published_netto_ratio=values.get("published_netto_ratio"),
        place=row.place,
    )


def _tested_mode(row: Row) -> FailureMode:
    """The failure mode, by which of the measured columns the row fills."""
    measured = [column for column in MEASURED if column in row.values]
    if not measured:
        raise ColumnError(" or ".join(MEASURED), "is empty; a specimen needs a measured value")
    if measured == ["collapse_ratio"] and row.pipe.is_intact:
        raise ColumnError("collapse_ratio", "says nothing of an intact pipe; give its pressure")
    if BURST.pressure_column not in measured:
        return COLLAPSE
    if len(measured) > 1:
        raise ColumnError(BURST.pressure_column, "one pipe cannot both burst and collapse")
    return BURST


def _check_solvable(pipe: Pipe, mode: FailureMode) -> None:
    needs = ["yield_strength_mpa", *mode.needed_columns]
    if pipe.stress_strain_curve is not None:
        # The solver takes the hardening from a measured curve.
        needs = [column for column in needs if column != "tensile_strength_mpa"]
    if not pipe.is_intact:
        needs += ["defect_length_mm", "defect_width_mm"]
    for column in needs:
        if getattr(pipe, column) is None:
            raise ColumnError(
                column,
                f"is empty, and a {mode.name} specimen cannot be solved without it; if you must "
                "assume a value, name the column under `assumed`",
            )


def _assumed(text: str) -> list[str]:
    names = re.findall(r"[^\s,;]+", text.lower())
    for name in names:
        if name not in FIELDS:
            raise ColumnError("assumed", f"{name!r} is no column; list names such as defect_side")
    return [FIELDS[name].column for name in names]
