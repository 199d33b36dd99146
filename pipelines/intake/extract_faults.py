"""Which bad rows of a database's extract put its mapping in doubt. A night's rows are too few to judge as a file's."""

from fnmatch import fnmatch

import polars as pl

from transforms.parsing.dates import NO_DATE
from transforms.settings import Source
from transforms.settings.databases import EXTRACTS
from warehouse.tables import records

RECENT = "recent-*.parquet"
"""The name of an extract that holds only the rows that `:since` asked for."""
_MOST_STRAY_ROWS = 20
"""So few bad rows, read with a mapping that fitted the complete extract, are slips in typing."""


def is_recent_extract(name: str) -> bool:
    return fnmatch(name, f"{EXTRACTS}/*/{RECENT}")


def against_the_mapping(quarantine: pl.DataFrame, name: str, source: Source, rows_loaded: int) -> pl.DataFrame:
    """The quarantined rows that count toward refusing the file. Open jobs, which have no date yet, do not."""
    is_recent = is_recent_extract(name)
    if not source.url_env or not (is_recent or rows_loaded):
        return quarantine
    value = pl.col("value").fill_null("").str.strip_chars()
    is_date = pl.col("field").eq_missing(records.DATED_BY.get(source.kind, ""))
    bad = quarantine.filter(~(is_date & ((value == "") | value.str.contains(NO_DATE))))
    return bad.clear() if is_recent and rows_loaded and bad.height <= _MOST_STRAY_ROWS else bad
