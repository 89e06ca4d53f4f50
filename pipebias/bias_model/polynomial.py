"""A polynomial in named variables, and its extremes over those that are not known."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from itertools import product
from math import prod

import numpy as np

from pipemodel.arrays import Floats

Term = tuple[str, ...]
"""A product of variables, by their names. The empty tuple is the constant term."""
Values = Mapping[str, Floats]
"""The values of each variable, by its name."""

# Pipes are taken this many at a time, so that their trial values stay in the processor's cache.
_CHUNK = 2048


@dataclass(frozen=True)
class Polynomial:
    """A sum of products of named variables.

    Parameters
    ----------
    terms : tuple of tuple of str
        The variables that each term multiplies. A name stands twice for its square.
    coefficients : tuple of float
        One for each term.
    """

    terms: tuple[Term, ...]
    coefficients: tuple[float, ...]

    @property
    def names(self) -> set[str]:
        """The variables that occur in any term."""
        return {name for term in self.terms for name in term}

    def without(self, name: str) -> "Polynomial":
        """The polynomial that is left when the variable of this name is zero."""
        kept = [index for index, term in enumerate(self.terms) if name not in term]
        return Polynomial(
            tuple(self.terms[index] for index in kept),
            tuple(self.coefficients[index] for index in kept),
        )

    def __call__(self, values: Values) -> Floats:
        """The polynomial's value, in the shape to which its variables' values broadcast."""
        return self._by_unknown(values, ())[()]

    def extreme(self, values: Values, candidates: Values, pick: Callable[..., Floats]) -> Floats:
        """The least or the greatest value, over every combination of some trial values.

        Parameters
        ----------
        values : mapping of str to numpy.ndarray
            The known variables, in shapes that broadcast together.
        candidates : mapping of str to numpy.ndarray
            For each unknown variable, the values to try, with shape (trials,).
        pick : callable
            `numpy.min` or `numpy.max`.

        Returns
        -------
        numpy.ndarray
            In the shape to which the known values broadcast.
        """
        unknown = tuple(name for name in candidates if name in self.names)
        factors = self._by_unknown(values, unknown)
        if not unknown:
            return factors[()]
        choices = (
            dict(zip(unknown, choice, strict=True))
            for choice in product(*(candidates[name].tolist() for name in unknown))
        )
        # Shape (combinations, products of the unknown variables).
        powers = np.array([[prod(map(at.__getitem__, term)) for term in factors] for at in choices])
        stacked = np.array(np.broadcast_arrays(*factors.values()))
        flat, found = stacked.reshape(len(factors), -1), np.empty(stacked[0].size)
        for start in range(0, len(found), _CHUNK):
            found[start : start + _CHUNK] = pick(powers @ flat[:, start : start + _CHUNK], axis=0)
        return found.reshape(stacked.shape[1:])

    def _by_unknown(self, values: Values, unknown: Term) -> dict[Term, Floats]:
        """As a polynomial in the unknown variables alone: the coefficient of each of its terms."""
        factors: dict[Term, Floats] = {(): np.zeros(())}
        for coefficient, term in zip(self.coefficients, self.terms, strict=True):
            # Multiplying the small arrays first saves work: in a sampler, most variables are
            # single numbers or have one value for each defect.
            known = sorted((values[name] for name in term if name not in unknown), key=np.size)
            rest = tuple(name for name in term if name in unknown)
            factors[rest] = factors.get(rest, 0.0) + prod(known, start=np.asarray(coefficient))
        return factors
