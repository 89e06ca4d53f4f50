"""Depths from a remaining wall, where the sound wall is uneven.

The formulas take a depth from the mean wall, and the solver from the wall at its place. Counting
it from the thicker of the two leaves neither with more metal than was measured.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from pipemodel.arrays import Floats
from pipemodel.as_made import weights_round
from pipemodel.corrosion import DepthMap
from pipemodel.messages import Message, mm
from pipemodel.sections import WALL_PERIOD_DEG

_DECIMALS = 9


def deepened_defect(values: Mapping[str, Any], depth_mm: float) -> tuple[float, list[Message]]:
    """Turn a single defect's depth under the mean wall into a safe one, with any notice."""
    added = float(_excess_mm(values, np.zeros(1))[0]) if depth_mm > 0 else 0.0
    return depth_mm + added, _notices(added, "defect_depth_mm")


def deepened_scan(values: Mapping[str, Any], scan: DepthMap) -> tuple[DepthMap, list[Message]]:
    """Turn a scan's depths under the mean wall into safe ones, with any notice."""
    _, around, depths = scan.centred()
    added = _excess_mm(values, np.degrees(2 * around / values["diameter_mm"])) * (depths > 0)
    if not added.any():
        return scan, []
    deeper = tuple(map(tuple, (depths + added).tolist()))
    return replace(scan, depth_mm=deeper), _notices(float(added.max()), "wall_map")


def _excess_mm(values: Mapping[str, Any], angles_deg: Floats) -> Floats:
    """How far the sound wall lies over the mean at each angle, at its thickest station."""
    mean = values["thickness_mm"]
    if grid := values.get("thickness_map"):
        weights = weights_round(grid.angle_deg, WALL_PERIOD_DEG, angles_deg)
        walls = (np.array(grid.size_mm) @ weights.T).max(axis=0)
    else:
        from_thinnest = np.radians(angles_deg - values.get("eccentricity_angle_deg", 0.0))
        walls = mean * (1 - values.get("eccentricity", 0.0) * np.cos(from_thinnest))
    return np.asarray(np.maximum(walls - mean, 0).round(_DECIMALS))


def _notices(added_mm: float, column: str) -> list[Message]:
    notice = Message(
        "the sound wall at the corrosion is up to {:.3g} thicker than the mean, so the remaining "
        "wall was subtracted from that thicker wall, on the safe side",
        mm(added_mm),
        subject=column,
    )
    return [notice] if added_mm else []
