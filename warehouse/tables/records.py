"""What the fleet's files said, in the fleet's units."""

from typing import Annotated

from warehouse.declaration import Rows, Table, booked, day, flag, moment, number, text, whole
from warehouse.tables import glossary as g

_ID = g.VEHICLE_ID.meaning_here("The vehicle's id as the file wrote it; facts.vehicle_ids joins it to the register.")
_DATE = day("date", "The day of the record.").required()
_RECORD_ID = text("record_id", "The source system's id for the record.")
_METER = number("meter", "The meter reading as written; facts use only those that are consistent.", g.USE, 0, 1e8)
_HOUR_METER = number(
    "hour_meter", "A reading that is known to be in hours. It is also the meter, if the row has no other.", "hours", 0
)
_ORIGIN = (
    text("file", "The file under inbox/, with the sheet or archive member where it has several.").required(),
    whole("line", "The line of that file, or the row of that sheet.").required(),
    whole("load_id", "The load, in audit.files.").required(),
)

VEHICLES = Table(
    "records.vehicles",
    "The register: one row a vehicle. Each column holds the value from the newest file that has one.",
    g.VEHICLE_ID,
    day("in_service_date", "The day that the vehicle entered service."),
    whole("model_year", "The model year, used where there is no in-service date.", least=1900, most=2100),
    text("vehicle_class", g.VEHICLE_CLASS.meaning),
    g.DESCRIPTION,
    g.DEPARTMENT,
    booked("purchase_price", "What was paid for the vehicle.", 0),
    booked("market_value", "What the vehicle would sell for now.", 0),
    g.FUEL_TYPE,
    g.FUEL_ECONOMY,
    g.CONDITION,
    g.RETIRED_DATE,
    flag("is_retired", "Its status says that it is sold or scrapped, which serves where there is no date."),
    g.SALE_PRICE,
    *_ORIGIN,
    *g.OWN_LIMITS,
    g.FUND,
    whole("retired_year", "The year in which it left service, where the day is not known.", least=1900, most=2200),
    day("value_date", "The day of its market value, where the file gave one."),
    whole("value_load_id", "The load that its market value came from, in audit.files."),
    text("vin", "Its VIN or serial number, which tells two bearers of one unit number apart."),
    text("unit_number", "The id that the files give it. A former bearer's vehicle_id adds its last day to this."),
    day("number_from", "The first day on which records under the number are its own, if another bore it before."),
    day("number_until", "The last such day, if another bore the number after it."),
)
MAINTENANCE = Table(
    "records.maintenance",
    "One row a work order, or a line item of one.",
    _ID,
    _DATE,
    _RECORD_ID,
    booked("cost", "The whole cost, or else the sum of its parts. A credit is negative."),
    booked("labor_cost", "The cost of labour."),
    booked("parts_cost", "The cost of parts."),
    booked("outside_cost", "The cost of work sent out."),
    text(
        "work_type",
        "The kind of work; unknown counts as repair.",
        "preventive",
        "repair",
        "accident",
        "capital",
    ),
    _METER,
    number("down_hours", "Time out of service for the work.", "hours", 0, 1e5),
    g.DESCRIPTION,
    *_ORIGIN,
    text("system", "What was repaired: a VMRS code, or the shop's own word."),
    _HOUR_METER,
)
FUEL = Table(
    "records.fuel",
    "One row a fill or a charge.",
    _ID,
    _DATE,
    _RECORD_ID,
    number(
        "quantity",
        "Liquid fuel taken. Gas counts as the petrol with the same energy.",
        "the fleet's volume unit",
        -1e6,
        1e6,
    ),
    number("energy_kwh", "Electricity taken.", "kWh", -1e6, 1e6),
    booked("cost", "The whole cost, or else quantity times unit price."),
    booked("unit_price", "The price of one of the fleet's volume units, or of a kWh."),
    _METER,
    text("product", "What was bought."),
    *_ORIGIN,
    _HOUR_METER,
    flag("is_after_missed_fill", "The fill before this one was not recorded."),
)
DOWNTIME = Table(
    "records.downtime",
    "One row a reported outage.",
    _ID,
    moment("start_time", "When the vehicle went out of service, in local time.").required(),
    moment("end_time", "When it came back, or else the start plus the hours. NULL: still down."),
    number("hours", "The length of the outage, where the file gave it.", "hours", 0, 1e5),
    flag("is_planned", "The outage was scheduled; unknown counts as a failure."),
    _RECORD_ID,
    *_ORIGIN,
)
OIL = Table(
    "records.oil",
    "One row an analyte of an oil sample.",
    _ID,
    _DATE,
    g.COMPONENT,
    _METER,
    g.OIL_USE,
    g.IS_OIL_CHANGED,
    g.ANALYTE,
    number("value", "The result. One below a detection limit, such as <1, is half of it.", "the lab's", 0).required(),
    *_ORIGIN,
)
METERS = Table("records.meters", "One row a meter reading.", _ID, _DATE, _METER.required(), *_ORIGIN, _HOUR_METER)
TOTALS = Table(
    "records.totals",
    "One row a vehicle and period of summed figures. Detailed records win where they cover the same.",
    _ID,
    day("period_start", "The first day of the period.").required(),
    day("period_end", "The last day of the period.").required(),
    g.DISTANCE,
    _METER.meaning_here("The meter reading at the end of the period."),
    booked("maintenance_cost", "Maintenance in the period."),
    booked("fuel_cost", "Fuel in the period."),
    booked("other_cost", "Other running costs, such as insurance."),
    g.DOWN_DAYS,
    g.AVAILABILITY,
    booked("market_value", "What the vehicle would sell for at the end of the period.", 0),
    *_ORIGIN,
)
DECISIONS = Table(
    "records.decisions",
    "One row a decision that the manager has made about a vehicle. Rows of different files are all kept.",
    _ID,
    text("decision", "What was decided.", "replace", "keep", "on_order", "retire", "approved").required(),
    whole("fiscal_year", "The fiscal year that the decision is for.", least=1900, most=2200),
    booked("price", "The price quoted for the replacement.", 0),
    text("reason", "Why, in the manager's words."),
    *_ORIGIN,
    day("delivery_date", "The day that the replacement is expected."),
)

Vehicles = Annotated[Rows, VEHICLES]
Decisions = Annotated[Rows, DECISIONS]

KINDS = {table.short_name: table for table in (VEHICLES, MAINTENANCE, FUEL, DOWNTIME, OIL, METERS, TOTALS, DECISIONS)}
DATED_BY = dict.fromkeys(("maintenance", "fuel", "oil", "meters"), "date") | {
    "downtime": "start_time",
    "totals": "period_end",
}
"""The column that dates each kind of record. The register and the decisions have none."""
MONEY = {"maintenance": ["cost"], "fuel": ["cost"], "totals": ["maintenance_cost", "fuel_cost", "other_cost"]}
"""The kinds of record that hold running costs, and the columns that add up to a row's money."""


def content(table: Table) -> list[str]:
    """The columns that say what happened, without those that say where it was written."""
    origin = {"value_load_id", "unit_number", "number_from", "number_until", *(column.name for column in _ORIGIN)}
    return [name for name in table.columns if name not in origin]
