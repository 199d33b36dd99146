"""The plan's totals: by fund and year, by year, and over all its years."""

import numpy as np
import polars as pl

from core.arrays import Bools, Floats, ratio
from core.interest import capital_recovery
from core.spells import state_by_year, time_in_service, yearly_totals
from core.unknowns import or_else
from transforms.arrays import floats, frame, ints
from transforms.decide.plan.planner import Course, Planner
from transforms.decide.plan.request import in_line, paying_fund
from warehouse.tables import plan_results as results

_FUND_YEAR = ["fund_row", "year"]
_SUMMED = (
    *("purchases", "purchase_cost", "nominal_cost", "resale_proceeds", "nominal_sales"),
    *("backlog_vehicles", "backlog_cost", "rebuild_cost", "growth_cost"),
)
col = pl.col


def fund_years(planner: Planner, course: Course, orders: pl.DataFrame, sales: pl.DataFrame) -> pl.DataFrame:
    """A purchase is in the year of its order, and a sale in the year that the vehicle goes."""
    row, year = np.indices(course.budget.shape)
    budget = np.where(np.isinf(course.budget), np.nan, course.budget)
    rows = frame(
        fund_row=row,
        year=year + 1,
        fiscal_year=year + planner.terms.calendar.first_fiscal_year,
        budget=budget,
        nominal_budget=(budget * planner.terms.price_level).round(2),
        is_shared=row >= len(planner.funds.own),
        spent_cost=planner.spent,
        price_level=planner.terms.price_level[year],
    )
    waiting = in_line(planner, course).filter(~col("is_bought"), col("turn") <= col("year"))
    by_action = orders.with_columns(
        rebuild_cost=col("purchase_cost") * (col("action") == "rebuild"),
        growth_cost=col("purchase_cost") * (col("action") == "add"),
    )
    for sums in (
        by_action.group_by(_FUND_YEAR).agg(
            *map(exact_sum, ("purchase_cost", "nominal_cost", "rebuild_cost", "growth_cost")), purchases=pl.len()
        ),
        sales.group_by(_FUND_YEAR).agg(
            resale_proceeds=exact_sum("proceeds"), nominal_sales=exact_sum("nominal_proceeds")
        ),
        waiting.group_by(_FUND_YEAR).agg(
            backlog_vehicles=pl.len(), backlog_cost=exact_sum("price"), next_urgency=col("urgency").first()
        ),
    ):
        rows = rows.join(sums, on=_FUND_YEAR, how="left")
    return rows.with_columns(col(_SUMMED).fill_null(0), fund=paying_fund(planner)).sort(_FUND_YEAR)


def exact_sum(name: str) -> pl.Expr:
    """Summed in whole cents, a total does not depend on the order of its rows."""
    return ((col(name) * 100).round().cast(pl.Int64).sum() / 100).round(2)


def plan_years(planner: Planner, course: Course, by_fund: pl.DataFrame) -> pl.DataFrame:
    """The fleet has a budget only if every fund has one."""
    years = planner.terms.plan.years
    counts = ("purchases", "backlog_vehicles")
    rows = by_fund.group_by("year", "fiscal_year").agg(
        col(counts).sum(),
        *(exact_sum(name) for name in _SUMMED if name not in counts),
        *(pl.when(~col(name).has_nulls()).then(exact_sum(name)).alias(name) for name in ("budget", "nominal_budget")),
        budget_value=pl.when(col("budget").count() > 0).then(col("next_urgency").max().fill_null(0).clip(0)),
    )
    age, is_past_limit = state_by_year(planner.places, course.spells, years)
    needed = planner.needed.queues
    needed_in, needed_price = needed.year[needed.is_bought], needed.price[needed.is_bought].round(2)
    return rows.sort("year").hstack(
        frame(
            needed_purchases=np.bincount(needed_in, minlength=years),
            needed_cost=np.bincount(needed_in, needed_price, years).round(2),
            past_limit_vehicles=is_past_limit.sum(0),
            mean_age_years=ratio(np.nansum(age, axis=0), (~np.isnan(age)).sum(0), np.nan),
            running_cost=yearly_totals(planner.outlook.running_cost, course.spells, years),
            down_days=yearly_totals(planner.outlook.down_days, course.spells, years),
            lease_cost=_lease_cost(planner, course),
        )
    )


def _lease_cost(planner: Planner, course: Course) -> Floats:
    spells = course.spells
    yearly = planner.outlook.grid(pl.lit(0), col("lease_cost").fill_null(0))[spells.place, spells.generation]
    return np.asarray(yearly @ time_in_service(spells, planner.terms.plan.years)).round(2)


def summary(planner: Planner, course: Course) -> pl.DataFrame:
    """All in money. The queue makes no claim to be the cheapest plan, so it has no bound and no gap."""
    terms = planner.terms
    is_costed = _is_costed(planner)
    cost = _best_yearly_cost(planner) / capital_recovery(terms.rate, terms.plan.years) + course.cost
    budget_cost = _cost_over(planner, course, planner.needed)
    row = results.CAPITAL_PLAN_SUMMARY.blank_row() | {
        "vehicles": planner.vehicles.height,
        "budget_cost": budget_cost,
        "budget_cost_in_money": budget_cost,
        "overdue_charge": 0.0,
        "total_cost": float(cost[np.isinf(planner.leaving)].sum()),
        "total_cost_in_money": float(cost[is_costed].sum()) if is_costed.any() else None,
        "past_limit_years": _past_limit_years(planner, course),
        "first_day": pl.select(terms.calendar.date_of(pl.lit(0.0))).item(),
        "years": terms.plan.years,
        "discount_rate": terms.rate,
    }
    return results.CAPITAL_PLAN_SUMMARY.of_rows([row])


def against_oldest_first(planner: Planner, course: Course) -> dict[str, float | None]:
    """The summary's figures for the plain rule on the same money. With no budget there are none."""
    if np.isinf(course.budget).all():
        return {}
    rival = planner.oldest_first(course.budget)
    saving = _cost_over(planner, rival, course)
    return {
        "oldest_first_saving": saving,
        "oldest_first_saving_with_charges": saving,
        "oldest_first_past_limit_years": _past_limit_years(planner, rival),
    }


def _is_costed(planner: Planner) -> Bools:
    return np.asarray(np.isinf(planner.leaving) & planner.vehicles["is_economic"].to_numpy())


def _cost_over(planner: Planner, one: Course, other: Course) -> float | None:
    is_costed = _is_costed(planner)
    return float((one.cost - other.cost)[is_costed].sum()) if is_costed.any() else None


def _past_limit_years(planner: Planner, course: Course) -> int:
    return int(state_by_year(planner.places, course.spells, planner.terms.plan.years)[1].sum())


def _best_yearly_cost(planner: Planner) -> Floats:
    """A new vehicle's EUAC in each place. Without costs, that is what owning it costs."""
    vehicles = planner.vehicles
    ownership = planner.places.price * capital_recovery(planner.terms.rate, ints(vehicles["best_life"]))
    return or_else(floats(vehicles["challenger_euac"]), ownership)
