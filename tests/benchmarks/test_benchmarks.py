"""The benchmarks at a tiny size, so that they cannot rot. Nothing here depends on a time."""

import pytest

from pipelines import cli
from tests.benchmarks import accuracy, morning, speed
from tests.support import COMMAND, DATA


@pytest.mark.long
def test_speed(capsys, monkeypatch):
    in_a_process = speed.timed

    def timed(*command, code=speed.ROOT):
        """Starting the product takes longer than its work on so small a fleet."""
        if list(command[: len(COMMAND)]) != COMMAND:
            return in_a_process(*command, code=code)
        assert not cli.app([str(word) for word in command[len(COMMAND) :]], standalone_mode=False)
        return speed.Cost(seconds=1, gigabytes=1)

    monkeypatch.setattr(speed, "timed", timed)
    found = speed.main(["--vehicles", "30", "--years", "2", "--repeats", "1", "--no-release"])
    assert {"plain loading", "first refresh", "next night", "what-if"} <= found.keys()
    assert "equal a rebuild" in capsys.readouterr().out


@pytest.fixture(scope="module")
def lives(tmp_path_factory):
    return accuracy.one_fleet(tmp_path_factory.mktemp("lives"), "linear", repair_level=3, vehicles=200, seed=1)


@pytest.mark.long
def test_accuracy(lives):
    assert not all(lives["life_at_limit"])
    assert sum(excess >= 0.01 for excess in lives["life_excess"]) <= 1


@pytest.mark.long
@pytest.mark.xfail(strict=True, reason="In so small a fleet, one class's advised life costs 2.4% more than its best.")
def test_every_class_life_costs_within_a_hundredth_of_the_best(lives):
    assert max(lives["life_excess"]) < 0.01


@pytest.mark.long
def test_the_morning_list(tmp_path):
    clean, planted = morning.one_fleet(tmp_path, vehicles=200, seed=1)
    assert planted["kind"].n_unique() == 6 and planted["is_found"].mean() > 0.8
    assert clean["vehicle_id"].n_unique() < 12


@pytest.mark.skipif(not DATA.is_dir(), reason=f"the real fleets' files are not in {DATA}")
def test_baltimores_error_from_what_was_known_beforehand():
    errors = dict(accuracy.baltimore_errors().select("given", "mean_absolute_error").iter_rows())
    # From a separate calculation, with other folds.
    expected = {"the year's own miles": 925, "age and odometer on 1 January": 1106, "nothing: the mean": 1300}
    assert errors == pytest.approx(expected, rel=0.02)
