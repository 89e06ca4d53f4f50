"""A checked case: one defect, its limit states and its years."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from pipebias.bias_model import BiasModel, load_bias_model
from pipebias.bias_model.bias import Bias
from pipebias.reliability.cases.case_file import CaseFile, ModelChoice, Quantity
from pipebias.reliability.cases.case_scenario import case_scenario, case_years
from pipebias.reliability.cases.doubts import doubt_bias, doubt_case
from pipebias.reliability.cases.quantities import amount, to_variable
from pipebias.reliability.problem.biases import (
    IRREGULAR_DEFECTS,
    StatedBias,
    default_bias,
    is_random,
)
from pipebias.reliability.problem.inspection import DEFAULT_CONFIDENCE
from pipebias.reliability.problem.limit_states import Leak, LimitState, Overpressure
from pipebias.reliability.problem.scenario import EXTERNAL, INTERNAL, Scenario
from pipebias.reliability.problem.unknowns import assumptions
from pipemodel.arrays import Floats, PipeArrays
from pipemodel.errors import InputError, located
from pipemodel.failure_modes import LOADS
from pipemodel.hardening import DEFAULT_HARDENING_EXPONENT
from pipemodel.pipe import Pipe
from pipemodel.yaml_files import nearest, read_yaml, validate
from semiempirical import Formula
from semiempirical.formula import at_weakest_width

_MOST_EVALUATIONS = {"samples": 10**10, "importance_samples": 10**8}


@dataclass(frozen=True)
class Case:
    """Make one with `load_case`."""

    title: str
    file: CaseFile
    years: Floats
    scenario: Scenario
    limit_states: Mapping[str, LimitState]
    notices: tuple[str, ...]


def load_case(source: str | Path | Mapping[str, Any], bias_model: str | Path | None = None) -> Case:
    """Read a case file, or a mapping with the same keys. The default bias model is the published.

    Anything unusable raises `pipemodel.InputError`, with the key and the cause.
    """
    place, content = (
        ("case", source) if isinstance(source, Mapping) else (str(source), read_yaml(source))
    )
    file = validate(content, CaseFile, place)
    models = load_bias_model(bias_model)
    with located(place):
        return _build(file, file.title or Path(place).stem, models)


def _build(file: CaseFile, title: str, models: BiasModel) -> Case:
    notices: list[str] = []
    years = case_years(file)
    scenario = case_scenario(file, years, notices)
    chosen: dict[str, tuple[Formula, Bias]] = {}
    for number, choice in enumerate(file.models, start=1):
        with located(f"models[{number}]"):
            name = choice.name or choice.model
            if name in (*chosen, "leak"):
                raise InputError(f"the name {name!r} is taken; give this model another `name`")
            formula = _formula(choice, models, scenario)
            chosen[name] = formula, _bias(choice, models, notices)
            notices += _defaults_used(formula, scenario)
            told = assumptions(*chosen[name], _typical_pipes(scenario))
            notices += [f"{name}: {text}" for text in told]
    biased = {formula.load for formula, bias in chosen.values() if is_random(bias)}
    scenario = replace(scenario, biased_loads=tuple(load for load in LOADS if load in biased))
    if not scenario.names:
        raise InputError("nothing is random; give a spread, or use `pipebias check`")
    _ = scenario.cholesky  # Refuses impossible correlations now, with the file's name.
    if file.repair:
        with located("repair.maop_mpa"):
            if amount(file.repair.maop_mpa, "maop_mpa") <= 0:
                raise InputError("must be greater than zero")
    # Over a longer step the annual probability is an average, which crosses the target too late.
    if file.target and file.target.basis == "annual" and not _is_yearly(years):
        raise InputError("target.basis: annual needs two or more years, at most one year apart")
    _check_yearly_pressure(scenario, [formula for formula, _ in chosen.values()])
    _check_work(file, len(years) * (len(chosen) + bool(file.leak)))
    states: dict[str, LimitState] = {n: Overpressure(scenario, *each) for n, each in chosen.items()}
    if file.leak:
        states["leak"] = Leak(scenario, file.leak.depth_ratio)
    notices += _unstated_choices(file)
    notices += doubt_case(file, scenario)
    notices += _premises([formula for formula, _ in chosen.values()], scenario)
    return Case(title, file, years, scenario, states, tuple(dict.fromkeys(notices)))


def _check_yearly_pressure(scenario: Scenario, formulas: Sequence[Formula]) -> None:
    if not scenario.has_yearly_pressure:
        return
    if INTERNAL not in scenario.names or all(each.load != "burst" for each in formulas):
        raise InputError(f"loads.yearly_pressure: needs a burst model and a random {INTERNAL}")
    if any(INTERNAL in pair for pair in scenario.correlations):
        raise InputError("loads.yearly_pressure: a peak that is drawn anew has no correlations")


def _check_work(file: CaseFile, points: int) -> None:
    """`points` are the years times the limit states."""
    is_sampled = {"monte_carlo", "quasi_monte_carlo"} & set(file.methods)
    for key, most in _MOST_EVALUATIONS.items():
        if getattr(file, key) * points > most and (is_sampled or key != "samples"):
            raise InputError(f"{key}: for these years and limit states, at most {most // points:,}")


def _premises(formulas: Sequence[Formula], scenario: Scenario) -> Iterator[str]:
    if any(each.load == "burst" and "depth_profile" not in each.needs for each in formulas):
        yield IRREGULAR_DEFECTS
    for load in dict.fromkeys(formula.load for formula in formulas):
        name, side = (EXTERNAL, "outside") if load == "burst" else (INTERNAL, "inside")
        if name in scenario.variables and (pressure := scenario.variables[name].mean):
            yield f"{load} is resisted by {pressure:.4g} MPa {side}, which must always be there"


def _is_yearly(years: Floats) -> bool:
    return len(years) > 1 and bool(np.diff(years).max() < 1 + 1e-6)


def _unstated_choices(file: CaseFile) -> list[str]:
    sections = {f"pipe.{name}": each for name, each in file.pipe if isinstance(each, Quantity)}
    sections |= {f"loads.{name}": each for name, each in file.loads if isinstance(each, Quantity)}
    for size, growth in file.growth:
        if growth and (quantity := growth.earlier.size_mm if growth.earlier else None):
            sections[f"growth.{size}.earlier.size_mm"] = quantity
        elif growth and growth.rate_mm_per_year:
            sections[f"growth.{size}.rate_mm_per_year"] = growth.rate_mm_per_year
    defaults: dict[str, object] = {
        f"{place}.confidence": DEFAULT_CONFIDENCE
        for place, quantity in sections.items()
        if quantity.tolerance is not None and quantity.confidence is None
    }
    for place, section in (("leak", file.leak), ("repair", file.repair)):
        if section:
            unset = ((key, value) for key, value in section if key not in section.model_fields_set)
            defaults |= {f"{place}.{key}": value for key, value in unset}
    return [f"default used: {place} = {str(value).lower()}" for place, value in defaults.items()]


def _formula(choice: ModelChoice, models: BiasModel, scenario: Scenario) -> Formula:
    known = [formula.name for formula in models.formulas()]
    if choice.model not in known:
        raise InputError(f"there is no model {choice.model!r}; {nearest(choice.model, known)}")
    scaled = {"scale_profile": True} if choice.model == "effective_area" else {}
    formula = at_weakest_width(models.formula(choice.model, **{**choice.options, **scaled}))
    driving = INTERNAL if formula.load == "burst" else EXTERNAL
    if driving not in scenario.variables:
        also = " or loads.water_depth_m" * (driving == EXTERNAL)
        raise InputError(
            f"{formula.name} is a {formula.load} model and needs loads.{driving}{also}"
        )
    for column in formula.lacks(_typical_pipes(scenario)):
        raise InputError(f"{formula.name} needs pipe.{column}")
    return formula


def _typical_pipes(scenario: Scenario) -> PipeArrays:
    """One deviation up, so that a depth of zero that may grow or scatter counts as a defect."""
    rows = np.arange(scenario.row_count)
    pipes = scenario.pipes(scenario.values(np.ones((len(scenario.names), 1)), rows), rows)
    return replace(pipes, diameter_mm=pipes.diameter_mm + 0 * rows)


def _bias(choice: ModelChoice, models: BiasModel, notices: list[str]) -> Bias:
    if choice.bias:
        with located("bias"):
            variable = to_variable(choice.bias, "bias")
            if variable.mean == 0:
                raise InputError("must be greater than zero")
        notices += doubt_bias(f"the bias of {choice.name or choice.model}", float(variable.mean))
        if not variable.is_random:
            notices.append(f"{choice.name or choice.model}: the model's scatter is not counted")
        return StatedBias(variable)
    if choice.options:
        raise InputError(
            f"the fitted bias of {choice.model} holds only for its default options; "
            "give `bias` as a distribution, or as `none`"
        )
    bias, said = default_bias(models, choice.model)
    notices += said
    return bias


def _defaults_used(formula: Formula, scenario: Scenario) -> list[str]:
    if formula.load == "burst":
        return []
    defaults = {name: getattr(Pipe, name) for name in ("youngs_modulus_mpa", "poisson_ratio")}
    if formula.name == "calibrated" and "tensile_strength_mpa" not in scenario.variables:
        defaults["hardening_exponent"] = DEFAULT_HARDENING_EXPONENT
    if INTERNAL not in scenario.variables:
        defaults[INTERNAL] = 0
    return [
        f"default used: {name} = {value:g}"
        for name, value in defaults.items()
        if name not in scenario.variables
    ]
