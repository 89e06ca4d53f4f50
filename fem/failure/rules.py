"""What the solver adds to each `pipemodel.failure_modes.FailureMode`."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from fem.equilibrium_path import EquilibriumPath
from fem.failure.stop_rules import AxialLigamentRule, KinkRule, LigamentRule, PeakLoadRule, StopRule
from fem.mechanics import monitors
from fem.mechanics.flow_curve import FlowCurve
from fem.mechanics.structure import Structure
from fem.meshing.grid import ONE_LAYER, Resolution
from pipemodel.failure_modes import BURST, COLLAPSE, FailureMode
from pipemodel.hardening import PROOF_STRAIN
from pipemodel.pipe import Pipe

# 2 / (1 - ν²) for steel, in the elastic buckling pressure of a long tube.
_ELASTIC_BUCKLING_FACTOR = 2.2


@dataclass(frozen=True)
class FailureRules:
    """How one failure mode is meshed, followed and ended."""

    monitor: monitors.Monitor
    """What arc length is measured on: something that keeps growing as the pipe fails."""
    stop_rule: Callable[[Structure, EquilibriumPath], StopRule]
    """Makes the rule that says where on a path, as it grows, the pipe has failed."""
    ligament_rule: Callable[[Structure], LigamentRule]
    """Makes the rule that says when the ligament tears."""
    pressure_may_tear: bool
    """Whether that rule applies under pressure alone, as it always does with a held load."""
    passes_plateaus: bool
    """Whether the path goes on past a maximum that the steel's later hardening may overcome."""
    default_resolution: Resolution
    refined_resolution: Resolution
    free_diameters: float
    """The sound pipe on each side of the corrosion, in diameters, where no length is given."""
    ring_pressure: Callable[[Pipe, FlowCurve, float], float]
    """Roughly the failure pressure in MPa of a long, round pipe with a given wall in mm."""


def _yield_pressure(pipe: Pipe, curve: FlowCurve, wall: float) -> float:
    """Barlow's formula at the proof stress."""
    return 2 * curve.at(PROOF_STRAIN) * (wall / pipe.diameter_mm)


def _buckling_pressure(pipe: Pipe, curve: FlowCurve, wall: float) -> float:
    """A blend of the elastic buckling pressure and the yield pressure that lies below both."""
    elastic = _ELASTIC_BUCKLING_FACTOR * pipe.youngs_modulus_mpa * (wall / pipe.diameter_mm) ** 3
    plastic = _yield_pressure(pipe, curve, wall)
    return elastic * plastic / math.hypot(elastic, plastic)


RULES: dict[FailureMode, FailureRules] = {
    COLLAPSE: FailureRules(
        monitor=monitors.distortion,
        stop_rule=KinkRule,
        ligament_rule=AxialLigamentRule,
        pressure_may_tear=False,
        passes_plateaus=False,
        default_resolution=Resolution(short_loss_diameters=0.25),
        refined_resolution=Resolution(1.7, ligament_layers=3, defect_layers=2),
        # A long oval pipe feels its plugs from far away.
        free_diameters=20.0,
        ring_pressure=_buckling_pressure,
    ),
    BURST: FailureRules(
        monitor=monitors.thinning,
        stop_rule=PeakLoadRule,
        ligament_rule=LigamentRule,
        pressure_may_tear=True,
        passes_plateaus=True,
        # A burst starts at the defect's edge, where the strain is steepest.
        default_resolution=Resolution(1.4, least_layering=ONE_LAYER, seeks_hot_spots=True),
        refined_resolution=Resolution(
            2.0, ligament_layers=3, defect_layers=2, seeks_hot_spots=True
        ),
        free_diameters=6.0,
        ring_pressure=_yield_pressure,
    ),
}

COARSE_RESOLUTION = Resolution(0.55, short_loss_diameters=0.25)
"""For collapse, this takes a fifth of the default's time, and is a few per cent too strong."""
SEARCH_RESOLUTION = Resolution(0.7, least_layering=ONE_LAYER, seeks_hot_spots=True)
"""For the first solve of a scan or a cluster in a burst, which finds where to be fine."""
