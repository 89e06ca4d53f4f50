"""CPU time to write, read and check a long inspection list, beside plain library calls."""

import csv
import random
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import openpyxl

from pipebias.bias_model import load_bias_model
from pipebias.checking import check_rows
from pipemodel.tables import read_table, write_csv, write_xlsx

HEADERS = [
    *("Feature no.", "Event", "Log dist. [ft]", "OD [in]", "WT [in]", "Grade"),
    *("Depth [%]", "Length [in]", "Width [in]", "O'clock", "ID/OD", "ERF"),
]


def made_up_list(count: int) -> list[list[object]]:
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


def timed(name: str, job: Callable[[], object]) -> float:
    start = time.process_time()
    job()
    seconds = time.process_time() - start
    print(f"{name:40} {seconds:6.2f} s")
    return seconds


def write_with_openpyxl(path: Path, rows: list[list[object]]) -> None:
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet()
    for row in [HEADERS, *rows]:
        sheet.append(row)
    book.save(path)


def measure(folder: Path, count: int) -> None:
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


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        for size in (10_000, 100_000):
            measure(Path(scratch), size)
