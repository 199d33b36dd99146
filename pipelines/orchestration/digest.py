"""Sending the morning list's new items to a chat channel, each once."""

import json
import os
from collections.abc import Callable
from datetime import date, timedelta
from pathlib import Path

from pipelines.fleet.folder import Folder
from pipelines.orchestration.chat import Message, format_of
from pipelines.orchestration.fallback import schedule_of
from pipelines.orchestration.webhook import Undelivered, Webhook
from pipelines.report.words import Row, counted
from warehouse.errors import FleetError
from warehouse.publishing import newest_published
from warehouse.queries import attention as queries
from warehouse.queries.explain import SNAPSHOT
from warehouse.store import open_current
from warehouse.tables.attention import REMEMBERED_DAYS

_FIELDS = ("vehicle_id", "kind", "amount", "reason", "file", "line")


def send_digest(folder: Folder, say: Callable[[str], None]) -> None:
    """Send what the channel has not had. A failure is told through `say`, and the next refresh tries again."""
    schedule = schedule_of(folder)
    address = os.environ.get(schedule.digest_webhook_env, "").strip()
    if not address:
        return
    try:
        with folder.locked(say):  # Or two refreshes might each send the same items.
            _send_new_items(folder, Webhook(address, format_of(address) or schedule.webhook_format))
    except Undelivered as failure:
        say(f"The morning list was not delivered to its webhook: {failure}. The next refresh will try again.")
    except (FleetError, OSError) as error:
        say(f"The morning list could not be sent, or noted as sent: {error}")


def _send_new_items(folder: Folder, webhook: Webhook) -> None:
    with open_current(newest_published(folder.warehouse)) as store:
        fleet = store.frame(SNAPSHOT).row(0, named=True)
        listed = store.frame(queries.ITEMS).to_dicts()
    as_of = fleet["as_of"]
    if as_of < fleet["newest_record_date"]:  # A look at the past is no news.
        return
    sent = _recall(folder, as_of)
    if unsent := [item for item in listed if _key(item) not in sent]:
        webhook.send_patiently(_message(folder, as_of, unsent, len(listed)))
    _remember(folder, sent | {_key(item): str(as_of) for item in listed})


def _key(item: Row) -> str:
    return json.dumps([item["vehicle_id"], item["kind"], item["cause"]])


def _memory(folder: Folder) -> Path:
    return folder.private / "digest.json"


def _recall(folder: Folder, as_of: date) -> dict[str, str]:
    """Each item that was sent, with the day on which it was last listed. If that is lost, the list is sent whole."""
    try:
        sent = json.loads(_memory(folder).read_bytes())
    except (OSError, ValueError):
        return {}
    oldest = str(as_of - timedelta(days=REMEMBERED_DAYS))
    return {key: day for key, day in sent.items() if day >= oldest}


def _remember(folder: Folder, sent: dict[str, str]) -> None:
    staged = _memory(folder).with_suffix(f".{os.getpid()}")
    staged.write_text(json.dumps(sent), encoding="utf-8")
    staged.replace(_memory(folder))


def _message(folder: Folder, as_of: date, items: list[Row], listed: int) -> Message:
    name = folder.root.name
    heading = (
        f"fleetlife: {name} has {counted(len(items), 'new item')} on its morning list of {listed:,}, as of {as_of}."
    )
    lines = [" ".join(f"{item['vehicle_id']}: {item['reason']} {_evidence(item)}".split()) for item in items]
    shown = [{field: item[field] for field in _FIELDS} | {"since": str(item["since"])} for item in items]
    return Message(heading, lines, {"fleet": name, "status": "attention", "as_of": str(as_of), "items": shown})


def _evidence(item: Row) -> str:
    return f"({item['file']}, line {item['line']})" if item["file"] else ""
