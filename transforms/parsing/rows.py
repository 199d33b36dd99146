"""Deciding each row's fate: loaded, a duplicate, skipped or quarantined."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date

import polars as pl

from transforms.findings import Finding, Severity, examples, finding
from transforms.parsing import costs, findings, repeats, vocabulary
from transforms.parsing.cells import Refused, Sheet, known, trimmed
from transforms.parsing.dates import NO_DATE
from transforms.parsing.fields import EXPECTED, FieldReader
from transforms.parsing.furniture import is_furniture
from transforms.parsing.headers import Layout
from transforms.parsing.marks import Marks
from transforms.parsing.shaping import ROUNDED_ID, RULES, shape
from transforms.settings import Settings, Source
from warehouse.tables import audit, records

_VOIDED = (
    "meter",
    "condition",
    "fuel_economy",
    "life_years",
    "life_distance",
    "replacement_year",
    "retired_year",
    "value_date",
    "hour_meter",
    "distance",
    "is_after_missed_fill",
)
"""Fields whose bad value is dropped while the rest of the row loads."""
_MOVE_VERDICTS = ("distance", "quantity", "life_years", "life_distance", "replacement_year", "retired_year")
"""Those of them that are too few to lose one without a warning."""
_UNKNOWN_UNIT = "a number in a known unit"
_LONGEST_ID = 100
_LONGEST_VALUE = 200
"""The characters of a bad value that are kept: enough to recognise it."""
_FAULT = {"row": pl.UInt32, "field": pl.String, "reason": pl.String}
col = pl.col


@dataclass(frozen=True)
class Parsed:
    records: pl.DataFrame
    quarantine: pl.DataFrame
    findings: list[Finding]
    currency: str | None
    counts: dict[str, float]
    """Rows and money, by their columns in `audit.files`."""


@dataclass(frozen=True)
class _Body:
    """Rows below a sheet's header."""

    cells: pl.DataFrame
    lines: pl.Series
    widths: pl.Series | None

    def filter(self, keep: pl.Series) -> "_Body":
        widths = None if self.widths is None else self.widths.filter(keep)
        return _Body(self.cells.filter(keep), self.lines.filter(keep), widths)


@dataclass(frozen=True)
class _Judged:
    """Every row's values, and its fate."""

    values: pl.DataFrame
    declared: list[str]
    """The columns of the kind's table among the values."""
    analytes: list[str]
    faults: pl.DataFrame
    """The first fault of each row that is quarantined."""
    is_skipped: pl.Series
    is_good: pl.Series


def _fault(rows: pl.Series, field: str | None, reason: str) -> pl.DataFrame:
    return rows.to_frame("row").select(
        col("row").cast(pl.UInt32), field=pl.lit(field, pl.String), reason=pl.lit(reason)
    )


def parse_rows(
    sheet: Sheet,
    layout: Layout,
    source: Source,
    settings: Settings,
    label: str,
    file_date: date,
    this_year: int,
) -> Parsed:
    def reader_of(cells: pl.DataFrame, layout: Layout, source: Source) -> FieldReader:
        return FieldReader(sheet, layout, cells, source, settings, this_year)

    body, money_filtered, found = _wanted_rows(sheet, layout, source, label, reader_of)
    reader = reader_of(body.cells, layout, source)
    marks = _marks(body.cells, layout, source)
    judged = _judged(sheet, body, reader, marks, file_date, label, found)
    kept = _kept(judged, body, reader, marks, label, found)
    rows_read = sheet.cells.height - layout.row - 1
    return Parsed(
        records=_by_analyte(kept, judged.declared, judged.analytes) if judged.analytes else kept,
        quarantine=_quarantine(judged.faults, reader, layout, body.lines, label),
        findings=found,
        currency=costs.named_currency(reader),
        counts=_counts(source.kind, judged, kept, rows_read, money_filtered),
    )


def _judged(
    sheet: Sheet, body: _Body, reader: FieldReader, marks: Marks, file_date: date, label: str, found: list[Finding]
) -> _Judged:
    kind = reader.source.kind
    table = records.KINDS[kind]
    values = pl.DataFrame([reader.read(field) for field in reader.names])
    unread = [_unreadable(reader, values[field], kind) for field in reader.names]

    values, of_shaping = shape(values, reader, marks, file_date, label)
    found += of_shaping
    declared = [name for name in records.content(table) if name in values.columns]
    analytes = [field for field in reader.names if field not in vocabulary.FIELDS[kind]]
    values = values.cast({name: table.dtypes[name] for name in declared})
    faults = pl.concat(
        [_misshapen(sheet, reader.layout, body), *unread, *_impossible(kind, values, declared, analytes)]
    )

    is_skipped = values["is_left_out"] | is_furniture(kind, reader.layout, body.cells, values, faults["row"])
    faults = faults.filter(~is_skipped.gather(faults["row"]))
    is_voided = _is_voided(kind, faults, values)
    values = _without_values(values, faults.filter(is_voided), body.lines, label, found)
    faults = faults.filter(~is_voided).unique("row", keep="first").sort("row")
    is_good = ~is_skipped.clone().scatter(faults["row"], True)
    if analytes:  # A sample with no result is skipped.
        is_good &= ~values.select(pl.all_horizontal(col(analytes).is_null())).to_series()
    return _Judged(values, declared, analytes, faults, is_skipped, is_good)


def _kept(
    judged: _Judged, body: _Body, reader: FieldReader, marks: Marks, label: str, found: list[Finding]
) -> pl.DataFrame:
    """The good rows, less those whose money is already in others."""
    layout, source = reader.layout, reader.source
    headers = marks.headers()
    good = judged.values.select(*judged.declared, *judged.analytes, line=body.lines, is_header=headers.rows)
    if not judged.is_good.all():
        good = good.filter(judged.is_good)
        body = body.filter(judged.is_good)
    kept = repeats.without_repeats(source.kind, good, body.cells, layout, source, label, found)
    if source.kind == "maintenance":
        kept = repeats.without_order_totals(kept, headers, layout, source, label, found)
    kept = kept.drop("is_header")
    found += findings.of_sheet(kept, reader, body.cells, label, body.widths)
    return kept


def _counts(kind: str, judged: _Judged, kept: pl.DataFrame, rows_read: int, money_filtered: float) -> dict[str, float]:
    faults = judged.faults
    good_rows = int(judged.is_good.sum())
    # What stands under the cost of a shifted row might be from any column, so it is no money.
    money = costs.money_of(kind, judged.values).scatter(faults.filter(col("field").is_null())["row"], 0)
    return {
        "rows_read": rows_read,
        "rows_duplicate": good_rows - kept.height,
        "rows_skipped": rows_read - good_rows - faults.height,
        "money_read": costs.total(money) + money_filtered,
        "money_repeated": costs.total(money.filter(judged.is_good)) - costs.total(costs.money_of(kind, kept)),
        "money_skipped": costs.total(money.filter(judged.is_skipped)) + money_filtered,
        "money_quarantined": costs.total(money.gather(faults["row"])),
    }


_MakeReader = Callable[[pl.DataFrame, Layout, Source], FieldReader]


def _marks(cells: pl.DataFrame, layout: Layout, source: Source) -> Marks:
    has_statuses = source.kind in ("maintenance", "fuel", "downtime")
    return Marks(cells, layout, source if has_statuses else source.model_copy(update={"status_columns": []}))


def _wanted_rows(
    sheet: Sheet, layout: Layout, source: Source, label: str, reader_of: _MakeReader
) -> tuple[_Body, float, list[Finding]]:
    """The rows below the header that pass the source's filters and are not cancelled, and the money in the others."""
    below = sheet.rows(layout.row + 1)
    body = _Body(below.cells, below.lines, below.widths)
    money = 0.0
    for filters, is_wanted in ((source.where, True), (source.where_not, False)):
        for header, listed in filters.items():
            cells = trimmed(body.cells.to_series(layout.place(header))).str.to_lowercase().fill_null("")
            passes = cells.is_in([value.strip().lower() for value in listed]) == is_wanted
            money += _money_in(body.cells.filter(~passes), layout, source, reader_of)
            body = body.filter(passes)
    void = _marks(body.cells, layout, source).never_happened()
    if not void.words:
        return body, money, []
    amount = _money_in(body.cells.filter(void.rows), layout, source, reader_of)
    message = (
        f"Rows whose {void.words} are left out{f', with {amount:,.2f}' if amount else ''}. "
        "To count them, set status_columns = []."
    )
    return body.filter(~void.rows), money + amount, [finding("warning", "void_rows", label, void.rows.sum(), message)]


def _money_in(cells: pl.DataFrame, layout: Layout, source: Source, reader_of: _MakeReader) -> float:
    """The money in rows that are left out. Nothing in them may refuse the file, so their dates are not read."""
    if source.kind not in records.MONEY or cells.is_empty():
        return 0.0
    fields = vocabulary.FIELDS[source.kind]
    columns = {field: at for field, at in layout.columns.items() if fields[field].form not in ("day", "year")}
    undated = replace(layout, columns=columns)
    for decimal in (source.decimal, "."):
        reader = reader_of(cells, undated, source.model_copy(update={"decimal": decimal}))
        with suppress(Refused):
            values = pl.DataFrame([reader.read(field) for field in reader.names])
            shaped, _ = shape(values, reader, _marks(cells, layout, source), date.max, "")
            return costs.total(costs.money_of(source.kind, shaped))
    return 0.0


def _is_voided(kind: str, faults: pl.DataFrame, values: pl.DataFrame) -> pl.Series:
    """Whether each fault costs only its value, and not its row."""
    is_voided = faults["field"].is_in(_VOIDED).fill_null(False)
    if kind == "meters":
        return is_voided & (faults["field"] != "meter")
    if kind == "fuel":  # A fill in an unknown unit was still paid for.
        is_voided |= (faults["field"] == "quantity").fill_null(False) & _is_only_the_unit(faults, values)
    return is_voided


def _is_only_the_unit(faults: pl.DataFrame, values: pl.DataFrame) -> pl.Series:
    return faults["reason"].str.contains(_UNKNOWN_UNIT) & values["cost"].gather(faults["row"]).is_not_null()


def _impossible(kind: str, values: pl.DataFrame, declared: list[str], analytes: list[str]) -> list[pl.DataFrame]:
    """Faults in values that could be read, but break a rule or the table's declaration."""
    broken_rules = [
        _fault(values.select(rule).to_series().arg_true(), field, reason) for rule, field, reason in RULES.get(kind, [])
    ]
    bad_results = [_invalid(kind, values.select(value=analyte).fill_null(0), analyte) for analyte in analytes]
    foreign = _fault(values["is_foreign"].arg_true(), "currency", "is not the fleet's, and has no exchange rate")
    return [*broken_rules, *_bad_ids(values), foreign, _invalid(kind, values.select(declared)), *bad_results]


def _bad_ids(values: pl.DataFrame) -> list[pl.DataFrame]:
    is_rounded = values["vehicle_id"].str.contains(ROUNDED_ID)
    faults = [_fault(is_rounded.arg_true(), "vehicle_id", "was rounded by a spreadsheet, and could be any vehicle")]
    for field in sorted({"vehicle_id", "record_id"} & set(values.columns)):
        if (values[field].str.len_bytes() > _LONGEST_ID).any():  # Bytes are counted already, and characters are not.
            is_long = values[field].str.len_chars() > _LONGEST_ID
            faults.append(_fault(is_long.arg_true(), field, f"is longer than {_LONGEST_ID} characters"))
    return faults


def _without_values(
    values: pl.DataFrame, faults: pl.DataFrame, lines: pl.Series, label: str, found: list[Finding]
) -> pl.DataFrame:
    """NULL in place of each value at fault."""
    for (field,), voided in faults.group_by("field", maintain_order=True):
        values = values.with_columns(values[str(field)].clone().scatter(voided["row"], None))
        message = (
            f"Values of {field} were left out and their rows kept: lines {examples(lines.gather(voided['row']))}. "
            f"The first {voided['reason'][0]}."
        )
        severity: Severity = "warning" if field in _MOVE_VERDICTS else "info"
        found.append(finding(severity, "voided_values", label, voided["row"].n_unique(), message))
    return values


def _by_analyte(samples: pl.DataFrame, declared: list[str], analytes: list[str]) -> pl.DataFrame:
    return samples.unpivot(analytes, index=[*declared, "line"], variable_name="analyte").drop_nulls("value")


def _misshapen(sheet: Sheet, layout: Layout, body: _Body) -> pl.DataFrame:
    widths = body.widths
    if widths is None or sheet.widths is None or widths.is_empty():
        return pl.DataFrame(schema=_FAULT)
    named = sheet.widths[layout.row]
    usual = widths.mode().min()
    has_text = [col(name).str.strip_chars() != "" for name in body.cells.columns[named:]]
    spills = body.cells.select(pl.any_horizontal(pl.lit(False), *has_text)).to_series()
    # A separator that ends every line is a habit of the exporter; one more on a single line is a shift.
    is_long = (widths > named) & ((widths != usual) | spills.fill_null(False))
    is_cut = (widths < named) & (widths < usual) & (body.lines == sheet.lines[-1]) & sheet.is_unfinished
    return pl.concat(
        [
            _fault(
                is_long.arg_true(),
                None,
                f"The row has more fields than the header's {named}, so its values have shifted. "
                "Put quotes round the text that holds a separator.",
            ),
            _fault(is_cut.arg_true(), None, "The file ends in the middle of this row. Export or copy it again."),
        ]
    )


def _unreadable(reader: FieldReader, values: pl.Series, kind: str) -> pl.DataFrame:
    field = values.name
    form = reader.form(field)
    text = reader.text(field)
    if (
        values.null_count() == text.null_count()
        or form in ("id", "text", "product")
        or field in ("work_type", "is_retired")
    ):
        return pl.DataFrame(schema=_FAULT)
    rows = (values.is_null() & text.is_not_null()).arg_true()
    written = known(text.gather(rows))
    is_blank = written.is_null()
    if form in ("day", "moment", "year") and field not in vocabulary.REQUIRED[kind]:
        is_blank |= written.str.contains(NO_DATE)
    expected = EXPECTED.get(form, _UNKNOWN_UNIT if field in reader.units else "a number")
    if field == "decision":
        expected = "one of replace, keep, approved, on_order and retire"
    return _fault(rows.filter(~is_blank), field, f"is not {expected}")


def _invalid(kind: str, values: pl.DataFrame, analyte: str | None = None) -> pl.DataFrame:
    table = records.KINDS[kind]
    reasons = {
        name: f"is not between {c.least:g} and {c.most:g}"
        if c.most < 1e300
        else f"is not a finite number from {c.least:g}"
        for name, c in table.columns.items()
    }
    reason = (
        pl.when(col("check") == "not_nullable").then(pl.lit("is missing")).otherwise(col("column").replace(reasons))
    )
    field = pl.lit(analyte) if analyte else col("column")
    return table.failures(values).select(row=col("index").cast(pl.UInt32), field=field, reason=reason)


def _quarantine(
    faults: pl.DataFrame, reader: FieldReader, layout: Layout, lines: pl.Series, label: str
) -> pl.DataFrame:
    """Only the mapped field at fault is kept. A shifted row keeps no value, which might be from any column."""
    parts = []
    for (field,), rows in faults.group_by("field"):
        rows = rows.with_columns(
            file=pl.lit(label), line=lines.gather(rows["row"]), header=None, value=None, kind=None, load_id=None
        )
        if field is not None:
            reason = pl.format("{} {}. Correct it in the file, or mend the source's mapping.", "field", "reason")
            rows = rows.with_columns(header=pl.lit(layout.header(field) or None), reason=reason)
        if field in reader.names:
            rows = rows.with_columns(value=reader.text(field).gather(rows["row"]).str.slice(0, _LONGEST_VALUE))
        parts.append(rows)
    # The kind and the load are added when the rows are stored.
    return audit.QUARANTINE.stack(parts).drop("kind", "load_id").sort("line")
