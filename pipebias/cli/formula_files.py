"""The option `--formulas`, by which a command takes the user's own formulas."""

import functools
import inspect
from contextlib import ExitStack
from pathlib import Path
from typing import Annotated, Any

import typer

from pipebias.cli.output import Command, with_parameters
from pipemodel.errors import located
from semiempirical.catalogue import using_formulas
from semiempirical.user_formulas import read_formulas

_FormulasOption = Annotated[
    list[Path] | None,
    typer.Option(
        "--formulas",
        metavar="FILE",
        help="A Python file whose FORMULAS is a list of your own formulas; may be repeated.",
    ),
]


def takes_formulas(command: Command) -> Command:
    """Give a command `--formulas`. The formulas are known by their names while it runs."""

    @functools.wraps(command)
    def run(formula_files: list[Path] | None = None, **options: Any) -> None:
        with ExitStack() as registered:
            for path in formula_files or ():
                formulas = read_formulas(path)
                with located(str(path)):
                    registered.enter_context(using_formulas(formulas))
            command(**options)

    own = inspect.signature(command, eval_str=True).parameters.values()
    option = inspect.Parameter(
        "formula_files", inspect.Parameter.KEYWORD_ONLY, default=None, annotation=_FormulasOption
    )
    return with_parameters(run, [*own, option])
