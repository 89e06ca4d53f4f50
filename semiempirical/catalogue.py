"""The published formulas by name."""

import inspect
from collections.abc import Callable

from pipemodel.errors import InputError
from pipemodel.failure_modes import Load
from semiempirical import burst, collapse
from semiempirical.effective_area import effective_area
from semiempirical.formula import Formula
from semiempirical.netto import netto

_BUILDERS: dict[str, Callable[..., Formula]] = {
    build.__name__: build
    for build in (
        netto,
        collapse.dnv_st_f101,
        collapse.klever_tamano,
        collapse.bai_hauch,
        collapse.api_1111,
        collapse.timoshenko,
        burst.b31g,
        burst.modified_b31g,
        burst.rpa,
        effective_area,
        burst.dnv_rp_f101,
        burst.pcorrc,
        burst.choi,
    )
}


def get_formula(name: str, **options: float | bool) -> Formula:
    """A formula by name, with any of its options (such as `ovality_floor=0`)."""
    if name not in _BUILDERS:
        raise InputError(f"there is no formula {name!r}; choose from {', '.join(_BUILDERS)}")
    known = inspect.signature(_BUILDERS[name]).parameters
    for option in options:
        if option not in known:
            raise InputError(
                f"{name} has no option {option!r}; it has {', '.join(known) or 'none'}"
            )
    return _BUILDERS[name](**options)


def list_formulas(load: Load | None = None) -> list[Formula]:
    """Every formula with its default options, or those for one load."""
    built = (build() for build in _BUILDERS.values())
    return [formula for formula in built if load in (None, formula.load)]
