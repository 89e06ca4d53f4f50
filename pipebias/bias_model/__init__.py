"""The fitted biases, as everything after the workflow knows them: a file."""

from pipebias.bias_model.file import BiasModel, load_bias_model

__all__ = ["BiasModel", "load_bias_model"]
