import json
from pathlib import Path
from types import SimpleNamespace

import pytest

from pipebias.cli import main


@pytest.fixture(scope="session")
def root():
    return Path(__file__).parents[1]


@pytest.fixture(autouse=True)
def no_terminal_width(monkeypatch):
    """Messages are wrapped to it, and parallel workers have one."""
    monkeypatch.delenv("COLUMNS", raising=False)


@pytest.fixture
def cli(monkeypatch, capsys, tmp_path):
    """Run `pipebias` in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        monkeypatch.setattr("sys.argv", ["pipebias", *map(str, arguments)])
        with pytest.raises(SystemExit) as stop:
            main()
        out, err = capsys.readouterr()
        records = json.loads(out) if out and "--json" in arguments else None
        return SimpleNamespace(status=stop.value.code or 0, out=out, err=err, records=records)

    return run
