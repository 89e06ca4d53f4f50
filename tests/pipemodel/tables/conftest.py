from pathlib import Path

import pytest
from openpyxl import Workbook

from pipemodel.tables import read_table


@pytest.fixture(scope="session")
def data():
    """Made-up tables in the forms that users bring."""
    return Path(__file__).parent / "data"


@pytest.fixture
def read(tmp_path):
    """Read text or bytes as a table."""

    def read(content, **options):
        path = tmp_path / "table.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_table(path, **options)

    return read


@pytest.fixture
def one(read):
    """The table of one row: these cells, after a diameter of 300 mm and a wall of 10 mm."""

    def one(cells, **options):
        cells = {"diameter_mm": "300", "thickness_mm": "10"} | cells
        cells = {header: cell for header, cell in cells.items() if cell is not None}
        return read("\t".join(cells) + "\n" + "\t".join(cells.values()), **options)

    return one


@pytest.fixture
def workbook(tmp_path):
    """Write rows by sheet name with openpyxl. A cell may be (value, number format)."""

    def write(**sheets):
        book = Workbook()
        book.remove(book.active)
        for name, rows in sheets.items():
            sheet = book.create_sheet(name)
            for down, row in enumerate(rows, start=1):
                for across, cell in enumerate(row, start=1):
                    value, shown = cell if isinstance(cell, tuple) else (cell, None)
                    written = sheet.cell(down, across, value)
                    written.number_format = shown or written.number_format
        book.save(tmp_path / "book.xlsx")
        return tmp_path / "book.xlsx"

    return write


@pytest.fixture
def listed(read):
    """Read an inspection list of a 508 mm line."""
    return lambda text, settings=None, **options: read(
        text, settings={"diameter_mm": "508"} | (settings or {}), **options
    )
