"""An inspection list and its settings, checked and turned into arrays."""

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from functools import cached_property

import numpy as np

from pipebias.assessment.growth import as_measured, with_measured_rates
from pipebias.assessment.models import burst_formula, collapse_formula
from pipebias.assessment.risk.defects import STRENGTHS, Defects
from pipebias.assessment.risk.groups import Places
from pipebias.assessment.settings import Settings
from pipebias.assessment.unlisted import unlisted_defects
from pipebias.assessment.water import column, water_along
from pipebias.bias_model import BiasModel
from pipebias.bias_model.bias import Bias
from pipebias.matching import Growth
from pipebias.reliability.problem.biases import default_bias
from pipemodel.arrays import Floats, Mask, PipeArrays
from pipemodel.errors import InputError
from pipemodel.failure_modes import Load
from pipemodel.tables import Problem, Row, Table
from semiempirical import Formula

DEFAULT_OVALITY = 0.01


@dataclass(frozen=True)
class Line:
    table: Table
    settings: Settings
    rows: list[Row]
    """The defects that can be assessed; the arrays are in their order."""
    defects: Defects
    """Those, and after them the unlisted defect at each place where it may do most harm."""
    models: Mapping[Load, tuple[Formula, Bias]]
    problems: list[Problem]
    notices: list[str]
    growth: Growth | None = None

    @cached_property
    def listed(self) -> Defects:
        return self.defects.select(slice(len(self.rows)))

    @property
    def pipes(self) -> PipeArrays:
        return self.listed.pipes

    @property
    def maop_mpa(self) -> Floats:
        return self.listed.maop_mpa

    @cached_property
    def distance_m(self) -> Floats:
        return column(self.rows, "distance_m")

    @cached_property
    def is_repaired(self) -> Mask:
        return np.array([bool(row.repair) for row in self.rows])

    @cached_property
    def places(self) -> Places:
        """Of `defects`. One that is to be assessed alone has none."""
        settings, pipes = self.settings, self.pipes
        along = 1000 * self.distance_m
        if settings.distance_marks == "start":
            along = along + pipes.defect_length_mm / 2
        along = np.where(self.is_repaired | (not settings.interaction), np.nan, along)
        around = np.radians(column(self.rows, "clock_position_deg")) * pipes.diameter_mm / 2
        unlisted = np.full(len(self.defects) - len(self.rows), np.nan)
        return Places(np.append(along, unlisted), np.append(around, unlisted))


def prepare_line(
    table: Table, settings: Settings, bias_model: BiasModel, growth: Growth | None = None
) -> Line:
    notices: list[str] = []
    rows = [row for row in table.rows if not row.pipe.is_intact]
    if intact := len(table.rows) - len(rows):
        notices.append(f"rows that have no depth, and are not assessed: {intact:,}")
    if not rows:
        raise InputError(f"{table.source}: has no defect to assess")
    water = water_along(rows, settings)
    notices += water.notices
    loads = {
        "maop_mpa": _maop(rows, settings, notices),
        "outside_mpa": water.most,
        "back_mpa": water.least * settings.back_pressure,
        "design_factor": _design_factor(rows, settings, notices),
    }
    pipes = PipeArrays.from_pipes([row.pipe for row in rows], [row.defaults for row in rows])
    formulas = []
    if not np.isnan(loads["maop_mpa"]).all():
        formulas.append(burst_formula(bias_model, pipes, settings, notices))
    if water.most.any() or water.profile[:, 1].any():
        pipes = _with_ovality(pipes, notices)
        formulas.append(collapse_formula(bias_model, pipes, settings, notices))
    if not formulas:
        raise InputError("give the line's pressure: --maop-mpa, --water-depth-m, or both")
    models = {}
    for formula in formulas:
        bias, said = default_bias(bias_model, formula.name)
        models[formula.load], notices = (formula, bias), notices + said

    usable, problems = _usable(table, rows, pipes, loads["maop_mpa"], formulas)
    rows = [row for row, keep in zip(rows, usable, strict=True) if keep]
    pipes, loads = pipes.select(usable), {name: each[usable] for name, each in loads.items()}
    _check_settings(pipes, distances := column(rows, "distance_m"), settings)
    extra, there = unlisted_defects(
        table, pipes, loads, (distances, water.profile), formulas, settings
    )
    names = (each.name for each in fields(pipes))
    pipes = PipeArrays(**{n: np.append(getattr(pipes, n), getattr(extra, n)) for n in names})
    loads = {name: np.append(each, there[name]) for name, each in loads.items()}
    defects = as_measured(pipes, settings, **loads)
    if growth:
        defects = with_measured_rates(defects, rows, growth)
    return Line(table, settings, rows, defects, models, problems, notices, growth)


def _maop(rows: list[Row], settings: Settings, notices: list[str]) -> Floats:
    listed = column(rows, "maop_mpa")
    if not settings.maop_mpa:
        for row in np.flatnonzero(settings.least_internal_pressure_mpa > listed):
            raise InputError(
                f"least_internal_pressure_mpa, {settings.least_internal_pressure_mpa:.4g} MPa, is "
                f"over the MAOP of {rows[row].place}, {listed[row]:.4g} MPa"
            )
        return listed
    if np.any(np.abs(listed / settings.maop_mpa - 1) > 1e-3):
        notices.append(
            f"the given MAOP, {settings.maop_mpa:.4g} MPa, replaces the list's own, which is up "
            f"to {np.nanmax(listed):.4g} MPa"
        )
    return np.full(len(rows), settings.maop_mpa)


def _design_factor(rows: list[Row], settings: Settings, notices: list[str]) -> Floats:
    own = column(rows, "design_factor")
    lacking = np.isnan(own)
    if not lacking.all() and (lacking.any() or "design_factor" in settings.model_fields_set):
        notices.append(
            f"the list gives the design factor of {np.sum(~lacking):,} defects, so "
            f"{settings.design_factor:g} serves only the other {lacking.sum():,}"
        )
    return np.where(lacking, settings.design_factor, own)


def _with_ovality(pipes: PipeArrays, notices: list[str]) -> PipeArrays:
    if lacking := np.isnan(pipes.ovality).sum():
        notices.append(f"default used: ovality = {DEFAULT_OVALITY} for {lacking:,} of the defects")
    return replace(pipes, ovality=np.nan_to_num(pipes.ovality, nan=DEFAULT_OVALITY))


def _usable(
    table: Table, rows: list[Row], pipes: PipeArrays, maop: Floats, formulas: list[Formula]
) -> tuple[Mask, list[Problem]]:
    lacking = {("maop_mpa", "burst"): ~(maop > 0)} if formulas[0].load == "burst" else {}
    for formula in formulas:
        lacking |= {(name, formula.name): mask for name, mask in formula.lacks(pipes).items()}
    usable, problems = np.ones(len(rows), dtype=bool), list(table.problems)
    for (name, user), absent in lacking.items():
        cure = "--grade" if name in STRENGTHS else f"--set {name}=VALUE"
        for row in (rows[index] for index in np.flatnonzero(absent & usable)):
            cause = f"is empty, and {user} needs it; fill it, or use {cure}"
            problems.append(Problem(row.id, row.number, row.place, name, cause))
        usable &= ~absent
        if not usable.any():
            raise InputError(f"{table.source}: {user} needs {name}; add it, or use {cure}")
    return usable, problems


def _check_settings(pipes: PipeArrays, distances: Floats, settings: Settings) -> None:
    if settings.target_per == "km" and (lacking := np.isnan(distances).sum()):
        raise InputError(f"target_per: km needs a distance for every defect; {lacking:,} have none")
    weakest = np.nanmin([getattr(pipes, name) for name in STRENGTHS])
    if settings.derating >= min(settings.strength_factor, 1) * weakest / 2:
        raise InputError(f"a derating of {settings.derating:g} MPa takes half the steel's strength")
