"""The fleet's CO2 through the plan, and what meeting a zero-emission share costs."""

from typing import NamedTuple

import numpy as np
import polars as pl

from core.arrays import Floats, ratio
from core.options import shortfall
from core.purchase_queue import CHEAPEST, REBUILT, TODAYS
from core.spells import time_in_service
from transforms.arrays import floats, frame
from transforms.decide.fuels import IS_ELECTRIC
from transforms.decide.plan.choices import EXTRA_COST
from transforms.decide.plan.planner import Course, Planner
from transforms.settings import Classes
from transforms.settings.options import LIKE_FOR_LIKE

_KG_IN_A_TONNE = 1000
_OBSTACLES = {
    "settled": "already voted, quoted or named in a decision",
    "none": "in a class with no zero-emission alternative",
    "no costs": "in a class with no costs on record to compare by",
    "range": "beyond the alternative's daily range",
    "unknown use": "with no meter readings to check against the alternative",
    "unknown fuel": "with no fuel costs to set against the alternative",
}
col, lit, when = pl.col, pl.lit, pl.when


class _ByOption(NamedTuple):
    """Places by options."""

    co2: Floats
    is_zero_emission: Floats
    extra_cost: Floats
    """0 but for a zero-emission successor that is not the cheapest."""


def emission_years(planner: Planner, course: Course, bought: pl.DataFrame, challengers: pl.DataFrame) -> pl.DataFrame:
    new = bought.filter(col("option") != REBUILT)
    return _with_purchases(co2_by_year(planner, course), planner, new, challengers)


def co2_by_year(planner: Planner, course: Course) -> pl.DataFrame:
    """A vehicle that is outside the plan counts as it is today."""
    terms, spells = planner.terms, course.spells
    by_option = _by_option(planner)
    own_co2, is_zero_emission, extra_cost = (each[spells.place, spells.generation] for each in by_option)
    is_empty = planner.vehicles["is_added"].to_numpy()[spells.place] & (spells.generation == TODAYS)
    serving = time_in_service(spells, terms.plan.years) * ~is_empty[:, None]
    serving[:, 0] /= 1 - max(planner.places.today, 0)  # A year that has begun is stated whole.

    outside = planner.co2.join(planner.vehicles, on="vehicle_id", how="anti")
    vehicles = serving.sum(0) + outside.height
    covered = ~np.isnan(own_co2) @ serving + outside["co2_kg"].count()
    total = np.nan_to_num(own_co2) @ serving + outside["co2_kg"].sum()
    avoided = np.where(extra_cost > 0, by_option.co2[spells.place, CHEAPEST] - own_co2, 0) / _KG_IN_A_TONNE
    tonnes = np.nan_to_num(avoided) @ serving
    is_unknown = (tonnes == 0) & (np.isnan(avoided) @ serving > 0)
    return frame(
        fiscal_year=terms.calendar.first_fiscal_year + np.arange(terms.plan.years),
        co2_tonnes=np.where(covered > 0, total / _KG_IN_A_TONNE, np.nan),
        covered_share=ratio(covered, vehicles, np.nan).clip(0, 1),
        zero_emission_share=ratio(is_zero_emission @ serving + outside["is_electric"].sum(), vehicles, np.nan).clip(
            0, 1
        ),
        extra_cost=(extra_cost @ serving).round(2),
        avoided_tonnes=np.where(is_unknown, np.nan, tonnes),
        cost_per_tonne=ratio((extra_cost * ~np.isnan(avoided)) @ serving, tonnes.clip(0), np.nan),
    )


def _by_option(planner: Planner) -> _ByOption:
    outlook = planner.outlook
    in_plan = planner.vehicles.select("vehicle_id").join(planner.co2, on="vehicle_id", maintain_order="left")
    own = lit(in_plan["co2_kg"])
    is_zero_emission = col("is_zero_emission").fill_null(False)
    is_same_type = (col("challenger").fill_null(LIKE_FOR_LIKE) == LIKE_FOR_LIKE) | col("lease_cost").is_not_null()
    # A place whose CO2 is unknown today stays out, so that every year's total is of the same vehicles.
    successors = when(is_same_type | (col("co2_change_kg") == 0)).then(own).when(own.is_not_null()).then("co2_kg")
    return _ByOption(
        co2=outlook.grid(own, successors),
        is_zero_emission=outlook.grid(IS_ELECTRIC, is_zero_emission),
        extra_cost=outlook.grid(lit(0), when(is_zero_emission).then(EXTRA_COST).fill_null(0)),
    )


def _with_purchases(
    years: pl.DataFrame, planner: Planner, new: pl.DataFrame, challengers: pl.DataFrame
) -> pl.DataFrame:
    is_dearer = col("is_zero_emission") & (col("option") != CHEAPEST)
    cheapest_price = lit(pl.Series(planner.places.price)).gather(col("place"))
    sums = new.with_columns(extra=when(is_dearer).then(col("purchase_cost") - cheapest_price)).group_by("fiscal_year")
    counts = sums.agg(
        purchases=pl.len(),
        zero_emission_purchases=col("is_zero_emission").sum(),
        extra_purchase_cost=col("extra").sum().round(2),
    )
    rows = years.join(counts, on="fiscal_year", how="left", maintain_order="left").with_columns(
        col("purchases", "zero_emission_purchases", "extra_purchase_cost").fill_null(0),
        required_share=pl.Series(map(planner.terms.plan.share_required_in, years["fiscal_year"]), dtype=pl.Float64),
    )
    required = floats(rows["required_share"].fill_null(0))
    short = shortfall(floats(rows["purchases"]), floats(rows["zero_emission_purchases"]), required)
    rows = rows.with_columns(
        zero_emission_purchase_share=when(col("purchases") > 0).then(col("zero_emission_purchases") / col("purchases")),
        shortfall=when(col("required_share").is_not_null()).then(pl.Series(short)),
    )
    if not short.any():
        return rows.with_columns(shortfall_reason=lit(None, pl.String))
    others = new.filter(~col("is_zero_emission")).join(rows.filter(col("shortfall") > 0), on="fiscal_year", how="semi")
    reasons = _why_not_more(others, challengers, planner.terms.classes)
    return rows.join(reasons, on="fiscal_year", how="left", maintain_order="left")


def _why_not_more(others: pl.DataFrame, challengers: pl.DataFrame, classes: Classes) -> pl.DataFrame:
    """By fiscal year, what stops each of the purchases that are not zero-emission."""
    offered = [
        name
        for name in others["vehicle_class"].unique()
        if any(each.is_zero_emission for each in classes.of(name).alternatives)
    ]
    # A vehicle that could take any one of its alternatives was stopped only by a decision.
    nearest = col("obstacle").sort(nulls_last=False).first()
    obstacles = challengers.filter("is_zero_emission").group_by("vehicle_id").agg(nearest)
    why = (
        when(~col("vehicle_class").is_in(offered)).then(lit("none"))
        .when(~col("is_economic")).then(lit("no costs"))
        .otherwise(col("obstacle").fill_null("settled"))
    )  # fmt: skip
    counts = (
        others.select("fiscal_year", "vehicle_id", "vehicle_class", "is_economic")
        .join(obstacles, on="vehicle_id", how="left")
        .group_by("fiscal_year", why=why.replace_strict(_OBSTACLES))
        .agg(count=pl.len(), classes=col("vehicle_class").unique().sort().str.join(", "))
        .sort("count", "why", descending=[True, False])
    )
    words = pl.format("{} {} ({})", "count", "why", "classes").str.join("; ")
    return counts.group_by("fiscal_year").agg(shortfall_reason=words)
