"""The `fleetlife` command in the tests' own process, which saves seconds of imports each time.

Use `tests.support.fleetlife` where the process itself matters: its limits, its locks, or what libraries print.
Use it too where Dagster's record of runs matters, since here hardly any is kept.
"""

import io
import subprocess
import sys
from contextlib import redirect_stderr, redirect_stdout
from unittest import mock

import dagster as dg

from pipelines import cli


def run_command(*arguments):
    """Returns the exit status and the output, as `subprocess.run` does."""
    command = ["fleetlife", *map(str, arguments)]
    stdout = io.TextIOWrapper(io.BytesIO(), encoding="utf-8")
    stderr = io.TextIOWrapper(io.BytesIO(), encoding="utf-8")
    status = 0
    with (
        mock.patch.object(sys, "argv", command),
        redirect_stdout(stdout),
        redirect_stderr(stderr),
        # On a small fleet, writing Dagster's events to SQLite takes longer than the work.
        mock.patch.object(dg.DagsterInstance, "from_config", lambda _: _forgetful_instance()),
    ):
        try:
            cli.main()
        except SystemExit as ending:
            status = ending.code or 0
    return subprocess.CompletedProcess(command, status, _text(stdout), _text(stderr))


def _forgetful_instance():
    """It keeps only what the command reads back: the checks that failed."""
    instance = dg.DagsterInstance.ephemeral()
    storage = instance.event_log_storage
    store = storage.store_event

    def store_if_needed(event):
        is_check = event.dagster_event_type == dg.DagsterEventType.ASSET_CHECK_EVALUATION
        if is_check and not event.dagster_event.asset_check_evaluation_data.passed:
            store(event)

    storage.store_event = store_if_needed
    return instance


def _text(stream):
    stream.seek(0)
    return stream.read()
