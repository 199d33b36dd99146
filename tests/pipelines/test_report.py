"""report.html. The workbook is in test_workbook.py."""

import re
from datetime import date, timedelta

import pytest
from playwright.sync_api import expect

from pipelines.report.writing import write_reports
from tests.released.test_stored_fleet import unpacked
from tests.reports import filled_in, needs_chromium, opened, section, sheet, shown, text_of
from tests.support import ROOT, Fleet, table
from warehouse.store import open_current

NASTY = [
    "</script><script>document.title='run'</script>",
    "=1+1",
    '"it\'s" <b>x</b> {{7*7}}',
    "<r><t>x</t></r>",
]
REGISTER = "vehicle_id,vehicle_class,department,in_service_date,retired_date"
BY_AGE = """
[economics]
inflation_rate = 0
[classes.van]
purchase_price = {price}
max_life_years = 10
[classes.car]
max_life_years = {car_life}
[plan]
years = 3
budget = [{budget}]
"""


@pytest.fixture
def nasty(fleet):
    fleet.settings('[fleet]\nname = "<i>x</i>"\ncurrency = "</script>"\n')
    register = table("vehicle_id,vehicle_class,description,department,model_year", *((*[x] * 4, 1990) for x in NASTY))
    fuel = table("vehicle_id,date,quantity", *[("=1+1", "2025-01-01", 1)] * 2, ("=1+1", "=2+2", 1))
    return fleet.put("vehicles/v.csv", register).put("fuel/f.csv", fuel).run(reports=True)


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    """The tutorial's fleet, forecast by each vehicle's own trend."""
    tutorial = ROOT / "docs/tutorial"
    settings = (tutorial / "policy.toml").read_text() + '[forecast]\nmethod = "rolling_trend"\ntrend_years = 3\n'
    fleet = Fleet(tmp_path_factory.mktemp("town"), settings)
    fleet.put("vehicles/v.csv", (tutorial / "exports/register.csv").read_text())
    return fleet.put("totals/t.csv", (tutorial / "exports/yearly-totals.csv").read_text()).run(reports=True)


@pytest.mark.slow
@needs_chromium
def test_the_page_filters_opens_a_vehicle_and_shows_the_warehouses_figures(demo):
    [(due, cost)] = demo.rows("SELECT count(*), sum(purchase_price) FROM results.due_this_year")
    department = demo.value("SELECT mode(department) FROM results.capital_plan WHERE year = 1")
    bought = demo.frame(f"FROM results.capital_plan WHERE year = 1 AND department = '{department}'")
    own = demo.frame(f"FROM results.ranking WHERE department = '{department}' ORDER BY round(age_years, 1), rank")
    vehicle = own.row(0, named=True)
    alike = own.filter(vehicle_class=vehicle["vehicle_class"])
    with opened(demo) as page:
        expect(page.locator("#due")).to_have_text(f"{due} vehicles")
        expect(page.locator("#due-cost")).to_have_text(f"USD {cost:,.0f}")
        assert page.locator("details.class svg").count() >= 3 * demo.value("SELECT count(*) FROM results.classes")
        page.select_option("#department", department)
        total = shown(bought["nominal_cost"].sum())
        expect(page.locator("#department-total")).to_contain_text(re.compile(f"requests {bought.height} .* {total},"))
        expect(page.locator("#requested .total td").last).to_have_text(total)
        page.select_option("#vehicle_class", vehicle["vehicle_class"])
        page.click("#ranked th button:text('Age (years)')")
        expect(page.locator("#ranked td button")).to_have_text(alike["vehicle_id"].head(20).to_list())
        page.fill("#search", vehicle["vehicle_id"].lower())
        page.click("#ranked td button")
        expect(page.locator("#vehicle-reason")).to_have_text(vehicle["reason"])
        expect(page.locator("#vehicle-comparison")).to_contain_text(f"USD {vehicle['challenger_euac']:,.0f}")
        fwca = demo.column(
            f"SELECT fwca FROM results.strategies WHERE vehicle_id = '{vehicle['vehicle_id']}' ORDER BY year"
        )
        expect(page.locator("#vehicle-years td:nth-child(4)")).to_have_text(list(map(shown, fwca)))
        expect(page.locator("#vehicle-charts svg").nth(2)).to_be_visible()
        assert page.evaluate("[...document.querySelectorAll('svg')].every(svg => !svg.outerHTML.includes('NaN'))")


@pytest.mark.slow
@needs_chromium
def test_a_decision_goes_from_the_sheet_to_the_page(town, tmp_path):
    fleet = town.copy_to(tmp_path / "town")
    assert fleet.value("SELECT verdict FROM results.due_this_year WHERE vehicle_id = '0102'") == "replace_now"
    choices = {"0102": ("Keep", 2028, None, "New engine in May"), "0105": ("Replace", None, 43_210, "Written off")}
    fleet.put("decisions/plan.xlsx", filled_in(fleet, choices))
    fleet.put("decisions/more.csv", "Vehicle,Decision\n9999,Retire\n").run(reports=True)
    cost = fleet.value("SELECT decision_cost FROM results.ranking WHERE vehicle_id = '0102'")
    assert cost > 0
    with opened(fleet, width=400) as page:
        for card in page.locator(".card strong").all():
            expect(card).to_be_in_viewport(ratio=1)
        assert page.evaluate("document.documentElement.scrollWidth") <= 400
        expect(page.locator("#why")).to_contain_text("1 by decision")
        expect(page.locator("#why tr", has_text="Quotes")).to_contain_text("+1,210")
        bought = page.locator("#requested tr", has_text="0105")
        expect(bought).to_contain_text(re.compile("Decided: Written off.*43,210"))
        expect(page.locator("#purchases tr", has_text="0102")).to_have_count(0)
        kept = re.compile(f"Keep until 2028New engine in MayReplace now.*{shown(cost)}", re.DOTALL)
        expect(page.locator("#applied tr", has_text="0102")).to_contain_text(kept)
        expect(page.locator("#not-applied")).to_contain_text(re.compile("9999.*more.csv line 2.*No vehicle"))
        ranked = page.locator("#ranked tr", has_text="0102")
        expect(ranked).to_contain_text(re.compile("Decided: keep.*2028.*kept: by decision"))
        ranked.click()
        expect(page.locator("#vehicle-figures")).to_contain_text(f"The decision costsUSD {shown(cost)}")


@pytest.mark.slow
@needs_chromium
def test_print_holds_the_whole_due_list(fleet):
    vans = [(f"V{number}", "van", "Parks", "2010-01-01", None) for number in range(70)]
    fleet.settings(BY_AGE.format(price=1000, car_life=10, budget=30_000))
    fleet.put("vehicles/v.csv", table(REGISTER, *vans)).run(reports=True)
    with opened(fleet) as page:
        listed = page.locator("#purchases td button")
        expect(listed).to_have_count(40)
        page.evaluate("""addEventListener("beforeprint", () => {
            window.printed = [...document.querySelectorAll("#purchases td button")].map(each => each.textContent)
        })""")
        page.pdf()
        assert sorted(page.evaluate("printed")) == sorted(van[0] for van in vans)
        expect(listed).to_have_count(40)
        page.emulate_media(media="print")
        # Chromium repeats a table's headings on each page, but not those that are buttons.
        expect(page.locator("#requested th button:visible")).to_have_count(0)
        expect(page.locator("#requested th .printed").first).to_be_visible()


@pytest.mark.slow
@needs_chromium
def test_text_stays_text_and_empty_sections_say_what_would_fill_them(nasty):
    with opened(nasty, width=390) as page:
        assert page.title().startswith("<i>x</i>")
        assert sorted(page.locator("#ranked td button").all_text_contents()) == sorted(NASTY)
        for name, words in (
            ("plan", "purchase_price"),
            ("oil", "add oil-analysis"),
            ("spares", "add downtime"),
            ("backtest", "it needs two years"),
        ):
            expect(page.locator(f"#{name}")).to_contain_text(words)
        assert page.evaluate("document.documentElement.scrollWidth") <= 390
        page.locator("#ranked td button", has_text="=1+1").click()
        expect(page.locator("#vehicle-title")).to_contain_text("=1+1")


def test_text_stays_text_in_the_plans_workbook(nasty):
    assert sorted(sheet(nasty, "Ranking")["Vehicle"]) == sorted(NASTY)
    assert sheet(nasty, "Refused rows")["Value"].to_list() == ["=2+2"]


def test_the_page_gives_the_net_of_refusing_and_the_trust_card_quotes_the_method_in_use(town):
    approved, refused = town.column("SELECT present_cost FROM results.outcomes")
    said = text_of(section(town, "answers"))
    assert f"On balance it costs {shown(refused - approved)}." in said
    query = "SELECT method, mean_absolute_error / actual_mean FROM results.backtest WHERE measure = 'maintenance_cost'"
    errors = {method: f"off by {error:.0%} on average" for method, error in town.rows(query)}
    assert errors["rolling_trend"] in said and errors["pooled"] not in said


def test_where_waiting_is_cheaper_the_page_says_so(town, tmp_path):
    fleet = town.copy_to(tmp_path / "town").put("decisions/d.csv", "vehicle_id,decision\n0102,keep\n0202,keep\n")
    approved, refused = fleet.run(reports=True).column("SELECT present_cost FROM results.outcomes")
    said = text_of(section(fleet, "answers"))
    assert f"On balance it saves {shown(approved - refused)}: that is the price of your limits." in said


def test_the_due_list_adds_up_to_the_request(fleet):
    """Three vans are due and one is bought by decision, at a quote; the budget then pays for one more."""
    vans = [(f"V{number}", "van", "Parks", "2010-01-01", None) for number in range(3)]
    fleet.settings(BY_AGE.format(price=1000, car_life=10, budget=2500))
    fleet.put("vehicles/v.csv", table(REGISTER, *vans, ("C", "car", "Water", "2010-01-01", None)))
    fleet.put("decisions/d.csv", "vehicle_id,decision,price\nV2,replace,1200\n").run(reports=True)
    said = text_of(section(fleet, "why")).replace("\N{MINUS SIGN}", "-").replace("\N{EN DASH}", "?")
    assert "The request covers 2 of them. 1 is deferred for lack of money. 1 has no price or no age" in said
    steps = "Due now 4 3,000 Deferred -1 -1,000 No price or no age -1 ? Quotes, over the usual prices ? +200"
    assert f"{steps} Purchases requested 2 2,200" in said


def test_a_purchase_that_is_brought_forward_is_explained(fleet):
    """Two vans reach their limit in the second year, whose budget pays for one."""
    vans = [(name, "van", "Parks", "2017-01-01", None) for name in "AB"]
    fleet.settings(BY_AGE.format(price=1000, car_life=10, budget=1000))
    fleet.put("vehicles/v.csv", table(REGISTER, *vans)).run(as_of="2025-12-31", reports=True)
    said = text_of(section(fleet, "why"))
    assert "No vehicle is due. 1 that is not yet due is brought forward" in said
    assert "Brought forward +1 +1,000 Purchases requested 1 1,000" in said


def test_what_changed_since_last_month_and_what_moved_it(fleet):
    register = [
        ("still", "van", "Parks", "2010-01-01", None),
        ("sold", "van", "Parks", "2010-01-01", "2025-12-10"),
        ("kept", "van", "Parks", "2010-01-01", None),
        ("reaches", "van", "Parks", "2016-01-01", None),
        ("relimited", "car", "Parks", "2017-01-01", None),
        ("young", "van", "Parks", "2024-01-01", None),
    ]
    fleet.settings(BY_AGE.format(price=1000, car_life=10, budget=9000))
    fleet.put("vehicles/v.csv", table(REGISTER, *register)).run(as_of="2024-11-30")
    fleet.settings(BY_AGE.format(price=1100, car_life=8, budget=9000)).run(as_of="2025-12-20")
    fleet.put("vehicles/w.csv", table(REGISTER, ("found", "van", "Parks", "2010-01-01", None)))
    fleet.put("decisions/d.csv", "vehicle_id,decision\nkept,keep\n").run(as_of="2026-01-01", reports=True)
    assert fleet.rows("SELECT vehicle_id, cause, due_change, cost_change FROM history.due_changes ORDER BY 1") == [
        ("found", "entered_service", 1, 1100),
        ("kept", "decision", -1, -1000),
        ("reaches", "reached_limit", 1, 1100),
        ("relimited", "changed_limit", 1, 0),
        ("sold", "left_service", -1, -1000),
        ("still", "prices", 0, 100),
    ]
    said = text_of(section(fleet, "changes"))
    assert "On 2024-11-30, 3 vehicles were due, for USD 3,000" in said and "Due on 2026-01-01 4 3,300" in said
    assert "classes.van.purchase_price, from 1000 to 1100" in said and "plan.budget" not in said


@pytest.mark.parametrize(("age_days", "verdict"), [(450, "No warnings"), (451, "1 warning")])
def test_a_stale_feed_is_a_warning(fleet, age_days, verdict):
    newest = date.today() - timedelta(days=age_days)
    ends = [newest - timedelta(days=365 * years) for years in range(4)]
    totals = [(van, end - timedelta(days=364), end, 500) for van in "ABCDEF" for end in ends]
    fleet.settings("[classes.van]\npurchase_price = 30000\nmax_life_years = 10\n")
    fleet.put("vehicles/v.csv", table(REGISTER, *((van, "van", "Parks", totals[3][1], None) for van in "ABCDEF")))
    fleet.put("totals/t.csv", table("vehicle_id,period_start,period_end,maintenance_cost", *totals)).run(reports=True)
    assert fleet.rows("FROM audit.findings WHERE severity <> 'info'") == []
    assert f"How far to trust it {verdict}" in text_of(section(fleet, "answers"))
    assert re.search(rf"Totals {newest} .* days old\. {age_days}\b", text_of(section(fleet, "problems")))


def test_the_money_read_ties_to_the_export(fleet):
    work = [(f"W{day}", "A", f"2025-01-{day}", 100.25) for day in range(13, 23)]
    header = "record_id,vehicle_id,date,cost"
    fleet.put("vehicles/v.csv", "vehicle_id,model_year\nA,2020\n")
    fleet.put("maintenance/a.csv", table(header, *work, ("W99", "A", "2025-13-45", 7)))
    fleet.put("maintenance/b.csv", table(header, work[0])).run(reports=True)
    assert "All 1,109.75 100.25 0.00 0.00 7.00 1,002.50" in text_of(section(fleet, "money"))
    assert sheet(fleet, "Money read")["In the file (USD as booked)"].to_list() == [1009.5, 100.25]


def test_settings_are_shown_in_words(demo):
    said = text_of(section(demo, "assumptions"))
    assert "oil.limits.viscosity lower 11, upper 17" in said and "&#34;:" not in said


def test_the_reports_of_a_released_warehouse_that_is_not_yet_refreshed(tmp_path):
    fleet = unpacked(tmp_path / "fleet")
    with open_current(fleet.folder.warehouse) as store:
        write_reports(store, fleet.folder, print)
    cost = fleet.value("SELECT purchase_cost FROM results.capital_plan_years WHERE year = 1")
    assert f"To vote for 2026 EUR {shown(cost)}" in text_of(section(fleet, "answers"))
    assert sheet(fleet, "Request")["Requested (EUR)"].sum() == pytest.approx(cost)
