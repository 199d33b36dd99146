"""What keeping and renewing each vehicle would cost, gathered for the capital plan."""

import numpy as np
import polars as pl

from core.arrays import Floats
from core.interest import capital_recovery
from core.plan_costs import Keeping, PlanCosts, Renewal, plan_costs
from core.unknowns import or_else
from transforms.arrays import by_class, floats, ints, matrix
from transforms.decide.decisions import applied
from transforms.decide.plan.problem import Problem
from transforms.model.class_value import ClassValue, class_values
from transforms.model.vehicle_terms import market_values
from transforms.settings import Plan

_EARLY_SHARE = 0.05
"""Without costs, each year before the life limit is taken to save this share of the price, so none is bought early."""
_OFFER = ("vehicle_id", "challenger")
col = pl.col


def problem_of(
    vehicle_terms: pl.DataFrame,
    judged: pl.DataFrame,
    decisions: pl.DataFrame,
    marginal_costs: pl.DataFrame,
    challenger_years: pl.DataFrame,
    value_curves: pl.DataFrame,
    plan: Plan,
    rate: float,
    inflation_rate: float,
) -> Problem | None:
    """None where there is no vehicle to plan for. `judged` joins `results.comparisons` and `results.replacements`."""
    worn_out = value_curves.select("vehicle_class", worn_out_share=col("salvage_share") * (1 - col("sale_cost_share")))
    vehicles = _planned_vehicles(vehicle_terms.join(worn_out, on="vehicle_class"), judged, decisions, rate)
    if vehicles.is_empty():
        return None
    chosen = chosen_years(challenger_years, vehicles)
    costs = _fleet_costs(vehicles, marginal_costs, chosen, class_values(value_curves), rate, plan.years)
    return Problem(vehicles, costs, plan, rate, inflation_rate)


def chosen_years(challenger_years: pl.DataFrame, vehicles: pl.DataFrame) -> pl.DataFrame:
    return challenger_years.join(vehicles.select(_OFFER), on=_OFFER, how="semi")


def _planned_vehicles(
    vehicle_terms: pl.DataFrame, judged: pl.DataFrame, decisions: pl.DataFrame, rate: float
) -> pl.DataFrame:
    """Vehicles in service with an age and a price. A replacement without costs serves to its limit."""
    vehicles = (
        vehicle_terms.filter("is_in_service")
        .join(judged, on="vehicle_id", how="left")
        .join(applied(decisions), on="vehicle_id", how="left")
        .filter(col("decision_origin").ne_missing("exclusion"))
        # A quote is a price for a vehicle whose class has none.
        .with_columns(col("replacement_price").fill_null(col("quoted_price").replace(0, None)))
        .with_columns(col("market_value").fill_null(0))
        .drop_nulls(["age_years", "replacement_price"])
        .sort("vehicle_id")
    )
    on_the_road = col("replacement_price") + col("fitting_cost")
    ownership = on_the_road * pl.Series(capital_recovery(rate, ints(vehicles["new_life_years"])))
    return vehicles.with_columns(
        worn_out_proceeds=col("replacement_price") * col("worn_out_share"),
        is_economic=col("challenger_euac").is_not_null(),
        purchase_price=pl.coalesce("purchase_price", on_the_road),
        challenger_euac=pl.coalesce("challenger_euac", ownership),
        age_when_bought=col("age_when_bought").fill_null(0),
        earliest_year=pl.min_horizontal("earliest_year", col("years_left") + 1),
    )


def _fleet_costs(
    vehicles: pl.DataFrame,
    marginal_costs: pl.DataFrame,
    chosen: pl.DataFrame,
    values: dict[str, ClassValue],
    rate: float,
    years: int,
) -> PlanCosts:
    """In the order of `vehicles`."""
    parts = []
    rows = []
    for name, members in by_class(vehicles.with_row_index("row")).items():
        value = values[name]
        if members["is_economic"][0]:
            excess, renewal = _on_costs(members, marginal_costs, chosen, years)
        else:
            excess, renewal = _on_age(members, value, years)
        proceeds = value.proceeds(market_values(members, value, years))
        age = floats(members["age_years"])
        keeping = Keeping(excess, proceeds, age, ints(members["years_left"]), _overrun(members, years))
        parts.append(plan_costs(keeping, renewal, rate, years))
        rows.append(ints(members["row"]))
    order = np.argsort(np.concatenate(rows))
    return PlanCosts._make(np.concatenate(field)[order] for field in zip(*parts, strict=True))


def _overrun(members: pl.DataFrame, years: int) -> Floats:
    """Vehicles by years: how far its age or its use is then beyond the limit, whichever is further."""
    ahead = np.arange(years)
    age = floats(members["age_years"])[:, None] + ahead
    wear = floats(members["wear_years"])[:, None] + floats(members["use_ratio"])[:, None] * ahead
    limit_in_wear = members.select(pl.when("has_meter").then(col("max_life_distance") / col("class_mean_use")))
    life_spent = np.fmax(age / floats(members["max_life_years"])[:, None], wear / limit_in_wear.to_numpy())
    return np.asarray(np.maximum(life_spent - 1, 0))


def _on_costs(
    members: pl.DataFrame, marginal_costs: pl.DataFrame, chosen: pl.DataFrame, years: int
) -> tuple[Floats, Renewal]:
    ids = members["vehicle_id"]
    least_euac = floats(members["challenger_euac"])[:, None]
    marginal = matrix(marginal_costs, ids, "year", "marginal_cost", int(ints(members["years_left"]).max(initial=years)))
    lives = int(ints(members["max_life_years"]).max())
    proceeds = matrix(chosen, ids, "years_kept", "sale_proceeds", lives)
    renewal = Renewal(
        excess_euac=or_else(matrix(chosen, ids, "years_kept", "euac", lives), np.inf) - least_euac,
        market_value=or_else(proceeds, 0),
        age_when_bought=ints(members["age_when_bought"]),
        longest_life=(~np.isnan(proceeds)).sum(1),
    )
    return or_else(marginal - least_euac, 0), renewal


def _on_age(members: pl.DataFrame, value: ClassValue, years: int) -> tuple[Floats, Renewal]:
    longest = ints(members["new_life_years"])
    lives = np.arange(1, longest.max() + 1)
    saving = _EARLY_SHARE * floats(members["purchase_price"])[:, None]
    years_early = longest[:, None] - lives
    shares = value.share_after_purchase(floats(members["use_ratio"]), len(lives))
    renewal = Renewal(
        excess_euac=np.where(years_early >= 0, saving * years_early / lives, np.inf),
        market_value=value.proceeds(floats(members["replacement_price"])[:, None] * shares),
        age_when_bought=ints(members["age_when_bought"]),
        longest_life=longest,
    )
    return -saving * np.ones(years), renewal
