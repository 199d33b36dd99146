"""The policies against which the product is measured."""

import numpy as np

from tests.benchmarks.lifetimes import jobs, quality
from tests.benchmarks.lifetimes.living import by_rule, live, recorded
from tests.benchmarks.lifetimes.places import AGES
from tests.benchmarks.lifetimes.worlds import CLASSES, Rule

RULE_MILES = np.arange(40_000, max(kind.limit.miles for kind in CLASSES) + 1, 5_000)


def perfect(truth):
    return lambda past, vehicles: truth.keeping_saves(vehicles) < 0


def true_curves(truth):
    """Knows the class curves, and makes the choice of least expected regret given each vehicle's record.

    It values both choices as if quality would be plain from next year, so it is near the best use of the records, not
    a bound on it.
    """
    places = truth.places

    def policy(past, vehicles):
        keeping = (beliefs(past) * places.at(truth.keeping, vehicles)).sum(1)
        return places.at(truth.replacing, vehicles) < keeping

    return policy


def beliefs(past):
    """The chance of each grade on the next 1 January, by Bayes' rule on recorded repairs: places by grades."""
    places = past[0].places
    belief = quality.PRIOR
    for year in recorded(past):
        belief = np.where(year.is_replaced[:, None], quality.PRIOR, belief)
        belief = belief * jobs.likelihood(places, year.serving, year.repairs)
        belief = belief / belief.sum(1, keepdims=True) @ places.transitions
    return belief


def best_rules(truth, past, years):
    """For each class, the "N years or M miles" that would have had the least regret over the coming years."""
    places = truth.places
    rule_years, rule_miles = (grid.ravel() for grid in np.meshgrid(AGES[1:], RULE_MILES))
    every_rule = by_rule(places, Rule(rule_years[:, None], rule_miles[:, None]))
    regret = truth.present_regret(live(past, every_rule, years))
    winners = [regret[:, places.class_number == number].sum(1).argmin() for number in np.unique(places.class_number)]
    return [Rule(rule_years[winner], rule_miles[winner]) for winner in winners]
