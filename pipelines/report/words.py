"""The words and the ways of writing figures that the page, the workbook and the terminal share."""

import json
from typing import Any

Row = dict[str, Any]

_UNKNOWN = "\N{EN DASH}"
_LEAST_GROUPED = 10_000
"""A smaller number in a setting may be a year, which takes no comma."""

VERDICTS = {
    "replace_now": "Replace now",
    "past_limit": "Past limit",
    "replace_later": "Replace later",
    "keep": "Keep",
    "not_enough_data": "Not enough data",
}
DECISIONS = {
    "replace": "Replace",
    "keep": "Keep",
    "on_order": "On order",
    "retire": "Retire",
    "approved": "Approved",
    "rebuild": "Rebuild",
    "add": "Add",
}
ACTIONS = {"replace": "Replace", "rebuild": "Rebuild", "lease": "Lease", "add": "Add"}
FOR_EACH = {"mi": "a mile", "km": "a km", "hours": "an hour"}
BASES = {"economic": "Costs", "age": "Age and use"}
STANDINGS = {
    "requested": "Requested",
    "brought_forward": "Brought forward",
    "deferred": "Deferred",
    "not_planned": "No price or age",
}
MATTERS = {
    "repair_or_replace": "Repair or replace",
    "repeat_repair": "Repeat repair",
    "long_outage": "Long outage",
    "oil": "Oil",
    "fuel": "Fuel",
    "service_overdue": "Service overdue",
}
TIERS = {"pays_for_itself": "Pays for itself", "required": "Required", "could_extend": "Could be extended"}
TIER_MEANINGS = {
    "pays_for_itself": "Keeping the old one costs more",
    "required": "By your limit, inspection or decision",
    "could_extend": "Due only by a limit that was assumed",
}
NOT_APPLIED = {
    "overruled": "A different decision in a newer file overrules it",
    "contradictory": "The same file says otherwise too, so the advice stands",
    "unknown_vehicle": "No vehicle has this id",
    "not_in_service": "The vehicle is no longer in service",
    "former_vehicle": "It is about an earlier vehicle with this number",
    "no_rebuild": "Its class has no rebuild in the settings",
    "unknown_class": "The register has no such class, or it has no price",
}


def number(value: float | None, places: int = 0) -> str:
    if value is None:
        return _UNKNOWN
    rounded = round(value, places) + 0  # Adding zero turns -0.0 into 0.0.
    return f"{rounded:,.{places}f}".replace("-", "\N{MINUS SIGN}")


def signed(value: float | None) -> str:
    return f"+{number(value)}" if value is not None and round(value) > 0 else number(value)


def percent(value: float | None, places: int = 0) -> str:
    return _UNKNOWN if value is None else f"{value:.{places}%}"


def counted(count: float, one: str, many: str = "") -> str:
    """Such as "1 vehicle" or "3 are"."""
    return f"{number(count)} {one if count == 1 else many or one + 's'}"


def listed(items: list[str]) -> str:
    """Such as "a, b and c"."""
    *others, last = items
    return f"{', '.join(others)} and {last}" if others else last


def setting_in_words(stored: str | None) -> str | None:
    """`audit.assumptions` keeps lists and tables as JSON, which is no way to show them."""
    try:
        value = json.loads(stored or "")
    except ValueError:
        return stored
    is_large = isinstance(value, int | float) and abs(value) >= _LEAST_GROUPED
    return spelled_out(value) if is_large or isinstance(value, list | dict) else stored


def spelled_out(value: Any) -> str:
    if isinstance(value, dict):
        return ", ".join(f"{key.replace('_', ' ')} {spelled_out(each)}" for key, each in value.items())
    if isinstance(value, list):
        return "; ".join(map(spelled_out, value))
    if isinstance(value, int | float):
        return f"{value:,.0f}" if abs(value) >= _LEAST_GROUPED else f"{value:g}"
    return str(value)
