"""Inputs that are legal, but more often come from a wrong unit or a missing per cent sign."""

from collections.abc import Iterator

from pipebias.reliability.cases.case_file import CaseFile, StatedQuantity
from pipebias.reliability.cases.quantities import amount
from pipebias.reliability.problem.scenario import INTERNAL, Scenario, rate_name
from pipemodel.messages import Message, Severity, as_message, mm
from pipemodel.tables.rows.plausibility import question_pressure

_USUAL_TOLERANCE_SHARE = (0.01, 0.3)
_FASTEST_USUAL_MM_PER_YEAR = 2.0
_SHALLOWEST_USUAL_SHARE = 0.05
_USUAL_BIAS = (0.5, 2.0)
_WIDEST_USUAL_COV = 0.2
_STRENGTHS = ("yield_strength_mpa", "tensile_strength_mpa")


def tolerance_warnings(key: str, share_of_wall: float) -> Iterator[Message]:
    """Warn of a depth tolerance that is unusual for an inspection tool.

    Parameters
    ----------
    key : str
        The setting that holds the tolerance. It opens the message and is its subject.
    share_of_wall : float
        The tolerance over the wall thickness.

    Yields
    ------
    Message
        One warning, unless the tolerance is from 1 to 30 % of the wall.
    """
    least, most = _USUAL_TOLERANCE_SHARE
    if not least <= share_of_wall <= most:
        yield _warning(
            key, "{:.2%} of the wall is unusual for a tool; check its unit", share_of_wall
        )


def rate_warnings(key: str, mm_per_year: float) -> Iterator[Message]:
    """Warn of a growth rate in depth that is unusually fast.

    Parameters
    ----------
    key : str
        The setting that holds the rate. It opens the message and is its subject.
    mm_per_year : float
        The mean rate. The message gives it as a bare number, since the key names the unit.

    Yields
    ------
    Message
        One warning, if the rate is over 2 mm a year.
    """
    if mm_per_year > _FASTEST_USUAL_MM_PER_YEAR:
        yield _warning(key, "{:g} is unusually fast; check its unit", mm_per_year)


def bias_warnings(key: str, mean: float) -> Iterator[Message]:
    """Warn of a stated model bias whose mean is far from 1. `key` opens the message."""
    least, most = _USUAL_BIAS
    if not least <= mean <= most:
        yield _warning(
            key, "{:g} is unusual for true over predicted pressure, which is near 1", mean
        )


def case_warnings(file: CaseFile, scenario: Scenario) -> Iterator[Message]:
    """Warn of a case's unusual spreads, depth, tolerance, growth rate and pressures."""
    means = {name: float(variable.mean) for name, variable in scenario.variables.items()}
    for name in ("diameter_mm", "thickness_mm", "youngs_modulus_mpa", *_STRENGTHS):
        cov = scenario.variables[name].deviation / means[name] if name in means else 0
        if cov > _WIDEST_USUAL_COV:
            yield _warning(
                f"pipe.{name}", "a COV of {:.0%} is unusual; a per cent needs its sign", cov
            )
    if file.pipe.defect_depth_mm:
        yield from _depth_warnings(file.pipe.defect_depth_mm, means["thickness_mm"])
    yield from rate_warnings("growth.depth.rate_mm_per_year", means.get(rate_name("depth"), 0))
    yield from _pressure_warnings(file, means)


def _depth_warnings(depth: StatedQuantity, wall_mm: float) -> Iterator[Message]:
    written = depth.mean if depth.measured is None else depth.measured
    # A bare number under 1 may have been meant as a share of the wall.
    if isinstance(written, float | int) and 0 < written < min(1, _SHALLOWEST_USUAL_SHARE * wall_mm):
        yield _warning(
            "pipe.defect_depth_mm",
            "{:g} is only {:.1%} of the wall; for a share of the wall, write {:g} %",
            mm(written),
            written / wall_mm,
            100 * written,
        )
    if depth.tolerance is not None:
        share = float(amount(depth.tolerance, "defect_depth_mm", wall_mm)) / wall_mm
        yield from tolerance_warnings("pipe.defect_depth_mm.tolerance", share)


def _pressure_warnings(file: CaseFile, means: dict[str, float]) -> Iterator[Message]:
    pressures = {f"loads.{INTERNAL}": means.get(INTERNAL, 0)}
    if file.repair:
        pressures["repair.maop_mpa"] = float(amount(file.repair.maop_mpa, "maop_mpa"))
    strength = min((means[name] for name in _STRENGTHS if name in means), default=None)
    for key, pressure in pressures.items():
        if pressure and strength:
            barlow = 2 * means["thickness_mm"] * strength / means["diameter_mm"]
            for message in question_pressure(key, pressure, barlow):
                yield as_message(message, Severity.WARNING)


def _warning(key: str, template: str, *arguments: object) -> Message:
    cause = Message(template, *arguments)
    return Message("{}: {}", key, cause, severity=Severity.WARNING, subject=key)
