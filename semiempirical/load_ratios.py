"""The held loads as shares of what the sound pipe's section can carry."""

from pipemodel.arrays import Floats, PipeArrays

_NMM_PER_KNM = 1e6


def plastic_moment_knm(pipes: PipeArrays) -> Floats:
    """The sound pipe's plastic moment, σy (D - t)² t, in kN m."""
    mean_diameter = pipes.diameter_mm - pipes.thickness_mm
    return pipes.yield_strength_mpa * mean_diameter**2 * pipes.thickness_mm / _NMM_PER_KNM


def buckling_strain(pipes: PipeArrays) -> Floats:
    """The bending strain at which API RP 1111 has the sound pipe buckle, t / 2D."""
    return 0.5 / pipes.diameter_ratio
