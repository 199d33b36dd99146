import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from core.meters import clean_meters

randoms = st.integers(0, 10**6).map(np.random.default_rng)


def drive(random, start=50_000, count=80):
    day = np.cumsum(random.integers(3, 10, count))
    return day, start + np.cumsum(np.diff(day, prepend=0) * random.uniform(30, 70, count)).round()


def clean(day, reading):
    return clean_meters(
        np.zeros(len(day), dtype=int), np.asarray(day), np.asarray(reading, dtype=float), np.array([1500.0])
    )


@given(randoms)
def test_typos_are_voided_and_nothing_else(random):
    day, truth = drive(random)
    typos, reading = random.choice(80, 8, replace=False), truth.copy()
    reading[typos] = np.where(random.random(8) < 0.3, 1, truth[typos] * random.choice([10, 0.1, 2], 8))
    cleaned = clean(day, reading)
    assert np.flatnonzero(~cleaned.is_kept).tolist() == sorted(typos)
    assert cleaned.lifetime_use == approx(truth[cleaned.is_kept])


@given(randoms)
def test_a_rollover_loses_no_distance(random):
    day, truth = drive(random, start=int(random.integers(82_000, 99_000)))
    cleaned = clean(day, truth % 100_000)
    assert cleaned.lifetime_use == approx(truth)
    assert cleaned.is_restart.sum() == 1


@given(randoms, st.integers(5, 70))
def test_a_replaced_meter_is_carried_across(random, at):
    day, truth = drive(random, start=30_000)
    cleaned = clean(day, np.where(np.arange(80) < at, truth, truth - truth[at] + 12))
    assert cleaned.is_kept.all()
    assert cleaned.lifetime_use == approx(truth, abs=250)


@given(randoms)
def test_late_entries_change_no_total(random):
    day, truth = drive(random)
    late, reading = random.choice(np.arange(6, 76, 5), 5, replace=False), truth.copy()
    reading[late] = truth[late - 4]
    cleaned = clean(day, reading)
    assert not cleaned.is_kept[late].any()
    assert cleaned.lifetime_use[-1] - cleaned.lifetime_use[0] == approx(truth[-1] - truth[0])


def test_a_stuck_meter_does_not_outvote_a_moving_one():
    cleaned = clean(np.arange(15) * 7, [1] * 10 + [85_000, 85_300, 85_600, 85_900, 86_200])
    assert cleaned.lifetime_use.tolist() == [85_000, 85_300, 85_600, 85_900, 86_200]


@given(randoms)
def test_vehicles_do_not_affect_each_other(random):
    drives = [drive(random, start) for start in (90_000, 10, 400_000)]
    for _, reading in drives:
        reading[random.choice(80, 6)] *= 10
    together = clean_meters(
        np.repeat([0, 1, 2], 80), *map(np.concatenate, zip(*drives, strict=True)), np.full(3, 1500.0)
    )
    assert together.lifetime_use == approx(np.concatenate([clean(*one).lifetime_use for one in drives]))
