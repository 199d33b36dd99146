"""The first page in a browser: its slider, its filter, its answers and its print."""

import re
import shutil
import subprocess

import pytest
from playwright.sync_api import expect

from pipelines.demo.showcase import write_showcase
from pipelines.fleet.folder import Folder
from tests.reports import answered, needs_chromium, opened, shown
from tests.support import DATA, Fleet, made_once, real_fleet, table
from tests.transforms.test_case import check_ranges

pytestmark = [pytest.mark.slow, needs_chromium]
needs_data = pytest.mark.skipif(not DATA.is_dir(), reason=f"the real fleets' files are not in {DATA}")
FIGURES = """() => Object.fromEntries([...document.querySelectorAll("[data-figure]")]
    .filter(cell => !["makeup", "net"].includes(cell.dataset.figure))
    .map(cell => [`${cell.closest("[data-fund]")?.dataset.fund} ${cell.dataset.figure}`, cell.textContent.trim()]))"""


@pytest.fixture(scope="module")
def showcase(tmp_path_factory):
    def make(root):
        write_showcase(Folder(root), 500, 6, 1)
        Fleet(root).run(reports=True)

    return made_once(tmp_path_factory, "showcase", make)


def seen(page):
    """The first page's figures, and the vehicles above and below the cut line."""
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    lists = [sorted(page.locator(f"#{name} td button").all_text_contents()) for name in ("requested", "waiting")]
    return page.evaluate(FIGURES), lists


def slide(page, amount):
    page.locator("#budget").fill(str(amount))
    expect(page.locator("#trial-note")).to_be_visible()


def test_the_demo_shows_every_tier_and_last_years_vote(showcase):
    tiers = showcase.column("SELECT DISTINCT tier FROM results.request WHERE requested_cost > 0 ORDER BY 1")
    assert tiers == ["could_extend", "pays_for_itself", "required"]
    assert showcase.value("SELECT count(*) FROM results.ranking WHERE is_unfit") > 0
    assert set(showcase.column("SELECT status FROM results.commitments")) == {"delivered", "late", "waiting"}
    with opened(showcase, width=400) as page:
        expect(page.locator("#last-year")).to_contain_text(
            shown(showcase.value("SELECT sum(amount) FROM results.commitments"))
        )
        expect(page.locator(".questions li")).to_have_count(3)
        assert page.evaluate("document.documentElement.scrollWidth") <= 400


def test_the_demo_shows_a_rebuild_and_a_zero_emission_share(showcase):
    rebuilds = "SELECT count(*) FILTER (WHERE is_chosen), count(*) FROM results.options WHERE kind = 'rebuild'"
    [(chosen, offered)] = showcase.rows(rebuilds)
    assert 0 < chosen < offered
    with opened(showcase) as page:
        seen(page)  # The list is cut short until it is printed.
        expect(page.locator("#requested")).to_contain_text("to rebuild")
        expect(page.locator("#emission-years")).to_contain_text("20%")


def test_the_slider_agrees_with_a_refresh_at_three_budgets(showcase, tmp_path):
    tried = []
    with opened(showcase) as page:
        published = seen(page)
        for amount in (3_000_000, 8_500_000, 15_000_000):
            slide(page, amount)
            tried.append(seen(page))
        page.click("#budget-reset")
        assert seen(page) == published
    fleet = showcase.copy_to(tmp_path / "demo")
    for figures, lists in tried:
        assert lists != published[1]
        budgets = {
            key.removesuffix(" nominal_budget"): text for key, text in figures.items() if "nominal_budget" in key
        }
        del budgets["undefined"]
        rows = [(2026, name.replace("General", ""), text) for name, text in budgets.items()]
        fleet.put("budgets/b.csv", table("fiscal_year,fund,budget", *rows)).run(reports=True)
        with opened(fleet) as page:
            assert seen(page) == (figures, lists)


def test_the_slider_buys_ahead_as_a_refresh_does(fleet):
    """One van is due now and four next year, which can pay for one."""
    settings = "[plan]\nyears = 3\nbudget = [{}, 1000]\n[classes.van]\npurchase_price = 1000\nmax_life_years = 10\n"
    vans = [(name, "van", "2010-01-01" if name == "A" else "2017-03-01") for name in "ABCDE"]
    fleet.put("vehicles/v.csv", table("vehicle_id,vehicle_class,in_service_date", *vans))
    with opened(fleet.settings(settings.format(9000)).run(as_of="2025-12-31", reports=True)) as page:
        slide(page, 3500)
        tried = seen(page)
    assert tried[1] == [["A", "B", "C"], []]
    with opened(fleet.settings(settings.format(3500)).run(as_of="2025-12-31", reports=True)) as page:
        assert seen(page) == tried


def test_the_slider_leaves_room_for_next_years_share(fleet):
    """Next year's 2,000 pays for its two vans, but not once one of them must be electric."""
    settings = (
        "[plan]\nyears = 3\nbudget = [{}, 2000]\nzero_emission_share = {{ 2027 = 0.5 }}\n"
        "[classes.van]\npurchase_price = 1000\nmax_life_years = 10\n"
        "[[classes.van.alternatives]]\nname = 'electric'\npurchase_price = 1500\nis_zero_emission = true\n"
    )
    vans = [(name, "van", "2010-01-01" if name == "A" else "2017-03-01") for name in "ABC"]
    costs = [(name, year, 100, 5000) for name in "ABC" for year in range(2020, 2026)]
    fleet.put("vehicles/v.csv", table("vehicle_id,vehicle_class,in_service_date", *vans))
    fleet.put("totals/t.csv", table("vehicle_id,year,maintenance_cost,distance", *costs))
    with opened(fleet.settings(settings.format(9000)).run(as_of="2025-12-31", reports=True)) as page:
        slide(page, 2000)
        tried = seen(page)
    assert tried[1] == [["A", "B"], []]
    with opened(fleet.settings(settings.format(2000)).run(as_of="2025-12-31", reports=True)) as page:
        assert seen(page) == tried


def test_the_department_filter_reaches_the_first_screen(showcase):
    query = (
        "SELECT count(*), sum(requested_cost) FROM results.request WHERE department = 'Police' AND requested_cost > 0"
    )
    [(count, cost)] = showcase.rows(query)
    with opened(showcase) as page:
        page.select_option("#department", "Police")
        expect(page.locator("#department")).to_be_in_viewport()
        expect(page.locator("#tiers .total")).to_contain_text(re.compile(rf"{count}\s*{shown(cost)}"))
        expect(page.locator("#net")).to_contain_text(f"puts off USD {shown(cost)}")


def test_a_limit_and_a_budget_go_from_the_workbook_to_the_page(showcase, tmp_path):
    fleet = showcase.copy_to(tmp_path / "demo")
    question = fleet.frame("FROM results.questions WHERE rank = 1").row(0, named=True)
    typed = answered(
        fleet, {question["vehicle_class"]: {"Limit in years": question["low"]}}, {(2026, "Transit"): 575_000}
    )
    with opened(fleet.put("plan.xlsx", typed).run(reports=True)) as page:
        expect(page.locator("#need")).to_have_text(f"USD {shown(question['need_low'])}")
        expect(page.locator("[data-fund=Transit] [data-figure=nominal_budget]")).to_have_text("575,000")
        expect(page.locator("#hangs-on")).not_to_contain_text(question["question"])
        expect(page.locator("#assumptions")).to_contain_text("plan.xlsx/Budgets cell C")


def printed_pages(fleet, path):
    with opened(fleet) as page:
        page.pdf(path=path, format="Letter", page_ranges="1-8")
    return subprocess.run(["pdftotext", path, "-"], capture_output=True, text=True, check=True).stdout.split("\f")


@pytest.mark.skipif(not shutil.which("pdftotext"), reason="needs pdftotext on the PATH")
@pytest.mark.parametrize("name", ["demo", *(pytest.param(each, marks=needs_data) for each in ("baltimore", "toronto"))])
def test_the_request_prints_in_six_pages_and_its_case_on_the_first(name, showcase, tmp_path):
    fleet = showcase if name == "demo" else real_fleet(name, tmp_path / name).run(reports=True)
    pages = printed_pages(fleet, tmp_path / "report.pdf")
    assert "Answer on the sheet Classes" in pages[0]
    assert any(page.startswith("Appendix") for page in pages[:7])
    if name == "baltimore":
        assert check_ranges(fleet)[0] == 'classes."patrol sedan".max_life_years'
