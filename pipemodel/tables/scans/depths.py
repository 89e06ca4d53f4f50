"""From a scan's readings to depths, on the safe side, with a sentence for each thing done."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from pipemodel.arrays import Floats, Mask
from pipemodel.errors import InputError
from pipemodel.messages import Message, mm

# All as shares of the wall.
_CODE = -5.0
_DOUBLE_ECHO = 2.0
_THIN = 0.5
_SPIKE = 0.2
_OPEN_EDGE = 0.1

_SMALL_CODES = (-1, -9, -9.9, -9.99, -9.999)
_MANY_ZEROS = 0.25
_AROUND = np.array([[1, 1, 1], [1, 0, 1], [1, 1, 1]], dtype=bool)


@dataclass
class Survey:
    """The pipe's wall, how to name a reading's cell, and what has been done so far."""

    wall_mm: float
    place: Callable[[int, int], str]
    notes: list[str] = field(default_factory=list)

    def first(self, mask: Mask) -> str:
        return self.place(*np.argwhere(mask)[0].tolist())

    def tell(self, mask: Mask, what: str, done: str) -> None:
        if count := int(mask.sum()):
            where = f"at {self.first(mask)}" if count == 1 else f"first at {self.first(mask)}"
            self.notes.append(
                Message("{}, {:,} of {:,} points ({}): {}", what, count, mask.size, where, done)
            )


def from_depths(readings: Floats, survey: Survey) -> Floats:
    """NaN stays a gap."""
    is_code = np.isin(readings, _SMALL_CODES)
    # Among true depths, one negative value that stands alone is a mark, not a gain.
    is_code &= np.any(readings > 0) and len(np.unique(readings[readings < 0])) == 1
    depth = _without_codes(readings, survey, is_code)
    if np.nanmedian(depth) > (1 - _SPIKE) * survey.wall_mm:
        survey.notes.append("shows hardly any wall left: if these are walls, give it as wall_map")
    gained, lost = np.where(depth < 0, -depth, 0), np.where(depth > 0, depth, 0)
    if gained.max() > lost.max() or gained.sum() > lost.sum():
        done = "they outweigh the positive ones, so each was taken as loss, whatever its sign"
        survey.tell(depth < 0, "negative depths", done)
        return np.abs(depth)
    what = Message("negative depths, to {:.3g}", mm(-gained.max()))
    survey.tell(depth < 0, what, "taken as sound wall")
    return np.maximum(depth, 0)


def from_walls(readings: Floats, survey: Survey) -> Floats:
    """NaN stays a gap."""
    wall, remaining = survey.wall_mm, _without_codes(readings, survey)
    measured = remaining[remaining > 0]
    if not measured.size or np.median(measured) > _DOUBLE_ECHO * wall:
        raise InputError(
            Message(
                "its readings are nothing like the wall of {}; check the pipe's thickness, and the "
                "unit in the corner",
                mm(wall),
            )
        )
    if measured.max() < (1 - _SPIKE) * wall:
        if np.mean(remaining == 0) > _MANY_ZEROS:
            raise InputError(
                "holds many zeros and no sound wall; if of depths, give it as depth_map"
            )
        survey.notes.append(
            Message(
                "no reading comes near the wall of {}, for the thickest is {:.4g}: check the "
                "pipe's thickness, and that these are no depths",
                mm(wall),
                mm(measured.max()),
            )
        )
    if _zero_is_no_echo(remaining, wall):
        survey.tell(remaining <= 0, "no wall", "taken as lost echoes, and so as gaps, not as holes")
        remaining = np.where(remaining <= 0, np.nan, remaining)
    is_false = remaining > _DOUBLE_ECHO * wall
    survey.tell(is_false, "over twice the wall", "taken as false echoes, and so as gaps")
    remaining = np.where(is_false, np.nan, remaining)
    survey.tell(
        remaining > wall * (1 + 1e-9),
        Message("thicker than the nominal wall, to {:.4g}", mm(np.nanmax(remaining))),
        Message("taken as {}", mm(wall)),
    )
    return np.maximum(wall - remaining, 0)


def _without_codes(readings: Floats, survey: Survey, known: Mask | bool = False) -> Floats:
    is_code = known | (readings < _CODE * survey.wall_mm)
    survey.tell(is_code, "codes such as -1 or -999", "taken as gaps")
    if np.all(is_code | np.isnan(readings)):
        raise InputError("holds no reading")
    return np.where(is_code, np.nan, readings)


def _zero_is_no_echo(remaining: Floats, wall: float) -> bool:
    """A hole has thin wall round it. Two patches with none, or a whole line, show a mere mark."""
    from scipy import ndimage

    is_zero = remaining <= 0
    if len(np.unique(remaining[is_zero])) != 1:
        return False
    patches, count = ndimage.label(is_zero, np.ones((3, 3)))
    by_thin = ndimage.binary_dilation((remaining > 0) & (remaining < _THIN * wall), _AROUND)
    has_line = is_zero.all(axis=0).any() or is_zero.all(axis=1).any()
    return bool(has_line or count - len(np.unique(patches[is_zero & by_thin])) >= 2)


def _deepest_around(depth: Floats) -> Floats:
    """Of each point's eight neighbours; NaN if all are gaps."""
    padded = np.pad(depth, 1, constant_values=np.nan)
    windows = np.lib.stride_tricks.sliding_window_view(padded, depth.shape)
    return np.asarray(np.fmax.reduce(windows[_AROUND]))


def _last_above(depth: Floats) -> Floats:
    rows = np.where(np.isnan(depth), 0, np.arange(len(depth))[:, None])
    return np.take_along_axis(depth, np.maximum.accumulate(rows), axis=0)


def _bridged(depth: Floats) -> Floats:
    """The deeper of the readings above and below, where there are both."""
    return np.maximum(_last_above(depth), _last_above(depth[::-1])[::-1])


def fill_gaps(depth: Floats, survey: Survey) -> Floats:
    is_gap = np.isnan(depth)
    if not is_gap.any():
        return depth
    filled = np.fmax(np.fmax(_bridged(depth), _bridged(depth.T).T), _deepest_around(depth))
    is_outside = np.isnan(filled)
    done = "each was filled with the deepest reading around it"
    survey.tell(is_gap & ~is_outside, "gaps", done)
    survey.tell(is_outside, "gaps outside the scanned area", "taken as sound wall")
    return np.where(is_gap, np.nan_to_num(filled), depth)


def tell_spikes(depth: Floats, survey: Survey) -> None:
    survey.tell(
        depth - _deepest_around(depth) > _SPIKE * survey.wall_mm,
        "single-point spikes",
        "kept, since each may be a real pit; empty its cell if it is noise",
    )


def tell_open_edges(depth: Floats, survey: Survey, *, is_all_round: bool) -> None:
    edge = np.zeros(depth.shape, dtype=bool)
    edge[[0, -1]] = True
    edge[:, [0, -1]] |= not is_all_round
    survey.tell(
        edge & (depth > _OPEN_EDGE * survey.wall_mm),
        f"loss of over {100 * _OPEN_EDGE:g} % at the scan's edge",
        "the wall beyond is taken as sound, which is unsafe if the corrosion goes on",
    )
