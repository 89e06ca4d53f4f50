"""Finite-strain J2 plasticity on logarithmic strain, at one point (Simo, 1992).

1. The trial elastic left Cauchy-Green tensor is b = F Cp^-1 F^T, and the trial strain is
   ln(b) / 2. It is small within a step, so a series gives it sooner than eigenvectors do.
2. The small-strain radial return acts on its deviator e, and gives the Kirchhoff stress tau.
3. With G the secant shear modulus and (A o B) X = (A X B + B X A) / 2, the spatial tangent is
   the small-strain consistent modulus, less 2 I o tau, plus 4 G (I o e^2 - e o e) / 3. What this
   leaves out is of fourth order in e.

Symmetric tensors are stored as xx, yy, zz, xy, yz, zx.
"""

from typing import NamedTuple

import numpy as np

from fem.compiled import inlined
from fem.mechanics.flow_curve import FlowCurve
from pipemodel.arrays import Floats

Vector = tuple[float, float, float]
Matrix = tuple[Vector, Vector, Vector]
Symmetric = tuple[float, float, float, float, float, float]
State = tuple[float, float, float, float, float, float, float]

VIRGIN_STATE = (1.0, 1.0, 1.0, 0.0, 0.0, 0.0, 0.0)
"""The `State` of unstrained steel: the six entries of Cp^-1, then the equivalent plastic strain."""
PLASTIC_STRAIN, STATE_SIZE = 6, 7
"""The place of the equivalent plastic strain in a `State`, and the length of one."""

# A series ends when the next term is this small beside the first.
_NEGLIGIBLE, _MOST_TERMS = 1e-10, 200
# The place of the entry (i, j) in a `Symmetric`.
_VOIGT = ((0, 3, 5), (3, 1, 4), (5, 4, 2))
# The three tensors that `fill_tangent` unpacks into its scratch array.
_WITH_IDENTITY, _DEVIATOR, _STRESS = range(3)


class Material(NamedTuple):
    """An elastic-plastic steel, with its moduli in MPa."""

    shear_modulus: float
    bulk_modulus: float
    curve: FlowCurve


def make_material(youngs_modulus: float, poisson_ratio: float, curve: FlowCurve) -> Material:
    """The steel of a Young's modulus in MPa, a Poisson's ratio and a flow curve."""
    shear = youngs_modulus / (2 * (1 + poisson_ratio))
    return Material(shear, youngs_modulus / (3 * (1 - 2 * poisson_ratio)), curve)


@inlined
def dot(a: Vector, b: Vector) -> float:
    """The scalar product of two vectors."""
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@inlined
def cross(a: Vector, b: Vector) -> Vector:
    """The vector product a x b."""
    return (a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0])


@inlined
def apply(s: Symmetric, v: Vector) -> Vector:
    """A symmetric tensor times a vector."""
    return (dot((s[0], s[3], s[5]), v), dot((s[3], s[1], s[4]), v), dot((s[5], s[4], s[2]), v))


@inlined
def transpose(m: Matrix) -> Matrix:
    """The transpose of a matrix."""
    return (m[0][0], m[1][0], m[2][0]), (m[0][1], m[1][1], m[2][1]), (m[0][2], m[1][2], m[2][2])


@inlined
def _push_forward(m: Matrix, s: Symmetric) -> Symmetric:
    """The tensor m s m^T."""
    x, y, z = apply(s, m[0]), apply(s, m[1]), apply(s, m[2])
    return dot(m[0], x), dot(m[1], y), dot(m[2], z), dot(m[0], y), dot(m[1], z), dot(m[2], x)


@inlined
def _add(a: Symmetric, b: Symmetric, of_b: float) -> Symmetric:
    """The tensor a + of_b b."""
    return (
        a[0] + of_b * b[0], a[1] + of_b * b[1], a[2] + of_b * b[2],
        a[3] + of_b * b[3], a[4] + of_b * b[4], a[5] + of_b * b[5],
    )  # fmt: skip


@inlined
def _shifted(s: Symmetric, scale: float, shift: float) -> Symmetric:
    """The tensor scale s + shift I."""
    return _add((shift, shift, shift, 0.0, 0.0, 0.0), s, scale)


@inlined
def _times(a: Symmetric, b: Symmetric) -> Symmetric:
    """The product of two tensors that share their axes."""
    x, y, z = (b[0], b[3], b[5]), (b[3], b[1], b[4]), (b[5], b[4], b[2])
    u, v, w = (a[0], a[3], a[5]), (a[3], a[1], a[4]), (a[5], a[4], a[2])
    return dot(u, x), dot(v, y), dot(w, z), dot(u, y), dot(v, z), dot(w, x)


@inlined
def _squared_norm(s: Symmetric) -> float:
    return s[0] * s[0] + s[1] * s[1] + s[2] * s[2] + 2 * (s[3] * s[3] + s[4] * s[4] + s[5] * s[5])


@inlined
def _half_logarithm(b: Symmetric) -> Symmetric:
    """ln(b) / 2 = artanh(z), with z = I - 2 (b + I)^-1. The series holds for any stretch."""
    xx, yy, zz, xy, yz, zx = _shifted(b, 1.0, 1.0)
    cofactors = (
        yy * zz - yz * yz, zz * xx - zx * zx, xx * yy - xy * xy,
        yz * zx - xy * zz, zx * xy - yz * xx, xy * yz - zx * yy,
    )  # fmt: skip
    total = power = _shifted(
        cofactors, -2 / (xx * cofactors[0] + xy * cofactors[3] + zx * cofactors[5]), 1.0
    )
    square = _times(power, power)
    next_term = ratio = square[0] + square[1] + square[2]
    for order in range(3, _MOST_TERMS, 2):
        if not next_term > _NEGLIGIBLE:
            break
        power, next_term = _times(power, square), next_term * ratio
        total = _add(total, power, 1 / order)
    return total


@inlined
def _exponential(s: Symmetric) -> Symmetric:
    """exp(s), by its power series."""
    total, power, factor = _shifted(s, 1.0, 1.0), s, 1.0
    for order in range(2, _MOST_TERMS):
        power, factor = _times(power, s), factor / order
        total = _add(total, power, factor)
        if not factor * factor * _squared_norm(power) > _NEGLIGIBLE**2:
            break
    return total


@inlined
def _radial_return(
    trial_stress: float, old_strain: float, shear: float, curve: FlowCurve
) -> tuple[float, float]:
    """Solve trial - 3 G (e - old) = stress(e) exactly; return e and the hardening slope.

    An e that is not above the old plastic strain means that the step is elastic.
    """
    strains, stresses = curve.plastic_strain, curve.stress
    target = trial_stress + 3 * shear * old_strain
    low, high = -1, len(strains)
    while high - low > 1:
        middle = (low + high) >> 1
        if stresses[middle] + 3 * shear * strains[middle] <= target:
            low = middle
        else:
            high = middle
    if low < 0:
        return old_strain, 0.0
    slope = 0.0
    if high < len(strains):
        slope = (stresses[high] - stresses[low]) / (strains[high] - strains[low])
    excess = target - stresses[low] - 3 * shear * strains[low]
    return strains[low] + excess / (3 * shear + slope), slope


class StressResponse(NamedTuple):
    """A stress, with what its tangent needs."""

    stress: Symmetric
    """The Kirchhoff stress, in MPa."""
    deviator: Symmetric
    """The deviator e of the trial logarithmic strain."""
    secant_shear: float
    """The shear modulus G times the share of the trial stress that the return leaves."""
    flow_softening: float
    """The factor of e (x) e that plastic flow takes from the consistent modulus."""


@inlined
def update_stress(
    deformation_gradient: Matrix, inverse: Matrix, old: State, material: Material
) -> tuple[StressResponse, State]:
    """The stress after one step from an old state, and the new state.

    `inverse` is the inverse of the deformation gradient, which the caller has at hand.
    """
    shear = material.shear_modulus
    inverse_plastic_metric = old[:6]
    trial_strain = _half_logarithm(_push_forward(deformation_gradient, inverse_plastic_metric))
    mean = (trial_strain[0] + trial_strain[1] + trial_strain[2]) / 3
    deviator = _shifted(trial_strain, 1.0, -mean)
    squared_norm = _squared_norm(deviator)
    trial = shear * np.sqrt(6 * squared_norm)
    old_strain = old[PLASTIC_STRAIN]
    strain, slope = _radial_return(trial, old_strain, shear, material.curve)
    return_factor, softening, new = 1.0, 0.0, old
    if strain > old_strain:
        return_factor = 1 - 3 * shear * (strain - old_strain) / trial
        softening = 2 * shear * (return_factor - slope / (3 * shear + slope)) / squared_norm
        plastic = _push_forward(
            inverse, _exponential(_shifted(deviator, 2 * return_factor, 2 * mean))
        )
        new = (plastic[0], plastic[1], plastic[2], plastic[3], plastic[4], plastic[5], strain)
    stress = _shifted(deviator, 2 * shear * return_factor, 3 * material.bulk_modulus * mean)
    return StressResponse(stress, deviator, shear * return_factor, softening), new


@inlined
def fill_tangent(
    response: StressResponse, bulk_modulus: float, weight: float, work: Floats, out: Floats
) -> None:
    """Set out[i, j, k, l] = weight (c_ijkl + delta_ik tau_jl): the material and geometric tangent.

    `out` has the shape (3, 3, 3, 3), and `work` is scratch space of shape (3, 3, 3).
    """
    stress, deviator, shear, softening = response
    second_order, lame = 2 * shear / 3, bulk_modulus - 2 * shear / 3
    # The tensor A that gathers all the terms of the form 4 I o A.
    with_identity = _add(
        _shifted(stress, -0.5, shear / 2), _times(deviator, deviator), second_order / 2
    )
    for i in range(3):
        for j in range(3):
            entry = _VOIGT[i][j]
            work[_WITH_IDENTITY, i, j] = with_identity[entry]
            work[_DEVIATOR, i, j] = deviator[entry]
            work[_STRESS, i, j] = stress[entry]
    for i in range(3):
        for j in range(3):
            for k in range(3):
                for m in range(3):
                    out[i, j, k, m] = -weight * (
                        softening * work[_DEVIATOR, i, j] * work[_DEVIATOR, k, m]
                        + second_order
                        * (
                            work[_DEVIATOR, i, k] * work[_DEVIATOR, j, m]
                            + work[_DEVIATOR, i, m] * work[_DEVIATOR, j, k]
                        )
                    )
    for i in range(3):
        for j in range(3):
            out[i, i, j, j] += weight * lame
            for k in range(3):
                term = weight * work[_WITH_IDENTITY, j, k]
                out[i, j, i, k] += term + weight * work[_STRESS, j, k]
                out[i, j, k, i] += term
                out[j, i, i, k] += term
                out[j, i, k, i] += term
