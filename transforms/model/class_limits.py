"""How long, and how far, a class's vehicles may serve."""

import math
from datetime import date

import numpy as np
import polars as pl

from core.arrays import DAYS_PER_YEAR
from core.survival import retired_by
from transforms.arrays import floats
from transforms.facts.register import UNCLASSIFIED
from transforms.model.assumed import Assumed
from transforms.model.duty import wear_at
from transforms.settings import VehicleClass

DEFAULT_LIFE_YEARS = 12
"""Between the published benchmarks for cars, 8 years, and for buses and trucks, 14."""
_SHORTEST_ESTIMATE_YEARS = 4
"""Vehicles that go sooner than this were wrecked or leased, not worn out."""
_LONGEST_ESTIMATE_YEARS = 60
"""The most that can be set."""
_RETIRED_SHARE = 0.9
"""A limit is what nearly all have gone by, not the usual life; the last tenth are kept for special reasons."""
_LEAST_RETIREMENTS = 5
"""Fewer may all be wrecks."""
_REACHED_AGE = 0.95
"""The oldest twentieth of a class are often kept for parades, training or parts."""
_REACHED_USE = 0.99
"""Only the very highest readings are likely to be typos."""
_SMALL_CLASS = 10
"""In a smaller class, the oldest vehicle alone would set the limit."""
_SEEN_OUT_SHARE = 2 / 3
"""A class whose vehicles have not reached this share of their years has not shown how far they can go."""
_LEAST_DISTANCE = {"mi": 150_000, "km": 240_000, "hours": 0}
"""Any modern road vehicle is good for this, so a class that is little driven is not held to less."""
_ROUNDING_YEARS = 0.01
col = pl.col


def with_service(vehicles: pl.DataFrame, duty: pl.DataFrame, as_of: date) -> pl.DataFrame:
    """Each vehicle's age and use when last seen, and when its retirement would first have been on record.

    A register lists no vehicle that went before its first retirement, so it watches none before that day.
    """
    fleet = vehicles.join(duty.drop("vehicle_class", "is_in_service").rename({"age_years": "age_now"}), on="vehicle_id")
    watched_from = pl.max_horizontal(col("retired_date").min().fill_null(as_of), "in_service_date")
    entry_age = ((watched_from - col("new_date")).dt.total_days() / DAYS_PER_YEAR).clip(0)
    unit = pl.when("has_meter").then("class_mean_use")
    return fleet.with_columns(entry_age=entry_age).with_columns(
        entry_use=wear_at(col("entry_age"), col("age_now")) * unit,
        last_use=wear_at(col("age_years"), col("age_now")) * unit,
    )


def limit_in_years(members: pl.DataFrame, fleet: pl.DataFrame, options: VehicleClass, *, has_costs: bool) -> Assumed:
    """`members` and `fleet` are from `with_service`, with each vehicle's `own_years` and `benchmark_years`."""
    if options.max_life_years:
        return Assumed(options.max_life_years, "set", "The life limit.")
    serving = members.filter("is_in_service")
    lives = _lives_in_register(serving)
    # Vehicles with no class have nothing in common, so one's life says nothing of another's.
    if 2 * lives.count() > serving.height and members["vehicle_class"][0] != UNCLASSIFIED:
        note = "The median of the lives that the register gives its vehicles. Each of those keeps its own."
        return Assumed(_median(lives), "estimated" if lives.has_nulls() else "set", note)
    if (age := _retired_by(members, "entry_age", "age_years")) is not None:
        note = f"The age by which {_RETIRED_SHARE:.0%} retire, allowing for those still in service (Kaplan-Meier)."
        return Assumed(_whole_years(max(age, _SHORTEST_ESTIMATE_YEARS)), "estimated", note)
    # Without costs, the age of a class's oldest vehicles cannot show that they were worth keeping.
    if not has_costs and serving["benchmark_years"].count():
        note = "The median published useful-life benchmark for its vehicles' types. Each type keeps its own."
        return Assumed(_median(serving["benchmark_years"]), "default", note)
    age = _age_reached(members)
    if members.height < _SMALL_CLASS:
        age = min(age, max(_age_reached(fleet), DEFAULT_LIFE_YEARS))
    if age > DEFAULT_LIFE_YEARS:
        return Assumed(
            _whole_years(age), "estimated", f"The age that {_REACHED_AGE:.0%} of those in service are under."
        )
    return Assumed(DEFAULT_LIFE_YEARS, "default", "The class is too young, with too few retirements, to show a limit.")


def _lives_in_register(serving: pl.DataFrame) -> pl.Series:
    """Replacement years show a class's life only if there are enough of them, and they are not early disposals."""
    is_plausible = col("stated_years").is_not_null() | (col("own_years") >= _SHORTEST_ESTIMATE_YEARS)
    lives = serving.select(pl.when(is_plausible).then("own_years")).to_series()
    return lives if lives.count() >= _LEAST_RETIREMENTS else serving["stated_years"]


def limit_in_use(members: pl.DataFrame, options: VehicleClass, limit_years: float) -> Assumed:
    if options.max_life_distance:
        return Assumed(options.max_life_distance, "set", "The limit in lifetime use.")
    metered = members.drop_nulls("last_use")
    if metered.is_empty():
        return Assumed(None, "default", "The class has no meter readings, so it has no limit in use.")
    use = _retired_by(metered, "entry_use", "last_use")
    note = f"The use by which {_RETIRED_SHARE:.0%} retire, allowing for those still in service (Kaplan-Meier)."
    if use is None:
        use = float(np.quantile(floats(metered["last_use"]), _REACHED_USE, method="higher"))
        note = "The most that its vehicles have been seen to reach, the highest hundredth aside."
        at_mean_use = limit_years * metered["class_mean_use"][0]
        if _age_reached(members) < _SEEN_OUT_SHARE * limit_years and at_mean_use > use:
            use = at_mean_use
            note = "The class is too young to show a limit, so this is its mean use over its life in years."
    least = _LEAST_DISTANCE[members["meter_unit"][0]]
    if use < least:
        return Assumed(
            least, "default", "What any road vehicle is good for. The class has not been seen to go further."
        )
    return Assumed(_next_round_number(use), "estimated", note)


def _retired_by(members: pl.DataFrame, entry: str, last_seen: str) -> float | None:
    """A vehicle that is gone with no date shows neither how long it served nor that it still does."""
    known = members.filter(col("is_in_service") | col("retired_date").is_not_null()).drop_nulls([entry, last_seen])
    is_retired = ~known["is_in_service"].to_numpy()
    if is_retired.sum() < _LEAST_RETIREMENTS:
        return None
    return retired_by(_RETIRED_SHARE, floats(known[entry]), floats(known[last_seen]), is_retired)


def _age_reached(vehicles: pl.DataFrame) -> float:
    ages = floats(vehicles.filter("is_in_service")["age_years"].drop_nulls())
    return float(np.quantile(ages, _REACHED_AGE)) if len(ages) else 0.0


def _median(years: pl.Series) -> int:
    return _whole_years(float(np.median(floats(years.drop_nulls()))))


def _whole_years(age: float) -> int:
    return int(np.clip(math.ceil(age - _ROUNDING_YEARS), 1, _LONGEST_ESTIMATE_YEARS))


def _next_round_number(use: float) -> float:
    """The next one up with two significant figures, so that the vehicle which set the limit is not yet past it."""
    step = 10.0 ** (math.floor(math.log10(max(use, 1))) - 1)
    return (math.floor(use / step) + 1) * step
