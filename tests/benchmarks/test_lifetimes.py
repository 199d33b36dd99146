"""The lifetime benchmark's own truth, checked against simulated money, and its harness at a tiny size."""

import io

import numpy as np
import polars as pl
import pytest

from tests.benchmarks.lifetimes import exports, policies, product, quality
from tests.benchmarks.lifetimes.__main__ import main
from tests.benchmarks.lifetimes.living import by_rule, live
from tests.benchmarks.lifetimes.scoring import Trial, score
from tests.benchmarks.lifetimes.worlds import CLASSES, RATE, SALE_COST_SHARE, WORLDS, World

pytestmark = pytest.mark.long

EVERYTHING = World("every complication", failure_rate=0.25, quality_persistence=0.8, used_share=0.35)
STANDARD_ERRORS = 3


def money_spent(lived):
    """For each place, the present value of its drawn purchases, sales and jobs."""
    places = lived[0].places
    spent = np.zeros(places.count)
    for n, year in enumerate(lived):
        spent += year.is_replaced * (places.outlay - year.sale_price * (1 - SALE_COST_SHARE)) / (1 + RATE) ** n
        for jobs in (year.services, year.repairs, year.failures):
            np.add.at(spent, jobs.place, jobs.cost / (1 + RATE) ** (n + jobs.time))
    return spent


def assert_agree(drawn, expected, within):
    """The means over places agree within the noise, which is itself small enough for that to mean something."""
    gap = drawn - expected
    noise = STANDARD_ERRORS * gap.std() / np.sqrt(len(gap))
    assert abs(gap.mean()) < noise < within * expected.mean()


@pytest.mark.parametrize("world", WORLDS.values(), ids=lambda world: world.name)
def test_only_the_perfect_policy_has_no_regret(world):
    trial = Trial(world, 60, seed=1, years=12)
    assert trial.regret_share(trial.follow(policies.perfect(trial.truth))) == 0
    found = score(world, 60, seed=1, years=12, with_product=False)
    assert 0 < found.true_curves < found.plain_rule
    assert 0 < found.best_rule <= min(found.plain_rule, found.limits_only)


def test_regret_is_the_extra_money_spent():
    # After 120 years, what the fleet is left with hardly counts.
    trial = Trial(EVERYTHING, 1000, seed=1, years=120)
    perfect = trial.follow(policies.perfect(trial.truth))
    perfect_money = money_spent(perfect)
    price = trial.places.price  # Dividing by it keeps the trucks from drowning the cars.

    opening_value = trial.places.at(trial.places.proceeds, perfect[0].opening)
    assert_agree((perfect_money + opening_value) / price, trial.truth.present_cost(perfect) / price, within=0.01)
    for too_early_or_late in (trial.places.plain_rule, trial.places.limit):
        lived = trial.follow_rule(too_early_or_late)
        extra = money_spent(lived) - perfect_money
        assert_agree(extra / price, trial.truth.present_regret(lived) / price, within=0.2)


def test_beliefs_are_calibrated_and_learn():
    trial = Trial(EVERYTHING, 4000, seed=1, years=1)
    belief = policies.beliefs(trial.past)
    estimate = belief @ quality.FACTOR
    actual = quality.FACTOR[trial.past[-1].closing().grade]
    assert_agree(actual, estimate, within=0.02)
    assert_agree((actual - estimate) ** 2, belief @ quality.FACTOR**2 - estimate**2, within=0.15)
    assert np.polyfit(estimate, actual, 1)[0] == pytest.approx(1, abs=0.1)
    assert np.var(actual - estimate) < 0.9 * np.var(actual)


def test_limits_bind_a_policy_that_never_replaces():
    trial = Trial(EVERYTHING, 60, seed=1, years=25)
    places = trial.places
    for year in trial.follow(lambda past, vehicles: False):
        assert (year.serving.age < places.limit.years).all()
        assert (places.at(places.miles, year.serving) < places.limit.miles).all()


def test_exports_hold_only_what_the_world_records():
    def read(number):
        return [pl.read_csv(io.StringIO(text)) for text in exports.files(Trial(WORLDS[number], 60, 1, 1).past).values()]

    register, orders = read(1)
    assert register["sale_price"].count() == register["retired_date"].count() == len(register) - 60
    assert orders["date"].str.head(4).n_unique() == 6
    register, orders = read(3)
    assert "sale_price" not in register.columns
    assert orders["date"].str.head(4).n_unique() == 2
    register, _ = read(6)
    used = register.filter(pl.col("in_service_date").str.head(4).cast(int) > pl.col("model_year"))
    assert 0 < len(used) < len(register)
    assert not set(used["purchase_price"]) & {kind.price for kind in CLASSES}


def test_a_product_that_follows_the_plain_rule_scores_as_that_rule(monkeypatch):
    trial = Trial(WORLDS[2], 60, seed=1, years=3)
    decisions = iter(trial.follow_rule(trial.places.plain_rule))
    rules = [(kind.name, kind.limit.years, None, 25.0) for kind in CLASSES]

    def refresh(settings, files, as_of, tables):
        year = next(decisions)
        ranking = {"vehicle_id": exports.vehicle_ids(year.opening), "replace_in_year": np.where(year.is_replaced, 1, 2)}
        columns = ["vehicle_class", "rule_years", "rule_distance", "extra_yearly_cost"]
        return {"ranking": pl.DataFrame(ranking).reverse(), "policy": pl.DataFrame(rules, columns, orient="row")}

    monkeypatch.setattr(product, "refresh", refresh)
    found = score(WORLDS[2], 60, seed=1, years=3)
    assert found.product == found.plain_rule
    assert found.true_saving == 0
    assert found.claimed_saving is None
    assert found.claimed_extra == 100
    planned = trial.follow_rule(trial.places.plain_rule)
    to_the_limits = live(trial.past + planned[:1], by_rule(trial.places, trial.places.limit), 2)
    extra = (trial.truth.present_regret(to_the_limits) - trial.truth.present_regret(planned[1:])).sum()
    assert sum(found.true_extra / (1 + RATE) ** time for time in (0.5, 1.5)) == pytest.approx(extra)


def test_the_command_scores_the_product(capsys):
    main(["--worlds", "6", "--seeds", "1", "--vehicles", "40", "--years", "2"])
    headings, _, figures = (line.strip("| ").split(" | ") for line in capsys.readouterr().out.splitlines())
    row = dict(zip(headings, figures, strict=True))
    assert row["World"] == "bought used"
    assert row["Product"].endswith("%")
