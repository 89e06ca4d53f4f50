"""The pipes that the report draws, and about which it varies the defect."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from pipebias.calibration.evidence import with_rectangular_profiles
from pipebias.calibration.population import DIAMETER_MM, pipe_from_ratios
from pipemodel.arrays import PipeArrays
from pipemodel.failure_modes import Load
from semiempirical.limits import QUANTITIES

ILLUSTRATED = {
    "collapse": pipe_from_ratios(20, 450, 0.4, 0.08, 2, ovality=0.005, hardening_exponent=15),
    "burst": pipe_from_ratios(30, 450, 0.6, 0.08, 0.8, tensile_margin_mpa=100),
}
REFERENCE = {
    # The defect of the thesis's sensitivity study (Table 16).
    "collapse": pipe_from_ratios(20, 450, 0.3, 0.04, 8.5, ovality=0.005, hardening_exponent=15),
    "burst": pipe_from_ratios(45, 450, 0.42, 0.08, 0.5, tensile_margin_mpa=100),
}
DEFECT_RATIOS = {"d/t": "depth_ratio", "c/πD": "width_ratio", "l/D": "length_ratio"}


def reference_value(load: Load, quantity: str) -> float:
    return float(QUANTITIES[quantity](PipeArrays.from_pipes([REFERENCE[load]]))[0])


def varied(load: Load, ratios: dict[str, ArrayLike]) -> PipeArrays:
    """The reference pipe with some of `DEFECT_RATIOS` changed, as flat arrays."""
    pipe = REFERENCE[load]
    columns = {
        "d/t": ("defect_depth_mm", pipe.thickness_mm),
        "c/πD": ("defect_width_mm", np.pi * DIAMETER_MM),
        "l/D": ("defect_length_mm", DIAMETER_MM),
    }
    pipes = PipeArrays.from_pipes([pipe], defaulted=[()])
    for name, values in ratios.items():
        column, unit = columns[name]
        pipes = replace(pipes, **{column: np.ravel(values) * unit})
    return with_rectangular_profiles(pipes)
