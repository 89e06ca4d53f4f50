"""The folder that a command writes its files in."""

from collections.abc import Iterable
from pathlib import Path

from pipemodel.errors import InputError


def check_folder(folder: Path, names: Iterable[str], inputs: Iterable[Path | None]) -> None:
    """Refuse, before the work starts, what is no folder or would lose an input."""
    if any(path.is_file() for path in (folder, *folder.parents)):
        raise InputError(f"--output: {folder} is not a folder")
    written = {(folder / name).resolve() for name in names}
    for path in inputs:
        if path and path.resolve() in written:
            raise InputError(f"{path} would be overwritten; choose another --output")
