"""`pipebias init` and `pipebias run`: the workflow without a checkout."""

import os
import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated

import typer

from experiments.record import RECORD, table_files
from pipebias.cli.output import notify
from pipebias.cli.project_model import SETTINGS
from pipebias.resources import PROJECT
from pipemodel.errors import InputError
from pipemodel.files import atomic_path

PASSES_ARGUMENTS_ON = {"allow_extra_args": True, "ignore_unknown_options": True}
"""The context settings with which `run` hands what it does not know to Snakemake."""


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
    """Each file to copy, with its path in the project.

    The settings come last, because they mark a folder as a project. An interrupted copy then never
    looks complete.
    """
    # In the record, whatever is not code is a table or a file that a table names. The tables come
    # after those files.
    data = [path for path in _files_under(RECORD) if path.suffix != ".py"]
    tables = table_files(RECORD)
    for path in sorted(data, key=tables.__contains__):
        yield path, "experiments" / path.relative_to(RECORD)
    for path in (*_files_under(PROJECT / "examples"), PROJECT / SETTINGS):
        yield path, path.relative_to(PROJECT)


def _files_under(folder: Path) -> list[Path]:
    """Without hidden files, or the bytecode that an installer leaves beside Python files."""
    return sorted(
        path for path in folder.rglob("[!.]*") if path.is_file() and path.suffix != ".pyc"
    )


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
    solve_all: Annotated[
        bool, typer.Option("--solve-all", help="Reuse nothing that was published.")
    ] = False,
) -> None:
    """Rebuild a project's bias model and report. Targets and other options go to Snakemake."""
    if not (directory / SETTINGS).is_file():
        raise InputError(
            f"there is no {SETTINGS} in {directory.resolve()}; run this in a project "
            "(`pipebias init DIR` makes one)"
        )
    _find_room_for_caches(directory)
    from snakemake.cli import main

    # The Snakefile is not copied into projects, so that an upgrade brings its own.
    # Snakemake finds the default profile beside it.
    options = [f"--snakefile={PROJECT / 'Snakefile'}", f"--directory={directory}"]
    names = list(profiles or [])
    if quick:
        names.append("quick")
    for name in names:
        options.append(f"--profile={_find_profile(name, directory)}")
    arguments = list(context.args)
    if solve_all:
        # Snakemake keeps only the last --config, so this joins the user's if there is one.
        if "--config" not in arguments:
            arguments.append("--config")
        arguments.insert(arguments.index("--config") + 1, "solve_all=true")
    main([*options, *arguments])


def _find_room_for_caches(directory: Path) -> None:
    """With no writable home, the libraries keep their caches in the project."""
    if not _has_user_cache():
        cache = (directory / ".snakemake" / "cache").resolve()
        cache.mkdir(parents=True, exist_ok=True)
        os.environ["XDG_CACHE_HOME"] = str(cache)
        os.environ.setdefault("MPLCONFIGDIR", str(cache / "matplotlib"))


def _has_user_cache() -> bool:
    try:
        folder = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except (OSError, RuntimeError):  # The second is for a user who has no home at all.
        return False
    return True


def _find_profile(name: str, directory: Path) -> Path | str:
    """The project's own profile, or else the package's, or else the name for Snakemake to find."""
    places = (
        directory / "profiles" / name,
        PROJECT / "profiles" / name,
        Path(name),
        PROJECT / name,
    )
    return next((place.resolve() for place in places if (place / "config.yaml").is_file()), name)
