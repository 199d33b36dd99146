"""The case for the request: what hangs on each purchase, what limits cost, and what was assumed."""

from typing import Annotated

from warehouse.declaration import Column, Rows, Table, flag, money, number, text, whole
from warehouse.tables import glossary as g

TIER = text(
    "tier",
    "pays_for_itself: waiting costs more than it saves. required: by a limit, condition or decision that the owner "
    "set. could_extend: only by a limit that was assumed.",
    "pays_for_itself",
    "required",
    "could_extend",
)
OUTCOMES = ("approved", "refused")
MEASURES = (
    money("running_cost", "Running cost, with downtime and the gap that a loss leaves. NULL: no costs are known."),
    number("down_days", "Days out of service. NULL: not known.", "days", 0),
    number("past_limit_years", "Time in service past a limit.", "vehicle-years", 0),
    money("unplanned_cost", "The expected price of replacing what is wrecked or fails for good."),
    money("present_cost", "The present cost of owning and running. A purchase that is put off is not saved."),
)
"""Each is for the twelve months from the day that the new vehicle would come."""


def _if(outcome: str, measure: Column) -> Column:
    return number(f"{outcome}_{measure.name}", f"If it is {outcome}: see results.outcomes.", measure.unit)


CANDIDATES = Table(
    "results.candidates",
    "One row a vehicle that the first year could buy, on any budget: what buying it, or refusing to, would bring.",
    g.VEHICLE_ID,
    TIER.required(),
    whole("turn", "The year of the plan in which it would be ordered if money were no limit.", least=1).required(),
    text("standing_in_line", "Its group in that year's queue.").required(),
    flag("may_go_early", "Spare money may buy it before its turn.").required(),
    money("purchase_cost", "What it would take from the budget.").required(),
    money("share_premium", "What a later year's zero-emission share is expected to add to that.").required(),
    money("first_year_sale", "What the old one would bring within the first year: 0 if it is sold later.").required(),
    *(_if(outcome, measure) for outcome in OUTCOMES for measure in MEASURES),
    key="vehicle_id",
)
LIMIT_REVIEW = Table(
    "results.limit_review",
    "One row a class judged on costs: replacing an ordinary vehicle at its limit, against at its cheapest age.",
    g.VEHICLE_CLASS,
    g.VEHICLES,
    g.MAX_LIFE_YEARS,
    whole("limit_years", "The age at which it reaches the first of its limits, in years or in use.", "years", 1),
    whole("economic_life_years", "The cheapest age with no limit, looking as far as twice limit_years.", "years", 1),
    money(
        "yearly_cost_of_limit", "For one vehicle: the yearly cost of replacing at limit_years, less that at the other."
    ),
    number("added_down_days", "For one vehicle: what the economic life adds to a mean year's days down.", "days"),
    flag("is_extrapolated", "Either age is beyond the ages or the use on record."),
    key="vehicle_class",
)
QUESTIONS = Table(
    "results.questions",
    "One row a thing that was assumed, and that the owner probably knows. The need is what the first year would "
    "order if money were no limit.",
    whole("rank", "1 moves the need most. Those with no range are placed by an estimate.", least=1).required(),
    text("question", "What to ask.").required(),
    text("setting", "The key that answers it, as a scenario would write it. NULL: it is about a file's column."),
    number("assumed", "The value in use. NULL: there is none.", "as that setting"),
    number("low", "A low answer that is likely.", "as that setting"),
    number("high", "A high answer that is likely.", "as that setting"),
    money("need_low", "The need in a scenario with the low answer. NULL: it was not worked out."),
    money("need_high", "The need in a scenario with the high answer. NULL: it was not worked out."),
    text("vehicle_class", g.VEHICLE_CLASS.meaning),
    text("unit", "What the answer is in."),
    text("how_to_answer", "Where to put the answer.").required(),
    key="rank",
)

Candidates = Annotated[Rows, CANDIDATES]
LimitReview = Annotated[Rows, LIMIT_REVIEW]
Questions = Annotated[Rows, QUESTIONS]
