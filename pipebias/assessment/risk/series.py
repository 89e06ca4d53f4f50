"""The probability that any of many defects fails.

They all meet the same pressure, and partly share their growth, their steel and the model's error.
Each defect's failure is taken as a half-space in those variates and its own, with the probability
and the direction that `history` found. Given the shared variates, defects are independent.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from pipebias.assessment.risk.history import History
from pipebias.reliability.problem.variables import Rows
from pipemodel.arrays import Floats, Mask

_AXIS = np.arange(-4.4, 7.3, 0.4)
_WEIGHTS = special.softmax(-(_AXIS**2) / 2)
# With less of its own than this, a defect's failure would be too sharp for that grid.
_MOST_SHARED = 0.95
_POOLS = np.append(np.arange(12), 12 * 1.3 ** np.arange(60)).astype(np.intp)
"""The ranks at which pools start."""


@dataclass(frozen=True)
class Sharing:
    """How much of each variance the defects have in common. They all meet the same pressure."""

    growth: float
    model: Mapping[str, Floats]
    """By mode and defect."""
    steel: float


@dataclass(frozen=True)
class Series:
    history: History
    counted_elsewhere: Mapping[str, Mask]
    """By load, defect and year: its combination's failure is counted with another member."""
    sharing: Sharing

    def parts(self, rows: Rows, year: int) -> dict[str, Floats]:
        """Each defect's probability, split among the modes, with no combination counted twice."""
        history = self.history
        pf = {mode: each[rows, year].astype(float) for mode, each in history.pf.items()}
        whole, parts = pf.pop("any"), {"leak": pf.pop("leak")}
        scale = np.maximum(whole - parts["leak"], 0) / (sum(pf.values()) + 1e-300)
        for load, each in pf.items():
            elsewhere = (
                self.counted_elsewhere[load][rows, year] * history.combined[load][rows, year]
            )
            parts[load] = scale * each * (1 - np.minimum(elsewhere.astype(float), 1))
        return parts

    def counted(self, rows: Rows, year: int) -> Floats:
        return np.minimum(np.sum(list(self.parts(rows, year).values()), axis=0), 1)

    def outlook(self, rows: Rows, year: int, sharings: Sequence[Sharing]) -> list[float]:
        """Of failure of any, under each sharing; then the worst's, and that if independent."""
        rows = rows[np.argsort(-self.counted(rows, year))]
        return [float(each[0]) for each in self._from_each(rows, year, sharings)]

    def from_each(self, rows: Rows, year: int) -> Floats:
        """Of failure of any defect from each of `rows` on. They are about in order, worst first."""
        return self._from_each(rows, year, [self.sharing])[0]

    def _from_each(self, rows: Rows, year: int, sharings: Sequence[Sharing]) -> list[Floats]:
        """Past the first few, defects of like rank are pooled, so a long list costs little more."""
        parts = self.parts(rows, year)
        counted = np.minimum(np.sum(list(parts.values()), axis=0), 1 - 1e-16)
        worst = np.maximum.accumulate(self.history.pf["any"][rows[::-1], year])[::-1]
        independent = np.maximum(-np.expm1(np.cumsum(np.log1p(-counted[::-1]))[::-1]), worst)
        starts = _POOLS[: np.searchsorted(_POOLS, len(rows))]
        stands = np.ones((len(sharings), len(starts), len(_AXIS)))
        for mode, pf in parts.items():
            shares = self.history.shares[mode][rows, year].astype(np.float32)
            for each, sharing in zip(stands, sharings, strict=True):
                growth, model, steel = sharing.growth, sharing.model[mode][rows], sharing.steel
                rest = shares[:, 1] + model * shares[:, 2] + steel * shares[:, 3]
                each *= 1 - _given_growth(pf, growth * shares[:, 0], rest, starts)
        ratios = (1 - stands) @ _WEIGHTS / (independent[starts] + 1e-300)
        shared = [np.interp(np.arange(len(rows)), starts, each) * independent for each in ratios]
        return [*np.clip(shared, worst, independent), worst, independent]


def _given_growth(pf: Floats, growth: Floats, rest: Floats, starts: Rows) -> Floats:
    """By pool and shared growth variate, the chance that a defect from that pool on fails."""
    total, squares, growth, rest = (
        np.add.reduceat(pf * each, starts) + 1e-100 for each in (1, pf, growth, rest)
    )
    # A pool stands in as so many like defects, with the same sum and sum of squares.
    each = np.clip(squares / total, 1e-15, 1 - 1e-9)
    count = total / each
    growth, rest = (
        share / np.maximum(total, (growth + rest) / _MOST_SHARED) for share in (growth, rest)
    )
    axis = _AXIS if rest.max() > 1e-6 else np.zeros(1)
    weights = _WEIGHTS if len(axis) > 1 else np.ones(1)
    each, count, growth, rest = (value[:, None, None] for value in (each, count, growth, rest))
    lean = np.sqrt(growth) * _AXIS[:, None] + np.sqrt(rest) * axis
    given = special.ndtr((lean + special.ndtri(each)) / np.sqrt(1 - growth - rest))
    hazard = -count * np.log1p(-np.minimum(given, 1 - 1e-16))
    return np.asarray(-np.expm1(-np.cumsum(hazard[::-1], axis=0)[::-1]) @ weights)
