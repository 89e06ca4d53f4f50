"""Each defect's true depth and its rate: from the settings, or measured between two inspections."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import special

from pipebias.assessment.risk.defects import RATE_VARIATES, Defects
from pipebias.assessment.settings import Settings
from pipebias.matching import Growth
from pipebias.reliability.cases.quantities import amount
from pipebias.reliability.problem.inspection import measured
from pipebias.reliability.problem.variables import Variable
from pipemodel.arrays import Floats, PipeArrays
from pipemodel.tables import Row

# The interval of a line's mean rate runs from the 5 % quantile to this one.
_INTERVAL_QUANTILE = 0.95


def depth_tolerance(pipes: PipeArrays, settings: Settings) -> Floats:
    """The tool's tolerance on depth, which the settings may give as a share of the wall.

    Parameters
    ----------
    pipes : PipeArrays
        The defects' pipes.
    settings : Settings
        The line's settings.

    Returns
    -------
    numpy.ndarray
        In mm, in the shape of `pipes`.
    """
    wall = pipes.thickness_mm
    return amount(settings.depth_tolerance, "defect_depth_mm", wall) + np.zeros(pipes.shape)


def as_measured(pipes: PipeArrays, settings: Settings, **loads: Floats) -> Defects:
    """Give listed defects their random depths and rates, as the settings describe them.

    Parameters
    ----------
    pipes : PipeArrays
        Of shape (defects,), with the depths that the tool read.
    settings : Settings
        They give the tool's errors, and the rate of growth or the line's age.
    **loads : numpy.ndarray
        The fields `maop_mpa`, `outside_mpa`, `back_mpa` and `design_factor` of `Defects`.

    Returns
    -------
    Defects
    """
    error = amount(settings.depth_systematic_error, "defect_depth_mm", pipes.thickness_mm)
    tolerance = depth_tolerance(pipes, settings)
    depth = measured(pipes.defect_depth_mm, tolerance, settings.confidence, error)
    scatter = Variable(1.0, settings.depth_rate_cov, "lognormal").at(RATE_VARIATES)
    age = settings.age_years if settings.grows_since_laying else None
    rates = scatter / age if age else scatter * settings.depth_rate_mm_per_year
    return Defects(
        pipes,
        depth_mm=np.maximum(depth.mean, 0),
        depth_deviation_mm=np.asarray(depth.deviation),
        rates=np.broadcast_to(rates, (*pipes.shape, len(rates))),
        correlation=np.zeros(pipes.shape),
        is_proportional=bool(age),
        **loads,
    )


def with_measured_rates(defects: Defects, rows: Sequence[Row], growth: Growth) -> Defects:
    """Replace the settings' rates by those that were measured between two inspections.

    Two readings may show a defect to be deeper than the last one says. They get no credit for
    the reverse, nor a smaller error, since what both tools miss does not show in the pairs.

    Parameters
    ----------
    defects : Defects
        The listed defects, and after them the unlisted ones, which grow like any on the line.
    rows : sequence of Row
        The listed defects' rows in the later inspection.
    growth : Growth
        What the matching of the two inspections found.

    Returns
    -------
    Defects
    """
    own, unlisted = growth.rates_of(rows), len(defects) - len(rows)
    typical = np.repeat(growth.line.quantiles(RATE_VARIATES), unlisted, axis=0)
    deeper = np.pad(own.depth_mm, (0, unlisted)) - defects.pipes.defect_depth_mm
    rates = np.concatenate([own.quantiles(RATE_VARIATES), typical])
    if growth.change.has_shrunk:
        # The tools are offset by an unknown amount, which hides growth.
        scale = defects.depth_mm[:, None] if defects.is_proportional else 1
        rates = np.maximum(rates, defects.rates * scale)
    return replace(
        defects,
        depth_mm=defects.depth_mm + np.fmax(deeper, 0),
        rates=rates,
        correlation=np.pad(own.depth_correlation, (0, unlisted)),
        is_proportional=False,
    )


def shared_growth(settings: Settings, growth: Growth | None) -> float:
    """The share of the variance of a rate of growth that all the defects have in common.

    Parameters
    ----------
    settings : Settings
        A share that they state wins. Their default holds only if no rates were measured.
    growth : Growth or None
        Measured rates, which share only the uncertainty of the line's mean rate.

    Returns
    -------
    float
        From 0 to 1.
    """
    if not growth or "shared_growth" in settings.model_fields_set:
        return settings.shared_growth
    low, high = growth.mean_interval
    deviation = (high - low) / (2 * special.ndtri(_INTERVAL_QUANTILE))
    return float(min(deviation**2 / np.mean(growth.rates.deviation**2), 1))
