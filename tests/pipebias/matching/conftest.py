import numpy as np
import pytest

from benchmarks.made_up_runs import Troubles, write_runs
from pipebias.matching.runs import as_run
from pipemodel.tables import read_table, write_csv

HEADERS = ["feature_type", "distance_m", "id", "clock_position_deg", "depth [%]"]
HEADERS += ["length [mm]", "width [mm]"]


@pytest.fixture(scope="session")
def made_up(tmp_path_factory):
    """The new table, the previous one and the truth."""

    def make(seed, **troubles):
        folder = tmp_path_factory.mktemp("runs")
        truth = write_runs(folder, Troubles(**troubles), seed)
        previous = read_table(folder / "previous.csv", settings={"diameter_mm": "610"})
        return read_table(folder / "new.csv"), previous, truth

    return make


@pytest.fixture
def listed(tmp_path):
    """A run of a 500 x 10 mm pipe, from rows of (distance, id, clock, depth, length, width)."""

    def make(name, welds, features):
        rows = [["Weld", float(at), *[""] * 5] for at in welds]
        rows += [["Corrosion", float(at), *rest] for at, *rest in features]
        write_csv(tmp_path / name, HEADERS, sorted(rows, key=lambda row: row[1]))
        sizes = {"diameter_mm": "500", "thickness_mm": "10"}
        return as_run(read_table(tmp_path / name, settings=sizes))

    return make


@pytest.fixture
def line():
    """Sixty joints, and forty pits that lie well apart."""
    random = np.random.default_rng(3)
    welds = np.cumsum(random.uniform(9, 13, 60)).round(3)
    places = np.linspace(20, welds[-1] - 20, 40) + random.uniform(-5, 5, 40)
    clocks, depths, lengths = random.integers([0, 15, 20], [360, 45, 80], (40, 3)).T.tolist()
    names = [f"P{number}" for number in range(40)]
    return welds, list(zip(places.round(3), names, clocks, depths, lengths, lengths, strict=True))
