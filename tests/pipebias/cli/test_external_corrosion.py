"""Expected values are from Bartelotti (2016), Tables 17 to 22, or worked by hand."""

import math
from pathlib import Path

import pytest


@pytest.fixture
def examples(root):
    return root / "examples/external_corrosion"


@pytest.fixture
def survey(cli, examples):
    """Simulation 1, with one piece of text replaced."""

    def run(old="", new="", *options):
        text = (examples / "simulation_1.yaml").read_text()
        assert old in text
        Path("survey.yaml").write_text(text.replace(old, new, 1))
        return cli("external-corrosion", "survey.yaml", "--json", *options)

    return run


def test_the_papers_simulations(cli, examples):
    command = ["external-corrosion", examples / "simulations.csv", "--json"]
    records = cli(*command, "--factors", examples / "on_potential_as_simulated.csv").records[:4]
    assert [round(each["years_to_failure"]) for each in records] == [82235, 27974, 16794, 41693758]
    assert [f"{each['pf']:.2e}" for each in records] == [
        "1.22e-05",
        "3.57e-05",
        "5.95e-05",
        "2.40e-08",
    ]
    assert [each["egig_rate"] for each in records] == [1.1e-5, 3.8e-5, 6.7e-5, 5.5e-5]
    assert [len(each["factors"]) for each in records] == [15] * 4
    assert records[3]["improve"] is None
    # The paper's own Table 7 has 0.9 for "on" potentials, where its simulation used 0.99.
    assert round(cli(*command).records[2]["years_to_failure"]) == 4399


def test_the_improvement_is_what_making_it_gives(survey):
    (before,) = survey().records
    assert before["improve"] == "coating_inspector"
    (after,) = survey("some experience", before["improve_to"].upper()).records
    assert after["pf"] == pytest.approx(before["pf_if_improved"])


def test_coating_from_current(cli, examples):
    (record,) = cli("external-corrosion", examples / "from_current.yaml", "--json").records
    area_m2 = math.pi * 0.32385 * 10_000
    assert record["coating_efficiency"] == pytest.approx(1 - 2 / (area_m2 * 0.02))
    assert record["years_to_failure"] == pytest.approx(6.35 / 0.3048 / (1 - record["mitigation"]))
    assert record["segment_pf"] == pytest.approx(1 - (1 - record["pf"]) ** 10)


@pytest.mark.parametrize(
    ("old", "number", "value"),
    [
        ("coating_survey_age_years: 4", 2, 0.9999),
        ("coating_survey_age_years: 4", 10, 0.99),
        ("coating_survey_age_years: 4", 10.5, 0.9),
        ("cp_survey_age_years: 1.5", 2, 0.99),
        ("cp_survey_age_years: 1.5", 8, 0.3),
        ("cp_rectifier_availability_percent: 80 to 95 %", 95, 0.99),
        ("cp_rectifier_availability_percent: 80 to 95 %", "96 %", 0.9999),
        ("coating_faults_per_km: 0.1", 11, 0.98),
    ],
)
def test_numbers_fall_in_the_papers_classes(survey, old, number, value):
    name = old.partition(":")[0]
    assert survey(old, f"{name}: {number}").records[0]["factors"][name] == value


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("cp_shielding", "cp_sheilding", "did you mean 'cp_shielding'"),
        ("off potential", "of potential", "did you mean 'off potential'"),
        ("cp_interference: none", "", "cp_interference: not given"),
        ("6.35", "0", "thickness_mm"),
        ("0.3048", ".inf", "corrosion_rate_mm_per_year"),
        ("0.3048", "3 psi", "no unit for this"),
        ("per_km: 0.1", "per_km: 500", "beyond the factor table"),
        ("80 to 95 %", "0.97", "percentage"),
    ],
)
def test_bad_surveys(survey, old, new, message):
    done = survey(old, new)
    assert done.status == 2
    assert message in done.err


def test_a_users_own_factor(survey):
    Path("own.csv").write_text("Factor;Description;Value\ncp_bonds;unchecked;0,5\n")
    (record,) = survey("id:", "cp_bonds: unchecked\nid:", "--factors", "own.csv").records
    assert record["cp_efficiency"] == pytest.approx(survey().records[0]["cp_efficiency"] / 2)


def test_a_spreadsheets_table_with_a_bad_row(cli, examples):
    text = (examples / "simulations.csv").read_text().replace(";", "").replace("light", "some", 1)
    text = text.replace(",", ";").replace(".", ",").replace("thickness_mm", "Espessura (mm)")
    Path("line.csv").write_text(
        "Survey of May\n" + text.upper() + "Total;;31,75\n", encoding="utf-16"
    )
    done = cli("external-corrosion", "line.csv", "--json")
    assert (done.status, len(done.records)) == (1, 4)
    assert round(done.records[0]["years_to_failure"]) == 82235
    assert "row 4, column coating_interference" in done.err
