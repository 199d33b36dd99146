"""Leases, rebuilds and the zero-emission share, against worked values and against trying every choice."""

from itertools import combinations
from unittest import mock

import numpy as np
import pytest
from pytest import approx

from core import purchase_queue
from core.options import Rebuilding, break_even_payment, lease_yearly_cost, rebuild_at
from core.purchase_queue import CHEAPEST, REBUILT, Choices, Occupants, Rules, plan_purchases
from core.spells import present_cost, spells_of, state_by_year, value_when_sold
from tests.core.test_purchase_queue import fleet_of

RATE = 0.05
OTHER = REBUILT + 1


def test_buying_for_40000_and_selling_for_12000_breaks_even_at_573_52_a_month():
    owning = (40_000 - 12_000 / 1.05**5) * 0.05 / (1 - 1.05**-5)
    assert break_even_payment(owning, 60, RATE) == approx(573.52, abs=0.005)


def test_a_fixed_payment_costs_less_as_prices_rise():
    present = sum(500 / 1.03 ** (month / 12) / 1.05 ** (month / 12) for month in range(36))
    assert lease_yearly_cost(500, 36, RATE, 0.03) == approx(present * 0.05 / (1 - 1.05**-3))


def waiting(value, running, euac):
    return np.array([value[:-1] * (1 + RATE) - value[1:] + running - euac])


def test_a_rebuild_for_120000_and_five_more_years_costs_76931_60_a_year():
    costs = waiting(np.linspace(30_000, 15_000, 6), 45_000, euac=90_000)
    bus = Rebuilding(np.array([120_000]), costs, costs, np.zeros(1), np.zeros(1), np.array([5.0]))
    found = rebuild_at(bus, np.zeros(1), RATE)
    assert (found.end, 90_000 + found.extra_cost) == (5, approx(76_931.60, abs=0.005))


@pytest.mark.parametrize("seed", range(30))
def test_a_rebuilds_saving_is_that_of_the_best_cash_flows(seed):
    random = np.random.default_rng(seed)
    limit, added = random.integers(1, 6, 2)
    value = 50_000 * 0.8 ** np.arange(limit + added + 1)
    running = 20_000 + np.cumsum(random.uniform(0, 6000, limit + added))
    cost, ratio, euac = random.uniform(5000, 60_000), random.uniform(0.5, 1), random.uniform(35_000, 55_000)

    def for_ever(sold, rebuilt=np.inf):
        bills = sum(running[year] * (ratio if year >= rebuilt else 1) / 1.05 ** (year + 1) for year in range(sold))
        return bills + cost / 1.05**rebuilt + (euac / RATE - value[sold]) / 1.05**sold

    without = min(for_ever(sold) for sold in range(limit + 1))
    times = (np.array([float(each)]) for each in (0, limit, limit + added))
    bus = Rebuilding(np.array([cost]), waiting(value, running, euac), waiting(value, running * ratio, euac), *times)
    for start in range(limit + 1):
        least, sold = min((for_ever(sold, start), sold) for sold in range(start + 1, limit + added + 1))
        found = rebuild_at(bus, np.array([float(start)]), RATE)
        assert (found.saving, found.end) == (approx(without - least), sold)


def with_choices(places, price, extra_cost, *, is_zero_emission=True, rebuild=(np.nan, np.nan), added_years=0):
    """Each place gets a rebuild for 30, and one more successor: a lease, unless it is zero-emission."""
    count = len(places.price)
    vehicles = Occupants._make(column[:, [0, 1, 0, 1]] for column in places.vehicles)
    vehicles.years_to_due[:, REBUILT] += added_years
    vehicles.years_to_limit[:, REBUILT] += added_years

    def grid(*columns):
        return np.column_stack([np.broadcast_to(column, count) for column in columns])

    choices = Choices(
        price=grid(0, places.price, 30, price),
        extra_cost=grid(np.inf, 0, -1 if added_years else np.inf, extra_cost),
        is_zero_emission=grid(False, False, False, is_zero_emission),
        first=np.full(count, REBUILT if added_years else CHEAPEST),
        lease=np.full(count, CHEAPEST if is_zero_emission else OTHER),
        is_settled=np.zeros(count, dtype=bool),
        rebuild_from=np.full(count, rebuild[0]),
        rebuild_until=np.full(count, rebuild[1]),
    )
    return places._replace(vehicles=vehicles, choices=choices)


def orders(places, budget, **rules):
    queues = plan_purchases(places, np.array([budget], dtype=float), Rules(0.25, **rules))
    return queues._make(column[queues.is_bought] for column in queues)


@pytest.mark.parametrize("seed", range(40))
def test_a_share_is_met_at_the_least_cost_of_any_choice(seed):
    random = np.random.default_rng(seed)
    count, tenths = random.integers(1, 9), random.integers(0, 11)
    extra = np.where(random.random(count) < 0.25, np.inf, random.uniform(0, 2000, count))
    places = with_choices(fleet_of([100] * count, 0), 150, extra)
    bought = orders(places, [np.inf], zero_emission_share=(tenths / 10,))
    able = extra[np.isfinite(extra)]
    choices = [each for size in range(len(able) + 1) for each in combinations(able, size)]
    enough = [each for each in choices if 10 * len(each) >= tenths * count] or [able]
    assert len(bought.place) == count
    assert extra[bought.place[bought.option == OTHER]].sum() == approx(min(map(sum, enough)))


@pytest.mark.parametrize("seed", range(40))
def test_on_any_budget_a_share_is_met_within_it(seed):
    random = np.random.default_rng(seed)
    price, share, budget = random.uniform(50, 150, 12), random.random(), random.uniform(100, 900, 4)
    fleet = fleet_of(price, random.uniform(-2, 4, 12))
    places = with_choices(fleet, price * random.uniform(1, 2, 12), random.uniform(0, 20, 12))
    bought = orders(places, budget, zero_emission_share=(share,) * 4)
    assert (np.bincount(bought.year, bought.price, 4) <= budget + 0.005).all()
    assert (np.bincount(bought.year, bought.option == OTHER, 4) >= share * np.bincount(bought.year, minlength=4)).all()


def test_buying_ahead_leaves_room_for_next_years_share():
    """Next year's 400 pays for four cars, but for only three if half must be electric, at 150."""
    places = with_choices(fleet_of([100] * 4, 1.5), 150, 1)
    bought = orders(places, [400, 400], zero_emission_share=(0, 0.5))
    assert [*zip(bought.year, bought.price, strict=True)] == [(0, 100), (1, 150), (1, 150), (1, 100)]


def test_a_share_out_of_reach_does_not_walk_the_queue_once_for_each_vehicle():
    """Twenty buses cannot change. What they leave buys any one of 300 cars, but not its electric version."""
    is_bus = np.arange(320) < 20
    fleet = fleet_of(np.where(is_bus, 1000, 90), 0, is_pinned=is_bus)
    places = with_choices(fleet, 150, np.where(is_bus, np.inf, 1))
    with mock.patch.object(purchase_queue, "_buy", wraps=purchase_queue._buy) as walk:
        bought = orders(places, [20_100], zero_emission_share=(0.5,))
    assert sorted(bought.place) == list(range(20)) and walk.call_count < 10


def test_a_rebuilt_vehicle_keeps_its_age_and_is_sold_only_when_replaced():
    places = with_choices(fleet_of([100], 2, waiting_cost=-7, lead_time=0.5), 0, np.inf, rebuild=(1, 3), added_years=3)
    bought = orders(places, [np.inf] * 6)
    assert [*zip(bought.option, bought.price, bought.delivery, strict=True)] == [(REBUILT, 30, 1), (CHEAPEST, 100, 5)]
    spells = spells_of(places, bought.place, bought.delivery, 6, np.array([np.inf]), bought.option)
    age, is_past_limit = state_by_year(places, spells, 6)
    assert np.nansum(age, axis=0).tolist() == [8, 9, 10, 11, 12, 0] and not is_past_limit.any()
    assert value_when_sold(np.tile(np.arange(20.0, 8, -1), (1, 4, 1)), spells)[:2].tolist() == [0, 15]
    assert present_cost(places, spells, RATE) == approx([30 / 1.05 - sum(7 / 1.05**year for year in range(1, 6))])


def test_a_rebuild_that_waits_too_long_for_money_becomes_a_replacement():
    places = with_choices(fleet_of([100], 1), 0, np.inf, rebuild=(1, 2), added_years=4)
    assert orders(places, [0, 0, 100, 100]).option.tolist() == [REBUILT]
    assert orders(places, [0, 0, 0, 100]).option.tolist() == [CHEAPEST]


def test_a_dearer_lease_is_taken_only_where_the_money_runs_out_and_waiting_is_dearer_still():
    fleet = fleet_of([100] * 3, 0, life=5, waiting_cost=[30, 11, 9])
    bought = orders(with_choices(fleet, 0, 2, is_zero_emission=False), [100])
    assert [*zip(bought.place, bought.option, bought.price, strict=True)] == [(0, CHEAPEST, 100), (1, OTHER, 0)]


def test_a_lease_goes_ahead_even_where_decisions_overspend():
    places = fleet_of([100, 0], 0, is_decided=[True, False])
    assert orders(places, [50]).place.tolist() == [0, 1]
