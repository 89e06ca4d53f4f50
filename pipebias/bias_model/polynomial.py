"""A polynomial in named variables, and its extremes over those that are not known."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from itertools import product
from math import prod

import numpy as np

from pipemodel.arrays import Floats

Term = tuple[str, ...]
Values = Mapping[str, Floats]

# Pipes per pass, times the candidates, stay in the processor's cache.
_CHUNK = 2048


@dataclass(frozen=True)
class Polynomial:
    terms: tuple[Term, ...]
    coefficients: tuple[float, ...]

    @property
    def names(self) -> set[str]:
        return {name for term in self.terms for name in term}

    def without(self, name: str) -> "Polynomial":
        """Where that variable is zero."""
        kept = [index for index, term in enumerate(self.terms) if name not in term]
        return Polynomial(
            tuple(self.terms[index] for index in kept),
            tuple(self.coefficients[index] for index in kept),
        )

    def __call__(self, values: Values) -> Floats:
        return self._by_unknown(values, ())[()]

    def extreme(self, values: Values, candidates: Values, pick: Callable[..., Floats]) -> Floats:
        """With `np.min` or `np.max` as `pick`, over every combination of the candidates."""
        unknown = tuple(name for name in candidates if name in self.names)
        factors = self._by_unknown(values, unknown)
        if not unknown:
            return factors[()]
        choices = (
            dict(zip(unknown, choice, strict=True))
            for choice in product(*(candidates[name].tolist() for name in unknown))
        )
        powers = np.array([[prod(map(at.__getitem__, term)) for term in factors] for at in choices])
        stacked = np.array(np.broadcast_arrays(*factors.values()))
        flat, found = stacked.reshape(len(factors), -1), np.empty(stacked[0].size)
        for start in range(0, len(found), _CHUNK):
            found[start : start + _CHUNK] = pick(powers @ flat[:, start : start + _CHUNK], axis=0)
        return found.reshape(stacked.shape[1:])

    def _by_unknown(self, values: Values, unknown: Term) -> dict[Term, Floats]:
        """The factor of each product of the unknown variables."""
        factors: dict[Term, Floats] = {(): np.zeros(())}
        for coefficient, term in zip(self.coefficients, self.terms, strict=True):
            # Small arrays first: most of a sampler's variables are one number, or one a row.
            known = sorted((values[name] for name in term if name not in unknown), key=np.size)
            rest = tuple(name for name in term if name in unknown)
            factors[rest] = factors.get(rest, 0.0) + prod(known, start=np.asarray(coefficient))
        return factors
