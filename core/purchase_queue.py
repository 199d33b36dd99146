"""The capital plan: each year, vehicles stand in one queue, and each fund buys down it while its money lasts.

A place in the fleet is filled by today's vehicle, and then by one option after another: as a rule, the cheapest
successor. Years are the plan's fiscal years, counted from 0. A time is in years from the plan's start, so 1.5 is the
middle of year 1.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from core._checks import checked, counted
from core.arrays import Bools, Floats, Ints, pick, ratio
from core.options import cheapest_to_switch, shortfall
from core.unknowns import or_else

DECIDED, PINNED, DUE, IN_TIME, SURPLUS = range(5)
"""The groups of a queue, from its head. `IN_TIME` is not yet due, but must be ordered this year to come in time."""
TODAYS, CHEAPEST, REBUILT = range(3)
"""The options for a place: today's vehicle, the cheapest successor, and today's rebuilt. Other successors follow."""
DAY = 1 / 372
"""A day, as a time. Every month counts as 31, so that adding months or years to a date is exact."""
_MOMENT = 1e-6
"""Times that are nearer than this differ only by rounding."""
_HALF_A_CENT = 0.005
_TIE_PLACES = 9
"""Urgencies that agree to this many places are equal but for rounding."""


class Occupants(NamedTuple):
    """Each option for each place. Today's vehicle counts its years from today, and a successor from its delivery.

    Attributes
    ----------
    age_years : Floats, shape (places, options)
        Its age at the start. [year]
    years_to_due : Floats, shape (places, options)
        Until it should be replaced. Negative if that has passed. [year]
    fewest_years : Floats, shape (places, options)
        Spare money does not replace it sooner than this. [year]
    years_to_limit : Floats, shape (places, options, limits)
        Until it reaches each limit, such as those of age and of use. [year]
    limit_years : Floats, shape (places, options, limits)
        Each whole limit, in years at its duty. [year]
    waiting_cost : Floats, shape (places, options, years)
        What keeping it through each year costs over a new one. The last year repeats. [money]
    """

    age_years: Floats
    years_to_due: Floats
    fewest_years: Floats
    years_to_limit: Floats
    limit_years: Floats
    waiting_cost: Floats


class Decisions(NamedTuple):
    """What has been settled about today's vehicle in each place. All have the shape (places,).

    Attributes
    ----------
    year : Floats
        No replacement is ordered before this year: 0 if nothing is settled, and infinite for never. [year]
    is_decided : Bools
        It is ordered in that year, whatever the budget. [-]
    is_pinned : Bools
        It stands at the head of that year's queue. [-]
    price : Floats
        What a decided purchase costs. [money]
    delivery : Floats
        When the replacement comes; NaN unless that is known. Without `is_decided`, it is already on order. [year]
    """

    year: Floats
    is_decided: Bools
    is_pinned: Bools
    price: Floats
    delivery: Floats


class Choices(NamedTuple):
    """What it takes to choose another option than the cheapest successor.

    Attributes
    ----------
    price : Floats, shape (places, options)
        What each takes from the budget: 0 for a lease. [money]
    extra_cost : Floats, shape (places, options)
        Its yearly cost less the cheapest successor's or, for a rebuild, less the cheapest course without one.
        Infinite if the place has no such option. [money/year]
    is_zero_emission : Bools, shape (places, options)
        It counts toward a zero-emission share. [-]
    first : Ints, shape (places,)
        The option that follows today's vehicle. [-]
    lease : Ints, shape (places,)
        The option that is leased; `CHEAPEST` if there is no other. [-]
    is_settled : Bools, shape (places,)
        A share may not change that option. [-]
    rebuild_from, rebuild_until : Floats, shape (places,)
        Where that option is `REBUILT`: when it is due, and the last time at which it still pays. [year]
    """

    price: Floats
    extra_cost: Floats
    is_zero_emission: Bools
    first: Ints
    lease: Ints
    is_settled: Bools
    rebuild_from: Floats
    rebuild_until: Floats


class PlannedPlaces(NamedTuple):
    """The fleet, as the plan sees it.

    Attributes
    ----------
    vehicles : Occupants
        See `Occupants`.
    decisions : Decisions
        See `Decisions`.
    price : Floats, shape (places,)
        What the cheapest successor takes from the budget: 0 if it is leased. [money]
    lead_time : Floats, shape (places,)
        From order to delivery. [year]
    fund : Ints, shape (places,)
        The row of the budget that pays for it. [-]
    is_surplus : Bools, shape (places,)
        The fleet could do without it. [-]
    today : float
        The time now, below 1. Negative until the plan starts. [year]
    choices : Choices or None
        See `Choices`. None if every vehicle is followed by the cheapest successor.
    """

    vehicles: Occupants
    decisions: Decisions
    price: Floats
    lead_time: Floats
    fund: Ints
    is_surplus: Bools
    today: float
    choices: Choices | None = None


class Rules(NamedTuple):
    """How the queue is formed and walked.

    Attributes
    ----------
    overdue_charge : float
        The weight of a vehicle's overrun, against its cost of waiting over its price. [-]
    buy_ahead_years : int
        How early spare money may buy, when a later year is short. [year]
    is_oldest_first : bool
        Age takes the place of urgency, as in the plain rule that the plan is compared with. [-]
    zero_emission_share : tuple of float
        For each year, the least share of its new vehicles that are zero-emission. Empty for none. [-]
    """

    overdue_charge: float
    buy_ahead_years: int = 1
    is_oldest_first: bool = False
    zero_emission_share: tuple[float, ...] = ()


class Queue(NamedTuple):
    """Vehicles in line, in order, and what becomes of each. All have the shape (vehicles,).

    Attributes
    ----------
    year : Ints
        The year of the queue. [year]
    place : Ints
        The vehicle's place in the fleet. [-]
    generation, option : Ints
        The option that serves there, which is `TODAYS` at first; and the one that would be bought to follow it. [-]
    turn : Floats
        The year in which it would be ordered if money were no limit; infinite for never. [year]
    group : Ints
        From `DECIDED` to `SURPLUS`. [-]
    overrun : Floats
        The share by which it is past its nearer limit; 0 within both. [-]
    urgency : Floats
        Its cost of waiting over its price, plus `overdue_charge` times its overrun. [-]
    price : Floats
        What its replacement takes from the budget. [money]
    share_premium : Floats
        If its turn is still to come, what that year's zero-emission share is expected to add to `price`. [money]
    due, order, delivery : Floats
        When it is due; and, if it is bought this year, when its replacement is ordered and comes. [year]
    may_go_early : Bools
        Spare money may buy it before its turn. [-]
    is_bought : Bools
        Its replacement is ordered this year. [-]
    """

    year: Ints
    place: Ints
    generation: Ints
    option: Ints
    turn: Floats
    group: Ints
    overrun: Floats
    urgency: Floats
    price: Floats
    share_premium: Floats
    due: Floats
    order: Floats
    delivery: Floats
    may_go_early: Bools
    is_bought: Bools


class _Serving(NamedTuple):
    """The newest vehicle of each place, even if it has yet to come, and the time from which it counts its years."""

    generation: Ints
    since: Floats


class _Wanted(NamedTuple):
    """What each place needs next."""

    option: Ints
    price: Floats
    due: Floats
    lead_time: Floats


class _Switches(NamedTuple):
    """For each place, the zero-emission option that adds least to the yearly cost."""

    choices: Choices
    option: Ints
    price: Floats
    extra_cost: Floats


def plan_purchases(places: PlannedPlaces, budget: Floats, rules: Rules) -> Queue:
    """Walk down each year's queue, and buy each vehicle that its fund's money left can pay for.

    Parameters
    ----------
    places : PlannedPlaces
        See `PlannedPlaces`.
    budget : Floats, shape (funds, years)
        The most to spend, but by a decision; infinite for no limit. Nothing carries over. [money]
    rules : Rules
        See `Rules`.

    Returns
    -------
    Queue
        Each year's queue in turn. The first has every place; later ones, those whose turn is within reach.

    Source
    ------
    This project's own.
    """
    _check(places, budget, rules)
    is_on_order = ~np.isnan(places.decisions.delivery) & ~places.decisions.is_decided
    serving = _Serving(
        generation=np.where(is_on_order, first_option(places), TODAYS),
        since=np.where(is_on_order, places.decisions.delivery, places.today),
    )
    switches = _switches(places.choices) if places.choices and rules.zero_emission_share else None
    queues = []
    for year in range(budget.shape[1]):
        queue = _line_up(places, serving, year, rules)
        money = budget[:, year : year + rules.buy_ahead_years + 1]
        buy = partial(_buy, queue, _rows_by_fund(places, queue, len(budget)), year, money)
        if switches:
            _expect_share(switches, queue, year, rules.zero_emission_share[year : year + money.shape[1]])
        buy()
        if _lease_those_left(places, queue, year, rules):
            buy()
        if switches:
            _meet_share(switches, queue, rules.zero_emission_share[year], buy)
        serving.generation[queue.place[queue.is_bought]] = queue.option[queue.is_bought]
        is_new = queue.is_bought & (queue.option != REBUILT)
        serving.since[queue.place[is_new]] = queue.delivery[is_new]
        queues.append(queue)
    return Queue._make(map(np.concatenate, zip(*queues, strict=True)))


def first_option(places: PlannedPlaces) -> Ints:
    """The option that follows today's vehicle in each place.

    Parameters
    ----------
    places : PlannedPlaces
        See `PlannedPlaces`.

    Returns
    -------
    Ints, shape (places,)
        `CHEAPEST`, unless its choices say otherwise. [-]

    Source
    ------
    This project's own.
    """
    return np.full(len(places.price), CHEAPEST) if places.choices is None else places.choices.first


def _check(places: PlannedPlaces, budget: Floats, rules: Rules) -> None:
    checked("price", places.price, least=0)
    checked("today", places.today, below=1)
    counted("buy_ahead_years", rules.buy_ahead_years)
    if budget.ndim != 2 or not budget.shape[1] or not (budget >= 0).all() or (places.fund >= len(budget)).any():
        raise ValueError("budget must be funds by years, with a row for every fund and nothing negative or NaN")


def _line_up(places: PlannedPlaces, serving: _Serving, year: int, rules: Rules) -> Queue:
    """Those whose turn has come, by group and urgency; and behind them, each later year's in its own order."""
    wanted = _wanted_next(places, serving, year)
    in_force = _in_force(places.decisions, serving.generation, year)
    turn = _turns(wanted, in_force)
    place = np.flatnonzero((turn <= year + rules.buy_ahead_years) | (year == 0))
    option, price, due, lead_time = _Wanted._make(column[place] for column in wanted)
    turn, generation, since = turn[place], serving.generation[place], serving.since[place]
    vehicles, occupant = places.vehicles, (place, generation)
    decision = Decisions._make(column[place] for column in in_force)

    # Each is judged as it will be when the year of its turn starts.
    queue_year = np.maximum(turn, year)
    judged_at = np.maximum(np.where(np.isfinite(turn), queue_year, year), places.today)
    served = np.maximum(judged_at - since, 0)
    overrun = _overrun(vehicles, occupant, served)
    waiting_cost = _waiting_cost(vehicles, occupant, served)
    if places.choices:
        # What a rebuild saves in a year is what waiting for it puts at risk.
        waiting_cost = np.where(option == REBUILT, -places.choices.extra_cost[place, option], waiting_cost)
    urgency = ratio(waiting_cost, price) + rules.overdue_charge * overrun
    is_in_group = [decision.is_decided, decision.is_pinned, places.is_surplus[place], due <= judged_at + _MOMENT]
    group = np.select(is_in_group, [DECIDED, PINNED, SURPLUS, DUE], IN_TIME)

    order, delivery = _dates(due, lead_time, decision, year, places.today)
    is_old_enough = delivery - since + DAY + _MOMENT >= vehicles.fewest_years[occupant]
    is_purchase = (option != REBUILT) & (price > 0)
    queue = Queue(
        year=np.full(len(place), year),
        place=place,
        generation=generation,
        option=option,
        turn=turn,
        group=group,
        overrun=overrun,
        urgency=urgency,
        price=np.where(decision.is_decided, decision.price, price),
        share_premium=np.zeros(len(place)),
        due=due,
        order=order,
        delivery=delivery,
        may_go_early=(group != SURPLUS) & (decision.year <= year) & is_old_enough & is_purchase,
        is_bought=np.zeros(len(place), dtype=bool),
    )
    priority = vehicles.age_years[occupant] + served if rules.is_oldest_first else urgency
    in_order = np.lexsort((due, -priority.round(_TIE_PLACES), group, queue_year))
    return Queue._make(column[in_order] for column in queue)


def _wanted_next(places: PlannedPlaces, serving: _Serving, year: int) -> _Wanted:
    """A rebuild that has waited until it no longer pays gives way to a replacement."""
    due = serving.since + places.vehicles.years_to_due[np.arange(len(serving.since)), serving.generation]
    if (choices := places.choices) is None:
        return _Wanted(first_option(places), places.price, due, places.lead_time)
    has_lapsed = (choices.first == REBUILT) & (year > choices.rebuild_until + _MOMENT)
    option = np.where((serving.generation == TODAYS) & ~has_lapsed, choices.first, CHEAPEST)
    is_rebuild = option == REBUILT
    return _Wanted(
        option=option,
        price=pick(choices.price, option),
        due=np.where(is_rebuild, choices.rebuild_from, due),
        lead_time=np.where(is_rebuild, 0, places.lead_time),
    )


def _turns(wanted: _Wanted, decision: Decisions) -> Floats:
    """The year that holds the day one lead time before each vehicle is due, unless a decision says otherwise."""
    advised = np.floor(wanted.due - wanted.lead_time + _MOMENT)
    return np.where(decision.is_decided | decision.is_pinned, decision.year, np.maximum(advised, decision.year))


def _in_force(decisions: Decisions, generation: Ints, year: int) -> Decisions:
    """A decision goes with its vehicle, and a pin that its year could not pay for lapses."""
    is_todays = generation == TODAYS
    is_decided = decisions.is_decided & is_todays
    return Decisions(
        year=np.where(is_todays, decisions.year, 0),
        is_decided=is_decided,
        is_pinned=decisions.is_pinned & is_todays & (decisions.year >= year),
        price=decisions.price,
        delivery=np.where(is_decided, decisions.delivery, np.nan),
    )


def _overrun(vehicles: Occupants, occupant: tuple[Ints, Ints], served: Floats) -> Floats:
    """The share by which each is past its nearer limit after so many years; 0 if it is within both."""
    overrun = np.zeros(len(served))
    for limit in range(vehicles.limit_years.shape[-1]):
        past = served - vehicles.years_to_limit[*occupant, limit]
        overrun = np.maximum(overrun, past / vehicles.limit_years[*occupant, limit])
    return overrun


def _waiting_cost(vehicles: Occupants, occupant: tuple[Ints, Ints], served: Floats) -> Floats:
    last_year = vehicles.waiting_cost.shape[-1] - 1
    year = np.minimum(served + _MOMENT, last_year).astype(np.int64)
    return np.asarray(vehicles.waiting_cost[*occupant, year])


def _dates(due: Floats, lead_time: Floats, decision: Decisions, year: int, today: float) -> tuple[Floats, Floats]:
    """Order and delivery. The order is a lead time before the vehicle is wanted, but on a day of this year."""
    is_wanted_at_once = decision.is_decided | decision.is_pinned
    wanted = or_else(decision.delivery, np.where(is_wanted_at_once, -np.inf, due))
    order = np.clip(wanted - lead_time, max(year, today), year + 1 - DAY)
    return order, or_else(decision.delivery, order + lead_time)


def _rows_by_fund(places: PlannedPlaces, queue: Queue, funds: int) -> list[Ints]:
    payer = places.fund[queue.place]
    return [np.flatnonzero(payer == fund) for fund in range(funds)]


def _buy(queue: Queue, rows_by_fund: list[Ints], year: int, budget: Floats) -> None:
    """Mark what each fund buys."""
    for own, money in zip(rows_by_fund, budget, strict=True):
        queue.is_bought[own] = _spend(queue, own, year, money)


def _lease_those_left(places: PlannedPlaces, queue: Queue, year: int, rules: Rules) -> bool:
    """Lease each that the money does not reach, if the whole term costs less extra than a year of waiting."""
    if (choices := places.choices) is None:
        return False
    waits = (queue.turn <= year) & ~queue.is_bought & (queue.option == CHEAPEST) & (queue.group != SURPLUS)
    rows = np.flatnonzero(waits & (choices.lease[queue.place] != CHEAPEST))
    place = queue.place[rows]
    lease = choices.lease[place]
    extra_cost = choices.extra_cost[place, lease] * places.vehicles.years_to_due[place, lease]
    waiting_cost = (queue.urgency[rows] - rules.overdue_charge * queue.overrun[rows]) * queue.price[rows]
    is_better = extra_cost < waiting_cost
    queue.option[rows[is_better]], queue.price[rows[is_better]] = lease[is_better], 0
    return bool(is_better.any())


def _switches(choices: Choices) -> _Switches:
    costs = np.where(choices.is_zero_emission, choices.extra_cost, np.inf)
    option = costs.argmin(1)
    return _Switches(choices, option, pick(choices.price, option), pick(costs, option))


def _toward_share(switches: _Switches, queue: Queue) -> tuple[Bools, Bools, Floats]:
    """Which purchases count toward a share, which meet it, and what changing each other costs: infinite if it can't."""
    is_new = queue.option != REBUILT
    is_zero_emission = is_new & switches.choices.is_zero_emission[queue.place, queue.option]
    is_settled = switches.choices.is_settled[queue.place] & (queue.generation == TODAYS)
    may_change = is_new & ~is_zero_emission & ~is_settled
    return is_new, is_zero_emission, np.where(may_change, switches.extra_cost[queue.place], np.inf)


def _expect_share(switches: _Switches, queue: Queue, year: int, shares: tuple[float, ...]) -> None:
    """Note what later years' shares will add to prices, so that buying ahead leaves room. `shares` start at `year`."""
    is_new, is_zero_emission, extra_cost = _toward_share(switches, queue)
    for turn, share in enumerate(shares[1:], year + 1):
        is_then = queue.turn == turn
        short = int(shortfall((is_then & is_new).sum(), (is_then & is_zero_emission).sum(), share))
        rows = cheapest_to_switch(extra_cost, is_then, short)
        queue.share_premium[rows] = np.maximum(switches.price[queue.place[rows]] - queue.price[rows], 0)


def _meet_share(switches: _Switches, queue: Queue, share: float, buy: Callable[[], None]) -> None:
    """Change the purchases that cost least to make zero-emission, until the share is met or none can change.

    A dearer vehicle leaves less money for those behind it, so `buy` walks the queue again after each change.
    """
    is_new, is_zero_emission, extra_cost = _toward_share(switches, queue)
    short_before = np.inf
    while short := int(shortfall((queue.is_bought & is_new).sum(), (queue.is_bought & is_zero_emission).sum(), share)):
        may_change = ~is_zero_emission & np.isfinite(extra_cost)
        # Half at a time: if fewer vehicles are then bought, fewer need to change.
        wanted = (short + 1) // 2
        rows = cheapest_to_switch(extra_cost, may_change & queue.is_bought, wanted)
        if not len(rows):
            return
        if len(rows) < wanted and short >= short_before:
            # The share is out of reach, and the last of the money would go to each cheap vehicle in turn.
            is_next = (queue.turn <= queue.year) & (queue.price <= queue.price[rows].min())
            rows = np.flatnonzero(may_change & (queue.is_bought | is_next))
        place = queue.place[rows]
        queue.option[rows], queue.price[rows] = switches.option[place], switches.price[place]
        queue.share_premium[rows] = 0
        is_zero_emission[rows] = True
        short_before = short
        buy()


def _spend(queue: Queue, own: Ints, year: int, budget: Floats) -> Bools:
    """What one fund buys of its `own` rows. `budget` is this year's, and then those that it may buy ahead for."""
    turn, group, price = queue.turn[own], queue.group[own], queue.price[own]
    has_turn = turn <= year
    is_bought: Bools = has_turn & (group == DECIDED)
    waits = has_turn & ~is_bought
    is_bought[waits] = _walk(price[waits], budget[0] - price[is_bought].sum())
    for ahead in range(1, len(budget)):
        money_left = budget[0] - price[is_bought].sum()
        later_budgets = budget[1 : ahead + 1]
        # It is no use making room for a vehicle that no year can pay for.
        can_be_bought = (price <= max(money_left, *later_budgets) + _HALF_A_CENT) | (group == DECIDED)
        is_needed = ~is_bought & (turn <= year + ahead) & (group != SURPLUS) & can_be_bought
        shortage = (price + queue.share_premium[own])[is_needed].sum() - later_budgets.sum()
        if shortage > 0:
            early = np.flatnonzero(is_needed & ~has_turn & queue.may_go_early[own])
            early = early[_walk(price[early], money_left)]
            bought_before = np.cumsum(price[early]) - price[early]
            is_bought[early] = bought_before < shortage - _HALF_A_CENT
    return is_bought


def _walk(price: Floats, money: float) -> Bools:
    """In order, each that the money left can pay for. Every round takes a whole run of them, and then skips one."""
    is_bought = np.zeros(len(price), dtype=bool)
    money = max(money, 0) + _HALF_A_CENT  # A lease needs none.
    in_line = np.arange(len(price))
    while len(in_line := in_line[price[in_line] <= money]):
        run = in_line[np.cumsum(price[in_line]) <= money]
        is_bought[run] = True
        money -= price[run].sum()
        in_line = in_line[len(run) :]
    return is_bought
