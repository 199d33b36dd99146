"""Dagster's Celery executor, and its workers."""

import os
from importlib.util import find_spec
from typing import Any

import dagster as dg

from warehouse.errors import UsageError


def _settings(broker: str) -> dict[str, Any]:
    if not find_spec("dagster_celery"):
        raise UsageError('A broker needs the extra "cluster". In the checkout, run: pip install ".[cluster]"')
    # A fleet takes long, so a worker must not hoard a second while another worker is idle. A dead worker's
    # fleet is offered again after the timeout; so is a slow one's, which finds it done and changes nothing.
    source = {
        "worker_prefetch_multiplier": 1,
        "task_acks_late": True,
        "broker_transport_options": {"visibility_timeout": 600},
    }
    return {
        "broker": broker,
        "backend": broker if broker.startswith("redis") else "rpc://",
        "config_source": source,
    }


def executor_for(broker: str) -> dg.ExecutorDefinition:
    settings = _settings(broker)
    from dagster_celery import celery_executor

    executor: dg.ExecutorDefinition = celery_executor.configured(settings, name="celery")
    return executor


def run_worker(broker: str) -> None:
    settings = _settings(broker)
    from dagster_celery.make_app import make_app
    from dagster_celery.tasks import create_task

    app = make_app(settings)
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
