"""CPU time to write, read and check a long inspection list, beside plain library calls.

With `--against FOLDER`, only reading, as a ratio to the checkout in that folder.
"""

import argparse
import csv
import random
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import openpyxl

from pipebias.bias_model import load_bias_model
from pipebias.checking import check_rows
from pipemodel.tables import read_table, write_csv, write_xlsx

ROOT = Path(__file__).parents[1]
READ = """
import sys, time
from pipemodel.tables import read_table
start = time.process_time()
rows = read_table(sys.argv[1]).rows
print(time.process_time() - start, len(rows))
"""
HEADERS = [
    *("Feature no.", "Event", "Log dist. [ft]", "OD [in]", "WT [in]", "Grade"),
    *("Depth [%]", "Length [in]", "Width [in]", "O'clock", "ID/OD", "ERF"),
]


def made_up_list(count: int) -> list[list[object]]:
    """Make the rows of a seeded list of metal loss, under `HEADERS`."""
    generator = random.Random(1)
    return [
        [
            *(f"F{number}", "Metal loss", round(3.7 * number, 2), 24, 0.375, "X60"),
            generator.randint(10, 70),
            round(generator.uniform(0.5, 20), 2),
            round(generator.uniform(0.5, 9), 2),
            f"{generator.randint(1, 12)}:{generator.randint(0, 59):02}",
            *("External", round(generator.random(), 3)),
        ]
        for number in range(count)
    ]


def as_tally(rows: list[list[object]]) -> list[list[object]]:
    """Turn every third row into a girth weld, and let only those rows describe the pipe."""
    return [
        [*row[:3], "", "", "", *row[6:]] if number % 3 else [row[0], "Girth weld", *row[2:6]]
        for number, row in enumerate(rows)
    ]


def timed(name: str, job: Callable[[], object]) -> float:
    """Run a job, and print and return its CPU seconds."""
    start = time.process_time()
    job()
    seconds = time.process_time() - start
    print(f"{name:40} {seconds:6.2f} s")
    return seconds


def write_with_openpyxl(path: Path, rows: list[list[object]]) -> None:
    """Write the rows as a workbook, in openpyxl's fastest way."""
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet()
    for row in [HEADERS, *rows]:
        sheet.append(row)
    book.save(path)


def measure(folder: Path, count: int) -> None:
    """Print the times to write, read and check a list of `count` rows."""
    print(f"{count:,} rows of {len(HEADERS)} columns")
    rows, text, book = made_up_list(count), folder / "list.csv", folder / "list.xlsx"
    timed("write_csv", lambda: write_csv(text, HEADERS, rows))
    theirs = timed("openpyxl, write-only", lambda: write_with_openpyxl(book, rows))
    ours = timed("write_xlsx", lambda: write_xlsx(folder / "ours.xlsx", HEADERS, rows))
    print(f"openpyxl over write_xlsx: {theirs / ours:.1f}")
    timed("csv.reader alone", lambda: list(csv.reader(text.read_text().splitlines())))
    timed("read_table, CSV", lambda: read_table(text))
    timed("read_table, XLSX", lambda: read_table(book))
    table, model = read_table(text), load_bias_model()
    timed("check_rows, burst formulas", lambda: check_rows(table.rows, model.formulas(), model))


def read_in(checkout: Path, path: Path) -> tuple[float, int]:
    """Time the reader of a checkout, and return its CPU seconds and its count of usable rows.

    With -c, Python imports the current folder's packages first.
    """
    command = [sys.executable, "-c", READ, str(path)]
    seconds, rows = subprocess.check_output(command, cwd=checkout, text=True).split()
    return float(seconds), int(rows)


def compare(folder: Path, other: Path, count: int, repeats: int) -> None:
    """Print this checkout's times for reading beside those of the `other` checkout."""
    rows = made_up_list(count)
    write_csv(folder / "defects.csv", HEADERS, rows)
    write_csv(
        folder / "tally.csv",
        HEADERS,
        [row + [""] * (len(HEADERS) - len(row)) for row in as_tally(rows)],
    )
    write_with_openpyxl(folder / "defects.xlsx", rows)
    for path in sorted(folder.iterdir()):
        runs = [(read_in(ROOT, path), read_in(other, path)) for _ in range(repeats)]
        (ours, read), (theirs, also_read) = map(min, zip(*runs, strict=True))
        print(
            f"{path.name:14} {ours:5.2f} s for {read:,} defects, against {theirs:5.2f} s for "
            f"{also_read:,}: ratio {ours / theirs:.2f}"
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--against", type=Path, metavar="FOLDER")
    parser.add_argument("--rows", type=int, default=100_000)
    parser.add_argument("--repeats", type=int, default=2, help="the fastest counts")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        if options.against:
            compare(Path(scratch), options.against, options.rows, options.repeats)
        else:
            measure(Path(scratch), options.rows)
