"""From an entry of a case's `models` to a formula and its bias, checked against the case."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pipebias.bias_model import BiasModel
from pipebias.bias_model.bias import Bias, applied_loads
from pipebias.reliability.cases.case_file import ModelChoice
from pipebias.reliability.cases.notices import formula_defaults
from pipebias.reliability.cases.plausibility import bias_warnings
from pipebias.reliability.cases.quantities import to_variable
from pipebias.reliability.problem.biases import StatedBias, default_bias
from pipebias.reliability.problem.scenario import EXTERNAL, SIZES, Scenario, rate_name, size_name
from pipebias.reliability.problem.unknowns import assumptions
from pipemodel.arrays import Floats, PipeArrays
from pipemodel.errors import InputError, located
from pipemodel.messages import Message, Severity
from pipemodel.yaml_files import nearest
from semiempirical import Formula
from semiempirical.formula import at_weakest_width, try_equation
from semiempirical.held_loads import carried, in_words


class ChosenModel(NamedTuple):
    """A formula that is ready to be sampled, its bias, and what the user should know of them."""

    formula: Formula
    bias: Bias
    notices: list[Message]


def choose_model(choice: ModelChoice, bias_model: BiasModel, scenario: Scenario) -> ChosenModel:
    """Look up a formula and its bias.

    Parameters
    ----------
    choice : ModelChoice
        One entry of the case file's `models`.
    bias_model : BiasModel
        Knows the formulas by name, and holds their fitted biases.
    scenario : Scenario
        The pipes and pressures that the formula will meet.

    Returns
    -------
    ChosenModel

    Raises
    ------
    InputError
        If there is no such formula, the case lacks what it needs, it cannot follow a sampled
        defect, or it gives no usable pressure for the case's pipe.
    """
    formula = _sampled_formula(choice, bias_model, scenario)
    pipes = _pipe_for_each_row(scenario, _typical_values(scenario))
    _check_inputs(formula, scenario, pipes)
    _check_equation(formula, scenario)
    bias, notices = _bias(choice, bias_model)
    notices += _held_load_warnings(choice.label, formula, bias, scenario)
    notices += formula_defaults(formula, scenario)
    notices += [Message("{}: {}", choice.label, text) for text in assumptions(formula, bias, pipes)]
    return ChosenModel(formula, bias, notices)


def _held_load_warnings(
    label: str, formula: Formula, bias: Bias, scenario: Scenario
) -> list[Message]:
    """Warn of loads that only the formula or only the bias applies; refuse those of neither."""
    # At any one point, a random load may happen to be zero.
    points = (scenario.means(np.arange(scenario.row_count)), _typical_values(scenario))
    held = {load for values in points for load in carried(_pipe_for_each_row(scenario, values))}
    ignored, unfitted = held & {*formula.ignored_loads}, held - {*applied_loads(bias)}
    if lost := ignored & unfitted:
        raise InputError(
            f"{formula.name} ignores {in_words(lost)}, and so does its bias; choose a formula that "
            "applies the loads, from `pipebias check --ranges`, or use `pipebias solve`"
        )
    templates = {
        "{}: the formula ignores {}, and so do its pressure and any ERF; the probability allows "
        "for that through the fitted bias": ignored,
        "{}: this bias does not allow for {}, so only the formula's own terms do; they may take "
        "off too little or nothing, and the probability may be far too low": unfitted,
    }
    return [
        Message(template, label, in_words(loads), severity=Severity.WARNING, subject="held loads")
        for template, loads in templates.items()
        if loads
    ]


def _sampled_formula(choice: ModelChoice, bias_model: BiasModel, scenario: Scenario) -> Formula:
    """The formula in the form that follows a sampled defect, with or without a width."""
    known = [formula.name for formula in bias_model.formulas()]
    if choice.model not in known:
        raise InputError(f"there is no model {choice.model!r}; {nearest(choice.model, known)}")
    formula = bias_model.formula(choice.model, **choice.options)
    if formula.for_growing_defect:
        formula = formula.for_growing_defect(formula)
    elif "depth_profile" in formula.needs or (
        "depth_profile" in formula.optional_columns and scenario.depth_profile
    ):
        raise InputError(
            f"{formula.name} reads a depth_profile but has no for_growing_defect, so its pressure "
            "would not follow the sampled and growing depth"
        )
    return at_weakest_width(formula)


def _typical_values(scenario: Scenario) -> dict[str, Floats]:
    """The variables with every variate at 1.

    At the mean, a depth of zero that may scatter or grow would not count as a defect.
    """
    return scenario.values(np.ones((len(scenario.names), 1)), np.arange(scenario.row_count))


def _pipe_for_each_row(scenario: Scenario, values: dict[str, Floats]) -> PipeArrays:
    """Of shape (row,), even if nothing changes from row to row."""
    rows = np.arange(scenario.row_count)
    pipes = scenario.pipes(values, rows)
    return replace(pipes, diameter_mm=np.broadcast_to(pipes.diameter_mm, rows.shape))


def _check_inputs(formula: Formula, scenario: Scenario, pipes: PipeArrays) -> None:
    mode = formula.failure_mode
    if mode.driving_pressure not in scenario.variables:
        keys = f"loads.{mode.driving_pressure}"
        if mode.driving_pressure == EXTERNAL:
            keys += " or loads.water_depth_m"
        raise InputError(f"{formula.name} is a {mode} model and needs {keys}")
    for column in formula.lacks(pipes):
        raise InputError(f"{formula.name} needs pipe.{column}")


def _check_equation(formula: Formula, scenario: Scenario) -> None:
    """Have `Formula.pressure` check the equation once, since the samplers call it unchecked.

    It rates the typical defect in the mean pipe. The mean has been checked as a pipe, whereas a
    wide spread can put the typical steel where no formula is defined.
    """
    rows, typical = np.arange(scenario.row_count), _typical_values(scenario)
    of_defect = {name(size) for size in SIZES for name in (size_name, rate_name)}
    values = scenario.means(rows) | {name: typical[name] for name in of_defect & typical.keys()}
    is_short_of_wall = np.broadcast_to(scenario.depth_ratio(values, rows) < 1, rows.shape)
    if is_short_of_wall.any():
        try_equation(formula, _pipe_for_each_row(scenario, values).select(is_short_of_wall))


def _bias(choice: ModelChoice, bias_model: BiasModel) -> tuple[Bias, list[Message]]:
    if not choice.bias:
        if choice.options:
            raise InputError(
                f"the fitted bias of {choice.model} holds only for its default options; "
                "give `bias` as a distribution, or as `none`"
            )
        return default_bias(bias_model, choice.model)
    with located("bias"):
        variable = to_variable(choice.bias, "bias")
        if variable.mean == 0:
            raise InputError("must be greater than zero")
    notices = list(bias_warnings(f"the bias of {choice.label}", float(variable.mean)))
    if not variable.is_random:
        template = "{}: the model's scatter is not counted"
        notices.append(Message(template, choice.label, severity=Severity.WARNING, subject="bias"))
    return StatedBias(variable), notices
