"""What was assumed, ranked by how far another likely answer moves the first year's need."""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np
import polars as pl

from transforms.arrays import by_class, floats, row_by_class
from transforms.decide.commitments import lead_time_months
from transforms.evaluate import doubts
from transforms.evaluate.doubts import Doubt
from transforms.evaluate.need_ranges import FirstYearNeed, PlannerUnder, ranges
from transforms.fiscal_years import Calendar
from transforms.inputs import AllSettings, AsOf
from transforms.settings import Settings
from transforms.settings.answers import CLASS_HEADINGS
from transforms.vehicle_types import IS_ROAD_VEHICLE
from warehouse.queries import findings as queries
from warehouse.tables import model, plan_results, request_results, vehicle_results

_PRICE_WHERE_NONE_IS_KNOWN = 30_000
"""It serves only to order the questions, and is never shown."""
_ABOUT_UNUSED_MONEY = ("unused_money", "net_or_gross")
col = pl.col


def questions(
    vehicle_terms: model.VehicleTerms,
    class_terms: model.ClassTerms,
    value_curves: model.ValueCurves,
    comparisons: vehicle_results.Comparisons,
    ranking: vehicle_results.Ranking,
    file_findings: queries.FileFindings,
    candidates: request_results.Candidates,
    plan_years: plan_results.CapitalPlanYears,
    planner_under: PlannerUnder,
    as_of: AsOf,
    settings: AllSettings,
) -> request_results.Questions:
    """A quick estimate chooses the weightiest, and those are then worked out as scenarios."""
    advised = ranking.filter(col("decision").is_null()).select("vehicle_id", "purchase_price", "deferral_cost")
    vehicles = vehicle_terms.join(advised, on="vehicle_id").join(
        comparisons.select("vehicle_id", "advised_year"), on="vehicle_id", how="left"
    )
    terms = row_by_class(class_terms.join(value_curves, on="vehicle_class"))
    found = sorted(_of_classes(vehicles, terms, as_of, settings), key=lambda doubt: -doubt.worth)
    can_be_tried = [doubt for doubt in found if _can_be_tried(doubt, terms)]
    today = FirstYearNeed.of(plan_years, candidates, vehicle_terms)
    needs = ranges(can_be_tried, today, settings, planner_under)

    worth = {doubt: abs(high - low) for doubt, (low, high) in needs.items()}
    # One that was not worked out is never placed above one that was, on the strength of its estimate alone.
    least = min(filter(None, worth.values()), default=np.inf)
    for doubt in found:
        worth.setdefault(doubt, min(doubt.worth, least - 1) if _can_be_tried(doubt, terms) else doubt.worth)
    ranked = sorted((doubt for doubt in found if worth[doubt]), key=lambda doubt: -worth[doubt])
    rows = [_row(doubt, needs.get(doubt)) for doubt in (*ranked, *_of_columns(file_findings))]
    return request_results.QUESTIONS.of_rows([row | {"rank": rank} for rank, row in enumerate(rows, 1)])


def _of_classes(
    vehicles: pl.DataFrame, terms: dict[str, dict[str, Any]], as_of: AsOf, settings: Settings
) -> Iterator[Doubt]:
    prices = floats(vehicles["purchase_price"].drop_nulls())
    usual_price = float(np.median(prices)) if len(prices) else _PRICE_WHERE_NONE_IS_KNOWN
    to_year_end = 1 - Calendar.of(as_of, settings.plan.fiscal_years).today
    years_to_order = to_year_end + lead_time_months(vehicles, settings.by_class) / 12
    rows = doubts.with_needs(vehicles, years_to_order, usual_price).with_columns(is_road_vehicle=IS_ROAD_VEHICLE)
    for name, members in by_class(rows).items():
        yield from doubts.of_class(terms[name], members, settings.fleet.currency, usual_price)


def _of_columns(file_findings: pl.DataFrame) -> Iterator[Doubt]:
    """A scenario cannot read a file another way, so these have no range."""
    about_money = file_findings.filter(col("finding").is_in(_ABOUT_UNUSED_MONEY))
    for file, message in about_money.unique("message", maintain_order=True).select("subject", "message").iter_rows():
        yield Doubt(f"Is money left out of {file}? {message.split('. If one')[0]}.", 0)


def _can_be_tried(doubt: Doubt, terms: dict[str, dict[str, Any]]) -> bool:
    """A class with no price adds nothing to the need, whatever its limits."""
    return terms[str(doubt.vehicle_class)]["purchase_price"] is not None


def _row(doubt: Doubt, needs: tuple[float, float] | None) -> dict[str, Any]:
    need_low, need_high = needs or (None, None)
    row = doubt._asdict() | {"need_low": need_low, "need_high": need_high}
    del row["worth"], row["key"]
    if doubt.vehicle_class is None or doubt.key is None:
        how = "In its source in fleet.toml, list the column under columns.cost or ignored_columns."
        return row | {"setting": None, "how_to_answer": how}
    how = f'In plan.xlsx, sheet Classes, fill in "{CLASS_HEADINGS[doubt.key]}" for {doubt.vehicle_class}.'
    return row | {"setting": f"classes.{_as_key(doubt.vehicle_class)}.{doubt.key}", "how_to_answer": how}


def _as_key(name: str) -> str:
    """As TOML writes it."""
    escaped = re.sub(r'["\\\x00-\x1f\x7f]', lambda found: f"\\u{ord(found[0]):04x}", name)
    return name if re.fullmatch(r"[A-Za-z0-9_-]+", name) else f'"{escaped}"'
