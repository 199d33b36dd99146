"""`fleetlife quote`: repair or replace, for a price that is not on file."""

import re

import polars as pl

from pipelines.commands.display import one_row, show
from pipelines.commands.explain import find_vehicle, show_attention, show_heading
from transforms.decide.attention.quotes import advice
from warehouse.database import Connection
from warehouse.errors import FleetError, UsageError
from warehouse.queries import attention as queries
from warehouse.queries import explain as of_vehicle
from warehouse.tables.attention import REPAIR_LIMITS

_AMOUNT = re.compile(r"[$€£]?(\d{1,3}(?:,\d{3}){1,3}|\d{1,12})(\.\d{1,2})?")
"""6.000 and 6,00 are not taken, since each means one thing in some countries and another elsewhere."""


def quote(con: Connection, wanted: str, written: str) -> None:
    cost = _amount(written)
    vehicle_id = find_vehicle(con, wanted)
    fleet = one_row(con, of_vehicle.SNAPSHOT)
    vehicle = one_row(con, of_vehicle.VEHICLE, [vehicle_id])
    limits = one_row(con, queries.REPAIR_LIMIT, [vehicle_id])
    case = one_row(con, of_vehicle.RANKING, [vehicle_id])
    if not limits:
        raise FleetError(f"A repair of {vehicle_id} cannot be judged: {_why_not(case)}.")
    show_heading(vehicle)
    show(f"A repair for {fleet['currency']} {cost:,.0f}, on the answers of {fleet['as_of']}.")
    show(REPAIR_LIMITS.of_rows([limits]).with_columns(cost=pl.lit(cost)).select(advice()).item(), "bold")
    if case["is_value_estimated"]:
        show("Its value is from its class's curve. If you know better, give it a market_value in the register.")
    show(f"\nIn the ranking: {case['reason']}")
    show_attention(con, vehicle_id)


def _amount(written: str) -> float:
    found = _AMOUNT.fullmatch(written.strip())
    amount = float(found[1].replace(",", "") + (found[2] or "")) if found else 0
    if not amount:
        raise UsageError(f"{written} is not a price. Write one above zero, such as 6000 or 6,000.50.")
    return amount


def _why_not(case: dict[str, object]) -> str:
    if not case:
        return "it is not in service"
    if case["market_value"] is None:
        return "its value is not known. Give it an in-service date and a purchase price, or set its class's price"
    return "these answers are from an older fleetlife. Refresh, and ask again"
