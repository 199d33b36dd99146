"""A fleet's working database: opening it for one run, and publishing it."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from datetime import date
from pathlib import Path

import duckdb

from pipelines.fleet.folder import Folder, code_version
from pipelines.fleet.settings import parse_settings, settings_text
from pipelines.fleet.store import open_store
from pipelines.stages import STAGES
from pipelines.stages.runner import Request, Runner
from pipelines.stages.stage import Stage
from warehouse import publishing
from warehouse.errors import FleetError


@contextmanager
def open_runner(
    folder: Folder, say: Callable[[str], None], as_of: date | None = None, run_id: str = "", *, force: bool = False
) -> Iterator[Runner]:
    """Holds the folder's lock. Bad settings stop this before anything is written."""
    text = settings_text(Folder.existing(folder.root).settings)
    settings = parse_settings(text, str(folder.settings))
    with folder.locked(say):
        folder.unseal()
        store = open_store(folder, say)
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
