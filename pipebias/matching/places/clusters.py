"""Features of one run that lie within a larger feature of the other."""

import numpy as np

from pipebias.matching.places.likeness import Likeness
from pipebias.matching.runs import NONE, Indices
from pipebias.matching.sums import wrapped
from pipemodel.arrays import Floats, Mask

_SLACK = 2.5
"""How many errors of position a part may lie outside the whole."""
_LARGER = 1.3


def holders(likeness: Likeness, whole_pairs: Indices, is_sought: Mask, in_new: bool) -> Indices:
    """For each sought feature of one run, the feature of the other that holds it, or NONE.

    `in_new` says that the new run has the wholes, whose partners are `whole_pairs`.
    """
    if likeness.to_middle[0] != likeness.to_middle[1]:
        return _holders(likeness, whole_pairs, is_sought, in_new, likeness.to_middle)
    # Both runs mark features alike, and only the clusters can tell whether by start or middle.
    tried = (_holders(likeness, whole_pairs, is_sought, in_new, (s, s)) for s in (0.0, 0.5))
    return max(tried, key=lambda holder: int(np.count_nonzero(holder != NONE)))


def _holders(
    likeness: Likeness,
    whole_pairs: Indices,
    is_sought: Mask,
    in_new: bool,
    to_middle: tuple[float, float],
) -> Indices:
    old, new = likeness.old, likeness.new
    sides = [
        (old, likeness.axial_m + to_middle[0] * old.onward_m, likeness.clock_deg),
        (new, new.distance_m + to_middle[1] * new.onward_m, new.clock_deg),
    ]
    (parts, part_m, part_deg), (wholes, whole_m, whole_deg) = sides if in_new else sides[::-1]
    loose = np.flatnonzero(is_sought)
    loose = loose[np.argsort(part_m[loose])]
    reach_m = np.nan_to_num(wholes.length_m) / 2 + _SLACK * max(likeness.axial_error.least, 0.02)
    whole, place = _ranges(*np.searchsorted(part_m[loose], [whole_m - reach_m, whole_m + reach_m]))
    part = loose[place]

    def is_larger_than(others: Indices) -> Mask:
        return (wholes.length_m[whole] > _LARGER * parts.length_m[others]) | (
            wholes.width_deg[whole] > _LARGER * parts.width_deg[others]
        )

    reach_deg = np.nan_to_num(wholes.width_deg[whole], nan=30) / 2
    reach_deg += _SLACK * likeness.clock_error.least
    along: Floats = np.abs(part_m[part] - whole_m[whole]) / reach_m[whole]
    around = np.nan_to_num(np.abs(wrapped(part_deg[part] - whole_deg[whole])) / reach_deg)
    fits = (around < 1) & is_larger_than(part)
    fits &= (whole_pairs[whole] == NONE) | is_larger_than(whole_pairs[whole])
    fits &= (np.abs(wholes.side[whole] - parts.side[part]) != 1) | (likeness.side_changes > 0.2)
    nearest_first = np.flatnonzero(fits)[np.argsort(np.hypot(along, around)[fits])]
    held, first = np.unique(part[nearest_first], return_index=True)
    holder = np.full(len(parts), NONE)
    holder[held] = whole[nearest_first[first]]
    return holder


def _ranges(starts: Indices, stops: Indices) -> tuple[Indices, Indices]:
    """Every range's number, once for each of its members, and those members."""
    counts = stops - starts
    number = np.repeat(np.arange(len(starts)), counts)
    return number, np.arange(len(number)) + (stops - np.cumsum(counts))[number]
