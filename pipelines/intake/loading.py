"""Bringing the warehouse's records into line with the inbox."""

import hashlib
import json
import re
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from datetime import UTC, date, datetime
from functools import cache
from typing import Annotated, Any

import polars as pl

from pipelines.fleet.folder import Folder, digest
from pipelines.fleet.settings import line_of_source
from pipelines.intake import databases, returned
from pipelines.intake.drafts import advice_on
from pipelines.intake.extract_faults import is_recent_extract
from pipelines.intake.files import Export, Load, parse_file, unread_sheets
from pipelines.intake.limits import require_small
from pipelines.intake.readers import read_sheets, refusing_on_any_fault
from transforms.inputs import Outside, ReadingSettings
from transforms.overlap import ahead
from transforms.parsing import column_audit
from transforms.parsing.cells import Refused
from transforms.parsing.register import merged_register
from transforms.settings import Settings, Source
from warehouse.errors import FleetError, UsageError
from warehouse.loads import Loads
from warehouse.tables import audit, records

QUIET_SECONDS = 1.0
"""A file counts as finished when it has not changed for this long."""
_PATIENCE_SECONDS = 15
"""Long enough for a copy to finish, and short enough that a feed which never stops is reported."""
_LARGE_FILE_BYTES = 100e6
"""A file takes several times its size in memory while it is parsed, so ones this large are parsed one at a time."""
_NO_ROWS = {name: 0 for name in audit.FILES.columns if name.startswith("rows_")}
_NAMES_A_SETTING = r"\b([Ss]et|[Mm]end|Give|Check|Write) \w"
col = pl.col


def matches(pattern: str, name: str) -> bool:
    """Whether a source's `files` pattern names a file under the inbox."""
    wild = {"**/": "(.*/)?", "*": "[^/]*", "?": "[^/]"}
    parts = re.split(r"(\*\*/|\*|\?)", pattern.replace("\\", "/").removeprefix("inbox/"))
    return re.fullmatch("".join(wild.get(part) or re.escape(part) for part in parts), name, re.IGNORECASE) is not None


def sources_of(name: str, settings: Settings) -> list[Source]:
    """The sources that name a file or, if none does, the one that its folder implies."""
    named = [source for source in settings.sources if any(matches(pattern, name) for pattern in source.files)]
    kind = name.split("/")[0].lower()
    return named or (
        [Source.model_validate({"kind": kind, "files": f"{kind}/*"})] if kind in records.KINDS and "/" in name else []
    )


def settled_inbox(folder: Folder) -> dict[str, list[int]]:
    """The inbox, once nothing in it is still being written."""
    deadline = time.monotonic() + _PATIENCE_SECONDS
    state = folder.inbox_state()
    while (age := time.time() - max((times[2] / 1e9 for times in state.values()), default=0)) < QUIET_SECONDS:
        time.sleep(min(QUIET_SECONDS - age, QUIET_SECONDS))
        before, state = state, folder.inbox_state()
        if state == before:
            break
        if time.monotonic() > deadline:
            raise _still_written(next(name for name in before | state if state.get(name) != before.get(name)))
    return state


def _still_written(name: str) -> FleetError:
    return FleetError(f"inbox/{name} is still being written. Refresh again when it is complete.")


def _require_same_units(loads: Loads, settings: Settings, absent: pl.DataFrame) -> None:
    units = f'distance_unit = "{settings.fleet.distance_unit}" and volume_unit = "{settings.fleet.volume_unit}"'
    stored = loads.recall("units")
    if stored not in (None, units) and absent.height:
        raise UsageError(
            f"The stored records have {stored}, and some came from files that can no longer be read again, such as "
            f"an earlier {absent['file'][0]}. Restore those settings, or start a new fleet folder from the exports."
        )
    loads.remember("units", units)


@dataclass
class _Visit:
    """What a look at one file found."""

    entry: dict[str, Any]
    """Its part of a row of `audit.files`."""
    loads: list[Load] = field(default_factory=list)
    superseded: list[tuple[int, str]] = field(default_factory=list)
    """Loads of the same content under another mapping, newest first, whose place it takes."""
    columns: pl.DataFrame | None = None
    """The headers of a file that is refused."""


def load(
    folder: Annotated[Folder, Outside("folder")],
    inbox: Annotated[dict[str, list[int]], Outside("inbox")],
    loads: Annotated[Loads, Outside("loads")],
    say: Annotated[Callable[[str], None], Outside("say")],
    settings: ReadingSettings,
) -> Annotated[None, *records.KINDS.values(), audit.FILES, audit.QUARANTINE, audit.LEFT_OUT]:
    """Load each new or changed file. A stage is one transaction, so a refresh that dies leaves none half loaded."""
    loads.clear_unloaded()
    if loads.recall("currency") not in (None, settings.fleet.currency):  # It decides which rows are foreign.
        loads.read_again()
    loads.remember("currency", settings.fleet.currency)
    known = loads.files()
    remembered = json.loads(loads.recall("hashes") or "{}")

    def visit(name: str) -> _Visit:
        state, content_hash = remembered.get(name, (None, None))
        unchanged_hash = content_hash if state == inbox[name] else None
        return _visit(folder, name, inbox[name], unchanged_hash, known.filter(file=name), settings)

    reread: list[int] = []
    hashes = {}
    oldest_first = sorted(inbox, key=lambda name: (inbox[name][1], name))
    is_large = any(size > _LARGE_FILE_BYTES for size, *_ in inbox.values())
    for found in ahead(visit, oldest_first, threads=1 if is_large else 2):
        name = found.entry["file"]
        hashes[name] = [inbox[name], found.entry["content_hash"]]
        reread += [load_id for load_id, _ in found.superseded]
        _store(found, loads, say)
    for entry in databases.refusals(folder):
        loads.note(entry | _NO_ROWS)
    _require_same_units(loads, settings, known.filter(col("status") == "loaded", ~col("load_id").is_in(reread)))
    loads.settle(merged_register)
    loads.remember("hashes", json.dumps(hashes))


def _store(found: _Visit, loads: Loads, say: Callable[[str], None]) -> None:
    if "status" in found.entry:
        loads.note(found.entry | _NO_ROWS, found.columns)
    for load_id, kind in found.superseded:
        loads.discard(load_id, kind)
    for place, parsed in enumerate(found.loads):
        kind = parsed.summary["kind"]
        say(f"  {found.entry['file']}: {parsed.summary['rows_read']:,} rows of {kind}")
        number = sum(earlier.summary["kind"] == kind for earlier in found.loads[:place])
        entry = found.entry | parsed.summary | {"source_number": number}
        findings = audit.FINDINGS.of_rows(parsed.findings)
        is_extract = is_recent_extract(found.entry["file"])
        loads.add(entry, parsed.parts, parsed.quarantine, findings, parsed.columns, is_extract=is_extract)


def _visit(
    folder: Folder,
    name: str,
    state: list[int],
    content_hash: str | None,
    versions: pl.DataFrame,
    settings: Settings,
) -> _Visit:
    sources = sources_of(name, settings)
    fleet = settings.fleet
    modified = datetime.fromtimestamp(state[1] / 1e9, UTC).replace(tzinfo=None)
    mapping = [source.model_dump(exclude={"files"}, exclude_defaults=True) for source in sources]
    entry: dict[str, Any] = {
        "file": name,
        "modified_at": modified,
        "loaded_at": datetime.now(UTC).replace(tzinfo=None),
        "content_hash": content_hash,
        "mapping_hash": digest(mapping, fleet.distance_unit, fleet.volume_unit, settings.schedule.timezone),
    }
    if not sources and (versions["made_at"].count() or _is_the_plans_workbook(folder, name, state)):
        sources = [Source(kind="decisions", files=[name])]
    if not sources:
        advice = _advice(folder, name, state, modified)
        return _Visit(entry | {"status": "unclaimed", "reason": f"inbox/{name}: no source reads it. {advice}"})
    try:
        data = None if content_hash else _read(folder, name, state)
        entry["content_hash"] = content_hash = content_hash or hashlib.sha256(data or b"").hexdigest()
        latest = versions.filter((col("content_hash") != content_hash).cum_sum(reverse=True) == 0)
        if _is_settled(latest, entry):
            return _Visit(entry)
        data = data or _read(folder, name, state)
        with refusing_on_any_fault():
            parsed = _parse(folder, name, data, sources, settings, modified.date())
    except Refused as refusal:
        entry |= {"kind": sources[0].kind, "status": "refused", "reason": f"inbox/{name}: {refusal}."}
        return _Visit(entry, columns=column_audit.as_frame(column_audit.unread_columns(name, refusal.headers)))
    return _Visit(entry, parsed, latest.select("load_id", "kind").reverse().rows())


def _is_the_plans_workbook(folder: Folder, name: str, state: list[int]) -> bool:
    with suppress(Refused), refusing_on_any_fault():
        return name.lower().endswith(".xlsx") and returned.made_at(read_sheets(_read(folder, name, state))) is not None
    return False


def _advice(folder: Folder, name: str, state: list[int], modified: datetime) -> str:
    try:
        data = _read(folder, name, state)
        with refusing_on_any_fault():
            return advice_on(Export(name, read_sheets(data), modified.date()))
    except Refused as refusal:
        return f"Nor could one, because {refusal}."


def _is_settled(latest: pl.DataFrame, entry: dict[str, Any]) -> bool:
    """Loaded as it is, or forgotten and not touched since."""
    if latest.is_empty():
        return False
    last = latest.row(-1, named=True)
    return bool(
        last["mapping_hash"] == entry["mapping_hash"]
        and (last["status"] == "loaded" or last["modified_at"] == entry["modified_at"])
    )


def _read(folder: Folder, name: str, state: list[int]) -> bytes:
    require_small(state[0])
    path = folder.inbox / name
    try:
        data, status = path.read_bytes(), path.stat()
    except OSError as error:
        raise Refused(f"it cannot be read ({error.strerror}). Close it, or change its permissions") from None
    if [len(data), status.st_mtime_ns] != state[:2]:
        raise _still_written(name)
    return data


def _parse(folder: Folder, name: str, data: bytes, sources: list[Source], settings: Settings, day: date) -> list[Load]:
    @cache
    def export(encoding: str | None, separator: str | None) -> Export:
        return Export(name, read_sheets(data, encoding, separator), day)

    @contextmanager
    def blaming(source: Source) -> Iterator[None]:
        try:
            yield
        except Refused as refusal:
            where = _where_to_mend(refusal, source, name, folder, settings)
            raise Refused(f"{refusal}{where}", headers=refusal.headers) from None

    with blaming(sources[0]):
        first = export(sources[0].encoding, sources[0].separator)
    if made_at := returned.made_at(first.sheets):
        sources = returned.with_every_form(sources, first.sheets, name)
    parsed = []
    for source in sources:
        with blaming(source):
            parsed.append(parse_file(export(source.encoding, source.separator), source, settings))
    if made_at:
        parsed = [returned.stamped(each, made_at) for each in parsed]
    parsed[0].findings.extend(unread_sheets(first, sources, settings))
    return parsed


def _where_to_mend(refusal: Refused, source: Source, name: str, folder: Folder, settings: Settings) -> str:
    if not re.search(_NAMES_A_SETTING, str(refusal)):
        return ""
    if source not in settings.sources:
        block = f'[[sources]], kind = "{source.kind}" and files = {json.dumps(name, ensure_ascii=False)}'
        return f" in a new block of fleet.toml, under the lines {block}"
    line = line_of_source(folder.settings, settings.sources.index(source), refusal.about)
    return f" in its source, at line {line} of fleet.toml" if line else " in its source in fleet.toml"


def reread(loads: Loads) -> None:
    """Have the next refresh parse the inbox again. Rows of files that have left it stay, and are compared afresh."""
    loads.read_again()
    loads.settle(merged_register)


def forget(loads: Loads, name: str, *, every_version: bool) -> int:
    """Undo the newest load of a file, or all of them. Returns the rows that it had brought."""
    loaded = loads.files().filter(status="loaded")
    names = loaded["file"].unique().sort()
    found = (
        [n for n in names if n == name]
        or [n for n in names if f"/{name}".endswith(f"/inbox/{n}")]
        or [n for n in names if n.endswith(f"/{name}")]
    )
    if len(found) != 1:
        raise UsageError(
            f"{name} is {'ambiguous' if found else 'not a loaded file'}. Loaded: "
            f"{', '.join((found or list(names))[:20]) or 'nothing'}."
        )
    versions = loaded.filter(file=found[0])
    undone = versions if every_version else versions.filter(col("loaded_at") == col("loaded_at").last())
    for load_id, kind in undone.select("load_id", "kind").reverse().iter_rows():
        loads.forget(load_id, kind)
    loads.settle(merged_register)
    return int(undone["rows_loaded"].sum())
