"""Deleting old runs from Dagster's storage. Its own `retention` setting prunes only ticks."""

import shutil
from datetime import UTC, datetime, timedelta
from pathlib import Path

import dagster as dg

from pipelines.orchestration.dagster_private import delete_check_results

OURS = "fleetlife/run"
"""The tag of a run of ours that is not one of the named jobs, as when assets are materialized from the UI."""
_MOST_AT_ONCE = 50
"""A long backlog is worked off over several refreshes, so that none of them is held up."""


def is_ours(run: dg.DagsterRun, job: str) -> bool:
    """Someone's own Dagster may hold other people's runs too."""
    return run.job_name == job or OURS in run.tags


def prune_runs(instance: dg.DagsterInstance, job: str, keep_days: int) -> None:
    cutoff = datetime.now(UTC) - timedelta(days=keep_days)
    old_ids = {
        run_id
        for ours in (
            dg.RunsFilter(job_name=job, updated_before=cutoff),
            dg.RunsFilter(tags={OURS: "true"}, updated_before=cutoff),
        )
        for run_id in instance.get_run_ids(ours, limit=_MOST_AT_ONCE)
    }
    for run_id in old_ids:
        delete_check_results(instance, run_id)
        shutil.rmtree(Path(instance.storage_directory(), run_id), ignore_errors=True)
        instance.delete_run(run_id)
