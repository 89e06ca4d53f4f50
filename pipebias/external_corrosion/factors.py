"""The table that turns plain descriptions into efficiencies."""

import operator
import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from pipemodel.errors import InputError, located
from pipemodel.numerals import split_number
from pipemodel.tables import read_grid
from pipemodel.tables.columns.headers import name_words
from pipemodel.tables.files.sheets import cell_text
from pipemodel.yaml_files import nearest

PUBLISHED = Path(__file__).with_name("factors.csv")
BARRIERS = ("coating_", "cp_")
"""A factor's name starts with the barrier that it belongs to."""

_COLUMNS = ("factor", "description", "value", "range")
_COMPARISONS = {"<=": operator.le, "<": operator.lt, ">=": operator.ge, ">": operator.gt}


@dataclass(frozen=True)
class Level:
    """One description of a factor, with the efficiency that it stands for.

    Parameters
    ----------
    description : str
        The words by which a survey chooses it.
    value : float
        The efficiency, from 0 to 1.
    bound : tuple of (str, float), optional
        A comparison and a number, such as ``("<=", 2)``, by which a number may choose it too.
    """

    description: str
    value: float
    bound: tuple[str, float] | None = None

    def covers(self, number: float) -> bool:
        """Whether a number meets this level's bound.

        Parameters
        ----------
        number : float
            In the unit that ends the factor's name.

        Returns
        -------
        bool
            False if the level has no bound.
        """
        return self.bound is not None and _COMPARISONS[self.bound[0]](number, self.bound[1])

    @property
    def range(self) -> str:
        """The bound as text, such as "<=2"; empty if there is none."""
        return f"{self.bound[0]}{self.bound[1]:g}" if self.bound else ""


Factors = Mapping[str, tuple[Level, ...]]
"""The levels of each factor, by its name."""


def plain(text: str) -> str:
    """A name or a description, whatever its case, spacing and punctuation."""
    signs = {"<": " under ", ">": " over ", "%": " percent "}
    marked = re.sub(r"(?<=\d)[.,](?=\d)", "point", text.translate(str.maketrans(signs)))
    return "".join(name_words(marked))


def described(levels: tuple[Level, ...], text: str) -> Level | None:
    """The level that has this description, or None."""
    return next((level for level in levels if plain(level.description) == plain(text)), None)


def level_for(levels: tuple[Level, ...], number: float) -> Level:
    """The level with the nearest bound that covers the number."""
    covering = {
        level: abs(level.bound[1] - number)
        for level in levels
        if level.bound and level.covers(number)
    }
    if not covering:
        ranges = ", ".join(level.range for level in levels if level.bound)
        raise InputError(
            f"{number:g} is beyond the factor table ({ranges}); extend it with --factors"
        )
    return min(covering, key=lambda level: (covering[level], level.value))


def load_factors(*overrides: Path) -> Factors:
    """The published table of factors, with users' changes.

    Parameters
    ----------
    *overrides : pathlib.Path
        Tables with the columns factor, description, value and optionally range. A row replaces the
        earlier one with the same factor and description, or else is added.

    Returns
    -------
    Factors
        The levels of each factor, by its name.

    Raises
    ------
    InputError
        For a row that cannot be used, with its file and number.

    Examples
    --------
    >>> len(load_factors())
    15
    """
    factors: dict[str, tuple[Level, ...]] = {}
    for path in (PUBLISHED, *overrides):
        grid = read_grid(path, lambda header: plain(header) if plain(header) in _COLUMNS else None)
        headers = [plain(header) for header in grid.headers]
        if missing := [column for column in _COLUMNS[:3] if column not in headers]:
            raise InputError(f"{grid.source}: has no column {missing[0]}")
        for number, cells in grid.records:
            with located(f"{grid.source}, row {number}"):
                if cause := grid.surplus(cells):
                    raise InputError(cause)
                _enter(factors, dict(zip(headers, map(cell_text, cells), strict=False)))
    return factors


def _enter(factors: dict[str, tuple[Level, ...]], row: Mapping[str, str]) -> None:
    name, description = row.get("factor", "").lower(), row.get("description", "")
    if not name.startswith(BARRIERS):
        hint = nearest(name, list(factors))
        raise InputError(f"a factor's name starts with coating_ or cp_, unlike {name!r}; {hint}")
    value, rest = split_number(row.get("value", ""))
    if rest or not 0 <= value <= 1 or not description:
        raise InputError("a factor needs a description, and a value from 0 to 1")
    levels = factors.get(name, ())
    old = described(levels, description)
    new = Level(description, value, _bound(row.get("range", "")) or (old.bound if old else None))
    factors[name] = (
        tuple(new if each is old else each for each in levels) if old else (*levels, new)
    )


def _bound(text: str) -> tuple[str, float] | None:
    if not text:
        return None
    if not (
        found := re.fullmatch(r"([<>]=?)\s*([\d.,]+)", text.replace("≤", "<=").replace("≥", ">="))
    ):
        raise InputError(f"the range {text!r} is not like <=2 or >95")
    return found[1], split_number(found[2])[0]
