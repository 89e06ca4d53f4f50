"""An inspection list and its settings, checked and turned into limit states."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from pipebias.assessment.settings import Settings
from pipebias.bias_model import BiasModel
from pipebias.bias_model.bias import Bias
from pipebias.reliability.cases.quantities import amount
from pipebias.reliability.problem.biases import default_bias, is_random
from pipebias.reliability.problem.inspection import measured
from pipebias.reliability.problem.limit_states import Leak, LimitState, Overpressure
from pipebias.reliability.problem.scenario import (
    EXTERNAL,
    INTERNAL,
    Scenario,
    earlier_name,
    rate_name,
)
from pipebias.reliability.problem.variables import Rows, Variable
from pipemodel.arrays import Floats, PipeArrays
from pipemodel.errors import InputError
from pipemodel.pipe import Load
from pipemodel.tables import Problem, Row, Table
from pipemodel.yaml_files import nearest
from semiempirical import Formula

DEFAULT_OVALITY = 0.01
_STRENGTHS = ("yield_strength_mpa", "tensile_strength_mpa")
_EXACT = (
    "diameter_mm",
    "youngs_modulus_mpa",
    "poisson_ratio",
    "hardening_exponent",
    "fabrication_factor",
    "ovality",
    "eccentricity",
)


@dataclass(frozen=True)
class Line:
    table: Table
    settings: Settings
    rows: list[Row]
    """The defects that can be assessed; `pipes` and `maop_mpa` are in their order."""
    pipes: PipeArrays
    maop_mpa: Floats
    models: Mapping[Load, tuple[Formula, Bias]]
    problems: list[Problem]
    notices: list[str]

    def limit_states(self, some: slice | Rows) -> dict[str, LimitState]:
        """By mode. Burst takes no credit for water outside, which may be shallower elsewhere."""
        settings, pipes = self.settings, self.pipes.select(some)
        wall = _wall(pipes, settings)
        states: dict[str, LimitState] = {}
        for load, (formula, bias) in self.models.items():
            if load == "burst":
                peak = settings.pressure_factor * self.maop_mpa[some]
                loads = {INTERNAL: Variable(peak, settings.pressure_cov * peak, "gumbel")}
            else:
                loads = {
                    EXTERNAL: Variable(settings.outside_mpa or 0.0),
                    INTERNAL: Variable(settings.least_internal_pressure_mpa),
                }
            scenario = replace(
                wall,
                variables={**wall.variables, **_rest_of_pipe(pipes, settings), **loads},
                biased_loads=(load,) if is_random(bias) else (),
                is_internal=pipes.is_internal,
                is_on_major_axis=pipes.is_on_major_axis,
            )
            states[load] = Overpressure(scenario, formula, bias)
        return states | {"leak": Leak(wall, settings.leak_depth_ratio)}

    def unreported_leak(self) -> Leak:
        """Of a defect just too shallow to be listed, in the thinnest wall."""
        pipe = self.pipes.select([self.pipes.thickness_mm.argmin()])
        pipe = replace(pipe, defect_depth_mm=self.settings.reporting_threshold * pipe.thickness_mm)
        return Leak(_wall(pipe, self.settings), self.settings.leak_depth_ratio)


def depth_tolerance(pipes: PipeArrays, settings: Settings) -> Floats:
    return amount(settings.depth_tolerance, "defect_depth_mm", pipes.thickness_mm) + np.zeros(
        pipes.shape
    )


def _wall(pipes: PipeArrays, settings: Settings) -> Scenario:
    """What every mode shares: the wall, and the depth with its growth."""
    wall = pipes.thickness_mm
    error = amount(settings.depth_systematic_error, "defect_depth_mm", wall)
    depth = measured(
        pipes.defect_depth_mm, depth_tolerance(pipes, settings), settings.confidence, error
    )
    variables = {
        "thickness_mm": Variable(wall, settings.thickness_cov * wall),
        "defect_depth_mm": replace(depth, mean=np.maximum(depth.mean, 0)),
    }
    if pipes.eccentricity.any():
        variables["eccentricity"] = Variable(pipes.eccentricity)
    if settings.grows_since_laying and settings.age_years:
        variables[earlier_name("depth")] = Variable(0.0)
        return Scenario(variables=variables, intervals={"depth": settings.age_years})
    rate = settings.depth_rate_mm_per_year
    variables[rate_name("depth")] = Variable(rate, settings.depth_rate_cov * rate, "lognormal")
    return Scenario(variables=variables)


def _rest_of_pipe(pipes: PipeArrays, settings: Settings) -> dict[str, Variable]:
    variables = {name: Variable(getattr(pipes, name)) for name in _EXACT}
    for name in _STRENGTHS:
        mean = settings.strength_factor * getattr(pipes, name)
        variables[name] = Variable(mean, settings.strength_cov * mean)
    for size in ("length", "width"):
        reading, tolerance = (
            getattr(pipes, f"defect_{size}_mm"),
            getattr(settings, f"{size}_tolerance_mm"),
        )
        variables[f"defect_{size}_mm"] = measured(reading, tolerance, settings.confidence)
        variables[rate_name(size)] = Variable(getattr(settings, rate_name(size)))
    return {name: each for name, each in variables.items() if not np.isnan(each.mean).all()}


def prepare_line(table: Table, settings: Settings, bias_model: BiasModel) -> Line:
    notices = []
    rows = [row for row in table.rows if not row.pipe.is_intact]
    if intact := len(table.rows) - len(rows):
        notices.append(f"rows that have no depth, and are not assessed: {intact:,}")
    if not rows:
        raise InputError(f"{table.source}: has no defect to assess")
    listed = np.array([row.values.get("maop_mpa", np.nan) for row in rows], dtype=float)
    if settings.maop_mpa and np.any(np.abs(listed / settings.maop_mpa - 1) > 1e-3):
        notices.append(
            f"the given MAOP, {settings.maop_mpa:.4g} MPa, replaces the list's own, which is up "
            f"to {np.nanmax(listed):.4g} MPa"
        )
    maop = np.full(len(rows), settings.maop_mpa) if settings.maop_mpa else listed

    names: dict[Load, str] = {}
    if not np.isnan(maop).all():
        names["burst"] = _burst_model(rows, settings, notices)
    if settings.outside_mpa:
        names["collapse"] = _collapse_model(rows, settings, notices)
        rows = _with_ovality(rows, notices)
    if not names:
        raise InputError("give the line's pressure: --maop-mpa, --water-depth-m, or both")
    models = {}
    for load, name in names.items():
        formula, (bias, said) = _formula(bias_model, load, name), default_bias(bias_model, name)
        models[load], notices = (formula, bias), notices + said

    pipes = PipeArrays.from_pipes([row.pipe for row in rows])
    lacking = {("maop_mpa", "burst"): ~(maop > 0)} if "burst" in models else {}
    for formula, _ in models.values():
        lacking |= {(column, formula.name): mask for column, mask in formula.lacks(pipes).items()}
    usable, problems = np.ones(len(rows), dtype=bool), list(table.problems)
    for (column, user), absent in lacking.items():
        cure = "--grade" if column in _STRENGTHS else f"--set {column}=VALUE"
        for row in (rows[index] for index in np.flatnonzero(absent & usable)):
            cause = f"is empty, and {user} needs it; fill it, or use {cure}"
            problems.append(Problem(row.id, row.number, row.place, column, cause))
        usable &= ~absent
        if not usable.any():
            raise InputError(f"{table.source}: {user} needs {column}; add it, or use {cure}")
    kept = [row for row, keep in zip(rows, usable, strict=True) if keep]
    return Line(
        table, settings, kept, pipes.select(usable), maop[usable], models, problems, notices
    )


def _burst_model(rows: list[Row], settings: Settings, notices: list[str]) -> str:
    lacking = sum(row.pipe.tensile_strength_mpa is None for row in rows)
    if not lacking or "burst_model" in settings.model_fields_set:
        return settings.burst_model
    notices.append(
        f"with no tensile strength for {lacking:,} of the defects, burst is by modified_b31g, not "
        "dnv_rp_f101; give --grade or --tensile-strength-mpa to change that"
    )
    return "modified_b31g"


def _collapse_model(rows: list[Row], settings: Settings, notices: list[str]) -> str:
    has_widths = any(row.pipe.defect_width_mm for row in rows)
    if has_widths or "collapse_model" in settings.model_fields_set:
        return settings.collapse_model
    notices.append(
        "the list has no widths, so collapse is by dnv_st_f101, which thins the whole wall, with "
        "its bias over all widths; give --defect-width-mm to use calibrated"
    )
    return "dnv_st_f101"


def _with_ovality(rows: list[Row], notices: list[str]) -> list[Row]:
    if lacking := sum(row.pipe.ovality is None for row in rows):
        notices.append(f"default used: ovality = {DEFAULT_OVALITY} for {lacking:,} of the defects")
    return [
        replace(row, pipe=replace(row.pipe, ovality=DEFAULT_OVALITY))
        if row.pipe.ovality is None
        else row
        for row in rows
    ]


def _formula(bias_model: BiasModel, load: Load, name: str) -> Formula:
    known = [each.name for each in bias_model.formulas(load) if "depth_profile" not in each.needs]
    if name not in known:
        raise InputError(f"{load}_model: {name!r} cannot assess a list; {nearest(name, known)}")
    return bias_model.formula(name)
