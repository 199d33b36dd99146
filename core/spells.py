"""What comes of a plan's purchases: who serves in each place and when, and what that costs.

Times are those of `core.purchase_queue`. A vehicle runs, and costs, until its replacement is delivered.
"""

from typing import NamedTuple

import numpy as np

from core.arrays import Bools, Floats, Ints, sum_by
from core.interest import discount_factor
from core.purchase_queue import CHEAPEST, REBUILT, TODAYS, PlannedPlaces, first_option

_MOMENT = 1e-6
"""Times that are nearer than this differ only by rounding."""


class Spells(NamedTuple):
    """Each vehicle's time in its place, by place and then by time. All have the shape (spells,).

    Attributes
    ----------
    place : Ints
        Its place in the fleet. [-]
    generation : Ints
        Which of the place's options it is: 0 for today's vehicle. [-]
    start, end : Floats
        Today, its delivery or its rebuild; and its sale or its rebuild. [year]
    since : Floats
        The time from which it counts its years. That is its start, but a rebuild makes nothing younger. [year]
    """

    place: Ints
    generation: Ints
    start: Floats
    end: Floats
    since: Floats


def spells_of(
    places: PlannedPlaces, place: Ints, delivery: Floats, years: int, leaving: Floats, option: Ints | None = None
) -> Spells:
    """The spells that some purchases make. After the plan money is no limit, so the last ends as soon as it is due.

    Parameters
    ----------
    places : PlannedPlaces
        See `core.purchase_queue.Places`. Its vehicles on order are delivered too.
    place : Ints, shape (purchases,)
        The place that each purchase fills. [-]
    delivery : Floats, shape (purchases,)
        When each comes. [year]
    years : int
        Years in the plan. [year]
    leaving : Floats, shape (places,)
        When today's vehicle is sold with no replacement; infinite if it is not. [year]
    option : Ints, shape (purchases,), optional
        What each purchase is; else the cheapest successor. [-]

    Returns
    -------
    Spells

    Source
    ------
    This project's own.
    """
    count = len(places.price)
    on_order = np.flatnonzero(~np.isnan(places.decisions.delivery) & ~places.decisions.is_decided)
    bought = np.full(len(place), CHEAPEST) if option is None else option
    generation = np.concatenate([np.full(count, TODAYS), first_option(places)[on_order], bought])
    place = np.concatenate([np.arange(count), on_order, place])
    start = np.concatenate([np.full(count, places.today), places.decisions.delivery[on_order], delivery])
    in_order = np.lexsort((start, generation != TODAYS, place))
    place, generation, start = place[in_order], generation[in_order], start[in_order]

    since = np.where(generation == REBUILT, places.today, start)
    due = since + places.vehicles.years_to_due[place, generation]
    last_end = np.minimum(np.maximum(due, years + places.lead_time[place]), leaving[place])
    is_last = np.append(place[1:] != place[:-1], True)
    return Spells(place, generation, start, np.where(is_last, last_end, np.roll(start, -1)), since)


def present_cost(places: PlannedPlaces, spells: Spells, rate: float) -> Floats:
    """What each place costs over having a new vehicle today, and renewing it at its best life for ever.

    So it counts resale and the years after the plan, and a purchase that is only put off is no saving.

    Parameters
    ----------
    places : PlannedPlaces
        See `core.purchase_queue.Places`.
    spells : Spells
        See `Spells`.
    rate : float
        The real discount rate. [1/year]

    Returns
    -------
    Floats, shape (places,)
        A present value. [money]

    Source
    ------
    This project's own, on the marginal costs of Shurrab et al. (2016).
    """
    waiting_cost = places.vehicles.waiting_cost
    served = spells.end - spells.since
    years = max(int(np.ceil(served.max(initial=0))), 1)
    year = np.arange(years)
    own_cost = waiting_cost[spells.place, spells.generation][:, np.minimum(year, waiting_cost.shape[2] - 1)]
    in_spell = np.clip(served[:, None] - year, 0, 1) - np.clip((spells.start - spells.since)[:, None] - year, 0, 1)
    cost = (own_cost * in_spell) @ discount_factor(rate, year + 1) * discount_factor(rate, spells.since - places.today)
    if places.choices:
        # A successor's price is in its marginal costs. That of a rebuild, which adds nothing to value, is not.
        rebuild_price = np.where(spells.generation == REBUILT, places.choices.price[spells.place, spells.generation], 0)
        cost += rebuild_price * discount_factor(rate, spells.start - places.today)
    return sum_by(spells.place, cost, len(places.price))


def yearly_totals(by_year_served: Floats, spells: Spells, years: int) -> Floats:
    """A figure such as running cost, summed over whichever vehicles serve in each year of the plan.

    Parameters
    ----------
    by_year_served : Floats, shape (places, options, years served)
        The figure for each year that each option serves. The last year repeats. NaN counts as nothing.
    spells : Spells
        See `Spells`.
    years : int
        Years in the plan. [year]

    Returns
    -------
    Floats, shape (years,)
        In the figure's unit. NaN if it is known for no vehicle.

    Source
    ------
    This project's own.
    """
    if np.isnan(by_year_served).all():
        return np.full(years, np.nan)
    own = np.nan_to_num(by_year_served[spells.place, spells.generation])
    served = np.clip(np.arange(years + 1), spells.start[:, None], spells.end[:, None]) - spells.since[:, None]
    year = np.minimum(served, own.shape[1] - 1).astype(np.int64)
    before = np.take_along_axis(np.cumsum(own, axis=1) - own, year, 1)
    so_far = before + np.take_along_axis(own, year, 1) * (served - year)
    return np.asarray(np.diff(so_far.sum(0)))


def time_in_service(spells: Spells, years: int) -> Floats:
    """The share of each year of the plan for which each vehicle serves.

    Parameters
    ----------
    spells : Spells
        See `Spells`.
    years : int
        Years in the plan. [year]

    Returns
    -------
    Floats, shape (spells, years)
        From 0 to 1. [-]

    Source
    ------
    This project's own.
    """
    return np.diff(np.clip(np.arange(years + 1), spells.start[:, None], spells.end[:, None]))


def value_when_sold(value: Floats, spells: Spells) -> Floats:
    """What each vehicle brings at the end of its spell: nothing, if it is then rebuilt.

    Parameters
    ----------
    value : Floats, shape (places, options, years served + 1)
        What a sale brings at the start, and then at the end of each year. The last repeats. [money]
    spells : Spells
        See `Spells`.

    Returns
    -------
    Floats, shape (spells,)
        On a straight line between the years' ends. [money]

    Source
    ------
    A standard operation: linear interpolation.
    """
    served = np.clip(spells.end - spells.since, 0, value.shape[2] - 1)
    year = np.minimum(served, value.shape[2] - 2).astype(np.int64)
    opening = value[spells.place, spells.generation, year]
    closing = value[spells.place, spells.generation, year + 1]
    is_sold = np.append(spells.generation[1:] != REBUILT, True)
    return np.where(is_sold, opening + (closing - opening) * (served - year), 0)


def state_by_year(places: PlannedPlaces, spells: Spells, years: int) -> tuple[Floats, Bools]:
    """Each vehicle at the start of each year of the plan, after that day's deliveries.

    Parameters
    ----------
    places : PlannedPlaces
        See `core.purchase_queue.Places`.
    spells : Spells
        See `Spells`.
    years : int
        Years in the plan. [year]

    Returns
    -------
    age_years : Floats, shape (spells, years)
        NaN where it is not serving. [year]
    is_past_limit : Bools, shape (spells, years)
        It is serving, at or past a limit. [-]

    Source
    ------
    This project's own.
    """
    time = np.maximum(np.arange(years), places.today)
    served = time - spells.since[:, None]
    is_serving = (time > spells.start[:, None] - _MOMENT) & (time < spells.end[:, None] - _MOMENT)
    years_to_limit = places.vehicles.years_to_limit[spells.place, spells.generation].min(1, keepdims=True)
    age = places.vehicles.age_years[spells.place, spells.generation, None] + served
    return np.where(is_serving, age, np.nan), is_serving & (served > years_to_limit - _MOMENT)
