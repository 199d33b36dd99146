"""One file and one source to the rows that it would load."""

from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from typing import Any

import polars as pl

from pipelines.fleet.folder import digest
from pipelines.intake.extract_faults import against_the_mapping, is_recent_extract
from transforms.findings import Finding, Severity, finding
from transforms.parsing.cells import DATE_LIKE, Refused, Sheet
from transforms.parsing.fields import Origin
from transforms.parsing.guessing.headers import top_rows
from transforms.parsing.guessing.layouts import Plain, as_plain, sections
from transforms.parsing.guessing.layouts.groups import has_vehicle_column, named_for_vehicles
from transforms.parsing.guessing.settling import propose, settle
from transforms.parsing.kinds import KINDS
from transforms.parsing.reading import Reading
from transforms.parsing.rows import Parsed, parse_rows
from transforms.parsing.words import key
from transforms.settings import Settings, Source
from warehouse.loads import Part
from warehouse.record_table import RecordTable
from warehouse.tables import audit

_MOST_ROWS_OF_NOTES = 20
"""A sheet this short is probably a cover or notes, and nothing is lost by passing it over."""
_PLACES = 4
"""Money is summed in ten-thousandths."""
_MOST_BAD_SHARE = 0.5
"""When more of a file's rows are bad, its mapping is the likelier fault."""


@dataclass(frozen=True)
class Export:
    """A file's cells."""

    name: str
    """Under inbox/."""
    sheets: list[Sheet]
    day: date
    """When it was saved."""

    def tables(self, source: Source | None) -> list[Sheet]:
        return [table for sheet in self.sheets for table in sections(sheet, source)]

    def origin(self, table: Sheet, settings: Settings, *, has_siblings: bool) -> Origin:
        return Origin(f"{self.name}/{table.name}" if has_siblings else self.name, self.day, settings, date.today().year)


@dataclass(frozen=True)
class Load:
    summary: dict[str, Any]
    """Its part of a row of `audit.files`."""
    parts: list[Part]
    quarantine: pl.DataFrame
    columns: pl.DataFrame
    findings: list[Finding]
    currencies: list[str]
    """The main currency of each part that names one."""
    readings: list[Reading]


@dataclass(frozen=True)
class _Table:
    """A table that has the columns of a source."""

    plain: Plain
    origin: Origin
    proposed: Reading


def is_named(sheet: Sheet, wanted: str) -> bool:
    """By its whole name, its last part, or the sheet or member that it is a section of."""
    name = sheet.name.strip().casefold()
    return f"/{wanted.strip().casefold()}/" in f"/{name}/"


def parse_file(export: Export, source: Source, settings: Settings) -> Load:
    found: list[Finding] = []
    readings = []
    parsed = []
    parts = []
    for table in _readable(export, source, settings, found):
        reading, rows = _parsed(table, export)
        readings.append(reading)
        parsed.append(rows)
        parts.append(Part(table.origin.label, _layout_digest(reading), rows.records, rows.left_out))
        found += rows.findings
        if encoding := table.plain.sheet.guessed_encoding:
            found.append(_guessed_encoding(table.origin.label, encoding))
    quarantine = pl.concat(part.quarantine for part in parsed)
    stored = KINDS[source.kind].table
    summary = _summary(stored, parsed)
    if not stored.is_typed_by_hand:  # Those rows are few, and there may be none yet.
        unreadable = quarantine.filter(pl.col("field").ne_missing("currency"))
        unreadable = against_the_mapping(unreadable, export.name, source, summary["rows_loaded"])
        _require_mostly_good(unreadable, summary["rows_read"] - summary["rows_skipped"], readings[0].headers)
        has_open_jobs = any(part.left_out["money_type"].is_in(audit.NOT_YET_BILLED).any() for part in parts)
        if summary["rows_read"] and not (summary["rows_loaded"] or has_open_jobs or is_recent_extract(export.name)):
            message = f"Every row was skipped when read as {source.kind}. Check the source's filters and separator."
            found.append(finding("warning", "nothing_loaded", export.name, summary["rows_read"], message))
    columns = pl.concat(part.columns for part in parsed)
    currencies = [part.currency for part in parsed if part.currency]
    return Load(summary, parts, quarantine, columns, found, currencies, readings)


def _parsed(table: _Table, export: Export) -> tuple[Reading, Parsed]:
    try:
        settled = settle(table.plain, table.proposed, table.origin)
        return settled.reader.reading, parse_rows(*settled)
    except Refused as refusal:
        where = "" if table.origin.label == export.name else f'on sheet "{table.plain.sheet.name}", '
        raise Refused(f"{where}{refusal}", refusal.about, table.plain.names) from None


def _chosen(tables: list[Sheet], source: Source) -> list[Sheet]:
    if source.sheet is None:  # The plan's workbook has many sheets besides the one that was typed in.
        is_typed = KINDS[source.kind].table.is_typed_by_hand
        return [table for table in tables if is_typed and is_named(table, source.kind)] or tables
    chosen = [table for table in tables if is_named(table, source.sheet)]
    if tables and not chosen:
        names = ", ".join(table.name for table in tables)
        raise Refused(f'it has no sheet "{source.sheet}", only {names}. Mend that name', about=source.sheet)
    return chosen


def _readable(export: Export, source: Source, settings: Settings, found: list[Finding]) -> list[_Table]:
    """The tables that have the source's columns. The others are passed over with a finding, unless all are."""
    tables = export.tables(source)
    chosen = [as_plain(table, export.name, source) for table in _chosen(tables, source)]
    read = []
    refusals = []
    for table in _with_sheets_as_vehicles(chosen, export.name, source) if len(tables) > 1 else chosen:
        origin = export.origin(table.sheet, settings, has_siblings=len(tables) > 1)
        try:
            read.append(_Table(table, origin, propose(table, source, origin)))
        except Refused as refusal:
            refusals.append((table.sheet, refusal))
    if not read:
        nearest = max(refusals, key=lambda refused: refused[0].cells.height, default=None)
        raise nearest[1] if nearest else Refused("it is empty. Export it again")
    for sheet, cause in refusals:
        severity: Severity = "warning" if _may_hold_records(sheet, read[0].proposed) else "info"
        message = f'The sheet "{sheet.name}" was not read as {source.kind}: {cause}.'
        found.append(finding(severity, "sheet_passed_over", f"{export.name}/{sheet.name}", None, message))
    # Any sheet with ids would pass for a register, so one that has nothing else is used only if it is alone.
    return [table for table in read if len(table.proposed.columns) > 1] or read


def _with_sheets_as_vehicles(tables: list[Plain], file: str, source: Source) -> list[Plain]:
    if source.vehicle_from or "vehicle_id" in source.constants or not KINDS[source.kind].has_groups:
        return tables
    names = named_for_vehicles([table.sheet.name for table in tables if not has_vehicle_column(table)])
    by_sheet = source.model_copy(update={"vehicle_from": "sheet"})
    guess = 'Its name is taken as its vehicle\'s id. To confirm that, set vehicle_from = "sheet"; else map vehicle_id.'
    return [
        as_plain(table.sheet.with_guess(guess), file, by_sheet) if table.sheet.name in names else table
        for table in tables
    ]


def _may_hold_records(table: Sheet, like: Reading) -> bool:
    """A cover or notes is short, has few dates, and shares no headers with the sheets that were read."""
    if table.cells.height > _MOST_ROWS_OF_NOTES:
        return True
    known = {key(header) for header in like.headers if header}
    shared = max((len(known & {key(cell) for cell in row}) for row in top_rows(table).values()), default=0)
    is_dated_row = pl.any_horizontal(pl.all().str.contains(DATE_LIKE)) & (pl.sum_horizontal(pl.all().is_not_null()) > 2)
    return shared > 1 or not table.cells.filter(is_dated_row).is_empty()


def unread_sheets(export: Export, sources: list[Source], settings: Settings) -> list[Finding]:
    """Sheets that no source names, although one could read them, as when a workbook gains a year."""
    if any(source.sheet is None for source in sources):
        return []
    found = []
    for table in export.tables(sources[0]):
        if any(is_named(table, source.sheet or "") for source in sources):
            continue
        origin = export.origin(table, settings, has_siblings=True)
        for source in (source for source in sources if not KINDS[source.kind].table.is_typed_by_hand):
            with suppress(Refused):
                [plain] = _with_sheets_as_vehicles([as_plain(table, export.name, source)], export.name, source)
                propose(plain, source, origin)
                message = f'The sheet "{table.name}" has the columns of {source.kind}, but no source names it. Add one.'
                found.append(finding("warning", "sheet_passed_over", origin.label, None, message))
                break
    return found


def _layout_digest(reading: Reading) -> str:
    """Of its headers, and of those that give its cost, since two sources may read different ones."""
    amounts = [reading.header(name) for name in reading.columns if name.endswith("cost")]
    return digest(sorted(key(header) for header in reading.headers if header), sorted(map(key, amounts)))


def _guessed_encoding(label: str, encoding: str) -> Finding:
    severity: Severity = "info" if encoding == "cp1252" else "warning"
    message = f"The text is not UTF-8, and was read as {encoding}. If accents look wrong, set encoding."
    return finding(severity, "guessed_encoding", label, None, message)


def _summary(table: RecordTable, parts: list[Parsed]) -> dict[str, Any]:
    counts = {name: round(sum(part.counts[name] for part in parts), _PLACES) for name in parts[0].counts}
    days = pl.Series(dtype=pl.Date)
    if table.dating:
        days = pl.concat(part.records[table.dating.column].cast(pl.Date) for part in parts)
    return counts | {"kind": table.short_name, "first_date": days.min(), "last_date": days.max()}


def _require_mostly_good(quarantine: pl.DataFrame, rows: int, headers: list[str]) -> None:
    if quarantine.height <= _MOST_BAD_SHARE * rows:
        return
    typical = quarantine.filter(pl.col("reason") == pl.col("reason").mode().min()).row(0, named=True)
    where = f"line {typical['line']}"
    if typical["header"]:
        where += f', column "{typical["header"]}"'
    if typical["value"]:
        where += f', value "{typical["value"]}"'
    mend = f"Check columns.{typical['field']}, date_format and decimal" if typical["field"] else "Check separator"
    raise Refused(
        f"{quarantine.height:,} of its {rows:,} rows are bad, so its mapping is the likely cause. "
        f"At {where}: {typical['reason'].split('. ')[0]}. {mend}",
        typical["header"] or "",
        headers,
    )
