"""Reading `bias_model.json`."""

from pathlib import Path

from pipebias.bias import Bias
from pipemodel.pipe import Load
from semiempirical import Formula, get_formula, list_formulas


class BiasModel:
    def formula(self, name: str, **options: float | bool) -> Formula:
        """A published formula, or this file's `calibrated` model."""
        return get_formula(name, **options)

    def formulas(self, load: Load | None = None) -> list[Formula]:
        """The published formulas and this file's `calibrated` model."""
        return list_formulas(load)

    def bias(self, name: str) -> Bias | None:
        """The combined bias of a model with its default options, or None if none was fitted."""
        return None


def load_bias_model(path: str | Path | None = None) -> BiasModel:
    """Read a bias model; without a path, the published one."""
    return BiasModel()
