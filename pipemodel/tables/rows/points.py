"""The files that a table may name: stress-strain curves and depth profiles."""

import math
import os
import re
from collections.abc import Callable, Hashable
from itertools import pairwise
from pathlib import Path
from typing import Any, TypeVar

from pipemodel.errors import InputError, located
from pipemodel.hardening import PROOF_STRAIN
from pipemodel.numerals import choose_mark, decimal_marks, shorten
from pipemodel.pipe import Points
from pipemodel.tables.columns.cells import Column, Reading
from pipemodel.tables.columns.headers import split_unit
from pipemodel.tables.columns.spelling import Field
from pipemodel.tables.columns.vocabulary import FIELDS
from pipemodel.tables.files.grid import read_grid
from pipemodel.units import fold

CURVE_HEADERS = ("true_strain", "true_stress_mpa")
PROFILE_HEADERS = ("position_mm", "depth_mm")

_CURVE = {
    Field("strain", "fraction"): "strain|deformacao|ε",
    Field("stress", "pressure"): "stress|tensao|σ",
}
_PROFILE = {
    Field("position", "length"): r"position|posicao|distanc|axial|length|^[xz](\b|_)",
    FIELDS["defect_depth_mm"]: r"depth|profundidade|^d(\b|_)",
}
_TRUE = re.compile(r"true|log|verdadeir|real|cauchy")
_ENGINEERING = re.compile(r"(?<![a-z])eng|nominal|convencional")
_LARGEST_STRAIN = 2.0

_Content = TypeVar("_Content")


def read_pairs(path: Path, fields: dict[Field, str]) -> list[tuple[Reading, Reading]]:
    """Read two columns of numbers from a table.

    Parameters
    ----------
    path : Path
        The table.
    fields : dict of Field to str
        The two fields, each with a pattern that finds its header in lower case.

    Returns
    -------
    list of (Reading, Reading)
        Each row's two values in the project's units, in the order of `fields`.

    Raises
    ------
    InputError
        If a column is missing or stands twice, or a cell is empty or unreadable.
    """

    def recognise(header: str) -> str | None:
        named = [field.name for field, forms in fields.items() if re.search(forms, fold(header))]
        return named[0] if len(named) == 1 else None

    grid = read_grid(path, recognise)
    marks = decimal_marks(c for _, cells in grid.records for c in cells if isinstance(c, str))
    mark = choose_mark(marks, grid.delimiter)
    columns = []
    for field in fields:
        places = [i for i, header in enumerate(grid.headers) if recognise(header) == field.name]
        if len(places) != 1:
            raise InputError(f"{path}: needs one column of {field.name}, and has {len(places)}")
        header = grid.headers[places[0]]
        unit = next((unit for _, unit in split_unit(header) if unit), None)
        columns.append((Column(header, field, unit, mark), grid.column(places[0])))
    pairs = []
    for row, (number, cells) in enumerate(grid.records):
        with located(f"{path}, row {number}"):
            first, second = (column.read(values[row]) for column, values in columns)
            if cause := grid.surplus(cells):
                raise InputError(cause)
            if first is None or second is None:
                raise InputError("a cell is empty")
        pairs.append((first, second))
    return pairs


def read_curve(path: Path) -> Points:
    """Read a stress-strain curve as points of logarithmic strain and true stress in MPa.

    An engineering curve is converted up to its maximum, beyond which the coupon necks.
    """
    pairs = read_pairs(path, _CURVE)
    headers = fold(" ".join(reading.header for reading in pairs[0]))
    if "plastic" in headers:
        raise InputError(f"{path}: gives plastic strain; give the total strain")
    if bool(_TRUE.search(headers)) == bool(_ENGINEERING.search(headers)):
        raise InputError(
            f"{path}: is ambiguous: the headers must say whether the curve is engineering or true, "
            "as in 'engineering strain' and 'engineering stress [MPa]'"
        )
    points = [(strain.value, stress.value) for strain, stress in pairs]
    if not all(0 <= strain <= _LARGEST_STRAIN for strain, _ in points):
        raise InputError(
            f"{path}: a strain is outside 0 to {_LARGEST_STRAIN:g}; for per cent, put [%] in "
            "the header"
        )
    if _TRUE.search(headers):
        return tuple(points)
    peak = max(range(len(points)), key=lambda index: (points[index][1], index))
    return tuple(
        (math.log1p(strain), stress * (1 + strain)) for strain, stress in points[: peak + 1]
    )


def proof_stress(curve: Points, youngs_modulus_mpa: float) -> float | None:
    """Find the true stress in MPa at 0.2 % plastic strain, or None if the curve lacks it."""
    plastic = [(strain - stress / youngs_modulus_mpa, stress) for strain, stress in curve]
    for (strain, stress), (next_strain, next_stress) in pairwise(plastic):
        if strain <= PROOF_STRAIN <= next_strain and strain < next_strain:
            return stress + (next_stress - stress) * (PROOF_STRAIN - strain) / (
                next_strain - strain
            )
    return None


def read_profile(path: Path, thickness_mm: float) -> Points:
    """Read points of axial position and depth in mm. Depths may be in per cent of the wall."""
    return tuple(
        (position.value, depth.value * (thickness_mm if depth.field == "depth_ratio" else 1))
        for position, depth in read_pairs(path, _PROFILE)
    )


class Attachments:
    """Reads the files that a table names, each only once, and gathers their `paths`."""

    def __init__(self, *folders: Path) -> None:
        self._folders = folders
        self._read: dict[Hashable, Any] = {}
        self.paths: set[Path] = set()

    def find(self, name: str) -> Path | None:
        """Find a file in the first of the folders that has it, or return None."""
        places = (folder / name.replace("\\", "/") for folder in self._folders)
        return next((place for place in places if os.path.isfile(place)), None)  # noqa: PTH113

    def read(self, name: str, reader: Callable[..., _Content], *arguments: Hashable) -> _Content:
        """Return ``reader(path, *arguments)`` for the named file, or raise its `InputError`."""
        key = (name, reader, arguments)
        if key not in self._read:
            try:
                if (path := self.find(name)) is None:
                    raise InputError(
                        f"there is no file {shorten(str(self._folders[0] / name), 200)!r}"
                    )
                self.paths.add(path.resolve())
                self._read[key] = reader(path, *arguments)
            except InputError as error:
                self._read[key] = error
        if isinstance(result := self._read[key], InputError):
            raise InputError(result.message)
        return result
