"""Who is in the fleet: ids joined to the register, with classes, ages and values."""

from datetime import date

import polars as pl

from core.arrays import DAYS_PER_YEAR
from transforms.arrays import days
from transforms.facts.economy import is_possible
from transforms.facts.prices import to_as_of
from transforms.facts.register_date import stale_register_date
from transforms.inputs import AsOf, DistanceUnit, InflationSettings, Memberships, NewestRecordDate, VolumeUnit
from transforms.settings import Membership
from transforms.vehicle_types import type_in_class
from warehouse.errors import FleetError
from warehouse.queries import records as queries
from warehouse.tables import facts

UNCLASSIFIED = "unclassified"
UNREGISTERED = "unregistered"
_SILENT_DAYS = 365
"""Any vehicle in use leaves some record in a year."""
_LONG_AGO_DAYS = 183
"""The register describes the fleet of its own day, which half a year earlier was a different one."""
_MOST_TOKEN_PRICE = 10
"""Gifts, seizures and transfers are booked at a few units of money."""
_USED_YEARS = 2
"""Unsold stock and fitting out can put a new vehicle's first day in the year after its model year, but hardly later."""
_FEW_CLASSES = 50
_OWN_CLASS_SHARE = 0.8
"""Beyond a few classes, a column with nearly as many values as vehicles is an id."""
_MOST_CLASSES = 500
"""The largest fleets' own schemes have a few hundred, and each class takes time to fit."""
_SMALLEST_CLASS = 5
col = pl.col
IS_TOKEN_PRICE = col("purchase_price").is_between(0, _MOST_TOKEN_PRICE, closed="right")
IS_TOKEN_DATE = col("in_service_date") == date(1970, 1, 1)
_LOWER_CLASS = col("vehicle_class").str.to_lowercase()
_CLASS_COUNT = _LOWER_CLASS.drop_nulls().n_unique()
_HAS_A_CLASS_EACH = (_CLASS_COUNT > _FEW_CLASSES) & (_OWN_CLASS_SHARE * col("vehicle_class").count() < _CLASS_COUNT)
IS_CLASS_AN_ID = (
    (_HAS_A_CLASS_EACH | (_CLASS_COUNT > _MOST_CLASSES))
    & (pl.len().over(_LOWER_CLASS) < pl.max_horizontal(_SMALLEST_CLASS, pl.len() / _MOST_CLASSES))
    & col("vehicle_class").is_not_null()
)
"""For a register whose class column names far too many classes: whether a row's is one of the tiny ones."""
_HAS_ONLY_HOURS = (col("has_hours") & ~col("has_distance")).fill_null(False)
_HAS_ONLY_DISTANCE = (~col("has_hours") & (col("has_distance") | col("has_other_use"))).fill_null(False)


def vehicles(
    register: queries.Register,
    ids: facts.VehicleIds,
    spans: facts.IdSpans,
    activity: queries.Activity,
    as_of: AsOf,
    newest: NewestRecordDate,
    classes: Memberships,
    distance_unit: DistanceUnit,
    volume_unit: VolumeUnit,
    inflation: InflationSettings,
) -> facts.Vehicles:
    """With no register at all, every vehicle that had a record in the last year counts as in service."""
    known = _known_by(register, activity, as_of)
    if known.is_empty():
        raise FleetError(f"No vehicle is known by {as_of}. Choose a later --as-of.")
    numbers = spans.join(ids, on="recorded_id").group_by("vehicle_id").agg(recorded_as=col("vehicle_id_right").min())
    stale_date = stale_register_date(register, activity, as_of)
    is_long_ago = (newest - as_of).days >= _LONG_AGO_DAYS
    is_retired = (col("retired_date") <= as_of).fill_null(False)
    is_serving = ~is_retired & _is_serving(as_of, is_long_ago=is_long_ago, has_register=not register.is_empty())
    is_sold = (is_retired | col("retired_date").is_null()) & ~is_serving & col("sale_price").is_not_null()
    has_class = col("is_registered") | register.is_empty()
    fleet = known.join(numbers, on="vehicle_id", how="left")
    fleet = fleet.with_columns(
        vehicle_class=pl.when(has_class).then(_class(classes)).otherwise(pl.lit(UNREGISTERED)),
        unit_number=pl.coalesce("number", "recorded_as"),
        is_in_service=is_serving,
        lifetime_cost=pl.when(not is_long_ago).then("lifetime_cost"),
        retired_date=pl.when(is_retired).then("retired_date"),
        sale_price=pl.when(is_sold).then("sale_price"),
        sale_date=pl.when(is_sold).then(_sale_date(as_of)),
        purchase_price=pl.when(~IS_TOKEN_PRICE).then("purchase_price").replace(0, None),
        market_value=pl.when(not is_long_ago).then("market_value"),
        value_date=pl.when(col("market_value").is_not_null() & (not is_long_ago)).then(_value_date(stale_date, as_of)),
        register_date=pl.when("is_registered").then(pl.lit(stale_date, pl.Date)),
    ).with_columns(
        age_years=age_on(col("retired_date").fill_null(pl.lit(as_of) + pl.duration(days=1))),
        meter_unit=pl.when(_is_metered_in_hours(classes)).then(pl.lit("hours")).otherwise(pl.lit(distance_unit)),
    )
    is_in_hours = col("meter_unit") == "hours"
    dearer = to_as_of(days(fleet["in_service_date"].fill_null(as_of)), as_of, inflation)
    return fleet.with_columns(
        real_purchase_price=col("purchase_price") * pl.Series(dearer),
        fuel_economy=pl.when(is_possible(col("fuel_economy"), col("meter_unit"), volume_unit)).then("fuel_economy"),
        has_only_hours=_HAS_ONLY_HOURS & ~is_in_hours,
        has_only_distance=_HAS_ONLY_DISTANCE & is_in_hours & ~_is_set_to_hours(classes),
        life_distance=in_own_unit("life_distance", "life_hours", is_in_hours),
        vehicle_type=type_in_class(col("description"), col("vehicle_class")),
    ).sort("vehicle_id")


def _is_set_to_hours(classes: dict[str, Membership]) -> pl.Expr:
    return col("vehicle_class").is_in(
        [name for name, membership in classes.items() if membership.meter_unit == "hours"]
    )


def _is_metered_in_hours(classes: dict[str, Membership]) -> pl.Expr:
    """By its setting, or because more of the class's vehicles have only hours than have any distance."""
    has_distance = col("has_distance").fill_null(False) | _HAS_ONLY_DISTANCE
    return _is_set_to_hours(classes) | (_HAS_ONLY_HOURS.sum() > has_distance.sum()).over("vehicle_class")


def in_own_unit(general: str, in_hours: str, counts_hours: pl.Expr) -> pl.Expr:
    """Of a figure that may be in any unit, and one that is known to be hours: the one that a vehicle goes by."""
    in_distance = pl.when(col(general).ne_missing(col(in_hours))).then(general)
    return pl.when(counts_hours).then(pl.coalesce(in_hours, general)).otherwise(in_distance)


def _known_by(register: pl.DataFrame, activity: pl.DataFrame, as_of: date) -> pl.DataFrame:
    """Vehicles that had entered service or had a record by the as-of date, each with the day that it started."""
    model_start = pl.date(col("model_year"), 1, 1)
    # A model year goes on sale in the autumn before.
    early = pl.when(col("first_record_date") >= model_start.dt.offset_by("-1y")).then("first_record_date")
    built = pl.coalesce("model_year", col("description").str.extract(r"^((?:19|20)\d\d)\s").cast(pl.Int32))
    return (
        register.with_columns(is_registered=True, in_service_date=pl.when(~IS_TOKEN_DATE).then("in_service_date"))
        .join(activity, on="vehicle_id", how="full", coalesce=True)
        .with_columns(
            col("is_registered").fill_null(False),
            is_age_estimated=col("in_service_date").is_null() & col("model_year").is_not_null(),
            in_service_date=pl.coalesce("in_service_date", pl.min_horizontal(model_start, early)),
        )
        .filter((col("in_service_date") <= as_of).fill_null(True) | col("first_record_date").is_not_null())
        .with_columns(is_bought_used=(col("in_service_date").dt.year() >= built + _USED_YEARS).fill_null(False))
        .with_columns(new_date=pl.when("is_bought_used").then(pl.date(built, 1, 1)).otherwise("in_service_date"))
    )


def _is_serving(as_of: date, *, is_long_ago: bool, has_register: bool) -> pl.Expr:
    """For a vehicle with no retired date by the as-of date."""
    is_recent = ~_is_silent(as_of)
    # Marked as sold, with no date: for a past as-of date, its records say whether it was still there.
    was_still_there = is_recent.fill_null(False) & is_long_ago
    # Some systems fill in a hoped-for price beforehand, so a status that says "in service" outweighs one.
    is_marked = col("is_retired").fill_null(col("sale_price") > 0).fill_null(False) & ~was_still_there
    is_gone = _is_past_retired_year(as_of, is_long_ago).fill_null(is_marked) & col("retired_date").is_null()
    has_started = (col("in_service_date") <= as_of).fill_null(True)
    bears_number = pl.lit(as_of).is_between(col("number_from").fill_null(as_of), col("number_until").fill_null(as_of))
    return ~is_gone & has_started & bears_number & (col("is_registered") if has_register else is_recent)


def _is_past_retired_year(as_of: date, is_long_ago: bool) -> pl.Expr:
    """A register of today that names this year means the part of it that is over."""
    return pl.date("retired_year", 7, 1) <= as_of if is_long_ago else col("retired_year") <= as_of.year


def _sale_date(as_of: date) -> pl.Expr:
    mid_year = pl.date("retired_year", 7, 1).clip(upper_bound=as_of)
    return pl.coalesce("retired_date", mid_year, "last_record_date")


def _value_date(stale_date: date | None, as_of: date) -> pl.Expr:
    """A file that lists no ages, such as an appraisal, is not dated by the age of the register."""
    by_contents = pl.when("is_value_beside_ages").then(pl.lit(stale_date, pl.Date))
    return pl.coalesce("value_date", pl.min_horizontal("value_file_date", by_contents)).clip(upper_bound=as_of)


def _is_silent(as_of: date) -> pl.Expr:
    return (pl.lit(as_of) - col("last_record_date")).dt.total_days() > _SILENT_DAYS


def age_on(day: pl.Expr) -> pl.Expr:
    return ((day - col("new_date")).dt.total_days() / DAYS_PER_YEAR).clip(0)


def _class(classes: dict[str, Membership]) -> pl.Expr:
    """The register's class, spelt as the settings spell it; unless a class's patterns take the vehicle."""
    is_named = col("vehicle_class").str.to_lowercase().is_in([name.lower() for name in classes])
    own = pl.when(is_named | ~IS_CLASS_AN_ID).then("vehicle_class")
    one_spelling = pl.when(own.is_not_null()).then(col("vehicle_class").min().over(_LOWER_CLASS))
    spelt = {name.lower(): name for name in classes}
    matched = (
        pl.when(_is_taken_by(membership, own)).then(pl.lit(name))
        for name, membership in classes.items()
        if membership.match or membership.match_department or membership.match_class
    )
    stated = own.str.to_lowercase().replace_strict(spelt, default=one_spelling, return_dtype=pl.String)
    return pl.coalesce(*matched, stated, pl.lit(UNCLASSIFIED))


def _is_taken_by(membership: Membership, own_class: pl.Expr) -> pl.Expr:
    """A vehicle that has a class of its own keeps it, unless `match_class` names that."""

    def has(text: pl.Expr, pattern: str | None) -> pl.Expr:
        return text.str.contains(f"(?i){pattern}") if pattern else pl.lit(True)

    is_free = own_class.is_null() if membership.match or not membership.match_class else pl.lit(False)
    if membership.match_class:
        is_free |= has(own_class, membership.match_class)
    return is_free & has(col("description"), membership.match) & has(col("department"), membership.match_department)


def service_spans(vehicles: pl.DataFrame, as_of: date) -> pl.DataFrame:
    """The `start` of each vehicle's service and the day it `stop`s; its records stand in for unknown dates."""
    tomorrow = pl.lit(as_of) + pl.duration(days=1)
    has_left = pl.when("is_registered").then(~col("is_in_service")).otherwise(_is_silent(as_of))
    last_seen = pl.coalesce(col("last_record_date") + pl.duration(days=1), "in_service_date")
    stop = pl.coalesce("retired_date", pl.when(has_left).then(last_seen), tomorrow)
    start = pl.coalesce(
        "in_service_date",
        pl.when(col("is_registered")).then(col("first_record_date").min()),
        "first_record_date",
        tomorrow,
    )
    return vehicles.select(
        "vehicle_id",
        "vehicle_class",
        start=pl.min_horizontal(start, stop).cast(pl.Date),
        stop=stop.cast(pl.Date),
    )
