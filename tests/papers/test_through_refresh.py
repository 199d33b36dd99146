"""The papers' vehicles as `totals` files, through the command."""

import pytest
from pytest import approx

from tests.commands import run_command
from tests.papers import tables as t
from tests.support import Fleet, table

AS_IN_THE_PAPERS = 'depreciation = "exponential"\ndowntime_formula = "paper"\n'


def refreshed(root, settings, vehicles, totals):
    fleet = (
        Fleet(root, "[economics]\ndiscount_rate = 0.1\ninflation_rate = 0\n" + AS_IN_THE_PAPERS + settings)
        .put("vehicles/v.csv", vehicles)
        .put("totals/t.csv", totals)
    )
    done = run_command("refresh", root)
    assert done.returncode == 0, done.stderr
    return fleet


@pytest.mark.slow
def test_shurrab_tables_2_and_4(tmp_path):
    fleet = refreshed(
        tmp_path,
        '[forecast]\nmethod = "rolling_trend"\n[classes.A]\npurchase_price = 8500\nsalvage_value = 1850\n'
        "max_life_years = 13\ndowntime_cost_per_day = 23\npriority = 0.25\n",
        "vehicle_id,vehicle_class,in_service_date,market_value\nx,A,1993-01-01,4000\n",
        table(
            "vehicle_id,year,maintenance_cost,down_days",
            *zip("x" * 7, range(1993, 2000), t.PICKUP_COSTS, t.PICKUP_DOWN_DAYS, strict=True),
        ),
    )
    forecast = fleet.frame("FROM results.forecasts ORDER BY year")
    assert forecast["maintenance_cost"].round().to_list() == t.TABLE_2_COSTS
    assert forecast["down_days"].round().to_list() == t.TABLE_4_DAYS
    assert forecast["market_value"].to_list() == approx([4000 * (1850 / 4000) ** (year / 6) for year in range(1, 7)])
    # Table 8's first four years; its last two come from costs that its own forecast does not give.
    assert fleet.column("SELECT marginal_cost FROM results.strategies ORDER BY year")[:4] == approx(
        [2177, 2190, 2207, 2257], abs=2
    )


def test_shurrab_table_7_from_the_class_record(tmp_path):
    sample = [
        ("sample", 1980 + year, cost, days)
        for year, (cost, days) in enumerate(zip(t.TABLE_5_COSTS, t.TABLE_5_DAYS, strict=True))
    ]
    settings = (
        "[economics]\ndiscount_rate = 0.1\ninflation_rate = 0\n"
        + AS_IN_THE_PAPERS
        + '[forecast]\nmethod = "rolling_trend"\n[classes.A]\n'
    )
    fleet = Fleet(
        tmp_path,
        settings + "purchase_price = 8500\nsalvage_value = 1850\nmax_life_years = 13\ndowntime_cost_per_day = 23\n"
        "priority = 0.25\n",
    )
    fleet.put("vehicles/v.csv", "vehicle_id,vehicle_class,in_service_date\nsample,A,1980-01-01\n")
    fleet.put("totals/t.csv", table("vehicle_id,year,maintenance_cost,down_days", *sample)).run()
    assert fleet.value("SELECT annual_cost FROM results.economic_life WHERE method = 'euac'") == approx(
        2341.55, abs=0.01
    )


@pytest.mark.slow
def test_owu_edokpia_table_2_1(tmp_path):
    fleet = refreshed(
        tmp_path,
        "[forecast]\nlog_ratio_cost_unit = 1e4\nlog_ratio_value_unit = 1e6\n[classes.bus]\nmax_life_years = 10\n",
        "vehicle_id,vehicle_class,in_service_date,purchase_price\nbus,bus,2013-01-01,4500000\n",
        table(
            "vehicle_id,year,maintenance_cost,market_value",
            *zip(["bus"] * 10, range(2013, 2023), t.BUS_MAINTENANCE, t.BUS_VALUES[1:], strict=True),
        ),
    )
    lives = {
        method: rest
        for method, *rest in fleet.rows(
            "SELECT method, life_years, annual_cost, is_at_limit FROM results.vehicle_lives"
        )
    }
    assert lives["euac"] == [3, approx(880_408, abs=0.5), False]
    assert lives["uniform_annual_income"] == [3, approx(880_408, abs=0.5), False]
    assert lives["average_cost"] == [3, approx(460_333, abs=0.5), False]
    assert lives["average_present_cost"] == [10, approx(638_495, abs=0.5), True]
    for name in ("continuous_life", "vehicle_continuous_lives"):
        assert fleet.rows(
            f"SELECT estimator, exp(beta) - 1, outcome, life_years, annual_cost FROM results.{name} ORDER BY 1"
        ) == [
            ("log_ratio", approx(0.0813, abs=5e-5), "no interior optimum", None, None),
            ("mean_ratio", approx(0.3233, abs=5e-5), "no interior optimum", None, None),
            (
                "regression",
                approx(0.2609, abs=5e-5),
                "optimum",
                approx(3.582, abs=5e-4),
                approx(470_463, abs=0.5),
            ),
        ]
