"""Findings about decisions, commitments and funds, and about what the plan could not do."""

from collections.abc import Iterator
from difflib import get_close_matches

import polars as pl

from transforms.decide.plan.funds import fund_key
from transforms.findings import Finding, examples, finding
from transforms.settings import Settings

_ROUNDING = 0.5
"""Quotes are turned into today's money, which can put a year some cents over its budget."""
_SETTINGS = {"pin": "plan.pins", "exclusion": "plan.exclude"}
_NOT_APPLIED = {
    "contradictory": "{} decision(s) contradict another in the same file, so the advice stands: {}. Leave one.",
    "overruled": "{} decision(s) are overruled by a different one in a newer file: {}. Remove the old ones.",
    "unknown_vehicle": "{} decision(s) name no known vehicle: {}. Correct the id, or add the vehicle to the register.",
}
col = pl.col


def of_decisions(decisions: pl.DataFrame, commitments: pl.DataFrame) -> Iterator[Finding]:
    delivered = commitments.filter(status="delivered")
    decisions = decisions.join(delivered, on=["vehicle_id", "source"], how="anti")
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
    if len(former := _named(others.filter(status="former_vehicle").join(delivered, on="vehicle_id", how="anti"))):
        message = (
            f"{len(former)} decision(s) are taken to be about an earlier vehicle with the same number, and are not "
            f"applied to the new one: {examples(former)}. Remove them or, if the new one is meant, enter them again "
            "with a later year."
        )
        yield finding("warning", "former_vehicle_decisions", "decisions", len(former), message)


def _named(decisions: pl.DataFrame) -> pl.Series:
    return decisions.select(pl.format("{} {} ({})", "decision", "vehicle_id", "source")).to_series()


def of_commitments(commitments: pl.DataFrame) -> Iterator[Finding]:
    if len(late := commitments.filter(status="late")["vehicle_id"]):
        message = (
            f"The replacements of {examples(late)} were voted, but have not been delivered and are late "
            f"({len(late):,} in all; see results.commitments). Their money is not asked for again. If one has come, "
            "add it to the register and retire the old vehicle; if not, correct its delivery_date."
        )
        yield finding("warning", "late_deliveries", "decisions", len(late), message)
    if len(assumed := _named(commitments.filter(decision="replace"))):
        message = (
            f"{len(assumed)} replacement(s) were decided for a year before the plan's first, and the vehicles are "
            f"still in service: {examples(assumed)}. Their money is taken as voted, and is not asked for again. "
            "Change each to approved if it was voted, or else give it a later year."
        )
        yield finding("warning", "assumed_voted", "decisions", len(assumed), message)


def of_plan(overdue: pl.DataFrame, plan_vehicles: pl.DataFrame, fund_years: pl.DataFrame) -> Iterator[Finding]:
    if len(missed := overdue.filter("is_pin_missed")["vehicle_id"]):
        message = f"The budget cannot pay for these vehicles in their pinned years: {examples(missed)}."
        yield finding("warning", "pins_missed", "plan", len(missed), message)
    if len(dear := plan_vehicles.filter("is_too_dear")["vehicle_id"]):
        message = (
            f"{len(dear):,} vehicle(s) cost more than a whole year's budget, so the plan never buys them: "
            f"{examples(dear)}. Raise one year's budget, or decide to replace them."
        )
        yield finding("warning", "never_fits", "plan", len(dear), message)
    if len(late := overdue.filter("is_past_limit")):
        message = (
            f"{len(late):,} of today's vehicles are ordered later than their limits ask, and run past them; "
            "results.capital_plan_overdue names them."
        )
        yield finding("warning", "kept_past_limit", "plan", len(late), message)
    over = fund_years.with_columns(over=col("purchase_cost") - col("budget")).filter(col("over") > _ROUNDING)
    for fund, year, amount in over.select("fund", "fiscal_year", "over").iter_rows():
        whose = f"the budget of {fund}" if fund_years["fund"].n_unique() > 1 else "its budget"
        message = f"The purchases decided for {year} cost {amount:,.0f} more than {whose}. Raise it, or move some."
        yield finding("warning", "over_budget", "plan", None, message)


def of_cells(refused: list[tuple[str, str]]) -> Iterator[Finding]:
    for source, why in refused:
        yield finding("warning", "bad_cell", source.rpartition(" cell ")[0], 1, f"{source} is not used: {why}.")


def of_plan_settings(vehicles: pl.DataFrame, fund_years: pl.DataFrame, settings: Settings) -> Iterator[Finding]:
    in_register = {
        fund_key(name): name for name in vehicles.filter("is_in_service")["fund"].drop_nulls().unique().sort()
    }
    for name in settings.funds:
        if fund_key(name) not in in_register:
            near = get_close_matches(fund_key(name), in_register, 1)
            known = f"Its funds are {examples(in_register.values())}." if in_register else "It has no column of funds."
            hint = f"Did you mean {in_register[near[0]]}?" if near else known
            message = f"The register has no vehicle in fund {name}, so its money is not used: likely a typo. {hint}"
            yield finding("warning", "unused_setting", f"funds.{name}", None, message)
    if fund_years.is_empty():
        return
    has_shared_money = settings.plan.budget or settings.plan.budget_by_year or settings.funding.opening_balance
    if has_shared_money and set(fund_years["fund"]) <= settings.funds.keys():
        message = "Every vehicle's fund has its own money, so plan.budget and funding.opening_balance are not used."
        yield finding("warning", "unused_setting", "plan.budget", None, message)
    unlimited = fund_years.filter(col("budget").is_null(), year=1)["fund"]
    if len(unlimited) and fund_years["budget"].count():
        message = f"No budget is set for {examples(unlimited)}, so all that is needed there is requested."
        yield finding("warning", "fund_without_budget", "funds", unlimited.n_unique(), message)
    asked_for, first = settings.plan.first_fiscal_year, fund_years["fiscal_year"][0]
    if asked_for and asked_for != first:
        message = f"plan.first_fiscal_year is {asked_for}, which has ended, so the plan starts with {first}. Update it."
        yield finding("warning", "unused_setting", "plan.first_fiscal_year", None, message)
