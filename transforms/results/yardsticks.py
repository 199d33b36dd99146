"""The rules that fleets already use, beside the ranking, and what following them would cost."""

import numpy as np
import polars as pl

from core.points import points
from transforms.arrays import floats, frame, or_else
from transforms.results.cases import AGE_TOLERANCE
from transforms.results.history import latest_rate
from transforms.results.ranking import DUE
from transforms.results.study import Group, Study
from warehouse.tables.class_results import YARDSTICK_SAVINGS
from warehouse.tables.vehicle_results import YARDSTICKS

_LEAST_FACTORS = 2
col = pl.col


def _scores(study: Study, group: Group) -> pl.DataFrame:
    history, options, norms, rows = study.history, group.options, study.settings.points, study.dated(group)
    years, unit = options.rule_years or group.terms.limit, history.mean_use[group.number]
    lifetime_use = np.where(history.has_meter[rows], history.wear[rows] * unit, np.nan)
    jobs = latest_rate(*history.observed("jobs"))[rows]
    spent = floats(study.vehicles["real_maintenance_cost"])[rows] if study.has_costs(group) else np.nan
    shares = {
        "age": history.age[rows] / years,
        "use": lifetime_use / (options.rule_distance or years * unit),
        "visit": jobs / (norms.visits_norm * np.nanmean(jobs)) if (jobs > 0).any() else np.full(len(rows), np.nan),
        "cost": spent / (norms.cost_norm * study.price[rows]),
    }
    scores = {
        f"{name}_points": np.where(np.isnan(share), np.nan, points(or_else(share, 0), norms.bands))
        for name, share in shares.items()
    }
    scores["condition_points"] = np.round(floats(study.vehicles["condition"])[rows])
    known = (~np.isnan(list(scores.values()))).sum(0)
    total = np.where(known >= _LEAST_FACTORS, np.nansum(list(scores.values()), axis=0) * len(scores) / known, np.nan)
    is_due = (history.age[rows] >= years - AGE_TOLERANCE) | (lifetime_use >= (options.rule_distance or np.inf))
    return frame(vehicle_id=study.ids.gather(rows), is_due_by_rule=is_due, points=total, **scores)


def yardsticks(study: Study, ranking: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
    """`yardsticks` and `yardstick_savings`."""
    norms = study.settings.points
    verdict = (
        pl.when(col("points") >= norms.replace)
        .then(pl.lit("replace"))
        .when(col("points") >= norms.consider)
        .then(pl.lit("consider"))
    )
    rows = (
        YARDSTICKS.stack(_scores(study, group) for group in study.groups if len(study.dated(group)))
        .join(
            ranking.select("vehicle_id", "vehicle_class", "verdict", "keeping_advantage"),
            on="vehicle_id",
            maintain_order="left",
        )
        .with_columns(
            is_due=col("verdict").is_in(DUE),
            points_verdict=verdict.when(col("points").is_not_null()).then(pl.lit("keep")),
        )
    )
    # The life limit binds every rule alike, so only vehicles within it can show a saving.
    advantage = pl.when(col("verdict") != "past_limit").then((col("keeping_advantage") * 100).round().cast(pl.Int64))
    savings = []
    for name, is_due in (("rule", col("is_due_by_rule")), ("points", col("points_verdict") == "replace")):
        early, late = is_due & ~col("is_due"), ~is_due & col("is_due")
        saving = (advantage.filter(early).sum() - advantage.filter(late).sum()) / 100
        savings.append(
            rows.filter(is_due.is_not_null())
            .group_by("vehicle_class", maintain_order=True)
            .agg(
                due_vehicles=is_due.sum(),
                early_vehicles=early.sum(),
                late_vehicles=late.sum(),
                yearly_saving=pl.when(col("keeping_advantage").count() > 0).then(saving),
            )
            .with_columns(yardstick=pl.lit(name))
        )
    return YARDSTICKS.conform(rows), YARDSTICK_SAVINGS.stack(savings)
