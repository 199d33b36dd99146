"""What a row of maintenance or fuel cost, from whichever amounts it gives."""

import re

import polars as pl

from transforms.findings import Finding, examples, finding
from transforms.parsing import currencies, numbers, units
from transforms.parsing.fields import FieldReader
from transforms.parsing.headers import phrase
from transforms.parsing.marks import COMPONENTS, Marks
from warehouse.tables.records import MONEY

_LARGEST_AMOUNT = 1e11
_PARTS = 10_000
"""Money is summed in whole ten-thousandths, which is exact in any order."""
_LARGEST_EXACT_FLOAT = 2**53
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


def money_of(kind: str, rows: pl.DataFrame) -> pl.Series:
    """Each row's money, and 0 where none could be read."""
    amounts = (pl.when(col(name).abs() <= _LARGEST_AMOUNT).then(name) for name in MONEY.get(kind, []))
    return rows.select(pl.sum_horizontal(pl.zeros(pl.len()), *amounts)).to_series()


def total(amounts: pl.Series) -> float:
    parts = (amounts * _PARTS).round()
    is_exact_in_floats = parts.abs().sum() < _LARGEST_EXACT_FLOAT
    return int(parts.sum() if is_exact_in_floats else parts.cast(pl.Int128).sum()) / _PARTS


def _given(rows: pl.DataFrame, field: str) -> pl.Expr:
    return col(field) if field in rows.columns else pl.lit(None, pl.Float64)


def _with_additions(rows: pl.DataFrame, goods: pl.Expr) -> pl.Expr:
    """The row's own whole cost, or else the goods with fees and tax, less any discount. A credit column comes off."""
    added = pl.sum_horizontal(_given(rows, "fees"), _given(rows, "tax"), -_given(rows, "discount").abs() * goods.sign())
    cost = pl.coalesce("cost", (goods + added).round(4))
    if "credit" not in rows.columns:
        return cost
    return pl.when(col("credit").is_null()).then(cost).otherwise(cost.fill_null(0) - col("credit").abs())


def component_named(label: str) -> str | None:
    """An export called "wo_parts" holds the parts of each order, though its column says only "Amount"."""
    for name in reversed(label.split("/")):
        if named := [field for field, pattern in COMPONENTS.items() if re.search(pattern, phrase(name))]:
            return named[0] if len(named) == 1 else None
    return None


def of_maintenance(rows: pl.DataFrame, reader: FieldReader, marks: Marks, label: str) -> pl.DataFrame:
    rows = rows.with_columns(col("labor_cost").fill_null(_given(rows, "labor_hours") * _given(rows, "labor_rate")))
    sum_of_parts = pl.when(pl.coalesce(*COMPONENTS).is_not_null()).then(pl.sum_horizontal(*COMPONENTS))
    of_items = _given(rows, "quantity").fill_null(1) * _given(rows, "unit_price")
    goods = pl.coalesce(_given(rows, "subtotal"), sum_of_parts, of_items)
    rows = rows.with_columns(cost=_with_additions(rows, goods))
    if COMPONENTS.keys() & set(reader.names):
        return rows
    named = component_named(label)
    return rows.with_columns(
        pl.when(marks.of_component(field) | (field == named)).then("cost").alias(field) for field in COMPONENTS
    )


def of_fuel(rows: pl.DataFrame, reader: FieldReader, label: str, found: list[Finding]) -> pl.DataFrame:
    """`quantity` is in the fleet's unit or in kWh, and `unit_price` is brought to the same."""
    rows = _with_price_settled(rows, reader, label, found)
    sizes = units.factors("volume", reader.settings.fleet)
    price_unit = reader.layout.unit("unit_price", set(units.LIQUID))
    size = pl.lit(reader.sizes["quantity"]).fill_null(1) if "quantity" in reader.sizes else pl.lit(1.0)
    if price_unit:
        is_liquid = pl.lit(reader.unit_of("quantity")).is_in(units.LIQUID).fill_null(True)
        size = pl.when(is_liquid).then(sizes[price_unit]).otherwise(size)
    rows = rows.with_columns(col("unit_price") / size)
    goods = (pl.coalesce("quantity", "energy_kwh") * col("unit_price")).round(2)
    return rows.with_columns(cost=_with_additions(rows, goods))


def _with_price_settled(rows: pl.DataFrame, reader: FieldReader, label: str, found: list[Finding]) -> pl.DataFrame:
    """A lone "Price" or "Cost" may be for a unit or for the whole fill."""
    given = [field for field in ("cost", "unit_price") if field in reader.names and rows[field].count()]
    if len(given) != 1:
        return rows
    field = given[0]
    header = reader.layout.header(field)
    usual = "total" if field == "cost" else "unit"
    says_so = re.search(r"total|amount|net|gross|per\b|unit|\bpp[glu]\b|/", f"{phrase(header)} {header}")
    basis = reader.source.price_basis or (usual if says_so else _basis_by_values(rows, field, reader) or usual)
    if basis == usual:
        return rows
    if not reader.source.price_basis:
        meaning = "each fill's whole cost" if basis == "total" else "the price of one unit"
        message = (
            f'"{header}", which sums to {rows[field].sum():,.2f}, is taken as {meaning}, from its values. '
            f'If it is not, set price_basis = "{usual}".'
        )
        found.append(finding("warning", "price_basis", label, rows[field].count(), message))
    return rows.with_columns(cost="unit_price", unit_price="cost")


def _basis_by_values(rows: pl.DataFrame, field: str, reader: FieldReader) -> str | None:
    fleet = reader.settings.fleet
    litres = col("quantity") * units.litres(fleet)
    litres_in_unit = pl.lit(reader.sizes.get("quantity", 1.0)) * units.litres(fleet)
    is_liquid = pl.lit(reader.unit_of("quantity")).is_in(units.LIQUID).fill_null(True)
    fills = rows.select(litres=litres, as_unit=col(field) / litres_in_unit, as_total=col(field) / litres).filter(
        is_liquid, col("litres") > 0, col("as_unit") > 0
    )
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


def signed(rows: pl.DataFrame, reader: FieldReader, marks: Marks, label: str, found: list[Finding]) -> pl.DataFrame:
    """With credits negative, however they were written."""
    amounts = [name for name in ("cost", *COMPONENTS, "quantity", "energy_kwh") if name in rows.columns]
    if reader.source.reverse_signs:
        return rows.with_columns(-col(name) for name in amounts if name.endswith("cost"))
    credits = marks.credits()
    written = rows["cost"].filter(credits.rows)
    if (written < 0).any() or not (written > 0).any():  # Then the file gives its own signs.
        return rows
    message = (
        f"Rows whose {credits.words} are credits written as positive, so {written.sum():,.2f} is taken off and not "
        "added. If they are bills, set status_columns = []."
    )
    found.append(finding("warning", "credits_negated", label, len(written), message))
    return rows.with_columns(pl.when(credits.rows).then(-col(name)).otherwise(name).alias(name) for name in amounts)


def named_currency(reader: FieldReader) -> str | None:
    by_row = reader.currency()
    return (
        None if by_row is None else currencies.main_currency(by_row, currencies.code_of(reader.settings.fleet.currency))
    )


def in_one_currency(
    kind: str, rows: pl.DataFrame, reader: FieldReader, label: str, found: list[Finding]
) -> pl.DataFrame:
    """With `is_foreign` where a row is in another currency that the source gives no rate for."""
    by_row = reader.currency()
    if by_row is None:
        return rows
    home = currencies.code_of(reader.settings.fleet.currency)
    rates = {currencies.code_of(name): rate for name, rate in reader.source.exchange_rates.items()}
    if rates:
        rate = by_row.replace_strict(rates, default=1.0, return_dtype=pl.Float64).fill_null(1)
        amounts = [name for name in rows.columns if reader.form(name) == "money"]
        rows = rows.with_columns((col(name) * rate).round(4) for name in amounts)
        by_row = by_row.replace(dict.fromkeys(rates, home))
    main = currencies.main_currency(by_row, home)
    money = money_of(kind, rows)
    is_foreign = (by_row != main).fill_null(False)
    if main != home:
        message = (
            f"Its amounts are in {main}, but count as {home}, the fleet's currency"
            f"{f': {money.filter(~is_foreign).sum():,.2f} in all' if kind in MONEY else ''}. "
            f'Set currency = "{main}" under [fleet], or give the source exchange_rates = {{ "{main}" = RATE }}.'
        )
        found.append(finding("warning", "other_currency", label, (~is_foreign).sum(), message))
    if is_foreign.any():
        others = by_row.filter(is_foreign)
        message = (
            f"Rows in {examples(others)} stand among rows in {main}. "
            + (f"They are quarantined, with {money.filter(is_foreign).sum():,.2f} as written. " * (kind in MONEY))
            + f'To convert them, give the source exchange_rates = {{ "{others[0]}" = RATE }}, in {home} for one.'
        )
        found.append(finding("warning" if kind in MONEY else "error", "mixed_currencies", label, len(others), message))
    return rows.with_columns(is_foreign=is_foreign & (kind in MONEY))
