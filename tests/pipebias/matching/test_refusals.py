import numpy as np
import pytest

from pipebias.matching import MatchSettings, match_runs
from pipebias.matching.results import wording
from pipemodel.errors import InputError
from pipemodel.messages import Severity, render


def deeper(pits, by):
    return [(*pit[:3], pit[3] + by + number % 3 - 1, *pit[4:]) for number, pit in enumerate(pits)]


@pytest.mark.parametrize(
    "troubles",
    [{}, {"has_welds": (False, False)}, {"joint_scatter_m": 0.01, "pups": 0}],
    ids=["welds", "no welds", "equal joints"],
)
def test_runs_of_two_lines(made_up, troubles):
    new, previous = made_up(1, pits=120, **troubles)[0], made_up(2, pits=120, **troubles)[1]
    with pytest.raises(InputError, match="do not seem to be runs of the same line"):
        match_runs(new, previous, MatchSettings(7))


def test_the_same_joints_with_other_features(listed, line):
    welds, pits = line
    places = np.random.default_rng(0).uniform(20, 600, len(pits))
    others = [(at, *pit[1:]) for at, pit in zip(places, deeper(pits, 5), strict=True)]
    old, new = listed("old.csv", welds, pits), listed("new.csv", welds, others)
    with pytest.raises(InputError, match="their joints agree, but"):
        match_runs(new.table, old.table, MatchSettings(7))


def test_runs_in_the_wrong_order(made_up):
    new, previous, _ = made_up(3, pits=300)
    with pytest.raises(InputError, match=r"wrong order.*shallower"):
        match_runs(previous, new, MatchSettings(7))


def test_one_run_twice(listed, line):
    run = listed("run.csv", *line)
    with pytest.raises(InputError, match="one run, given twice"):
        match_runs(run.table, run.table, MatchSettings(7))


def test_years_in_the_names_settle_the_order(listed, line):
    welds, pits = line
    old, new = listed("2015.csv", welds, deeper(pits, 5)), listed("ili_2022.csv", welds, pits)
    with pytest.raises(InputError, match=r"wrong order.*previous run is of 2022"):
        match_runs(old.table, new.table, MatchSettings(7))
    growth = match_runs(new.table, old.table, MatchSettings(7))
    assert any("RATES ARE TOO LOW" in warning for warning in wording.warnings(growth))


def test_a_warning_keeps_its_length_for_us_units(listed, line):
    """Every pit reads 5 % of the 10 mm wall shallower, and 0.5 mm is 0.01969 in."""
    welds, pits = line
    earlier = [(*pit[:3], pit[3] + 5, *pit[4:]) for pit in pits]
    old, new = listed("2015.csv", welds, earlier), listed("2022.csv", welds, pits)
    growth = match_runs(new.table, old.table, MatchSettings(7))
    (warning,) = (each for each in wording.warnings(growth) if each.subject == "depth_offset")
    assert warning.severity is Severity.WARNING
    assert "are 0.5 mm shallower" in warning
    assert "are 0.01969 in shallower" in render(warning, "us")


def test_a_run_from_the_other_end_is_no_other_line(listed, line):
    welds, pits = line
    back = [(700 - at, name, -clock % 360, *rest) for at, name, clock, *rest in pits]
    old, new = listed("old.csv", 700 - welds, back), listed("new.csv", welds, deeper(pits, 5))
    growth = match_runs(new.table, old.table, MatchSettings(5))
    assert [growth.old.rows[each].id for each in growth.pairing.partner] == [p[1] for p in pits]
    assert growth.line.mean[0] == pytest.approx(0.1, rel=0.15)
    assert "went the other way" in wording.summary(growth)[3]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"years_between": -7}, "give the earlier run as the previous"),
        ({"years_between": 0}, "years_between: 0 is not from"),
        ({"years_between": float("nan")}, "years_between: nan is not from"),
        ({"depth_tolerance": "10"}, "depth_tolerance: 10 needs a unit"),
        ({"previous_depth_tolerance": "0 %"}, "must be greater than zero"),
        ({"depth_offset": "2 in"}, "more than any tool is off"),
        ({"previous_threshold": 15}, "at most 50 %"),
        ({"confidence": 1}, "confidence: 1 is not"),
    ],
)
def test_bad_settings(settings, message):
    with pytest.raises(InputError, match=message):
        MatchSettings(**{"years_between": 7} | settings)
