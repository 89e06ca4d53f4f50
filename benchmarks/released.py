"""Running an earlier release's solver beside this one. It needs the repository's history."""

import os
import pickle
import subprocess
import sys
import tempfile
from contextlib import contextmanager
from pathlib import Path

TENSOR_GRID_RELEASE = "216e09f"
"""The last release that meshed scans and clusters on a tensor grid."""

# Each request is a function's name and its arguments, with a pipe as the columns that it was given.
_SERVER = """
import pickle, sys, time
import fem
from fem.output.export import input_deck
from pipemodel import Pipe

def timed(pipe, load, options):
    start, solution = time.process_time(), fem.solve(pipe, load, **options)
    return solution.pressure_mpa, solution.unknowns, time.process_time() - start

def deck(pipe, load, pressure, symmetry):
    return input_deck(pipe, "calculix", pressure, load, symmetry=symmetry)

while sys.stdin.buffer.peek():
    name, columns, *arguments = pickle.load(sys.stdin.buffer)
    pickle.dump(globals()[name](Pipe(**columns), *arguments), sys.stdout.buffer)
    sys.stdout.flush()
"""


@contextmanager
def solver_of(commit: str | None):
    """Yield a function that asks the solver of this commit, or else of the working tree."""
    root = Path(__file__).parents[1]
    with tempfile.TemporaryDirectory() as folder:
        if commit:
            tree = subprocess.run(
                ["git", "archive", commit], cwd=root, capture_output=True, check=True
            )
            subprocess.run(["tar", "-x", "-C", folder], input=tree.stdout, check=True)
        environment = os.environ | {"PYTHONPATH": folder if commit else str(root)}
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
        command = [sys.executable, "-c", _SERVER]
        with subprocess.Popen(command, cwd=folder, env=environment, **pipes) as process:

            def ask(name, pipe, *arguments):
                given = {
                    key: value for key, value in vars(pipe).items() if value not in (None, "closed")
                }
                pickle.dump((name, given, *arguments), process.stdin)
                process.stdin.flush()
                return pickle.load(process.stdout)

            yield ask
