"""Which formula serves each failure mode of a list."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pipebias.assessment.risk.groups import standard_rule
from pipebias.assessment.settings import Settings
from pipebias.bias_model import BiasModel
from pipebias.bias_model.bias import Bias
from pipemodel.arrays import Floats, PipeArrays
from pipemodel.errors import InputError
from pipemodel.failure_modes import BURST, COLLAPSE, FailureMode
from pipemodel.messages import Message, Severity
from pipemodel.yaml_files import nearest
from semiempirical import Formula
from semiempirical.formula import at_weakest_width

# The settings' defaults, for where the usual ones cannot serve.
_BURST_MODEL_WITHOUT_TENSILE_STRENGTH = "modified_b31g"
_COLLAPSE_MODEL_WITHOUT_SURROGATE = "dnv_st_f101"


class FormulaWithBias(NamedTuple):
    """The formula for one failure mode, and its model bias: true over predicted pressure."""

    formula: Formula
    bias: Bias


def model_setting(mode: FailureMode) -> str:
    """The name of the setting that chooses a failure mode's formula, such as "burst_model"."""
    return f"{mode.name}_model"


def burst_formula(
    bias_model: BiasModel, pipes: PipeArrays, settings: Settings, warnings: list[Message]
) -> Formula:
    """The formula that the settings name for burst, or the default that suits these pipes.

    A change of default is added to `warnings`.
    """
    name = settings.burst_model
    lacking = np.isnan(pipes.tensile_strength_mpa).sum()
    if lacking and "burst_model" not in settings.model_fields_set:
        name = _BURST_MODEL_WITHOUT_TENSILE_STRENGTH
        warnings.append(
            Message(
                "with no tensile strength for {:,} of the defects, burst is by {}, not {}; give "
                "--grade or --tensile-strength-mpa to change that",
                lacking,
                name,
                settings.burst_model,
                severity=Severity.WARNING,
                subject="burst_model",
            )
        )
    formula = _formula_for_list(bias_model, BURST, name)
    if settings.safety_class and not formula.has_partial_factors:
        able = [each.name for each in bias_model.formulas(BURST) if each.has_partial_factors]
        raise InputError(
            f"safety_class takes its ERF from Part A of {' or '.join(able)}, which needs a tensile "
            f"strength; with {name}, give target_probability and target_basis instead"
        )
    return formula


def collapse_formula(
    bias_model: BiasModel, pipes: PipeArrays, settings: Settings, warnings: list[Message]
) -> Formula:
    """The formula that the settings name for collapse, or the default that the bias model allows.

    It takes the weakest width where a defect has none, and applies the pipes' fabrication factor.
    A change of default is added to `warnings`.
    """
    name = settings.collapse_model
    known = [each.name for each in bias_model.formulas(COLLAPSE)]
    if name not in known and "collapse_model" not in settings.model_fields_set:
        name = _COLLAPSE_MODEL_WITHOUT_SURROGATE
        warnings.append(
            Message(
                "this bias model has no {}, so collapse is by {}",
                settings.collapse_model,
                name,
                severity=Severity.WARNING,
                subject="collapse_model",
            )
        )
    formula = at_weakest_width(_formula_for_list(bias_model, COLLAPSE, name))
    if _ignores_fabrication_factor(formula, pipes):
        return _with_strengths_reduced(formula)
    return formula


def _ignores_fabrication_factor(formula: Formula, pipes: PipeArrays) -> bool:
    """Whether some pipes have a fabrication factor under 1, yet it lowers no pressure."""
    as_made = pipes.select((pipes.fabrication_factor < 1) & formula.applies_to(pipes)).intact()
    if not as_made.shape[0]:
        return False
    seamless = replace(as_made, fabrication_factor=np.ones(as_made.shape))
    return not np.any(formula.pressure(as_made) < formula.pressure(seamless))


def _with_strengths_reduced(formula: Formula) -> Formula:
    """The formula, with both strengths multiplied by the fabrication factor."""

    def equation(pipes: PipeArrays) -> Floats:
        factor = pipes.fabrication_factor
        weaker = replace(
            pipes,
            yield_strength_mpa=factor * pipes.yield_strength_mpa,
            tensile_strength_mpa=factor * pipes.tensile_strength_mpa,
        )
        return formula.equation(weaker)

    limits = tuple(each for each in formula.limits if each.quantity != "fabrication_factor")
    return replace(formula, equation=equation, limits=limits)


def _formula_for_list(bias_model: BiasModel, mode: FailureMode, name: str) -> Formula:
    """The formula of this name, unless an assessment could not apply all of it."""
    setting = model_setting(mode)
    known = [each.name for each in bias_model.formulas(mode) if "depth_profile" not in each.needs]
    if name not in known:
        raise InputError(f"{setting}: {name!r} cannot assess a list; {nearest(name, known)}")
    formula, standard = bias_model.formula(name), standard_rule(mode)
    if formula.interaction_rule not in (None, standard):
        raise InputError(
            f"{setting}: {name} has an interaction_rule of its own, which assess cannot apply: it "
            f"always combines neighbours in {mode} by {standard.name}; use a copy of the formula "
            "with interaction_rule=None"
        )
    return formula
