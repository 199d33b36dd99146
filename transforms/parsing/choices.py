"""Fields whose value is one of a few words, however people write them."""

import polars as pl

from transforms.parsing import units, vocabulary
from transforms.parsing.cells import folded, known, on_distinct, trimmed
from transforms.parsing.headers import key


def _lookup(text: pl.Series, table: dict[str, object], dtype: pl.DataType) -> pl.Series:
    return on_distinct(
        text, lambda values: folded(trimmed(values)).replace_strict(table, default=None, return_dtype=dtype)
    )


def unit_names(text: pl.Series) -> pl.Series:
    """Units by their one name; an unknown one stays as written."""
    return on_distinct(text, lambda values: folded(known(values)).str.replace_all(r"[\W_]", "").replace(units.UNITS))


def flags(text: pl.Series) -> pl.Series:
    meanings = {word: value for value, words in vocabulary.FLAGS.items() for word in words.split()}
    return _lookup(text, dict(meanings), pl.Boolean())


def decisions(text: pl.Series) -> pl.Series:
    return _lookup(text.str.replace_all(r"[\W_]", ""), dict(vocabulary.DECISIONS), pl.String())


def conditions(text: pl.Series) -> pl.Series:
    return _lookup(text, dict(vocabulary.CONDITIONS), pl.Float64())


def work_types(text: pl.Series) -> pl.Series:
    name = pl.col("name")
    patterns = [("repair", vocabulary.NOT_THAT_WORK), *vocabulary.WORK_TYPES.items()]
    types = pl.coalesce(pl.when(name.str.contains(pattern)).then(pl.lit(work)) for work, pattern in patterns)
    return on_distinct(text, lambda values: folded(trimmed(values)).to_frame("name").select(types).to_series())


def is_retired(text: pl.Series, header: str) -> pl.Series:
    """NULL for a status that says neither, such as "Surplus"."""
    status = pl.col("status")
    is_yes = status.is_in(["true", "yes", "y", "1"])
    is_gone = status.str.contains(vocabulary.GONE) & ~status.str.contains(vocabulary.NOT_YET_GONE)
    verdict: pl.Expr = pl.when(is_gone | is_yes).then(True).when(status.str.contains(vocabulary.SERVING)).then(False)
    if key(header) in ("active", "isactive"):
        verdict = (
            pl.when(is_yes).then(False).when(status.is_in(["false", "no", "n", "0"])).then(True).otherwise(verdict)
        )
    return on_distinct(text, lambda values: folded(known(values)).to_frame("status").select(verdict).to_series())
