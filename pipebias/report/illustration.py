"""The pipes that the report draws, and about which it varies the defect."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from pipebias.calibration.columns import with_rectangular_profiles
from pipebias.calibration.population import DIAMETER_MM, pipe_from_ratios
from pipemodel.arrays import PipeArrays
from pipemodel.failure_modes import BURST, COLLAPSE, Load
from semiempirical.limits import QUANTITIES

ILLUSTRATED = {
    COLLAPSE.name: pipe_from_ratios(20, 450, 0.4, 0.08, 2, ovality=0.005, hardening_exponent=15),
    BURST.name: pipe_from_ratios(30, 450, 0.6, 0.08, 0.8, tensile_margin_mpa=100),
}
"""By failure mode, the pipe whose mesh and deformed shape the report shows."""
REFERENCE = {
    # The defect of the sensitivity study in Oliveira (2017), Table 16.
    COLLAPSE.name: pipe_from_ratios(20, 450, 0.3, 0.04, 8.5, ovality=0.005, hardening_exponent=15),
    BURST.name: pipe_from_ratios(45, 450, 0.42, 0.08, 0.5, tensile_margin_mpa=100),
}
"""By failure mode, the pipe whose defect the maps and the curves vary."""
DEFECT_RATIOS = {"d/t": "depth_ratio", "c/πD": "width_ratio", "l/D": "length_ratio"}
"""The defect's three sizes, each with its key among the settings' `ranges`."""


def reference_value(load: Load, quantity: str) -> float:
    """The reference pipe's value of one of `DEFECT_RATIOS`."""
    return float(QUANTITIES[quantity](PipeArrays.from_pipes([REFERENCE[load]]))[0])


def varied(load: Load, ratios: dict[str, ArrayLike]) -> PipeArrays:
    """The reference pipe with some of its defect's sizes changed.

    Parameters
    ----------
    load : {"collapse", "burst"}
        The failure mode's name.
    ratios : dict of str to array_like
        New values for some of `DEFECT_RATIOS`, all of one size.

    Returns
    -------
    PipeArrays
        With one axis, along which the values lie flattened.
    """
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
