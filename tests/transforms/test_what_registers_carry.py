"""Snapshots, old numbers, planned dates and costs to date in a register, and what a cost log holds besides repairs."""

from pytest import approx

from tests.support import table

SERVING = "SELECT vehicle_id FROM facts.vehicles WHERE is_in_service ORDER BY 1"


def test_monthly_snapshots_are_one_fleet_and_a_vehicle_that_they_drop_has_gone(fleet):
    for month, units in ((1, "ABCD"), (2, "ABCD"), (3, "ABCE")):
        rows = ((unit, 2015, 50_000 + 1000 * month) for unit in units)
        fleet.put(f"vehicles/fleet_2025-{month:02}-28.csv", table("Unit,Model Year,Purchase Price", *rows))
    assert fleet.run("facts").column(SERVING) == list("ABCE")
    assert fleet.value("SELECT count(*) FROM facts.vehicles") == 5


def test_dated_lists_of_different_vehicles_retire_nobody(fleet):
    for month, units in ((1, "ABC"), (2, "DE"), (3, "F")):
        fleet.put(f"vehicles/new_2025-{month:02}-28.csv", table("Unit,Model Year", *((unit, 2025) for unit in units)))
    assert fleet.run("facts").column(SERVING) == list("ABCDEF")


def test_one_vin_under_two_numbers_has_the_costs_of_both_but_a_placeholder_joins_nobody(fleet):
    vehicles = [("12", "1FTFW1E50JFA12345", "2024-06-30"), ("512", "1FTFW1E50JFA12345", "")]
    vehicles += [("7", "NOT AVAILABLE", ""), ("8", "NOT AVAILABLE", "")]
    fleet.put("vehicles/all.csv", table("vehicle_id,vin,retired_date,model_year", *((*row, 2018) for row in vehicles)))
    fleet.put(
        "maintenance/all.csv", table("vehicle_id,date,cost", ("12", "2024-01-05", 100), ("512", "2024-09-05", 30))
    )
    assert fleet.run("facts").column(SERVING) == ["512", "7", "8"]
    assert fleet.value("SELECT maintenance_cost FROM facts.vehicle_summary WHERE vehicle_id = '512'") == 130


def test_a_planned_date_is_no_retirement(fleet):
    header = "Unit,In Service Date,Planned Disposal Date,Deactivation Date"
    rows = [("A", "2015-01-20", "2023-01-20", ""), ("B", "2015-01-20", "2023-01-20", "2024-05-20")]
    assert fleet.put("vehicles/all.csv", table(header, *rows)).run("facts").column(SERVING) == ["A"]


def test_a_cost_to_date_gives_the_latest_years_cost(fleet):
    """A cost to date of 200 times the square of the age rose by 200 * (2 * age - 1) in its latest year."""
    rows = ((f"{age}-{copy}", "van", f"{2025 - age}-12-31", 200 * age**2) for age in range(2, 12) for copy in range(30))
    fleet.put("vehicles/all.csv", table("vehicle_id,vehicle_class,in_service_date,lifetime_cost", *rows))
    fleet.run(["model.lifetime_costs"], as_of="2025-12-31")
    latest = fleet.value("SELECT maintenance_cost FROM model.lifetime_costs WHERE vehicle_id = '10-0'")
    assert latest == approx(200 * 19, rel=0.03)


def test_money_that_is_not_wear_is_kept_under_its_name(fleet):
    jobs = [
        ("Brakes", "", 400),
        ("Front end", "Collision", 3000),
        ("Insurance recovery", "", -2500),
        ("Warranty credit", "", -150),
        ("Lease payment", "", 600),
        ("Insurance premium", "", 90),
        ("Upfit", "", 7000),
    ]
    fills = [("Diesel", 20, 80), ("Reefer fuel", 10, 41), ("Cash advance", "", 200), ("Bulk diesel", 900, 3000)]
    fleet.put(
        "maintenance/log.csv", table("Unit,Date,Description,Cause,Cost", *(("A", "2024-03-15", *j) for j in jobs))
    )
    fleet.put("fuel/card.csv", table("Unit,Date,Product,Gallons,Amount", *(("A", "2024-03-15", *f) for f in fills)))
    fleet.run(["audit.money"])
    named = "accident, insurance_recovery, warranty_recovery, capital, lease, insurance_premium"
    assert fleet.rows(f"SELECT {named} FROM audit.money WHERE kind = 'maintenance'") == [
        (3000, -2500, -150, 7000, 600, 90)
    ]
    named = "money_loaded, reefer_fuel, cash_advance, bulk_fuel"
    assert fleet.rows(f"SELECT {named} FROM audit.money WHERE kind = 'fuel'") == [(80, 41, 200, 3000)]


def test_a_lower_price_for_a_used_vehicle_shows_that_the_prices_were_paid(fleet):
    vans = [(f"V{year}", "Van", year, f"{year}-01-15", 40_000) for year in (2015, 2017, 2019, 2021)]
    header = "Unit,Class,Model Year,In Service Date,Purchase Price"
    prices = "SELECT count(purchase_price), count(replacement_price) FROM records.vehicles"
    assert fleet.put("vehicles/all.csv", table(header, *vans)).run("records").rows(prices) == [(0, 4)]
    used = ("USED", "Van", 2014, "2024-01-15", 9000)
    assert fleet.put("vehicles/all.csv", table(header, *vans, used)).run("records").rows(prices) == [(5, 0)]


def test_ids_that_differ_in_punctuation_are_named_and_correcting_them_drops_nothing(fleet):
    def jobs(unit):
        return table("Unit,Date,Cost", (unit, "2024-03-15", 100), (unit, "2024-04-15", 200))

    fleet.put("vehicles/all.csv", table("Unit,Model Year", ("T-02", 2018))).put(
        "maintenance/all.csv", jobs("t02")
    ).run()
    assert "t02 and T-02" in fleet.value("SELECT message FROM audit.findings WHERE finding = 'near_ids'")
    assert not {"near_ids", "dropped_records"} & fleet.put("maintenance/all.csv", jobs("T-02")).run().findings()
