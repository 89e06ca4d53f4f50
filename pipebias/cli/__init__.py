"""The `pipebias` command. Each command imports what it needs when it runs, to start quickly."""

import sys

import typer

from pipebias.cli.output import UNUSABLE_INPUT, notify
from pipemodel.errors import InputError

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)


@app.callback()
def _program() -> None:
    """Failure pressure, model bias and reliability of corroded pipes."""


def main() -> None:
    try:
        app(prog_name="pipebias")
    except InputError as error:
        notify(f"error: {error}")
        sys.exit(UNUSABLE_INPUT)
    except OSError as error:
        notify(
            f"error: {error.filename}: {error.strerror}" if error.filename else f"error: {error}"
        )
        sys.exit(UNUSABLE_INPUT)
