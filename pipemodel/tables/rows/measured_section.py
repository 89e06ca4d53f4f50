"""From the diameters and walls that a row gives round one section to the pipe's own columns."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean
from typing import Any, NamedTuple, Protocol

from pipemodel import sections
from pipemodel.errors import ColumnError
from pipemodel.messages import Message, Severity, mm
from pipemodel.tables.columns.cells import Reading
from pipemodel.tables.columns.section_headers import DIAMETER_READING, WALL_READING
from pipemodel.tables.columns.vocabulary import DEPTHS, FIELDS
from pipemodel.units import fold

# A stated value may differ from what the readings give by rounding.
_SAME_MEAN, _SAME_RATIO, _SAME_ANGLE_DEG = 0.01, 0.05, 15.0
_SAID_TO_BE_MEASURED = re.compile(r"mean|average|avg|measured|actual|medi[oa]|medid[oa]")
# A reading that lies this share of the wall under the fitted wall is a thin spot of its own.
_THIN_SPOT = 0.03
_AXES_DEG = {"minor": 0.0, "major": 90.0}


class RowValues(Protocol):
    """What a section needs of a `Draft`."""

    values: dict[str, Any]
    headers: dict[str, str]
    notices: list[str]
    from_settings: set[str]


@dataclass(frozen=True)
class Gauge:
    """The diameter or the wall: the fields that measure it, and the columns that they give.

    Attributes
    ----------
    noun, least : str
        What messages call a reading, and the place where it is least.
    reading, extremes
        The fields of one reading, and of the greatest and the least.
    size, ratio, angle : str
        The canonical columns of the mean, of the unevenness, and of where the size is least.
    period_deg : float
        As in `Wave`.
    scale : float
        The column `ratio` over (max - min) / (max + min).
    rounding : float
        By how much the rounding of the readings may move that column.
    mill_tolerance : float
        The share by which the mean may differ from the nominal size.
    """

    noun: str
    least: str
    reading: str
    extremes: tuple[str, str]
    size: str
    ratio: str
    angle: str
    period_deg: float
    scale: float
    rounding: float
    mill_tolerance: float

    def is_near(self, stated: float, found: float) -> bool:
        """Whether two values of the column `ratio` differ only by rounding."""
        return math.isclose(stated, found, rel_tol=_SAME_RATIO, abs_tol=self.rounding)


DIAMETER = Gauge(
    "diameter",
    "minor diameter",
    DIAMETER_READING,
    ("dmax_mm", "dmin_mm"),
    "diameter_mm",
    "ovality",
    "ovality_angle_deg",
    sections.DIAMETER_PERIOD_DEG,
    scale=2,
    rounding=2e-4,
    mill_tolerance=0.03,
)
WALL = Gauge(
    "wall",
    "thinnest wall",
    WALL_READING,
    ("tmax_mm", "tmin_mm"),
    "thickness_mm",
    "eccentricity",
    "eccentricity_angle_deg",
    sections.WALL_PERIOD_DEG,
    scale=1,
    rounding=3e-3,
    mill_tolerance=0.15,
)


class _Found(NamedTuple):
    """What the readings give. `ratio` is only the least that it can be, unless `is_complete`."""

    mean_mm: float
    ratio: float
    is_complete: bool
    angle_deg: float | None = None


def use_sections(row: RowValues, readings: Sequence[Reading]) -> None:
    """Give a row the sizes and the shape of its measured section, or raise `ColumnError`.

    Parameters
    ----------
    row : RowValues
        With the values that are stated outright.
    readings : sequence of Reading
        All of the row's, of which those of `SECTION_FIELDS` are used.
    """
    is_corroded = any(each.value and FIELDS[each.field].column in DEPTHS for each in readings)
    for gauge in (DIAMETER, WALL):
        around = [each for each in readings if each.field == gauge.reading]
        extremes = [each for name in gauge.extremes for each in readings if each.field == name]
        if len({each.field for each in extremes}) == 1 and not around:
            if gauge.ratio not in row.values:
                most, least = (name.removesuffix("_mm") for name in gauge.extremes)
                both = f"{most} and {least}".replace("dm", "Dm")
                row.notices.append(f"{gauge.ratio} needs both {both}, and only one is given")
        elif around or extremes:
            _Section(row, gauge, around, extremes, is_corroded).use()


@dataclass
class _Section:
    """One row's readings of one gauge. The greatest of `extremes` comes first."""

    row: RowValues
    gauge: Gauge
    around: list[Reading]
    extremes: list[Reading]
    is_corroded: bool

    def __post_init__(self) -> None:
        every = self.around + self.extremes
        self.sizes = [each.value for each in every]
        link = " to " if len(every) > 2 else " with "
        self.header = link.join(dict.fromkeys((every[0].header, every[-1].header)))

    def use(self) -> None:
        gauge, row = self.gauge, self.row
        for each in self.around + self.extremes:
            if not each.value > 0:
                cause = f"{each.header!r} is {each.value:g}; leave it empty if it was not measured"
                raise ColumnError(gauge.ratio, cause)
        if self.extremes and (most := self.extremes[0]).value < (least := self.extremes[-1]).value:
            raise ColumnError(gauge.ratio, f"{least.header!r} is over {most.header!r}")
        found = self._measure()
        # Extreme diameters beside a stated one give the ovality alone.
        is_ovality_alone = gauge is DIAMETER and not self.around and gauge.size in row.values
        if not is_ovality_alone:
            use_mean(row, gauge, found.mean_mm, self.header)
        if len(self.sizes) == 1:
            self._note(
                "one {} was measured, which tells nothing of the {}", gauge.noun, gauge.ratio
            )
            return
        self._use_ratio(found)
        angle = None if found.angle_deg is None else self._from_defect(found.angle_deg)
        if angle is not None:
            self._use_angle(angle)
        if not is_ovality_alone:
            self._note(
                "the {} measured {}s give {:.5g}, with an {} of {:.3g} %{}",
                len(self.sizes),
                gauge.noun,
                mm(row.values[gauge.size]),
                gauge.ratio,
                100 * row.values[gauge.ratio],
                ""
                if angle is None
                else f" and the {gauge.least} at {row.values[gauge.angle]:.1f}°",
            )

    def _note(self, template: str, *arguments: Any, severity: Severity = Severity.NOTICE) -> None:
        message = Message(template, *arguments, severity=severity, subject=self.gauge.ratio)
        self.row.notices.append(message)

    @property
    def _shown(self) -> float:
        return self.gauge.scale * sections.unevenness(self.sizes)

    def _measure(self) -> _Found:
        gauge, sizes = self.gauge, self.sizes
        placed = [(b.number, each.value) for each in self.around if (b := each.bearing)]
        kinds = {each.bearing.kind for each in self.around if each.bearing}
        if "bare" in kinds or len(placed) < len(self.around):
            placed = []
        angles, values = [angle for angle, _ in placed], [value for _, value in placed]
        if sections.fix_a_wave(angles, gauge.period_deg):
            wave = sections.fit_wave(angles, values, gauge.period_deg)
            ratio = gauge.scale * wave.unevenness(sizes)
            if gauge is WALL and min(sizes) < wave.mean_mm * (1 - ratio - _THIN_SPOT):
                self._note(
                    "the wall of {} is thinner than an eccentric bore explains, and no model sees "
                    "it; give it as a defect, or the tube's wall as a thickness_map",
                    mm(min(sizes)),
                    severity=Severity.WARNING,
                )
            return _Found(
                wave.mean_mm, ratio, True, wave.least_at_deg if wave.explains(values) else None
            )
        if len({each.field for each in self.extremes}) == 2:
            return _Found((max(sizes) + min(sizes)) / 2, self._shown, True)
        if not placed or len(sizes) == 1:
            return _Found(fmean(sizes), self._shown, False)
        mean, also = fmean(values), ""
        if not sections.are_balanced(angles, gauge.period_deg):
            mean, word = (min(sizes), "thinnest") if gauge is WALL else (max(sizes), "greatest")
            also = f"; the {word} was taken for the mean"
        self._note(
            "{}s at {} are too few, or too close together, to fix the {}, which may be greater "
            "than they show{}. Measure at three or more even steps within {:g}°",
            gauge.noun,
            ", ".join(f"{angle:g}°" for angle in angles),
            gauge.ratio,
            also,
            gauge.period_deg,
            severity=Severity.WARNING,
        )
        return _Found(mean, self._shown, False)

    def _use_ratio(self, found: _Found) -> None:
        gauge, values = self.gauge, self.row.values
        stated = values.get(gauge.ratio)
        if stated is not None:
            if gauge.is_near(stated, found.ratio) or (
                stated > found.ratio and not found.is_complete
            ):
                return
            # A laboratory's own figure is often that of the extremes, which the fit exceeds.
            if not (gauge.is_near(stated, self._shown) or self._shown < stated < found.ratio):
                self._disagree(gauge.ratio, stated, found.ratio)
        values[gauge.ratio], self.row.headers[gauge.ratio] = found.ratio, self.header

    def _from_defect(self, angle_deg: float) -> float | None:
        """The angle from θ = 0, or None if it is not known where the defect lies among the rest."""
        values = self.row.values
        kinds = {each.bearing.kind for each in self.around if each.bearing}
        own = values.get("clock_position_deg")
        if kinds == {"clock"} and (own is not None or not self.is_corroded):
            return (angle_deg - (own or 0)) % self.gauge.period_deg
        if kinds == {"degrees"} and not (own and self.is_corroded):
            return angle_deg
        if self.gauge.angle not in values:
            self._note(
                "it is not known where the defect lies among the measured {}s, so {} was left "
                "empty; give it, or head them by their degrees from the defect, or by the clock "
                "beside the defect's own clock position",
                self.gauge.noun,
                self.gauge.angle,
            )
        return None

    def _use_angle(self, angle_deg: float) -> None:
        gauge, values = self.gauge, self.row.values
        stated = {gauge.angle: values.get(gauge.angle)}
        if gauge is DIAMETER:
            stated["defect_axis"] = _AXES_DEG.get(values.get("defect_axis", ""))
        for column, value in stated.items():
            if value is None:
                continue
            if sections.angle_between(value, angle_deg, gauge.period_deg) > _SAME_ANGLE_DEG:
                self._disagree(column, value, angle_deg)
            elif column == gauge.angle:
                angle_deg = value
            del values[column]
        values[gauge.angle], self.row.headers[gauge.angle] = angle_deg, self.header

    def _disagree(self, column: str, stated: float, found: float) -> None:
        """Refuse a column that the readings contradict. A mere setting gives way."""
        header = self.row.headers[column]
        if column in self.row.from_settings:
            self._note("the setting {} gave way to the measured {}s", header, self.gauge.noun)
            return
        raise ColumnError(
            column,
            f"two columns disagree: {header!r} gives {stated:.6g} and {self.header!r} gives "
            f"{found:.6g}; correct one, or leave one out with --map '{header}=ignore'",
        )


def use_mean(row: RowValues, gauge: Gauge, mean_mm: float, source: str) -> None:
    """Put the mean size that `source` gives in place of any nominal one, or raise `ColumnError`."""
    stated, header = row.values.get(gauge.size), row.headers.get(gauge.size, gauge.size)
    mean_mm = float(f"{mean_mm:.12g}")
    if stated is not None and not math.isclose(stated, mean_mm, rel_tol=1e-9):
        is_measured = _SAID_TO_BE_MEASURED.search(fold(header))
        tolerance = _SAME_MEAN if is_measured else gauge.mill_tolerance
        if abs(mean_mm - stated) > tolerance * stated:
            raise ColumnError(
                gauge.size,
                Message(
                    "is {}, but {!r} gives a mean of {:.5g}; check the units, or leave one out",
                    mm(stated),
                    source,
                    mm(mean_mm),
                ),
            )
        row.notices.append(
            Message(
                "the stated {}, {}, gave way to the measured mean, {:.5g}",
                gauge.noun,
                mm(stated),
                mm(mean_mm),
                subject=gauge.size,
            )
        )
    row.values[gauge.size] = mean_mm
    row.headers.setdefault(gauge.size, source)
