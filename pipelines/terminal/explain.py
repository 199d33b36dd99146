"""`fleetlife explain`: one vehicle's case, with enough figures to redo it on a calculator."""

from difflib import get_close_matches
from typing import Any

from pipelines.terminal.display import cell, one_row, show, show_query
from warehouse.database import Connection
from warehouse.errors import UsageError


def _find(con: Connection, wanted: str) -> str:
    ids = [row[0] for row in con.execute("SELECT vehicle_id FROM facts.vehicles ORDER BY 1").fetchall()]

    def loose(text: str) -> str:
        return "".join(text.upper().split()).lstrip("0")

    alike = [wanted] if wanted in ids else [name for name in ids if loose(name) == loose(wanted)]
    if len(alike) == 1:
        return str(alike[0])
    by_case = {name.upper(): name for name in ids}
    near = alike or [by_case[name] for name in get_close_matches(wanted.upper(), by_case, 5, 0.4)]
    raise UsageError(
        f"No vehicle has the id {wanted}. "
        + (f"Did you mean {', '.join(near)}?" if near else f"Ids look like {', '.join(ids[:3])}.")
    )


def explain(con: Connection, wanted: str) -> None:
    vehicle_id = _find(con, wanted)
    vehicle, fleet = (
        one_row(con, "FROM facts.vehicles WHERE vehicle_id = ?", [vehicle_id]),
        one_row(con, "FROM facts.snapshot"),
    )
    case = one_row(con, "FROM results.ranking WHERE vehicle_id = ?", [vehicle_id])
    show(
        ", ".join(filter(None, (vehicle_id, vehicle["description"], vehicle["vehicle_class"], vehicle["department"]))),
        "bold",
    )
    if case:
        show(f"Rank {case['rank']:,} on {fleet['as_of']}: {case['verdict']}. {case['reason']}")
    else:
        why = (
            f"it retired on {vehicle['retired_date']}"
            if vehicle["retired_date"]
            else "it is not in service"
            if vehicle["is_registered"]
            else "it is not in the register"
        )
        show(f"Not ranked: {why}.")
    show_query(
        con,
        f"Its record ({fleet['currency']} as booked; use in {vehicle['meter_unit']})",
        """SELECT service_year AS "year of service", round(observed_days) AS "days seen", round(distance) AS use,
            round(maintenance_cost) AS maintenance, round(accident_cost) AS "of which accidents",
            round(fuel_cost) AS fuel, round(down_days, 1) AS "days down"
        FROM facts.vehicle_years WHERE vehicle_id = ? ORDER BY 1""",
        [vehicle_id],
    )
    if case.get("basis") == "economic":
        _economics(con, case, fleet)
    show_query(
        con,
        "Oil",
        """SELECT component, analyte, date, value, lower_limit AS "lower limit", upper_limit AS "upper limit",
            status, round(use_to_limit) AS "use to limit"
        FROM results.oil_status WHERE vehicle_id = ? ORDER BY 1, 2""",
        [vehicle_id],
    )


def _economics(con: Connection, case: dict[str, Any], fleet: dict[str, Any]) -> None:
    rate, vehicle_id = fleet["discount_rate"], case["vehicle_id"]
    duty = f" at {cell(case['yearly_use'])} {case['meter_unit']} a year" if case["yearly_use"] is not None else ""
    show_query(
        con,
        f"Keeping it{duty} ({fleet['currency']} of {fleet['as_of']})",
        """SELECT year, round(lag(f.market_value, 1, $2) OVER (ORDER BY year)) AS "value at start",
            round(f.market_value) AS "value at end", round(maintenance_cost) AS maintenance,
            round(fuel_cost) AS fuel, round(other_cost) AS other, round(downtime_cost) AS downtime,
            round(marginal_cost) AS "marginal cost", round(fwca) AS "FWCA",
            if(is_best, 'best', if(is_acceptable, 'acceptable', '')) AS replace
        FROM results.forecasts AS f
        JOIN results.strategies USING (vehicle_id, year) WHERE vehicle_id = $1 ORDER BY year""",
        [vehicle_id, case["market_value"]],
    )
    show(f"\nMarginal cost = value at start x {1 + rate:g} - value at end + maintenance + fuel + other + downtime.")
    show(
        f"Its value is {'from the class curve' if case['is_value_estimated'] else 'from its records'}, and its "
        f"maintenance record is {case['cost_factor']:.2f} times its class's."
    )
    show(
        f"The challenger ({case['challenger']}, price {cell(case['purchase_price'])}) is best kept "
        f"{case['challenger_life_years']} years. "
        "Its EUAC, the level yearly sum that pays for buying and running it on this duty, is "
        f"{case['challenger_euac']:,.0f}."
    )
    show(
        f"Waiting a year costs {case['marginal_cost']:,.0f} - {case['challenger_euac']:,.0f} = "
        f"{case['deferral_cost']:,.0f}."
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
    show_query(
        con,
        "Challengers",
        """SELECT challenger, purchase_price AS price, round(challenger_euac) AS "EUAC", life_years AS years,
            is_feasible AS feasible, is_chosen AS chosen, round(co2_change_kg) AS "CO2 change, kg a year"
        FROM results.challengers WHERE vehicle_id = ? ORDER BY 3""",
        [vehicle_id],
    )
    show_query(
        con,
        "In the capital plan",
        """SELECT year, fiscal_year AS "fiscal year", purchase_cost AS cost
        FROM results.capital_plan WHERE vehicle_id = ? ORDER BY 1""",
        [vehicle_id],
    )
