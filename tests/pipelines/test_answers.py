"""Classes and budgets that come back in the workbook, or in a file of their own."""

import re
import zipfile

import pytest
from pytest import approx

from pipelines.intake.drafting import init
from tests.commands import run_command
from tests.reports import answered, filled_in, sheet, sheet_part
from tests.support import Fleet, table

pytestmark = pytest.mark.slow  # A workbook is read by a process of its own.
SETTINGS = """
[economics]
inflation_rate = 0.1
[plan]
years = 3
budget = [2000]
[funds.Water]
budget = [1000]
[classes.van]
purchase_price = 1000
max_life_years = 12
[classes.car]
purchase_price = 500
"""
LIFE = "Limit in years"
PRICE = "Price of a new one"
QUICK = ["audit.assumptions"]


@pytest.fixture(scope="module")
def published(tmp_path_factory):
    fleet = Fleet(tmp_path_factory.mktemp("answers"), SETTINGS)
    register = [(f"V{year}", "van", year, "General") for year in range(2010, 2020)] + [("C", "car", 2010, "Water")]
    return fleet.put("vehicles/v.csv", table("vehicle_id,vehicle_class,model_year,fund", *register)).run(
        as_of="2025-12-31", reports=True
    )


@pytest.fixture
def town(published, tmp_path):
    return published.copy_to(tmp_path / "town")


def run(fleet, through=QUICK, **options):
    return fleet.run(through, "2025-12-31", **options)


def in_force(fleet):
    query = "SELECT setting, value FROM audit.assumptions WHERE source IS NOT NULL"
    return {setting: float(value) for setting, value in fleet.rows(query)}


def test_the_sheets_come_filled_in_marked_and_checked(published):
    classes = sheet(published, "Classes")
    assert classes.select("Class", PRICE, LIFE).rows() == [("van", 1000, 12), ("car", 500, 8)]
    assert [LIFE in assumed for assumed in classes["Assumed"]] == [False, True]
    assert sheet(published, "Budgets").select("Fiscal year", "Fund", "Budget").rows()[:3] == [
        (2026, "Other funds", 2000),
        (2026, "Water", 1000),
        (2027, "Other funds", 2200),
    ]
    with zipfile.ZipFile(published.folder.reports / "plan.xlsx") as book:
        xml, summary = (book.read(sheet_part(book, title)).decode() for title in ("Classes", "Summary"))
        assert "xl/charts/chart1.xml" in book.namelist()
    assert re.search(r'type="whole"[^>]*sqref="D2:D3"><formula1>1</formula1><formula2>60<', xml)
    assert 'hidden="1"' in xml and "<conditionalFormatting" in xml
    cells = {
        address: float(value)
        for address, value in re.findall(r'<c r="(\w+)" s="\d+">(?:<f>[^<]*</f>)?<v>([^<]*)', summary)
    }
    formulas = re.findall(r"<f>SUM\((\D)(\d+):(\D)(\d+)\)</f><v>([^<]*)", summary)
    assert len(formulas) >= 8
    for left, top, right, bottom, value in formulas:
        summed = (f"{chr(x)}{y}" for x in range(ord(left), ord(right) + 1) for y in range(int(top), int(bottom) + 1))
        assert sum(cells.get(address, 0) for address in summed) == approx(float(value), abs=0.011)


def test_an_untouched_workbook_changes_nothing_even_after_the_settings_do(town):
    town.put("decisions/plan.xlsx", answered(town)).settings(SETTINGS.replace("= 12", "= 11"))
    run(town, "results")
    assert town.value("SELECT max_life_years FROM results.classes WHERE vehicle_class = 'van'") == 11
    assert in_force(town) == {} and town.rows("FROM audit.quarantine") == []
    assert town.rows("FROM audit.findings WHERE severity <> 'info' AND subject LIKE 'decisions%'") == []


@pytest.mark.parametrize("name", ["decisions/plan.xlsx", "budgets/mine.xlsx", "plan (1).xlsx"])
def test_changed_cells_overrule_the_settings_and_are_named(town, name):
    town.put(name, answered(town, {"van": {LIFE: 9}}, {(2027, "Other funds"): 3300, (2026, "Water"): 0}))
    run(town, ["audit.assumptions", "results.fund_years"])
    assert dict(town.rows("SELECT setting, source FROM audit.assumptions WHERE source IS NOT NULL")) == {
        "classes.van.max_life_years": f"{name}/Classes cell D2",
        "plan.budget_by_year.2027": f"{name}/Budgets cell C4",
        "funds.Water.budget_by_year.2026": f"{name}/Budgets cell C3",
    }
    budgets = town.column("SELECT budget FROM results.fund_years ORDER BY fund, year")
    assert budgets == approx([2000, 3000, 2000, 0, 1000, 1000])
    assert town.value("SELECT max_life_years FROM model.class_terms WHERE vehicle_class = 'van'") == 9


def test_a_bad_cell_is_named_and_loses_nothing_else(town):
    cells = {
        "van": {LIFE: "ten", PRICE: "$1,250", "Months to deliver": 2.5},
        "car": {"Resale at the limit": 900, LIFE: 7},
    }
    town.put("decisions/plan.xlsx", answered(town, cells, {(2026, "Water"): -5, (2027, "Water"): "4.000"}))
    run(town, "results")
    assert in_force(town) == {"classes.van.purchase_price": 1250, "classes.car.max_life_years": 7}
    said = " ".join(town.column("SELECT message FROM audit.findings WHERE finding = 'bad_cell'"))
    assert sorted(re.findall(r"[Cc]ell (\w\d)", said)) == ["C3", "C5", "D2", "F3", "H2"]
    assert "salvage_value above its purchase_price" in said


def test_answers_add_up_and_an_old_workbook_does_not_undo_a_newer_one(town):
    first = answered(town, {"van": {LIFE: 9, PRICE: 1100}}, workbook=filled_in(town, {"V2019": ("Retire",)}))
    run(town.put("decisions/plan.xlsx", first), "results", reports=True)
    second = answered(town, {"van": {LIFE: 10}}, workbook=filled_in(town, {"V2019": (), "V2018": ("Keep",)}))
    town.put("decisions/plan.xlsx", second)
    for name in (None, "decisions/plan.xlsx", "decisions/old copy.xlsx"):
        run(town.put(name, first) if name else town, ["audit.assumptions", "results.decisions"])
        assert in_force(town) == {"classes.van.max_life_years": 10, "classes.van.purchase_price": 1100}
        assert town.column("SELECT vehicle_id FROM results.decisions WHERE status = 'applied'") == ["V2018"]


def test_a_cell_can_be_put_back_cleared_or_confirmed(town):
    original = (town.folder.reports / "plan.xlsx").read_bytes()
    run(town.put("decisions/plan.xlsx", answered(town, {"van": {LIFE: 9, PRICE: 900}})))
    run(town.put("decisions/plan.xlsx", answered(town, {"van": {LIFE: 9}}, workbook=original)), "results", reports=True)
    assert in_force(town) == {"classes.van.max_life_years": 9}
    run(town.put("decisions/plan.xlsx", answered(town, {"van": {LIFE: None}, "car": {"Limits are right": "Yes"}})))
    assert in_force(town) == {"classes.car.max_life_years": 8}
    assert town.value("SELECT value FROM audit.assumptions WHERE setting = 'classes.van.max_life_years'") == "12"


def test_plain_files_of_classes_and_budgets(town):
    town.put("classes/ours.csv", "class,max_life_years,loss_rate,rule_years\nVAN,9,2%,\ncar,,0.015,7\n")
    run(town.put("budgets/b.csv", "fiscal_year,budget\n2028,1210\n"))
    rates = {"classes.van.loss_rate": 0.02, "classes.car.loss_rate": 0.015, "classes.car.rule_years": 7}
    assert in_force(town) == rates | {"classes.van.max_life_years": 9, "plan.budget_by_year.2028": 1210}
    run(town.put("classes/ours.csv", "class,max_life_years\nvan,10\n"))
    assert in_force(town) == {"classes.van.max_life_years": 10, "plan.budget_by_year.2028": 1210}


def test_init_takes_a_file_for_classes_only_if_it_is_named_so(town, tmp_path):
    files = {
        "classes.csv": "class,max_life_years\nvan,9\n",
        "classes and units.csv": "unit,class,purchase_price\nZ,van,5\n",
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    said = []
    init(town.folder, [tmp_path / name for name in files], said.append)
    assert {"classes.csv: classes", "classes and units.csv: vehicles"} <= set(said)
    assert in_force(run(town)) == {"classes.van.max_life_years": 9}


def test_a_scenario_and_what_if_start_from_the_answers_and_overrule_them(town):
    town.put("decisions/plan.xlsx", answered(town, {"van": {LIFE: 9}}, {(2026, "Other funds"): 5000}))
    run(town.settings(f"{SETTINGS}[scenarios.lean]\nplan.budget = 1000\n"), "results")
    query = "SELECT purchase_cost, needed_cost FROM results.scenario_years WHERE year = 1 ORDER BY scenario"
    assert town.rows(query) == [(5500, 8500), (1500, 8500)]
    said = run_command("what-if", town.root, "--set", "classes.van.max_life_years=15").stdout
    assert re.search(r"Vehicles due\s+9\s+3\b", said)


def test_the_request_can_be_adopted_by_copying_a_file(town):
    [path] = town.folder.reports.glob("adopt-2026-*.csv")
    run(town.put(f"decisions/{path.name}", path.read_bytes()), "results", reports=True)
    assert town.value("SELECT sum(amount) FROM results.commitments") == 2500
    assert not list(town.folder.reports.glob("adopt-*"))
