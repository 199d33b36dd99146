"""Fills and charges."""

import polars as pl

from transforms.findings import examples
from transforms.parsing import choices, costs, currencies, numbers, repeats, units
from transforms.parsing.evidence import amounts, meters, orders
from transforms.parsing.fields import FieldReader
from transforms.parsing.kind import ByParts, Field, MoneyType, RecordKind, need
from transforms.parsing.kinds import common
from transforms.parsing.kinds.common import ADDITION, BUYING, CODE, DISTANCE, MONEY, RATE
from transforms.parsing.reading import Notes
from warehouse.tables import records

_MONEY_TYPES = (
    MoneyType("cash_advance", r"cash ?adv|money ?code|^advance$|cash ?back|\batm\b"),
    MoneyType("reefer_fuel", r"reefer|refrigerat|\btru\b|\brfr\b", flag_header=r"(is )?reefer( fuel| flag| y n)?"),
    MoneyType("bulk_fuel", r"bulk (tank|deliver|purchase|drop)|tank deliver|(yard|storage) tank"),
    MoneyType("bulk", r"\bbulk\b"),
    MoneyType(
        "other_purchase",
        r"(car|truck|vehicle|trailer) ?wash|\bscales?\b|\btolls?\b|parking|merchandise|shower|\bfood\b|grocer|lodging",
    ),
)
_LARGEST_TANK_LITRES = 1200
"""A lorry with two of the largest tanks. Less than this of "Bulk Diesel" came out of the yard's tank, not into it."""
_DEAREST_LITRE = 6
"""In dollars, euros or pounds: about twice the most that any country pays."""
_SAMPLE_ROWS = 20_000
col = pl.col


def _with_cost(rows: pl.DataFrame, reader: FieldReader, notes: Notes) -> pl.DataFrame:
    """`quantity` is in the fleet's unit or in kWh, and `unit_price` is brought to the same."""
    lone = amounts.lone_price(reader)
    if lone and reader.source.price_basis not in (None, amounts.USUAL_BASIS[lone]):
        rows = rows.with_columns(cost="unit_price", unit_price="cost")
    sizes = reader.measured("quantity").sizes if reader.has("quantity") else None
    size = pl.lit(1.0) if sizes is None else pl.lit(sizes).fill_null(1)
    if price_unit := amounts.unit_of_price(reader):
        is_liquid = pl.lit(reader.unit_of("quantity")).is_in(units.LIQUID).fill_null(True)
        size = (
            pl.when(is_liquid).then(units.factors("volume", reader.origin.settings.fleet)[price_unit]).otherwise(size)
        )
    rows = rows.with_columns(col("unit_price") / size)
    goods = (pl.coalesce("quantity", "energy_kwh") * col("unit_price")).round(2)
    return rows.with_columns(cost=costs.with_additions(rows, goods))


def _with_money_types(rows: pl.DataFrame, reader: FieldReader, notes: Notes) -> pl.DataFrame:
    rows = costs.without_marked(rows, reader, "cash_advance", "reefer_fuel", "bulk_fuel", "other_purchase")
    if reader.reading.marked_by("bulk"):
        is_delivery = rows["quantity"] * units.litres(reader.origin.settings.fleet) > _LARGEST_TANK_LITRES
        rows = costs.left_out_as(rows, "bulk_fuel", reader.marked("bulk") & is_delivery)
    if reader.has("quantity") and reader.measured("quantity").units is not None:
        is_by_the_item = reader.unit_of("quantity").is_in(units.NOT_FUEL) & ~reader.product_is(choices.ELECTRICITY)
        rows = costs.left_out_as(rows, "other_purchase", is_by_the_item)
    return rows


def _with_energy_apart(rows: pl.DataFrame, reader: FieldReader, notes: Notes) -> pl.DataFrame:
    unit = reader.unit_of("quantity")
    is_electric = (unit == "kwh").fill_null(False)
    is_fluid = reader.product_is(choices.FLUIDS)
    if len(fluids := rows["product"].filter(is_fluid & rows["money_type"].is_null())):
        notes.tell("not_fuel", len(fluids), f"Fluids count in fuel cost but not in fuel quantity: {examples(fluids)}.")
    if count := unit.is_in(["kg", "lb", "scf"]).sum():
        notes.tell("gas_as_petrol", count, "Gas counts as the volume of petrol that has the same energy.")
    return rows.with_columns(
        quantity=pl.when(~is_electric & ~is_fluid).then("quantity"),
        energy_kwh=pl.coalesce("energy_kwh", pl.when(is_electric).then("quantity")),
    )


def _review_prices(rows: pl.DataFrame, reader: FieldReader, notes: Notes) -> None:
    fleet = reader.origin.settings.fleet
    if currencies.code_of(fleet.currency) not in currencies.NEAR_A_DOLLAR:
        return
    fills = rows.head(_SAMPLE_ROWS).filter(col("quantity") > 0, col("cost") > 0)
    price = numbers.median(fills["cost"] / fills["quantity"])
    if price / units.litres(fleet) > _DEAREST_LITRE:
        message = (
            f"Fuel comes to {price:,.2f} {fleet.currency} a {fleet.volume_unit}, and "
            f"{rows['cost'].sum():,.2f} in all, which is too dear. Check currency, volume_unit and price_basis."
        )
        notes.warn("implausible_price", None, message)


def _review_products(rows: pl.DataFrame, reader: FieldReader, notes: Notes) -> None:
    """Something that is paid for with no quantity, among fills that have one, may be no fuel."""
    if not reader.has("product") or not rows["quantity"].count():
        return
    unmeasured = rows.filter(pl.coalesce("quantity", "energy_kwh").fill_null(0) == 0, col("cost") > 0)
    known_products = f"(?i){choices.FUELS}|{choices.FLUIDS}|{choices.ELECTRICITY}"
    strange = unmeasured.filter(~col("product").str.contains(known_products))
    if strange.height:
        message = (
            f"Rows with no quantity count as {strange['cost'].sum():,.2f} of fuel, but are for "
            f"{examples(strange['product'])}. If they are no fuel, leave them out with where_not."
        )
        notes.warn("not_fuel", strange.height, message)


_FIELDS = {
    "vehicle_id": common.ID,
    "date": Field(
        "day",
        "transaction date, transaction date time, fuel date, fill date, fueling date, issue date, purchase date, "
        f"filled at, charge date, {common.DATE_NAMES}, posted date",
    ),
    "record_id": Field(
        "id", "transaction id, transaction no, ticket no, ticket, receipt no, fuel entry id, session id, id", points=0.5
    ),
    "quantity": Field(
        "volume",
        "fuel quantity, quantity fuel, units, volume, fuel volume, gallons, us gallons, imperial gallons, litres, "
        "liters, litros, liter, kwh, energy, quantite, cantidad, quantidade, menge, spritmenge, tankmenge",
        unless="reefer",
        points=2,
    ),
    "unit": Field("choice", "unit of measure, uom, fuel unit, volume unit, quantity unit"),
    "cost": Field(
        "money",
        "net cost, net amount, total cost, total fuel cost, fuel cost, total amount, total price, gross cost, amount, "
        "total, net, gross, cout, montant, costo, coste, custo, valor, valor total, importe, kosten, betrag, "
        "gesamtpreis",
        unless="reefer",
    ),
    "unit_price": Field(
        "money",
        "unit cost, price per unit, price per volume unit, price per gallon, cost per gallon, price per litre, "
        "price per liter, price per kwh, volume price, ppg, ppu, price, prix unitaire",
        unless="reefer",
    ),
    "meter": common.METER,
    "meter_unit": common.METER_UNIT,
    "distance": common.TRIP._replace(names=f"{common.TRIP.names}, miles, km"),
    "product": Field(
        "product", "product description, product name, fuel type, fuel or fluid type, fuel grade, produit, producto"
    ),
    "energy_kwh": Field("number", "kwh"),
    "is_after_missed_fill": Field("flag", "missed, missed fill, missed fuel up", is_shared_name=True, if_bad="drop"),
    "hour_meter": common.HOUR_METER,
    "currency": common.CURRENCY,
    "tax": ADDITION,
    "discount": ADDITION,
}
_VOLUMES = r"gallons|\bgal\b|lit(er|re)s|\bkgs?\b|\bgge\b|volume|quantity|fuel ?(consumed|used|dispensed|added)"
_BY_PARTS = (
    common.ID_BY_PARTS,
    common.DATE_BY_PARTS,
    common.METER_BY_PARTS,
    ByParts("product", (r"type|descri|item|grade|category|^fuel$",), r"vehicle|asset|engine"),
    ByParts("is_after_missed_fill", (r"missed|missing fill",)),
    ByParts("unit_price", (r"price|cost", r"\b(per|unit) |\b(gal|gallon|l|litre|liter|kwh|kg)$"), DISTANCE),
    ByParts("unit_price", (r"price",), f"{DISTANCE}|total|{BUYING}"),
    ByParts("quantity", (_VOLUMES,), f"{MONEY}|{RATE}|{DISTANCE}|{CODE}|tank|capacity"),
    ByParts("energy_kwh", (r"\bk ?wh\b",), f"{MONEY}|{RATE}|{DISTANCE}|battery|capacity"),
    *common.ADDITIONS_BY_PARTS,
    *common.COST_BY_PARTS,
)
KIND = RecordKind(
    table=records.FUEL,
    fields=_FIELDS,
    needs=(need("vehicle_id"), need("date"), need("quantity", "energy_kwh", "cost")),
    by_parts=_BY_PARTS,
    name_hint=r"fuel|diesel|petrol|gas|carbur|combust|tank|charg",
    telling_fields=("quantity", "energy_kwh", "cost"),
    has_statuses=True,
    money_types=_MONEY_TYPES,
    type_fields=("product", "vehicle_id"),
    evidence=(meters.readings_or_trips, amounts.needless_additions, amounts.price_basis, orders.dated_totals),
    derive=(
        common.with_true_ids,
        common.with_hours_apart,
        _with_cost,
        _with_money_types,
        _with_energy_apart,
        costs.signed,
    ),
    without_repeats=(repeats.each_record_once,),
    reviews=(costs.review_signs, _review_prices, _review_products, common.review_converted_meters),
)
