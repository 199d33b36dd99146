"""Every vehicle in service in order of urgency, with a verdict and its reason."""

import numpy as np
import polars as pl

from transforms.arrays import frame
from transforms.results.cases import Cases, years_to_limit
from transforms.results.challengers import LIKE_FOR_LIKE
from transforms.results.study import Study
from warehouse.tables.vehicle_results import RANKING

DUE = ("replace_now", "past_limit")
_NEVER_DUE = 10**6
col, lit, when = pl.col, pl.lit, pl.when


def ranking(study: Study, cases: list[Cases], oil_status: pl.DataFrame) -> pl.DataFrame:
    if not any(len(group.serving) for group in study.groups):
        return RANKING.dtypes.to_frame()
    costed = [case.summary for case in cases]
    rows = _vehicles(study).join(_engine_wear(oil_status), on="vehicle_id", how="left")
    if costed:
        rows = rows.join(pl.concat(costed), on="vehicle_id", how="left")
    absent = [name for name in (*RANKING.columns, "best_year") if name not in rows.columns]
    rows = rows.with_columns(lit(None, RANKING.dtypes.get(name, pl.Int64)).alias(name) for name in absent)
    is_costed, is_past = col("deferral_cost").is_not_null(), col("years_left") == 0
    rows = rows.with_columns(
        as_of=lit(study.as_of),
        purchase_price=pl.coalesce("purchase_price", "price"),
        basis=when(is_costed).then(lit("economic")).when(col("age_years").is_not_null()).then(lit("age")),
        verdict=when(col("age_years").is_null()).then(lit("not_enough_data"))
        .when(is_past).then(lit("past_limit"))
        .when(col("best_year") == 1).then(lit("replace_now"))
        .when(col("best_year") > 1).then(lit("replace_later"))
        .otherwise(lit("keep")),
        replace_in_year=when(is_past).then(1).when(col("best_year") > 0).then("best_year"),
    ).with_columns(due_year=pl.coalesce("replace_in_year", col("years_left") + 1))  # fmt: skip
    order = (
        ~col("verdict").is_in(DUE),
        when(is_costed).then("due_year").otherwise(_NEVER_DUE),
        -(col("deferral_cost") / col("purchase_price")).round(9),
        -col("age_years") / col("max_life_years"),
        col("vehicle_id"),
    )
    rows = rows.sort(order, nulls_last=True)
    return RANKING.conform(
        rows.with_columns(rank=pl.int_range(1, pl.len() + 1), reason=_reason(study.settings.fleet.currency))
    )


def _vehicles(study: Study) -> pl.DataFrame:
    history, parts = study.history, []
    for group in study.groups:
        rows, unit = group.serving, history.mean_use[group.number]
        age, is_metered = history.age[rows], history.has_meter[rows]
        usual = np.median(history.use[rows][is_metered]) if is_metered.any() else 0
        lack = "no purchase price is known" if study.has_costs(group) else "its class has no usable maintenance costs"
        parts.append(
            frame(
                row=rows,
                max_life_years=group.terms.limit,
                limit_origin=group.terms.life.origin,
                years_left=np.where(np.isnan(age), np.nan, years_to_limit(np.nan_to_num(age), group.terms.limit)),
                yearly_use=history.use[rows] * unit,
                lifetime_use=np.where(is_metered, history.wear[rows] * unit, np.nan),
                is_use_estimated=~is_metered,
                is_little_used=np.ma.masked_array(
                    (history.use[rows] < study.settings.fleet.little_use_share * usual) & (age >= 1),
                    ~is_metered,
                ),
                price=study.price[rows],
                lack=lack,
            )
        )
    known = pl.concat(parts).cast({"is_little_used": pl.Boolean})
    return known.hstack(
        study.vehicles.select("vehicle_id", "vehicle_class", "description", "department", "age_years", "meter_unit")[
            known["row"]
        ]
    )


def _engine_wear(oil_status: pl.DataFrame) -> pl.DataFrame:
    metals, parts = (col(name).unique().sort().str.join(" and ") for name in ("analyte", "component"))
    note = pl.format("; {} stayed high across oil changes, which points at the {}", metals, parts)
    return oil_status.filter("is_persistent").group_by("vehicle_id").agg(oil_note=note)


def _whole(value: pl.Expr) -> pl.Expr:
    digits = value.abs().round().cast(pl.Int64).cast(pl.String)
    return digits.str.reverse().str.replace_all(r"(\d{3})", "${1},").str.strip_chars_end(",").str.reverse()


def _reason(currency: str) -> pl.Expr:
    verdict, deferral = col("verdict"), col("deferral_cost")
    rival = (
        when(col("challenger") == LIKE_FOR_LIKE)
        .then(lit("a new one"))
        .otherwise(pl.format("the {} alternative", "challenger"))
    )
    costs = pl.format(
        "next year costs {} {} against {} a year for {} on the same duty",
        lit(currency),
        _whole(col("marginal_cost")),
        _whole(col("challenger_euac")),
        rival,
    )
    waiting = pl.format(
        "{}, so waiting a year {} {}",
        costs,
        when(deferral >= 0).then(lit("costs")).otherwise(lit("saves")),
        _whole(deferral),
    )
    ahead = when(deferral > 0).then(pl.format("{}, but the years after are cheaper", costs)).otherwise(costs)
    costs = when(verdict.is_in(DUE)).then(waiting).otherwise(ahead)
    origin = col("limit_origin").replace({"set": "", "estimated": "estimated ", "default": "default "})
    limit = pl.format("its {}{}-year life limit", origin, "max_life_years")
    opening = (
        when(verdict == "replace_now").then(lit("Replace now"))
        .when(verdict == "past_limit").then(pl.format("Past {}", limit))
        .when(verdict == "replace_later").then(pl.format("Replace in year {}", col("replace_in_year").cast(pl.Int32)))
        .otherwise(pl.format("Keep to {}", limit))
    )  # fmt: skip
    figures = pl.concat_str(
        pl.format("age {}", col("age_years").round(1)),
        pl.format("{} {}", _whole(col("lifetime_use")), "meter_unit"),
        when((col("cost_factor") - 1).abs() >= 0.2).then(
            pl.format("maintenance {} times the usual", col("cost_factor").round(1))
        ),
        when("is_thin_data").then(lit("thin data")),
        when("is_extrapolated").then(lit("extrapolated")),
        separator=", ",
        ignore_nulls=True,
    )
    by_age = pl.format("{} ({}): judged by age alone, because {}", opening, figures, "lack")
    case = pl.coalesce(pl.format("{}: {} ({})", opening, costs, figures), by_age)
    unknown = lit(
        "Not ranked on merit: its age is unknown, so give it an in-service date or a model year in the register"
    )
    idle = when("is_little_used").then(lit("; it is so little used that it may need no replacement"))
    return pl.concat_str(
        when(verdict == "not_enough_data").then(unknown).otherwise(case),
        "oil_note",
        idle,
        lit("."),
        ignore_nulls=True,
    )
