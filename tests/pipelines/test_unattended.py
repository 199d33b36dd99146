"""Real processes: analysts, kills, races and a full disk."""

import os
import resource
import shutil
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path

import pytest

from pipelines.intake import loading
from tests.commands import run_command
from tests.support import COMMAND, fleetlife, made_once
from warehouse import database
from warehouse.errors import FleetError

ANALYST = """
import duckdb, os, sys
con = duckdb.connect(sys.argv[1], read_only=sys.argv[2] == "read")
for query in sys.stdin:
    if query == "crash\\n":
        os._exit(1)
    print(con.execute(query).fetchall(), flush=True)
"""
KILLED = """
import os, pkgutil, signal, sys
from tests.commands import run_command
from tests.support import Fleet
owner, name = sys.argv[1].rsplit(".", 1)
owner = pkgutil.resolve_name(owner)
original = getattr(owner, name)
def dying(*arguments, **options):
    original(*arguments, **options)
    os.kill(os.getpid(), signal.SIGKILL)
setattr(owner, name, dying)
Fleet(sys.argv[2]).run()
"""
FILLS = "SELECT count(*) FROM records.fuel"


def add_a_night(fleet):
    for night in (1, 2):
        fleet.put(f"fuel/night{night}.csv", f"vehicle_id,date,quantity,cost\nS0001,2026-01-0{night},10,35.5\n")
    return fleet


@pytest.fixture(scope="module")
def undisturbed(demo, tmp_path_factory):
    calm = made_once(tmp_path_factory, "calm", lambda root: add_a_night(demo.copy_to(root)).run())
    return calm.contents("records", "facts", "results", "history")


def assert_recovers(fleet, undisturbed):
    assert fleet.run().contents("records", "facts", "results", "history") == undisturbed


@pytest.mark.slow
@pytest.mark.parametrize("mode", ["read", "write"])
def test_an_analyst_neither_blocks_nor_corrupts_a_refresh(own_demo, mode):
    before = own_demo.value(FILLS)
    own_demo.folder.warehouse.chmod(0o644)
    with subprocess.Popen(
        [sys.executable, "-c", ANALYST, own_demo.folder.warehouse, mode],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
    ) as analyst:

        def ask(query):
            print(query, file=analyst.stdin, flush=True)
            return analyst.stdout.readline().strip()

        assert ask(FILLS) == f"[({before},)]"
        if mode == "write":
            ask("DELETE FROM records.oil")
        assert run_command("refresh", add_a_night(own_demo).root).returncode == 0
        assert ask(FILLS) == f"[({before},)]"
        if mode == "write":
            ask("DELETE FROM records.fuel")
        ask("crash")
    assert own_demo.value(FILLS) == before + 2
    assert own_demo.value("SELECT count(*) FROM records.oil") > 0


@pytest.mark.slow
def test_a_log_that_a_writer_starts_after_publication_is_not_replayed(own_demo):
    own_demo.folder.warehouse.chmod(0o644)
    with subprocess.Popen(
        [sys.executable, "-c", ANALYST, own_demo.folder.warehouse, "write"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
    ) as analyst:
        print(FILLS, file=analyst.stdin, flush=True)
        analyst.stdout.readline()
        fills = own_demo.run().value(FILLS)
        analyst.communicate("DELETE FROM records.fuel\ncrash\n")
    with pytest.raises(FleetError, match="opened it for writing"):
        database.open_published(own_demo.folder.warehouse)
    assert own_demo.run().value(FILLS) == fills


@pytest.mark.slow
@pytest.mark.parametrize(
    ("after", "is_published"),
    [
        ("warehouse.loads.Loads.add", False),
        ("warehouse.loads.Loads.settle", False),
        ("transforms.facts.periods.periods", False),
        ("warehouse.publishing._stage", False),
        ("warehouse.publishing.publish", True),
    ],
)
def test_a_kill_loses_and_doubles_nothing(own_demo, undisturbed, after, is_published):
    before = own_demo.value(FILLS)
    killed = subprocess.run(
        [sys.executable, "-c", KILLED, after, add_a_night(own_demo).root], capture_output=True, check=False
    )
    assert killed.returncode == -signal.SIGKILL, killed.stderr
    assert own_demo.value(FILLS) == before + 2 * is_published
    assert_recovers(own_demo, undisturbed)


@pytest.mark.slow
def test_two_refreshes_take_turns(own_demo, undisturbed):
    with add_a_night(own_demo).folder.locked(print):
        racers = [
            subprocess.Popen(
                [*COMMAND, "refresh", own_demo.root],
                stdout=subprocess.DEVNULL,
                stderr=subprocess.PIPE,
                text=True,
            )
            for _ in range(2)
        ]
        assert all(f"Waiting for process {os.getpid()}" in racer.stderr.readline() for racer in racers)
    assert [(racer.communicate(), racer.returncode)[1] for racer in racers] == [0, 0]
    assert own_demo.contents("records", "facts", "results", "history") == undisturbed


@pytest.mark.slow
def test_a_write_that_finds_no_room_leaves_the_last_good_warehouse(own_demo, undisturbed):
    before = own_demo.folder.warehouse.read_bytes()
    done = fleetlife(
        "refresh",
        add_a_night(own_demo).root,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (len(before) // 2,) * 2),
    )
    assert done.returncode == 1 and "Traceback" not in done.stderr
    assert own_demo.folder.warehouse.read_bytes() == before
    assert_recovers(own_demo, undisturbed)


@pytest.mark.slow
def test_a_disk_that_fills_while_publishing(own_demo, undisturbed, tmp_path):
    """The fleet moves to a small disk that only one process sees, with room for the old warehouse but not the new."""
    alone = ["unshare", "--mount", "--map-root-user"]
    if not shutil.which("unshare") or subprocess.run([*alone, "mount", "-t", "tmpfs", "none", tmp_path]).returncode:
        pytest.skip("needs leave to mount a small disk in a namespace")
    before, disk = add_a_night(own_demo).folder.warehouse.read_bytes(), tmp_path / "disk"
    disk.mkdir()
    script = f"""mount -t tmpfs -o size={len(before) * 3 // 2} none {disk}
        cd {own_demo.root} && cp warehouse.duckdb {disk}
        ln -s $PWD/fleet.toml $PWD/inbox $PWD/.fleetlife {disk}; "$@" refresh {disk}; status=$?
        cp -f {disk}/warehouse.duckdb .; ls -A {disk}; exit $status"""
    done = subprocess.run([*alone, "sh", "-c", script, "sh", *COMMAND], capture_output=True, text=True, check=False)
    assert done.returncode == 1 and "the disk seems to be full" in done.stderr
    assert "partial" not in done.stdout
    assert own_demo.folder.warehouse.read_bytes() == before
    assert_recovers(own_demo, undisturbed)


@pytest.mark.parametrize("system", ["posix", "windows"])
@pytest.mark.slow
def test_a_file_that_is_still_being_written_stops_the_refresh(own_demo, monkeypatch, system):
    if system == "windows":
        real_stat = Path.stat

        def created_long_ago(path, **options):
            status = real_stat(path, **options)
            return os.stat_result(status, {"st_mtime_ns": status.st_mtime_ns, "st_ctime_ns": 0})

        monkeypatch.setattr(Path, "stat", created_long_ago)
    monkeypatch.setattr(loading, "_PATIENCE_SECONDS", 1)
    path, stop = own_demo.folder.inbox / "fuel/growing.csv", threading.Event()
    path.write_text("vehicle_id,date,quantity\n")

    def grow():
        while not stop.wait(0.02):
            with path.open("a") as file:
                file.write("S0001,2026-01-01,1\n")

    threading.Thread(target=grow).start()
    time.sleep(0.1)
    try:
        with pytest.raises(FleetError, match=r"growing\.csv is still being written"):
            loading.settled_inbox(own_demo.folder)
    finally:
        stop.set()


def test_a_file_cut_short_heals_when_it_is_complete(fleet):
    whole = "vehicle_id,date,cost,meter\nA,2024-01-01,100,5\nA,2024-01-02,100,6\nA,2024-01-03,250,7\n"
    assert fleet.put("maintenance/m.csv", whole[:-4]).run("records").column("SELECT cost FROM records.maintenance") == [
        100,
        100,
    ]
    assert fleet.put("maintenance/m.csv", whole).run("records").column("SELECT cost FROM records.maintenance") == [
        100,
        100,
        250,
    ]


@pytest.mark.slow
@pytest.mark.parametrize("harm", ["lost", "damaged"])
def test_records_and_history_are_recovered_from_the_published_file(own_demo, undisturbed, harm):
    shutil.rmtree(own_demo.folder.inbox)
    if harm == "lost":
        shutil.rmtree(own_demo.folder.private)
    else:
        own_demo.folder.working.write_bytes(b"not a database" * 1000)
    assert_recovers(add_a_night(own_demo), undisturbed)
