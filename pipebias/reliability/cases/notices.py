"""What a case takes for granted, in words: its defaults and its premises."""

from collections.abc import Iterator, Sequence

from pipebias.reliability.cases.case_file import CaseFile, StatedQuantity
from pipebias.reliability.problem.biases import IRREGULAR_DEFECTS
from pipebias.reliability.problem.inspection import DEFAULT_CONFIDENCE
from pipebias.reliability.problem.scenario import Scenario
from pipemodel.failure_modes import BURST, COLLAPSE
from pipemodel.hardening import DEFAULT_HARDENING_EXPONENT
from pipemodel.messages import Message, Severity, mpa
from pipemodel.pipe import Pipe
from semiempirical import Formula

_ELASTIC_CONSTANTS = ("youngs_modulus_mpa", "poisson_ratio")


def default_used(key: str, value: str) -> Message:
    """The notice that a key was not given. `value` is its default as text, in the key's unit."""
    return Message("default used: {} = {}", key, value, subject=key)


def formula_defaults(formula: Formula, scenario: Scenario) -> list[Message]:
    """A notice for each value that a formula's limit state reads and the case does not give."""
    mode, given = formula.failure_mode, scenario.variables
    defaults = {
        name: getattr(Pipe, name)
        for name in _ELASTIC_CONSTANTS
        if mode.is_buckling or name in (*formula.needs, *formula.optional_columns)
    }
    # With a tensile strength, the exponent is derived from the two strengths.
    if "hardening_exponent" in formula.optional_columns and "tensile_strength_mpa" not in given:
        defaults["hardening_exponent"] = DEFAULT_HARDENING_EXPONENT
    # A line that is taken as empty is worth a notice. A line that is taken as ashore is not.
    if mode is COLLAPSE:
        defaults[mode.opposing_pressure] = 0
    return [
        default_used(name, f"{value:g}") for name, value in defaults.items() if name not in given
    ]


def file_defaults(file: CaseFile) -> list[Message]:
    """A notice for each confidence, and each key of `leak` and `repair`, that is not given."""
    defaults: dict[str, object] = {
        f"{place}.confidence": DEFAULT_CONFIDENCE
        for place, quantity in _stated_quantities(file).items()
        if quantity.tolerance is not None and quantity.confidence is None
    }
    for place, section in (("leak", file.leak), ("repair", file.repair)):
        if section:
            unset = ((key, value) for key, value in section if key not in section.model_fields_set)
            defaults |= {f"{place}.{key}": value for key, value in unset}
    return [default_used(place, str(value).lower()) for place, value in defaults.items()]


def _stated_quantities(file: CaseFile) -> dict[str, StatedQuantity]:
    """Those of the pipe, the loads and the growth, by their place in the file."""
    found = {
        f"{place}.{key}": value
        for place, section in (("pipe", file.pipe), ("loads", file.loads))
        for key, value in section
        if isinstance(value, StatedQuantity)
    }
    for size, growth in file.growth:
        if growth and growth.earlier:
            found[f"growth.{size}.earlier.size_mm"] = growth.earlier.size_mm
        elif growth and growth.rate_mm_per_year:
            found[f"growth.{size}.rate_mm_per_year"] = growth.rate_mm_per_year
    return found


def premises(formulas: Sequence[Formula], scenario: Scenario) -> Iterator[Message]:
    """What the limit states rely on: a smooth defect in burst, and any opposing pressure."""
    if any(each.failure_mode is BURST and "depth_profile" not in each.needs for each in formulas):
        yield IRREGULAR_DEFECTS
    for mode in dict.fromkeys(formula.failure_mode for formula in formulas):
        opposing = scenario.variables.get(mode.opposing_pressure)
        if opposing and opposing.mean:
            yield Message(
                "{} is resisted by {:.4g} {}, which must always be there",
                mode.name,
                mpa(float(opposing.mean)),
                "outside" if mode.dry_side == "external" else "inside",
                subject=mode.opposing_pressure,
            )


def erf_premises(file: CaseFile, formulas: Sequence[Formula], scenario: Scenario) -> list[Message]:
    """A warning if the ERF rests on a mean strength, which lies above the one that codes use."""
    used = {column for each in formulas if each.failure_mode is BURST for column in each.needs}
    strengths = used.intersection(("yield_strength_mpa", "tensile_strength_mpa"), scenario.names)
    if not (file.repair and strengths):
        return []
    text = (
        "the ERF is for the mean strength, and so is lower than the code's, which takes the "
        "specified minimum; `pipebias check --grade` gives that one"
    )
    return [Message(text, severity=Severity.WARNING, subject="repair")]
