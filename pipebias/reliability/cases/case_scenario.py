"""From a case file's pipe, loads and growth to a scenario."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from pipebias.reliability.cases.case_file import MOST_YEARS, CaseFile, SizeGrowth, StatedQuantity
from pipebias.reliability.cases.notices import default_used
from pipebias.reliability.cases.quantities import to_variable
from pipebias.reliability.problem import scenario as names
from pipebias.reliability.problem.inspection import weibull_maximum_rate
from pipebias.reliability.problem.scenario import Scenario, water_pressure
from pipebias.reliability.problem.variables import Variable
from pipemodel.arrays import Floats
from pipemodel.errors import InputError, located
from pipemodel.messages import Message, Severity, as_message, mm_per_year
from pipemodel.pipe import Pipe
from pipemodel.tables.rows.plausibility import question
from pipemodel.yaml_files import nearest
from semiempirical.effective_area import profile_size

_LONGEST_SPAN_YEARS = 1000
_YEAR_DECIMALS = 6


def case_years(file: CaseFile) -> Floats:
    """The years to be analysed, rising and each once. By default, the inspection's year alone."""
    if span := file.year_range:
        steps = (span.last - span.first) / span.step
        if not 0 <= steps < MOST_YEARS:
            raise InputError(f"year_range: must run forwards, in under {MOST_YEARS} steps")
        listed = [*(span.first + span.step * np.arange(steps)), span.last]
    else:
        listed = file.years or [file.inspection_year]
    years = np.unique(np.round(listed, _YEAR_DECIMALS))
    start = file.inspection_year
    if not start <= years[0] <= years[-1] <= start + _LONGEST_SPAN_YEARS:
        raise InputError(
            f"years: must lie in the {_LONGEST_SPAN_YEARS} years from inspection_year, {start:g}"
        )
    return years


def case_scenario(file: CaseFile, years: Floats, notices: list[Message]) -> Scenario:
    """The scenario of a case, with a row for each year and as yet no axis for a model bias.

    Parameters
    ----------
    file : CaseFile
        The case.
    years : numpy.ndarray
        From `case_years`.
    notices : list of Message
        What was assumed or looks unusual is added to it.

    Returns
    -------
    Scenario

    Raises
    ------
    InputError
        If a quantity cannot be used, or the mean values do not make a pipe.
    """
    variables = _pipe_variables(file)
    for name in names.HELD_LOADS:
        if quantity := getattr(file.loads, name):
            with located(f"loads.{name}"):
                variables[name] = to_variable(quantity, name)
    means: dict[str, Any] = {name: variable.mean for name, variable in variables.items()}
    with located("pipe"):
        pipe = Pipe(**means, depth_profile=file.pipe.depth_profile)
    variables |= _load_variables(file, notices)
    notices += [as_message(each, Severity.WARNING) for each in question(pipe, {})]
    intervals: dict[str, float] = {}
    for size in names.SIZES:
        if growth := getattr(file.growth, size):
            with located(f"growth.{size}"):
                basis = _growth_basis(size, growth, file, variables, notices)
            if basis.interval_years is None:
                variables[names.rate_name(size)] = basis.variable
            else:
                variables[names.earlier_name(size)] = basis.variable
                intervals[size] = basis.interval_years
    if years[-1] > file.inspection_year and not file.growth.depth:
        text = "no growth.depth is given, so the defect does not deepen"
        notices.append(Message(text, subject="growth.depth"))
    scenario = Scenario(
        variables=variables,
        elapsed_years=years - file.inspection_year,
        intervals=intervals,
        is_internal=file.pipe.defect_side == "internal",
        is_on_major_axis=file.pipe.defect_axis == "major",
        is_side_unknown="defect_side" not in file.pipe.model_fields_set,
        depth_profile=file.pipe.depth_profile,
        has_open_ends=file.has_open_ends,
        has_yearly_pressure=file.loads.yearly_pressure,
    )
    with located("correlations"):
        return replace(scenario, correlations=_correlations(file, scenario.names))


def _pipe_variables(file: CaseFile) -> dict[str, Variable]:
    variables: dict[str, Variable] = {}
    for column, quantity in file.pipe:
        if isinstance(quantity, StatedQuantity):
            wall = float(variables["thickness_mm"].mean) if column == "defect_depth_mm" else None
            with located(f"pipe.{column}"):
                variables[column] = to_variable(quantity, column, wall)
    if "defect_axis" in file.pipe.model_fields_set and file.pipe.defect_axis == "minor":
        variables[names.ANGLE] = Variable(0.0)
    profile = file.pipe.depth_profile
    if profile:
        depth, length = profile_size(profile)
        variables.setdefault("defect_depth_mm", Variable(depth))
        variables.setdefault("defect_length_mm", Variable(length))
    sized = {"defect_length_mm", "defect_width_mm"} & variables.keys()
    if sized and "defect_depth_mm" not in variables:
        raise InputError("pipe.defect_depth_mm: is required for a defect with a length or width")
    variables.setdefault("defect_depth_mm", Variable(0.0))
    return variables


def _load_variables(file: CaseFile, notices: list[Message]) -> dict[str, Variable]:
    variables = {}
    for name in (names.INTERNAL, names.EXTERNAL):
        if quantity := getattr(file.loads, name):
            with located(f"loads.{name}"):
                variables[name] = to_variable(quantity, name)
    if file.loads.water_depth_m:
        with located("loads.water_depth_m"):
            depth = to_variable(file.loads.water_depth_m, "water_depth_m")
        if not (density := file.loads.water_density_kg_m3):
            density = names.SEAWATER_KG_M3
            notices.append(default_used("water_density_kg_m3", f"{density:g}"))
        per_metre = water_pressure(1, density)
        variables[names.EXTERNAL] = Variable(
            per_metre * depth.mean, per_metre * depth.deviation, depth.distribution
        )
    return variables


class _GrowthBasis(NamedTuple):
    """A rate in mm a year, or else an earlier size in mm and the years from then to now."""

    variable: Variable
    interval_years: float | None = None


def _growth_basis(
    size: str,
    growth: SizeGrowth,
    file: CaseFile,
    known: dict[str, Variable],
    notices: list[Message],
) -> _GrowthBasis:
    def notice(template: str, *arguments: object) -> None:
        notices.append(Message(template, *arguments, subject=f"growth.{size}"))

    def years_since(year: float) -> float:
        if year >= file.inspection_year:
            raise InputError(f"{year:g} is not before inspection_year, {file.inspection_year:g}")
        return file.inspection_year - year

    column = names.size_name(size)
    if column not in known:
        raise InputError(f"needs pipe.{column}")
    if growth.rate_mm_per_year:
        return _GrowthBasis(to_variable(growth.rate_mm_per_year, names.rate_name(size)))
    if runs := growth.weibull_maximum:
        if size != "depth":
            raise InputError("weibull_maximum is for the depth only")
        fastest = weibull_maximum_rate(
            runs.earlier_depths_mm, runs.depths_mm, years_since(runs.earlier_year), runs.probability
        )
        notice("the Weibull maximum rate is {:.3g}", mm_per_year(fastest))
        return _GrowthBasis(Variable(fastest))
    if growth.since_year is not None:
        return _GrowthBasis(Variable(0.0), years_since(growth.since_year))
    assert growth.earlier
    wall = float(known["thickness_mm"].mean) if size == "depth" else None
    earlier = to_variable(growth.earlier.size_mm, column, wall)
    if known[column].is_random and not earlier.is_random:
        notice("the earlier {} has no tolerance, so it is taken as exact", size)
    if earlier.mean > known[column].mean:
        notice("the earlier {} is the greater; it is taken as equal to the later", size)
        earlier = replace(earlier, mean=known[column].mean)
    return _GrowthBasis(earlier, years_since(growth.earlier.year))


def _correlations(file: CaseFile, random: tuple[str, ...]) -> dict[tuple[str, str], float]:
    found: dict[tuple[str, str], float] = {}
    for correlation in file.correlations:
        first, second = sorted(correlation.between)
        for name in (first, second):
            if name not in random:
                raise InputError(f"{name!r} is not a random variable; {nearest(name, random)}")
        if first == second or (first, second) in found:
            raise InputError(f"{first} with {second}: name two variables, and each pair once")
        found[first, second] = correlation.coefficient
    return found
