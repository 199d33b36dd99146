"""What a row of maintenance or fuel cost, from whichever amounts it gives, and what that money was for."""

import polars as pl

from transforms.findings import examples, finding
from transforms.parsing import currencies
from transforms.parsing.fields import FieldReader
from transforms.parsing.kind import RecordKind
from transforms.parsing.reading import Notes
from transforms.parsing.words import says

COMPONENTS = {
    "labor_cost": r"\b(labou?r|wages)\b",
    "parts_cost": r"\b(parts?|materials?)\b",
    "outside_cost": r"\b(sublets?|outside|commercial)\b",
}
"""The parts of a cost, with the words that name each."""
LARGEST_AMOUNT = 1e11
_PARTS = 10_000
"""Money is summed in whole ten-thousandths, which is exact in any order."""
_LARGEST_EXACT_FLOAT = 2**53
_CREDIT_WORDS = r"(?i)\b(credit (notes?|memos?)|(warranty|core|vendor) credit|credits|refunds?)\b|^credit$"
_FEWEST_CREDITS = 5
_CREDITS_PER_DEBIT = 4
"""Refunds are rare, so this many credits, and this many for each debit, mean that the signs are reversed."""
col = pl.col


def money_of(kind: RecordKind, rows: pl.DataFrame) -> pl.Series:
    """Each row's money, and 0 where none could be read."""
    amounts = (pl.when(col(name).abs() <= LARGEST_AMOUNT).then(name) for name in kind.table.money)
    return rows.select(pl.sum_horizontal(pl.zeros(pl.len()), *amounts)).to_series()


def total(amounts: pl.Series) -> float:
    parts = (amounts * _PARTS).round()
    is_exact_in_floats = parts.abs().sum() < _LARGEST_EXACT_FLOAT
    return int(parts.sum() if is_exact_in_floats else parts.cast(pl.Int128).sum()) / _PARTS


def given(rows: pl.DataFrame, field: str) -> pl.Expr:
    return col(field) if field in rows.columns else pl.lit(None, pl.Float64)


def with_additions(rows: pl.DataFrame, goods: pl.Expr) -> pl.Expr:
    """The row's own whole cost, or else the goods with fees and tax, less any discount. A credit column comes off."""
    added = pl.sum_horizontal(given(rows, "fees"), given(rows, "tax"), -given(rows, "discount").abs() * goods.sign())
    cost = pl.coalesce("cost", (goods + added).round(4))
    if "credit" not in rows.columns:
        return cost
    return pl.when(col("credit").is_null()).then(cost).otherwise(cost.fill_null(0) - col("credit").abs())


def signed(rows: pl.DataFrame, reader: FieldReader, notes: Notes) -> pl.DataFrame:
    """With credits negative, however they were written."""
    amounts = [name for name in ("cost", *COMPONENTS, "quantity", "energy_kwh") if name in rows.columns]
    if reader.source.reverse_signs:
        return rows.with_columns(-col(name) for name in amounts if name.endswith("cost"))
    for meaning in filter(reader.reading.marked_by, ("credit", "recovery")):
        is_credit = reader.marked(meaning)
        written = rows["cost"].filter(is_credit)
        if (written < 0).any() or not (written > 0).any():  # Then the file gives its own signs.
            continue
        setting = "status_columns" if meaning == "credit" else "type_columns"
        message = (
            f"Rows whose {reader.reading.marked_by(meaning)} are credits written as positive, so {written.sum():,.2f} "
            f"is taken off and not added. If they are bills, set {setting} = []."
        )
        notes.warn("credits_negated", len(written), message)
        rows = rows.with_columns(pl.when(is_credit).then(-col(name)).otherwise(name).alias(name) for name in amounts)
    return rows


def left_out_as(rows: pl.DataFrame, money_type: str, is_of_type: pl.Series) -> pl.DataFrame:
    """A row keeps the first type that it is given."""
    return rows.with_columns(col("money_type").fill_null(pl.when(is_of_type).then(pl.lit(money_type))))


def without_marked(rows: pl.DataFrame, reader: FieldReader, *money_types: str) -> pl.DataFrame:
    for money_type in filter(reader.reading.marked_by, money_types):
        rows = left_out_as(rows, money_type, reader.marked(money_type))
    return rows


def review_signs(rows: pl.DataFrame, reader: FieldReader, notes: Notes) -> None:
    credits = (rows["cost"] < 0).sum()
    if credits >= max(_FEWEST_CREDITS, _CREDITS_PER_DEBIT * (rows["cost"] > 0).sum()):
        message = "Nearly all costs are negative, and so count as credits. If they are bills, set reverse_signs = true."
        notes.warn("negative_costs", credits, message)
    is_credit_by_name = says(notes.label.rpartition("/")[2], _CREDIT_WORDS)
    said = col("description").str.contains(_CREDIT_WORDS) if "description" in rows.columns else pl.lit(False)
    unsigned = rows.filter(col("cost") > 0, said | is_credit_by_name)
    if unsigned.height:
        message = (
            f"Rows that are called credits have positive amounts, and add {unsigned['cost'].sum():,.2f} to the cost: "
            f"lines {examples(unsigned['line'])}. If they are refunds, give them a source with reverse_signs = true."
        )
        notes.warn("positive_credits", unsigned.height, message)


def named_currency(reader: FieldReader) -> str | None:
    by_row = reader.currency()
    home = currencies.code_of(reader.origin.settings.fleet.currency)
    return None if by_row is None else currencies.main_currency(by_row, home)


def in_one_currency(rows: pl.DataFrame, reader: FieldReader, notes: Notes) -> pl.DataFrame:
    """With `is_foreign` where a row is in another currency that the source gives no rate for."""
    by_row = reader.currency()
    if by_row is None:
        return rows
    has_running_costs = bool(reader.reading.kind.table.money)
    home = currencies.code_of(reader.origin.settings.fleet.currency)
    rates = {currencies.code_of(name): rate for name, rate in reader.source.exchange_rates.items()}
    if rates:
        rate = by_row.replace_strict(rates, default=1.0, return_dtype=pl.Float64).fill_null(1)
        rows = rows.with_columns((col(name) * rate).round(4) for name in rows.columns if reader.form(name) == "money")
        by_row = by_row.replace(dict.fromkeys(rates, home))
    main = currencies.main_currency(by_row, home)
    money = money_of(reader.reading.kind, rows)
    is_foreign = (by_row != main).fill_null(False)
    if main != home:
        message = (
            f"Its amounts are in {main}, but count as {home}, the fleet's currency"
            f"{f': {money.filter(~is_foreign).sum():,.2f} in all' * has_running_costs}. "
            f'Set currency = "{main}" under [fleet], or give the source exchange_rates = {{ "{main}" = RATE }}.'
        )
        notes.warn("other_currency", (~is_foreign).sum(), message)
    if is_foreign.any():
        others = by_row.filter(is_foreign)
        message = (
            f"Rows in {examples(others)} stand among rows in {main}. "
            + f"They are quarantined, with {money.filter(is_foreign).sum():,.2f} as written. " * has_running_costs
            + f'To convert them, give the source exchange_rates = {{ "{others[0]}" = RATE }}, in {home} for one.'
        )
        notes.found.append(
            finding("warning" if has_running_costs else "error", "mixed_currencies", notes.label, len(others), message)
        )
    return rows.with_columns(is_foreign=is_foreign & has_running_costs)
