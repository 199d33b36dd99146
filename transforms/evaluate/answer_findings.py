"""Findings about the answers: what they lean on, what could not be computed, and what would unlock it."""

from collections.abc import Iterator
from difflib import get_close_matches
from typing import NamedTuple

import polars as pl

from transforms.facts.register import UNCLASSIFIED
from transforms.findings import Finding, Severity, examples, finding
from transforms.settings import Classes

_MOST_LIMITS_LISTED = 12
col = pl.col


class _Gap(NamedTuple):
    severity: Severity
    subject: str
    applies: pl.Expr
    """To a row of `class_facts`."""
    message: str


_CLASS_GAPS = (
    _Gap(
        "warning",
        "results.ranking",
        ~col("has_ages"),
        "No verdicts for {}: add a register with in-service dates or model years.",
    ),
    _Gap(
        "warning",
        "results.economic_life",
        col("has_ages") & ~col("has_costs"),
        "No costs, economic life or strategies for {}, so it is ranked by age: "
        "add a year of work orders with costs, or yearly totals.",
    ),
    _Gap(
        "warning",
        "results.strategies",
        col("has_ages") & col("purchase_price").is_null(),
        "No strategies or capital plan for {}: set the class's purchase_price, or add that column to the register.",
    ),
    _Gap(
        "info",
        "results.reserve",
        ~col("has_downtime"),
        "No availability or reserve for {}: add downtime records, down_hours on work orders, or availability in "
        "totals.",
    ),
    _Gap(
        "info",
        "spare_shortfall",
        col("has_downtime") & ~col("has_peak"),
        "Without a peak, spares for {} cannot be judged short or ample: set the class's peak_demand.",
    ),
    _Gap(
        "info",
        "results.repair_time",
        col("has_downtime") & col("mttr_days").is_null(),
        "No repair time for {}: add single outages.",
    ),
    _Gap(
        "info",
        "results.age_standards",
        col("is_economic") & col("class_mean_use").is_null(),
        "No use or age standard for {}, whose costs follow age alone: add meter readings.",
    ),
    _Gap(
        "info",
        "downtime_cost",
        col("is_economic") & ~col("has_downtime"),
        "Downtime is not costed for {}, which favours old vehicles: add downtime records.",
    ),
    _Gap(
        "info",
        "downtime_cost_per_day",
        col("is_economic") & col("has_downtime") & col("downtime_cost_per_day").is_null(),
        "A day off the road costs {} only a day of owning a spare, which is the least that it can: "
        "set the class's downtime_cost_per_day.",
    ),
    _Gap(
        "info",
        "fuel_cost",
        col("is_economic") & ~col("has_fuel_costs"),
        "Fuel is not costed for {}: add fuel costs, or set economics.fuel_price.",
    ),
    _Gap(
        "info",
        "roi",
        col("is_economic") & ~col("has_revenue"),
        "No ROI for {}: set the class's revenue_per_year or revenue_per_distance.",
    ),
)


def class_facts(
    vehicle_terms: pl.DataFrame,
    class_terms: pl.DataFrame,
    cost_curves: pl.DataFrame,
    reliability: pl.DataFrame,
    classes: Classes,
) -> pl.DataFrame:
    """What is known of each class that has vehicles in service."""
    serving = (
        vehicle_terms.filter("is_in_service")
        .group_by("vehicle_class")
        .agg(vehicles=pl.len(), has_ages=col("age_years").count() > 0, has_fuel_costs=col("fuel_cost").count() > 0)
        .join(class_terms, on="vehicle_class")
        .join(cost_curves, on="vehicle_class")
        .join(reliability.filter(years_ago=0).drop("vehicles"), on="vehicle_class", how="left")
        .sort("vehicle_class")
    )
    options = [classes.of(name) for name in serving["vehicle_class"]]
    has_revenue = [(each.revenue_per_year, each.revenue_per_distance) != (None, None) for each in options]
    return serving.with_columns(
        has_downtime=col("availability").is_not_null(),
        has_peak=pl.Series([each.peak_demand is not None for each in options], dtype=pl.Boolean),
        has_revenue=pl.Series(has_revenue, dtype=pl.Boolean),
    )


def of_class_gaps(classes: pl.DataFrame) -> Iterator[Finding]:
    for gap in _CLASS_GAPS:
        lacking = classes.filter(gap.applies)
        if lacking.height:
            names = "any class" if lacking.height == classes.height else examples(lacking["vehicle_class"])
            vehicles = lacking["vehicles"].sum()
            yield finding(gap.severity, "not_computed", gap.subject, vehicles, gap.message.format(names))


def of_empty_results(
    oil_status: pl.DataFrame, backtest: pl.DataFrame, continuous_life: pl.DataFrame, fund_years: pl.DataFrame
) -> Iterator[Finding]:
    for table, rows, message in (
        ("results.oil_status", oil_status, "No oil trends: add oil-analysis results."),
        (
            "results.backtest",
            backtest,
            "No backtest: it needs two years of maintenance, or one year of twenty vehicles.",
        ),
        ("results.continuous_life", continuous_life, "No continuous life: it needs a price, and costs at three ages."),
    ):
        if rows.is_empty():
            yield finding("info", "not_computed", table, None, message)
    if fund_years.height and not fund_years["budget"].count():
        message = "The capital plan shows need alone: set plan.budget to fit it to your money."
        yield finding("info", "not_computed", "plan.budget", None, message)


def of_assumed_terms(classes: pl.DataFrame) -> Iterator[Finding]:
    ranked = classes.filter("has_ages")
    unset = ranked.filter(col("life_origin") != "set")
    if unset.height:
        limits = unset.select(pl.format("{} {} years", "vehicle_class", "max_life_years")).to_series()
        message = (
            "Life limits are not set, and they decide for little-used vehicles. "
            f"Assumed: {examples(limits, _MOST_LIMITS_LISTED)}. Set max_life_years for each class."
        )
        yield finding("warning", "life_limit_assumed", "classes", unset.height, message)
    by_use = ranked.filter(col("distance_origin") != "set").drop_nulls("max_life_distance")
    if by_use.height:
        rows = by_use.select("vehicle_class", "max_life_distance", "meter_unit").iter_rows()
        distances = [f"{name} {distance:,.0f} {unit}" for name, distance, unit in rows]
        message = (
            "Limits in use are not set, and they decide for hard-driven vehicles. "
            f"Assumed: {examples(distances, _MOST_LIMITS_LISTED)}. Set max_life_distance for each class."
        )
        yield finding("info", "distance_limit_assumed", "classes", by_use.height, message)
    for name, years, cost in classes.filter(col("capped_years") > 0)[
        "vehicle_class", "capped_years", "capped_cost"
    ].iter_rows():
        message = (
            f"{years:,} year(s) of maintenance in class {name} are far above all others, and look like typos. "
            f"{cost:,.0f} of them is left out of the forecasts. Correct them, or mark them as accident or capital work."
        )
        yield finding("warning", "capped_costs", name, years, message)
    for count in ranked.filter(vehicle_class=UNCLASSIFIED)["vehicles"]:
        message = (
            f"{count:,} vehicle(s) have no class and are treated as one. "
            "Add a class column to the register, or give each class a match."
        )
        yield finding("warning", "unclassified_vehicles", "classes", count, message)


def of_challengers(challengers: pl.DataFrame) -> Iterator[Finding]:
    never = challengers.group_by("challenger").agg(col("is_feasible").any()).filter(~col("is_feasible"))["challenger"]
    if len(never):
        message = (
            f"No vehicle can take {examples(never)}: the range is too short, or use and fuel cost are unknown. "
            "Add meters and fuel costs, or set economics.fuel_price."
        )
        yield finding("warning", "not_computed", "results.challengers", len(never), message)


def of_unused_classes(vehicle_terms: pl.DataFrame, classes: Classes) -> Iterator[Finding]:
    names = vehicle_terms["vehicle_class"].unique().sort().to_list()
    for name in classes.named:
        if name not in names:
            hint = "".join(f" Did you mean {near}?" for near in get_close_matches(name, names, 1))
            yield finding("warning", "unused_setting", f"classes.{name}", None, f"No vehicle is in class {name}.{hint}")
