"""The process that draws, and what a row's status says if VTK cannot draw."""

from pathlib import Path

import pytest

import fem
from fem.output import drawing
from fem.output.drawing import Drawer, draw

# From VTK 9.7 with no screen, and with MESA_GL_VERSION_OVERRIDE=2.1.
NO_SCREEN = (
    "\x1b[0m\x1b[33m2026-12-24 19:28:29.063 (   3.013s) [    7FE982C3BB80]"
    "vtkXOpenGLRenderWindow.:1452  WARN| bad X server connection. DISPLAY=\x1b[0m\n"
)
TOO_OLD = (
    "\x1b[0m\x1b[33m2026-12-24 19:29:07.051 (  12.600s) [    7F405A22BB80]"
    "vtkOpenGLRenderWindow.c:968   WARN| vtkOSOpenGLRenderWindow (0x560916e65e10): Unable to find "
    "a valid OpenGL 3.2 or later implementation. (0.0 found).\x1b[0m\n"
)
NO_OPENGL = (
    "VTK found no OpenGL 3.2 or later; on Linux, install libosmesa6 (Debian, Ubuntu) or "
    "mesa-libOSMesa (Red Hat)"
)
FULL = "OSError: [Errno 28] No space left on device: 'a.png'"


@pytest.mark.parametrize(
    ("log", "status", "cause"),
    [
        (NO_SCREEN + TOO_OLD, -11, NO_OPENGL),
        (NO_SCREEN + "ImportError: libGL.so.1: cannot open shared object file\n", 1, NO_OPENGL),
        (f"Traceback (most recent call last):\n{FULL}\n{NO_SCREEN}", 1, FULL),
        (NO_SCREEN, -9, "VTK stopped with status -9"),
    ],
)
def test_the_cause_is_one_plain_line(monkeypatch, log, status, cause):
    ending = f"os.kill(os.getpid(), {-status})" if status < 0 else f"os._exit({status})"
    monkeypatch.setattr(drawing, "_SERVER", f"import os; os.write(2, {log.encode()!r}); {ending}")
    assert draw(Path("a.vtu"), Path("a.png")) == f"a.png could not be drawn: {cause}"


def test_a_picture_owes_nothing_to_those_before_it_even_if_one_failed(make_pipe, tmp_path):
    burst, collapse = tmp_path / "burst.vtu", tmp_path / "collapse.vtu"
    fem.solve(make_pipe(depth=0.5), "burst", vtu=burst)
    fem.solve(make_pipe(depth=0.2), vtu=collapse, follow_buckle=False)
    shapes = (burst, collapse, tmp_path / "missing.vtu", collapse)
    pictures = [tmp_path / f"{index}.png" for index in range(len(shapes))]
    with Drawer() as drawer:
        failures = [each.result() for each in list(map(drawer.submit, shapes, pictures))]
    if NO_OPENGL in str(failures[0]):
        pytest.skip(NO_OPENGL)
    assert [each and "FileNotFoundError" in each for each in failures] == [None, None, True, None]
    assert pictures[0].read_bytes() != pictures[1].read_bytes() == pictures[3].read_bytes()
