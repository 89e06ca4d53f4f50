"""The probability that the two random terms of a log-resistance add up to less than a level.

Each term is a rising function of its own standard normal variate. The narrower term is summed
over, and the wider one is inverted, so that what is summed is smooth.
"""

from typing import NamedTuple

import numpy as np
from scipy import special
from scipy.interpolate import CubicSpline

from pipebias.assessment.risk.normal import inverse_mills_ratio
from pipebias.assessment.risk.resistance import BIAS_VARIATES, PIPE_VARIATES
from pipemodel.arrays import Floats

# Where the wider term is tabulated for inversion. The far ends carry it on as a straight line.
_INVERTED_VARIATES = np.concatenate([[-80], np.arange(-6, 0, 0.25), np.arange(0, 3.6, 0.7), [80]])
_INVERTED_MEDIAN = int(np.searchsorted(_INVERTED_VARIATES, 0))
# Where the narrower term is summed.
_SUMMED_VARIATES = np.arange(-6.3, 6.4, 0.9)
_SUMMED_MEDIAN = len(_SUMMED_VARIATES) // 2
_LOG_WEIGHTS = special.log_softmax(-(_SUMMED_VARIATES**2) / 2)
# A term's width is its fall from the median to this point, 2.7 deviations down.
_SUMMED_TAIL = _SUMMED_MEDIAN - 3
# The wider term rises at least this steeply, so that it has an inverse even with no scatter.
_LEAST_DEVIATION = 0.004


class SumBelowLevels(NamedTuple):
    """How likely the sum of the two terms is to lie under each level, and why."""

    probits: Floats
    """Φ⁻¹ of the probability, of shape (levels, ...)."""
    pipe_share: Floats
    """The pipe term's importance factor at the first level, of shape (...)."""


class _Resampling(NamedTuple):
    """Matrices that take a term from the variates where it is known to those that are used."""

    to_inverted: Floats
    to_summed: Floats


def _spline_weights(known: Floats, wanted: Floats) -> Floats:
    """Of shape (known, wanted), for a cubic spline that goes on straight past its ends."""
    spline, inside = CubicSpline(known, np.eye(len(known))), np.clip(wanted, known[0], known[-1])
    return np.asarray(spline(inside) + (wanted - inside)[:, None] * spline(inside, 1)).T


_BIAS, _PIPE = (
    _Resampling(_spline_weights(each, _INVERTED_VARIATES), _spline_weights(each, _SUMMED_VARIATES))
    for each in (BIAS_VARIATES, PIPE_VARIATES)
)


def sum_below(bias_term: Floats, pipe_term: Floats, levels: Floats) -> SumBelowLevels:
    """The probability that the sum of two independent terms is under each of some levels.

    Parameters
    ----------
    bias_term : numpy.ndarray
        Its quantiles, of shape (`BIAS_VARIATES`, ...).
    pipe_term : numpy.ndarray
        Its quantiles, of shape (`PIPE_VARIATES`, ...).
    levels : numpy.ndarray
        The logarithms of pressures, which broadcast to the shape (levels, ...).

    Returns
    -------
    SumBelowLevels
    """
    bias, pipe = np.moveaxis(bias_term, 0, -1), np.moveaxis(pipe_term, 0, -1)
    bias_summed, pipe_summed = bias @ _BIAS.to_summed, pipe @ _PIPE.to_summed
    is_pipe_wider = _width(pipe_summed) > _width(bias_summed)
    wide = np.where(is_pipe_wider[..., None], pipe @ _PIPE.to_inverted, bias @ _BIAS.to_inverted)
    narrow = np.where(is_pipe_wider[..., None], bias_summed, pipe_summed)
    # Of shape (levels, ..., summed variates): the probit of failure, given the narrower term.
    conditional = _invert(wide, levels[..., None] - narrow)
    # Where failure is likely, it is survival that is summed, to keep its digits.
    sign = np.where(conditional[..., _SUMMED_MEDIAN] > 0, -1.0, 1.0)
    log_parts = special.log_ndtr(sign[..., None] * conditional) + _LOG_WEIGHTS
    log_largest = log_parts.max(axis=-1)
    parts = np.exp(log_parts - log_largest[..., None])
    probits = special.ndtri_exp(log_largest + np.log(parts.sum(axis=-1)))
    # Over a half-space, a variate's mean is its direction cosine times the inverse Mills ratio.
    narrow_mean = parts[0] @ _SUMMED_VARIATES / parts[0].sum(axis=-1)
    narrow_share = np.minimum((narrow_mean / inverse_mills_ratio(-probits[0])) ** 2, 1)
    return SumBelowLevels(sign * probits, np.where(is_pipe_wider, 1 - narrow_share, narrow_share))


def _width(summed: Floats) -> Floats:
    return summed[..., _SUMMED_MEDIAN] - summed[..., _SUMMED_TAIL]


def _strictly_rising(tables: Floats) -> Floats:
    """The tables, kept at their medians and raised to the least slope on either side."""
    least = _LEAST_DEVIATION * _INVERTED_VARIATES
    tables = tables - least
    downwards, upwards = tables[..., _INVERTED_MEDIAN::-1], tables[..., _INVERTED_MEDIAN:]
    np.minimum.accumulate(downwards, axis=-1, out=downwards)
    np.maximum.accumulate(upwards, axis=-1, out=upwards)
    tables += least
    return tables


def _invert(tables: Floats, values: Floats) -> Floats:
    """The variates at which tables of shape (..., `_INVERTED_VARIATES`) take these values."""
    tables = _strictly_rising(tables)
    low, span = tables[..., :1], tables[..., -1:] - tables[..., :1]
    # Each table is scaled to run from 0 to 1, and they are laid end to end with gaps between.
    # One call then interpolates in them all.
    offsets = 2 * np.arange(low.size).reshape(low.shape)
    end_to_end = ((tables - low) / span + offsets).ravel()
    places = np.clip((values - low) / span, 0, 1) + offsets
    return np.interp(places, end_to_end, np.tile(_INVERTED_VARIATES, low.size))
