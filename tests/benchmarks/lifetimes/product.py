"""The product as a policy: refitted each year on what the fleet has recorded."""

import tempfile
from dataclasses import dataclass, field

import numpy as np
import polars as pl

from tests.benchmarks.lifetimes import exports
from tests.benchmarks.lifetimes.worlds import Rule
from tests.support import Fleet

RANKING = "ranking"
CLAIMS = ("yardstick_savings", "policy")


def refresh(settings, files, as_of, tables):
    """The one call to the product. Returns, by name, those of the wanted tables of `results` that it has."""
    with tempfile.TemporaryDirectory() as root:
        fleet = Fleet(root, settings)
        for name, text in files.items():
            fleet.put(name, text)
        fleet.run([f"results.{name}" for name in tables], as_of=str(as_of))
        return {name: fleet.frame(f"FROM results.{name}") for name in tables}


@dataclass
class Product:
    """A policy for one run of years. It keeps what the product claimed at each decision that is `asked`, from 0."""

    asked: tuple[int, ...] = (0,)
    results: list[dict] = field(default_factory=list)

    def __call__(self, past, vehicles):
        tables = [RANKING, *CLAIMS] if len(self.results) in self.asked else [RANKING]
        settings = exports.settings(past[0].places.world)
        self.results.append(refresh(settings, exports.files(past), exports.as_of(past), tables))
        return _is_due(self.results[-1][RANKING], exports.vehicle_ids(vehicles))

    def claimed_saving(self):
        """Of the first year's decisions over the plain rule's, or None where it claims nothing."""
        savings = self.results[0].get("yardstick_savings")
        return None if savings is None else _total(savings.filter(yardstick="rule")["yearly_saving"])

    def rules(self, decision, classes):
        """Its plain rule for each class, and that rule's yearly cost over its ranking, or NaN where it cannot tell."""
        rows = {row["vehicle_class"]: row for row in self.results[decision]["policy"].iter_rows(named=True)}
        stated = [rows.get(kind.name, {}) for kind in classes]
        rules = [Rule(row.get("rule_years") or np.inf, row.get("rule_distance") or np.inf) for row in stated]
        return rules, np.array([row.get("extra_yearly_cost") for row in stated], dtype=float)


def _is_due(ranking, ids):
    if sorted(ranking["vehicle_id"]) != sorted(ids):
        raise ValueError("The ranking does not list exactly the vehicles in service.")
    due = ranking.filter(pl.col("replace_in_year") == 1)["vehicle_id"]
    return ids.is_in(due.implode()).to_numpy()


def _total(amounts):
    return float(amounts.sum()) if amounts.count() else None
