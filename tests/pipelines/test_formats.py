"""The same records, saved in each way that people save them, give the same warehouse."""

import gzip
import io
import zipfile
from datetime import date, datetime

import pandas as pd
import polars as pl
import pytest
import xlsxwriter
import xlwt

from pipelines.intake import limits
from tests.support import Fleet, table

D, T = date, datetime
SAMPLES = {
    "vehicles": (
        "Unit No,In Service Date,Class,Description,Purchase Price",
        [
            ("007", D(2015, 3, 25), "véhicule", 'Van, 12" "long"', 31250.5),
            ("B2", D(2019, 1, 2), "bus", "Bus", 480000.0),
            ("B3", D(2020, 5, 6), "bus", None, None),
        ],
    ),
    "maintenance": (
        "eq_equip_no,datetime_open,work_order_no,labor_cost,comml_cost,downtime_hrs_user,meter_1_life_total",
        [
            ("007", D(2024, 3, 25), "W1", 1234.56, 10.0, 36.5, 120500.0),
            ("B2", D(2024, 4, 3), "W2", -45.0, None, 0.25, None),
            ("B2", D(2024, 4, 5), "W3", 0.0, 7.5, None, 9000.0),
        ],
    ),
    "fuel": (
        "Custom Vehicle/Asset ID,Transaction Date,Units,Net Cost,Current Odometer",
        [
            ("007", D(2024, 3, 25), 9.135, 30.25, 120500.0),
            ("B2", D(2024, 4, 3), 1050.5, 3400.0, 8800.0),
            ("B2", D(2024, 4, 4), 60.0, 200.1, None),
        ],
    ),
    "downtime": (
        "Véhicule,Start,End,Planned",
        [
            ("007", T(2024, 3, 25, 8, 30), T(2024, 3, 26, 21), "yes"),
            ("B2", T(2024, 4, 3, 0, 5), T(2024, 4, 3, 12), "no"),
            ("B2", T(2024, 4, 4, 13), None, "no"),
        ],
    ),
    "oil": (
        "Unit ID,Sampled Date,Fe,V100,TBN,Fluid Changed",
        [
            ("007", D(2024, 3, 25), 12.0, 14.25, 9.5, "Y"),
            ("B2", D(2024, 4, 3), 1100.0, 13.0, None, "N"),
            ("B2", D(2024, 5, 3), 0.5, 12.5, 7.0, "N"),
        ],
    ),
    "meters": (
        "vehicle_name,Date,meter_value",
        [("007", D(2024, 3, 25), 120500.5), ("B2", D(2024, 4, 3), 8800.0), ("B2", D(2024, 5, 3), 9900.0)],
    ),
    "totals": (
        "Asset,Year,Miles,Maintenance Cost,Availability",
        [
            ("007", 2023, 12000.0, 1234.56, 0.95),
            ("B2", 2023, 31000.5, 0.0, 0.875),
            ("B2", 2022, None, 15000.0, 1.0),
        ],
    ),
}


def text(header, rows, *, number="{}", day="%Y-%m-%d", clock=" %H:%M:%S", marks="", blank="", separator=","):
    def cell(value):
        if isinstance(value, date):
            return value.strftime(day + (clock if isinstance(value, datetime) else ""))
        if isinstance(value, float):
            written = number.format(value).translate(str.maketrans(",.", marks or ",."))
            return f"({written[1:]})" if value < 0 and marks else written
        return blank if value is None else str(value)

    return pl.DataFrame(
        [[cell(v) or None for v in row] for row in rows],
        schema=dict.fromkeys(header.split(","), pl.String),
        orient="row",
    ).write_csv(separator=separator)


def xlsx(header, rows, *, sheets=1, as_serials=False):
    data = io.BytesIO()
    with xlsxwriter.Workbook(data, {} if as_serials else {"default_date_format": "dd/mm/yyyy hh:mm"}) as book:
        book.add_worksheet("Notes").write(0, 0, "Exported for the budget")
        for part in range(sheets):
            sheet = book.add_worksheet()
            sheet.write(0, 0, "Fleet report")
            for line, row in enumerate([header.split(","), *rows[part::sheets]], start=2):
                sheet.write_row(line, 1, row)
    return data.getvalue()


def xls(header, rows):
    book, data = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("Data")
    for line, row in enumerate([header.split(","), *rows]):
        for place, value in enumerate(row):
            sheet.write(
                line,
                place,
                value,
                xlwt.easyxf(num_format_str="DD/MM/YYYY" if isinstance(value, date) else "General"),
            )
    book.save(data)
    return data.getvalue()


def saved(write):
    data = io.BytesIO()
    write(data)
    return data.getvalue()


def zipped(data):
    def write(file):
        with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr("export/data", data)
            archive.writestr("__MACOSX/._data", "junk")

    return saved(write)


def as_report(header, rows):
    first, *lines = text(header, rows).splitlines()
    return "\n".join(
        [
            "Fleet report, 2024",
            "",
            first,
            lines[0],
            "",
            "Group two",
            first,
            *lines[1:],
            "," * header.count(","),
            "Total" + "," * header.count(",") + "9",
            "Page 1 of 1",
        ]
    )


WAYS = {
    "windows": lambda *s: text(*s).replace("\n", "\r\n").encode("utf-8-sig"),
    "old mac": lambda *s: text(*s).replace("\n", "\r"),
    "utf-16 tabs": lambda *s: text(*s, separator="\t").encode("utf-16"),
    "utf-16 unmarked": lambda *s: text(*s).encode("utf-16-le"),
    "european": lambda *s: text(*s, number="{:,}", marks=".,", day="%d.%m.%Y", separator=";").encode("cp1252"),
    "american": lambda *s: text(*s, number="{:,}", marks=",.", day="%m/%d/%y", clock=" %I:%M %p"),
    "pipes": lambda *s: text(*s, separator="|", day="%d-%b-%Y"),
    "declared separator": lambda *s: "sep=;\n" + text(*s, separator=";", day="%Y%m%d"),
    "offsets": lambda *s: text(*s, clock="T%H:%M:%S-05:00"),
    "shouting": lambda header, rows: text(header.upper().replace(" ", "_"), rows, number=" {} "),
    "report": as_report,
    "xlsx": xlsx,
    "xlsx serials": lambda *s: xlsx(*s, as_serials=True),
    "xlsx sheets": lambda *s: xlsx(*s, sheets=2),
    "xls": xls,
    "ods": lambda header, rows: saved(
        lambda file: pd.DataFrame(rows, columns=header.split(",")).to_excel(file, engine="odf", index=False)
    ),
    "parquet": lambda header, rows: saved(pl.DataFrame(rows, schema=header.split(","), orient="row").write_parquet),
    "gz": lambda *s: gzip.compress(text(*s).encode()),
    "zip of xlsx": lambda *s: zipped(xlsx(*s)),
}


def loaded(root, way):
    fleet = Fleet(root)
    for kind, sample in SAMPLES.items():
        fleet.put(f"{kind}/export", way(*sample))
    fleet.run("records")
    assert (
        fleet.rows(
            "SELECT reason FROM audit.files WHERE status <> 'loaded' UNION ALL SELECT file || reason FROM "
            "audit.quarantine"
        )
        == []
    )
    return {
        kind: fleet.rows(f"SELECT * EXCLUDE (file, line, load_id) FROM records.{kind} ORDER BY ALL") for kind in SAMPLES
    }


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    return loaded(tmp_path_factory.mktemp("plain"), text)


def test_the_plain_files_are_read_as_written(plain):
    assert plain["maintenance"][0] == (
        "007",
        D(2024, 3, 25),
        "W1",
        1244.56,
        1234.56,
        None,
        10,
        None,
        120500,
        36.5,
        *[None] * 6,
    )
    assert plain["fuel"][0] == ("007", D(2024, 3, 25), None, 9.135, None, 30.25, None, 120500, *[None] * 4)
    assert plain["vehicles"][0][:7] == (
        "007",
        D(2015, 3, 25),
        None,
        "véhicule",
        'Van, 12" "long"',
        None,
        31250.5,
    )
    assert plain["downtime"][0] == ("007", T(2024, 3, 25, 8, 30), T(2024, 3, 26, 21), None, True, None)
    assert plain["totals"][0] == (
        "007",
        D(2023, 1, 1),
        D(2023, 12, 31),
        12000,
        None,
        1234.56,
        None,
        None,
        None,
        0.95,
        *[None] * 3,
    )
    assert [len(rows) for rows in plain.values()] == [3, 3, 3, 3, 8, 3, 3]


def marked(ways):
    """Each workbook is read by a process of its own."""
    return [pytest.param(way, marks=[pytest.mark.slow] * ("xls" in way or way == "ods")) for way in ways]


@pytest.mark.parametrize("way", marked(WAYS))
def test_every_kind_in_every_way(plain, tmp_path, way):
    assert loaded(tmp_path, WAYS[way]) == plain


def test_a_stray_quote_swallows_no_row_and_a_field_may_span_lines(fleet):
    lines = [
        'A,2024-01-01,12" hose,1',
        'A,2024-01-02,"unclosed,2',
        "A,2024-01-03,plain,3",
        'A,2024-01-04,6" clamp,4',
        'A,2024-01-05,"two\nlines, here",5',
        'A,2024-01-06,"say \\"hi\\", then go",6',
    ]
    fleet.put("maintenance/m.csv", "\n".join(["vehicle_id,date,description,cost", *lines])).run("records")
    assert fleet.rows("SELECT line, cost, description FROM records.maintenance") == [
        (2, 1, '12" hose'), (3, 2, '"unclosed'), (4, 3, "plain"), (5, 4, '6" clamp'), (6, 5, "two\nlines, here"),
        (8, 6, 'say "hi", then go')
    ]  # fmt: skip


def test_units_convert_once_on_the_way_in(fleet):
    fleet.settings('[[sources]]\nkind = "fuel"\nfiles = "uk.csv"\nvolume_unit = "imp_gal"\ndistance_unit = "km"\n').put(
        "uk.csv", "vehicle_id,date,quantity,unit_price,meter\nA,2024-01-01,10,6,1609.344\n"
    )
    fleet.put(
        "fuel/mixed.csv",
        table(
            "vehicle_id,date,Qty,UOM,Odometer",
            ("A", "2024-01-02", 37.85411784, "L", "1609.344 km"),
            ("A", "2024-01-03", 50, "kWh", "1100 mi"),
            ("A", "2024-01-04", 1, "EA", ""),
        ),
    )
    fleet.put(
        "downtime/d.csv",
        "vehicle_id,Start Date,Start Time,Duration (min)\nA,25/03/2024,1430,90\nA,26/03/2024,2:05 PM,36:30\n",
    ).run("records")
    assert fleet.rows("SELECT quantity, energy_kwh, cost, meter FROM records.fuel ORDER BY date") == [
        (12.009499, None, 60, 1000),
        (10, None, None, 1000),
        (None, 50, None, 1100),
    ]
    assert fleet.rows("SELECT start_time, hours FROM records.downtime") == [
        (T(2024, 3, 25, 14, 30), 1.5),
        (T(2024, 3, 26, 14, 5), 36.5),
    ]


def test_a_row_of_units_wide_digits_and_a_stray_byte(fleet):
    lines = (
        "vehicle_id,date,quantity,meter,product\n,,L,km,\n"
        "A,2024-01-01,\uff13.\uff17\uff19,160.9344,Sans plomb été à côté"
    )
    fleet.put("fuel/f.csv", lines.encode() + b" \xe9\n").run("records")
    assert fleet.rows("SELECT round(quantity, 2), meter, product FROM records.fuel") == [
        (1, 100, "Sans plomb été à côté é")
    ]


def test_an_outage_across_a_change_of_clocks_keeps_its_length(fleet):
    fleet.put("downtime/d.csv", "vehicle_id,start,end\nA,2025-03-08T12:00:00-05:00,2025-03-09T12:00:00-04:00\n").run(
        "records"
    )
    assert fleet.value("SELECT date_diff('hour', start_time, end_time) FROM records.downtime") == 23


def test_a_spreadsheets_own_numbers_are_never_in_doubt_but_its_text_is(fleet):
    for name, quantity in (("numbers", 9.135), ("text", "9.135")):
        fleet.put(f"fuel/{name}.xlsx", xlsx("vehicle_id,date,quantity", [("A", D(2024, 1, 1), quantity)]))
    assert fleet.run("records").rows("SELECT file, status FROM audit.files ORDER BY 1") == [
        ("fuel/numbers.xlsx", "loaded"),
        ("fuel/text.xlsx", "refused"),
    ]


def test_maps_filters_and_constants(fleet):
    fleet.settings(
        '[[sources]]\nkind = "maintenance"\nfiles = "*.TXT"\n'
        'columns = { date = "When", cost = "Bill", work_type = "Code" }\n'
        'constants = { vehicle_id = "X" }\nvalues = { work_type = { PM02 = "preventive" } }\n'
        'where_not = { Status = "void" }\n'
    ).put("a.txt", "When  Bill  Code  Status\n2024-01-01  5  pm02  ok\n2024-01-02  6  PM01  VOID\n").run("records")
    assert fleet.rows("SELECT vehicle_id, cost, work_type FROM records.maintenance") == [("X", 5, "preventive")]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (
            "vehicle_id,date,quantity\nA,03/04/2025,1\n",
            'column "date", 03/04/2025 could be read as %d/%m/%Y or as %m/%d/%Y',
        ),
        ("vehicle_id,date,quantity\nA,2025-03-04,9.135\n", 'Set decimal = "." or ","'),
        ("vehicle_id,when,quantity\nA,2025-03-04,9\n", "no column was recognised as date"),
        (
            "vehicle_id,date,quantity,quantity\nA,2025-03-04,9,8\n",
            'two different columns are headed "quantity"',
        ),
        ("", "it is empty"),
        ("<html><p>Please log in</p></html>", "it is a web page"),
        (bytes(range(256)) * 9, "it is not text"),
        (xlsx(*SAMPLES["fuel"])[:900], "damaged, cut short"),
        (gzip.compress(b"x" * 9999)[:-9], "damaged, cut short"),
        (b"PAR1 and no more", "damaged, cut short"),
        (",".join(["a"] * 1001) + "\n", "the limit is 1,000"),
        ("x" * 200_001, "the limit is"),
        (gzip.compress(b"0" * 10**6), "unpacks to more than"),
        (zipped("0" * 10**6), "unpacks to more than"),
    ],
    ids=lambda value: value if isinstance(value, str) and 0 < len(value) < 30 else "",
)
def test_a_refusal_names_its_cause(fleet, monkeypatch, content, cause):
    monkeypatch.setattr(limits, "MAX_FILE_BYTES", 200_000)
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", 500_000)
    reason = (
        fleet.put("fuel/f", content).run("records").value("SELECT reason FROM audit.files WHERE status = 'refused'")
    )
    assert reason.startswith("inbox/fuel/f: ") and cause in reason


def test_pence_and_negated_work_types(fleet):
    fleet.put("fuel/f.csv", "vehicle_id,date,Gallons,Price per gallon (p)\nA,2024-01-01,10,645.9\n")
    work = [("A", "2024-01-01", name, 1) for name in ("Non-Accident", "Not Scheduled", "Wreck", "Wrecker")]
    fleet.put("maintenance/m.csv", table("vehicle_id,date,work_type,cost", *work)).run("records")
    assert fleet.value("SELECT cost FROM records.fuel") == 64.59
    assert fleet.column("SELECT work_type FROM records.maintenance") == ["repair", "repair", "accident", None]


def test_files_that_load_but_may_mislead_are_reported(fleet):
    lines = [(order, "A", "2024-01-01", -600, part) for order in range(1, 6) for part in "abc"]
    fleet.put("maintenance/m.csv", table("record_id,vehicle_id,date,WO Total,Part", *lines))
    fleet.put("meters/m.csv", "vehicle_id,date,Engine Hours\nA,2024-01-01,900\n").run()
    assert {"repeated_totals", "negative_costs", "hour_meters"} <= fleet.findings()
