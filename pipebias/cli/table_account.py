"""Saying how a table was understood: in short, or in full under `--verbose`."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence

from pipebias.cli.output import detail, is_verbose, note, told, warn
from pipemodel.messages import Severity
from pipemodel.numerals import row_numbers, shorten, without_numbers
from pipemodel.tables import ColumnUse, Problem, Table

_NOTICES_SHOWN = 25
_LONGEST_LIST = 70
_PROBLEMS_SHOWN = 20
_ROW_NUMBERS_SHOWN = 20
_LABELS_SHOWN = 4
_WEIGHTY_DEFAULTS = ("yield_strength_mpa", "tensile_strength_mpa", "defect_side")


def tell(table: Table) -> None:
    """It is printed after the command's answer."""
    if table.columns:
        note(f"{table.source}: {len(table.rows):,} usable, {len(table.problems):,} bad rows")
    for line in describe_columns(table.columns):
        detail(line)
    for line in (*_skipped(table), *describe_defaults(table), *_notices(table.notices)):
        note(line)
    for warning in table.warnings:
        warn(warning)
    note_problems(table.problems)


def note_problems(problems: Sequence[Problem]) -> None:
    """Note bad rows as errors."""
    for line in _describe_problems(problems):
        note(line, Severity.ERROR)


def describe_columns(columns: Sequence[ColumnUse]) -> list[str]:
    lines = [f"  {use}" for use in columns if use.column not in (None, use.header)]
    canonical = [use.header for use in columns if use.header == use.column]
    return lines + [f"  read as named: {', '.join(canonical)}"] * bool(canonical)


def _describe_problems(problems: Sequence[Problem]) -> list[str]:
    """Each cause once, with the numbers of its other rows. `--verbose` gives every row."""
    if is_verbose():
        return [str(problem) for problem in problems]
    groups: dict[tuple[str, str], list[Problem]] = {}
    for problem in problems:
        key = (problem.column, without_numbers(problem.cause))
        if key not in groups and len(groups) >= _PROBLEMS_SHOWN:
            key = (problem.column, "")
        groups.setdefault(key, []).append(problem)
    lines = []
    for (_, cause), (first, *others) in groups.items():
        rows = row_numbers([problem.number for problem in others], _ROW_NUMBERS_SHOWN)
        more = f" ({'likewise' if cause else 'this column is also bad in'} {rows})"
        lines.append(f"{first}{more * bool(others)}")
    return lines


def _skipped(table: Table) -> Iterator[str]:
    if not table.skipped:
        return
    bad = {problem.number for problem in table.problems}
    kinds = Counter(event.kind for event in table.events if event.number not in bad)
    damage = [f"{n:,} {kind}{'s' * (n > 1)}" for kind in ("dent", "crack") if (n := kinds[kind])]
    total, labels = sum(table.skipped.values()), Counter(table.skipped).most_common()
    shown = labels if is_verbose() else labels[:_LABELS_SHOWN]
    yield (
        f"skipped {total:,} {'event that is' if total == 1 else 'events that are'} not metal loss"
        + f" ({' and '.join(damage)})" * bool(damage)
        + f": {', '.join(f'{shorten(label)} {count:,}' for label, count in shown)}"
        + f", and {len(labels) - len(shown):,} more types" * (len(shown) < len(labels))
    )


def describe_defaults(table: Table) -> Iterator[str]:
    used = Counter(default for row in table.rows for default in row.defaults.items())
    shown = [each for each in used if is_verbose() or each[0] in _WEIGHTY_DEFAULTS]
    for column, value in shown:
        text = value if isinstance(value, str) else f"{value:g}{' MPa' * column.endswith('_mpa')}"
        count = used[column, value]
        rows = f" ({count:,} of the rows)" * (count < len(table.rows))
        yield f"default: {column} = {text}{rows}"
    if not is_verbose() and (used or table.columns):
        yield "--verbose lists every default" + ", and how each column was read" * bool(
            table.columns
        )


def withhold_default_side(table: Table) -> None:
    """For a command that takes the weakest side, which the reader's default would contradict."""
    for text in describe_defaults(table):
        if text.startswith("default: defect_side"):
            told(text)


def _notices(notices: Sequence[str]) -> Iterator[str]:
    if is_verbose():
        yield from (f"notice: {notice}" for notice in notices)
        return
    for notice in notices[:_NOTICES_SHOWN]:
        is_list_of_names = notice.startswith(("columns not understood", "the other sheets"))
        yield f"notice: {_first_names(notice) if is_list_of_names else notice}"
    if len(notices) > _NOTICES_SHOWN:
        yield f"notice: --verbose gives {len(notices) - _NOTICES_SHOWN:,} more notices"


def _first_names(notice: str) -> str:
    cuts = [found.start() for found in re.finditer(r"""(?<=['"]), (?=['"])""", notice)]
    late = [cut for cut in cuts if cut > _LONGEST_LIST]
    return f"{notice[: late[0]]} and {len(late):,} more" if late else notice
