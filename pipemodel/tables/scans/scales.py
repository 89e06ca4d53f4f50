"""Settling which way a scan runs, and the unit of its positions and readings."""

import re
from dataclasses import dataclass

import numpy as np

from pipemodel.arrays import Floats
from pipemodel.corrosion import PipeDimensions
from pipemodel.errors import InputError
from pipemodel.messages import Message, mm
from pipemodel.tables.columns import clock
from pipemodel.tables.inspection.labels import damage_named_in
from pipemodel.tables.rows.requirements import check_per_cents
from pipemodel.tables.scans import legend
from pipemodel.tables.scans.depths import SMALL_CODES
from pipemodel.tables.scans.layout import ScanLayout
from pipemodel.tables.scans.numbers import decimal_mark, proven_mark, read_axis, read_readings
from pipemodel.units import MM_PER_INCH, Unit, fold

MM, INCH = Unit("mm", "length", 1.0), Unit("in", "length", MM_PER_INCH)
# In these units a reading of 1,270 may well be over a thousand.
_IN_THOUSANDS = ("μm", "mils")
IMPERIAL = ("in", "mils", "ft")
_WHERE = "in the corner, or on a line above the grid"
# For a wall of 1 in, give or take this, inches and fractions come to nearly the same.
_NEAR_ONE_INCH = 0.05
_LEAST_SPAN_MM = 1.0
# A scan that goes once round may span this many circumferences, through rounding.
_ONCE_ROUND = 1.01
_SUBJECTS = {"axial": "axial positions", "circumferential": "arcs", "reading": "readings"}


@dataclass(frozen=True)
class OrientedScan:
    """A scan with its axial direction down, and a unit for each of its three subjects.

    The subjects are "axial", "circumferential" and "reading".

    Attributes
    ----------
    layout : ScanLayout
        The cells, transposed if the file has the axial direction across.
    values : dict of str to ndarray
        The numbers as written, by subject. The readings have the shape
        (n_axial, n_circumferential).
    units : dict of str to Unit
        Their units.
    stated : frozenset of str
        The subjects whose unit the file gives. The other units were assumed.
    """

    layout: ScanLayout
    values: dict[str, Floats]
    units: dict[str, Unit]
    stated: frozenset[str]


def orient(
    layout: ScanLayout, pipe: PipeDimensions, is_wall: bool, notes: list[str]
) -> OrientedScan:
    """Find a scan's directions and units, and add what had to be assumed to `notes`.

    `is_wall` says that the readings are of remaining wall, and not of depth.
    """
    mark = decimal_mark(layout)
    down, across = read_axis(layout.down, mark), read_axis(layout.across, mark)
    has_angles_down, has_angles_across = (
        bool(unit and unit.kind == "angle") for _, unit in (down, across)
    )
    if has_angles_down and has_angles_across:
        raise InputError("both the first row and the first column hold angles")
    direction = legend.direction_down([layout.corner, *layout.titles])
    if has_angles_down or (direction == "circumferential" and not has_angles_across):
        layout, down, across = layout.transposed(), across, down
        notes.append("the circumferential positions run down the file, so it was turned")
    elif not (direction or has_angles_across or layout.corner.lower().startswith("axial")):
        notes.append("the first column was taken to run along the pipe, and the first row round it")
    if damage_named_in(layout.corner):
        raise InputError("its corner tells of a dent or a crack, which these models do not cover")
    readings, in_cells = read_readings(layout, is_wall, notes)
    read = dict(zip(_SUBJECTS, (down, across, (readings, in_cells)), strict=True))
    values = {subject: numbers for subject, (numbers, _) in read.items()}
    stated = units_in_words(layout, notes) | {
        name: unit for name, (_, unit) in read.items() if unit
    }
    if across[1] is None:
        settle_clock(layout, values, stated, notes)
    around = values["circumferential"]
    if "circumferential" not in stated and (angle := _as_angle(around, layout.corner, notes)):
        stated["circumferential"] = angle
    units = {subject: unit for subject in _SUBJECTS if (unit := unit_of(subject, stated))}
    if (unit := units.get("reading")) and unit.name in _IN_THOUSANDS:
        values["reading"], _ = read_readings(layout, is_wall, [], proven_mark(layout))
    elif unit and unit.name == "%" and in_cells is None:
        _check_per_cents(readings, is_wall)
    assumed = _assumed(units, values, pipe, is_wall, notes)
    return OrientedScan(layout, values, units | assumed, frozenset(units))


def settle_clock(
    layout: ScanLayout, values: dict[str, Floats], stated: dict[str, Unit], notes: list[str]
) -> None:
    """Read bare numbers under the name or the unit of a clock, in `values` and `stated`."""
    unit, numbers = stated.get("circumferential"), values["circumferential"].tolist()
    if unit == clock.TIME:
        clock.refuse_times_of_day(unit, numbers)
        unit = stated["circumferential"] = clock.clock_unit(unit, numbers) or clock.HOUR
    if unit == clock.HOURS_AND_MINUTES:
        hours = [clock.decimal_hours(number) for number in numbers]
        if None in hours:
            index = hours.index(None)
            raise InputError(
                layout.across.places[index] + f": {numbers[index]:g} is no hours and minutes"
            )
        values["circumferential"], stated["circumferential"] = np.array(hours), clock.HOUR
    elif unit == clock.HOUR or (unit is None and "clock" in fold(layout.corner)):
        clock.refuse_times_of_day(unit, numbers)
        if unit is None and clock.clock_unit(unit, numbers) == clock.DEGREE and max(numbers) <= 360:
            notes.append("the positions round the pipe were taken as degrees")
            stated["circumferential"] = clock.DEGREE


def _check_per_cents(readings: Floats, is_wall: bool) -> None:
    """Sound wall is 1 as a fraction, and may be a little thicker than nominal."""
    sizes = np.abs(readings[(readings > -100) & ~np.isin(readings, SMALL_CODES)])
    if is_wall:
        sizes = np.median(sizes, keepdims=True) / 2 if sizes.size else sizes
    check_per_cents(sizes.tolist(), "reading")


def check_spans(scan: OrientedScan, pipe: PipeDimensions, notes: list[str]) -> None:
    """Refuse or note positions with no unit that span very little.

    Metres, radians or counts that are read as mm would shrink the corrosion.
    """
    for subject, axis in (("axial", scan.layout.down), ("circumferential", scan.layout.across)):
        values, name = scan.values[subject], _SUBJECTS[subject]
        if subject in scan.stated or scan.units[subject] != MM:
            continue
        cure = f"write their unit in the corner, as in '{subject} [m]'"
        if (span := np.ptp(values)) < _LEAST_SPAN_MM:
            raise InputError(
                axis.places[-1] + Message(": the {} span only {:.3g}; {}", name, mm(span), cure)
            )
        if values[0] in (0, 1) and np.all(np.diff(values) == 1):
            notes.append(
                Message(
                    "the {} were taken as {} apart: if they only count, give true ones", name, mm(1)
                )
            )
        elif span < pipe.thickness_mm:
            notes.append(
                Message("the {} span only {:.3g}: if they are not in mm, {}", name, mm(span), cure)
            )


def units_in_words(layout: ScanLayout, notes: list[str]) -> dict[str, Unit]:
    """The units that the text declares, by subject.

    The corner outranks the titles, which may not contradict it or each other.
    """
    in_corner = dict(legend.declared_units(layout.corner))
    in_titles: dict[str, Unit] = {}
    for subject, unit in legend.units_in_titles(layout.titles):
        if subject in in_corner:
            continue
        other = in_titles.setdefault(subject, unit)
        general = in_corner.get(legend.EVERYTHING, unit)
        if unit.kind == "length" and (general.name in IMPERIAL) != (unit.name in IMPERIAL):
            other = general
        if other != unit:
            raise InputError(
                f"its text gives both {other.name} and {unit.name}; say which in the corner, as "
                f"in '{subject} [{unit.name}]'"
            )
    if in_titles:
        found = ", ".join(f"{subject} in '{unit.name}'" for subject, unit in in_titles.items())
        notes.append(f"units were taken from its titles: {found}")
    return in_titles | in_corner


def _as_angle(around: Floats, corner: str, notes: list[str]) -> Unit | None:
    """Bare numbers are angles only if both they and the corner's words suggest it."""
    span, words = np.ptp(around), fold(corner)
    is_full_turn = np.isclose([span, span + np.ptp(around[:2])], 360).any()
    is_named = re.search("theta|θ|angle|angul|clock", words)
    if "clock" in words and around.min() >= 0 and around.max() < 13:
        notes.append("the positions round the pipe were taken as hours of the clock")
        return clock.HOUR
    if is_full_turn and is_named:
        notes.append("the positions round the pipe were taken as degrees")
        return clock.DEGREE
    if is_full_turn or (is_named and span < 360):
        notes.append("if the positions round the pipe are degrees, write [deg] in the corner")
    return None


def unit_of(subject: str, stated: dict[str, Unit]) -> Unit | None:
    """The unit that is stated for a subject, or for all the positions or everything."""
    general = stated.get(legend.EVERYTHING)
    # Mils and microns are for readings alone, and metres and feet for positions.
    if subject != "reading":
        general = general if general and general.size >= 1 else None
        return stated.get(subject) or stated.get("positions") or general
    return stated.get(subject) or (general if general and general.size <= MM_PER_INCH else None)


def _assumed(
    units: dict[str, Unit],
    values: dict[str, Floats],
    pipe: PipeDimensions,
    is_wall: bool,
    notes: list[str],
) -> dict[str, Unit]:
    """Units for the subjects that have none.

    They are inches if another unit is imperial or if a wall can be nothing else, and else mm.
    """
    if not (bare := [subject for subject in _SUBJECTS if subject not in units]):
        return {}
    assumed = INCH if any(unit.name in IMPERIAL for unit in units.values()) else MM
    sizes = np.abs(values["reading"][np.isfinite(values["reading"])])
    if "reading" in bare and assumed == MM and sizes.any():
        wall = pipe.thickness_mm / MM_PER_INCH
        fits_in_inches = (
            np.ptp(values["circumferential"]) * MM_PER_INCH < _ONCE_ROUND * pipe.circumference_mm
        )
        if is_wall and (sound := np.percentile(sizes[sizes > 0], 90)) < 2 * wall:
            if abs(sound - 1) < abs(sound - wall) - _NEAR_ONE_INCH:
                raise InputError(
                    f"has no unit, and walls of about {sound:.2g} may be fractions or inches; "
                    f"write 'wall [fraction]' or 'wall [in]' {_WHERE}"
                )
            assumed = INCH
        elif not is_wall and sizes.max() < wall and (fits_in_inches or "circumferential" in units):
            raise InputError(
                f"has no unit, and depths of at most {sizes.max():g} may be inches; write "
                f"'depth [mm]', 'depth [in]' or 'depth [fraction]' {_WHERE}"
            )
        elif sizes.max() < 1:
            raise InputError(
                "has no unit, and readings that are all under 1 may be fractions of the wall; "
                f"write [mm], [in] or [fraction] {_WHERE}"
            )
    named = ", ".join(_SUBJECTS[each] for each in bare)
    notes.append(f"no unit is given for the {named}: taken as {assumed.name}")
    return dict.fromkeys(bare, assumed)
