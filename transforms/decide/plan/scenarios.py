"""The plan under other settings, beside the plan itself."""

from collections.abc import Callable, Iterator
from typing import Annotated, Any

import polars as pl

from transforms.arrays import floats
from transforms.decide.plan import request, totals
from transforms.decide.plan.emissions import co2_by_year
from transforms.decide.plan.gathering import PLANNER
from transforms.decide.plan.planner import Planner
from transforms.inputs import AllSettings, Rerun
from transforms.settings import MAIN_SCENARIO, Settings, overlaid
from warehouse.tables import plan_results as results

_DEFAULT_SCALES = {"cut by a fifth": 0.8, "raised by a fifth": 1.2}
_CAVEATS = {
    "first_day": "other years",
    "years": "other years",
    "discount_rate": "another rate",
    "vehicles": "other vehicles",
}
_SUMMED = ("purchase_cost", "running_cost", "down_days", "rebuild_cost", "growth_cost", "lease_cost", "co2_tonnes")
col = pl.col

PlannerUnder = Annotated[Callable[[Settings], Planner | None], Rerun(PLANNER)]


def scenarios(
    plan_years: results.CapitalPlanYears,
    summary: results.CapitalPlanSummary,
    fund_years: results.FundYears,
    planner_under: PlannerUnder,
    settings: AllSettings,
) -> tuple[results.Scenarios, results.ScenarioYears]:
    """Those that the settings name; with none, a cut and a rise of a fifth."""
    if plan_years.is_empty():
        return results.SCENARIOS.empty(), results.SCENARIO_YEARS.empty()
    rows = [totals_of(plan_years, summary, summary) | {"scenario": MAIN_SCENARIO, "changes": None}]
    years = [plan_years.with_columns(scenario=pl.lit(MAIN_SCENARIO))]
    for name, changes in (settings.scenarios or _defaults(settings, fund_years)).items():
        changed = settings.changed(changes)
        if planner := planner_under(changed):
            other_years, other_summary = _outline(planner, changed)
            words = "; ".join(_in_words(changes))
            rows.append(totals_of(other_years, other_summary, summary) | {"scenario": name, "changes": words})
            years.append(other_years.with_columns(scenario=pl.lit(name)))
    return results.SCENARIOS.of_rows(rows), results.SCENARIO_YEARS.stack(years)


def _outline(planner: Planner, settings: Settings) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The plan's years and its summary, without the vehicles behind them."""
    course = planner.course(planner.budget(settings.plan, settings.funds))
    by_fund = totals.fund_years(planner, course, request.orders(planner, course), request.sales(planner, course))
    years = totals.plan_years(planner, course, by_fund).with_columns(co2_by_year(planner, course)["co2_tonnes"])
    return results.CAPITAL_PLAN_YEARS.conform(years), totals.summary(planner, course)


def _defaults(settings: Settings, fund_years: pl.DataFrame) -> dict[str, dict[str, Any]]:
    """Of what each fund really asks for in each year, which may be far less than its budget."""
    scenarios = {}
    for scenario, scale in _DEFAULT_SCALES.items():
        changes: dict[str, Any] = {"plan": {"budget_money": "today"} if settings.plan.budget_money != "today" else {}}
        for (fund,), years in fund_years.sort("fund", "year").group_by("fund", maintain_order=True):
            budget = {"budget": [round(scale * amount) for amount in floats(years["purchase_cost"]).tolist()]}
            changes = overlaid(changes, {"funds": {fund: budget}} if fund in settings.funds else {"plan": budget})
        scenarios[scenario] = changes
    return scenarios


def _in_words(changes: dict[str, Any], prefix: str = "") -> Iterator[str]:
    for key, value in changes.items():
        if isinstance(value, dict):
            yield from _in_words(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key} = {', '.join(map(str, value)) if isinstance(value, list) else value}"


def totals_of(years: pl.DataFrame, summary: pl.DataFrame, planned: pl.DataFrame) -> dict[str, Any]:
    """A row of `results.scenarios`, but for its name. `planned` is the summary of the plan that it is set against."""
    sums = (pl.when(col(name).count() > 0).then(col(name).sum()) for name in _SUMMED)
    last = col("mean_age_years", "backlog_vehicles", "backlog_cost").last()
    caveat = _caveat(summary, planned)
    return years.sort("year").select(*sums, last).row(0, named=True) | {
        "past_limit_years": summary["past_limit_years"].item(),
        "extra_cost": None if caveat else (summary["total_cost_in_money"] - planned["total_cost_in_money"]).item(),
        "caveat": caveat,
    }


def _caveat(summary: pl.DataFrame, planned: pl.DataFrame) -> str | None:
    """Present values can be subtracted only if they are of the same vehicles, over the same years, at one rate."""
    return next((words for name, words in _CAVEATS.items() if (summary[name] != planned[name]).any()), None)
