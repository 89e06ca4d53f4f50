"""The vocabulary of pipebias: pipes, units and users' tables."""

from pipemodel.arrays import PipeArrays
from pipemodel.as_made import TubeMap
from pipemodel.corrosion import Defect, DepthMap
from pipemodel.errors import InputError
from pipemodel.failure_modes import BURST, COLLAPSE, FailureMode
from pipemodel.pipe import Pipe

__all__ = [
    "BURST",
    "COLLAPSE",
    "Defect",
    "DepthMap",
    "FailureMode",
    "InputError",
    "Pipe",
    "PipeArrays",
    "TubeMap",
]
