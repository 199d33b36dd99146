"""The queue, on hand-made cases and on seeded random fleets."""

import numpy as np
import pytest
from pytest import approx

from core.purchase_queue import (
    DAY,
    DECIDED,
    DUE,
    IN_TIME,
    SURPLUS,
    Decisions,
    Occupants,
    PlannedPlaces,
    Rules,
    plan_purchases,
)
from core.spells import present_cost, spells_of, state_by_year, value_when_sold, yearly_totals

RULES = Rules(overdue_charge=0.25)
YEARS = 6


def fleet_of(price, due, *, life=10, waiting_cost=0, lead_time=0, fund=0, is_surplus=False, today=0.0, **decided):
    """Vehicles that are due at their limits, `due` years from today. Each argument is one value, or one a vehicle."""
    count = len(price)

    def each(value, dtype=float):
        return np.broadcast_to(np.asarray(value, dtype=dtype), count).copy()

    def pair(todays, successors):
        return np.column_stack([each(todays), each(successors)])

    vehicles = Occupants(
        age_years=pair(each(life) - each(due), 0),
        years_to_due=pair(due, life),
        fewest_years=pair(0, np.minimum(life, 3)),
        years_to_limit=pair(due, life)[..., None],
        limit_years=pair(life, life)[..., None],
        waiting_cost=pair(waiting_cost, 0)[..., None],
    )
    decisions = Decisions(
        year=each(decided.get("year", 0)),
        is_decided=each(decided.get("is_decided", False), bool),
        is_pinned=each(decided.get("is_pinned", False), bool),
        price=each(decided.get("quote", price)),
        delivery=each(decided.get("delivery", np.nan)),
    )
    return PlannedPlaces(
        vehicles, decisions, each(price), each(lead_time), each(fund, int), each(is_surplus, bool), today
    )


def bought(places, *budget, rules=RULES):
    """For each year, the places bought, in the order of the queue."""
    queues = plan_purchases(places, np.array(budget, dtype=float), rules)
    return [queues.place[queues.is_bought & (queues.year == year)].tolist() for year in range(len(budget[0]))]


def test_the_order_is_by_group_and_then_by_urgency():
    places = fleet_of(
        price=[100] * 6,
        due=[-2, 0, 0.5, -9, 5, -1],
        waiting_cost=[0, 6, 50, 50, 0, 0],
        is_surplus=[0, 0, 0, 1, 0, 0],
        is_decided=[0, 0, 0, 0, 1, 0],
    )
    queue = plan_purchases(places, np.zeros((1, 1)), RULES)
    assert queue.place.tolist() == [4, 1, 0, 5, 2, 3]
    assert queue.group.tolist() == [DECIDED, DUE, DUE, DUE, IN_TIME, SURPLUS]
    assert queue.urgency[1:4] == approx([6 / 100, 0.25 * 2 / 10, 0.25 * 1 / 10])
    by_age = plan_purchases(places, np.zeros((1, 1)), RULES._replace(is_oldest_first=True))
    assert by_age.place.tolist() == [4, 0, 5, 1, 2, 3]


def test_a_dear_vehicle_is_passed_over_until_its_overrun_puts_it_at_the_head():
    """A car falls due each year, at an urgency of 0.06. The truck gains 0.025 for each year that it waits."""
    places = fleet_of(price=[100] + [30] * 5, due=[0, 0, 1, 2, 3, 4], waiting_cost=[0] + [1.8] * 5)
    assert bought(places, [100] * 5, rules=Rules(0.25, buy_ahead_years=0)) == [[1], [2], [3], [0], [4, 5]]


def test_spare_money_buys_ahead_only_what_a_later_year_lacks():
    places = fleet_of(price=[100] * 3, due=[1, 1, 2], waiting_cost=[1, 2, 3])
    assert bought(places, [300, 100, 100]) == [[1], [0], [2]]
    assert bought(places, [300, 200, 100]) == [[], [1, 0], [2]]
    assert bought(places, [300, 0, 0], rules=Rules(0.25, 2)) == [[1, 0, 2], [], []]
    assert bought(places, [300, 0, 0], rules=Rules(0.25, 0)) == [[], [], []]


def test_no_room_is_made_for_a_vehicle_that_never_fits_or_is_surplus():
    assert bought(fleet_of(price=[900, 100], due=[0, 1]), [100, 100]) == [[], [1]]
    assert bought(fleet_of(price=[100, 100], due=[1, 1], is_surplus=[1, 0]), [100, 100]) == [[], [1]]


def test_an_order_is_a_lead_time_before_the_day_due_and_never_before_its_year():
    places = fleet_of(price=[1, 1], due=[3.25, 0], lead_time=1.5, today=-0.25)
    queues = plan_purchases(places, np.full((1, 4), np.inf), RULES)
    orders = [column[queues.is_bought].tolist() for column in (queues.year, queues.order, queues.delivery)]
    assert orders == [[0, 1], [0, 1.5], [1.5, 3]]


def test_a_pin_gives_way_to_the_budget_and_a_decision_does_not():
    places = fleet_of(price=[100] * 3, due=[0, 5, 5], year=[0, 1, 2], is_pinned=[0, 1, 0], is_decided=[0, 0, 1])
    assert bought(places, [0, 100, 0, 100]) == [[], [1], [2], [0]]
    assert bought(places, [0, 99, 0, 200]) == [[], [], [2], [0]]


def test_the_old_vehicle_costs_until_delivery_and_is_sold_then():
    places = fleet_of(price=[1], due=[0], waiting_cost=1000, lead_time=1.5)
    spells = spells_of(places, np.array([0]), np.array([1.5]), 3, np.array([np.inf]))
    assert present_cost(places, spells, 0.1) == approx([1000 / 1.1 + 500 / 1.21])
    running = np.array([[[100, 200], [10, 20]]], dtype=float)
    assert yearly_totals(running, spells, 3) == approx([100, 200 / 2 + 10 / 2, 10 / 2 + 20 / 2])
    assert value_when_sold(np.array([[[90, 70, 60], [0, 0, 0]]], dtype=float), spells)[0] == 65
    age, is_past_limit = state_by_year(places, spells, 3)
    assert np.nansum(age, axis=0).tolist() == [10, 11, 0.5] and is_past_limit.sum(0).tolist() == [1, 1, 0]


@pytest.mark.parametrize("budget", [[[-1.0]], [[np.nan]], [1.0], np.zeros((0, 1))])
def test_a_bad_budget_is_named(budget):
    with pytest.raises(ValueError, match="budget"):
        plan_purchases(fleet_of(price=[1], due=[0]), np.array(budget), RULES)


@pytest.fixture(params=range(60))
def random_plan(request):
    random = np.random.default_rng(request.param)
    count = random.integers(1, 40)
    kind = random.choice(["free", "decided", "pinned", "kept", "on order"], count, p=[0.8, 0.05, 0.05, 0.05, 0.05])
    places = fleet_of(
        price=random.choice([25_000, 40_000.01, 330_000], count),
        due=random.integers(-1500, 2500, count) * DAY,
        life=random.integers(1, 12, count),
        waiting_cost=random.normal(0, 3000, count),
        lead_time=random.choice([0, 0.5, 1.5], count),
        fund=random.integers(0, 3, count),
        is_surplus=random.random(count) < 0.1,
        today=random.integers(-371, 300) * DAY,
        year=np.where(np.isin(kind, ["decided", "pinned", "kept"]), random.integers(0, YEARS + 2, count), 0),
        is_decided=kind == "decided",
        is_pinned=kind == "pinned",
        quote=random.uniform(1, 500_000, count).round(2),
        delivery=np.where(kind == "on order", 1.0, np.nan),
    )
    budget = random.choice([0, 40_000, 100_000, 400_000, 900_000], (3, YEARS)).astype(float)
    return places, budget, plan_purchases(places, budget, Rules(0.25, int(random.integers(0, 3))))


def lines(places, budget, queues):
    """Each fund's money in each year, and the rows of its queue."""
    for (fund, year), money in np.ndenumerate(budget):
        yield year, money, np.flatnonzero((queues.year == year) & (places.fund[queues.place] == fund))


def test_what_holds_of_any_plan(random_plan):
    places, budget, queues = random_plan
    for year, money, rows in lines(places, budget, queues):
        taken = rows[queues.is_bought[rows]]
        decided = taken[queues.group[taken] == DECIDED]
        assert queues.price[taken].sum() <= money + 0.005 or len(taken) == len(decided), "overspent"
        for row in rows[queues.turn[rows] <= year]:
            could_be_bought = queues.price[row] <= money + 0.005 or queues.group[row] == DECIDED
            assert queues.is_bought[row] == could_be_bought, "not the walk"
            money -= queues.price[row] * queues.is_bought[row]
        assert (queues.order[taken] >= max(year, places.today)).all(), "ordered before its money"
        assert (queues.order[taken] < year + 1).all(), "ordered after its year"
        assert queues.delivery[taken] == approx(queues.order[taken] + places.lead_time[queues.place[taken]])
    is_first = queues.is_bought & (queues.generation == 0)
    assert (queues.year[is_first] >= places.decisions.year[queues.place[is_first]]).all(), "a decision is not obeyed"
    on_order = np.flatnonzero(~np.isnan(places.decisions.delivery))
    assert not np.isin(queues.place[is_first], on_order).any(), "paid for twice"

    # Every place is filled in every year by exactly one vehicle.
    orders = queues.place[queues.is_bought], queues.delivery[queues.is_bought]
    spells = spells_of(places, *orders, YEARS, np.full(len(places.price), np.inf))
    assert (~np.isnan(state_by_year(places, spells, YEARS)[0])).sum(0).tolist() == [len(places.price)] * YEARS

    # One fund's money makes no difference to another's purchases.
    richer = budget + np.array([[1e7], [0], [0]])
    others = [
        [(year, place) for year, row in enumerate(bought(places, *each)) for place in row if places.fund[place]]
        for each in (budget, richer)
    ]
    assert others[0] == others[1]
