"""A made-up formula whose strength is lognormal at any depth, so that answers have closed forms.

The pressure is 2 t σ (1 - d/t) / D, which is 20 MPa for the sound pipe, times a lognormal bias.
With `EXACT`, nothing else about the pipe is random.
"""

from dataclasses import replace

import numpy as np
from scipy import stats

from pipebias.assessment.growth import as_measured
from pipebias.assessment.risk.resistance import ResistanceModel
from pipebias.assessment.risk.resistance_tables import ResistanceTables
from pipebias.assessment.settings import Settings
from pipemodel.arrays import PipeArrays
from semiempirical import Formula

BIAS_DEVIATION = 0.1
"""Of the bias's logarithm, whose mean is zero."""
EXACT = {"thickness_cov": 0, "strength_cov": 0, "length_tolerance_mm": 0, "width_tolerance_mm": 0}
DEPTH_DEVIATION = 1 / stats.norm.ppf(0.9)
"""In mm: the default tolerance of 10 % of the 10 mm wall, at 80 % confidence."""


class LognormalBias:
    def factor(self, pipes, standard_normal):
        return np.exp(BIAS_DEVIATION * standard_normal)


def barlow(pipes):
    ligament = pipes.thickness_mm - pipes.defect_depth_mm
    return 2 * ligament * pipes.yield_strength_mpa / pipes.diameter_mm


BURSTING = Formula("barlow", "burst", "made up", (), barlow)
COLLAPSING = replace(BURSTING, load="collapse")
MODELS = {each.load: (each, LognormalBias()) for each in (BURSTING, COLLAPSING)}


def pipes(depth_mm=3.0, length_mm=100.0, width_mm=50.0):
    """In a pipe of 500 x 10 mm."""
    depth, length, width = np.broadcast_arrays(np.atleast_1d(depth_mm), length_mm, width_mm)
    return PipeArrays.from_columns(
        diameter_mm=500,
        thickness_mm=10,
        yield_strength_mpa=500,
        tensile_strength_mpa=600,
        defect_depth_mm=depth,
        defect_length_mm=length,
        defect_width_mm=width,
    ).select(slice(None))


def defects(settings, maop_mpa=8.0, outside_mpa=0.0, back_mpa=0.0, **sizes):
    listed = pipes(**sizes)
    loads = {"maop_mpa": maop_mpa, "outside_mpa": outside_mpa, "back_mpa": back_mpa}
    loads = {name: np.full(listed.shape, float(value)) for name, value in loads.items()}
    return as_measured(listed, settings, design_factor=np.ones(listed.shape), **loads)


def exact_settings(**changes):
    return Settings(**EXACT | changes)


def resistance(settings, formula=BURSTING):
    return ResistanceTables(ResistanceModel(formula, LognormalBias(), settings))


def probit(pressure_mpa, depth_mm):
    """Of the failure of an exact pipe under a known pressure."""
    return np.log(pressure_mpa / (20 * (1 - depth_mm / 10))) / BIAS_DEVIATION
