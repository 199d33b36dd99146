"""Ids, and fields whose value is one of a few words, however people write them."""

from collections.abc import Mapping

import polars as pl

from transforms.parsing import units
from transforms.parsing.cells import folded, known, on_distinct, trimmed

FLAGS = {
    True: "true t yes y 1 1.0 x si oui ja sim vrai wahr planned scheduled changed",
    False: "false f no n 0 0.0 non nein nao faux falsch unplanned unscheduled breakdown unchanged",
}
ROUNDED_ID = r"^\d([.,]\d+)?[eE]\+\d+$"

# What a product may be.
FUELS = r"diesel|gas|petrol|unlead|regular|premium|e85|\b[cl]ng\b|lpg|propane|hydrogen"
FLUIDS = r"^def\b|ad.?blue|exhaust fluid|(motor|engine|hydraulic|lube) oil|^oil$|coolant|antifreeze|wash|^atf$"
ELECTRICITY = r"electri|^elec$|kwh|charging|\bb?ev\b|dcfc|supercharg|(fast|rapid|[ad]c) charg|level ?[12]|strom|recharg"
NOT_ELECTRICITY = r"hybrid|phev|diesel|gasoline|petrol|unleaded"
HYDROGEN = r"hydrogen|\bh(2|35|70)\b"


def looked_up(text: pl.Series, table: Mapping[str, object], dtype: pl.DataType) -> pl.Series:
    return on_distinct(
        text, lambda values: folded(trimmed(values)).replace_strict(table, default=None, return_dtype=dtype)
    )


def unit_names(text: pl.Series) -> pl.Series:
    """Units by their one name; an unknown one stays as written."""
    return on_distinct(text, lambda values: folded(known(values)).str.replace_all(r"[\W_]", "").replace(units.UNITS))


def flags(text: pl.Series) -> pl.Series:
    return looked_up(text, {word: value for value, words in FLAGS.items() for word in words.split()}, pl.Boolean())


def ids(text: pl.Series) -> pl.Series:
    if not text.str.contains(r"""^[\s'=\u{200b}\u{feff}]|[\s\u{200b}]$|\.0$|^$|^(NULL|null|N/A|n/a|#N/A)$""").any():
        return text
    # Spreadsheets guard leading zeros with ="007" or '007, and data frames turn 7 into 7.0.
    text = trimmed(text).str.replace(r"""^(?:="(.*)"|'(\d+)|(\d+)\.0)$""", "${1}${2}${3}")
    return text.replace(["NULL", "null", "N/A", "n/a", "#N/A", ""], None)
