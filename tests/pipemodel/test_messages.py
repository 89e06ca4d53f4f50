import copy
import json
import pickle

import pytest
import yaml

from pipemodel.errors import ColumnError, InputError, located
from pipemodel.messages import (
    Message,
    Severity,
    as_message,
    joined,
    km,
    metres,
    mm,
    mm_per_year,
    mpa,
    render,
)

WALL = Message("a wall of {}", mm(12.7), severity=Severity.WARNING, rows=[3], subject="wall")


@pytest.mark.parametrize(
    ("quantity", "si", "us"),
    [
        (mm(25.4, 50.8, separator=" x "), "25.4 x 50.8 mm", "1 x 2 in"),
        (metres(304.8), "304.8 m", "1000 ft"),
        (km(1.609344), "1.60934 km", "1 miles"),
        (mpa(6.894757), "6.89476 MPa", "1000 psi"),
        (mm_per_year(0.254), "0.254 mm a year", "10 mils a year"),
    ],
)
def test_a_quantity_follows_the_definition_of_the_inch_and_the_pound(quantity, si, us):
    message = Message("{}", quantity)
    assert (message, render(message, "si"), render(message, "us")) == (si, si, us)


@pytest.mark.parametrize("text", ["12 mm pit", "{0} {x} }{", "{0.__class__}"])
def test_a_users_text_is_neither_converted_nor_read_as_a_field(text):
    assert render(Message(text), "us") == text
    assert render(Message("{}: {}", text, WALL), "us") == f"{text}: a wall of 0.5 in"
    assert render(joined(text, [WALL, "b"]), "us") == f"a wall of 0.5 in{text}b"


def test_adding_text_keeps_the_quantities_and_what_the_message_concerns():
    longer = "row 3: " + WALL + " is thin"
    assert render(longer, "us") == "row 3: a wall of 0.5 in is thin"
    assert (longer.severity, longer.rows, longer.subject) == (Severity.WARNING, (3,), "wall")
    assert as_message(WALL, Severity.ERROR).rows == (3,)


def test_a_message_is_a_string_to_programs_and_survives_copying():
    assert json.dumps([WALL]) == '["a wall of 12.7 mm"]'
    assert yaml.safe_dump([WALL]) == yaml.dump([WALL]) == "- a wall of 12.7 mm\n"
    assert joined(", ", []) == ""
    for again in (copy.deepcopy(WALL), pickle.loads(pickle.dumps(WALL))):
        assert (render(again, "us"), again.rows) == ("a wall of 0.5 in", (3,))


def test_an_error_keeps_its_quantities_when_it_is_located():
    with pytest.raises(InputError) as caught, located("case.yaml"), located("pipe"):
        raise ColumnError("thickness_mm", WALL)
    assert str(caught.value) == "case.yaml: pipe.thickness_mm: a wall of 12.7 mm"
    assert render(caught.value.message, "us") == "case.yaml: pipe.thickness_mm: a wall of 0.5 in"
