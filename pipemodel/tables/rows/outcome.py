"""How a row's test ended, from all that the row says of it."""

from collections.abc import Iterator

from pipemodel.errors import ColumnError
from pipemodel.messages import Message, Severity
from pipemodel.numerals import shorten
from pipemodel.tables.columns.cells import is_blank, is_yes
from pipemodel.tables.columns.outcomes import (
    NONE,
    LowerBound,
    Outcome,
    is_answer,
    is_mode_header,
    is_outcome_header,
    outcome_asked,
    outcome_named,
    tells_of_stop,
)
from pipemodel.tables.columns.vocabulary import MEASURED
from pipemodel.tables.rows.assembly import Draft

UNCLEAR_OUTCOME = "unclear outcome"
"""The subject of the warning for a test that may or may not have failed."""


def settle_outcome(draft: Draft) -> dict[str, str]:
    """Set a test's `outcome` to "failed" or "stopped", if its row says which.

    Words that leave it in doubt stay in that column, and get a warning. The result holds the words
    that were replaced, by their header. A contradiction raises `ColumnError`.
    """
    values, headers = draft.values, draft.headers
    if not (measured := [column for column in MEASURED if column in values]):
        return {}
    bounded = [column for column in measured if isinstance(values[column], LowerBound)]
    stops = [f"{headers[column]!r} is a lower bound" for column in bounded]
    values.update({column: float(values[column]) for column in measured})
    replaced, mode = {}, values.get("collapse_mode", "")
    if outcome_named(mode) == "stopped":
        stops.append(f"{headers['collapse_mode']!r} says {shorten(mode)!r}")
        replaced[headers["collapse_mode"]] = values.pop("collapse_mode")
    if (words := values.get("outcome")) is None:
        if stops:
            values["outcome"] = "stopped"
        elif mode.lower() == NONE:
            values["outcome"] = mode
            _warn(draft, headers["collapse_mode"], mode)
        else:
            _read_remarks(draft)
    elif (outcome := _stated(headers["outcome"], words)) is None:
        _warn(draft, headers["outcome"], words)
    elif outcome == "failed" and stops:
        raise ColumnError("outcome", f"{shorten(words)!r} is a failure, but {stops[0]}")
    elif words != outcome:
        values["outcome"], replaced[headers["outcome"]] = outcome, words
    return replaced


def _stated(header: str, words: str) -> Outcome | None:
    """The outcome in a cell, which may answer a header such as "Collapsed?" with yes or no."""
    if (asked := outcome_asked(header)) and is_answer(words):
        return asked if is_yes(words) else "stopped" if asked == "failed" else "failed"
    return outcome_named(words)


def _read_remarks(draft: Draft) -> None:
    """Look for a stopped test in the mode and the note of a row that states no outcome."""
    for header, words, is_statement in _remarks(draft):
        outcome = _stated(header, words) if is_statement else None
        if outcome == "stopped":
            draft.values["outcome"] = outcome
            return
        if tells_of_stop(words) or (outcome is None and header.lower() == "outcome"):
            draft.values["outcome"] = words
            _warn(draft, header, words)
            return


def _remarks(draft: Draft) -> Iterator[tuple[str, str, bool]]:
    """Yield each remark's header and words, and whether that header is one for outcomes.

    A record keeps a column that was not read as "header: cell" in its note.
    """
    for part in draft.values.get("note", "").split("; "):
        header, _, words = part.partition(": ")
        if words and (is_outcome_header(header) or is_mode_header(header) or outcome_asked(header)):
            if not is_blank(words):
                yield header, words, True
        elif part:
            yield draft.headers["note"], part, False
    if mode := draft.values.get("collapse_mode"):
        yield draft.headers["collapse_mode"], mode, False


def _warn(draft: Draft, header: str, words: str) -> None:
    draft.notices.append(
        Message(
            "{!r} says {!r}, which leaves in doubt whether the specimen failed; write failed or "
            "stopped in the column outcome",
            header,
            shorten(words),
            severity=Severity.WARNING,
            subject=UNCLEAR_OUTCOME,
        )
    )
