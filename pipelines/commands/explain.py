"""`fleetlife explain`: one vehicle's case, with enough figures to redo it on a calculator."""

from difflib import get_close_matches

from pipelines.commands.display import cell, one_row, show, show_query
from pipelines.report.words import DECISIONS, FOR_EACH, NOT_APPLIED, Row, counted
from warehouse.database import Connection
from warehouse.errors import UsageError
from warehouse.queries import attention, option_reports
from warehouse.queries import explain as queries

_MOST_SUGGESTIONS = 5
_LEAST_LIKENESS = 0.4
"""Looser than difflib's usual 0.6, since one wrong character is much of a short id."""
_EXAMPLE_IDS = 3


def explain(con: Connection, wanted: str) -> None:
    fleet = one_row(con, queries.SNAPSHOT)
    if added := one_row(con, option_reports.ADDED_VEHICLE, [_as_text(wanted)]):
        show(", ".join(filter(None, (wanted, added["department"]))), "bold")
        show(f"A decision adds it to the fleet. It is costed as an ordinary {added['vehicle_class']}, at the mean use.")
        _show_plan(con, wanted, added["vehicle_class"], fleet["currency"])
        return
    vehicle_id = find_vehicle(con, wanted)
    vehicle = one_row(con, queries.VEHICLE, [vehicle_id])
    case = one_row(con, queries.RANKING, [vehicle_id])
    show_heading(vehicle)
    if case:
        show(f"Rank {case['rank']:,} on {fleet['as_of']}. {case['reason']}")
        _show_standing(con, case, fleet["currency"])
    else:
        show(f"Not ranked: {_why_not_ranked(vehicle)}.")
    for decision, source, status in con.execute(queries.UNAPPLIED_DECISIONS, [vehicle_id]).fetchall():
        show(f"Not applied: {DECISIONS[decision]} ({source}). {NOT_APPLIED[status]}.")
    title = f"Its record ({fleet['currency']} as booked; use in {vehicle['meter_unit']})"
    show_query(con, title, queries.PAST_YEARS, [vehicle_id])
    if case.get("basis") == "economic":
        _show_future_years(con, case, fleet)
        _show_working(case, fleet["discount_rate"])
    _show_plan(con, vehicle_id, case.get("vehicle_class"), fleet["currency"])
    show_query(con, "Oil", queries.OIL, [vehicle_id])
    show_attention(con, vehicle_id)


def _show_plan(con: Connection, vehicle_id: str, vehicle_class: str | None, currency: str) -> None:
    if not show_query(con, f"Its options ({currency})", option_reports.OF_A_VEHICLE, [vehicle_id]):
        show_query(con, "Challengers", queries.CHALLENGERS, [vehicle_id])
    if lease := one_row(con, option_reports.BREAK_EVEN, [vehicle_class]):
        show(
            f"\nAt its class's mean use, a lease of {lease['lease_months']} months breaks even with buying at "
            f"{lease['break_even_lease']:,.2f} a month."
        )
    show_query(con, f"Already voted ({currency})", queries.COMMITMENTS, [vehicle_id])
    show_query(con, f"In the capital plan ({currency})", queries.PURCHASES, [vehicle_id])
    if charge := one_row(con, queries.CHARGE, [vehicle_id]):
        show(
            f"\nA fund that charges each vehicle would charge it {charge['yearly_charge']:,.0f} this year. "
            f"Over a whole life from new, the charge is {charge['whole_life_charge']:,.0f} a year."
        )


def show_heading(vehicle: Row) -> None:
    labels = (vehicle[name] for name in ("vehicle_id", "description", "vehicle_class", "department"))
    show(", ".join(filter(None, labels)), "bold")


def show_attention(con: Connection, vehicle_id: str) -> None:
    for (reason,) in con.execute(attention.OF_VEHICLE, [vehicle_id]).fetchall():
        show(f"\nOn the morning list: {reason}")


def _as_text(argument: str) -> str:
    """An argument may hold bytes that are not text, which DuckDB would refuse."""
    return argument.encode(errors="replace").decode()


def _ids(con: Connection, query: str, *parameters: str) -> list[str]:
    return [vehicle_id for (vehicle_id,) in con.execute(query, list(parameters)).fetchall()]


def find_vehicle(con: Connection, wanted: str) -> str:
    """The id as typed, or else the only one that differs from it just in case, spaces or leading zeros."""
    ids = _ids(con, queries.ALL_IDS)
    if wanted in ids:
        return wanted
    alike = _ids(con, queries.IDS_SPELLED_LIKE, _as_text(wanted))
    if len(alike) == 1:
        return alike[0]
    near = alike or _nearest(wanted, ids)
    hint = f"Did you mean {', '.join(near)}?" if near else f"Ids look like {', '.join(ids[:_EXAMPLE_IDS])}."
    raise UsageError(f"No vehicle has the id {wanted}. {hint}")


def _nearest(wanted: str, ids: list[str]) -> list[str]:
    by_upper_case = {vehicle_id.upper(): vehicle_id for vehicle_id in ids}
    matches = get_close_matches(wanted.upper(), by_upper_case, _MOST_SUGGESTIONS, _LEAST_LIKENESS)
    return [by_upper_case[match] for match in matches]


def _why_not_ranked(vehicle: Row) -> str:
    if vehicle["retired_date"]:
        return f"it retired on {vehicle['retired_date']}"
    return "it is not in service" if vehicle["is_registered"] else "it is not in the register"


def _show_standing(con: Connection, case: Row, currency: str) -> None:
    limits = [counted(case["max_life_years"], "year")] if case["max_life_years"] else []
    if case["max_life_distance"]:
        limits.append(f"{case['max_life_distance']:,.0f} {case['meter_unit']}")
    if limits:
        show(f"Its limit is {' or '.join(limits)}.")
    if case["queue_group"] not in (None, "decided"):
        _show_urgency(case)
    if (cost := case["decision_cost"]) is not None:
        effect = "saves" if cost < 0 else "costs"
        show(f"Against the advice, the decision {effect} {currency} {abs(cost):,.0f} in present value.")
    if surplus := one_row(con, queries.RIGHT_SIZING, [case["vehicle_id"]]):
        show(f"The fleet could do without it. {surplus['reason']}")
        if surplus["cost_per_distance"] is not None:
            show(
                f"All in, it costs {currency} {surplus['yearly_cost']:,.0f} next year: "
                f"{surplus['cost_per_distance']:,.2f} {FOR_EACH[surplus['meter_unit']]}. "
                f"A new one would cost {surplus['new_cost_per_distance']:,.2f}."
            )


def _show_urgency(case: Row) -> None:
    show(
        f"Within its group of the queue, its urgency is {case['urgency']:.3f}: its cost of waiting over its price, "
        f"plus plan.overdue_charge times the {case['overrun']:.1%} by which it starts the year past its limit."
    )


def _sale_proceeds(case: Row) -> float:
    """An older release stored none, and took selling to cost nothing."""
    return float(case["market_value"] if case["sale_proceeds"] is None else case["sale_proceeds"])


def _show_future_years(con: Connection, case: Row, fleet: Row) -> None:
    duty = "" if case["yearly_use"] is None else f" at {cell(case['yearly_use'])} {case['meter_unit']} a year"
    title = f"Keeping it{duty} ({fleet['currency']} of {fleet['as_of']})"
    show_query(con, title, queries.FUTURE_YEARS, [case["vehicle_id"], _sale_proceeds(case)])


def _show_working(case: Row, rate: float) -> None:
    value_origin = "from the class curve" if case["is_value_estimated"] else "from its records"
    costs = "maintenance + fuel + other + downtime + loss"
    show(f"\nMarginal cost = sale at start x {1 + rate:g} - sale at end + {costs}.")
    show(
        f"It is worth {case['market_value']:,.0f} today, {value_origin}; after the cost of selling, a sale brings "
        f"{_sale_proceeds(case):,.0f}. Its maintenance record is {case['cost_factor']:.2f} times its class's."
    )
    bought = f"({case['challenger']}, price {cell(case['purchase_price'])}) is best kept"
    show(
        f"The challenger {bought if case['purchase_price'] else 'is a lease of'} "
        f"{counted(case['challenger_life_years'], 'year')}. "
        "Its EUAC, the level yearly sum that pays for buying and running it on this duty, is "
        f"{case['challenger_euac']:,.0f}."
    )
    why_kept = f" It is kept all the same ({case['why_kept']})." if case["why_kept"] else ""
    show(
        f"Waiting a year costs {case['marginal_cost']:,.0f} - {case['challenger_euac']:,.0f} = "
        f"{case['deferral_cost']:,.0f}.{why_kept}"
    )
    show(
        "FWCA, what replacing in a year gains by the life limit, = the sum from that year to the last of (marginal "
        f"cost - EUAC) x {1 + rate:g}^(last year - year). "
        "A year is acceptable when its marginal cost is above EUAC and its FWCA is not negative."
    )
    show(
        f"Replacing now is cheapest in {case['replace_probability']:.0%} of bootstrap replicates. "
        f"The largest repair worth paying today is {case['repair_limit']:,.0f}."
    )
