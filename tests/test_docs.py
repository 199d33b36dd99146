"""The manual's examples run, and its generated pages are current."""

import re
import textwrap

import polars as pl
import pytest
from typer.main import get_command

from docs.scripts import reference
from pipelines import cli
from pipelines.fleet.settings import parse_settings
from pipelines.stages.stage import Stage
from tests.support import ROOT
from warehouse.tables import class_results, facts

DOCS = ROOT / "docs"


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (DOCS / page).read_text(encoding="utf-8"), re.DOTALL)


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.*)", page.read_text(encoding="utf-8"))
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", reference.PAGES)
def test_generated_pages_are_current(page):
    assert (DOCS / page).read_text(encoding="utf-8") == reference.PAGES[page](), "run: make docs"


def test_every_example_query_finds_rows(own_demo):
    bus = own_demo.value("SELECT min(vehicle_id) FROM results.oil_status")
    own_demo.put("oil/high.csv", f"vehicle_id,date,oil_use,iron\n{bus},2025-12-31,99999,300\n").run(
        as_of="2024-12-31"
    ).run()
    queries = blocks("queries.md", "sql")
    assert queries and [query for query in queries if not own_demo.rows(query)] == []


def test_the_worked_mapping(fleet):
    fleet.settings(*blocks("your-data.md", "toml")).put("workshop.csv", *blocks("your-data.md", "csv")).run("records")
    assert fleet.rows("SELECT vehicle_id, date::TEXT, work_type, cost, meter FROM records.maintenance") == [
        ("0417", "2025-04-03", "preventive", 1234.5, 84_200),
        ("0417", "2025-05-09", "repair", -45, 86_950),
    ]


def test_the_other_examples():
    exec(*blocks("methods.md", "python"), {})
    assert parse_settings(*blocks("operating.md", "toml"), "operating.md").schedule.watch_inbox


def test_every_command_is_listed_and_every_link_leads_somewhere():
    listed = set(re.findall(r"^\| `([a-z-]+) [A-Z-]", (DOCS / "commands.md").read_text(encoding="utf-8"), re.MULTILINE))
    assert listed == set(get_command(cli.app).commands)
    for page in (ROOT / "README.md", *DOCS.rglob("*.md")):
        for file, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
            target = page.parent / file if file else page
            assert target.exists() and (not anchor or anchor in anchors(target)), f"{page.name}: {file}#{anchor}"


def test_the_example_of_a_new_table_works(demo):
    declaration, function = (textwrap.dedent(code) for code in blocks("contributing.md", "python"))
    names = vars(class_results) | {"facts": facts, "pl": pl}
    exec(declaration + function, names)
    stage = Stage(names["department_ages"], "")
    [(table, rows)] = stage.rows({"vehicles": demo.frame("FROM facts.vehicles")})
    assert stage.reads == [facts.VEHICLES] and table.faults(table.conform(rows)) == [] and rows.height > 1
