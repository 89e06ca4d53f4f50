"""Putting the files that a row names in the place of their names."""

import math

from pipemodel.errors import ColumnError, InputError
from pipemodel.pipe import Pipe, Points
from pipemodel.tables.columns.vocabulary import SHAPE_FILES
from pipemodel.tables.rows.assembly import Draft
from pipemodel.tables.rows.points import Attachments, proof_stress


def attach(draft: Draft, attachments: Attachments) -> None:
    """Read the draft's files, before it becomes a pipe. Raises `ColumnError`."""
    if "stress_strain_curve" in draft.values:
        _use_curve(draft, _read(draft, "stress_strain_curve", attachments, None))
    if "depth_profile" in draft.values:
        wall = draft.needed("thickness_mm")
        _use_profile(draft, _read(draft, "depth_profile", attachments, wall))
    for column in SHAPE_FILES:
        if isinstance(draft.values.get(column), str):
            raise ColumnError(column, "such a file cannot be read")


def _read(draft: Draft, column: str, attachments: Attachments, wall: float | None) -> Points:
    try:
        points = draft.values[column] = attachments.points(draft.values[column], wall)
    except InputError as error:
        raise ColumnError(column, str(error)) from None
    return points


def _use_curve(draft: Draft, curve: Points) -> None:
    proof = proof_stress(curve, draft.values.get("youngs_modulus_mpa") or Pipe.youngs_modulus_mpa)
    if proof is None:
        return
    stated = draft.values.setdefault("yield_strength_mpa", proof)
    if not math.isclose(stated, proof, rel_tol=0.1):
        draft.doubts.append(f"the curve yields at {proof:.0f} MPa, but the row says {stated:g} MPa")


def _use_profile(draft: Draft, profile: Points) -> None:
    deepest = max(depth for _, depth in profile)
    draft.put("defect_depth_mm", deepest, draft.headers["depth_profile"], 0)
    if profile[-1][0] > profile[0][0]:
        draft.values.setdefault("defect_length_mm", profile[-1][0] - profile[0][0])
