"""Small fleets for tests, and ways to run them."""

import csv
import io
import os
import shutil
import socket
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import contextmanager
from datetime import date
from functools import cache
from pathlib import Path
from unittest import mock

import polars as pl
from filelock import FileLock

from pipelines.fleet.folder import Folder
from pipelines.intake import loading
from pipelines.report.published import report_published
from pipelines.stages import STAGES, leading_to, working
from warehouse import database, publishing, tables
from warehouse.store import Store

ROOT = Path(__file__).parents[1]
DATA = ROOT.parent / "shared" / "data"
COMMAND = [sys.executable, "-m", "pipelines"]


def stages_through(goal):
    """`goal` is a layer, or a list of tables."""
    if goal == "results":
        return STAGES
    return leading_to(table for name, table in tables.ALL.items() if goal == table.layer or name in goal)


@cache
def empty_warehouse():
    """Making the tables takes longer than most tests' own work."""
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch, "empty.duckdb")
        Store.open(path).con.close()
        return path.read_bytes()


@cache
def _reader(_thread):
    """Starting DuckDB takes longer than most tests' queries."""
    return database.open_in_memory()


def table(header, *rows):
    """CSV text from a header line and rows of values."""
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([header.split(","), *rows])
    return text.getvalue()


class Fleet:
    def __init__(self, root, settings=None):
        self.root, self.folder, self._clock = Path(root), Folder(Path(root)), 1_767_300_000
        self.folder.inbox.mkdir(parents=True, exist_ok=True)
        if settings is not None or not self.folder.settings.exists():
            self.settings(settings or "")

    def settings(self, text):
        self.folder.settings.write_text(text, encoding="utf-8")
        return self

    def put(self, name, content):
        """Each file is a minute newer than the one before, starting on 2026-01-01."""
        path = self.folder.inbox / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        self._clock += 60
        os.utime(path, (self._clock, self._clock))
        return self

    def run(self, through="results", as_of=None, reports=False, force=False):
        """The stages of a refresh without Dagster, which is seconds quicker."""
        day = date.fromisoformat(as_of) if as_of else None
        if not any(path.exists() for path in (self.folder.working, publishing.newest_published(self.folder.warehouse))):
            self.folder.private.mkdir(exist_ok=True)
            self.folder.working.write_bytes(empty_warehouse())
        with (
            mock.patch.object(loading, "QUIET_SECONDS", 0),
            working.open_runner(self.folder, lambda _: None, day, force=force) as runner,
        ):
            self.redone = [stage.name for stage in runner.run(stages_through(through))]
            if through == "results":
                working.publish(runner)
            if reports:
                report_published(runner)
        self._source = self.folder.warehouse if through == "results" else self.folder.working
        return self

    @contextmanager
    def _open(self):
        con = _reader(threading.get_ident())
        path = getattr(self, "_source", self.folder.warehouse)
        con.execute(f"ATTACH {database.literal(path)} AS warehouse (READ_ONLY); USE warehouse")
        try:
            yield con
        finally:
            con.execute("USE memory; DETACH warehouse")

    def rows(self, query):
        with self._open() as con:
            return con.execute(query).fetchall()

    def frame(self, query):
        with self._open() as con:
            return pl.DataFrame(con.sql(query))

    def value(self, query):
        [(value,)] = self.rows(query)
        return value

    def column(self, query):
        return [row[0] for row in self.rows(query)]

    def findings(self):
        return set(self.column("SELECT finding FROM audit.findings"))

    def contents(self, *layers):
        """Every table of these layers, in an order that does not depend on loading."""
        query = f"SELECT schema_name || '.' || table_name FROM duckdb_tables() WHERE schema_name IN {[*layers]}"
        with self._open() as con:
            names = con.execute(query).fetchall()
            return {name: con.execute(f"FROM {name} ORDER BY ALL").fetchall() for (name,) in names}

    def copy_to(self, root):
        shutil.copytree(self.root, root)
        return Fleet(root)


def with_no_early_replacement(demo):
    """So that some vehicles are kept although waiting costs money."""
    return demo.settings(
        demo.folder.settings.read_text().replace("[economics]\n", "[economics]\nmin_life_years = 30\n")
    )


def made_once(tmp_path_factory, name, make):
    """A fleet that all of a run's workers share, so tests must not change it. `make` is given its folder."""
    base = tmp_path_factory.getbasetemp()
    home = (base.parent if "PYTEST_XDIST_WORKER" in os.environ else base) / name
    home.mkdir(exist_ok=True)
    with FileLock(home / "lock"):
        if not (home / "made").exists():
            shutil.rmtree(home / "demo", ignore_errors=True)
            make(home / "demo")
            (home / "made").touch()
    return Fleet(home / "demo")


def fleetlife(*arguments, **options):
    return subprocess.run([*COMMAND, *map(str, arguments)], capture_output=True, text=True, check=False, **options)


def real_fleet(name, root):
    """A real fleet's files, unedited, with the fleet.toml kept for it."""
    fleet = Fleet(root, (ROOT / "tests" / "real" / name / "fleet.toml").read_text())
    for path in (DATA / name).iterdir():
        if "draft" not in path.name:
            shutil.copyfile(path, fleet.folder.inbox / path.name)
    return fleet


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def wait_until(condition, seconds, pause=0.5):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, f"still not so after {seconds} s"
        time.sleep(pause)
    return found
