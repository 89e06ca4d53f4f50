"""A row's steel: its coupon, its hoop yield strength and its grade."""

import math
from collections.abc import Iterator
from typing import Any

from pipemodel.curves.properties import MeasuredCurve
from pipemodel.errors import ColumnError, in_column
from pipemodel.grades import GRADES, grade_strengths
from pipemodel.messages import Message, Severity, joined, mpa
from pipemodel.numerals import shorten
from pipemodel.pipe import Pipe
from pipemodel.tables.coupons.coupon import Coupon
from pipemodel.tables.coupons.reader import read_coupon
from pipemodel.tables.coupons.sizes import CouponSizes
from pipemodel.tables.rows.assembly import Draft
from pipemodel.tables.rows.points import Attachments

_YIELD, _TENSILE = _STRENGTHS = ("yield_strength_mpa", "tensile_strength_mpa")
_HOOP, _CURVE = "hoop_yield_strength_mpa", "stress_strain_curve"
_SIZES = tuple(f"coupon_{name}" for name in CouponSizes._fields)
_ABOUT_FILE = ("curve_kind", *_SIZES)
# Two values of one strength agree within this share, and one meets its grade within the second.
_SAME_STRENGTH, _MEETS_GRADE = 0.02, 0.005


def use_steel(draft: Draft, attachments: Attachments) -> None:
    """Read a draft's coupon and apply its grade, or raise `ColumnError`.

    A strength that the row states comes first, then its curve's, and then a specified minimum.
    """
    values = draft.values
    if _CURVE not in values:
        for name in [name for name in _ABOUT_FILE if values.pop(name, None) is not None]:
            draft.notices.append(f"{name} was not used, since no {_CURVE} is given")
    if values.keys().isdisjoint((_CURVE, _HOOP)):
        _use_grade(draft)
        return
    least = _minimum_strengths(draft)
    if _CURVE in values:
        curve = attach_coupon(draft, attachments).properties
        draft.notices += _disagreements(values, curve)
        draft.notices += _under_grade(curve, values.get(_HOOP), least)
        proof = values.setdefault(_YIELD, curve.yield_strength_mpa)
        values.setdefault(_TENSILE, max(curve.tensile_strength_mpa, proof))
        return
    draft.notices += _under_grade(None, hoop := values[_HOOP], least)
    if _YIELD not in values and hoop > 0:
        values[_YIELD] = draft.defaults[_YIELD] = hoop
    if _TENSILE not in values and least.get(_TENSILE, 0) > max(hoop, values.get(_YIELD, 0)) > 0:
        # Every model scales the tensile strength with the hoop yield, which must not raise a
        # specified minimum.
        values[_TENSILE] = least[_TENSILE] * min(values.get(_YIELD, hoop) / (hoop or 1), 1)
        if _TENSILE not in draft.specified:
            draft.defaults[_TENSILE] = least[_TENSILE]


def _minimum_strengths(draft: Draft) -> dict[str, float]:
    """The strengths that the row specifies, which are taken out of its values."""
    for column in draft.specified:
        if draft.values[column] == draft.specified[column]:
            del draft.values[column]
    strengths = grade_strengths(draft.values.get("grade", "")) or ()
    return dict(zip(_STRENGTHS, strengths, strict=False)) | draft.specified


def attach_coupon(draft: Draft, attachments: Attachments) -> Coupon:
    """Replace the name of a draft's curve by its cleaned points, or raise `ColumnError`."""
    # These would be wrong for the cleaned curve, which a record stores, so they are taken out.
    about = {name: draft.values.pop(name) for name in _ABOUT_FILE if name in draft.values}
    modulus = draft.values.get("youngs_modulus_mpa", Pipe.youngs_modulus_mpa)
    for column, value in {**about, "youngs_modulus_mpa": modulus}.items():
        if column != "curve_kind" and not value > 0:
            raise ColumnError(column, "must be greater than zero")
    name, sheet = (written := draft.values[_CURVE]), None
    if "#" in written and not attachments.find(written):
        name, _, sheet = written.rpartition("#")
    sizes = CouponSizes(*map(about.get, _SIZES))
    with in_column(_CURVE):
        coupon = attachments.read(name, read_coupon, sheet, modulus, about.get("curve_kind"), sizes)
    account = [each for each in coupon.notices if each.severity < Severity.WARNING]
    warnings = [each for each in coupon.notices if each not in account]
    draft.take_notes(_CURVE, written, [joined("; ", account), *warnings] if account else warnings)
    draft.coupon, draft.values[_CURVE] = coupon, coupon.cleaned.points
    return coupon


def _disagreements(values: dict[str, Any], curve: MeasuredCurve) -> Iterator[Message]:
    """Compare the strengths that a row states with those that its curve shows."""
    for column, verb, shown in (
        (_YIELD, "yields", curve.yield_strength_mpa),
        (_TENSILE, "peaks", curve.tensile_strength_mpa),
    ):
        stated = values.get(column, shown)
        agrees = math.isclose(stated, shown, rel_tol=_SAME_STRENGTH)
        if column == _TENSILE and not curve.reaches_peak and (agrees or stated > shown):
            yield curve.short_of_peak() + (
                ". That serves as the tensile strength, on the safe side"
                if agrees
                else ". A burst solve follows it, and so is weaker than the formulas, which "
                "take the row's tensile strength"
            )
        elif not agrees:
            yield Message(
                "the curve {} at {:.0f}, but the row says {}; the solver follows the curve and the "
                "formulas the row, so leave {} empty if the curve is right",
                verb,
                mpa(shown),
                mpa(stated),
                column,
                severity=Severity.WARNING,
                subject=_CURVE,
            )


def _under_grade(
    curve: MeasuredCurve | None, hoop_mpa: float | None, least: dict[str, float]
) -> Iterator[Message]:
    measured = [(_YIELD, "its hoop yield strength is", hoop_mpa)]
    if curve is not None:
        measured.append((_YIELD, "its curve yields at", curve.yield_strength_mpa))
        if curve.reaches_peak:
            measured.append((_TENSILE, "its curve peaks at", curve.tensile_strength_mpa))
    shortfalls = [
        Message("{} {:.0f}, against a minimum of {:.0f}", words, mpa(value), mpa(least[column]))
        for column, words, value in measured
        if value and value < (1 - _MEETS_GRADE) * least.get(column, 0)
    ]
    if shortfalls:
        yield Message(
            "the steel is under its grade: {}. The grade's strengths were not used",
            joined("; ", shortfalls),
            severity=Severity.WARNING,
            subject="grade",
        )


def _use_grade(draft: Draft) -> None:
    """Give a draft its grade's minimum strengths, where it has none of its own."""
    values = draft.values
    if (grade := values.get("grade")) is None:
        return
    if (strengths := grade_strengths(grade)) is None:
        if "yield_strength_mpa" in values:
            return
        raise ColumnError(
            "grade", f"{shorten(grade)!r} is no API 5L grade ({', '.join(GRADES)}), nor CSA's"
        )
    if "yield_strength_mpa" not in values:
        values["yield_strength_mpa"] = draft.defaults["yield_strength_mpa"] = strengths.yield_mpa
    if (
        "tensile_strength_mpa" not in values
        and strengths.tensile_mpa > values["yield_strength_mpa"]
    ):
        values["tensile_strength_mpa"] = draft.defaults["tensile_strength_mpa"] = (
            strengths.tensile_mpa
        )
