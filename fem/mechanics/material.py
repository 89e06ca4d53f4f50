"""Finite-strain J2 plasticity on logarithmic strain, at one point (Simo, 1992).

1. The trial elastic left Cauchy-Green tensor is b = F Cp^-1 F^T. Its eigenvalues give the
   principal logarithmic strains.
2. The small-strain radial return acts on them, and gives the Kirchhoff stress.
3. The spatial tangent is sum (a_AB - 2 tau_A delta_AB) m_A m_B, with a the small-strain consistent
   modulus and m_A = n_A n_A, plus a shear term for each pair of principal directions.

Symmetric tensors are stored as xx, yy, zz, xy, yz, zx.
"""

from typing import NamedTuple

import numpy as np

from fem.compiled import compiled, inlined
from fem.mechanics.flow_curve import FlowCurve
from pipemodel.arrays import Floats

Vector = tuple[float, float, float]
Matrix = tuple[Vector, Vector, Vector]
Symmetric = tuple[float, float, float, float, float, float]

VIRGIN_STATE = (1.0, 1.0, 1.0, 0.0, 0.0, 0.0, 0.0)
"""Cp^-1, then the equivalent plastic strain."""


class Material(NamedTuple):
    shear_modulus: float
    bulk_modulus: float
    curve: FlowCurve


def make_material(youngs_modulus: float, poisson_ratio: float, curve: FlowCurve) -> Material:
    shear = youngs_modulus / (2 * (1 + poisson_ratio))
    return Material(shear, youngs_modulus / (3 * (1 - 2 * poisson_ratio)), curve)


@inlined
def dot(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@inlined
def cross(a: Vector, b: Vector) -> Vector:
    return (a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0])


@inlined
def apply(s: Symmetric, v: Vector) -> Vector:
    return (dot((s[0], s[3], s[5]), v), dot((s[3], s[1], s[4]), v), dot((s[5], s[4], s[2]), v))


@inlined
def transpose(m: Matrix) -> Matrix:
    return (m[0][0], m[1][0], m[2][0]), (m[0][1], m[1][1], m[2][1]), (m[0][2], m[1][2], m[2][2])


@inlined
def _push(m: Matrix, s: Symmetric) -> Symmetric:
    """m s m^T."""
    x, y, z = apply(s, m[0]), apply(s, m[1]), apply(s, m[2])
    return dot(m[0], x), dot(m[1], y), dot(m[2], z), dot(m[0], y), dot(m[1], z), dot(m[2], x)


@inlined
def _diagonal(v: Vector) -> Symmetric:
    return v[0], v[1], v[2], 0.0, 0.0, 0.0


@inlined
def _mix(a: Vector, b: Vector, of_a: float, of_b: float) -> Vector:
    return of_a * a[0] + of_b * b[0], of_a * a[1] + of_b * b[1], of_a * a[2] + of_b * b[2]


@inlined
def _eigen(s: Symmetric) -> tuple[Vector, Matrix]:
    """Eigenvalues, and eigenvectors as rows, by Jacobi rotations: safe for repeated values."""
    xx, yy, zz, xy, yz, zx = s
    x, y, z = (1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0)
    for _ in range(30):
        if abs(xy) + abs(yz) + abs(zx) < 1e-13:
            break
        if abs(xy) > 1e-14:
            gap = yy - xx
            tangent = 2 * xy / (gap + np.copysign(np.sqrt(gap * gap + 4 * xy * xy), gap))
            cosine = 1 / np.sqrt(1 + tangent * tangent)
            sine = tangent * cosine
            xx, yy, xy = xx - tangent * xy, yy + tangent * xy, 0.0
            zx, yz = cosine * zx - sine * yz, sine * zx + cosine * yz
            x, y = _mix(x, y, cosine, -sine), _mix(x, y, sine, cosine)
        # Rename the axes, so that the next turn treats the next pair.
        xx, yy, zz, xy, yz, zx = yy, zz, xx, yz, zx, xy
        x, y, z = y, z, x
    return (xx, yy, zz), (x, y, z)


@inlined
def _return_to_curve(
    trial_stress: float, old_strain: float, shear: float, curve: FlowCurve
) -> tuple[float, float]:
    """Solve trial - 3 G (e - old) = stress(e) exactly; return e and the hardening slope."""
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


class Response(NamedTuple):
    """What `fill_tangent` needs of a stress update."""

    axes: Matrix
    deviator: Vector
    """Of the trial logarithmic strain."""
    principal_stress: Vector
    secant_shear: float
    flow_softening: float


@inlined
def update_stress(
    gradient: Matrix, inverse: Matrix, old: Floats, new: Floats, material: Material
) -> tuple[Symmetric, Response]:
    """The Kirchhoff stress for the deformation `gradient`; the state goes from `old` to `new`."""
    shear = material.shear_modulus
    squares, axes = _eigen(_push(gradient, (old[0], old[1], old[2], old[3], old[4], old[5])))
    first, second, third = np.log(squares[0]) / 2, np.log(squares[1]) / 2, np.log(squares[2]) / 2
    mean = (first + second + third) / 3
    deviator = (first - mean, second - mean, third - mean)
    size = dot(deviator, deviator)
    trial = shear * np.sqrt(6 * size)
    strain, slope = _return_to_curve(trial, old[6], shear, material.curve)
    columns = transpose(axes)
    kept, softening = 1.0, 0.0
    if strain > old[6]:
        kept = 1 - 3 * shear * (strain - old[6]) / trial
        softening = 2 * shear * (kept - slope / (3 * shear + slope)) / size
        elastic = (
            np.exp(2 * (mean + kept * deviator[0])),
            np.exp(2 * (mean + kept * deviator[1])),
            np.exp(2 * (mean + kept * deviator[2])),
        )
        plastic = _push(inverse, _push(columns, _diagonal(elastic)))
        new[0], new[1], new[2], new[3], new[4], new[5] = plastic
        new[6] = strain
    else:
        for entry in range(7):
            new[entry] = old[entry]
    principal = _mix(deviator, (1.0, 1.0, 1.0), 2 * shear * kept, 3 * material.bulk_modulus * mean)
    stress = _push(columns, _diagonal(principal))
    return stress, Response(axes, deviator, principal, shear * kept, softening)


@inlined
def _dyad(a: Vector, b: Vector, out: Floats) -> None:
    """The symmetric part of a b."""
    out[0], out[1], out[2] = a[0] * b[0], a[1] * b[1], a[2] * b[2]
    out[3] = (a[0] * b[1] + a[1] * b[0]) / 2
    out[4] = (a[1] * b[2] + a[2] * b[1]) / 2
    out[5] = (a[2] * b[0] + a[0] * b[2]) / 2


@compiled
def fill_tangent(response: Response, bulk_modulus: float, work: Floats, tangent: Floats) -> None:
    """The 6 x 6 spatial tangent, as a sum of rank-one terms; `work` is 3 x 6 scratch."""
    axes, deviator, stress, shear, softening = response
    normal, sliding, flow = work[0], work[1], work[2]
    for row in range(6):
        flow[row] = 0.0
        for column in range(6):
            tangent[row, column] = (bulk_modulus - 2 * shear / 3) * (max(row, column) < 3)
    for a in range(3):
        b = (a + 1) % 3
        _dyad(axes[a], axes[a], normal)
        _dyad(axes[a], axes[b], sliding)
        # (tau_a l_b^2 - tau_b l_a^2) / (l_a^2 - l_b^2), in a form that is regular at l_a = l_b.
        gap = 2 * (deviator[a] - deviator[b])
        regular = 1 - gap / 2 + gap * gap / 12 if abs(gap) < 0.02 else gap / np.expm1(gap)
        of_normal, of_sliding = 2 * (shear - stress[a]), 4 * (shear * regular - stress[b])
        for row in range(6):
            flow[row] += deviator[a] * normal[row]
            for column in range(6):
                tangent[row, column] += (
                    of_normal * normal[row] * normal[column]
                    + of_sliding * sliding[row] * sliding[column]
                )
    for row in range(6):
        for column in range(6):
            tangent[row, column] -= softening * flow[row] * flow[column]
