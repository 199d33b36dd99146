"""A class's life by each method, and why each differs from the one that decides."""

from typing import NamedTuple

from pipelines.report.words import Row


class Method(NamedTuple):
    name: str
    colour: str
    """Of its curve. Empty for a method that has none."""
    how_it_differs: str


_DECIDING = "euac"
_METHODS = {
    _DECIDING: Method(
        "Level yearly cost (EUAC)", "#1f5f99", "It counts the price, resale, running costs and interest."
    ),
    "uniform_annual_income": Method(
        "Uniform annual income", "#7a4fa3", "It is in each year's own money, so inflation makes later years look dear."
    ),
    "average_cost": Method("Average cost", "#2e7d5b", "It ignores interest, so buying often looks cheap."),
    "average_present_cost": Method(
        "Average present cost", "#9aa7b3", "It discounts later years but counts them in full, so keeping looks cheap."
    ),
    "useful_life": Method(
        "Useful life", "", "It waits until a year's repairs alone cost more than a new vehicle's year."
    ),
    "continuous": Method(
        "Continuous model",
        "#c77d0a",
        "It fits smooth curves to repairs and resale alone, with no interest and no limit.",
    ),
    "random": Method("Age standard, work shared evenly", "#1a9aa5", "It costs the class as one pool, with equal use."),
    "newest_first": Method(
        "Age standard, newest taken first",
        "#b8402a",
        "It lets old vehicles stand idle while the newest do their work.",
    ),
}


def compared(lives: list[Row], vehicle_class: str) -> list[Row]:
    """One row a method that the class has, the deciding one first. `lives` are the rows of every class."""
    by_method = {row["method"]: row for row in lives if row["vehicle_class"] == vehicle_class}
    return [
        by_method[key] | method._asdict() | {"verdict": _against(by_method[key], by_method[_DECIDING])}
        for key, method in _METHODS.items()
        if key in by_method
    ]


def _against(row: Row, deciding: Row) -> str:
    if row is deciding:
        return "This one decides."
    if row["life_years"] is None:
        return "It finds no best age."
    difference = round(row["life_years"] - deciding["life_years"])
    if difference == 0:
        return "It too stops at the limit." if row["is_at_limit"] and deciding["is_at_limit"] else "It agrees."
    return "Longer." if difference > 0 else "Shorter."
