"""The parts of Battelle's NG-18 equation, on which most burst formulas are built."""

import numpy as np
from numpy.typing import ArrayLike

from pipemodel.arrays import Floats, PipeArrays

DNV_BULGING = 0.31


def length_parameter(pipes: PipeArrays) -> Floats:
    """The defect's normalized length, z = L² / (D t)."""
    return pipes.defect_length_mm**2 / (pipes.diameter_mm * pipes.thickness_mm)


def hoop_pressure(pipes: PipeArrays, stress_mpa: Floats) -> Floats:
    """Barlow's pressure, 2 σ t / D.

    Parameters
    ----------
    pipes : PipeArrays
        Their sound wall is used.
    stress_mpa : numpy.ndarray
        The hoop stress σ, which broadcasts with `pipes`.

    Returns
    -------
    numpy.ndarray
        The pressure in MPa.
    """
    return 2 * stress_mpa * pipes.thickness_mm / pipes.diameter_mm


def remaining_strength(lost_area: Floats, bulging: ArrayLike) -> Floats:
    """The remaining strength factor, (1 - A/A0) / (1 - A/A0 / M).

    Parameters
    ----------
    lost_area : numpy.ndarray
        A/A0, the share of the wall's lengthwise section that is lost under the defect.
    bulging : array_like
        The Folias factor M.

    Returns
    -------
    numpy.ndarray
        The corroded pipe's burst pressure over the sound pipe's.
    """
    return (1 - lost_area) / (1 - lost_area / np.asarray(bulging))


def modified_bulging(z: Floats) -> Floats:
    """The Folias factor of modified B31G, from the `length_parameter` z."""
    short = np.minimum(z, 50)
    return np.where(z <= 50, np.sqrt(1 + short * (0.6275 - 0.003375 * short)), 3.3 + 0.032 * z)


def dnv_bulging(z: Floats, coefficient: float = DNV_BULGING) -> Floats:
    """DNV's length correction factor Q, from the `length_parameter` z."""
    return np.sqrt(1 + coefficient * z)
