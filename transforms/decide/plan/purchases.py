"""The capital plan: which vehicles to order in which year, from which fund."""

import numpy as np
import polars as pl

from core.arrays import Floats, sum_by
from core.interest import discount_factor
from core.purchase_queue import CHEAPEST, TODAYS
from core.spells import value_when_sold
from transforms.arrays import floats, frame, ints
from transforms.decide.plan import candidates, emissions, request, totals
from transforms.decide.plan.next_actions import next_actions
from transforms.decide.plan.outlook import own_years_of
from transforms.decide.plan.places import planned_vehicles
from transforms.decide.plan.planner import Course, Planner, Terms, planner_of
from transforms.fiscal_years import Calendar
from transforms.inputs import (
    AsOf,
    ClassSettings,
    DiscountRate,
    FleetSettings,
    FundSettings,
    InflationSettings,
    PlanSettings,
)
from transforms.model.class_value import class_values
from warehouse.queries.options import FuelTaken
from warehouse.tables import facts, model, option_results, request_results, vehicle_results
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
    strategies: vehicle_results.Strategies,
    forecasts: vehicle_results.Forecasts,
    overdue_forecasts: vehicle_results.OverdueForecasts,
    comparisons: vehicle_results.Comparisons,
    replacements: vehicle_results.Replacements,
    challengers: vehicle_results.Challengers,
    challenger_years: vehicle_results.ChallengerYears,
    decisions: results.Decisions,
    commitments: results.Commitments,
    surplus: results.SurplusVehicles,
    added: option_results.AddedVehicles,
    vehicles: facts.Vehicles,
    fuel_taken: FuelTaken,
    vehicle_terms: model.VehicleTerms,
    class_terms: model.ClassTerms,
    value_curves: model.ValueCurves,
    as_of: AsOf,
    fleet: FleetSettings,
    plan: PlanSettings,
    funds: FundSettings,
    classes: ClassSettings,
    inflation: InflationSettings,
    rate: DiscountRate,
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
    judged = replacements.join(comparisons, on="vehicle_id", how="left")
    planned = planned_vehicles(vehicle_terms, vehicles, added, judged, decisions)
    if planned.is_empty():
        bought, overdue, years, summary, places, fund_years, in_reach, emitted = (table.empty() for table in _TABLES)
        return bought, overdue, years, summary, places, fund_years, in_reach, emitted
    own_years = own_years_of(strategies, forecasts, overdue_forecasts)
    terms = Terms(Calendar.of(as_of, plan.fiscal_years), plan, funds, classes, rate, inflation.rate)
    planner = planner_of(planned, own_years, challengers, challenger_years, commitments, surplus, terms)

    course = planner.course(planner.budget)
    needed = course if np.isinf(planner.budget).all() else planner.course(planner.no_limit)
    value = planner.outlook.sale_value(class_values(value_curves), plan.years)
    sales = request.sales(planner, course, value)
    bought = request.purchases(planner, course, needed, sales)
    fund_years = totals.fund_years(planner, course, bought, sales)
    places = _places(planner, course, bought, sales, value).with_columns(
        decision_cost=pl.Series(_decision_costs(planner, needed, value), nan_to_null=True)
    )
    places = places.join(next_actions(planner, course), on="place")
    everyone = pl.concat([vehicle_terms.filter("is_in_service"), added], how="diagonal")
    co2 = emissions.todays_co2(everyone, fuel_taken, fleet, classes)
    emitted = emissions.emission_years(planner, course, bought, co2, challengers)
    return (
        bought,
        _overdue(planner, places),
        totals.plan_years(planner, course, needed, fund_years).with_columns(emitted["co2_tonnes"]),
        totals.summary(planner, course, needed).with_columns(contingency=candidates.contingency(planner, class_terms)),
        places.join(request.first_queue(planner, course), on="place").sort("place"),
        fund_years,
        candidates.candidates(planner, course, value, class_terms),
        emitted,
    )


def _places(planner: Planner, course: Course, bought: pl.DataFrame, sales: pl.DataFrame, value: Floats) -> pl.DataFrame:
    """Each place's first order, and its first after the plan."""
    first = bought.filter(generation=TODAYS).select("place", ordered_in="year")
    last = sales.unique("place", keep="last").select("place", last_sale="time", next_proceeds="proceeds")
    life = ints(planner.vehicles["best_life"])
    rows = planner.vehicles.with_columns(cycle_proceeds=value[np.arange(len(life)), CHEAPEST, life])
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


def _decision_costs(planner: Planner, obeyed: Course, value: Floats) -> Floats:
    """In money, with no budget on either side. Retiring saves the purchases that were advised, less their sales."""
    vehicles = planner.vehicles
    places = planner.places
    if not vehicles["decision"].count():
        return np.full(vehicles.height, np.nan)
    advised = planner.without_decisions().course(planner.no_limit)

    def present(place: pl.Series, amount: pl.Series, time: pl.Series) -> Floats:
        discount = discount_factor(planner.terms.rate, floats(time) - places.today)
        return sum_by(ints(place), floats(amount) * discount, vehicles.height)

    orders = frame(**obeyed.queues._asdict()).filter("is_bought")
    usual_price = pl.Series(planner.prices[ints(orders["place"]), ints(orders["option"])])
    dearer = present(orders["place"], orders["price"] - usual_price, orders["order"])
    timing = np.where(vehicles["is_economic"], obeyed.cost - advised.cost, np.nan)

    orders = frame(**advised.queues._asdict()).filter("is_bought")
    sales = frame(**advised.spells._asdict(), proceeds=value_when_sold(value, advised.spells))
    sales = sales.filter(~col("place").is_last_distinct())
    avoided = present(orders["place"], orders["price"], orders["order"])
    avoided -= present(sales["place"], sales["proceeds"], sales["end"])
    cost = np.where(np.isfinite(planner.leaving), -avoided, timing + dearer)
    return np.where(vehicles["decision"].is_null() | vehicles["is_added"], np.nan, cost)
