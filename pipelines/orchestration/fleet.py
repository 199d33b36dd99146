"""One fleet's Dagster definitions: the job, its schedule and its sensors."""

import dagster as dg

from pipelines.fleet.folder import Folder
from pipelines.orchestration import watching
from pipelines.orchestration.assets import ASSETS
from pipelines.orchestration.assets.resource import JOB, FleetResource
from pipelines.orchestration.fallback import schedule_of


def definitions(folder: Folder) -> dg.Definitions:
    """They load whatever fleet.toml holds, or the schedule would stop. Bad settings fail the run, which tells."""
    schedule = schedule_of(folder)
    return dg.Definitions(
        assets=ASSETS,
        jobs=[
            dg.define_asset_job(JOB, description=f"From the inbox of {folder.root.name} to its warehouse and reports.")
        ],
        schedules=[watching.nightly(JOB, schedule)],
        sensors=[
            watching.inbox_sensor(JOB, [folder], schedule.watch_inbox),
            watching.dead_run_sensor(JOB, folder),
            watching.failure_sensor(JOB, [folder]),
        ],
        resources={"fleet": FleetResource.of(folder)},
        # polars and DuckDB use the cores, and the working database has one writer.
        executor=dg.in_process_executor,
    )
