"""Value by age and use, limits in years and in use, and close calls."""

import re

import numpy as np
import polars as pl
import pytest
from pytest import approx

from pipelines.demo.writing import write_demo
from pipelines.fleet.folder import Folder
from tests.benchmarks import plans
from tests.support import Fleet, table, with_no_early_replacement

RANKING = ["results.ranking"]
TERMS = ["model.vehicle_terms"]
NO_INFLATION = "[economics]\ninflation_rate = 0\n"
col = pl.col


def history(fleet, vehicles, cost=lambda age, use: 600 * age * use / 10_000):
    """`vehicles` has each one's id, class, age in whole years at the end of 2024, and yearly miles."""
    register = [(name, kind, f"{2025 - age}-01-01") for name, kind, age, _ in vehicles]
    years = [
        (name, 2024 - age + year, cost(year, use), use, use * year)
        for name, _, age, use in vehicles
        for year in range(max(age - 5, 1), age + 1)
    ]
    fleet.put("vehicles/v.csv", table("vehicle_id,vehicle_class,in_service_date", *register))
    return fleet.put("totals/t.csv", table("vehicle_id,year,maintenance_cost,distance,meter", *years))


def by_id(fleet, columns, source="results.ranking"):
    return {
        name: rest if len(rest) > 1 else rest[0]
        for name, *rest in fleet.rows(f"SELECT vehicle_id, {columns} FROM {source}")
    }


def test_value_falls_with_miles_and_owes_nothing_to_the_limit(fleet):
    fleet.settings(
        NO_INFLATION + "[classes.short]\npurchase_price = 40000\nmax_life_years = 12\n"
        "[classes.long]\npurchase_price = 40000\nmax_life_years = 20\n"
        "[classes.set]\npurchase_price = 40000\nmax_life_years = 4\nsalvage_value = 9000\n"
    )
    uses = {"idle": 5_000, "usual": 18_750, "busy": 32_500}
    vans = [(f"{kind} {name}", kind, 4, use) for kind in ("short", "long", "set") for name, use in uses.items()]
    value = by_id(history(fleet, vans).run(TERMS), "market_value", "model.vehicle_terms")
    assert value["short usual"] == approx(value["long usual"])
    assert value["short busy"] / value["short idle"] == approx(np.exp(-0.58 * 1.1), rel=0.01)
    assert value["set usual"] == approx(9000, rel=0.002)


def test_a_vehicle_bought_used_is_as_old_as_its_model_and_worth_no_more_than_was_paid(fleet):
    history(fleet, [(f"V{age}", "van", age, 12_000) for age in (4, 6, 8)]).put(
        "vehicles/w.csv",
        "vehicle_id,vehicle_class,model_year,in_service_date,purchase_price\n"
        "V4,van,2021,,40000\nused,van,2019,2024-12-01,9000\n",
    ).run(RANKING)
    age, value, price = by_id(fleet, "age_years, market_value, purchase_price")["used"]
    assert (age, price) == (approx(6, abs=0.01), 40_000)
    assert 8000 < value < 9000


def test_a_recorded_value_ages_from_its_date(fleet):
    fleet.settings(NO_INFLATION + "[classes.van]\npurchase_price = 40000\n")
    history(fleet, [(f"V{age}", "van", age, 10_000) for age in range(5, 12)])
    values = [(f"V{age}", round(28_000 * np.exp(-0.158 * (age - 4))), "2020-12-31") for age in range(5, 12)]
    fleet.put("vehicles/values.csv", table("vehicle_id,market_value,value_date", *values)).run(RANKING)
    assert by_id(fleet, "market_value")["V5"] == approx(28_000 * np.exp(-0.158 * 5), rel=0.01)
    assert fleet.value("SELECT count(*) FROM results.ranking WHERE verdict = 'replace_now' AND age_years < 8") == 0


def test_one_model_has_one_price(fleet):
    rows = [(f"c{n}", "2020 Compact", 20_000) for n in range(9)]
    rows += [("a", "2019 Big  SUV", 25_500), ("b", "2020 BIG SUV", 40_000), ("c", "2021 Big SUV", 41_000)]
    register = table(
        "vehicle_id,description,purchase_price,vehicle_class,model_year", *((*row, "car", 2020) for row in rows)
    )
    fleet.put("vehicles/v.csv", register).run(["model.vehicle_prices"])
    prices = by_id(fleet, "replacement_price", "model.vehicle_prices")
    assert [prices[name] for name in ("c0", "a", "b", "c")] == [20_000, 40_000, 40_000, 40_000]


def test_a_limit_in_use_binds_the_vehicle_and_its_replacement(fleet):
    fleet.settings(
        NO_INFLATION + "[classes.car]\npurchase_price = 30000\nfitting_cost = 5000\nmax_life_years = 15\n"
        "max_life_distance = 200000\n"
    )
    cars = [
        ("over", "car", 5, 41_000),
        ("near", "car", 2, 50_000),
        ("own", "car", 5, 10_000),
        ("idle", "car", 5, 5_000),
    ]
    history(fleet, cars, cost=lambda age, use: 500).put("vehicles/own.csv", "vehicle_id,life_distance\nown,45000\n")
    found = by_id(fleet.run(RANKING), "verdict, due_year, challenger_life_years, purchase_price")
    assert found == {
        "over": ["past_limit", 1, 5, 35_000],
        "near": ["keep", 3, 4, 35_000],
        "own": ["past_limit", 1, 4, 35_000],
        "idle": ["keep", 11, 15, 35_000],
    }
    assert by_id(fleet, "reason")["over"].startswith("Past its limit of 200,000 mi")
    assert fleet.value("SELECT bool_and(repair_limit <= market_value + 5000) FROM results.ranking")


@pytest.mark.parametrize(("retired_at", "limit"), [(9, 9), (2, 12)], ids=["worn out", "wrecked"])
def test_retirements_set_the_limit_only_if_most_go_by_then(fleet, retired_at, limit):
    history(fleet, [(f"B{n}", "bus", 1 + n % 8, 30_000) for n in range(40)])
    gone = [(f"G{n}", "bus", f"{2019 + n - retired_at}-03-01", f"{2019 + n}-03-01") for n in range(6)]
    fleet.put("vehicles/gone.csv", table("vehicle_id,vehicle_class,in_service_date,retired_date", *gone))
    assert fleet.run(["model.class_terms"]).value("SELECT max_life_years FROM model.class_terms") == limit


def test_without_costs_the_owners_life_comes_first_and_then_the_benchmark(fleet):
    fleet.put(
        "vehicles/v.csv",
        "vehicle_id,description,in_service_date,replacement_year,life_years\n"
        "overdue,Patrol car,2012-01-17,2016,\ntrailer,Trailer,1997-05-19,2030,\nshort,Bus,2020-01-01,,5\n"
        "car,Sedan,2016-01-01,,\nbus,Bus,2016-01-01,,\n",
    ).run(RANKING)
    assert by_id(fleet, "max_life_years, due_year") == {
        "overdue": [4, 1],
        "trailer": [33, 5],
        "short": [5, 1],
        "car": [8, 1],
        "bus": [14, 5],
    }


def test_rare_large_repairs_stay_in_the_forecast(fleet):
    """Simulated: 400 a year, and an engine at 9,000 in one year of twenty-five."""
    random = np.random.default_rng(3)
    fleet.settings(NO_INFLATION + "[classes.car]\npurchase_price = 30000\nmax_life_years = 14\n")
    cars = [(f"V{n}", "car", 1 + n % 10, 10_000) for n in range(400)]
    history(fleet, cars, cost=lambda age, use: round(random.gamma(4, 100) + 9000 * (random.random() < 0.04)))
    forecast = fleet.run(["results.forecasts"]).value(
        "SELECT avg(maintenance_cost) FROM results.forecasts WHERE year = 1"
    )
    assert forecast == approx(400 + 0.04 * 9000, rel=0.12)


def test_downtime_with_no_cost_set_costs_a_spare(fleet):
    fleet.settings(
        NO_INFLATION
        + "sale_cost_share = 0\n[classes.van]\npurchase_price = 40000\nsalvage_value = 4000\nmax_life_years = 10\n"
    )
    history(fleet, [(f"V{age}", "van", age, 10_000) for age in range(2, 6)])
    down = [(f"V{age}", 2024, 10) for age in range(2, 6)]
    fleet.put("totals/down.csv", table("vehicle_id,year,down_days", *down)).run(["results.forecasts"])
    spare = (40_000 - 4000 / 1.05**10) * 0.05 / (1 - 1.05**-10)
    assert fleet.column("SELECT DISTINCT round(downtime_cost / down_days, 6) FROM results.forecasts") == [
        approx(spare / 365)
    ]


def test_nothing_is_due_on_a_close_call_and_no_wait_lacks_its_reason(whole_demo, own_demo):
    ranking = whole_demo.frame("FROM results.ranking")
    due = ranking.filter(verdict="replace_now")
    assert due.height and (due["replace_probability"] > 0.5).all()
    assert (-due["keeping_advantage"] >= 0.005 * due["purchase_price"]).all()
    held_back = with_no_early_replacement(own_demo).run(["results.ranking"]).frame("FROM results.ranking")
    waiting = pl.concat([ranking, held_back]).filter(col("replace_in_year").ne_missing(1), col("deferral_cost") > 0)
    assert waiting.height and not waiting["wait_reason"].has_nulls()
    assert waiting["reason"].str.contains(", but ").all()


@pytest.fixture(scope="module")
def whole_demo(tmp_path_factory):
    root = tmp_path_factory.mktemp("whole_demo")
    write_demo(Folder(root), 500, 6, 1)
    return Fleet(root).run(["results.capital_plan", "results.ranking"])


def test_the_plan_neither_churns_nor_runs_vehicles_far_past_the_record(whole_demo):
    """The demo's budget is tight enough to keep dozens past their limits."""
    demo = whole_demo
    purchases = demo.frame("FROM results.capital_plan ORDER BY vehicle_id, year")
    assert purchases.select(col("year").diff().over("vehicle_id").min()).item() > 2
    on_record = demo.frame(
        "SELECT vehicle_class, max(lifetime_use) AS most "
        "FROM facts.trailing_years JOIN facts.vehicles USING (vehicle_id) GROUP BY 1"
    )
    # One that the fleet could do without stands last, however far it has gone.
    needed = purchases.join(demo.frame("FROM results.surplus_vehicles"), on="vehicle_id", how="anti")
    assert needed.join(on_record, on="vehicle_class").select((col("lifetime_use") / col("most")).max()).item() < 1.25
    never_replaced = demo.value(
        "SELECT max((lifetime_use + 10 * yearly_use) / max_life_distance) "
        "FROM results.ranking ANTI JOIN results.surplus_vehicles USING (vehicle_id) WHERE planned_year IS NULL"
    )
    assert never_replaced < 1.4


def test_the_plan_costs_no_more_than_oldest_first_on_the_whole_demo(whole_demo, tmp_path):
    """With one fund it also has at most 5% more years past limits. With five it can have a little more than that."""
    fleet = whole_demo.copy_to(tmp_path / "demo")
    assert (plans.against_oldest_first(fleet)["oldest_first_saving"] > 0).all()
    one_fund = re.sub(r"\[funds.*\nbudget.*", "", fleet.folder.settings.read_text())
    found = plans.against_oldest_first(fleet.settings(re.sub(r"budget = .*", "budget = 5740000", one_fund)))
    assert (found["oldest_first_saving"] > 0).all()
    assert (found["past_limit_years"] <= 1.05 * found["oldest_first_past_limit_years"]).all()


@pytest.mark.parametrize(("first_budget", "due", "early"), [(110_000, 2, 1), (80_000, 2, 0), (70_000, 1, 1)])
def test_only_money_that_no_due_vehicle_can_use_buys_ahead(fleet, first_budget, due, early):
    """Two vans are due, and two cheap cars would go past their limit for want of later money."""
    fleet.settings(
        NO_INFLATION + f"[plan]\nbudget = [{first_budget}, 0]\nyears = 5\n"
        "[classes.van]\npurchase_price = 40000\nmax_life_years = 20\n"
        "[classes.car]\npurchase_price = 30000\nmax_life_years = 6\n"
    )
    vans = [(f"V{age}", "van", age, 10_000) for age in (1, 2, 3, 4, 11, 12)]
    cars = [(f"C{n}", "car", 5, 1_000) for n in range(2)]
    history(fleet, vans + cars, cost=lambda age, use: 900 * age * use / 10_000).run(RANKING)
    assert fleet.column("SELECT vehicle_id FROM results.ranking WHERE replace_in_year = 1 ORDER BY 1") == ["V11", "V12"]
    first_year = fleet.column("SELECT timing FROM results.capital_plan WHERE year = 1 ORDER BY 1")
    assert first_year == ["brought_forward"] * early + ["due"] * due


def test_sensitivity_gives_what_changing_the_setting_gives(fleet):
    base = {"purchase_price": 40_000, "salvage_value": 5000, "max_life_years": 12, "max_life_distance": 100_000}

    def settings(**changes):
        return (
            NO_INFLATION + "[classes.van]\n" + "".join(f"{key} = {value}\n" for key, value in (base | changes).items())
        )

    history(fleet.settings(settings()), [(f"V{age}", "van", age, 10_000) for age in range(1, 10)])
    claimed = fleet.run(["results.sensitivity"]).frame("FROM results.sensitivity")
    for assumption, change, value in (
        ("purchase_price", "+20%", 48_000),
        ("salvage_value", "-50%", 2500),
        ("max_life_distance", "-20%", 80_000),
    ):
        fleet.settings(settings(**{assumption: value})).run(["results.economic_life"])
        [rerun] = fleet.rows("SELECT life_years, annual_cost FROM results.economic_life WHERE method = 'euac'")
        assert claimed.filter(assumption=assumption, change=change).select("life_years", "annual_cost").row(
            0
        ) == approx(rerun)


def test_like_vehicles_lose_nothing_by_the_best_rule(fleet):
    fleet.settings(NO_INFLATION + "[classes.van]\npurchase_price = 40000\nmax_life_years = 14\n")
    history(fleet, [(f"V{age}", "van", age, 10_000) for age in range(1, 13)], cost=lambda age, use: 1200 * age)
    fleet.run(["results.policy", "results.economic_life"])
    [(years, extra, with_learning)] = fleet.rows(
        "SELECT least(rule_years, rule_distance / 10000), known_yearly_cost, extra_yearly_cost FROM results.policy"
    )
    assert 5 < years == fleet.value("SELECT life_years FROM results.economic_life WHERE method = 'euac'") < 14
    assert abs(extra) < 50
    assert with_learning is None, "twelve vehicles cannot show how far vehicles differ"
