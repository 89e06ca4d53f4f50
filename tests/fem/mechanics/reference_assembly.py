"""The equations of `fem.mechanics.kernel` as plain scikit-fem forms, to hold the kernel to.

It takes another route on purpose: first Piola stress on the reference body, LAPACK's
eigenvectors, bisection for the return, and differences for the tangent.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import skfem
from skfem.helpers import ddot, det, dot, grad, identity, inv, mul, transpose

from fem.mechanics.material import Material
from fem.mechanics.quadrature import gauss_rule
from fem.meshing.bricks import BRICK
from fem.meshing.mesh import PipeMesh
from pipemodel.arrays import Floats
from pipemodel.failure_modes import Side


@dataclass(repr=False)
class _CurvedMesh(skfem.MeshHex1):
    elem: Any = skfem.ElementHexS2


def _curved(mesh: PipeMesh) -> _CurvedMesh:
    return _CurvedMesh(np.ascontiguousarray(mesh.nodes.T), mesh.topology.t)


def volume_basis(mesh: PipeMesh) -> skfem.Basis:
    """Its unknowns are those of `mesh.nodes.ravel()`."""
    return skfem.Basis(_curved(mesh), skfem.ElementVector(BRICK), quadrature=gauss_rule(2, 2, 2))


def piola_stress(deformation_gradient: Floats, material: Material) -> Floats:
    """First Piola stress after one step from virgin steel; tensor indices come first."""
    shear, bulk, curve = material
    squares, axes = np.linalg.eigh(
        np.moveaxis(mul(deformation_gradient, transpose(deformation_gradient)), (0, 1), (-2, -1))
    )
    strain = np.log(squares) / 2
    volumetric = strain.sum(axis=-1, keepdims=True)
    deviator = 2 * shear * (strain - volumetric / 3)
    trial = np.sqrt(1.5 * (deviator**2).sum(axis=-1, keepdims=True))
    low, high = np.zeros_like(trial), trial / (3 * shear)
    for _ in range(60):
        plastic = (low + high) / 2
        is_outside = trial - 3 * shear * plastic > np.interp(
            plastic, curve.plastic_strain, curve.stress
        )
        low, high = np.where(is_outside, plastic, low), np.where(is_outside, high, plastic)
    principal = bulk * volumetric + deviator * (1 - 3 * shear * low / np.maximum(trial, 1e-300))
    kirchhoff = np.einsum("...a,...ia,...ja->ij...", principal, axes, axes)
    return np.asarray(mul(kirchhoff, transpose(inv(deformation_gradient))))


def _deformation_gradient(basis: skfem.AbstractBasis, displacement: Floats) -> Floats:
    slope = grad(basis.interpolate(displacement.ravel()))
    return np.asarray(slope + identity(slope))


def internal_force(basis: skfem.Basis, material: Material, displacement: Floats) -> Floats:
    """The internal force after one step from virgin steel, for all the nodes' unknowns."""
    stress = piola_stress(_deformation_gradient(basis, displacement), material)
    return np.asarray(skfem.LinearForm(lambda v, _: ddot(stress, grad(v))).assemble(basis))


def stiffness(basis: skfem.Basis, material: Material, displacement: Floats) -> Any:
    """The tangent of `internal_force`, as a sparse matrix."""
    deformation_gradient, nudges = (
        _deformation_gradient(basis, displacement),
        1e-8 * np.eye(9).reshape(9, 3, 3, 1, 1),
    )
    slopes = [
        piola_stress(deformation_gradient + nudge, material)
        - piola_stress(deformation_gradient - nudge, material)
        for nudge in nudges
    ]
    modulus = np.reshape(slopes, (3, 3, *deformation_gradient.shape)) / 2e-8

    def form(u: Any, v: Any, _: Any) -> Any:
        return ddot(np.einsum("klij...,kl...->ij...", modulus, grad(u)), grad(v))

    return skfem.BilinearForm(form).assemble(basis)


def pressure_force(mesh: PipeMesh, wetted_side: Side, displacement: Floats) -> Floats:
    """A unit pressure on the deformed wetted surface, by Nanson's formula."""
    wetted, force = mesh.wetted_faces(wetted_side), np.zeros(mesh.nodes.size)
    points, weights = gauss_rule(2, 2)
    for axis, side in set(zip(wetted.axis.tolist(), wetted.side.tolist(), strict=True)):
        face = skfem.Basis(
            _curved(mesh),
            skfem.ElementVector(BRICK),
            elements=wetted.owners[(wetted.axis == axis) & (wetted.side == side)],
            quadrature=(np.insert(points, axis, side, axis=0), weights),
        )
        deformation_gradient = _deformation_gradient(face, displacement)
        # The face's area vector per unit of the brick's volume.
        normal = (2 * side - 1) * face.mapping.invDF(face.X, face.tind)[axis]
        area = det(deformation_gradient) * mul(transpose(inv(deformation_gradient)), normal)
        force -= skfem.LinearForm(lambda v, w: dot(w.area, v)).assemble(face, area=area)
    return force
