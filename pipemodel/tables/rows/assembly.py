"""From the readings of one row to a pipe and its other values."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, fields
from typing import Any

from pipemodel.corrosion import WIDTH_ROUNDING
from pipemodel.errors import ColumnError, InputError
from pipemodel.hardening import DEFAULT_HARDENING_EXPONENT
from pipemodel.messages import Message, as_message, mm
from pipemodel.pipe import Pipe
from pipemodel.tables.columns.cells import Reading
from pipemodel.tables.columns.loads import signed
from pipemodel.tables.columns.vocabulary import (
    AXIAL_LOADS,
    FIELDS,
    HELD_LOADS,
    MEASURED,
    SAME_LOAD,
    SECTION_FIELDS,
    TUBE_MAPS,
)
from pipemodel.tables.coupons.coupon import Coupon
from pipemodel.tables.rows.measured_section import use_sections
from pipemodel.tables.rows.remaining_wall import deepened_defect
from pipemodel.tables.table import IS_EMPTY

PIPE_COLUMNS = tuple(each.name for each in fields(Pipe))

_JOINED = {"note": "; ", "feature_type": " / "}
_DEFAULTED = (
    "youngs_modulus_mpa",
    "poisson_ratio",
    "fabrication_factor",
    "eccentricity",
    "ovalization",
)
_DEFAULTED_WITH_DEFECT = (*_DEFAULTED, "defect_side", "defect_axis")
_POSITIVE = (*MEASURED, "maop_mpa", "published_fem_pressure_mpa", "published_netto_ratio")
# Two columns for one value may differ by rounding, and a printed ratio is rounded more.
_SAME_VALUE, _SAME_RATIO, _SAME_DEPTH_OF_WALL = 0.005, 0.05, 0.025

_DERIVED: dict[str, Callable[[float, float, float], float]] = {
    "delta0": lambda value, diameter, wall: 2 * value,
    "diameter_ratio": lambda value, diameter, wall: diameter / value,
    "depth_ratio": lambda value, diameter, wall: value * wall,
    "remaining_wall_mm": lambda value, diameter, wall: wall - value,
    "length_ratio": lambda value, diameter, wall: value * diameter,
    "width_ratio": lambda value, diameter, wall: value * math.pi * diameter,
    # The section modulus is that of DNV-RP-F101, for a thin wall.
    "bending_stress_mpa": lambda value, diameter, wall: (
        abs(value) * math.pi * (diameter - wall) * (diameter - wall) * wall / 4e6
    ),
    "curvature_per_m": lambda value, diameter, wall: value * diameter / 2000,
    "bend_radius_m": lambda value, diameter, wall: diameter / (2000 * value),
}
_SPECIFIED = ("smys", "smts")


@dataclass
class Draft:
    """A row's values while they are gathered into a pipe. Its methods raise `ColumnError`.

    Attributes
    ----------
    values : dict
        The values so far, by canonical column.
    headers : dict of str to str
        The header that gave each canonical column.
    defaults : dict
        The values that the row did not give.
    notices : list of str
        What was not read as written. They become `Row.doubts`.
    can_map : bool
        Whether the option --map reaches the row's table, and so is a cure.
    specified : dict of str to float
        The specified minimum strengths that the row gives, by the column that they stand in for.
    coupon : Coupon or None
        The test that gave the stress-strain curve.
    from_settings : set of str
        The canonical columns that a setting gave, and not the row itself.
    """

    values: dict[str, Any] = field(default_factory=dict)
    headers: dict[str, str] = field(default_factory=dict)
    defaults: dict[str, float | str] = field(default_factory=dict)
    notices: list[str] = field(default_factory=list)
    can_map: bool = True
    specified: dict[str, float] = field(default_factory=dict)
    coupon: Coupon | None = None
    from_settings: set[str] = field(default_factory=set)
    _waiting: list[Reading] = field(default_factory=list)

    def take(self, readings: Iterable[Reading], fallbacks: Sequence[Reading]) -> None:
        """Take the row's own readings, and then the fallbacks for the columns that it lacks."""
        readings = list(readings)
        given = {FIELDS[reading.field].column for reading in readings} if fallbacks else set()
        given.update(*[SAME_LOAD[column] for column in given & SAME_LOAD.keys()])
        for reading in fallbacks:
            if (column := FIELDS[reading.field].column) not in given:
                given.add(column)
                readings.append(reading)
                self.from_settings.add(column)
        later, has_section = [], False
        for reading in readings:
            if reading.notice:
                self.notices.append(reading.notice)
            if reading.field in SECTION_FIELDS:
                has_section = True
            elif FIELDS[reading.field].gives:
                later.append(reading)
            elif reading.value is not None:
                self.put(reading.field, reading.value, reading.header, _SAME_VALUE)
        if has_section:
            # A stated ovality comes first, so that the section can be checked against it.
            for reading in [each for each in later if each.field == "delta0"]:
                self.put("ovality", 2 * reading.value, reading.header, _SAME_RATIO)
                later.remove(reading)
            use_sections(self, readings)
        self._waiting = later
        if self.values.keys().isdisjoint(TUBE_MAPS):
            self.derive()

    @property
    def columns(self) -> set[str]:
        """The canonical columns that the row gives, with those that are not yet derived."""
        return self.values.keys() | {FIELDS[reading.field].column for reading in self._waiting}

    def derive(self) -> None:
        """Convert the ratios. `take` leaves that until any maps have given the pipe's sizes."""
        later, self._waiting = self._waiting, []
        # D/t goes first, since the other ratios need the wall or the diameter that it gives.
        for reading in sorted(later, key=lambda reading: reading.field != "diameter_ratio"):
            self._derive(reading)
        if "axial_direction" in self.values:
            self._use_direction(self.values.pop("axial_direction"))

    def put(self, column: str, value: Any, header: str, tolerance: float) -> None:
        """Set a column. If it has a value already, the two must agree to the relative `tolerance`.

        Depths must instead agree to a share of the wall, and notes and labels are joined.
        """
        if column not in self.values:
            self.values[column], self.headers[column] = value, header
            return
        first = self.values[column]
        if first == value:
            return
        if column in _JOINED:
            self.values[column] = f"{first}{_JOINED[column]}{value}"
            return
        if not isinstance(value, str | tuple):
            slack = _SAME_DEPTH_OF_WALL * self.values.get("thickness_mm", 0)
            slack = slack if column == "defect_depth_mm" else 0
            if math.isclose(first, value, rel_tol=0 if slack else tolerance, abs_tol=slack):
                return
            first, value = f"{first:.6g}", f"{value:.6g}"
        raise ColumnError(
            column,
            f"two columns disagree: {self.headers[column]!r} gives {first} and {header!r} gives "
            f"{value}; correct one, or leave one out"
            + (f" with --map '{header}=ignore'" if self.can_map else ""),
        )

    def _derive(self, reading: Reading) -> None:
        name, value, header = reading.field, reading.value, reading.header
        column = FIELDS[name].column
        self.headers.setdefault(column, header)
        if name in _SPECIFIED:
            # A measured strength outranks the specified minimum.
            self.values.setdefault(column, value)
            self.specified[column] = value
            return
        if name == "bending_clock_deg":
            self._use_bending_clock(reading)
            return
        if name == "bend_radius_m" and value == 0:
            raise ColumnError(column, "a radius cannot be zero; leave it empty for a straight pipe")
        if name == "diameter_ratio":
            if value <= 2:
                raise ColumnError(column, f"D/t = {value:g} leaves no bore")
            if "diameter_mm" not in self.values and "thickness_mm" in self.values:
                self.put("diameter_mm", value * self.values["thickness_mm"], header, 0)
        if name == "depth_ratio" and value >= 1:
            raise ColumnError(
                column,
                f"{100 * value:g} % of the wall is as deep as the wall, or deeper"
                + ("" if reading.has_unit else "; for per cent, write the % sign"),
            )
        diameter = self.needed("diameter_mm")
        wall = math.nan if name == "diameter_ratio" else self.needed("thickness_mm")
        derived = _DERIVED[name](value, diameter, wall)
        if name == "remaining_wall_mm":
            derived, notices = deepened_defect(self.values, derived)
            self.notices += notices
        self.put(column, float(f"{derived:.14g}"), header, _SAME_RATIO)

    def _use_direction(self, direction: str) -> None:
        for column in self.values.keys() & AXIAL_LOADS:
            try:
                self.values[column] = signed(self.values[column], None, direction)
            except InputError as error:
                raise ColumnError(column, error.message) from None

    def _use_bending_clock(self, reading: Reading) -> None:
        own = self.values.get("clock_position_deg")
        if own is None or self.values.keys() & {"defects", "depth_map", "wall_map"}:
            raise ColumnError(
                "bending_angle_deg",
                "is a clock position, which needs a single defect with a clock position of its "
                "own; give the angle in degrees from the defect to the most compressed fibre",
            )
        self.put("bending_angle_deg", (reading.value - own) % 360, reading.header, _SAME_VALUE)

    def take_notes(self, column: str, name: str, notes: Iterable[str]) -> None:
        """Keep the notices on the file of this `name`, which a column names."""
        for note in map(as_message, notes):
            notice = Message("{}: {}", name, note, severity=note.severity, subject=column)
            self.notices.append(notice)

    def needed(self, column: str) -> float:
        """Return the number in a column that must not be empty."""
        if column not in self.values:
            raise ColumnError(column, IS_EMPTY)
        return float(self.values[column])

    def pipe(self) -> Pipe:
        """Make the pipe, and record its defaults. Its columns are taken out of `values`."""
        values = self.values
        self.needed("diameter_mm")
        self.needed("thickness_mm")
        around = math.pi * values["diameter_mm"]
        if values.get("defect_width_mm", 0) > WIDTH_ROUNDING * around > 0:
            self.notices.append(
                Message(
                    "the defect is {} wide, more than the pipe's circumference of {:.0f}, and was "
                    "taken as all round",
                    mm(values["defect_width_mm"]),
                    mm(around),
                    subject="defect_width_mm",
                )
            )
            values["defect_width_mm"] = around
        for column in _POSITIVE:
            if column in values and values[column] <= 0:
                raise ColumnError(column, f"{values[column]:g} is not greater than zero")
        if not 0 < values.get("design_factor", 1) <= 1:
            raise ColumnError("design_factor", f"{values['design_factor']:g} is not in 0 to 1")
        if values.get("water_depth_m", 0) < 0:
            raise ColumnError("water_depth_m", "is negative; give the depth below the surface")
        given = {column: values.pop(column) for column in PIPE_COLUMNS if column in values}
        pipe = Pipe(**given)
        if pipe.is_intact:
            if "defect_depth_mm" not in given and (pipe.defect_length_mm or pipe.defect_width_mm):
                self.notices.append(
                    "the defect has a size but no depth, so the pipe counts as intact"
                )
            pipe = pipe.intact()
        for column in _DEFAULTED if pipe.is_intact else _DEFAULTED_WITH_DEFECT:
            if column not in given:
                self.defaults[column] = getattr(pipe, column)
        if "end_condition" not in given and any(map(given.get, HELD_LOADS)):
            self.defaults["end_condition"] = pipe.end_condition
        if pipe.diameter_map is not None:
            self.defaults.pop("ovalization", None)
        if pipe.ovality_angle_deg is not None:
            self.defaults.pop("defect_axis", None)
        if not given.keys() & {"hardening_exponent", "tensile_strength_mpa", "stress_strain_curve"}:
            self.defaults["hardening_exponent"] = DEFAULT_HARDENING_EXPONENT
        return pipe
