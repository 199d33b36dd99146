"""plan.xlsx: a summary of the request, a sheet for decisions, and the lists behind the page."""

from pathlib import Path
from typing import NamedTuple

import polars as pl
from xlsxwriter.worksheet import Worksheet

from pipelines.report import words
from pipelines.report.summary_sheet import Summary, add_summary
from pipelines.report.workbook import MOST_ROWS, Workbook
from warehouse.queries import headlines
from warehouse.queries import workbook as queries
from warehouse.store import Store

_LABELS = {
    "Advice": words.VERDICTS,
    "Decision": words.DECISIONS,
    "Decided": words.DECISIONS,
    "Judged on": words.BASES,
    "Matter": words.MATTERS,
    "Standing": words.STANDINGS,
    "Why it was not applied": words.NOT_APPLIED,
}
"""By heading: the page's word for each stored one."""
_CHECKS: dict[str, dict[str, object]] = {
    "Decision": {
        "validate": "list",
        "source": [label for decision, label in words.DECISIONS.items() if decision != "approved"],
        "input_message": "Retire means with no replacement. Save this workbook in inbox/decisions/, and refresh.",
    },
    "Fiscal year": {
        "validate": "integer",
        "criteria": "between",
        "minimum": 1900,
        "maximum": 2200,
        "input_message": "The year to replace or retire it in, or to keep it until. Blank: now, or keep for good.",
    },
    "Quoted price": {
        "validate": "decimal",
        "criteria": ">=",
        "value": 0,
        "input_message": "In the money of that year. Blank: the usual price.",
    },
}


class Plan(NamedTuple):
    """All that the workbook holds, so that it can be written without the store."""

    summary: Summary
    sheets: dict[str, pl.DataFrame]


def read_plan(store: Store, fleet: words.Row) -> Plan:
    sheets = {
        title: _in_words(store.frame(query), fleet["currency"]) for title, query in queries.sheets(MOST_ROWS).items()
    }
    values = pl.Series(map(words.setting_in_words, sheets["Assumptions"]["Value"]), dtype=pl.String)
    sheets["Assumptions"] = sheets["Assumptions"].with_columns(Value=values)
    settings = dict(store.frame(headlines.SETTINGS).iter_rows())
    return Plan(Summary(fleet, settings, store.frame(queries.BY_DEPARTMENT), store.frame(queries.YEARS)), sheets)


def _in_words(rows: pl.DataFrame, currency: str) -> pl.DataFrame:
    labelled = rows.with_columns(pl.col(name).replace(_LABELS[name]) for name in rows.columns if name in _LABELS)
    return labelled.rename(lambda heading: heading.replace(queries.CURRENCY_MARK, currency))


def write_plan(path: Path, plan: Plan) -> None:
    workbook = Workbook()
    add_summary(workbook.book, plan.summary)
    for title, rows in plan.sheets.items():
        if title == queries.DECISIONS_TITLE:
            _make_form(workbook.add_table(title, rows, queries.DECISION_HEADERS), rows)
        else:
            workbook.add_table(title, rows)
    workbook.save(path)


def _make_form(sheet: Worksheet, rows: pl.DataFrame) -> None:
    """The lock has no password: it only guards against typing where nothing would be read."""
    for heading, check in _CHECKS.items():
        place = rows.get_column_index(heading)
        sheet.data_validation(1, place, max(rows.height, 1), place, check)
    sheet.freeze_panes(1, 1)
    sheet.protect(options={"autofilter": True, "format_columns": True})
