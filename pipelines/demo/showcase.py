"""The fleet of `fleetlife demo`: the simulated one, with what it takes to show every part of a request.

It adds a class whose repairs climb steeply, inspections, an adopted year and some options, and leaves the light
classes' limits unset.
"""

from dataclasses import replace

import numpy as np
import polars as pl

from core.arrays import DAYS_PER_YEAR
from pipelines.demo.options import with_options
from pipelines.demo.vehicles import END, LAST_DAY, SimulatedVehicles, dates, price_level
from pipelines.demo.world import MODELS, Model
from pipelines.demo.writing import write_demo
from pipelines.fleet.folder import Folder
from transforms.arrays import day_number, frame

_MINIBUS = Model(
    name="minibus",
    id_letter="M",
    description="Simulated paratransit minibus",
    share=0.06,
    departments=("Transit",),
    price=110_000,
    lead_time_months=9,
    life_years=12,
    life_distance=300_000,
    new_use=22_000,
    use_decay=0.02,
    use_spread=0.15,
    is_general_purpose=False,
    economy=8,
    fill_gallons=40,
    # The bus of Owu and Edokpia (2025): repairs start at 2.8% of the price, and grow by 0.232 a year.
    maintenance=10_000,
    shape="age",
    age_growth=0.232,
    services=4,
    repairs=5,
    downtime_cost=200,
    half_value_years=2,
    half_value_distance=90_000,
)
_WORST_CONDITION = 5
_MODELS = tuple(
    replace(model, worst_condition=_WORST_CONDITION, priority=None, are_limits_set=not model.is_general_purpose)
    for model in (*(replace(each, share=each.share * (1 - _MINIBUS.share)) for each in MODELS), _MINIBUS)
)
_BUDGET_SHARE = 1.6
"""Of what it costs a year to replace every vehicle on time. The rest works the backlog down."""
_GRADES_IN_A_LIFE = 2.3
_GRADE_SPREAD = 0.6
"""A vehicle at its limit is graded 3 or 4 as a rule, and about one in a hundred of the fleet fails."""
_YEAR_START = day_number(LAST_DAY.replace(month=1, day=1))
_LATE_DAYS = 150
_MONTH_DAYS = DAYS_PER_YEAR / 12


def write_showcase(folder: Folder, vehicles: int, years: int, seed: int) -> None:
    """Writing the same fleet again changes nothing."""
    truth = write_demo(folder, vehicles, years, seed, _MODELS, _BUDGET_SHARE)
    if not truth:
        return
    folder.settings.write_text(with_options(folder.settings.read_text(encoding="utf-8")), encoding="utf-8")
    random = np.random.default_rng([seed, 1])
    pl.concat(_inspections(fleet, random) for fleet in truth).write_csv(folder.inbox / "vehicles/inspections.csv")
    (folder.inbox / "decisions").mkdir()
    pl.concat(map(_adopted, truth)).write_csv(folder.inbox / f"decisions/adopted-{LAST_DAY.year}.csv")


def _share_of_life(fleet: SimulatedVehicles) -> pl.Series:
    everyone = np.arange(len(fleet.ids))
    return pl.Series(fleet.age(everyone, fleet.stop) / fleet.model.due_age(fleet.new_use))


def _inspections(fleet: SimulatedVehicles, random: np.random.Generator) -> pl.DataFrame:
    grade = 1 + _GRADES_IN_A_LIFE * _share_of_life(fleet).to_numpy() + random.normal(0, _GRADE_SPREAD, len(fleet.ids))
    condition = grade.round().clip(1, _WORST_CONDITION).astype(np.int64)
    return frame(vehicle_id=fleet.ids, condition=condition).filter(fleet.stop == END)


def _adopted(fleet: SimulatedVehicles) -> pl.DataFrame:
    """Last year's vote. Those that are quick to come have come, but for one; the others are still on order."""
    model = fleet.model
    rows = frame(vehicle_id=fleet.ids, stop=fleet.stop, served=_share_of_life(fleet))
    overdue = rows.filter(pl.col("stop") == END, pl.col("served") >= 1).sort("served", descending=True)
    if model.lead_time_months > 12:
        a_years_worth = (fleet.stop == END).sum() / float(model.due_age(np.asarray(model.new_use)))
        comes = _YEAR_START + round(model.lead_time_months * _MONTH_DAYS)
        voted = overdue.head(round(_BUDGET_SHARE * a_years_worth)).with_columns(stop=pl.lit(comes, pl.Int64))
    else:
        late = overdue.head(int(model is _MODELS[0])).with_columns(stop=pl.lit(END - _LATE_DAYS, pl.Int64))
        voted = pl.concat([rows.filter(pl.col("stop").is_between(_YEAR_START, END - 1)), late])
    price = (model.price + model.fitting_cost) * float(price_level(np.asarray((_YEAR_START + END) / 2)))
    return voted.select(
        "vehicle_id",
        decision=pl.lit("approved"),
        fiscal_year=LAST_DAY.year,
        price=round(price, -2),
        delivery_date=dates(voted["stop"].to_numpy()),
    )
