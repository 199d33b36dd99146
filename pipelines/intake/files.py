"""One file and one source to the rows that it would load."""

from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date
from typing import Any

import polars as pl

from pipelines.folder import digest
from pipelines.intake.extract_faults import against_the_mapping, is_recent_extract
from transforms.findings import Finding, Severity, finding
from transforms.parsing import layouts
from transforms.parsing.cells import Refused, Sheet
from transforms.parsing.forms import DATE_LIKE
from transforms.parsing.headers import Layout, find_layout, key, top_rows
from transforms.parsing.layouts.groups import has_vehicle_column, is_named_for_a_vehicle
from transforms.parsing.rows import Parsed, parse_rows
from transforms.settings import Settings, Source
from warehouse.loads import Part
from warehouse.tables import records

_MOST_ROWS_OF_NOTES = 20
"""A sheet this short is probably a cover or notes, and nothing is lost by passing it over."""
_PLACES = 4
"""Money is summed in ten-thousandths."""
_MOST_BAD_SHARE = 0.5
"""When more of a file's rows are bad, its mapping is the likelier fault."""


@dataclass(frozen=True)
class Load:
    summary: dict[str, Any]
    """Its part of a row of `audit.files`."""
    parts: list[Part]
    quarantine: pl.DataFrame
    findings: list[Finding]
    currencies: list[str]
    """The main currency of each part that names one."""


def is_named(sheet: Sheet, wanted: str) -> bool:
    """By its whole name, its last part, or the sheet or member that it is a section of."""
    name = sheet.name.strip().casefold()
    return f"/{wanted.strip().casefold()}/" in f"/{name}/"


def tables_of(sheets: list[Sheet], source: Source | None) -> list[Sheet]:
    return [table for sheet in sheets for table in layouts.sections(sheet, source)]


def _chosen(tables: list[Sheet], source: Source) -> list[Sheet]:
    if source.sheet is None:
        own = [table for table in tables if source.kind == "decisions" and is_named(table, "decisions")]
        return own or tables  # The plan's workbook has many other sheets.
    chosen = [table for table in tables if is_named(table, source.sheet)]
    if tables and not chosen:
        raise Refused(f'it has no sheet "{source.sheet}", only {", ".join(table.name for table in tables)}. Mend sheet')
    return chosen


def _laid_out(name: str, table: Sheet, source: Source, has_siblings: bool) -> tuple[Sheet, Layout]:
    sheet = layouts.plain(table, name, source)
    try:
        return sheet, find_layout(sheet, source)
    except Refused:
        could_be_one_vehicles = has_siblings and source.vehicle_from is None and is_named_for_a_vehicle(table.name)
        if not could_be_one_vehicles or source.kind in ("vehicles", "decisions") or has_vehicle_column(sheet, source):
            raise
    sheet = layouts.plain(table, name, source.model_copy(update={"vehicle_from": "sheet"}))
    guess = 'Its name is taken as its vehicle\'s id. To confirm that, set vehicle_from = "sheet"; else map vehicle_id.'
    return replace(sheet, guesses=(*sheet.guesses, guess)), find_layout(sheet, source)


def _layouts(name: str, tables: list[Sheet], source: Source, found: list[Finding]) -> list[tuple[Sheet, Layout]]:
    read = []
    refusals = []
    for table in _chosen(tables, source):
        try:
            read.append(_laid_out(name, table, source, has_siblings=len(tables) > 1))
        except Refused as refusal:
            refusals.append((table, refusal))
    if not read:
        raise refusals[0][1] if refusals else Refused("it is empty. Export it again")
    for table, cause in refusals:
        severity: Severity = "warning" if _may_hold_records(table, read[0][1]) else "info"
        message = f'The sheet "{table.name}" was not read as {source.kind}: {cause}.'
        found.append(finding(severity, "sheet_passed_over", f"{name}/{table.name}", None, message))
    # Any sheet with ids would pass for a register, so one that has nothing else is used only if it is alone.
    return [pair for pair in read if len(pair[1].columns) > 1] or read


def _may_hold_records(table: Sheet, like: Layout) -> bool:
    """A cover or notes is short, has few dates, and shares no headers with the sheets that were read."""
    if table.cells.height > _MOST_ROWS_OF_NOTES:
        return True
    known = {key(header) for header in like.headers if header}
    shared = max((len(known & {key(cell) for cell in row}) for row in top_rows(table).values()), default=0)
    is_dated_row = pl.any_horizontal(pl.all().str.contains(DATE_LIKE)) & (pl.sum_horizontal(pl.all().is_not_null()) > 2)
    return shared > 1 or not table.cells.filter(is_dated_row).is_empty()


def unread_sheets(name: str, sheets: list[Sheet], sources: list[Source]) -> list[Finding]:
    """Sheets that no source names, although one could read them, as when a workbook gains a year."""
    if any(source.sheet is None for source in sources):
        return []
    found = []
    for table in tables_of(sheets, sources[0]):
        if any(is_named(table, source.sheet or "") for source in sources):
            continue
        for source in (source for source in sources if source.kind != "decisions"):
            with suppress(Refused):
                _laid_out(name, table, source, has_siblings=True)
                message = f'The sheet "{table.name}" has the columns of {source.kind}, but no source names it. Add one.'
                found.append(finding("warning", "sheet_passed_over", f"{name}/{table.name}", None, message))
                break
    return found


def parse_file(name: str, sheets: list[Sheet], source: Source, settings: Settings, file_date: date) -> Load:
    found: list[Finding] = []
    parts = []
    parsed = []
    tables = tables_of(sheets, source)
    for sheet, layout in _layouts(name, tables, source, found):
        label = f"{name}/{sheet.name}" if len(tables) > 1 else name
        try:
            parsed.append(parse_rows(sheet, layout, source, settings, label, file_date, date.today().year))
        except Refused as refusal:
            raise Refused(f'on sheet "{sheet.name}", {refusal}' if len(tables) > 1 else refusal) from None
        parts.append(Part(label, _layout_digest(layout), parsed[-1].records))
        found += parsed[-1].findings
        found += [finding("warning", "guessed_layout", label, None, guess) for guess in sheet.guesses]
        if sheet.guessed_encoding:
            found.append(_guessed_encoding(label, sheet.guessed_encoding))
    quarantine = pl.concat(part.quarantine for part in parsed)
    summary = _summary(source.kind, parsed)
    is_export = source.kind != "decisions"  # Those are few and typed by hand, and there may be none yet.
    if is_export:
        unreadable = quarantine.filter(pl.col("field").ne_missing("currency"))
        unreadable = against_the_mapping(unreadable, name, source, summary["rows_loaded"])
        _require_mostly_good(unreadable, summary["rows_read"] - summary["rows_skipped"])
    if is_export and summary["rows_read"] and not summary["rows_loaded"] and not is_recent_extract(name):
        message = f"Every row was skipped when read as {source.kind}. Check the source's filters and separator."
        found.append(finding("warning", "nothing_loaded", name, summary["rows_read"], message))
    return Load(summary, parts, quarantine, found, [part.currency for part in parsed if part.currency])


def _layout_digest(layout: Layout) -> str:
    """Of its headers, and of those that give its cost, since two sources may read different ones."""
    amounts = [layout.header(field) for field in layout.columns if field.endswith("cost")]
    return digest(sorted(key(header) for header in layout.headers if header), sorted(map(key, amounts)))


def _guessed_encoding(label: str, encoding: str) -> Finding:
    severity: Severity = "info" if encoding == "cp1252" else "warning"
    message = f"The text is not UTF-8, and was read as {encoding}. If accents look wrong, set encoding."
    return finding(severity, "guessed_encoding", label, None, message)


def _summary(kind: str, parts: list[Parsed]) -> dict[str, Any]:
    counts = {name: round(sum(part.counts[name] for part in parts), _PLACES) for name in parts[0].counts}
    if kind not in records.MONEY:
        counts = {name: count for name, count in counts.items() if not name.startswith("money")}
    quarantined = sum(part.quarantine.height for part in parts)
    days = pl.Series(dtype=pl.Date)
    if kind in records.DATED_BY:
        days = pl.concat(part.records[records.DATED_BY[kind]].cast(pl.Date) for part in parts)
    return {
        **counts,
        "kind": kind,
        "rows_loaded": counts["rows_read"] - counts["rows_duplicate"] - counts["rows_skipped"] - quarantined,
        "rows_quarantined": quarantined,
        "first_date": days.min(),
        "last_date": days.max(),
    }


def _require_mostly_good(quarantine: pl.DataFrame, rows: int) -> None:
    if quarantine.height <= _MOST_BAD_SHARE * rows:
        return
    typical = quarantine.filter(pl.col("reason") == pl.col("reason").mode().min()).row(0, named=True)
    where = f"line {typical['line']}"
    if typical["header"]:
        where += f', column "{typical["header"]}"'
    if typical["value"]:
        where += f', value "{typical["value"]}"'
    raise Refused(
        f"{quarantine.height:,} of its {rows:,} rows are bad, so its mapping is the likely cause. "
        f"At {where}: {typical['reason'].split('. ')[0]}. Check columns, date_format and decimal"
    )
