"""The columns of a table of tests, where a header alone does not tell."""

from pipemodel.tables.columns.cells import is_blank
from pipemodel.tables.columns.outcomes import (
    is_answer,
    is_mode_header,
    is_outcome_header,
    outcome_asked,
    outcome_named,
)
from pipemodel.tables.columns.undecided import Columns
from pipemodel.tables.files.sheets import cell_text


def settle_tested(columns: Columns, *, has_tests: bool) -> None:
    """Find the outcome and the tube of tests. In any other table those words mean other things."""
    if not has_tests:
        for index in columns.guessed("outcome", "laboratory", "tube"):
            columns.leave(index, "")
        return
    for index in columns.unknown():
        header, texts = columns.headers[index], list(map(cell_text, columns.cells[index]))
        if is_mode_header(header) and not columns.giving("collapse_mode"):
            columns.use(index, "collapse_mode")
        elif not columns.giving("outcome") and (
            (is_outcome_header(header) and any(map(outcome_named, texts)))
            or (outcome_asked(header) and all(map(is_answer, texts)))
        ):
            columns.use(index, "outcome")
    _find_tube(columns)


def _find_tube(columns: Columns) -> None:
    """A column "Tube" is the id, unless another column is, or several rows share a tube."""
    names = columns.giving("id")
    for index in columns.guessed("id"):
        if columns.meanings[index].key.startswith("tub") and not columns.giving("tube"):
            filled = sum(not is_blank(cell) for cell in columns.grid.column(index))
            if len(names) > 1 or len(columns.cells[index]) < filled:
                columns.use(index, "tube")
