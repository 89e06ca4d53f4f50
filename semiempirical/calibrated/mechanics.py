"""How much a defect lowers the collapse pressure: two mechanisms, whose constants a network tunes.

In the ring mechanism the whole section flattens, and the defect acts as a hinge. In the patch
mechanism the thinned wall gives way alone. Each follows Timoshenko's quadratic in an elastic
pressure, a yield pressure and an imperfection. As the defect deepens, those pressures fall and the
imperfection grows, whatever the network gives. The loss of pressure is therefore smooth, starts
from zero and rises with depth.

Pressures are in units of the sound wall's yield pressure. The constants are rough estimates, which
leave the network less to learn: it multiplies them by a positive factor for each pipe. Stored
networks were trained with them, so they are part of the format of the bias model.
docs/theory/bias.md gives the equations.
"""

import numpy as np

from pipemodel.arrays import Floats
from semiempirical.calibrated.features import Features

# Each factor is exp(gain x an output of the network). These are the gains, in the outputs' order.
_GAINS = {
    "imperfection": 0.5,
    "ring_yield_length": 1,
    "ring_yield_width": 1,
    "hoop_waves": 0.5,
    "axial_waves": 0.5,
    "batdorf": 0.5,
    "patch_edge_support": 1,
    "patch_yield_length": 1,
    "patch_thinning": 2,
    "patch_bending": 1,
    "switch_sharpness": 0.33,
    "angle_sharpness": 1,
}
# The mechanisms are evaluated with the defect in three positions: on the fibres that the ovality
# compresses most, between the axes, and on the other axis. These factors differ between the
# positions, so each takes three outputs: a common one, and two contrasts.
_GAINS_BY_POSITION = {
    "hinge": 1,
    "ring_softening": 1,
    "ring_bending": 1,
    "phase": 1,
    "patch_ovality": 1,
    "loss_scale": 0.33,
}
_POSITIONS = 3
_OUTPUT_GAINS = np.array(
    [*_GAINS.values(), *np.repeat([*_GAINS_BY_POSITION.values()], _POSITIONS)]
)[:, None]
# Shape (positions, contrasts). One contrast sets the axes apart, and the other the middle.
_CONTRASTS = np.array([[0.5, 0], [0, 1], [-0.5, 0]])
# Shape (positions, 1). How strongly the ovality's bending opposes the defect's.
_OPPOSITION = np.exp([[-1], [0], [1]])

OUTPUTS = len(_OUTPUT_GAINS)
"""How many outputs the defect's network has."""

Factors = dict[str, Floats]
"""By name. Those that differ by position have shape (positions, pipes), and the rest (pipes,)."""


def loss(outputs: Floats, pipes: Features) -> Floats:
    """The loss of collapse pressure to a defect, ln(intact pressure / corroded pressure).

    Parameters
    ----------
    outputs : numpy.ndarray
        Those of the defect's network, with shape (`OUTPUTS`, pipes). Zeros leave the rough
        constants as they are.
    pipes : Features
        The pipes.

    Returns
    -------
    numpy.ndarray
        Of shape (pipes,). It is zero for a defect of no depth.
    """
    factors = _factors(outputs, pipes)
    imperfection = (0.08 + 2 * pipes.ovality * pipes.diameter_ratio) * factors["imperfection"]
    intact = _timoshenko(pipes.elastic_ratio, 1.0, imperfection)
    sharpness = 5 * factors["switch_sharpness"]
    ring, patch = (
        np.exp(sharpness * np.log(intact / mechanism(pipes, factors, imperfection)))
        for mechanism in (_ring_pressure, _patch_pressure)
    )
    # A p-norm is a smooth maximum of the two losses. The patch's weight vanishes with the depth,
    # so that an intact pipe loses nothing.
    log_sum = np.log(ring + patch * _saturate(10 * _lost_over_remaining(pipes)))
    return _at_angle(
        log_sum * (factors["loss_scale"] / sharpness),
        2 + 20 * _saturate(factors["angle_sharpness"]),
        pipes.alignment,
    )


def _factors(outputs: Floats, pipes: Features) -> Factors:
    """The positive factors on the rough constants, from the network's outputs."""
    plain, terms = np.split(_OUTPUT_GAINS * outputs, [len(_GAINS)])
    terms = terms.reshape(len(_GAINS_BY_POSITION), _POSITIONS, -1)
    common, contrasts = terms[:, :1], terms[:, 1:]
    by_position = common + _CONTRASTS @ (_asymmetry(pipes) * contrasts)
    factors = dict(zip(_GAINS, np.exp(plain), strict=True))
    return factors | dict(zip(_GAINS_BY_POSITION, np.exp(by_position), strict=True))


def _timoshenko(elastic: Floats, plastic: Floats | float, imperfection: Floats) -> Floats:
    """The lesser root of p² - (p_y + (1 + imperfection) p_e) p + p_y p_e."""
    half_sum, product = (plastic + (1 + imperfection) * elastic) / 2, elastic * plastic
    return np.asarray(product / (half_sum + np.sqrt(half_sum * half_sum - product)))


def _saturate(value: Floats) -> Floats:
    """Rises smoothly from 0 to 1 as a positive value grows, and is a half at 1."""
    return value / (1 + value)


def _lost_over_remaining(pipes: Features) -> Floats:
    """The lost wall over the remaining wall, d / (t - d)."""
    return 1 / pipes.ligament_ratio - 1


def _asymmetry(pipes: Features) -> Floats:
    """About 1, but 0 for loss all round, which does not bend the ring and has no angle."""
    return (1 - pipes.width_ratio) / (1.08 - pipes.width_ratio)


def _unsupported_length(pipes: Features) -> Floats:
    """A measure of length that passes 1 where the defect's ends stop carrying its load.

    It is a power of l² / Dt, the parameter of Folias's bulging factor.
    """
    shell_length = pipes.length_ratio * np.sqrt(0.08 * pipes.diameter_ratio)
    return np.asarray(shell_length * np.sqrt(shell_length))


def _ring_pressure(pipes: Features, factors: Factors, imperfection: Floats) -> Floats:
    """The pressure at which the whole ring flattens, with shape (positions, pipes)."""
    width, ligament = pipes.width_ratio, pipes.ligament_ratio
    lost = _lost_over_remaining(pipes)
    # The defect's length over that in which an ovalization fades along a pipe, about D √(D/t).
    reach = pipes.length_ratio / (0.9 * np.sqrt(pipes.diameter_ratio))
    # The bending compliance that the thin arc adds to the ring's.
    compliance = 2 * width * (1 / (ligament**2 * ligament) - 1) * factors["hinge"]
    softening = _saturate(reach * factors["ring_softening"]) * _saturate(compliance)
    elastic = pipes.elastic_ratio * (1 - softening)
    by_length = _saturate(_unsupported_length(pipes) * factors["ring_yield_length"])
    by_width = _saturate(50 * width * factors["ring_yield_width"])
    plastic = 1 / (1 + lost * by_length * by_width)
    # The thin wall lies off the ring's mid-surface, so the hoop force bends it. That adds to the
    # ovality's bending from the start if the two are in phase, and otherwise as it outgrows it.
    bending = 2.5 * lost * _saturate(reach) * _saturate(20 * width) * _asymmetry(pipes)
    bending = bending * factors["ring_bending"]
    opposed = imperfection * _OPPOSITION * factors["phase"]
    return _timoshenko(elastic, plastic, imperfection + bending**2 / (bending + opposed))


def _patch_pressure(pipes: Features, factors: Factors, imperfection: Floats) -> Floats:
    """The pressure at which the thin patch gives way alone, with shape (positions, pipes)."""
    width, length, diameter_ratio = pipes.width_ratio, pipes.length_ratio, pipes.diameter_ratio
    ligament, lost = pipes.ligament_ratio, _lost_over_remaining(pipes)
    # The squared wave numbers of a buckle that fits the patch, round the pipe and along it.
    around = 4 + 0.6 * (1 / width**2 - 1) * factors["hoop_waves"]
    along = (1.9 / length) ** 2 * factors["axial_waves"]
    # Donnell's flexural and membrane terms. A wide patch may buckle in more waves than one, so
    # the second is capped by Batdorf's minimum over the number of waves round the pipe.
    flexure = (around - 1 + along) / 3 * ligament**2
    membrane = 0.91 * (diameter_ratio * along / (around + along)) ** 2 / around
    cap = 1.4 * np.sqrt(diameter_ratio * ligament) * ligament / length * factors["batdorf"]
    elastic = pipes.elastic_ratio * ligament * (flexure + membrane * cap / (membrane + cap))
    # The sound wall round a small patch supports it, and delays its yield.
    plastic = 1 + factors["patch_edge_support"] * (0.02 / width + 1 / (length**2 * diameter_ratio))
    plastic /= 1 + lost * _saturate(_unsupported_length(pipes) * factors["patch_yield_length"])
    ovality = imperfection * (1 + lost * _saturate(np.e * factors["patch_thinning"]))
    bending = 0.3 * lost * _asymmetry(pipes) * factors["patch_bending"]
    return _timoshenko(elastic, plastic, ovality * factors["patch_ovality"] + bending)


def _at_angle(losses: Floats, sharpness: Floats, alignment: Floats) -> Floats:
    """The loss at each pipe's angle, from `losses` of shape (positions, pipes).

    exp(sharpness x loss) is taken as a quadratic in the alignment, cos² φ. Two imperfections add
    as a² + b² + 2ab cos 2φ, which is linear in it; the middle position lets a defect be weakest
    between the axes. For an unknown angle, the quadratic's maximum has a closed form.
    """
    largest = losses.max(axis=0)
    aligned, between, opposite = np.exp(sharpness * (losses - largest))
    if (is_unknown := np.isnan(alignment)).any():
        rise, fall = np.maximum(between - opposite, 0), np.maximum(between - aligned, 0)
        weaker_axis = np.where(aligned >= opposite, 1.0, 0.0)
        weakest = np.divide(rise, rise + fall, out=weaker_axis, where=rise * fall > 0)
        alignment = np.where(is_unknown, weakest, alignment)
    rest = 1 - alignment
    mixed = alignment**2 * aligned + 2 * alignment * rest * between + rest**2 * opposite
    return np.asarray(largest + np.log(mixed) / sharpness)
