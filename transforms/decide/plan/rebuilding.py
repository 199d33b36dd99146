"""When each vehicle is best rebuilt, whether that pays, and when it is then replaced."""

import numpy as np
import polars as pl

from core.arrays import Floats, pick
from core.interest import capital_recovery, discount_factor
from core.options import Rebuilding, rebuild_at
from transforms.arrays import floats, frame
from transforms.decide.plan.places import with_limit_times
from transforms.fiscal_years import Calendar, on_a_day
from transforms.model.rebuilds import with_added_life

_MID_LIFE = 0.5
"""No rebuild is advised before this share of a vehicle's nearer limit: there is nothing yet to renew."""
CAN_BE_REBUILT = pl.col("rebuilt_years_left").is_not_null()
col = pl.col


def rebuilt(
    vehicles: pl.DataFrame, waiting_cost: Floats, rebuilt_cost: Floats, calendar: Calendar, years: int, rate: float
) -> pl.DataFrame:
    """The plan's vehicles as they would be once rebuilt, with the times and the saving of that.

    `waiting_cost` and `rebuilt_cost` are each coming year's, as they are and once rebuilt.
    """
    extended = with_limit_times(with_added_life(vehicles).with_columns(years_left="rebuilt_years_left"), calendar)
    rows = np.flatnonzero(vehicles.select(CAN_BE_REBUILT).to_series())
    today = calendar.today
    own = vehicles[rows]
    offered = Rebuilding(
        cost=floats(own["rebuild_cost"]),
        waiting_cost=waiting_cost[rows],
        rebuilt_waiting_cost=rebuilt_cost[rows],
        first_sale=max(-today, 0) + floats(own["lead_time"]),
        limit=floats(own["limit"]) - today,
        rebuilt_limit=floats(extended[rows]["limit"]) - today,
    )
    found = _weighed(own, offered, today, years, rate).with_columns(place=own["place"])
    extended = extended.join(found, on="place", how="left", maintain_order="left")
    return extended.with_columns(due=pl.coalesce("rebuilt_until", "due"))


def _weighed(vehicles: pl.DataFrame, offered: Rebuilding, today: float, years: int, rate: float) -> pl.DataFrame:
    best, due = _best_start(vehicles, offered, today, rate)
    at_best = rebuild_at(offered, best, rate)
    saving = np.where(np.isnan(at_best.extra_cost), np.minimum(at_best.saving, 0), at_best.saving)
    is_decided = vehicles["decided_action"].eq_missing("rebuild").to_numpy()
    decided = np.maximum(floats(vehicles["decided_year"]) - 1 - today, 0)
    start = np.select([is_decided, saving > 0], [decided, best], due)
    outcome = rebuild_at(offered, start, rate)
    # One that is not taken is shown at its best: in place of a replacement, and kept for all the life that it adds.
    kept_whole = rebuild_at(offered._replace(first_sale=offered.rebuilt_limit.clip(0)), start, rate)
    is_taken = is_decided | (saving > 0)
    years_after = np.maximum(outcome.end - start, 1)
    found = frame(
        rebuild_from=today + start,
        advised_from=today + best,
        advised_until=np.maximum(_last_year(vehicles, offered, today, years, rate), today + best),
        rebuilt_until=today + np.where(is_taken, outcome.end, kept_whole.end),
        rebuild_extra_cost=np.where(is_taken, outcome.extra_cost, kept_whole.extra_cost),
        rebuild_saving=np.where(is_decided, outcome.saving, saving),
        rebuild_yearly_saving=outcome.saving / discount_factor(rate, start) * capital_recovery(rate, years_after),
        is_rebuild_advised=saving > 0,
    )
    return found.with_columns(on_a_day(col("rebuild_from", "advised_from", "rebuilt_until")))


def _best_start(vehicles: pl.DataFrame, offered: Rebuilding, today: float, rate: float) -> tuple[Floats, Floats]:
    """The best time from mid-life on, and the latest, in years from today. It is a year's start, or when it is due."""
    mid_life = pl.min_horizontal(
        col("age_limit") - (1 - _MID_LIFE) * col("max_life_years"),
        col("use_limit") - (1 - _MID_LIFE) * col("use_limit_years"),
    )
    opens = max(today, 0)
    due = np.maximum(floats(vehicles["due"]), opens)
    soonest = np.clip(np.ceil(floats(vehicles.select(mid_life).to_series())), opens, due)
    # The latest come first, so that a tie waits.
    starts = [np.clip(year, soonest, due) - today for year in range(int(due.max(initial=0)) + 1, -1, -1)]
    savings = np.column_stack([rebuild_at(offered, start, rate).saving for start in starts])
    return pick(np.column_stack(starts), savings.argmax(1)), due - today


def _last_year(vehicles: pl.DataFrame, offered: Rebuilding, today: float, years: int, rate: float) -> Floats:
    """The last year of the plan in which a rebuild that has had to wait still pays."""
    last = np.zeros(vehicles.height)
    for year in range(1, years):
        start = np.full(vehicles.height, year - today)
        then = rebuild_at(offered._replace(first_sale=start + floats(vehicles["lead_time"])), start, rate)
        last[(then.saving > 0) & ~np.isnan(then.extra_cost)] = year
    return last
