"""Dagster's Celery executor, and its workers."""

import os
from collections.abc import Iterator
from importlib.util import find_spec
from typing import Any

import dagster as dg

from pipelines.fleet.fleets import BROKER_VARIABLE
from pipelines.intake.extract_order import without_url
from pipelines.orchestration.dagster_private import in_process_executor
from warehouse.errors import FleetError, UsageError

PATIENCE_SECONDS = 10
"""How long a run waits for the broker to answer: enough for it to restart."""
_ANSWER_SECONDS = 5
"""The limit for one try, since a firewall may never answer."""


def require_extra() -> None:
    if not find_spec("dagster_celery"):
        raise UsageError('A broker needs the extra "cluster". In the checkout, run: pip install ".[cluster]"')


def fault_of(broker: str, patience_seconds: float = 0) -> str | None:
    """Why the broker cannot be used, with its host and port but not its login. None if it answers."""
    from kombu.connection import Connection

    limits = dict.fromkeys(("socket_connect_timeout", "socket_timeout"), _ANSWER_SECONDS)
    try:
        with Connection(broker, transport_options=limits) as connection:  # type: ignore[no-untyped-call]
            connection.ensure_connection(timeout=patience_seconds, max_retries=None if patience_seconds else 0)
    except Exception as error:  # Each transport has errors of its own, and a bad address raises others.
        place = broker.rpartition("@")[2].partition("?")[0]
        cause = without_url(str(error), broker).rstrip(".")
        return f"The broker at {place} could not be reached ({cause}). Start it, or correct --broker."
    return None


def _require_broker(broker: str, patience_seconds: float = 0) -> None:
    if fault := fault_of(broker, patience_seconds):
        raise FleetError(fault) from None


def _settings(broker: str, transport: dict[str, int]) -> dict[str, Any]:
    source = {
        # A fleet takes long, so a worker must not hoard a second while another worker is idle.
        "worker_prefetch_multiplier": 1,
        # A process that has loaded the job would remember it, though the list of fleets may have changed.
        "worker_max_tasks_per_child": 1,
        # A fleet stays with the broker until it is done, so that it outlives its worker.
        "task_acks_late": True,
        "task_reject_on_worker_lost": True,
        "broker_transport_options": transport,
    }
    return {
        "broker": broker,
        "backend": broker if broker.startswith("redis") else "rpc://",
        "config_source": source,
    }


def executor_for(broker: str) -> dg.Executor:
    """Made directly, since Dagster would store and show a configuration, with the broker's password."""
    from dagster_celery.executor import CeleryExecutor

    class NamingItsBroker(CeleryExecutor):
        def execute(self, plan_context: Any, execution_plan: Any) -> Iterator[dg.DagsterEvent]:
            _require_broker(broker, PATIENCE_SECONDS)
            try:
                yield from super().execute(plan_context, execution_plan)  # type: ignore[no-untyped-call]
            except Exception:
                _require_broker(broker)  # Celery's own error does not say which server it has lost.
                raise

    never = in_process_executor().retries
    return NamingItsBroker(never, **_settings(broker, {}))  # type: ignore[no-untyped-call]


def run_worker(broker: str, retake_seconds: int) -> None:
    require_extra()
    from dagster_celery.make_app import make_app
    from dagster_celery.tasks import create_task

    os.environ[BROKER_VARIABLE] = broker
    transport = {
        # Redis cannot tell a dead worker from a slow one. A fleet that is taken twice is found done by the second.
        "visibility_timeout": retake_seconds,
        # Look for overdue fleets every ten seconds and not every hundred, even if the last to look has died.
        "unacked_restore_throttle": 1,
        "unacked_mutex_expire": 10,
    }
    app = make_app(_settings(broker, transport))
    create_task(app)
    app.worker_main(
        [
            "worker",
            "--concurrency=1",
            "--queues=dagster",
            "--loglevel=INFO",
            f"--hostname=fleetlife-{os.getpid()}@%h",
        ]
    )
