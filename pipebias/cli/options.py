"""Options that carry a unit."""

from pipemodel.errors import InputError, located
from pipemodel.units import Kind, parse_quantity


def read_quantity(option: str, text: str, kind: Kind) -> float:
    """An option's value in the project's unit. It may carry its own unit, and is not negative."""
    with located(option):
        if (value := parse_quantity(text, kind)) < 0:
            raise InputError(f"{text} is negative")
    return value


def read_pressure(option: str, text: str | None) -> float | None:
    """An option's pressure in MPa, which must be over zero; None if it was not given."""
    if text is None:
        return None
    if (pressure := read_quantity(option, text, "pressure")) == 0:
        raise InputError(f"{option}: must be greater than zero")
    return pressure
