"""The schedule and the sensors, which are the same for one fleet as for many."""

import time
from collections.abc import Sequence
from datetime import UTC, datetime, timedelta
from fnmatch import fnmatch
from typing import Any

import dagster as dg

from pipelines.fleet.folder import Folder, digest
from pipelines.orchestration.alerts import NOTIFIED, Alerts, tell_all
from pipelines.orchestration.pruning import is_ours
from transforms.settings import Schedule
from transforms.settings.databases import EXTRACTS
from warehouse.errors import FleetError

_SENSOR_SECONDS = 30
_START_SECONDS = 600
"""A run that has not begun this long after it was launched never will."""
_STILL_NEWS = timedelta(days=1)
"""By then the next night's run has its own outcome."""
_SEE_THE_LOG = "The run failed. Dagster's UI has its log."
_ON = dg.DefaultSensorStatus.RUNNING
_Status = dg.DagsterRunStatus


def nightly(job: str, schedule: Schedule) -> dg.ScheduleDefinition:
    hour, minute = map(int, schedule.time.split(":"))
    return dg.ScheduleDefinition(
        name="nightly",
        job_name=job,
        cron_schedule=f"{minute} {hour} * * *",
        execution_timezone=schedule.timezone or "UTC",
        default_status=dg.DefaultScheduleStatus.RUNNING,
        description="Its time and time zone are under [schedule] in fleet.toml.",
    )


def inbox_sensor(job: str, folders: Sequence[Folder], is_on: bool) -> dg.SensorDefinition:
    status = _ON if is_on else dg.DefaultSensorStatus.STOPPED

    @dg.sensor(job_name=job, minimum_interval_seconds=_SENSOR_SECONDS, default_status=status)
    def new_files(context: dg.SensorEvaluationContext) -> dg.RunRequest | dg.SkipReason:
        """Starts a refresh when the inbox has changed, and looks the same twice running."""
        state = digest([_arrivals(folder) for folder in folders])
        seen, _, handled = (context.cursor or "").partition(" ")
        context.update_cursor(f"{state} {state if state == seen else handled}")
        if state == handled:
            return dg.SkipReason("Nothing new.")
        return dg.RunRequest() if state == seen else dg.SkipReason("Waiting for files to stop growing.")

    return new_files


def _arrivals(folder: Folder) -> dict[str, list[int]]:
    """Extracts are left out: a refresh writes them, so a busy database would start one refresh after another."""
    return {name: state for name, state in folder.inbox_state().items() if not fnmatch(name, f"{EXTRACTS}/*/*.parquet")}


def dead_run_sensor(job: str, folder: Folder) -> dg.SensorDefinition:
    @dg.sensor(minimum_interval_seconds=_SENSOR_SECONDS, default_status=_ON)
    def dead_runs(context: dg.SensorEvaluationContext) -> dg.SkipReason:
        """Marks a killed run as failed, so that it does not hold the only place in the queue for ever."""
        unfinished = dg.RunsFilter(statuses=[_Status.STARTING, _Status.STARTED, _Status.CANCELING])
        records = [found for found in context.instance.get_run_records(unfinished) if is_ours(found.dagster_run, job)]
        # A living run holds the folder's lock or waits for it, but for a moment at each end. So it takes two looks.
        suspects = [] if not records or folder.is_locked() else list(filter(_should_have_begun, records))
        earlier_suspects = (context.cursor or "").split()
        for record in suspects:
            if record.dagster_run.run_id in earlier_suspects:
                context.instance.report_run_failed(record.dagster_run, "Its process ended without finishing.")
        context.update_cursor(" ".join(record.dagster_run.run_id for record in suspects) or "none")
        return dg.SkipReason(f"Looked at {len(records)} unfinished run(s).")

    return dead_runs


def _should_have_begun(record: dg.RunRecord) -> bool:
    return record.start_time is not None or time.time() - record.update_timestamp.timestamp() > _START_SECONDS


def failure_sensor(job: str, folders: Sequence[Folder]) -> dg.SensorDefinition:
    @dg.sensor(minimum_interval_seconds=_SENSOR_SECONDS, default_status=_ON)
    def failed_runs(context: dg.SensorEvaluationContext) -> dg.SkipReason:
        """Calls the webhook for a run that could not, such as a killed one, and retries undelivered alerts."""
        instance = context.instance
        for folder in folders:
            Alerts(folder, context.log.warning).send_unsent()
        recent = dg.RunsFilter(statuses=[_Status.FAILURE], updated_after=datetime.now(UTC) - _STILL_NEWS)
        untold = [run for run in instance.get_runs(recent) if is_ours(run, job) and NOTIFIED not in run.tags]
        for run in untold:
            if tell_all(folders, run.run_id, _why_it_failed(instance, run), context.log.warning):
                instance.add_run_tags(run.run_id, {NOTIFIED: "true"})
        return dg.SkipReason(f"Found {len(untold)} failure(s) that nobody had been told of.")

    return failed_runs


def _why_it_failed(instance: dg.DagsterInstance, run: dg.DagsterRun) -> str:
    failures = instance.all_logs(run.run_id, dg.DagsterEventType.RUN_FAILURE)
    if not failures:
        return _SEE_THE_LOG
    event = failures[-1].get_dagster_event()
    error = event.job_failure_data.error if event.event_specific_data else None
    # Only our own errors are known to hold no secret.
    return cause_of(error) if error and error.cls_name == FleetError.__name__ else event.message or _SEE_THE_LOG


def cause_of(error: Any) -> str:
    """The first cause of an error that Dagster has stored. One of ours is given without the name of its class."""
    while error.cause:
        error = error.cause
    return str(error.message).strip().removeprefix(f"{FleetError.__module__}.{FleetError.__name__}: ")
