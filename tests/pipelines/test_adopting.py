"""From one budget year to the next: adopting a request, following its deliveries, and asking again."""

from datetime import date
from unittest import mock

import polars as pl
import pytest

from pipelines.commands.adopt import record_as_voted
from pipelines.intake import loading
from tests.commands import run_command
from tests.reports import filled_in, section, sheet, text_of
from tests.support import table

pytestmark = pytest.mark.slow
SETTINGS = """
[economics]
inflation_rate = 0
[plan]
years = 4
budget = 120000
[classes.van]
purchase_price = 40000
max_life_years = 10
lead_time_months = 6
"""
REGISTER = "vehicle_id,vehicle_class,in_service_date,purchase_price,retired_date"
OLD_VANS = [(f"10{number}", "van", f"{2008 + number}-01-01", 30_000, None) for number in range(1, 6)]
REQUESTED = "SELECT vehicle_id FROM results.request WHERE requested_cost IS NOT NULL ORDER BY 1"
COMMITTED = "SELECT vehicle_id, status, successor_id, amount, paid FROM results.commitments ORDER BY 1"


def on(fleet, day, register):
    """The register as it stands on a day, and a record of that day to make it the as-of date."""
    fleet.put("vehicles/register.csv", table(REGISTER, *register))
    return fleet.put(f"meters/{day}.csv", f"vehicle_id,date,meter\n105,{day},90000\n")


@pytest.fixture
def town(fleet):
    return on(fleet.settings(SETTINGS), "2024-11-20", OLD_VANS)


@mock.patch.object(loading, "QUIET_SECONDS", 0)
def test_two_budget_years(town):
    assert town.run().column(REQUESTED) == ["101", "102", "103"]
    cash = "SELECT appropriation FROM results.funding_years WHERE is_to_vote ORDER BY fiscal_year"
    asked = town.column(cash)

    adopted = run_command("adopt", town.root)
    assert adopted.returncode == 0 and "3 purchases, for USD 120,000, as voted for fiscal year 2025" in adopted.stdout
    assert pl.read_csv(town.folder.inbox / "decisions/adopted-2025.csv").row(0)[:5] == (
        *(101, "approved", 2025, 40_000, "2025-07-01"),
    )
    assert town.column(REQUESTED) == [] and town.column(cash) == asked
    assert town.column("SELECT DISTINCT status FROM results.commitments") == ["waiting"]
    assert "has been adopted already" in run_command("adopt", town.root).stdout

    # 101's successor has a new number, 102's takes over the old one, and 103's does not come.
    register = [
        (*OLD_VANS[0][:4], "2025-07-10"),
        ("201", "van", "2025-07-08", 41_500, None),
        (*OLD_VANS[1][:4], "2025-08-01"),
        ("102", "van", "2025-08-02", 39_000, None),
        *OLD_VANS[2:],
    ]
    on(town, "2025-11-20", register).run(reports=True)
    assert town.rows(COMMITTED) == [
        ("101", "delivered", "201", 40_000, 41_500),
        ("102", "delivered", "102", 40_000, 39_000),
        ("103", "late", None, 40_000, None),
    ]
    assert town.rows("SELECT fiscal_year, vehicle_id FROM results.capital_plan") == [(2026, "104"), (2026, "105")]
    warnings = dict(
        town.rows("SELECT finding, message FROM audit.findings WHERE subject = 'decisions' AND severity <> 'info'")
    )
    assert list(warnings) == ["late_deliveries"] and "103" in warnings["late_deliveries"]
    assert "2025 3 120,000 2 80,000 80,500 +500 0 1 40,000" in text_of(section(town, "voted"))
    assert sheet(town, "Voted and paid")["Paid over voted (USD)"].to_list() == [1500, -1000, None]
    assert "late" in run_command("explain", town.root, "103").stdout

    assert run_command("forget", town.root, "decisions/adopted-2025.csv").returncode == 0
    assert town.rows(COMMITTED) == [] and town.column(REQUESTED) == ["103", "104", "105"]


def test_an_edited_adoption_frees_its_money_and_no_older_decision_undoes_it(town):
    town.put("decisions/d.csv", "vehicle_id,decision,price\n105,replace,38000\n").run(reports=True)
    workbook = filled_in(town, {})
    record_as_voted(town.folder)
    lines = (town.folder.inbox / "decisions/adopted-2025.csv").read_text().splitlines()
    town.put("decisions/adopted-2025.csv", "\n".join(line for line in lines if not line.startswith("101")))
    town.put("decisions/plan.xlsx", workbook).put("decisions/e.csv", "vehicle_id,decision\n102,on order\n").run()
    assert town.rows(COMMITTED) == [("102", "waiting", None, 40_000, None), ("105", "waiting", None, 38_000, None)]
    assert town.column(REQUESTED) == ["101"] and "overruled_decisions" not in town.findings()
    assert "adopted-2025-2.csv" in record_as_voted(town.folder)


def test_money_stays_spent_after_delivery_within_the_first_year(town):
    record_as_voted(town.settings(SETTINGS.replace("[plan]", "[plan]\nfirst_fiscal_year = 2025")).run().folder)
    # This export lists only the vehicles in service.
    on(town, "2025-08-20", [("201", "van", "2025-07-08", 41_500, None), *OLD_VANS[1:]]).run()
    assert town.rows(COMMITTED)[0] == ("101", "delivered", "201", 40_000, 41_500)
    assert town.column(REQUESTED) == [] and "unknown_vehicle_decisions" not in town.findings()


def test_a_successor_with_only_a_model_year_counts_in_a_year_that_starts_in_july(fleet):
    fleet.settings("[plan]\nfiscal_year_start_month = 7\n")
    register = "vehicle_id,vehicle_class,model_year,retired_date\nA,van,2010,2025-09-01\nB,van,2025,\nC,van,2024,\n"
    fleet.put("vehicles/v.csv", register).put("decisions/d.csv", "vehicle_id,decision,fiscal_year\nA,approved,2026\n")
    assert fleet.run(["results.commitments"]).rows(COMMITTED) == [("A", "delivered", "B", None, None)]


def test_a_vehicle_that_is_sold_early_is_still_awaited(town):
    record_as_voted(town.run().folder)
    on(town, "2024-12-20", [(*OLD_VANS[0][:4], "2024-12-01"), *OLD_VANS[1:]]).run()
    assert town.rows(COMMITTED)[0] == ("101", "waiting", None, 40_000, None) and town.column(REQUESTED) == []


def test_an_id_that_a_spreadsheet_would_run_is_adopted_as_text(fleet):
    on(
        fleet.settings(SETTINGS),
        "2024-11-20",
        [("=1+1", "van", "2000-01-01", 1, None), ("007", "van", "2000-01-01", 1, None)],
    )
    record_as_voted(fleet.run().folder)
    assert "\n'=1+1,approved" in (fleet.folder.inbox / "decisions/adopted-2025.csv").read_text()
    assert fleet.run(["results.capital_plan"]).column(
        "SELECT vehicle_id FROM results.capital_plan WHERE timing = 'approved'"
    ) == ["007", "=1+1"]


def test_a_replacement_decided_for_an_earlier_year_is_not_asked_for_again(town):
    town.put("decisions/d.csv", "vehicle_id,decision,fiscal_year,price\n101,replace,2024,39000\n").run()
    assert "101" not in town.column("SELECT vehicle_id FROM results.request")
    assert town.rows("SELECT amount, status, delivery_date FROM results.commitments") == [
        (39_000, "waiting", date(2024, 7, 1))
    ]
    assert "replace 101" in town.value("SELECT message FROM audit.findings WHERE finding = 'assumed_voted'")


FORMER = ("103", "van", "2012-08-15", 26_000, "2025-06-30")


@pytest.mark.parametrize(
    ("former", "came", "decision", "status"),
    [
        ([FORMER], "2025-07-01", "replace,2025", "former_vehicle"),
        ([], "2025-07-01", "replace,2025", "former_vehicle"),
        ([FORMER], "2025-07-01", "replace,2026", "former_vehicle"),
        ([FORMER], "2025-07-01", "retire,2025", "former_vehicle"),
        ([], "2026-03-01", "keep,", "former_vehicle"),
        ([FORMER], "2025-07-01", "replace,2030", "applied"),
        ([FORMER], "2025-07-01", "replace,", "former_vehicle"),
        ([(*FORMER[:4], "2020-06-30")], "2020-07-01", "replace,", "applied"),
        ([], "2025-07-01", "replace,", "applied"),
        ([], "2025-07-01", "replace,2026", "applied"),
    ],
)
def test_a_decision_belongs_to_a_vehicle_and_not_to_its_number(fleet, former, came, decision, status):
    """The file of decisions is saved on 2026-01-01."""
    fleet.put("vehicles/v.csv", table(REGISTER, *former, ("103", "van", came, 42_000, None)))
    fleet.put("decisions/d.csv", f"vehicle_id,decision,fiscal_year\n103,{decision}\n")
    assert fleet.run(["results.decisions"], as_of="2026-06-01").value("SELECT status FROM results.decisions") == status
