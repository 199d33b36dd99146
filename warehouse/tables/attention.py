"""What to look at this morning, and the limits that a repair is judged against."""

from typing import Annotated

from warehouse.declaration import Rows, Table, day, flag, money, text, whole
from warehouse.tables import glossary as g

KINDS = ("repair_or_replace", "repeat_repair", "long_outage", "oil", "fuel", "service_overdue")
REMEMBERED_DAYS = 92
"""An item that comes back within a quarter is no news, so one that hovers about a threshold is announced once."""

ATTENTION = Table(
    "results.attention",
    "One row a thing to look at, with the most money first. It leaves when its cause does.",
    g.VEHICLE_ID,
    text("kind", "What sort of thing it is.", *KINDS).required(),
    day("since", "The day that its cause began.").required(),
    money("amount", "The money at stake, which the reason explains. NULL: the records put no price on it."),
    text("reason", "What was seen, and what to do.").required(),
    flag("is_new", "It was on no list of an earlier as-of date, within the last 92 days.").required(),
    whole("rank", "Its place in the list.", least=1).required(),
    g.VEHICLE_CLASS,
    g.DEPARTMENT,
    text("file", "The file under inbox/ that holds the evidence."),
    whole("line", "The line of that file, or the row of that sheet."),
    text("cause", "What tells it from the vehicle's other items of its kind, from night to night.").required(),
    day("listed_date", "The as-of date on which it was first listed.").required(),
    key="vehicle_id kind cause",
)
REPAIR_LIMITS = Table(
    "results.repair_limits",
    "One row a vehicle in service whose value is known: what an estimate for it is judged against.",
    g.VEHICLE_ID,
    g.MARKET_VALUE.meaning_here("What it would sell for now, in working order.").required(),
    money(
        "repair_limit",
        "The largest bill worth paying if another vehicle can do its work: that of results.ranking, but counting only "
        "the time until leaving_date. For a vehicle that is judged by age, its value and fitting out. "
        "Never less than a rebuild that is voted, or is in the plan's first year.",
    ).required(),
    day("leaving_date", "The day that it is to be replaced or retired. NULL: not within a year."),
    text(
        "cover",
        "What would do its work if it were given up today. spare: its class has more than it needs. "
        "successor: nothing, until that comes. not_needed: it is to retire, or the fleet could do without it.",
        "successor",
        "spare",
        "not_needed",
    ).required(),
    whole(
        "wait_days",
        "Time until a successor could come: the one that is voted, else one ordered today. NULL: no lead time is set.",
        "days",
    ),
    money("down_day_cost", "What a day without it costs, weighted by the class's priority."),
    money("wait_cost", "What doing without it for that time costs: 0 if it has other cover."),
    whole("unfunded_year", "The plan's first fiscal year, if that has a budget and does not buy its replacement."),
    key="vehicle_id",
)

Attention = Annotated[Rows, ATTENTION]
RepairLimits = Annotated[Rows, REPAIR_LIMITS]
