"""Rebuilds, leases, growth and the zero-emission share, from a fleet's files to its plan."""

import re
from datetime import date

import numpy as np
import polars as pl
import pytest
from pytest import approx

from pipelines.commands.adopt import record_as_voted
from pipelines.fleet.settings import parse_settings
from tests.commands import run_command
from tests.reports import needs_chromium, opened, section, sheet, text_of
from tests.support import Fleet, table
from tests.test_docs import blocks
from warehouse.errors import UsageError

PLAN = ["results.options", "results.ranking"]
FINDINGS = [*PLAN, "results.charge_rates", "audit.findings"]
ECONOMICS = "[economics]\ninflation_rate = 0\n"
BUS = "[classes.bus]\npurchase_price = 500000\nmax_life_years = 12\nmax_life_distance = 900000\n"
REBUILD = "[classes.bus.rebuild]\ncost = 100000\nadded_years = 4\n"
VAN = "[classes.van]\npurchase_price = 40000\nsalvage_value = 12000\nmax_life_years = 5\nmax_life_distance = 900000\n"
LEASE = "[classes.van.lease]\nmonths = 60\nmonthly_payment = {}\n"
ELECTRIC = """
[[classes.van.alternatives]]
name = "electric"
purchase_price = 52000
energy_use = 0.35
energy_price = 0.2
co2_kg_per_unit = 0.37
daily_range = 100
is_zero_emission = true
"""
REGISTER = "vehicle_id,vehicle_class,in_service_date,department,fund,fuel_economy"
BUSES = {"B1": ("2014-01-01", 30_000), "B2": ("2016-01-01", 30_000), "B3": ("2024-01-01", 30_000)}
VANS = {"V1": ("2021-01-01", 12_000), "V2": ("2021-01-01", 8_000), "V3": ("2021-01-01", 30_000)}
"""Each one's first day, and its miles a year."""
MONTHS = [f"{year}-{month:02}-15" for year in (2024, 2025) for month in range(1, 13)]


def town(fleet, settings, vehicles, decisions=None):
    """Every vehicle has the same bill each month, and steady use, to the end of 2025."""
    kinds = {"B": ("bus", "Transit", "Fares", 5), "V": ("van", "Parks", "General", 20)}
    register = [(name, kinds[name[0]][0], day, *kinds[name[0]][1:]) for name, (day, _) in vehicles.items()]
    readings = (
        (name, day, miles * (date.fromisoformat(day) - date.fromisoformat(first)).days / 365.25)
        for name, (first, miles) in vehicles.items()
        for day in (*MONTHS, "2025-12-31")
    )
    fleet.settings(ECONOMICS + settings).put("vehicles/v.csv", table(REGISTER, *register))
    fleet.put("meters/m.csv", table("vehicle_id,date,meter", *readings))
    jobs = ((name, day, 1500 if name[0] == "B" else 100) for name in vehicles for day in MONTHS)
    fleet.put("maintenance/m.csv", table("vehicle_id,date,cost", *jobs))
    return fleet.put("decisions/d.csv", decisions) if decisions else fleet


def plan_for(fleet, vehicle):
    columns = "fiscal_year, action, purchase_cost"
    return fleet.rows(f"SELECT {columns} FROM results.capital_plan WHERE vehicle_id = '{vehicle}' ORDER BY year")


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ("[classes.bus.rebuild]\ncost = 9", "classes.bus.rebuild adds no life. Set added_years or added_distance"),
        ("[classes.bus.rebuild]\ncost = 9\nadded_years = 0", "classes.bus.rebuild adds no life"),
        ("[classes.bus.rebuild]\nadded_years = 3", "classes.bus.rebuild.cost is missing"),
        (LEASE.format(500) + "excess_rate = 0.1", "needs both included_distance and excess_rate"),
        (LEASE.format(500) + "covers_maintenence = true", "Did you mean covers_maintenance?"),
        ("[plan]\nzero_emission_share = { 2027 = 0.5 }", "no alternative can meet it"),
        ("[plan]\nzero_emission_share = { 2027 = 50 }" + ELECTRIC, "Write 5% as 0.05"),
        ("[scenarios.green]\nplan.zero_emission_share = { 2027 = 1 }", "in scenarios.green, .*no alternative"),
    ],
)
def test_a_setting_that_makes_no_sense_is_named(settings, message):
    with pytest.raises(UsageError, match=message):
        parse_settings(settings, "fleet.toml")


def test_a_rebuild_is_taken_where_it_pays_and_the_vehicle_is_replaced_later(fleet):
    town(fleet, BUS + REBUILD, BUSES).run(PLAN)
    assert plan_for(fleet, "B1") == [(2026, "rebuild", 100_000), (2030, "replace", 500_000)]
    assert plan_for(fleet, "B2") == [(2028, "rebuild", 100_000), (2032, "replace", 500_000)]
    outgoing = "SELECT round(age_years), resale_proceeds > 0, replacement FROM results.capital_plan"
    assert fleet.rows(f"{outgoing} WHERE vehicle_id = 'B1' ORDER BY year") == [(12, False, None), (16, True, 1)]
    assert fleet.value("SELECT sum(past_limit_vehicles) FROM results.capital_plan_years") == 0
    chosen = "SELECT option, is_chosen FROM results.options WHERE vehicle_id = 'B1' ORDER BY yearly_cost"
    assert fleet.rows(chosen) == [("rebuild", True), ("like for like", False)]

    fleet.settings(ECONOMICS + BUS + REBUILD.replace("100000", "300000")).run(PLAN)
    assert plan_for(fleet, "B1") == [(2026, "replace", 500_000)]
    assert fleet.rows(chosen) == [("like for like", True), ("rebuild", False)]


def test_no_decision_to_rebuild_or_replace_in_any_year_is_cheaper_than_the_advice(fleet):
    """Seven like buses, so that one refresh tries every choice."""
    choices = [(action, year) for action in ("rebuild", "replace") for year in (2026, 2027, 2028)]
    buses = {f"B{number}": BUSES["B2"] for number in range(7)}
    decided = table("vehicle_id,decision,fiscal_year", *((f"B{n}", *choice) for n, choice in enumerate(choices)))
    for terms, advice in (
        ("100000", "rebuild,2028"),
        ("130000\nmaintenance_ratio = 0.4", "rebuild,2026"),
        ("300000", "replace,2028"),
    ):
        town(fleet, BUS + REBUILD.replace("100000", terms), buses, decided).run(PLAN)
        costs = fleet.column("SELECT decision_cost FROM results.ranking WHERE decision IS NOT NULL ORDER BY vehicle_id")
        year, action, _ = plan_for(fleet, "B6")[0]
        assert f"{action},{year}" == advice
        assert [choice for choice, cost in zip(choices, costs, strict=True) if cost < 1] == [(action, year)]


def test_capital_work_or_an_earlier_decision_marks_a_vehicle_as_rebuilt(fleet):
    buses = dict.fromkeys(("B1", "B2", "B3", "B4"), BUSES["B1"]) | {"B5": BUSES["B3"]}
    decided = "vehicle_id,decision,fiscal_year\nB2,rebuild,2022\nB2,keep,2027\nB1,rebuild,2027\n"
    work = [("B1", "2025-03-01", 30_000), ("B1", "2025-06-01", 45_000), ("B3", "2025-03-01", 20_000)]
    jobs = table(
        "vehicle_id,date,cost,work_type", *((*job, "capital") for job in [*work, ("B5", "2024-02-01", 90_000)])
    )
    town(fleet, BUS + REBUILD, buses, decided).put("maintenance/capital.csv", jobs).run(FINDINGS)
    rebuilt = "SELECT vehicle_id, rebuilt_origin, max_life_years, new_life_years FROM model.vehicle_terms"
    assert fleet.rows(f"{rebuilt} WHERE rebuilt_date IS NOT NULL") == [
        ("B1", "records", 16, 12),
        ("B2", "decision", 16, 12),
    ]
    assert plan_for(fleet, "B1") == plan_for(fleet, "B2") == [(2030, "replace", 500_000)]
    assert plan_for(fleet, "B3")[0] == (2026, "rebuild", 100_000)
    assert {"rebuilt_on_record", "rebuilt_already"} <= fleet.findings()
    assert "overruled_decisions" not in fleet.findings()


def test_a_class_without_costs_is_rebuilt_only_by_a_decision(fleet):
    register = "vehicle_id,vehicle_class,in_service_date\nB1,bus,2014-01-01\nB2,bus,2014-01-01\nV1,van,2021-01-01\n"
    decided = "vehicle_id,decision,price\nB1,rebuild,90000\nV1,rebuild,\n"
    fleet.settings(ECONOMICS + BUS + REBUILD + VAN + LEASE.format(1)).put("vehicles/v.csv", register)
    fleet.put("decisions/d.csv", decided).run(FINDINGS, as_of="2025-12-31")
    assert plan_for(fleet, "B1") == [(2026, "rebuild", 90_000), (2030, "replace", 500_000)]
    assert [plan_for(fleet, name)[0][1] for name in ("B2", "V1")] == ["replace", "replace"]
    unused = "SELECT subject FROM audit.findings WHERE finding IN ('unused_setting', 'no_rebuild_decisions') ORDER BY 1"
    assert fleet.column(unused) == ["classes.bus.rebuild", "classes.van.lease", "decisions"]
    assert fleet.rows("SELECT DISTINCT co2_tonnes, covered_share FROM results.emission_years") == [(None, 0)]


def test_a_lease_is_taken_just_below_the_break_even_and_takes_no_capital(fleet):
    vans = dict.fromkeys(VANS, VANS["V1"])
    settings = "sale_cost_share = 0\n[plan]\nbudget = 0\n" + VAN
    town(fleet, settings, vans).run([*PLAN, "results.classes"])
    assert fleet.rows("SELECT break_even_lease, lease_months FROM results.classes") == [(approx(573.52, abs=0.005), 60)]
    assert plan_for(fleet, "V1") == []
    fleet.settings(ECONOMICS + settings + LEASE.format(574)).run(PLAN)
    assert plan_for(fleet, "V1") == []
    fleet.settings(ECONOMICS + settings + LEASE.format(573)).run(PLAN)
    assert plan_for(fleet, "V1") == [(2026, "lease", 0), (2031, "lease", 0)]
    assert set(fleet.column("SELECT lease_cost FROM results.capital_plan_years")) == {3 * 12 * 573}


def test_the_first_page_says_what_leases_cost_and_a_quote_says_that_money_is_lacking(fleet):
    settings = "sale_cost_share = 0\n[plan]\nbudget = 0\n" + VAN
    town(fleet, settings, dict.fromkeys(VANS, VANS["V1"])).run()
    assert "The plan for 2026 does not buy its replacement" in run_command("quote", fleet.root, "V1", 90_000).stdout
    fleet.settings(ECONOMICS + settings + LEASE.format(500)).run(reports=True)
    assert "The leases cost 18,000 a year" in section(fleet, "answers")


def test_a_lease_counts_its_excess_distance_and_the_maintenance_that_it_covers(fleet):
    def yearly_costs(terms):
        fleet.settings(ECONOMICS + VAN + LEASE.format(600) + terms).run(PLAN)
        return fleet.frame("FROM results.options WHERE kind = 'lease' ORDER BY vehicle_id")["yearly_cost"].to_numpy()

    town(fleet, VAN, VANS)
    plain = yearly_costs("")
    assert yearly_costs("included_distance = 10000\nexcess_rate = 0.2\n") - plain == approx([400, 0, 4000], rel=0.005)
    bought = "FROM results.challenger_years WHERE challenger = 'like for like' ORDER BY vehicle_id, years_kept"
    discount = 1.05 ** -np.arange(1, 6)
    repairs = fleet.frame(bought)["maintenance_cost"].to_numpy().reshape(3, 5) @ discount / discount.sum()
    assert plain - yearly_costs("covers_maintenance = true\n") == approx(repairs)


def test_a_quote_buys_where_a_lease_is_cheaper_and_a_decision_may_name_its_option(fleet):
    decided = "vehicle_id,decision,price,option\nV1,replace,41000,\nV2,replace,,Electric\nV3,replace,,hovercraft\n"
    town(fleet, "fuel_price = 3\n" + VAN + LEASE.format(300) + ELECTRIC, VANS, decided).run(FINDINGS)
    first = "SELECT challenger, purchase_cost FROM results.capital_plan WHERE year = 1 ORDER BY vehicle_id"
    assert fleet.rows(first) == [("like for like", 41_000), ("electric", 52_000), ("lease", 0)]
    assert "unknown_option" in fleet.findings()


def test_an_electric_van_avoids_3_778_tonnes_at_238_21_a_tonne(fleet):
    # At the same price it saves 1,800 of fuel, so energy for 2,700 makes it 900 a year dearer.
    electric = ELECTRIC.replace("52000", "40000").replace("0.2\n", f"{2700 / 12_000 / 0.35}\n")
    town(fleet, "fuel_price = 3\n[plan]\nzero_emission_share = { 2026 = 1 }\n" + VAN + electric, {"V1": VANS["V1"]})
    year = fleet.run(PLAN).frame("FROM results.emission_years WHERE fiscal_year = 2027").row(0, named=True)
    assert (year["avoided_tonnes"], year["extra_cost"]) == approx((3.778, 900), rel=0.001)
    assert year["cost_per_tonne"] == approx(238.21, abs=0.005)
    assert (year["co2_tonnes"], year["zero_emission_share"]) == approx((12 * 0.35 * 0.37, 1), rel=0.001)


def test_a_share_takes_the_least_extra_cost_within_range_and_says_why_it_falls_short(fleet):
    shares = "fuel_price = 3\n[plan]\nzero_emission_share = { 2026 = 0.25, 2031 = 1 }\n"
    town(fleet, shares + BUS + VAN + ELECTRIC, VANS | {"B1": ("2014-01-01", 30_000)}).run(FINDINGS)
    electric = "SELECT fiscal_year, vehicle_id FROM results.capital_plan WHERE is_zero_emission ORDER BY ALL"
    assert fleet.rows(electric) == [(2026, "V1"), (2031, "V1"), (2031, "V2")]
    short = "SELECT fiscal_year, shortfall, shortfall_reason FROM results.emission_years WHERE shortfall > 0"
    assert fleet.rows(short) == [(2031, 1, "1 beyond the alternative's daily range (van)")]
    assert fleet.value("SELECT extra_purchase_cost FROM results.emission_years WHERE fiscal_year = 2026") == 12_000
    assert "share_not_met" in fleet.findings()


def test_the_least_budget_pays_for_the_share(fleet):
    """V1 is due now, and the share makes it electric."""
    shares = "fuel_price = 3\n[plan]\nyears = 3\nzero_emission_share = { 2026 = 1 }\n"
    town(fleet, shares + VAN + ELECTRIC, {"V1": VANS["V1"]}).run(["results.least_budget"])
    assert fleet.value("SELECT least_budget FROM results.least_budget") == 52_000


def test_co2_says_how_much_of_the_fleet_it_covers(fleet):
    register = "vehicle_id,vehicle_class,in_service_date,fuel_type\n" + "".join(
        f"V{number},van,2023-01-01,{fuel}\n" for number, fuel in enumerate(["diesel", "", "", "electric"])
    )
    fills = table("vehicle_id,date,gallons", *(("V0", day, 50) for day in MONTHS))
    fleet.settings(VAN).put("vehicles/v.csv", register).put("fuel/f.csv", fills).run(PLAN, as_of="2025-12-31")
    first = "SELECT co2_tonnes, covered_share, zero_emission_share FROM results.emission_years WHERE fiscal_year = 2026"
    assert fleet.rows(first) == [approx((600 * 10.18 / 1000, 0.5, 0.25), rel=0.05)]


ADD = "decision,vehicle_class,count,fiscal_year\n"


def test_added_vehicles_are_bought_run_funded_and_replaced(fleet):
    years = "SELECT running_cost FROM results.capital_plan_years ORDER BY year"
    before = town(fleet, "[funds.General]\nbudget = 200000\n" + VAN, VANS).run(PLAN).column(years)
    fleet.put("decisions/d.csv", ADD + "add,Van,2,2027\nadd,tram,1,2027\nadd,van,1.5,2028\nadd,,1,2028\n").run(FINDINGS)
    assert plan_for(fleet, "new van 2027-2") == [(2027, "add", 40_000), (2032, "replace", 40_000)]
    assert fleet.rows("SELECT DISTINCT department, paying_fund FROM results.capital_plan") == [("Parks", "General")]
    more = [now - then for now, then in zip(fleet.column(years), before, strict=True)]
    assert more[:3] == approx([0, 2400, 2400], rel=0.25)
    assert fleet.value("SELECT count(*) FROM results.charge_rates") == 5
    assert fleet.value("SELECT count(*) FROM results.ranking") == 3
    assert fleet.column("SELECT field FROM audit.quarantine ORDER BY line") == ["count", "vehicle_class"]
    assert "unknown_class_decisions" in fleet.findings()

    fleet.put("decisions/newer.csv", ADD + "add,van,1,2027\n").run(PLAN)
    assert fleet.value("SELECT growth_cost FROM results.capital_plan_years WHERE fiscal_year = 2027") == 40_000


@pytest.fixture(scope="module")
def mixed(tmp_path_factory):
    """A fleet whose first year has every action."""
    settings = "fuel_price = 3\n[plan]\nzero_emission_share = { 2026 = 0.2 }\n" + BUS + REBUILD + VAN + ELECTRIC
    settings += LEASE.format(450) + "included_distance = 10000\nexcess_rate = 0.3\n"
    settings += "[scenarios.dear]\nclasses.bus.rebuild.cost = 400000\n"
    fleet = Fleet(tmp_path_factory.mktemp("mixed"))
    return town(fleet, settings, BUSES | VANS, "decision,vehicle_class,count\nadd,bus,1\n").run(reports=True)


def test_the_money_adds_up_to_the_cent(mixed):
    first = "SELECT vehicle_id, action, challenger, requested_cost FROM results.request WHERE requested_cost >= 0"
    assert sorted(mixed.rows(first)) == [
        ("B1", "rebuild", "rebuild", 100_000),
        ("V1", "replace", "electric", 52_000),
        ("V2", "lease", "lease", 0),
        ("V3", "replace", "like for like", 40_000),
        ("new bus 1", "add", "like for like", 500_000),
    ]
    bought = mixed.frame("FROM results.capital_plan")
    for name in ("capital_plan_years", "fund_years", "plan_by_department"):
        assert mixed.value(f"SELECT sum(purchase_cost) FROM results.{name}") == bought["purchase_cost"].sum()
    cash = "SELECT sum(purchases), sum(sales) FROM results.funding_years WHERE method = 'cash'"
    assert mixed.rows(cash) == [approx((bought["nominal_cost"].sum(), bought["resale_proceeds"].sum()), abs=0.005)]
    assert mixed.value("SELECT purchase_cost FROM results.outcomes WHERE outcome = 'approved'") == 692_000
    assert (
        mixed.frame("FROM results.options").group_by("vehicle_id").agg(pl.sum("is_chosen"))["is_chosen"].to_list()
        == [1] * 7
    )


def test_a_scenario_can_change_an_option(mixed):
    totals = "SELECT rebuild_cost, growth_cost, extra_cost > 0 FROM results.scenarios ORDER BY scenario"
    assert mixed.rows(totals) == [(200_000, 500_000, False), (0, 500_000, True)]


def test_what_is_adopted_is_not_asked_for_again(mixed, tmp_path):
    fleet = mixed.copy_to(tmp_path / "copy")
    whole_plan = "SELECT vehicle_id, fiscal_year, action, challenger, purchase_cost FROM results.capital_plan"
    planned = sorted(fleet.rows(whole_plan))
    record_as_voted(fleet.folder)
    assert sorted(fleet.run(FINDINGS, as_of="2025-12-31").rows(whole_plan)) == planned
    assert fleet.rows("FROM results.request") == []
    assert not {name for name in fleet.findings() if name.endswith("decisions")}

    fleet.settings(fleet.folder.settings.read_text().replace("[plan]", "[plan]\nfirst_fiscal_year = 2027\nyears = 9"))
    assert sorted(fleet.run(FINDINGS, as_of="2025-12-31").rows(whole_plan)) == [row for row in planned if row[1] > 2026]
    assert not {name for name in fleet.findings() if name.endswith("decisions")}
    assert fleet.value("SELECT zero_emission_share FROM results.emission_years WHERE fiscal_year = 2027") == approx(
        1 / 7
    )

    fleet.put("vehicles/new.csv", table(REGISTER, ("B9", "bus", "2026-03-01", "Transit", "Fares", 5)))
    fleet.run(FINDINGS, as_of="2026-03-31")
    added = "SELECT status, successor_id FROM results.commitments WHERE action = 'add'"
    assert fleet.rows(added) == [("delivered", "B9")]
    assert fleet.value("SELECT vehicles FROM results.capital_plan_summary") == 7


def test_a_little_used_vehicle_has_its_cost_a_mile(fleet):
    vans = {f"V{number}": ("2022-01-01", 500 if number < 3 else 12_000) for number in range(8)}
    town(fleet, VAN, vans).run(["results.right_sizing"])
    [(vehicle, cost, each, new), *_] = fleet.rows(
        "SELECT vehicle_id, yearly_cost, cost_per_distance, new_cost_per_distance FROM results.right_sizing"
    )
    now = fleet.value(f"SELECT sale_proceeds FROM model.vehicle_terms WHERE vehicle_id = '{vehicle}'")
    [(later, repairs)] = fleet.rows(
        f"SELECT sale_proceeds, maintenance_cost FROM results.forecasts WHERE vehicle_id = '{vehicle}' AND year = 1"
    )
    assert cost == approx(1.05 * now - later + repairs)
    assert each == approx(cost / 500, rel=0.01) and new > each


def test_the_manuals_examples_run(fleet):
    [settings], [decided] = blocks("options.md", "toml"), blocks("options.md", "csv")
    town(fleet, settings.replace("[classes.bus.r", f"{BUS}[classes.bus.r"), BUSES, decided).run(PLAN)
    assert plan_for(fleet, "new bus 2027-1") == [(2027, "add", 500_000)]


def test_explain_the_page_and_the_workbook_show_each_option(mixed):
    said = " ".join(run_command("explain", mixed.root, "B1").stdout.split())
    assert "Rebuilding it on 2026-01-01, to serve 4.0 years more, saves" in said and "Its options" in said
    assert "A decision adds it to the fleet" in run_command("explain", mixed.root, "new bus 1").stdout
    options = text_of(section(mixed, "options"))
    assert "Rebuild 1 100,000" in options and "Lease 1 0" in options and "Add 1 500,000" in options
    assert "Added to the fleet +1 +500,000" in text_of(mixed.folder.reports.joinpath("report.html").read_text())
    # The electric van is bought where a lease, which takes no capital, was the cheapest.
    assert "2026 20% 1 of 4 0 52,000" in text_of(section(mixed, "emissions"))
    request = sheet(mixed, "Request").drop_nulls("Vehicle")
    assert request.filter(Action="Add")["Requested (USD)"].to_list() == [500_000]
    assert sheet(mixed, "Options").filter(Vehicle="V2", Option="lease").height == 1
    assert sheet(mixed, "Emissions")["Extra capital (USD of today)"][0] == 52_000


def test_options_take_no_room_where_they_are_not_used(fleet):
    fleet.settings(VAN).put("vehicles/v.csv", "vehicle_id,vehicle_class,in_service_date\nV1,van,2020-01-01\n")
    page = fleet.run(as_of="2025-12-31", reports=True).folder.reports.joinpath("report.html").read_text()
    assert not re.search('id="(options|emissions)"|Of which rebuilds|Lease payments', page)
    assert "Action" not in sheet(fleet, "Request").columns
    with pytest.raises(ValueError, match="Options"):
        sheet(fleet, "Options")


@pytest.mark.slow
@needs_chromium
def test_a_vehicles_case_lists_its_options(mixed):
    with opened(mixed) as page:
        assert "692,000" in page.inner_text("#requested tr.total")
        page.click("#requested button:text-is('V3')")
        listed = page.inner_text("#vehicle-options")
        assert "like for like (chosen)" in listed and "Its daily range is short" in listed
        page.keyboard.press("Escape")
        page.click("#requested button:text-is('new bus 1')")
        assert "it adds to the fleet" in page.inner_text("#vehicle-reason")
