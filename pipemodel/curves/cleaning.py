"""From the readings of a test to a short true curve that rises, and follows Young's modulus."""

import math
from typing import Literal, NamedTuple

import numpy as np

from pipemodel.arrays import Floats
from pipemodel.curves.elastic import ElasticLine, elastic_line
from pipemodel.curves.readings import Loading, readings_to_average, rising_load
from pipemodel.errors import InputError
from pipemodel.hardening import PROOF_STRAIN
from pipemodel.messages import Message, Severity, joined, mpa
from pipemodel.pipe import Points

CurveKind = Literal["engineering", "true", "compression"]
"""What a curve's numbers are. A compression test's are engineering values too."""

MOST_POINTS = 250
_ELASTIC_POINTS = 5
# A line this near to Young's modulus and to the origin is kept as it is.
_SAME_SLOPE, _SAME_ORIGIN = 0.05, 5e-5
# Slopes in shares of Young's modulus: those that need no warning, and those that can be used.
_USUAL_SLOPE, _USABLE_SLOPE, _SOFTEST_CHORD = (0.85, 1.15), (0.25, 4.0), 0.02
_LARGEST_STRAIN = 2.0
# The stress at 1 % of plastic strain, over the proof stress.
_MOST_HARDENING = 2.0
# The first point past the proof stress should be under this multiple of it.
_WIDEST_GAP = 1.5
# Points are spaced by this share of the yield strength, or 14 % in plastic strain if that is less.
_SPACING, _KNEE_STRAIN, _WEIGHT_OF_STRAIN = 0.02, 5e-4, 0.15
_LEAST_NOISE, _NOTABLE_FALL, _DEEPEST_FALL = 1e-4, 0.02, 0.4
_ROUNDING = 1e-9


class CleanCurve(NamedTuple):
    """A cleaned curve, and how it relates to its readings.

    Attributes
    ----------
    points : tuple of (float, float)
        Total logarithmic strain and true stress in MPa. Cleaning them again changes nothing.
    slope_mpa : float
        The elastic slope of the readings, from which the plastic strain was counted.
    origin : float
        The strain that was taken off the readings.
    notices : list of Message
        What was done, and any warnings.
    """

    points: Points
    slope_mpa: float
    origin: float
    notices: list[Message]


def clean_curve(strain: Floats, stress: Floats, kind: CurveKind, modulus_mpa: float) -> CleanCurve:
    """Clean the readings of a test. docs/coupons.md describes the steps.

    Parameters
    ----------
    strain, stress : ndarray of float
        In the order of time and rising from about zero, with the stress in MPa. A strain other
        than the first may be NaN, where it was not recorded.
    kind : {"engineering", "true", "compression"}
        What they are.
    modulus_mpa : float
        The metal's Young's modulus, which the cleaned curve follows.

    Returns
    -------
    CleanCurve

    Raises
    ------
    InputError
        If the readings do not show a metal that is loaded past its proof stress.
    """
    if not stress.max() > 0:
        raise InputError("the stress never rises over zero")
    loading = rising_load(strain, stress, modulus_mpa)
    strain, stress, steps = loading.strain, loading.stress, list[str](loading.steps)
    if len(stress) < 2 or not stress.max() > 0:
        raise _no_yield(loading)
    if strain.max() > (1 if kind == "compression" else _LARGEST_STRAIN):
        raise InputError(
            f"a strain of {strain.max():g} is too large; for per cent, put [%] in the header"
        )
    line = elastic_line(strain, stress, modulus_mpa)
    warnings = _judge_slope(line, loading, modulus_mpa)
    if not line.is_measured and line.slope_mpa < modulus_mpa:
        line = line._replace(slope_mpa=modulus_mpa, last=line.last - 1)
    if _is_tidy(loading, line, modulus_mpa):
        line = line._replace(slope_mpa=modulus_mpa, origin=0.0)
        strain, stress = _levelled(*to_true(strain, stress, kind), modulus_mpa, steps)
    else:
        strain, stress = _averaged(loading, line, kind, modulus_mpa, steps)
    plastic = np.maximum.accumulate(strain - stress / modulus_mpa)
    if plastic[-1] <= PROOF_STRAIN:
        raise _no_yield(loading)
    warnings += _judge_knee(plastic, stress)
    points = list(zip(strain.tolist(), stress.tolist(), strict=True))
    if loading.later_peak_mpa:
        warnings.append(_extend_to_peak(points, loading.later_peak_mpa, kind))
    notices = [joined("; ", steps)] if steps else []
    return CleanCurve(tuple(points), line.slope_mpa, line.origin, notices + warnings)


def to_true(strain: Floats, stress: Floats, kind: CurveKind) -> tuple[Floats, Floats]:
    """Convert a curve of this kind to logarithmic strain and true stress, at constant volume."""
    if kind == "true":
        return strain, stress
    sign = -1 if kind == "compression" else 1
    return sign * np.log1p(sign * strain), stress * (1 + sign * strain)


def from_true(strain: Floats, stress: Floats, kind: CurveKind) -> tuple[Floats, Floats]:
    """Undo `to_true`."""
    if kind == "true":
        return strain, stress
    sign = -1 if kind == "compression" else 1
    return sign * np.expm1(sign * strain), stress * np.exp(-sign * strain)


def _no_yield(loading: Loading) -> InputError:
    cause = "must hold total strain, and go past the 0.2 % proof stress"
    if loading.later_peak_mpa:
        return InputError(f"{cause}, but the strain stops before it while the stress rises on")
    return InputError(f"{cause}, but the stress reaches its peak or its end before that")


def _judge_slope(line: ElasticLine, loading: Loading, modulus_mpa: float) -> list[Message]:
    """Refuse a slope that no measurement of this metal can give, and warn of an unusual one."""
    share = line.slope_mpa / modulus_mpa
    if share > _USABLE_SLOPE[1]:
        if loading.later_peak_mpa:
            raise _no_yield(loading)
        raise InputError(
            "must hold total strain, but the stress rises with next to no elastic strain; check "
            "the units, and that the extensometer followed the coupon from the start"
        )
    slopes = mpa(line.slope_mpa), mpa(modulus_mpa)
    if share < (_USABLE_SLOPE[0] if line.is_measured else _SOFTEST_CHORD):
        raise InputError(
            Message(
                "its elastic slope of {:.0f} is too far under Young's modulus of {:.0f}. If the "
                "strain is in per cent, put [%] in the header; if the metal is not steel, give its "
                "youngs_modulus_mpa; if the strain comes from the crosshead, it includes the "
                "stretch of the machine, and an extensometer's is needed",
                *slopes,
            )
        )
    if _USUAL_SLOPE[0] <= share <= _USUAL_SLOPE[1]:
        return []
    if not line.is_measured and share < 1:
        template = (
            "its first point gives a slope of only {:.0f}, so it was taken to yield sharply at "
            "that stress, with a Young's modulus of {:.0f}; add points of the elastic part, or "
            "give the metal's youngs_modulus_mpa"
        )
    else:
        template = (
            "its elastic slope is {:.0f}, but Young's modulus is {:.0f}, so the measurement of the "
            "strain is in doubt. The yield was offset from the curve's own slope, and its plastic "
            "strain is used with that modulus; if the slope is right, give it as youngs_modulus_mpa"
        )
    return [Message(template, *slopes, severity=Severity.WARNING)]


def _judge_knee(plastic: Floats, stress: Floats) -> list[Message]:
    """Refuse a knee that no metal has, and warn of one that the points do not show."""
    if stress[0] < 0 or np.interp(PROOF_STRAIN / 20, plastic, stress) <= 0:
        raise InputError("the strain grows under no load, and no elastic part follows")
    proof, later = np.interp([PROOF_STRAIN, 5 * PROOF_STRAIN], plastic, stress)
    is_resolved = np.count_nonzero((stress > proof) & (stress < later)) > _ELASTIC_POINTS
    if is_resolved and later > _MOST_HARDENING * proof:
        raise InputError(
            Message(
                "it leaves its first slope at {:.0f}, yet carries {:.0f} within 1 % more strain, "
                "as no metal does; the strain includes slip or the stretch of the machine, so an "
                "extensometer's is needed",
                mpa(proof),
                mpa(later),
            )
        )
    if stress[np.argmax(plastic >= PROOF_STRAIN)] < _WIDEST_GAP * proof:
        return []
    text = "it has no point near its yield, so the yield strength may be far too low; add some"
    return [Message(text, severity=Severity.WARNING)]


def _is_tidy(loading: Loading, line: ElasticLine, modulus_mpa: float) -> bool:
    """Whether the points can stand as they are, with no averaging and no correction of strain."""
    strain, stress = loading.strain, loading.stress
    is_noisy = loading.noise_mpa > _LEAST_NOISE * stress.max() and np.any(np.diff(stress) < 0)
    return bool(
        not is_noisy
        and min(strain[0], stress.min()) >= 0
        and np.all(np.diff(strain) > 0)
        and np.all(strain - stress / modulus_mpa > -PROOF_STRAIN / 2)
        and abs(line.slope_mpa / modulus_mpa - 1) <= _SAME_SLOPE
        and abs(line.origin) <= _SAME_ORIGIN
    )


def _distance_along(plastic: Floats, stress: Floats) -> Floats:
    """How far each point is along the curve, in spacings. It grows fastest round the knee."""
    plastic, stress = np.maximum.accumulate(plastic.clip(min=0)), np.maximum.accumulate(stress)
    proof = stress[min(int(np.searchsorted(plastic, PROOF_STRAIN)), len(stress) - 1)]
    # Dividing by the stress past the yield keeps the count small, however much the steel hardens.
    rise = np.where(stress < proof, stress / proof, 1 + np.log(np.maximum(stress / proof, 1)))
    return np.asarray((rise + _WEIGHT_OF_STRAIN * np.log1p(plastic / _KNEE_STRAIN)) / _SPACING)


def _lower_envelope(stress: Floats, steps: list[str]) -> Floats:
    """Softening would make a solve depend on its mesh, so no stress may exceed a later one."""
    lowest = np.minimum.accumulate(stress[::-1])[::-1]
    if np.any((lowest < (1 - _DEEPEST_FALL) * stress) & (stress > stress.max() / 10)):
        raise InputError(
            f"the stress falls by over {100 * _DEEPEST_FALL:g} % before its peak, and is not soon "
            "regained; if the coupon slipped or was unloaded there, delete those rows"
        )
    if np.any(lowest < (1 - _NOTABLE_FALL) * stress):
        steps.append("an upper yield point or another fall in stress was levelled to its foot")
    return lowest


def _levelled(
    strain: Floats, stress: Floats, modulus_mpa: float, steps: list[str]
) -> tuple[Floats, Floats]:
    """A tidy curve with no fall in stress, and thinned if it is long."""
    stress = _lower_envelope(stress, steps)
    if len(stress) <= MOST_POINTS:
        return strain, stress
    distance = _distance_along(strain - stress / modulus_mpa, stress)
    groups = np.floor(distance * (MOST_POINTS - 2) / distance[-1])
    kept = np.union1d(np.unique(groups, return_index=True)[1], [len(stress) - 1])
    steps.append(f"{len(kept)} of its {len(stress):,} points were kept")
    return strain[kept], stress[kept]


def _averaged(
    loading: Loading, line: ElasticLine, kind: CurveKind, modulus_mpa: float, steps: list[str]
) -> tuple[Floats, Floats]:
    """The true curve of the means of neighbouring readings, with its elastic part replaced."""
    from scipy.optimize import isotonic_regression

    first = max(line.last, 0)
    stress = loading.stress[first:]
    plastic = line.plastic_strain(loading.strain[first:], stress)
    if line.is_measured:
        plastic[0] = 0.0
    plastic = isotonic_regression(plastic).x.clip(min=0)
    if abs(line.origin) > _SAME_ORIGIN:
        steps.append(f"a strain of {100 * line.origin:.2g} % at no load was taken off")
    advance = np.diff(_distance_along(plastic, stress), prepend=0.0)
    # Past the knee, a group must hold enough readings for their noise not to raise the peak.
    most = 1 / readings_to_average(loading.noise_mpa, loading.stress)
    advance = np.where(plastic > 2 * PROOF_STRAIN, np.minimum(advance, most), advance)
    groups = np.unique(np.floor(np.cumsum(advance)), return_inverse=True)[1]
    counts = np.bincount(groups)
    last = float(plastic[-1])
    plastic, stress = (np.bincount(groups, each) / counts for each in (plastic, stress))
    if len(counts) > 2 and counts[-1] > 1 and (run := plastic[-1] - plastic[-3]) > _KNEE_STRAIN:
        # The last mean moves to the last reading. The slope falls towards a peak, so half is used.
        stress[-1] += max(stress[-1] - stress[-3], 0) * (last - plastic[-1]) / run / 2
        plastic[-1] = last

    strain, stress = to_true(plastic + stress / modulus_mpa, stress, kind)
    plastic = np.maximum.accumulate((strain - stress / modulus_mpa).clip(min=0))
    # Falls within the noise are averaged out, since their foot would bias the curve downwards.
    allowance = 3 * loading.noise_mpa / np.sqrt(counts)
    stress = np.minimum(stress, _lower_envelope(stress + allowance, steps))
    stress = isotonic_regression(stress, weights=counts).x
    elastic = np.linspace(0, stress[0], _ELASTIC_POINTS, endpoint=False)
    stress = np.append(elastic, stress)
    strain = np.append(np.zeros(len(elastic)), plastic) + stress / modulus_mpa
    is_new = np.append(True, np.diff(strain) > _ROUNDING)
    steps.append(f"{len(loading.stress):,} readings were averaged to {is_new.sum()} points")
    return strain[is_new], stress[is_new]


def _extend_to_peak(points: list[tuple[float, float]], peak_mpa: float, kind: CurveKind) -> Message:
    """Add the point at which a power law through the last point has this tensile strength."""
    from scipy.optimize import brentq

    last_strain, last_stress = points[-1]
    lost = f"the strain was no longer measured after {100 * last_strain:.2g} %"

    def excess(necking: float) -> float:
        # By Considère's criterion, the law's exponent is the strain at which the coupon necks.
        return math.log(last_stress / peak_mpa) + necking * (math.log(necking / last_strain) - 1)

    if kind != "engineering" or not excess(last_strain) < 0 < excess(_LARGEST_STRAIN):
        return Message("{}, so the curve ends there", lost)
    necking = brentq(excess, last_strain, _LARGEST_STRAIN)
    points.append((necking, peak_mpa * math.exp(necking)))
    return Message(
        "{}, so the curve goes on in a straight line to the measured peak of {:.4g}, at an "
        "estimated strain of {:.2g} %; the hardening between them is too low, if anything",
        lost,
        mpa(peak_mpa),
        100 * math.expm1(necking),
    )
