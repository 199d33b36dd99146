"""Settings that come from a spreadsheet, laid over those of fleet.toml."""

from typing import Any, NamedTuple, get_args, get_origin

import polars as pl
from pydantic import BaseModel, ValidationError

from transforms.settings import Settings, VehicleClass, overlaid

CLASS_HEADINGS = {
    "purchase_price": "Price of a new one",
    "max_life_years": "Limit in years",
    "max_life_distance": "Limit in use",
    "salvage_value": "Resale at the limit",
    "fitting_cost": "Fitting out",
    "lead_time_months": "Months to deliver",
    "downtime_cost_per_day": "Cost of a day down",
    "worst_condition": "Due at condition",
    "peak_demand": "Needed at the peak",
}
"""The settings on the workbook's sheet Classes, each with its heading there."""
CONFIRMING_HEADING = "Limits are right"
BUDGET_HEADING = "Budget"
ALL_FUNDS, OTHER_FUNDS = "All funds", "Other funds"
"""What the money of `plan.budget` is called, where no fund has its own and where some have."""
TEXT_KEYS = ("match", "meter_unit", "match_department", "match_class")


def _is_plain(annotation: Any) -> bool:
    is_table = isinstance(annotation, type) and issubclass(annotation, BaseModel)
    return not is_table and get_origin(annotation) not in (list, dict) and all(map(_is_plain, get_args(annotation)))


NUMBER_KEYS = tuple(
    key for key, field in VehicleClass.model_fields.items() if key not in TEXT_KEYS and _is_plain(field.annotation)
)
Row = dict[str, Any]
Place = tuple[str | int, ...]


def as_it_was(heading: str) -> str:
    """The heading of a column's hidden copy."""
    return f"Was: {heading}"


class Answered(NamedTuple):
    settings: Settings
    sources: dict[str, str]
    """The cell that each answer in force came from, by its key in lower case."""
    refused: list[tuple[str, str]]
    """Each cell whose value no such setting may have, and why."""


def answered(written: Settings, answers: pl.DataFrame) -> Answered:
    """`answers` is from `queries.answers`, oldest first. A cell that was cleared goes back to what is `written`."""
    if answers.is_empty():
        return Answered(written, {}, [])
    base = written.model_dump(exclude_unset=True)
    in_force: dict[Place, Row] = {}
    refused = []
    for line in answers.partition_by("load_id", "file", "line"):
        cells = {_place(cell, written): cell for cell in line.iter_rows(named=True)}
        # A price and a resale that are lowered together may be right only together.
        if _fault(base, in_force | cells) is None:
            in_force |= cells
            continue
        for place, cell in cells.items():
            if (fault := _fault(base, in_force | {place: cell})) is None:
                in_force[place] = cell
            else:
                refused.append((cell["source"], fault))
    sources = {_key(place): cell["source"] for place, cell in in_force.items() if _value(cell) is not None}
    return Answered(_laid_over(base, in_force), sources, refused)


def _place(cell: Row, written: Settings) -> Place:
    """Names are matched whatever their case, and keep the spelling of the first to use them."""
    if cell["vehicle_class"] is not None:
        return "classes", cell["vehicle_class"].casefold(), cell["setting"]
    fund = (cell["fund"] or ALL_FUNDS).casefold()
    is_shared = fund in (ALL_FUNDS.casefold(), OTHER_FUNDS.casefold()) and fund not in map(str.casefold, written.funds)
    section: Place = ("plan",) if is_shared else ("funds", fund)
    return *section, "budget_by_year", cell["fiscal_year"]


def _key(place: Place) -> str:
    return ".".join(map(str, place))


def _value(cell: Row) -> Any:
    return cell["value"] if cell["text"] is None else cell["text"]


def _laid_over(base: dict[str, Any], cells: dict[Place, Row]) -> Settings:
    data = base
    for place, cell in cells.items():
        if (change := _value(cell)) is None:
            continue
        spelt = place if place[0] == "plan" else (place[0], cell["vehicle_class"] or cell["fund"], *place[2:])
        for part in reversed(spelt):
            change = {part: change}
        data = overlaid(data, change)
    return Settings.model_validate(data)


def _fault(base: dict[str, Any], cells: dict[Place, Row]) -> str | None:
    try:
        settings = _laid_over(base, cells)
        for changes in settings.scenarios.values():
            settings.changed(changes)
    except ValidationError as error:
        message = error.errors()[0]["msg"]
        return message.replace("Value error,", "the class then").replace("Input should", "it should")
    return None
