"""How good the advice is: on simulated fleets whose truth is known, and on real ones. See docs/accuracy.md."""

import argparse
import re
import tempfile
from dataclasses import replace
from datetime import date
from itertools import product
from pathlib import Path
from typing import get_args

import numpy as np
import polars as pl

from core.regression import fit_power_law
from pipelines.demo.showcase import write_showcase
from pipelines.demo.world import FUEL_PRICE, FUEL_USE_GROWTH, INFLATION, MODELS, Shape
from pipelines.demo.writing import write_demo
from pipelines.fleet.folder import Folder
from tests.benchmarks import morning, plans
from tests.benchmarks.lifetimes import __main__ as lifetimes
from tests.support import DATA, Fleet, real_fleet

AS_OF = date(2024, 12, 31)
"""A year before the simulated records end, so that their last year is unseen."""
RECORD_YEARS = 7
RATE = 0.05
LIMIT_OVER_HABIT = 1.35
"""Lives may run to the oldest age on record. At the fleet's own limit there would be little to choose."""
REPAIR_LEVELS = (1, 3)
"""Times the demo's maintenance. At its own level the best life is nearly always the limit, which is easy to find."""
NO_DISTANCE_LIMIT = 10_000_000
SETTLED_YEARS = 0.5
"""A newer vehicle may still be being fitted out, so the fleet's mean use stands in for its own."""
FOLDS = 10
SHUFFLES = 20
"""One dealing of vehicles to folds can be lucky."""


def life_limit(model):
    return round(LIMIT_OVER_HABIT * model.life_years)


def true_euac(model, use):
    """The yearly cost of each life, at a steady use. Written apart from `core`, from the simulator's own curves."""
    life = np.arange(1.0, life_limit(model) + 1)
    ages = life - np.arange(0.05, 1, 0.1)[:, None]
    maintenance = model.cost(use, use * ages, ages).mean(axis=0)
    fuel = use / model.economy * FUEL_PRICE * np.exp(FUEL_USE_GROWTH * (life - 0.5))
    discount = (1 + RATE) ** -life
    ownership = model.price + model.fitting_cost - model.value(life, use * life) * discount
    return (ownership + np.cumsum((maintenance + fuel) * discount)) / np.cumsum(discount)


def settings_for(models):
    """The terms of `true_euac`, in the money of the as-of date."""
    classes = (
        f"""
        [classes."{model.name}"]
        purchase_price = {model.price / (1 + INFLATION)}
        fitting_cost = {model.fitting_cost / (1 + INFLATION)}
        max_life_years = {life_limit(model)}
        max_life_distance = {NO_DISTANCE_LIMIT}
        downtime_cost_per_day = 0
        """
        for model in models
    )
    return f"[economics]\ndiscount_rate = {RATE}\nsale_cost_share = 0\n" + "".join(classes)


def score_lives(fleet, models):
    """For each class, what the advised life costs over the truly best, and whether its interval holds that one."""
    lives = fleet.frame("FROM results.economic_life JOIN results.classes USING (vehicle_class) WHERE method = 'euac'")
    found = {"life_excess": [], "life_inside": [], "life_at_limit": []}
    for model in models:
        life = lives.filter(vehicle_class=model.name).row(0, named=True)
        curve = true_euac(model, life["yearly_use"])
        best_years = curve.argmin() + 1
        found["life_excess"].append(curve[life["life_years"] - 1] / curve.min() - 1)
        found["life_inside"].append(life["life_low_years"] <= best_years <= life["life_high_years"])
        found["life_at_limit"].append(best_years == life_limit(model))
    return found


def score_next_year(fleet):
    """The share of the unseen year's costs inside their intervals, and of its days that the reserve covered."""
    forecasts = fleet.frame("FROM results.forecasts WHERE year = 1")
    reserves = fleet.frame(
        "SELECT vehicle_class, reserve_vehicles / vehicles AS held FROM results.reserve WHERE is_recommended"
    )
    fleet.run("facts")
    actual = fleet.frame(
        f"SELECT vehicle_id, real_wear_cost / {1 + INFLATION} AS cost FROM facts.trailing_years WHERE years_ago = 0 "
        "AND maintenance_days >= 365"
    )
    scored = forecasts.join(actual, on="vehicle_id")
    days = fleet.frame(f"FROM facts.daily_down WHERE date > '{AS_OF}'").join(reserves, on="vehicle_class")
    return {
        "inside": scored.select(pl.col("cost").is_between("maintenance_low", "maintenance_high").mean()).item(),
        "covered": (days["vehicles_down"] / days["vehicles"] <= days["held"] + 1e-9).mean(),
    }


def one_fleet(root, shape, repair_level, vehicles, seed):
    models = [replace(model, shape=shape, maintenance=repair_level * model.maintenance) for model in MODELS]
    write_demo(Folder(root / "fleet"), vehicles, RECORD_YEARS, seed, models)
    fleet = Fleet(root / "fleet", settings_for(models)).run(as_of=str(AS_OF))
    return score_lives(fleet, models) | score_next_year(fleet)


def simulated(vehicles, seeds):
    rows = []
    for repair_level, shape in product(REPAIR_LEVELS, get_args(Shape)):
        runs = []
        for seed in seeds:
            with tempfile.TemporaryDirectory() as root:
                runs.append(one_fleet(Path(root), shape, repair_level, vehicles, seed))
        excess = np.concatenate([run["life_excess"] for run in runs])
        shares = ("life_inside", "life_at_limit", "inside", "covered")
        rows.append(
            {"true costs": shape, "repairs, times": repair_level}
            | {"life cost, mean": excess.mean(), "life cost, worst": excess.max()}
            | {name: float(np.mean([run[name] for run in runs])) for name in shares}
        )
    return pl.DataFrame(rows)


def baltimore_errors():
    """The ten-fold error in 2020's maintenance, for the vehicles in service when the year began.

    The power law is fitted to nine tenths of them. The rest are forecast from the year's own miles, which nobody knows
    in advance, and from their age and odometer on 1 January.
    """
    new_year = date(2020, 1, 1)
    rows = pl.read_excel(DATA / "baltimore/fleet-2020.xlsx").filter(pl.col("purchasedate") < new_year)
    cost = rows["maintenance2020"].to_numpy()
    miles = rows["miles2020"].to_numpy()
    closing = rows["cumulative_miles"].to_numpy()
    opening = np.maximum(closing - miles, 0)
    age = (new_year - rows["purchasedate"].cast(pl.Date)).dt.total_days().to_numpy() / 365.25
    has_own_mean = (age >= SETTLED_YEARS) & (opening > 0)
    expected_miles = np.where(has_own_mean, opening / age, np.mean((opening / age)[has_own_mean]))
    duties = {
        "the year's own miles": (miles, closing),
        "age and odometer on 1 January": (expected_miles, opening + expected_miles),
    }
    errors = {name: [] for name in (*duties, "nothing: the mean")}
    for seed in range(SHUFFLES):
        fold = np.random.default_rng(seed).permutation(len(cost)) % FOLDS
        for hidden in (fold == number for number in range(FOLDS)):
            errors["nothing: the mean"].extend(cost[~hidden].mean() - cost[hidden])
            law = fit_power_law(cost[~hidden], miles[~hidden], closing[~hidden])
            for name, (use, lifetime_use) in duties.items():
                errors[name].extend(law.cost(use[hidden], lifetime_use[hidden]) - cost[hidden])
    return pl.DataFrame(
        {"given": name, "vehicles": len(cost), "mean_absolute_error": np.abs(error).mean(), "bias": np.mean(error)}
        for name, error in errors.items()
    )


def real(root):
    scores = (
        "SELECT measure, method, vehicles, actual_mean, mean_absolute_error, bias, interval_coverage FROM "
        "results.backtest"
    )
    baltimore = real_fleet("baltimore", root / "baltimore")
    settings = baltimore.folder.settings.read_text()
    print("Baltimore", baltimore.run().frame(scores), sep="\n")
    plans.report("Baltimore", baltimore)
    one_class = baltimore.settings(re.sub("match = .*", "", settings)).run()
    print("Baltimore as one class", one_class.frame(scores), sep="\n")
    print("Baltimore as one class, by what the forecast knows", baltimore_errors(), sep="\n")
    print(
        "Cincinnati, 2022",
        real_fleet("cincinnati", root / "cincinnati").run(as_of="2022-12-31").frame(scores),
        sep="\n",
    )
    excavators = real_fleet("excavators", root / "excavators")
    years = pl.concat(excavators.run(as_of=f"{year}-12-31").frame(scores) for year in range(2004, 2013))
    weighted = (pl.col("actual_mean", "mean_absolute_error", "bias") * pl.col("vehicles")).sum() / pl.col(
        "vehicles"
    ).sum()
    print(
        "Excavators, 2004-2012",
        years.group_by("measure", "method", maintain_order=True).agg(pl.col("vehicles").sum(), weighted),
        sep="\n",
    )


def main(arguments=None):
    parser = argparse.ArgumentParser(
        description=__doc__, epilog="Other options, such as --worlds and --jobs, go to tests.benchmarks.lifetimes."
    )
    parser.add_argument("--vehicles", type=int, default=500, help="in each fleet of the first table")
    parser.add_argument("--seeds", type=int, nargs="*", default=[101, 102, 103, 104, 105], help="of the first table")
    parser.add_argument("--no-lifetimes", action="store_true", help="leave out the lifetime table, which is slow")
    options, lifetime_arguments = parser.parse_known_args(arguments)
    lifetimes.parse(lifetime_arguments)  # A mistyped option should fail now, and not after the first table.
    with pl.Config(
        tbl_cols=-1,
        tbl_rows=-1,
        tbl_width_chars=200,
        fmt_str_lengths=60,
        float_precision=4,
        tbl_hide_dataframe_shape=True,
        tbl_hide_column_data_types=True,
        tbl_formatting="ASCII_MARKDOWN",
    ):
        if options.seeds:
            print(f"Simulated fleets of {options.vehicles} vehicles")
            print(simulated(options.vehicles, options.seeds))
            morning.report(options.vehicles, options.seeds)
        if not options.no_lifetimes:
            print("Simulated lifetimes: the cost over perfect knowledge")
            lifetimes.main(lifetime_arguments)
        with tempfile.TemporaryDirectory() as scratch:
            write_demo(Folder(Path(scratch)), vehicles=500, years=6, seed=1)
            plans.report("The simulated fleet", Fleet(scratch))
        with tempfile.TemporaryDirectory() as scratch:
            write_showcase(Folder(Path(scratch)), vehicles=500, years=6, seed=1)
            print("The demo: the plan against oldest-first")
            print(plans.against_oldest_first(Fleet(scratch)))
        if DATA.is_dir():
            with tempfile.TemporaryDirectory() as scratch:
                real(Path(scratch))
        else:
            print(f"The real fleets are skipped: {DATA} is absent.")


if __name__ == "__main__":
    main()
