"""Which formula and bias serve each load of a list."""

from dataclasses import replace

import numpy as np

from pipebias.assessment.settings import Settings
from pipebias.bias_model import BiasModel
from pipemodel.arrays import Floats, PipeArrays
from pipemodel.errors import InputError
from pipemodel.failure_modes import Load
from pipemodel.yaml_files import nearest
from semiempirical import Formula
from semiempirical.formula import at_weakest_width


def burst_formula(
    bias_model: BiasModel, pipes: PipeArrays, settings: Settings, notices: list[str]
) -> Formula:
    name, lacking = settings.burst_model, np.isnan(pipes.tensile_strength_mpa).sum()
    if lacking and "burst_model" not in settings.model_fields_set:
        name = "modified_b31g"
        notices.append(
            f"with no tensile strength for {lacking:,} of the defects, burst is by {name}, not "
            "dnv_rp_f101; give --grade or --tensile-strength-mpa to change that"
        )
    if settings.safety_class and name != "dnv_rp_f101":
        raise InputError(
            f"safety_class takes its ERF from Part A of dnv_rp_f101, which needs a tensile "
            f"strength; with {name}, give target_probability and target_basis instead"
        )
    return _named(bias_model, "burst", name)


def collapse_formula(
    bias_model: BiasModel, pipes: PipeArrays, settings: Settings, notices: list[str]
) -> Formula:
    name, known = settings.collapse_model, [each.name for each in bias_model.formulas("collapse")]
    if name not in known and "collapse_model" not in settings.model_fields_set:
        name = "dnv_st_f101"
        notices.append(f"this bias model has no calibrated, so collapse is by {name}")
    formula = at_weakest_width(_named(bias_model, "collapse", name))
    made = pipes.select(pipes.fabrication_factor < 1).intact()
    perfect = replace(made, fabrication_factor=np.ones(made.shape))
    if not made.shape[0] or np.any(formula.equation(made) < formula.equation(perfect)):
        return formula

    def with_weaker_steel(pipes: PipeArrays) -> Floats:
        """For a formula that has no place of its own for the fabrication factor."""
        factor = pipes.fabrication_factor
        weaker = replace(
            pipes,
            yield_strength_mpa=factor * pipes.yield_strength_mpa,
            tensile_strength_mpa=factor * pipes.tensile_strength_mpa,
        )
        return formula.equation(weaker)

    limits = tuple(each for each in formula.limits if each.quantity != "fabrication_factor")
    return replace(formula, equation=with_weaker_steel, limits=limits)


def _named(bias_model: BiasModel, load: Load, name: str) -> Formula:
    known = [each.name for each in bias_model.formulas(load) if "depth_profile" not in each.needs]
    if name not in known:
        raise InputError(f"{load}_model: {name!r} cannot assess a list; {nearest(name, known)}")
    return bias_model.formula(name)
