"""Making the planner from the tables. It has no budget, so the plan, its scenarios and the least budget share one."""

from typing import Annotated

import numpy as np
import polars as pl

from core.arrays import Floats, pick
from core.purchase_queue import CHEAPEST, REBUILT, PlannedPlaces
from transforms.arrays import floats, ints
from transforms.decide.fuels import todays_co2
from transforms.decide.plan import places, rebuilding
from transforms.decide.plan.choices import choices_of, has_choices, runners_up
from transforms.decide.plan.funds import Funds
from transforms.decide.plan.outlook import Outlook, by_place, chosen_years, own_years_of
from transforms.decide.plan.planner import Planner, Terms
from transforms.fiscal_years import Calendar
from transforms.inputs import AsOf, ClassSettings, Derived, DiscountRate, FleetSettings, InflationSettings, Setting
from transforms.model.class_value import class_values
from transforms.settings import Fund, PlanSection
from warehouse.queries.options import FuelTaken
from warehouse.tables import facts, model, option_results, plan_results, vehicle_results

col = pl.col


def planner_of(
    strategies: vehicle_results.Strategies,
    forecasts: vehicle_results.Forecasts,
    overdue_forecasts: vehicle_results.OverdueForecasts,
    comparisons: vehicle_results.Comparisons,
    replacements: vehicle_results.Replacements,
    challengers: vehicle_results.Challengers,
    challenger_years: vehicle_results.ChallengerYears,
    decisions: plan_results.Decisions,
    commitments: plan_results.Commitments,
    surplus: plan_results.SurplusVehicles,
    added: option_results.AddedVehicles,
    vehicles: facts.Vehicles,
    fuel_taken: FuelTaken,
    vehicle_terms: model.VehicleTerms,
    value_curves: model.ValueCurves,
    as_of: AsOf,
    fleet: FleetSettings,
    plan: Annotated[PlanSection, Setting("plan_without_budget")],
    named_funds: Annotated[dict[str, Fund], Setting("funds_without_money")],
    classes: ClassSettings,
    inflation: InflationSettings,
    rate: DiscountRate,
) -> Planner | None:
    """None if no vehicle has both an age and a price."""
    judged = replacements.join(comparisons, on="vehicle_id", how="left")
    planned = places.planned_vehicles(vehicle_terms, vehicles, added, judged, decisions)
    if planned.is_empty():
        return None
    terms = Terms(Calendar.of(as_of, plan.fiscal_years), plan, classes, rate, inflation.rate)
    funds = Funds.of(planned, named_funds)
    planned = planned.sort("vehicle_id").with_row_index("place")
    planned = planned.with_columns(col("place").cast(pl.Int64), fund_row=funds.row)

    own_years = own_years_of(strategies, forecasts, overdue_forecasts)
    outlook = _with_cheapest(planned, own_years, challenger_years, commitments, terms)
    if has_choices(outlook.vehicles, challengers, plan):
        outlook = _with_every_option(outlook, challengers, challenger_years, terms)
    everyone = pl.concat([vehicle_terms.filter("is_in_service"), added], how="diagonal")
    return Planner(
        terms=terms,
        outlook=outlook,
        places=_places(outlook, surplus, terms),
        leaving=places.leaving_times(outlook.vehicles, terms.calendar.today),
        funds=funds,
        spent=_spent(commitments, outlook.vehicles, funds, terms),
        values=class_values(value_curves),
        co2=todays_co2(everyone, fuel_taken, fleet, classes),
    )


PLANNER = Derived(planner_of)
FleetPlanner = Annotated[Planner | None, PLANNER]


def _with_cheapest(
    planned: pl.DataFrame,
    own_years: pl.DataFrame,
    challenger_years: pl.DataFrame,
    commitments: pl.DataFrame,
    terms: Terms,
) -> Outlook:
    """Today's vehicles, and their cheapest successors."""
    new_years = chosen_years(challenger_years, planned)
    succeeded = places.with_successors(planned, new_years)
    vehicles = places.with_times(succeeded, commitments, terms.calendar, terms.classes).sort("place")
    return Outlook([vehicles, vehicles], by_place(own_years, vehicles), {CHEAPEST: by_place(new_years, vehicles)})


def _with_every_option(
    outlook: Outlook, challengers: pl.DataFrame, challenger_years: pl.DataFrame, terms: Terms
) -> Outlook:
    """After today's vehicles and their cheapest successors: today's once rebuilt, and then the other successors."""
    vehicles = outlook.vehicles
    waiting_cost = outlook.own_waiting_cost()
    rebuilt_cost = waiting_cost + outlook.rebuild_change
    rebuilt = rebuilding.rebuilt(vehicles, waiting_cost, rebuilt_cost, terms.calendar, terms.plan.years, terms.rate)
    others = runners_up(vehicles, challengers, challenger_years)
    new_years = {
        option: by_place(chosen_years(challenger_years, rows), rows) for option, rows in enumerate(others, REBUILT + 1)
    }
    return Outlook([*outlook.options, rebuilt, *others], outlook.own_years, outlook.new_years | new_years)


def _places(outlook: Outlook, surplus: pl.DataFrame, terms: Terms) -> PlannedPlaces:
    vehicles, calendar = outlook.vehicles, terms.calendar
    choices = choices_of(outlook)
    price = floats(vehicles["purchase_price"])
    first_price = price if choices is None else pick(choices.price, choices.first)
    return PlannedPlaces(
        vehicles=places.vehicles_of(outlook, outlook.waiting_cost(terms.rate), calendar.today),
        decisions=places.decisions_of(vehicles, first_price, terms.price_level, calendar.first_fiscal_year),
        price=price,
        lead_time=floats(vehicles["lead_time"]),
        fund=ints(vehicles["fund_row"]),
        is_surplus=vehicles["vehicle_id"].is_in(surplus["vehicle_id"].implode()).to_numpy(),
        today=calendar.today,
        choices=choices,
    )


def _spent(commitments: pl.DataFrame, vehicles: pl.DataFrame, funds: Funds, terms: Terms) -> Floats:
    """A purchase stays spent after it is delivered, when the plan no longer has the vehicle that it was for."""
    in_plan = vehicles.filter(decision="approved")["vehicle_id"].implode()
    rows = (
        commitments.filter(col("status").eq("delivered") | ~col("vehicle_id").is_in(in_plan), decision="approved")
        .select("amount", row=funds.row, year=col("fiscal_year") - terms.calendar.first_fiscal_year)
        .filter(col("year").is_between(0, terms.plan.years - 1), col("row") < len(funds.names))
        .drop_nulls()
    )
    spent = np.zeros((len(funds.names), terms.plan.years))
    np.add.at(spent, (ints(rows["row"]), ints(rows["year"])), floats(rows["amount"]))
    return spent / terms.price_level
