"""Runs that give no rates: of two lines, one run twice, or in the wrong order."""

from dataclasses import dataclass

import numpy as np

from pipebias.matching.places.pairing import SURE, Pairing
from pipebias.matching.runs import NONE, Run
from pipebias.matching.settings import MatchSettings
from pipemodel.errors import InputError
from pipemodel.messages import Message, metres, mm

_LEAST_SHARE_PAIRED = 0.15
_SIGNIFICANT, _SHRUNK = 3.0, -2.5
_SAME_JOINT_M = 0.12
_FEWEST_JOINTS, _FEW_FEATURES = 10, 10
_YEARS_SLACK = 1.0


@dataclass(frozen=True)
class Change:
    """From the previous run to the new, among features deep enough for both to list."""

    mean_mm: float
    significance: float
    """The mean over its standard error."""
    appeared: int
    vanished: int
    pairs: int

    @property
    def has_shrunk(self) -> bool:
        return self.significance < _SHRUNK

    @property
    def mostly_appeared(self) -> bool:
        return self._outnumbers(self.appeared, self.vanished)

    @property
    def mostly_vanished(self) -> bool:
        return self._outnumbers(self.vanished, self.appeared)

    def _outnumbers(self, more: int, fewer: int) -> bool:
        return more > 1.5 * fewer + _SIGNIFICANT * (more + fewer) ** 0.5 + 0.2 * self.pairs


def is_one_line(pairing: Pairing) -> bool:
    """Whether far more features pair than would by chance, where the runs overlap."""
    paired, chance = np.count_nonzero(pairing.partner != NONE), pairing.by_chance
    possible = min(pairing.is_covered.sum(), pairing.old_is_covered.sum())
    if _joints_agree(pairing):
        needed = max(_SIGNIFICANT * (chance + 1) ** 0.5, _LEAST_SHARE_PAIRED / 3 * possible)
        return bool(paired - chance > needed or possible < _FEW_FEATURES)
    needed = max(_SIGNIFICANT * chance**0.5, _LEAST_SHARE_PAIRED * (possible - chance))
    # The longer the lists, the more alignments there are to be lucky with.
    old = pairing.likeness.old
    lucky_score = 2 + 2.5 * np.log(len(old) + len(old.welds_m))
    return bool(paired - chance > needed and pairing.likeness.alignment.score > lucky_score)


def _joints_agree(pairing: Pairing) -> bool:
    """Whether the pattern of joint lengths is the same in both runs, and is a pattern at all."""
    old, new, alignment = pairing.likeness.old, pairing.likeness.new, pairing.likeness.alignment
    before = alignment.stretch * np.diff(alignment.old_m[alignment.is_weld])
    after = np.diff(alignment.new_m[alignment.is_weld])
    agree, *shifted = (
        np.count_nonzero(np.abs(np.roll(after, shift) - before) < _SAME_JOINT_M)
        for shift in (0, 3, 7, 11)
    )
    chance, joints = np.mean(shifted), min(len(old.welds_m), len(new.welds_m)) - 1
    return bool(agree - chance > max(_FEWEST_JOINTS, 0.6 * (joints - chance)))


def not_one_line(pairing: Pairing) -> InputError:
    old, new = pairing.likeness.old, pairing.likeness.new
    old_has, new_has = (
        Message(
            "{:,} features and {:,} girth welds in {:,.0f}",
            len(run),
            len(run.welds_m),
            metres(np.ptp(run.ends_m)),
        )
        for run in (old, new)
    )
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
            new_has,
            old_has,
        )
    )


def change(pairing: Pairing, settings: MatchSettings) -> Change:
    """Both readings of a pair must reach the higher threshold, which favours neither run."""
    old, new = pairing.likeness.old, pairing.likeness.new
    threshold = max(settings.previous_threshold or old.threshold(), new.threshold())
    before = old.depth_in(new.wall_mm, pairing.partner)
    after = new.depth_mm - settings.offset_mm(new.wall_mm)
    sure = (pairing.partner != NONE) & (pairing.confidence >= SURE) & ~pairing.is_merged
    used = sure & (np.minimum(before, new.depth_mm) >= (threshold - 1e-4) * new.wall_mm)
    growth = (after - before)[used]
    mean = float(growth.mean()) if len(growth) else 0.0
    # A few pairs may agree by luck, so their scatter is helped out by that of a good tool.
    scatter = ((growth - mean) ** 2).sum() + 2 * (0.02 * np.median(new.wall_mm)) ** 2
    significance = mean * len(growth) / np.sqrt(scatter)
    appeared = (pairing.partner == NONE) & (pairing.lies_in == NONE) & pairing.is_covered
    appeared &= new.depth_ratio >= threshold
    vanished = pairing.old_vanished & (old.depth_ratio >= threshold)
    return Change(mean, float(significance), int(appeared.sum()), int(vanished.sum()), len(growth))


def named_order(old: Run, new: Run, years: float) -> int:
    """1 or -1 if the lists' names hold years that are `years` apart, one way round; else 0."""
    if old.year is None or new.year is None or abs(abs(new.year - old.year) - years) > _YEARS_SLACK:
        return 0
    return int(np.sign(new.year - old.year))


def check_order(pairing: Pairing, found: Change, years: float) -> None:
    """Depths that shrank may be the tools' offset, if the names or the new features say so."""
    old, new = pairing.likeness.old, pairing.likeness.new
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
    if found.has_shrunk and not found.mostly_appeared:
        raise InputError(
            Message(
                "{}{:,} paired features are {:.2g} shallower on average in the new run. {}; or, if "
                "the new tool reads shallower, say by how much with a negative --depth-offset",
                start,
                found.pairs,
                mm(-found.mean_mm),
                cure,
            )
        )
    if found.mostly_vanished and found.significance < _SIGNIFICANT:
        raise InputError(
            f"{start}the depths show no growth, and {found.vanished:,} features vanished while "
            f"{found.appeared:,} appeared. {cure}"
        )
