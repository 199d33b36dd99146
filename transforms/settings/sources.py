"""The settings that say how to read an export."""

from typing import TYPE_CHECKING, Literal

from transforms.settings.base import Positive, Text, Texts, setting
from transforms.settings.databases import DatabaseSettings
from warehouse.tables import records

if TYPE_CHECKING:
    Kind = str
else:
    Kind = Literal[tuple(records.KINDS)]


class Source(DatabaseSettings):
    kind: Kind = setting(..., "The kind of record.")
    files: Texts = setting(..., "File names under inbox/; * and ? are wildcards. Leave it out with url_env.")
    columns: dict[str, Texts] = setting(
        {},
        "Field = header, or a list: a date and its time, or amounts to add. Left out: the usual names are recognised.",
    )
    sheet: Text | None = setting(None, "The sheet or archive member to read; else all that have the columns.")
    header_row: int | None = setting(None, "The line of the header; else it is found.", ge=1)
    separator: str | None = setting(None, "The character between fields; else it is found.", pattern=r"^[\x00-\x7f]$")
    encoding: str | None = setting(None, "The text encoding, such as cp1252; else it is found.")
    date_format: str | None = setting(None, "Such as %d/%m/%Y; else it is found, or the file is refused.")
    date_order: Literal["dmy", "mdy", "ymd"] | None = setting(
        None, "The order of day, month and year, whatever stands between them; date_format overrules it."
    )
    decimal: Literal[".", ","] | None = setting(None, "The decimal mark; else it is found, or the file is refused.")
    distance_unit: Literal["mi", "km", "metres", "hours"] | None = setting(
        None, "The file's unit; else its header's, or the fleet's."
    )
    volume_unit: Literal["gal", "imp_gal", "l", "kwh", "kg"] | None = setting(
        None, "The file's unit; else its header's, or the fleet's."
    )
    duration_unit: Literal["minutes", "hours", "days"] | None = setting(
        None, "The unit of downtime; else its header's, or the field's."
    )
    life_unit: Literal["months", "years"] | None = setting(
        None, "The unit of life_years; else its header's, or months if the values are too long for years."
    )
    values: dict[str, dict[str, Text]] = setting(
        {}, 'Replacements by field, such as { work_type = { PM02 = "preventive" } }.'
    )
    where: dict[str, Texts] = setting({}, "Keep only rows with one of these values under this header.")
    where_not: dict[str, Texts] = setting({}, "Leave out rows with one of these values under this header.")
    constants: dict[str, Text] = setting({}, "Fields that the file lacks, such as { year = 2020 }.")
    ignored_columns: Texts = setting([], "Headers that are neither recognised nor asked about.")
    is_dated_by_file: bool = setting(
        False, "Rows have no date, and take the one in the name of their sheet or file, or else the day it was saved."
    )
    is_plain: bool = setting(False, "The table has one row of headers and a vehicle on each row: no other is tried.")
    header_rows: int | None = setting(None, "How many rows the header takes, 1 or 2; else it is found.", ge=1, le=2)
    has_sections: bool | None = setting(None, "false: a sheet is one table, though a later row looks like a header.")
    has_month_columns: bool | None = setting(None, "false: headers that name months are not turned into rows.")
    vehicle_from: Literal["column", "heading", "sheet", "file"] | None = setting(
        None, "Where a row's vehicle is named: on it, above it, or in the name of its sheet or file; else it is found."
    )
    fill_down: bool | None = setting(None, "Whether a row with no id takes the vehicle above it; else it is found.")
    status_columns: Texts | None = setting(
        None, "The headers that mark cancelled rows, estimates, credits and order headers; else found. [] is none."
    )
    type_columns: Texts | None = setting(
        None, "The headers that mark accidents, leases, cash advances and the like; else found. [] is none."
    )
    has_dated_totals: bool | None = setting(
        None, "Whether rows with a vehicle and a date may be totals of those above; else the whole file must show it."
    )
    identical_rows: Literal["all", "once"] | None = setting(
        None, "How rows that repeat exactly within a sheet count; else it is judged from their ids."
    )
    order_totals: Literal["none", "own_row", "every_line"] | None = setting(
        None, "Where a work order's whole cost stands among its lines, so that it counts once; else it is found."
    )
    price_basis: Literal["unit", "total"] | None = setting(
        None, "What a fuel file's only amount is for; else it is judged from its header and values."
    )
    reverse_signs: bool = setting(False, "Costs are written as negative and credits as positive.")
    exchange_rates: dict[str, Positive] = setting(
        {}, "What one unit of another currency is worth in the fleet's, such as { MXN = 0.055 }."
    )
    year_start_month: int = setting(
        1, "The month in which the years of totals start. Such a year is named for its end.", ge=1, le=12
    )
