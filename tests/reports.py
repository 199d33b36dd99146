"""Opening a fleet's reports as a person would."""

import re
import shutil
import zipfile
from contextlib import contextmanager
from io import BytesIO

import polars as pl
import pytest
from playwright.sync_api import sync_playwright

CHROMIUM = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
needs_chromium = pytest.mark.skipif(not CHROMIUM, reason="needs Chromium on the PATH")


@contextmanager
def opened(fleet, width=1280):
    """Yields the page, then checks that it logged no error and fetched nothing."""
    address = (fleet.folder.reports / "report.html").as_uri()
    trouble = []
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=CHROMIUM).new_page(
            viewport={"width": width, "height": 900}, offline=True
        )
        page.on("console", lambda message: trouble.append(message.text) if message.type == "error" else None)
        page.on("pageerror", trouble.append)
        page.on("request", lambda request: trouble.append(request.url) if request.url != address else None)
        page.goto(address)
        page.wait_for_selector("body[data-ready]", timeout=90_000)
        yield page
    assert trouble == []


def shown(amount):
    return f"{amount:,.0f}".replace("-", "\N{MINUS SIGN}")


def section(fleet, name):
    """The HTML of one of the page's sections, as it is before any script has run."""
    page = (fleet.folder.reports / "report.html").read_text(encoding="utf-8")
    return re.search(rf'<section id="{name}".*?</section>', page, re.DOTALL)[0]


def text_of(html):
    return " ".join(re.sub("<[^>]*>", " ", html).replace("&#39;", "'").split())


def sheet(fleet, title, **options):
    return pl.read_excel(fleet.folder.reports / "plan.xlsx", sheet_name=title, raise_if_empty=False, **options)


def sheet_part(book, title):
    """The name of a sheet's XML in an opened workbook."""
    titles = re.findall('<sheet name="(.*?)"', book.read("xl/workbook.xml").decode())
    return f"xl/worksheets/sheet{titles.index(title) + 1}.xml"


def filled_in(fleet, choices):
    """The fleet's own workbook, with cells typed in after each of these vehicles on the sheet Decisions."""
    lines = {vehicle: line for line, vehicle in enumerate(sheet(fleet, "Decisions")["Vehicle"], 2)}
    saved = BytesIO()
    with zipfile.ZipFile(fleet.folder.reports / "plan.xlsx") as book, zipfile.ZipFile(saved, "w") as copy:
        part = sheet_part(book, "Decisions")
        xml = book.read(part).decode()
        for vehicle, values in choices.items():
            line = lines[vehicle]
            typed = "".join(_cell(f"{letter}{line}", value) for letter, value in zip("BCDE", values, strict=False))
            xml = re.sub(rf'<c r="[B-E]{line}".*?</c>', "", xml)
            xml = re.sub(rf'(<c r="A{line}".*?</c>)', rf"\1{typed}", xml)
        for name in book.namelist():
            copy.writestr(name, xml if name == part else book.read(name))
    return saved.getvalue()


def _cell(address, value):
    if isinstance(value, str):
        return f'<c r="{address}" t="inlineStr"><is><t>{value}</t></is></c>'
    return "" if value is None else f'<c r="{address}"><v>{value}</v></c>'


def answered(fleet, classes=None, budgets=None, workbook=None):
    """A workbook, by default the fleet's own, with cells changed.

    `classes` is by class and then heading; `budgets` is by fiscal year and fund. None clears a cell.
    """
    data = workbook or (fleet.folder.reports / "plan.xlsx").read_bytes()
    typed = {"Classes": {}, "Budgets": {}}
    form = pl.read_excel(data, sheet_name="Classes", drop_empty_cols=False)
    for name, cells in (classes or {}).items():
        line = form["Class"].to_list().index(name) + 2
        typed["Classes"] |= {(line, form.columns.index(heading)): value for heading, value in cells.items()}
    for year_and_fund, value in (budgets or {}).items():
        rows = pl.read_excel(data, sheet_name="Budgets").select("Fiscal year", "Fund").rows()
        typed["Budgets"][rows.index(year_and_fund) + 2, 2] = value
    saved = BytesIO()
    with zipfile.ZipFile(BytesIO(data)) as book, zipfile.ZipFile(saved, "w") as copy:
        parts = {sheet_part(book, title): cells for title, cells in typed.items()}
        for name in book.namelist():
            copy.writestr(
                name, _with_cells(book.read(name).decode(), parts[name]) if name in parts else book.read(name)
            )
    return saved.getvalue()


def _with_cells(xml, cells):
    for (line, place), value in cells.items():
        row = re.search(rf'<row r="{line}">(.*?)</row>', xml)
        written = {found[1]: found[0] for found in re.finditer(r'<c r="([A-Z])\d+".*?</c>', row[1])}
        letter = chr(ord("A") + place)
        written[letter] = _cell(f"{letter}{line}", value)
        xml = xml[: row.start(1)] + "".join(written[each] for each in sorted(written)) + xml[row.end(1) :]
    return xml
