"""A fleet's working database: opening it for one run, and publishing it."""

import json
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from datetime import date
from pathlib import Path

import duckdb

from pipelines.folder import Folder, code_version, digest
from pipelines.report.writing import write_reports
from pipelines.settings import parse_settings, settings_text
from pipelines.stages import STAGES
from pipelines.stages.runner import Request, Runner
from pipelines.stages.stage import Stage
from warehouse import database, publishing
from warehouse.errors import FleetError
from warehouse.queries import operations
from warehouse.store import Store, open_current


def _open_store(folder: Folder, say: Callable[[str], None]) -> Store:
    published = publishing.newest_published(folder.warehouse)
    with suppress(database.Unopenable):  # Only a newer format stops a refresh; an analyst's hold never does.
        database.open_published(published).close()
    if folder.working.exists():
        try:
            return Store.open(folder.working)
        except (duckdb.IOException, duckdb.SerializationException) as error:
            if "lock" in str(error).replace("block", "") or "space" in str(error):
                raise
            folder.working.replace(folder.working.with_suffix(".damaged"))
    if published.exists():
        say(f"Recovering records and history from {published.name}")
        publishing.restore(published, folder.working)
    return Store.open(folder.working)


@contextmanager
def open_runner(
    folder: Folder, say: Callable[[str], None], as_of: date | None = None, run_id: str = "", *, force: bool = False
) -> Iterator[Runner]:
    """Holds the folder's lock. Bad settings stop this before anything is written."""
    text = settings_text(Folder.existing(folder.root).settings)
    settings = parse_settings(text, str(folder.settings))
    with folder.locked(say):
        folder.unseal()
        store = _open_store(folder, say)
        try:
            yield Runner(store, Request(folder, settings, text, say, as_of, run_id, force))
        finally:
            with suppress(duckdb.Error):
                store.con.close()


def due_stages(folder: Folder, say: Callable[[str], None], as_of: date | None, *, force: bool) -> list[Stage]:
    with open_runner(folder, say, as_of, force=force) as runner:
        return runner.likely_due()


def publish(runner: Runner) -> Path:
    """Closes the store. Returns where the warehouse went."""
    if stale := [table.name for stage in STAGES if runner.is_stale(stage) for table in stage.writes]:
        raise FleetError(
            f"These tables are stale, or failed a check: {', '.join(stale)}. Materialize all assets, then publish."
        )
    folder = runner.request.folder
    runner.request.say("Publishing")
    runner.store.set_state("code_version", code_version())
    return publishing.publish(runner.store.con, folder.working, folder.warehouse)


def report(runner: Runner) -> list[Path]:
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
