"""Random tables, rich in coincidences, lose no row and no cent, and read the same in every layout."""

import csv
import io
import json
import random
from datetime import date, timedelta
from html import escape
from itertools import groupby

import polars as pl
import pytest

from pipelines.intake.drafts import drafts_of
from pipelines.intake.files import parse_file
from tests.pipelines.test_layouts import archive, export
from transforms.settings import Settings, Source

WORDS = (
    "Total", "Total brake job", "Subtotal", "Grand Total", "Total Energies", "Totals", "Sum", "Count", "Brakes", "Oil",
    "Date", "Cost", "Unit", "Description", "Repair as per estimate", "Lease return inspection", "Parking brake",
    "Collision sensor", "Page 2", "Vehicle: towed in", "Jan", "Service", "Parts", "",
)  # fmt: skip
CLASSES = ("Truck", "Bus", "Van", "Equipment", "Machine", "Total Station", "Vehicle", "")
STATUSES = ("Active", "In Service", "Spare", "")
DEPARTMENTS = ("Fleet", "Fuel", "Garage", "Depot", "Total", "Parking", "Division", "")


def as_csv(rows):
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    return text.getvalue()


def some_day(dice):
    day = date(2023, 1, 1) + timedelta(days=dice.randrange(700))
    return day.replace(day=1) if dice.random() < 0.4 else day


def jobs(dice):
    """Costs in cents, which are often the sum of the last few."""
    rows = []
    for number in range(dice.randint(1, 14)):
        above = [row["Cost"] or 0 for row in rows[-dice.choice([1, 2, 3, 99]) :]]
        cents = sum(above) if rows and dice.random() < 0.35 else dice.randrange(1, 900) * dice.choice([1, 100])
        rows.append(
            {
                "WO": f"W{number}",
                "Unit": dice.choice(["V1", "V2", "T2015", "7", "Truck"]),
                "Date": some_day(dice),
                "Vendor": dice.choice(WORDS),
                "Description": dice.choice(WORDS),
                "Cost": cents if dice.random() < 0.9 else None,
            }
        )
    return rows


def vehicles(dice):
    return [
        {
            "Unit": f"{dice.choice('VT')}{number}",
            "Class": dice.choice(CLASSES),
            "Status": dice.choice(STATUSES),
            "Department": dice.choice(DEPARTMENTS),
            "Model Year": dice.choice([2015, 2018, None, "unknown"]),
            "In Service Date": dice.choice([some_day(dice), None]),
        }
        for number in range(dice.randint(1, 12))
    ]


def plain_table(dice, rows, needed):
    """Some of the columns, in any order, with blank lines among the rows."""
    names = [name for name in rows[0] if name in needed or dice.random() < 0.7]
    dice.shuffle(names)
    lines = [names]
    for row in rows:
        lines += [dice.choice([[], [""] * len(names)])] * (dice.random() < 0.25)
        lines.append(
            [f"{row[name] / 100:.2f}" if name == "Cost" and row[name] is not None else row[name] for name in names]
        )
    return as_csv(lines)


def loaded(name, content, kind, *, through_init):
    file = export(name, content)
    sources = [Source(kind=kind, files=["*"])]
    if through_init:
        sources = [draft.source() for draft in drafts_of(file)[0] if draft.proposal.kind.name == kind]
    loads = [parse_file(file, source, Settings()) for source in sources]
    assert loads and [row for load in loads for row in load.quarantine.rows()] == [], content
    return pl.concat(part.rows for load in loads for part in load.parts)


def check_jobs(seed):
    dice = random.Random(seed)
    rows = jobs(dice)
    text = plain_table(dice, rows, ("Unit", "Date", "Cost"))
    found = loaded("repairs.csv", text, "maintenance", through_init=seed % 2)
    cents = found.select("vehicle_id", "date", (pl.col("cost") * 100).round())
    assert cents.rows() == [(row["Unit"], row["Date"], row["Cost"]) for row in rows], text


def check_vehicles(seed):
    dice = random.Random(seed)
    rows = vehicles(dice)
    text = plain_table(dice, rows, ("Unit", "Class"))
    assert loaded("fleet.csv", text, "vehicles", through_init=seed % 2)["vehicle_id"].to_list() == [
        row["Unit"] for row in rows
    ], text


@pytest.mark.parametrize("check", [check_jobs, check_vehicles])
def test_a_plain_table_gives_back_every_row_and_cent(check):
    for seed in range(60):
        check(seed)


HEADER = ["Unit", "Date", "Description", "Cost"]


def by_vehicle(rows):
    return [(unit, [row[1:] for row in own]) for unit, own in groupby(rows, lambda row: row[0])]


def total_of(rows):
    return f"{sum(float(row[-1]) for row in rows):.2f}"


def web_page(rows):
    cells = ("".join(f"<td><font>{escape(cell)}" for cell in row) for row in [HEADER, *rows])
    return f"<html><body><table>{''.join(f'<tr>{row}' for row in cells)}</table></body></html>"


def fixed_width(rows):
    return "".join(f"{unit:<8}{day:<12}{words:<28}{cost:>10}\n" for unit, day, words, cost in [HEADER, *rows])


def as_objects(rows, names=HEADER):
    return [dict(zip(names, row, strict=True)) for row in rows]


def two_header_rows(rows):
    return as_csv([["Unit", "Service", "Work", "Total"], ["Number", "Date", "Performed", "Cost"], *rows])


def with_subtotals(rows):
    groups = ([[f"Unit No: {unit}"], *own, ["Total", "", total_of(own)]] for unit, own in by_vehicle(rows))
    return as_csv([HEADER[1:], *(line for group in groups for line in group)])


def member_a_vehicle(rows):
    return archive({f"{unit}.csv": as_csv([HEADER[1:], *own]) for unit, own in by_vehicle(rows)})


def json_in_depots(rows):
    return json.dumps({"north": {"jobs": as_objects(rows[:3])}, "south": {"jobs": as_objects(rows[3:])}})


def json_three_deep(rows):
    vans = [{"Unit": unit, "jobs": as_objects(own, HEADER[1:])} for unit, own in by_vehicle(rows)]
    return json.dumps([{"depot": "A", "vans": vans}])


LAYOUTS = {
    "titles and a footer": lambda rows: as_csv([["Repairs"], [], HEADER, *rows, ["Total", "", "", total_of(rows)]]),
    "a header on each page": lambda rows: as_csv([HEADER, *rows[:3], [], ["Page 2"], HEADER, *rows[3:]]),
    "two rows of headers": two_header_rows,
    "sections": lambda rows: as_csv([HEADER, *rows[:3], [], ["North"], HEADER[::-1], *(row[::-1] for row in rows[3:])]),
    "the id on a group's first row": lambda rows: as_csv(
        [HEADER, *([unit * (place == 0), *row] for unit, own in by_vehicle(rows) for place, row in enumerate(own))]
    ),
    "headings and subtotals": with_subtotals,
    "a member a vehicle": member_a_vehicle,
    "fixed width": fixed_width,
    "joined web pages": lambda rows: web_page(rows[:3]) + web_page(rows[3:]),
    "xml in groups": lambda rows: (
        "<Fleet>"
        + "".join(
            f"<Vehicle Unit='{unit}'><Jobs>"
            + "".join(f"<Job Date='{day}' Description='{words}' Cost='{cost}'/>" for day, words, cost in own)
            + "</Jobs></Vehicle>"
            for unit, own in by_vehicle(rows)
        )
        + "</Fleet>"
    ),
    "json in depots": json_in_depots,
    "json three deep": json_three_deep,
}


def check_layout(layout, seed):
    dice = random.Random(seed)
    records = sorted(
        (unit, some_day(dice), dice.choice(WORDS[:-1]), dice.randrange(1, 90_000) / 100)
        for unit in ("T101", "T2015", "V7")
        for _ in range(dice.randint(2, 4))
    )
    content = LAYOUTS[layout]([[unit, str(day), words, f"{cost:.2f}"] for unit, day, words, cost in records])
    found = loaded("repairs", content, "maintenance", through_init=seed % 2)
    assert sorted(found.select("vehicle_id", "date", "description", "cost").rows()) == records, content


@pytest.mark.parametrize("layout", LAYOUTS)
def test_the_same_records_in_every_layout(layout):
    for seed in range(4):
        check_layout(layout, seed)
