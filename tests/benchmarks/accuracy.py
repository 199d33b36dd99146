"""How good the advice is: on simulated fleets whose truth is known, and on real ones. See docs/accuracy.md."""

import argparse
import re
import tempfile
from collections import Counter
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import get_args

import numpy as np
import polars as pl

from pipelines.demo.world import INFLATION, MODELS, Shape, lifetime_use, yearly_use
from pipelines.demo.writing import write_demo
from tests.support import DATA, Fleet, real_fleet

AS_OF = date(2024, 12, 31)
TOMORROW = (AS_OF - date(1970, 1, 1)).days + 1
RATE = 0.05


def true_marginal_cost(model, use, used, age, quality, years):
    """Written apart from `core`, from the simulator's own curves. Vehicles by years."""
    use, used, age, quality = (np.atleast_1d(x)[:, None] for x in (use, used, age, quality))
    year = np.arange(years)
    maintenance = np.mean(
        [model.cost(use, used + use * (year + t), age + year + t) for t in np.arange(0.05, 1, 0.1)], axis=0
    )
    fuel = use / model.economy * 3.6 * np.exp(0.006 * (age + year + 0.5))
    capital = model.value(age + year) * (1 + RATE) - model.value(age + year + 1)
    return (maintenance * quality + fuel + capital) / (1 + INFLATION)


def true_euac(model, use, limit):
    discount = (1 + RATE) ** -np.arange(1.0, limit + 1)
    return np.cumsum(true_marginal_cost(model, use, 0.0, 0.0, 1.0, limit) * discount, axis=1) / np.cumsum(discount)


def true_gain(fleet, limit):
    """What replacing now saves, for each vehicle within its limit: in the next `year`, and over its `life`,
    against keeping it to the truly best later year.
    """
    age = (TOMORROW - fleet.start) / 365.25
    rows = (fleet.start < TOMORROW) & (fleet.stop >= TOMORROW) & (age < limit)
    age, new_use = age[rows], fleet.new_use[rows]
    use = yearly_use(new_use, age)
    excess = true_marginal_cost(fleet.model, use, lifetime_use(new_use, age), age, fleet.quality[rows], limit)
    excess -= true_euac(fleet.model, use, limit).min(1, keepdims=True)
    excess *= (1 + RATE) ** -np.arange(1.0, limit + 1) * (
        np.arange(limit) < np.maximum(np.round(limit - age), 1)[:, None]
    )
    return pl.DataFrame(
        {
            "vehicle_id": fleet.ids.filter(rows),
            "age": age,
            "year": excess[:, 0],
            "life": excess.cumsum(1).min(1),
        }
    )


def one_fleet(root, shape, vehicles, seed):
    models = [replace(model, shape=shape) for model in MODELS]
    fleet = Fleet(root / "fleet")
    fleet.folder.settings.unlink()
    fleet.folder.inbox.rmdir()
    truth = write_demo(fleet.folder, vehicles, 7, seed, models)
    settings = "".join(
        f'[classes."{m.name}"]\npurchase_price = {m.price / (1 + INFLATION)}\nmax_life_years = {m.life_years + 1}\n'
        for m in models
    )
    fleet.settings(settings).run(as_of=str(AS_OF))
    marked = fleet.frame(
        "SELECT vehicle_id, is_due, cost_factor, points_verdict = 'replace' AS by_points FROM results.yardsticks "
        "JOIN results.ranking USING (vehicle_id)"
    )
    lives = fleet.frame("FROM results.economic_life JOIN results.classes USING (vehicle_class) WHERE method = 'euac'")
    forecasts = fleet.frame("FROM results.forecasts WHERE year = 1")
    reserves = fleet.frame(
        "SELECT vehicle_class, reserve_vehicles / vehicles AS held FROM results.reserve WHERE is_recommended"
    )

    found, savings = {"life_excess": [], "life_inside": []}, Counter()
    for vehicles_of_class in truth:
        model = vehicles_of_class.model
        gains = true_gain(vehicles_of_class, model.life_years + 1).join(marked, on="vehicle_id")
        # What could be done knowing the class's true curves, but each vehicle only from its record.
        guessed = vehicles_of_class.ids.to_frame("vehicle_id").join(
            marked, on="vehicle_id", how="left", maintain_order="left"
        )
        informed = true_gain(
            replace(vehicles_of_class, quality=guessed["cost_factor"].fill_null(1).to_numpy()),
            model.life_years + 1,
        )
        is_informed = pl.col("vehicle_id").is_in(
            informed.filter(pl.col("life") > 0, pl.col("age") >= 1)["vehicle_id"].implode()
        )
        for span in ("year", "life"):
            savings[span, "perfect"] += gains.filter(pl.col("life") > 0)[span].sum()
            savings[span, "ours"] += gains.filter("is_due")[span].sum()
            savings[span, "true curves"] += gains.filter(is_informed)[span].sum()
            savings[span, "points"] += gains.filter("by_points")[span].sum()
            savings[span, "age"] += max(gains.filter(pl.col("age") >= age)[span].sum() for age in range(1, 30))
        life = lives.filter(vehicle_class=model.name).row(0, named=True)
        [curve] = true_euac(model, life["yearly_use"], model.life_years + 1)
        found["life_excess"].append(curve[life["life_years"] - 1] / curve.min() - 1)
        found["life_inside"].append(life["life_low_years"] <= curve.argmin() + 1 <= life["life_high_years"])

    fleet.run("facts")
    actual = fleet.frame(
        f"SELECT vehicle_id, real_wear_cost / {1 + INFLATION} AS cost FROM facts.trailing_years WHERE years_ago = 0 "
        "AND maintenance_days >= 365"
    )
    scored = forecasts.join(actual, on="vehicle_id")
    days = fleet.frame(f"FROM facts.daily_down WHERE date > '{AS_OF}'").join(reserves, on="vehicle_class")
    return found | {
        "savings": savings,
        "inside": scored.select(pl.col("cost").is_between("maintenance_low", "maintenance_high").mean()).item(),
        "covered": (days["vehicles_down"] / days["vehicles"] <= days["held"] + 1e-9).mean(),
    }


def simulated(vehicles, seeds):
    rows = []
    for shape in get_args(Shape):
        runs = []
        for seed in seeds:
            with tempfile.TemporaryDirectory() as root:
                runs.append(one_fleet(Path(root), shape, vehicles, seed))
        excess = np.concatenate([run["life_excess"] for run in runs])
        saved = {key: sum(run["savings"][key] for run in runs) for key in runs[0]["savings"]}
        rows.append(
            {"true costs": shape}
            | {
                f"{span}: {rule}": saved[span, rule] / saved[span, "perfect"]
                for span, rule in saved
                if rule != "perfect"
            }
            | {"life cost, mean": excess.mean(), "life cost, worst": excess.max()}
            | {name: float(np.mean([run[name] for run in runs])) for name in ("inside", "life_inside", "covered")}
        )
    return pl.DataFrame(rows)


def real(root):
    scores = (
        "SELECT measure, method, vehicles, actual_mean, mean_absolute_error, bias, interval_coverage FROM "
        "results.backtest"
    )
    baltimore = real_fleet("baltimore", root / "baltimore")
    settings = baltimore.folder.settings.read_text()
    print("Baltimore", baltimore.run().frame(scores), sep="\n")
    for budget in ("4000000", "2500000"):
        baltimore.settings(settings.replace("4000000", budget)).run()
        plan = (
            "SELECT gap, oldest_first_saving, oldest_first_saving_with_charges AS with_charges FROM "
            "results.capital_plan_summary"
        )
        print(f"Baltimore's plan on {budget} a year", baltimore.frame(plan), sep="\n")
    print(
        "Baltimore as one class", baltimore.settings(re.sub("match = .*", "", settings)).run().frame(scores), sep="\n"
    )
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


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--vehicles", type=int, default=500)
    parser.add_argument("--seeds", type=int, nargs="*", default=[101, 102, 103, 104, 105])
    options = parser.parse_args()
    with pl.Config(
        tbl_cols=-1,
        tbl_rows=-1,
        tbl_width_chars=200,
        float_precision=4,
        tbl_hide_dataframe_shape=True,
        tbl_hide_column_data_types=True,
        tbl_formatting="ASCII_MARKDOWN",
    ):
        if options.seeds:
            print(
                f"Simulated fleets of {options.vehicles} vehicles",
                simulated(options.vehicles, options.seeds),
                sep="\n",
            )
        if DATA.is_dir():
            with tempfile.TemporaryDirectory() as scratch:
                real(Path(scratch))
        else:
            print(f"The real fleets are skipped: {DATA} is absent.")
