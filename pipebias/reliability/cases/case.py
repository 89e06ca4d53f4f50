"""A checked case: one defect, its limit states and its years."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from pipebias.bias_model import BiasModel, load_bias_model
from pipebias.reliability.cases.case_file import CaseFile
from pipebias.reliability.cases.case_scenario import case_scenario, case_years
from pipebias.reliability.cases.models import ChosenModel, choose_model
from pipebias.reliability.cases.notices import erf_premises, file_defaults, premises
from pipebias.reliability.cases.plausibility import case_warnings
from pipebias.reliability.cases.quantities import amount
from pipebias.reliability.problem.biases import is_random
from pipebias.reliability.problem.limit_states import Leak, LimitState, Overpressure
from pipebias.reliability.problem.scenario import INTERNAL, Scenario
from pipemodel.arrays import Floats
from pipemodel.errors import InputError, located
from pipemodel.failure_modes import BURST, FAILURE_MODES
from pipemodel.messages import Message
from pipemodel.yaml_files import read_yaml, validate
from semiempirical import Formula

LEAK = "leak"
"""The name of the leak's limit state, and its `mode` in the results."""

# More evaluations of the limit states than these would take hours.
_MOST_SIMULATED = 10**10
_MOST_IMPORTANCE_SAMPLED = 10**8
_YEAR_ROUNDING = 1e-6


@dataclass(frozen=True)
class Case:
    """One defect's reliability problem, checked and ready for `analyse`.

    Make one with `load_case`.

    Parameters
    ----------
    title : str
        The case's `title`, or else the name of its file without the suffix.
    file : CaseFile
        The keys as they were written, with the defaults filled in.
    years : numpy.ndarray
        The years to be analysed, rising, of shape (year,).
    scenario : Scenario
        The variables in mm and MPa, with their correlations. Its `names` lists the random ones.
    limit_states : mapping of str to limit state
        One for each entry of `models`, under its name, and "leak" if that was asked for.
    notices : tuple of Message
        The defaults used, the assumptions made, and warnings of unusual values. Each is a string.

    Examples
    --------
    >>> case = load_case({
    ...     "format_version": 1,
    ...     "pipe": {"diameter_mm": 600, "thickness_mm": 10,
    ...              "defect_depth_mm": {"measured": "40 %", "tolerance": "10 %"}},
    ...     "leak": {"depth_ratio": 0.8},
    ... })
    >>> case.scenario.names, list(case.limit_states)
    (('defect_depth_mm',), ['leak'])
    >>> print(*case.notices)
    default used: pipe.defect_depth_mm.confidence = 0.8
    """

    title: str
    file: CaseFile
    years: Floats
    scenario: Scenario
    limit_states: Mapping[str, LimitState]
    notices: tuple[Message, ...]


def load_case(source: str | Path | Mapping[str, Any], bias_model: str | Path | None = None) -> Case:
    """Read and check a case.

    Parameters
    ----------
    source : str, pathlib.Path or mapping
        A case file in YAML, or a mapping with the same keys. A bare number is in its key's unit,
        and text may name another. Its `models` may name any built-in or registered formula.
    bias_model : str or pathlib.Path, optional
        The `bias_model.json` that gives the fitted biases; by default, the published one.

    Returns
    -------
    Case

    Raises
    ------
    pipemodel.InputError
        If a file cannot be read, or a value cannot be used. The message names the key and the
        cause.

    Examples
    --------
    >>> case = load_case({
    ...     "format_version": 1,
    ...     "pipe": {"diameter_mm": "24 in", "thickness_mm": 12.7, "yield_strength_mpa": 490,
    ...              "defect_depth_mm": {"mean": 4, "deviation": 1}, "defect_length_mm": 180},
    ...     "loads": {"internal_pressure_mpa": "105 bar"},
    ...     "growth": {"depth": {"rate_mm_per_year": 0.2}},
    ...     "models": ["modified_b31g"],
    ...     "year_range": {"first": 0, "last": 10, "step": 5},
    ... })
    >>> case.years.tolist(), case.scenario.names
    ([0.0, 5.0, 10.0], ('defect_depth_mm', 'burst_bias'))
    """
    if isinstance(source, Mapping):
        place, content = "case", source
    else:
        place, content = str(source), read_yaml(source)
    file = validate(content, CaseFile, place)
    fitted = load_bias_model(bias_model)
    with located(place):
        return _build(file, file.title or Path(place).stem, fitted)


def _build(file: CaseFile, title: str, bias_model: BiasModel) -> Case:
    notices: list[Message] = []
    years = case_years(file)
    scenario = case_scenario(file, years, notices)
    models = _choose_models(file, bias_model, scenario)
    formulas = [model.formula for model in models.values()]
    biased = {model.formula.failure_mode for model in models.values() if is_random(model.bias)}
    biased_loads = tuple(mode.name for mode in FAILURE_MODES if mode in biased)
    scenario = replace(scenario, biased_loads=biased_loads)
    states: dict[str, LimitState] = {
        name: Overpressure(scenario, model.formula, model.bias) for name, model in models.items()
    }
    if file.leak:
        states[LEAK] = Leak(scenario, file.leak.depth_ratio)

    _check_variables(scenario)
    _check_repair(file)
    _check_target(file, years)
    _check_yearly_pressure(scenario, formulas)
    _check_work(file, len(years) * len(states))
    for model in models.values():
        notices += model.notices
    notices += [*file_defaults(file), *case_warnings(file, scenario), *premises(formulas, scenario)]
    notices += erf_premises(file, formulas, scenario)
    return Case(title, file, years, scenario, states, tuple(dict.fromkeys(notices)))


def _choose_models(
    file: CaseFile, bias_model: BiasModel, scenario: Scenario
) -> dict[str, ChosenModel]:
    models: dict[str, ChosenModel] = {}
    for number, choice in enumerate(file.models, start=1):
        with located(f"models[{number}]"):
            if (name := choice.label) in (*models, LEAK):
                raise InputError(f"the name {name!r} is taken; give this model another `name`")
            models[name] = choose_model(choice, bias_model, scenario)
    return models


def _check_variables(scenario: Scenario) -> None:
    if not scenario.names:
        raise InputError("nothing is random; give a spread, or use `pipebias check`")
    _ = scenario.cholesky  # Refuses impossible correlations here, where the file's name is known.


def _check_repair(file: CaseFile) -> None:
    if file.repair:
        with located("repair.maop_mpa"):
            if amount(file.repair.maop_mpa, "maop_mpa") <= 0:
                raise InputError("must be greater than zero")


def _check_target(file: CaseFile, years: Floats) -> None:
    # Over a longer step the annual probability is an average, which crosses the target too late.
    is_yearly = len(years) > 1 and np.diff(years).max() < 1 + _YEAR_ROUNDING
    if file.target and file.target.basis == "annual" and not is_yearly:
        raise InputError("target.basis: annual needs two or more years, at most one year apart")


def _check_yearly_pressure(scenario: Scenario, formulas: Sequence[Formula]) -> None:
    if not scenario.has_yearly_pressure:
        return
    if INTERNAL not in scenario.names or not any(each.failure_mode is BURST for each in formulas):
        raise InputError(f"loads.yearly_pressure: needs a burst model and a random {INTERNAL}")
    if any(INTERNAL in pair for pair in scenario.correlations):
        raise InputError("loads.yearly_pressure: a peak that is drawn anew has no correlations")


def _check_work(file: CaseFile, evaluations_per_sample: int) -> None:
    limits = {"samples": _MOST_SIMULATED} if file.simulations else {}
    for key, most in (limits | {"importance_samples": _MOST_IMPORTANCE_SAMPLED}).items():
        if getattr(file, key) > (allowed := most // evaluations_per_sample):
            raise InputError(f"{key}: for these years and limit states, at most {allowed:,}")
