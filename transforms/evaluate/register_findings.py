"""Findings about what was made of the register: old numbers, absences, shared VINs and costs to date."""

from collections.abc import Iterator

import polars as pl

from transforms.findings import Finding, examples, finding, naming
from transforms.parsing.register import whole_vin

col = pl.col


def of_register(register: pl.DataFrame, former_numbers: pl.DataFrame) -> Iterator[Finding]:
    renumbered = former_numbers.select(pl.format("{} is now {}", "number", "vehicle_id")).to_series()
    words = "number(s) share a VIN with another, and count as one vehicle with it. If they are two, correct the VIN"
    yield from naming("warning", "renumbered", renumbered, words)

    shared = register.filter(whole_vin().is_duplicated() & whole_vin().is_not_null())
    words = "vehicle(s) share a VIN with others, but differ too much or are too many to be one, so each counts"
    yield from naming("warning", "shared_vins", shared["vehicle_id"], words)

    words = (
        "vehicle(s) are taken as gone, because the newest snapshot of the register no longer lists them. "
        "To keep one, list it in a file with no date in its name"
    )
    yield from naming("warning", "unlisted_vehicles", register.filter("is_unlisted")["vehicle_id"], words)


def of_lifetime_costs(estimates: pl.DataFrame) -> Iterator[Finding]:
    if estimates.height:
        message = (
            f"For {estimates.height:,} vehicle(s), such as {examples(estimates['vehicle_id'], 3)}, a year's "
            "maintenance is estimated from lifetime_cost, which is taken to cover its whole time in the fleet: "
            f"{estimates['maintenance_cost'].sum():,.0f} in all. No backtest can check that, and the ranges are too "
            "narrow. Add work orders or yearly totals for a surer answer."
        )
        yield finding("warning", "estimated_from_lifetime_cost", "vehicles", estimates.height, message)
