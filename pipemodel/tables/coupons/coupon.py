"""A coupon as it was read from its file."""

from dataclasses import dataclass
from pathlib import Path

from pipemodel.arrays import Floats
from pipemodel.curves.cleaning import CleanCurve, CurveKind
from pipemodel.curves.properties import MeasuredCurve
from pipemodel.messages import Message


@dataclass(frozen=True, eq=False)
class Coupon:
    """The test of one coupon: its readings, its cleaned curve and its properties.

    Attributes
    ----------
    path : Path
        Its file.
    name : str
        The file's name, with the sheet after a # if one was chosen.
    strain, stress : ndarray of float
        The readings, with the stress in MPa. Those of a compression test are positive too.
    kind : {"engineering", "true", "compression"}
        What the readings are.
    cleaned : CleanCurve
        The true curve that a pipe is given, and the elastic line of the readings.
    properties : MeasuredCurve
        The strengths and the hardening.
    notices : tuple of Message
        What was read and what was done, with any warnings.
    """

    path: Path
    name: str
    strain: Floats
    stress: Floats
    kind: CurveKind
    cleaned: CleanCurve
    properties: MeasuredCurve
    notices: tuple[Message, ...]
