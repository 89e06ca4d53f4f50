"""The `pipebias` command. Each command imports what it needs when it runs, to start quickly."""

import sys
from typing import Annotated

import typer

from pipebias import __version__
from pipebias.cli.add import add
from pipebias.cli.assess import assess
from pipebias.cli.check import check
from pipebias.cli.export import export
from pipebias.cli.external_corrosion import external_corrosion
from pipebias.cli.formula_files import takes_formulas
from pipebias.cli.match import match
from pipebias.cli.output import UNUSABLE_INPUT, gives_account, notify
from pipebias.cli.project import PASSES_ARGUMENTS_ON, init, run
from pipebias.cli.reliability import reliability
from pipebias.cli.solve import solve
from pipemodel.errors import InputError
from pipemodel.messages import Severity

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
for _command in (
    takes_formulas(check),
    solve,
    export,
    add,
    takes_formulas(reliability),
    takes_formulas(assess),
    match,
    external_corrosion,
):
    app.command()(gives_account(_command))
app.command()(init)
app.command(context_settings=PASSES_ARGUMENTS_ON)(run)


def _print_version(is_asked: bool) -> None:
    if is_asked:
        print(f"pipebias {__version__}")
        raise typer.Exit


@app.callback()
def _program(
    version: Annotated[
        bool,
        typer.Option(
            "--version", callback=_print_version, is_eager=True, help="Print the version."
        ),
    ] = False,
) -> None:
    """Failure pressure, model bias and reliability of corroded pipes."""


def main() -> None:
    """Run the command line. Unusable input ends it with one line of error, and status 2."""
    # Names and symbols such as π must not crash a terminal that lacks them.
    sys.stdout.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]
    try:
        app(prog_name="pipebias")
    except InputError as error:
        notify(error.message, Severity.ERROR)
        sys.exit(UNUSABLE_INPUT)
    except OSError as error:
        notify(
            f"{error.filename}: {error.strerror}" if error.filename else str(error), Severity.ERROR
        )
        sys.exit(UNUSABLE_INPUT)
