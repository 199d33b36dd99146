"""From a reading to records. Each row is loaded, a duplicate, skipped or quarantined, and nothing is guessed."""

from contextlib import suppress
from dataclasses import dataclass

import polars as pl

from transforms.findings import Finding
from transforms.parsing import costs, faults
from transforms.parsing.cells import Refused, Sheet
from transforms.parsing.column_audit import audited_columns
from transforms.parsing.fields import FieldReader
from transforms.parsing.furniture import is_furniture
from transforms.parsing.reading import Notes
from warehouse.tables import audit

_NO_LEFT_OUT = audit.LEFT_OUT.empty().drop("kind", "load_id")
col = pl.col


@dataclass(frozen=True)
class Parsed:
    records: pl.DataFrame
    quarantine: pl.DataFrame
    left_out: pl.DataFrame
    columns: pl.DataFrame
    """Its rows of `audit.columns`."""
    findings: list[Finding]
    currency: str | None
    counts: dict[str, float]
    """Rows and money, by their columns in `audit.files`."""


@dataclass(frozen=True)
class _Judged:
    """Every row's values, and its fate."""

    rows: pl.DataFrame
    faults: pl.DataFrame
    """The first fault of each row that is quarantined."""
    is_skipped: pl.Series
    is_good: pl.Series


def parse_rows(reader: FieldReader, filtered: Sheet) -> Parsed:
    """`filtered` has the rows that the source's filters leave out."""
    kind = reader.reading.kind
    notes = Notes(reader.origin.label)
    for guess in reader.reading.guesses:
        if guess.message:
            notes.warn(guess.finding, None, guess.message)
    judged = _judged(derived(reader, notes), reader, notes)
    kept = _kept(judged, reader, notes)
    unwanted = _unwanted(reader, filtered)
    left_out = _left_out(judged.rows, reader)
    _warn_of_left_out(left_out, reader, notes)
    records = kind.as_records(kept, reader, notes) if kind.as_records else kept
    return Parsed(
        records=records.drop("row"),
        quarantine=faults.quarantine(judged.faults, reader),
        left_out=left_out if unwanted is None else pl.concat([left_out, _left_out(unwanted, reader)]),
        columns=audited_columns(reader, judged.is_good, notes),
        findings=notes.found,
        currency=costs.named_currency(reader),
        counts=_counts(reader, judged, kept, filtered.cells.height, unwanted),
    )


def derived(reader: FieldReader, notes: Notes) -> pl.DataFrame:
    """Every row, with the columns of the kind's table and its `line`."""
    kind = reader.reading.kind
    table = kind.table
    rows = pl.DataFrame([reader.read(name) for name in reader.reading.fields])
    # Of a row of samples, the analyte and its value are made later.
    absent = [name for name in table.content if name not in rows.columns and name not in ("analyte", "value")]
    rows = rows.with_columns(
        *(pl.lit(None, table.dtypes[name]).alias(name) for name in absent),
        line=reader.body.lines,
        money_type=pl.lit(None, pl.String),
        is_foreign=False,
    )
    rows = costs.without_marked(rows, reader, "void", "estimate")
    for step in (*kind.derive, costs.in_one_currency):
        rows = step(rows, reader, notes)
    return rows.cast({name: table.dtypes[name] for name in table.content if name in rows.columns})


def _judged(rows: pl.DataFrame, reader: FieldReader, notes: Notes) -> _Judged:
    found = faults.faults_of(rows, reader)
    is_empty, is_blank = _without_content(rows, found, reader)
    is_spared = faults.costs_only_its_value(found, rows, reader) & ~is_empty.gather(found["row"])
    unreadable = found["row"].filter(~is_spared)
    # A shifted row's words may be from any column.
    is_left_out = rows["money_type"].is_not_null().scatter(found.filter(col("field").is_null())["row"], False)
    is_skipped = is_blank | is_left_out | is_furniture(rows, unreadable, reader, notes)
    is_told = ~is_skipped.gather(found["row"])
    rows = faults.without_values(rows, found.filter(is_told & is_spared), reader, notes)
    quarantined = found.filter(is_told & ~is_spared).unique("row", keep="first").sort("row")
    rows = rows.with_columns(pl.when(is_left_out).then("money_type"))
    return _Judged(rows, quarantined, is_skipped, ~is_skipped.clone().scatter(quarantined["row"], True))


def _without_content(rows: pl.DataFrame, found: pl.DataFrame, reader: FieldReader) -> tuple[pl.Series, pl.Series]:
    """The rows that have no value to record, and those of them that were written blank and not unreadably."""
    names = [name for name in reader.reading.kind.skipped_without if name in rows.columns] + faults.other_fields(reader)
    if not names:
        return reader.on_every_row(False), reader.on_every_row(False)
    is_empty = rows.select(pl.all_horizontal(col(names).is_null())).to_series()
    unreadable = found.filter(col("field").is_in(names), col("reason") != faults.MISSING)["row"]
    return is_empty, is_empty.clone().scatter(unreadable, False)


def _kept(judged: _Judged, reader: FieldReader, notes: Notes) -> pl.DataFrame:
    """The good rows, less those whose money is already in others."""
    kind = reader.reading.kind
    stored = [name for name in kind.table.content if name in judged.rows.columns]
    rows = judged.rows.select(*stored, *faults.other_fields(reader), "line").with_row_index("row")
    if not judged.is_good.all():
        rows = rows.filter(judged.is_good)
    for step in kind.without_repeats:
        rows = step(rows, reader, notes)
    for review in kind.reviews:
        review(rows, reader, notes)
    widths = reader.body.widths
    if widths is not None and len(widths := widths.filter(judged.is_good)) and (short := (widths < widths.max()).sum()):
        notes.tell("short_rows", short, "Rows have fewer fields than others; their last ones were taken as blank.")
    return rows


def _unwanted(reader: FieldReader, filtered: Sheet) -> pl.DataFrame | None:
    """The rows that a filter leaves out, as far as they can be read. Nothing in them may refuse the file."""
    if filtered.cells.is_empty():
        return None
    other = FieldReader(reader.reading, filtered, reader.origin)
    with suppress(Refused):
        rows = derived(other, Notes(""))
        return rows.with_columns(money_type=pl.when(other.marked(audit.FILTERED)).then(pl.lit(audit.FILTERED)))
    return None


def _left_out(rows: pl.DataFrame, reader: FieldReader) -> pl.DataFrame:
    table = reader.reading.kind.table
    if not rows["money_type"].count() or table.dating is None:
        return _NO_LEFT_OUT
    cost = costs.given(rows, "cost")
    left_out = rows.drop_nulls("money_type").with_columns(
        file=pl.lit(reader.origin.label),
        date=table.dating.column,
        description=table.matching.words,
        cost=pl.when(cost.abs() <= costs.LARGEST_AMOUNT).then(cost),
    )
    return left_out.select(_NO_LEFT_OUT.columns).cast(_NO_LEFT_OUT.schema)


def _warn_of_left_out(left_out: pl.DataFrame, reader: FieldReader, notes: Notes) -> None:
    for (name,), rows in left_out.group_by("money_type", maintain_order=True):
        if name == "open_order":
            message = "Open orders with no date yet count as no cost until they have one; audit.left_out lists them."
            notes.tell("open_orders", rows.height, message)
            continue
        never_happened = name in ("void", "estimate")
        marked_by = reader.reading.marked_by(name)
        amount = f", with {rows['cost'].sum():,.2f}" if rows["cost"].count() else ""
        message = (
            f"{f'Rows whose {marked_by}' if marked_by else 'Rows'} are left out as {audit.LEFT_OUT_MONEY[name]}{amount}"
            f"; audit.left_out lists them. To count them, set {'status' if never_happened else 'type'}_columns = []."
        )
        notes.warn("void_rows" if never_happened else "not_running_costs", rows.height, message)


def _counts(
    reader: FieldReader, judged: _Judged, kept: pl.DataFrame, rows_filtered: int, unwanted: pl.DataFrame | None
) -> dict[str, float]:
    kind = reader.reading.kind
    good_rows = int(judged.is_good.sum())
    rows_read = judged.rows.height + rows_filtered
    counts: dict[str, float] = {
        "rows_read": rows_read,
        "rows_loaded": kept.height,
        "rows_duplicate": good_rows - kept.height,
        "rows_skipped": rows_read - good_rows - judged.faults.height,
        "rows_quarantined": judged.faults.height,
    }
    if not kind.table.money:
        return counts
    # What stands under the cost of a shifted row might be from any column, so it is no money.
    money = costs.money_of(kind, judged.rows).scatter(judged.faults.filter(col("field").is_null())["row"], 0)
    money_filtered = 0 if unwanted is None else costs.total(costs.money_of(kind, unwanted))
    return counts | {
        "money_read": costs.total(money) + money_filtered,
        "money_repeated": costs.total(money.filter(judged.is_good)) - costs.total(costs.money_of(kind, kept)),
        "money_skipped": costs.total(money.filter(judged.is_skipped)) + money_filtered,
        "money_quarantined": costs.total(money.gather(judged.faults["row"])),
    }
