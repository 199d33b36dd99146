"""Decisions, the request, paying for it, scenarios and right-sizing."""

import re
from datetime import date

import polars as pl
import pytest
from pytest import approx

from pipelines.fleet.settings import parse_settings
from tests.support import Fleet, table
from warehouse.errors import UsageError

SETTINGS = """
[economics]
inflation_rate = 0.03
[plan]
years = 6
fiscal_year_start_month = 7
budget = [90000]
exclude = ["V9"]
[funding]
opening_balance = 50000
[classes.van]
purchase_price = 40000
max_life_years = 10
lead_time_months = 9
peak_demand = 8
"""
DECISIONS = """vehicle_id,decision,fiscal_year,price,reason
V12,keep,,,parade van
v11,on order,,,ordered in May
V10,retire,,,route closed
V2,replace,2028,53045,new crew
V8,keep,2031,,
V3,replace,2027,,
V3,keep,,,
V99,retire,,,
V4,scrap it,,,
"""
col = pl.col


@pytest.fixture(scope="module")
def vans(tmp_path_factory):
    """Thirteen vans, one of each age, at the end of 2024. So the plan's first fiscal year is 2026."""
    fleet = Fleet(tmp_path_factory.mktemp("request") / "vans", SETTINGS)
    register = [
        (f"V{age}", "van", f"{2025 - age}-01-01", ("Parks", "Water")[age % 2], "General") for age in range(1, 14)
    ]
    totals = [
        (f"V{age}", year, 300 * (age + year - 2024), 500 if age == 6 else 10_000, 4)
        for age in range(1, 14)
        for year in range(max(2021, 2025 - age), 2025)
    ]
    fleet.put("vehicles/v.csv", table("vehicle_id,vehicle_class,in_service_date,department,fund", *register))
    fleet.put("totals/t.csv", table("vehicle_id,year,maintenance_cost,distance,down_days", *totals))
    return fleet.put("decisions/d.csv", DECISIONS).run()


def test_the_ranking_obeys_decisions_and_keeps_the_advice(vans):
    found = {
        name: rest
        for name, *rest in vans.rows(
            "SELECT vehicle_id, verdict, replace_in_year, decision, planned_year FROM results.ranking"
        )
    }
    assert found["V13"] == ["past_limit", 1, None, 1]
    assert found["V12"] == ["past_limit", None, "keep", None]
    assert found["V11"] == ["past_limit", None, "on_order", 1]
    assert found["V10"] == ["past_limit", None, "retire", None]
    assert found["V9"][1:] == [None, "keep", None]
    assert found["V8"][1:] == [6, "keep", 6]
    assert found["V2"] == ["keep", 3, "replace", 3]
    assert vans.column("SELECT vehicle_id FROM results.due_this_year") == ["V13"]
    assert vans.value("SELECT reason FROM results.ranking WHERE vehicle_id = 'V12'").startswith("Decided: keep (parade")


def test_the_plan_and_the_reserve_obey_them(vans):
    assert not {"V9", "V10", "V11", "V12"} & set(vans.column("SELECT vehicle_id FROM results.capital_plan"))
    quoted = (
        "SELECT purchase_cost, nominal_cost, order_by, timing, reason FROM results.capital_plan WHERE vehicle_id = 'V2'"
    )
    assert vans.rows(quoted) == [(50_000, 53_045, date(2027, 7, 1), "decided", "Decided: new crew.")]
    assert vans.value("SELECT bool_and(purchase_cost <= budget) FROM results.capital_plan_years")
    assert vans.column("SELECT DISTINCT vehicles FROM results.reserve") == [12]


def test_a_decision_costs_what_the_published_years_add_up_to(vans):
    """V2 is ordered in 2.5 years and comes in 3.25, where the advice would have it go at its limit, in 8."""
    years = vans.frame("FROM results.strategies WHERE vehicle_id = 'V2' AND year >= 4")
    share = pl.when(col("year") == 4).then(0.75).otherwise(1)
    forgone = years.select((share * (col("challenger_euac") - col("marginal_cost")) / 1.05 ** col("year")).sum()).item()
    cost = dict(vans.rows("SELECT vehicle_id, decision_cost FROM results.ranking"))
    assert cost["V2"] == approx(forgone + 10_000 / 1.05**2.5)
    assert -40_000 < cost["V10"] < -30_000 and cost["V13"] is None


def test_a_bad_decision_gets_a_message_and_loses_nothing(vans):
    statuses = vans.rows("SELECT vehicle_id, status FROM results.decisions WHERE status <> 'applied' ORDER BY 1")
    assert statuses == [("V3", "contradictory"), ("V3", "contradictory"), ("V99", "unknown_vehicle")]
    messages = dict(vans.rows("SELECT finding, message FROM audit.findings"))
    assert "decisions/d.csv line 7" in messages["contradictory_decisions"]
    assert "V99 (decisions/d.csv line 9)" in messages["unknown_vehicle_decisions"]
    assert vans.rows("SELECT line, value FROM audit.quarantine") == [(10, "scrap it")]
    assert vans.value("SELECT decision FROM results.ranking WHERE vehicle_id = 'V3'") is None


def test_a_newer_file_overrules_and_a_decision_may_break_the_budget(vans, tmp_path):
    newer = vans.copy_to(tmp_path / "vans")
    newer.put("vehicles/v.csv", (vans.folder.inbox / "vehicles/v.csv").read_bytes())
    for _ in range(4):  # So that it is the newest.
        newer.put("decisions/e.csv", "vehicle_id,decision,price\nV12,replace,200000\nV10,retire,\n")
    newer.run(["audit.findings"])
    statuses = newer.rows("SELECT status FROM results.decisions WHERE vehicle_id IN ('V10', 'V12') ORDER BY ALL")
    assert [status for (status,) in statuses] == ["applied", "applied", "overruled", "repeated"]
    assert newer.rows("SELECT vehicle_id FROM results.capital_plan WHERE year = 1") == [("V12",)]
    assert "110,000 more than its budget" in newer.value(
        "SELECT message FROM audit.findings WHERE finding = 'over_budget'"
    )


@pytest.mark.parametrize("name", ["vans", "demo"])
def test_the_accounts_add_up_to_the_cent(request, name):
    fleet = request.getfixturevalue(name)
    accounts = fleet.frame("FROM results.funding_years ORDER BY method, fiscal_year")
    opening = float(fleet.value("SELECT value FROM audit.assumptions WHERE setting = 'funding.opening_balance'"))
    before = col("closing_balance").shift().over("method").fill_null(col("method").is_in(["fund", "level"]) * opening)
    change = col("appropriation") + col("interest") + col("sales") - col("purchases")
    assert accounts.select((before + change - col("closing_balance")).abs().max()).item() < 0.001
    fund = accounts.filter(method="fund")
    assert (fund["closing_balance"] >= 0).all()
    by_department = fleet.column("SELECT sum(yearly_charge) FROM results.charge_rates GROUP BY department")
    assert sum(by_department) == approx(fund["appropriation"][0] - fund["catch_up"][0], abs=0.001)
    by_year = fleet.frame(
        "SELECT y.nominal_cost, y.purchase_cost, coalesce(sum(p.nominal_cost), 0) AS nominal, "
        "coalesce(sum(p.purchase_cost), 0) AS real FROM results.capital_plan_years AS y "
        "LEFT JOIN results.capital_plan AS p USING (year) GROUP BY year, 1, 2 ORDER BY year"
    )
    assert by_year["nominal"].to_list() == approx(by_year["nominal_cost"].to_list(), abs=0.001)
    assert by_year["real"].to_list() == approx(by_year["purchase_cost"].to_list(), abs=0.001)
    assert fund["purchases"].to_list() == by_year["nominal_cost"].to_list()


@pytest.mark.parametrize(("balance", "charge"), [(0, 5018.10), (10_000, 3653.00)])
def test_a_new_vans_charge(fleet, balance, charge):
    """40,000 today, 3% inflation, eight years, 15% resale and 2% interest."""
    fleet.settings(
        f"[economics]\nsale_cost_share = 0\n[funding]\nopening_balance = {balance}\n"
        "[plan]\nfirst_fiscal_year = 2026\n"
        "[classes.van]\npurchase_price = 40000\nsalvage_value = 6000\nmax_life_years = 8\n"
    )
    fleet.put("vehicles/v.csv", "vehicle_id,vehicle_class,in_service_date\nV,van,2026-01-01\n")
    fleet.run(["results.charge_rates"])
    assert fleet.value("SELECT yearly_charge FROM results.charge_rates") == approx(charge, abs=0.5)


def test_a_budget_in_each_years_money_buys_less_as_prices_rise(vans, tmp_path):
    flat = vans.copy_to(tmp_path / "vans").settings(SETTINGS.replace("[90000]", '[82000]\nbudget_money = "each_year"'))
    years = flat.run(["results.capital_plan"]).frame("FROM results.capital_plan_years ORDER BY year")
    assert years["nominal_budget"].to_list() == [82_000] * 6
    assert years["purchases"][0] <= 2 and years["purchases"][1:].max() == 1


def test_a_scenario_is_what_its_settings_would_give_and_leaves_no_trace(vans, tmp_path):
    scenario = "[scenarios.lean]\nplan.budget = 50000\neconomics.discount_rate = 0.09\nclasses.VAN.max_life_years = 8\n"
    beside = vans.copy_to(tmp_path / "beside").settings(SETTINGS + scenario).run(["results.scenarios"])
    assert beside.redone == ["load", "snapshot", "scenarios"]
    for name in ("results.ranking", "results.capital_plan", "model.class_terms"):
        assert beside.rows(f"FROM {name}") == vans.rows(f"FROM {name}")
    changed = (
        SETTINGS.replace("90000", "50000").replace("0.03", "0.03\ndiscount_rate = 0.09").replace("s = 10", "s = 8")
    )
    instead = vans.copy_to(tmp_path / "instead").settings(changed).run(["results.capital_plan"])
    found = beside.rows("SELECT * EXCLUDE (scenario) FROM results.scenario_years WHERE scenario = 'lean'")
    assert found == instead.rows("FROM results.capital_plan_years")


def test_with_none_named_a_cut_and_a_rise_are_priced(demo):
    found = {row["scenario"]: row for row in demo.frame("FROM results.scenarios").iter_rows(named=True)}
    cut, planned, rise = (found[name] for name in ("cut by a fifth", "as planned", "raised by a fifth"))
    assert cut["purchase_cost"] < planned["purchase_cost"] <= rise["purchase_cost"]
    assert all(cut[name] > planned[name] for name in ("running_cost", "down_days", "backlog_cost"))
    assert planned["extra_cost"] == 0


def test_the_first_years_running_cost_with_no_purchase_is_the_forecasts(vans, tmp_path):
    settings = SETTINGS.replace("90000", "0").replace('exclude = ["V9"]', "").replace("month = 7", "month = 1")
    broke = vans.copy_to(tmp_path / "vans").settings(settings)
    broke.put("decisions/d.csv", "vehicle_id,decision\nV1,keep\n").run(["results.capital_plan"])
    costs = "maintenance_cost + downtime_cost + loss_cost"
    expected = f"SELECT sum({costs}), sum(down_days) FROM results.forecasts WHERE year = 1"
    [found] = broke.rows("SELECT running_cost, down_days FROM results.capital_plan_years WHERE year = 1")
    assert found == approx(broke.rows(expected)[0])


def test_the_least_budget_clears_the_backlog_and_less_does_not(own_demo):
    all_needed = re.sub(r"peak_demand = \d+", "peak_demand = 1000", own_demo.folder.settings.read_text())
    least = own_demo.settings(all_needed).run(["results.least_budget"]).frame("FROM results.fund_least_budgets")
    assert least["least_budget"].sum() == own_demo.value("SELECT least_budget FROM results.least_budget")
    assert (least["too_little"] >= 0.998 * least["least_budget"]).all()
    text = re.sub(r"\[funds.*\nbudget.*", "", all_needed)
    for less, clears in ((0, True), (0.01, False)):
        budgets = least.select("fund", col("least_budget") * (1 - less)).iter_rows()
        own_demo.settings(text + "".join(f'[funds."{fund}"]\nbudget = {budget}\n' for fund, budget in budgets))
        left = "SELECT DISTINCT backlog_vehicles = 0 FROM results.fund_years WHERE year = 5"
        assert own_demo.run(["results.capital_plan"]).column(left) == [clears]


def test_right_sizing_leaves_the_peak_and_the_reserve(vans):
    """Twelve vans stay, for a peak of eight and one spare."""
    rows = vans.frame("FROM results.right_sizing ORDER BY yearly_use")
    assert rows.height == 3 and rows["vehicle_id"][0] == "V6"
    assert rows["avoided_cost"][0] == 40_000 and "3 more than its peak of 8 and its 1 spare" in rows["reason"][0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("plan.budgit = 1", r"in scenarios\.x, plan\.budgit is not a setting\. Did you mean budget"),
        ('fleet.distance_unit = "km"', "may not change"),
    ],
)
def test_a_bad_scenario_is_named(text, message):
    with pytest.raises(UsageError, match=message):
        parse_settings(f"[scenarios.x]\n{text}\n", "fleet.toml")
