"""Servers that a test starts on loopback and stops again: a webhook's receiver, PostgreSQL and `fleetlife serve`."""

import json
import os
import shutil
import signal
import socket
import subprocess
import tempfile
import threading
import urllib.request
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, HTTPServer
from importlib.util import find_spec
from pathlib import Path

import psutil
import pytest

from tests.support import free_port

TOKEN = "T0KEN-of-the-hook"
PASSWORD = "pa55-w0rd-of-the-db"
_POSTGRES_BIN = max(Path("/usr/lib/postgresql").glob("*/bin"), default=None)
needs_postgres = pytest.mark.skipif(
    not (_POSTGRES_BIN and find_spec("psycopg")), reason="needs Debian's PostgreSQL and the extra 'postgres'"
)


class Receiver:
    """`answers` are the statuses to give first. `calls` are the bodies that were accepted, `requests` all that came."""

    def __init__(self):
        self.answers = []
        self.calls = []
        self.requests = []
        self.url = ""

    @property
    def settings(self):
        return f'\n[schedule]\nwebhook = "{self.url}"\nsuccess_webhook = "{self.url}/ok"\n'

    @property
    def statuses(self):
        return [call["status"] for call in self.calls]


@contextmanager
def webhook_at(handler):
    """Yields the address at which this handler answers."""
    handler.log_message = lambda *_: None
    with HTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.02], daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}/{TOKEN}"
        finally:
            server.shutdown()


@contextmanager
def receiving():
    receiver = Receiver()

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            body = self.rfile.read(int(self.headers["Content-Length"] or 0))
            receiver.requests.append((self.command, self.path))
            status = receiver.answers.pop(0) if receiver.answers else 204
            if status == 204 and body:
                receiver.calls.append(json.loads(body))
            self.send_response(status)
            self.send_header("Location", "/login")
            self.end_headers()

        do_GET = do_POST

    with webhook_at(Handler) as receiver.url:
        yield receiver


@contextmanager
def postgres():
    """Yields its URL. It asks for a password, as a real one would."""
    port = free_port()
    user = "postgres" if os.geteuid() == 0 else None  # It refuses to run as root.
    with tempfile.TemporaryDirectory() as scratch:
        data = Path(scratch, "data")
        Path(scratch, "password").write_text(PASSWORD)
        if user:
            shutil.chown(scratch, user)

        def run(tool, *arguments):
            command = [_POSTGRES_BIN / tool, "-D", data, *arguments]
            subprocess.run(command, user=user, cwd=scratch, stdout=subprocess.DEVNULL, check=True)

        run("initdb", "--username=reader", "--pwfile=password", "--auth=scram-sha-256", "--no-sync", "-E", "UTF8")
        options = f"-h 127.0.0.1 -p {port} -c unix_socket_directories='' -c fsync=off"
        run("pg_ctl", "start", "--wait", "-l", "log", "-o", options)
        try:
            yield f"postgresql://reader:{PASSWORD}@127.0.0.1:{port}/postgres"
        finally:
            run("pg_ctl", "stop", "-m", "immediate")


@contextmanager
def closed_port():
    """A port of our own on which nothing listens."""
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        yield held.getsockname()[1]


def kill_family(pid):
    with suppress(psutil.NoSuchProcess):
        for process in [psutil.Process(pid), *psutil.Process(pid).children(recursive=True)]:
            with suppress(psutil.NoSuchProcess):
                process.kill()


@contextmanager
def started(*command, **options):
    options = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL} | options
    with subprocess.Popen(list(map(str, command)), **options) as process:
        try:
            yield process
        finally:
            if process.poll() is None:
                kill_family(process.pid)


def ask(port, query):
    request = urllib.request.Request(
        f"http://127.0.0.1:{port}/graphql",
        json.dumps({"query": query}).encode(),
        {"Content-Type": "application/json"},
    )
    with urllib.request.urlopen(request, timeout=60) as answer:
        return json.load(answer)["data"]


def launch(port, job):
    """As the UI's button does."""
    selector = f'repositoryLocationName: "pipelines.definitions", repositoryName: "__repository__", jobName: "{job}"'
    answer = ask(port, f"mutation {{ launchRun(executionParams: {{ selector: {{ {selector} }} }}) {{ __typename }} }}")
    assert answer["launchRun"]["__typename"] == "LaunchRunSuccess", answer


def runs(port):
    """Each run's status and the keys of its tags, oldest first."""
    found = ask(port, "{ runsOrError { ... on Runs { results { status tags { key } } } } }")["runsOrError"]["results"]
    return [(run["status"], {tag["key"] for tag in run["tags"]}) for run in reversed(found)]


@contextmanager
def served(command, *folders, options=(), stop=signal.SIGTERM, on_start=lambda: None):
    """Yields the port, then checks that the signal leaves no process behind."""
    port = free_port()
    with subprocess.Popen(
        [*command, "serve", *folders, *options, "--port", str(port)],
        stderr=subprocess.PIPE,
        text=True,
        cwd=folders[0].parent,
    ) as server:
        try:
            said = server.stderr.readline()
            on_start()
            said += server.stderr.readline()
            assert f"http://127.0.0.1:{port}" in said, said
            yield port
            family = psutil.Process(server.pid).children(recursive=True)
            addresses = {
                link.laddr.ip
                for link in psutil.net_connections()
                if link.status == "LISTEN" and link.pid in {p.pid for p in family}
            }
            assert addresses == {"127.0.0.1"}
        finally:
            server.send_signal(stop)
            server.wait(60)
    assert server.returncode == 0
    assert [process for process in family if process.is_running() and process.status() != psutil.STATUS_ZOMBIE] == []


def files_holding(secret, root):
    return sorted(
        path.relative_to(root).as_posix()
        for path in root.rglob("*")
        if path.is_file() and secret.encode() in path.read_bytes()
    )
