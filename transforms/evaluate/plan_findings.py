"""Findings about decisions, and about what the plan could not do."""

from collections.abc import Iterator

import polars as pl

from transforms.findings import Finding, examples, finding

_HALF_A_CENT = 0.005
_SETTINGS = {"pin": "plan.pins", "exclusion": "plan.exclude"}
_NOT_APPLIED = {
    "contradictory": "{} decision(s) contradict another in the same file, so the advice stands: {}. Leave one.",
    "overruled": "{} decision(s) are overruled by a different one in a newer file: {}. Remove the old ones.",
    "unknown_vehicle": "{} decision(s) name no known vehicle: {}. Correct the id, or add the vehicle to the register.",
}
col = pl.col


def of_decisions(decisions: pl.DataFrame) -> Iterator[Finding]:
    has_no_vehicle = col("status").is_in(["unknown_vehicle", "not_in_service"])
    for origin, key in _SETTINGS.items():
        if len(unknown := decisions.filter(has_no_vehicle, origin=origin)["vehicle_id"]):
            message = f"{key} names vehicles that are not in service: {examples(unknown)}."
            yield finding("warning", "unused_setting", key, len(unknown), message)
    others = decisions.filter((col("origin") == "file") | ~has_no_vehicle)
    for status, words in _NOT_APPLIED.items():
        if len(named := _named(others.filter(status=status))):
            yield finding(
                "warning", f"{status}_decisions", "decisions", len(named), words.format(len(named), examples(named))
            )
    if len(done := _named(others.filter(status="not_in_service"))):
        message = f"{len(done)} decision(s) are about vehicles that are no longer in service: {examples(done)}."
        yield finding("info", "spent_decisions", "decisions", len(done), message)


def _named(decisions: pl.DataFrame) -> pl.Series:
    return decisions.select(pl.format("{} {} ({})", "decision", "vehicle_id", "source")).to_series()


def of_plan(overdue: pl.DataFrame, plan_years: pl.DataFrame) -> Iterator[Finding]:
    if len(missed := overdue.filter("is_pin_missed")["vehicle_id"]):
        message = f"The budget cannot pay for these vehicles in their pinned years: {examples(missed)}."
        yield finding("warning", "pins_missed", "plan", len(missed), message)
    if len(late := overdue.filter((col("planned_year") > col("limit_year")).fill_null(~col("is_pin_missed")))):
        message = (
            f"At some time in the plan, {len(late):,} of today's vehicles run past their limit; "
            "results.capital_plan_overdue names them."
        )
        yield finding("warning", "kept_past_limit", "plan", len(late), message)
    over = plan_years.with_columns(over=col("purchase_cost") - col("budget")).filter(col("over") > _HALF_A_CENT)
    for year, amount in over.select("fiscal_year", "over").iter_rows():
        message = f"The purchases decided for {year} cost {amount:,.0f} more than its budget. Raise it, or move some."
        yield finding("warning", "over_budget", "plan", None, message)
