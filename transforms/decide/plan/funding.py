"""Four ways to pay for the plan, and what a replacement fund charges each vehicle."""

from typing import NamedTuple

import numpy as np
import polars as pl

from core.arrays import Floats, Ints
from core.funding import Account, fund_account, level_account, level_charge, loan_account, nominal
from core.interest import discount_factor
from core.plan_costs import years_in_place
from core.unknowns import or_else
from transforms.arrays import floats, frame, ints, matrix
from transforms.decide.plan.funds import settings_of
from transforms.decide.plan.totals import exact_sum
from transforms.fiscal_years import Calendar
from transforms.inputs import AsOf, FiscalYearSettings, FundingSettings, FundSettings, InflationSettings
from transforms.settings import Funding
from warehouse.tables import plan_results as results

col = pl.col


class _Prices(NamedTuple):
    years_before_plan: int
    inflation_rate: float

    def in_year(self, amount: Floats, year: Ints) -> Floats:
        """Today's money in that of a year of the plan, counted from 0."""
        return nominal(amount, self.inflation_rate, self.years_before_plan + year)


class _Charges(NamedTuple):
    yearly: Floats
    """Vehicles by years, to the cent."""
    years_to_pay: Ints
    balance: Floats


def funding(
    purchases: results.CapitalPlan,
    fund_years: results.FundYears,
    plan_vehicles: results.PlanVehicles,
    as_of: AsOf,
    fiscal_years: FiscalYearSettings,
    options: FundingSettings,
    funds: FundSettings,
    inflation: InflationSettings,
) -> tuple[results.ChargeRates, results.FundingYears, results.FundAccounts]:
    """Each fund keeps its own account, in each year's own money. Sales count toward every way of paying."""
    places = plan_vehicles.drop_nulls("next_year").sort("vehicle_id")
    prices = _Prices(Calendar.of(as_of, fiscal_years).years_of_inflation, inflation.rate)
    rates = []
    accounts = []
    for (name,), years in fund_years.sort("fund", "year").group_by("fund", maintain_order=True):
        own = settings_of(str(name), funds)
        terms = options.model_copy(update=own.model_dump(exclude={"budget"})) if own else options
        fund_rates, charges = _rates(places.filter(paying_fund=name), purchases, years.height, terms, prices)
        rates.append(fund_rates)
        accounts += _ways_of_paying(years, charges, terms, inflation.rate)
    to_vote = "level" if any(each.is_set_up for each in (options, *funds.values())) else "cash"
    by_fund = results.FUND_ACCOUNTS.stack(each.with_columns(is_to_vote=col("method") == to_vote) for each in accounts)
    in_all = by_fund.group_by("method", "fiscal_year", "is_to_vote", maintain_order=True).agg(
        pl.when(col(name).count() > 0).then(exact_sum(name)).alias(name)
        for name in (*Account._fields, "purchases", "sales")
    )
    return results.CHARGE_RATES.stack(rates).sort("vehicle_id"), in_all, by_fund


def _rates(
    places: pl.DataFrame, purchases: pl.DataFrame, years: int, options: Funding, prices: _Prices
) -> tuple[pl.DataFrame, Floats]:
    """What one fund charges for each of its vehicles now, and in all in each year."""
    sales = prices.in_year(floats(purchases["resale_proceeds"]), ints(purchases["year"]) - 1).round(2)
    net = purchases.select("vehicle_id", "year", outlay=col("nominal_cost") - sales)
    outlay = matrix(net, places["vehicle_id"], "year", "outlay", years)
    charges = _charges(places, outlay, options, prices)

    cycle = ints(places["cycle_years"])
    cycle_cost = prices.in_year(floats(places["purchase_price"] - places["cycle_proceeds"]), cycle)
    whole_life = np.maximum(level_charge(cycle_cost, cycle, options.interest_rate), 0).round(2)
    if options.charges == "whole_life":
        # The rate is set anew, at that year's prices, with each purchase.
        in_place = years_in_place(~np.isnan(outlay))
        rate_set_in = np.where(in_place < 0, 0, np.arange(years) - in_place)
        charges = charges._replace(yearly=nominal(whole_life[:, None], prices.inflation_rate, rate_set_in).round(2))
    rates = frame(
        **places.select("vehicle_id", "department", "fund").to_dict(),
        yearly_charge=charges.yearly[:, 0],
        years_to_pay=charges.years_to_pay,
        opening_balance=charges.balance.round(2),
        whole_life_charge=whole_life,
    )
    return rates, charges.yearly.sum(0)


def _charges(places: pl.DataFrame, outlay: Floats, options: Funding, prices: _Prices) -> _Charges:
    """Each place is charged, from one purchase until the next, the level sum that pays for the next.

    `outlay` is vehicles by years: a purchase less its sale, and NaN in a year without one.
    """
    years = outlay.shape[1]
    after_plan = ints(places["next_year"]) - 1
    last_outlay = prices.in_year(floats(places["purchase_price"] - places["next_proceeds"]), after_plan)
    year = np.arange(years)
    is_bought = ~np.isnan(outlay)
    # For each year, counted from 0: that of the purchase before, or 0, and that of the purchase to come.
    since = np.maximum.accumulate(np.where(is_bought, year, 0), axis=1)
    later = np.column_stack([np.where(is_bought, year, after_plan[:, None])[:, 1:], after_plan])
    until = np.minimum.accumulate(later[:, ::-1], axis=1)[:, ::-1]
    in_plan = np.take_along_axis(outlay, np.minimum(until, years - 1), 1)
    needed = np.maximum(np.where(until < years, or_else(in_plan, 0), last_outlay[:, None]), 0)

    spare = max(options.opening_balance - options.minimum_balance - float(np.nansum(outlay[:, 0])), 0)
    balance = _shares_of(spare, needed[:, 0] * discount_factor(options.interest_rate, until[:, 0]), until[:, 0], places)
    yearly = level_charge(needed, until - since, options.interest_rate, balance[:, None] * (since == 0))
    return _Charges(np.maximum(yearly, 0).round(2), until[:, 0], balance)


def _shares_of(balance: float, present_need: Floats, years_to_pay: Ints, places: pl.DataFrame) -> Floats:
    """The balance goes first to what should have been put by already, in proportion, and then to the rest."""
    used_up = np.clip(1 - years_to_pay / ints(places["cycle_years"]), 0, 1)
    shares = np.zeros(len(present_need))
    for claim in (present_need * used_up, present_need * (1 - used_up)):
        if claim.sum() > 0:
            shares += claim * min((balance - shares.sum()) / claim.sum(), 1)
    return np.maximum(shares, 0)


def _ways_of_paying(
    years: pl.DataFrame, charges: Floats, options: Funding, inflation_rate: float
) -> list[pl.DataFrame]:
    totals = years.select("fund", "fiscal_year", purchases="nominal_cost", sales="nominal_sales")
    outlay = floats(totals["purchases"] - totals["sales"]).round(2)
    nothing = np.zeros(len(outlay))
    opening, least = options.opening_balance, options.minimum_balance
    accounts = {
        "cash": Account(outlay, nothing, nothing, nothing),
        "level": level_account(outlay, opening, options.interest_rate, inflation_rate, least),
        "fund": fund_account(outlay, charges, opening, options.interest_rate, least),
        "loan": loan_account(outlay, options.loan_rate, options.loan_years),
    }
    return [
        totals.hstack(frame(**account._asdict(), method=method)).with_columns(
            pl.when(method == "fund").then("catch_up")
        )
        for method, account in accounts.items()
    ]
