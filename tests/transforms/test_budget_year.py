"""The plan on the budget cycle: its first year, lead times, funds, the sum to vote and honest comparisons."""

import re
from datetime import date

import numpy as np
import polars as pl
import pytest
from pytest import approx

from tests.benchmarks import plans
from tests.reports import section, text_of
from tests.support import Fleet, table
from transforms.fiscal_years import Calendar
from transforms.settings import FiscalYears

BUS = "[classes.bus]\npurchase_price = 500000\nmax_life_years = 14\n"
VAN = "[classes.van]\npurchase_price = 40000\nmax_life_years = 10\n"
REGISTER = "vehicle_id,vehicle_class,in_service_date"
PLAN = ["results.capital_plan"]
col = pl.col


def buses(fleet, settings, *in_service, more=""):
    """B1, B2 and so on, with the same bill each month to November 2025."""
    names = [f"B{number}" for number in range(1, len(in_service) + 1)]
    months = [f"{year}-{month:02}-15" for year in (2024, 2025) for month in range(1, 13)][:-1]
    rows = ((name, "bus", *np.atleast_1d(day)) for name, day in zip(names, in_service, strict=True))
    fleet.settings(settings).put("vehicles/v.csv", table(REGISTER + more, *rows))
    jobs = ((name, day, 1500) for name in names for day in months)
    return fleet.put("maintenance/m.csv", table("vehicle_id,date,cost", *jobs))


def vans(fleet, settings, *in_service):
    rows = ((f"V{number}", "van", day) for number, day in enumerate(in_service))
    return fleet.settings(settings + VAN).put("vehicles/v.csv", table(REGISTER, *rows))


@pytest.mark.parametrize(
    ("as_of", "start_month", "asked_for", "first"),
    [
        (date(2025, 11, 15), 7, None, 2027),
        (date(2025, 6, 30), 7, None, 2026),
        (date(2025, 7, 1), 7, None, 2027),
        (date(2025, 12, 31), 1, None, 2026),
        (date(2025, 2, 1), 1, None, 2026),
        (date(2025, 11, 15), 7, 2026, 2026),
        (date(2025, 11, 15), 7, 2020, 2026),
    ],
)
def test_the_first_year_is_the_next_to_begin(as_of, start_month, asked_for, first):
    assert Calendar.of(as_of, FiscalYears(start_month, asked_for)).first_fiscal_year == first


def test_every_date_has_a_time_in_its_own_fiscal_year():
    calendar = Calendar(2027, 7, date(2025, 11, 16))
    days = pl.DataFrame({"day": pl.date_range(date(2023, 1, 1), date(2029, 1, 1), eager=True)})
    times = days.with_columns(time=calendar.time_of(col("day")))
    assert times.select(calendar.date_of(col("time"))).to_series().to_list() == days["day"].to_list()
    assert times.filter(col("time").is_between(0, 0.9999))["day"][[0, -1]].to_list() == [
        date(2026, 7, 1),
        date(2027, 6, 30),
    ]


def test_in_november_the_request_is_for_the_year_that_starts_in_july(fleet):
    buses(fleet, "[plan]\nfiscal_year_start_month = 7\n" + BUS, "2009-12-15", "2022-12-15").run(PLAN)
    first = "SELECT fiscal_year, order_by, nominal_cost FROM results.capital_plan WHERE vehicle_id = 'B1'"
    assert fleet.rows(first) == [(2027, date(2026, 7, 1), 500_000)]
    for year, order_by, cost in ((2026, date(2025, 11, 16), 500_000), (2028, date(2027, 7, 1), 515_000)):
        fleet.settings(f"[plan]\nfiscal_year_start_month = 7\nfirst_fiscal_year = {year}\n" + BUS).run(PLAN)
        assert fleet.rows(first) == [(year, order_by, cost)]


def test_money_is_taken_in_the_year_of_the_order_and_the_sale_falls_on_delivery(fleet):
    buses(fleet, BUS + "lead_time_months = 18\n", "2014-12-15", "2024-01-02").run(["results.funding_years"])
    bought = "SELECT fiscal_year, order_by, delivery_date, due_date, reason FROM results.capital_plan"
    reason = "Reaches its 14-year life limit on 2028-12-15, and delivery takes 18 months."
    assert fleet.rows(bought) == [(2027, date(2027, 6, 15), date(2028, 12, 15), date(2028, 12, 15), reason)]
    cash = fleet.frame("FROM results.funding_years WHERE method = 'cash'")
    assert cash.filter(col("purchases") > 0)["fiscal_year"].to_list() == [2027]
    assert cash.filter(col("sales") > 0)["fiscal_year"].to_list() == [2028]
    ages = fleet.column("SELECT mean_age_years FROM results.capital_plan_years WHERE fiscal_year IN (2028, 2029)")
    assert ages == approx([(13.05 + 4) / 2, (0.05 + 5) / 2], abs=0.01)


def test_a_retired_vehicles_sale_is_in_the_cash(fleet):
    buses(fleet, BUS, "2019-12-15", "2022-12-15").put(
        "decisions/d.csv", "vehicle_id,decision,fiscal_year\nB2,retire,2026\n"
    )
    sales = fleet.run(reports=True).value(
        "SELECT sales FROM results.funding_years WHERE is_to_vote AND fiscal_year = 2026"
    )
    worth_now = fleet.value("SELECT sale_proceeds FROM results.ranking WHERE vehicle_id = 'B2'")
    assert 150_000 < 0.97 * worth_now < sales < worth_now < 400_000
    assert f"USD 0 The year orders no vehicle. Sales leave {sales:,.0f} over." in text_of(section(fleet, "answers"))


@pytest.mark.parametrize("limit", ["max_life_years = 14\n", ""], ids=["limit set", "limit assumed"])
def test_a_replacement_year_is_no_life_for_the_successors(fleet, limit):
    young = [("2023-12-15", 2026), ("2023-12-15", 2027), ("2022-12-15", "")]
    buses(fleet, "[classes.bus]\npurchase_price = 500000\n" + limit, *young, more=",replacement_year").run(PLAN)
    assert fleet.rows("SELECT fiscal_year, reason FROM results.capital_plan WHERE vehicle_id = 'B1'") == [
        (2026, "At or past its replacement year, 2026.")
    ]


def test_the_backlog_counts_successors(fleet):
    vans(fleet, "[plan]\nyears = 12\nbudget = [40000, 0]\n", "2000-03-15").run(PLAN, as_of="2025-12-31")
    assert fleet.column("SELECT backlog_cost FROM results.capital_plan_years ORDER BY year") == [0] * 10 + [40_000] * 2


def test_the_least_budget_is_the_least(fleet):
    vans(fleet, "", *(f"{2000 + number}-03-15" for number in range(8))).run(
        ["results.least_budget"], as_of="2025-12-14"
    )
    assert fleet.value("SELECT least_budget FROM results.least_budget") == 40_000
    fleet.settings("[plan]\nyears = 3\n" + VAN).run(["results.least_budget"], as_of="2025-12-14")
    assert fleet.value("SELECT least_budget FROM results.least_budget") == 3 * 40_000


def test_the_least_budget_leaves_out_vehicles_that_the_fleet_could_do_without(fleet):
    """Of eight vans that are all due, the peak needs three."""
    vans(fleet, "", *(f"{2000 + number}-03-15" for number in range(8)))
    uses = ((f"V{number}", 2025, 1000 * (number + 1), 0) for number in range(8))
    fleet.put("totals/t.csv", table("vehicle_id,year,distance,down_days", *uses))
    fleet.settings("[plan]\nyears = 1\n" + VAN + "peak_demand = 3\n").run(["results.least_budget"], as_of="2025-12-31")
    assert fleet.value("SELECT least_budget FROM results.least_budget") == 3 * 40_000


@pytest.mark.parametrize("budget", ["", "[plan]\nbudget = 900000\n"], ids=["no budget", "ample budget"])
def test_the_cut_and_the_rise_are_of_the_money_asked_for(fleet, budget):
    vans(fleet, budget, "2017-03-15").run(["results.scenarios"], as_of="2025-12-14")
    years = "SELECT scenario, budget, purchases FROM results.scenario_years WHERE year = 2 AND scenario LIKE '%fifth'"
    assert fleet.rows(years) == [("cut by a fifth", 32_000, 0), ("raised by a fifth", 48_000, 1)]
    assert fleet.value("SELECT backlog_vehicles FROM results.scenarios WHERE scenario = 'raised by a fifth'") == 0


def test_a_scenario_on_other_terms_is_not_set_against_the_plan(fleet):
    scenarios = {
        "short": ("plan.years = 5", "other years"),
        "later": ("plan.first_fiscal_year = 2027", "other years"),
        "dear": ("economics.discount_rate = 0.08", "another rate"),
        "fewer": ('plan.exclude = ["B2"]', "other vehicles"),
        "lean": ("plan.budget = 0", None),
    }
    written = "".join(f"[scenarios.{name}]\n{change}\n" for name, (change, _) in scenarios.items())
    buses(fleet, BUS + written, "2009-12-15", "2024-01-02").run(reports=True)
    found = fleet.rows("SELECT scenario, caveat, extra_cost IS NULL FROM results.scenarios WHERE changes IS NOT NULL")
    assert found == [(name, caveat, caveat is not None) for name, (_, caveat) in scenarios.items()]
    assert "“short” has other years, so its totals are not set against" in text_of(section(fleet, "scenarios"))
    assert "With less money every year ( lean ," in text_of(section(fleet, "why"))


FUNDS = """
[economics]
inflation_rate = 0
[plan]
years = 3
budget = 50000
[funding]
interest_rate = 0
[funds.water]
budget = [200000, 40000]
opening_balance = 30000
minimum_balance = 10000
[funds.Transit]
budget = 100000
[funds.Sewre]
budget = 1000000
"""


@pytest.fixture(scope="module")
def city(tmp_path_factory):
    """All overdue, and the earlier in this list the more so. There are no costs, and old vehicles fetch nothing."""
    owners = [("P1", "Police"), ("P2", "Police"), ("S1", "Sewer"), ("N1", None), ("W1", "Water"), ("W2", " WATER")]
    rows = [(name, "van", f"{2005 + number}-01-01", fund, 0) for number, (name, fund) in enumerate(owners)]
    fleet = Fleet(tmp_path_factory.mktemp("city"), FUNDS + VAN + BUS)
    register = table(REGISTER + ",fund,market_value", *rows, ("B1", "bus", "2000-01-01", "Transit", 0))
    return fleet.put("vehicles/v.csv", register).run(as_of="2025-12-31", reports=True)


def test_one_funds_money_buys_no_others_vehicle(city):
    years = (
        "SELECT fund, list(purchase_cost ORDER BY year), list(backlog_vehicles ORDER BY year) FROM results.fund_years"
    )
    assert city.rows(f"{years} GROUP BY 1 ORDER BY 1") == [
        ("Other funds", [40_000] * 3, [3, 2, 1]),
        ("Transit", [0] * 3, [1] * 3),
        ("water", [80_000, 0, 0], [0] * 3),
    ]
    assert city.column("SELECT budget FROM results.capital_plan_years ORDER BY year") == [350_000, 190_000, 190_000]
    assert dict(city.rows("SELECT fund, least_budget FROM results.fund_least_budgets")) == {
        "Other funds": 80_000,
        "Transit": 500_000,
        "water": 40_000,
    }


def test_a_reason_says_why_a_vehicle_waits_and_what_would_reach_it(city):
    reasons = dict(city.rows("SELECT vehicle_id, reason FROM results.ranking"))
    assert reasons["W2"].endswith("Bought in 2026: it is due, and the money of water reaches it.")
    assert reasons["S1"].endswith("ran out; 70,000 more in 2026 would reach it. The plan orders it in 2028.")
    assert reasons["B1"].endswith("It costs more than a whole year's budget, so no year buys it.")
    messages = dict(city.rows("SELECT subject || ' ' || finding, message FROM audit.findings"))
    assert "B1" in messages["plan never_fits"]
    assert "likely a typo. Did you mean Sewer?" in messages["funds.Sewre unused_setting"]


def test_with_a_fund_set_up_the_sum_to_vote_is_the_level_payment(city):
    accounts = city.frame("FROM results.fund_accounts WHERE is_to_vote ORDER BY fund, fiscal_year")
    water = accounts.filter(fund="water")
    assert set(accounts["method"]) == {"level"}
    assert water["appropriation"].to_list() == approx([80_000 - water["sales"][0] - 30_000 + 10_000, 0, 0])
    assert water["closing_balance"].to_list() == [10_000] * 3
    to_vote = accounts.filter(fiscal_year=2026)["appropriation"].sum()
    assert f"To vote for 2026 USD {to_vote:,.0f} The year orders 3 vehicles for 120,000" in text_of(
        section(city, "answers")
    )


def test_the_request_is_the_walk_down_the_ranking(demo):
    money = dict(demo.rows("SELECT fund, budget FROM results.fund_years WHERE year = 1"))
    lacking = {fund: -amount for fund, amount in money.items()}
    request = demo.frame("FROM results.request WHERE standing <> 'brought_forward' ORDER BY rank")
    assert request["rank"].to_list() == list(range(1, request.height + 1))
    assert set(request["standing"]) == {"requested", "deferred"}
    for row in request.iter_rows(named=True):
        fund, price = row["paying_fund"], row["purchase_price"]
        lacking[fund] += price
        assert (row["standing"] == "requested") == (price <= money[fund])
        assert row["money_to_reach"] == (None if price <= money[fund] else lacking[fund])
        money[fund] -= row["requested_cost"] or 0
    due = demo.frame("FROM results.ranking WHERE queue_group = 'due' ORDER BY rank")
    overrun = (
        pl.max_horizontal(col("age_years") / col("max_life_years"), col("lifetime_use") / col("max_life_distance")) - 1
    )
    urgency = due.select(col("deferral_cost") / col("purchase_price") + 0.25 * overrun.clip(0)).to_series()
    assert due["urgency"].to_list() == approx(urgency.to_list(), abs=1e-3) and due["urgency"].is_sorted(descending=True)


def test_the_money_that_would_reach_a_vehicle_does(demo, own_demo):
    vehicle, lacking = demo.rows(
        "SELECT vehicle_id, money_to_reach FROM results.request WHERE standing = 'deferred' AND fund = 'General'"
    )[2]
    settings = own_demo.folder.settings.read_text()
    own_demo.settings(re.sub(r"budget = \[(\d+)", lambda found: f"budget = [{int(found[1]) + lacking}", settings))
    assert own_demo.run(PLAN).value(f"SELECT min(year) FROM results.capital_plan WHERE vehicle_id = '{vehicle}'") == 1


@pytest.mark.parametrize("seed", range(4))
def test_funds_and_cash_add_up_to_the_cent(fleet, seed):
    random = np.random.default_rng(seed)
    month = random.integers(1, 13)
    fleet.settings(
        f"[plan]\nyears = 6\nfiscal_year_start_month = {month}\nbudget = 90000\n"
        f'budget_money = "{random.choice(["today", "each_year"])}"\n'
        f"[funds.A]\nbudget = 123456.78\nopening_balance = 54321.09\nminimum_balance = 20000\n[funds.B]\n"
        f"[classes.van]\npurchase_price = 33333.33\nmax_life_years = 5\nlead_time_months = {random.integers(0, 20)}\n"
    )
    days = np.datetime64("2025-01-01") - random.integers(0, 3000, 40)
    rows = ((f"V{number}", "van", day, random.choice(["A", "B", "C", "D"])) for number, day in enumerate(days))
    kinds = random.choice(["replace", "keep", "retire", "on_order", "approved"], 10)
    decided = ((f"V{number}", kind, random.integers(2025, 2031), 41_234.56) for number, kind in enumerate(kinds))
    fleet.put("vehicles/v.csv", table(REGISTER + ",fund", *rows))
    fleet.put("decisions/d.csv", table("vehicle_id,decision,fiscal_year,price", *decided))
    fleet.run(["results.funding_years"], as_of="2025-10-20")

    def cents(figure, rows, by="fiscal_year"):
        return dict(
            fleet.rows(f"SELECT ({by}), sum(round(100 * {figure})) FROM {rows} GROUP BY 1 HAVING sum({figure}) <> 0")
        )

    bought = cents("nominal_cost", "results.capital_plan")
    assert bought == cents("nominal_cost", "results.fund_years") == cents("nominal_cost", "results.capital_plan_years")
    assert bought == cents("purchases", "results.funding_years WHERE method = 'level'")
    for figure in ("appropriation", "sales", "interest", "closing_balance"):
        by_fund, in_all = (
            cents(figure, f"results.{name}", "method, fiscal_year") for name in ("fund_accounts", "funding_years")
        )
        assert by_fund == in_all
    accounts = fleet.frame("FROM results.fund_accounts ORDER BY fiscal_year")
    opening = ((col("fund") == "A") & col("method").is_in(["fund", "level"])) * 54_321.09
    before = col("closing_balance").shift().over("fund", "method").fill_null(opening)
    change = col("appropriation") + col("interest") + col("sales") - col("purchases")
    assert accounts.select((before + change - col("closing_balance")).abs().max()).item() < 0.001
    assert accounts.filter(col("method").is_in(["fund", "level"]), fund="A")["closing_balance"].min() >= 20_000
    assert fleet.column(
        f"SELECT DISTINCT year(order_by + to_months({(13 - month) % 12})) - fiscal_year FROM results.capital_plan"
    ) == [0]
    assert not fleet.rows(
        """FROM results.capital_plan AS bought JOIN results.fund_years AS years ON years.fund = paying_fund
        AND years.year = bought.year WHERE years.purchase_cost > budget AND timing NOT IN ('decided', 'approved')"""
    )


def test_the_queue_is_among_every_plan_and_near_the_best(own_demo):
    """The benchmark costs a plan by its own route, so its cheapest can only be at or below the queue's."""
    found = plans.against_every_plan(plans.planner_for(own_demo.run()), fleets=5, seed=1)
    assert found["plans"].min() > 1000 and found["over_best_as_strict"].min() > -1e-9
    assert found["over_best_as_strict"].mean() < 0.02
