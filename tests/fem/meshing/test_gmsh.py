"""gmsh beside a caller who uses it too, and without its system libraries."""

import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import psutil
import pytest

import fem
from fem.meshing import system_libraries
from fem.meshing.block import unrolled_cells
from pipemodel.errors import InputError
from pipemodel.pipe import Pipe

PIPE = Pipe(diameter_mm=300, thickness_mm=15, yield_strength_mpa=400, ovality=0.01)
on_linux = pytest.mark.skipif(sys.platform != "linux", reason="other systems have these libraries")


def fills_the_block(counts):
    lowest = unrolled_cells(*counts)
    return sorted(lowest.tolist()) == np.argwhere(np.ones(counts)).tolist()


def test_threads_each_get_their_own_block():
    counts = np.random.default_rng(0).integers(1, 9, (40, 2)).tolist()
    with ThreadPoolExecutor(4) as threads:
        assert all(threads.map(fills_the_block, counts))


def test_a_killed_gmsh_is_started_again():
    unrolled_cells(1, 1)
    running = (each for each in psutil.Process().children() if each.status() != "zombie")
    (server,) = (each for each in running if "gmsh_server" in " ".join(each.cmdline()))
    server.kill()
    server.wait(30)
    assert fills_the_block([2, 3])


@on_linux
def test_the_callers_gmsh_and_process_are_left_as_they_were():
    program = """
import locale, os, resource, subprocess, gmsh
from fem.meshing.block import unrolled_cells

def process():
    with open("/proc/self/status") as status:
        signals = [line for line in status if line.startswith(("SigIgn", "SigBlk", "SigCgt"))]
    stack = resource.getrlimit(resource.RLIMIT_STACK)
    return signals, stack, locale.setlocale(locale.LC_ALL), subprocess.check_output("env")

before = process()
usual = unrolled_cells(3, 4).tolist()
assert process() == before and not gmsh.isInitialized()

gmsh.initialize(readConfigFiles=False)
options = {"Mesh.ElementOrder": 2, "Mesh.SubdivisionAlgorithm": 2, "Geometry.Tolerance": 0.5}
for name, value in options.items():
    gmsh.option.setNumber(name, value)
for name in ("pipe", "other"):
    gmsh.model.add(name)
gmsh.model.setCurrent("pipe")
gmsh.model.geo.addPoint(1, 2, 3, tag=7)
gmsh.model.geo.synchronize()
assert unrolled_cells(3, 4).tolist() == usual
assert {name: gmsh.option.getNumber(name) for name in options} == options
assert (gmsh.model.list(), gmsh.model.getCurrent()) == (["", "pipe", "other"], "pipe")
assert gmsh.model.getEntities() == [(0, 7)]
"""
    run = subprocess.run([sys.executable, "-W", "error", "-c", program], capture_output=True)
    assert (run.returncode, run.stdout, run.stderr) == (0, b"", b"")


@pytest.fixture
def without_glu(monkeypatch, tmp_path):
    """A gmsh that fails as the real one does, and has not been started yet."""
    (tmp_path / "site").mkdir()
    (tmp_path / "site" / "gmsh.py").write_text(
        "raise OSError('libGLU.so.1: cannot open shared object file: No such file or directory')"
    )
    monkeypatch.syspath_prepend(tmp_path / "site")
    monkeypatch.delitem(sys.modules, "gmsh", raising=False)
    monkeypatch.setattr("fem.meshing.block._GMSH._process", None)


@on_linux
@pytest.mark.parametrize("solve", [fem.solve, lambda pipe: list(fem.solve_many([pipe] * 5))])
def test_every_missing_library_is_named_with_its_packages(without_glu, monkeypatch, solve):
    monkeypatch.setattr(system_libraries, "can_load", lambda file: file != "libXft.so.2")
    with pytest.raises(InputError) as error:
        solve(PIPE)
    for part in (
        "libraries: libGLU.so.1, libXft.so.2.",
        "apt-get install libglu1-mesa libxft2\n",
        "dnf install mesa-libGLU libXft\n",
        "-c conda-forge libglu xorg-libxft && export LD_LIBRARY_PATH=",
    ):
        assert part in str(error.value)


@on_linux
@pytest.mark.parametrize("command", [["solve"], ["export"], ["export", "--reference-pressure", 40]])
def test_a_command_says_it_once(without_glu, cli, tmp_path, command):
    rows = "".join(f"p{wall},300,{wall},400,0.01\n" for wall in range(11, 16))
    (tmp_path / "t.csv").write_text("id,diameter_mm,thickness_mm,smys_mpa,ovality\n" + rows)
    result = cli(*command, "t.csv")
    assert (result.status, result.out, result.err.count("libglu1-mesa")) == (2, "", 1)
