"""Each verdict in a sentence, with its figures."""

import polars as pl

from transforms.figures import whole
from transforms.settings.options import LIKE_FOR_LIKE

DUE = ("replace_now", "past_limit")
_NOTABLE_FACTOR = 0.2
"""A record that is this far from the class's is worth a word."""
_UNKNOWN_AGE = "Not ranked on merit: its age is unknown, so give it an in-service date or a model year in the register"
_ORIGINS = {"own": "own ", "set": "", "estimated": "estimated ", "benchmark": "type's ", "default": "default "}
col, lit, when = pl.col, pl.lit, pl.when


def engine_wear(oil_status: pl.DataFrame) -> pl.DataFrame:
    """An `oil_note` for each vehicle whose oil points at a worn part."""
    metals, parts = (col(name).unique().sort().str.join(" and ") for name in ("analyte", "component"))
    note = pl.format("; {} stayed high across oil changes, which points at the {}", metals, parts)
    return oil_status.filter("is_persistent").group_by("vehicle_id").agg(oil_note=note)


def reason(currency: str) -> pl.Expr:
    lack = (
        when("has_costs").then(lit("no purchase price is known"))
        .otherwise(lit("its class has no usable maintenance costs"))
    )  # fmt: skip
    on_costs = pl.format("{}: {} ({})", _advice(), _costs(currency), _figures())
    by_age = pl.format("{} ({}): judged by age alone, because {}", _advice(), _figures(), lack)
    case = when(col("verdict") == "not_enough_data").then(lit(_UNKNOWN_AGE)).otherwise(pl.coalesce(on_costs, by_age))
    idle = when("is_little_used").then(lit("; it is so little used that it may need no replacement"))
    option = pl.format(" {}", "option_reason")
    in_line = pl.format(" {}", "queue_reason")
    return pl.concat_str(_decided(), case, "oil_note", idle, lit("."), option, in_line, ignore_nulls=True)


def _decided() -> pl.Expr:
    """What takes the place of the verdict: a decision, or a rebuild. NULL for neither."""
    decision = col("decision")
    year = pl.format(" {} {}", when(decision == "keep").then(lit("until")).otherwise(lit("in")), "decided_fiscal_year")
    words = pl.concat_str(
        decision.str.replace("_", " "),
        when(decision == "approved", col("decided_action") == "rebuild").then(lit(" rebuild")),
        year,
        pl.format(" ({})", "decision_reason"),
        ignore_nulls=True,
    )
    return (
        when(decision.is_not_null()).then(pl.format("Decided: {}. The advice: ", words))
        .when(col("action") == "rebuild").then(lit("Rebuild it. Without a rebuild: "))
    )  # fmt: skip


def _advice() -> pl.Expr:
    verdict = col("verdict")
    origin = col("limit_origin").replace_strict(_ORIGINS)
    distance = whole(col("max_life_distance"))
    limit = (
        when("is_limited_by_use").then(pl.format("its {}limit of {} {}", origin, distance, "meter_unit"))
        .otherwise(pl.format("its {}{}-year life limit", origin, "max_life_years"))
    )  # fmt: skip
    return (
        when(verdict == "replace_now").then(lit("Replace now"))
        .when(verdict == "past_limit", "is_unfit").then(lit("Failed its inspection"))
        .when(verdict == "past_limit").then(pl.format("Past {}", limit))
        .when(verdict == "replace_later").then(pl.format("Replace in year {}", "due_year"))
        .otherwise(pl.format("Keep to {}", limit))
    )  # fmt: skip


def _costs(currency: str) -> pl.Expr:
    deferral = col("deferral_cost")
    is_same_type = col("challenger") == LIKE_FOR_LIKE
    rival = (
        when(is_same_type).then(lit("a new one"))
        .when(col("lease_cost").is_not_null()).then(lit("a leased one"))
        .otherwise(pl.format("the {} alternative", "challenger"))
    )  # fmt: skip
    costs = pl.format(
        "next year costs {} {} against {} a year for {} on the same duty",
        lit(currency),
        whole(col("marginal_cost")),
        whole(col("challenger_euac")),
        rival,
    )
    effect = when(deferral >= 0).then(lit("costs")).otherwise(lit("saves"))
    return (
        when(col("verdict").is_in(DUE)).then(pl.format("{}, so waiting a year {} {}", costs, effect, whole(deferral)))
        .when(col("wait_reason").is_not_null()).then(pl.format("{}, but {}", costs, _why_wait()))
        .otherwise(costs)
    )  # fmt: skip


def _why_wait() -> pl.Expr:
    chance = whole(100 * col("replace_probability"))
    close_call = pl.format("it is a close call, with only a {}% chance that replacing now is right", chance)
    others = {
        "small gain": "the gain from replacing now is too small to act on",
        "later years are cheaper": "the years after are cheaper",
        "too young": "it is too young to replace",
    }
    return col("wait_reason").replace_strict(others, default=close_call)


def _figures() -> pl.Expr:
    factor = col("cost_factor")
    return pl.concat_str(
        pl.format("age {}", col("age_years").round(1)),
        pl.format("rebuilt in {}", col("rebuilt_date").dt.year()),
        pl.format("{} {}", whole(col("lifetime_use")), "meter_unit"),
        when((factor - 1).abs() >= _NOTABLE_FACTOR).then(pl.format("maintenance {} times the usual", factor.round(1))),
        when("is_thin_data").then(lit("thin data")),
        when("is_extrapolated").then(lit("extrapolated")),
        separator=", ",
        ignore_nulls=True,
    )
