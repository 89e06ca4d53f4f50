"""Runs that give no rates: of two lines, one run twice, or in the wrong order."""

from dataclasses import dataclass

import numpy as np

from pipebias.matching.places.pairing import SURE, Pairing
from pipebias.matching.runs import NONE
from pipebias.matching.settings import MatchSettings
from pipemodel.errors import InputError

_LEAST_SHARE_PAIRED = 0.15
_LEAST_SCORE = 4.0
_SIGNIFICANT = 3.0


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
        return self.significance < -_SIGNIFICANT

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
    needed = max(_LEAST_SHARE_PAIRED * (possible - chance), _SIGNIFICANT * chance**0.5)
    return bool(paired - chance > needed and pairing.likeness.alignment.score > _LEAST_SCORE)


def not_one_line(pairing: Pairing) -> InputError:
    old, new = pairing.likeness.old, pairing.likeness.new
    old_has, new_has = (
        f"{len(run):,} features and {len(run.welds_m):,} girth welds in {np.ptp(run.ends_m):,.0f} m"
        for run in (old, new)
    )
    return InputError(
        f"{new.table.source} and {old.table.source} do not seem to be runs of the same line, so "
        "there are no rates: no alignment pairs clearly more of their features than chance would. "
        f"The new run has {new_has}, and the previous {old_has}. Check the files, the sheets and "
        "the units of distance"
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
    appeared = (pairing.status == "new") & (new.depth_ratio >= threshold)
    vanished = pairing.old_vanished & (old.depth_ratio >= threshold)
    return Change(mean, float(significance), int(appeared.sum()), int(vanished.sum()), len(growth))


def check_order(pairing: Pairing, found: Change) -> None:
    """Depths that shrank may be the tools' offset, if features appeared as they do with time."""
    old, new = pairing.likeness.old, pairing.likeness.new
    names = f"{new.table.source} and {old.table.source}"
    if len(old) == len(new) and np.allclose(np.sort(old.depth_mm), np.sort(new.depth_mm)):
        raise InputError(f"{names} list the same depths, so they seem to be one run, given twice")
    start = f"{names} seem to be in the wrong order, so there are no rates: "
    cure = "Give the earlier run as --previous"
    if found.has_shrunk and not found.mostly_appeared:
        raise InputError(
            f"{start}{found.pairs:,} paired features are {-found.mean_mm:.2g} mm shallower on "
            f"average in the new run. {cure}; or, if the new tool reads shallower, say by how much "
            "with a negative --depth-offset"
        )
    if found.mostly_vanished and found.significance < _SIGNIFICANT:
        raise InputError(
            f"{start}the depths show no growth, and {found.vanished:,} features vanished while "
            f"{found.appeared:,} appeared. {cure}"
        )
