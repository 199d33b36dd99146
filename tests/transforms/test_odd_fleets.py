"""Tiny fleets with any mix of records, blanks and settings must publish, and pass every blocking check."""

import random
from datetime import date, timedelta

import pytest

from tests.support import Fleet, table


def odd_fleet(root, seed):
    dice = random.Random(seed)
    ids, span = [f"V{n}" for n in range(dice.choice([1, 2, 5, 25]))], dice.choice([1, 40, 400, 3000])

    def one(*choices):
        return dice.choice(choices)

    def day(days=span):
        return date(2024, 12, 31) - timedelta(days=dice.randrange(days))

    def amount(most):
        return one(0, "", round(dice.uniform(0, most), 2), round(dice.uniform(0, most), 2), most)

    def vehicle(name):
        start = one("", day(9000), day(3000), day(3000), day(30))
        retired = one("", "", "", start and start + timedelta(days=dice.randrange(2000)))
        return name, one("a", "a", "b", ""), start, amount(50_000), one("", amount(30_000)), retired, amount(9000)

    def total(name):
        return (
            name,
            one(2021, 2022, 2023, 2024),
            amount(20_000),
            amount(99_000),
            amount(5000),
            one("", amount(1)),
            amount(9000),
        )

    kinds = {
        "maintenance": (
            "date,cost,meter,down_hours",
            lambda v: (v, day(), one(amount(900), -50), amount(9e4), amount(99)),
        ),
        "fuel": ("date,quantity,cost,meter", lambda v: (v, day(), amount(30), amount(99), amount(9e4))),
        "downtime": ("start_time,hours,is_planned", lambda v: (v, day(), amount(one(9, 9000)), one("yes", "no", ""))),
        "oil": ("date,oil_use,meter,iron,tbn", lambda v: (v, day(), amount(500), amount(9e4), amount(200), 5)),
        "meters": ("date,meter", lambda v: (v, day(), one(0, 5, dice.randrange(10**5)))),
        "totals": ("year,distance,meter,maintenance_cost,availability,market_value", total),
    }
    options = [
        "purchase_price = 40000", f"salvage_value = {one(0, 4000, 40000)}", f"max_life_years = {one(1, 2, 12, 60)}",
        "downtime_cost_per_day = 300", "peak_demand = 3", 'meter_unit = "hours"', "revenue_per_distance = 2",
        'alternatives = [{ name = "x", purchase_price = 9000, age_years = 3, energy_use = 1, energy_price = 0.1 }]',
    ]  # fmt: skip
    fleet = Fleet(
        root,
        f"economics = {{ discount_rate = {one(0, 0.05, 0.5)}, min_life_years = {one(0, 1, 5)}, "
        f'depreciation = "{one("exponential", "linear", "sum_of_digits")}" }}\n'
        f'forecast.method = "{one("pooled", "rolling_trend")}"\n'
        f"plan = {{ years = {one(1, 10)}, budget = {one([], [0], [60_000])}, pins = {{ V0 = {one(1, 3, 40)} }} }}\n"
        "[classes.a]\n" + "\n".join(option for option in options if dice.random() < 0.6),
    )
    if dice.random() < 0.85:
        header = "vehicle_id,vehicle_class,in_service_date,purchase_price,market_value,retired_date,sale_price"
        fleet.put("vehicles/v.csv", table(header, *map(vehicle, ids)))
    for kind in dice.sample(sorted(kinds), dice.randint(1, 6)):
        header, row = kinds[kind]
        fleet.put(f"{kind}/f.csv", table(f"vehicle_id,{header}", *(row(one(*ids)) for _ in range(one(1, 3, 30, 300)))))
    return fleet


@pytest.mark.parametrize("seed", range(8))
def test_it_publishes_and_ranks_every_vehicle_in_service(tmp_path, seed):
    fleet = odd_fleet(tmp_path, seed).run()
    assert fleet.value("SELECT count(*) FROM audit.files WHERE status <> 'loaded'") == 0
    serving = fleet.column("SELECT vehicle_id FROM facts.vehicles WHERE is_in_service ORDER BY 1")
    assert fleet.column("SELECT vehicle_id FROM results.ranking ORDER BY 1") == serving
