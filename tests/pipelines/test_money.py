"""No money is lost or doubled between an export and the records."""

import gzip
import io
import random
import zipfile
from datetime import date, timedelta

import pytest
import xlsxwriter

from tests.commands import run_command
from tests.released.test_stored_fleet import unpacked
from tests.support import table

ORDER = "WO,Unit,Date,Cost\n"
WORDED = "WO,Unit,Date,Description,Cost\n"
FUEL = "Unit,Date,Gallons,Cost\n"

# Each story is about a vehicle of its own, written @. It has the files, oldest first, and what was truly spent.
MAINTENANCE = {
    "corrected amount": ({"a": ORDER + "@1,@,2025-01-05,100\n", "b": ORDER + "@1,@,2025-01-05,120\n"}, 120),
    "closed two days later": ({"a": ORDER + "@1,@,2025-01-05,0\n", "b": ORDER + "@1,@,2025-01-07,120\n"}, 120),
    "moved in an export that covers both days": (
        {
            "a": ORDER + "@1,@,2025-01-05,100\n@2,@,2025-01-02,7\n",
            "b": ORDER + "@2,@,2025-01-02,7\n@1,@,2025-02-20,120\n",
        },
        127,
    ),
    "billed again next month": ({"a": ORDER + "@1,@,2025-01-05,100\n", "b": ORDER + "@1,@,2025-02-05,100\n"}, 200),
    "credited the same day": ({"a": ORDER + "@1,@,2025-01-05,100\n", "b": ORDER + "@1,@,2025-01-05,-30\n"}, 70),
    "parts and labour by name": (
        {"parts": ORDER + "@1,@,2025-01-05,100\n", "labour": ORDER + "@1,@,2025-01-05,100\n"},
        200,
    ),
    "parts and labour by their columns": (
        {
            "a": "WO,Unit,Date,Part No,Cost\n@1,@,2025-01-05,X,100\n",
            "b": "WO,Unit,Date,Mechanic,Cost\n@1,@,2025-01-05,Al,60\n",
        },
        160,
    ),
    "lines split between files": (
        {"a": WORDED + "@1,@,2025-01-05,Pads,100\n", "b": WORDED + "@1,@,2025-01-05,Discs,60\n"},
        160,
    ),
    "a filtered copy": (
        {"a": ORDER + "@1,@,2025-01-05,100\n@1,@,2025-01-05,60\n", "b": ORDER + "@1,@,2025-01-05,60\n"},
        160,
    ),
    "orders in one file and lines in two": (
        {
            "orders": "WO,Unit,Date,Total\n@1,@,2025-01-09,160\n",
            "b": "WO,Unit,Date,Parts Cost\n@1,@,2025-01-05,100\n",
            "c": "WO,Unit,Date,Labor Cost\n@1,@,2025-01-05,60\n",
        },
        160,
    ),
    "orders and only their parts": (
        {"a": "WO,Unit,Date,Labor,Parts\n@1,@,2025-01-05,60,100\n", "b": "WO,Unit,Date,Parts\n@1,@,2025-01-05,100\n"},
        160,
    ),
    "another report of the same orders": (
        {"a": WORDED + "@1,@,2025-01-05,Pads,100\n", "b": "Unit,WO,Date,Odometer,Total\n@,@1,2025-01-05,900,100\n"},
        100,
    ),
    "another report without ids": (
        {
            "a": ORDER + "".join(f"@{day},@,2025-01-0{day},{day}\n" for day in (1, 2, 3)),
            "b": "Unit,Date,Cost\n" + "".join(f"@,2025-01-0{day},{day}\n" for day in (1, 2, 3)),
        },
        6,
    ),
    "an export pasted twice": (
        {"a": WORDED + "@1,@,2025-01-05,A,9\n@1,@,2025-01-05,A,9\n@2,@,2025-01-06,B,5\n" * 2},
        23,
    ),
    "a total on every line": (
        {"a": "WO,Unit,Date,Description,WO Total\n@1,@,2025-01-05,A,90\n@1,@,2025-01-05,B,90\n@2,@,2025-01-06,C,5\n"},
        95,
    ),
    "unmarked headers": (
        {"a": ORDER + "".join(f"@{order},@,2025-01-05,{cost}\n" for order in (1, 2) for cost in (50, 20, 30))},
        100,
    ),
    "a sum by chance": ({"a": ORDER + "".join(f"@1,@,2025-01-05,{cost}\n" for cost in (20, 30, 50))}, 100),
    "a header with tax, over bare lines": (
        {"a": "WO,Unit,Date,Record Type,Amount\n@1,@,2025-01-05,H,54\n@1,,,D,20\n@1,,,D,30\n"},
        54,
    ),
    "a void flag": ({"a": "Unit,Date,Cost,Voided\n@,2025-01-05,10,N\n@,,70,Y\n"}, 10),
    "a deleted vehicle, paid by credit": (
        {"a": "Unit,Date,Cost,Vehicle Status,Payment Type\n@,2025-01-05,10,Deleted,Credit\n"},
        10,
    ),
    "debits and credits": ({"a": "Unit,Date,Debit,Credit\n@,2025-01-05,100,\n@,2025-01-06,,30\n"}, 70),
    "a ledger's sides": ({"a": "Unit,Date,Amount,Dr/Cr\n@,2025-01-05,100,DR\n@,2025-01-06,30,CR\n"}, 70),
    "a currency in a cell": ({"a": "Unit,Date,Cost\n@,2025-01-05,$10\n@,2025-01-06,MXN 600\n@,2025-01-07,€5\n"}, 10),
    "two taxes and a fee": (
        {"a": "Unit,Date,Parts,Labor,Shop Supplies,GST,PST,Tax Rate,Discount\n@,2025-01-05,100,50,5,7,8,0.1,-10\n"},
        160,
    ),
    "hours of labour": ({"a": "Unit,Date,Labor Hours,Labor Rate,Parts\n@,2025-01-05,2,50,30\n"}, 130),
    "one word and one sum make no total": (
        {"a": "Unit,Date,Description,Cost\n@,2025-01-05,A,9\n@,2025-01-06,Total,9\n@,2025-01-07,Total rebuild,3\n"},
        21,
    ),
    "dated totals that close every group": (
        {
            "a": "Unit,Date,Description,Cost\n@,2025-01-05,A,9\n@,2025-01-06,B,4\n@,2025-01-31,Total January,13\n"
            "@,2025-02-05,C,5\n@,2025-02-06,D,2\n@,2025-02-28,Total February,7\n"
        },
        20,
    ),
    "a quantity and a price": ({"a": "Unit,Date,Qty,Unit Price\n@,2025-01-05,4,25\n"}, 100),
    "subtotals with no label": (
        {"a": "Unit,Date,Cost\n@,2025-01-05,10\n@,2025-01-06,20\n,,30\n@,2025-02-05,5\n@,,5\n,,35\n"},
        35,
    ),
}
FILLS = {
    "a price that follows the gallons": (
        {"a": "Unit,Date,Gallons,Price\n@,2025-01-05,1,3\n@,2025-01-06,2,6\n@,2025-01-07,3,9\n"},
        18,
    ),
    "a cost that is a price": ({"a": FUEL + "@,2025-01-05,20,3\n@,2025-01-06,30,3\n"}, 150),
    "always twenty dollars": ({"a": FUEL + "@,2025-01-05,5,20\n@,2025-01-06,7,20\n@,2025-01-07,6,20\n"}, 60),
    "a price a litre, on gallons": ({"a": "Unit,Date,Gallons,Price/L\n@,2025-01-05,10,1\n"}, 37.85),
    "cents a litre": ({"a": "Unit,Date,Litres,Price (c/L)\n@,2025-01-05,40,150\n"}, 60),
    "charging by the minute": ({"a": "Unit,Date,Product,Qty,UOM,Total\n@,2025-01-05,DC Fast Charge,30,min,12\n"}, 12),
}


def test_each_story_comes_to_what_was_spent(fleet):
    expected = {}
    for kind, stories in (("maintenance", MAINTENANCE), ("fuel", FILLS)):
        for story, (files, spent) in stories.items():
            vehicle = f"V{len(expected)}X"
            expected[vehicle] = (story, spent)
            for name, text in files.items():
                fleet.put(f"{kind}/{vehicle}/{name}.csv", text.replace("@", vehicle))
    fleet.run(["audit.money"])
    both = "SELECT vehicle_id, cost FROM records.maintenance UNION ALL SELECT vehicle_id, cost FROM records.fuel"
    found = dict(fleet.rows(f"SELECT vehicle_id, round(sum(cost), 2) FROM ({both}) GROUP BY 1"))
    assert {story: found.get(vehicle) for vehicle, (story, _) in expected.items()} == dict(expected.values())
    fates = "money_loaded + money_duplicate + money_replaced + money_skipped + money_quarantined"
    assert fleet.rows(f"FROM audit.money WHERE round(money_read - ({fates}), 4) <> 0") == []


def test_a_doubt_is_a_warning_with_its_amount(fleet):
    fleet.put("maintenance/a.csv", ORDER + "1,A,2025-01-05,100\n2,A,2025-01-05,41\n3,A,2025-01-06,17\n")
    fleet.put("maintenance/b.csv", ORDER + "1,A,2025-01-05,120\n2,A,2025-06-05,50\n9,A,2025-01-06,17\n")
    fleet.put("fuel/f.csv", FUEL + "A,2025-01-05,10,30\nB,2025-01-05,11,33\n").run("records")
    fleet.put("fuel/f.csv", FUEL + "A,2025-01-05,10,30\n").run()
    warnings = dict(fleet.rows("SELECT finding, message FROM audit.findings WHERE severity = 'warning'"))
    for name, amount in (
        ("replaced_records", 100),
        ("shared_ids", 41),
        ("possible_duplicates", 17),
        ("dropped_records", 33),
    ):
        assert f"for {amount}.00," in warnings[name]
    assert fleet.rows("SELECT file, money_read, money_loaded, money_replaced FROM audit.money") == [
        ("fuel/f.csv", 93, 30, 63),
        ("maintenance/a.csv", 158, 58, 100),
        ("maintenance/b.csv", 187, 187, 0),
    ]


def test_each_guess_about_money_has_a_setting(fleet):
    files = {
        "status_columns = []": ("Unit,Date,Cost,Status\n@,2025-01-05,10,Estimate\n", 10),
        "exchange_rates = { MXN = 0.05 }": ("Unit,Date,Cost,Currency\n@,2025-01-05,10,USD\n@,2025-01-06,600,mxn\n", 40),
        'identical_rows = "once"': ("Unit,Date,Cost\n" + "@,2025-01-05,10\n" * 2, 10),
        'order_totals = "none"': (ORDER + "".join(f"@,@,2025-01-05,{cost}\n" for cost in (50, 20, 30)), 100),
        'order_totals = "every_line"': (WORDED + "@,@,2025-01-05,A,9\n@,@,2025-01-05,B,9\n", 9),
        "reverse_signs = true": ("Unit,Date,Cost\n@,2025-01-05,10\n", -10),
    }
    sources = ""
    for number, (setting, (text, _)) in enumerate(files.items(), 1):
        fleet.put(f"{number}.csv", text.replace("@", str(number)))
        sources += f'[[sources]]\nkind = "maintenance"\nfiles = "{number}.csv"\n{setting}\n'
    fleet.settings(sources).run("records")
    sums = fleet.column("SELECT sum(cost) FROM records.maintenance GROUP BY vehicle_id ORDER BY vehicle_id")
    assert sums == [spent for _, spent in files.values()]


HEADER = "Work Order,Unit,Date,Description,Status,Line Total"


def packed(way, parts):
    data = io.BytesIO()
    if way == "sheets":
        with xlsxwriter.Workbook(data) as book:
            for rows in parts:
                sheet = book.add_worksheet()
                for line, row in enumerate([HEADER.split(","), *rows]):
                    sheet.write_row(line, 0, row)
    else:
        with zipfile.ZipFile(data, "w") as archive:
            for number, rows in enumerate(parts):
                text = table(HEADER, *rows).encode()
                archive.writestr(str(number), gzip.compress(text) if number % 2 else text)
    return data.getvalue()


@pytest.mark.parametrize("seed", range(4))
def test_money_read_is_money_accounted_for_under_any_split(fleet, seed):
    dice = random.Random(seed)
    rows = []
    for order in range(60):
        day = date(2025, 1, 1) + timedelta(days=dice.randrange(200))
        number = dice.choice([f"W{order}", f"W{order}", ""])
        status = dice.choices(["Closed", "Cancelled"], [9, 1])[0]
        written_day = dice.choices([str(day), "soon"], [19, 1])[0]
        for line in range(dice.randint(1, 3)):
            cents = dice.randrange(-5000, 90_000)
            rows.append((number, f"V{order % 7}", written_day, f"Item {line}", status, cents / 100))
    parts = [[] for _ in range(9)]
    for row in rows:  # Every row is somewhere, and a third of them are in a second place too.
        for part in dice.sample(parts, dice.choice([1, 1, 2])):
            part.append(row)
    for number in range(3):
        fleet.put(f"maintenance/{number}.csv", table(HEADER, *parts[number]))
    fleet.put("maintenance/book.xlsx", packed("sheets", parts[3:6])).run("records")
    fleet.put("maintenance/all.zip", packed("members", parts[6:])).run(["audit.money"])

    def total(chosen):
        return round(sum(row[-1] for row in chosen), 2)

    written = [row for part in parts for row in part]
    closed = [row for row in written if row[4] == "Closed"]
    spent = total({row for row in closed if row[2] != "soon"})
    assert fleet.value("SELECT round(sum(cost), 2) FROM records.maintenance") == spent
    assert fleet.rows("SELECT round(sum(COLUMNS('money_.*')), 2) FROM audit.money") == [
        (
            total(written),
            spent,
            round(total(row for row in closed if row[2] != "soon") - spent, 2),
            0,
            total(row for row in written if row[4] == "Cancelled"),
            total(row for row in closed if row[2] == "soon"),
        )
    ]


@pytest.mark.slow
def test_a_released_warehouse_is_read_again_only_on_request(tmp_path):
    fleet = unpacked(tmp_path / "fleet")
    orders = "SELECT record_id, vehicle_id, date, cost FROM records.maintenance ORDER BY ALL"
    before = fleet.rows(orders)
    (fleet.folder.inbox / "maintenance" / "earlier.csv").unlink()
    assert fleet.run(["audit.money"]).column("SELECT DISTINCT money_read FROM audit.money") == [None]

    done = run_command("reread", fleet.root)
    assert done.returncode == 0, done.stderr
    fleet = type(fleet)(fleet.root)
    assert fleet.rows(orders) == before
    assert fleet.value("SELECT money_read FROM audit.money WHERE file = 'fuel/fills.csv'") > 0
    assert "earlier.csv" in fleet.value("SELECT message FROM audit.findings WHERE finding = 'read_by_older_version'")
