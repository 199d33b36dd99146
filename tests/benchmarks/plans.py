"""How good the plan is: against oldest-first on whole fleets, and against every possible plan on a few vehicles."""

import re
from itertools import product
from typing import NamedTuple

import numpy as np
import polars as pl

from core.interest import capital_recovery
from core.purchase_queue import DAY, Rules, plan_purchases
from core.spells import present_cost, spells_of
from pipelines.stages.working import open_runner
from transforms.decide.plan.gathering import PLANNER

BUDGET_SHARES = {"tight": 0.7, "middling": 1.0, "ample": 1.4}
"""Of the budgets in the fleet's own settings."""
YEARS = 5
VEHICLES = 6
"""Each has 32 ways to be ordered in five years, so six make a billion plans, of which few fit the budget."""
SMALL_BUDGET_SHARES = (0.7, 1.3)
"""A small fleet's budget is drawn between these shares of its mean yearly need, and buys its dearest vehicle."""


def against_oldest_first(fleet):
    """One row for each of three budgets. It changes the fleet's settings."""
    settings = fleet.folder.settings.read_text()
    figures = """SELECT (SELECT budget FROM results.capital_plan_years WHERE year = 1) AS budget,
        oldest_first_saving, past_limit_years, oldest_first_past_limit_years FROM results.capital_plan_summary"""
    rows = []
    for name, share in BUDGET_SHARES.items():
        scaled = re.sub(
            r"(budget = \[?)(\d+)", lambda found, share=share: f"{found[1]}{share * int(found[2]):.0f}", settings
        )
        summary = fleet.settings(scaled).run(["results.capital_plan"]).frame(figures)
        rows.append(summary.select(pl.lit(name).alias("money"), pl.all()))
    fleet.settings(settings)
    return pl.concat(rows)


def planner_for(fleet):
    """The product's own view of a fleet whose plan has been worked out."""
    with open_runner(fleet.folder, print) as runner:
        return runner.derived(PLANNER)


def some_of(places, rows):
    return places._replace(
        choices=None,
        fund=np.zeros(len(rows), dtype=int),
        vehicles=places.vehicles._make(column[rows] for column in places.vehicles),
        decisions=places.decisions._make(column[rows] for column in places.decisions),
        **{name: getattr(places, name)[rows] for name in ("price", "lead_time", "is_surplus")},
    )


class Outcomes(NamedTuple):
    """Of each of some plans."""

    cost: np.ndarray
    past_limit_years: np.ndarray
    spending: np.ndarray


def follow(places, buys, rate):
    """Each place orders in the years that `buys` marks, on the day nearest to a lead time before it is due."""
    count, years = buys.shape
    due = places.today + places.vehicles.years_to_due[:, 0]
    deliveries = np.zeros(buys.shape)
    for year in range(years):
        order = np.clip(due - places.lead_time, max(year, places.today), year + 1 - DAY)
        deliveries[:, year] = order + places.lead_time
        due = np.where(buys[:, year], deliveries[:, year] + places.vehicles.years_to_due[:, 1], due)
    spells = spells_of(places, np.nonzero(buys)[0], deliveries[buys], years, np.full(count, np.inf))
    # Counted to the day, and on past the plan's end, so that no plan can hide a delay from the count.
    within_limit = places.vehicles.years_to_limit[spells.place, spells.generation].min(1).clip(0)
    past_limit_years = np.bincount(spells.place, (spells.end - spells.start - within_limit).clip(0), count)
    return Outcomes(present_cost(places, spells, rate), past_limit_years, places.price[:, None] * buys)


def every_plan(places, budget, rate):
    """All that keep to the budget, by adding one vehicle's choices at a time."""
    choices = np.array(list(product([False, True], repeat=len(budget))))
    plans = Outcomes(np.zeros(1), np.zeros(1), np.zeros((1, len(budget))))
    for place in range(len(places.price)):
        own = follow(some_of(places, np.full(len(choices), place)), choices, rate)
        earlier, choice = np.nonzero((plans.spending[:, None] + own.spending <= budget + 0.005).all(2))
        plans = Outcomes._make(so_far[earlier] + added[choice] for so_far, added in zip(plans, own, strict=True))
    return plans


def queues_plan(places, budget, rules, rate):
    queues = plan_purchases(places, budget[None], rules)
    buys = np.zeros((len(places.price), len(budget)), dtype=bool)
    buys[queues.place[queues.is_bought], queues.year[queues.is_bought]] = True
    return Outcomes._make(figure.sum(0) for figure in follow(places, buys, rate))


def against_every_plan(planner, fleets, seed):
    """One row a small fleet, drawn from the vehicles that need an order. Extra costs are shares of its whole cost."""
    random = np.random.default_rng(seed)
    rate = planner.terms.rate
    needed = planner.queues(planner.no_limit)
    is_wanted = needed.is_bought & (needed.year < YEARS) & ~planner.places.is_surplus[needed.place]
    candidates = np.unique(needed.place[is_wanted])
    # Among buses, any number of cars fit a budget, and the plans are too many to try.
    candidates = candidates[planner.places.price[candidates] < 2 * np.median(planner.places.price)]
    rows = []
    for _ in range(fleets):
        chosen = random.choice(candidates, VEHICLES, replace=False)
        places = some_of(planner.places, chosen)
        need = random.uniform(*SMALL_BUDGET_SHARES) * places.price.sum() / YEARS
        budget = np.full(YEARS, max(need, places.price.max()))
        plans = every_plan(places, budget, rate)
        on_best_cycle = planner.vehicles["challenger_euac"].to_numpy()[chosen].sum() / capital_recovery(rate, YEARS)
        queue = queues_plan(places, budget, Rules(planner.terms.plan.overdue_charge), rate)
        as_strict = plans.cost[plans.past_limit_years <= queue.past_limit_years + DAY / 2].min()
        rows.append(
            {
                "plans": len(plans.cost),
                "over_best_as_strict": (queue.cost - as_strict) / (on_best_cycle + as_strict),
                "over_cheapest": (queue.cost - plans.cost.min()) / (on_best_cycle + plans.cost.min()),
                "extra_past_limit_years": queue.past_limit_years - plans.past_limit_years.min(),
            }
        )
    return pl.DataFrame(rows)


def report(name, fleet, small_fleets=200):
    print(f"{name}: the plan against oldest-first", against_oldest_first(fleet), sep="\n")
    found = against_every_plan(planner_for(fleet), small_fleets, seed=1)
    is_best = (found["over_best_as_strict"] < 1e-9).mean()
    print(
        f"{name}: the queue against every plan, in {small_fleets} fleets of {VEHICLES} vehicles over {YEARS} years. "
        f"In {is_best:.0%}, none is cheaper without more years past limits.",
        found.describe(percentiles=[0.5]).filter(pl.col("statistic").is_in(["mean", "50%", "max"])),
        sep="\n",
    )
