import io

import xlsxwriter

from tests.pipelines.test_init import drafted
from tests.support import Fleet

HEADER = ["Vehicle", "Class", "Age", "Replacement price", "Decision", "Fiscal year", "Quoted price", "Reason"]
DECISIONS = "SELECT vehicle_id, decision, fiscal_year, price, reason FROM records.decisions ORDER BY ALL"


def workbook(*choices):
    data = io.BytesIO()
    with xlsxwriter.Workbook(data) as book:
        ranking = book.add_worksheet("Ranking")
        sheet = book.add_worksheet("Decisions")
        ranking.write_row(0, 0, ["Vehicle", "Decision", "Model year"])
        sheet.write_row(0, 0, HEADER)
        for number in range(1, 30):
            ranking.write_row(number, 0, [f"V{number}", "keep", 2015])
            sheet.write_row(number, 0, [f"V{number}", "van", 7.5, 40_000])
        for number, choice in enumerate(choices, 1):
            sheet.write_row(number, 4, choice)
    return data.getvalue()


def test_the_workbook_gives_its_decisions_alone_and_a_new_version_replaces_them(fleet):
    choices = [("On order", "FY27", "45,000", "PO 7"), ("Keep", "FY2028"), ("", "soon"), *[("sell",)] * 3]
    fleet.put("decisions/plan.xlsx", workbook(*choices)).put("decisions/more.csv", "Vehicle,Decision\nV2,keep\n")
    assert fleet.run("records").rows(DECISIONS) == [
        ("V1", "on_order", 2027, 45_000, "PO 7"),
        ("V2", "keep", 2028, None, None),
        ("V2", "keep", None, None, None),
    ]
    assert "replace, keep, on_order, retire, approved, rebuild and add" in fleet.value(
        "SELECT DISTINCT reason FROM audit.quarantine"
    )
    fleet.put("decisions/plan.xlsx", workbook()).run("records")
    assert fleet.rows(DECISIONS) == [("V2", "keep", None, None, None)]
    assert fleet.rows("FROM _store.file_findings WHERE severity <> 'info'") == []


def test_init_knows_decisions(tmp_path):
    settings, said = drafted(tmp_path, {"plan.xlsx": workbook(("Retire", 2027))})
    assert [source.kind for source in settings.sources] == ["decisions"]
    assert "NOT MATCHED" not in said
    assert Fleet(tmp_path / "fleet").run("records").rows(DECISIONS) == [("V1", "retire", 2027, None, None)]
