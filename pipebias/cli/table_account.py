"""Saying how a table was understood: in short, or in full under `--verbose`."""

from collections import Counter
from collections.abc import Iterator, Sequence

from pipebias.cli.output import detail, is_verbose, note, notice, told, warn
from pipemodel.messages import Message, Severity, as_message, mpa
from pipemodel.numerals import row_numbers, shorten, without_numbers
from pipemodel.tables import ColumnUse, Problem, Table
from pipemodel.tables.columns.vocabulary import FILES
from pipemodel.tables.files.grid import abridged
from pipemodel.tables.rows.plausibility import question

_NOTICES_SHOWN = 25
_LONGEST_LIST_CHARACTERS = 70
_PROBLEMS_SHOWN = 20
_ROW_NUMBERS_SHOWN = 20
_LABELS_SHOWN = 4
# These defaults bear so much on a result that they are shown without --verbose.
_DEFAULTS_SHOWN = ("yield_strength_mpa", "tensile_strength_mpa", "defect_side")
_ROUTINE = (*FILES, "ovality", "eccentricity", "hoop_yield_strength_mpa")


def tell(table: Table) -> None:
    """Note how a table was read, with its notices, warnings and bad rows, for after the answer."""
    if table.columns:
        note(f"{table.source}: {len(table.rows):,} usable, {len(table.problems):,} bad rows")
    for line in describe_columns(table.columns):
        detail(line)
    if table.skipped:
        note(_skipped(table))
    for line in _describe_defaults(table):
        note(line)
    for line in _notices_shown(table.notices):
        notice(line)
    for warning in table.warnings:
        warn(warning)
    note_problems(table.problems)


def note_problems(problems: Sequence[Problem]) -> None:
    """Note bad rows as errors. Unless the command is verbose, each cause stands once."""
    for line in _describe_problems(problems):
        note(line, Severity.ERROR)


def describe_columns(columns: Sequence[ColumnUse]) -> list[str]:
    """Give a line for each column that was read, and one for all that have canonical names."""
    lines = [f"  {use}" for use in columns if use.column not in (None, use.header)]
    canonical = [use.header for use in columns if use.header == use.column]
    if canonical:
        lines.append(f"  read as named: {', '.join(canonical)}")
    return lines


def _describe_problems(problems: Sequence[Problem]) -> list[Message]:
    """Each cause once, with the numbers of its other rows. `--verbose` gives every row."""
    if is_verbose():
        return [problem.message for problem in problems]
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
        lines.append(first.message + more if others else first.message)
    return lines


def _skipped(table: Table) -> str:
    bad = {problem.number for problem in table.problems}
    kinds = Counter(event.kind for event in table.events if event.number not in bad)
    total, labels = sum(table.skipped.values()), Counter(table.skipped).most_common()
    text = (
        f"skipped {total:,} {'event that is' if total == 1 else 'events that are'} not metal loss"
    )
    if damage := [_counted(kinds[kind], kind) for kind in ("dent", "crack") if kinds[kind]]:
        text += f" ({' and '.join(damage)})"
    shown = labels if is_verbose() else labels[:_LABELS_SHOWN]
    text += f": {', '.join(f'{shorten(label)} {count:,}' for label, count in shown)}"
    if len(shown) < len(labels):
        text += f", and {len(labels) - len(shown):,} more types"
    return text


def _counted(count: int, noun: str) -> str:
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"


def _describe_defaults(table: Table) -> Iterator[Message]:
    """A line for each default that was used, with its column as the subject."""
    used = Counter(default for row in table.rows for default in row.defaults.items())
    for (column, value), count in used.items():
        if not (is_verbose() or column in _DEFAULTS_SHOWN):
            continue
        rows = f" ({count:,} of the rows)" if count < len(table.rows) else ""
        if isinstance(value, str):
            yield Message("default: {} = {}{}", column, value, rows, subject=column)
        else:
            number = mpa(value) if column.endswith("_mpa") else value
            yield Message("default: {} = {:g}{}", column, number, rows, subject=column)
    if is_verbose():
        return
    if table.columns:
        yield Message("--verbose lists every default, and how each column was read")
    elif used:
        yield Message("--verbose lists every default")


def withhold_default_side(table: Table) -> None:
    """Keep the default side of a defect out of the notes.

    It is for a command that takes the weakest side, which that default would contradict.
    """
    for message in _describe_defaults(table):
        if message.subject == "defect_side":
            told(message)


def withhold_routine_notices(table: Table) -> None:
    """Leave what was made of sections, coupons and scans to `--verbose`, and note their count."""
    questioned = {each for row in table.rows for each in question(row.pipe, row.values)}
    routine = [
        each
        for each in table.notices
        if as_message(each).subject in _ROUTINE and not any(text in each for text in questioned)
    ]
    if routine and not is_verbose():
        for each in routine:
            told(each)
        note(f"--verbose gives {_counted(len(routine), 'notice')} on sections, coupons and scans")


def _notices_shown(notices: Sequence[str]) -> list[str]:
    if is_verbose():
        return list(notices)
    shown = [abridged(each, _LONGEST_LIST_CHARACTERS) for each in notices[:_NOTICES_SHOWN]]
    if len(notices) > _NOTICES_SHOWN:
        shown.append(f"--verbose gives {len(notices) - _NOTICES_SHOWN:,} more notices")
    return shown
