"""Install what pip cannot, where that is permitted; otherwise print the command.

It runs before there is a virtual environment, so it uses the standard library alone.
"""

from __future__ import annotations

import ctypes.util
import importlib.util
import os
import shlex
import shutil
import subprocess
import sys

# Each library with its Debian package. gmsh loads these even with no screen.
GMSH = {
    "GL": "libgl1",
    "GLU": "libglu1-mesa",
    "Xcursor": "libxcursor1",
    "Xft": "libxft2",
    "Xinerama": "libxinerama1",
    "gomp": "libgomp1",
}
# Without these the report only lacks its pictures of the pipe.
VTK = {"OSMesa": "libosmesa6", "EGL": "libegl1"}
TEST_PROGRAMS = {"ccx": "calculix-ccx", "chromium": "chromium"}


def missing(for_tests: bool) -> tuple[list[str], list[str]]:
    """The packages that nothing works without, and the others."""

    def absent(libraries: dict[str, str]) -> list[str]:
        if sys.platform != "linux":
            return []
        return [libraries[name] for name in libraries if not ctypes.util.find_library(name)]

    essential, others = absent(GMSH), absent(VTK)
    if importlib.util.find_spec("ensurepip") is None:
        essential.append(f"python3.{sys.version_info.minor}-venv")
    if for_tests:
        others += [TEST_PROGRAMS[name] for name in TEST_PROGRAMS if not shutil.which(name)]
    return essential, others


def apt_commands(packages: list[str]) -> list[list[str]]:
    return [
        ["apt-get", "update"],
        ["apt-get", "install", "-y", "--no-install-recommends", *packages],
    ]


def try_to_install(packages: list[str]) -> None:
    """As root, or through a sudo that asks for no password."""
    prefix = [] if os.geteuid() == 0 else ["sudo", "--non-interactive"]
    if not all(map(shutil.which, ["apt-get", *prefix[:1]])):
        return
    if prefix and subprocess.run([*prefix, "true"], capture_output=True).returncode:
        return
    print("Installing", *packages, flush=True)
    for command in apt_commands(packages):
        subprocess.run([*prefix, "env", "DEBIAN_FRONTEND=noninteractive", *command, "-qq"])


def main(for_tests: bool) -> int:
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("pipebias needs Python 3.11 or newer; name one, as in: make PYTHON=python3.12")
    essential, others = missing(for_tests)
    if essential or others:
        try_to_install(essential + others)
        essential, others = missing(for_tests)
    if essential or others:
        commands = (f"sudo {shlex.join(each)}" for each in apt_commands(essential + others))
        print(
            f"{'error' if essential else 'notice'}: system packages are missing. On Debian or "
            f"Ubuntu, run this; elsewhere, install their equivalents:\n  {' && '.join(commands)}",
            file=sys.stderr,
        )
    return 1 if essential else 0


if __name__ == "__main__":
    sys.exit(main("--tests" in sys.argv))
