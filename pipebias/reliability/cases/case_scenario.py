"""From a case file's pipe, loads and growth to a scenario."""

from dataclasses import replace
from typing import Any

import numpy as np

from pipebias.reliability.cases.case_file import MOST_YEARS, CaseFile, Quantity, SizeGrowth
from pipebias.reliability.cases.quantities import to_variable
from pipebias.reliability.problem import scenario as names
from pipebias.reliability.problem.inspection import weibull_maximum_rate
from pipebias.reliability.problem.scenario import Scenario, water_pressure
from pipebias.reliability.problem.variables import Variable
from pipemodel.arrays import Floats
from pipemodel.errors import InputError, located
from pipemodel.pipe import Pipe
from pipemodel.tables.rows.plausibility import question
from pipemodel.yaml_files import nearest
from semiempirical.effective_area import profile_size


def case_years(file: CaseFile) -> Floats:
    if span := file.year_range:
        steps = (span.last - span.first) / span.step
        if not 0 <= steps < MOST_YEARS:
            raise InputError(f"year_range: must run forwards, in under {MOST_YEARS} steps")
        listed = [*(span.first + span.step * np.arange(steps)), span.last]
    else:
        listed = file.years or [file.inspection_year]
    years = np.unique(np.round(listed, 6))
    if not file.inspection_year <= years[0] <= years[-1] <= file.inspection_year + 1000:
        raise InputError(
            f"years: must lie in the 1000 years from inspection_year, {file.inspection_year:g}"
        )
    return years


def case_scenario(file: CaseFile, years: Floats, notices: list[str]) -> Scenario:
    variables = _pipe_variables(file)
    means: dict[str, Any] = {name: variable.mean for name, variable in variables.items()}
    with located("pipe"):
        pipe = Pipe(**means, depth_profile=file.pipe.depth_profile)
    variables |= _load_variables(file, notices)
    notices += question(pipe, {})
    intervals: dict[str, float] = {}
    for size in names.SIZES:
        if growth := getattr(file.growth, size):
            with located(f"growth.{size}"):
                added, interval = _growth(size, growth, file, variables, notices)
            variables |= added
            intervals |= {size: interval} if interval else {}
    if years[-1] > file.inspection_year and not file.growth.depth:
        notices.append("no growth.depth is given, so the defect does not deepen")
    scenario = Scenario(
        variables=variables,
        elapsed_years=years - file.inspection_year,
        intervals=intervals,
        is_internal=file.pipe.defect_side == "internal",
        is_on_major_axis=file.pipe.defect_axis == "major",
        is_side_unknown="defect_side" not in file.pipe.model_fields_set,
        depth_profile=file.pipe.depth_profile,
        has_yearly_pressure=file.loads.yearly_pressure,
    )
    with located("correlations"):
        return replace(scenario, correlations=_correlations(file, scenario.names))


def _pipe_variables(file: CaseFile) -> dict[str, Variable]:
    variables: dict[str, Variable] = {}
    for column, quantity in file.pipe:
        if isinstance(quantity, Quantity):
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


def _load_variables(file: CaseFile, notices: list[str]) -> dict[str, Variable]:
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
            notices.append(f"default used: water_density_kg_m3 = {density:g}")
        per_metre = water_pressure(1, density)
        variables[names.EXTERNAL] = Variable(
            per_metre * depth.mean, per_metre * depth.deviation, depth.distribution
        )
    return variables


def _growth(
    size: str, growth: SizeGrowth, file: CaseFile, known: dict[str, Variable], notices: list[str]
) -> tuple[dict[str, Variable], float | None]:
    """The variable behind a size's growth, and the years since it if it is an earlier size."""

    def years_since(year: float) -> float:
        if year >= file.inspection_year:
            raise InputError(f"{year:g} is not before inspection_year, {file.inspection_year:g}")
        return file.inspection_year - year

    column, rate = names.size_name(size), names.rate_name(size)
    if column not in known:
        raise InputError(f"needs pipe.{column}")
    if growth.rate_mm_per_year:
        return {rate: to_variable(growth.rate_mm_per_year, rate)}, None
    if runs := growth.weibull_maximum:
        if size != "depth":
            raise InputError("weibull_maximum is for the depth only")
        fastest = weibull_maximum_rate(
            runs.earlier_depths_mm, runs.depths_mm, years_since(runs.earlier_year), runs.probability
        )
        notices.append(f"the Weibull maximum rate is {fastest:.3g} mm a year")
        return {rate: Variable(fastest)}, None
    if growth.since_year is not None:
        return {names.earlier_name(size): Variable(0.0)}, years_since(growth.since_year)
    assert growth.earlier
    wall = float(known["thickness_mm"].mean) if size == "depth" else None
    earlier = to_variable(growth.earlier.size_mm, column, wall)
    if known[column].is_random and not earlier.is_random:
        notices.append(f"the earlier {size} has no tolerance, so it is taken as exact")
    if earlier.mean > known[column].mean:
        notices.append(f"the earlier {size} is the greater; it is taken as equal to the later")
        earlier = replace(earlier, mean=known[column].mean)
    return {names.earlier_name(size): earlier}, years_since(growth.earlier.year)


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
