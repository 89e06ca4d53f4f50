"""Which joint a defect lies in, and what the list's other rows say of that joint."""

from bisect import bisect_right
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

Given = Mapping[str, Sequence[Any]]
"""Readings by canonical column. An empty sequence stands for a cell that could not be read."""

OF_ONE_JOINT = ("joint", "joint_length_m")
"""The columns that never pass from one joint to the next."""


@dataclass(frozen=True, eq=False)
class Stretch:
    """The pipe from one row that describes it to the next such row.

    Attributes
    ----------
    number : int
        The row at which it starts.
    start_m : float or None
        That row's distance along the line.
    joint : str or None
        The name of its joint.
    given : mapping
        The readings that hold for it, by canonical column.
    is_in_known_joint : bool
        Whether a weld or a name tells where its joint starts.
    carried : collection of str
        The columns of `given` that come from an earlier joint.
    """

    number: int
    start_m: float | None
    joint: str | None
    given: Given
    is_in_known_joint: bool
    carried: Collection[str] = ()


class Joints:
    """The stretches of a line.

    Call `add` for each row that describes the pipe, in the order of the file, and then `settle`.
    After that, `find` gives the stretch of any defect.
    """

    def __init__(self) -> None:
        self.stretches: list[Stretch] = []
        self._carried: Given = {}
        self._by_name: dict[str | None, Stretch] = {}
        self._numbers: list[int] = []
        self._by_distance: list[tuple[float, int]] = []

    def is_new(self, joint: str | None) -> bool:
        """Whether a joint is named, and is not that of the last stretch."""
        return joint is not None and not (self.stretches and self.stretches[-1].joint == joint)

    def add(
        self, number: int, at: float | None, joint: str | None, given: Given, *, starts: bool
    ) -> None:
        """Take a row's number, its distance in m, its joint and its readings.

        `starts` says that the row is at the joint's upstream weld.
        """
        last = self.stretches[-1] if self.stretches else None
        if starts:
            # Some lists give the wall only where it changes.
            carried = self._carried.keys() - given.keys()
            stretch = Stretch(number, at, joint, {**self._carried, **given}, True, carried)
        elif last is None or (last.joint is not None and self.is_new(joint)):
            stretch = Stretch(number, at, joint, given, joint is not None)
        elif (merged := {**last.given, **given}) != last.given or given.keys() & last.carried:
            carried, joint = set(last.carried) - given.keys(), joint or last.joint
            stretch = Stretch(number, at, joint, merged, last.is_in_known_joint, carried)
        else:
            return
        self._carried = {k: v for k, v in stretch.given.items() if k not in OF_ONE_JOINT}
        self.stretches.append(stretch)
        self._numbers.append(number)
        self._by_name[stretch.joint] = stretch

    def settle(self, defects: Iterable[tuple[int, float | None]]) -> None:
        """Choose how `find` works, from each defect's row number and distance in m.

        It goes by the order of the rows, unless the list was sorted in some other way than along
        the line. Then it goes by distance.
        """
        if self.stretches and not all(self._is_in_order(*defect) for defect in defects):
            starts = ((each.start_m, index) for index, each in enumerate(self.stretches))
            self._by_distance = sorted((at, index) for at, index in starts if at is not None)

    def _is_in_order(self, number: int, at: float | None) -> bool:
        below = bisect_right(self._numbers, number)
        start = self.stretches[below - 1].start_m if below else None
        end = self.stretches[below].start_m if below < len(self.stretches) else None
        if at is None or (start is not None and at < start):
            return at is None
        starts_anew = start is not None and end is not None and end < start
        return end is None or at <= end or starts_anew

    def find(self, number: int, at: float | None, joint: str | None) -> Stretch | None:
        """Find the stretch of the defect on this row, at this distance in m, in this joint."""
        if self._by_distance and at is not None:
            below = bisect_right(self._by_distance, (at, len(self.stretches)))
            stretch = self.stretches[self._by_distance[below - 1][1]] if below else None
        else:
            below = bisect_right(self._numbers, number)
            stretch = self.stretches[below - 1] if below else None
        if joint is None or (stretch and stretch.joint in (None, joint)):
            return stretch
        return self._by_name.get(joint)
