"""The assessment's page, in a real Chromium with no network."""

import shutil

import numpy as np
import pytest
from playwright.sync_api import expect, sync_playwright

from benchmarks.assess import write_list as write_long_list
from pipebias.assessment import assess, defect_records, load_settings
from pipebias.assessment.results.cautions import cautions
from pipebias.assessment.results.page import assessment_page
from pipemodel.tables import read_table
from tests.pipebias.assessment.simulation import dnv_pressure

MARKUP = "<img src=x onerror=alert(1)></script>&amp;"
ROWS = "#defects tbody tr"
expect.set_options(timeout=60_000)


@pytest.fixture(scope="module")
def browser():
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    if not program:
        pytest.skip("Chromium is not installed; `make test` installs it")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program)


@pytest.fixture
def show(browser, tmp_path):
    """Open an assessment's page. An error, a request or an alert fails the test."""
    page, mishaps = browser.new_page(offline=True, viewport={"width": 1200, "height": 900}), []
    page.set_default_timeout(120_000)
    page.on("pageerror", mishaps.append)
    page.on("dialog", lambda dialog: mishaps.append(dialog.message) or dialog.dismiss())
    file = tmp_path / "assessment.html"
    page.on("request", lambda request: request.url == file.as_uri() or mishaps.append(request.url))

    def show(assessment):
        file.write_text(assessment_page(assessment, cautions(assessment), None), encoding="utf-8")
        page.goto(file.as_uri())
        page.wait_for_selector("body[data-ready]")
        return page

    yield show
    page.close()
    assert mishaps == []


def traces(page, plot):
    script = "plot => plot.data.map(({name, x, y}) => ({name, x, y}))"
    return {each["name"]: each for each in page.locator(f"#{plot}").evaluate(script)}


def ids(page):
    return page.locator(f"{ROWS} button").all_text_contents()


def test_a_short_list_is_explored_and_text_stays_text(run, show):
    place = {"clock_position_deg": 90}
    rows = [
        {"id": MARKUP, "note": MARKUP, "defect_depth_mm": 6, "distance_m": 10, **place},
        {"id": "beside", "defect_depth_mm": 5, "distance_m": 10.22, **place},
        {"id": "far", "defect_depth_mm": 1.5, "distance_m": 50, "defect_length_mm": 30, **place},
        {"id": "lost", "defect_depth_mm": 2},
    ]
    assessment, found = run(rows, maop_mpa=7, water_depth_m=20, collapse_model="netto", years=5)
    page = show(assessment)
    expect(page.locator(".decision").first).to_contain_text(f"Repair 2 defects at once: {MARKUP}")

    curves = traces(page, "acceptance")
    assert {"burst at the target", "collapse at the target"} < curves.keys()
    length, depth = (np.array(curves["ERF = 1"][axis][-8:]) for axis in "xy")
    assert 0.72 * 0.9 * dnv_pressure(600, 10, 500, depth / 10, length) == pytest.approx(7, rel=0.01)
    page.locator("#acceptance").scroll_into_view_if_needed()
    page.locator("#acceptance .trace").last.locator(".point").first.hover(force=True)
    expect(page.locator("#acceptance .hovertext")).to_contain_text(f"{MARKUP}60 % deep")

    page.get_by_role("button", name="depth, %").click()
    assert ids(page) == ["far", "lost", "beside", MARKUP]
    page.locator("li", has_text="have no distance").get_by_text("Show them").click()
    assert ids(page) == ["lost"]
    page.select_option("#show", "all")
    page.fill("#find", "onerror")
    expect(page.locator(ROWS)).to_have_count(1)

    page.locator(ROWS).click()
    expect(page.locator("#title")).to_have_text(f"Defect {MARKUP}")
    expect(page.locator("#facts")).to_contain_text("Combined with beside.")
    wall = traces(page, "wall")
    assert wall.keys() == {"this defect", "combined with it"}
    assert wall["combined with it"]["x"][:2] == pytest.approx([120, 320])
    pf = traces(page, "years")["this defect"]["y"]
    assert pf == pytest.approx(found[MARKUP]["pf_by_year"], rel=0.02)
    assert page.locator("img").count() == 0


def test_ten_thousand_defects(show, unfitted, tmp_path):
    pipe = {"diameter_mm": "323.85", "thickness_mm": "17.5", "grade": "X65"}
    table = read_table(write_long_list(tmp_path / "list.csv", 10_000), settings=pipe)
    assessment = assess(table, load_settings(maop_mpa=25, years=1), unfitted)
    page, records = show(assessment), defect_records(assessment)
    expect(page.locator("#count")).to_have_text("1 to 25 of 10000 defects")
    assert ids(page) == [record["id"] for record in records[:25]]
    assert sum(len(trace["x"]) for trace in traces(page, "along").values()) == 10_000
    page.fill("#deeper", "50")
    deep = [record for record in records if round(record["depth_ratio"], 3) >= 0.5]
    expect(page.locator("#count")).to_have_text(f"1 to 25 of {len(deep)} defects")
    for _ in range(2):
        page.get_by_role("button", name="length, mm").click()
    longest = max(deep, key=lambda record: record["defect_length_mm"])
    page.locator(ROWS).first.click()
    expect(page.locator("#title")).to_have_text(f"Defect {longest['id']}")
