"""How much a defect lowers the collapse pressure: two mechanisms, whose constants a network tunes.

The ring flattens as a whole, with the defect for a hinge; or the thin patch gives way alone. Each
follows Timoshenko's quadratic in an elastic pressure, a yield pressure and an imperfection. With
depth the pressures fall and the imperfections grow, whatever the network gives: so the loss is
smooth, starts from zero and rises. The numbers here are rough, and only spare the network work.
"""

import numpy as np

from pipemodel.arrays import Floats
from semiempirical.calibrated.features import Features

# The factors that the network gives, each with the power that tempers it.
_SHARED = {
    "imperfection": 0.5, "yielding": 1, "yielding_width": 1, "waves": 0.5, "span": 0.5,
    "batdorf": 0.5, "patch_yield": 1, "patch_yielding": 1, "patch_thinning": 2, "patch_bending": 1,
    "switch": 0.33, "blend": 1,
}  # fmt: skip
# These differ with the defect on the compressed fibres, between the axes, and opposite.
_BY_ANGLE = {"hinge": 1, "softening": 1, "bending": 1, "phase": 1, "patch_oval": 1, "scale": 0.33}
_POWERS = np.array([*_SHARED.values(), *np.repeat([*_BY_ANGLE.values()], 3)])[:, None]
_ANGLES = np.array([[0.5, 0], [0, 1], [-0.5, 0]])
_OPPOSITION = np.exp([[-1], [0], [1]])
OUTPUTS = len(_POWERS)

Factors = dict[str, Floats]


def loss(outputs: Floats, pipes: Features) -> Floats:
    """ln(intact / corroded pressure). Outputs of zero leave the rough constants as they are."""
    shared, terms = np.split(_POWERS * outputs, [len(_SHARED)])
    terms, lopsided = terms.reshape(len(_BY_ANGLE), 3, -1), _lopsided(pipes)
    by_angle = terms[:, :1] + _ANGLES @ (lopsided * terms[:, 1:])
    factors = dict(zip(_SHARED, np.exp(shared), strict=True))
    factors |= zip(_BY_ANGLE, np.exp(by_angle), strict=True)
    imperfection = (0.08 + 2 * pipes.ovality * pipes.slenderness) * factors["imperfection"]
    intact, power = _timoshenko(pipes.elastic, 1.0, imperfection), 5 * factors["switch"]
    ring, patch = (
        np.exp(power * np.log(intact / mechanism(pipes, factors, imperfection)))
        for mechanism in (_ring, _patch)
    )
    # A smooth least of the two, in which a patch of no depth has no part.
    weakest = np.log(ring + patch * _share(10 * (1 / pipes.left - 1)))
    return _blend(
        weakest * (factors["scale"] / power), 2 + 20 * _share(factors["blend"]), pipes.alignment
    )


def _timoshenko(elastic: Floats, plastic: Floats | float, imperfection: Floats) -> Floats:
    """The lesser root of p² - (p_y + (1 + imperfection) p_e) p + p_y p_e."""
    half, product = (plastic + (1 + imperfection) * elastic) / 2, elastic * plastic
    return np.asarray(product / (half + np.sqrt(half * half - product)))


def _share(odds: Floats) -> Floats:
    return odds / (1 + odds)


def _lopsided(pipes: Features) -> Floats:
    """About 1, but 0 for loss all round, which bends nothing and has no angle."""
    return (1 - pipes.width) / (1.08 - pipes.width)


def _unsupported(pipes: Features) -> Floats:
    """The odds that the defect's ends no longer carry its load, from l² / Dt as in Folias's."""
    spanned = pipes.length * np.sqrt(0.08 * pipes.slenderness)
    return np.asarray(spanned * np.sqrt(spanned))


def _ring(pipes: Features, factors: Factors, imperfection: Floats) -> Floats:
    width, lost = pipes.width, 1 / pipes.left - 1
    # Ovalization fades along a pipe over about D √(D/t).
    reach = pipes.length / (0.9 * np.sqrt(pipes.slenderness))
    compliance = 2 * width * (1 / (pipes.left**2 * pipes.left) - 1) * factors["hinge"]
    elastic = pipes.elastic * (1 - _share(reach * factors["softening"]) * _share(compliance))
    yielding = _share(_unsupported(pipes) * factors["yielding"])
    plastic = 1 / (1 + lost * yielding * _share(50 * width * factors["yielding_width"]))
    # The defect's bending adds to the ovality's at once if in phase, else as it outgrows it.
    bending = (
        2.5 * lost * _share(reach) * _share(20 * width) * _lopsided(pipes) * factors["bending"]
    )
    opposed = imperfection * _OPPOSITION * factors["phase"]
    return _timoshenko(elastic, plastic, imperfection + bending**2 / (bending + opposed))


def _patch(pipes: Features, factors: Factors, imperfection: Floats) -> Floats:
    width, length, slenderness = pipes.width, pipes.length, pipes.slenderness
    left, lost = pipes.left, 1 / pipes.left - 1
    # Donnell's terms, in the squared wave numbers round and along; Batdorf's least over the first.
    around = 4 + 0.6 * (1 / width**2 - 1) * factors["waves"]
    along = (1.9 / length) ** 2 * factors["span"]
    flexure = (around - 1 + along) / 3 * left**2
    membrane = 0.91 * (slenderness * along / (around + along)) ** 2 / around
    least = 1.4 * np.sqrt(slenderness * left) * left / length * factors["batdorf"]
    elastic = pipes.elastic * left * (flexure + membrane * least / (membrane + least))
    plastic = 1 + factors["patch_yield"] * (0.02 / width + 1 / (length**2 * slenderness))
    plastic /= 1 + lost * _share(_unsupported(pipes) * factors["patch_yielding"])
    ovality = imperfection * (1 + lost * _share(np.e * factors["patch_thinning"]))
    bending = 0.3 * lost * _lopsided(pipes) * factors["patch_bending"]
    return _timoshenko(elastic, plastic, ovality * factors["patch_oval"] + bending)


def _blend(losses: Floats, power: Floats, alignment: Floats) -> Floats:
    """The loss at an angle, from the three: quadratic in cos 2φ, so its greatest has a closed form.

    Two imperfections add as a² + b² + 2ab cos 2φ; the middle term lets a defect buckle sideways.
    """
    most = losses.max(axis=0)
    aligned, between, opposite = np.exp(power * (losses - most))
    if (is_unknown := np.isnan(alignment)).any():
        rise, fall = np.maximum(between - opposite, 0), np.maximum(between - aligned, 0)
        at_an_end = 1.0 * (aligned >= opposite)
        summit = np.divide(rise, rise + fall, out=at_an_end, where=rise * fall > 0)
        alignment = np.where(is_unknown, summit, alignment)
    rest = 1 - alignment
    mixed = alignment**2 * aligned + 2 * alignment * rest * between + rest**2 * opposite
    return np.asarray(most + np.log(mixed) / power)
