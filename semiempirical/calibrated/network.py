"""A small feed-forward neural network, as plain matrices."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from pipemodel.arrays import Floats

# The keys of the hidden layers in a bias model's file, of which a network has one or both.
_HIDDEN_KEYS = ("hidden", "second")


@dataclass(frozen=True, eq=False)
class Network:
    """A network with one or two hidden layers, in which every layer also sees the inputs.

    The activation is x / √(1 + x²), which is five times quicker than tanh. The outputs are linear.

    Parameters
    ----------
    layers : tuple of numpy.ndarray
        The weights of the hidden layers, and then those of the output layer. Each has shape
        (its units, the previous layer's units + inputs + 1); the last column is the constant term.
    """

    layers: tuple[Floats, ...]

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Network) and self.entry() == other.entry()

    @classmethod
    def read(cls, entry: Mapping[str, Any]) -> "Network":
        """The network that `entry` holds, as `Network.entry` wrote it."""
        keys = (*_HIDDEN_KEYS, "output")
        return cls(tuple(np.array(entry[key]) for key in keys if key in entry))

    def entry(self) -> dict[str, Any]:
        """The weights as nested lists, for a bias model's file."""
        *hidden, output = (layer.tolist() for layer in self.layers)
        return dict(zip(_HIDDEN_KEYS, hidden, strict=False)) | {"output": output}

    def layer_inputs(self, inputs: Floats) -> list[Floats]:
        """The forward pass, which gives what each layer's weights multiply.

        Parameters
        ----------
        inputs : numpy.ndarray
            Of shape (inputs, pipes).

        Returns
        -------
        list of numpy.ndarray
            For each layer, the previous layer's activations, the inputs and a row of ones,
            stacked to shape (the layer's columns, pipes).
        """
        input_count, pipe_count = inputs.shape
        common_rows = input_count + 1
        stacks = [np.empty((layer.shape[1], pipe_count)) for layer in self.layers]
        for stack in stacks:
            stack[-common_rows:-1], stack[-1] = inputs, 1
        for layer, stack, next_stack in zip(self.layers, stacks, stacks[1:], strict=False):
            sums = layer @ stack
            np.divide(sums, np.sqrt(1 + sums * sums), out=next_stack[:-common_rows])
        return stacks

    def __call__(self, inputs: Floats) -> Floats:
        """The outputs, of shape (outputs, pipes), for inputs of shape (inputs, pipes)."""
        return np.asarray(self.layers[-1] @ self.layer_inputs(inputs)[-1])
