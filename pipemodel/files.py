"""Writing files so that a reader sees the whole old file or the whole new one."""

import errno
import hashlib
import json
import os
import re
import shutil
import uuid
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

_LONGEST_NAME = 80


@contextmanager
def atomic_path(target: Path) -> Iterator[Path]:
    """Yield a hidden path with `target`'s suffix, and move it there if the block succeeds."""
    target.parent.mkdir(parents=True, exist_ok=True)
    draft = target.with_name(f".{uuid.uuid4().hex}{target.suffix}")
    try:
        yield draft
        with draft.open("rb+") as written:
            os.fsync(written.fileno())
        draft.replace(target)
    except OSError as error:
        # A full disk names no file, and the draft's name means nothing to the user.
        if error.errno and (error.filename is None or Path(error.filename) == draft):
            raise OSError(error.errno, error.strerror, str(target)) from None
        raise
    finally:
        draft.unlink(missing_ok=True)


@contextmanager
def atomic_files(folder: Path) -> Iterator[Path]:
    """Yield a hidden folder. If the block succeeds, all its files move into `folder`, or none."""
    folder.mkdir(parents=True, exist_ok=True)
    drafts = folder / f".{uuid.uuid4().hex}"
    try:
        drafts.mkdir()
        yield drafts
        _replace_all(drafts, folder)
    except OSError as error:
        if error.filename and (path := Path(error.filename)).is_relative_to(drafts):
            raise OSError(
                error.errno, error.strerror, str(folder / path.relative_to(drafts))
            ) from None
        raise
    finally:
        shutil.rmtree(drafts, ignore_errors=True)


def _replace_all(drafts: Path, folder: Path) -> None:
    names, old = sorted(path.name for path in drafts.iterdir()), drafts / ".old"
    old.mkdir()
    with ExitStack() as undo:
        for name in names:
            if (target := folder / name).is_dir():
                raise IsADirectoryError(errno.EISDIR, os.strerror(errno.EISDIR), str(target))
            if os.path.lexists(target):
                target.replace(old / name)
                undo.callback((old / name).replace, target)
            (drafts / name).replace(target)
            undo.callback(target.unlink)
        undo.pop_all()


def write_text(target: Path, text: str) -> None:
    """Write UTF-8 text atomically."""
    with atomic_path(target) as draft:
        draft.write_text(text, encoding="utf-8", newline="")


def write_json(target: Path, content: object) -> None:
    """Write strict JSON atomically: a NaN is an error."""
    write_text(target, json.dumps(content, indent=1, allow_nan=False, ensure_ascii=False) + "\n")


def read_kept_json(path: Path) -> Any:
    """A result that can be made again; None if it is missing or damaged."""
    try:
        return json.loads(path.read_bytes())
    except (FileNotFoundError, ValueError):
        return None


def safe_file_name(text: str) -> str:
    """A file name for a user's id. An id that had to change gets a hash, so none collide."""
    plain = re.sub(r"[^A-Za-z0-9_-]+", "_", text).strip("_-")[:_LONGEST_NAME]
    if plain and plain == text:
        return plain
    return f"{plain or 'pipe'}-{hashlib.sha256(text.encode()).hexdigest()[:6]}"


def digest(content: object) -> str:
    """A hash of JSON content that does not depend on its layout or on the order of its keys."""
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()
