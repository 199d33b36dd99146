"""Reports of every shape give the same records, and `init` knows what they are."""

import gzip
import io
import json
import zipfile
from datetime import date

import polars as pl
import pytest
import xlsxwriter

from pipelines.fleet.settings import parse_settings
from pipelines.intake.drafts import advice_on, drafts_of
from pipelines.intake.files import Export, parse_file
from pipelines.intake.readers import read_sheets
from transforms.parsing.cells import Refused
from transforms.settings import Settings, Source

TODAY = date(2026, 1, 1)
JOBS = [("T1", date(2024, 1, 14), 410.5), ("T1", date(2024, 3, 16), 1820.0), ("T2", date(2024, 2, 15), 99.0)]
ROWS = ["2024-01-14,Brakes,410.50", "2024-03-16,Tyres,1820.00", "2024-02-15,Oil,99.00"]
HEADER = "Date,Description,Cost"


def lines(*texts):
    return "\n".join(texts) + "\n"


def workbook(sheets, hidden=()):
    data = io.BytesIO()
    with xlsxwriter.Workbook(data) as book:
        for name, content in sheets.items():
            sheet = book.add_worksheet(name)
            for line, row in content.items() if isinstance(content, dict) else enumerate(content):
                sheet.write_row(line, 0, row.split(","))
            if name in hidden:
                sheet.hide()
    return data.getvalue()


def archive(members):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w") as packed:
        for name, text in members.items():
            packed.writestr(name, text)
    return data.getvalue()


PLAIN = [f"Unit,{HEADER}", f"T1,{ROWS[0]}", f"T1,{ROWS[1]}", f"T2,{ROWS[2]}"]
REPORTS = {
    "headings above repeated headers": lines(
        "Repairs 2024", "Vehicle: T1 - 2015 Ford", HEADER, *ROWS[:2], "Total for T1,,2230.50", "",
        "Vehicle: T2 - 2016 Ford", HEADER, ROWS[2], "Total,,99",
    ),
    "headings in two cells": lines(HEADER, "Unit #,T1,", *ROWS[:2], ",,2230.50", "Unit #,T2,", ROWS[2], ",,99"),
    "bare headings": lines(HEADER, "T1,,", *ROWS[:2], "T2,,", ROWS[2]),
    "headings in the id column": lines(
        f"Unit,{HEADER}", "T1,,,", f",{ROWS[0]}", f",{ROWS[1]}", "T1 Total,,,2230.50", "T2,,,", f",{ROWS[2]}"
    ),
    "a title on each sheet": workbook({"a": ["Unit No:,T1", HEADER, *ROWS[:2]], "b": ["Unit No:,T2", HEADER, ROWS[2]]}),
    "a member a vehicle": archive({"T1_repairs.csv": lines(HEADER, *ROWS[:2]), "T2.csv": lines(HEADER, ROWS[2])}),
    "sections in another order": lines(*PLAIN[:3], "", "North depot", "Cost,Service Date,Unit", "99.00,2024-02-15,T2"),
    "words split over two rows": lines(
        "Unit,Service,Work,Total", "Number,Date,Performed,Cost", *PLAIN[1:3], "Unit,Service,Work,Total",
        "Number,Date,Performed,Cost", PLAIN[3],
    ),
    "groups over the header": lines(
        "Job,,Estimated,Actual", "Unit,Date,Cost,Cost",
        "T1,2024-01-14,1,410.50", "T1,2024-03-16,1,1820", "T2,2024-02-15,1,99"
    ),
    "fixed width": lines(
        "Repair history            Page 1", "Unit Date       Description      Cost  Odometer",
        "---- ---------- ------------ --------  --------", "T1   2024-01-14 Front brakes   410.50     40000",
        "T1   2024-03-16              1,820.00", "T2   2024-02-15 Oil             99.00     42700",
    ),
    "html with spans": (
        "<html><h1>Repairs</h1><table><tr><td><table>"
        "<tr><th rowspan=2>Unit<th rowspan=2>Service<br>Date<th colspan=2>Cost<tr><th>Labor<th>Total"
        "<tr><td rowspan=2>T1<td>2024-01-14<td>&nbsp;<td>$410.50<tr><td>2024-03-16<td>5<td>$1,820.00"
        "<tr><td>T2<td>2024-02-15<td>5<td>$99.00</table></table>"
    ).encode("utf-16"),
    "xml": "<?xml version='1.0'?><Export><Made>today</Made><Jobs>"
    + "".join(f"<Job Unit='{unit}'><Date>{day}</Date><Cost>{cost}</Cost></Job>" for unit, day, cost in JOBS)
    + "</Jobs></Export>",
    "json lines": lines(
        *(json.dumps({"vehicle": {"name": unit}, "date": str(day), "total": cost}) for unit, day, cost in JOBS)
    ),
    "json columns": json.dumps({"columns": ["unit", "date", "cost"], "data": JOBS}, default=str),
    "json by vehicle": json.dumps(
        [
            {"unit": unit, "total_cost": 1,
             "repairs": [{"date": day, "cost": cost} for own, day, cost in JOBS if own == unit]}
            for unit in ("T1", "T2")
        ],
        default=str,
    ),
    "a stray cell on a hidden sheet": workbook({"a": PLAIN, "b": {0: "x", 1_048_575: "x," * 9000}}, hidden=["b"]),
}  # fmt: skip


def export(name, content):
    return Export(name, read_sheets(content.encode() if isinstance(content, str) else content), TODAY)


def read(content, source, *columns):
    load = parse_file(export("export", content), Source.model_validate(source), Settings())
    assert load.quarantine.is_empty(), load.quarantine.rows()
    return sorted(pl.concat(part.rows for part in load.parts).select(columns).rows())


def drafted(name, content):
    return drafts_of(export(name, content))[0]


@pytest.mark.parametrize("shape", REPORTS)
def test_every_shape_of_report_in_its_folder_and_through_init(shape):
    fields = ("vehicle_id", "date", "cost")
    assert read(REPORTS[shape], {"kind": "maintenance", "files": "*"}, *fields) == JOBS
    sources = [
        draft.table() for draft in drafted("export", REPORTS[shape]) if draft.proposal.kind.name == "maintenance"
    ]
    assert sorted(row for source in sources for row in read(REPORTS[shape], source, *fields)) == JOBS


@pytest.mark.parametrize(
    ("content", "setting"),
    [
        (REPORTS["bare headings"], {"vehicle_from": "column"}),
        (REPORTS["a member a vehicle"], {"vehicle_from": "column"}),
        (REPORTS["headings in the id column"], {"fill_down": False}),
        (lines("Unit,Service,Total", "Number,When,Cost", "T1,2024-01-14,5"), {"header_rows": 1}),
    ],
)
def test_a_setting_overrides_a_guess(content, setting):
    with pytest.raises(Refused):
        read(content, {"kind": "maintenance", "files": "*"} | setting, "cost")


def test_a_few_rows_with_no_id_are_not_given_to_the_vehicle_above():
    text = lines(*PLAIN, ",2024-02-16,Rags,5", ",2024-02-17,Soap,6")
    load = parse_file(export("export", text), Source(kind="maintenance", files=["*"]), Settings())
    assert load.summary["money_quarantined"] == 11


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("x", "Unit,Dec-23 Miles,Jan-24 Miles,Total Miles\nT1,5,7,12\n"),
        ("mileage.csv", "Unit,2023-12,2024-01,Total\nT1,5,7,12\n"),
        ("x", "Miles driven in FY2024\nUnit,Nov,Dec,Jan\nT1,,5,7\n"),
        ("x", "Unit,Year,Dec,,Jan,\n,,Miles,Fuel Cost,Miles,Fuel Cost\nT1,FY24,5,1,7,2\n"),
        ("x", "Unit,Year,Month,Miles\nT1,2023,12,5\nT1,2024,Jan,7\n"),
        ("x", "Unit,Measure,Dec 2023,Jan 2024\nT1,Miles,5,7\nT1,Fuel Cost,1,2\n"),
    ],
)
def test_a_column_a_month(name, text):
    [draft] = drafted(name, text)
    load = parse_file(export(name, text), Source.model_validate(draft.table()), Settings())
    rows = load.parts[0].rows.drop_nulls("distance").select("period_start", "period_end", "distance").rows()
    assert rows == [(date(2023, 12, 1), date(2023, 12, 31), 5), (date(2024, 1, 1), date(2024, 1, 31), 7)]


@pytest.mark.parametrize(
    ("name", "text", "kind", "fields", "caveat"),
    [
        ("auction.csv", "Unit,Date,Amount\n1,2024-01-14,900\n", "vehicles", "retired_date sale_price", "list of sales"),
        ("x", "Unit,Date,Price,Buyer\n1,2024-01-14,900,Al\n", "vehicles", "retired_date sale_price", "list of sales"),
        ("x", "Unit,Date,Amount,Plaza\n1,2024-01-14,9,North\n", "maintenance", "date cost", "kind is in doubt"),
        (
            "x",
            "Asset Ref,Year of Registration,Orig. Acquisition Value,Planned Life (yrs),Net Book Value,Repl FY\n"
            "1,2015,30000,8,500,FY27\n",
            "vehicles",
            "model_year purchase_price life_years replacement_year",
            "",
        ),
        ("x", "Unit,Year,Last Service Date,Last Service Cost\n1,2010,2024-01-14,9\n", "vehicles", "model_year", ""),
        ("x", "Unit,Year,Retired\n1,2010,Y\n2,2011,N\n", "vehicles", "model_year is_retired", ""),
        ("x", "Unit,Date,Type,Qty\n1,2024-01-14,Electric,9\n", "fuel", "date product quantity", ""),
        ("x", "Unit,Date,Reading,Type\n1,2024-01-14,9,Engine Hours\n", "meters", "date meter meter_unit", ""),
        ("x", "Unit,Purchase Date,Gallons\n1,2024-01-14,9\n", "fuel", "date quantity", ""),
        ("x", "Unit,Sampled,Test,Result\n1,2024-01-14,Fe (ppm),<1\n", "oil", "date analyte value", ""),
    ],
)
def test_a_kind_is_told_from_parts_of_headers_and_from_values(name, text, kind, fields, caveat):
    [draft] = drafted(name, text)
    assert (draft.proposal.kind.name, set(draft.proposal.columns)) == (kind, {"vehicle_id", *fields.split()})
    assert caveat in " ".join(draft.proposal.caveats)


def test_a_file_that_init_cannot_match_gets_a_block_to_paste_and_is_not_sent_back():
    advice = advice_on(export("x.csv", "Wagen,Date,Litres\nA,2024-01-14,9\n"))
    assert "most like fuel, but lacks vehicle_id" in advice and "init" not in advice
    block = advice[advice.index("[[sources]]") :].replace("ITS HEADER", "Wagen")
    [source] = parse_settings(block, "fleet.toml").sources
    assert read("Wagen,Date,Litres\nA,2024-01-14,9\n", source.model_dump(), "vehicle_id") == [("A",)]


def parquet_of_one_text():
    data = io.BytesIO()
    pl.select(vehicle_id=pl.repeat("x" * 20_000, 10_000, dtype=pl.Categorical)).write_parquet(data)
    return data.getvalue()


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: gzip.compress(lines(*PLAIN).encode() + b"\n" * 2_000_000), "blank ones included"),
        (lambda: ",".join("x" * 900).encode() + b"\n" * 100_000, "blank ones included"),
        (lambda: gzip.compress(b"T1,2024-01-14,5\n" * 2**19) * 9, "unpacks to more than 64 MB"),
        (lambda: lines(*PLAIN, "x" * 2**21, *PLAIN).encode(), "line 5 is over 1 MB"),
        (parquet_of_one_text, "unpacks to more than 64 MB"),
        (lambda: workbook({"Jobs": {0: PLAIN[0], 1_048_575: "," * 16_383 + "x"}}), 'its sheet "Jobs"'),
        (lambda: b"<table><tr><td colspan=999999999>x<td>y</table>", "columns, and the limit"),
    ],
)
def test_a_small_file_that_describes_a_huge_table_is_refused(make, cause):
    with pytest.raises(Refused, match=cause):
        read_sheets(make())


def test_an_overlong_id_is_quarantined():
    text = lines(*PLAIN, f"{'x' * 101},{ROWS[0]}")
    load = parse_file(export("export", text), Source(kind="maintenance", files=["*"]), Settings())
    assert "longer than 100" in load.quarantine["reason"].item()


def test_a_record_dated_on_the_first_of_a_month_is_no_second_header_row(fleet):
    header = "vehicle_id,vehicle_class,in_service_date,retired_date\n"
    fleet.put("vehicles/v.csv", header + "G0,bus,2010-03-01,2019-03-01\nG1,bus,2011-03-01,2020-03-01\n")
    assert fleet.run("records").column("SELECT vehicle_id FROM records.vehicles ORDER BY 1") == ["G0", "G1"]
