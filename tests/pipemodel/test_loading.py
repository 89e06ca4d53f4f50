"""Load cases, and the symmetry that their held loads leave."""

import math
from dataclasses import dataclass

import pytest

from pipemodel.errors import ColumnError, InputError
from pipemodel.failure_modes import BURST, COLLAPSE
from pipemodel.loading import AxialForce, HeldLoad, LoadCase, LoadSymmetry, as_load_case


@dataclass(frozen=True)
class Sideways(HeldLoad):
    direction_deg: float
    is_zero = False

    @property
    def symmetry(self):
        return LoadSymmetry((self.direction_deg,), along=False)


def test_pressure_and_an_axial_force_leave_every_symmetry():
    for case in (LoadCase(COLLAPSE), LoadCase(BURST, (AxialForce(-5),))):
        assert case.symmetry.is_axisymmetric and case.symmetry.along
        assert case.symmetry.has_plane_at(37)


def test_a_case_keeps_only_the_symmetry_of_all_its_loads():
    symmetry = LoadCase(COLLAPSE, (AxialForce(5), Sideways(30))).symmetry
    assert not symmetry.along and not symmetry.is_axisymmetric
    assert [angle for angle in range(-180, 360) if symmetry.has_plane_at(angle)] == [-150, 30, 210]


def test_two_symmetries_share_only_their_common_planes():
    oval = LoadSymmetry((0, 90))
    assert oval & LoadSymmetry((270,)) == LoadSymmetry((90,))
    assert oval & LoadSymmetry((45,)) == LoadSymmetry(())
    assert not LoadSymmetry(()).has_plane_at(0)


def test_neither_the_order_of_loads_nor_a_load_of_zero_makes_another_case():
    loads = (AxialForce(5), Sideways(30))
    assert LoadCase(BURST, loads) == LoadCase(BURST, loads[::-1])
    assert LoadCase(BURST, loads).held_columns == {"axial_force_kn": 5, "direction_deg": 30}
    assert LoadCase(BURST, (AxialForce(0),)) == as_load_case("burst") == as_load_case(BURST)


@pytest.mark.parametrize("force", [math.nan, math.inf])
def test_a_force_must_be_finite(force):
    with pytest.raises(ColumnError, match="axial_force_kn"):
        AxialForce(force)


def test_two_loads_of_one_kind_are_refused():
    with pytest.raises(ColumnError, match="axial_force_kn: is given by two"):
        LoadCase(BURST, (AxialForce(1), AxialForce(2)))


def test_an_unknown_mode_is_refused():
    with pytest.raises(InputError, match="not collapse or burst"):
        as_load_case("fatigue")
