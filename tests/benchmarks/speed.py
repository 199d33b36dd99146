"""Speed against plain loading of the same files, timed in the same run. See docs/performance.md."""

import argparse
import os
import platform
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import numpy_financial as npf
import polars as pl

from core import replacement
from pipelines.demo.simulation import LAST_DAY
from pipelines.orchestration.instance import open_instance
from tests.support import COMMAND, Fleet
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
from pipelines.demo.writing import write_demo
from pipelines.folder import Folder
write_demo(Folder(pathlib.Path(sys.argv[1])), int(sys.argv[2]), int(sys.argv[3]), 1)
"""


def timed(*command):
    """Seconds, and peak memory in GB."""
    start = time.perf_counter()
    with tempfile.TemporaryFile("w+") as log:
        process = subprocess.Popen(list(map(str, command)), stdout=subprocess.DEVNULL, stderr=log)
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
        log.seek(0)
        assert process.returncode == 0, log.read()
    return time.perf_counter() - start, usage.ru_maxrss / (1e9 if sys.platform == "darwin" else 1e6)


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
    return {name: fleet.rows(f"SELECT count(*), sum(hash(t)) FROM {name} AS t") for name in names}


def refreshes(root, vehicles, years, *, first_only=False):
    """Rows of work, seconds and GB."""
    timed(sys.executable, "-c", SIMULATE, root / "fleet", vehicles, years)
    fleet, found = Fleet(root / "fleet"), {}
    held = hold_back_last_day(fleet.folder.inbox)
    os.sync()
    time.sleep(1)
    found["plain loading"] = timed(sys.executable, "-c", PLAIN_LOADING, fleet.folder.inbox, root / "plain.duckdb")
    found["first refresh"] = timed(*COMMAND, "refresh", fleet.root)
    print(
        f"{vehicles:,} vehicles, {fleet.value('SELECT sum(rows_read) FROM audit.files'):,} records; "
        f"warehouse {fleet.folder.warehouse.stat().st_size / 1e6:,.0f} MB, report "
        f"{(fleet.folder.reports / 'report.html').stat().st_size / 1e6:.1f} MB; "
        f"plan within {fleet.value('SELECT gap FROM results.capital_plan_summary'):.5%} of its bound"
    )
    with open_instance(fleet.folder.private) as instance:
        steps = {
            s.step_key: s.end_time - s.start_time for s in instance.get_run_step_stats(instance.get_runs()[0].run_id)
        }
    steps["starting and ending"] = found["first refresh"][0] - sum(steps.values())
    print("Seconds by step:", ", ".join(f"{name} {seconds:.1f}" for name, seconds in steps.items()))
    if first_only:
        return found
    found["pandas, yearly costs only"] = timed(sys.executable, "-c", PANDAS, fleet.folder.inbox, root / "pandas.csv")
    for path, rows in held.items():
        rows.write_csv(path)
    time.sleep(1)
    found["next night"] = timed(*COMMAND, "refresh", fleet.root)
    found["nothing changed"] = timed(*COMMAND, "refresh", fleet.root)
    found["--help"] = timed(*COMMAND, "--help")
    found["sql"] = timed(*COMMAND, "sql", fleet.root, "SELECT * FROM results.ranking ORDER BY rank LIMIT 10")
    nightly = checksums(fleet)
    shutil.rmtree(fleet.folder.private)
    fleet.folder.warehouse.unlink()
    timed(*COMMAND, "refresh", fleet.root)
    rebuilt = checksums(fleet)
    assert nightly == rebuilt, [name for name in nightly if nightly[name] != rebuilt[name]]
    print("The next night's facts and results equal a rebuild's.")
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


def main(arguments=None):
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--vehicles", type=int, default=20_000)
    parser.add_argument("--years", type=int, default=10)
    parser.add_argument(
        "--tenfold", action="store_true", help="also time a first refresh of ten times as many vehicles"
    )
    options = parser.parse_args(arguments)
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    with tempfile.TemporaryDirectory() as root:
        found = refreshes(Path(root), options.vehicles, options.years)
    if options.tenfold:
        with tempfile.TemporaryDirectory() as root:
            found |= {
                f"{work}, tenfold": figures
                for work, figures in refreshes(
                    Path(root), 10 * options.vehicles, options.years, first_only=True
                ).items()
            }
    print(f"{'':28}{'seconds':>9}{'GB':>7}{'/ plain':>9}{'/ first':>9}")
    for work, (seconds, memory) in found.items():
        over_plain, over_first = (seconds / found[name][0] for name in ("plain loading", "first refresh"))
        print(f"{work:28}{seconds:9.2f}{memory:7.2f}{over_plain:9.2f}{over_first:9.2f}")
    print(
        f"Strategies for {5 * options.vehicles:,} vehicles: "
        f"{strategies(5 * options.vehicles):,.0f} times as fast as the loop"
    )
    return found


if __name__ == "__main__":
    main()
