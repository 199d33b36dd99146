"""The tutorial's commands run, and print what it says that they do."""

import re
import shlex
import shutil
from pathlib import Path
from unittest import mock

import pytest

from pipelines.intake import loading
from tests.commands import run_command
from tests.support import ROOT

BLOCKS = re.findall(r"```(sh|text)\n(.*?)```", (ROOT / "docs/tutorial.md").read_text(encoding="utf-8"), re.DOTALL)


def run(line):
    """The few shell commands that the tutorial uses, done in a way that needs no shell."""
    match shlex.split(line):
        case ["cp", source, target]:
            shutil.copy(source, target)
            return ""
        case ["fleetlife", *words]:
            arguments = [each for word in words for each in (sorted(Path().glob(word)) if "/*" in word else [word])]
            done = run_command(*arguments)
            assert done.returncode == 0, done.stderr
            return done.stdout
    raise AssertionError(f"The test cannot run: {line}")


def squeezed(text):
    return " ".join(text.split())


@pytest.mark.slow
def test_the_tutorial(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "docs/tutorial", tmp_path / "docs/tutorial")
    monkeypatch.chdir(tmp_path)
    assert [language for language, _ in BLOCKS] == ["sh", "text"] * 7
    with mock.patch.object(loading, "QUIET_SECONDS", 0):
        for (_, commands), (_, shown) in zip(BLOCKS[::2], BLOCKS[1::2], strict=True):
            printed = "".join(map(run, commands.splitlines()))
            missing = [line for line in shown.splitlines() if squeezed(line) not in squeezed(printed)]
            assert not missing, f"Bring docs/tutorial.md up to date, prose included. This was printed:\n{printed}"
