"""`pipebias init` and `pipebias run`: the workflow without a checkout."""

import shutil
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated

import typer

from experiments.record import RECORD, table_files
from pipebias.cli.output import notify
from pipebias.resources import PROJECT
from pipemodel.errors import InputError
from pipemodel.files import atomic_path

PASSES_ARGUMENTS_ON = {"allow_extra_args": True, "ignore_unknown_options": True}

_SETTINGS = "config.yaml"


def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="It is made if need be.")],
) -> None:
    """Start a project: settings, the laboratory record and examples. No file is overwritten."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder}: is a file; name a folder for the project")
    written = 0
    for source, relative in _project_files():
        target = folder / relative
        if target.exists() or target.is_symlink():
            notify(f"kept {target}, which was already there")
            continue
        with atomic_path(target) as draft:
            shutil.copyfile(source, draft)
        written += 1
    notify(f"wrote {written} files in {folder}; `pipebias run` there rebuilds the bias model")


def _project_files() -> Iterator[tuple[Path, Path]]:
    """Each source with its place. The settings come last, since they mark a project."""
    attached = [*_files_under(RECORD / "curves"), *_files_under(RECORD / "profiles")]
    for path in (*attached, *table_files(RECORD)):
        yield path, "experiments" / path.relative_to(RECORD)
    for path in (*_files_under(PROJECT / "examples"), PROJECT / _SETTINGS):
        yield path, path.relative_to(PROJECT)


def _files_under(folder: Path) -> list[Path]:
    return sorted(path for path in folder.rglob("[!.]*") if path.is_file())


def run(
    context: typer.Context,
    quick: Annotated[
        bool, typer.Option("--quick", help="A trial on a few pipes, in results/quick/.")
    ] = False,
    profiles: Annotated[
        list[str] | None,
        typer.Option(
            "--profile",
            metavar="NAME",
            help="slurm, quick, or a Snakemake profile of your own; may be repeated.",
        ),
    ] = None,
    directory: Annotated[
        Path, typer.Option("--directory", "-d", metavar="DIR", help="The project's folder.")
    ] = Path(),
) -> None:
    """Rebuild a project's bias model and report. Targets and other options go to Snakemake."""
    if not (directory / _SETTINGS).is_file():
        raise InputError(
            f"there is no {_SETTINGS} in {directory.resolve()}; run this in a project "
            "(`pipebias init DIR` makes one)"
        )
    from snakemake.cli import main

    # The Snakefile is not copied into projects, so that an upgrade brings its own.
    # Snakemake finds the default profile beside it.
    options = [f"--snakefile={PROJECT / 'Snakefile'}", f"--directory={directory}"]
    for name in [*(profiles or []), *["quick"] * quick]:
        options.append(f"--profile={_find_profile(name, directory)}")
    main([*options, *context.args])


def _find_profile(name: str, directory: Path) -> Path | str:
    """The project's own, else the package's, else whatever Snakemake makes of the name."""
    places = (
        directory / "profiles" / name,
        PROJECT / "profiles" / name,
        Path(name),
        PROJECT / name,
    )
    return next((place.resolve() for place in places if (place / "config.yaml").is_file()), name)
