"""Fit the cost curves of all classes at once, by Newton's method, and bootstrap them.

Each class's coefficients are normal about the fleet's, and the fleet's about the prior. Each vehicle has
a gamma-distributed factor of its own, which is integrated out.
"""

from typing import NamedTuple

import numpy as np

from core import _cost_scatter, _cost_terms
from core._cost_scatter import History, Scatter
from core._cost_terms import CLASS_COVARIANCE, FLEET_COVARIANCE, PRIOR_MEAN
from core.arrays import Bools, Floats, Ints, ratio

# Bounds the time of a fit that does not settle.
_MOST_NEWTON_STEPS = 30
# No coefficient moves further in one step, since a full step from far away can overshoot.
_LONGEST_STEP = 0.5
# The fit is done when no coefficient moves by this much, which is about half a percent of a forecast.
_CONVERGED_STEP = 5e-3
# Resampling fewer vehicles than this shows too little spread, so the model's own is used.
_FEWEST_TO_RESAMPLE = 30
# How hard a class is drawn toward its fleet, and the fleet toward the prior.
_CLASS_PULL = np.linalg.inv(CLASS_COVARIANCE)
_FLEET_PULL = np.linalg.inv(FLEET_COVARIANCE)


class _Design(NamedTuple):
    """One class's observed vehicles."""

    rows: Ints
    features: Floats
    """Terms by vehicles by years."""


class _Evidence(NamedTuple):
    """What one class's records say about its coefficients."""

    scores: Floats
    """Terms by vehicles: each vehicle's gradient of the log-likelihood."""
    information: Floats
    """Terms by terms."""


class _Pooled(NamedTuple):
    """Where a full Newton step leads, and how sure that is."""

    coefficients: Floats
    """Classes by terms."""
    class_covariance: Floats
    """Classes by terms by terms, given the fleet's coefficients."""
    fleet_covariance: Floats
    """Terms by terms."""


class Fit(NamedTuple):
    coefficients: Floats
    """Classes by terms."""
    mean: Floats
    """Vehicles by years: what an ordinary vehicle would have had over the same exposure."""
    scatter: Scatter
    shifts: Floats
    """Classes by replicates by terms."""


def fit(history: History, duty: tuple[Floats, Floats, Floats], prior_spread: float, replicates: int, seed: int) -> Fit:
    """Alternate between estimating the scatter and stepping the coefficients, then bootstrap the last step."""
    is_used = _used_terms(history)
    designs = [_design(history, duty, number, is_used) for number in range(history.classes)]
    coefficients = _starting_coefficients(history, designs)
    for _ in range(_MOST_NEWTON_STEPS):
        mean = _predict(history, designs, coefficients)
        scatter = _cost_scatter.split(history, mean, prior_spread)
        evidence = [
            _evidence(design, history.outcome, mean, dispersion, scatter.vehicle_variance)
            for design, dispersion in zip(designs, scatter.dispersion, strict=True)
        ]
        pooled = _pool(coefficients, evidence)
        step = pooled.coefficients - coefficients
        longest = np.abs(step).max(1, keepdims=True)
        coefficients = coefficients + step / np.maximum(longest / _LONGEST_STEP, 1)
        if longest.max() < _CONVERGED_STEP:
            break
    return Fit(
        coefficients,
        mean=_predict(history, designs, coefficients),
        scatter=scatter,
        shifts=_bootstrap(evidence, pooled, replicates, seed) * is_used,
    )


def _used_terms(history: History) -> Bools:
    """One year of records cannot tell ageing from a change of model, so it earns no bends."""
    is_power_term = np.arange(_cost_terms.COUNT) < _cost_terms.POWER_TERMS
    return is_power_term | history.is_repeated().any()


def _design(history: History, duty: tuple[Floats, Floats, Floats], number: int, is_used: Bools) -> _Design:
    rows = np.flatnonzero((history.vehicle_class == number) & history.exposure.any(1))
    use, wear, age = (np.broadcast_to(part, history.outcome.shape)[rows] for part in duty)
    features = _cost_terms.features(use, wear, age)
    features[~is_used] = 0
    return _Design(rows, features)


def _predict(history: History, designs: list[_Design], coefficients: Floats) -> Floats:
    mean = np.zeros_like(history.outcome)
    for (rows, features), class_coefficients in zip(designs, coefficients, strict=True):
        yearly_mean = np.exp(np.tensordot(class_coefficients.astype(np.float32), features, 1))
        mean[rows] = history.exposure[rows] * yearly_mean
    return mean


def _starting_coefficients(history: History, designs: list[_Design]) -> Floats:
    """The prior's shape, at the level that matches each class's total, or the fleet's where it has none."""
    coefficients: Floats = np.tile(PRIOR_MEAN, (history.classes, 1))
    total = history.by_class(history.outcome)
    predicted = history.by_class(_predict(history, designs, coefficients))
    coefficients[:, 0] = np.log(np.where(total > 0, ratio(total, predicted), total.sum() / predicted.sum()))
    return coefficients


def _evidence(design: _Design, outcome: Floats, mean: Floats, dispersion: float, vehicle_variance: float) -> _Evidence:
    """Each vehicle's gradient, and the class's information, with vehicles' own factors integrated out."""
    rows, features = design
    actual = outcome[rows] / dispersion
    due = mean[rows] / dispersion
    # The gamma posterior of each vehicle's factor: its rate and its mean.
    rate = 1 / vehicle_variance + due.sum(1)
    factor = (1 / vehicle_variance + actual.sum(1)) / rate
    fitted = (due * factor[:, None]).astype(np.float32)

    # The axes are t for terms, v for vehicles and y for years.
    fitted_moment = np.einsum("tvy,vy->tv", features, fitted).astype(np.float64)
    actual_moment = np.einsum("tvy,vy->tv", features, actual.astype(np.float32))
    weighted = (features * np.sqrt(fitted)).reshape(len(features), -1).astype(np.float64)
    # What a vehicle's own factor could explain says nothing about the curve.
    lost_to_factors = (fitted_moment / (factor * rate)) @ fitted_moment.T
    return _Evidence(scores=actual_moment - fitted_moment, information=weighted @ weighted.T - lost_to_factors)


def _pool(coefficients: Floats, evidence: list[_Evidence]) -> _Pooled:
    """A Newton step for all classes and the fleet at once. The axes are c for classes, and s and t for terms."""
    pull = _CLASS_PULL
    information = np.array([part.information for part in evidence])
    gradient = np.array([part.scores.sum(1) for part in evidence])
    # Each class's own estimate times its information, which exists even where the estimate does not.
    weighted_estimate = np.einsum("cst,ct->cs", information, coefficients) + gradient
    class_covariance = np.linalg.inv(information + pull)

    information_on_fleet = (pull - pull @ class_covariance @ pull).sum(0)
    fleet_covariance = np.linalg.inv(_FLEET_PULL + information_on_fleet)
    pull_of_classes = pull @ np.einsum("cst,ct->s", class_covariance, weighted_estimate)
    fleet_coefficients = fleet_covariance @ (_FLEET_PULL @ PRIOR_MEAN + pull_of_classes)

    class_coefficients = np.einsum("cst,ct->cs", class_covariance, weighted_estimate + pull @ fleet_coefficients)
    return _Pooled(class_coefficients, class_covariance, fleet_covariance)


def _bootstrap(evidence: list[_Evidence], pooled: _Pooled, replicates: int, seed: int) -> Floats:
    """How one Newton step moves each class when its vehicles, its prior and the fleet are drawn again."""
    size = (replicates, _cost_terms.COUNT)
    fleet_draws = np.random.default_rng(seed).standard_normal(size)
    from_fleet = fleet_draws @ np.linalg.cholesky(pooled.fleet_covariance).T @ _CLASS_PULL
    shifts = []
    for class_evidence, covariance in zip(evidence, pooled.class_covariance, strict=True):
        random = np.random.default_rng(
            [seed, 1]
        )  # Each class starts afresh, so that its place among them is no matter.
        from_prior = random.standard_normal(size) @ np.linalg.cholesky(_CLASS_PULL).T
        from_records = _resampled_gradient(class_evidence, replicates, random)
        shifts.append((from_records + from_prior + from_fleet) @ covariance)
    return np.array(shifts)


def _resampled_gradient(evidence: _Evidence, replicates: int, random: np.random.Generator) -> Floats:
    """Replicates by terms: how a class's gradient changes with another sample of vehicles.

    It is drawn from the normal distribution that resampling tends to, which does not depend on the vehicles' order.
    """
    terms, vehicles = evidence.scores.shape
    covariance = evidence.information
    if vehicles >= _FEWEST_TO_RESAMPLE:
        covariance = np.cov(evidence.scores, bias=True) * vehicles
    variances, axes = np.linalg.eigh(covariance)
    root = (axes * np.sqrt(np.maximum(variances, 0))) @ axes.T  # The symmetric root, which no axis's sign can change.
    return np.asarray(random.standard_normal((replicates, terms)) @ root)
