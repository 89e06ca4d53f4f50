import shutil

import pytest
import yaml

from experiments import RECORD
from pipebias.calibration.settings import read_settings
from pipebias.resources import PROJECT
from pipebias.workflow.plan import Plan


@pytest.fixture
def make_plan(tmp_path, monkeypatch):
    """In a folder with a copy of the record, from the stored sample of the configuration."""
    monkeypatch.chdir(tmp_path)
    shutil.copytree(RECORD, "experiments", ignore=shutil.ignore_patterns("*.py", "__*"))

    def make(**collapse):
        config = yaml.safe_load((PROJECT / "tests/formats/config_v1.yaml").read_text())
        config["collapse"] |= collapse
        return Plan(read_settings(config))

    return make
