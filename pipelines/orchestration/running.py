"""Running a fleet's job in this process, as the schedule runs it in its own."""

from collections.abc import Mapping, Sequence
from contextlib import ExitStack, suppress
from datetime import date
from uuid import uuid4

import dagster as dg

from pipelines.fleet.folder import Folder
from pipelines.fleet.messages import progress
from pipelines.orchestration.alerts import NOTIFIED, Alerts, problem_of
from pipelines.orchestration.assets.published import REPORTS, WAREHOUSE
from pipelines.orchestration.assets.resource import JOB
from pipelines.orchestration.assets.tables import key_of
from pipelines.orchestration.fleet import definitions
from pipelines.orchestration.instance import QUIET, open_instance
from pipelines.stages import STAGES
from pipelines.stages.stage import Stage
from warehouse.errors import FleetError


def run_job(
    folder: Folder,
    as_of: date | None,
    *,
    stages: Sequence[Stage] = STAGES,
    publish: bool = True,
    force: bool = False,
    ask_databases: bool = True,
) -> None:
    """Dagster records these stages. Any failure is also sent to the webhook."""
    alerts = Alerts(folder, progress)
    options = {"as_of": as_of and str(as_of), "force": force, "ask_databases": ask_databases, "is_in_terminal": True}
    selection = [key_of(table) for stage in stages for table in stage.writes] + [WAREHOUSE, REPORTS] * publish
    is_whole = publish and len(stages) == len(STAGES)
    run_id = str(uuid4())
    with ExitStack() as stack:
        with alerts.on_failure():
            # The lock comes first, so that machines which share the folder never have Dagster's files open together.
            stack.enter_context(folder.locked(progress))
            instance = stack.enter_context(open_instance(folder.private, progress))
        try:
            _execute(folder, instance, run_id, options, None if is_whole else selection)
        except Exception as error:
            if alerts.failed(run_id, problem_of(error)):
                _mark_notified(instance, run_id)
            raise


def _mark_notified(instance: dg.DagsterInstance, run_id: str) -> None:
    """The run may have failed for want of Dagster's storage, and that error is the one to show."""
    with suppress(Exception):
        instance.add_run_tags(run_id, {NOTIFIED: "true"})


def _execute(
    folder: Folder,
    instance: dg.DagsterInstance,
    run_id: str,
    options: Mapping[str, object],
    selection: list[dg.AssetKey] | None,
) -> None:
    job = definitions(folder).resolve_job_def(JOB)
    config = QUIET | {"resources": {"fleet": {"config": options}}}
    try:
        job.execute_in_process(config, instance=instance, asset_selection=selection, run_id=run_id)
    except dg.DagsterUserCodeExecutionError as error:
        raise error.user_exception from None
    except dg.DagsterExecutionInterruptedError:
        raise KeyboardInterrupt from None
    except dg.DagsterError as error:
        raise FleetError(_failed_checks(instance, run_id) or str(error)) from None


def _failed_checks(instance: dg.DagsterInstance, run_id: str) -> str:
    events = instance.all_logs(run_id, dg.DagsterEventType.ASSET_CHECK_EVALUATION)
    checks = [event.get_dagster_event().asset_check_evaluation_data for event in events]
    return "\n".join(
        f"{'.'.join(check.asset_key.path)} failed its check {check.check_name}: {check.description}"
        for check in checks
        if not check.passed and check.severity == dg.AssetCheckSeverity.ERROR
    )
