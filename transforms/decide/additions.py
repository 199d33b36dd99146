"""Vehicles that a decision adds to the fleet. Each gets an id, and then goes through the plan like any other."""

import polars as pl

from warehouse.tables import facts, model, option_results, plan_results

_ONE_REQUEST = ("vehicle_class", "department", "fund", "fiscal_year")
"""Rows that agree in these ask for the same vehicles, so a newer file's count takes the place of an older one's."""
col, lit, when = pl.col, pl.lit, pl.when


def one_row_a_vehicle(recorded: pl.DataFrame, class_names: pl.Series) -> pl.DataFrame:
    """Each `add` becomes as many rows as its count, with ids such as "new bus 2027-1".

    A row `is_cut` if a newer file asks for fewer.
    """
    is_add = col("decision") == "add"
    spellings = {name.lower(): name for name in class_names}
    written = col("vehicle_class").str.strip_chars()
    rows = recorded.with_columns(
        vehicle_class=written.str.to_lowercase().replace_strict(spellings, default=written, return_dtype=pl.String),
        is_cut=False,
    )
    if not (recorded["decision"] == "add").any():
        return rows
    added = rows.filter(is_add).with_columns(copy=pl.int_ranges(col("count").fill_null(1))).explode("copy")
    number = pl.int_range(1, pl.len() + 1).over(*_ONE_REQUEST, "newness")
    newest_count = (col("newness") == col("newness").max()).sum().over(_ONE_REQUEST)
    whose = pl.concat_str("department", "fund", separator=", ", ignore_nulls=True).replace("", None)
    vehicle_id = pl.concat_str(
        pl.format("new {} ", "vehicle_class"),
        pl.format("({}) ", whose),
        pl.format("{}-", "fiscal_year"),
        number,
        ignore_nulls=True,
    )
    added = added.with_columns(vehicle_id=vehicle_id, is_cut=number > newest_count).drop("copy")
    return pl.concat([rows.filter(~is_add), added]).sort("newness", maintain_order=True)


def with_usual_owners(decisions: pl.DataFrame, vehicles: pl.DataFrame) -> pl.DataFrame:
    """An added vehicle with no department or fund takes the commonest in its class. No other decision has any."""
    is_added = col("action").eq_missing("add")
    rows = decisions.with_columns(when(is_added).then(col("vehicle_class", "department", "fund")))
    if not rows["vehicle_class"].count():
        return rows
    serving = vehicles.filter("is_in_service")
    for name, keys in (
        ("department", ["vehicle_class"]),
        ("fund", ["vehicle_class", "department"]),
        ("fund", ["department"]),
    ):
        usual = serving.group_by(keys).agg(usual=col(name).mode().sort(nulls_last=True).first())
        rows = rows.join(usual, on=keys, how="left", nulls_equal=True, maintain_order="left")
        rows = rows.with_columns(when(is_added).then(pl.coalesce(name, "usual")).alias(name)).drop("usual")
    return rows


def additions(
    decisions: plan_results.Decisions,
    commitments: plan_results.Commitments,
    vehicles: facts.Vehicles,
    vehicle_terms: model.VehicleTerms,
    class_terms: model.ClassTerms,
) -> option_results.AddedVehicles:
    """Each does its class's mean use. One that has been delivered is in the register, and so is not among them."""
    delivered = commitments.filter(status="delivered", action="add")
    added = decisions.filter(status="applied", action="add").join(delivered, on="vehicle_id", how="anti")
    if added.is_empty():
        return option_results.ADDED_VEHICLES.empty()
    rows = added.join(class_terms, on="vehicle_class").join(_usual(vehicle_terms), on="vehicle_class", how="left")
    by_use = (col("max_life_distance") / col("class_mean_use")).round().clip(1)
    return rows.with_columns(
        description=lit("Added to the fleet"),
        use_ratio=1.0,
        has_meter=col("class_mean_use").is_not_null(),
        replacement_price="purchase_price",
        new_max_life_years="max_life_years",
        new_life_years=pl.min_horizontal("max_life_years", by_use),
    ).sort("vehicle_id")


def _usual(vehicle_terms: pl.DataFrame) -> pl.DataFrame:
    """By class, the fuel and other costs of a vehicle at its mean use."""

    def at_mean_use(name: str) -> pl.Expr:
        use = col("use_ratio").filter(col(name).is_not_null()).sum()
        return when(use > 0).then(col(name).sum() / use).alias(name)

    # A class with none in service is known by those that it has had.
    is_typical = col("is_in_service") | ~col("is_in_service").any().over("vehicle_class")
    return (
        vehicle_terms.filter(is_typical)
        .group_by("vehicle_class")
        .agg(
            *map(at_mean_use, ("fuel_cost", "new_fuel_cost", "fuel_quantity")),
            col("other_cost").mean(),
            col("fuel_type").mode().sort(nulls_last=True).first(),
        )
    )
