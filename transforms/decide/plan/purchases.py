"""The capital plan: which vehicles to order in which year, from which fund."""

import numpy as np
import polars as pl

from core.arrays import Floats, sum_by
from core.interest import discount_factor
from core.purchase_queue import CHEAPEST, TODAYS
from core.spells import value_when_sold
from transforms.arrays import floats, frame, ints
from transforms.decide.plan import candidates, emissions, request, totals
from transforms.decide.plan.gathering import FleetPlanner
from transforms.decide.plan.next_actions import next_actions
from transforms.decide.plan.planner import Planner
from transforms.inputs import FundSettings, PlanSettings
from warehouse.tables import model, option_results, request_results, vehicle_results
from warehouse.tables import plan_results as results

_TABLES = (
    results.CAPITAL_PLAN,
    results.CAPITAL_PLAN_OVERDUE,
    results.CAPITAL_PLAN_YEARS,
    results.CAPITAL_PLAN_SUMMARY,
    results.PLAN_VEHICLES,
    results.FUND_YEARS,
    request_results.CANDIDATES,
    option_results.EMISSION_YEARS,
)
col = pl.col


def capital_plan(
    planner: FleetPlanner,
    challengers: vehicle_results.Challengers,
    class_terms: model.ClassTerms,
    plan: PlanSettings,
    funds: FundSettings,
) -> tuple[
    results.CapitalPlan,
    results.CapitalPlanOverdue,
    results.CapitalPlanYears,
    results.CapitalPlanSummary,
    results.PlanVehicles,
    results.FundYears,
    request_results.Candidates,
    option_results.EmissionYears,
]:
    """Each year, each fund buys down its queue while its money lasts."""
    if planner is None:
        bought, overdue, years, summary, places, fund_years, in_reach, emitted = (table.empty() for table in _TABLES)
        return bought, overdue, years, summary, places, fund_years, in_reach, emitted
    course = planner.course(planner.budget(plan, funds))
    sales = request.sales(planner, course)
    bought = request.purchases(planner, course, sales)
    fund_years = totals.fund_years(planner, course, bought, sales)
    places = _places(planner, bought, sales).with_columns(
        decision_cost=pl.Series(_decision_costs(planner), nan_to_null=True)
    )
    places = places.join(next_actions(planner, course), on="place")
    emitted = emissions.emission_years(planner, course, bought, challengers)
    summary = totals.summary(planner, course).with_columns(
        **totals.against_oldest_first(planner, course), contingency=candidates.contingency(planner, class_terms)
    )
    return (
        bought,
        _overdue(planner, places),
        totals.plan_years(planner, course, fund_years).with_columns(emitted["co2_tonnes"]),
        summary,
        places.join(request.first_queue(planner, course), on="place").sort("place"),
        fund_years,
        candidates.candidates(planner, course, class_terms),
        emitted,
    )


def _places(planner: Planner, bought: pl.DataFrame, sales: pl.DataFrame) -> pl.DataFrame:
    """Each place's first order, and its first after the plan."""
    first = bought.filter(generation=TODAYS).select("place", ordered_in="year")
    last = sales.unique("place", keep="last").select("place", last_sale="time", next_proceeds="proceeds")
    life = ints(planner.vehicles["best_life"])
    rows = planner.vehicles.with_columns(cycle_proceeds=planner.sale_value[np.arange(len(life)), CHEAPEST, life])
    rows = rows.join(first, on="place", how="left").join(last, on="place").sort("place")
    is_staying = col("decision").ne_missing("retire")
    next_order = (col("last_sale") - col("lead_time")).round(request.TIME_PLACES).floor() + 1
    return rows.with_columns(
        planned_year=pl.coalesce("ordered_in", col("promised").round(request.TIME_PLACES).floor().clip(0) + 1),
        cycle_years="best_life",
        next_year=pl.when(is_staying).then(next_order),
        next_proceeds=pl.when(is_staying).then("next_proceeds"),
        paying_fund=request.paying_fund(planner),
    )


def _overdue(planner: Planner, places: pl.DataFrame) -> pl.DataFrame:
    """Those that the plan orders later than their limits ask. One that is ordered at the first chance is not."""
    years = planner.terms.plan.years

    def year_of(time: pl.Expr) -> pl.Expr:
        return time.round(request.TIME_PLACES).floor().clip(0) + 1

    retires_in = pl.when(col("decision") == "retire").then("decided_year")
    acted_in = pl.coalesce("ordered_in", retires_in, years + 1).clip(upper_bound=years + 1)
    is_late = (acted_in > year_of(col("limit") - col("lead_time"))) & (year_of(col("limit")) <= years)
    is_pinned = (col("decision_origin") == "pin") & (col("decided_year") <= years)
    return places.with_columns(
        limit_year=year_of(col("limit")),
        is_past_limit=is_late & col("promised").is_null(),
        is_pin_missed=(is_pinned & col("ordered_in").ne_missing(col("decided_year"))).fill_null(False),
    ).filter(col("is_past_limit") | col("is_pin_missed"))


def _decision_costs(planner: Planner) -> Floats:
    """In money, with no budget on either side. Retiring saves the purchases that were advised, less their sales."""
    vehicles = planner.vehicles
    places = planner.places
    if not vehicles["decision"].count():
        return np.full(vehicles.height, np.nan)
    obeyed, advised = planner.needed, planner.without_decisions().needed

    def present(place: pl.Series, amount: pl.Series, time: pl.Series) -> Floats:
        discount = discount_factor(planner.terms.rate, floats(time) - places.today)
        return sum_by(ints(place), floats(amount) * discount, vehicles.height)

    orders = frame(**obeyed.queues._asdict()).filter("is_bought")
    usual_price = pl.Series(planner.prices[ints(orders["place"]), ints(orders["option"])])
    dearer = present(orders["place"], orders["price"] - usual_price, orders["order"])
    timing = np.where(vehicles["is_economic"], obeyed.cost - advised.cost, np.nan)

    orders = frame(**advised.queues._asdict()).filter("is_bought")
    sales = frame(**advised.spells._asdict(), proceeds=value_when_sold(planner.sale_value, advised.spells))
    sales = sales.filter(~col("place").is_last_distinct())
    avoided = present(orders["place"], orders["price"], orders["order"])
    avoided -= present(sales["place"], sales["proceeds"], sales["end"])
    cost = np.where(np.isfinite(planner.leaving), -avoided, timing + dearer)
    return np.where(vehicles["decision"].is_null() | vehicles["is_added"], np.nan, cost)
