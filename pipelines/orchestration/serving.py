"""`fleetlife serve`: Dagster's webserver and daemon, started and stopped together."""

import os
import signal
import socket
import subprocess
import sysconfig
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import psutil
from filelock import FileLock, Timeout

from pipelines.fleets import Fleets
from pipelines.folder import Folder
from pipelines.orchestration.instance import open_instance
from pipelines.settings import read_settings
from warehouse.errors import FleetError

HOST = "127.0.0.1"
_GRACE_SECONDS = 8


def _is_listening(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex((HOST, port)) == 0


def serve(what: Folder | Fleets, port: int, say: Callable[[str], None]) -> None:
    if isinstance(what, Folder):
        schedule = read_settings(what.settings).schedule
        named, when = {"FLEETLIFE_DIR": str(what.root)}, f"at {schedule.time} {schedule.timezone or 'UTC'}"
    else:
        what.private.mkdir(parents=True, exist_ok=True)
        (what.private / "fleets.json").write_text(what.to_json(), encoding="utf-8")
        named, when = (
            {"_FLEETLIFE_FLEETS": str(what.private / "fleets.json")},
            "at the time in the first fleet's settings",
        )
    if _is_listening(port):
        raise FleetError(f"Port {port} is in use. Choose another with --port.")
    open_instance(what.private).dispose()
    try:
        with FileLock(what.private / "serve.lock", timeout=0):
            _run(what, os.environ | named | {"DAGSTER_HOME": str(what.private / "dagster")}, port, when, say)
    except Timeout:
        raise FleetError("This fleet is already being served, and two schedules would both run.") from None


def _run(what: Folder | Fleets, environment: dict[str, str], port: int, when: str, say: Callable[[str], None]) -> None:
    stop = threading.Event()
    for name in ("SIGINT", "SIGTERM", "SIGHUP"):
        if hasattr(signal, name) and (name != "SIGHUP" or signal.getsignal(signal.SIGHUP) != signal.SIG_IGN):
            signal.signal(getattr(signal, name), lambda *_: stop.set())
    log_path, target = what.private / "serve.log", ["-m", "pipelines.definitions", "-d", str(what.private)]
    scripts = Path(sysconfig.get_path("scripts"))
    commands = (
        [str(scripts / "dagster-webserver"), "-h", HOST, "-p", str(port)],
        [str(scripts / "dagster-daemon"), "run"],
    )
    with log_path.open("w") as log:
        children = [
            subprocess.Popen(
                [*command, *target, "--log-level", "warning"],
                cwd=what.private,
                env=environment,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
            )
            for command in commands
        ]
    say("Starting Dagster")
    started: set[psutil.Process] = set()
    try:
        is_up = False
        while not stop.wait(0.5):
            # Noted as they appear, because a process whose parent has died can no longer be found.
            started = {process for process in started if process.is_running()} | set(
                psutil.Process().children(recursive=True)
            )
            if any(child.poll() is not None for child in children) and not stop.wait(0.2):
                raise FleetError(
                    f"Dagster stopped by itself. The end of {log_path}:\n{log_path.read_text(errors='replace')[-1500:]}"
                )
            if not is_up and (is_up := _is_listening(port)):
                say(f"The UI is at http://{HOST}:{port} and the refresh runs nightly {when}. Ctrl-C stops both.")
    finally:
        _stop(started | set(psutil.Process().children(recursive=True)))
    say("Stopped")


def _stop(processes: set[psutil.Process]) -> None:
    """A refresh that is cut short loses nothing, so none is waited for long."""

    def is_alive(process: psutil.Process) -> bool:
        with suppress(psutil.Error):
            return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
        return False

    for end in (psutil.Process.terminate, psutil.Process.kill):
        for process in filter(is_alive, processes):
            with suppress(psutil.Error):
                end(process)
        deadline = time.monotonic() + _GRACE_SECONDS
        while any(map(is_alive, processes)) and time.monotonic() < deadline:
            time.sleep(0.1)
