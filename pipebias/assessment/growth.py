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


def depth_tolerance(pipes: PipeArrays, settings: Settings) -> Floats:
    wall = pipes.thickness_mm
    return amount(settings.depth_tolerance, "defect_depth_mm", wall) + np.zeros(pipes.shape)


def as_measured(pipes: PipeArrays, settings: Settings, **loads: Floats) -> Defects:
    """These pipes' defects, growing as the settings say."""
    error = amount(settings.depth_systematic_error, "defect_depth_mm", pipes.thickness_mm)
    tolerance = depth_tolerance(pipes, settings)
    depth = measured(pipes.defect_depth_mm, tolerance, settings.confidence, error)
    scatter = Variable(1.0, settings.depth_rate_cov, "lognormal").at(RATE_VARIATES)
    age = settings.age_years if settings.grows_since_laying else None
    rates = scatter / age if age else scatter * settings.depth_rate_mm_per_year
    return Defects(
        pipes,
        np.maximum(depth.mean, 0),
        np.asarray(depth.deviation),
        np.broadcast_to(rates, (*pipes.shape, len(rates))),
        np.zeros(pipes.shape),
        is_proportional=bool(age),
        **loads,
    )


def with_measured_rates(defects: Defects, rows: Sequence[Row], growth: Growth) -> Defects:
    """`rows` are those of the first so many defects; the others grow like any on the line.

    Two readings may show a defect to be deeper than the last one says. They get no credit for
    the reverse, nor a smaller error, since what both tools miss does not show in the pairs.
    """
    own, others = growth.rates_of(rows), (0, len(defects) - len(rows))
    typical = np.repeat(growth.line.quantiles(RATE_VARIATES), others[1], axis=0)
    deeper = np.pad(own.depth_mm, others) - defects.pipes.defect_depth_mm
    rates = np.concatenate([own.quantiles(RATE_VARIATES), typical])
    if growth.change.has_shrunk:
        # The tools are offset by an unknown amount, which hides growth.
        scale = defects.depth_mm[:, None] if defects.is_proportional else 1
        rates = np.maximum(rates, defects.rates * scale)
    return replace(
        defects,
        depth_mm=defects.depth_mm + np.fmax(deeper, 0),
        rates=rates,
        correlation=np.pad(own.depth_correlation, others),
        is_proportional=False,
    )


def shared_growth(settings: Settings, growth: Growth | None) -> float:
    """Of a rate's variance. Measured rates share only the doubt about the line's mean."""
    if not growth or "shared_growth" in settings.model_fields_set:
        return settings.shared_growth
    low, high = growth.mean_interval
    deviation = (high - low) / (2 * special.ndtri(0.95))
    return float(min(deviation**2 / np.mean(growth.rates.deviation**2), 1))
