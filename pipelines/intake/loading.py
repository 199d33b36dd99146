"""Bringing the warehouse's records into line with the inbox."""

import hashlib
import json
import re
import time
from collections import Counter
from collections.abc import Callable
from datetime import UTC, datetime
from typing import Any

import polars as pl

from pipelines.folder import Folder, digest
from pipelines.intake.files import Load, parse_file
from pipelines.intake.readers import read_sheets, require_small
from transforms.parsing.cells import Refused, Sheet
from transforms.settings import Settings, Source
from warehouse.errors import FleetError, UsageError
from warehouse.loads import Loads
from warehouse.store import Store
from warehouse.tables import audit, records

QUIET_SECONDS = 1.0
"""A file counts as finished when it has not changed for this long."""
_PATIENCE_SECONDS = 15
_NO_ROWS = {name: 0 for name in audit.FILES.columns if name.startswith("rows_")}
col = pl.col


def sources_of(name: str, settings: Settings) -> list[Source]:
    """The sources that name a file or, if none does, the one that its folder implies."""

    def matches(pattern: str) -> bool:
        wild = {"**/": "(.*/)?", "*": "[^/]*", "?": "[^/]"}
        parts = re.split(r"(\*\*/|\*|\?)", pattern.replace("\\", "/").removeprefix("inbox/"))
        return (
            re.fullmatch("".join(wild.get(part) or re.escape(part) for part in parts), name, re.IGNORECASE)
            is not None
        )

    named = [source for source in settings.sources if any(map(matches, source.files))]
    kind = name.split("/")[0].lower()
    return named or (
        [Source.model_validate({"kind": kind, "files": f"{kind}/*"})]
        if kind in records.KINDS and "/" in name
        else []
    )


def settled_inbox(folder: Folder) -> dict[str, list[int]]:
    """The inbox, once nothing in it is still being written."""
    deadline, state = time.monotonic() + _PATIENCE_SECONDS, folder.inbox_state()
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


def _require_same_units(store: Store, settings: Settings, absent: pl.DataFrame) -> None:
    units = (
        f'distance_unit = "{settings.fleet.distance_unit}" and volume_unit = "{settings.fleet.volume_unit}"'
    )
    stored = store.state("units")
    if stored not in (None, units) and absent.height:
        raise UsageError(
            f"The stored records have {stored}, and some came from files that can no longer be read again, such as "
            f"an earlier {absent['file'][0]}. Restore those settings, or start a new fleet folder from the exports."
        )
    store.set_state("units", units)


def load_inbox(
    store: Store, folder: Folder, settings: Settings, inbox: dict[str, list[int]], say: Callable[[str], None]
) -> None:
    """The caller holds a transaction, so a refresh that dies leaves no file half loaded."""
    loads = Loads(store)
    store.con.execute("DELETE FROM audit.files WHERE status IN ('refused', 'unclaimed')")
    known = store.read(audit.FILES).sort("load_id")
    hashes = json.loads(store.state("hashes") or "{}")
    hashes = {name: hashes[name] for name, state in inbox.items() if hashes.get(name, [None])[0] == state}
    reread = []
    for name, state in sorted(inbox.items(), key=lambda item: (item[1][1], item[0])):
        sources = sources_of(name, settings)
        modified = datetime.fromtimestamp(state[1] / 1e9, UTC).replace(tzinfo=None)
        mapping = [source.model_dump(exclude={"files"}, exclude_defaults=True) for source in sources]
        entry = {
            "file": name,
            "modified_at": modified,
            "loaded_at": datetime.now(UTC).replace(tzinfo=None),
            "mapping_hash": digest(
                mapping, settings.fleet.distance_unit, settings.fleet.volume_unit, settings.schedule.timezone
            ),
        }
        if not sources:
            reason = f"No source reads it. Move it to inbox/<kind>/, or run: fleetlife init {folder.root.name} with this file."
            loads.note(entry | _NO_ROWS | {"status": "unclaimed", "reason": f"inbox/{name}: {reason}"})
            continue
        try:
            data = None
            if name not in hashes:
                data = _read(folder, name, state)
                hashes[name] = [state, hashlib.sha256(data).hexdigest()]
            entry["content_hash"] = hashes[name][1]
            versions = known.filter(file=name)
            latest = versions.filter(
                (col("content_hash") != entry["content_hash"]).cum_sum(reverse=True) == 0
            )
            if _is_settled(latest, entry):
                continue
            say(f"Reading {name}")
            parsed = _parse(name, data or _read(folder, name, state), sources, settings, modified)
        except Refused as refusal:
            where = (
                " for this source in fleet.toml"
                if re.search(r"\b([Ss]et|[Mm]end|Give|Check|map it in) \w", str(refusal))
                else ""
            )
            loads.note(
                entry
                | _NO_ROWS
                | {"kind": sources[0].kind, "status": "refused", "reason": f"inbox/{name}: {refusal}{where}."}
            )
            continue
        # The same content under a new mapping takes the place of its earlier reading.
        for load_id, kind in latest.select("load_id", "kind").reverse().iter_rows():
            loads.remove(load_id, kind)
            store.con.execute("DELETE FROM audit.files WHERE load_id = ?", [load_id])
            reread.append(load_id)
        numbers: Counter[str] = Counter()
        for load in parsed:
            numbers[load.summary["kind"]] += 1
            numbered = entry | load.summary | {"source_number": numbers[load.summary["kind"]] - 1}
            loads.add(numbered, load.rows, load.quarantine, audit.FINDINGS.of_rows(load.findings))
    _require_same_units(
        store, settings, known.filter(col("status") == "loaded", ~col("load_id").is_in(reread))
    )
    loads.settle()
    store.set_state("hashes", json.dumps(hashes))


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


def _parse(
    name: str, data: bytes, sources: list[Source], settings: Settings, modified: datetime
) -> list[Load]:
    sheets: dict[tuple[str | None, str | None], list[Sheet]] = {}
    for source in sources:
        if (source.encoding, source.separator) not in sheets:
            sheets[source.encoding, source.separator] = read_sheets(data, source.encoding, source.separator)
    return [
        parse_file(name, sheets[source.encoding, source.separator], source, settings, modified.date())
        for source in sources
    ]


def forget(store: Store, name: str, *, every_version: bool) -> int:
    """Undo the newest load of a file, or all of them. Returns the rows that it had brought."""
    loaded = store.read(audit.FILES).filter(status="loaded").sort("load_id")
    names = loaded["file"].unique().sort()
    found = (
        [n for n in names if n == name]
        or [n for n in names if f"/{name}".endswith(f"/inbox/{n}")]
        or [n for n in names if n.endswith(f"/{name}")]
    )
    if len(found) != 1:
        raise UsageError(
            f"{name} is {'ambiguous' if found else 'not a loaded file'}. Loaded: {', '.join((found or list(names))[:20]) or 'nothing'}."
        )
    versions = loaded.filter(file=found[0])
    undone = versions if every_version else versions.filter(col("loaded_at") == col("loaded_at").last())
    loads = Loads(store)
    for load_id, kind in undone.select("load_id", "kind").reverse().iter_rows():
        loads.remove(load_id, kind)
        store.con.execute(
            "UPDATE audit.files SET status = 'forgotten', reason = 'Undone by fleetlife forget.' WHERE load_id = ?",
            [load_id],
        )
    loads.settle()
    return int(undone["rows_loaded"].sum())
