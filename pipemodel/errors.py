"""The error that every package raises for input that it cannot use."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from pipemodel.messages import Message, Severity, as_message


class InputError(ValueError):
    """Input that cannot be used.

    Its text names the place and the cause, and is fit to show a user.
    """

    @property
    def message(self) -> Message:
        """The text, with its quantities kept so that it can be given in the user's units."""
        is_message = len(self.args) == 1 and isinstance(self.args[0], Message)
        return as_message(self.args[0] if is_message else str(self), Severity.ERROR)


class ColumnError(InputError):
    """A bad value in one canonical column. Readers add the file and the row.

    Parameters
    ----------
    column : str
        The column's canonical name.
    cause : str
        What is wrong with its value.
    """

    def __init__(self, column: str, cause: str) -> None:
        super().__init__(column, cause)
        self.column = column
        self.cause = cause

    def __str__(self) -> str:
        return str(self.message)

    @property
    def message(self) -> Message:
        """The column and the cause, with the cause's quantities kept."""
        return Message(
            "{}: {}", self.column, self.cause, severity=Severity.ERROR, subject=self.column
        )


class MissingColumnsError(InputError):
    """A table lacks these canonical columns, which a caller may be able to supply."""

    def __init__(self, message: str, columns: Sequence[str] = ()) -> None:
        super().__init__(message)
        self.columns = tuple(columns)


@contextmanager
def located(place: str) -> Iterator[None]:
    """Open the message of any `InputError` with the place that it is about."""
    try:
        yield
    except ColumnError as error:
        raise InputError(f"{place}." + error.message) from None
    except InputError as error:
        raise InputError(f"{place}: " + error.message) from None


@contextmanager
def in_column(column: str) -> Iterator[None]:
    """Turn an `InputError` that is raised within into a `ColumnError` of this column."""
    try:
        yield
    except InputError as error:
        raise ColumnError(column, error.message) from None
