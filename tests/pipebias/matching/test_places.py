"""The alignment and the pairs, against the truth from which the runs were made."""

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

from pipebias.matching.places import assignment, landmarks
from pipebias.matching.places.alignment import align
from pipebias.matching.places.pairing import pair
from pipebias.matching.runs import NONE, as_run
from pipemodel.tables import read_table


def paired(old, new):
    pairing = pair(old, new, align(old, new))
    ids = [None if each == NONE else old.rows[each].id for each in pairing.partner]
    found = zip(new.rows, ids, pairing.status, strict=True)
    return pairing, {row.id: (partner, status) for row, partner, status in found}


def odometer(at):
    """A later start, 0.4 % more to the metre, and a slip of over a joint."""
    return 1.004 * at + 250 + 17 * (at > 333)


@pytest.mark.parametrize("enough", [8000, 20], ids=["every weld", "thinned as on a long line"])
def test_welds_undo_drift_a_slip_a_missed_weld_and_a_turned_clock(
    listed, line, monkeypatch, enough
):
    monkeypatch.setattr(landmarks, "_ENOUGH", enough)
    welds, pits = line
    moved = [(odometer(at), name, (clock + 170) % 360, *rest) for at, name, clock, *rest in pits]
    old, new = (
        listed("old.csv", welds, pits),
        listed("new.csv", odometer(welds[welds != welds[9]]), moved),
    )
    pairing, found = paired(old, new)
    alignment = pairing.model.alignment
    assert alignment.is_weld.sum() >= 56
    assert alignment.new_m == pytest.approx(odometer(alignment.old_m), abs=1e-6)
    assert alignment.stretch == pytest.approx(1.004)
    assert alignment.slips_m[alignment.slips_m != 0] == pytest.approx([17])
    assert found == {name: (name, "matched") for _, name, *_ in pits}


def test_each_fate_of_a_feature(listed, line):
    welds, pits = line
    before = [(100.0, "a", 90, 20, 30, 30), (100.09, "b", 92, 35, 30, 30)]
    after = [(100.0, "a and b", 91, 40, 130, 50)]
    before += [(200.0, "cluster", 180, 40, 600, 200), (300.0, "cut out", 10, 50, 40, 40)]
    after += [(200.05, "shallow", 175, 15, 30, 30), (200.4, "deep", 190, 44, 30, 30)]
    after += [(400.0, "young", 270, 12, 20, 20), (welds[-1] + 100, "beyond", 0, 30, 30, 30)]
    old, new = listed("old.csv", welds, pits + before), listed("new.csv", welds, pits + after)
    pairing, found = paired(old, new)
    assert {name: found[name] for _, name, *_ in after} == {
        "a and b": ("b", "merged"),
        "deep": ("cluster", "doubtful"),
        "shallow": (None, "doubtful"),
        "young": (None, "new"),
        "beyond": (None, "doubtful"),
    }
    assert [old.rows[each].id for each in np.flatnonzero(pairing.old_vanished)] == ["cut out"]


def test_twins_that_cannot_be_told_apart_are_doubtful(listed, line):
    welds, pits = line
    twins = [(100.0, "upper", 80, 25, 30, 30), (100.0, "lower", 84, 25, 30, 30)]
    old = listed("old.csv", welds, [*pits, (100.0, "one", 82, 25, 30, 30)])
    _, found = paired(old, listed("new.csv", welds, pits + twins))
    assert {found["upper"], found["lower"]} == {("one", "doubtful"), (None, "doubtful")}


@pytest.mark.parametrize(
    "troubles",
    [
        {"has_welds": (False, False)},
        {"joint_scatter_m": 0.01, "pups": 0},
        {"marks_start": (True, False), "turn_deg": 180, "slips_per_km": 2, "slip_m": 10},
    ],
    ids=["no welds", "equal joints", "other marks"],
)
def test_made_up_runs_are_paired(made_up, troubles):
    new, previous, truth = made_up(21, pits=400, **troubles)
    _, found = paired(as_run(previous), as_run(new))
    right = [
        partner in (truth.previous_ids[name] or {None}) for name, (partner, _) in found.items()
    ]
    assert np.mean(right) >= 0.97


@pytest.mark.parametrize("sign", ["", "-"])
def test_welds_come_from_the_features_of_a_list_without_them(tmp_path, sign):
    (tmp_path / "run.csv").write_text(
        "distance [m],to u/s w. [m],J. len [m],OD [mm],WT [mm],depth [%],length [mm]\n"
        f"14,{sign}2,12,500,10,20,30\n20,{sign}8,12,500,10,30,30\n41,{sign}5,11,500,10,25,30\n"
    )
    assert as_run(read_table(tmp_path / "run.csv")).welds_m == pytest.approx([12, 24, 36, 47])


@pytest.mark.parametrize("seed", range(5))
def test_the_assignment_is_the_best_that_the_dense_solver_finds(seed, monkeypatch):
    monkeypatch.setattr(assignment, "_FEATURES_AT_ONCE", 7)
    random = np.random.default_rng(seed)
    gains = random.normal(2, 3, (50, 60)) * (random.random((50, 60)) < 0.03)
    i, j = np.nonzero(gains)
    partner = assignment.assign(i, j, np.exp(gains[i, j]), 60)
    taken = np.flatnonzero(partner != NONE)
    best = np.maximum(gains, 0)[linear_sum_assignment(np.maximum(gains, 0), maximize=True)].sum()
    assert len(set(partner[taken])) == len(taken)
    assert gains[partner[taken], taken].sum() == pytest.approx(best, abs=0.01)


def test_two_rivals_share_a_partner_by_their_odds():
    """The three possible pairings weigh 30, 10 and 1."""
    i, j, odds = np.array([0, 0]), np.array([0, 1]), np.array([30.0, 10.0])
    sure = assignment.confidence(i, j, odds, np.array([0, NONE]), 1)
    assert sure == pytest.approx([30 / 41, 31 / 41], abs=0.01)
