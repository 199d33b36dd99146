"""The sources that would read a file or, failing that, what stands in the way."""

import json
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import date
from typing import Any

from pipelines.intake.files import Export, is_named
from transforms.parsing import numbers
from transforms.parsing.cells import Refused, Sheet
from transforms.parsing.guessing.columns import Proposal
from transforms.parsing.guessing.kinds import KindChoice, kinds_of
from transforms.parsing.guessing.layouts import Plain, as_plain, groups
from transforms.parsing.guessing.settling import propose, settle
from transforms.parsing.kinds import KINDS, totals, vehicles
from transforms.settings import Settings, Source

_LISTED_HEADERS = 30
_HEADER_TO_FILL_IN = "ITS HEADER"
_FEWEST_READINGS = 3


@dataclass(frozen=True)
class Draft:
    """A `[[sources]]` block."""

    files: str
    sheet: str | None
    proposal: Proposal
    unused: list[str] = field(default_factory=list)
    """The headers that no source of the table reads."""

    def columns(self) -> dict[str, str | list[str]]:
        return {name: headers[0] if len(headers) == 1 else headers for name, headers in self.proposal.columns.items()}

    def table(self) -> dict[str, Any]:
        table = {"kind": self.proposal.kind.name, "files": self.files, "sheet": self.sheet, **self.proposal.settings}
        table |= {"constants": self.proposal.constants, "columns": self.columns()}
        return {key: value for key, value in table.items() if value}

    def source(self) -> Source:
        return Source.model_validate(self.table())

    def with_settings(self, settings: dict[str, Any]) -> "Draft":
        return replace(self, proposal=replace(self.proposal, settings=settings | self.proposal.settings))

    def toml(self, notes: list[str]) -> str:
        lines = [
            "[[sources]]",
            *(f"# {' '.join(note.split())}" for note in notes),
            *(f"{key} = {_toml(value)}" for key, value in self.table().items() if key != "columns"),
            *(f"columns.{name} = {_toml(headers)}" for name, headers in self.columns().items()),
        ]
        return "\n".join(lines) + "\n"


def _toml(value: object) -> str:
    if isinstance(value, dict):
        pairs = (f"{_toml_key(key)} = {_toml(item)}" for key, item in value.items())
        return "{ " + ", ".join(pairs) + " }"
    return str(value) if isinstance(value, date) else json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def _toml_key(key: str) -> str:
    return key if key.isascii() and key.isidentifier() else _toml(key)


def drafts_of(export: Export) -> tuple[list[Draft], dict[str, str]]:
    """The sources, and for each sheet that has none, by its label, why not."""
    tables = export.tables(None)
    of_vehicles = groups.named_for_vehicles([sheet.name for sheet in export.sheets])
    only_vehicle = _only_vehicle(tables, export)
    drafts = []
    unmatched = {}
    for sheet in _to_read(tables, export):
        sheet_name = sheet.name if len(tables) > 1 else None
        label = f"{export.name}/{sheet_name}" if sheet_name else export.name
        try:
            table, verdict = _verdict(export, sheet, of_vehicles, only_vehicle)
        except Refused as refusal:
            block = Draft(export.name, sheet_name, Proposal(totals.KIND, {}, {"year": export.day.year})).toml([])
            unmatched[label] = (
                f"It looks most like totals, but {refusal}. Paste this into fleet.toml, and mend it:\n{block}"
            )
            continue
        proposals = [_set_against_values(proposal, table, export) for proposal in verdict.proposals]
        used = {header for proposal in proposals for header in proposal.headers}
        unused = [header for header in table.names if header and header not in used]
        drafts += [Draft(export.name, sheet_name, proposal, unused) for proposal in proposals]
        if not proposals:
            unmatched[label] = _why_unmatched(Draft(export.name, sheet_name, verdict.likeliest), verdict, table)
    # Sheets that are alike, such as one a month, share a source, so that next month's is read too.
    shapes = {json.dumps(draft.table() | {"sheet": None}, default=str, sort_keys=True) for draft in drafts}
    return [replace(drafts[0], sheet=None)] if len(shapes) == 1 and len(drafts) > 1 else drafts, unmatched


def advice_on(export: Export) -> str:
    """What to do about a file that no source reads."""
    drafts, unmatched = drafts_of(export)
    if drafts:
        kind = drafts[0].proposal.kind.name
        return f"It looks like {kind}. Give it to fleetlife init, or move it to inbox/{kind}/."
    return next(iter(unmatched.values()), "It is empty.")


def _to_read(tables: list[Sheet], export: Export) -> list[Sheet]:
    """The plan's workbook comes back for the sheets that are typed in: its others are answers, not records."""
    typed = [
        table
        for kind in KINDS.values()
        for table in tables
        if kind.table.is_typed_by_hand and is_named(table, kind.name)
        if [each.kind for each in kinds_of(Plain(table, None), table.name, export.day).proposals] == [kind]
    ]
    return typed or tables


def _set_against_values(proposal: Proposal, table: Plain, export: Export) -> Proposal:
    """With the columns as their values would have them. A refusal is told later, when the source is tried."""
    source = Draft(export.name, None, replace(proposal, columns={})).source()
    origin = export.origin(table.sheet, Settings(), has_siblings=bool(table.sheet.name))
    with suppress(Refused):
        reading = settle(table, propose(table, source, origin, proposal.columns), origin).reader.reading
        columns = {name: [reading.headers[at] for at in column.places] for name, column in reading.columns.items()}
        caveats = [guess.message for guess in reading.guesses if guess.finding == "read_by_values"]
        return replace(proposal, columns=columns, caveats=[*proposal.caveats, *caveats])
    return proposal


def _only_vehicle(tables: list[Sheet], export: Export) -> str | None:
    """A fuel app's backup begins with a table of one row, which names the vehicle that the other tables are of."""
    if len(tables) < 2 or len(export.sheets) > 1:
        return None
    first = Plain(tables[0], None)
    if first.header is None or first.body().cells.height != 1:
        return None
    for proposal in kinds_of(first, tables[0].name, export.day).proposals:
        if proposal.kind is vehicles.KIND:
            name: str | None = first.body().cells.item(0, first.names.index(proposal.columns["vehicle_id"][0]))
            return name
    return None


def _verdict(export: Export, sheet: Sheet, of_vehicles: set[str], only_vehicle: str | None) -> tuple[Plain, KindChoice]:
    """A log that names no vehicle may be of the file's only one, or of the one that its sheet or file is named for."""
    has_siblings = len(export.sheets) > 1
    table = as_plain(sheet, export.name, None)
    names = sheet.name if has_siblings else f"{export.name} {sheet.name}"
    verdict = kinds_of(table, names, export.day)
    if verdict.proposals or table.header is None or groups.has_vehicle_column(table):
        return table, verdict
    origin, own_name = ("sheet", sheet.name) if has_siblings else ("file", export.name)
    vehicle = groups.id_in_name(own_name)
    of_one = Plain(groups.with_vehicle(table.sheet, table.header, vehicle), None)
    as_one = kinds_of(of_one, sheet.name if only_vehicle else names, export.day)
    if len(as_one.proposals) != 1 or not (proposal := as_one.proposals[0]).kind.telling_fields:
        return table, verdict
    if only_vehicle:
        del proposal.columns["vehicle_id"]
        proposal.constants["vehicle_id"] = only_vehicle
        proposal.caveats.append(f"No column names the vehicle, so it is taken as the file's only one: {only_vehicle}.")
        return table, as_one
    if not (own_name in of_vehicles or groups.is_named_for_a_vehicle(own_name) or _has_one_meter(of_one, proposal)):
        return table, verdict
    proposal.settings["vehicle_from"] = origin
    proposal.caveats.append(f"No column names the vehicle, so the name of the {origin} is taken as its id: {vehicle}.")
    return of_one, as_one


def _has_one_meter(table: Plain, proposal: Proposal) -> bool:
    """Readings that nearly always rise, or nearly always fall, are one vehicle's."""
    if "meter" not in proposal.columns:
        return False
    cells = table.body().cells.to_series(table.names.index(proposal.columns["meter"][0]))
    readings = numbers.loosely(cells).replace(0, None).drop_nulls()
    steps = readings.diff()
    return len(readings) >= _FEWEST_READINGS and (numbers.mostly(steps >= 0) or numbers.mostly(steps <= 0))


def _why_unmatched(draft: Draft, verdict: KindChoice, table: Plain) -> str:
    proposal = draft.proposal
    line = 1 if table.header is None else table.sheet.lines[table.header]
    listed = ", ".join([header for header in table.names if header][:_LISTED_HEADERS])
    to_fill_in = {need.field: [_HEADER_TO_FILL_IN] for need in verdict.lacking}
    likeliest = f"CHECK its kind: it looks most like {proposal.kind.name}"
    if not proposal.columns:
        cause = f"No header was recognised on line {line} ({listed}). Set header_row if they stand elsewhere."
    elif verdict.lacking:
        cause = f"{likeliest}, but lacks {' and '.join(map(str, verdict.lacking))}. Line {line} has: {listed}."
    else:
        cause = f"{likeliest}, but its values do not bear that out. Line {line} has: {listed}."
    if "vehicle_id" in to_fill_in:
        cause += ' If it is all of one vehicle, write vehicle_from = "file" or "sheet" in place of that column.'
    to_mend = replace(draft, proposal=Proposal(proposal.kind, proposal.columns | to_fill_in))
    return f"{cause} To read it, paste this into fleet.toml and mend it:\n{to_mend.toml([])}"
