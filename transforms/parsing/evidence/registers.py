"""What a register's values show of its columns."""

from datetime import date

import polars as pl

from transforms.parsing import numbers
from transforms.parsing.fields import FieldReader
from transforms.parsing.reading import Reading
from transforms.parsing.words import day_in, says, year_in

SALES = r"\b(sales?|sold|dispos\w+|auction\w*|retired|buyer|purchaser|bidder|proceeds)\b"
_AN_ESTIMATE = r"value|valor|scrap|salvage"
_LISTED_SHARE = 0.4
"""Each snapshot lists at least this share of the vehicles that any does, even after years of turnover."""
_REPEATS = 1.5
"""Rows for each vehicle, in a table of two snapshots or more."""
_FUTURE_SHARE = 0.2
"""A few sales may be booked ahead, but not this share of them."""
_FURTHEST_PLAN_YEARS = 40
"""A date beyond this, such as 2099, is a system's way to write none."""
_USED_YEARS = 2
"""A vehicle that came this long after its model year was bought used."""
_FEWEST_YEARS = 3
_SHORTEST_SPAN_YEARS = 5
"""A contract may hold a price for three or four years."""
col = pl.col


def are_snapshots(ids: pl.Series, days: pl.Series) -> bool:
    """Whether the rows list much the same vehicles once on each of these days, or are all of one day."""
    rows = pl.DataFrame({"id": ids, "day": days}).drop_nulls()
    sizes = rows.group_by("day").len()["len"]
    vehicles = rows["id"].n_unique()
    is_listed_again = rows.height >= _REPEATS * vehicles and numbers.median(sizes) >= _LISTED_SHARE * vehicles
    return numbers.mostly(rows.is_unique()) and (len(sizes) == 1 or is_listed_again)


def snapshots(reader: FieldReader) -> Reading:
    """The day that the rows describe is in a column, or else in the name of their sheet or file."""
    reading = reader.reading
    if reading.is_proposed("snapshot_date") and not are_snapshots(
        reader.text("vehicle_id"), reader.text("snapshot_date")
    ):
        reading = reading.without("snapshot_date")
    if "snapshot_date" in reading.fields:
        return reading
    for name in reversed(reader.origin.label.split("/")):
        year = year_in(name)
        if day := day_in(name) or (year and date(int(year), 12, 31)):
            return reading.with_constant("snapshot_date", min(day, reader.origin.file_date))
    return reading


def planned_retirements(reader: FieldReader) -> Reading:
    """A date that nearly every vehicle has, and that for many is still to come or has passed in service, is a plan."""
    reading = reader.reading
    for name in filter(reading.is_proposed, ("retired_date", "retired_year")):
        values = reader.read(name)
        today = reader.origin.file_date
        years = values.dt.year() if values.dtype == pl.Date else values
        is_given = (years <= today.year + _FURTHEST_PLAN_YEARS).fill_null(False)
        is_future = (values > (today if values.dtype == pl.Date else today.year)).filter(is_given)
        is_serving = ~reader.read("is_retired").filter(is_given) if reader.has("is_retired") else is_future.clear()
        is_ahead = is_future.sum() >= max(_FUTURE_SHARE * len(is_future), 1)
        if numbers.mostly(is_given.filter(reader.read("vehicle_id").is_not_null())) and (
            is_ahead or numbers.mostly(is_serving)
        ):
            reason = f"nearly every vehicle has one, and many are {'still to come' if is_ahead else 'in service'}"
            is_needed = "replacement_year" not in reading.fields
            reading = reading.moved(name, "replacement_year", reason) if is_needed else reading.refuted(name, reason)
    return reading


def sales(reader: FieldReader) -> Reading:
    """A sale price comes with a sale. A "Scrap Value" that comes without one is what a vehicle may fetch some day."""
    reading = reader.reading
    if not reading.is_proposed("sale_price") or says(reader.origin.label, SALES):
        return reading
    is_priced = (reader.read("sale_price") > 0).fill_null(False)
    has_gone = reader.read("is_retired").fill_null(False) if reader.has("is_retired") else reader.on_every_row(False)
    for name in filter(reader.has, ("retired_date", "retired_year")):
        has_gone |= reader.read(name).is_not_null()
    if 2 * (is_priced & has_gone).sum() >= is_priced.sum():
        return reading
    # A list of sales may lack its dates, but it does not give the lives of its vehicles.
    has_plans = any(map(reader.has, ("life_years", "life_distance", "replacement_year", "replacement_price")))
    if says(reading.header("sale_price"), _AN_ESTIMATE) or (has_plans and numbers.mostly(is_priced)):
        return reading.refuted("sale_price", "most vehicles that have one show no sign of a sale")
    return reading


def price_of_another_model(reader: FieldReader) -> Reading:
    """A register that names each vehicle's successor is a proposal, such as to go electric, with its prices."""
    reading = reader.reading
    others = (reading.headers[place] for place in reading.unused_places)
    named = next((name for name in others if says(name, r"replac.*\b(description|model|make)$")), None)
    if named and reading.is_proposed("replacement_price"):
        return reading.refuted("replacement_price", f'it is the price of the model that "{named}" proposes')
    return reading


def todays_prices(reader: FieldReader) -> Reading:
    """A price that is the same in every year bought is today's, and must not be raised for inflation."""
    reading = reader.reading
    dated_by = next(filter(reader.has, ("in_service_date", "model_year")), None)
    if not reading.is_proposed("purchase_price") or dated_by is None:
        return reading
    bought = reader.read(dated_by)
    year = bought.dt.year() if bought.dtype == pl.Date else bought
    built = reader.read("model_year") if reader.has("model_year") else year
    prices = pl.DataFrame({"year": year, "built": built, "price": reader.read("purchase_price")})
    prices = prices.with_columns(
        group=reader.read(next(filter(reader.has, ("vehicle_class", "description")), "purchase_price"))
    ).filter(col("price") > 0, col("year").is_not_null())

    def is_long(over: list[str]) -> pl.Expr:
        span = (col("year").max() - col("year").min()).over(over)
        return (col("year").n_unique().over(over) >= _FEWEST_YEARS) & (span >= _SHORTEST_SPAN_YEARS)

    is_own_price = (col("price") < col("price").median().over("group")) & (pl.len().over("group", "price") == 1)
    if prices.filter(col("year") - col("built") >= _USED_YEARS, is_own_price).height:
        return reading  # A lower price for one that was bought used is what was paid for it.
    is_telling = is_long(["group"]) if reader.has("vehicle_class") or reader.has("description") else pl.lit(True)
    if not numbers.mostly(prices.select(pl.when(is_telling).then(is_long(["group", "price"]))).to_series()):
        return reading
    reason = "like vehicles have the same price whatever the year they were bought, so it is today's"
    if reader.has("replacement_price"):
        return reading.refuted("purchase_price", reason)
    return reading.moved("purchase_price", "replacement_price", reason)
