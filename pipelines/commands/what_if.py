"""`fleetlife what-if`: the stages that other settings make stale, redone on a scratch copy of the warehouse."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import polars as pl

from pipelines.commands.display import one_row, show, show_known, show_query, show_table
from pipelines.fleet.folder import Folder, code_version
from pipelines.fleet.settings import parse_settings, settings_text, with_changes
from pipelines.report.words import Row
from pipelines.stages import leading_to
from pipelines.stages.runner import Request, Runner
from transforms.decide.plan.funds import fund_key
from transforms.decide.plan.scenarios import totals_of
from transforms.settings import Settings
from warehouse import publishing
from warehouse.database import open_published
from warehouse.errors import UsageError
from warehouse.queries import headlines, operations
from warehouse.queries import what_if as queries
from warehouse.scrubbing import without_secrets
from warehouse.store import Store, scratch_copy
from warehouse.tables import class_results, plan_results

_FIGURES = {
    "Vehicles due": "due_vehicles",
    "What they cost": "due_cost",
    "What waiting a year costs": "waiting_cost",
    "  where a new one is cheaper": "economic_waiting_cost",
    "  on those at a limit": "past_limit_waiting_cost",
    "  on those due by decision": "decided_waiting_cost",
    "Bought in the first year": "request_vehicles",
    "The request": "request_cost",
    "The sum to vote": "sum_to_vote",
}
_TOTALS = {
    "Purchases": "purchase_cost",
    "  of which rebuilds": "rebuild_cost",
    "  of which growth": "growth_cost",
    "Running cost": "running_cost",
    "Lease payments": "lease_cost",
    "CO2, tonnes": "co2_tonnes",
    "Days off the road": "down_days",
    "Vehicle-years past a limit": "past_limit_years",
    "Mean age in the last year": "mean_age_years",
    "Vehicles still waiting then": "backlog_vehicles",
    "Backlog then": "backlog_cost",
    "Present cost over the published plan's": "extra_cost",
}
"""The figures of a scenario."""
_ONLY_IF_USED = ("rebuild_cost", "growth_cost", "lease_cost")


class _Answers(NamedTuple):
    fleet: Row
    years: pl.DataFrame
    summary: pl.DataFrame
    shown_years: pl.DataFrame


def what_if(folder: Folder, changes: list[str], say: Callable[[str], None]) -> None:
    published = publishing.newest_published(folder.warehouse)
    with open_published(published) as con:
        run = one_row(con, operations.LAST_RUN)
        classes = Store(con).read(class_results.CLASSES)["vehicle_class"].to_list()
    before = parse_settings(run["settings"], "audit.runs")
    after = parse_settings(run["settings"], "--set", changes)
    _require_possible(before, after, classes)
    if without_secrets(run["settings"]) != without_secrets(settings_text(folder.settings)):
        say("fleet.toml has changed since the last refresh; this starts from the settings that were published")

    stages = [stage for stage in leading_to(queries.COMPARED) if not stage.is_loading]
    with scratch_copy(published) as store:
        runner = Runner(store, Request(folder, before, run["settings"], say, run["as_of"]))
        if store.state("code_version") != code_version():
            # Otherwise a change in the product would pass for an effect of the settings.
            say("fleetlife has changed since the last refresh, so the published answers are worked out again first")
            runner.run(stages)
        _require_known_funds(before, after, store.frame(queries.FUNDS)["fund"].to_list())
        store.con.execute(queries.KEEP_PUBLISHED)
        old = _answers(store)
        Runner(store, replace(runner.request, settings=with_changes(runner.settings, changes), is_trial=True)).run(
            stages
        )
        new = _answers(store)
        title = f"With {', '.join(changes)} ({new.fleet['currency']} of {new.fleet['as_of']})"
        _show_beside(title, _FIGURES, old.fleet, new.fleet)
        _show_plans(old, new)
        for title, query in queries.CHANGES.items():
            if not show_query(store.con, title, query):
                show(f"\n{title}: no change")
    show("\nNothing was published.")


def _answers(store: Store) -> _Answers:
    return _Answers(
        one_row(store.con, headlines.FLEET),
        store.read(plan_results.CAPITAL_PLAN_YEARS),
        store.read(plan_results.CAPITAL_PLAN_SUMMARY),
        store.frame(queries.PLAN_YEARS),
    )


def _show_beside(title: str, figures: dict[str, str], old: Row, new: Row) -> None:
    def figure(row: Row, key: str) -> float | None:
        """An integer would be shown as a year is, with no commas."""
        return None if row.get(key) is None else float(row[key])

    rows = [(name, figure(old, key), figure(new, key)) for name, key in figures.items()]
    show_table(title, ["", "published", "what if"], [row for row in rows if row[1:] != (None, None)])


def _show_plans(old: _Answers, new: _Answers) -> None:
    if old.shown_years.equals(new.shown_years):
        show("\nCapital plan: no change")
        return
    # With no published plan there is nothing to set the present cost against.
    planned = new.summary.clear(1) if old.summary.is_empty() else old.summary
    before, after = (
        {} if each.years.is_empty() else totals_of(each.years, each.summary, planned) for each in (old, new)
    )
    caveat = after.get("caveat")
    if caveat != "other years":
        unused = {key for key in _ONLY_IF_USED if not (before.get(key) or after.get(key))}
        _show_beside(
            "Over the plan's years", {name: key for name, key in _TOTALS.items() if key not in unused}, before, after
        )
    if caveat:
        show(f"\nThis plan has {caveat}, so its present cost cannot be set against the published plan's.")
    if after.get("extra_cost") is not None:
        show("The present cost is in money alone, and counts purchases that are only put off.")
        if after["extra_cost"] < 0 and after["past_limit_years"] > before["past_limit_years"]:
            show("The saving is bought with years past limits, whose risks the records do not price.")
    for title, answers in (("Capital plan, published", old), ("Capital plan, what if", new)):
        if not answers.shown_years.is_empty():
            show_known(title, answers.shown_years.columns, answers.shown_years.rows())


def _require_possible(before: Settings, after: Settings, classes: list[str]) -> None:
    if not before.reads_files_like(after):
        raise UsageError("what-if reads no files, so it cannot change sources or units.")
    for name in after.classes.keys() - before.classes.keys():
        if name.casefold() not in map(str.casefold, classes) and not after.classes[name].match:
            raise UsageError(f"--set: there is no class {name}. The classes are {', '.join(classes)}.")


def _require_known_funds(before: Settings, after: Settings, funds: list[str]) -> None:
    for name in after.funds.keys() - before.funds.keys():
        if fund_key(name) not in map(fund_key, funds):
            raise UsageError(f"--set: there is no fund {name}. The register has {', '.join(funds) or 'none'}.")
