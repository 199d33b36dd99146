"""What the manager has decided."""

import polars as pl

from transforms.parsing import choices
from transforms.parsing.fields import FieldReader
from transforms.parsing.kind import Field, RecordKind, need
from transforms.parsing.kinds import common
from transforms.parsing.reading import Notes
from warehouse.tables import records

_CHOICES = records.DECISIONS.columns["decision"].choices


def _decisions(text: pl.Series) -> pl.Series:
    by_letters = {choice.replace("_", ""): choice for choice in _CHOICES}
    return choices.looked_up(text.str.replace_all(r"[\W_]", ""), by_letters, pl.String())


def _without_zeros(rows: pl.DataFrame, reader: FieldReader, notes: Notes) -> pl.DataFrame:
    return rows.with_columns(pl.col("price").replace(0, None))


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
    },
    needs=(need("vehicle_id"), need("decision")),
    by_parts=(common.ID_BY_PARTS,),
    has_groups=False,
    derive=(_without_zeros,),
    skipped_without=("decision",),  # The plan's workbook lists every vehicle.
)
