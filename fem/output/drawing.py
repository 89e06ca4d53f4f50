"""Drawing saved shapes in a process of its own, which VTK may abort if it finds no OpenGL."""

import json
import os
import re
import subprocess
import sys
import threading
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, suppress
from pathlib import Path
from tempfile import TemporaryFile
from typing import Self

DRAWN = "drawn"
"""The line with which the process answers each request."""

_SERVER = """
import sys
sys.path[:] = sys.argv[1:]
from fem.output.pictures import serve
serve()
"""
_COLOUR = re.compile(r"\x1b\[[0-9;]*m")
_PYTHON_ERROR = re.compile(r"^[\w.]*(?:Error|Exception)\b.*", re.MULTILINE)
_GRAPHICS = re.compile(r"OpenGL|OSMesa|EGL|libGL|libX|[Ss]hader")
# The exit statuses after SIGKILL and SIGTERM, which come from outside.
_KILLED = (-9, -15)
_NO_OPENGL = (
    "VTK found no OpenGL 3.2 or later; on Linux, install libosmesa6 (Debian, Ubuntu) or "
    "mesa-libOSMesa (Red Hat)"
)


class Drawer:
    """Draws failed pipes one after another, while its caller goes on.

    Its process starts at once, so that VTK loads during the first solve. It ends with the `with`
    block, which does not wait for any picture, or with the caller.
    """

    def __init__(self) -> None:
        self._queue = ThreadPoolExecutor(1, thread_name_prefix="drawing")
        self._lock, self._is_closed = threading.Lock(), False
        self._resources = ExitStack()
        self._lacks_opengl = False
        self._start()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._is_closed = True
            self._process.kill()
        self._queue.shutdown(cancel_futures=True)
        self._resources.close()

    def submit(self, vtu: Path, picture: Path) -> Future[str | None]:
        """Ask for a picture. The arguments and the future's result are those of `draw`."""
        return self._queue.submit(self._draw, vtu, picture)

    def _start(self) -> None:
        self._resources.close()
        self._log = self._resources.enter_context(TemporaryFile())  # noqa: SIM115
        self._process = self._resources.enter_context(
            subprocess.Popen(
                [sys.executable, "-P", "-c", _SERVER, *map(str, sys.path)],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=self._log,
                # Ctrl-C in the terminal is for the caller alone.
                start_new_session=True,
            )
        )

    def _draw(self, vtu: Path, picture: Path) -> str | None:
        cause = _NO_OPENGL if self._lacks_opengl else self._ask(vtu, picture)
        self._lacks_opengl = cause == _NO_OPENGL
        return cause and f"{picture} could not be drawn: {cause}"

    def _ask(self, vtu: Path, picture: Path) -> str | None:
        """Wait for one picture. A failure ends the process, so the next picture gets a new one."""
        with self._lock:
            if self._process.returncode is not None and not self._is_closed:
                self._start()
        process = self._process
        assert process.stdin and process.stdout
        with suppress(OSError):
            os.write(process.stdin.fileno(), f"{json.dumps([str(vtu), str(picture)])}\n".encode())
        if any(line.strip() == DRAWN.encode() for line in process.stdout):
            return None
        status = process.wait()
        self._log.seek(0)
        return _cause(self._log.read().decode(errors="replace"), status)


def draw(vtu: Path, picture: Path) -> str | None:
    """Draw a failed pipe with its corrosion.

    Parameters
    ----------
    vtu : Path
        A shape that `fem.solve` saved.
    picture : Path
        The PNG file to write.

    Returns
    -------
    str or None
        None if the picture was written, and otherwise the reason why it was not.
    """
    with Drawer() as drawer:
        return drawer.submit(vtu, picture).result()


def _cause(log: str, status: int) -> str:
    """One plain line in place of VTK's log, which warns of a missing screen even if all is well."""
    log = _COLOUR.sub("", log)
    errors = _PYTHON_ERROR.findall(log)
    if errors and not _GRAPHICS.search(errors[-1]):
        return str(errors[-1])
    if status not in _KILLED and _GRAPHICS.search(log):
        return _NO_OPENGL
    return f"VTK stopped with status {status}"
