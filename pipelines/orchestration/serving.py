"""`fleetlife serve`: Dagster's webserver and daemon, started and stopped together."""

import json
import os
import signal
import socket
import subprocess
import sysconfig
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path

import psutil
from filelock import FileLock, Timeout

from pipelines.fleet.fleets import BROKER_VARIABLE, Fleets
from pipelines.fleet.folder import Folder
from pipelines.fleet.settings import read_settings
from pipelines.orchestration import cluster, instance, many
from pipelines.orchestration.alerts import Alerts, problem_of, tell_all
from transforms.settings import Schedule
from warehouse.errors import FleetError

HOST = "127.0.0.1"
_GRACE_SECONDS = 8
_INSPECTION_SECONDS = 30
"""How often Dagster's files are checked. Its daemon outlives damage to them, but launches nothing."""
_LOG_TAIL_CHARACTERS = 1500
_MOST_LOG_BYTES = 5_000_000
"""A longer log is set aside at the next start, so that restarts do not fill the disk."""
_DEFINITIONS = "pipelines.definitions"
_WORKSPACE = "workspace.yaml"
_FLEETS_MODULE = "served_fleets"
_FLEETS_SOURCE = """\
# Written by `fleetlife serve` each time it starts.
from pipelines.fleet.fleets import Fleets
from pipelines.orchestration import many

defs = many.definitions(Fleets.from_json({listing!r}))
"""


def _is_listening(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex((HOST, port)) == 0


def serve(what: Folder | Fleets, port: int, say: Callable[[str], None]) -> None:
    home, fleets = (what, (what,)) if isinstance(what, Folder) else (what.home, what.folders)
    schedule = _checked_schedule(what, say) if isinstance(what, Folder) else many.schedule(what)
    when = f"{schedule.time} {schedule.timezone or 'UTC'}"
    welcome = f"The UI is at http://{HOST}:{port} and the refresh runs nightly at {when}. Ctrl-C stops both."
    if _is_listening(port):
        raise FleetError(f"Port {port} is in use. Choose another with --port.")
    home.private.mkdir(parents=True, exist_ok=True)
    try:
        lock = FileLock(home.private / "serve.lock").acquire(timeout=0)
    except Timeout:
        raise FleetError("This fleet is already being served, and two schedules would both run.") from None
    with lock:
        _write_workspace(what, home)
        environment = _environment(what, home)
        for fleet in fleets:
            Alerts(fleet, say).warn_of_unset_variables()
        if isinstance(what, Fleets) and what.broker and (fault := cluster.fault_of(what.broker)):
            say(f"Warning: {fault}")  # After a reboot, it may only be slower to start than we are.
        stop = _stop_signal()
        try:
            while not stop.is_set():
                _prepare_storage(what, home, say)
                say("Starting Dagster")
                _supervise(_start(home, port, environment), home, port, stop, lambda: say(welcome))
        except Exception as error:
            tell_all(fleets, "", f"The schedule has stopped: {problem_of(error).splitlines()[0]}", say)
            raise
    say("Stopped")


def _checked_schedule(folder: Folder, say: Callable[[str], None]) -> Schedule:
    """After a reboot nobody is watching the terminal, so a refusal to start is an alert too."""
    with Alerts(folder, say).on_failure():
        return read_settings(folder.settings).schedule


def _write_workspace(what: Folder | Fleets, home: Folder) -> None:
    """Several fleets get a module of their own, since workers load it too and do not share our environment."""
    module = _DEFINITIONS
    if isinstance(what, Fleets):
        module = _FLEETS_MODULE
        (home.private / f"{module}.py").write_text(_FLEETS_SOURCE.format(listing=what.to_json()), encoding="utf-8")
        (home.private / "fleets.json").unlink(missing_ok=True)  # Version 0.1.0 kept the broker's password in it.
    location = {"module_name": module, "working_directory": str(home.private), "location_name": _DEFINITIONS}
    workspace = json.dumps({"load_from": [{"python_module": location}]}, ensure_ascii=False)
    (home.private / _WORKSPACE).write_text(workspace, encoding="utf-8")


def _environment(what: Folder | Fleets, home: Folder) -> dict[str, str]:
    environment = os.environ | {"DAGSTER_HOME": str(instance.home_of(home))}
    if isinstance(what, Folder):
        environment["FLEETLIFE_DIR"] = str(what.root)
    elif what.broker:
        cluster.require_extra()
        environment[BROKER_VARIABLE] = what.broker
    return environment


def _stop_signal() -> threading.Event:
    stop = threading.Event()
    for name in ("SIGINT", "SIGTERM", "SIGHUP"):
        if hasattr(signal, name) and (name != "SIGHUP" or signal.getsignal(signal.SIGHUP) != signal.SIG_IGN):
            signal.signal(getattr(signal, name), lambda *_: stop.set())
    return stop


def _prepare_storage(what: Folder | Fleets, home: Folder, say: Callable[[str], None]) -> None:
    with instance.open_instance(home.private, say) as opened:
        if isinstance(what, Fleets) and what.broker:
            instance.warn_of_local_storage(opened, home, say)


def _log_of(home: Folder) -> Path:
    return home.private / "serve.log"


def _continue_log(home: Folder) -> None:
    """Mark a new start in the log. What came before stays, since it says why there had to be one."""
    path = _log_of(home)
    if path.exists() and path.stat().st_size > _MOST_LOG_BYTES:
        with suppress(PermissionError):  # Windows refuses while someone is reading it.
            path.replace(path.with_suffix(".log.1"))
    with path.open("a", encoding="utf-8") as log:
        log.write(f"\n--- Starting Dagster at {datetime.now(UTC):%Y-%m-%d %H:%M:%S} UTC ---\n")


def _start(home: Folder, port: int, environment: dict[str, str]) -> list[subprocess.Popen[bytes]]:
    scripts = Path(sysconfig.get_path("scripts"))
    commands = (
        [str(scripts / "dagster-webserver"), "-h", HOST, "-p", str(port)],
        [str(scripts / "dagster-daemon"), "run"],
    )
    _continue_log(home)
    with _log_of(home).open("a") as log:
        return [
            subprocess.Popen(
                [*command, "-w", _WORKSPACE, "--log-level", "warning"],
                cwd=home.private,
                env=environment,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
            )
            for command in commands
        ]


def _supervise(
    children: list[subprocess.Popen[bytes]], home: Folder, port: int, stop: threading.Event, on_up: Callable[[], None]
) -> None:
    """Returns, with Dagster stopped, when asked to stop or when its files are damaged and it must start afresh."""
    family: set[psutil.Process] = set()
    is_up = False
    next_inspection = time.monotonic() + _INSPECTION_SECONDS
    try:
        while not stop.wait(0.5):
            # Noted as they appear, because a process whose parent has died can no longer be found.
            family = {process for process in family if process.is_running()} | _descendants()
            has_ended = any(child.poll() is not None for child in children) and not stop.wait(0.2)
            if has_ended or time.monotonic() > next_inspection:
                if instance.damaged_parts(home):
                    return
                next_inspection = time.monotonic() + _INSPECTION_SECONDS
            if has_ended:
                tail = _log_of(home).read_text(errors="replace")[-_LOG_TAIL_CHARACTERS:]
                raise FleetError(f"Dagster stopped by itself. Its log is {_log_of(home)}.\nIt ends:\n{tail}")
            if not is_up and _is_listening(port):
                is_up = True
                on_up()
    finally:
        _stop(family | _descendants())
        for child in children:
            child.poll()


def _descendants() -> set[psutil.Process]:
    return set(psutil.Process().children(recursive=True))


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
