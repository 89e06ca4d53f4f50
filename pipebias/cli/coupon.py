"""`pipebias coupon`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from pipebias.cli.folders import check_folder
from pipebias.cli.output import JsonFlag, note, print_json, print_table
from pipebias.cli.steel_flags import STEEL_FLAGS
from pipemodel.errors import InputError
from pipemodel.messages import Severity, mpa

if TYPE_CHECKING:
    from pipemodel.tables.coupons.coupon import Coupon

_PICTURES = (".png", ".svg", ".pdf")
_Text = str | None


def _flag(column: str) -> typer.models.OptionInfo:
    option: typer.models.OptionInfo = typer.Option(help=STEEL_FLAGS[column], metavar="VALUE")
    return option


def coupon(
    file: Annotated[
        str, typer.Argument(help="A testing machine's export; FILE#SHEET chooses a sheet.")
    ],
    youngs_modulus_mpa: Annotated[_Text, _flag("youngs_modulus_mpa")] = None,
    curve_kind: Annotated[_Text, _flag("curve_kind")] = None,
    coupon_area_mm2: Annotated[_Text, _flag("coupon_area_mm2")] = None,
    coupon_width_mm: Annotated[_Text, _flag("coupon_width_mm")] = None,
    coupon_thickness_mm: Annotated[_Text, _flag("coupon_thickness_mm")] = None,
    coupon_diameter_mm: Annotated[_Text, _flag("coupon_diameter_mm")] = None,
    coupon_gauge_length_mm: Annotated[_Text, _flag("coupon_gauge_length_mm")] = None,
    plot: Annotated[
        Path | None, typer.Option(help="Draw the readings and the cleaned curve: PNG, SVG or PDF.")
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Strengths and hardening of a coupon, from a testing machine's export."""
    from pipemodel.tables.reader import read_one_coupon

    if plot and plot.suffix.lower() not in _PICTURES:
        raise InputError(f"--plot: the name must end in {', '.join(_PICTURES)}")
    settings = {
        "stress_strain_curve": file,
        "youngs_modulus_mpa": youngs_modulus_mpa,
        "curve_kind": curve_kind,
        "coupon_area_mm2": coupon_area_mm2,
        "coupon_width_mm": coupon_width_mm,
        "coupon_thickness_mm": coupon_thickness_mm,
        "coupon_diameter_mm": coupon_diameter_mm,
        "coupon_gauge_length_mm": coupon_gauge_length_mm,
    }
    tested = read_one_coupon({name: text for name, text in settings.items() if text is not None})
    if plot:
        from pipebias.cli.coupon_figure import save_coupon_figure

        check_folder(plot.parent, [plot.name], option="--plot")
        save_coupon_figure(tested, plot)
    _report(tested, as_json)


def _report(tested: "Coupon", as_json: bool) -> None:
    from pipemodel.curves.power_law import exponent_notices, exponents

    steel, messages = tested.properties, list(tested.notices)
    if not steel.reaches_peak:
        messages.append(steel.short_of_peak() + ", so the tensile strength may be higher")
    messages += exponent_notices(steel)
    knee, late = exponents(steel)
    for message in messages:
        note(message, message.severity)
    last_strain = float(steel.plastic_strain[-1])
    if as_json:
        record = {
            "file": tested.name,
            "curve_kind": tested.kind,
            "yield_strength_mpa": steel.yield_strength_mpa,
            "tensile_strength_mpa": steel.tensile_strength_mpa,
            "reaches_peak": steel.reaches_peak,
            "last_plastic_strain": last_strain,
            "hardening_exponent": knee,
            "second_hardening_exponent": late,
            "elastic_slope_mpa": tested.cleaned.slope_mpa,
            "youngs_modulus_mpa": steel.modulus_mpa,
            "readings": len(tested.stress),
            "stress_strain_curve": tested.cleaned.points,
            "notices": [each for each in messages if each.severity < Severity.WARNING],
            "warnings": [each for each in messages if each.severity >= Severity.WARNING],
        }
        print_json([record])
        return
    bound = "" if steel.reaches_peak else "at least "
    rows = [
        ["yield strength, at 0.2 % offset", f"{mpa(steel.yield_strength_mpa):.1f}"],
        ["tensile strength", f"{bound}{mpa(steel.tensile_strength_mpa):.1f}"],
        ["last plastic strain", f"{100 * last_strain:.1f} %"],
        ["exponent n at the knee", f"{knee:.3g}"],
        ["exponent n after it", f"{late:.3g}"],
        ["elastic slope", f"{mpa(tested.cleaned.slope_mpa):.0f}"],
        ["Young's modulus used", f"{mpa(steel.modulus_mpa):.0f}"],
    ]
    print_table(["property", "value"], rows)
