"""When defects interact in collapse, and the rectangles that stand for them.

No standard has such a rule. This one was drawn from solves of pairs and clusters; the figures are
in docs/bias-model.md, and the equations in docs/theory/formulas.md. The loss is taken in layers of
the wall. At each layer, every stretch that reaches it gathers the loss nearby into one rectangle.
Each size is a measure of the loss itself that grows with it, however it is cut into defects.
"""

import math
from typing import NamedTuple

import numpy as np

from pipemodel.arrays import Floats
from pipemodel.corrosion import Defect
from pipemodel.errors import InputError
from pipemodel.messages import Message, mm
from pipemodel.ranges import greatest_covering
from semiempirical.cross_sections import CrossSections, stretches
from semiempirical.envelope import undominated
from semiempirical.interaction_rule import CombinedDefect, InteractionRule

_LAYERS = 25
# A second hinge in the ring does more harm than a wider one, so this share of the sound wall
# between two losses counts as width.
_SHARE_OF_GAPS = 0.3
# A neighbour's width fades over the reach in this many steps.
_FADING_STEPS = 8
# Each combination lists its members, so the mean number of neighbours is limited.
_MOST_NEIGHBOURS = 5000


class Outlines(NamedTuple):
    """The rule's rectangles in mm, each array of shape (rectangles,)."""

    low: Floats
    """From where along the pipe a defect is in reach, and so a member."""
    high: Floats
    depth: Floats
    length: Floats
    width: Floats


def interaction_reach(diameter_mm: Floats | float, thickness_mm: Floats | float) -> Floats:
    """The gap along the pipe within which defects interact in collapse, 0.8 D √(D/t).

    It is the distance over which ovalization fades, so it holds wherever the defects lie round
    the pipe.

    Parameters
    ----------
    diameter_mm, thickness_mm : float or numpy.ndarray
        The pipe's size.

    Returns
    -------
    numpy.ndarray
        The gap in mm.

    Examples
    --------
    >>> round(float(interaction_reach(300, 12)))
    1200
    """
    return np.asarray(0.8 * diameter_mm * np.sqrt(diameter_mm / thickness_mm))


def collapse_rectangles(
    defects: Floats, diameter_mm: float, thickness_mm: float
) -> list[CombinedDefect]:
    """The rectangles of which the weakest stands for some defects in collapse.

    The weakest single defect holds if it is weaker still. A rectangle has no one place round the
    pipe, so it is to be rated at the weakest angle of the ovality.

    Parameters
    ----------
    defects : numpy.ndarray
        Of shape (defects, 5), with the fields of `Defect` in mm.
    diameter_mm, thickness_mm : float
        The pipe's size.

    Returns
    -------
    list of CombinedDefect

    Raises
    ------
    InputError
        If on average a defect has more than 5,000 others within its reach.
    """
    found = collapse_outlines(defects, diameter_mm, thickness_mm)
    along, around, depth, length, _ = defects.T
    sizes, rectangles = np.column_stack((found.depth, found.length, found.width)), []
    for row in undominated(sizes):
        low, high = found.low[row], found.high[row]
        members = np.flatnonzero((along + length / 2 > low) & (along - length / 2 < high))
        if len(members) > 1:
            centre = float(low + high) / 2, float(around[members[depth[members].argmax()]])
            rectangles.append(CombinedDefect(Defect(*centre, *sizes[row].tolist()), members))
    return rectangles


COLLAPSE_INTERACTION = InteractionRule(
    "the rule for collapse", interaction_reach, collapse_rectangles
)


def collapse_outlines(defects: Floats, diameter_mm: float, thickness_mm: float) -> Outlines:
    """All the rule's rectangles, those of lone defects too; see `collapse_rectangles`."""
    along, around, depth, length, width = defects.T
    reach, circumference = float(interaction_reach(diameter_mm, thickness_mm)), np.pi * diameter_mm
    start, end = along - length / 2, along + length / 2
    _check_crowding(start, end, reach)
    edges, first, stop = stretches(start, end)
    river = greatest_covering(depth, first, stop, len(edges) - 1)
    sections = CrossSections.of(start, end, around / circumference, width / circumference)
    layer_mm, found = thickness_mm / _LAYERS, []
    # The sums over the layers so far: of whether each stretch reaches them, and of its width.
    layers_lost, widths = np.zeros(len(river)), np.zeros(len(sections.edges) - 1)
    for layer in range(1, math.ceil(depth.max() / layer_mm) + 2):
        is_lost = river > (layer - 1) * layer_mm
        if not is_lost.any():
            break
        layers_lost += is_lost
        shares = sections.shares(depth > (layer - 1) * layer_mm)
        widths += shares.covered + _SHARE_OF_GAPS * (shares.spanned - shares.covered)
        bounds = np.flatnonzero(np.diff(is_lost, prepend=False, append=False))
        low, high = edges[bounds[::2]], edges[bounds[1::2]]
        deepest = np.maximum.reduceat(river * is_lost, bounds[::2])
        found.append(
            Outlines(
                low - reach,
                high + reach,
                np.minimum(deepest, layer * layer_mm),
                _faded_length(edges, layers_lost / layer, low, high, reach),
                circumference * _faded_width(sections, widths / layer, low, high, reach),
            )
        )
    return Outlines(*np.hstack(found))


def _check_crowding(start: Floats, end: Floats, reach: float) -> None:
    count = len(start)
    pairs_apart = (count - np.searchsorted(np.sort(start), end + reach)).sum()
    if (neighbours := count - 1 - 2 * pairs_apart / count) > _MOST_NEIGHBOURS:
        raise InputError(
            Message(
                "each of the {:,} defects has on average {:,} others within {:.0f} along the pipe, "
                "and the rule for collapse combines at most {:,}; give the corrosion as a scan, or "
                "rate it for burst only",
                count,
                math.ceil(neighbours),
                mm(reach),
                _MOST_NEIGHBOURS,
            )
        )


def _faded_length(edges: Floats, weight: Floats, low: Floats, high: Floats, reach: float) -> Floats:
    """The integral of a stepped weight, in full from `low` to `high` and fading over the reach.

    The fading is a trapezoid, so this is a second difference of the weight's second integral.
    """
    steps = np.diff(edges)
    once = np.append(0, np.cumsum(weight * steps))
    twice = np.append(0, np.cumsum((once[:-1] + once[1:]) / 2 * steps))

    def second_integral(place: Floats) -> Floats:
        before = np.maximum(np.searchsorted(edges, place, "right") - 1, 0)
        past = np.maximum(place - edges[before], 0)
        return twice[before] + past * (once[before] + past * np.append(weight, 0)[before] / 2)

    ahead = second_integral(high + reach) - second_integral(high)
    behind = second_integral(low) - second_integral(low - reach)
    return np.maximum((ahead - behind) / reach, high - low)


def _faded_width(
    sections: CrossSections, width: Floats, low: Floats, high: Floats, reach: float
) -> Floats:
    """The greatest of the slices' widths, in full from `low` to `high`, fading over the reach."""
    steps = np.arange(_FADING_STEPS)[:, None] / _FADING_STEPS
    margins = reach * (steps + 1 / _FADING_STEPS)
    widest = sections.greatest(width, (low - margins).ravel(), (high + margins).ravel())
    return np.asarray(((1 - steps) * widest.reshape(_FADING_STEPS, -1)).max(axis=0))
