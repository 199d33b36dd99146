"""The reports of what was published, and the seal that says what it was made from."""

import json
from datetime import date
from pathlib import Path

from pipelines.fleet.folder import Folder, digest
from pipelines.report.writing import write_reports
from pipelines.stages.runner import Runner
from warehouse import database, publishing
from warehouse.queries import operations
from warehouse.store import Store, open_current


def report_published(runner: Runner) -> list[Path]:
    """Closes the store, and writes the reports from the published warehouse."""
    folder = runner.request.folder
    runner.request.say("Writing the reports")
    runner.store.con.close()
    published = publishing.newest_published(folder.warehouse)
    with open_current(_readable(published, folder)) as store:
        paths = write_reports(store, folder, runner.request.say)
        if published == folder.warehouse:
            _seal(store, folder)
    return paths


def _readable(published: Path, folder: Folder) -> Path:
    try:
        database.open_published(published).close()
    except database.Unopenable:
        if not published.exists():
            raise
        return folder.working  # Someone has just opened its copy for writing.
    return published


def _seal(store: Store, folder: Folder) -> None:
    """Record what the published answers were made from, and by which version of the product."""
    settings = store.frame(operations.LAST_RUN)["settings"].item()
    inbox, as_of = (json.loads(store.state(name) or "null") for name in ("inbox", "requested_as_of"))
    next_record = store.value(operations.NEXT_RECORD_DATE, [date.today()])
    folder.seal(digest(settings, inbox, as_of), store.state("code_version") or "", str(next_record or date.max))
