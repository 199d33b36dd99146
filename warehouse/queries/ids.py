"""Telling when two spellings are the same vehicle's id."""

from warehouse.record_table import RecordTable

_WHITE_SPACE = r"[\t-\r\x85\pZ]"
"""Unicode's white space: tab to carriage return, next line, and every separator, such as the no-break space."""


def loose_id(expression: str) -> str:
    """SQL for the id that `expression` gives, in upper case, without white space and without leading zeros."""
    return f"ltrim(upper(regexp_replace({expression}, '{_WHITE_SPACE}', '', 'g')), '0')"


def content(table: RecordTable) -> str:
    """SQL for a number that identical rows share. Two hashes, so that no two others among billions do."""
    names = (name for name in table.content[1:] if name not in table.matching.not_compared)
    columns = [loose_id("vehicle_id"), *(f'"{name}"' for name in names)]
    return f"((hash({', '.join(columns)})::UHUGEINT << 64) + hash({', '.join(reversed(columns))}))"
