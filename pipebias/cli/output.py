"""What every command prints: results on standard output, all else on standard error."""

import json
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Annotated, TypeVar

import typer

SOME_ROWS_FAILED = 1
UNUSABLE_INPUT = 2

JsonFlag = Annotated[bool, typer.Option("--json", help="Print one JSON list.")]
BiasModelOption = Annotated[
    Path | None,
    typer.Option("--bias-model", help="A bias_model.json; by default the published one."),
]

_Item = TypeVar("_Item")


def notify(message: str) -> None:
    print(message, file=sys.stderr)


def print_json(records: Sequence[Mapping[str, object]]) -> None:
    print(json.dumps(records, indent=1, allow_nan=False))


def print_table(headers: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    """Aligned plain text, which never wraps or cuts a number and reads no markup."""
    lines = [headers, *rows]
    widths = [max(len(line[column]) for line in lines) for column in range(len(headers))]
    for line in lines:
        cells = (cell.ljust(width) for cell, width in zip(line, widths, strict=True))
        print("  ".join(cells).rstrip())


def with_progress(items: Iterable[_Item], total: int, description: str) -> Iterator[_Item]:
    """Yield the items under a progress bar."""
    from rich.console import Console
    from rich.progress import track

    yield from track(items, description, total=total, console=Console(stderr=True))
