"""A row's steel: its measured curve and its grade."""

import math

from pipemodel.errors import ColumnError, in_column
from pipemodel.grades import GRADES, grade_strengths
from pipemodel.messages import Message, mpa
from pipemodel.numerals import shorten
from pipemodel.pipe import Pipe, Points
from pipemodel.tables.rows.assembly import Draft
from pipemodel.tables.rows.points import Attachments, proof_stress, read_curve

# A row's yield strength may differ from its curve's by this share without a notice.
_SAME_YIELD = 0.1


def use_steel(draft: Draft, attachments: Attachments) -> None:
    """Read a draft's stress-strain curve and apply its grade, or raise `ColumnError`."""
    _attach_curve(draft, attachments)
    _use_grade(draft)


def _attach_curve(draft: Draft, attachments: Attachments) -> None:
    if (name := draft.values.get("stress_strain_curve")) is None:
        return
    with in_column("stress_strain_curve"):
        curve, notes = attachments.read(name, read_curve)
    draft.take_notes("stress_strain_curve", name, notes)
    _use_curve(draft, curve)


def _use_curve(draft: Draft, curve: Points) -> None:
    draft.values["stress_strain_curve"] = curve
    proof = proof_stress(curve, draft.values.get("youngs_modulus_mpa") or Pipe.youngs_modulus_mpa)
    if proof is None:
        return
    stated = draft.values.setdefault("yield_strength_mpa", proof)
    if not math.isclose(stated, proof, rel_tol=_SAME_YIELD):
        draft.notices.append(
            Message(
                "the curve yields at {:.0f}, but the row says {}",
                mpa(proof),
                mpa(stated),
                subject="stress_strain_curve",
            )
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
