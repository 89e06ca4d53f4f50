"""The `pipebias` command. Each command imports what it needs when it runs, to start quickly."""

import sys

import typer

from pipebias.cli.add import add
from pipebias.cli.check import check
from pipebias.cli.external_corrosion import external_corrosion
from pipebias.cli.output import UNUSABLE_INPUT, notify
from pipebias.cli.reliability import reliability
from pipemodel.errors import InputError

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
app.command()(check)
app.command()(add)
app.command()(reliability)
app.command()(external_corrosion)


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
