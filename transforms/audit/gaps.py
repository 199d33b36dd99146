"""Findings about the answers: what they lean on, what could not be computed, and what would unlock it."""

from collections.abc import Iterator
from difflib import get_close_matches

import numpy as np
import polars as pl

from transforms.facts.register import UNCLASSIFIED
from transforms.findings import Finding, Severity, examples, finding
from transforms.results.reserves import reliabilities
from transforms.results.study import Group, Study

col = pl.col


def of_answers(study: Study, row_counts: dict[str, int], challengers: pl.DataFrame) -> Iterator[Finding]:
    groups, known, history = (
        [group for group in study.groups if len(group.serving)],
        reliabilities(study),
        study.history,
    )
    costed, dated = [g for g in groups if study.is_economic(g)], [g for g in groups if len(study.dated(g))]
    metered = [g for g in groups if not np.isnan(history.mean_use[g.number])]

    def listed(some: list[Group]) -> str:
        return "any class" if len(some) == len(groups) else examples(g.name for g in some)

    missing: list[tuple[Severity, str, list[Group], str]] = [
        (
            "warning",
            "results.ranking",
            [g for g in groups if not len(study.dated(g))],
            "No verdicts for {}: add a register with in-service dates or model years.",
        ),
        (
            "warning",
            "results.economic_life",
            [g for g in dated if not study.has_costs(g)],
            "No costs, economic life or strategies for {}, so it is ranked by age: "
            "add a year of work orders with costs, or yearly totals.",
        ),
        (
            "warning",
            "results.strategies",
            [g for g in dated if g.terms.price.value is None],
            "No strategies or capital plan for {}: set the class's purchase_price, or add that column to the register.",
        ),
        (
            "info",
            "results.reserve",
            [g for g in groups if g.name not in known],
            "No availability or reserve for {}: add downtime records, down_hours on work orders, or availability in "
            "totals.",
        ),
        (
            "info",
            "spare_shortfall",
            [g for g in groups if g.name in known and not g.options.peak_demand],
            "Without a peak, spares for {} cannot be judged short or ample: set the class's peak_demand.",
        ),
        (
            "info",
            "results.repair_time",
            [g for g in groups if g.name in known and known[g.name].mttr_days is None],
            "No repair time for {}: add single outages.",
        ),
        (
            "info",
            "results.age_standards",
            [g for g in costed if g.number not in {m.number for m in metered}],
            "No use or age standard for {}, whose costs follow age alone: add meter readings.",
        ),
        (
            "info",
            "downtime_cost",
            [g for g in costed if g.options.downtime_cost_per_day is None or g.name not in known],
            "Downtime is not costed for {}, which favours old vehicles: "
            "it needs outages and the class's downtime_cost_per_day.",
        ),
        (
            "info",
            "fuel_cost",
            [g for g in costed if np.isnan(study.fuel_cost[g.serving]).all()],
            "Fuel is not costed for {}: add fuel costs, or set economics.fuel_price.",
        ),
        (
            "info",
            "roi",
            [g for g in costed if g.options.revenue_per_year is None and g.options.revenue_per_distance is None],
            "No ROI for {}: set the class's revenue_per_year or revenue_per_distance.",
        ),
    ]
    for severity, subject, some, words in missing:
        if some:
            yield finding(
                severity,
                "not_computed",
                subject,
                sum(len(g.serving) for g in some),
                words.format(listed(some)),
            )
    empty = {
        "results.oil_status": "No oil trends: add oil-analysis results.",
        "results.backtest": "No backtest: it needs two years of maintenance, or one year of twenty vehicles.",
        "results.continuous_life": "No continuous life: it needs a price, and costs at three ages.",
    }
    yield from (
        finding("info", "not_computed", table, None, words) for table, words in empty.items() if not row_counts[table]
    )
    if not study.settings.plan.budget and row_counts["results.capital_plan_years"]:
        yield finding(
            "info",
            "not_computed",
            "plan.budget",
            None,
            "The capital plan shows need alone: set plan.budget to fit it to your money.",
        )
    if unset := [g for g in dated if g.terms.life.origin != "set"]:
        limits = examples((f"{g.name} {g.terms.limit} years" for g in unset), 12)
        message = (
            f"Life limits are not set, and they decide for little-used vehicles. Assumed: {limits}. "
            "Set max_life_years for each class."
        )
        yield finding("warning", "life_limit_assumed", "classes", len(unset), message)
    for group in (g for g in dated if g.name == UNCLASSIFIED):
        message = (
            f"{len(group.serving):,} vehicle(s) have no class and are treated as one. "
            "Add a class column to the register, or give each class a match."
        )
        yield finding("warning", "unclassified_vehicles", "classes", len(group.serving), message)
    never = challengers.group_by("challenger").agg(col("is_feasible").any()).filter(~col("is_feasible"))["challenger"]
    if len(never):
        message = (
            f"No vehicle can take {examples(never)}: the range is too short, or use and fuel cost are unknown. "
            "Add meters and fuel costs, or set economics.fuel_price."
        )
        yield finding("warning", "not_computed", "results.challengers", len(never), message)
    yield from _unused_settings(study)


def of_plan(overdue: pl.DataFrame) -> Iterator[Finding]:
    if len(missed := overdue.filter("is_pin_missed")["vehicle_id"]):
        message = f"The budget cannot pay for these vehicles in their pinned years: {examples(missed)}."
        yield finding("warning", "pins_missed", "plan", len(missed), message)
    if len(late := overdue.filter((col("planned_year") > col("limit_year")).fill_null(~col("is_pin_missed")))):
        message = (
            f"The plan keeps {len(late):,} vehicle(s) past their life limit; results.capital_plan_overdue names them."
        )
        yield finding("warning", "kept_past_limit", "plan", len(late), message)


def _unused_settings(study: Study) -> Iterator[Finding]:
    names = [group.name for group in study.groups]
    for name in (name for name in study.settings.classes if name not in names):
        near = get_close_matches(name, names, 1)
        yield finding(
            "warning",
            "unused_setting",
            f"classes.{name}",
            None,
            f"No vehicle is in class {name}." + (f" Did you mean {near[0]}?" if near else ""),
        )
    serving = study.vehicles.filter("is_in_service")["vehicle_id"]
    for key, ids in (
        ("plan.pins", list(study.settings.plan.pins)),
        ("plan.exclude", study.settings.plan.exclude),
    ):
        named = pl.Series(ids, dtype=pl.String)
        if len(unknown := named.filter(~named.is_in(serving.implode()))):
            yield finding(
                "warning",
                "unused_setting",
                key,
                len(unknown),
                f"{key} names vehicles that are not in service: {examples(unknown)}.",
            )
