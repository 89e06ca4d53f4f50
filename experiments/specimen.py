"""One laboratory test."""

import re
from dataclasses import dataclass, field

from pipemodel.errors import ColumnError, InputError
from pipemodel.failure_modes import Load
from pipemodel.pipe import Pipe
from pipemodel.tables import Row
from pipemodel.tables.columns.vocabulary import FIELDS, MEASURED

_NOT_FLAGGED = {"no", "n", "false", "0", "ok", "nao", "não"}


@dataclass(frozen=True, kw_only=True)
class Specimen:
    """A tested pipe. One with both a pressure and a ratio is still one test."""

    id: str
    source: str
    pipe: Pipe
    load: Load
    pressure_mpa: float | None = None
    ratio: float | None = None
    """Corroded over intact collapse pressure."""
    flag_reason: str | None = None
    """Why the test is doubtful; None if it is not."""
    same_test_as: str | None = None
    """The id under which the record already holds this test."""
    is_replicate: bool = False
    """Declared a test of its own, however like another it is."""
    assumed: tuple[str, ...] = ()
    """The columns whose values were not measured."""
    mode: str | None = None
    published_fem_pressure_mpa: float | None = None
    published_netto_ratio: float | None = None
    place: str = field(default="", compare=False)
    """The file and row that it was read from."""


def specimen_from_row(row: Row) -> Specimen:
    """A row that is no complete test raises `InputError`."""
    values = row.values
    try:
        load = _load(row)
        _check_solvable(row.pipe, load)
        assumed = _assumed(values.get("assumed", ""))
    except ColumnError as error:
        raise InputError(f"{row.place}, column " + error.message) from None
    flag = values.get("flag", "")
    is_replicate = values.get("same_test_as", "").lower() == "no"
    return Specimen(
        id=row.id,
        source=values.get("source", ""),
        pipe=row.pipe,
        load=load,
        pressure_mpa=values.get(f"{load}_pressure_mpa"),
        # An intact pipe's ratio is 1 by definition, and no evidence.
        ratio=None if row.pipe.is_intact else values.get("collapse_ratio"),
        flag_reason=values.get("flag_reason")
        or (None if flag.lower() in _NOT_FLAGGED else flag or None),
        same_test_as=None if is_replicate else values.get("same_test_as"),
        is_replicate=is_replicate,
        assumed=tuple(dict.fromkeys([*assumed, *row.defaults])),
        mode=values.get("collapse_mode"),
        published_fem_pressure_mpa=values.get("published_fem_pressure_mpa"),
        published_netto_ratio=values.get("published_netto_ratio"),
        place=row.place,
    )


def _load(row: Row) -> Load:
    measured = [column for column in MEASURED if column in row.values]
    if not measured:
        raise ColumnError(" or ".join(MEASURED), "is empty; a specimen needs a measured value")
    if measured == ["collapse_ratio"] and row.pipe.is_intact:
        raise ColumnError("collapse_ratio", "says nothing of an intact pipe; give its pressure")
    if "burst_pressure_mpa" not in measured:
        return "collapse"
    if len(measured) > 1:
        raise ColumnError("burst_pressure_mpa", "one pipe cannot both burst and collapse")
    return "burst"


def _check_solvable(pipe: Pipe, load: Load) -> None:
    needs = ["yield_strength_mpa"]
    if load == "collapse":
        needs.append("ovality")
    elif pipe.stress_strain_curve is None:
        needs.append("tensile_strength_mpa")
    if not pipe.is_intact:
        needs += ["defect_length_mm", "defect_width_mm"]
    for column in needs:
        if getattr(pipe, column) is None:
            raise ColumnError(
                column,
                f"is empty, and a {load} specimen cannot be solved without it; if you must assume "
                "a value, name the column under `assumed`",
            )


def _assumed(text: str) -> list[str]:
    names = re.findall(r"[^\s,;]+", text.lower())
    for name in names:
        if name not in FIELDS:
            raise ColumnError("assumed", f"{name!r} is no column; list names such as defect_side")
    return [FIELDS[name].column for name in names]
