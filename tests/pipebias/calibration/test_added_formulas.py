"""A rebuild and its report leave out the formulas that users and packages add."""

from dataclasses import replace

import yaml

from pipebias.bias_model import load_bias_model
from pipebias.calibration.evidence import SolveTables
from pipebias.calibration.settings import read_settings
from pipebias.calibration.training import train
from pipebias.report.findings import Findings
from pipebias.resources import PROJECT, PUBLISHED
from semiempirical import get_formula
from semiempirical.catalogue import using_formulas

BUILT_IN = ["b31g", "modified_b31g", "rpa", "effective_area", "dnv_rp_f101", "pcorrc", "choi"]


def test_an_added_formula_is_neither_fitted_nor_shown():
    settings = read_settings(yaml.safe_load((PROJECT / "config.yaml").read_text()))
    tables, model = SolveTables.read(PUBLISHED, "burst"), load_bias_model()
    with using_formulas([replace(get_formula("b31g"), name="added")]):
        assert [each.name for each in model.formulas("burst")] == [*BUILT_IN, "added"]
        assert list(train(tables, settings).biases) == BUILT_IN
        assert [each.name for each in Findings(tables, model).formulas] == BUILT_IN
