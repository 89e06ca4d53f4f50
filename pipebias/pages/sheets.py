"""Records, whose keys end in their units, as the rows of a sheet in `si` or `us` units."""

from collections.abc import Mapping, Sequence
from typing import Any

from pipemodel.units import MM_PER_FOOT, MM_PER_INCH, MPA_PER_PSI

_US_UNITS = {
    "_mm": ("_in", MM_PER_INCH),
    "_mpa": ("_psi", MPA_PER_PSI),
    "_m": ("_ft", MM_PER_FOOT / 1000),
    "_mm_per_year": ("_mils_per_year", MM_PER_INCH / 1000),
}


def unit_of(name: str, units: str) -> tuple[str, float]:
    """A column's name in these units, and the size of that unit in the column's own."""
    for suffix, (us_suffix, size) in _US_UNITS.items():
        if units == "us" and name.endswith(suffix):
            return name.removesuffix(suffix) + us_suffix, size
    return name, 1.0


def as_sheet(records: Sequence[Mapping[str, Any]], units: str) -> tuple[list[str], list[list[Any]]]:
    """Headers, from the first record, and rows. A list of words is one cell."""
    columns = {name: unit_of(name, units) for record in records[:1] for name in record}
    return [header for header, _ in columns.values()], [
        [_cell(record.get(name), size) for name, (_, size) in columns.items()] for record in records
    ]


def _cell(value: Any, unit: float) -> Any:
    if isinstance(value, float):
        return float(f"{value / unit:.9g}")
    return "; ".join(value) if isinstance(value, list) else value
