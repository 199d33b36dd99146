"""A later export corrects an earlier one, and only what it speaks of."""

from pipelines.fleet.settings import read_settings
from pipelines.intake import databases
from tests.pipelines.test_databases import CHANGED_JOBS, TODAY, shop, source  # noqa: F401
from tests.support import table

JOB = "Work Order,Unit,Date,Description,Cost,Status"
BRAKES = ("W1", "T1", "2024-03-05", "Brakes", 500, "Closed")
TYRES = ("W2", "T1", "2024-03-20", "Tyres", 300, "Closed")
CLUTCH = ("W3", "T2", "2024-04-02", "Clutch", 900, "Closed")
OUTAGE = "vehicle_id,start_time,end_time"


def costs(fleet):
    return fleet.run(["audit.money"]).column("SELECT cost FROM records.maintenance ORDER BY 1")


def test_a_job_is_voided_and_another_repriced(fleet):
    fleet.put("maintenance/march.csv", table(JOB, BRAKES, TYRES))
    fleet.put("maintenance/april.csv", table(JOB, (*BRAKES[:5], "Void"), (*TYRES[:4], 340, "Closed"), CLUTCH))
    assert costs(fleet) == [340, 900]
    fates = "SELECT money_loaded, money_replaced, money_skipped, void FROM audit.money ORDER BY file"
    assert fleet.rows(fates) == [(1240, 0, 500, 500), (0, 800, 0, None)]


def test_a_void_cancels_no_bill_that_came_after_it_and_an_estimate_cancels_none(fleet):
    fleet.put("maintenance/1.csv", table(JOB, (*BRAKES[:5], "Void"), TYRES, CLUTCH))
    fleet.put("maintenance/2.csv", table(JOB, BRAKES, (*TYRES[:5], "Estimate"), CLUTCH))
    assert costs(fleet) == [300, 500, 900]


def test_an_extract_with_one_changed_line_keeps_the_orders_other_lines(fleet, shop):  # noqa: F811
    shop("DELETE FROM jobs")
    for amount in (6000, 1500, 300):
        shop(f"INSERT INTO jobs VALUES ('W1', '007', '2024-03-01', {amount}, '2024-03-01')")
    fleet.settings(source(CHANGED_JOBS))

    def night():
        databases.fetch(fleet.folder, read_settings(fleet.folder.settings), print)
        return costs(fleet)

    assert night() == [300, 1500, 6000]
    shop(f"UPDATE jobs SET amount = 390, changed = '{TODAY}' WHERE amount = 300")
    assert night() == [390, 1500, 6000]


def test_an_outage_is_closed_or_corrected_but_another_that_began_with_it_stays(fleet):
    def days_down(vehicle):
        query = f"SELECT date_diff('day', start_time, end_time) FROM records.downtime WHERE vehicle_id = '{vehicle}'"
        return sorted(fleet.run("records").column(query))

    fleet.put("downtime/1.csv", table(OUTAGE, ("A", "2024-01-01", ""), ("B", "2024-01-01", "2024-01-09")))
    fleet.put("downtime/2.csv", table(OUTAGE, ("A", "2024-01-01", "2024-01-04"), ("B", "2024-01-01", "2024-01-06")))
    assert (days_down("A"), days_down("B")) == ([3], [5])

    one_shop = [("C", f"2024-{month:02}-01", f"2024-{month:02}-02") for month in (3, 4, 5, 6)]
    other_shop = [("C", "2024-03-01", "2024-03-08"), ("C", "2024-07-01", "2024-07-03")]
    fleet.put("downtime/3.csv", table(OUTAGE, *one_shop)).put("downtime/4.csv", table(OUTAGE, *other_shop))
    assert days_down("C") == [1, 1, 1, 1, 2, 7]


def test_a_dropped_record_is_counted_once_however_many_versions_held_it(fleet):
    fleet.put("vehicles/all.csv", table("vehicle_id,model_year", ("T1", 2015), ("T2", 2018)))
    later = ("W4", "T2", "2024-04-09", "Lamp", 20, "Closed")
    for jobs in ([BRAKES, TYRES, CLUTCH], [BRAKES, TYRES, CLUTCH, later]):
        fleet.put("maintenance/all.csv", table(JOB, *jobs)).run("records")
    fleet.put("maintenance/all.csv", table(JOB, BRAKES, CLUTCH, later)).run()
    warning = fleet.value("SELECT message FROM audit.findings WHERE finding = 'dropped_records'")
    assert warning.startswith("1 maintenance record(s), for 300.00,")
