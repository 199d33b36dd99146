"""Excel workbooks, with real numbers and dates, and text that stays text."""

from pathlib import Path

import polars as pl
import xlsxwriter

from transforms.parsing.dates import SERIAL_OF_1970
from warehouse.store import Store

MOST_ROWS = 1_048_575
_SHARES = ("probability", "availability", "service level", "service_level", "share")


def plan_sheets(store: Store) -> dict[str, pl.DataFrame]:
    currency = store.value("SELECT currency FROM facts.snapshot")
    queries = {
        "Ranking": """SELECT rank, vehicle_id, vehicle_class, description, department, verdict, basis,
                replace_in_year, age_years, lifetime_use, meter_unit, deferral_cost AS deferral_cost_money,
                purchase_price AS purchase_price_money, repair_limit AS repair_limit_money, replace_probability,
                as_of, reason
            FROM results.ranking ORDER BY rank""",
        "Plan": """SELECT year, fiscal_year, vehicle_id, vehicle_class, challenger,
                purchase_cost AS purchase_cost_money, resale_proceeds AS resale_proceeds_money, due_year
            FROM results.capital_plan ORDER BY year, vehicle_class, vehicle_id""",
        "Plan by year": """SELECT year, fiscal_year, budget AS budget_money, purchases,
                purchase_cost AS purchase_cost_money, needed_cost AS needed_cost_money, backlog_vehicles,
                past_limit_vehicles, mean_age_years
            FROM results.capital_plan_years ORDER BY year""",
        "Class lives": """SELECT vehicle_class, method, life_years, annual_cost AS annual_cost_money,
                shortest_years, longest_years, life_low_years, life_high_years, is_at_limit
            FROM results.economic_life ORDER BY method <> 'euac', 1, 2""",
        "Reserves": "FROM results.reserve ORDER BY NOT is_recommended, vehicle_class, method",
        "Oil alerts": "FROM results.oil_alerts",
        "Refused rows": """SELECT file, line, field, header, value, reason
            FROM audit.quarantine
            UNION ALL BY NAME
            SELECT file, reason
            FROM audit.files WHERE status = 'refused' ORDER BY file, line""",
        "Assumptions": "FROM audit.assumptions",
    }

    def heading(name: str) -> str:
        words = name.removesuffix("_money").replace("_", " ").capitalize()
        return f"{words} ({currency})" if name.endswith("_money") else words

    return {title: store.frame(f"FROM ({query}) LIMIT {MOST_ROWS}").rename(heading) for title, query in queries.items()}


def _number_format(column: pl.Series) -> str:
    if column.dtype.is_temporal():
        return "yyyy-mm-dd" if column.dtype == pl.Date else "yyyy-mm-dd hh:mm"
    if column.dtype.is_float():
        is_large = (column.abs() >= 100).any() or (column == column.round()).all()
        return "0.0%" if column.name.lower().endswith(_SHARES) else "#,##0" if is_large else "0.00"
    return "0" if column.dtype.is_integer() else "@" if column.dtype == pl.String else "General"


def _width(column: pl.Series) -> int:
    if column.dtype == pl.String:
        return min(max([12, *(len(text) + 2 for text in column.drop_nulls().head(200))]), 120)
    return 18 if column.dtype == pl.Datetime else 14


def _as_stored(column: pl.Series) -> pl.Series:
    if column.dtype.is_temporal():
        return column.cast(pl.Datetime("us")).dt.epoch("s") / 86400 + SERIAL_OF_1970
    if column.dtype == pl.String:  # xlsxwriter takes text in <r></r> for ready-made XML.
        return column.str.replace(r"(?s)^(<r>.*</r>)$", "${1} ")
    return column


def write_workbook(path: Path, sheets: dict[str, pl.DataFrame]) -> None:
    with xlsxwriter.Workbook(path, {"constant_memory": True}) as book:
        header = book.add_format({"bold": True, "bg_color": "#E8EDF2", "text_wrap": True, "valign": "top"})
        for title, rows in sheets.items():
            sheet = book.add_worksheet(title[:31])
            for place, column in enumerate(rows.iter_columns()):
                sheet.set_column(place, place, _width(column), book.add_format({"num_format": _number_format(column)}))
                sheet.write_string(0, place, column.name, header)
            # Each cell is written by its column's type: the general `write` would turn "=1+1" into a formula.
            by_type = {pl.String: sheet.write_string, pl.Boolean: sheet.write_boolean}
            writers = [by_type.get(type(dtype), sheet.write_number) for dtype in rows.dtypes]
            columns = [_as_stored(column) for column in rows.iter_columns()]
            sheet.set_row(0, 32)
            for line, row in enumerate(pl.DataFrame(columns).iter_rows(), start=1):
                for place, value in enumerate(row):
                    if value is not None:
                        writers[place](line, place, value)
            sheet.freeze_panes(1, 0)
            sheet.autofilter(0, 0, max(rows.height, 1), rows.width - 1)
