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
"""The numbers of some rows, in an array of any shape. A row is one defect in one year."""
PerRow = float | Floats
"""One number for all rows, or one for each."""

_TINY = 1e-300
_LARGEST_INVERSE_WEIBULL_SHAPE = 50
_QUADRATURE_NODES = 48


def pick(values: PerRow, rows: Rows | None) -> PerRow:
    """The values at some rows. One number for all rows, or no `rows`, leaves them as they are."""
    is_per_row = isinstance(values, np.ndarray) and values.ndim
    return values[rows] if is_per_row and rows is not None else values  # type: ignore[index]


def _lognormal(u: Floats, mean: PerRow, deviation: PerRow) -> Floats:
    log_variance = np.log1p((deviation / mean) ** 2)
    return mean * np.exp(np.sqrt(log_variance) * u - log_variance / 2)


def _gumbel(u: Floats, mean: PerRow, deviation: PerRow) -> Floats:
    """The Gumbel distribution of largest values."""
    reduced = -np.log(np.maximum(-special.log_ndtr(u), _TINY))
    return np.asarray(mean + deviation * np.sqrt(6) / np.pi * (reduced - np.euler_gamma))


@lru_cache
def _inverse_weibull_shape(cov: float) -> float:
    """1/k for the shape k at which a Weibull variable has this coefficient of variation."""
    from scipy.optimize import brentq

    def excess(inverse: float) -> float:
        log_moment_ratio = special.gammaln(1 + 2 * inverse) - 2 * special.gammaln(1 + inverse)
        return float(log_moment_ratio - np.log1p(cov**2))

    return float(brentq(excess, 0, _LARGEST_INVERSE_WEIBULL_SHAPE))


def _weibull(u: Floats, mean: PerRow, deviation: PerRow) -> Floats:
    """The two-parameter Weibull distribution of smallest values."""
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
    """A fixed or a random quantity, given by its mean and its standard deviation.

    Parameters
    ----------
    mean : float or numpy.ndarray
        In any unit: one number for all rows, or an array of shape (row,).
    deviation : float or numpy.ndarray
        The standard deviation, in the same unit. Zero makes the quantity fixed.
    distribution : {"normal", "lognormal", "gumbel", "weibull", "uniform", "fixed"}
        Gumbel's is that of largest values. Weibull's is that of smallest values, with two
        parameters.

    Examples
    --------
    >>> float(Variable(10, 2).at(np.array(1.5)))
    13.0
    """

    mean: PerRow
    deviation: PerRow = 0.0
    distribution: Distribution = "normal"

    @property
    def is_random(self) -> bool:
        """Whether the quantity scatters in any row."""
        return self.distribution != "fixed" and bool(np.any(self.deviation))

    def at(self, standard_normal: Floats, rows: Rows | None = None) -> Floats:
        """The values with the same cumulative probability as some standard normal variates.

        Parameters
        ----------
        standard_normal : numpy.ndarray
            The variates, in any shape.
        rows : numpy.ndarray, optional
            The row of each variate, which broadcasts with them. By default the variates broadcast
            with the whole of `mean` and `deviation`.

        Returns
        -------
        numpy.ndarray
            In the unit of `mean`.
        """
        transform = _TRANSFORMS[self.distribution]
        return transform(standard_normal, pick(self.mean, rows), pick(self.deviation, rows))

    def describe(self) -> str:
        """The distribution in words. The mean and the deviation must be single numbers."""
        if not self.is_random:
            return f"fixed at {self.mean:.4g}"
        return f"{self.distribution}, mean {self.mean:.4g}, deviation {self.deviation:.4g}"


def correlation_factor(
    variables: Sequence[Variable | None], coefficients: Mapping[tuple[int, int], float]
) -> Floats:
    """The Cholesky factor that gives some variables their correlations, in Nataf's model.

    Parameters
    ----------
    variables : sequence of Variable or None
        One for each axis of standard normal space. None will do for an uncorrelated axis.
    coefficients : mapping of (int, int) to float
        Pearson's coefficient between the variables at two positions. Other pairs are independent.

    Returns
    -------
    numpy.ndarray
        Lower triangular, of shape (variable, variable). It turns independent standard normal
        variates into the correlated ones that `Variable.at` takes.

    Raises
    ------
    InputError
        If no joint distribution of this model has these coefficients.
    """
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
    """The correlation of two normal variates that gives the variables Pearson's `coefficient`.

    Nataf's double integral is taken by Gauss-Hermite quadrature.
    """
    from scipy.optimize import brentq

    nodes, weights = np.polynomial.hermite_e.hermegauss(_QUADRATURE_NODES)
    weights = weights / weights.sum()
    first_weighted = weights * (first.at(nodes) - first.mean) / first.deviation

    def pearson(normal: float) -> float:
        # Shape (node of the first variate, node of the independent part).
        second_variate = normal * nodes[:, None] + np.sqrt(1 - normal**2) * nodes
        second_standardised = (second.at(second_variate) - second.mean) / second.deviation
        return float(first_weighted @ second_standardised @ weights)

    if not pearson(-1) < coefficient < pearson(1):
        raise InputError(
            f"correlations: a {first.distribution} and a {second.distribution} variable of these "
            f"spreads can only have a coefficient from {pearson(-1):.3f} to {pearson(1):.3f}"
        )
    return float(brentq(lambda normal: pearson(normal) - coefficient, -1, 1))
