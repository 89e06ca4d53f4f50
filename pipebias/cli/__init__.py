"""The `pipebias` command. Each command imports what it needs when it runs, to start quickly."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from pipebias import __version__
from pipebias.cli.add import add
from pipebias.cli.assess import assess
from pipebias.cli.check import check
from pipebias.cli.coupon import coupon
from pipebias.cli.export import export
from pipebias.cli.external_corrosion import external_corrosion
from pipebias.cli.failures import OUT_OF_MEMORY
from pipebias.cli.formula_files import takes_formulas
from pipebias.cli.match import match
from pipebias.cli.output import UNUSABLE_INPUT, gives_account, notify
from pipebias.cli.project import PASSES_ARGUMENTS_ON, init, run
from pipebias.cli.reliability import reliability
from pipebias.cli.solve import solve
from pipemodel.errors import InputError
from pipemodel.messages import Severity
from pipemodel.terminal import printable


class _Commands(TyperGroup):
    """Typer's own errors quote the arguments, and spell out only some control characters."""

    def make_context(self, *arguments: Any, **options: Any) -> Any:
        """Read the options that stand before the command."""
        with _printable_errors():
            return super().make_context(*arguments, **options)

    def invoke(self, ctx: Any) -> Any:
        """Read the command's options, and run it."""
        with _printable_errors():
            return super().invoke(ctx)


@contextmanager
def _printable_errors() -> Iterator[None]:
    try:
        yield
    except typer.TyperException as error:
        error.message = printable(error.message)
        raise


app = typer.Typer(
    cls=_Commands, no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False
)
for _command in (
    takes_formulas(check),
    solve,
    export,
    add,
    coupon,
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
    """Run the command line. Unusable input or a lack of memory ends it with status 2."""
    # Names and symbols such as π must not crash a terminal that lacks them.
    sys.stdout.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]
    try:
        app(prog_name="pipebias")
        return
    except InputError as error:
        cause: str = error.message
    except OSError as error:
        cause = f"{error.filename}: {error.strerror}" if error.filename else str(error)
    except MemoryError:
        cause = OUT_OF_MEMORY
    # Only after the handler is the memory free that the traceback held.
    notify(cause, Severity.ERROR)
    sys.exit(UNUSABLE_INPUT)
