"""What the manager has decided."""

import polars as pl

from transforms.parsing import choices
from transforms.parsing.fields import FieldReader
from transforms.parsing.kind import Field, Impossible, RecordKind, need
from transforms.parsing.kinds import common
from transforms.parsing.reading import Notes
from warehouse.tables import records

_CHOICES = records.DECISIONS.columns["decision"].choices
_ACTIONS = records.DECISIONS.columns["action"].choices
_TOO_MANY = records.DECISIONS.columns["count"].most + 1
_IS_ADD = pl.col("decision") == "add"


def _decisions(text: pl.Series) -> pl.Series:
    by_letters = {choice.replace("_", ""): choice for choice in _CHOICES}
    return choices.looked_up(text.str.replace_all(r"[\W_]", ""), by_letters, pl.String())


def _actions(text: pl.Series) -> pl.Series:
    return choices.looked_up(text, {action: action for action in _ACTIONS}, pl.String())


def _without_zeros(rows: pl.DataFrame, reader: FieldReader, notes: Notes) -> pl.DataFrame:
    return rows.with_columns(pl.col("price").replace(0, None))


def _with_counts(rows: pl.DataFrame, reader: FieldReader, notes: Notes) -> pl.DataFrame:
    count = pl.when(_IS_ADD).then("count")
    return rows.with_columns(count.clip(0, _TOO_MANY), is_count_broken=count % 1 != 0)


KIND = RecordKind(
    table=records.DECISIONS,
    fields={
        "vehicle_id": common.ID,
        "decision": Field(
            "choice",
            words=_decisions,
            expected=f"one of {', '.join(_CHOICES[:-1])} and {_CHOICES[-1]}",
        ),
        "fiscal_year": Field("year", "fy, budget year, decision year, year", may_be_planned=True),
        "price": Field("money", "quoted price, quote", is_large=True),
        "reason": Field("text", "decision reason, why, notes, note, comments, comment"),
        "delivery_date": Field("day", "expected delivery", may_be_planned=True),
        "vehicle_class": Field("text", "class", points=0),
        "count": Field("number", points=0),
        "department": Field("text", points=0),
        "fund": Field("text", points=0),
        "action": Field("choice", words=_actions, if_bad="ignore", points=0),
        "option": Field("text", points=0),
    },
    needs=(need("vehicle_id", "vehicle_class count"), need("decision")),
    impossible=(
        Impossible(pl.col("vehicle_id").is_null() & ~_IS_ADD, "vehicle_id", "is missing"),
        Impossible(pl.col("vehicle_class").is_null() & _IS_ADD, "vehicle_class", "is missing: say what to add"),
        Impossible(pl.col("is_count_broken"), "count", "is not a whole number"),
    ),
    by_parts=(common.ID_BY_PARTS,),
    has_groups=False,
    derive=(_without_zeros, _with_counts),
    skipped_without=("decision",),  # The plan's workbook lists every vehicle.
)
