"""One database across fleets, made from their published warehouses."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import polars as pl

from warehouse import database, publishing
from warehouse.declaration import Table, money, number, text, whole
from warehouse.errors import FleetError
from warehouse.queries import headlines
from warehouse.schema import create_table
from warehouse.store import Store, open_current
from warehouse.tables import class_results, facts, plan_results, vehicle_results
from warehouse.tables import glossary as g

_FLEET = text("fleet", "The fleet's folder: its name, or its whole path where names repeat.").required()
FLEETS = Table(
    "rollup.fleets",
    "One row a fleet. A fleet that failed shows its last published answers. Money is in each fleet's own currency.",
    _FLEET,
    text(
        "status",
        "How its refresh ended; partial means that a file was refused.",
        "published",
        "partial",
        "failed",
    ),
    text("problem", "Why it failed."),
    g.AS_OF,
    facts.SNAPSHOT.columns["currency"],
    g.VEHICLES,
    whole("due_vehicles", "Vehicles to replace now."),
    money("due_cost", "What replacing them costs."),
    money("waiting_cost", "What waiting a year costs, over all of them. Negative: a saving."),
    whole("warnings", "Findings that may mislead."),
    whole("errors", "Findings that leave an answer missing or wrong."),
    g.FISCAL_YEAR.meaning_here("The first fiscal year of its plan. NULL: it has no plan."),
    whole("request_vehicles", "Vehicles that the plan buys in that year, but for those already voted."),
    money("request_cost", "What they cost."),
    number("sum_to_vote", "What must be voted to pay for that year.", "money of that year"),
)
_GATHERED = {
    table: Table(
        f"rollup.{table.short_name}",
        f"{table.name} of every fleet, with the columns fleet and currency.",
        _FLEET,
        FLEETS.columns["currency"],
        *table.columns.values(),
    )
    for table in (
        vehicle_results.RANKING,
        plan_results.CAPITAL_PLAN_YEARS,
        class_results.ECONOMIC_LIFE,
        class_results.RESERVE,
    )
}
TABLES = (FLEETS, *_GATHERED.values())


@dataclass(frozen=True)
class Member:
    fleet: str
    warehouse: Path
    status: str
    problem: str | None


def _gather(member: Member, rollup: Store) -> dict[str, Any]:
    """Add a fleet's answers to the roll-up, and return its headline figures."""
    with open_current(publishing.newest_published(member.warehouse)) as fleet:
        figures = fleet.frame(headlines.FLEET).row(0, named=True)
        labels = {"fleet": pl.lit(member.fleet), "currency": pl.lit(figures["currency"])}
        for source, table in _GATHERED.items():
            rollup.append(table.name, table.conform(fleet.read(source).with_columns(**labels)))
    return {name: value for name, value in figures.items() if name in FLEETS.columns}


def write_rollup(members: list[Member], working: Path, published: Path) -> Path:
    for leftover in (working, publishing.log_path(working)):
        leftover.unlink(missing_ok=True)
    store = Store(database.open_for_writing(working))
    with store.con:
        store.con.execute("CREATE SCHEMA rollup;" + "".join(map(create_table, TABLES)))
        for member in members:
            row = FLEETS.blank_row() | {"fleet": member.fleet, "status": member.status, "problem": member.problem}
            try:
                row |= _gather(member, store)
            except FleetError as error:
                row |= {"status": "failed", "problem": member.problem or str(error)}
            store.append(FLEETS.name, FLEETS.of_rows([row]))
        return publishing.publish(store.con, working, published)
