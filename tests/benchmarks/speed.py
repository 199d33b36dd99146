"""Speed against plain loading and the last release, on the same files in the same run. See docs/performance.md."""

import argparse
import compileall
import os
import platform
import re
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median
from typing import NamedTuple

import numpy as np
import numpy_financial as npf
import polars as pl

from core import replacement
from pipelines.demo.options import with_options
from pipelines.demo.simulation import LAST_DAY
from pipelines.orchestration.instance import open_instance
from tests.benchmarks import release
from tests.support import COMMAND, ROOT, Fleet
from warehouse.tables import records

PLAIN_LOADING = """
import duckdb, pathlib, sys
with duckdb.connect(sys.argv[2]) as con:
    for kind in pathlib.Path(sys.argv[1]).iterdir():
        con.execute(f"CREATE TABLE {kind.name} AS SELECT * FROM read_csv('{kind}/*.csv')")
"""
PANDAS = """
import pandas as pd, pathlib, sys
def read(kind): return pd.concat(map(pd.read_csv, sorted(pathlib.Path(sys.argv[1], kind).glob("*.csv"))))
register = read("vehicles")[["vehicle_id", "in_service_date"]]
register["in_service_date"] = pd.to_datetime(register["in_service_date"])
sums = {}
for kind in ("maintenance", "fuel"):
    rows = read(kind).drop_duplicates("record_id").merge(register, on="vehicle_id")
    rows["service_year"] = (pd.to_datetime(rows["date"]) - rows["in_service_date"]).dt.days // 365.25 + 1
    sums[kind] = rows.groupby(["vehicle_id", "service_year"])["cost"].sum()
pd.DataFrame(sums).to_csv(sys.argv[2])
"""
SIMULATE = """
import pathlib, sys
from pipelines.demo.writing import Folder, write_demo
write_demo(Folder(pathlib.Path(sys.argv[1])), int(sys.argv[2]), int(sys.argv[3]), 1)
"""
# A process's peak memory starts from its parent's, so the parent is a small one.
MEASURED = """
import resource, subprocess, sys, time
start = time.perf_counter()
subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, check=True)
print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""
SMALL_FLEET = 500
BUDGET = r"(?<=\nbudget = \[)\d+"
FUND_AND_LEASE = """
[funds.Transit]
budget = {budget}
opening_balance = {budget}

[classes.pickup.lease]
monthly_payment = 850
months = 60
"""


class Cost(NamedTuple):
    seconds: float
    gigabytes: float


def timed(*command, code=ROOT):
    ran = subprocess.run([sys.executable, "-c", MEASURED, *map(str, command)], cwd=code, capture_output=True, text=True)
    assert ran.returncode == 0, ran.stderr
    seconds, memory = map(float, ran.stdout.split())
    return Cost(seconds, memory / (1e9 if sys.platform == "darwin" else 1e6))


def in_turns(work, codes, repeats):
    """Each version's median time and greatest memory. They take turns, so that a busy spell falls on both."""
    turns = [{code: work(code) for code in codes} for _ in range(repeats)]
    return {
        code: {
            name: Cost(
                median(turn[code][name].seconds for turn in turns), max(turn[code][name].gigabytes for turn in turns)
            )
            for name in turns[0][code]
        }
        for code in codes
    }


def hold_back_last_day(inbox):
    """Take the last day's rows out of the files, and return them as that night's files."""
    held = {}
    for kind, dated in records.DATED_BY.items():
        for path in sorted(inbox.glob(f"{kind}/{LAST_DAY.year}*.csv")):
            rows = pl.read_csv(path, infer_schema=False)
            is_last = pl.col(dated).str.starts_with(str(LAST_DAY))
            rows.filter(~is_last).write_csv(path)
            held[path.with_name(f"night-{path.name}")] = rows.filter(is_last)
    return held


def checksums(fleet):
    names = fleet.column(
        "SELECT schema_name || '.' || table_name FROM duckdb_tables() WHERE schema_name IN ('facts', 'results')"
    )
    # Only a fleet that was refreshed on earlier days knows since when an item has been listed.
    rows = {name: name for name in names} | {
        "results.attention": "(SELECT * EXCLUDE (is_new, listed_date) FROM results.attention)"
    }
    return {name: fleet.rows(f"SELECT count(*), sum(hash(t)) FROM {rows[name]} AS t") for name in names}


def simulated(root, vehicles, years, code):
    """`code` writes the fleet, so that it can read the settings too."""
    timed(sys.executable, "-c", SIMULATE, root, vehicles, years, code=code)
    fleet = Fleet(root)
    shutil.copyfile(fleet.folder.settings, root / "as-written.toml")
    return fleet, hold_back_last_day(fleet.folder.inbox)


def settings_for(fleet, code):
    """This code is timed with a fund, a rebuild, a lease and a zero-emission share, which the release lacks."""
    written = (fleet.root / "as-written.toml").read_text()
    if code != ROOT:
        return written
    if "[funds." in written:  # This code wrote the fleet.
        return with_options(written)
    budget = int(re.search(BUDGET, written)[0])
    return with_options(written) + FUND_AND_LEASE.format(budget=budget // 2)


def settle():
    """Let the disk finish, and the files grow old enough to be read without waiting."""
    os.sync()
    time.sleep(1)


def first_refresh(fleet, code=ROOT):
    fleet.settings(settings_for(fleet, code))
    shutil.rmtree(fleet.folder.private, ignore_errors=True)
    fleet.folder.warehouse.unlink(missing_ok=True)
    settle()
    return timed(*COMMAND, "refresh", fleet.root, code=code)


def next_night(fleet, held, code=ROOT):
    for path, rows in held.items():
        rows.write_csv(path)
    settle()
    return timed(*COMMAND, "refresh", fleet.root, code=code)


def new_budget(fleet, code):
    fleet.settings(re.sub(BUDGET, lambda old: str(int(old[0]) * 9 // 10), settings_for(fleet, code), count=1))
    return timed(*COMMAND, "refresh", fleet.root, code=code)


def what_if(fleet, code=ROOT):
    return timed(*COMMAND, "what-if", fleet.root, "--set", "economics.discount_rate=0.07", code=code)


def plain_loading(fleet):
    settle()
    return timed(sys.executable, "-c", PLAIN_LOADING, fleet.folder.inbox, fleet.root / "plain.duckdb")


def describe(fleet, refresh):
    print(
        f"{fleet.value('SELECT count(*) FROM facts.vehicles'):,} vehicles, sold ones included; "
        f"{fleet.value('SELECT sum(rows_read) FROM audit.files'):,} records; "
        f"warehouse {fleet.folder.warehouse.stat().st_size / 1e6:,.0f} MB, report "
        f"{(fleet.folder.reports / 'report.html').stat().st_size / 1e6:.1f} MB"
    )
    with open_instance(fleet.folder.private) as instance:
        stats = instance.get_run_step_stats(instance.get_runs()[0].run_id)
    steps = {step.step_key: step.end_time - step.start_time for step in stats}
    steps["starting and ending"] = refresh.seconds - sum(steps.values())
    print("Seconds by step:", ", ".join(f"{name} {seconds:.1f}" for name, seconds in steps.items()))


def small_fleet(root, vehicles, years, codes, repeats):
    fleet, _ = simulated(root, vehicles, years, codes[0])

    def work(code):
        return {
            f"first refresh of {vehicles}": first_refresh(fleet, code),
            "its change of budget": new_budget(fleet, code),
        }

    return in_turns(work, codes, repeats)


def two_nights(fleet, held, code):
    for path in held:
        path.unlink(missing_ok=True)
    found = {"first refresh": first_refresh(fleet, code)}
    if code == ROOT:
        describe(fleet, found["first refresh"])
    found["next night"] = next_night(fleet, held, code)
    if code == ROOT:
        describe(fleet, found["next night"])
    found["what-if"] = what_if(fleet, code)
    found["nothing changed"] = timed(*COMMAND, "refresh", fleet.root, code=code)
    print("This code:" if code == ROOT else "The release:", ", ".join(f"{k} {v.seconds:.1f}" for k, v in found.items()))
    return found


def large_fleet(root, vehicles, years, codes, repeats):
    fleet, held = simulated(root, vehicles, years, codes[0])
    found = in_turns(lambda code: two_nights(fleet, held, code), codes, repeats)
    found[ROOT] |= {
        "plain loading": plain_loading(fleet),
        "pandas, yearly costs only": timed(sys.executable, "-c", PANDAS, fleet.folder.inbox, root / "pandas.csv"),
        "--help": timed(*COMMAND, "--help"),
        "sql": timed(*COMMAND, "sql", fleet.root, "SELECT * FROM results.ranking ORDER BY rank LIMIT 10"),
    }
    assert_equal_to_a_rebuild(fleet)
    return found


def assert_equal_to_a_rebuild(fleet):
    nightly = checksums(fleet)
    first_refresh(fleet)
    rebuilt = checksums(fleet)
    assert nightly == rebuilt, [name for name in nightly if nightly[name] != rebuilt[name]]
    print("The next night's facts and results equal a rebuild's.")


def tenfold_fleet(root, vehicles, years, code):
    fleet, _ = simulated(root, 10 * vehicles, years, code)
    found = first_refresh(fleet)
    describe(fleet, found)
    return found


def strategies(vehicles):
    """How many times faster `core` is than a loop over numpy-financial. Their answers must agree."""
    random, rate = np.random.default_rng(0), 0.05
    new, old = (random.uniform(3000, 9000, (vehicles, 12)) for _ in range(2))
    start = time.perf_counter()
    ours = replacement.strategies(old, replacement.euac(new, rate).min(-1), rate)
    middle, theirs = time.perf_counter(), []
    for challenger, defender in zip(new, old, strict=True):
        least = min(-npf.pmt(rate, k, npf.npv(rate, [0, *challenger[:k]])) for k in range(1, 13))
        theirs.append([npf.fv(rate, 11 - j, 0, -npf.npv(rate, defender[j:] - least)) for j in range(12)])
    end = time.perf_counter()
    np.testing.assert_allclose(ours.fwca, theirs, atol=1e-6)
    return (end - middle) / (middle - start)


def show(ours, released):
    print(f"{'':28}{'seconds':>9}{'GB':>7}{'/ plain':>9}{'/ first':>9}{release.COMMIT + ' s':>11}{'/ that':>8}")
    for work, (seconds, gigabytes) in ours.items():
        over_plain = seconds / ours["plain loading"].seconds
        over_first = seconds / ours["first refresh"].seconds
        line = f"{work:28}{seconds:9.2f}{gigabytes:7.2f}{over_plain:9.2f}{over_first:9.2f}"
        if work in released:
            line += f"{released[work].seconds:11.2f}{seconds / released[work].seconds:8.2f}"
        print(line)


def main(arguments=None):
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--vehicles", type=int, default=20_000)
    parser.add_argument("--years", type=int, default=10)
    parser.add_argument("--repeats", type=int, default=3, help="the median of this many runs counts")
    parser.add_argument("--tenfold", action="store_true", help="also time a first refresh of ten times the vehicles")
    parser.add_argument("--no-release", action="store_true", help="leave out the release, and the small fleet")
    options = parser.parse_args(arguments)
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    for package in ("core", "transforms", "warehouse", "pipelines"):  # As an installed copy is.
        compileall.compile_dir(ROOT / package, quiet=1)
    with tempfile.TemporaryDirectory() as name:
        root = Path(name)
        released = None if options.no_release else release.checked_out(root / "release")
        codes = [released, ROOT] if released else [ROOT]
        found = large_fleet(root / "large", options.vehicles, options.years, codes, options.repeats)
        shutil.rmtree(root / "large")
        if not options.no_release:
            small = small_fleet(root / "small", SMALL_FLEET, options.years, codes, options.repeats)
            found = {code: small[code] | found[code] for code in codes}
        if options.tenfold:
            found[ROOT]["first refresh, tenfold"] = tenfold_fleet(
                root / "tenfold", options.vehicles, options.years, codes[0]
            )
    show(found[ROOT], found.get(released, {}))
    print(
        f"Strategies for {5 * options.vehicles:,} vehicles: "
        f"{strategies(5 * options.vehicles):,.0f} times as fast as the loop"
    )
    return found[ROOT]


if __name__ == "__main__":
    main()
