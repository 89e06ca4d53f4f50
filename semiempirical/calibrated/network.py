"""A small network of tanh layers, as plain matrices."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from pipemodel.arrays import Floats

_HIDDEN = ("hidden", "second")


@dataclass(frozen=True)
class Network:
    layers: tuple[Floats, ...]
    """Each has a row for a unit, and acts on the layer before it, the inputs and 1."""

    @classmethod
    def read(cls, entry: Mapping[str, Any]) -> "Network":
        return cls(tuple(np.array(entry[name]) for name in (*_HIDDEN, "output") if name in entry))

    def entry(self) -> dict[str, Any]:
        *hidden, output = (layer.tolist() for layer in self.layers)
        return dict(zip(_HIDDEN, hidden, strict=False)) | {"output": output}

    def feeds(self, inputs: Floats) -> list[Floats]:
        """What each layer acts on."""
        feeds = [np.vstack((inputs, np.ones(inputs.shape[1])))]
        for layer in self.layers[:-1]:
            feeds.append(np.vstack((np.tanh(layer @ feeds[-1]), feeds[0])))
        return feeds

    def __call__(self, inputs: Floats) -> Floats:
        return np.asarray(self.layers[-1] @ self.feeds(inputs)[-1])
