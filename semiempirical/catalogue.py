"""The formulas by name: those that are built in, and those that users and packages add."""

import inspect
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager

from pipemodel.errors import InputError, located
from pipemodel.failure_modes import FailureMode, Load, failure_mode
from semiempirical import burst, collapse
from semiempirical.effective_area import effective_area
from semiempirical.formula import Formula
from semiempirical.netto import netto
from semiempirical.user_formulas import check_definition, installed_formulas

_BUILT_IN: dict[str, Callable[..., Formula]] = {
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
# Results use these for the bias model's own formula, the solver and the limit state of leaking.
_RESERVED = ("calibrated", "fem", "leak")

_registered: dict[str, Formula] = {}


def get_formula(name: str, **options: float | bool) -> Formula:
    """A formula by name.

    Parameters
    ----------
    name : str
        Of a built-in or a registered formula. The `calibrated` model belongs to a bias model, and
        comes from `load_bias_model().formula("calibrated")`.
    **options : float or bool
        A built-in formula's options, such as ``ovality_floor=0``, or any formula's coefficients.

    Returns
    -------
    Formula

    Raises
    ------
    InputError
        If there is no such formula or option.

    Examples
    --------
    >>> get_formula("modified_b31g", area_factor=1.0).coefficients
    {'area_factor': 1.0}
    """
    if name not in _BUILT_IN:
        added = _added()
        if name not in added:
            known = ", ".join([*_BUILT_IN, *added])
            raise InputError(f"there is no formula {name!r}; choose from {known}")
        return added[name].with_coefficients(**options) if options else added[name]
    build = _BUILT_IN[name]
    own = inspect.signature(build).parameters
    formula = build(**{option: value for option, value in options.items() if option in own})
    coefficients = {option: value for option, value in options.items() if option not in own}
    for option in coefficients:
        if option not in formula.coefficients:
            allowed = ", ".join(dict.fromkeys([*own, *formula.coefficients])) or "none"
            raise InputError(f"{name} has no option {option!r}; it has {allowed}")
    return formula.with_coefficients(**coefficients) if coefficients else formula


def list_formulas(load: Load | FailureMode | None = None) -> list[Formula]:
    """The built-in formulas with their default options, and then the registered ones.

    Parameters
    ----------
    load : {"collapse", "burst"} or FailureMode, optional
        Only the formulas for this failure mode.

    Returns
    -------
    list of Formula
    """
    return [*built_in_formulas(load), *for_mode(_added().values(), load)]


def built_in_formulas(load: Load | FailureMode | None = None) -> list[Formula]:
    """As `list_formulas`, but only the built-in formulas, whose biases the rebuild fits."""
    return for_mode((build() for build in _BUILT_IN.values()), load)


def register_formula(formula: Formula) -> None:
    """Make a formula known by its name, for the rest of this process.

    Parameters
    ----------
    formula : Formula
        It replaces one that was registered under the same name before.

    Raises
    ------
    InputError
        If its name is that of a built-in formula, or one of its fields cannot be used.

    Examples
    --------
    >>> from dataclasses import replace
    >>> cautious = replace(get_formula("b31g"), name="cautious_b31g", modelling_factor=0.8)
    >>> register_formula(cautious)  # doctest: +SKIP
    """
    _check(formula, taken=[name for name in _registered if name != formula.name])
    _registered[formula.name] = formula


@contextmanager
def using_formulas(formulas: Iterable[Formula]) -> Iterator[None]:
    """Register formulas for the length of a block. No two may have the same name."""
    before = dict(_registered)
    try:
        for formula in formulas:
            _check(formula, taken=_added())
            _registered[formula.name] = formula
        yield
    finally:
        _registered.clear()
        _registered.update(before)


def for_mode(formulas: Iterable[Formula], load: Load | FailureMode | None) -> list[Formula]:
    """Those of some formulas that predict one failure mode; all of them if none is given."""
    return [each for each in formulas if load is None or each.failure_mode is failure_mode(load)]


def _added() -> dict[str, Formula]:
    """Those of installed packages, and then the registered ones."""
    added: dict[str, Formula] = {}
    for origin, formulas in installed_formulas().items():
        with located(origin):
            for formula in formulas:
                _check(formula, taken=added)
                added[formula.name] = formula
    return added | _registered


def _check(formula: Formula, taken: Iterable[str]) -> None:
    check_definition(formula)
    # Commands take a name in any letter case.
    if formula.name.lower() in (name.lower() for name in (*_BUILT_IN, *_RESERVED, *taken)):
        raise InputError(f"the name {formula.name!r} is taken; give the formula another")
