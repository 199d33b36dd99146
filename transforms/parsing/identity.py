"""Which rows of the register are one vehicle. A unit number is a label, and several vehicles may bear it in turn."""

from dataclasses import dataclass, field
from datetime import date, timedelta
from itertools import pairwise
from typing import Any

import polars as pl

_MODEL_YEARS_APART = 2
"""Files often disagree by one year about the same vehicle."""
_SERVICE_DAYS_APART = 2 * 365
"""Ordered, delivered and put to work can be more than a year apart."""
_MOST_YEARS_UNSOLD = 3
"""With no date of sale to go by, a gone vehicle built this long before another's first day is not that one."""
_SALE_DAYS = 365
"""A vehicle can wait this long for its auction after it has left service and given up its number."""
_NEWLY_BOUGHT_DAYS = 183
_NEARLY_NEW_SHARE = 0.5
"""A sale this soon after a purchase, for less than this share of the price, is of the vehicle that was replaced."""
_LATE_BILL_DAYS = 31
_MOST_COMPARED = 20
"""Each row is compared with this many of its number's latest vehicles, which bounds the work on a broken file."""
_NO_DATE = date(1970, 1, 1)
_EVIDENCE = ("in_service_date", "model_year", "vin", "purchase_price", "end", "sale_price", "is_gone")
col = pl.col

Row = dict[str, Any]


@dataclass
class _Vehicle:
    """What its rows say between them, the later row first."""

    facts: Row
    rows: list[int] = field(default_factory=list)

    def take(self, row: Row) -> None:
        self.rows.append(row["row"])
        is_gone = self.facts["is_gone"] or row["is_gone"]
        self.facts = self.facts | {name: value for name, value in row.items() if value is not None}
        self.facts["is_gone"] = is_gone

    @property
    def start(self) -> date | None:
        return _start(self.facts)

    @property
    def end(self) -> date | None:
        return self.facts["end"]  # type: ignore[no-any-return]


def _start(row: Row) -> date | None:
    return row["in_service_date"] or (date(row["model_year"], 1, 1) if row["model_year"] else None)


def tell_apart(rows: pl.DataFrame) -> pl.DataFrame:
    """With each row's `label`, which `bearer` of it the row is about, and the days for which that one bore it."""
    # A file that has both 012 and 0012 means two vehicles by them.
    is_spelt_twice = (col("vehicle_id").n_unique().over("loose_id", "file") > 1).any().over("loose_id")
    rows = rows.with_row_index("row").with_columns(
        label=pl.when(is_spelt_twice).then("=" + col("vehicle_id")).otherwise("~" + col("loose_id")),
        bearer=pl.lit(0),
        is_current=True,
        number_from=pl.lit(None, pl.Date),
        number_until=pl.lit(None, pl.Date),
    )
    evidence = rows.with_columns(
        col("in_service_date").replace(_NO_DATE, None),
        col("vin").str.to_uppercase().str.replace_all(r"\W", "").str.extract(r"^(\w{8,})$"),
        end=pl.coalesce("retired_date", pl.date("retired_year", 7, 1)),
        is_gone=pl.any_horizontal(
            col("is_retired"), col("sale_price") > 0, pl.coalesce("retired_date", "retired_year").is_not_null()
        ).fill_null(False),
    )
    # Nearly every number has one vehicle, and only the others are looked at one by one.
    disagree = [col(name).drop_nulls().n_unique() > 1 for name in ("in_service_date", "model_year", "vin", "end")]
    in_doubt = evidence.filter((pl.len() > 1).over("label")).filter(
        pl.any_horizontal(*disagree, col("is_gone").n_unique() > 1).over("label")
    )
    doubtful = in_doubt.sort("newness", "line").group_by("label", maintain_order=True)
    groups = doubtful.agg(pl.struct("row", "label", "vehicle_id", "newness", "file", "file_date", *_EVIDENCE))
    verdicts = [verdict for group in groups["row"].to_list() for verdict in _verdicts(group)]
    schema = rows.select("row", "label", "bearer", "is_current", "number_from", "number_until").schema
    return rows.update(pl.DataFrame(verdicts, schema=schema, orient="row"), on="row").drop("row")


def _verdicts(rows: list[Row]) -> list[tuple[Any, ...]]:
    vehicles = _in_turn(_vehicles(rows))
    if len(vehicles) == 1:
        return []
    spellings = [vehicle.facts["vehicle_id"] for vehicle in vehicles]
    if len(set(spellings)) == len(vehicles) and not any(vehicle.facts["is_gone"] for vehicle in vehicles):
        # 007 in one file and 7 in another are both in service, under ids of their own.
        return [(row, f"={each.facts['vehicle_id']}", 0, True, None, None) for each in vehicles for row in each.rows]
    last_days: list[date] = []
    for earlier, later in pairwise(vehicles):
        last_days.append(max([_last_day(earlier, later), *(day + timedelta(days=1) for day in last_days[-1:])]))
    first_days = [None, *(day + timedelta(days=1) for day in last_days)]
    has_arrived = [(each.start or date.min) <= each.facts["file_date"] for each in vehicles]
    current = max((place for place, arrived in enumerate(has_arrived) if arrived), default=0)
    return [
        (row, rows[0]["label"], place, place == current, first_days[place], [*last_days, None][place])
        for place, vehicle in enumerate(vehicles)
        for row in vehicle.rows
    ]


def _vehicles(rows: list[Row]) -> list[_Vehicle]:
    """Rows that give an age are sorted out first. The others, such as sales, then join the vehicle that they fit."""
    vehicles: list[_Vehicle] = []
    aged = sorted((row for row in rows if _start(row)), key=lambda row: _start(row) or date.min)
    for row in [*aged, *(row for row in rows if not _start(row))]:
        latest = vehicles[-_MOST_COMPARED:]
        same = _owner(row, _in_turn(latest)) if not _start(row) else _same_as(row, latest)
        if same is None:
            vehicles.append(same := _Vehicle(row))
        same.take(row)
    return vehicles


def _in_turn(vehicles: list[_Vehicle]) -> list[_Vehicle]:
    return sorted(vehicles, key=lambda each: each.start or (each.end or date.max) - timedelta(days=2 * _SALE_DAYS))


def _same_as(row: Row, vehicles: list[_Vehicle]) -> _Vehicle | None:
    return next((vehicle for vehicle in reversed(vehicles) if not _are_two(vehicle.facts, row)), None)


def _are_two(earlier: Row, later: Row) -> bool:
    """`later` is the one that started no sooner."""

    def both(name: str) -> bool:
        return earlier[name] is not None and later[name] is not None

    if both("vin") and earlier["vin"] == later["vin"]:
        return False
    first = _start(earlier) or date.min
    second = _start(later) or date.max
    if earlier["end"] and first < second and earlier["end"] <= second:
        return True
    is_built_apart = both("model_year") and abs(later["model_year"] - earlier["model_year"]) >= _MODEL_YEARS_APART
    is_bought_apart = both("in_service_date") and (second - first).days >= _SERVICE_DAYS_APART
    if not both("model_year") and not both("in_service_date") and later["end"] is None:
        is_just_replaced = earlier["end"] is None or (earlier["end"] - second).days <= _SALE_DAYS
        is_built_apart = earlier["is_gone"] and is_just_replaced and second.year - first.year > _MOST_YEARS_UNSOLD
    # One differing date may be a correction, so it takes a second sign.
    signs = (
        is_built_apart,
        is_bought_apart,
        both("vin"),
        both("purchase_price") and earlier["purchase_price"] != later["purchase_price"],
        earlier["is_gone"] or earlier["file"] == later["file"] or earlier["vehicle_id"] != later["vehicle_id"],
    )
    is_apart = is_built_apart or is_bought_apart or (both("vin") and first != second)
    return is_apart and sum(signs) > 1


def _owner(row: Row, vehicles: list[_Vehicle]) -> _Vehicle | None:
    """The vehicle that a row with no age is about."""
    if row["vin"] and any(each.facts["vin"] for each in vehicles):
        return next((each for each in vehicles if each.facts["vin"] == row["vin"]), None)
    if row["end"] is None:
        unsold = [each for each in vehicles[:-1] if row["is_gone"] and not each.facts["sale_price"]]
        return (unsold or vehicles)[-1] if vehicles else None
    for vehicle, successor in zip(vehicles, [*vehicles[1:], None], strict=False):
        if vehicle.end:
            fits = abs((vehicle.end - row["end"]).days) <= _SALE_DAYS and (vehicle.start or date.min) < row["end"]
        elif successor and successor.start:
            fits = (vehicle.start or date.min) < row["end"] <= successor.start + timedelta(days=_SALE_DAYS)
        else:
            fits = not _is_too_new_to_sell(vehicle, row)
        if fits:
            return vehicle
    return None


def _is_too_new_to_sell(vehicle: _Vehicle, sale: Row) -> bool:
    if vehicle.start is None:
        return False
    days = (sale["end"] - vehicle.start).days
    if days <= 0:
        return True
    # A start that is taken from the model year can be a year early.
    is_new = days <= _NEWLY_BOUGHT_DAYS + (0 if vehicle.facts["in_service_date"] else _SALE_DAYS)
    price = vehicle.facts["purchase_price"]
    is_cheap = not (price and sale["sale_price"]) or sale["sale_price"] < _NEARLY_NEW_SHARE * price
    return is_new and is_cheap and not vehicle.facts["is_gone"]


def _last_day(earlier: _Vehicle, later: _Vehicle) -> date:
    """The last day on which a record under the number is the earlier vehicle's."""
    before_later = later.start and later.start - timedelta(days=1)
    if earlier.end is None:
        return before_later or later.end or later.facts["file_date"]
    if later.facts["in_service_date"] is None or before_later is None:
        return earlier.end
    return min(before_later, earlier.end + timedelta(days=_LATE_BILL_DAYS))
