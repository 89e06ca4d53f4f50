"""From a testing machine's export to a coupon: choosing the columns of stress and strain."""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from pipemodel.arrays import Floats
from pipemodel.curves.cleaning import CurveKind, clean_curve
from pipemodel.curves.properties import measured_curve
from pipemodel.errors import InputError
from pipemodel.messages import Message, Severity, as_message, mm, mpa
from pipemodel.pipe import Pipe
from pipemodel.tables.coupons.channels import Channel, Role
from pipemodel.tables.coupons.coupon import Coupon
from pipemodel.tables.coupons.export import Export, read_export
from pipemodel.tables.coupons.sizes import CouponSizes, sizes_in
from pipemodel.tables.files.grid import quoted

_NO_SIZES = CouponSizes()
_NEEDS_EXTENSOMETER = (
    "includes the stretch of the machine and the slip of the grips; export the extensometer's "
    "strain, or leave the curve out and give the yield and tensile strengths"
)
# A travel that is this far under Young's modulus, and names no extensometer, is the crosshead's.
_SOFTEST_TRAVEL = 0.6
_STRAIN_NOISE = 1e-4


class _Column(NamedTuple):
    """A stress or a strain, with the column that gave it and words for how."""

    channel: Channel
    values: Floats
    account: str


def read_coupon(
    path: Path,
    sheet: str | None = None,
    modulus_mpa: float = Pipe.youngs_modulus_mpa,
    kind: str | None = None,
    sizes: CouponSizes = _NO_SIZES,
) -> Coupon:
    """Read a coupon's test from a testing machine's export, or from a table of stress and strain.

    Parameters
    ----------
    path : Path
        A file of delimited text, or an XLSX, XLS or ODS workbook.
    sheet : str, optional
        Needed only if several sheets hold a test.
    modulus_mpa : float, default 207000
        The metal's Young's modulus.
    kind : {"engineering", "true", "compression"}, optional
        What the curve is, if its headers do not say. A compression test's is engineering.
    sizes : CouponSizes, optional
        They outrank those in the file.

    Returns
    -------
    Coupon

    Raises
    ------
    InputError
        If the file holds no curve that can be trusted. The message gives the cause and the cure.
    """
    export = read_export(path, sheet)
    name = path.name + (f"#{sheet}" if sheet else "")
    try:
        return _best_reading(export, path, name, modulus_mpa, kind, sizes)
    except InputError as error:
        raise InputError(f"{export.source}: " + error.message) from None


def _best_reading(
    export: Export, path: Path, name: str, modulus_mpa: float, kind: str | None, sizes: CouponSizes
) -> Coupon:
    """Try the columns of strain in turn, since a machine also logs channels that are not in use."""
    channels = sorted(export.channels(), key=lambda each: each.precedence)
    stated = sizes_in(export)
    stress = _stress(export, channels, sizes, stated)
    is_machine = _is_from_machine(export, channels)
    gauge_length_mm = sizes.gauge_length_mm or stated.gauge_length_mm
    is_compression = kind == "compression" or (
        export.tells_of_compression() and not any("tensile" in each.name for each in channels)
    )
    stated_kind = "engineering" if kind == "compression" else kind
    errors, doubtful = [], []
    for column in _strain_columns(channels, stress.channel):
        try:
            strain = _strain(export, column, gauge_length_mm)
            notices = [*export.notices, *_unused_sizes(sizes, stress, strain)]
            if is_machine or len(export.headers) > 2:
                notices.insert(0, Message("read {} against {}", stress.account, strain.account))
            read_as = _kind(stress.channel, column, stated_kind, is_machine, notices)
            along, up, read_as = _rising(strain, stress, read_as, is_compression, notices)
            cleaned = clean_curve(along, up, read_as, modulus_mpa)
            _refuse_soft_travel(column, cleaned.slope_mpa, modulus_mpa)
            properties = measured_curve(cleaned.points, modulus_mpa)
        except InputError as error:
            errors.append(error)
            continue
        told = tuple(map(as_message, [*notices, *cleaned.notices]))
        coupon = Coupon(path, name, along, up, read_as, cleaned, properties, told)
        if all(each.severity < Severity.WARNING for each in told):
            return coupon
        doubtful.append(coupon)
    if doubtful:
        return min(doubtful, key=lambda each: abs(each.cleaned.slope_mpa - modulus_mpa))
    raise errors[0]


def _is_from_machine(export: Export, channels: list[Channel]) -> bool:
    """Whether a file is more than the two bare columns that a person or a script would write."""
    return (
        export.has_unit_row
        or len(channels) > 2
        or any(each.role == Role.FORCE or "tensile" in each.name for each in channels)
    )


def _refuse_soft_travel(column: Channel, slope_mpa: float, modulus_mpa: float) -> None:
    is_unnamed = column.role == Role.TRAVEL and not column.names_gauge
    if is_unnamed and slope_mpa < _SOFTEST_TRAVEL * modulus_mpa:
        raise InputError(
            Message(
                "{!r} gives an elastic slope of only {:.0f}. If an extensometer measured it, check "
                "coupon_gauge_length_mm, and give youngs_modulus_mpa if the metal is not steel. "
                "The crosshead's travel {}",
                column.header,
                mpa(slope_mpa),
                _NEEDS_EXTENSOMETER,
            )
        )


def _stress(
    export: Export, channels: list[Channel], given: CouponSizes, stated: CouponSizes
) -> _Column:
    stresses = [each for each in channels if each.role == Role.STRESS]
    forces = [each for each in channels if each.role == Role.FORCE]
    for columns in (stresses, forces):
        if repeated := [each for each in columns[1:] if each.header == columns[0].header]:
            raise InputError(
                f"has {len(repeated) + 1} columns {columns[0].header!r}, so it holds several "
                "tests; give each a file or a sheet of its own"
            )
    has_section = any(given[:-1])
    area = (given if has_section else stated).section_mm2
    if stresses and not (forces and area and (has_section or stresses[0].kind == "true")):
        return _Column(
            stresses[0], export.values(stresses[0], "pressure"), repr(stresses[0].header)
        )
    if not forces:
        raise InputError("its column of stress or force holds no numbers")
    force = export.values(forces[0], "force")
    if not area:
        is_travel = _strain_columns(channels, forces[0])[0].role == Role.TRAVEL
        lacks_gauge = is_travel and not (given.gauge_length_mm or stated.gauge_length_mm)
        raise InputError(
            f"gives the force, {forces[0].header!r}, but no single area of the coupon; give "
            "coupon_area_mm2, or coupon_width_mm with coupon_thickness_mm, or coupon_diameter_mm"
            + (". Its travel needs coupon_gauge_length_mm too" if lacks_gauge else "")
        )
    return _Column(forces[0], 1000 * force / area, f"{forces[0].header!r} over {area:.4g} mm²")


def _strain_columns(channels: list[Channel], stress: Channel) -> list[Channel]:
    """The columns that may give the strain, the likeliest first."""
    columns = [each for each in channels if each.role in (Role.STRAIN, Role.TRAVEL)]
    if total := [each for each in columns if not each.is_plastic]:
        return sorted(total, key=lambda each: (each.kind == "true") != (stress.kind == "true"))
    if columns:
        raise InputError("gives plastic strain; give the total strain")
    if crosshead := [each.header for each in channels if each.role == Role.CROSSHEAD]:
        raise InputError(
            f"gives only the crosshead's travel, {quoted(crosshead)}, which {_NEEDS_EXTENSOMETER}"
        )
    raise InputError("its column of strain holds no numbers")


def _strain(export: Export, column: Channel, gauge_length_mm: float | None) -> _Column:
    if column.role == Role.STRAIN:
        return _Column(column, export.values(column, "fraction"), repr(column.header))
    travel = export.values(column, "length")
    if not gauge_length_mm:
        raise InputError(
            f"gives {column.header!r} as a length, but no gauge length; if an extensometer "
            "measured it, give coupon_gauge_length_mm. The crosshead's travel "
            + _NEEDS_EXTENSOMETER
        )
    start = travel[np.argmax(np.isfinite(travel))]
    account = Message("{!r} over {}", column.header, mm(gauge_length_mm))
    return _Column(column, (travel - start) / gauge_length_mm, account)


def _unused_sizes(sizes: CouponSizes, stress: _Column, strain: _Column) -> Iterator[str]:
    if any(sizes[:-1]) and stress.channel.role == Role.STRESS:
        yield "the file gives the stress, so the coupon's section was not used"
    if sizes.gauge_length_mm and strain.channel.role == Role.STRAIN:
        yield "the file gives the strain, so coupon_gauge_length_mm was not used"


def _kind(
    stress: Channel, strain: Channel, given: str | None, is_machine: bool, notices: list[str]
) -> CurveKind:
    """Whether the curve is engineering or true: by its headers, else as given, else by its form."""
    said = {stress.kind, strain.kind} - {None}
    if stress.role == Role.FORCE or strain.role == Role.TRAVEL:
        said.add("engineering")
    if len(said) > 1 or (is_machine and said == {"true"} and stress.kind != strain.kind):
        raise InputError(
            f"{stress.header!r} and {strain.header!r} are not of one kind; give both as "
            "engineering or true values"
        )
    if said and given and given not in said:
        notices.append(f"its columns are {min(map(str, said))}, so curve_kind was not used")
    if not (said or given or is_machine):
        raise InputError(
            "is ambiguous: say whether the curve is engineering or true, by curve_kind or by "
            "headers such as 'engineering strain' and 'engineering stress [MPa]'"
        )
    if not (said or given):
        notices.append("it was taken as engineering stress and strain, as a testing machine's own")
    return "true" if "true" in (said or {given}) else "engineering"


def _rising(
    strain: _Column, stress: _Column, kind: CurveKind, is_compression: bool, notices: list[str]
) -> tuple[Floats, Floats, CurveKind]:
    """The readings from the first that has both values, with their signs turned if need be."""
    has_stress = np.isfinite(stress.values)
    along, up = strain.values[has_stress], stress.values[has_stress]
    has_strain = np.isfinite(along)
    if has_strain.sum() < 2 or np.nanmin(along) == np.nanmax(along):
        raise InputError(f"{strain.channel.header!r} never changes; was an extensometer attached?")
    last = len(along) - int(np.argmax(has_strain[::-1]))
    if gaps := int((~has_stress).sum() + (~has_strain[:last]).sum()):
        notices.append(f"{gaps:,} of its rows lack a number for the stress or the strain")
    along, up = along[np.argmax(has_strain) :], up[np.argmax(has_strain) :]
    is_negative = -np.quantile(up, 0.02) > np.quantile(up, 0.98)
    up = -up if is_negative else up
    if np.nanmedian(along[: np.argmax(up) + 1]) < min(along[0], 0) - _STRAIN_NOISE:
        along = -along
        notices += [] if is_negative else ["the strain falls under load, so its sign was turned"]
    is_compression |= stress.channel.is_compressive or strain.channel.is_compressive
    if is_negative or is_compression:
        notices.append(
            "it was read as a compression test, and its strengths are those that the same true "
            "curve has in tension"
        )
        kind = "true" if kind == "true" else "compression"
    return along, up, kind
