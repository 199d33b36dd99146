"""What the morning list finds of troubles planted in simulated fleets, and what it lists in clean ones."""

import argparse
import tempfile
from pathlib import Path

import polars as pl

from pipelines.demo.writing import write_demo
from pipelines.fleet.folder import Folder
from tests.benchmarks import troubles
from tests.support import Fleet

RECORD_YEARS = 4
TROUBLE_SHARE = 0.016
"""Of vehicles, for each trouble: about a quarter of the fleet in all."""
col = pl.col


def listed(fleet):
    return fleet.run(["results.attention"]).frame("SELECT DISTINCT vehicle_id, kind FROM results.attention")


def one_fleet(root, vehicles, seed):
    """The items of each clean fleet, and the planted troubles with whether each `is_found`."""
    truth = write_demo(Folder(root / "drawn"), vehicles, RECORD_YEARS, seed)
    drawn = Fleet(root / "drawn")
    records = troubles.Records(drawn.copy_to(root / "in order"), truth, seed)
    troubles.put_in_order(records)
    in_order = records.write()
    records.fleet = in_order.copy_to(root / "troubled")
    planted = troubles.plant(records, round(TROUBLE_SHARE * vehicles))
    found = listed(records.write()).with_columns(is_found=True)
    clean = pl.concat(
        listed(fleet).with_columns(fleet=pl.lit(name), seed=seed)
        for name, fleet in (("as drawn", drawn), ("put in order", in_order))
    )
    return clean, planted.join(found, on=["vehicle_id", "kind"], how="left", maintain_order="left").fill_null(False)


def report(vehicles, seeds):
    runs = []
    for seed in seeds:
        with tempfile.TemporaryDirectory() as root:
            runs.append(one_fleet(Path(root), vehicles, seed))
    clean, planted = (pl.concat(parts) for parts in zip(*runs, strict=True))
    scores = {"planted": pl.len(), "found": col("is_found").sum(), "share": col("is_found").mean()}
    print("The morning list: planted troubles")
    print(planted.group_by("kind", "trouble", maintain_order=True).agg(**scores))
    print(planted.group_by("kind", maintain_order=True).agg(**scores))
    print("The morning list: the share of vehicles listed in clean fleets")
    everyone = vehicles * len(seeds)
    print(clean.group_by("fleet", "kind").agg(share=pl.len() / everyone).sort("fleet", "kind"))
    shares = clean.group_by("fleet", "seed").agg(share=col("vehicle_id").n_unique() / vehicles)
    print(shares.group_by("fleet").agg(mean=col("share").sum() / len(seeds), worst=col("share").max()).sort("fleet"))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--vehicles", type=int, default=500)
    parser.add_argument("--seeds", type=int, nargs="+", default=[101, 102, 103, 104, 105])
    options = parser.parse_args()
    with pl.Config(tbl_rows=-1, fmt_str_lengths=60, float_precision=4):
        report(options.vehicles, options.seeds)
