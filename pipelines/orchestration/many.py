"""Several fleets as one Dagster job: a step for each fleet, then their roll-up."""

import re
import subprocess
import sys
from collections import Counter
from collections.abc import Callable
from datetime import date

import dagster as dg

from pipelines.fleets import Fleets
from pipelines.folder import Folder
from pipelines.orchestration import fleet
from pipelines.orchestration.instance import open_instance
from pipelines.orchestration.running import QUIET
from pipelines.settings import read_settings
from pipelines.terminal.display import show, show_query
from transforms.settings import Schedule
from warehouse.database import open_published
from warehouse.errors import FILE_REFUSED, FleetError, UsageError
from warehouse.publishing import newest_published
from warehouse.rollup import Member, write_rollup

JOB = "refresh_fleets"
_STATUSES = {0: "published", FILE_REFUSED: "partial"}
_OPTIONS = dg.make_values_resource(
    as_of=dg.Field(dg.Noneable(str), default_value=None), force=dg.Field(bool, default_value=False)
)


def _names(fleets: Fleets) -> dict[Folder, str]:
    alike = Counter(folder.root.name for folder in fleets.folders)
    return {folder: folder.root.name if alike[folder.root.name] == 1 else str(folder.root) for folder in fleets.folders}


def _refresh_step(number: int, name: str, folder: Folder, say: Callable[[str], None] | None) -> dg.OpDefinition:
    @dg.op(
        name=f"fleet_{number}_{re.sub('[^A-Za-z0-9]', '_', folder.root.name)}",
        description=str(folder.root),
        required_resource_keys={"options"},
    )
    def refresh(context: dg.OpExecutionContext) -> dg.Output[Member]:
        """In a process of its own, so that neither its memory nor its failure reaches another fleet."""
        options = context.resources.options
        flags = ["--as-of", options["as_of"]] * bool(options["as_of"]) + ["--force"] * options["force"]
        command = [sys.executable, "-P", "-m", "pipelines", "refresh", str(folder.root), *flags]
        done = subprocess.run(
            command, capture_output=True, text=True, errors="replace", stdin=subprocess.DEVNULL, check=False
        )
        status = _STATUSES.get(done.returncode, "failed")
        problem = (
            done.stderr.partition("Error: ")[2].strip() or f"It ended with status {done.returncode}."
            if status == "failed"
            else None
        )
        (say or (context.log.error if problem else context.log.info))(
            f"{name}: {status}" + (f": {problem}" if problem else "")
        )
        return dg.Output(Member(name, folder.warehouse, status, problem), metadata={"status": status})

    return refresh


def job_of(fleets: Fleets, say: Callable[[str], None] | None = None) -> dg.JobDefinition:
    @dg.op(out=dg.Out(dg.Nothing))
    def roll_up(members: list[Member]) -> None:
        """Fails, once the roll-up is published, if any fleet did."""
        with Folder(fleets.rollup).locked(lambda _: None):
            write_rollup(members, fleets.private / "working.duckdb", Folder(fleets.rollup).warehouse)
        if failed := [member.fleet for member in members if member.status == "failed"]:
            raise dg.Failure(f"Not published: {', '.join(failed)}.")

    executor = dg.in_process_executor
    if fleets.broker:
        from pipelines.orchestration.cluster import executor_for

        executor = executor_for(fleets.broker)

    @dg.job(name=JOB, resource_defs={"options": _OPTIONS}, executor_def=executor)
    def job() -> None:
        """Refresh each fleet, then gather their answers."""
        roll_up(
            [
                _refresh_step(number, name, folder, say)()
                for number, (folder, name) in enumerate(_names(fleets).items(), start=1)
            ]
        )

    return job


def job_from_json(text: str) -> dg.JobDefinition:
    """How a worker rebuilds the job."""
    return job_of(Fleets.from_json(text))


def definitions(fleets: Fleets) -> dg.Definitions:
    """The first fleet whose settings can be read gives the schedule."""
    schedule = Schedule()
    for folder in fleets.folders:
        try:
            schedule = read_settings(folder.settings).schedule
            break
        except (UsageError, OSError):
            continue
    sensors = [fleet.inbox_sensor(JOB, list(fleets.folders), schedule.watch_inbox), fleet.dead_runs]
    return dg.Definitions(jobs=[job_of(fleets)], schedules=[fleet.nightly(JOB, schedule)], sensors=sensors)


def refresh_many(fleets: Fleets, as_of: date | None, force: bool, say: Callable[[str], None]) -> set[str]:
    """Returns how the fleets' refreshes ended."""
    config = QUIET | {"resources": {"options": {"config": {"as_of": as_of and str(as_of), "force": force}}}}
    job = job_of(fleets, say)
    with open_instance(fleets.private) as instance:
        if fleets.broker:
            say(f"Handing {len(fleets.folders)} fleet(s) to the workers")
            rebuilt = dg.build_reconstructable_job(
                __name__,
                job_from_json.__name__,
                (fleets.to_json(),),
                reconstructor_working_directory=str(fleets.rollup),
            )
            events = dg.execute_job(rebuilt, instance, run_config=config, tags=fleet.host_tag()).all_events
        else:
            events = job.execute_in_process(
                config, instance=instance, raise_on_error=False, tags=fleet.host_tag()
            ).all_events
    errors = [event.step_failure_data for event in events if event.is_step_failure]
    if any(event.is_run_failure for event in events) and not any(error.user_failure_data for error in errors):
        cause = errors[0].error_display_string.split("Stack Trace")[0].strip() if errors else "the run was stopped."
        raise FleetError(
            f"The roll-up was not published: {cause}\nFleets that finished are published; refresh again for the rest."
        )
    path = newest_published(Folder(fleets.rollup).warehouse)
    with open_published(path) as con:
        show_query(
            con,
            "Fleets",
            """SELECT fleet, status, as_of AS "as of", vehicles, due_vehicles AS due, currency,
                due_cost AS "they cost", waiting_cost AS "waiting costs", problem
            FROM rollup.fleets""",
        )
        show(f"\nRoll-up: {path}")
        return {row[0] for row in con.execute("SELECT DISTINCT status FROM rollup.fleets").fetchall()}
