"""The least level budget that leaves no backlog at the end of the plan."""

from typing import Annotated

import numpy as np
import polars as pl

from core.arrays import Bools, Floats, sum_by
from core.purchase_queue import DECIDED, Queue
from transforms.arrays import frame
from transforms.decide.plan.outlook import own_years_of
from transforms.decide.plan.places import planned_vehicles
from transforms.decide.plan.planner import Planner, Terms, planner_of
from transforms.fiscal_years import Calendar
from transforms.inputs import AsOf, ClassSettings, DiscountRate, InflationSettings, Setting
from transforms.settings import Fund, PlanSection
from warehouse.tables import facts, model, option_results, plan_results, vehicle_results

_STEP = 0.02
"""Vehicles come whole, so a budget can clear the backlog where a larger one does not. So the search goes up from
below, by this share at a time."""
_HALVINGS = 4
"""These narrow the last step to about a thousandth of the budget."""


def least_budget(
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
    vehicle_terms: model.VehicleTerms,
    as_of: AsOf,
    plan: Annotated[PlanSection, Setting("plan_without_budget")],
    funds: Annotated[dict[str, Fund], Setting("funds_without_money")],
    classes: ClassSettings,
    inflation: InflationSettings,
    rate: DiscountRate,
) -> tuple[plan_results.LeastBudget, plan_results.FundLeastBudgets]:
    """By trial on the plan itself, so that setting the answer as the budget does what it says."""
    judged = replacements.join(comparisons, on="vehicle_id", how="left")
    planned = planned_vehicles(vehicle_terms, vehicles, added, judged, decisions)
    if planned.is_empty():
        return plan_results.LEAST_BUDGET.empty(), plan_results.FUND_LEAST_BUDGETS.empty()
    own_years = own_years_of(strategies, forecasts, overdue_forecasts)
    terms = Terms(Calendar.of(as_of, plan.fiscal_years), plan, funds, classes, rate, inflation.rate)
    planner = planner_of(planned, own_years, challengers, challenger_years, commitments, surplus, terms)
    enough, too_little = _search(planner)
    by_fund = frame(fund=pl.Series(planner.funds.names), least_budget=enough, too_little=too_little)
    in_all = frame(least_budget=[enough.sum()], too_little=[too_little.sum()])
    return in_all, by_fund


def _search(planner: Planner) -> tuple[Floats, Floats]:
    """For each fund, the least that was enough, and the most below it that was not (NaN if none was).

    Funds do not share, so one trial serves them all.
    """
    enough = np.ceil(_floor(planner))
    too_little = np.full(len(enough), np.nan)
    while not (clears := _clears(planner, enough)).all():
        too_little = np.where(clears, too_little, enough)
        enough = np.where(clears, enough, np.ceil(enough * (1 + _STEP)) + 1)
    for _ in range(_HALVINGS):
        trial = np.ceil((np.fmin(too_little, enough) + enough) / 2)
        clears = _clears(planner, trial)
        too_little = np.where(clears, too_little, trial)
        enough = np.where(clears, trial, enough)
    # What the dearest year really spends is the exact figure, if it too is enough.
    spending = _spending(planner, _queues(planner, enough))
    most_spent = np.minimum(np.ceil((spending + planner.spent).max(1).round(2)), enough)
    enough = np.where(_clears(planner, most_spent), most_spent, enough)
    return enough, np.where(too_little < enough, too_little, np.nan)


def _floor(planner: Planner) -> Floats:
    """No budget can do with less than one purchase for each place that needs one, beyond those that are decided."""
    queues = planner.queues(planner.no_limit)
    is_needed = queues.is_bought & (queues.group != DECIDED)
    place, first = np.unique(queues.place[is_needed], return_index=True)
    fund, price = planner.places.fund[place], np.minimum(planner.places.price[place], queues.price[is_needed][first])
    funds, years = planner.budget.shape
    dearest = np.zeros(funds)
    np.maximum.at(dearest, fund, price)
    return np.asarray(np.maximum(sum_by(fund, price, funds) / years, dearest))


def _queues(planner: Planner, level_budget: Floats) -> Queue:
    return planner.queues(np.broadcast_to(level_budget[:, None], planner.budget.shape))


def _clears(planner: Planner, level_budget: Floats) -> Bools:
    queues = _queues(planner, level_budget)
    last_year = planner.terms.plan.years - 1
    is_left = (queues.year == last_year) & (queues.turn <= last_year) & ~queues.is_bought
    return np.asarray(np.bincount(planner.places.fund[queues.place[is_left]], minlength=len(level_budget)) == 0)


def _spending(planner: Planner, queues: Queue) -> Floats:
    spending = np.zeros(planner.budget.shape)
    np.add.at(spending, (planner.places.fund[queues.place], queues.year), queues.price * queues.is_bought)
    return spending
