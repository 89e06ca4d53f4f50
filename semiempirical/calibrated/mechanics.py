"""How much a defect lowers the collapse pressure: two mechanisms, whose constants a network tunes.

The ring flattens as a whole, with the defect for a hinge; or the thin patch gives way alone. Each
follows Timoshenko's quadratic in an elastic pressure, a yield pressure and an imperfection. With
depth the pressures fall and the imperfections grow, whatever the network gives: so the loss is
smooth, starts from zero and rises. The numbers here are rough, and only spare the network work.
"""

import numpy as np

from pipemodel.arrays import Floats
from semiempirical.calibrated.features import Features

_SHARED = (
    "imperfection", "yielding", "yielding_width", "waves", "span", "batdorf", "patch_yield",
    "patch_yielding", "patch_thinning", "patch_bending", "switch", "blend",
)  # fmt: skip
# These differ with the defect on the compressed fibres, between the axes, and opposite.
_BY_ANGLE = ("hinge", "softening", "bending", "phase", "patch_imperfection", "scale")
_ANGLES = np.array([[0.5, 0], [0, 1], [-0.5, 0]])
_OPPOSITION = np.exp([[-1], [0], [1]])
OUTPUTS = len(_SHARED) + 3 * len(_BY_ANGLE)

Factors = dict[str, Floats]


def loss(outputs: Floats, pipes: Features) -> Floats:
    """ln(intact / corroded pressure). Outputs of zero leave the rough constants as they are."""
    terms = outputs[len(_SHARED) :].reshape(len(_BY_ANGLE), 3, -1)
    by_angle = terms[:, :1] + _lopsided(pipes) * (_ANGLES @ terms[:, 1:])
    factors = dict(zip(_SHARED, np.exp(outputs[: len(_SHARED)]), strict=True))
    factors |= zip(_BY_ANGLE, np.exp(by_angle), strict=True)
    imperfection = (0.08 + 2 * pipes.ovality * pipes.slenderness) * factors["imperfection"] ** 0.5
    intact = _timoshenko(pipes.elastic, 1.0, imperfection)
    ring = _ring(pipes, factors, imperfection)
    patch, sound_patch = _patch(pipes, factors, imperfection)
    power = 5 * np.cbrt(factors["switch"])
    weakest = (intact / ring) ** power + (intact / patch) ** power - (intact / sound_patch) ** power
    losses = np.log(weakest) / power * np.cbrt(factors["scale"])
    return _blend(losses, 2 + 20 * _share(factors["blend"]), pipes.alignment)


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
    return np.asarray((0.08 * pipes.length**2 * pipes.slenderness) ** 0.7)


def _ring(pipes: Features, factors: Factors, imperfection: Floats) -> Floats:
    width, lost = pipes.width, 1 / pipes.left - 1
    # Ovalization fades along a pipe over about D √(D/t).
    reach = pipes.length / (0.9 * np.sqrt(pipes.slenderness))
    compliance = 2 * width * (pipes.left**-3 - 1) * factors["hinge"]
    elastic = pipes.elastic * (1 - _share(reach * factors["softening"]) * _share(compliance))
    yielding = _share(_unsupported(pipes) * factors["yielding"])
    plastic = 1 / (1 + lost * yielding * _share(50 * width * factors["yielding_width"]))
    # The defect's bending adds to the ovality's at once if in phase, else as it outgrows it.
    bending = (
        2.5 * lost * _share(reach) * _share(20 * width) * _lopsided(pipes) * factors["bending"]
    )
    opposed = imperfection * _OPPOSITION * factors["phase"]
    return _timoshenko(elastic, plastic, imperfection + bending**2 / (bending + opposed))


def _patch(pipes: Features, factors: Factors, imperfection: Floats) -> tuple[Floats, Floats]:
    """The patch's own pressure, and what that would be with no depth."""
    width, length, slenderness = pipes.width, pipes.length, pipes.slenderness
    left, lost = pipes.left, 1 / pipes.left - 1
    # Donnell's terms, in the squared wave numbers round and along; Batdorf's least over the first.
    around = (3.4 + 0.6 / width**2) * factors["waves"] ** (0.65 - width / 2)
    along = (1.9 / length) ** 2 * factors["span"] ** 0.5
    flexure = (around - 1 + along) / 3
    membrane = 0.91 * (slenderness * along / (around + along)) ** 2 / around
    least = 1.4 * np.sqrt(slenderness * factors["batdorf"]) / length
    plastic = 1 + factors["patch_yield"] * (0.02 / width + 1 / (length**2 * slenderness))
    yielding = _share(_unsupported(pipes) * factors["patch_yielding"])
    own = imperfection * factors["patch_imperfection"]
    growth = own * _share(np.e * factors["patch_thinning"] ** 2)
    growth += 0.3 * _lopsided(pipes) * factors["patch_bending"]

    def elastic(left: Floats | float) -> Floats:
        stretching = 1 / (1 / (membrane * left) + 1 / (least * left**2.5))
        return np.asarray(pipes.elastic * (flexure * left**3 + stretching))

    return (
        _timoshenko(elastic(left), plastic / (1 + yielding * lost), own + growth * lost),
        _timoshenko(elastic(1.0), plastic, own),
    )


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
