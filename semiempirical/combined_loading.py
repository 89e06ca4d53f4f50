"""The factors by which held loads lower a collapse formula's pressure, and their ranges.

The equations are second-hand or from memory; docs/theory/formulas.md says which. Like the formulas
that they serve, they see a defect as a thinner wall all round. Each factor is exactly 1 for a pipe
with no load, and 0 for one that its loads alone would fail.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from pipemodel.arrays import Floats, Mask, PipeArrays
from semiempirical.held_loads import carries_any, leaves_no_strength
from semiempirical.limits import Limit, between
from semiempirical.load_ratios import buckling_strain, plastic_moment_knm

# Taken by API RP 1111's criterion if the ovality is not given: the largest in the formula's range.
_UNKNOWN_OVALITY = 0.03
_MISES_OVER_TRESCA = 2 / np.sqrt(3)
_ONE = np.ones(())

_LOAD_CONTROLLED = ("axial_force_kn", "bending_moment_knm")
DNV_LOADS = (*_LOAD_CONTROLLED, "bending_strain")
"""The columns of the loads that `dnv_factor` applies."""


def _thinned(pipes: PipeArrays) -> PipeArrays:
    return replace(pipes.intact(), thickness_mm=pipes.thickness_mm - pipes.defect_depth_mm)


def _force_ratio(pipes: PipeArrays) -> Floats:
    """The axial force over the plastic force of the remaining wall, without its sign."""
    return np.asarray(np.abs(_thinned(pipes).axial_stress_mpa) / pipes.yield_strength_mpa)


def dnv_factor(pipes: PipeArrays) -> Floats:
    """The pressure over the collapse pressure, by DNV-ST-F101's two criteria for local buckling."""
    if not (pipes.axial_force_kn.any() or pipes.bending_moment_knm.any()):
        return _displacement_controlled(pipes)
    return _load_controlled(pipes) * _displacement_controlled(pipes)


def _tensile_ratio(pipes: PipeArrays) -> Floats:
    """The tensile over the yield strength. If it is not known, the steel does not harden."""
    return np.asarray(np.fmax(pipes.tensile_strength_mpa / pipes.yield_strength_mpa, 1))


def _load_controlled(pipes: PipeArrays) -> Floats:
    wall = _thinned(pipes)
    hardening_share = np.clip((60 - wall.diameter_ratio) / 90, 0, 0.5)
    flow_ratio = 1 + hardening_share * (_tensile_ratio(pipes) - 1)
    moment = np.abs(pipes.bending_moment_knm) / (flow_ratio * plastic_moment_knm(wall))
    usage = moment + (_force_ratio(pipes) / flow_ratio) ** 2
    return np.asarray(np.sqrt(np.maximum(1 - usage**2, 0)))


def _displacement_controlled(pipes: PipeArrays) -> Floats:
    if not pipes.bending_strain.any():
        return _ONE
    critical = 0.78 * (1 / _thinned(pipes).diameter_ratio - 0.01) * _tensile_ratio(pipes) ** 1.5
    usage = np.abs(pipes.bending_strain) / np.maximum(critical, 1e-12)
    return np.asarray(np.maximum(1 - usage**0.8, 0))


def api_factor(pipes: PipeArrays) -> Floats:
    """The pressure over the collapse pressure, by API RP 1111's criterion for a bending strain.

    The criterion's allowance for the ovality applies in full from the least strain.
    """
    if not pipes.bending_strain.any():
        return _ONE
    ovality = np.where(np.isnan(pipes.ovality), _UNKNOWN_OVALITY, pipes.ovality)
    # API's δ is over the sum of the two diameters, which makes it half of our ovality.
    allowed = 1 / (1 + 20 * ovality / 2)
    usage = np.abs(pipes.bending_strain) / buckling_strain(_thinned(pipes))
    return np.where(pipes.bending_strain != 0, np.maximum(allowed - usage, 0), 1.0)


def klever_tamano_yield_factor(pipes: PipeArrays, yield_factor: float) -> Floats:
    """What an axial force leaves of Klever and Tamano's yield pressure.

    That is von Mises's pressure, or its mean with Tresca's wherever Tresca's is the lower.
    """
    if not pipes.axial_force_kn.any():
        return _ONE
    usage = _force_ratio(pipes) / yield_factor
    mises = _MISES_OVER_TRESCA * np.sqrt(np.maximum(1 - usage**2, 0))
    return np.asarray(np.minimum(2 * mises, mises + 1) / (_MISES_OVER_TRESCA + 1))


def _under(
    columns: tuple[str, ...], measure: Callable[[PipeArrays], Floats]
) -> Callable[[PipeArrays], Floats]:
    """A measure that is unknown, and so breaks no limit, for a pipe with none of these loads."""
    return lambda pipes: np.where(carries_any(pipes, columns), measure(pipes), np.nan)


def _assumed(name: str, holds: Callable[[PipeArrays], Mask], note: str) -> Limit:
    def measure(pipes: PipeArrays) -> Floats:
        return np.asarray(holds(pipes), dtype=float)

    return Limit(name, "over", 0, "clamped", note=note, measure=measure, is_condition=True)


def _slenderness(pipes: PipeArrays) -> Floats:
    return _thinned(pipes).diameter_ratio


_CRITERION = "the range of the criterion"
DNV_LOAD_LIMITS = (
    leaves_no_strength(dnv_factor),
    *between(
        "D/(t - d) under a force or a moment",
        15,
        45,
        _CRITERION,
        _under(_LOAD_CONTROLLED, _slenderness),
    ),
    Limit("force/plastic force", "over", 0.4, note=_CRITERION, measure=_force_ratio),
    Limit(
        "D/(t - d) under a bending strain",
        "over",
        45,
        note=_CRITERION,
        measure=_under(("bending_strain",), _slenderness),
    ),
    _assumed(
        "an unknown tensile strength under a load",
        lambda pipes: np.isnan(pipes.tensile_strength_mpa) & carries_any(pipes, DNV_LOADS),
        "the steel is taken not to harden",
    ),
)
API_LOAD_LIMITS = (
    leaves_no_strength(api_factor),
    Limit(
        "D/(t - d) under a bending strain",
        "over",
        50,
        note=_CRITERION,
        measure=_under(("bending_strain",), _slenderness),
    ),
    _assumed(
        "an unknown ovality under a bending strain",
        lambda pipes: np.isnan(pipes.ovality) & (pipes.bending_strain != 0),
        f"{100 * _UNKNOWN_OVALITY:g} % is taken",
    ),
)
# Its source states no range for the loads.
_COMPARED = "the range compared with finite elements"
KLEVER_TAMANO_LOAD_LIMITS = (
    Limit("force/plastic force", "over", 0.6, note=_COMPARED, measure=_force_ratio),
    *between(
        "residual stress/yield",
        -0.6,
        0.6,
        _COMPARED,
        lambda pipes: pipes.residual_stress_mpa / pipes.yield_strength_mpa,
    ),
)
