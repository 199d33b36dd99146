"""Findings about rebuilds, leases, added vehicles and the zero-emission share."""

from collections.abc import Iterator

import polars as pl

from transforms.findings import Finding, examples, finding
from transforms.settings import Classes

_NOT_APPLIED = {
    "no_rebuild": "{} rebuild(s) are decided, but no cost or added life is set for the class: {}. "
    "Set them under [classes.NAME.rebuild].",
    "unknown_class": "{} vehicle(s) to add are of a class that the register lacks, or that has no price: {}. "
    "Correct the class, or set its purchase_price.",
}
col = pl.col


def of_offers(
    vehicle_terms: pl.DataFrame, class_terms: pl.DataFrame, challengers: pl.DataFrame, classes: Classes
) -> Iterator[Finding]:
    """Settings that can have no effect, and vehicles that are taken to have been rebuilt."""
    for name in class_terms.filter(~col("is_economic"))["vehicle_class"]:
        for key, effect in (("rebuild", "only a decision rebuilds one"), ("lease", "none is leased")):
            if getattr(classes.of(name), key):
                message = f"Class {name} has no maintenance costs or no price to compare its {key} with, so {effect}."
                yield finding("warning", "unused_setting", f"classes.{name}.{key}", None, message)
    serving = vehicle_terms.filter("is_in_service")
    adds_nothing = (col("added_years") == 0) & col("max_life_distance").is_null()
    for name in serving.filter(adds_nothing)["vehicle_class"].unique().sort():
        message = f"Class {name} has no limit in use for added_distance to extend. Set its rebuild's added_years."
        yield finding("warning", "unused_setting", f"classes.{name}.rebuild", None, message)
    leases = challengers.drop_nulls("lease_cost").join(serving, on="vehicle_id")
    for name in leases.filter(~col("is_feasible").any().over("vehicle_class"))["vehicle_class"].unique().sort():
        message = f"No vehicle of class {name} can be leased: each would reach its limit before the term ends."
        yield finding("warning", "unused_setting", f"classes.{name}.lease", None, message)
    if len(rebuilt := serving.filter(rebuilt_origin="records")["vehicle_id"]):
        message = (
            f"{len(rebuilt):,} vehicle(s) have capital work of half a rebuild's cost or more within twelve months, so "
            f"they are taken as rebuilt and their limits are extended: {examples(rebuilt)}."
        )
        yield finding("info", "rebuilt_on_record", "vehicles", len(rebuilt), message)


def of_decisions(
    decisions: pl.DataFrame, plan_vehicles: pl.DataFrame, first_fiscal_year: int | None
) -> Iterator[Finding]:
    named = pl.format("{} ({})", "vehicle_id", "source").alias("named")
    for status, words in _NOT_APPLIED.items():
        if len(found := decisions.filter(status=status).select(named)["named"]):
            message = words.format(len(found), examples(found))
            yield finding("warning", f"{status}_decisions", "decisions", len(found), message)
    is_still_to_come = col("fiscal_year") >= (first_fiscal_year or 0)
    if len(again := decisions.filter(is_still_to_come, status="done", decision="rebuild").select(named)["named"]):
        message = (
            f"{len(again)} vehicle(s) have had their one rebuild, so the plan pays for no other: {examples(again)}."
        )
        yield finding("warning", "rebuilt_already", "decisions", len(again), message)
    chosen = decisions.filter(col("action") != "rebuild", status="applied").join(plan_vehicles, on="vehicle_id")
    is_ignored = col("option").str.strip_chars().str.to_lowercase() != col("option_right").str.to_lowercase()
    if len(unknown := chosen.filter(is_ignored).select(pl.format("{} for {}", "option", named)).to_series()):
        message = (
            f"{len(unknown)} decision(s) name an option that the vehicle does not have, so the plan chooses: "
            f"{examples(unknown)}. Use a name from results.options."
        )
        yield finding("warning", "unknown_option", "decisions", len(unknown), message)


def of_share(emission_years: pl.DataFrame) -> Iterator[Finding]:
    short = emission_years.filter(col("shortfall") > 0)
    if short.height:
        first = short.row(0, named=True)
        message = (
            f"The zero-emission share is not met in {examples(short['fiscal_year'])}. In {first['fiscal_year']} it is "
            f"{first['shortfall']:,} vehicle(s) short, and the other purchases are: {first['shortfall_reason']}."
        )
        yield finding("warning", "share_not_met", "plan.zero_emission_share", short.height, message)
