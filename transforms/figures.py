"""Figures as a sentence gives them."""

import polars as pl


def whole(value: pl.Expr) -> pl.Expr:
    """Its size to the unit, with commas between the thousands."""
    digits = value.abs().round().cast(pl.Int64).cast(pl.String)
    return digits.str.reverse().str.replace_all(r"(\d{3})", "${1},").str.strip_chars_end(",").str.reverse()


def short(value: pl.Expr) -> pl.Expr:
    """To one decimal place, or two if it is under 1, or none if it is whole."""
    exact = value.cast(pl.Float64)
    return pl.when(exact < 1).then(exact.round(2)).otherwise(exact.round(1)).cast(pl.String).str.strip_suffix(".0")
