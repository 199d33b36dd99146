"""The product as installed, away from the checkout."""

import shutil
import signal
import subprocess
import sys

import pytest

from tests.pipelines.servers import ask, served
from tests.support import ROOT

pytestmark = pytest.mark.slow
UV = [sys.executable, "-m", "uv", "--quiet"]


def run(*command, cwd):
    done = subprocess.run(command, cwd=cwd, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_a_wheel_and_a_git_url_install_the_same_working_product(tmp_path):
    source, python = tmp_path / "source", tmp_path / "env/bin/python"
    shutil.copytree(
        ROOT, source, ignore=shutil.ignore_patterns(".*", "__pycache__", "tests", "docs", "*.duckdb", "inbox")
    )
    for command in (
        ["init"],
        ["add", "."],
        ["-c", "user.name=test", "-c", "user.email=test@example.invalid", "commit", "-m", "test"],
    ):
        run("git", *command, cwd=source)
    run(*UV, "build", "--wheel", "--out-dir", tmp_path, source, cwd=tmp_path)
    run(*UV, "venv", "--python", sys.executable, "env", cwd=tmp_path)

    def installed(*what):
        run(*UV, "pip", "install", "--python", python, *what, cwd=tmp_path)
        [packages] = tmp_path.glob("env/lib/*/site-packages")
        return {
            path.relative_to(packages): path.read_bytes()
            for path in packages.glob("pipelines/**/*.*")
            if path.suffix != ".pyc"
        }

    from_git = installed("--no-deps", f"git+{source.as_uri()}")
    assert (
        installed("--reinstall-package", "fleetlife", "-c", ROOT / "requirements.txt", *tmp_path.glob("*.whl"))
        == from_git
    )
    shutil.rmtree(source)
    command = tmp_path / "env/bin/fleetlife"
    assert "Top candidates" in run(command, "demo", "demo", "--vehicles", "20", "--years", "2", cwd=tmp_path)
    assert "Top candidates" in run(command, "refresh", "demo", cwd=tmp_path)
    assert (tmp_path / "demo/.fleetlife/dagster/dagster.yaml").read_text() == (ROOT / "dagster.yaml").read_text()
    with served([command], tmp_path / "demo", stop=signal.SIGINT) as port:
        [repository] = ask(
            port,
            "{ repositoriesOrError { ... on RepositoryConnection { nodes { schedules { scheduleState { status } } } "
            "} } }",
        )["repositoriesOrError"]["nodes"]
        assert repository["schedules"] == [{"scheduleState": {"status": "RUNNING"}}]
