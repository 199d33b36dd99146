"""Meter readings, and logs of trips."""

from transforms.parsing import repeats
from transforms.parsing.evidence import meters
from transforms.parsing.kind import ByParts, Field, RecordKind, need
from transforms.parsing.kinds import common
from transforms.parsing.kinds.common import EXPECTED, LIFETIME, MONEY, RATE
from warehouse.tables import records

_SO_FAR = rf"{LIFETIME}|total|current|latest|\blast\b"
_NO_READING = (
    rf"{EXPECTED}|{MONEY.replace('total|', '')}|{RATE}|useful|service|limit|max|remain|\bpm\b|year|annual|month|\bytd\b"
    r"|(?<!to )date|labor|down|idle|type|warrant"
)
_USE = ("meter", "hour_meter", "distance", "engine_hours")

KIND = RecordKind(
    table=records.METERS,
    fields={
        "vehicle_id": common.ID,
        "date": Field(
            "day",
            f"reading date, meter date, read date, date read, odometer date, recorded at, {common.DATE_NAMES}",
            bare_period="end",
        ),
        # A sheet with nothing but a meter is of readings, though other kinds have meters too.
        "meter": Field("distance", f"{common.ODOMETER_NAMES}, reading, value, miles, km", is_large=True, points=1.1),
        "meter_unit": Field("unit", common.METER_UNIT.names + ", units, uom, unit of measure"),
        "hour_meter": common.HOUR_METER._replace(names=f"{common.HOUR_METER.names}, hours", points=0.6),
        "distance": common.TRIP._replace(if_bad="quarantine", points=0.6),
        "engine_hours": Field("number", "hours used, hours run, run hours, operating hours", points=0.6),
    },
    needs=(need("vehicle_id"), need("date"), need(*_USE)),
    by_parts=(
        common.ID_BY_PARTS,
        common.DATE_BY_PARTS,
        common.METER_BY_PARTS,
        ByParts("hour_meter", (_SO_FAR, r"\bhours?\b"), _NO_READING),
        ByParts("meter", (_SO_FAR, r"mile|\bkms?\b|kilomet|\bmeter\b"), _NO_READING),
        ByParts("meter_unit", (r"type|kind|unit|name",)),
    ),
    name_hint=r"meter|odo|reading|mileage",
    telling_fields=_USE,
    evidence=(meters.readings_or_trips,),
    derive=(common.with_hours_apart,),
    skipped_without=_USE,  # A register has no reading for a trailer.
    without_repeats=(repeats.every_row,),
    reviews=(common.review_converted_meters,),
)
