"""The folder that a command writes its files in."""

from collections.abc import Iterable
from pathlib import Path

from pipemodel.errors import InputError


def check_folder(folder: Path, names: Iterable[str], inputs: Iterable[Path | None]) -> None:
    """Refuse, before the work starts, an output folder that is a file or would lose an input.

    Parameters
    ----------
    folder : pathlib.Path
        Where the command will write.
    names : iterable of str
        The files that it will write there.
    inputs : iterable of pathlib.Path or None
        The files that it reads.
    """
    if any(path.is_file() for path in (folder, *folder.parents)):
        raise InputError(f"--output: {folder} is not a folder")
    written = {(folder / name).resolve() for name in names}
    for path in inputs:
        if path and path.resolve() in written:
            raise InputError(f"{path} would be overwritten; choose another --output")
