"""A stage's signature is its lineage, and only stale stages are redone."""

from datetime import date
from typing import Annotated
from unittest import mock

import polars as pl
import pytest

from pipelines.stages import STAGES, leading_to, runner, working
from pipelines.stages.stage import Stage
from tests.support import stages_through
from transforms.decide import forecasts, strategies
from transforms.decide.plan import places
from transforms.facts import periods
from transforms.inputs import AsOf
from warehouse import tables
from warehouse.declaration import Parts
from warehouse.errors import FleetError
from warehouse.tables import facts, model, plan_results, vehicle_results

EVERY_RUN = ["load", "snapshot", "runs"]
ANSWERS = ("facts", "model", "results")


def stages(layer):
    return [stage for stage in STAGES if stage.writes[0].layer == layer]


def change(fleet, old, new):
    text = fleet.folder.settings.read_text()
    assert old in text
    return fleet.settings(text.replace(old, new))


def test_every_table_has_one_writer_which_runs_before_its_readers():
    written = []
    for stage in STAGES:
        assert set(stage.reads) <= set(written), stage.name
        written += stage.writes
    assert sorted(table.name for table in written) == sorted(tables.ALL)


def test_the_plan_is_built_from_the_strategies_and_they_from_the_model():
    [plan] = [stage for stage in STAGES if plan_results.CAPITAL_PLAN in stage.writes]
    assert vehicle_results.STRATEGIES in plan.reads
    assert model.COST_COEFFICIENTS in [t for stage in leading_to([vehicle_results.STRATEGIES]) for t in stage.writes]


def test_a_parameter_must_say_where_it_comes_from():
    def vague(vehicles: pl.DataFrame) -> facts.Coverage: ...

    with pytest.raises(TypeError, match="vehicles in the stage vague"):
        _ = Stage(vague, "").reads


def test_a_stage_cannot_write_a_table_that_it_does_not_declare():
    def sly(as_of: AsOf) -> Annotated[Parts, facts.COVERAGE]:
        yield {facts.VEHICLES: pl.DataFrame()}

    with pytest.raises(TypeError, match=r"does not declare that it writes.*facts\.vehicles"):
        list(Stage(sly, "").rows({"as_of": date(2025, 1, 1)}))


def test_a_stage_runs_on_small_frames_alone():
    # The first two years of Table 8 in Shurrab et al. (2016).
    found = strategies.strategies(
        forecasts=pl.DataFrame(
            {"vehicle_id": "x", "year": [1, 2], "maintenance_cost": [1293.0, 1413.0], "sale_proceeds": [3516.0, 3091.0]}
        ).with_columns(fuel_cost=0.0, other_cost=0.0, downtime_cost=0.0, loss_cost=0.0),
        replacements=pl.DataFrame({"vehicle_id": ["x"], "challenger_euac": 2180.0}),
        vehicle_terms=pl.DataFrame({"vehicle_id": ["x"], "sale_proceeds": 4000.0, "years_left": 2, "earliest_year": 1}),
        rate=0.1,
    )
    assert found.select(pl.col("marginal_cost").round(), "is_best").rows() == [(2177, False), (2190, True)]


def test_with_nothing_changed_nothing_is_redone(own_demo):
    assert own_demo.run().redone == EVERY_RUN


@pytest.mark.slow
@pytest.mark.parametrize(
    ("old", "new", "redone", "spared"),
    [
        ("discount_rate = 0.05", "discount_rate = 0.08", "ranking", ["ledger", "cost_curves", "backtest"]),
        ("inflation_rate = 0.03", "inflation_rate = 0.09", "ledger", ["daily_counts"]),
        ("budget = [", "budget = [1, ", "capital_plan", ["comparisons", "forecasts", "cost_curves"]),
        ("per_day = 400", "per_day = 500", "forecasts", ["vehicles", "cost_curves"]),
    ],
)
def test_a_changed_setting_redoes_what_reads_it_and_equals_a_rebuild(
    own_demo, loaded_demo, tmp_path, old, new, redone, spared
):
    change(own_demo, old, new).run()
    assert redone in own_demo.redone and not set(spared) & set(own_demo.redone)
    rebuilt = change(loaded_demo.copy_to(tmp_path / "again"), old, new).run()
    assert own_demo.contents(*ANSWERS) == rebuilt.contents(*ANSWERS)


def test_the_plan_its_scenarios_and_the_least_budget_share_one_planner(own_demo):
    own_demo.settings(own_demo.folder.settings.read_text().partition("[scenarios")[0])
    stages = [stage for stage in STAGES if stage.name in ("capital_plan", "scenarios", "least_budget")]
    with (
        mock.patch.object(places, "planned_vehicles", wraps=places.planned_vehicles) as gathering,
        working.open_runner(own_demo.folder, print, force=True) as forced,
    ):
        assert len(forced.run(stages)) == 3
    assert gathering.call_count == 1


def test_a_new_version_of_the_product_redoes_everything(own_demo, monkeypatch):
    monkeypatch.setattr(runner, "code_version", lambda: "newer")
    assert own_demo.run("facts").redone == [stage.name for stage in stages_through("facts")]


def test_results_made_before_their_facts_are_not_published(own_demo):
    before = own_demo.folder.warehouse.read_bytes()
    change(own_demo, "inflation_rate = 0.03", "inflation_rate = 0.09")
    with working.open_runner(own_demo.folder, lambda _: None) as out_of_order:
        out_of_order.run([*stages("results"), *stages("facts"), *stages("model"), *stages("audit")])
        with pytest.raises(FleetError, match=r"stale.*results\.forecasts"):
            working.publish(out_of_order)
    assert own_demo.folder.warehouse.read_bytes() == before


def test_a_misspelt_column_fails_its_check(own_demo, monkeypatch):
    by_year = forecasts.by_year

    def misspelling(*arguments, **columns):
        return by_year(*arguments, **columns).rename({"maintenance_cost": "maintenence_cost"}, strict=False)

    monkeypatch.setattr(forecasts, "by_year", misspelling)
    change(own_demo, "per_day = 400", "per_day = 500")
    with pytest.raises(FleetError, match=r"results\.forecasts failed its check pandera: column maintenance_cost is"):
        own_demo.run()


def test_a_large_stage_that_dies_after_making_room_is_stale_whatever_the_settings(demo, own_demo, monkeypatch):
    monkeypatch.setattr(runner, "_FEWEST_CELLS_WORTH_FREEING", 10_000)
    with mock.patch.object(periods, "periods", side_effect=MemoryError), pytest.raises(MemoryError):
        change(own_demo, "inflation_rate = 0.03", "inflation_rate = 0.09").run("facts")
    change(own_demo, "inflation_rate = 0.09", "inflation_rate = 0.03").run("facts")
    assert "ledger" in own_demo.redone and own_demo.contents("facts") == demo.contents("facts")
