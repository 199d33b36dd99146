"""`fleetlife backfill`."""

from datetime import date

from pipelines.commands.refresh import refresh
from pipelines.fleet.folder import Folder
from pipelines.fleet.messages import progress
from pipelines.orchestration.running import run_job


def backfill(folder: Folder, days: list[date]) -> int:
    for day in sorted(days):
        progress(f"As of {day}")
        run_job(folder, day, publish=False)
    return refresh(folder)
