"""A reading is settled once: `init` writes it, `audit.columns` shows it, and a change of headers is told."""

import tomllib

import pytest

from pipelines.intake.drafting import init
from tests.support import table

BILLS = table(
    "Unit,Date,Labor,Parts,Amount Billed,Deposit Held,Driver",
    *((f"T{n % 2}", f"2024-01-{n + 12}", 10.5 * n, 20 * n, 30.5 * n, "$7.25", "N. N.") for n in range(1, 5)),
)
COLUMNS = "SELECT header, field, basis, money FROM audit.columns WHERE file LIKE '%{}' ORDER BY position"
REGISTER = table("vehicle_id,vehicle_class,model_year,purchase_price", *((n, "sedan", 2018, 25_000) for n in "ABC"))


def drafted(fleet):
    fleet.folder.settings.unlink()
    init(fleet.folder, [fleet.folder.inbox], lambda _: None)
    return tomllib.loads(fleet.folder.settings.read_text())["sources"]


def message(fleet, finding):
    return " ".join(fleet.column(f"SELECT message FROM audit.findings WHERE finding = '{finding}'"))


def test_each_column_is_shown_with_its_field_its_basis_and_its_money(fleet):
    fleet.put("maintenance/bills.csv", BILLS).run(["audit.columns"])
    assert fleet.rows(COLUMNS.format("bills.csv")) == [
        ("Unit", "vehicle_id", "name", None),
        ("Date", "date", "name", None),
        ("Labor", "labor_cost", "name", 105),
        ("Parts", "parts_cost", "name", 200),
        ("Amount Billed", "cost", "values", 305),
        ("Deposit Held", None, None, 29),
        ("Driver", None, None, None),
    ]


def test_what_init_wrote_is_obeyed_by_the_next_export_whatever_its_values(fleet):
    [source] = drafted(fleet.put("bills_2024.csv", BILLS))
    assert source["columns"]["cost"] == "Amount Billed"
    fleet.put("bills_2025.csv", BILLS.splitlines()[0] + "\nT1,2025-01-13,1,2,99,,\n").run(["audit.columns"])
    assert ("Amount Billed", "cost", "setting", 99) in fleet.rows(COLUMNS.format("2025.csv"))
    assert fleet.value("SELECT sum(cost) FROM records.maintenance") == 305 + 99


def test_a_renamed_header_is_told_and_a_refusal_names_the_line_that_mends_it(fleet):
    drafted(fleet.put("bills_2024.csv", BILLS).put("register.csv", REGISTER))
    fleet.put("bills_2025.csv", BILLS.replace("Amount Billed", "Billed").replace("2024-", "2025-")).run()
    assert 'lost "Amount Billed" and gained "Billed"' in message(fleet, "headers_changed")
    lines = fleet.folder.settings.read_text().splitlines()
    [line] = [number for number, text in enumerate(lines, 1) if text.split("#")[0].count('"Amount Billed"')]
    assert f"line {line}" in fleet.value("SELECT reason FROM audit.files WHERE status = 'refused'")


def fills(gallons):
    return table(
        "Unit,Date,Odometer,Gallons,Total Cost",
        *((n, f"2024-{month:02}-15", 1000 * month, gallons, 3.5 * gallons) for n in "ABC" for month in range(1, 13)),
    )


def repairs(cost):
    return table("Unit,Date,Job Cost", *((n, f"2024-{month:02}-15", cost) for n in "ABC" for month in range(1, 13)))


@pytest.mark.parametrize(
    ("name", "content", "column"),
    [("fuel/fills.csv", fills(450), "Gallons"), ("maintenance/jobs.csv", repairs(-80), "Job Cost")],
    ids=["two miles a gallon", "negative repairs"],
)
def test_an_impossible_result_names_its_column(fleet, name, content, column):
    fleet.put("vehicles/register.csv", REGISTER).put(name, content).run()
    assert f'"{column}" in {name}' in message(fleet, "impossible_result")


def test_an_ordinary_result_is_possible(fleet):
    fleet.put("vehicles/register.csv", REGISTER).put("fuel/fills.csv", fills(40))
    assert (
        not {"impossible_result", "headers_changed"} & fleet.put("maintenance/jobs.csv", repairs(80)).run().findings()
    )


def test_a_fuel_apps_backup_is_one_vehicle_with_its_fills_and_its_bills(fleet):
    backup = """\
"## Vehicle"
"Name","Description","DistUnit","FuelUnit","Make","Model","Year","Active"
"Van 7","","0","0","Acme","Cargo","2015","1"
"## Log"
"Data","Odo (km)","Fuel (litres)","Full","VolumePrice","Missed"
"2024-03-17","81200","60","1","1.5","0"
"2024-03-27","81860","58","1","1.5","0"
"## CostCategories"
"CostTypeID","Name","priority"
"1","Service","0"
"## Costs"
"CostTitle","Date","Odo","CostTypeID","Cost"
"Oil change","2024-03-20","81400","1","120.0"
"Brakes","2024-04-20","82700","1","420.0"
"""
    drafted(fleet.put("fuelio.csv", backup))
    spent = "SELECT vehicle_id, fuel_cost, maintenance_cost FROM facts.vehicle_summary"
    assert fleet.run("facts").rows(spent) == [("Van 7", 177, 540)]
