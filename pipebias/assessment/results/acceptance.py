"""Acceptance curves: the listed depth at which a lone defect of each length is due at once."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from pipebias.assessment.growth import as_measured
from pipebias.assessment.line import Line
from pipebias.assessment.rating import repair_criterion, safe_pressure_alone
from pipebias.assessment.risk.defects import Defects
from pipebias.assessment.risk.history import histories
from pipebias.reliability.problem.variables import Rows
from pipemodel.arrays import Floats
from pipemodel.messages import Message, mm, mpa

MOST_KINDS = 12

_DEPTH_RATIOS = np.linspace(0.005, 0.945, 21)
_LENGTH_COUNT = 20
# The curves span these lengths and all the listed ones, with a margin at either end.
_ALWAYS_SPANNED_MM = (10, 1000)
_SHORT_MARGIN, _LONG_MARGIN = 0.7, 1.4
# Between these, a probability has a finite reliability index.
_PF_RANGE = (1e-30, 0.999)


@dataclass(frozen=True)
class PipeKind:
    """One pipe size, steel, MAOP and design factor on a line, with its acceptance curves.

    Parameters
    ----------
    name : Message
        Those properties in words.
    length_mm : numpy.ndarray
        The defect lengths at which the curves are given.
    curves : dict of str to numpy.ndarray
        By the label of each criterion, the d/t that just meets it at each length. It is NaN where
        every depth that was tried meets it.
    """

    name: Message
    length_mm: Floats
    curves: dict[str, Floats]


def kinds_of_pipe(line: Line) -> tuple[list[PipeKind], Rows]:
    """The commonest kinds of pipe on a line, and each defect's position among them.

    A defect in a kind that is rarer than the first `MOST_KINDS` has the position `MOST_KINDS`.
    """
    defects, pipes = line.listed, line.pipes
    properties = [
        pipes.thickness_mm,
        pipes.diameter_mm,
        pipes.yield_strength_mpa,
        defects.maop_mpa,
        pipes.tensile_strength_mpa,
        defects.design_factor,
    ]
    _, kind_of, counts = np.unique(
        np.nan_to_num(properties).T, axis=0, return_inverse=True, return_counts=True
    )
    commonest_first = np.argsort(-counts, kind="stable")
    kind_of = np.minimum(np.argsort(commonest_first)[kind_of.ravel()], MOST_KINDS)
    shown = range(min(len(counts), MOST_KINDS))
    return [_pipe_kind(line, np.flatnonzero(kind_of == each)) for each in shown], kind_of


def _pipe_kind(line: Line, rows: Rows) -> PipeKind:
    settings = line.settings.model_copy(update={"years": 1})
    listed = line.pipes.defect_length_mm
    spanned = np.append(listed[listed > 0], _ALWAYS_SPANNED_MM)
    lengths = np.geomspace(
        _SHORT_MARGIN * spanned.min(), _LONG_MARGIN * spanned.max(), _LENGTH_COUNT
    )
    trials = _trial_defects(line, rows, lengths)
    pf = histories(trials, line.models, {}, settings).pf
    curves = {}
    for name in line.limit_states:
        probit = special.ndtri(np.clip(pf[name][:, 0].astype(float), *_PF_RANGE))
        curves[f"{name} at the target"] = _first_depth(probit - special.ndtri(settings.target))

    pipe = trials.pipes.select(0)
    label = Message("{:.5g} by {:.4g}", mm(float(pipe.diameter_mm)), mm(float(pipe.thickness_mm)))
    if pipe.yield_strength_mpa > 0:
        label += Message(", yield {:.4g}", mpa(float(pipe.yield_strength_mpa)))
    if criterion := repair_criterion(line):
        shortfall = 1 - safe_pressure_alone(criterion, trials, settings) / trials.maop_mpa
        curves["ERF = 1"] = np.fmin(_first_depth(shortfall), criterion.depth_limit)
        label += Message(
            ", MAOP {:.4g}, design factor {:g}", mpa(trials.maop_mpa[0]), trials.design_factor[0]
        )
    return PipeKind(label, lengths, curves)


def _trial_defects(line: Line, rows: Rows, lengths: Floats) -> Defects:
    """A defect of each length and each of `_DEPTH_RATIOS`, with the depth varying faster.

    They lie in the deepest water of these rows, with their least back pressure, on an unknown side,
    and are as wide as the unlisted defect.
    """
    listed = line.listed
    deepest = rows[listed.outside_mpa[rows].argmax()]
    count = len(lengths) * len(_DEPTH_RATIOS)
    copies = listed.select(np.full(count, deepest))
    pipes = replace(
        copies.pipes,
        defect_depth_mm=np.tile(_DEPTH_RATIOS, len(lengths)) * copies.pipes.thickness_mm,
        defect_length_mm=np.repeat(lengths, len(_DEPTH_RATIOS)),
        defect_width_mm=np.full(count, line.defects.pipes.defect_width_mm[-1]),
        is_side_unknown=np.ones(count, bool),
    )
    return as_measured(
        pipes,
        line.settings,
        maop_mpa=copies.maop_mpa,
        outside_mpa=copies.outside_mpa,
        back_mpa=np.full(count, listed.back_mpa[rows].min()),
        design_factor=copies.design_factor,
    )


def _first_depth(excess: Floats) -> Floats:
    """For each length, the d/t at which a figure of the trial defects first turns positive."""
    rising = np.maximum.accumulate(excess.reshape(_LENGTH_COUNT, len(_DEPTH_RATIOS)), axis=1)
    return np.array([np.interp(0, each, _DEPTH_RATIOS, left=0, right=np.nan) for each in rising])
