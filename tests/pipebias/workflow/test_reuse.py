"""Published solves are reused only while the solver still gives them."""

import shutil
from pathlib import Path

import pytest

import fem
from pipebias.calibration.evidence import read_solves
from pipebias.workflow import steps
from pipebias.workflow.plan import Plan

TABLE = Path("results/burst_population.csv")


@pytest.fixture
def rebuild(make_plan, monkeypatch):
    """With a solver that gives the wall times a factor, after publishing with 1."""

    def run(factor, population=40, **changes):
        def solve(pipe, load):
            solved.append(pipe)
            if factor is None:
                return fem.Solution(status="lost")
            return fem.Solution(status="ok", pressure_mpa=factor * pipe.thickness_mm)

        solved, settings = [], make_plan().settings
        monkeypatch.setattr(fem, "solve", solve)
        shutil.rmtree("results/solves", ignore_errors=True)
        burst = settings.burst.model_copy(update={"population": population, "rechecked_pipes": 5})
        plan = Plan(settings.model_copy(update={"burst": burst, **changes}))
        steps.recheck(plan, "burst")
        for batch in plan.batches("burst", "population"):
            steps.solve(plan, batch)
        steps.tabulate(plan, "burst")
        table = read_solves(TABLE)
        return len(solved), table.fem_pressure_mpa / table.thickness_mm, plan.tally("burst")

    run(1, solve_all=True)
    Path("results/published").mkdir()
    Path("results/published/bias_model.json").touch()
    TABLE.rename("results/published/burst_population.csv")
    return run


def test_a_solver_that_agrees_solves_the_sample_and_the_new_pipes(rebuild):
    solved, factors, tally = rebuild(1.0015, population=43)
    assert solved == 5 + 3
    assert list(factors) == pytest.approx([1] * 40 + [1.0015] * 3, rel=1e-5)
    assert "solved 8 pipes" in tally and "reused 35" in tally and "within 0.150 %" in tally


@pytest.mark.parametrize("factor", [1.0025, 0.9975])
def test_a_solver_that_disagrees_solves_everything(rebuild, factor):
    solved, factors, tally = rebuild(factor)
    assert (solved, list(factors)) == (40, pytest.approx([factor] * 40, rel=1e-5))
    assert "reused 0" in tally and "more than 0.2 % apart" in tally


def test_a_solver_that_now_fails_is_not_hidden(rebuild):
    _, factors, tally = rebuild(None)
    assert factors.isna().all() and "now fails (lost)" in tally


@pytest.mark.parametrize("change", [{"solve_all": True}, {"seed": 5}])
def test_other_pipes_or_the_option_reuse_nothing(rebuild, change):
    assert rebuild(1, **change)[0] == 40


@pytest.mark.parametrize("text", ["", "id,status\n1,ok\n", "\0\0"])
def test_a_damaged_table_is_not_reused(rebuild, text):
    Path("results/published/burst_population.csv").write_text(text)
    assert rebuild(1)[0] == 40
