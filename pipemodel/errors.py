"""The error that every package raises for input that it cannot use."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager


class InputError(ValueError):
    """Unusable input. The message names the place and the cause, and is fit to show a user."""


class ColumnError(InputError):
    """A bad value in one canonical column. Readers add the file and the row."""

    def __init__(self, column: str, cause: str) -> None:
        super().__init__(column, cause)
        self.column = column
        self.cause = cause

    def __str__(self) -> str:
        return f"{self.column}: {self.cause}"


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
        raise InputError(f"{place}.{error}") from None
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
