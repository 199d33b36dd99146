import numpy as np
from pytest import approx

from core.cost_model import Duty, fit_cost_model
from core.regression import fit_power_law


def history(seed, vehicles=1500, years=6, spread=0.4):
    """Costs from a known power law, in lumps of 400, with lasting differences between vehicles."""
    random = np.random.default_rng(seed)
    use, age = (
        random.lognormal(0, 0.4, (vehicles, 1)) * np.ones(years),
        random.uniform(0, 9, (vehicles, 1)) + np.arange(years) + 0.5,
    )
    quality = random.gamma(spread**-2, spread**2, (vehicles, 1))
    jobs = random.poisson(quality * 1000 * use**0.8 * (use * age) ** 0.6 / 400)
    return jobs * random.gamma(2, 200, jobs.shape), jobs, Duty(use, use * age, age), quality[:, 0]


def fit(outcome, duty, classes=None, **options):
    return fit_cost_model(
        outcome,
        np.ones(outcome.shape),
        duty,
        np.zeros(len(outcome), int) if classes is None else classes,
        **options,
    )


def test_the_plain_fit_recovers_exponents_and_keeps_the_total():
    cost, _, duty, _ = history(0, spread=0.05)
    law = fit_power_law(cost.ravel(), duty.use.ravel(), duty.wear.ravel())
    assert (law.use_exponent, law.lifetime_exponent) == approx((0.8, 0.6), abs=0.06)
    assert law.cost(duty.use, duty.wear).sum() == approx(cost.sum())


def test_the_class_curve_and_the_spread_are_recovered():
    cost, _, duty, quality = history(1)
    model, ages = fit(cost, duty), np.array([2.0, 6, 12])
    assert model.expected(0, Duty(np.ones(3), ages, ages)) == approx(1000 * ages**0.6, rel=0.08)
    assert model.vehicle_spread == approx(0.4, abs=0.05)
    assert np.polyfit(model.factor, quality, 1)[0] == approx(1, abs=0.15)


def test_counts_of_jobs_sharpen_each_vehicles_factor():
    cost, jobs, duty, quality = history(2)
    alone = fit(cost, duty)
    informed = alone.informed_by(fit(jobs, duty))
    assert np.mean((informed.factor - quality) ** 2) < 0.6 * np.mean((alone.factor - quality) ** 2)


def test_a_class_of_one_takes_the_fleets_shape():
    cost, _, duty, _ = history(3)
    cost[0] = cost[0].mean()
    model, ages = fit(cost, duty, (np.arange(len(cost)) == 0).astype(int)), np.array([2.0, 12])
    young, old = model.expected(1, Duty(np.ones(2), ages, ages))
    assert old / young == approx(6**0.6, rel=0.3)


def test_eighty_percent_intervals_cover_a_hidden_year():
    cost, _, duty, _ = history(4, vehicles=3000)
    model = fit(cost[:, :-1], Duty(*(part[:, :-1] for part in duty)))
    low, high = model.interval(
        0, model.expected(0, Duty(*(part[:, -1] for part in duty))) * model.factor, model.factor_variance
    )
    assert 0.75 <= ((low <= cost[:, -1]) & (cost[:, -1] <= high)).mean() <= 0.85


def test_the_bootstrap_matches_the_scatter_between_fleets():
    point, fitted, claimed = Duty(np.ones(1), np.full(1, 6.0), np.full(1, 6.0)), [], []
    for seed in range(30):
        cost, _, duty, _ = history(seed, vehicles=150)
        model = fit(cost, duty, replicates=100, seed=seed)
        fitted.append(np.log(model.expected(0, point)))
        claimed.append(np.log(model.replicates(0, point)).std())
    assert np.mean(claimed) == approx(np.std(fitted), rel=0.35)
