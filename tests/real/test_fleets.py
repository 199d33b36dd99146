"""Real fleets' files, unedited. The right answers are those of the README beside them."""

import numpy as np
import polars as pl
import pytest
from pytest import approx

from core import oil
from core.regression import fit_power_law
from core.resale import ResaleCurve, default_curve, fit_resale_curve
from pipelines.fleet.folder import Folder
from pipelines.intake.drafting import init
from tests.benchmarks import plans
from tests.support import DATA, Fleet, real_fleet
from transforms.vehicle_types import IS_ROAD_VEHICLE

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(not DATA.is_dir(), reason=f"the real fleets' files are not in {DATA}"),
]


def drafted(root, name, pattern="*"):
    init(Folder(root), sorted((DATA / name).glob(pattern)), lambda _: None)
    return Fleet(root)


def check_baltimore(fleet):
    assert fleet.rows("SELECT basis, count(*) FROM results.ranking GROUP BY 1") == [("economic", 1458)]
    assert fleet.rows("SELECT sum(maintenance_cost), sum(distance) FROM facts.vehicle_years") == [
        (approx(2_314_605.45, abs=0.001), approx(19_162_905, abs=0.01))
    ]


def test_baltimores_plan_against_oldest_first(tmp_path):
    found = plans.against_oldest_first(real_fleet("baltimore", tmp_path))
    assert (found["oldest_first_saving"] > -0.01).all() and found["oldest_first_saving"].max() > 0
    assert (found["past_limit_years"] <= 1.05 * found["oldest_first_past_limit_years"]).all()


def test_baltimore(tmp_path):
    fleet = real_fleet("baltimore", tmp_path).run()
    check_baltimore(fleet)
    assert "unclassified" not in fleet.column("SELECT vehicle_class FROM results.classes")
    # Recorded cost falls with age, yet at a steady duty every class's rises.
    assert fleet.value(
        "SELECT avg(maintenance_cost) FILTER (WHERE age_years < 6) > avg(maintenance_cost) FILTER (WHERE age_years > "
        "10) FROM facts.vehicle_summary JOIN facts.vehicles USING (vehicle_id) WHERE age_years > 3"
    )
    curves = fleet.frame("FROM results.life_curves ORDER BY vehicle_class, service_year")
    assert curves.select(pl.col("maintenance_cost").diff().over("vehicle_class").min()).item() > 0
    assert fleet.value("SELECT count(DISTINCT vehicle_class) FROM results.age_standards") == 10
    assert fleet.value("SELECT count(*) FROM results.due_this_year WHERE rank <= 20 AND age_years < 2") == 0


def test_baltimore_from_init_with_no_edit(tmp_path):
    fleet = drafted(tmp_path, "baltimore", "fleet-2020.xlsx").run()
    check_baltimore(fleet)
    assert fleet.value("SELECT count(*) FROM results.classes") > 5
    # The published figures are for the fleet as one class.
    fleet.settings(fleet.folder.settings.read_text().split("\n[classes.")[0]).run()
    assert fleet.rows("SELECT use_exponent, lifetime_exponent FROM results.classes") == [approx((0.70, 0.53), abs=0.03)]
    errors = dict(fleet.rows("SELECT method, mean_absolute_error FROM results.backtest WHERE design = 'ten_fold'"))
    # The published 925 is for one dealing of the vehicles into folds. Ours is another, hence the margin.
    assert errors["pooled"] == approx(925, rel=0.01) and errors["class_mean"] == approx(1300, abs=30)


def test_baltimores_power_law():
    rows = pl.read_excel(DATA / "baltimore/fleet-2020.xlsx").filter(pl.col("purchasedate") < pl.date(2020, 1, 1))
    law = fit_power_law(rows["maintenance2020"], rows["miles2020"], rows["cumulative_miles"])
    assert (law.use_exponent, law.lifetime_exponent) == approx((0.70, 0.53), abs=0.01)


def test_baltimores_first_draft(tmp_path):
    fleet = drafted(tmp_path, "baltimore", "*draft*").run()
    assert fleet.column("SELECT rows_duplicate FROM audit.files") == [14, 14]
    assert fleet.rows("SELECT kind, field FROM audit.quarantine") == [("vehicles", "in_service_date")]
    assert fleet.value("SELECT maintenance_cost FROM records.totals WHERE vehicle_id = '31717'") == 0


@pytest.mark.parametrize(
    "make",
    [lambda root: real_fleet("toronto", root), lambda root: drafted(root, "toronto")],
    ids=["kept", "init"],
)
def test_toronto(tmp_path, make):
    fleet = make(tmp_path).run()
    ranking = fleet.frame("FROM results.ranking ORDER BY rank")
    assert ranking.height == 4614 and set(ranking["basis"]) == {"age"} and "001052" in ranking["vehicle_id"]
    types = fleet.frame("SELECT vehicle_id, vehicle_type FROM facts.vehicles")
    ranking = ranking.join(types, on="vehicle_id", maintain_order="left").with_columns(is_road=IS_ROAD_VEHICLE)
    assert ranking["is_road"].head(20).all()
    for alike in ranking.partition_by("is_road"):
        assert (alike["age_years"] / alike["max_life_years"]).is_sorted(descending=True)
    assert fleet.value("SELECT count(*) FROM facts.availability") == 4614 - 209
    means = dict(
        fleet.rows(
            "SELECT vehicle_class, round(avg(availability), 3) FROM facts.availability JOIN records.vehicles USING "
            "(vehicle_id) GROUP BY 1"
        )
    )
    assert [means[f"{weight} DUTY"] for weight in ("HEAVY", "MEDIUM", "LIGHT")] == [0.795, 0.861, 0.915]
    covers_the_mean = fleet.column(
        "SELECT reserve_vehicles > vehicles * (1 - availability) FROM results.reserve "
        "WHERE is_recommended AND vehicles >= 10"
    )
    assert len(covers_the_mean) >= 5 and all(covers_the_mean)


@pytest.mark.parametrize(
    "make", [lambda root: real_fleet("pvta", root), lambda root: drafted(root, "pvta")], ids=["kept", "init"]
)
def test_pvta(tmp_path, make):
    fleet = make(tmp_path).run()
    assert fleet.rows("SELECT count(*), count(DISTINCT vehicle_id) FROM records.fuel") == [(24_512, 151)]
    assert fleet.rows("SELECT sum(fuel_quantity), sum(fuel_cost) FROM facts.vehicle_months") == [
        (approx(760_882.58, abs=0.001), None)
    ]
    assert fleet.rows("SELECT rows_read, rows_loaded FROM audit.files WHERE kind = 'vehicles'") == [(222, 221)]
    # A diesel transit bus does 3 to 7 miles a gallon, and under 70,000 miles a year.
    buses = fleet.frame("FROM facts.vehicle_summary WHERE fuel_quantity > 2000")
    assert buses["fuel_economy"].is_between(3, 7).fill_null(False).mean() > 0.95 and buses["distance"].max() < 70_000
    assert "implausible_meters" in fleet.findings()


def test_urbana_from_init_with_no_edit(tmp_path):
    fleet = drafted(tmp_path, "urbana").run()
    assert fleet.rows("SELECT kind, rows_read, rows_loaded, rows_skipped FROM audit.files") == [("fuel", 6570, 6566, 4)]
    assert fleet.rows("SELECT count(DISTINCT vehicle_id), sum(fuel_cost) FROM facts.vehicle_years") == [
        (153, approx(186_016.07, abs=0.001))
    ]
    assert fleet.value("SELECT max(distance) FROM facts.vehicle_summary") < 60_000
    # In the last week, two petrol cards bought diesel, and a truck's card bought twice its largest fill.
    assert sorted(fleet.column("SELECT vehicle_id FROM results.attention")) == ["1", "107", "45"]


def test_excavators_from_init_with_no_edit(tmp_path):
    fleet = drafted(tmp_path, "excavators").run()
    assert fleet.column("SELECT line FROM audit.quarantine") == [3454]
    assert fleet.rows("SELECT count(*), sum(jobs), sum(maintenance_cost) FROM facts.vehicle_years") == [
        (5, 5484, approx(17_506_068.13, abs=0.001))
    ]
    assert fleet.value("SELECT affected FROM audit.findings WHERE finding = 'identical_rows'") == 358


def test_cincinnati_from_init_with_no_edit(tmp_path):
    fleet = drafted(tmp_path, "cincinnati").run()
    assert fleet.rows("SELECT count(*), count(DISTINCT vehicle_id) FROM records.maintenance") == [(332_420, 8353)]
    assert fleet.value("SELECT message FROM audit.findings WHERE finding = 'mostly_zero_costs'").startswith("87%")
    fleet.put(
        "vehicles/ages.csv",
        fleet.frame("SELECT vehicle_id, 2005 AS model_year, 30000 AS purchase_price FROM facts.vehicles").write_csv(),
    ).run()
    assert fleet.column("SELECT DISTINCT basis FROM results.ranking") == ["age"]
    assert fleet.column("SELECT DISTINCT measure FROM results.backtest") == ["jobs"]


def test_engine_oil_trends_restart_with_each_fill(tmp_path):
    samples = pl.read_csv(DATA / "engine-oil/samples.csv")
    is_new_fill = samples.select(pl.struct("Motor", "Carga").is_first_distinct()).to_series()
    assert oil.series_starts(samples["Horas Oleo"]).tolist() == is_new_fill.to_list()
    # The file has no dates, so it is given made-up ones in its own order.
    dated = samples.with_columns(date=pl.date(2020, 1, 1) + pl.duration(days=pl.int_range(pl.len()))).rename(
        {"Motor": "vehicle_id", "Horas Oleo": "oil_use"}
    )
    fleet = Fleet(tmp_path).put("oil/samples.csv", dated.write_csv()).run()
    slope, intercept = np.polyfit([369, 395, 476, 542], [6, 7, 9, 10], 1)
    assert fleet.rows(
        "SELECT samples, use_to_limit FROM results.oil_status WHERE vehicle_id = 'TE8038' AND analyte = 'iron'"
    ) == [(4, approx((90 - intercept) / slope - 542))]


def test_default_values_lie_below_retail_asking_prices():
    retail = pl.read_csv(DATA / "resale/depreciation.csv").filter(powertrain="All", vehicle_type="All", quantile=50)
    age = retail["age_bin"].to_numpy() / 12
    ratio = default_curve().share(age, age) / retail["rr"].to_numpy()
    assert (ratio < 1).all() and (ratio[age < 3] > 0.5).all()


def test_the_value_fit_finds_what_age_and_miles_take_off_a_fiesta():
    cars = pl.read_csv(DATA / "resale/uk-ford-2020.csv").filter(pl.col("model").str.strip_chars() == "Fiesta")
    cars = cars.filter(pl.col("year").is_between(2006, 2019))
    # The file has no list prices. Any that is high enough serves, since it moves only the level.
    curve = fit_resale_curve(
        2020 - cars["year"], cars["mileage"] / 10_000, cars["price"] / 20_000, ResaleCurve(0.7, 0.15, 0.03)
    )
    assert cars.height == 6465
    assert (curve.age_decay, 10 * curve.wear_decay) == approx((0.101, 0.583), abs=0.005)
