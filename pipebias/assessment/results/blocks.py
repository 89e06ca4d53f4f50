"""Records as blocks of columns, so that a long list can be written a part at a time."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, repeat
from typing import Any, NamedTuple

from pipebias.pages.sheets import unit_of
from pipemodel.messages import UnitSystem

Record = dict[str, Any]
Block = dict[str, list[Any]]
"""Some records, as a list of values for each key."""

_YEARLY_PREFIX = "pf_year_"
_YEARLY_DIGITS = 3
_OTHER_DIGITS = 9


class StreamedSheet(NamedTuple):
    """A table's headers, and its rows, which can be gone through only once."""

    headers: list[str]
    rows: Iterable[Sequence[Any]]


def as_block(records: Sequence[Record]) -> Block:
    """Records as one block, with the keys of the first and of the last."""
    names = dict.fromkeys(name for record in (*records[:1], *records[-1:]) for name in record)
    return {name: [record.get(name) for record in records] for name in names}


def stream_sheet(blocks: Iterable[Block], units: UnitSystem) -> StreamedSheet:
    """Blocks as one sheet, with a column for each year of `pf_by_year` and a cell for each list.

    Parameters
    ----------
    blocks : iterable of Block
        In mm and MPa. The first has every column; one that a later block lacks is left empty there.
    units : {"si", "us"}
        The units of the headers and the numbers. Text stays as it is.

    Returns
    -------
    StreamedSheet
    """
    flat = map(_with_yearly_columns, blocks)
    first = next(flat)
    columns = {name: unit_of(name, units) for name in first}

    def rows(block: Block) -> Iterator[Sequence[Any]]:
        cells = (
            _cells(name, block[name], unit_size) if name in block else repeat(None)
            for name, (_, unit_size) in columns.items()
        )
        return zip(*cells, strict=False)

    headers = [header for header, _ in columns.values()]
    return StreamedSheet(headers, chain.from_iterable(map(rows, chain([first], flat))))


def _with_yearly_columns(block: Block) -> Block:
    by_year = enumerate(zip(*block.get("pf_by_year", ()), strict=True))
    yearly = {f"{_YEARLY_PREFIX}{year}": list(values) for year, values in by_year}
    return {name: values for name, values in block.items() if name != "pf_by_year"} | yearly


def _cells(name: str, values: list[Any], unit_size: float) -> list[Any]:
    form = f"%.{_YEARLY_DIGITS if name.startswith(_YEARLY_PREFIX) else _OTHER_DIGITS}g"
    cells = list(values)
    for index, value in enumerate(values):
        if isinstance(value, float):
            cells[index] = float(form % (value / unit_size))
        elif isinstance(value, list):
            cells[index] = "; ".join(value)
    return cells
