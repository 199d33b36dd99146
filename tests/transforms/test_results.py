import random
from datetime import date, timedelta

import polars as pl
import pytest
from polars.testing import assert_frame_equal
from pytest import approx

from tests.support import Fleet, table
from transforms.facts import periods
from warehouse import tables

col = pl.col
RANKING = ["results.ranking"]
BACKTEST = ["results.backtest"]
VANS = (
    "[economics]\ndepreciation = 'exponential'\ninflation_rate = 0\n{}\n"
    "[classes.van]\npurchase_price = 40000\nsalvage_value = 4000\n"
    "max_life_years = 12\n"
)


def vans(fleet, economics="", more="", lemon=1):
    """Twelve vans, one of each age, whose yearly cost is 900 times their age. V5 costs `lemon` times that."""
    fleet.settings(VANS.format(economics) + more)
    fleet.put(
        "vehicles/v.csv",
        table(
            "vehicle_id,vehicle_class,in_service_date",
            *((f"V{age}", "van", f"{2025 - age}-01-01") for age in range(1, 13)),
        ),
    )
    totals = [
        (f"V{age}", year, 900 * (age + year - 2024) * (lemon if age == 5 else 1), 10_000, 2000)
        for age in range(1, 13)
        for year in range(max(2019, 2025 - age), 2025)
    ]
    return fleet.put("totals/t.csv", table("vehicle_id,year,maintenance_cost,distance,fuel_cost", *totals))


def test_every_result_table_is_filled_by_the_demo(demo):
    empty = [name for name in tables.ALL if not demo.value(f"SELECT count(*) FROM {name}")]
    assert set(empty) <= {
        "model.added_vehicles",
        "records.meters",
        "records.classes",
        "records.budgets",
        "results.questions",  # Everything is set.
        "records.totals",
        "model.own_trends",
        "records.decisions",
        "results.decisions",
        "results.commitments",
        "audit.quarantine",
        "audit.left_out",
        "model.lifetime_costs",
        "results.capital_plan_overdue",
    }


def test_strategies_and_ranks_follow_from_the_published_figures(demo):
    rows = demo.frame(
        "FROM results.strategies JOIN results.forecasts USING (vehicle_id, year) JOIN (SELECT vehicle_id, "
        "sale_proceeds AS now FROM results.ranking) USING (vehicle_id) ORDER BY 1, 2"
    )
    rows = rows.sort("vehicle_id", "year").with_columns(
        again=col("sale_proceeds").shift().over("vehicle_id").fill_null(col("now")) * 1.05
        - col("sale_proceeds")
        + pl.sum_horizontal("maintenance_cost", "fuel_cost", "other_cost", "downtime_cost", "loss_cost"),
        future=((col("marginal_cost") - col("challenger_euac")) * 1.05 ** (col("year").max() - col("year")))
        .cum_sum(reverse=True)
        .over("vehicle_id"),
    )
    assert rows["marginal_cost"].to_list() == approx(rows["again"].to_list())
    assert rows["fwca"].to_list() == approx(rows["future"].to_list(), abs=1e-6)
    ranking = demo.frame("FROM results.ranking ORDER BY rank")
    due = ranking.filter(col("verdict").is_in(["replace_now", "past_limit"]))
    assert set(due["queue_group"]) <= {"due", "surplus"}
    assert ranking["queue_group"].drop_nulls().unique(maintain_order=True).to_list() == ["due", "in_time", "surplus"]
    assert set(rows.filter("is_best", year=1)["vehicle_id"]) >= set(ranking.filter(verdict="replace_now")["vehicle_id"])


@pytest.mark.parametrize("rate", [0, 0.05])
def test_the_class_life_is_that_of_the_known_costs(fleet, rate):
    def euac(life):
        present = (
            40_000
            - 40_000 * 0.1 ** (life / 12) / (1 + rate) ** life
            + sum((900 * age + 2000) / (1 + rate) ** age for age in range(1, life + 1))
        )
        return present / sum((1 + rate) ** -age for age in range(1, life + 1))

    vans(fleet, f"discount_rate = {rate}").run(["results.economic_life"])
    [(life, cost)] = fleet.rows("SELECT life_years, annual_cost FROM results.economic_life WHERE method = 'euac'")
    best = min(map(euac, range(1, 13)))
    assert euac(life) == approx(best, rel=0.002)
    assert cost == approx(best, rel=0.01)


def test_a_bad_vehicle_comes_first_and_its_reason_has_the_figures(fleet):
    first = vans(fleet, lemon=3).run(RANKING).frame("FROM results.ranking WHERE rank = 1").row(0, named=True)
    assert (first["vehicle_id"], first["verdict"], first["basis"], first["replace_in_year"]) == (
        "V5",
        "replace_now",
        "economic",
        1,
    )
    assert f"waiting a year costs {first['deferral_cost']:,.0f}" in first["reason"]
    assert first["replace_probability"] > 0.95
    assert fleet.rows("SELECT verdict FROM results.ranking WHERE vehicle_id = 'V12'") == [("past_limit",)]
    assert fleet.value(
        "SELECT repair_limit > market_value / 2 AND replace_probability < 0.5 FROM results.ranking WHERE vehicle_id "
        "= 'V2'"
    )


def test_the_challenger_does_the_defenders_work(demo):
    assert (
        demo.value("SELECT corr(yearly_use, challenger_euac) FROM results.ranking WHERE vehicle_class = 'bus'") > 0.95
    )


def test_a_register_alone_is_ranked_by_age(fleet):
    fleet.settings("[classes.car]\nmax_life_years = 8\n[classes.bus]\nmax_life_years = 20\n")
    fleet.put(
        "vehicles/v.csv",
        "vehicle_id,vehicle_class,model_year,retired_date\nold bus,bus,2010,\nold car,car,2016,\nnew,car,2026,\n"
        "sold,car,2001,2020-01-01\nunknown,car,,\n",
    ).run()
    assert fleet.rows("SELECT vehicle_id, verdict, basis, deferral_cost FROM results.ranking ORDER BY rank") == [
        ("old car", "past_limit", "age", None),
        ("old bus", "keep", "age", None),
        ("new", "keep", "age", None),
        ("unknown", "not_enough_data", None, None),
    ]
    assert "add a year of work orders" in fleet.value(
        "SELECT message FROM audit.findings WHERE subject = 'results.economic_life'"
    )


def test_a_class_of_one_a_new_vehicle_and_a_sold_one_are_ordinary(fleet):
    vans(fleet).put(
        "vehicles/more.csv",
        "vehicle_id,vehicle_class,in_service_date,purchase_price,retired_date,sale_price\nnew,van,2024-12-31,,,\n"
        "sold,van,2012-01-01,,2023-06-01,3000\ncrane,crane,2020-01-01,900000,,\n",
    )
    fleet.put("totals/crane.csv", "vehicle_id,year,maintenance_cost\ncrane,2024,20000\nsold,2023,5000\n").run()
    ranked = {
        vehicle: rest
        for vehicle, *rest in fleet.rows(
            "SELECT vehicle_id, basis, replace_in_year IS DISTINCT FROM 1, is_thin_data FROM results.ranking"
        )
    }
    assert ranked["new"] == ranked["crane"] == ["economic", True, True]
    assert "sold" not in ranked
    origins = dict(fleet.rows("SELECT setting, origin FROM audit.assumptions"))
    assert [
        origins[key]
        for key in ("classes.van.purchase_price", "classes.crane.purchase_price", "economics.discount_rate")
    ] == ["set", "estimated", "default"]


def test_a_second_run_and_shuffled_rows_and_files_change_nothing(demo, own_demo, tmp_path):
    expected = demo.contents("facts", "results")
    assert own_demo.run(force=True).contents("facts", "results") == expected
    shuffled, dice = Fleet(tmp_path / "shuffled", demo.folder.settings.read_text()), random.Random(1)
    for kind in demo.folder.inbox.iterdir():
        rows = pl.read_csv(kind / "*.csv", infer_schema=False).sample(fraction=1, shuffle=True, seed=1)
        for part in rows.iter_slices(rows.height // 3 + 1):
            shuffled.put(f"{kind.name}/{dice.random()}.csv", part.write_csv())
    found = shuffled.run().contents("facts", "results")
    assert found | {"results.attention": None} == expected | {"results.attention": None}
    without_lines = "SELECT * EXCLUDE (file, line) FROM results.attention ORDER BY rank"
    assert shuffled.rows(without_lines) == demo.rows(without_lines)


def test_the_names_of_classes_and_vehicles_change_no_answer(tmp_path):
    def answers(classes, ids):
        fleet, dice = Fleet(tmp_path / classes[0], "[economics]\ninflation_rate = 0\n"), random.Random(1)
        register = [(name, classes[n % 2], 2012 + n % 12, 30_000 + n) for n, name in enumerate(ids)]
        jobs = [
            (name, f"{year}-{month:02}-15", round(dice.expovariate(1 / (150 * (year - bought + 1))), 2))
            for name, _, bought, _ in register
            for year in range(max(bought, 2021), 2026)
            for month in range(1, 13, 2)
        ]
        fleet.put("vehicles/all.csv", table("vehicle_id,vehicle_class,model_year,purchase_price", *register))
        fleet.put("maintenance/all.csv", table("vehicle_id,date,cost", *jobs)).run(["results.ranking"])
        ranked = fleet.rows("SELECT vehicle_id, replace_probability, deferral_cost, rank FROM results.ranking")
        return [figure for row in sorted(ranked, key=lambda row: ids.index(row[0])) for figure in row[1:]]

    ids = [f"V{n:02}" for n in range(80)]
    first = answers(("car", "van"), ids)
    assert any(0.2 < chance < 0.8 for chance in first[::3])
    assert answers(("wagon", "bus"), ids[::-1]) == approx(first, rel=1e-4)


def test_the_size_of_a_batch_changes_only_rounding(demo, own_demo, monkeypatch):
    monkeypatch.setattr(periods, "BATCH_VEHICLES", 37)
    assert "ledger" in own_demo.run("facts", force=True).redone
    for name in ("vehicle_months", "vehicle_years", "trailing_years"):
        assert_frame_equal(
            *(fleet.frame(f"FROM facts.{name} ORDER BY 1, 2") for fleet in (demo, own_demo)), abs_tol=0.002
        )


def test_nothing_after_the_as_of_date_is_used(demo, own_demo, tmp_path):
    cut = Fleet(tmp_path / "cut", demo.folder.settings.read_text())
    for path in demo.folder.inbox.glob("*/*.csv"):
        if path.stem != "2025":
            cut.put(f"{path.parent.name}/{path.name}", path.read_bytes())
    assert own_demo.run(as_of="2024-12-31").contents("results") == cut.run(as_of="2024-12-31").contents("results")


def test_the_backtest_does_not_see_the_hidden_year(demo, own_demo):
    for kind, change in (
        ("maintenance", {"cost": col("cost") * 3}),
        ("fuel", {"meter": col("meter") + pl.int_range(pl.len()) // 10}),
    ):
        path = own_demo.folder.inbox / kind / "2025.csv"
        pl.read_csv(path).with_columns(**change).write_csv(path)
    query = (
        "SELECT actual_mean, actual_mean + bias FROM results.backtest WHERE measure = 'maintenance_cost' ORDER BY "
        "method"
    )
    for (actual, forecast), (tripled, same) in zip(demo.rows(query), own_demo.run(BACKTEST).rows(query), strict=True):
        assert (tripled, same) == approx((3 * actual, forecast), rel=1e-6)


def test_same_as_last_year_is_scored_as_by_hand(fleet):
    assert vans(fleet).run(BACKTEST).rows(
        "SELECT vehicles, mean_absolute_error, bias FROM results.backtest WHERE method = 'last_year'"
    ) == [(11, approx(900), approx(-900))]


def test_alternatives_are_chosen_by_cost_and_range(fleet):
    option = (
        '[[classes.van.alternatives]]\nname = "{}"\npurchase_price = 45000\ngrant = {}\ncharger_cost = 1000\n'
        "energy_use = 0.5\nenergy_price = 0.1\nco2_kg_per_unit = 0.4\ndaily_range = {}\n"
    )
    used = '[[classes.van.alternatives]]\nname = "used"\npurchase_price = 39000\nage_years = 4\n'
    vans(fleet, more=option.format("far", 6000, 61) + option.format("near", 20000, 59) + used).put(
        "vehicles/mpg.csv", "vehicle_id,fuel_economy,fuel_type\nV8,20,diesel\n"
    ).run(RANKING)
    # 10,000 miles in 250 days, and half as much again on a busy one, is 60.
    assert fleet.rows(
        "SELECT challenger, is_feasible, is_chosen FROM results.challengers WHERE vehicle_id = 'V8' ORDER BY 1"
    ) == [
        ("far", True, True),
        ("like for like", True, False),
        ("near", False, False),
        ("used", True, False),
    ]
    assert fleet.rows("SELECT purchase_price, co2_change_kg FROM results.ranking WHERE vehicle_id = 'V8'") == [
        (40_000, approx(10_000 * 0.5 * 0.4 - 500 * 10.18, rel=0.001))
    ]


def test_without_a_budget_the_plan_follows_the_verdicts(fleet):
    vans(fleet, lemon=2).run(RANKING)
    planned = dict(fleet.rows("SELECT vehicle_id, year FROM results.capital_plan WHERE replacement = 1"))
    assert planned == dict(fleet.rows("SELECT vehicle_id, due_year FROM results.ranking WHERE due_year <= 10"))
    assert fleet.value("SELECT count(*) FROM results.capital_plan WHERE replacement = 2") > 0


def test_a_small_budget_names_what_stays_past_its_limit_and_honours_pins(fleet):
    vans(
        fleet,
        more="[plan]\nbudget = [0, 40000, 39999, 40000]\nyears = 6\nfiscal_year_start_month = 7\n"
        'pins = { V1 = 2029, V2 = 3 }\nexclude = ["V11", "nobody"]\n',
    ).run()
    assert fleet.rows("SELECT year, fiscal_year, purchase_cost FROM results.capital_plan_years") == [
        (y, 2025 + y, cost) for y, cost in enumerate([0, 40_000, 0, 40_000, 40_000, 40_000], 1)
    ]
    planned = dict(fleet.rows("SELECT vehicle_id, year FROM results.capital_plan"))
    assert (planned["V1"], planned["V12"], planned.get("V11")) == (4, 2, None)
    overdue = dict(fleet.rows("SELECT vehicle_id, is_pin_missed FROM results.capital_plan_overdue"))
    assert (overdue["V12"], overdue["V2"]) == (False, True)
    assert {"unused_setting", "pins_missed", "kept_past_limit"} <= fleet.findings()


def test_the_demos_plan_keeps_its_budget_and_beats_oldest_first(demo):
    assert demo.value(
        "SELECT bool_and(spent <= budget) FROM results.capital_plan_years JOIN (SELECT year, sum(purchase_cost) AS "
        "spent FROM results.capital_plan GROUP BY 1) USING (year)"
    )
    assert demo.value("SELECT oldest_first_saving > 0 FROM results.capital_plan_summary")
    assert demo.rows("SELECT bound, gap FROM results.capital_plan_summary") == [(None, None)]


def test_reserves_by_every_method(fleet):
    # For two years, 3 of 60 buses are down on each of the first 300 days of a year, and 12 on each of the rest.
    fleet.settings("[classes.bus]\npeak_demand = 52\npurchase_price = 1e5\ndowntime_cost_per_day = 500\n")
    fleet.put("vehicles/v.csv", table("vehicle_id,vehicle_class,model_year", *((n, "bus", 2015) for n in range(60))))
    outages = [
        ((day * 13 + n) % 60, date(2022, 1, 1) + timedelta(days=day), 24)
        for day in range(730)
        for n in range(3 if day % 365 < 300 else 12)
    ]
    fleet.put("downtime/d.csv", table("vehicle_id,start_time,hours", *outages)).run(
        ["results.repair_time", "results.reserve"]
    )
    found = {
        method: rest
        for method, *rest in fleet.rows("SELECT method, reserve_vehicles, is_recommended FROM results.reserve")
    }
    mean_down = (3 * 300 + 12 * 65) / 365
    assert found["paper"] == [approx(60 / 365), False]
    assert found["paper_observed_outages"] == [approx(mean_down, rel=0.001), False]
    assert (found["service_level"], found["observed"], found["transit_rule"]) == (
        [8, False],
        [13, True],
        [10, False],
    )
    assert fleet.rows("SELECT spare_shortfall, fieldable_vehicles FROM results.reserve WHERE is_recommended") == [
        (5, 48)
    ]
    assert fleet.rows("SELECT reserve_vehicles, covered_share FROM results.reserve_backtest") == [(13, 1)]
    up = 1 - mean_down / 60
    assert fleet.value("SELECT availability FROM results.repair_time WHERE mttr_ratio = 0.5") == approx(
        up / (up + (1 - up) / 2)
    )


def test_faster_repair_lowers_cost_and_leaves_the_observed_case_as_it_is(demo):
    sweep = demo.frame("FROM results.repair_time WHERE vehicle_class = 'bus' ORDER BY mttr_ratio")
    assert (
        sweep["annual_cost"].is_sorted()
        and sweep["availability"].is_sorted(descending=True)
        and sweep["roi"].null_count() == 0
    )
    assert sweep.filter(mttr_ratio=1)["annual_cost"][0] == approx(
        demo.value("SELECT annual_cost FROM results.economic_life WHERE vehicle_class = 'bus' AND method = 'euac'")
    )


def test_oil_restarts_at_a_change_and_lasting_iron_reaches_the_reason(fleet):
    samples = [
        ("V3", "2024-01-01", 100, "", 60, 9), ("V3", "2024-02-01", 300, "", 120, 8),
        ("V3", "2024-03-01", 50, "", 70, 9), ("V3", "2024-04-01", 250, "", 110, 8),
        ("V4", "2024-01-01", 100, "yes", 200, 2), ("V4", "2024-02-01", 100, "", 10, 9),
        ("V4", "2024-03-01", 200, "", 20, 8), ("V4", "2024-04-01", 300, "", 30, 7),
    ]  # fmt: skip
    vans(fleet, more="oil_limits = { tbn = { lower = 5 } }\n").put(
        "oil/o.csv", table("Unit ID,Sampled Date,Oil Hours,Fluid Changed,Fe,TBN", *samples)
    ).run()
    assert fleet.rows(
        "SELECT vehicle_id, analyte, samples, smoothed_forecast, status, use_to_limit, is_persistent FROM "
        "results.oil_status ORDER BY 1, 2"
    ) == [
        ("V3", "iron", 2, 90, "alert", 0, True),
        ("V3", "tbn", 2, 8.5, "ok", approx(600), False),
        ("V4", "iron", 3, 22.5, "ok", approx(600), False),
        ("V4", "tbn", 3, 7.75, "ok", approx(200), False),
    ]
    assert fleet.column("SELECT vehicle_id FROM results.ranking WHERE reason LIKE '%iron stayed high%engine%'") == [
        "V3"
    ]


def test_yardsticks(fleet):
    vans(fleet, more="rule_years = 10\nrule_distance = 85000\n").put(
        "vehicles/c.csv", "vehicle_id,condition\nV3,poor\n"
    ).run()
    assert fleet.column("SELECT vehicle_id FROM results.yardsticks WHERE is_due_by_rule ORDER BY 1") == [
        "V10",
        "V11",
        "V12",
        "V9",
    ]
    # Age 3 of 10, 30,000 of 85,000 miles, and 5,400 spent of half of 40,000: two points each.
    assert fleet.rows(
        "SELECT age_points, use_points, visit_points, cost_points, condition_points, points FROM results.yardsticks "
        "WHERE vehicle_id = 'V3'"
    ) == [(2, 2, None, 2, 4, 12.5)]
    differing = (
        "SELECT sum(if(is_due_by_rule, keeping_advantage, -keeping_advantage)) FROM results.yardsticks "
        "JOIN results.ranking USING (vehicle_id) WHERE is_due <> is_due_by_rule AND verdict <> 'past_limit'"
    )
    saving = fleet.value("SELECT yearly_saving FROM results.yardstick_savings WHERE yardstick = 'rule'")
    assert saving == approx(fleet.value(differing), abs=0.05)


def test_one_typo_is_reported_and_moves_little(demo, own_demo):
    van = demo.value("SELECT vehicle_id FROM results.ranking WHERE vehicle_class = 'van' AND age_years > 4 LIMIT 1")
    for kind in ("maintenance", "fuel"):
        own_demo.put(f"{kind}/typo.csv", f"vehicle_id,date,cost\n{van},2025-06-01,1234567\n")
    own_demo.run()
    assert all(
        "typo.csv line 2" in m for m in own_demo.column("SELECT message FROM audit.findings WHERE finding = 'outlier'")
    )
    assert own_demo.value("SELECT count(*) FROM audit.findings WHERE finding = 'outlier'") == 2
    for query, within in (
        ("SELECT annual_cost FROM results.economic_life WHERE vehicle_class = 'van' AND method = 'euac'", 0.1),
        (f"SELECT fuel_cost FROM results.forecasts WHERE vehicle_id = '{van}' AND year = 1", 0.2),
    ):
        assert own_demo.value(query) == approx(demo.value(query), rel=within)
