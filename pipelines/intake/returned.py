"""The plan's own workbook, when it comes back with answers typed in."""

import re
from dataclasses import replace
from datetime import datetime

from pipelines.intake.files import Load, is_named
from transforms.parsing.cells import Sheet
from transforms.settings import Source
from warehouse.tables import records

_STAMP = re.compile(r"Made by fleetlife at (\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d\.\d{6})Z")
_TYPED_KINDS = [kind for kind, table in records.KINDS.items() if table.is_typed_by_hand]


def stamp(made_at: datetime) -> str:
    """The heading of a hidden column. It is text, so that no spreadsheet rounds it or moves it to another zone."""
    return f"Made by fleetlife at {made_at:%Y-%m-%dT%H:%M:%S.%f}Z"


def made_at(sheets: list[Sheet]) -> datetime | None:
    """In UTC. None for any file but the plan's workbook, or a sheet that was saved from it."""
    headings = (cell for sheet in sheets if sheet.cells.height for cell in sheet.cells.row(0) if cell)
    found = next(filter(None, map(_STAMP.fullmatch, headings)), None)
    try:
        return datetime.fromisoformat(found[1]) if found else None
    except ValueError:
        return None


def with_every_form(sources: list[Source], sheets: list[Sheet], name: str) -> list[Source]:
    """Wherever in the inbox it was put, each of its sheets that is typed in is read, and no other."""
    present = [kind for kind in _TYPED_KINDS if any(is_named(sheet, kind) for sheet in sheets)]
    if not present:
        return sources
    given = {source.kind: source for source in sources}
    return [given.get(kind) or Source(kind=kind, files=[name]) for kind in present]


def stamped(load: Load, made_at: datetime) -> Load:
    """Without the note of how its columns were recognised, since they are fleetlife's own."""
    findings = [found for found in load.findings if found["finding"] != "recognised_columns"]
    return replace(load, summary=load.summary | {"made_at": made_at}, findings=findings)
