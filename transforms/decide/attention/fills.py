"""Fills that do not fit the vehicle. Each has an innocent explanation, so an item says only what was seen."""

import polars as pl

from transforms.decide.attention.items import NO_ITEMS, Morning, days_between, items
from transforms.figures import short

_LISTED_DAYS = 45
"""A card's monthly statement can come two weeks after the month's end."""
_MOST_SINGLE_FILLS = 2
"""More odd fills than this are no slip: the register or the outage is what is wrong."""
_TANK_MARGIN = 1.1
"""The filler neck and the space for expansion take up to a tenth more than the rated size."""
_RECORD_MARGIN = 1.5
_FEWEST_FILLS_FOR_A_TANK = 20
"""Among this many fills, one is likely to have gone into a tank that was two-thirds empty."""
_USUAL_ECONOMY_RATIOS = (0.75, 1.5)
"""Of its usual economy. Below this, fuel is unaccounted for; above it, the reading is in doubt."""
_FEWEST_FILLS_FOR_A_FUEL = 10
_MOST_ODD_SHARE = 0.1
"""A vehicle that takes the other fuel more often has cans or a second engine, or is wrong in the register."""
_CAN_SHARE = 1 / 3
"""Less than this of its usual fill is a can for a saw or a mower."""
_FUELS = {
    "diesel": r"diesel|dies[eo]l|\b(dsl|die|ulsd|ds[l+12]|derv|gazole|gasoil|b(2|5|7|10|20))\b",
    "petrol": r"petrol\b|gasoline|unlead|essence|benzin|gasolina|\b(unl|sup|eth|e-?(5|10|15|85))\b|^un\+$|^gas$",
    "electricity": r"^(battery )?electric(ity)?$|^b?ev$",
}
_MARGIN_DAYS = 2
"""A vehicle is fuelled on its way in and for its road test, and a card may post a day late."""
_MOST_SHOP_FILL_SHARE = 0.25
_FEW_SHOP_FILLS = 3
"""Where vehicles that are down take over a quarter of their usual fills, outages do not show where a vehicle is."""
_STAY = ("vehicle_id", "start_time")
col, lit, when = pl.col, pl.lit, pl.when


def odd_fills(fills: pl.DataFrame, outages: pl.DataFrame, morning: Morning) -> pl.DataFrame:
    """`fills` are in order of vehicle and date. The money at stake is what the odd ones cost."""
    if fills.is_empty():
        return NO_ITEMS
    recent = fills.filter(morning.days_since("date") <= _LISTED_DAYS).join(morning.fleet, on="vehicle_id")
    found = {
        "over the tank": _over_the_tank(recent, fills, morning),
        "wrong fuel": _of_the_wrong_fuel(recent, fills),
        "after its sale": _after_its_sale(recent),
        "in the shop": _in_the_shop(recent, fills, outages),
    }
    return pl.concat(_by_vehicle(rows, cause, morning) for cause, rows in found.items())


def _by_vehicle(odd: pl.DataFrame, cause: str, morning: Morning) -> pl.DataFrame:
    """`odd` has a `remark` on each fill. A vehicle's are one item, so a habit is not announced with every fill."""
    if odd.is_empty():
        return NO_ITEMS
    rows = (
        odd.sort("date", "quantity", "file", "line")
        .group_by("vehicle_id")
        .agg(
            col("date", "quantity", "remark", "file", "line").last(),
            since=col("date").first(),
            fills=pl.len(),
            amount=col("cost").sum().replace(0, None),
        )
    )
    in_all = when(col("fills") > 1).then(pl.format(" That makes {} such fills since {}.", "fills", "since"))
    seen = pl.format("A fill of {} {} on {} {}", short(col("quantity")), lit(morning.volume_unit), "date", "remark")
    return items(rows, "fuel", cause=lit(cause), reason=pl.concat_str(seen, in_all, ignore_nulls=True))


def _over_the_tank(recent: pl.DataFrame, fills: pl.DataFrame, morning: Morning) -> pl.DataFrame:
    """With no tank size, the most that it took before stands in, unless it has been driven that far."""
    earlier = fills.filter(morning.days_since("date") > _LISTED_DAYS).group_by("vehicle_id")
    records = earlier.agg(largest=col("quantity").max(), fills=pl.len())
    rows = recent.join(records.filter(col("fills") >= _FEWEST_FILLS_FOR_A_TANK), on="vehicle_id", how="left")
    is_over = pl.coalesce(
        col("quantity") > _TANK_MARGIN * col("tank_size"), col("quantity") > _RECORD_MARGIN * col("largest")
    )
    against = pl.coalesce(
        pl.format("is more than its tank of {} holds.", short(col("tank_size"))),
        pl.format("is far above its largest of {} earlier ones, {}.", "fills", short(col("largest"))),
    )
    advice = "Check the receipt, and whether cans or another vehicle were filled too."
    odd = rows.filter(is_over).with_columns(remark=pl.format("{} {}", against, lit(advice)))
    guessed = fills.join(odd.filter(col("tank_size").is_null()), on="vehicle_id", how="semi", maintain_order="left")
    return odd.join(_burnt(guessed), on=["file", "line"], how="anti")


def _burnt(fills: pl.DataFrame) -> pl.DataFrame:
    """The fills that the distance since the one before accounts for."""
    economy = col("meter").diff() / col("quantity")
    return fills.filter((economy / economy.median()).over("vehicle_id").is_between(*_USUAL_ECONOMY_RATIOS))


def _fuel_named(names: pl.Series) -> pl.Expr:
    """NULL for words that name no fuel, or two."""
    words = names.drop_nulls().unique().to_frame("written")
    named = [when(col("written").str.contains(f"(?i){pattern}")).then(lit(fuel)) for fuel, pattern in _FUELS.items()]
    only_one = when(pl.sum_horizontal(each.is_not_null() for each in named) == 1).then(pl.coalesce(named))
    fuels = dict(words.with_columns(fuel=only_one).iter_rows())
    return col(names.name).replace_strict(fuels, default=None, return_dtype=pl.String)


def _of_the_wrong_fuel(recent: pl.DataFrame, fills: pl.DataFrame) -> pl.DataFrame:
    """Against the register's fuel, or else the one that it nearly always takes."""
    named = fills.drop_nulls("product")
    if named.is_empty():
        return named
    fuel = _fuel_named(named["product"]).alias("fuel")
    habits = (
        named.with_columns(fuel)
        .drop_nulls("fuel")
        .group_by("vehicle_id")
        .agg(fills=pl.len(), of_diesel=(col("fuel") == "diesel").sum(), usual_quantity=col("quantity").median())
    )
    rows = recent.with_columns(fuel, registered=_fuel_named(recent["fuel_type"])).join(habits, on="vehicle_id")
    is_diesel = col("fuel") == "diesel"
    alike = when(is_diesel).then("of_diesel").otherwise(col("fills") - col("of_diesel"))
    the_other = when(is_diesel).then(lit("petrol")).otherwise(lit("diesel"))
    is_habit_known = (col("fills") >= _FEWEST_FILLS_FOR_A_FUEL) & (alike <= _MOST_ODD_SHARE * col("fills"))
    rows = rows.with_columns(own_fuel=pl.coalesce("registered", when(is_habit_known).then(the_other)))
    odd = rows.filter(
        col("fuel").is_in(["diesel", "petrol"]),
        col("fuel") != col("own_fuel"),
        alike <= pl.max_horizontal(_MOST_SINGLE_FILLS, _MOST_ODD_SHARE * col("fills")),
        col("quantity") >= _CAN_SHARE * col("usual_quantity"),
    )
    against = pl.coalesce(
        pl.format("the register says {}", "registered"),
        pl.format("{} of its {} fills in a year were {}", col("fills") - alike, "fills", "own_fuel"),
    )
    remark = "is booked as {}, but {}. Check whether that went into its tank, or into something else."
    return odd.with_columns(remark=pl.format(remark, "fuel", against))


def _after_its_sale(recent: pl.DataFrame) -> pl.DataFrame:
    remark = "came after it left the fleet on {}. Cancel its card, or move it to the vehicle that now carries it."
    odd = recent.filter(days_between("retired_date", "date") >= _MARGIN_DAYS)
    return odd.with_columns(remark=pl.format(remark, "retired_date"))


def _in_the_shop(recent: pl.DataFrame, fills: pl.DataFrame, outages: pl.DataFrame) -> pl.DataFrame:
    """A vehicle that is fuelled again and again while it is down is at work, and its outage was left open."""
    margin = pl.duration(days=_MARGIN_DAYS)
    start, end = col("start_time").dt.date(), col("end_time").dt.date()
    stays = outages.select(*_STAY, first_date=start + margin, last_date=end - margin)
    stays = stays.filter(col("first_date") <= col("last_date"))
    is_at_work = col("date").n_unique().over(_STAY) > _MOST_SINGLE_FILLS
    stays = stays.join(_within(stays, fills.select("vehicle_id", "date")).filter(is_at_work), on=_STAY, how="anti")
    if not _is_telling(stays, fills):
        return recent.clear()
    odd = _within(stays, recent)
    remark = (
        "came while it was recorded as down, from {}. Check the outage's dates, and whether a stand-in has its card."
    )
    return odd.with_columns(remark=pl.format(remark, col("start_time").dt.date()))


def _within(stays: pl.DataFrame, fills: pl.DataFrame) -> pl.DataFrame:
    return fills.join(stays, on="vehicle_id").filter(col("date").is_between("first_date", "last_date"))


def _is_telling(stays: pl.DataFrame, fills: pl.DataFrame) -> bool:
    """Whether this fleet's vehicles stop taking fuel when they are down."""
    paces = fills.group_by("vehicle_id").agg(
        from_date=col("date").min(),
        to_date=col("date").max(),
        pace=pl.len() / (days_between(col("date").min(), col("date").max()) + 1),
    )
    days = days_between(pl.max_horizontal("first_date", "from_date"), pl.min_horizontal("last_date", "to_date")) + 1
    at_usual_pace = stays.join(paces, on="vehicle_id").select((days.clip(0) * col("pace")).sum()).item()
    seen = _within(stays, fills.select("vehicle_id", "date")).height
    return bool(seen <= max(_FEW_SHOP_FILLS, _MOST_SHOP_FILL_SHARE * at_usual_pace))
