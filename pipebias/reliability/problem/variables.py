"""Random variables as smooth, rising functions of standard normal ones."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

import numpy as np
from numpy.typing import NDArray
from scipy import special

from pipemodel.arrays import Floats
from pipemodel.errors import InputError

Distribution = Literal["normal", "lognormal", "gumbel", "weibull", "uniform", "fixed"]
Rows = NDArray[np.intp]
PerRow = float | Floats
"""One number for all rows, or one for each."""


def pick(values: PerRow, rows: Rows | None) -> PerRow:
    is_per_row = isinstance(values, np.ndarray) and values.ndim
    return values[rows] if is_per_row and rows is not None else values  # type: ignore[index]


def _lognormal(u: Floats, mean: PerRow, deviation: PerRow) -> Floats:
    variance = np.log1p((deviation / mean) ** 2)
    return mean * np.exp(np.sqrt(variance) * u - variance / 2)


def _gumbel(u: Floats, mean: PerRow, deviation: PerRow) -> Floats:
    """Of largest values."""
    reduced = -np.log(np.maximum(-special.log_ndtr(u), 1e-300))
    return np.asarray(mean + deviation * np.sqrt(6) / np.pi * (reduced - np.euler_gamma))


@lru_cache
def _inverse_weibull_shape(cov: float) -> float:
    from scipy.optimize import brentq

    def excess(inverse: float) -> float:
        spread = special.gammaln(1 + 2 * inverse) - 2 * special.gammaln(1 + inverse)
        return float(spread - np.log1p(cov**2))

    return float(brentq(excess, 0, 50))


def _weibull(u: Floats, mean: PerRow, deviation: PerRow) -> Floats:
    """Of smallest values, with two parameters."""
    inverse = np.vectorize(_inverse_weibull_shape, otypes=[float])(deviation / mean)
    return np.asarray(mean / special.gamma(1 + inverse) * (-special.log_ndtr(-u)) ** inverse)


_TRANSFORMS: dict[str, Callable[[Floats, PerRow, PerRow], Floats]] = {
    "normal": lambda u, mean, deviation: mean + deviation * u,
    "lognormal": _lognormal,
    "gumbel": _gumbel,
    "weibull": _weibull,
    "uniform": lambda u, mean, deviation: mean + deviation * 3**0.5 * special.erf(u / 2**0.5),
    "fixed": lambda u, mean, deviation: np.asarray(mean, dtype=float),
}


@dataclass(frozen=True)
class Variable:
    """A quantity by its mean and standard deviation."""

    mean: PerRow
    deviation: PerRow = 0.0
    distribution: Distribution = "normal"

    @property
    def is_random(self) -> bool:
        return self.distribution != "fixed" and bool(np.any(self.deviation))

    def at(self, standard_normal: Floats, rows: Rows | None = None) -> Floats:
        """The value with the same cumulative probability as a standard normal variate."""
        transform = _TRANSFORMS[self.distribution]
        return transform(standard_normal, pick(self.mean, rows), pick(self.deviation, rows))

    def describe(self) -> str:
        if not self.is_random:
            return f"fixed at {self.mean:.4g}"
        return f"{self.distribution}, mean {self.mean:.4g}, deviation {self.deviation:.4g}"


def correlation_factor(
    variables: Sequence[Variable | None], coefficients: Mapping[tuple[int, int], float]
) -> Floats:
    """The Cholesky factor that gives the variables these Pearson coefficients (Nataf's model)."""
    matrix = np.eye(len(variables))
    for (i, j), coefficient in coefficients.items():
        first, second = variables[i], variables[j]
        assert first and second
        matrix[i, j] = matrix[j, i] = _normal_coefficient(first, second, coefficient)
    try:
        return np.asarray(np.linalg.cholesky(matrix), dtype=float)
    except np.linalg.LinAlgError:
        raise InputError("correlations: these coefficients contradict one another") from None


def _normal_coefficient(first: Variable, second: Variable, coefficient: float) -> float:
    from scipy.optimize import brentq

    nodes, weights = np.polynomial.hermite_e.hermegauss(48)
    weights = weights / weights.sum()
    left = weights * (first.at(nodes) - first.mean) / first.deviation

    def pearson(normal: float) -> float:
        mixed = normal * nodes[:, None] + np.sqrt(1 - normal**2) * nodes
        return float(left @ ((second.at(mixed) - second.mean) / second.deviation) @ weights)

    if not pearson(-1) < coefficient < pearson(1):
        raise InputError(
            f"correlations: a {first.distribution} and a {second.distribution} variable of these "
            f"spreads can only have a coefficient from {pearson(-1):.3f} to {pearson(1):.3f}"
        )
    return float(brentq(lambda normal: pearson(normal) - coefficient, -1, 1))
