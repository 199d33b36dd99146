"""The main job, for one fleet."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress
from datetime import date

from pipelines.fleet.folder import Folder, digest
from pipelines.fleet.settings import read_settings, settings_text
from pipelines.intake import databases
from pipelines.orchestration.alerts import Alerts
from pipelines.orchestration.digest import send_digest
from warehouse import database, publishing
from warehouse.queries import operations
from warehouse.scrubbing import without_secrets


def refresh(folder: Folder, as_of: date | None, say: Callable[[str], None], *, force: bool = False) -> int:
    """Publish the fleet, and return how many of its files are refused."""
    alerts = Alerts(folder, say)
    alerts.warn_of_unset_variables()
    with alerts.on_failure():
        databases.fetch(folder, read_settings(folder.settings), say)
        is_current = not force and _is_sealed(folder, as_of)
    if is_current:
        with suppress(database.Unopenable):
            refused = _refused_files(folder)
            say("Nothing has changed since the last refresh")
            if refused:  # The refresh that refused them raised the alert.
                alerts.send_unsent()
            else:
                alerts.published("", [])
            send_digest(folder, say)
            return refused
    _run(folder, as_of, say, alerts, force=force)
    return _refused_files(folder)


def _run(folder: Folder, as_of: date | None, say: Callable[[str], None], alerts: Alerts, *, force: bool) -> None:
    """Dagster takes seconds to import. Meanwhile, the working database is made ready and asked what is due."""
    from pipelines.stages import STAGES
    from pipelines.stages.working import due_stages

    with ExitStack() as stack:
        with alerts.on_failure():
            stack.enter_context(folder.locked(say))
        with ThreadPoolExecutor(1) as thread:
            due = thread.submit(due_stages, folder, say, as_of, force=force)
            from pipelines.orchestration.running import run_job
        # The run will meet any fault again, and then record it and raise the alert.
        run_job(folder, as_of, stages=STAGES if due.exception() else due.result(), force=force, ask_databases=False)


def _is_sealed(folder: Folder, as_of: date | None) -> bool:
    as_stored = without_secrets(settings_text(folder.settings))
    return folder.is_sealed(digest(as_stored, folder.inbox_state(), as_of))


def _refused_files(folder: Folder) -> int:
    with database.open_published(publishing.newest_published(folder.warehouse)) as con:
        return len(con.execute(operations.REFUSALS).fetchall())
