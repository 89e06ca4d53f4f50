"""A small network, as plain matrices. Its units are x / √(1 + x²), five times quicker than tanh."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from pipemodel.arrays import Floats

_HIDDEN = ("hidden", "second")


@dataclass(frozen=True, eq=False)
class Network:
    layers: tuple[Floats, ...]
    """Each has a row for a unit, and acts on the layer before it, the inputs and 1."""

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Network) and self.entry() == other.entry()

    @classmethod
    def read(cls, entry: Mapping[str, Any]) -> "Network":
        return cls(tuple(np.array(entry[name]) for name in (*_HIDDEN, "output") if name in entry))

    def entry(self) -> dict[str, Any]:
        *hidden, output = (layer.tolist() for layer in self.layers)
        return dict(zip(_HIDDEN, hidden, strict=False)) | {"output": output}

    def feeds(self, inputs: Floats) -> list[Floats]:
        """What each layer acts on."""
        count, feeds = (
            len(inputs) + 1,
            [np.empty((len(each.T), len(inputs.T))) for each in self.layers],
        )
        for feed in feeds:
            feed[-count:-1], feed[-1] = inputs, 1
        for layer, before, feed in zip(self.layers, feeds, feeds[1:], strict=False):
            sums = layer @ before
            np.divide(sums, np.sqrt(1 + sums * sums), out=feed[:-count])
        return feeds

    def __call__(self, inputs: Floats) -> Floats:
        return np.asarray(self.layers[-1] @ self.feeds(inputs)[-1])
