import itertools
import os
import random

import pytest

from pipelines.intake import loading
from pipelines.stages.working import open_runner
from tests.support import Fleet, table
from warehouse.errors import UsageError
from warehouse.loads import Loads

COUNTS = (
    "SELECT rows_read, rows_loaded, rows_duplicate, rows_skipped, rows_quarantined FROM audit.files ORDER BY load_id"
)


def jobs(*rows):
    return table(
        "record_id,vehicle_id,date,cost",
        *((name, "A", f"2024-01-{day:02}", cost) for name, day, cost in rows),
    )


def costs(fleet):
    return fleet.run("records").column("SELECT cost FROM records.maintenance ORDER BY 1")


def forget(fleet, name, every_version=False):
    with open_runner(fleet.folder, print) as runner:
        loading.forget(Loads(runner.store), name, every_version=every_version)


def test_every_row_is_counted_once_and_bad_ones_say_where_and_why(fleet):
    text = (
        "vehicle_id,date,cost,Driver\nA,2024-01-01,1,Ann\n\nA,2024-13-45,2,Bob\nA,2024-01-03,lots,Cy\n"
        "A,2024-01-04,4,Di\nA,2024-01-05,5,Ed,x\nA,2024-01-06,6,Flo\nA,2024-01-07,7,Gus\nTotal,,25,\n"
    )
    assert costs(fleet.put("maintenance/m.csv", text)) == [1, 4, 6, 7]
    assert fleet.rows(COUNTS) == [(9, 4, 0, 2, 3)]
    assert fleet.rows("SELECT file, line, field, value FROM audit.quarantine") == [
        ("maintenance/m.csv", 4, "date", "2024-13-45"),
        ("maintenance/m.csv", 5, "cost", "lots"),
        ("maintenance/m.csv", 7, None, None),
    ]
    assert fleet.column("SELECT line FROM records.maintenance") == [2, 6, 8, 9]
    assert not any(name in str(fleet.contents("records", "audit", "_store")) for name in ("Ann", "Bob", "Flo"))


def test_infinity_and_impossible_rows_are_quarantined(fleet):
    good = "A,2024-01-01,2024-01-02,\n" * 3
    fleet.put(
        "downtime/d.csv",
        "vehicle_id,start_time,end_time,hours\nA,2024-01-05,2024-01-04,\nA,2024-01-05,,inf\n,2024-01-05,,3\n" + good,
    ).run("records")
    assert [reason.split(".")[0] for reason in fleet.column("SELECT reason FROM audit.quarantine")] == [
        "end_time is before the start",
        "hours is not between 0 and 100000",
        "vehicle_id is missing",
    ]


def test_an_unchanged_file_is_not_read_again_and_removing_it_removes_nothing(fleet, monkeypatch):
    fleet.put("maintenance/m.csv", jobs((1, 1, 10))).run("records")
    monkeypatch.setattr(loading, "read_sheets", None)
    assert costs(fleet.put("maintenance/m.csv", jobs((1, 1, 10)))) == [10]
    (fleet.folder.inbox / "maintenance/m.csv").unlink()
    assert costs(fleet) == [10]


@pytest.mark.parametrize("ids", [(1, 2, 3), ("", "", "")])
def test_a_row_in_two_files_counts_once(fleet, ids):
    fleet.put("maintenance/a.csv", jobs((ids[0], 1, 10), (ids[1], 2, 20))).run("records")
    assert costs(fleet.put("maintenance/b.csv", jobs((ids[1], 2, 20), (ids[2], 3, 30)))) == [10, 20, 30]
    assert fleet.rows(COUNTS) == [(2, 2, 0, 0, 0), (2, 1, 1, 0, 0)]


def test_the_newest_version_of_an_id_wins_with_all_its_line_items(fleet):
    assert costs(fleet.put("maintenance/a.csv", jobs((1, 1, 10), (1, 1, 11), (1, 1, 11), (2, 2, 20)))) == [
        10,
        11,
        11,
        20,
    ]
    assert costs(fleet.put("maintenance/b.csv", jobs((1, 5, 12), (1, 5, 13)))) == [12, 13, 20]
    forget(fleet, "b.csv")
    assert costs(fleet) == [10, 11, 11, 20]


def test_two_systems_may_use_one_id(fleet):
    fleet.put("maintenance/a.csv", jobs((1, 1, 10))).put(
        "maintenance/b.csv", "record_id,vehicle_id,date,cost\n1,B,2024-06-06,99\n"
    )
    assert costs(fleet) == [10, 99]


def test_identical_rows_without_an_id_all_count_and_raise_a_finding(fleet):
    fleet.put("maintenance/a.csv", jobs(("", 1, 10), ("", 1, 10))).put("maintenance/b.csv", jobs(("", 1, 10)))
    assert costs(fleet) == [10, 10]
    assert "identical_rows" in fleet.run().findings()


def test_a_rolling_export_and_a_correction_both_come_out_right(fleet):
    fleet.put("maintenance/m.csv", jobs(("", 1, 10), ("", 2, 20), ("", 3, 30), ("", 4, 40))).run("records")
    assert costs(fleet.put("maintenance/m.csv", jobs(("", 2, 21), ("", 4, 40), ("", 5, 50)))) == [
        10,
        21,
        40,
        50,
    ]
    assert fleet.rows(COUNTS)[1] == (3, 2, 1, 0, 0)
    forget(fleet, "maintenance/m.csv")
    assert costs(fleet) == [10, 20, 30, 40]
    forget(fleet, "maintenance/m.csv", every_version=True)
    assert costs(fleet) == []
    with pytest.raises(UsageError, match="not a loaded file"):
        forget(fleet, "other.csv")


def test_a_row_that_lost_returns_when_its_winner_is_replaced(fleet):
    fleet.put("maintenance/a.csv", jobs((1, 2, 10))).put("maintenance/b.csv", jobs((1, 2, 11))).run("records")
    assert costs(fleet.put("maintenance/b.csv", jobs((2, 1, 5), (3, 3, 6)))) == [5, 6, 10]


def test_a_new_mapping_replaces_the_old_reading_whole(fleet):
    source = '[[sources]]\nkind = "maintenance"\nfiles = "m.csv"\ndate_format = "{}"\n'
    fleet.settings(source.format("%d/%m/%Y")).put("m.csv", "vehicle_id,date,cost\nA,03/04/2024,1\n").run("records")
    assert fleet.settings(source.format("%m/%d/%Y")).run("records").column(
        "SELECT date::TEXT FROM records.maintenance"
    ) == ["2024-03-04"]


def test_a_refused_file_stops_no_other_and_keeps_its_last_good_version(fleet):
    fleet.put("maintenance/a.csv", jobs((1, 1, 10))).run("records")
    fleet.put("maintenance/a.csv", jobs((1, 1, "x"), (2, 2, "y"), (3, 3, 30))).put(
        "maintenance/b.csv", jobs((4, 4, 40))
    )
    fleet.put("notes.txt", "hello").put("maintenance/~$a.xlsx", "lock").put(".DS_Store", "x")
    assert costs(fleet) == [10, 40]
    assert fleet.rows("SELECT file, status FROM audit.files WHERE status <> 'loaded' ORDER BY 1") == [
        ("maintenance/a.csv", "refused"),
        ("notes.txt", "unclaimed"),
    ]
    assert 'line 2, column "cost", value "x"' in fleet.value("SELECT reason FROM audit.files WHERE status = 'refused'")


def test_the_register_has_one_row_a_vehicle_across_files(fleet):
    fleet.put("vehicles/v.csv", "vehicle_id,vehicle_class,model_year\n007,car,2015\n007,car,2015\n8,car,2016\n")
    fleet.put("vehicles/sales.csv", "vehicle_id,retired_date,sale_price\n7,2024-01-01,900\n").run("records")
    assert fleet.rows("SELECT vehicle_id, vehicle_class, sale_price FROM records.vehicles") == [
        ("007", "car", 900),
        ("8", "car", None),
    ]
    fleet.put("vehicles/v.csv", "vehicle_id,vehicle_class,model_year\n007,van,2015\n").run()
    assert fleet.rows("SELECT vehicle_id, vehicle_class FROM records.vehicles") == [("007", "van")]
    assert "left_register" in fleet.findings()


def test_units_cannot_change_under_records_that_cannot_be_read_again(fleet):
    fleet.put("meters/m.csv", "vehicle_id,date,Odometer (mi)\nA,2024-01-01,1000\n").run("records")
    assert (
        fleet.settings('[fleet]\ndistance_unit = "km"').run("records").value("SELECT meter FROM records.meters")
        == 1609.344
    )
    (fleet.folder.inbox / "meters/m.csv").unlink()
    with pytest.raises(UsageError, match="distance_unit"):
        fleet.settings("").run("records")


def test_the_order_of_loading_changes_nothing(tmp_path):
    dice = random.Random(0)
    files = [
        [(dice.choice(["", "", 1, 2, 3]), dice.randint(1, 2), dice.randint(1, 2)) for _ in range(8)] for _ in range(3)
    ]
    outcomes = []
    for order in itertools.permutations(range(3)):
        fleet = Fleet(tmp_path / str(order))
        for number in order:
            fleet.put(f"maintenance/{number}.csv", jobs(*files[number]))
            os.utime(fleet.folder.inbox / f"maintenance/{number}.csv", (10**9 + number,) * 2)
            fleet.run("records")
        outcomes.append(
            fleet.rows("SELECT coalesce(record_id, ''), day(date), cost FROM records.maintenance ORDER BY ALL")
        )
        assert all(read == sum(rest) for read, *rest in fleet.rows(COUNTS))
    assert all(outcome == outcomes[0] for outcome in outcomes)
    assert {(str(name), day, cost) for name, day, cost in files[-1]} <= set(outcomes[0])
    for row in {row for file in files for row in file if row[0] == ""}:
        assert outcomes[0].count(row) == max(file.count(row) for file in files)


def test_a_late_bill_in_the_next_export_replaces_nothing(fleet):
    fleet.put("maintenance/m.csv", jobs(*(("", day, day) for day in range(1, 8)))).run("records")
    assert costs(fleet.put("maintenance/m.csv", jobs(("", 2, 50), ("", 9, 9)))) == [1, 2, 3, 4, 5, 6, 7, 9, 50]


def test_correcting_the_last_rows_date_does_not_double_it_but_an_older_export_removes_nothing(fleet):
    fleet.put("maintenance/m.csv", jobs(("", 10, 1), ("", 12, 2), ("", 30, 9))).run("records")
    assert costs(fleet.put("maintenance/m.csv", jobs(("", 10, 1), ("", 12, 2), ("", 13, 9)))) == [1, 2, 9]
    assert costs(fleet.put("maintenance/m.csv", jobs(("", 1, 3), ("", 2, 4), ("", 3, 5)))) == [1, 2, 3, 4, 5, 9]
