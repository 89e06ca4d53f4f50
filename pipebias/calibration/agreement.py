"""Whether new laboratory tests agree with the finite elements, each other and a bias model."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import stats

from experiments import Specimen
from pipebias.bias_model import BiasModel
from pipebias.bias_model.file import read_link
from pipebias.bias_model.link import AnyLink
from pipemodel.arrays import PipeArrays

SERIES_PROBABILITY = 0.95
"""The share of series whose mean, or whose scatter, counts as expected."""
TEST_PROBABILITY = 0.99
"""The share of single tests that count as expected."""

# The chance that a series of sound tests has one that is said to stand out from it.
_FALSE_ALARM = 0.05
# In a series' own scatter, the bias model's counts for this many tests. A few tests that happen to
# agree closely would otherwise make the next one stand out.
_PRIOR_TESTS = 3
_FEWEST_OTHERS = 2


@dataclass(frozen=True)
class SolvedTest:
    """A specimen, and what the finite elements give for it.

    Parameters
    ----------
    specimen : Specimen
        The test.
    status : str
        "ok", or why the pipe has no pressure, or for a ratio its intact pipe.
    pressure_mpa : float, optional
        The solver's pressure for the pipe as it was tested.
    intact_pressure_mpa : float, optional
        That for the same pipe with no defect, if the test gives only a ratio.
    """

    specimen: Specimen
    status: str
    pressure_mpa: float | None = None
    intact_pressure_mpa: float | None = None

    @property
    def is_ratio(self) -> bool:
        """Whether the test gives only corroded over intact pressure."""
        return self.specimen.pressure_mpa is None

    @property
    def solved(self) -> float | None:
        """The solver's value of what was measured: a pressure in MPa, or a ratio."""
        if self.pressure_mpa is None or not self.is_ratio:
            return self.pressure_mpa
        return self.pressure_mpa / self.intact_pressure_mpa if self.intact_pressure_mpa else None

    @property
    def bias(self) -> float | None:
        """Test over solver. For a stopped test it is a lower bound."""
        measured = self.specimen.pressure_mpa or self.specimen.ratio
        return measured / self.solved if measured and self.solved else None

    @property
    def is_counted(self) -> bool:
        """Whether it enters its series' mean, as it will enter the fits."""
        test = self.specimen
        return bool(self.bias) and not (
            test.is_lower_bound or test.flag_reason or test.same_test_as
        )


class Expectation(NamedTuple):
    """What a bias model expects of test over solver, for some tests of one new series."""

    mean_range: tuple[float, float]
    """Of their geometric mean."""
    most_deviation: float | None
    """Of their logarithms about the medians. It is None for a single test."""
    within_deviation: float
    """The standard deviation of the logarithm within a series."""
    log_medians: tuple[float, ...]
    """For each test."""


@dataclass(frozen=True)
class Series:
    """The new tests of one source and failure mode that give pressures, or that give ratios.

    Attributes
    ----------
    source, load, is_ratio
        What its tests share.
    tests : list of SolvedTest
        All of them, whether or not they are counted.
    has_link : bool
        Whether the bias model links the solver to tests, without which it expects nothing.
    n : int
        How many are counted.
    mean, cov : float or None
        Of test over solver, if enough are counted.
    expected_mean : tuple of float, or None
        The range in which the bias model expects that mean, if it has a link to tests.
    most_expected_cov : float or None
        The greatest COV that it expects.
    outliers : dict of str to float
        The ids that stand out from the series, each with the median of the other tests.
    unexpected : dict of str to tuple of float
        The ids that stand out from the bias model, each with the range that it expects.
    """

    source: str
    load: str
    is_ratio: bool
    tests: list[SolvedTest]
    has_link: bool
    n: int
    mean: float | None
    cov: float | None
    expected_mean: tuple[float, float] | None
    most_expected_cov: float | None
    outliers: dict[str, float]
    unexpected: dict[str, tuple[float, float]]

    @property
    def is_mean_expected(self) -> bool | None:
        """None if there is no mean, or no expectation."""
        if self.mean is None or self.expected_mean is None:
            return None
        return self.expected_mean[0] <= self.mean <= self.expected_mean[1]

    @property
    def is_cov_expected(self) -> bool | None:
        """None if there is no scatter, or no expectation."""
        if self.cov is None or self.most_expected_cov is None:
            return None
        return self.cov <= self.most_expected_cov


def expectation(link: AnyLink, tests: Sequence[SolvedTest], probability: float) -> Expectation:
    """What the solver's link expects of some tests of a series that it was not fitted to.

    The tests share their laboratory's error, and those of one stock their tube's, so not all of
    the variance falls with their number. In a ratio the level cancels.

    Parameters
    ----------
    link : AnyLink
        That of the tests' failure mode.
    tests : sequence of SolvedTest
        At least one. All give pressures, or all give ratios.
    probability : float
        With which the mean lies in its range, and the deviation under its bound.

    Returns
    -------
    Expectation
    """
    specimens, count = [test.specimen for test in tests], len(tests)
    pipes = PipeArrays.from_pipes([each.pipe for each in specimens])
    tubes = [" ".join(each.tube.casefold().split()) for each in specimens]
    series = link.of_series(pipes, tubes, tests[0].is_ratio)
    variates = link.variates(stats.norm.ppf([(1 - probability) / 2, (1 + probability) / 2]))
    within = math.sqrt(series.within_variance)
    # The link's own variance within a series is an estimate, so their ratio is Fisher's F.
    freedom = max(link.tests - link.series, 1)
    most = within * math.sqrt(stats.f.ppf(probability, count - 1, freedom)) if count > 1 else None
    low, high = np.exp(series.mean.log_quantile(variates)).tolist()
    return Expectation((low, high), most, within, tuple(series.log_medians.tolist()))


def series_key(specimen: Specimen) -> tuple[str, str]:
    """What the tests of one series share: the source, in any case and spacing, and the load."""
    return " ".join(specimen.source.casefold().split()), specimen.load


def compare_series(tests: Iterable[SolvedTest], model: BiasModel) -> list[Series]:
    """Sort solved tests into series, and compare each with what a bias model expects.

    Parameters
    ----------
    tests : iterable of SolvedTest
        Those of one `source` are one series, whatever its letter case and spacing.
    model : BiasModel
        If it has no link between the solver and tests, nothing is expected or stands out.

    Returns
    -------
    list of Series
        In the order of their first tests.
    """
    groups: dict[tuple[str, str, bool], list[SolvedTest]] = {}
    for test in tests:
        groups.setdefault((*series_key(test.specimen), test.is_ratio), []).append(test)
    links = model.content.get("solver_links", {})
    return [
        _series(members, read_link(links[load]) if "link" in (links.get(load) or {}) else None)
        for (_, load, _), members in groups.items()
    ]


def _series(tests: list[SolvedTest], link: AnyLink | None) -> Series:
    counted = [test for test in tests if test.is_counted]
    biases = np.array([test.bias for test in counted], float)
    mean = float(biases.mean()) if counted else None
    cov = float(biases.std(ddof=1) / biases.mean()) if len(counted) > 1 else None
    expected_mean, most_cov, outliers = None, None, {}
    if link and counted:
        expected = expectation(link, counted, SERIES_PROBABILITY)
        # The arithmetic mean lies above the geometric one, by a factor that the scatter sets.
        factor = float(biases.mean() / stats.gmean(biases))
        expected_mean = (factor * expected.mean_range[0], factor * expected.mean_range[1])
        if expected.most_deviation is not None:
            # Defects of unlike severity may differ by their medians too.
            deviation = expected.most_deviation + np.std(expected.log_medians, ddof=1)
            most_cov = math.sqrt(math.expm1(deviation**2))
        outliers = _outliers(counted, expected)
    first = tests[0]
    return Series(
        first.specimen.source,
        first.specimen.load,
        first.is_ratio,
        tests,
        link is not None,
        len(counted),
        mean,
        cov,
        expected_mean,
        most_cov,
        outliers,
        _unexpected(tests, link) if link else {},
    )


def _outliers(tests: Sequence[SolvedTest], expected: Expectation) -> dict[str, float]:
    """Compare each test with the others by Student's t, with Bonferroni's correction.

    The others' median and median absolute deviation keep one outlier from hiding another.
    """
    biases = np.array([test.bias for test in tests], float)
    residuals, count = np.log(biases) - expected.log_medians, len(tests) - 1
    if count < _FEWEST_OTHERS:
        return {}
    freedom = _PRIOR_TESTS + count - 1
    limit = stats.t.isf(_FALSE_ALARM / (2 * len(tests)), freedom)
    found = {}
    for index, test in enumerate(tests):
        others = np.delete(residuals, index)
        scatter = stats.median_abs_deviation(others, scale="normal")
        pooled = (_PRIOR_TESTS * expected.within_deviation**2 + (count - 1) * scatter**2) / freedom
        # The variance of a median is π/2 times that of a mean.
        deviation = math.sqrt(pooled * (1 + math.pi / (2 * count)))
        if abs(residuals[index] - np.median(others)) > limit * deviation:
            found[test.specimen.id] = float(np.median(np.delete(biases, index)))
    return found


def _unexpected(tests: Iterable[SolvedTest], link: AnyLink) -> dict[str, tuple[float, float]]:
    """A stopped test is unexpected only if it held more than the range allows."""
    found = {}
    for test in tests:
        if test.bias and not test.specimen.flag_reason:
            low, high = expectation(link, [test], TEST_PROBABILITY).mean_range
            if test.bias > high or (test.bias < low and not test.specimen.is_lower_bound):
                found[test.specimen.id] = (low, high)
    return found
