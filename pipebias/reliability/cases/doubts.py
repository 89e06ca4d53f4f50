"""Inputs that are legal, but more often come from a wrong unit or a missing per cent sign."""

from collections.abc import Iterator

from pipebias.reliability.cases.case_file import CaseFile
from pipebias.reliability.cases.quantities import amount
from pipebias.reliability.problem.scenario import INTERNAL, Scenario, rate_name
from pipemodel.tables.rows.plausibility import question_pressure

_USUAL_TOLERANCE_SHARE = (0.01, 0.3)
_FASTEST_USUAL_MM_PER_YEAR = 2.0
_SHALLOWEST_USUAL_SHARE = 0.05
_USUAL_BIAS = (0.5, 2.0)
_WIDEST_USUAL_COV = 0.2
_STRENGTHS = ("yield_strength_mpa", "tensile_strength_mpa")


def doubt_tolerance(key: str, share_of_wall: float) -> Iterator[str]:
    if not _USUAL_TOLERANCE_SHARE[0] <= share_of_wall <= _USUAL_TOLERANCE_SHARE[1]:
        yield f"{key}: {share_of_wall:.2%} of the wall is unusual for a tool; check its unit"


def doubt_rate(key: str, mm_per_year: float) -> Iterator[str]:
    if mm_per_year > _FASTEST_USUAL_MM_PER_YEAR:
        yield f"{key}: {mm_per_year:g} is unusually fast; check its unit"


def doubt_bias(key: str, mean: float) -> Iterator[str]:
    if not _USUAL_BIAS[0] <= mean <= _USUAL_BIAS[1]:
        yield f"{key}: {mean:g} is unusual for true over predicted pressure, which is near 1"


def doubt_case(file: CaseFile, scenario: Scenario) -> Iterator[str]:
    means = {name: float(variable.mean) for name, variable in scenario.variables.items()}
    wall, depth = means["thickness_mm"], file.pipe.defect_depth_mm
    for name in ("diameter_mm", "thickness_mm", "youngs_modulus_mpa", *_STRENGTHS):
        cov = scenario.variables[name].deviation / means[name] if name in means else 0
        if cov > _WIDEST_USUAL_COV:
            yield f"pipe.{name}: a COV of {cov:.0%} is unusual; a per cent needs its sign"
    if depth:
        written = depth.mean if depth.measured is None else depth.measured
        if isinstance(written, float | int) and 0 < written < min(
            1, _SHALLOWEST_USUAL_SHARE * wall
        ):
            yield (
                f"pipe.defect_depth_mm: {written:g} mm is only {written / wall:.1%} of the wall; "
                f"for a share of the wall, write {100 * written:g} %"
            )
        if depth.tolerance is not None:
            share = float(amount(depth.tolerance, "defect_depth_mm", wall)) / wall
            yield from doubt_tolerance("pipe.defect_depth_mm.tolerance", share)
    yield from doubt_rate("growth.depth.rate_mm_per_year", means.get(rate_name("depth"), 0))

    pressures = {f"loads.{INTERNAL}": means.get(INTERNAL, 0)}
    if file.repair:
        pressures["repair.maop_mpa"] = float(amount(file.repair.maop_mpa, "maop_mpa"))
    strength = min((means[name] for name in _STRENGTHS if name in means), default=None)
    for key, pressure in pressures.items():
        if pressure and strength:
            yield from question_pressure(key, pressure, 2 * wall * strength / means["diameter_mm"])
