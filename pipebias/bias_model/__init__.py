"""The fitted biases, read from the file that the workflow writes.

A formula's bias is the true failure pressure over the predicted one, so below 1 is unsafe.
docs/theory/bias.md gives the equations.
"""

from pipebias.bias_model.file import BiasModel, load_bias_model

__all__ = ["BiasModel", "load_bias_model"]
