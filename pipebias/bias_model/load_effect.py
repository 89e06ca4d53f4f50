"""The share of a pipe's failure pressure that its held loads and its eccentricity leave.

It is the finite elements' own ratio, so one `LoadEffect` serves every formula of a failure mode.
"""

from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from pipebias.bias_model.load_variables import SECTION_USAGE, least_yield_mpa, measures
from pipebias.bias_model.polynomial import Polynomial
from pipebias.bias_model.trend import LARGEST_LOG, Tails
from pipebias.bias_model.variables import Spans
from pipemodel.arrays import Floats, PipeArrays
from pipemodel.failure_modes import FailureMode
from semiempirical.calibrated.validity import UNEVEN_WALL
from semiempirical.formula import Formula
from semiempirical.held_loads import HELD_LOADS, carries_any, in_words, other_loads, without_loads
from semiempirical.limits import Limit, between
from semiempirical.load_ratios import buckling_strain, plastic_moment_knm

THINNING, USAGE, ROOT_OF_USAGE = "thinning", "usage", "root of usage"
"""The fitted values that the scatter may depend on, besides the measures."""
NOISE = 0.002
"""The least scatter of a pipe with any load, for the solver's own error between two solves."""

# Few solves lie near the section's plastic limit, so this power of its usage is the least usage.
_LIMIT_POWER = 8
# Where a formula leaves less than this share of its pressure, its bias grows no further.
_LEAST_FORMULA_SHARE = 0.2


class _Ratio(NamedTuple):
    column: str
    """That of the load, among `HELD_LOADS`."""
    name: str
    measure: Callable[[PipeArrays], Floats]


_RATIOS = {
    "force_ratio": _Ratio(
        "axial_force_kn",
        "axial stress/yield",
        lambda pipes: pipes.axial_stress_mpa / pipes.yield_strength_mpa,
    ),
    "moment_ratio": _Ratio(
        "bending_moment_knm",
        "moment/plastic moment",
        lambda pipes: np.abs(pipes.bending_moment_knm) / plastic_moment_knm(pipes),
    ),
    "strain_ratio": _Ratio(
        "bending_strain",
        "bending strain/(t/2D)",
        lambda pipes: np.abs(pipes.bending_strain) / buckling_strain(pipes),
    ),
    "residual_ratio": _Ratio(
        "residual_stress_mpa",
        "residual stress/yield",
        lambda pipes: pipes.residual_stress_mpa / pipes.yield_strength_mpa,
    ),
}


class Weakening(NamedTuple):
    """The fitted parts of the ratio exp(-thinning) √(1 - usage + scatter x residual)."""

    thinning: Floats
    usage: Floats
    scatter: Floats


@dataclass(frozen=True)
class LoadEffect:
    """The distribution of a pipe's pressure over that of the same pipe, even and unloaded.

    The ratio is never over 1, so no load and no eccentricity is credited with a gain. It is zero
    with the probability that the pipe fails under its held loads alone.

    Parameters
    ----------
    mode : FailureMode
        Of the pressure.
    spans : mapping of str to (float, float)
        The range of each load that was solved, and of the eccentricity, by its key in the settings.
    thinning, usage : Polynomial
        In the measures of `pipebias.bias_model.load_variables`: the logarithm of what the
        eccentricity takes, and the share of the squared pressure that the loads take.
    scatter : Polynomial
        What multiplies a residual of the usage.
    tails : Tails
        The distribution of the residual, which is negative for a weaker pipe.
    solves : int
        How many loaded solves it was fitted to.
    """

    mode: FailureMode
    spans: Spans
    thinning: Polynomial
    usage: Polynomial
    scatter: Polynomial
    tails: Tails
    solves: int

    @classmethod
    def read(cls, mode: FailureMode, entry: Mapping[str, Any]) -> "LoadEffect":
        """From one failure mode's `effect`, under `load_effects` in a bias model."""
        thinning, usage, scatter = (
            Polynomial(tuple(map(tuple, entry[name]["terms"])), tuple(entry[name]["coefficients"]))
            for name in Weakening._fields
        )
        spans = {name: (low, high) for name, (low, high) in entry["spans"].items()}
        return cls(mode, spans, thinning, usage, scatter, Tails(**entry["tails"]), entry["solves"])

    def entry(self) -> dict[str, Any]:
        """As a bias model holds it."""
        parts = {name: asdict(getattr(self, name)) for name in (*Weakening._fields, "tails")}
        return {"spans": dict(self.spans), **parts, "solves": self.solves}

    @property
    def held_loads(self) -> tuple[str, ...]:
        """The columns of the loads that were solved."""
        return tuple(ratio.column for key, ratio in _RATIOS.items() if key in self.spans)

    def concerns(self, pipes: PipeArrays) -> bool:
        """Whether any of the pipes has an eccentricity or one of `held_loads`."""
        return bool(pipes.eccentricity.any() or carries_any(pipes, self.held_loads).any())

    def at(self, pipes: PipeArrays) -> Weakening:
        """The fitted parts, which broadcast to the shape of `pipes`, and are zero with no load."""
        fitted = {THINNING, USAGE, ROOT_OF_USAGE}
        names = (self.thinning.names | self.usage.names | self.scatter.names) - fitted
        solved = self._as_solved(pipes)
        values = measures(solved, self.mode, names | {SECTION_USAGE})
        thinning, usage = self.thinning(values), least_usage(self.usage(values), values)
        scatter = self.scatter(values | scatter_values(thinning, usage))
        is_weakened = carries_any(solved) | (pipes.eccentricity > 0)
        return Weakening(thinning, usage, scatter + NOISE * is_weakened)

    def _as_solved(self, pipes: PipeArrays) -> PipeArrays:
        return without_loads(pipes, other_loads(self.held_loads))

    def log_ratio(self, found: Weakening, standard_normal: Floats) -> Floats:
        """The logarithm of the ratio at a quantile, which is very low if the loads alone fail."""
        residual = self.tails.median + self.tails.from_median(standard_normal)
        squared = np.clip(1 - found.usage + found.scatter * residual, np.exp(-2 * LARGEST_LOG), 1)
        return np.asarray(np.log(squared) / 2 - found.thinning)

    def log_bias(
        self,
        formula: Formula,
        unloaded: Callable[[PipeArrays, Floats], Floats],
        pipes: PipeArrays,
        standard_normal: Floats,
    ) -> Floats:
        """A quantile of the logarithm of a formula's bias, for pipes with loads or eccentricity.

        The finite elements' ratio takes the place of the formula's own. For a load that was not
        solved, the formula's own stands.

        Parameters
        ----------
        formula : Formula
            It may apply any of the loads, or none.
        unloaded : callable
            Gives the same quantile for even pipes under pressure alone, from pipes and variates.
        pipes : PipeArrays
            Of any shape.
        standard_normal : numpy.ndarray
            The quantile, which broadcasts with `pipes`.

        Returns
        -------
        numpy.ndarray
        """
        plain, found, zero = even_and_unloaded(pipes), self.at(pipes), np.zeros(())
        of_pipe, of_loads = unloaded(plain, zero), self.log_ratio(found, zero)
        # The two errors' distances from their medians add in quadrature, as the others' do.
        distance = np.hypot(
            unloaded(plain, standard_normal) - of_pipe,
            self.log_ratio(found, standard_normal) - of_loads,
        )
        log_bias = of_pipe + of_loads + np.copysign(distance, standard_normal)
        if not formula.held_loads:
            return np.asarray(log_bias)
        with np.errstate(all="ignore"):
            share = formula.equation(self._as_solved(pipes)) / formula.equation(plain)
        return np.asarray(log_bias - np.log(np.fmax(share, _LEAST_FORMULA_SHARE)))

    def variance(self, pipes: PipeArrays) -> Floats:
        """Roughly that of the ratio's logarithm, from its slope at no more than half the usage."""
        found = self.at(pipes)
        slope = found.scatter / (2 * (1 - np.minimum(found.usage, 0.5)))
        return np.asarray(slope**2 * self.tails.variance)

    def limits(self) -> list[Limit]:
        """The limits that report a load or an eccentricity beyond those that were solved."""
        note = "the range of the loaded solves"
        assumed = f"{note}; the yield strength is not given, and is taken as half the tensile one"
        limits: list[Limit] = []
        for key, ratio in _RATIOS.items():
            if span := self.spans.get(key):
                ends = min(span[0], 0), max(span[1], 0)
                limits += between(ratio.name, *ends, note, ratio.measure)
                limits += between(ratio.name, *ends, assumed, partial(_at_least_yield, ratio))
        span = self.spans.get("eccentricity")
        limits.append(Limit("eccentricity", "over", span[1], note=note) if span else UNEVEN_WALL)
        return limits + [_unsolved(column) for column in other_loads(self.held_loads)]


def _at_least_yield(ratio: _Ratio, pipes: PipeArrays) -> Floats:
    """A ratio that is unknown for want of the yield strength, as the effect takes it; else NaN."""
    assumed = ratio.measure(replace(pipes, yield_strength_mpa=least_yield_mpa(pipes)))
    return np.where(np.isnan(ratio.measure(pipes)), assumed, np.nan)


def _unsolved(column: str) -> Limit:
    return Limit(
        in_words([column]),
        "over",
        0,
        note="in none of the solves that the bias was fitted to",
        measure=lambda pipes: carries_any(pipes, [column]).astype(float),
        is_condition=True,
    )


def least_usage(fitted: Floats, values: Mapping[str, Floats]) -> Floats:
    """A fitted usage, raised so that it is 1 once the loads make the section fully plastic."""
    return np.asarray(np.maximum(fitted, values[SECTION_USAGE] ** _LIMIT_POWER))


def scatter_values(thinning: Floats, usage: Floats) -> dict[str, Floats]:
    """The fitted values as the scatter takes them, by name."""
    bounded = np.minimum(usage, 1)
    return {THINNING: thinning, USAGE: bounded, ROOT_OF_USAGE: np.sqrt(bounded)}


def even_and_unloaded(pipes: PipeArrays) -> PipeArrays:
    """The pipes with no eccentricity and no held load."""
    return replace(without_loads(pipes, HELD_LOADS), eccentricity=np.zeros(()))
