"""Later stages are worked out early, and nothing else shows that they were."""

import threading
from unittest import mock

import pytest

from pipelines.stages import STAGES, working
from pipelines.stages.lookahead import Lookahead
from transforms.decide import age_standards

BY_NAME = {stage.name: stage for stage in STAGES}
PATIENCE_SECONDS = 30


def test_a_stage_is_offered_once_and_only_after_all_that_it_reads_is_written():
    written = set()
    offered = []
    with Lookahead(STAGES) as lookahead:
        for current in STAGES:
            for later in lookahead.ready_besides(current):
                assert written >= set(later.reads), later.name
                lookahead.begin(later, list)
                offered.append(later.name)
            written.update(current.writes)
            lookahead.note_done(current)
    assert len(offered) == len(set(offered))
    assert {"backtest", "vehicle_lives", "least_budget"} <= set(offered)
    assert not {"load", "ledger", "scenarios", "runs"} & set(offered)


def test_work_that_the_thread_has_not_reached_is_done_once_by_the_taker():
    is_released = threading.Event()
    doers = []

    def slow():
        is_released.wait(PATIENCE_SECONDS)
        return []

    def quick():
        doers.append(threading.current_thread())
        return ["rows"]

    with Lookahead(STAGES) as lookahead:
        lookahead.begin(BY_NAME["backtest"], slow)
        lookahead.begin(BY_NAME["policy"], quick)
        assert lookahead.take(BY_NAME["policy"]).rows == ["rows"]
        is_released.set()
    assert doers == [threading.current_thread()]


def test_an_error_in_early_work_is_raised_in_its_own_turn(own_demo, monkeypatch):
    def fail(*_):
        raise MemoryError

    monkeypatch.setattr(age_standards, "class_values", fail)
    own_demo.settings(own_demo.folder.settings.read_text().replace("discount_rate = 0.05", "discount_rate = 0.08"))
    said = []
    with working.open_runner(own_demo.folder, said.append) as runner:
        with pytest.raises(MemoryError):
            runner.run([BY_NAME["snapshot"], BY_NAME["forecasts"], BY_NAME["age_standards"]])
        assert said[-1] == BY_NAME["age_standards"].progress
        assert not runner.is_stale(BY_NAME["forecasts"]) and runner.is_stale(BY_NAME["age_standards"])


@pytest.mark.parametrize(("most_vehicles", "is_early"), [(100_000, True), (10, False)])
def test_a_very_large_fleet_runs_one_stage_at_a_time(own_demo, monkeypatch, most_vehicles, is_early):
    monkeypatch.setattr("pipelines.stages.runner._MOST_VEHICLES_TO_LOOK_AHEAD", most_vehicles)
    with (
        mock.patch.object(Lookahead, "begin") as begin,
        working.open_runner(own_demo.folder, lambda _: None, force=True) as runner,
    ):
        runner.run([BY_NAME["prices"], BY_NAME["oil_status"]])
    assert begin.called == is_early
