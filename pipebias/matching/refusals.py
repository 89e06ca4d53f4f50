"""Runs that give no rates: those of two lines, one run given twice, or runs in the wrong order."""

from dataclasses import dataclass

import numpy as np

from pipebias.matching.places.pairing import SURE, Pairing
from pipebias.matching.runs import NONE, InspectionRun
from pipebias.matching.settings import MatchSettings
from pipemodel.errors import InputError
from pipemodel.messages import Message, metres, mm

_SIGNIFICANT, _SHRUNK = 3.0, -2.5
"""In standard errors."""
_LEAST_SHARE_PAIRED = 0.15
_LEAST_SHARE_IF_JOINTS_AGREE = _LEAST_SHARE_PAIRED / 3
_FEW_FEATURES = 10
_LUCKY_SCORE, _LUCKY_SCORE_PER_LOG_COUNT = 2, 2.5

_SAME_JOINT_M = 0.12
_FEWEST_JOINTS, _LEAST_SHARE_OF_JOINTS = 10, 0.6
_CONTROL_SHIFTS = (3, 7, 11)
"""Deliberate misalignments, in joints, which show how many lengths agree by chance."""

_OUTNUMBERING_FACTOR, _OUTNUMBERING_SHARE_OF_PAIRS = 1.5, 0.2
_GOOD_TOOL_SCATTER, _GOOD_TOOL_PAIRS = 0.02, 2
"""A few pairs may agree by luck, so this many are added that scatter by this share of the wall."""
_THRESHOLD_ROUNDING = 1e-4
_YEARS_SLACK = 1.0


@dataclass(frozen=True)
class Change:
    """The plain change between the runs, among features that are deep enough for both to list.

    Attributes
    ----------
    mean_mm : float
        The mean gain in depth of the sure pairs, with the tools' offset taken off.
    significance : float
        That mean over its standard error.
    appeared : int
        How many features only the new run lists.
    vanished : int
        How many only the previous run lists.
    pairs : int
        How many pairs the mean is taken over.
    """

    mean_mm: float
    significance: float
    appeared: int
    vanished: int
    pairs: int

    @property
    def has_shrunk(self) -> bool:
        """Whether the pairs read shallower in the new run, by more than chance explains."""
        return self.significance < _SHRUNK

    @property
    def mostly_appeared(self) -> bool:
        """Whether clearly more features appeared than vanished."""
        return self._outnumbers(self.appeared, self.vanished)

    @property
    def mostly_vanished(self) -> bool:
        """Whether clearly more features vanished than appeared."""
        return self._outnumbers(self.vanished, self.appeared)

    def _outnumbers(self, more: int, fewer: int) -> bool:
        by_chance = _SIGNIFICANT * (more + fewer) ** 0.5
        margin = _OUTNUMBERING_SHARE_OF_PAIRS * self.pairs
        return more > _OUTNUMBERING_FACTOR * fewer + by_chance + margin


def is_one_line(pairing: Pairing) -> bool:
    """Whether far more features pair than would by chance, where the runs overlap."""
    paired, chance = np.count_nonzero(pairing.partner != NONE), pairing.by_chance
    possible = min(pairing.is_covered.sum(), pairing.old_is_covered.sum())
    if _joints_agree(pairing):
        needed = max(_SIGNIFICANT * (chance + 1) ** 0.5, _LEAST_SHARE_IF_JOINTS_AGREE * possible)
        return bool(paired - chance > needed or possible < _FEW_FEATURES)
    needed = max(_SIGNIFICANT * chance**0.5, _LEAST_SHARE_PAIRED * (possible - chance))
    # The longer the lists, the more alignments there are to be lucky with.
    old = pairing.model.old
    lucky_score = _LUCKY_SCORE + _LUCKY_SCORE_PER_LOG_COUNT * np.log(len(old) + len(old.welds_m))
    return bool(paired - chance > needed and pairing.model.alignment.score > lucky_score)


def _joints_agree(pairing: Pairing) -> bool:
    """Whether the joints' lengths agree between the runs, and vary enough for that to count."""
    old, new, alignment = pairing.model.old, pairing.model.new, pairing.model.alignment
    before = alignment.stretch * np.diff(alignment.old_m[alignment.is_weld])
    after = np.diff(alignment.new_m[alignment.is_weld])

    def agreeing(shift: int) -> int:
        return int(np.count_nonzero(np.abs(np.roll(after, shift) - before) < _SAME_JOINT_M))

    chance = np.mean([agreeing(shift) for shift in _CONTROL_SHIFTS])
    joints = min(len(old.welds_m), len(new.welds_m)) - 1
    needed = max(_FEWEST_JOINTS, _LEAST_SHARE_OF_JOINTS * (joints - chance))
    return bool(agreeing(0) - chance > needed)


def not_one_line(pairing: Pairing) -> InputError:
    """The error for runs that fail `is_one_line`, with what each list holds."""
    old, new = pairing.model.old, pairing.model.new
    cause = (
        "their joints agree, but no more" if _joints_agree(pairing) else "however aligned, no more"
    )
    return InputError(
        Message(
            "{} and {} do not seem to be runs of the same line, so there are no rates: {} of their "
            "features pair than chance explains. The new run has {}, and the previous {}. Check "
            "the files, the sheets and the units of distance",
            new.table.source,
            old.table.source,
            cause,
            _contents(new),
            _contents(old),
        )
    )


def _contents(run: InspectionRun) -> Message:
    length = metres(np.ptp(run.ends_m))
    return Message(
        "{:,} features and {:,} girth welds in {:,.0f}", len(run), len(run.welds_m), length
    )


def plain_change(pairing: Pairing, settings: MatchSettings) -> Change:
    """Measure the change in depths and in features, with no model of the tools.

    Both readings of a pair must reach the higher of the two thresholds, which favours neither run.
    """
    old, new = pairing.model.old, pairing.model.new
    threshold = max(settings.previous_threshold or old.threshold(), new.threshold())
    before = old.depth_in(new.wall_mm, pairing.partner)
    after = new.depth_mm - settings.offset_mm(new.wall_mm)
    is_sure = (pairing.partner != NONE) & (pairing.confidence >= SURE) & ~pairing.is_merged
    is_deep = np.minimum(before, new.depth_mm) >= (threshold - _THRESHOLD_ROUNDING) * new.wall_mm
    gains = (after - before)[is_sure & is_deep]
    mean = float(gains.mean()) if len(gains) else 0.0
    sum_of_squares = ((gains - mean) ** 2).sum()
    sum_of_squares += _GOOD_TOOL_PAIRS * (_GOOD_TOOL_SCATTER * np.median(new.wall_mm)) ** 2
    is_new = (pairing.partner == NONE) & (pairing.lies_in == NONE) & pairing.is_covered
    return Change(
        mean,
        significance=float(mean * len(gains) / np.sqrt(sum_of_squares)),
        appeared=int((is_new & (new.depth_ratio >= threshold)).sum()),
        vanished=int((pairing.old_vanished & (old.depth_ratio >= threshold)).sum()),
        pairs=len(gains),
    )


def named_order(old: InspectionRun, new: InspectionRun, years: float) -> int:
    """What the years in the lists' names say of their order: 1 if right, and -1 if wrong.

    It is 0 unless both names hold a year, and those are about `years` apart.
    """
    if old.year is None or new.year is None or abs(abs(new.year - old.year) - years) > _YEARS_SLACK:
        return 0
    return int(np.sign(new.year - old.year))


def check_order(pairing: Pairing, change: Change, years: float) -> None:
    """Raise `InputError` if the runs seem to be in the wrong order, or to be one run.

    Depths that shrank are put down to an offset between the tools if the lists' names confirm the
    order, or if many features appeared.
    """
    old, new = pairing.model.old, pairing.model.new
    names = f"{new.table.source} and {old.table.source}"
    if len(old) == len(new) and np.allclose(np.sort(old.depth_mm), np.sort(new.depth_mm)):
        raise InputError(f"{names} list the same depths, so they seem to be one run, given twice")
    start = f"{names} seem to be in the wrong order, so there are no rates: "
    cure = "Give the earlier run as --previous"
    if (order := named_order(old, new, years)) > 0:
        return
    if order < 0:
        raise InputError(
            f"{start}by their names, the previous run is of {old.year}, and the new one "
            f"of {new.year}. {cure}"
        )
    if change.has_shrunk and not change.mostly_appeared:
        raise InputError(
            Message(
                "{}{:,} paired features are {:.2g} shallower on average in the new run. {}; or, if "
                "the new tool reads shallower, say by how much with a negative --depth-offset",
                start,
                change.pairs,
                mm(-change.mean_mm),
                cure,
            )
        )
    if change.mostly_vanished and change.significance < _SIGNIFICANT:
        raise InputError(
            f"{start}the depths show no growth, and {change.vanished:,} features vanished while "
            f"{change.appeared:,} appeared. {cure}"
        )
