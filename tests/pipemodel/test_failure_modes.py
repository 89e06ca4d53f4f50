import pytest

from pipemodel import InputError
from pipemodel.failure_modes import BURST, COLLAPSE, FAILURE_MODES, LOADS, failure_mode


def test_each_name_has_its_mode():
    assert tuple(map(failure_mode, LOADS)) == FAILURE_MODES
    assert failure_mode(BURST) is BURST
    with pytest.raises(InputError, match="'leak' is not collapse or burst"):
        failure_mode("leak")


def test_the_sea_collapses_a_pipe_and_its_contents_burst_it():
    assert (COLLAPSE.sign, COLLAPSE.opposing_pressure) == (-1, "internal_pressure_mpa")
    assert (BURST.sign, BURST.opposing_pressure) == (1, "external_pressure_mpa")
