"""What happened to each vehicle. A measure is NULL where its feed did not watch the vehicle."""

from typing import Annotated

from warehouse.declaration import Rows, Table, booked, day, flag, moment, money, number, text, whole
from warehouse.tables import glossary as g

_WATCHED = tuple(
    number(f"{name}_days", f"Days of the period for which {what} is known.", "days", 0)
    for name, what in (
        ("maintenance", "maintenance cost"),
        ("fuel", "fuel cost"),
        ("other", "other cost"),
        ("distance", "use"),
        ("downtime", "downtime"),
    )
)
_FEED = text("feed", "A kind of record, or the records of a kind that carry a cost or down hours.").required()
_JOBS = whole("jobs", "Work orders; line items of one count once.")
_FAILURES = whole("failures", "Unplanned outages that began in the period.")
_REPAIR_DAYS = number("repair_days", "Time in unplanned outages.", "days", 0)
_REAL_WEAR = money("real_wear_cost", "Preventive work and repairs, in constant money.")
_REAL_RUNNING = (
    money("real_fuel_cost", "Fuel, in constant money."),
    money("real_other_cost", "Other running costs, in constant money."),
)
_MEASURES = (
    number("observed_days", "Days of the period watched by the feed that watched longest.", "days", 0).required(),
    g.DISTANCE,
    booked("maintenance_cost", "All maintenance, accidents and capital work included."),
    booked("preventive_cost", "Preventive work."),
    booked("repair_cost", "Repairs, and maintenance of no stated type."),
    booked("accident_cost", "Accident damage."),
    booked("capital_cost", "Capital work, such as fitting out."),
    booked("fuel_cost", "Fuel and electricity."),
    booked("other_cost", "Other running costs."),
    money("real_maintenance_cost", "All maintenance, in constant money."),
    _REAL_WEAR,
    *_REAL_RUNNING,
    number("fuel_quantity", "Liquid fuel taken.", "the fleet's volume unit"),
    number("energy_kwh", "Electricity taken.", "kWh"),
    g.FUEL_ECONOMY.meaning_here("Distance over liquid fuel, for the time in which both are known."),
    _JOBS,
    g.DOWN_DAYS,
    _FAILURES,
    g.AVAILABILITY,
    number("mtbf_days", "Mean time in service between failures.", "days", 0),
    g.MTTR_DAYS,
    *_WATCHED,
)

SNAPSHOT = Table(
    "facts.snapshot",
    "One row: the day and the units of everything in facts and results.",
    g.AS_OF,
    day("newest_record_date", "The day of the newest credible record, which is the default as-of date."),
    text("fleet_name", "The fleet's name."),
    text("currency", "The unit of money."),
    text("distance_unit", "The unit of distance.", "mi", "km"),
    text("volume_unit", "The unit of liquid fuel.", "gal", "imp_gal", "l"),
    number("discount_rate", "The real discount rate.", "a year"),
)
DAILY_COUNTS = Table(
    "facts.daily_counts",
    "One row a feed and day with records, whatever the as-of date.",
    _FEED,
    day("date", "The day.").required(),
    whole("rows", "Records of the feed's kind."),
    whole("records", "Those that belong to the feed: all of them, or those that carry its amount."),
    whole("nonzero", "Those of them whose amount is not zero."),
    key="feed date",
)
VEHICLE_IDS = Table(
    "facts.vehicle_ids",
    "One row a spelling of an id in the records, with the vehicle that it means today; see facts.id_spans.",
    text("recorded_id", "The id as a record wrote it.").required(),
    g.VEHICLE_ID,
    key="recorded_id",
)
ID_SPANS = Table(
    "facts.id_spans",
    "One row a spelling of an id and a vehicle that has borne it, with the days on which a record means that vehicle.",
    VEHICLE_IDS.columns["recorded_id"],
    g.VEHICLE_ID,
    day("first_date", "The first such day. NULL: no vehicle bore the id before."),
    day("last_date", "The last such day. NULL: none has borne it since."),
    key="recorded_id vehicle_id",
)
VEHICLES = Table(
    "facts.vehicles",
    "One row a vehicle known by the as-of date, from the register or from its records.",
    g.VEHICLE_ID,
    g.VEHICLE_CLASS,
    g.DESCRIPTION,
    g.DEPARTMENT,
    flag("is_registered", "The vehicle is in the register."),
    flag("is_in_service", "The vehicle is in service on the as-of date, and so is ranked."),
    day("in_service_date", "The day that it entered service."),
    flag("is_age_estimated", "That day is taken from the model year."),
    g.RETIRED_DATE,
    g.AGE_YEARS.meaning_here("Age on the as-of date, or when retired."),
    g.METER_UNIT,
    booked("purchase_price", "What was paid for the vehicle."),
    booked("market_value", "The register's value; not used for an as-of date half a year or more in the past."),
    g.SALE_PRICE,
    g.FUEL_TYPE,
    g.FUEL_ECONOMY.meaning_here("The register's distance for a unit of fuel."),
    g.CONDITION,
    day("first_record_date", "The first day that any record covers."),
    day("last_record_date", "The last day that any record covers."),
    money("real_purchase_price", "What was paid for the vehicle, in constant money."),
    flag("is_bought_used", "It entered service two years or more after its model year."),
    day("new_date", "The day that its age runs from: its first in service or, if bought used, in its model year."),
    *g.OWN_LIMITS,
    g.FUND,
    day("value_date", "The day of market_value: the one given, else the day that the register stands for."),
    day("sale_date", "The day of the sale: retired_date, else the middle of retired_year, else the last record."),
    day("register_date", "The day that the register stands for, where its contents show it to be years old."),
    text("unit_number", "The id that the files give it, which other vehicles may have borne before or after."),
    flag("has_only_hours", "Its class is metered by distance but its readings are all in hours, and so are not used."),
    flag("has_only_distance", "Its class's readings are mostly in hours but its own are not, and so are not used."),
    money("replacement_price", "What the register says that its successor costs."),
    booked("lifetime_cost", "The register's maintenance to date; not used for an as-of date far in the past."),
    g.VEHICLE_TYPE,
    g.TANK_SIZE,
    key="vehicle_id",
)
COVERAGE = Table(
    "facts.coverage",
    "One row an unbroken span in which a feed was delivering. Outside it, no record does not mean no cost.",
    _FEED,
    day("first_date", "The first day of the span.").required(),
    day("last_date", "The last day of the span.").required(),
    number("records_per_year", "Records for each vehicle in service, over the whole feed.", "a year", 0),
    flag("is_usable", "False where nearly all of the feed's amounts are zero or missing."),
    key="feed first_date",
)
OUTAGES = Table(
    "facts.outages",
    "One row an outage, after overlapping reports are merged and open ones are closed at the as-of date.",
    g.VEHICLE_ID,
    moment("start_time", "When the vehicle went out of service.").required(),
    moment("end_time", "When it came back.").required(),
    flag("is_planned", "Every report in the outage was planned."),
    flag("is_open", "A report in the outage had not ended by the as-of date."),
    key="vehicle_id start_time",
)
DAILY_DOWN = Table(
    "facts.daily_down",
    "One row a class and day on which outages were being recorded.",
    g.VEHICLE_CLASS,
    day("date", "The day.").required(),
    g.VEHICLES,
    whole("vehicles_down", "The most vehicles down at one time."),
    key="vehicle_class date",
)
VEHICLE_MONTHS = Table(
    "facts.vehicle_months",
    "One row a vehicle and calendar month.",
    g.VEHICLE_ID,
    day("month", "The first day of the month.").required(),
    *_MEASURES,
)
VEHICLE_YEARS = Table(
    "facts.vehicle_years",
    "One row a vehicle and year of service.",
    g.VEHICLE_ID,
    g.SERVICE_YEAR.meaning_here(g.SERVICE_YEAR.meaning + " 0 is the time before service; NULL, an unknown age."),
    *_MEASURES,
    key="vehicle_id service_year",
)
VEHICLE_SUMMARY = Table(
    "facts.vehicle_summary",
    "One row a vehicle, over all of its records.",
    g.VEHICLE_ID,
    *_MEASURES,
    whole("meter_readings", "Meter readings in its records."),
    whole("voided_readings", "Readings left out as zeros, typos or late entries."),
    whole("meter_restarts", "Rollovers and replaced meters."),
    flag("has_impossible_economy", "Its distance and fuel give a figure that no vehicle could, so it is left unknown."),
    key="vehicle_id",
)
TRAILING_YEARS = Table(
    "facts.trailing_years",
    "One row a vehicle and twelve months counted back from the as-of date: what forecasts are fitted to.",
    g.VEHICLE_ID,
    whole("years_ago", "0 is the twelve months that end on the as-of date.").required(),
    number("middle_years_ago", "Time from the middle of the vehicle's watched days to the as-of date.", "years"),
    _REAL_WEAR,
    *_REAL_RUNNING,
    _JOBS,
    number("job_days", "Days of the period for which work orders are known.", "days", 0),
    g.DOWN_DAYS,
    _FAILURES,
    _REPAIR_DAYS,
    number("outage_days", "Days of the period for which single outages are known.", "days", 0),
    *_WATCHED,
    g.YEARLY_USE.meaning_here("The rate of use, from readings no later than the period's end."),
    number("lifetime_use", "Lifetime use at the last reading by the period's end.", g.USE, 0),
    number("reading_years_ago", "Time from that reading to the as-of date.", "years"),
    flag("is_closed", "No total that runs past the period's end was spread into it."),
    key="vehicle_id years_ago",
)
SUPERSEDED_TOTALS = Table(
    "facts.superseded_totals",
    "One row a kind of cost: the part of records.totals that is not counted.",
    text("measure", "The kind of cost.").required(),
    number("superseded", "The amount that detailed records or other totals already cover.", "money as booked"),
    key="measure",
)
AVAILABILITY = Table(
    "facts.availability",
    "One row a vehicle whose downtime is known, over all of its records.",
    g.VEHICLE_ID,
    g.AVAILABILITY,
    VEHICLE_SUMMARY.columns["mtbf_days"],
    g.MTTR_DAYS,
    _FAILURES,
    g.DOWN_DAYS,
    VEHICLE_SUMMARY.columns["downtime_days"],
    key="vehicle_id",
)
VALUATIONS = Table(
    "facts.valuations",
    "One row a known value of a vehicle: a sale, or a market value from totals or the register.",
    g.VEHICLE_ID,
    day("date", "The day of the value.").required(),
    g.AGE_YEARS,
    g.MARKET_VALUE.meaning_here("The value, in constant money."),
    flag("is_sale", "The value is a sale price."),
    key="vehicle_id date",
)
OIL_SAMPLES = Table(
    "facts.oil_samples",
    "One row an analyte of an oil sample, with the fill of oil that it belongs to.",
    g.VEHICLE_ID,
    g.COMPONENT,
    g.ANALYTE,
    day("date", "The day of the sample.").required(),
    whole("fills_ago", "0 is the latest fill that was sampled.").required(),
    g.OIL_USE,
    g.IS_OIL_CHANGED,
    number("value", "The result.", "the lab's").required(),
)

Snapshot = Annotated[Rows, SNAPSHOT]
DailyCounts = Annotated[Rows, DAILY_COUNTS]
VehicleIds = Annotated[Rows, VEHICLE_IDS]
IdSpans = Annotated[Rows, ID_SPANS]
Vehicles = Annotated[Rows, VEHICLES]
Coverage = Annotated[Rows, COVERAGE]
Outages = Annotated[Rows, OUTAGES]
DailyDown = Annotated[Rows, DAILY_DOWN]
VehicleSummary = Annotated[Rows, VEHICLE_SUMMARY]
TrailingYears = Annotated[Rows, TRAILING_YEARS]
SupersededTotals = Annotated[Rows, SUPERSEDED_TOTALS]
Valuations = Annotated[Rows, VALUATIONS]
OilSamples = Annotated[Rows, OIL_SAMPLES]
