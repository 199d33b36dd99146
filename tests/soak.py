"""Kills refreshes at random moments while files arrive, then compares the fleet with one that was left in peace.

    make soak ARGS="--kills 50 --seed 1"

The seed fixes the fleet, the arrivals and the share of a refresh at which each kill comes. What the process is doing
at that moment depends on the machine.
"""

import argparse
import os
import random
import subprocess
import tempfile
import time
from collections import Counter
from pathlib import Path

from pipelines.demo.writing import write_demo
from pipelines.fleet.folder import Folder
from tests.support import COMMAND, Fleet, fleetlife

LAYERS = ["records", "facts", "model", "results"]
"""History is left out, since it has a date for each refresh that got through."""
FILLS = "SELECT count(*) FROM records.fuel"
PHASES = ("Loading the inbox", "Counting records", "Publishing", "Writing the reports")


def arrival(number, dice):
    """A new file of two fills or, one time in four, a corrected version of the file before."""
    night = number - 1 if number and dice.random() < 0.25 else number
    day = f"2026-{1 + night // 28 % 12:02}-{1 + night % 28:02}"
    fills = "".join(f"S000{unit},{day},{dice.randint(10, 60)},{dice.randint(30, 200)}.50\n" for unit in (1, 2))
    return f"fuel/night{night}.csv", f"vehicle_id,date,quantity,cost\n{fills}"


def refreshed(fleet):
    """Returns how long it took."""
    started = time.monotonic()
    done = fleetlife("refresh", fleet.root)
    assert done.returncode == 0, done.stderr
    return time.monotonic() - started


def killed_refresh(fleet, seconds):
    """Returns what it was doing when it was killed, or None if it finished first."""
    command = [*COMMAND, "refresh", fleet.root]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True) as process:
        try:
            said = process.communicate(timeout=seconds)[1]
        except subprocess.TimeoutExpired:
            process.kill()
            said = process.communicate()[1]
            return next((phase for phase in reversed(PHASES) if phase in said), "Starting")
    assert process.returncode == 0, said
    return None


def answers(fleet):
    """Loads are numbered in the order in which they were met, so the two fleets' numbers rightly differ."""
    names = fleet.column(f"SELECT schema_name || '.' || table_name FROM duckdb_tables() WHERE schema_name IN {LAYERS}")
    return {name: fleet.rows(f"SELECT COLUMNS(lambda c: c <> 'load_id') FROM {name} ORDER BY ALL") for name in names}


def soak(root, kills, seed):
    dice = random.Random(seed)
    write_demo(Folder(root / "calm"), 20, 2, seed)
    calm = Fleet(root / "calm")
    troubled = calm.copy_to(root / "troubled")
    seconds = refreshed(troubled)
    published_fills = troubled.value(FILLS)
    endings = Counter()
    while endings.total() - endings[None] < kills:
        name, content = arrival(endings.total(), dice)
        calm.put(name, content)
        troubled.put(name, content)
        # The first fifth of a refresh is imports, during which a kill proves nothing.
        wait = dice.uniform(0.2, 1.0) * seconds
        started = time.monotonic()
        ending = killed_refresh(troubled, wait)
        endings[ending] += 1
        # Follow the machine's pace, so that kills go on reaching every phase.
        if ending is None:
            seconds = time.monotonic() - started
        elif ending not in PHASES[2:]:
            seconds *= 1.03
        fills = troubled.value(FILLS)
        assert fills >= published_fills and (fills - published_fills) % 2 == 0, "the warehouse holds part of a file"
        published_fills = fills
        print(f"{endings.total():3} after {wait:4.1f} s: {ending or 'finished'}", flush=True)
    refreshed(troubled)
    refreshed(calm)
    expected = answers(calm)
    found = answers(troubled)
    differing = [name for name in expected if found[name] != expected[name]]
    assert not differing, f"These tables differ from the undisturbed fleet's: {differing}"
    finished = endings.pop(None, 0)
    print(f"{kills} kills, {dict(endings)}, and {finished} that finished first. All {len(expected)} tables agree.")


if __name__ == "__main__":
    os.environ.pop("FLEETLIFE_WEBHOOK", None)
    os.environ.pop("FLEETLIFE_SUCCESS_WEBHOOK", None)
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kills", type=int, default=50)
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        soak(Path(scratch), options.kills, options.seed)
