"""The case for the request: what waiting costs, tiers, outcomes, the price of limits, and questions."""

import json

import numpy as np
import pytest
from pytest import approx

from tests.support import Fleet, table

AS_OF = "2025-12-31"
CARS = """
[economics]
inflation_rate = 0
[plan]
years = 3
[classes.car]
purchase_price = 30000
max_life_years = 12
lead_time_months = 6
downtime_cost_per_day = 120
"""
PRICED = "[plan]\nyears = 2\n[classes.van]\npurchase_price = 1000\n"
PLAN = ["results.capital_plan", "results.ranking"]


@pytest.fixture(scope="module")
def cars(tmp_path_factory):
    """One of each age from 1 to 14. Repairs rise steeply with age, and each is down five days a year."""
    fleet = Fleet(tmp_path_factory.mktemp("cars"), CARS)
    ages = range(1, 15)
    register = [(f"C{age}", "car", f"{2026 - age}-01-01") for age in ages]
    totals = [(f"C{age}", 2025 - ago, 150 * (age - ago) ** 1.5, 5) for age in ages for ago in range(min(age, 4))]
    fleet.put("vehicles/v.csv", table("vehicle_id,vehicle_class,in_service_date", *register))
    return fleet.put("totals/t.csv", table("vehicle_id,year,maintenance_cost,down_days", *totals)).run(as_of=AS_OF)


def test_a_day_down_costs_its_price_unless_the_papers_formula_is_asked_for(cars, tmp_path):
    query = "SELECT downtime_cost / down_days, maintenance_cost FROM results.forecasts WHERE vehicle_id = 'C12'"
    assert cars.rows(query)[0][0] == approx(120)
    paper = cars.copy_to(tmp_path / "cars").settings(CARS.replace("[plan]", 'downtime_formula = "paper"\n[plan]'))
    [(a_day, maintenance)] = paper.run(["results.forecasts"], AS_OF).rows(query)
    assert a_day == approx(120 - maintenance / 365)


def test_a_ten_year_old_cars_risk_of_loss_is_in_its_cost_of_keeping(cars):
    query = "SELECT loss_cost FROM results.forecasts WHERE vehicle_id = 'C10' AND year = 1"
    assert cars.value(query) == approx(942, abs=1)


def test_the_contingency_is_the_expected_price_of_a_years_losses(fleet):
    fleet.settings(
        "[classes.car]\npurchase_price = 40000\nloss_rate = 0.02\n"
        "[classes.bus]\npurchase_price = 550000\nloss_rate = 0.017"
    )
    register = [(f"V{number}", "car" if number < 100 else "bus", 2022) for number in range(110)]
    fleet.put("vehicles/v.csv", table("vehicle_id,vehicle_class,model_year", *register)).run(PLAN, AS_OF)
    assert fleet.value("SELECT contingency FROM results.capital_plan_summary") == approx(173_500)


def test_early_retirements_raise_the_loss_rate_and_a_register_with_none_leaves_it(fleet):
    register = [
        (f"{name}{number}", name, "2020-01-01", "2022-01-01" if name == "car" and number < 10 else None)
        for name in ("car", "SUV")
        for number in range(40)
    ]
    header = "vehicle_id,vehicle_class,in_service_date,retired_date"
    fleet.settings("[classes.car]\nmax_life_years = 14\n[classes.SUV]\nmax_life_years = 14\n")
    factors = "SELECT loss_factor FROM model.class_terms ORDER BY vehicle_class"
    fleet.put("vehicles/v.csv", table(header, *register[40:])).run(["model.class_terms"], AS_OF)
    assert fleet.column(factors) == [1]
    register[0] = ("car0", "car", "2020-01-01", "2021-01-01")
    fleet.put("vehicles/v.csv", table(header, *register)).run(["model.class_terms"], AS_OF)
    # Watched from 2021: 40 SUVs for five years at 1.76%, the rate at 3.5 years, and none lost.
    without_losses, with_losses = fleet.column(factors)
    assert without_losses == approx(5 / (5 + 40 * 5 * 0.0176), abs=0.002) and with_losses > 1.5


def test_each_tier_and_a_failed_inspection_heads_the_queue(fleet):
    fleet.settings(
        f"{PRICED}max_life_years = 10\nworst_condition = 4\n[classes.car]\npurchase_price = 500\n"
        "[classes.truck]\nmax_life_years = 10\n"
    )
    register = [
        ("old", "van", "2013-01-01", "good"),
        ("failed", "van", "2023-01-01", "failed"),
        ("fair", "van", "2023-01-01", "fair"),
        ("chosen", "van", "2023-01-01", None),
        ("assumed", "car", "2010-01-01", None),
        ("no rule", "car", "2024-01-01", "failed"),
        ("unpriced", "truck", "2010-01-01", None),
    ]
    fleet.put("vehicles/v.csv", table("vehicle_id,vehicle_class,in_service_date,condition", *register))
    fleet.put("decisions/d.csv", "vehicle_id,decision\nchosen,replace\n").run(PLAN, AS_OF)
    rows = fleet.rows("SELECT vehicle_id, tier, reason FROM results.request WHERE vehicle_id <> 'assumed'")
    assert [row[:2] for row in rows] == [(name, "required") for name in ("chosen", "failed", "old", "unpriced")]
    assert rows[1][2] == "Failed its inspection."
    assert fleet.value("SELECT tier FROM results.request WHERE vehicle_id = 'assumed'") == "could_extend"


def test_a_set_limit_requires_a_vehicle_that_reached_an_assumed_one_first(fleet):
    fleet.settings(f"{PRICED}max_life_distance = 100000\n")
    fleet.put("vehicles/v.csv", "vehicle_id,vehicle_class,in_service_date\nfar,van,2005-01-01\nnear,van,2005-01-01\n")
    fleet.put("meters/m.csv", "vehicle_id,date,meter\nfar,2025-12-31,101000\nnear,2025-12-31,50000\n").run(PLAN, AS_OF)
    assert fleet.rows("SELECT vehicle_id, tier FROM results.request ORDER BY 1") == [
        ("far", "required"),
        ("near", "could_extend"),
    ]


def test_refusing_costs_what_a_scenario_with_no_money_in_the_first_year_does(cars, tmp_path):
    fleet = cars.copy_to(tmp_path / "cars").settings(f"{CARS}[scenarios.refused]\nplan.budget = [0, 1e9]\n")
    fleet.run(["results.scenarios", "results.ranking"], AS_OF)
    approved, refused = fleet.frame("FROM results.outcomes").to_dicts()
    extra = fleet.value("SELECT extra_cost FROM results.scenarios WHERE scenario = 'refused'")
    assert refused["present_cost"] - approved["present_cost"] == approx(extra, abs=1)
    assert approved["purchase_cost"] == 30_000 * approved["vehicles"] > 0 == refused["purchase_cost"]
    assert refused["running_cost"] > approved["running_cost"] and refused["unplanned_cost"] > approved["unplanned_cost"]
    assert approved["unplanned_cost"] == approx(0.012 * approved["purchase_cost"])
    paying = (
        "SELECT refused_present_cost - approved_present_cost FROM results.candidates "
        "WHERE tier = 'pays_for_itself' AND turn = 1"
    )
    assert min(fleet.column(paying)) > 0


def test_a_refused_vehicle_runs_the_year_that_its_forecast_gives(cars):
    """It is past its limit, and its replacement takes half a year, so it runs half of each of its next two years."""
    first = "maintenance_cost + downtime_cost + loss_cost FROM results.forecasts WHERE vehicle_id = 'C14'"
    second = "running_cost FROM results.overdue_forecasts WHERE vehicle_id = 'C14' AND year = 2"
    query = "SELECT refused_running_cost, refused_past_limit_years FROM results.candidates WHERE vehicle_id = 'C14'"
    assert cars.rows(query) == [
        (approx((cars.value(f"SELECT {first}") + cars.value(f"SELECT {second}")) / 2), approx(1))
    ]


def test_a_limits_price_is_what_lifting_it_saves(cars, tmp_path):
    fleet = cars.copy_to(tmp_path / "cars")
    goal = ["results.limit_review", "results.life_curves"]
    fleet.settings(CARS.replace("life_years = 12", "life_years = 6")).run(goal, AS_OF)
    review = fleet.frame("FROM results.limit_review").row(0, named=True)
    yearly = np.array(cars.column("SELECT euac FROM results.life_curves ORDER BY service_year"))
    assert (review["limit_years"], review["economic_life_years"]) == (6, yearly.argmin() + 1)
    assert review["yearly_cost_of_limit"] == approx(yearly[5] - yearly.min()) and review["yearly_cost_of_limit"] > 0
    assert review["added_down_days"] >= 0 and not review["is_extrapolated"]


def check_ranges(fleet, as_of=None):
    """Every range against a scenario that is written from the question's own words."""
    questions = fleet.frame("FROM results.questions WHERE need_low IS NOT NULL ORDER BY rank").to_dicts()
    scenarios = [(f"{row['rank']} {end}", row, end) for row in questions for end in ("low", "high")]
    text = "".join(f"\n[scenarios.{json.dumps(name)}]\n{row['setting']} = {row[end]}\n" for name, row, end in scenarios)
    fleet.settings(fleet.folder.settings.read_text() + text).run(["results.scenario_years"], as_of)
    needs = dict(fleet.rows("SELECT scenario, needed_cost FROM results.scenario_years WHERE year = 1"))
    assert [row[f"need_{end}"] for _, row, end in scenarios] == approx(
        [needs[name] for name, *_ in scenarios], abs=0.011
    )
    swings = [abs(row["need_high"] - row["need_low"]) for row in questions]
    assert swings == sorted(swings, reverse=True) and min(swings) > 0
    return [row["setting"] for row in questions]


def test_each_questions_range_is_what_a_scenario_gives(own_demo):
    """Two limits share their trials, and a price, which moves other classes' resale, has its own."""
    text = own_demo.folder.settings.read_text()
    for line in (
        "max_life_years = 9\n",
        "max_life_years = 7\n",
        "purchase_price = 550000\n",
        "max_life_distance = 125000\n",
    ):
        assert text.count(line) == 1
        text = text.replace(line, "")
    text += '[classes."refuse truck".rebuild]\ncost = 60000\nadded_years = 4\nmaintenance_ratio = 0.5\n'
    settings = check_ranges(own_demo.settings(text).run(["results.questions"]))
    assert {'classes."patrol car".max_life_years', "classes.bus.purchase_price"} <= set(settings) and len(settings) >= 3


def test_nothing_is_asked_where_all_is_set(fleet):
    fleet.settings(f"{PRICED}max_life_years = 10\n")
    fleet.put("vehicles/v.csv", "vehicle_id,vehicle_class,model_year\nA,van,2010\n").run(["results.questions"], AS_OF)
    assert fleet.rows("FROM results.questions") == []


def test_a_price_is_asked_for_before_anything_else_about_its_class(fleet):
    register = [(f"V{year}", "van", year) for year in (2018, 2019, 2020)]
    fleet.put("vehicles/v.csv", table("vehicle_id,vehicle_class,model_year", *register))
    asked = fleet.run(["results.questions"], "2024-12-31").column("SELECT setting FROM results.questions")
    assert asked == ["classes.van.purchase_price", "classes.van.max_life_years"]


def test_a_missing_price_a_missing_class_and_unused_money_are_asked_about(fleet):
    register = [("A", "van", 2010, None), ("B", None, 2014, 9000), ("C", None, 2012, 9000)]
    fleet.put("vehicles/v.csv", table("vehicle_id,vehicle_class,model_year,purchase_price", *register))
    fleet.put("maintenance/m.csv", "vehicle_id,date,cost,Shop fee\nA,2025-12-30,100,7\nA,2025-12-31,200,9\n")
    rows = fleet.run(["results.questions"], AS_OF).rows("SELECT setting, question, need_low FROM results.questions")
    by_setting = {setting: rest for setting, *rest in rows}
    assert by_setting["classes.van.purchase_price"][1] is None
    assert by_setting["classes.unclassified.max_life_years"][0].startswith("What are the 2 vehicles with no class")
    assert rows[-1][0] is None and '"Shop fee" (16.00)' in rows[-1][1]


def test_a_vehicle_that_is_due_after_the_plan_is_said_to_be(fleet):
    fleet.settings(f"{PRICED}max_life_years = 10\n")
    fleet.put("vehicles/v.csv", "vehicle_id,vehicle_class,model_year\nA,van,2024\n").run(PLAN, AS_OF)
    assert fleet.value("SELECT reason FROM results.ranking").endswith(
        "It needs no order until 2034, which is after the plan's last year."
    )


def test_bicycles_follow_the_vehicles_that_cannot_be_planned(fleet):
    register = [("bike", "Bike", 1999), ("trailer", "Trailer", 1999), ("van", "Cargo van", 2015)]
    fleet.put("vehicles/v.csv", table("vehicle_id,description,model_year", *register)).run(PLAN, AS_OF)
    assert fleet.value("SELECT vehicle_id FROM results.ranking WHERE rank = 1") == "van"
