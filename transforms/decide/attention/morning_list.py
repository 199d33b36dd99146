"""The items of every kind, in one list."""

from typing import Annotated

import polars as pl

from transforms.decide.attention.economy import economy_falls
from transforms.decide.attention.fills import odd_fills
from transforms.decide.attention.items import Morning
from transforms.decide.attention.oil import oil_items
from transforms.decide.attention.outages import long_outages
from transforms.decide.attention.quotes import repair_or_replace
from transforms.decide.attention.repeats import repeat_repairs
from transforms.decide.attention.services import overdue_services
from transforms.inputs import AsOf, ClassSettings, Setting, VolumeUnit
from warehouse.queries import attention as queries
from warehouse.tables import attention as tables
from warehouse.tables import facts

col = pl.col


def attention(
    fleet: queries.Fleet,
    coverage: facts.Coverage,
    jobs: queries.OpenJobs,
    limits: tables.RepairLimits,
    repairs: queries.Repairs,
    services: queries.Services,
    down: queries.OpenOutages,
    outages: queries.Outages,
    oil_results: queries.OilResults,
    fills: queries.Fills,
    earlier: queries.EarlierItems,
    as_of: AsOf,
    classes: ClassSettings,
    currency: Annotated[str, Setting("fleet.currency")],
    volume_unit: VolumeUnit,
    fuel_price: Annotated[float | None, Setting("economics.fuel_price")],
    wear_metals: Annotated[list[str], Setting("oil.wear_metals")],
) -> tables.Attention:
    """The list is made afresh from the records, so an item leaves when its cause does."""
    morning = Morning(as_of, currency, volume_unit, fleet, coverage)
    priced = fills.with_columns(col("cost").fill_null(col("quantity") * pl.lit(fuel_price, pl.Float64)))
    fills = priced.sort("vehicle_id", "date", "file", "line")
    found = [
        repair_or_replace(jobs, limits, morning),
        repeat_repairs(repairs, morning),
        long_outages(down, outages, fills, morning),
        oil_items(oil_results, services, wear_metals, morning),
        odd_fills(fills, outages, morning),
        economy_falls(fills, morning),
        overdue_services(services, down, classes, morning),
    ]
    key = tables.ATTENTION.key
    return (
        pl.concat(found)
        .with_columns(col("amount").round(2))
        .join(fleet.select("vehicle_id", "vehicle_class", "department"), on="vehicle_id")
        .join(earlier, on=key, how="left")
        .sort(-col("amount"), "since", *key, "file", "line", nulls_last=True)
        .unique(key, keep="first", maintain_order=True)
        .with_columns(
            is_new=col("listed_date").is_null(),
            listed_date=col("listed_date").fill_null(as_of),
            rank=pl.int_range(1, pl.len() + 1),
        )
    )
