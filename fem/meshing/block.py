"""The unrolled wall as a block of unit bricks, meshed by gmsh in a process of its own.

gmsh keeps its options and models in global state, which a caller may be using too. Its start also
resets SIGPIPE, and changes the locale, the limit of the stack, PATH and PYTHONPATH.
"""

import atexit
import base64
import os
import subprocess
import sys
import threading
from contextlib import suppress
from pathlib import Path

import numpy as np

from fem.meshing import gmsh_server
from fem.meshing.system_libraries import commands_without_root, missing_libraries
from fem.sparse.tree import Indices
from pipemodel.arrays import Floats
from pipemodel.errors import InputError


def unrolled_cells(around: int, along: int) -> Indices:
    """The cells of a tensor grid, by the indices of their lowest corners; of shape (cells, 2)."""
    corners = np.rint(_GMSH.corners([1, around, along])).astype(np.int64).reshape(-1, 8, 3)
    return np.asarray(corners.min(axis=1)[:, 1:])


def find_gmsh() -> Path:
    """The file of gmsh's module. Raises `InputError`, with the remedy, if it cannot be loaded."""
    try:
        import gmsh
    except ImportError as error:
        raise InputError(f"the finite elements need gmsh ({error}): pip install gmsh") from None
    except OSError as error:
        raise InputError(_explain(str(error))) from None
    return Path(gmsh.__file__)


def _explain(loader_error: str) -> str:
    if not (missing := missing_libraries(loader_error)):
        return f"the finite elements need gmsh, which could not be loaded: {loader_error}"
    return "\n  ".join(
        [
            "the finite elements need gmsh, which cannot load these system libraries: "
            f"{', '.join(each.file for each in missing)}. Install them in one of these ways.",
            f"Debian or Ubuntu: sudo apt-get install {' '.join(each.debian for each in missing)}",
            f"Red Hat or Fedora: sudo dnf install {' '.join(each.red_hat for each in missing)}",
            f"Without root, by micromamba or conda: {' && '.join(commands_without_root(missing))}",
        ]
    )


class _GmshProcess:
    """Starts gmsh when it is first needed, keeps it, and lets one thread at a time use it."""

    def __init__(self) -> None:
        self._process: subprocess.Popen[bytes] | None = None
        self._lock = threading.Lock()
        atexit.register(self._stop)
        if hasattr(os, "register_at_fork"):
            os.register_at_fork(
                before=self._lock.acquire,
                after_in_parent=self._lock.release,
                after_in_child=self._leave_to_parent,
            )

    def corners(self, counts: list[int]) -> Floats:
        with self._lock:
            try:
                return self._ask(counts)
            except BaseException:
                # After an interrupt, the unread answer would be taken for that of the next mesh.
                self._stop()
                raise

    def _ask(self, counts: list[int]) -> Floats:
        if self._process is None or self._process.poll() is not None:
            self._stop()
            self._process = subprocess.Popen(
                [sys.executable, "-P", gmsh_server.__file__, str(find_gmsh().parent)],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT,
                # Ctrl-C in the terminal is for the caller alone.
                start_new_session=True,
            )
        process, said = self._process, ""
        assert process.stdin and process.stdout
        with suppress(BrokenPipeError):
            os.write(process.stdin.fileno(), " ".join(map(str, counts)).encode() + b"\n")
        for line in process.stdout:
            if not line.startswith(gmsh_server.ANSWER):
                said = line.decode(errors="replace").strip() or said
            elif line.endswith(b"\n"):
                return np.frombuffer(base64.b64decode(line.removeprefix(gmsh_server.ANSWER)))
        raise InputError(f"gmsh could not mesh the pipe: {said or f'exit status {process.wait()}'}")

    def _stop(self) -> None:
        process, self._process = self._process, None
        if process is not None:
            with process:
                process.kill()

    def _leave_to_parent(self) -> None:
        process, self._process = self._process, None
        if process is not None:
            # This closes the child's copies of the pipes. It cannot wait for its parent's process.
            process.__exit__(None, None, None)
        self._lock.release()


_GMSH = _GmshProcess()
