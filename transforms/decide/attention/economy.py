"""A lasting fall in a vehicle's fuel economy, beyond any that its like have had in the same weeks."""

import math

import polars as pl

from transforms.decide.attention.items import NO_ITEMS, Morning, items, sentences
from transforms.figures import short

_RECENT_DAYS = 45
_FEWEST_RECENT_FILLS = 4
_LONGEST_RECENT_DAYS = 120
"""Recent is six weeks or, for a vehicle that is seldom filled, its last few fills if they are within four months."""
_FEWEST_EARLIER_FILLS = 6
_MOST_CREDIBLE_RATIO = 3
"""A tankful that seems to go three times as far as usual, or a third as far, has a wrong reading."""
_LEAST_FALL = 0.15
"""Load, route and weather explain less."""
_LEAST_ERRORS = 3
"""Standard errors. Chance gives such a fall to about one vehicle in 700."""
_LEAST_SHARE_BELOW = 0.8
"""A fall is lasting if nearly every recent tankful shows it."""
_LEAST_PACE_SHARE = 0.7
"""A vehicle that is used much less than before is on other work, with more idling and cold starts."""
_METER_FALL = 0.45
"""An engine that burnt nearly twice its fuel would hardly run, but a meter can count half or double."""
_FEWEST_PEERS = 5
_MEDIAN_ERROR = 1.4826 * math.sqrt(math.pi / 2)
"""From a median absolute deviation to a standard deviation, and from the error of a mean to that of a median."""
_DAYS_IN_A_YEAR = 365
col, lit, when = pl.col, pl.lit, pl.when


def economy_falls(fills: pl.DataFrame, morning: Morning) -> pl.DataFrame:
    """`fills` are in order of vehicle and date. The money at stake is a year of the extra fuel."""
    tankfuls = _tankfuls(fills)
    if tankfuls.is_empty():
        return NO_ITEMS
    compared = _compared(tankfuls, morning)
    last_fills = fills.select("vehicle_id", "file", "line")[compared["row"]]
    rows = _with_peers(compared.hstack(last_fills).join(morning.serving, on="vehicle_id"))
    own_change = col("change") - col("peer_change")
    fallen = rows.filter(
        own_change <= math.log(1 - _LEAST_FALL),
        own_change <= -_LEAST_ERRORS * col("error"),
        col("share_below") >= _LEAST_SHARE_BELOW,
        col("pace") >= _LEAST_PACE_SHARE * col("earlier_pace"),
    )
    fallen = fallen.with_columns(amount=(col("yearly_cost") * (1 - own_change.exp())).replace(0, None))
    return items(fallen, "fuel", cause=lit("economy"), reason=_reason(morning))


def _tankfuls(fills: pl.DataFrame) -> pl.DataFrame:
    """Each day's fuel, with the logarithm of the use that it replaced for each unit, and its last `row` in `fills`."""
    # Numbers group several times faster than ids do.
    numbered = fills.with_row_index("row").with_columns(vehicle=col("vehicle_id").rle_id().set_sorted())
    is_another_day = ((col("vehicle").diff() != 0) | (col("date") != col("date").shift())).fill_null(True)
    days = numbered.group_by(is_another_day.cum_sum().set_sorted().alias("day"), maintain_order=True).agg(
        col("vehicle", "date", "row", "meter", "is_after_missed_fill").max(), col("quantity", "cost").sum()
    )
    is_next = (col("vehicle") == col("vehicle").shift()) & ~col("is_after_missed_fill").fill_null(False)
    used = days.with_columns(use=when(is_next).then(col("meter").diff()), days=col("date").diff().dt.total_days())
    rows = used.filter(col("use") > 0).with_columns(economy=(col("use") / col("quantity")).log())
    from_usual = (col("economy") - col("economy").median().over("vehicle")).abs()
    return rows.filter(from_usual < math.log(_MOST_CREDIBLE_RATIO))


def _compared(tankfuls: pl.DataFrame, morning: Morning) -> pl.DataFrame:
    """Medians, so that a missed or a partial fill counts for little."""
    age = morning.days_since("date")
    is_among_last = pl.int_range(pl.len(), 0, -1).over("vehicle") <= _FEWEST_RECENT_FILLS
    rows = tankfuls.with_columns(is_recent=(age <= _RECENT_DAYS) | (is_among_last & (age <= _LONGEST_RECENT_DAYS)))
    rows = rows.with_columns(level=col("economy").median().over("vehicle", "is_recent"))
    pace = col("use").sum() / col("days").sum()
    earlier = (
        rows.filter(~col("is_recent"))
        .group_by("vehicle")
        .agg(before=col("level").first(), earlier=pl.len(), earlier_pace=pace)
    )
    scatter = rows.group_by("vehicle").agg(scatter=(col("economy") - col("level")).abs().median())
    recent = (
        rows.filter("is_recent")
        .join(earlier, on="vehicle", maintain_order="left")
        .group_by("vehicle")
        .agg(
            col("row", "level", "before", "earlier", "earlier_pace").last(),
            pace=pace,
            since=col("date").first(),
            last_date=col("date").last(),
            recent=pl.len(),
            share_below=(col("economy") < col("before")).mean(),
            yearly_cost=col("cost").sum() / col("days").sum() * _DAYS_IN_A_YEAR,
        )
    )
    enough = recent.filter(
        col("recent") >= _FEWEST_RECENT_FILLS,
        col("earlier") >= _FEWEST_EARLIER_FILLS,
        morning.days_since("last_date") <= _RECENT_DAYS,
    )
    return enough.join(scatter, on="vehicle").with_columns(
        change=col("level") - col("before"),
        error=_MEDIAN_ERROR * col("scatter") * (1 / col("recent") + 1 / col("earlier")).sqrt(),
    )


def _with_peers(rows: pl.DataFrame) -> pl.DataFrame:
    """Winter lowers everyone's economy. A small class goes by the fleet. Others' gains count against nobody."""
    usual = when(pl.len() >= _FEWEST_PEERS).then(col("change").median())
    return rows.with_columns(peer_change=pl.coalesce(usual.over("vehicle_class"), usual, 0).clip(upper_bound=0))


def _reason(morning: Morning) -> pl.Expr:
    seen = pl.format(
        "Its economy has been {} {}/{} over {} fills since {}, down {}% from {}.",
        short(col("level").exp()),
        "meter_unit",
        lit(morning.volume_unit),
        "recent",
        "since",
        (100 * (1 - col("change").exp())).round().cast(pl.Int64),
        short(col("before").exp()),
    )
    cost = pl.format("A year of that costs {} more than it should.", morning.money("amount"))
    advice = (
        when(col("change") <= math.log(1 - _METER_FALL))
        .then(lit("So large a fall points at its meter: check that first, and then for a leak."))
        .otherwise(lit("If its work has not changed, check its tyres, brakes and engine, and for leaks."))
    )
    return sentences(seen, cost, advice)
