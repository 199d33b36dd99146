"""What several kinds of record share: fields, the words in their headers, and steps."""

import polars as pl

from transforms.findings import examples
from transforms.parsing.choices import ROUNDED_ID
from transforms.parsing.fields import FieldReader
from transforms.parsing.kind import ByParts, Field
from transforms.parsing.reading import Notes

ID = Field(
    "id",
    "eq equip no, custom vehicle asset id, custom vehicle id, unit no, unit id, equipment id, equipment no, fleet no, "
    "fleet id, asset id, asset no, vehicle no, vehicle name, vehicle, bus no, bus id, truck no, truck id, unit name, "
    "machine id, machine no, plant no, asset, asset tag, asset name, equipment, equipment code, vehicle code, bus, "
    "truck, machine, unit, vehicule, no vehicule, no unite, vehiculo, veiculo, unidad, fahrzeug, fahrzeug nr, "
    "registration, registration no, reg no, reg, vrn, license plate, licence plate, plate, immatriculation, "
    "matricula, placa, kennzeichen, vin",
)
ODOMETER_NAMES = (
    "meter 1 life total, life meter, current odometer, odometer, odometer reading, meter value, meter 1 reading, "
    "meter reading, meter 1, current meter, current meter value, primary meter, mileage, current mileage, "
    "hubodometer, compteur, odometre, odometro, kilometrage, kilometraje, kilometerstand, km stand"
)
METER = Field("distance", f"{ODOMETER_NAMES}, hour meter, engine hours, smu", if_bad="drop", is_large=True)
METER_UNIT = Field(
    "unit",
    "meter units, odometer unit, odometer units, distance unit, primary meter unit, meter uom, reading unit, "
    "meter type",
)
HOUR_METER = Field(
    "number", "engine hours, hour meter reading, machine hours, smu", is_shared_name=True, if_bad="drop", points=0
)
TRIP = Field(
    "distance",
    "trip, trip distance, distance driven, miles driven, km driven, miles traveled, distance traveled, teil km",
    is_shared_name=True,
    if_bad="warn",
    points=0,
)
CURRENCY = Field("text", "currency code, ccy, curr, transaction currency, moneda, moeda, devise, wahrung", points=0)
ADDITION = Field("money", unless="percent", is_shared_name=True, points=0)
"""It makes up a cost with other amounts, where a file gives no whole cost."""
DATE_NAMES = "date time, timestamp, fecha, datum, data, day, date id, date key"
DESCRIPTION_NAMES = "designation, descripcion, descricao, beschreibung"
NO_COST = r"^(?!.*(cost|price|amount|total|charge)).*\b(h|hr|hours?|days?|gal(lons?)?|l|lit(er|re)s?|kwh|kg)\b"
"""As in "Labor hours", which are not the cost of labour."""

# Each is searched for in a header's words, in lower case, without accents, and with abbreviations spelt out.
DATE = r"date|\b(data|fecha|datum|day|on|at)\b"
MONEY = r"cost|price|amount|value|total|spend|\b(valor|preco|precio|prix|cout|custo|importe|montant)\b|preis|kosten"
BUYING = r"purchas|acqui|aquisi|adquisi|bought|in ?service|deliver|commission|original|compra|achat|kauf|anschaff"
SELLING = r"\bsale|sold|dispos|retire|auction|decommission|scrap|\b(venda|venta|vente|baixa|baja)\b|verkauf"
EXPECTED = r"plan|expect|estimat|\best\b|project|schedul|target|\bdue\b|next|budget|forecast|replac"
RATE = r"\bper\b|rate\b|\bunit\b|percent|\bpct\b|average|\bavg\b|\bcpm\b"
LIFETIME = r"\blife|\bltd\b|(?<!year )to date|cumul"
CODE = r"\b(code|id|no|type|status|exempt|currency)\b"
DISTANCE = r"mile|\bkms?\b|kilomet|meter|hours"
TAX = r"\b(tax|taxes|vat|gst|hst|pst|qst|iva|tva|mwst|btw)\b"
_VEHICLE = r"\b(vehicle|equipment|asset|unit|fleet|car|truck|bus|van|machine)"
_EARLIER = rf"\blast\b|latest|previous|\bytd\b|to date|{LIFETIME}"
_BEFORE_TAX = rf"\b(ex|excl?|excluding|before|pre|net of) ?{TAX[2:]}|\bht\b"
_WITH_TAX = rf"\b(inc|incl|including|with|after) {TAX}|\bttc\b"
NOT_SPENT = f"{RATE}|{CODE}|{EXPECTED}|{_EARLIER}|{BUYING}|{SELLING}|quote|cent(er|re)|hours|time|quantity"

ID_BY_PARTS = ByParts(
    "vehicle_id", (rf"{_VEHICLE} ?(id|no|name|code|ref|reference|tag)$",), "card|driver|type|class|model|cost|replac"
)
METER_BY_PARTS = ByParts(
    "meter", (r"odomet|hubomet|\bmeter reading",), r"prev|prior|start|begin|date|unit|type|next|due|source"
)
DATE_BY_PARTS = ByParts(
    "date", (DATE,), rf"{BUYING}|{SELLING}|{EXPECTED}|{_EARLIER}|birth|expir|print|updat|modif|\bday\b"
)
ADDITIONS_BY_PARTS = (
    ByParts("tax", (TAX,), f"{RATE}|{CODE}|{_BEFORE_TAX}|{_WITH_TAX}", is_added=True),
    ByParts("discount", (r"discount|rebate|rabatt|remise|descuento",), f"{RATE}|{CODE}|name"),
)
COST_BY_PARTS = (
    ByParts("cost", (f"{_BEFORE_TAX}|{_WITH_TAX}",), NOT_SPENT),
    ByParts("cost", (r"cost|amount|spend|\b(valor|custo|importe|montant)\b|kosten",), f"{NOT_SPENT}|{TAX}|sub ?total"),
)

_NO_ID = r"^(0+|\W+|(?i:na|n\.a\.|none|nil|tbd|unknown|cash|misc))$"
_MOST_ENGINE_HOURS = 1e6
"""Over a century of running."""
_IN_HOURS = {"meter": "hour_meter", "distance": "engine_hours", "life_distance": "life_hours"}
col = pl.col


def with_true_ids(rows: pl.DataFrame, reader: FieldReader, notes: Notes) -> pl.DataFrame:
    """Without record ids that many records share. The lines of an order take its vehicle and date if they lack them."""
    if not reader.has("record_id"):
        return rows
    is_false = rows["record_id"].str.contains(f"{ROUNDED_ID}|{_NO_ID}").fill_null(False)
    if is_false.any():
        rounded = rows["record_id"].filter(rows["record_id"].str.contains(ROUNDED_ID))
        if len(rounded):
            message = (
                f"A spreadsheet has rounded record ids, as in {examples(rounded, 1)}, so they are not used, and a "
                "corrected record in a later file would count again. Export them as text."
            )
            notes.warn("rounded_ids", len(rounded), message)
        rows = rows.with_columns(record_id=pl.when(~is_false).then("record_id"))
    lacking = [name for name in ("vehicle_id", "date") if name in rows.columns and rows[name].has_nulls()]
    has_order = col("record_id").is_not_null()
    return rows.with_columns(
        col(name).fill_null(pl.when(has_order).then(col(name).forward_fill().over("record_id"))) for name in lacking
    )


def with_hours_apart(rows: pl.DataFrame, reader: FieldReader, notes: Notes) -> pl.DataFrame:
    """A figure that is known to be in hours has a column of its own. It fills the general one too, if that is empty."""
    for general, in_hours in _IN_HOURS.items():
        has_units = reader.has(general) and reader.measured(general).units is not None
        if in_hours not in rows.columns or not (has_units or reader.has(in_hours)):
            continue
        hours = pl.coalesce(pl.when(reader.unit_of(general) == "hours").then(general), in_hours)
        is_credible = hours.is_between(0, _MOST_ENGINE_HOURS, closed="right")
        credible = pl.when(is_credible).then(hours)
        zero = col(general) if reader.has(general) else pl.when(hours == 0).then(hours)
        rows = rows.with_columns(credible.alias(in_hours), pl.coalesce(col(general).replace(0, None), credible, zero))
    return rows


def review_converted_meters(rows: pl.DataFrame, reader: FieldReader, notes: Notes) -> None:
    settings = reader.origin.settings
    if not any(options.meter_unit == "hours" for options in settings.classes.values()) or reader.has("hour_meter"):
        return
    written = set(reader.unit_of("meter").drop_nulls().unique())
    if "hours" not in written and written & {"mi", "km"} - {settings.fleet.distance_unit}:
        message = (
            f"Every reading was converted to {settings.fleet.distance_unit}. "
            "If some are hours, map a meter_unit column, or give them a source of their own."
        )
        notes.warn("hour_meters", None, message)
