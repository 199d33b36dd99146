"""Each vehicle's own limits, and the years that they leave it."""

import polars as pl

from transforms.vehicle_types import TYPES

AGE_TOLERANCE = 0.005
"""Years are counted as 365.25 days, so an anniversary can fall this much short of a whole number."""
SHORTEST_CYCLE_YEARS = 3
"""No fleet would accept buying for one place more often than this on the strength of an estimate."""
_LIFE_IN_TEXT = r"(?i)\b([1-9]\d?) ?(?:y|yr|yrs|year|years)\b"
"""Some registers end a category's name with its life, as in "PU-1/2T 4X4 10Y"."""
col, lit, when = pl.col, pl.lit, pl.when
_LIMIT_IN_WEAR = when("has_meter").then(col("max_life_distance") / col("class_mean_use"))


def with_own_lives(vehicles: pl.DataFrame) -> pl.DataFrame:
    """For rows of `facts.vehicles`: `own_years`, the life that the owner gives it, and its type's `benchmark_years`.

    A replacement year gives this vehicle a life, but not its successors. Theirs is `stated_years`.
    """
    in_text = col("description").str.extract(_LIFE_IN_TEXT).cast(pl.Float64)
    # In a few descriptions, such a figure is more likely a warranty.
    is_convention = 2 * in_text.count() > pl.len()
    planned = col("replacement_year") - col("new_date").dt.year()
    life = col("life_years").replace(0, None)
    stated = pl.coalesce(life, when(is_convention).then(in_text))
    own = pl.coalesce(life, when(planned > 0).then(planned), stated)
    benchmarks = {name: kind.benchmark_years for name, kind in TYPES.items()}
    return vehicles.with_columns(
        own_years=own.round().clip(1).cast(pl.Int64),
        stated_years=stated.round().clip(1).cast(pl.Int64),
        benchmark_years=col("vehicle_type").replace_strict(benchmarks, default=None, return_dtype=pl.Int64),
    )


def with_limits(fleet: pl.DataFrame, coming_fiscal_year: int) -> pl.DataFrame:
    """For rows that have the columns of `with_own_lives`, `model.duty` and `model.class_terms`."""
    uses_benchmark = (col("life_origin") == "default") & ~col("has_costs") & col("benchmark_years").is_not_null()
    own_distance = col("life_distance").replace(0, None)
    usual_years = pl.coalesce(when(uses_benchmark).then("benchmark_years"), "max_life_years")
    fleet = fleet.with_columns(
        max_life_years=pl.coalesce("own_years", usual_years),
        new_max_life_years=pl.coalesce("stated_years", usual_years),
        max_life_distance=pl.coalesce(own_distance, "max_life_distance"),
        life_origin=when(pl.coalesce("own_years", "replacement_year").is_not_null()).then(lit("own"))
        .when(uses_benchmark).then(lit("benchmark"))
        .otherwise("life_origin"),
        distance_origin=when(own_distance.is_not_null()).then(lit("own")).otherwise("distance_origin"),
    )  # fmt: skip
    is_firm = col("distance_origin").is_in(["own", "set"])
    shortest = when(is_firm).then(1).otherwise(SHORTEST_CYCLE_YEARS)
    new_by_use = _years_of_use(_LIMIT_IN_WEAR).clip(shortest)
    fleet = fleet.with_columns(
        is_unfit=(col("condition") >= col("worst_condition")).fill_null(False),
        is_life_set=col("life_origin").is_in(["own", "set"]),
        is_distance_set=is_firm,
        new_life_years=pl.min_horizontal("new_max_life_years", new_by_use),
    )
    return with_years_left(fleet, coming_fiscal_year)


def with_years_left(fleet: pl.DataFrame, coming_fiscal_year: int) -> pl.DataFrame:
    """The whole years that each vehicle's own limits leave it, and which of them comes first."""
    age_left = col("max_life_years") - col("age_years")
    by_age = pl.coalesce((col("replacement_year") - coming_fiscal_year).clip(0), _whole_years(age_left))
    wear_left = _LIMIT_IN_WEAR - col("wear_years")
    by_use = when(wear_left <= 0).then(0).otherwise(_years_of_use(wear_left))
    is_by_use = (by_use < by_age).fill_null(False) & ~col("is_unfit")
    years_left = when("is_unfit").then(0).otherwise(pl.min_horizontal(by_age, by_use))
    return fleet.with_columns(
        is_limited_by_use=is_by_use,
        limit_origin=when("is_unfit").then(lit("set")).when(is_by_use).then("distance_origin").otherwise("life_origin"),
        years_left=when(col("age_years").is_not_null()).then(years_left),
    )


def _whole_years(left: pl.Expr) -> pl.Expr:
    """0 at the limit, and otherwise the nearest whole number but at least 1."""
    return when(left <= AGE_TOLERANCE).then(0).otherwise(left.round().clip(1))


def _years_of_use(wear: pl.Expr) -> pl.Expr:
    """The whole years, at least 1, in which a vehicle does this much; NULL for one that is parked."""
    return (wear / col("use_ratio").replace(0, None)).round().clip(1)
