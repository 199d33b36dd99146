"""What any schedule of purchases costs each vehicle's place in the fleet.

Purchases are made at the start of a year. A cost is a present value, over that of running the vehicle's
challenger on its best cycle from today, so that it counts all the years after the plan as well.
"""

from typing import NamedTuple

import numpy as np

from core.arrays import Bools, Floats, Ints
from core.interest import capital_recovery, discount_factor


class Keeping(NamedTuple):
    """Today's vehicles. Matrices run over coming years, at least as far as the plan does.

    Attributes
    ----------
    excess_cost : Floats, shape (vehicles, years)
        Money: the marginal cost of the year, less the challenger's EUAC.
    market_value : Floats, shape (vehicles, years)
        Money: what a sale at the start of the year brings.
    age_years : Floats, shape (vehicles,)
        Years.
    years_left : Ints, shape (vehicles,)
        Whole years until the life limit.
    overrun : Floats, shape (vehicles, years)
        How far beyond its limit it starts the year, as a share of that limit; 0 within it.
    """

    excess_cost: Floats
    market_value: Floats
    age_years: Floats
    years_left: Ints
    overrun: Floats


class Renewal(NamedTuple):
    """Their replacements. Matrices run over lives of 1, 2, ... years.

    Attributes
    ----------
    excess_euac : Floats, shape (vehicles, lives)
        Money a year: the EUAC of the life, over the least. Infinite if it is not on offer.
    market_value : Floats, shape (vehicles, lives)
        Money: what a sale at the end of the life brings.
    age_when_bought : Ints, shape (vehicles,)
        Years.
    longest_life : Ints, shape (vehicles,)
        Whole years from purchase to the life limit.
    """

    excess_euac: Floats
    market_value: Floats
    age_when_bought: Ints
    longest_life: Ints


class PlanCosts(NamedTuple):
    """All that is needed to cost a schedule. Matrices are money, by vehicle and 0, 1, ... years of the plan.

    Attributes
    ----------
    keep_cost : Floats
        Of keeping today's vehicle this long; in the last column, through the plan and on to its best time.
    overdue_saving : Floats
        What the years past its limit take off that cost.
    market_value : Floats
        Of today's vehicle after this long.
    cycle_cost : Floats
        Of keeping a replacement for exactly this long, valued on the day that it is bought.
    last_cycle_cost : Floats
        Of keeping one for at least this long.
    cycle_value : Floats
        Of a replacement after this long.
    age_years : Floats, shape (vehicles,)
        As in `Keeping`.
    years_left : Ints, shape (vehicles,)
        As in `Keeping`.
    overrun : Floats, shape (vehicles, years)
        As in `Keeping`.
    age_when_bought : Ints, shape (vehicles,)
        As in `Renewal`.
    longest_life : Ints, shape (vehicles,)
        As in `Renewal`.
    best_life : Ints, shape (vehicles,)
        The replacement's cheapest life, in years.
    """

    keep_cost: Floats
    overdue_saving: Floats
    market_value: Floats
    cycle_cost: Floats
    last_cycle_cost: Floats
    cycle_value: Floats
    age_years: Floats
    years_left: Ints
    overrun: Floats
    age_when_bought: Ints
    longest_life: Ints
    best_life: Ints


class Bill(NamedTuple):
    """What schedules cost. All four have one shape, whose first axis is vehicles.

    Attributes
    ----------
    cost : Floats
        Money.
    overdue_saving : Floats
        Money that today's vehicle saves by running past its limit. `cost` is net of it.
    overdue_years : Floats
        Discounted years that start at or past the life limit.
    overrun_years : Floats
        The same years, each weighted by how far past the limit it starts, as a share of that limit.
    """

    cost: Floats
    overdue_saving: Floats
    overdue_years: Floats
    overrun_years: Floats


class Outcome(NamedTuple):
    """What comes of a schedule for each vehicle.

    Attributes
    ----------
    bill : Bill, shape (vehicles,)
        See `Bill`.
    resale : Floats, shape (vehicles, years)
        Money from the outgoing vehicle.
    age_years : Floats, shape (vehicles, years)
        Age at the start of the year, after any purchase.
    is_past_limit : Bools, shape (vehicles, years)
        Whether the year starts at or past the life limit.
    """

    bill: Bill
    resale: Floats
    age_years: Floats
    is_past_limit: Bools


def plan_costs(keeping: Keeping, renewal: Renewal, rate: float, years: int) -> PlanCosts:
    """Sum yearly costs once, so that each schedule can then be costed by looking them up.

    Parameters
    ----------
    keeping : Keeping
        See `Keeping`.
    renewal : Renewal
        See `Renewal`.
    rate : float
        The real discount rate, a year.
    years : int
        Years in the plan.

    Returns
    -------
    PlanCosts

    Source
    ------
    This project's own, on the marginal costs of Shurrab et al. (2016).
    """
    ahead = np.arange(keeping.excess_cost.shape[1])
    is_overdue = ahead >= keeping.years_left[:, None]
    # After the plan's last year, a vehicle is kept only within its limit.
    excess = np.where(is_overdue & (ahead >= years), 0, keeping.excess_cost) * discount_factor(rate, ahead + 1)
    keep_cost = np.pad(np.cumsum(excess, axis=1), ((0, 0), (1, 0)))
    keep_cost[:, years] = keep_cost[:, years:].min(1)
    overdue_saving = np.pad(np.cumsum(np.maximum(-excess, 0) * is_overdue, axis=1), ((0, 0), (1, 0)))

    cycle_cost = renewal.excess_euac / capital_recovery(rate, np.arange(1, renewal.excess_euac.shape[1] + 1))
    at_least = np.minimum.accumulate(cycle_cost[:, ::-1], axis=1)[:, ::-1]
    life = np.clip(np.arange(years + 1), 1, renewal.longest_life[:, None]) - 1
    return PlanCosts(
        keep_cost=keep_cost[:, : years + 1],
        overdue_saving=overdue_saving[:, : years + 1],
        market_value=keeping.market_value[:, :years],
        cycle_cost=np.take_along_axis(cycle_cost, life, 1),
        last_cycle_cost=np.take_along_axis(at_least, life, 1),
        cycle_value=np.take_along_axis(renewal.market_value, life, 1),
        age_years=keeping.age_years,
        years_left=keeping.years_left,
        overrun=keeping.overrun[:, :years],
        age_when_bought=renewal.age_when_bought,
        longest_life=renewal.longest_life,
        best_life=cycle_cost.argmin(1) + 1,
    )


def follow(costs: PlanCosts, buys: Bools, rate: float) -> Outcome:
    """Play a schedule out.

    Parameters
    ----------
    costs : PlanCosts
        See `PlanCosts`.
    buys : Bools, shape (vehicles, years)
        True for a year of purchase.
    rate : float
        The real discount rate, a year.

    Returns
    -------
    Outcome

    Source
    ------
    This project's own.
    """
    years = buys.shape[-1]
    year = np.arange(years)
    discount = discount_factor(rate, np.arange(years + 1))
    in_place = years_in_place(buys)
    is_todays = in_place < 0
    # The years served by whichever vehicle would go if a purchase were made: 0 for today's.
    served = np.pad(in_place[:, :-1] + 1, ((0, 0), (1, 0)))
    is_first = served == 0

    cycle_cost = discount[year - served] * np.take_along_axis(costs.cycle_cost, served, 1)
    ended = np.where(is_first, costs.keep_cost[:, :years], cycle_cost)
    last_served = in_place[:, -1:] + 1
    last_cycle = discount[years - last_served] * np.take_along_axis(costs.last_cycle_cost, last_served, 1)
    unended = np.where(last_served == 0, costs.keep_cost[:, years:], last_cycle)[:, 0]
    sold_for = np.where(is_first, costs.market_value, np.take_along_axis(costs.cycle_value, served, 1))

    longest_life = costs.longest_life[:, None]
    is_past = np.where(is_todays, year >= costs.years_left[:, None], in_place >= longest_life)
    overrun = np.where(is_todays, costs.overrun, in_place / longest_life - 1) * is_past
    years_kept = is_todays.sum(1, keepdims=True)
    bill = Bill(
        cost=np.where(buys, ended, 0).sum(1) + unended,
        overdue_saving=np.take_along_axis(costs.overdue_saving, years_kept, 1)[:, 0],
        overdue_years=is_past @ discount[1:],
        overrun_years=overrun @ discount[1:],
    )
    return Outcome(
        bill,
        resale=sold_for * buys,
        age_years=np.where(is_todays, costs.age_years[:, None] + year, costs.age_when_bought[:, None] + in_place),
        is_past_limit=is_past,
    )


def bills(costs: PlanCosts, options: Bools, rate: float) -> Bill:
    """What `follow` would bill for every vehicle on every schedule, as a few products of matrices.

    Parameters
    ----------
    costs : PlanCosts
        See `PlanCosts`.
    options : Bools, shape (schedules, years)
        True for a year of purchase.
    rate : float
        The real discount rate, a year.

    Returns
    -------
    Bill, shape (vehicles, schedules)

    Source
    ------
    This project's own.
    """
    years = options.shape[1]
    year = np.arange(years)
    discount = discount_factor(rate, np.arange(years + 1))
    in_place = years_in_place(options)
    is_todays = in_place < 0
    years_kept = is_todays.sum(1)
    # Schedules by years by the years that a replacement has served at the start of that year.
    has_served = in_place[..., None] == year
    serving = np.einsum("syk,y->ks", has_served, discount[1:])
    sold = np.einsum("syk,sy->ks", has_served[:, :-1], options[:, 1:] * discount[year - in_place.clip(0)][:, :-1])
    unsold = has_served[:, -1].T * discount[years - 1 - year, None]
    keeping = (is_todays * discount[1:]).T

    is_past = year >= costs.years_left[:, None]
    new_overrun = year / costs.longest_life[:, None] - 1
    renewals = _weighed(costs.cycle_cost[:, 1:], sold) + _weighed(costs.last_cycle_cost[:, 1:], unsold)
    return Bill(
        cost=costs.keep_cost[:, years_kept] + renewals,
        overdue_saving=costs.overdue_saving[:, years_kept],
        overdue_years=is_past @ keeping + (new_overrun >= 0) @ serving,
        overrun_years=(costs.overrun * is_past) @ keeping + np.maximum(new_overrun, 0) @ serving,
    )


def _weighed(cost: Floats, weight: Floats) -> Floats:
    """`cost @ weight`, in which an infinite cost with no weight counts for nothing."""
    is_infinite = np.isinf(cost)
    return np.where(is_infinite @ weight > 0, np.inf, np.where(is_infinite, 0, cost) @ weight)


def schedules(years: int, shortest_life: int) -> Bools:
    """The schedules to choose from: no purchase; then a first one in each year, alone or repeated at each interval.

    Parameters
    ----------
    years : int
        Years in the plan.
    shortest_life : int
        The shortest interval, in years.

    Returns
    -------
    Bools, shape (schedules, years)
        True for a year of purchase. Row n, up to `years`, buys in year n alone.

    Source
    ------
    This project's own.
    """
    year = np.arange(years)
    repeated = [
        (year >= first) & ((year - first) % life == 0)
        for first in year
        for life in range(max(shortest_life, 1), years - first)
    ]
    return np.array([year < 0, *(year == first for first in year), *repeated])


def oldest_first(costs: PlanCosts, price: Floats, due_year: Ints, pinned_year: Ints, budget: Floats) -> Bools:
    """The plain way to spend a budget: each year, buy for the oldest due vehicles that the money left can buy.

    Parameters
    ----------
    costs : PlanCosts
        See `PlanCosts`.
    price : Floats, shape (vehicles,)
        Money.
    due_year : Ints, shape (vehicles,)
        The year, from 1, in which each is first due.
    pinned_year : Ints, shape (vehicles,)
        A year in which the vehicle goes to the front of the queue; 0 for none.
    budget : Floats, shape (years,)
        Money.

    Returns
    -------
    Bools, shape (vehicles, years)
        True for a year of purchase.

    Source
    ------
    Common practice in fleets.
    """
    buys = np.zeros((len(due_year), len(budget)), dtype=bool)
    age = costs.age_years
    for year, money in enumerate(budget, start=1):
        queue = np.lexsort((-age, pinned_year != year))
        queue = queue[due_year[queue] <= year]
        while len(queue := queue[price[queue] <= money]):
            taken = int(np.searchsorted(np.cumsum(price[queue]), money, "right"))
            buys[queue[:taken], year - 1] = True
            money -= price[queue[:taken]].sum()
            queue = queue[taken:]
        age = np.where(buys[:, year - 1], costs.age_when_bought, age) + 1
        due_year = np.where(buys[:, year - 1], year + costs.best_life, due_year)
    return buys


def years_in_place(buys: Bools) -> Ints:
    """For each year of a schedule, how long the vehicle that serves in it has been in its place.

    Parameters
    ----------
    buys : Bools, shape (vehicles, years)
        True for a year of purchase.

    Returns
    -------
    Ints, shape (vehicles, years)
        0 in a year of purchase, and -1 while today's vehicle still serves. [year]

    Source
    ------
    This project's own.
    """
    year = np.arange(buys.shape[1])
    bought = np.maximum.accumulate(np.where(buys, year, -1), axis=1)
    return np.where(bought < 0, -1, year - bought)
