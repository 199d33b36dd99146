"""The capital plan: which vehicles to buy in which year, within the budget."""

import numpy as np
import polars as pl

from core.arrays import Bools, Floats, Ints, pick
from core.interest import capital_recovery, discount_factor
from core.plan_costs import Outcome, years_in_place
from core.unknowns import carried_forward, or_else
from transforms.arrays import floats, frame, ints, matrix
from transforms.decide.forecasts import RUNNING_COST
from transforms.decide.plan import request
from transforms.decide.plan.costs import chosen_years, problem_of
from transforms.decide.plan.problem import Choice, Problem, first_year, yearly_budget
from transforms.fiscal_years import first_fiscal_year
from transforms.inputs import AsOf, ClassSettings, DiscountRate, InflationSettings, PlanSettings
from warehouse.tables import facts, model, vehicle_results
from warehouse.tables import plan_results as results

_TABLES = (
    results.CAPITAL_PLAN,
    results.CAPITAL_PLAN_OVERDUE,
    results.CAPITAL_PLAN_YEARS,
    results.CAPITAL_PLAN_SUMMARY,
    results.PLAN_VEHICLES,
)
col = pl.col


def capital_plan(
    strategies: vehicle_results.Strategies,
    forecasts: vehicle_results.Forecasts,
    overdue_forecasts: vehicle_results.OverdueForecasts,
    comparisons: vehicle_results.Comparisons,
    replacements: vehicle_results.Replacements,
    challenger_years: vehicle_results.ChallengerYears,
    decisions: results.Decisions,
    vehicles: facts.Vehicles,
    vehicle_terms: model.VehicleTerms,
    value_curves: model.ValueCurves,
    as_of: AsOf,
    plan: PlanSettings,
    classes: ClassSettings,
    inflation: InflationSettings,
    rate: DiscountRate,
) -> tuple[
    results.CapitalPlan,
    results.CapitalPlanOverdue,
    results.CapitalPlanYears,
    results.CapitalPlanSummary,
    results.PlanVehicles,
]:
    """Each vehicle takes its cheapest schedule of purchases, as far as the decisions and each year's budget allow."""
    judged = comparisons.join(replacements, on="vehicle_id")
    marginal_costs = pl.concat([strategies, overdue_forecasts], how="diagonal")
    problem = problem_of(
        vehicle_terms, judged, decisions, marginal_costs, challenger_years, value_curves, plan, rate, inflation.rate
    )
    if problem is None:
        bought, overdue, years, summary, places = (table.empty() for table in _TABLES)
        return bought, overdue, years, summary, places
    budget = yearly_budget(plan, inflation.rate)
    choice = problem.within(budget)
    outcome = problem.follow(choice.buys)
    fiscal_years = first_fiscal_year(as_of, plan.fiscal_year_start_month) + problem.year - 1
    own_years = pl.concat([forecasts.with_columns(running_cost=RUNNING_COST), overdue_forecasts], how="diagonal")
    new_years = chosen_years(challenger_years, problem.vehicles)
    years = _years(problem, choice, outcome, budget, fiscal_years).with_columns(
        _yearly_total(problem, choice.buys, own_years, new_years, name) for name in ("running_cost", "down_days")
    )
    return (
        request.purchases(problem, choice.buys, outcome, fiscal_years, vehicles, classes, as_of),
        _overdue(problem, choice.buys),
        years,
        _summary(problem, choice, outcome, budget),
        _places(problem, choice.buys, own_years, new_years),
    )


def _overdue(problem: Problem, buys: Bools) -> pl.DataFrame:
    planned_year = first_year(buys)
    limit_year = problem.costs.years_left + 1
    is_pin_missed = (problem.pinned_year > 0) & (planned_year != problem.pinned_year)
    leaves_in = np.minimum(planned_year, problem.is_present.sum(1) + 1)
    return frame(
        vehicle_id=problem.vehicles["vehicle_id"],
        vehicle_class=problem.vehicles["vehicle_class"],
        limit_year=limit_year,
        planned_year=np.where(buys.any(1), planned_year, np.nan),
        is_pin_missed=is_pin_missed,
    ).filter((leaves_in > limit_year) | is_pin_missed)


def _years(problem: Problem, choice: Choice, outcome: Outcome, budget: Floats, fiscal_years: Ints) -> pl.DataFrame:
    is_bought = choice.buys & ~problem.is_ordered
    spending = problem.spending(choice.buys)
    is_waiting = problem.is_waiting(choice.buys)
    is_present = problem.is_present
    return frame(
        year=problem.year,
        fiscal_year=fiscal_years,
        budget=budget,
        nominal_budget=(budget * problem.price_level).round(2),
        purchases=is_bought.sum(0),
        purchase_cost=spending.sum(0).round(2),
        nominal_cost=request.nominal_costs(problem, choice.buys).sum(0).round(2),
        resale_proceeds=(outcome.resale * is_bought).sum(0),
        needed_purchases=(problem.needed & ~problem.is_ordered).sum(0),
        needed_cost=problem.spending(problem.needed).sum(0).round(2),
        backlog_vehicles=is_waiting.sum(0),
        backlog_cost=problem.price @ is_waiting,
        past_limit_vehicles=(outcome.is_past_limit & is_present).sum(0),
        mean_age_years=np.ma.masked_array(outcome.age_years, ~is_present).mean(0),
        budget_value=choice.budget_value,
    )


def _yearly_total(problem: Problem, buys: Bools, own: pl.DataFrame, new: pl.DataFrame, name: str) -> pl.Series:
    """A figure summed over whichever vehicle fills each place in each year; NULL where no vehicle has it."""
    ids = problem.vehicles["vehicle_id"]
    years = problem.plan.years
    # A replacement that a budget keeps past its limit is taken to cost what it did in its last year.
    renewed = carried_forward(matrix(new, ids, "years_kept", name, years))
    in_place = years_in_place(buys)
    serving = np.where(
        in_place < 0, matrix(own, ids, "year", name, years), np.take_along_axis(renewed, np.maximum(in_place, 0), 1)
    )
    total = np.where(np.isnan(serving).all(0), np.nan, np.nansum(serving * problem.is_present, axis=0))
    return pl.Series(name, total, nan_to_null=True)


def _summary(problem: Problem, choice: Choice, outcome: Outcome, budget: Floats) -> pl.DataFrame:
    stays = ~problem.is_retiring
    is_economic = problem.vehicles["is_economic"].to_numpy()[stays]
    has_costs = is_economic.any()

    def money(result: Outcome) -> float:
        return float(problem.money(result.bill)[stays].sum())

    def charge(result: Outcome) -> float:
        return float(problem.charge(result.bill)[stays].sum())

    def past_limit_years(result: Outcome) -> int:
        return int((result.is_past_limit & problem.is_present).sum())

    ideal = problem.follow(problem.needed)
    on_best_cycle = floats(problem.vehicles["challenger_euac"])[stays] / capital_recovery(problem.rate, len(budget))
    total = float(on_best_cycle.sum()) + money(outcome) + charge(outcome)
    row = results.CAPITAL_PLAN_SUMMARY.blank_row() | {
        "vehicles": problem.vehicles.height,
        "budget_cost": money(outcome) - money(ideal) + charge(outcome) - charge(ideal),
        "budget_cost_in_money": money(outcome) - money(ideal) if has_costs else None,
        "overdue_charge": charge(outcome) - charge(ideal),
        "total_cost": total,
        "total_cost_in_money": float(on_best_cycle[is_economic].sum()) + money(outcome) if has_costs else None,
        "bound": total - choice.gap,
        "gap": choice.gap / abs(total) if total else 0.0,
        "past_limit_years": past_limit_years(outcome),
    }
    if problem.plan.budget:
        rival = problem.follow(problem.oldest_first(budget))
        saving = money(rival) - money(outcome)
        row |= {
            "oldest_first_saving": saving if has_costs else None,
            "oldest_first_saving_with_charges": saving + charge(rival) - charge(outcome),
            "oldest_first_past_limit_years": past_limit_years(rival),
        }
    return results.CAPITAL_PLAN_SUMMARY.of_rows([row])


def _places(problem: Problem, buys: Bools, own_years: pl.DataFrame, new_years: pl.DataFrame) -> pl.DataFrame:
    vehicles = problem.vehicles
    years = problem.plan.years
    life = problem.costs.best_life
    last_purchase = years - buys[:, ::-1].argmax(1)
    own_due = ints(vehicles.select(pl.coalesce("advised_year", col("years_left") + 1)).to_series())
    next_year = np.maximum(np.where(buys.any(1), last_purchase + life, own_due), years + 1)
    cycle_proceeds = pick(problem.costs.cycle_value, np.minimum(life, years))
    new_proceeds = matrix(new_years, vehicles["vehicle_id"], "years_kept", "sale_proceeds", int(life.max()))
    worn_out = floats(vehicles["worn_out_proceeds"])
    cycle_proceeds = or_else(pick(new_proceeds, life - 1), np.minimum(worn_out, cycle_proceeds))
    own_proceeds = matrix(own_years, vehicles["vehicle_id"], "year", "sale_proceeds", int(next_year.max()))
    late_proceeds = np.minimum(worn_out, problem.costs.market_value[:, -1])
    return frame(
        vehicle_id=vehicles["vehicle_id"],
        planned_year=np.where(buys.any(1), first_year(buys), np.nan),
        decision_cost=_decision_costs(problem),
        cycle_years=life,
        cycle_proceeds=cycle_proceeds,
        purchase_price=problem.price,
        next_year=np.where(problem.is_retiring, np.nan, next_year),
        next_proceeds=np.where(buys.any(1), cycle_proceeds, or_else(pick(own_proceeds, next_year - 2), late_proceeds)),
    )


def _decision_costs(problem: Problem) -> Floats:
    """In money, with no budget on either side. Retiring saves the purchases that were advised, less their sales."""
    if not problem.vehicles["decision"].count():
        return np.full(problem.vehicles.height, np.nan)
    discount = discount_factor(problem.rate, problem.year - 1)
    advised = problem.follow(problem.advised)
    dearer = ((problem.prices - problem.price[:, None]) * problem.decided) @ discount
    obeyed = problem.follow(problem.needed)
    timing = np.where(problem.vehicles["is_economic"], obeyed.bill.cost - advised.bill.cost, np.nan)
    avoided = (problem.price[:, None] * problem.advised - advised.resale) @ discount
    cost = np.where(problem.is_retiring, -avoided, timing + dearer)
    return np.where(problem.vehicles["decision"].is_null(), np.nan, cost)
