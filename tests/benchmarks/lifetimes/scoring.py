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


def _column(heading, form, has_range=False):
    return field(default=None, metadata={"heading": heading, "form": form, "has_range": has_range})


@dataclass
class Score:
    """A policy's figure is its regret over the perfect policy's cost. None is what was not run or not claimed."""

    product: float | None = _column("Product", SHARE, has_range=True)
    true_curves: float | None = _column("True curves", SHARE)
    over_true_curves: float | None = _column("Product over true curves", SHARE, has_range=True)
    best_rule: float | None = _column("Best rule", SHARE)
    plain_rule: float | None = _column("Plain rule", SHARE)
    limits_only: float | None = _column("Limits only", SHARE)
    early_sales: float | None = _column("Product's sales by age 2", SHARE)
    claimed_saving: float | None = _column("Saving claimed", DOLLARS)
    true_saving: float | None = _column("Saving, true", DOLLARS)
    claimed_extra: float | None = _column("Its rule's extra a year, claimed", DOLLARS)
    true_extra: float | None = _column("Its rule's extra a year, true", DOLLARS)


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
    halfway = trial.years // 2
    product = Product(asked=(0, halfway))
    lived = trial.follow(product)
    found.product = trial.regret_share(lived)
    found.over_true_curves = found.product - found.true_curves
    found.early_sales = _early_share(lived)
    found.claimed_saving = product.claimed_saving()
    found.true_saving = _first_years_saving(trial, lived)
    rules, claims = product.rules(halfway, trial.places.world.classes)
    if not np.isnan(claims).all():
        has_claim = ~np.isnan(claims[trial.places.class_number])
        found.claimed_extra = np.nansum(claims)
        found.true_extra = _yearly_extra(trial, lived, halfway, rules)[has_claim].sum()


def _yearly_extra(trial, lived, start, rules):
    """For each place, what it costs to follow the rules in place of the product, from this decision on."""
    years = trial.years - start
    under_rules = live(trial.past + lived[:start], by_rule(trial.places, trial.places.rule(rules)), years)
    return yearly(trial.truth.present_regret(under_rules) - trial.truth.present_regret(lived[start:]), years)


def _early_share(lived):
    ages_at_sale = np.concatenate([year.opening.age[year.is_replaced] for year in lived])
    return np.mean(ages_at_sale <= EARLY_SALE_AGE) if len(ages_at_sale) else None


def _first_years_saving(trial, lived):
    """The expected present saving of the first decisions over the plain rule's, if all later ones are perfect."""
    under_rule = trial.follow_rule(trial.places.plain_rule)
    return (trial.truth.present_regret(under_rule[:1]) - trial.truth.present_regret(lived[:1])).sum()


def markdown(scores_by_world):
    """One row a world, with the mean over those of its seeds that have a figure."""
    columns = fields(Score)
    rows = [
        ["World", *(column.metadata["heading"] for column in columns)],
        ["---", *("---:" for _ in columns)],
        *([name, *(_mean(scores, column) for column in columns)] for name, scores in scores_by_world.items()),
    ]
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)


def _mean(scores, column):
    values = [value for one in scores if (value := getattr(one, column.name)) is not None]
    if not values:
        return "-"
    mean, least, most = (column.metadata["form"].format(figure(values)) for figure in (np.mean, min, max))
    return f"{mean} ({least} to {most})" if column.metadata["has_range"] and len(values) > 1 else mean
