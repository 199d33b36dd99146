"""Budgets, from a spreadsheet."""

import polars as pl

from transforms.parsing import answers
from transforms.parsing.fields import FieldReader
from transforms.parsing.kind import Field, RecordKind, need
from transforms.parsing.reading import Notes
from transforms.settings.answers import BUDGET_HEADING
from warehouse.tables import records


def _changed(rows: pl.DataFrame, reader: FieldReader, notes: Notes) -> pl.DataFrame:
    return answers.answers_in("budget", rows.drop("budget"), reader, notes).rename({"value": "budget"})


def _unread(rows: pl.DataFrame, reader: FieldReader, notes: Notes) -> pl.DataFrame:
    """The budget is read later, as a cell, so that a bad one is named."""
    return rows.with_columns(budget=None)


KIND = RecordKind(
    table=records.BUDGETS,
    fields={
        "fiscal_year": Field("year", "fy, budget year, year", may_be_planned=True),
        "fund": Field("text"),
        **answers.with_copies({"budget": BUDGET_HEADING}),
    },
    needs=(need("fiscal_year"), need("budget")),
    name_hint=r"\bbudgets?\b",
    has_groups=False,
    derive=(_unread,),
    skipped_without=("fiscal_year",),
    as_records=_changed,
)
