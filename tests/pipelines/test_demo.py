"""The simulated fleet's files, read as a fleet manager would read them."""

import polars as pl
import pytest
from pytest import approx

from pipelines.demo.writing import write_demo
from pipelines.fleet.folder import Folder

col = pl.col


@pytest.fixture(scope="module")
def inbox(tmp_path_factory):
    folder = Folder(tmp_path_factory.mktemp("simulated") / "fleet")
    write_demo(folder, 2000, 2, 1)
    return folder.inbox


@pytest.fixture(scope="module")
def register(inbox):
    return pl.read_csv(inbox / "vehicles/register.csv", try_parse_dates=True, infer_schema_length=None)


def test_departments_fit_their_classes(register):
    assert set(register.filter(vehicle_class="bus")["department"]) == {"Transit"}
    assert set(register.filter(department="Police")["vehicle_class"]) == {"patrol car", "sedan"}
    assert register["fund"].null_count() == 0


def test_maintenance_is_near_baltimores(inbox, register):
    jobs = pl.read_csv(inbox / "maintenance/2025.csv").filter(col("work_type") != "accident")
    spent = jobs.group_by("vehicle_id").agg(col("cost").sum())
    middle_aged = register.filter(col("retired_date").is_null(), col("model_year").is_between(2018, 2021))
    costs = middle_aged.join(spent, on="vehicle_id", how="left").with_columns(col("cost").fill_null(0))
    # Baltimore County's means at four to eight years old, in 2020.
    for name, cost in {"sedan": 1023, "patrol car": 2638, "pickup": 1196, "van": 1099}.items():
        assert costs.filter(vehicle_class=name)["cost"].mean() == approx(cost * 1.03**5, rel=0.2)


def test_odometers_and_fills_are_plausible(inbox, register):
    fills = pl.read_csv(inbox / "fuel/2025.csv").join(register, on="vehicle_id").filter(fuel_type="petrol")
    odometers = fills.group_by("vehicle_id").agg(col("meter").median(), pl.len()).filter(col("len") > 4)
    assert 150_000 < odometers["meter"].max() < 260_000  # Baltimore's highest is 261,297.
    assert fills["quantity"].max() < 45


def test_a_few_vehicles_are_bought_used_and_for_less(register):
    sedans = register.filter(vehicle_class="sedan")
    used = sedans.filter(col("in_service_date").dt.year() >= col("model_year") + 2)
    assert 0.01 < len(used) / len(sedans) < 0.08
    assert used["purchase_price"].mean() < 0.8 * sedans["purchase_price"].mean()
