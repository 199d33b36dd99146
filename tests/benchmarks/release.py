"""Release 0.2.0, taken from this repository's history, as a yardstick for speed."""

import compileall
import subprocess
import sys

from tests.support import ROOT

COMMIT = "c93daa3"


def checked_out(folder):
    """Run from this folder, `python -m pipelines` is the release. None if the history does not hold it."""
    archive = subprocess.run(["git", "archive", COMMIT], cwd=ROOT, capture_output=True, check=False)
    if archive.returncode:
        print(f"This copy's git history does not hold {COMMIT}, so the release is not timed.")
        return None
    folder.mkdir()
    subprocess.run(["tar", "-x"], input=archive.stdout, cwd=folder, check=True)
    # It needs pyarrow, which this code must not find.
    install = [sys.executable, "-m", "uv", "pip", "install", "--quiet", "--python", sys.executable]
    subprocess.run([*install, "--target", folder, "pyarrow==26.0.1"], check=True)
    compileall.compile_dir(folder, quiet=1)
    return folder
