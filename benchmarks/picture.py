"""The wall time that `--picture` adds to the command `pipebias solve`, on the reference pipes.

python -m benchmarks.picture [REPEATS] [ID ...]

Each time is the least of the repeats. A picture should add at most half of the solve's time.
"""

import csv
import json
import shutil
import subprocess
import sys
import time
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

REFERENCES = Path(__file__).parents[1] / "tests/fem/whole_pipes/references.csv"


def run(table, load, *options):
    """The wall time of the command, and that of its solve alone, in seconds."""
    command = [sys.executable, "-m", "pipebias", "solve", table, "--load", load, "--json", *options]
    start = time.perf_counter()
    done = subprocess.run(command, capture_output=True, check=True)
    return time.perf_counter() - start, json.loads(done.stdout)[0]["seconds"]


def compare(row, folder, repeats):
    """Time one pipe with and without its picture, and return the share that the picture adds."""
    table, load = folder / "pipe.csv", row.pop("load")
    with table.open("w", newline="") as file:
        csv.writer(file).writerows([row, row.values()])
    runs = [
        (*run(table, load), run(table, load, "--picture", folder / "pictures")[0])
        for _ in range(repeats)
    ]
    plain, solve, drawn = map(min, zip(*runs, strict=True))
    added = drawn - plain
    print(
        f"{row['id']}: {plain:.2f} s, of which the solve {solve:.2f} s; with a picture "
        f"{drawn:.2f} s, which adds {added / plain:.0%} of the command and {added / solve:.0%} of "
        "the solve",
        flush=True,
    )
    return added / plain


def main(repeats="3", *ids):
    """Time the pipes with these ids, or all."""
    with REFERENCES.open(newline="") as file:
        rows = [row for row in csv.DictReader(file) if not ids or row["id"] in ids]
    with TemporaryDirectory() as scratch:
        folder = Path(shutil.copytree(REFERENCES.parent, Path(scratch, "pipes")))
        shares = [compare(row, folder, int(repeats)) for row in rows]
    print(f"median {median(shares):.0%} of the command, most {max(shares):.0%}")


if __name__ == "__main__":
    main(*sys.argv[1:])
