"""Whether the result is possible. One that is not points at a column that was misread."""

from collections.abc import Iterator

import polars as pl

from core.arrays import DAYS_PER_YEAR
from transforms.evaluate.columns import blamed
from transforms.findings import Finding, examples, finding
from transforms.parsing import units
from transforms.settings import Fleet
from transforms.vehicle_types import vehicle_type

IMPOSSIBLE = "impossible_result"
_LIGHT_TYPES = ("car", "SUV", "patrol car", "minivan", "van", "pickup", "motorcycle")
_LEAST_LIGHT_KM_PER_LITRE = 1.7
"""Four miles a US gallon. A patrol car that idles all day still does twice that."""
_FEWEST_READINGS = 10
_FEWEST_VEHICLES = 3
"""One or two vehicles can be odd by themselves."""
_HOURS_IN_A_YEAR = 24 * DAYS_PER_YEAR
_SHORTEST_DAYS = 90
"""A shorter record makes an uneven yearly rate."""
col = pl.col


def of_result(
    vehicles: pl.DataFrame, summary: pl.DataFrame, doubled_costs: pl.DataFrame, read: pl.DataFrame, fleet: Fleet
) -> Iterator[Finding]:
    """`read` is `audit.columns`. Each test is of most of the fleet or of a class, and not of one odd vehicle."""
    fleet_wide = vehicles.drop("fuel_economy").join(summary, on="vehicle_id")
    for subject, affected, what, fields in (
        *_all_gone(vehicles),
        *_negative_repairs(fleet_wide),
        *_too_thirsty(fleet_wide, fleet),
        *_no_odometer(summary),
        *_too_many_hours(fleet_wide),
        *_dearer_than_new(fleet_wide),
    ):
        message = f"{what} Look at {blamed(read, *fields)}: audit.columns shows how each column was read."
        yield finding("error", IMPOSSIBLE, subject, affected, message)
    for file, rows, cost in doubled_costs.iter_rows():
        message = (
            f"Its costs, {cost:,.2f} in all, are exactly twice their labour, parts and outside work. So "
            f"{blamed(read.filter(file=file), 'cost', 'fees', 'tax', 'subtotal')} is probably their total, and is "
            "added to them. Map that column alone as cost."
        )
        yield finding("error", IMPOSSIBLE, file, rows, message)


_Impossible = Iterator[tuple[str, int, str, tuple[str, ...]]]
"""A subject, how many vehicles, what cannot be, and the fields that could cause it."""


def _all_gone(vehicles: pl.DataFrame) -> _Impossible:
    registered = vehicles.filter("is_registered")
    if registered.height and not registered["is_in_service"].any():
        what = f"None of the register's {registered.height:,} vehicle(s) is in service."
        yield "vehicles", registered.height, what, ("sale_price", "retired_date", "retired_year", "is_retired")


def _negative_repairs(fleet: pl.DataFrame) -> _Impossible:
    classes = fleet.group_by("vehicle_class").agg(pl.len(), col("repair_cost").sum()).filter(col("repair_cost") < 0)
    if classes.height:
        what = (
            f"Repairs come to {classes['repair_cost'].sum():,.2f} for {examples(classes['vehicle_class'])}, so bills "
            "are taken for credits, or credits are for something else."
        )
        yield "maintenance", int(classes["len"].sum()), what, ("cost", "credit", "maintenance_cost")


def _too_thirsty(fleet: pl.DataFrame, settings: Fleet) -> _Impossible:
    fuelled = fleet.filter(
        col("meter_unit") != "hours", col("fuel_economy").is_not_null() | col("has_impossible_economy")
    )
    least = _LEAST_LIGHT_KM_PER_LITRE * units.litres(settings) / units.kilometres(settings)
    thirsty = fuelled.filter((col("fuel_economy") < least) | col("has_impossible_economy"))
    kind = pl.coalesce(vehicle_type(col("description")), vehicle_type(col("vehicle_class")))
    if thirsty.height:
        thirsty = thirsty.filter(kind.is_in(_LIGHT_TYPES) | col("has_impossible_economy"))
    classes = (
        thirsty.group_by("vehicle_class").len().join(fuelled.group_by("vehicle_class").len("all"), on="vehicle_class")
    )
    classes = classes.filter(2 * col("len") > col("all"))
    if classes["len"].sum() >= min(_FEWEST_VEHICLES, max(fuelled.height, 1)):
        what = (
            f"Most vehicles of {examples(classes['vehicle_class'])} show a fuel economy that none of their kind could."
        )
        yield "fuel", int(classes["len"].sum()), what, ("quantity", "meter", "distance")


def _no_odometer(summary: pl.DataFrame) -> _Impossible:
    metered = summary.filter(col("meter_readings") >= _FEWEST_READINGS)
    broken = metered.filter(2 * (col("voided_readings") + col("meter_restarts")) > col("meter_readings"))
    if 2 * broken.height > metered.height:
        what = "Most readings of most vehicles do not rise as a meter does. If they are trips, map them as distance."
        yield "meters", broken.height, what, ("meter",)


def _most_of_a_class(fleet: pl.DataFrame, test: pl.Expr) -> pl.DataFrame:
    classes = fleet.group_by("vehicle_class").agg(found=test.sum(), tested=test.count())
    return classes.filter(2 * col("found") > col("tested"), col("found") >= _FEWEST_VEHICLES)


def _yearly(amount: str, days: str) -> pl.Expr:
    return pl.when(col(days) >= _SHORTEST_DAYS).then(col(amount) / col(days) * DAYS_PER_YEAR)


def _too_many_hours(fleet: pl.DataFrame) -> _Impossible:
    classes = _most_of_a_class(
        fleet.filter(meter_unit="hours"), _yearly("distance", "distance_days") > _HOURS_IN_A_YEAR
    )
    if classes.height:
        what = f"Most vehicles of {examples(classes['vehicle_class'])} run for more hours than a year has."
        yield "meters", int(classes["found"].sum()), what, ("engine_hours", "hour_meter", "distance")


def _dearer_than_new(fleet: pl.DataFrame) -> _Impossible:
    price = pl.coalesce("replacement_price", "real_purchase_price")
    classes = _most_of_a_class(fleet, _yearly("real_wear_cost", "maintenance_days") > 2 * price)
    if classes.height:
        what = (
            f"Most vehicles of {examples(classes['vehicle_class'])} cost over twice their price to maintain each year."
        )
        yield "maintenance", int(classes["found"].sum()), what, ("purchase_price", "maintenance_cost", "cost")
