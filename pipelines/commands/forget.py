"""`fleetlife forget`."""

from pathlib import Path

from pipelines.commands.refresh import refresh
from pipelines.fleet.folder import Folder
from pipelines.fleet.messages import progress
from pipelines.intake import loading
from pipelines.stages.working import open_runner
from warehouse.database import transaction
from warehouse.loads import Loads


def forget(folder: Folder, file: str, *, every_version: bool) -> int:
    with open_runner(folder, progress) as runner, transaction(runner.store.con):
        rows = loading.forget(Loads(runner.store), Path(file).as_posix(), every_version=every_version)
    progress(f"Forgot {rows:,} row(s) of {file}. It is not read again unless it changes.")
    return refresh(folder)
