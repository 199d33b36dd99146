"""plan.xlsx: a summary of the request, the sheets that take answers, and the lists behind the page."""

from datetime import UTC, datetime
from pathlib import Path
from typing import NamedTuple

import polars as pl

from pipelines.intake.returned import stamp
from pipelines.report import forms, words
from pipelines.report.case import Case
from pipelines.report.option_sheets import with_options
from pipelines.report.summary_sheet import Summary, add_summary
from pipelines.report.workbook import MOST_ROWS, Workbook
from warehouse.queries import headlines
from warehouse.queries import workbook as queries
from warehouse.store import Store

_LABELS = {
    "Action": words.ACTIONS,
    "Advice": words.VERDICTS,
    "Decision": words.DECISIONS,
    "Decided": words.DECISIONS,
    "Judged on": words.BASES,
    "Matter": words.MATTERS,
    "Standing": words.STANDINGS,
    "Tier": words.TIERS,
    "Why it was not applied": words.NOT_APPLIED,
}
"""By heading: the page's word for each stored one."""


class WorkbookContents(NamedTuple):
    """All that the workbook holds, so that it can be written without the store."""

    summary: Summary
    forms: dict[str, forms.Form]
    sheets: dict[str, pl.DataFrame]


def read_plan(store: Store, fleet: words.Row, case: Case) -> WorkbookContents:
    lists = with_options({title: store.frame(query) for title, query in queries.sheets(MOST_ROWS).items()}, store)
    sheets = {title: _in_words(rows, fleet["currency"]) for title, rows in lists.items()}
    values = pl.Series(map(words.setting_in_words, sheets["Assumptions"]["Value"]), dtype=pl.String)
    sheets["Assumptions"] = sheets["Assumptions"].with_columns(Value=values)
    typed_in = {
        queries.DECISIONS_TITLE: forms.decisions_form(sheets.pop(queries.DECISIONS_TITLE), queries.DECISION_HEADERS),
        "Classes": forms.classes_form(store),
        "Budgets": forms.budgets_form(store),
    }
    settings = dict(store.frame(headlines.SETTINGS).iter_rows())
    summary = Summary(fleet, case, settings, store.frame(queries.BY_DEPARTMENT), store.frame(queries.YEARS))
    return WorkbookContents(summary, typed_in, sheets)


def _in_words(rows: pl.DataFrame, currency: str) -> pl.DataFrame:
    labelled = rows.with_columns(pl.col(name).replace(_LABELS[name]) for name in rows.columns if name in _LABELS)
    return labelled.rename(lambda heading: heading.replace(queries.CURRENCY_MARK, currency))


def write_plan(path: Path, plan: WorkbookContents) -> None:
    workbook = Workbook()
    add_summary(workbook.book, plan.summary)
    made = stamp(datetime.now(UTC))
    for title, form in plan.forms.items():
        forms.add_form(workbook, title, form, made)
    for title, rows in plan.sheets.items():
        workbook.add_table(title, rows)
    workbook.save(path)
