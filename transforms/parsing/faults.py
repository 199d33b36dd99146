"""What is wrong with a row. A fault has the `row`'s place, the `field` to blame and a `reason`."""

import polars as pl

from transforms.findings import examples
from transforms.parsing.cells import Sheet, known
from transforms.parsing.choices import ROUNDED_ID
from transforms.parsing.dates import NO_DATE
from transforms.parsing.fields import FieldReader
from transforms.parsing.reading import Notes
from warehouse.declaration import Table
from warehouse.tables import audit

_EXPECTED = {
    "day": "a date",
    "moment": "a date and time",
    "year": "a year",
    "flag": "yes or no",
    "hours": "a length of time",
    "days": "a length of time",
    "unit": "a known value",
    "life": "a number of years or months",
    "choice": "a known value",
}
MISSING = "is missing"
_UNKNOWN_UNIT = "a number in a known unit"
_LONGEST_ID = 100
_LONGEST_VALUE = 200
"""The characters of a bad value that are kept: enough to recognise it."""
_NONE = pl.DataFrame(schema={"row": pl.UInt32, "field": pl.String, "reason": pl.String})
col = pl.col


def _fault(rows: pl.Series, field: str | None, reason: str) -> pl.DataFrame:
    if rows.is_empty():
        return _NONE
    return rows.to_frame("row").select(
        col("row").cast(pl.UInt32), field=pl.lit(field, pl.String), reason=pl.lit(reason)
    )


def faults_of(rows: pl.DataFrame, reader: FieldReader) -> pl.DataFrame:
    """A row's first fault is the one to tell."""
    kind = reader.reading.kind
    return pl.concat(
        [
            *_misshapen(reader.body),
            *(_unreadable(reader, name) for name in reader.reading.fields),
            *(_fault(rows.select(test).to_series().arg_true(), field, why) for test, field, why in kind.impossible),
            *_bad_ids(rows),
            _fault(rows["is_foreign"].arg_true(), "currency", "is not the fleet's, and has no exchange rate"),
            _invalid(kind.table, rows.select(name for name in kind.table.content if name in rows.columns)),
            *(_invalid(kind.table, rows.select(value=name).fill_null(0), name) for name in other_fields(reader)),
        ]
    )


def other_fields(reader: FieldReader) -> list[str]:
    """Fields such as analytes, of which a row may have any number. Each is stored as a `value`."""
    kind = reader.reading.kind
    if kind.other_fields is None:
        return []
    return [name for name in reader.reading.fields if name not in kind.table.columns]


def _misshapen(body: Sheet) -> list[pl.DataFrame]:
    widths, named = body.widths, body.header_width
    if widths is None or named is None or widths.is_empty():
        return []
    usual = widths.mode().min()
    has_text = [col(name).str.strip_chars() != "" for name in body.cells.columns[named:]]
    spills = body.cells.select(pl.any_horizontal(pl.lit(False), *has_text)).to_series()
    # A separator that ends every line is a habit of the exporter; one more on a single line is a shift.
    is_long = (widths > named) & ((widths != usual) | spills.fill_null(False))
    is_cut = (widths < named) & (widths < usual) & (body.lines == body.lines[-1]) & body.is_unfinished
    shifted = (
        f"The row has more fields than the header's {named}, so its values have shifted. "
        "Put quotes round the text that holds a separator."
    )
    cut = "The file ends in the middle of this row. Export or copy it again."
    return [_fault(is_long.arg_true(), None, shifted), _fault(is_cut.arg_true(), None, cut)]


def _unreadable(reader: FieldReader, name: str) -> pl.DataFrame:
    kind = reader.reading.kind
    field = kind.field(name)
    values, text = reader.read(name), reader.text(name)
    if values.null_count() == text.null_count() or field.form in ("id", "text", "product") or field.if_bad == "ignore":
        return _NONE
    rows = (values.is_null() & text.is_not_null()).arg_true()
    written = known(text.gather(rows))
    is_blank = written.is_null()
    if field.form in ("day", "moment", "year") and not any(need.choices == (name,) for need in kind.needs):
        is_blank |= written.str.contains(NO_DATE)
    has_units = field.form in ("distance", "volume") and reader.measured(name).units is not None
    expected = field.expected or _EXPECTED.get(field.form, _UNKNOWN_UNIT if has_units else "a number")
    return _fault(rows.filter(~is_blank), name, f"is not {expected}")


def _bad_ids(rows: pl.DataFrame) -> list[pl.DataFrame]:
    if "vehicle_id" not in rows.columns:
        return []
    is_rounded = rows["vehicle_id"].str.contains(ROUNDED_ID)
    faults = [_fault(is_rounded.arg_true(), "vehicle_id", "was rounded by a spreadsheet, and could be any vehicle")]
    for field in sorted({"vehicle_id", "record_id"} & set(rows.columns)):
        if (rows[field].str.len_bytes() > _LONGEST_ID).any():  # Bytes are counted already, and characters are not.
            is_long = rows[field].str.len_chars() > _LONGEST_ID
            faults.append(_fault(is_long.arg_true(), field, f"is longer than {_LONGEST_ID} characters"))
    return faults


def _invalid(table: Table, rows: pl.DataFrame, field: str | None = None) -> pl.DataFrame:
    failures = table.failures(rows)
    if failures.is_empty():
        return _NONE
    ranges = {
        name: f"is not between {c.least:g} and {c.most:g}"
        if c.most < 1e300
        else f"is not a finite number from {c.least:g}"
        for name, c in table.columns.items()
    }
    reason = pl.when(col("check") == "not_nullable").then(pl.lit(MISSING)).otherwise(col("column").replace(ranges))
    return failures.select(row=col("index").cast(pl.UInt32), field=pl.lit(field) if field else "column", reason=reason)


def costs_only_its_value(faults: pl.DataFrame, rows: pl.DataFrame, reader: FieldReader) -> pl.Series:
    """Whether each fault leaves the rest of its row good. A fill in an unknown unit was still paid for."""
    fields = reader.reading.kind.fields
    is_spared = faults["field"].is_in([name for name, field in fields.items() if field.if_bad in ("drop", "warn")])
    if "cost" in rows.columns:
        is_only_the_unit = (faults["field"] == "quantity") & faults["reason"].str.contains(_UNKNOWN_UNIT)
        is_spared |= is_only_the_unit & rows["cost"].gather(faults["row"]).is_not_null()
    return is_spared.fill_null(False)


def without_values(rows: pl.DataFrame, faults: pl.DataFrame, reader: FieldReader, notes: Notes) -> pl.DataFrame:
    """NULL in place of each value at fault."""
    for (name,), voided in faults.group_by("field", maintain_order=True):
        rows = rows.with_columns(rows[str(name)].clone().scatter(voided["row"], None))
        lines = examples(reader.body.lines.gather(voided["row"]))
        message = f"Values of {name} were left out and their rows kept: lines {lines}. The first {voided['reason'][0]}."
        note = notes.tell if reader.reading.kind.field(str(name)).if_bad == "drop" else notes.warn
        note("voided_values", voided["row"].n_unique(), message)
    return rows


def quarantine(faults: pl.DataFrame, reader: FieldReader) -> pl.DataFrame:
    """Only the mapped field at fault is kept. A shifted row keeps no value, which might be from any column."""
    parts = []
    for (field,), rows in faults.group_by("field"):
        lines = reader.body.lines.gather(rows["row"])
        rows = rows.with_columns(
            file=pl.lit(reader.origin.label), line=lines, header=None, value=None, kind=None, load_id=None
        )
        if field is not None:
            reason = pl.format("{} {}. Correct it in the file, or mend the source's mapping.", "field", "reason")
            rows = rows.with_columns(header=pl.lit(reader.reading.header(field) or None), reason=reason)
        if reader.has(field):
            rows = rows.with_columns(value=reader.text(field).gather(rows["row"]).str.slice(0, _LONGEST_VALUE))
        parts.append(rows)
    # The kind and the load are added when the rows are stored.
    return audit.QUARANTINE.stack(parts).drop("kind", "load_id").sort("line")
