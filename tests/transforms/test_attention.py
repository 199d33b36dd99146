"""The morning list: one fleet in which each van has a trouble, or something that only looks like one."""

import pytest
from pytest import approx

from tests import morning
from tests.morning import FILLS, JOBS, SETTINGS, ago
from tests.support import Fleet, table

VANS = range(1, 31)
LIST = ["results.attention"]
ESTIMATE = ("W1", "V1", ago(2), "repair", None, "Transmission", 6000, "Estimate")
OPEN = (*ESTIMATE[:-1], "In progress")
UNDATED = ("W1", "V1", None, *OPEN[3:])


def repair(number, vehicle, days, system, description=None):
    return number, vehicle, ago(days), "repair", system, description, 400, "Closed"


def odd_jobs():
    usual = [job for job in morning.jobs(VANS) if not (job[1] == "V12" and job[2] > ago(150))]
    return [
        *usual,
        ESTIMATE,
        ("W2", "V2", ago(2), "repair", None, "Transmission", 6000, "Estimate"),
        *(repair(f"A{days}", "V3", days, "013-001-015") for days in (5, 15, 25)),
        repair("B1", "V4", 5, None, "Radiator leak"),
        repair("B2", "V4", 20, None, "Overheats"),
        *(repair("C1", "V5", days, "engine") for days in (5, 15)),  # The lines of one order.
        *(repair(f"D{days}", "V6", days, "Misc") for days in (5, 15)),
        *(repair(f"E{days}", "V7", days, "doors") for days in (40, 50)),  # It has held since.
    ]


def odd_fills():
    def changed(vehicle, day, quantity, cost, meter, product):
        if (vehicle, day) in (("V13", ago(10)), ("V14", ago(60))):
            quantity, cost = 40, 160
        if (vehicle, day) == ("V15", ago(10)):
            quantity = 26.5  # The filler neck.
        if (vehicle, day) == ("V16", ago(10)) or vehicle == "V17":  # The register is wrong about V17.
            product = "UNL"
        if vehicle == "V19" and day > ago(50):
            quantity, cost = 25, 100
        return vehicle, day, quantity, cost, meter, product

    usual = [changed(*fill) for fill in morning.fills(VANS) if not (fill[0] == "V8" and fill[1] > ago(21))]
    return [*usual, ("V18", ago(5), 2, 8, None, "Unleaded")]  # A can for a saw.


@pytest.fixture(scope="module")
def troubled(tmp_path_factory):
    outages = [(f"V{n}", ago(105 + 10 * n), ago(103 + 10 * n)) for n in range(1, 21)]
    outages += [("V8", ago(21), None), ("V9", ago(3), None), ("V10", ago(45), None), ("V21", ago(14), ago(6))]
    samples = [
        ("V22", ago(9), 3000, "no", 120, 0.5),
        ("V23", ago(9), 6000, "yes", 20, 1.8),  # The sooty oil has gone.
        ("V24", ago(60), 2000, "no", 20, 0.6),
        ("V24", ago(9), 4000, "no", 22, 1.2),
        ("V25", ago(60), 2000, "no", 20, 0.4),
        ("V25", ago(9), 4000, "no", 22, 0.8),
    ]
    return (
        Fleet(tmp_path_factory.mktemp("morning"), f"{SETTINGS}peak_demand = 29\n")
        .put("vehicles/v.csv", morning.register(VANS, V20=ago(15)))
        .put("maintenance/jobs.csv", table(JOBS, *odd_jobs()))
        .put("fuel/fills.csv", table(FILLS, *odd_fills()))
        .put("downtime/down.csv", table("vehicle_id,start_time,end_time", *outages))
        .put("oil/lab.csv", table("vehicle_id,date,oil_use,is_oil_changed,iron,soot", *samples))
        .run(LIST)
    )


def item(fleet, vehicle):
    [found] = fleet.frame(f"FROM results.attention WHERE vehicle_id = '{vehicle}'").to_dicts()
    return found


def test_it_lists_the_troubles_and_nothing_that_only_looks_like_one(troubled):
    assert sorted(troubled.rows("SELECT vehicle_id[2:]::INT, kind FROM results.attention")) == [
        (1, "repair_or_replace"),
        (3, "repeat_repair"),
        (4, "repeat_repair"),
        (8, "long_outage"),
        (10, "long_outage"),
        (12, "service_overdue"),
        (13, "fuel"),
        (16, "fuel"),
        (19, "fuel"),
        (20, "fuel"),
        (21, "fuel"),
        (22, "oil"),
        (24, "oil"),
    ]


@pytest.mark.parametrize(
    ("vehicle", "since", "amount", "words"),
    [
        ("V1", 2, 6000, "Estimate W1 (Transmission) for USD 6,000."),
        ("V3", 25, 800, "3 repairs to the same system (013) in 20 days"),
        ("V4", 20, 400, "(cooling)"),
        ("V8", 21, (21 - 2) * 50, "has 2 of 29 down, and is 2 short of its peak of 29"),
        ("V10", 45, None, "fuelled on 5 of them"),
        ("V12", 200 - 90, 200, "200 days and about 6,000 mi ago. Its class's records show one every 3 months"),
        ("V13", 10, 160, "40 gal on 2025-12-21 is more than its tank of 25 holds"),
        ("V16", 10, 80, "petrol, but the register says diesel"),
        ("V19", 40, 5 * 4 * 36.5, "12 mi/gal over 5 fills since 2025-11-21, down 20% from 15"),
        ("V20", 10, 160, "left the fleet on 2025-12-16"),
        ("V21", 10, 80, "recorded as down, from 2025-12-17"),
        ("V22", 9, 500, "iron is 120, past its limit of 90. Change the oil now"),
        ("V24", 9, 500, "within 1,000 mi"),
    ],
)
def test_an_item_gives_its_day_its_money_and_its_line(troubled, vehicle, since, amount, words):
    found = item(troubled, vehicle)
    assert (found["since"], found["amount"]) == (ago(since), approx(amount)) and words in found["reason"]
    lines = (troubled.folder.inbox / found["file"]).read_text().splitlines()
    assert vehicle in lines[found["line"] - 1].split(",")


def test_the_most_money_is_first_and_the_unpriced_last(troubled):
    *priced, last = troubled.column("SELECT amount FROM results.attention ORDER BY rank")
    assert priced == sorted(priced, reverse=True) and last is None


def test_the_limit_of_a_van_that_is_going_allows_for_the_wait(troubled):
    [(limit, wait_days, wait_cost)] = troubled.rows(
        "SELECT repair_limit, wait_days, wait_cost FROM results.repair_limits WHERE vehicle_id = 'V1'"
    )
    assert 0 < limit < 3000 and (wait_days, wait_cost) == (91, 91 * 50)


def test_a_look_at_the_past_sees_no_later_trouble(troubled, tmp_path):
    past = troubled.copy_to(tmp_path / "past").run(LIST, as_of=str(ago(30)))
    assert past.column("SELECT DISTINCT vehicle_id FROM results.attention ORDER BY 1") == ["V10", "V12", "V14", "V7"]


def test_a_set_interval_comes_before_the_habit(troubled, tmp_path):
    fleet = troubled.copy_to(tmp_path / "set")
    overdue = "SELECT count(*) FROM results.attention WHERE kind = 'service_overdue'"
    assert fleet.settings(f"{SETTINGS}service_months = 12\n").run(LIST).value(overdue) == 0
    fleet.settings(f"{SETTINGS}service_months = 12\nservice_distance = 5000\n").run(LIST)
    assert fleet.value(overdue) == 1 and "interval is 12 months or 5,000 mi" in item(fleet, "V12")["reason"]


@pytest.fixture(scope="module")
def quiet(tmp_path_factory):
    vans = range(1, 7)
    fleet = Fleet(tmp_path_factory.mktemp("quiet"), SETTINGS).put("vehicles/v.csv", morning.register(vans))
    last = ("Z", "V2", ago(0), "repair", None, "Wiper", 20, "Closed")
    return fleet.put("maintenance/old.csv", table(JOBS, *morning.jobs(vans), last)).run("records")


@pytest.mark.parametrize(
    ("exports", "listed", "spent"),
    [
        ([[OPEN]], [6000], 6000),
        ([[UNDATED]], [6000], 0),
        ([[(*ESTIMATE[:2], ago(-1), *ESTIMATE[3:])]], [6000], 0),  # Newer than every record.
        ([[ESTIMATE], [ESTIMATE, (*ESTIMATE[:5], "Labour", 500, "Estimate")]], [6500], 0),
        ([[ESTIMATE, (*ESTIMATE[:5], "Diagnosis", 150, "Closed")]], [6000], 150),
        ([[ESTIMATE], [(*ESTIMATE[:-1], "Declined")]], [], 0),
        ([[ESTIMATE], [("INV9", "V1", ago(0), *ESTIMATE[3:6], 6300, "Closed")]], [], 6300),
        ([[OPEN], [(*OPEN[:-1], "Closed")]], [], 6000),
        ([[(*OPEN[:-1], "Closed")], [UNDATED]], [], 6000),  # The bill's file was saved first.
        ([[(*ESTIMATE[:2], ago(90), *ESTIMATE[3:])]], [], 0),
    ],
)
def test_an_open_job_is_listed_until_it_is_billed_or_dropped(quiet, tmp_path, exports, listed, spent):
    fleet = quiet.copy_to(tmp_path / "fleet")
    for night, rows in enumerate(exports):
        fleet.put(f"maintenance/night{night}.csv", table(JOBS, *rows))
    assert fleet.run(LIST).column("SELECT amount FROM results.attention") == listed
    assert fleet.value("SELECT coalesce(sum(cost), 0) FROM records.maintenance WHERE file LIKE '%night%'") == spent
    assert fleet.rows("FROM audit.quarantine") == []


def test_an_unpaid_invoice_is_no_open_order_and_a_bad_date_is_still_quarantined(fleet):
    header = "vehicle_id,date,cost,Invoice Status,WO Status"
    rows = [("1", ago(1), 10, "Open", "Closed"), ("1", ago(2), 20, "Paid", "Awaiting parts")]
    rows += [("1", ago(3), 30, "Open", "Awaiting payment"), ("1", "soon", 40, "Open", "Open")]
    fleet.put("maintenance/m.csv", table(header, *rows)).run("records")
    assert fleet.column("SELECT is_open FROM records.maintenance ORDER BY cost") == [False, True, False]
    assert fleet.column("SELECT line FROM audit.quarantine") == [5]


def test_services_at_random_and_outages_that_stop_no_fuel_support_no_item(demo):
    assert not demo.rows("FROM results.attention WHERE kind IN ('service_overdue', 'fuel')")


def test_a_winter_that_lowers_everyones_economy_lists_nobody(fleet):
    rows = [(*fill[:2], 26 if fill[1] > ago(50) else 20, *fill[3:]) for fill in morning.fills(range(1, 7))]
    assert fleet.put("fuel/f.csv", table(FILLS, *rows)).run(LIST).rows("FROM results.attention") == []


def test_with_no_tank_size_a_large_fill_is_odd_unless_the_distance_accounts_for_it(fleet):
    rows = [fill for fill in morning.fills([1, 2]) if fill[:2] != ("V2", ago(10))]
    rows = [(*fill[:2], 40 if fill[1] == ago(0) else 20, *fill[3:]) for fill in rows]
    [(vehicle, reason)] = (
        fleet.put("fuel/f.csv", table(FILLS, *rows)).run(LIST).rows("SELECT vehicle_id, reason FROM results.attention")
    )
    assert vehicle == "V1" and "far above its largest of 31 earlier ones, 20" in reason


def test_odd_fills_are_new_once_though_they_go_on_and_then_fade(fleet):
    rows = [(*fill[:2], 40 if ago(70) <= fill[1] <= ago(50) else 20, *fill[3:]) for fill in morning.fills([1])]
    fleet.put("vehicles/v.csv", morning.register([1])).put("fuel/f.csv", table(FILLS, *rows))
    query = "SELECT is_new FROM results.attention WHERE cause = 'over the tank'"
    nights = [fleet.run(["history.attention"], as_of=str(ago(days))).column(query) for days in (70, 50, 10, 0)]
    assert nights == [[True], [False], [False], []]
