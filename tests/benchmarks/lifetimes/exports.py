"""What a simulated fleet gives the product: its settings, its register and its work orders."""

from datetime import date

import numpy as np
import polars as pl

from tests.benchmarks.lifetimes.living import recorded
from tests.benchmarks.lifetimes.worlds import RATE, SALE_COST_SHARE

FIRST_YEAR = 2007
DEALER_MARKUP = 1.2  # A used vehicle costs more than it would fetch at auction.


def as_of(past):
    return date(FIRST_YEAR + past[-1].number, 12, 31)


def settings(world):
    """The text of fleet.toml. It says nothing of resale or of repairs."""
    economics = {"discount_rate": RATE, "inflation_rate": 0, "sale_cost_share": SALE_COST_SHARE}
    sections = {"economics": economics}
    for kind in world.classes:
        sections[f"classes.{kind.name}"] = {
            "purchase_price": kind.price,
            "fitting_cost": kind.fitting_cost,
            "max_life_years": kind.limit.years,
            "max_life_distance": kind.limit.miles,
            "rule_years": kind.plain_rule.years,
            "rule_distance": kind.plain_rule.miles,
        }
    lines = []
    for name, values in sections.items():
        lines.append(f"[{name}]")
        lines.extend(f"{key} = {value}" for key, value in values.items())
    return "\n".join(lines) + "\n"


def files(past):
    """CSV text by its path in the inbox."""
    years = recorded(past)
    return {
        "vehicles/register.csv": _register(years).write_csv(),
        "maintenance/work_orders.csv": _work_orders(years).write_csv(),
    }


def vehicle_ids(vehicles):
    return pl.Series([f"P{place:04}-{serial:02}" for place, serial in enumerate(vehicles.serial)])


def _register(years):
    """Every vehicle that has served since the records began."""
    purchases = pl.concat(_purchases(year) for year in years).unique("vehicle_id", keep="first", maintain_order=True)
    sales = pl.concat(_sales(year) for year in years)
    register = purchases.join(sales, on="vehicle_id", how="left", maintain_order="left")
    return register if years[0].places.world.has_sale_prices else register.drop("sale_price")


def _purchases(year):
    """How each vehicle that serves in this year was bought. Prices leave out the cost of fitting."""
    places = year.places
    vehicles = year.serving
    model_year = FIRST_YEAR + year.number - vehicles.age
    used_price = DEALER_MARKUP * places.resale[1, places.index, places.used_age]
    return pl.DataFrame(
        {
            "vehicle_id": vehicle_ids(vehicles),
            "vehicle_class": places.of_class(lambda kind: kind.name),
            "model_year": model_year,
            "in_service_date": _new_years_day(model_year + places.age_when_bought(vehicles.is_used)),
            "purchase_price": np.where(vehicles.is_used, used_price, places.price).round(),
        }
    )


def _sales(year):
    sales = {
        "vehicle_id": vehicle_ids(year.opening),
        "retired_date": date(FIRST_YEAR + year.number, 1, 1),
        "sale_price": year.sale_price.round(),
    }
    return pl.DataFrame(sales).filter(year.is_replaced)


def _work_orders(years):
    orders = pl.concat(order for year in years for order in _orders_of_year(year))
    return orders.sort("date", maintain_order=True).with_row_index("record_id", offset=1)


def _orders_of_year(year):
    places = year.places
    ids = vehicle_ids(year.serving)
    opening_miles = places.at(places.miles, year.serving)
    for work_type, jobs in (("preventive", year.services), ("repair", year.repairs), ("repair", year.failures)):
        day = (jobs.time * 365).astype(int)
        orders = {
            "vehicle_id": ids.gather(jobs.place),
            "date": _new_years_day(FIRST_YEAR + year.number) + day,
            "cost": jobs.cost.round(2),
            "meter": (opening_miles[jobs.place] + places.use[jobs.place] * (day + 0.5) / 365).astype(int),
        }
        yield pl.DataFrame(orders).with_columns(work_type=pl.lit(work_type))


def _new_years_day(calendar_year):
    return (np.datetime64("0000") + calendar_year).astype("datetime64[D]")
