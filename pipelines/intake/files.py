"""One file and one source to the rows that it would load."""

from dataclasses import dataclass
from datetime import date
from typing import Any

import polars as pl

from transforms.findings import Finding, Severity, finding
from transforms.parsing.cells import Refused, Sheet
from transforms.parsing.headers import Layout, find_layout
from transforms.parsing.rows import parse_rows
from transforms.settings import Settings, Source
from warehouse.tables import records


@dataclass(frozen=True)
class Load:
    summary: dict[str, Any]
    """Its part of a row of `audit.files`."""
    rows: dict[str, pl.DataFrame]
    quarantine: pl.DataFrame
    findings: list[Finding]


def is_named(sheet: Sheet, wanted: str) -> bool:
    return wanted.strip().casefold() in (
        sheet.name.strip().casefold(),
        sheet.name.rsplit("/")[-1].strip().casefold(),
    )


def _layouts(name: str, sheets: list[Sheet], source: Source, found: list[Finding]) -> list[tuple[Sheet, Layout]]:
    chosen = [sheet for sheet in sheets if source.sheet is None or is_named(sheet, source.sheet)]
    if not chosen and source.sheet and sheets:
        raise Refused(f'it has no sheet "{source.sheet}", only {", ".join(sheet.name for sheet in sheets)}. Mend sheet')
    layouts, refusals = [], []
    for sheet in chosen:
        try:
            layouts.append((sheet, find_layout(sheet, source)))
        except Refused as refusal:
            refusals.append(refusal)
            severity: Severity = "warning" if sheet.cells.height > 20 else "info"
            found.append(
                finding(
                    severity,
                    "sheet_passed_over",
                    f"{name}/{sheet.name}",
                    None,
                    f"Not read as {source.kind}: {refusal}.",
                )
            )
    if not layouts:
        raise refusals[0] if refusals else Refused("it is empty. Export it again")
    # Any sheet with ids would pass for a register, so one that has nothing else is used only if it is alone.
    return [pair for pair in layouts if len(pair[1].columns) > 1] or layouts


def parse_file(name: str, sheets: list[Sheet], source: Source, settings: Settings, file_date: date) -> Load:
    found: list[Finding] = []
    parts = {}
    for sheet, layout in _layouts(name, sheets, source, found):
        label = f"{name}/{sheet.name}" if len(sheets) > 1 else name
        try:
            parts[label] = parse_rows(sheet, layout, source, settings, label, file_date, date.today().year)
        except Refused as refusal:
            raise Refused(f'on sheet "{sheet.name}", {refusal}' if len(sheets) > 1 else refusal) from None
        found += parts[label].findings
        if sheet.guessed_encoding:
            message = (
                f"The text is not UTF-8, and was read as {sheet.guessed_encoding}. If accents look wrong, set encoding."
            )
            found.append(
                finding(
                    "info" if sheet.guessed_encoding == "cp1252" else "warning",
                    "guessed_encoding",
                    label,
                    None,
                    message,
                )
            )
    quarantine = pl.concat(part.quarantine for part in parts.values())
    read, duplicate, skipped = (
        sum(getattr(p, f"rows_{n}") for p in parts.values()) for n in ("read", "duplicate", "skipped")
    )
    if quarantine.height > (read - skipped) / 2:
        bad = quarantine.filter(pl.col("reason") == pl.col("reason").mode().min()).row(0, named=True)
        where = (
            f"line {bad['line']}"
            + (f', column "{bad["header"]}"' if bad["header"] else "")
            + (f', value "{bad["value"]}"' if bad["value"] else "")
        )
        raise Refused(
            f"{quarantine.height:,} of its {read - skipped:,} rows are bad, so its mapping is the likely cause. "
            f"At {where}: {bad['reason'].split('. ')[0]}. Check columns, date_format and decimal"
        )
    summary = {
        "kind": source.kind,
        "rows_read": read,
        "rows_loaded": read - duplicate - skipped - quarantine.height,
        "rows_duplicate": duplicate,
        "rows_skipped": skipped,
        "rows_quarantined": quarantine.height,
    }
    if read and not summary["rows_loaded"]:
        found.append(
            finding(
                "warning",
                "nothing_loaded",
                name,
                read,
                f"Every row was skipped when read as {source.kind}. Check the source's filters and separator.",
            )
        )
    if source.kind in records.DATED_BY:
        days = pl.concat(part.records[records.DATED_BY[source.kind]].cast(pl.Date) for part in parts.values())
        summary |= {"first_date": days.min(), "last_date": days.max()}
    return Load(summary, {label: part.records for label, part in parts.items()}, quarantine, found)
