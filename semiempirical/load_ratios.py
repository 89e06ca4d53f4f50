"""The held loads as stresses, and as shares of what the sound pipe's section can carry."""

import numpy as np

from pipemodel.arrays import Floats, PipeArrays

_NMM_PER_KNM = 1e6


def plastic_moment_knm(pipes: PipeArrays) -> Floats:
    """The sound pipe's plastic moment, σy (D - t)² t, in kN m."""
    mean_diameter = pipes.diameter_mm - pipes.thickness_mm
    return pipes.yield_strength_mpa * mean_diameter**2 * pipes.thickness_mm / _NMM_PER_KNM


def buckling_strain(pipes: PipeArrays) -> Floats:
    """The bending strain at which API RP 1111 has the sound pipe buckle, t / 2D."""
    return 0.5 / pipes.diameter_ratio


def bending_stress_mpa(pipes: PipeArrays) -> Floats:
    """The held moment's greatest elastic stress in the sound wall, 4 |M| / (π (D - t)² t)."""
    modulus = np.pi / 4 * (pipes.diameter_mm - pipes.thickness_mm) ** 2 * pipes.thickness_mm
    return np.asarray(_NMM_PER_KNM * np.abs(pipes.bending_moment_knm) / modulus)


def width_share(pipes: PipeArrays) -> Floats:
    """The share of the circumference that is corroded. An unknown width goes all round."""
    return np.asarray(np.fmin(pipes.width_ratio, 1) * pipes.is_corroded)


def compressed_at_deg(pipes: PipeArrays) -> Floats:
    """Degrees from the defect's centre to the most compressed fibre; NaN if that is not given."""
    is_reversed = pipes.bending_moment_knm + pipes.bending_strain < 0
    return np.asarray(pipes.bending_angle_deg + 180 * is_reversed)


def nearest_cosine(pipes: PipeArrays, angle_deg: Floats) -> Floats:
    """The cosine of the angle from a fibre to the nearest part of the defect.

    Parameters
    ----------
    pipes : PipeArrays
        Of any shape.
    angle_deg : numpy.ndarray
        From the defect's centre to the fibre. If it is NaN, the fibre runs through the defect.

    Returns
    -------
    numpy.ndarray
        From -1 to 1.
    """
    gap = np.abs((angle_deg + 180) % 360 - 180) - 180 * width_share(pipes)
    return np.asarray(np.cos(np.radians(np.fmax(gap, 0))))
