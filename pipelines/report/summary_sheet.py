"""The workbook's first sheet: the request in words, and the plan by department and year."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import polars as pl
import xlsxwriter

from pipelines.report import request
from pipelines.report.words import Row
from pipelines.report.workbook import HEADER_STYLE

# Widths are in characters, and heights in points.
_NAME_WIDTH = 36
_FIGURE_WIDTH = 13
_SENTENCE_COLUMNS = 6
_LINE_HEIGHT = 15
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
    settings: dict[str, str | None]
    by_department: pl.DataFrame
    years: pl.DataFrame


class _Pen:
    """Writes down a sheet, a line at a time."""

    def __init__(self, book: xlsxwriter.Workbook) -> None:
        self.sheet = book.add_worksheet("Summary")
        self._styles = {name: book.add_format(style) for name, style in _STYLES.items()}
        self._line = 0

    def row(self, values: Sequence[str | float | None], style: str = "row") -> None:
        for place, value in enumerate(values):
            cell_style = self._styles["figure header" if style == "header" and place else style]
            if isinstance(value, str):
                self._text(place, value, cell_style)
            else:
                self.sheet.write(self._line, place, value, cell_style)
        self._line += 1

    def heading(self, text: str) -> None:
        self._line += 1
        self.row([text], "heading")

    def sentences(self, *texts: str | None) -> None:
        if text := " ".join(filter(None, texts)):
            self.sheet.merge_range(self._line, 0, self._line, _SENTENCE_COLUMNS, "", self._styles["sentence"])
            lines = math.ceil(len(text) / (_NAME_WIDTH + _SENTENCE_COLUMNS * _FIGURE_WIDTH))
            self.sheet.set_row(self._line, lines * _LINE_HEIGHT)  # Excel does not fit a merged cell's height.
            self.row([text], "sentence")

    def _text(self, place: int, text: str, style: Any) -> None:
        """xlsxwriter's general `write` would make a formula of "=1+1", and it takes text in <r></r> for XML."""
        self.sheet.write_string(self._line, place, f"{text} " if text.endswith("</r>") else text, style)


def add_summary(book: xlsxwriter.Workbook, summary: Summary) -> None:
    fleet = summary.fleet
    pen = _Pen(book)
    pen.sheet.set_column(0, 0, _NAME_WIDTH)
    pen.sheet.set_column(1, max(summary.years.height + 1, _SENTENCE_COLUMNS), _FIGURE_WIDTH)
    pen.sheet.hide_gridlines(2)
    pen.sheet.set_landscape()
    pen.sheet.fit_to_pages(1, 0)
    pen.row([f"{fleet['fleet_name']}: vehicle replacement, as of {fleet['as_of']}"], "title")
    no_plan = "There is no request yet: a plan needs each vehicle's age and each class's purchase price."
    pen.sentences(request.headline(fleet) or no_plan)
    pen.sentences(request.why_due(fleet), request.reconciliation(fleet))
    pen.sentences(request.waiting(fleet), request.limits_caution(fleet))
    if not summary.years.is_empty():
        pen.heading(f"Purchases by department and fiscal year ({fleet['currency']} of each year)")
        _write_grid(pen, summary.by_department, summary.years)
        pen.sentences(request.which_money(fleet, summary.settings))
        pen.heading("From the due list to the request")
        pen.row(["", "Vehicles", fleet["currency"]], "header")
        for line in request.steps(fleet):
            pen.row(line)
        pen.row(["Purchases requested", fleet["request_vehicles"], fleet["request_cost"]], "total")
    pen.heading("To change the plan")
    pen.sentences(
        "Fill in the shaded columns of the sheet Decisions, save this workbook in the fleet's inbox/decisions folder, "
        "and refresh. No other sheet is read. report.html says how far to trust these figures."
    )


def _write_grid(pen: _Pen, by_department: pl.DataFrame, years: pl.DataFrame) -> None:
    fiscal_years = years["fiscal_year"].to_list()
    pen.row(["Department", *map(str, fiscal_years), "All years"], "header")
    for (department,), rows in by_department.group_by("department", maintain_order=True):
        costs = dict(rows.select("fiscal_year", "cost").iter_rows())
        pen.row(_with_total(str(department), [costs.get(year, 0) for year in fiscal_years]))
    pen.row(_with_total("All departments", years["nominal_cost"].to_list()), "total")
    if years["nominal_budget"].count():
        pen.row(_with_total("Budget", years["nominal_budget"].to_list()))
    pen.row(_with_total("Vehicles bought", years["purchases"].to_list()))


def _with_total(name: str, figures: list[float | None]) -> list[str | float | None]:
    known = [figure for figure in figures if figure is not None]
    return [name, *figures, round(sum(known), 2) if len(known) == len(figures) else None]
