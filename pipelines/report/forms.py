"""The workbook's sheets that are typed in and read back: Decisions, Classes and Budgets."""

from typing import Any, NamedTuple

import polars as pl
from xlsxwriter.utility import xl_col_to_name

from pipelines.report import words
from pipelines.report.workbook import Workbook
from transforms.settings.answers import (
    ALL_FUNDS,
    BUDGET_HEADING,
    CLASS_HEADINGS,
    CONFIRMING_HEADING,
    OTHER_FUNDS,
    as_it_was,
)
from warehouse.queries import forms as queries
from warehouse.store import Store

Check = dict[str, Any]
_ASSUMED = "Assumed"
_ASSUMED_STYLE = {"bg_color": "#FCE4B6", "italic": True}
_ESTIMATED = ("purchase_price", "max_life_years", "max_life_distance", "salvage_value")
"""These have no default that serves, so they are assumed until they are set, even where they are blank."""
_SAVE = "Save this workbook in inbox/decisions/."
col = pl.col


def _at_least(least: float, message: str) -> Check:
    return {"validate": "decimal", "criteria": ">=", "value": least, "input_message": message}


def _whole(least: int, most: int, message: str) -> Check:
    return {"validate": "integer", "criteria": "between", "minimum": least, "maximum": most, "input_message": message}


_DECISION_CHECKS: dict[str, Check] = {
    "Decision": {
        "validate": "list",
        "source": [label for decision, label in words.DECISIONS.items() if decision not in ("approved", "add")],
        "input_message": f"Retire means with no replacement. {_SAVE}",
    },
    "Fiscal year": _whole(
        1900, 2200, "The year to replace or retire it in, or to keep it until. Blank: now, or keep for good."
    ),
    "Quoted price": _at_least(0, "In the money of that year. Blank: the usual price."),
}
_CLASS_CHECKS: dict[str, Check] = {
    "purchase_price": _at_least(1, "Today, before fitting out. Orange cells were assumed."),
    "max_life_years": _whole(1, 60, "The age at which you replace one. Orange cells were assumed."),
    "max_life_distance": _at_least(1, "The meter reading at which you replace one, if that comes first."),
    "salvage_value": _at_least(0, "What one sells for at its limit, in today's money."),
    "fitting_cost": _at_least(0, "Lights, bodies and livery: paid with each purchase, and not resold."),
    "lead_time_months": _whole(0, 60, "From order to delivery."),
    "downtime_cost_per_day": _at_least(0, "Such as a day's rental. Blank: what owning a spare costs a day."),
    "worst_condition": _whole(2, 5, "One inspected at this or worse is due, from 1 (best) to 5 (worst)."),
    "peak_demand": _whole(1, 1_000_000, "How many must be on the road at the busiest time."),
}


class Form(NamedTuple):
    rows: pl.DataFrame
    checks: dict[str, Check]
    """By heading."""
    inputs: tuple[str, ...]
    has_copies: bool = False
    """It keeps a hidden copy of what each input came filled in with, so that only changes are read back."""


def decisions_form(rows: pl.DataFrame, inputs: tuple[str, ...]) -> Form:
    return Form(rows, _DECISION_CHECKS, inputs)


def classes_form(store: Store) -> Form:
    rows = store.frame(queries.CLASSES)
    settings = store.frame(queries.CLASS_SETTINGS)
    assumed = []
    for key, heading in CLASS_HEADINGS.items():
        used = settings.filter(key=key).select("vehicle_class", col("value").round(2), "origin")
        rows = rows.join(used, on="vehicle_class", how="left", maintain_order="left")
        is_assumed = (col("origin") != "set") & (key in _ESTIMATED)
        value = pl.when(is_assumed).then(col("value").round()).otherwise("value")
        rows = rows.with_columns(value.alias(heading), pl.when(is_assumed).then(pl.lit(heading)).alias(key))
        rows = rows.drop("value", "origin")
        assumed.append(key)
    form = rows.select(
        col("vehicle_class").alias("Class"),
        col("vehicles").alias("Vehicles"),
        *CLASS_HEADINGS.values(),
        pl.lit(None, pl.String).alias(CONFIRMING_HEADING),
        col("meter_unit").alias("Use is in"),
        pl.concat_str(assumed, separator=", ", ignore_nulls=True).replace("", None).alias(_ASSUMED),
    )
    confirming = {"validate": "list", "source": ["Yes"], "input_message": f"Yes makes both limits yours. {_SAVE}"}
    checks = {CLASS_HEADINGS[key]: check for key, check in _CLASS_CHECKS.items()} | {CONFIRMING_HEADING: confirming}
    return Form(form, checks, tuple(checks), has_copies=True)


def budgets_form(store: Store) -> Form:
    """The shared money may bear the name of the one fund that uses it, but would then come back as that fund's."""
    shared = pl.when(col("is_shared").all()).then(pl.lit(ALL_FUNDS)).otherwise(pl.lit(OTHER_FUNDS))
    rows = store.frame(queries.BUDGETS).select(
        col("fiscal_year").alias("Fiscal year"),
        pl.when("is_shared").then(shared).otherwise("fund").alias("Fund"),
        col("budget").alias(BUDGET_HEADING),
        col("nominal_cost").alias("The plan spends"),
        col("backlog_vehicles").alias("Left waiting"),
        col("fund").alias("Called in the report"),
    )
    check = _at_least(0, f"For purchases, in that year's money. Blank: no limit is set. {_SAVE}")
    return Form(rows, {BUDGET_HEADING: check}, (BUDGET_HEADING,), has_copies=True)


def add_form(workbook: Workbook, title: str, form: Form, stamp: str) -> None:
    """The lock has no password: it only guards against typing where nothing would be read."""
    copied = [name for name in form.inputs if form.has_copies and name != CONFIRMING_HEADING]
    rows = form.rows.with_columns(*(col(name).alias(as_it_was(name)) for name in copied))
    rows = rows.with_columns(pl.lit(None, pl.String).alias(stamp))
    sheet = workbook.add_table(title, rows, form.inputs)
    sheet.set_column(form.rows.width, rows.width - 1, None, None, {"hidden": True})
    last_row = max(rows.height, 1)
    for heading, check in form.checks.items():
        place = rows.get_column_index(heading)
        sheet.data_validation(1, place, last_row, place, check)
    if _ASSUMED in rows.columns:
        first, last = (rows.get_column_index(name) for name in (copied[0], copied[-1]))
        notes, start = xl_col_to_name(rows.get_column_index(_ASSUMED)), xl_col_to_name(first)
        is_assumed = {"type": "formula", "criteria": f"=ISNUMBER(SEARCH({start}$1,${notes}2))"}
        sheet.conditional_format(
            1, first, last_row, last, is_assumed | {"format": workbook.book.add_format(_ASSUMED_STYLE)}
        )
    sheet.freeze_panes(1, 1)
    sheet.protect(options={"autofilter": True, "format_columns": True})
