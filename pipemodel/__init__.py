"""The vocabulary of pipebias: pipes, units and users' tables."""

from pipemodel.arrays import PipeArrays
from pipemodel.corrosion import Defect, DepthMap
from pipemodel.errors import InputError
from pipemodel.pipe import Pipe

__all__ = ["Defect", "DepthMap", "InputError", "Pipe", "PipeArrays"]
