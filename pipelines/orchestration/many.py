"""Several fleets as one Dagster job: a step for each fleet, then their roll-up."""

import os
import re
import subprocess
import sys
from collections import Counter
from collections.abc import Callable, Sequence
from datetime import date
from typing import Any

import dagster as dg
from filelock import FileLock

from pipelines.fleet.fleets import BROKER_VARIABLE, Fleets
from pipelines.fleet.folder import Folder
from pipelines.orchestration import cluster, watching
from pipelines.orchestration.alerts import NOTIFIED, PARENT_TELLS, Alerts, problem_of, tell_all
from pipelines.orchestration.dagster_private import in_process_executor
from pipelines.orchestration.fallback import schedule_of
from pipelines.orchestration.instance import QUIET, open_instance, warn_of_local_storage
from pipelines.orchestration.locking import locking
from pipelines.orchestration.pruning import prune_runs
from pipelines.orchestration.run_tags import tag_refusals
from transforms.settings import Schedule
from warehouse.errors import FILE_REFUSED, FleetError
from warehouse.rollup import Member, write_rollup

JOB = "refresh_fleets"
_STATUSES = {0: "published", FILE_REFUSED: "partial"}
_OPTIONS = dg.make_values_resource(
    as_of=dg.Field(dg.Noneable(str), default_value=None), force=dg.Field(bool, default_value=False)
)


def _names(fleets: Fleets) -> dict[Folder, str]:
    """Each folder's name, or its whole path where names repeat."""
    alike = Counter(folder.root.name for folder in fleets.folders)
    return {folder: folder.root.name if alike[folder.root.name] == 1 else str(folder.root) for folder in fleets.folders}


def _refresh_apart(name: str, folder: Folder, as_of: str | None, force: bool) -> Member:
    command = [sys.executable, "-P", "-m", "pipelines", "refresh", str(folder.root)]
    if as_of:
        command += ["--as-of", as_of]
    if force:
        command.append("--force")
    done = subprocess.run(
        command,
        capture_output=True,
        text=True,
        errors="replace",
        stdin=subprocess.DEVNULL,
        env=os.environ | {PARENT_TELLS: "1"},
        check=False,
    )
    if done.returncode in _STATUSES:
        return Member(name, folder.warehouse, _STATUSES[done.returncode], None)
    error = done.stderr.partition("Error: ")[2].strip()
    return Member(name, folder.warehouse, "failed", error or _crash(done.returncode))


def _crash(status: int) -> str:
    if status < 0:
        return f"Its process was killed by signal {-status}, as happens when memory runs out."
    return f"Its process ended with status {status}."


def _refresh_step(number: int, name: str, folder: Folder, say: Callable[[str], None] | None) -> dg.OpDefinition:
    @dg.op(
        name=f"fleet_{number}_{re.sub('[^A-Za-z0-9]', '_', folder.root.name)}",
        description=str(folder.root),
        required_resource_keys={"options"},
    )
    def refresh(context: dg.OpExecutionContext) -> dg.Output[Member]:
        """In a process of its own, so that neither its memory nor its failure reaches another fleet."""
        options = context.resources.options
        member = _refresh_apart(name, folder, options["as_of"], options["force"])
        if member.problem:
            (say or context.log.error)(f"{name}: {member.status}: {member.problem}")
            Alerts(folder, say or context.log.warning).failed(context.run_id, member.problem)
        else:
            (say or context.log.info)(f"{name}: {member.status}")
        return dg.Output(member, metadata={"status": member.status})

    return refresh


def _executor(fleets: Fleets) -> dg.ExecutorDefinition:
    broker = fleets.broker
    if not broker:
        return locking(fleets.home, "in_process", in_process_executor)
    cluster.require_extra()
    return locking(fleets.home, "celery", lambda: cluster.executor_for(broker))


def job_of(fleets: Fleets, say: Callable[[str], None] | None = None) -> dg.JobDefinition:
    @dg.op(out=dg.Out(dg.Nothing))
    def roll_up(context: dg.OpExecutionContext, members: list[Member]) -> None:
        """Fails, once the roll-up is published, if any fleet did."""
        # The run holds the folder's own lock. This one is for a step that the broker has handed out twice.
        with FileLock(fleets.home.private / "rollup.lock"):
            write_rollup(members, fleets.home.working, fleets.home.warehouse)
            prune_runs(context.instance, JOB, schedule(fleets).keep_runs_days)
        tag_refusals(context.instance, context.run, [member.fleet for member in members if member.status == "partial"])
        if failed := [member.fleet for member in members if member.status == "failed"]:
            context.instance.add_run_tags(context.run_id, {NOTIFIED: "true"})  # Each fleet's step has told of it.
            raise dg.Failure(f"Not published: {', '.join(failed)}.")

    @dg.job(name=JOB, resource_defs={"options": _OPTIONS}, executor_def=_executor(fleets))
    def job() -> None:
        """Refresh each fleet, then gather their answers."""
        numbered = enumerate(_names(fleets).items(), start=1)
        steps = [_refresh_step(number, name, folder, say) for number, (folder, name) in numbered]
        roll_up([step() for step in steps])

    return job


def job_from_json(text: str) -> dg.JobDefinition:
    """How a worker rebuilds the job."""
    return job_of(Fleets.from_json(text))


def schedule(fleets: Fleets) -> Schedule:
    """The first fleet gives the schedule."""
    with_settings = [folder for folder in fleets.folders if folder.settings.exists()]
    return schedule_of((with_settings or fleets.folders)[0])


def definitions(fleets: Fleets) -> dg.Definitions:
    when = schedule(fleets)
    sensors = [
        watching.inbox_sensor(JOB, fleets.folders, when.watch_inbox),
        watching.dead_run_sensor(JOB, fleets.home),
        watching.failure_sensor(JOB, fleets.folders),
    ]
    return dg.Definitions(jobs=[job_of(fleets)], schedules=[watching.nightly(JOB, when)], sensors=sensors)


def refresh_many(fleets: Fleets, as_of: date | None, force: bool, say: Callable[[str], None]) -> None:
    options = {"as_of": str(as_of) if as_of else None, "force": force}
    config = QUIET | {"resources": {"options": {"config": options}}}
    for folder in fleets.folders:
        Alerts(folder, say).warn_of_unset_variables()
    try:
        _require_rollup(_run(fleets, config, say))
    except Exception as error:
        tell_all(fleets.folders, "", problem_of(error), say)
        raise


def _run(fleets: Fleets, config: dict[str, Any], say: Callable[[str], None]) -> Sequence[dg.DagsterEvent]:
    job = job_of(fleets, say)  # Built for workers too, so that a missing extra is reported before any work.
    fleets.rollup.mkdir(parents=True, exist_ok=True)
    with fleets.home.locked(say), open_instance(fleets.home.private, say) as instance:
        result = _on_workers(fleets, config, instance, say) if fleets.broker else _here(job, config, instance)
        if not result.success:
            instance.add_run_tags(result.run_id, {NOTIFIED: "true"})  # By its steps, or by our caller.
        return result.all_events


def _here(job: dg.JobDefinition, config: dict[str, Any], instance: dg.DagsterInstance) -> dg.ExecuteInProcessResult:
    return job.execute_in_process(config, instance=instance, raise_on_error=False)


def _on_workers(
    fleets: Fleets, config: dict[str, Any], instance: dg.DagsterInstance, say: Callable[[str], None]
) -> dg.JobExecutionResult:
    warn_of_local_storage(instance, fleets.home, say)
    say(f"Handing {len(fleets.folders)} fleet(s) to the workers")
    os.environ[BROKER_VARIABLE] = fleets.broker or ""
    rebuilt = dg.build_reconstructable_job(
        __name__, job_from_json.__name__, (fleets.to_json(),), reconstructor_working_directory=str(fleets.rollup)
    )
    return dg.execute_job(rebuilt, instance, run_config=config)


def _require_rollup(events: Sequence[dg.DagsterEvent]) -> None:
    """A run also fails on purpose, after publishing the roll-up, when a fleet did. That is no error here."""
    step_failures = [event.step_failure_data for event in events if event.is_step_failure]
    run_failures = [event.job_failure_data for event in events if event.is_run_failure]
    if not run_failures or any(failure.user_failure_data for failure in step_failures):
        return
    error = step_failures[0].error if step_failures else run_failures[0].error
    cause = watching.cause_of(error) if error else "the run was stopped."
    raise FleetError(
        f"The roll-up was not published: {cause}\nFleets that finished are published; refresh again for the rest."
    )
