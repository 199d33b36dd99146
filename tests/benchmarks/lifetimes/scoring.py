"""One simulated fleet under every policy, and the table of several."""

from dataclasses import dataclass, field, fields

import numpy as np

from tests.benchmarks.lifetimes import policies
from tests.benchmarks.lifetimes.living import by_rule, history, live
from tests.benchmarks.lifetimes.places import Places
from tests.benchmarks.lifetimes.product import Product
from tests.benchmarks.lifetimes.truth import Truth, yearly

EARLY_SALE_AGE = 2
SHARE = "{:.2%}"
DOLLARS = "{:,.0f}"


def _column(heading, form):
    return field(default=None, metadata={"heading": heading, "form": form})


@dataclass
class Score:
    """A policy's figure is its regret over the perfect policy's cost. None is what was not run or not claimed."""

    product: float | None = _column("Product", SHARE)
    true_curves: float | None = _column("True curves", SHARE)
    best_rule: float | None = _column("Best rule", SHARE)
    plain_rule: float | None = _column("Plain rule", SHARE)
    limits_only: float | None = _column("Limits only", SHARE)
    early_sales: float | None = _column("Product's sales by age 2", SHARE)
    claimed_saving: float | None = _column("Saving claimed", DOLLARS)
    true_saving: float | None = _column("Saving, true", DOLLARS)
    products_rule: float | None = _column("Product's rule", SHARE)
    claimed_extra: float | None = _column("Its extra a year, claimed", DOLLARS)
    true_extra: float | None = _column("Its extra a year, true", DOLLARS)


class Trial:
    """A fleet on the day of its first decision, from which each policy starts."""

    def __init__(self, world, vehicles, seed, years):
        self.places = Places(world, vehicles, seed)
        self.truth = Truth(self.places)
        self.past = history(self.places)
        self.years = years
        self.perfect_cost = self.truth.present_cost(self.follow(policies.perfect(self.truth))).sum()

    def follow(self, policy):
        return live(self.past, policy, self.years)

    def follow_rule(self, rule):
        return self.follow(by_rule(self.places, rule))

    def regret_share(self, lived):
        return self.truth.present_regret(lived).sum() / self.perfect_cost


def score(world, vehicles, seed, years, with_product=True):
    trial = Trial(world, vehicles, seed, years)
    places = trial.places
    best_rule = places.rule(policies.best_rules(trial.truth, trial.past, years))
    found = Score(
        true_curves=trial.regret_share(trial.follow(policies.true_curves(trial.truth))),
        best_rule=trial.regret_share(trial.follow_rule(best_rule)),
        plain_rule=trial.regret_share(trial.follow_rule(places.plain_rule)),
        limits_only=trial.regret_share(trial.follow_rule(places.limit)),
    )
    if with_product:
        _score_product(trial, found)
    return found


def _score_product(trial, found):
    product = Product()
    lived = trial.follow(product)
    found.product = trial.regret_share(lived)
    found.early_sales = _early_share(lived)
    found.claimed_saving = product.claimed_saving()
    found.true_saving = _first_years_saving(trial, lived)
    if rules := product.rules(trial.places.world.classes):
        found.products_rule = trial.regret_share(trial.follow_rule(trial.places.rule(rules)))
        found.claimed_extra = product.claimed_extra_yearly_cost()
        found.true_extra = yearly((found.products_rule - found.product) * trial.perfect_cost, trial.years)


def _early_share(lived):
    ages_at_sale = np.concatenate([year.opening.age[year.is_replaced] for year in lived])
    return np.mean(ages_at_sale <= EARLY_SALE_AGE) if len(ages_at_sale) else None


def _first_years_saving(trial, lived):
    """The expected present saving of the first decisions over the plain rule's, if all later ones are perfect."""
    under_rule = trial.follow_rule(trial.places.plain_rule)
    return (trial.truth.present_regret(under_rule[:1]) - trial.truth.present_regret(lived[:1])).sum()


def markdown(scores_by_world):
    """One row a world, with the mean over its seeds."""
    columns = fields(Score)
    rows = [
        ["World", *(column.metadata["heading"] for column in columns)],
        ["---", *("---:" for _ in columns)],
        *([name, *(_mean(scores, column) for column in columns)] for name, scores in scores_by_world.items()),
    ]
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)


def _mean(scores, column):
    values = [getattr(one, column.name) for one in scores]
    return "-" if None in values else column.metadata["form"].format(np.mean(values))
