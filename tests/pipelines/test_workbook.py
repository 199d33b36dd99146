import re
import zipfile
from datetime import date, datetime
from xml.etree import ElementTree

import polars as pl
import pytest
from pytest import approx

from pipelines.report import sheet_rows
from pipelines.report.workbook import write_workbook
from tests.reports import filled_in, sheet, sheet_part
from tests.support import table

RELEASED_SHEETS = {
    "Ranking",
    "Plan",
    "Plan by year",
    "Class lives",
    "Reserves",
    "Oil alerts",
    "Refused rows",
    "Assumptions",
}
APPLIED = """
    SELECT vehicle_id, decision, fiscal_year, price, decision_reason
    FROM results.decisions WHERE status = 'applied' ORDER BY 1
"""


def test_it_has_real_numbers_and_dates_and_the_pages_words(demo):
    path = demo.folder.reports / "plan.xlsx"
    sheets = pl.read_excel(path, sheet_id=0, raise_if_empty=False, infer_schema_length=None)
    assert next(iter(sheets)) == "Summary" and sheets.keys() >= RELEASED_SHEETS
    ranking = sheets["Ranking"]
    costs = ranking["Cost of waiting a year (USD)"]
    assert costs.to_list() == approx(demo.column("SELECT deferral_cost FROM results.ranking ORDER BY rank"))
    assert ranking["As of"][0] == date(2025, 12, 31)
    assert "Replace now" in ranking["Advice"]
    with zipfile.ZipFile(path) as book:
        xml = book.read(sheet_part(book, "Ranking")).decode()
        assert not any(b"replace_now" in book.read(name) for name in book.namelist())
    assert 'state="frozen"' in xml and "<autoFilter" in xml


def test_a_vehicle_that_is_kept_at_a_cost_has_its_reason(own_demo):
    dearest = own_demo.value("SELECT arg_max(vehicle_id, deferral_cost) FROM results.ranking")
    own_demo.put("decisions/d.csv", f"vehicle_id,decision\n{dearest},keep\n").run(reports=True)
    ranking = sheet(own_demo, "Ranking", infer_schema_length=None)
    kept = ranking.filter(pl.col("Cost of waiting a year (USD)") > 0, pl.col("Replace in year (1: due)").ne_missing(1))
    assert kept.height and not kept["Why it is kept"].has_nulls()


def test_the_summarys_departments_add_up_to_the_fleet(demo):
    rows = {name: figures for name, *figures in sheet(demo, "Summary", has_header=False).rows()}
    years = demo.column("SELECT nominal_cost FROM results.capital_plan_years ORDER BY year")
    departments = demo.column("SELECT DISTINCT department FROM results.capital_plan")
    sums = [sum(map(float, column)) for column in zip(*(rows[name] for name in departments), strict=True)]
    assert sums == approx([*years, sum(years)], abs=0.005)
    assert list(map(float, rows["All departments"])) == approx(sums, abs=0.005)


def test_the_sheet_of_decisions_comes_back_whole(fleet):
    ids = ["007", "7", "0012", "1E5", "A-1"]
    fleet.settings('[classes.van]\npurchase_price = 1000\n[plan]\nexclude = ["A-1"]\n')
    fleet.put("vehicles/v.csv", table("vehicle_id,vehicle_class,model_year", *((each, "van", 2020) for each in ids)))
    fleet.put("decisions/first.csv", "vehicle_id,decision,fiscal_year,price,reason\n0012,on_order,2027,999.5,=PO 7\n")
    fleet.run(reports=True)
    form = sheet(fleet, "Decisions")
    assert form.columns[:5] == ["Vehicle", "Decision", "Fiscal year", "Quoted price", "Reason"]
    assert sorted(form["Vehicle"]) == sorted(ids)
    assert [row[:5] for row in form.drop_nulls("Decision").rows()] == [("0012", "On order", 2027, 999.5, "=PO 7")]
    with zipfile.ZipFile(fleet.folder.reports / "plan.xlsx") as book:
        xml = book.read(sheet_part(book, "Decisions")).decode()
    assert (
        re.search('sqref="B2:B6"><formula1>"Replace,Keep,On order,Retire,Rebuild"', xml) and "<sheetProtection" in xml
    )

    fleet.put("decisions/plan.xlsx", filled_in(fleet, {"007": ("Replace", 2028, 1234.5, "Rust"), "1E5": ("Retire",)}))
    decided = [
        ("0012", "on_order", 2027, 999.5, "=PO 7"),
        ("007", "replace", 2028, 1234.5, "Rust"),
        ("1E5", "retire", None, None, None),
        ("A-1", "keep", None, None, "left out of the plan"),
    ]
    assert fleet.run(reports=True).rows(APPLIED) == decided
    assert fleet.rows("FROM audit.quarantine") == []
    assert fleet.rows("FROM audit.findings WHERE severity <> 'info' AND subject SIMILAR TO 'decisions.*'") == []

    # The next workbook takes this one's place, with one decision cleared.
    fleet.put("decisions/plan.xlsx", filled_in(fleet, {"1E5": ()}))
    assert fleet.run(["results.decisions"]).rows(APPLIED) == [row for row in decided if row[0] != "1E5"]


@pytest.mark.parametrize("chunk_rows", [2, 1000])
def test_every_type_of_value_is_read_back_as_written(tmp_path, monkeypatch, chunk_rows):
    monkeypatch.setattr(sheet_rows, "_CHUNK_ROWS", chunk_rows)
    texts = ["=1+1", " a & <b> ", "bell\x07", "_x0041_", "<r><t>x</t></r>", "two\r\nlines", "é😀"]
    rows = pl.DataFrame(
        {
            "text": texts,
            "line": [1, -2, None, 4, 5, 6, 7],
            "number": [0.1, -1e-9, 1.5e21, None, 1 / 3, 0.0, 2.0],
            "flag": [True, False, None, True, True, True, False],
            "day": [date(1999, 12, 31), None, *[date(2026, 2, 28)] * 5],
            "moment": [datetime(2026, 1, 2, 3, 4, 5)] * 7,
        }
    )
    path = tmp_path / "book.xlsx"
    write_workbook(
        path, {"empty": rows.clear(), "rows": rows, "odd": pl.DataFrame({"a": [float("nan"), 1], "b": [1, 2]})}
    )
    assert pl.read_excel(path, sheet_name="rows").rows() == rows.rows()
    assert pl.read_excel(path, sheet_name="odd").rows() == [(None, 1), (1, 2)]
    with zipfile.ZipFile(path) as book:
        for name in book.namelist():
            assert not ElementTree.fromstring(book.read(name)).findall(".//{*}f")
