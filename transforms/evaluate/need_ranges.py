"""The first year's need under a question's low and high answers, as a scenario would give it.

A trial takes about as long for several classes as for one. So questions about different classes share their trials,
wherever one class's answer cannot move another's need.
"""

from collections.abc import Callable
from typing import Annotated, NamedTuple

import polars as pl

from transforms.decide.plan import request
from transforms.decide.plan.gathering import PLANNER
from transforms.decide.plan.planner import Planner
from transforms.evaluate.doubts import Doubt
from transforms.inputs import ClassTrial
from transforms.settings import Settings
from warehouse.tables import facts, model, plan_results

_ALWAYS_TRIED = 3
"""The page and the terminal show this many."""
_MOST_IN_A_ROUND = 6
"""Further questions are worked out only if they can share the trials of those, and each still takes some time."""
_HELD = (facts.VEHICLES, facts.VALUATIONS, model.DUTY, plan_results.SURPLUS_VEHICLES)
"""No question changes who is in the fleet. Those that it could do without stand last, but are still needed."""
col = pl.col

PlannerUnder = Annotated[Callable[[Settings], Planner | None], ClassTrial(PLANNER, _HELD)]


class FirstYearNeed(NamedTuple):
    """What the first year would order if money were no limit, on the settings as they are."""

    total: float
    vehicles: pl.DataFrame
    """Each vehicle in the fleet, with its class and its part of that: `purchase_cost`."""
    fiscal_year: int | None

    @classmethod
    def of(cls, plan_years: pl.DataFrame, candidates: pl.DataFrame, vehicle_terms: pl.DataFrame) -> "FirstYearNeed":
        needed = candidates.filter(turn=1).select("vehicle_id", "purchase_cost")
        vehicles = vehicle_terms.select("vehicle_id", "vehicle_class").join(needed, on="vehicle_id", how="left")
        return cls(
            float(plan_years.filter(year=1)["needed_cost"].sum()), vehicles, next(iter(plan_years["fiscal_year"]), None)
        )

    def with_class_from(self, purchases: pl.DataFrame, name: str | None) -> float:
        own = self.vehicles.filter(vehicle_class=name)
        now = purchases.join(own, on="vehicle_id", how="semi")
        return self.total - float(own["purchase_cost"].sum()) + float(now["purchase_cost"].sum())


def ranges(
    doubts: list[Doubt], today: FirstYearNeed, settings: Settings, planner_under: PlannerUnder
) -> dict[Doubt, tuple[float, float]]:
    """`doubts` has the weightiest first. Those that are not worked out are left out."""
    found = {}
    # A zero-emission share is met over all classes, so one's answer can move another's need.
    has_share = today.fiscal_year and settings.plan.share_required_in(today.fiscal_year)
    # A vehicle that is leased for lack of money no longer shows what its class needs today.
    are_tied = has_share or any(options.lease for options in settings.classes.values())
    for together in [[doubt] for doubt in doubts[:_ALWAYS_TRIED]] if are_tied else _rounds(doubts):
        low, high = (_first_year(together, end, settings, planner_under) for end in ("low", "high"))
        for doubt in together:
            if len(together) == 1:
                needs = [float(purchases["purchase_cost"].sum()) for purchases in (low, high)]
            else:
                needs = [today.with_class_from(purchases, doubt.vehicle_class) for purchases in (low, high)]
            found[doubt] = round(needs[0], 2), round(needs[1], 2)
    return found


def _rounds(doubts: list[Doubt]) -> list[list[Doubt]]:
    rounds: list[list[Doubt]] = []
    for place, doubt in enumerate(doubts):
        if together := next((each for each in rounds if _may_join(doubt, each)), None):
            together.append(doubt)
        elif place < _ALWAYS_TRIED:
            rounds.append([doubt])
    return rounds


def _may_join(doubt: Doubt, together: list[Doubt]) -> bool:
    """A class's price is part of the evidence for every other class's resale, so it is tried alone."""
    everyone = [doubt, *together]
    is_apart = len({each.vehicle_class for each in everyone}) == len(everyone)
    return is_apart and len(everyone) <= _MOST_IN_A_ROUND and all(each.key != "purchase_price" for each in everyone)


def _first_year(together: list[Doubt], end: str, settings: Settings, planner_under: PlannerUnder) -> pl.DataFrame:
    """With no budget, only a rebuild's timing depends on later years. Otherwise a plan of one year is enough."""
    counted = [str(doubt.vehicle_class) for doubt in together] if len(together) > 1 else list(settings.classes)
    years = settings.plan.years if any(settings.by_class.of(name).rebuild for name in counted) else 1
    changes = {
        "classes": {doubt.vehicle_class: {doubt.key: getattr(doubt, end)} for doubt in together},
        "plan": {"years": years},
    }
    planner = planner_under(settings.changed(changes))
    if planner is None:
        return plan_results.CAPITAL_PLAN.empty()
    ordered = request.orders(planner, planner.needed).filter(year=1)
    return ordered.join(planner.vehicles.select("place", "vehicle_id"), on="place", maintain_order="left")
