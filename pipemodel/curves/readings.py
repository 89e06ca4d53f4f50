"""Picking the readings of a test that show the steel under a rising load."""

from collections import deque
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from pipemodel.arrays import Floats, Mask
from pipemodel.errors import InputError
from pipemodel.hardening import PROOF_STRAIN

# Fewer points than this were typed by hand, and are too few to tell a fault from a feature.
FEWEST_LOGGED = 30
# Faults in the stress count from these shares of its peak.
_SPIKE, _DIP, _SECOND_PEAK = 0.02, 0.01, 0.005
# A dip is an unloading or a pause if the stress is back within this strain.
_DIP_WIDTH = 0.002
# A strain that changes by less than this stands still.
_STILL = 2e-4
_FEWEST_STILL = 10
# Readings are averaged until their noise is this share of the peak stress.
_QUIET = 5e-4


class Loading(NamedTuple):
    """A test's readings up to its peak stress, in the order of time.

    Attributes
    ----------
    strain, stress : ndarray of float
        The stress is in MPa.
    noise_mpa : float
        The standard deviation of one reading of the stress.
    later_peak_mpa : float or None
        The peak stress, if it came after the strain was no longer measured.
    steps : list of str
        What was left out, in words.
    """

    strain: Floats
    stress: Floats
    noise_mpa: float
    later_peak_mpa: float | None
    steps: list[str]


def readings_to_average(noise_mpa: float, stress: Floats) -> int:
    """How many neighbouring readings of this stress have a mean that is free of its noise."""
    wanted = (noise_mpa / (_QUIET * stress.max())) ** 2
    return max(1, int(min(wanted, len(stress) / 12)))


def rising_load(strain: Floats, stress: Floats, modulus_mpa: float) -> Loading:
    """Leave out spikes, unloadings, and all that follows the peak or the extensometer's removal.

    A strain that was not recorded is NaN. A curve that only rises loses nothing.
    """
    steps = []
    is_logged = len(stress) >= FEWEST_LOGGED
    # A missing strain counts as one that stands still.
    has_strain = np.isfinite(strain)
    strain = strain[np.maximum.accumulate(np.where(has_strain, np.arange(len(strain)), 0))]
    noise = _noise(stress) if is_logged else 0.0
    if is_logged:
        is_kept = ~_spikes(strain, PROOF_STRAIN)
        is_kept &= ~_spikes(stress, max(_SPIKE * float(np.quantile(stress, 0.95)), 6 * noise))
        steps += [] if is_kept.all() else ["stray readings were left out"]
        strain, stress, has_strain = strain[is_kept], stress[is_kept], has_strain[is_kept]
        _refuse_second_test(strain, stress)
        is_kept = ~_dips(strain, stress, max(_DIP * stress.max(), 8 * noise))
        steps += [] if is_kept.all() else ["unloadings and brief falls in stress were left out"]
        strain, stress, has_strain = strain[is_kept], stress[is_kept], has_strain[is_kept]
    count = readings_to_average(noise, stress)
    smooth = _windows(stress, count // 2).mean(axis=1)
    end = _peak(strain, smooth, noise / np.sqrt(count), modulus_mpa) + 1
    if end < len(stress):
        steps.append("the readings after the peak stress were left out")
    lost = _extensometer_lost(strain[:end], smooth[:end]) if is_logged else None
    later_peak = None if lost is None else float(smooth[lost:end].max())
    is_behind = strain < np.maximum.accumulate(strain) - (PROOF_STRAIN if is_logged else _STILL)
    if not is_logged and is_behind[: np.argmax(stress) + 1].any():
        raise InputError(f"the strain does not rise at point {np.argmax(is_behind) + 1}")
    kept = np.flatnonzero(has_strain & ~is_behind)
    kept = kept[kept < (lost or end)]
    return Loading(strain[kept], stress[kept], noise, later_peak, steps)


def _noise(values: Floats) -> float:
    """A robust standard deviation, from fourth differences, in which a smooth curve vanishes."""
    return float(1.4826 * np.median(np.abs(np.diff(values, 4))) / np.sqrt(70))


def _windows(values: Floats, reach: int) -> Floats:
    """Each value with its neighbours on both sides, in the shape (values, 2 x reach + 1)."""
    return sliding_window_view(np.pad(values, reach, mode="edge"), 2 * reach + 1)


def _spikes(values: Floats, least: float) -> Mask:
    return np.asarray(np.abs(values - np.median(_windows(values, 2), axis=1)) > least)


def _refuse_second_test(strain: Floats, stress: Floats) -> None:
    reached = np.maximum.accumulate(strain - strain[0])
    is_restart = (reached > 0.02) & (strain - strain[0] < reached / 20)
    is_restart &= stress < stress.max() / 10
    if is_restart.any() and stress[np.argmax(is_restart) :].max() > stress.max() / 2:
        raise InputError(
            "the strain and the stress return to zero and rise again, so it holds several tests; "
            "give each a file or a sheet of its own"
        )


def _dips(strain: Floats, stress: Floats, least: float) -> Mask:
    """Where the stress is under what it was just before, and is again just after."""
    reached = np.maximum.accumulate(strain)
    before = _recent_maximum(reached, stress)
    after = _recent_maximum(-reached[::-1], stress[::-1])[::-1]
    return np.asarray(stress < np.minimum(before, after) - least)


def _recent_maximum(strain: Floats, stress: Floats) -> Floats:
    """The highest stress over the last `_DIP_WIDTH` of a strain that never falls."""
    recent: deque[tuple[float, float]] = deque()
    highest = []
    for at, value in zip(strain.tolist(), stress.tolist(), strict=True):
        while recent and recent[-1][1] <= value:
            recent.pop()
        recent.append((at, value))
        while recent[0][0] < at - _DIP_WIDTH:
            recent.popleft()
        highest.append(recent[0][1])
    return np.array(highest)


def _peak(strain: Floats, stress: Floats, noise: float, modulus_mpa: float) -> int:
    """The last reading at the tensile strength, which may be under an upper yield point."""
    peak = int(np.flatnonzero(stress >= stress.max() - 2 * noise)[-1])
    plastic = strain - strain[0] - (stress - stress[0]) / modulus_mpa
    if plastic[peak] > 5 * PROOF_STRAIN:
        return peak
    is_broken = stress[peak:] < 0.7 * stress[peak]
    later = stress[peak:][: int(np.argmax(is_broken)) if is_broken.any() else None]
    recovery = later - np.minimum.accumulate(later)
    if recovery.max() > max(_SECOND_PEAK * stress[peak], 6 * noise):
        return peak + int(np.argmax(recovery))
    has_yielded = plastic[peak : peak + len(later)] > 1.5 * PROOF_STRAIN
    return peak + int(np.argmax(has_yielded))


def _extensometer_lost(strain: Floats, stress: Floats) -> int | None:
    """The first reading whose strain is false, if the strain stops while the stress rises on."""
    scatter = _noise(strain)
    lost = int(np.argmax(strain >= strain.max() - max(_STILL, 8 * scatter)))
    if len(strain) - lost < _FEWEST_STILL or stress[-1] < (1 + _DIP) * stress[lost]:
        return None
    # Taking an extensometer off jerks it.
    steps = np.diff(strain[: lost + 1])[-FEWEST_LOGGED:]
    if len(steps) and (is_jerk := steps > 10 * np.median(np.abs(steps)) + _STILL).any():
        return lost - len(steps) + int(np.argmax(is_jerk)) + 1
    return lost + 1
