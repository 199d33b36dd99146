"""Settings of classes, from a spreadsheet."""

import polars as pl

from transforms.parsing import answers
from transforms.parsing.fields import FieldReader
from transforms.parsing.kind import Field, RecordKind, need
from transforms.parsing.reading import Notes
from transforms.settings.answers import CLASS_HEADINGS, CONFIRMING_HEADING, NUMBER_KEYS, TEXT_KEYS
from warehouse.tables import records

_LIMITS = ("max_life_years", "max_life_distance")
_COLUMNS = ("row", "line", "vehicle_class", "setting", "value", "text", "cell")
col = pl.col


def _a_row_a_setting(rows: pl.DataFrame, reader: FieldReader, notes: Notes) -> pl.DataFrame:
    is_confirmed = reader.read("is_confirmed").gather(rows["row"]) if reader.has("is_confirmed") else None
    parts = [rows.clear().with_columns(value=pl.lit(None, pl.Float64))]
    for key in filter(reader.has, NUMBER_KEYS):
        counts_unchanged = is_confirmed.fill_null(False) if key in _LIMITS and is_confirmed is not None else None
        found = answers.answers_in(key, rows, reader, notes, counts_unchanged=counts_unchanged)
        parts.append(found.with_columns(setting=pl.lit(key)))
    for key in filter(reader.has, TEXT_KEYS):
        found = rows.with_columns(text=reader.read(key).gather(rows["row"]), cell=answers.cell_of(key, reader))
        parts.append(found.drop_nulls("text").with_columns(setting=pl.lit(key)))
    return pl.concat(parts, how="diagonal").select(_COLUMNS)


KIND = RecordKind(
    table=records.CLASSES,
    fields={
        "vehicle_class": Field("text", "class"),
        **answers.with_copies(dict.fromkeys((*NUMBER_KEYS, *TEXT_KEYS), "") | CLASS_HEADINGS),
        "is_confirmed": Field("flag", CONFIRMING_HEADING, if_bad="ignore"),
    },
    needs=(need("vehicle_class"),),
    name_hint=r"\bclasses\b",
    has_groups=False,
    skipped_without=("vehicle_class",),
    as_records=_a_row_a_setting,
)
