"""What the fleet's files said, in the fleet's units."""

from typing import Annotated, NamedTuple

from warehouse.declaration import Rows, booked, day, flag, moment, number, text, whole
from warehouse.record_table import Dating, Matching, RecordTable
from warehouse.tables import glossary as g

_ID = g.VEHICLE_ID.meaning_here("The vehicle's id as the file wrote it; facts.vehicle_ids joins it to the register.")
_DATE = day("date", "The day of the record.").required()
_RECORD_ID = text("record_id", "The source system's id for the record.")
_METER = number("meter", "The meter reading as written; facts use only those that are consistent.", g.USE, 0, 1e8)
_HOUR_METER = number(
    "hour_meter", "A reading that is known to be in hours. It is also the meter, if the row has no other.", "hours", 0
)
_TRIP = g.DISTANCE.meaning_here("Use since the vehicle's last record, where the file gives that and no reading.")
_ENGINE_HOURS = number(
    "engine_hours", "Use that is known to be in hours. It is also the distance, if the row has no other.", "hours", 0
)
_ORIGIN = (
    text("file", "The file under inbox/, with the sheet or archive member where it has several.").required(),
    whole("line", "The line of that file, or the row of that sheet.").required(),
    whole("load_id", "The load, in audit.files.").required(),
)

VEHICLES = RecordTable(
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
    number("life_hours", "A limit that is known to be in hours. It is also life_distance, if alone.", "hours", 0),
    booked("replacement_price", "What its successor costs today.", 0),
    booked("lifetime_cost", "Its maintenance from its first day to the day of the register.", 0),
    day("snapshot_date", "The day that the register describes, where its rows or its name give one."),
    flag("is_unlisted", "It is taken as gone, because the newest snapshot of the register no longer lists it."),
    g.TANK_SIZE,
    merged_from="_store.register",
)
MAINTENANCE = RecordTable(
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
    text("line_id", "The source system's id for this line of the order."),
    text("recovered_from", "Who paid this back. NULL: it is a bill, or another credit.", "insurer", "warranty"),
    flag("is_open", "Its status says that the work is not finished. NULL: its file marks no order as open."),
    dating=Dating("date", fresh_days=14),
    matching=Matching(
        amounts=("cost",),
        components=("labor_cost", "parts_cost", "outside_cost"),
        details=("work_type", "meter", "down_hours"),
        words="description",
        not_compared=("hour_meter", "system", "line_id", "recovered_from", "is_open"),
    ),
    money=("cost",),
    feeds={"maintenance_cost": "cost", "work_order_hours": "down_hours"},
)
FUEL = RecordTable(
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
    _TRIP,
    dating=Dating("date", fresh_days=14),
    matching=Matching(
        amounts=("cost", "quantity", "energy_kwh"),
        words="product",
        not_compared=("hour_meter", "is_after_missed_fill", "distance"),
    ),
    money=("cost",),
    feeds={"fuel_cost": "cost"},
)
DOWNTIME = RecordTable(
    "records.downtime",
    "One row a reported outage.",
    _ID,
    moment("start_time", "When the vehicle went out of service, in local time.").required(),
    moment("end_time", "When it came back, or else the start plus the hours. NULL: still down."),
    number("hours", "The length of the outage, where the file gave it.", "hours", 0, 1e5),
    flag("is_planned", "The outage was scheduled; unknown counts as a failure."),
    _RECORD_ID,
    *_ORIGIN,
    dating=Dating("start_time", fresh_days=14),
    matching=Matching(key=("start_time",), open_until="end_time"),
)
OIL = RecordTable(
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
    dating=Dating("date", fresh_days=60),
    matching=Matching(key=("date", "component", "analyte")),
)
METERS = RecordTable(
    "records.meters",
    "One row a meter reading, or a trip.",
    _ID,
    _DATE,
    _METER,
    *_ORIGIN,
    _HOUR_METER,
    _TRIP,
    _ENGINE_HOURS,
    dating=Dating("date", fresh_days=45),
    matching=Matching(not_compared=("hour_meter",)),
)
TOTALS = RecordTable(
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
    _HOUR_METER,
    _ENGINE_HOURS,
    dating=Dating("period_end", fresh_days=450, start_column="period_start"),
    money=("maintenance_cost", "fuel_cost", "other_cost"),
)
DECISIONS = RecordTable(
    "records.decisions",
    "One row a decision that the manager has made about a vehicle. Rows of different files are all kept.",
    text("vehicle_id", f"{_ID.meaning} An add has none."),
    g.DECISION.meaning_here("What was decided.").required(),
    whole("fiscal_year", "The fiscal year that the decision is for.", least=1900, most=2200),
    booked("price", "The price quoted for the replacement.", 0),
    text("reason", "Why, in the manager's words."),
    *_ORIGIN,
    day("delivery_date", "The day that the replacement is expected."),
    text("vehicle_class", "The class of the vehicles to add."),
    whole("count", "How many to add. NULL: one.", least=1, most=10_000),
    g.DEPARTMENT.meaning_here("Who will run them."),
    g.FUND.meaning_here("Who pays for them."),
    g.ACTION.meaning_here("What an approval is for. NULL: a replacement."),
    text("option", "The option to buy, by its name in results.options. NULL: the plan chooses."),
    is_typed_by_hand=True,
)
_CELL = text("cell", "Its address, such as C3.")
CLASSES = RecordTable(
    "records.classes",
    "One row a setting of a class that a spreadsheet gives. Of the plan's workbook, only the cells that were changed.",
    text("vehicle_class", g.VEHICLE_CLASS.meaning).required(),
    text("setting", "Its key under [classes.NAME]."),
    number("value", "Its value, if that is a number. NULL, with no text: the cell was cleared.", "as that setting"),
    text("text", "Its value, if that is text."),
    _CELL,
    *_ORIGIN,
    is_typed_by_hand=True,
    holds_only_changes=True,
)
BUDGETS = RecordTable(
    "records.budgets",
    "One row a budget that a spreadsheet gives. Of the plan's workbook, only the cells that were changed.",
    whole("fiscal_year", "The fiscal year that it is for.", least=1900, most=2200).required(),
    text("fund", "The fund whose own money it is. NULL, All funds or Other funds: the money that is shared."),
    number("budget", "The money for purchases. NULL: the cell was cleared.", "money of that year"),
    _CELL,
    *_ORIGIN,
    is_typed_by_hand=True,
    holds_only_changes=True,
)


class MergedRegister(NamedTuple):
    """Each file's rows of the register, as one row a vehicle."""

    vehicles: Rows
    former_numbers: Rows


Vehicles = Annotated[Rows, VEHICLES]
Decisions = Annotated[Rows, DECISIONS]

KINDS = {table.short_name: table for table in list(globals().values()) if isinstance(table, RecordTable)}
DATED_BY = {kind: table.dating.column for kind, table in KINDS.items() if table.dating}
"""The column that dates each kind of record. The register, and what is typed by hand, have none."""
MONEY = {kind: table.money for kind, table in KINDS.items() if table.money}
"""The kinds of record that hold running costs, and the columns that add up to a row's money."""
