"""Conversion factors are those of NIST Special Publication 811, appendix B."""

import random

import pytest

from pipemodel import InputError
from pipemodel.numerals import split_number
from pipemodel.units import parse_quantity


@pytest.mark.parametrize(
    ("text", "kind", "expected"),
    [
        ("1 psi", "pressure", 6.894757e-3),
        ("52KSI", "pressure", 52 * 6.894757),
        ("150 kgf/cm²", "pressure", 150 * 0.0980665),
        ("2,5 bar", "pressure", 0.25),
        ("2.07e11 Pa", "pressure", 207_000),
        ("1 234,5 kPa", "pressure", 1.2345),
        ("7", "pressure", 7),
        (1.234, "pressure", 1.234),
        ('12.75"', "length", 323.85),
        ("1,000.5 ft", "length", 1000.5 * 304.8),
        ("−2 m", "length", -2000),
        ("40 % WT", "fraction", 0.4),
    ],
)
def test_quantities(text, kind, expected):
    assert parse_quantity(text, kind) == pytest.approx(expected, rel=1e-7)


@pytest.mark.parametrize(
    "text", ["", "nan", "1e999", "1,270", "1.2.3", "12,34.5", "5 psi", "3 1/2 in", "10²", "4-6"]
)
def test_bad_lengths_are_refused(text):
    with pytest.raises(InputError):
        parse_quantity(text, "length")


def test_numbers_read_back_in_every_style():
    generator = random.Random(1)
    for _ in range(500):
        number = round(10 ** generator.uniform(-2, 8), 4)
        written = f"{number:,.{generator.choice([0, 1, 2, 3, 4])}f}"
        expected = float(written.replace(",", ""))
        for group, mark in ((",", "."), (".", ","), ("\u202f", ","), ("'", "."), ("", ",")):
            styled = written.translate({ord(","): group, ord("."): mark})
            assert split_number(styled, mark) == (expected, ""), styled
