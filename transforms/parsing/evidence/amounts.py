"""A total equals its parts, and a price does not follow the size of a fill."""

from dataclasses import replace

import polars as pl

from transforms.parsing import currencies, numbers, units
from transforms.parsing.cells import Guess
from transforms.parsing.column_audit import unused_money
from transforms.parsing.costs import COMPONENTS
from transforms.parsing.fields import FieldReader
from transforms.parsing.reading import FieldColumn, Reading
from transforms.parsing.words import key, keys, says, unit_in

USUAL_BASIS = {"cost": "total", "unit_price": "unit"}
_ADDITIONS = ("subtotal", "tax", "discount", "fees", "labor_hours", "labor_rate")
_SAYS_IT_IS_WHOLE = r"total|tax|vat|invoice|actual|billed|paid|charged|final|overall"
_SAYS_ITS_BASIS = r"total|amount|net|gross|per\b|unit|\bpp[glu]\b"
_ROUNDING = 0.03
"""Each of a few parts may be rounded to the cent."""
_PRICE_OF_A_LITRE = (0.2, 3.5)
"""In dollars, euros or pounds, from bulk propane to the dearest petrol."""
_VARIED = 0.1
"""Fills whose sizes differ by less than a tenth cannot show whether an amount follows them."""
_STEADIER = 0.4
"""A price moves far less than the size of a fill does."""
_FEWEST_FILLS = 3
_ENOUGH_FILLS = 20_000
"""So many, from all through a file, give its medians as well as the whole would."""
col = pl.col


def whole_cost(reader: FieldReader) -> Reading:
    """Beside parts and labour, a column with no usual name is the cost if it is their total. Else it adds nothing."""
    reading = reader.reading
    parts = [name for name in COMPONENTS if reader.has(name)] or ["subtotal"] * reader.has("subtotal")
    usual_keys = {key(name) for name in ["cost", *reading.kind.fields["cost"].names.split(",")]}
    is_in_doubt = reading.is_proposed("cost") and usual_keys.isdisjoint(keys(reading.header("cost")))
    if not parts or reading.source.columns or (reader.has("cost") and not is_in_doubt):
        return reading
    goods = pl.DataFrame([reader.read(name) for name in parts]).sum_horizontal()
    additions = {place: numbers.loosely(reader.cells(place)) for place in _places(reading, "fees", "tax")}
    candidates = additions | unused_money(reader.under(reading.without("cost")))
    for place, amounts in candidates.items():
        others = [each for other, each in additions.items() if other != place]
        if reason := _why_whole(amounts, goods, others, reading.headers[place]):
            columns = {name: column for name, column in reading.columns.items() if place not in column.places}
            return replace(reading, columns=columns | {"cost": FieldColumn((place,), "values", reason)})
    return reading.without("cost")


def _places(reading: Reading, *names: str) -> list[int]:
    return [place for name in names if name in reading.columns for place in reading.columns[name].places]


def _why_whole(amounts: pl.Series, goods: pl.Series, additions: list[pl.Series], header: str) -> str | None:
    is_spent = goods != 0
    with_additions = pl.DataFrame([each.alias(str(n)) for n, each in enumerate([goods, *additions])]).sum_horizontal()
    for whole in (with_additions, goods):
        if numbers.mostly(((amounts - whole).abs() < _ROUNDING).fill_null(False).filter(is_spent)):
            return "it equals the sum of the other amounts"
    is_at_least = (amounts.abs() > goods.abs() - _ROUNDING).fill_null(False).filter(is_spent)
    if says(header, _SAYS_IT_IS_WHOLE) and numbers.mostly(is_at_least):
        return "it is called the whole, and is no less than its parts"
    return None


def needless_additions(reader: FieldReader) -> Reading:
    """A whole cost needs nothing to make it up. A fill keeps its quantity and its price, which are records too."""
    reading = reader.reading
    if "cost" not in reading.columns:
        return reading
    unstored = (name for name in (*_ADDITIONS, "quantity", "unit_price") if name not in reading.kind.table.columns)
    return reading.without(*(name for name in unstored if reader.column(name).basis != "setting"))


def lone_price(reader: FieldReader) -> str | None:
    """The field of a fuel file's only amount, which may be for a unit or for the whole fill."""
    given = [name for name in USUAL_BASIS if reader.has(name) and reader.read(name).count()]
    return given[0] if len(given) == 1 else None


def unit_of_price(reader: FieldReader) -> str | None:
    return unit_in(reader.reading.header("unit_price"), set(units.LIQUID))


def price_basis(reader: FieldReader) -> Reading:
    reading = reader.reading
    name = lone_price(reader)
    if name is None or reader.source.price_basis or not reader.has("quantity"):
        return reading
    header = reading.header(name)
    basis = None if says(header, _SAYS_ITS_BASIS) or "/" in header else _basis_by_values(reader, name)
    if basis is None:
        return reading
    meaning = "each fill's whole cost" if basis == "total" else "the price of one unit"
    message = (
        f'"{header}", which sums to {reader.read(name).sum():,.2f}, is taken as {meaning}, from its values. '
        f'If it is not, set price_basis = "{USUAL_BASIS[name]}".'
    )
    if basis == USUAL_BASIS[name]:
        return reading.with_guess(Guess(settings={"price_basis": basis}))
    guess = Guess("price_basis", message, {"price_basis": basis})
    return reading.with_column(name, reason=f"its values are {meaning}").with_guess(guess)


def _basis_by_values(reader: FieldReader, name: str) -> str | None:
    fleet = reader.origin.settings.fleet
    quantity = reader.measured("quantity")
    litres = pl.lit(quantity.values) * units.litres(fleet)
    litres_in_unit = pl.lit(1.0 if quantity.sizes is None else quantity.sizes) * units.litres(fleet)
    is_liquid = pl.lit(reader.unit_of("quantity")).is_in(units.LIQUID).fill_null(True)
    amount = pl.lit(reader.read(name))
    fills = pl.select(litres=litres, as_unit=amount / litres_in_unit, as_total=amount / litres)
    fills = fills.filter(is_liquid, col("litres") > 0, col("as_unit") > 0)
    fills = fills.gather_every(fills.height // _ENOUGH_FILLS + 1)
    size_spread = _spread(fills["litres"])
    is_varied = fills.height >= _FEWEST_FILLS and size_spread > _VARIED
    if is_varied and _spread(fills["as_total"]) < _STEADIER * size_spread:
        return "total"
    if currencies.code_of(fleet.currency) not in currencies.NEAR_A_DOLLAR:
        return None
    least, most = _PRICE_OF_A_LITRE
    fits_unit = least <= numbers.median(fills["as_unit"]) <= most
    fits_total = least <= numbers.median(fills["as_total"]) <= most
    is_steady = is_varied and _spread(fills["as_unit"]) < _STEADIER * size_spread
    if fits_total and not fits_unit and not is_steady:
        return "total"
    return "unit" if fits_unit and not fits_total else None


def _spread(values: pl.Series) -> float:
    """The mean distance from the median, as a share."""
    logs = values.log()
    return float((logs - numbers.median(logs)).abs().sum()) / max(len(logs), 1)
