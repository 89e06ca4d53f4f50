import csv

import pytest

from pipebias.assessment import assess, defect_records, load_settings
from pipebias.bias_model.file import save_bias_model
from pipemodel.tables import read_table

PIPE = {"diameter_mm": 600, "thickness_mm": 10, "yield_strength_mpa": 400}
PIPE |= {"tensile_strength_mpa": 500, "defect_length_mm": 200, "defect_width_mm": 50}


@pytest.fixture(scope="session")
def unfitted(tmp_path_factory):
    """A bias model with no fits, so that DNV's bias is its own N(1.05, 0.10)."""
    path = tmp_path_factory.mktemp("bias") / "bias_model.json"
    save_bias_model(path, {})
    return path


@pytest.fixture
def write_list(tmp_path):
    """Defects in a 600 x 10 mm pipe, each a depth or some columns; None is an empty cell."""

    def write(defects):
        rows = [
            {"id": f"d{number}", **PIPE}
            | (defect if isinstance(defect, dict) else {"defect_depth_mm": defect})
            for number, defect in enumerate(defects)
        ]
        with (path := tmp_path / "list.csv").open("w", newline="") as file:
            writer = csv.DictWriter(file, list({name: 0 for row in rows for name in row}))
            writer.writeheader()
            writer.writerows(rows)
        return path

    return write


@pytest.fixture
def run(write_list, unfitted):
    """The assessment, and its records by id."""

    def run(defects, bias_model=unfitted, **settings):
        table = read_table(write_list(defects))
        assessment = assess(table, load_settings(**settings), bias_model)
        return assessment, {record["id"]: record for record in defect_records(assessment)}

    return run
