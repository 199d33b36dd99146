"""The workbook's first sheet: the request in words, and the plan by department and year."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import polars as pl
import xlsxwriter
from xlsxwriter.utility import xl_range

from pipelines.report import case, request
from pipelines.report.words import Row
from pipelines.report.workbook import HEADER_STYLE

# Widths are in characters, and heights in points.
_NAME_WIDTH = 36
_FIGURE_WIDTH = 13
_SENTENCE_COLUMNS = 6
_LINE_HEIGHT = 15
_CHART_SIZE = {"width": 820, "height": 320}
"""In pixels."""
_STYLES: dict[str, dict[str, Any]] = {
    "title": {"bold": True, "font_size": 15},
    "heading": {"bold": True, "font_size": 12},
    "sentence": {"text_wrap": True, "valign": "top"},
    "header": HEADER_STYLE,
    "figure header": HEADER_STYLE | {"align": "right"},
    "row": {"num_format": "#,##0"},
    "total": {"num_format": "#,##0", "bold": True, "top": 1},
}


class Summary(NamedTuple):
    fleet: Row
    case: case.Case
    settings: dict[str, str | None]
    by_department: pl.DataFrame
    years: pl.DataFrame


class _Sum(NamedTuple):
    """A live formula, with its value for readers that do not work formulas out."""

    cells: str
    value: float


class _Pen:
    """Writes down a sheet, a line at a time."""

    def __init__(self, book: xlsxwriter.Workbook) -> None:
        self.sheet = book.add_worksheet("Summary")
        self._styles = {name: book.add_format(style) for name, style in _STYLES.items()}
        self.line = 0

    def row(self, values: Sequence[str | float | _Sum | None], style: str = "row") -> None:
        for place, value in enumerate(values):
            cell_style = self._styles["figure header" if style == "header" and place else style]
            if isinstance(value, str):
                self._text(place, value, cell_style)
            elif isinstance(value, _Sum):
                self.sheet.write_formula(self.line, place, f"=SUM({value.cells})", cell_style, round(value.value, 2))
            else:
                self.sheet.write(self.line, place, value, cell_style)
        self.line += 1

    def rows_with_total(self, rows: Sequence[Sequence[Any]], name: str, *, sums_across: bool = False) -> None:
        """Each row is a name and then figures. A column with no figure has no total."""
        first = self.line
        for row in rows:
            self.row([*row, self.across(row[1:])] if sums_across else row)
        columns = [[figure for figure in column if figure is not None] for column in list(zip(*rows, strict=True))[1:]]
        totals = [
            _Sum(xl_range(first, place, self.line - 1, place), sum(column)) if column else None
            for place, column in enumerate(columns, 1)
        ]
        self.row([name, *totals, *[self.across(list(map(sum, columns)))] * sums_across], "total")

    def across(self, figures: Sequence[Any]) -> _Sum | None:
        """The sum of the line that is about to be written, if all its figures are known."""
        return None if None in figures else _Sum(xl_range(self.line, 1, self.line, len(figures)), sum(figures))

    def heading(self, text: str) -> None:
        self.line += 1
        self.row([text], "heading")

    def sentences(self, *texts: str | None) -> None:
        if text := " ".join(filter(None, texts)):
            self.sheet.merge_range(self.line, 0, self.line, _SENTENCE_COLUMNS, "", self._styles["sentence"])
            lines = math.ceil(len(text) / (_NAME_WIDTH + _SENTENCE_COLUMNS * _FIGURE_WIDTH))
            self.sheet.set_row(self.line, lines * _LINE_HEIGHT)  # Excel does not fit a merged cell's height.
            self.row([text], "sentence")

    def _text(self, place: int, text: str, style: Any) -> None:
        """xlsxwriter's general `write` would make a formula of "=1+1", and it takes text in <r></r> for XML."""
        self.sheet.write_string(self.line, place, f"{text} " if text.endswith("</r>") else text, style)


def add_summary(book: xlsxwriter.Workbook, summary: Summary) -> None:
    fleet = summary.fleet
    pen = _Pen(book)
    pen.sheet.set_column(0, 0, _NAME_WIDTH)
    pen.sheet.set_column(1, max(summary.years.height + 1, _SENTENCE_COLUMNS), _FIGURE_WIDTH)
    pen.sheet.hide_gridlines(2)
    pen.sheet.set_landscape()
    pen.sheet.fit_to_pages(1, 1)
    pen.row([f"{fleet['fleet_name']}: vehicle replacement, as of {fleet['as_of']}"], "title")
    no_plan = "There is no request yet: a plan needs each vehicle's age and each class's purchase price."
    pen.sentences(request.headline(fleet) or no_plan, case.contingency(summary.case, fleet["currency"]))
    pen.sentences(request.why_due(fleet), request.reconciliation(fleet))
    pen.sentences(case.if_refused(summary.case, fleet["currency"]))
    if summary.case.approved:
        pen.heading("What it buys")
        pen.row(["", "Vehicles", fleet["currency"], "Refusing costs"], "header")
        tiers = [[tier[name] for name in ("name", "vehicles", "cost", "net")] for tier in summary.case.tiers]
        pen.rows_with_total(tiers, "Purchases requested")
    if summary.case.questions:
        pen.heading("What it hangs on")
    for question in summary.case.questions[: case.SHOWN_QUESTIONS]:
        pen.sentences(question["question"], case.what_hangs_on(question), question["how_to_answer"])
    pen.heading("To change the plan")
    pen.sentences(
        "Fill in the shaded columns of the sheets Decisions, Classes and Budgets, save this workbook in the fleet's "
        "inbox, and refresh. No other sheet is read. report.html says how far to trust these figures."
    )
    if not summary.by_department.is_empty():
        pen.heading("From the due list to the request")
        pen.row(["", "Vehicles", fleet["currency"]], "header")
        pen.rows_with_total(request.steps(fleet), "Purchases requested")
        pen.heading(f"Purchases by department and fiscal year ({fleet['currency']} of each year)")
        chart = _write_grid(pen, book, summary.by_department, summary.years)
        pen.sentences(request.which_money(fleet, summary.settings))
        pen.sheet.insert_chart(pen.line + 1, 0, chart)


def _write_grid(pen: _Pen, book: xlsxwriter.Workbook, by_department: pl.DataFrame, years: pl.DataFrame) -> Any:
    """Returns a chart of its totals."""
    fiscal_years = years["fiscal_year"].to_list()
    labels = [pen.sheet.name, pen.line, 1, pen.line, len(fiscal_years)]
    pen.row(["Department", *map(str, fiscal_years), "All years"], "header")
    grid = []
    for (department,), rows in by_department.group_by("department", maintain_order=True):
        costs = dict(rows.select("fiscal_year", "cost").iter_rows())
        grid.append([str(department), *(costs.get(year, 0) for year in fiscal_years)])
    pen.rows_with_total(grid, "All departments", sums_across=True)

    def last_line(name: str) -> dict[str, Any]:
        return {
            "name": name,
            "categories": labels,
            "values": [pen.sheet.name, pen.line - 1, 1, pen.line - 1, labels[-1]],
        }

    chart = book.add_chart({"type": "column"})
    chart.add_series(last_line("Purchases") | {"fill": {"color": "#1F5F99"}, "gap": 60})
    if years["nominal_budget"].count():
        budgets = years["nominal_budget"].to_list()
        pen.row(["Budget", *budgets, pen.across(budgets)])
        line = book.add_chart({"type": "line"})
        line.add_series(last_line("Budget") | {"line": {"color": "#B8402A"}})
        chart.combine(line)
    counts = years["purchases"].to_list()
    pen.row(["Vehicles bought", *counts, pen.across(counts)])
    chart.set_title({"name": "Purchases by fiscal year, in each year's money", "name_font": {"size": 12}})
    chart.set_y_axis({"num_format": "#,##0"})
    chart.set_legend({"position": "bottom"})
    chart.set_size(_CHART_SIZE)
    return chart
