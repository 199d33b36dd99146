"""The request in words: how much, and why. `fleet` is the row of `headlines.FLEET`."""

import json
from typing import NamedTuple

from pipelines.report.words import Row, counted, listed, number

_HALF_A_UNIT = 0.5
"""Less than this is shown as nothing."""


class Line(NamedTuple):
    name: str
    vehicles: int | None
    cost: float | None


def _money(fleet: Row, amount: float) -> str:
    return f"{fleet['currency']} {number(amount)}"


def headline(fleet: Row) -> str | None:
    """The one sum to vote, and what it is made of. None where there is no plan."""
    if fleet["fiscal_year"] is None:
        return None
    if round(fleet["sum_to_vote"]):
        vote = f"The sum to vote for fiscal year {fleet['fiscal_year']} is {_money(fleet, fleet['sum_to_vote'])}."
    else:
        vote = f"Nothing need be voted for fiscal year {fleet['fiscal_year']}."
    return " ".join(filter(None, [vote, makeup(fleet), leasing(fleet), adoption(fleet)]))


def makeup(fleet: Row) -> str:
    """How the year's purchases and sales come to the sum to vote."""
    bought = f"{counted(fleet['bought_vehicles'], 'vehicle')} for {number(fleet['bought_cost'])}"
    text = f"The year orders {bought if fleet['bought_vehicles'] else 'no vehicle'}{_besides_replacing(fleet)}"
    sales = fleet["sales"] or 0
    if fleet["vote_method"] == "level":
        funds, them = ("funds", "them") if fleet["funds"] > 1 else ("fund", "it")
        return f"{text}, from the replacement {funds}. The sum is the level payment into {them}."
    offset = fleet["bought_cost"] - fleet["sum_to_vote"]
    if offset >= _HALF_A_UNIT:
        text += f", less {number(offset)} from selling old ones"
    if sales - offset >= _HALF_A_UNIT:
        text += f". Sales leave {number(sales - offset)} over"
        text += ", which other funds cannot use" if fleet["funds"] > 1 else ""
    return f"{text}."


def _besides_replacing(fleet: Row) -> str:
    counts = {"rebuilt": fleet["bought_rebuilds"], "leased": fleet["bought_leases"], "added": fleet["bought_additions"]}
    parts = [f"{number(count)} {how}" for how, count in counts.items() if count]
    return f" (of them, {listed(parts)})" if parts else ""


def leasing(fleet: Row) -> str | None:
    """A lease takes no capital, so the sum to vote hides it."""
    if not fleet["yearly_lease_cost"]:
        return None
    return f"The leases cost {number(fleet['yearly_lease_cost'])} a year besides, from running money."


def adoption(fleet: Row) -> str | None:
    """None until some of the first year's purchases have been voted."""
    if not fleet["voted_vehicles"]:
        return None
    if not fleet["request_vehicles"]:
        return "Those purchases have been adopted, and no more are requested."
    more = f"{number(fleet['request_vehicles'])} more, for {number(fleet['request_cost'])}"
    return f"{counted(fleet['voted_vehicles'], 'has', 'have')} been adopted, and the request is for {more}."


def why_due(fleet: Row) -> str:
    if not fleet["due_vehicles"]:
        return "No vehicle is due." if fleet["judged_vehicles"] else "What is due is not known: no vehicle has an age."
    grounds = {
        "at a limit of age, use or condition": fleet["past_limit_vehicles"],
        "because a new one is cheaper": fleet["economic_vehicles"],
        "by decision": fleet["decided_vehicles"],
    }
    held = {ground: count for ground, count in grounds.items() if count}
    due = f"{counted(fleet['due_vehicles'], 'vehicle is', 'vehicles are')} due"
    if fleet["voted_vehicles"]:
        due = f"Besides those adopted, {due}"
    if len(held) == 1:
        return f"{due}, {next(iter(held))}."
    return f"{due}: {listed([f'{number(count)} {ground}' for ground, count in held.items()])}."


def reconciliation(fleet: Row) -> str | None:
    """Why the first year buys other vehicles than those that are due. None where there is nothing to explain."""
    needed = fleet["due_vehicles"] + fleet["in_time_vehicles"] + fleet["rebuild_vehicles"] + fleet["added_vehicles"]
    if fleet["fiscal_year"] is None or not (needed or fleet["early_vehicles"]):
        return None
    bought = fleet["bought_needed_vehicles"]
    sentences = []
    if in_time := fleet["in_time_vehicles"]:
        more = f"{number(in_time)} more" if fleet["due_vehicles"] else number(in_time)
        sentences.append(f"{more} must be ordered in {fleet['fiscal_year']} to come in time.")
    if rebuilds := fleet["rebuild_vehicles"]:
        sentences.append(f"{counted(rebuilds, 'that is not due is', 'that are not due are')} to be rebuilt.")
    if added := fleet["added_vehicles"]:
        sentences.append(f"{counted(added, 'is', 'are')} to be added to the fleet.")
    if needed and (bought or not fleet["voted_vehicles"]):
        share = "all" if bought == needed else number(bought) if bought else "none"
        sentences.append(f"The request covers {share} of them.")
    if deferred := fleet["deferred_vehicles"]:
        sentences.append(f"{counted(deferred, 'is', 'are')} deferred for lack of money.")
    if unplanned := fleet["unplanned_vehicles"]:
        sentences.append(f"{counted(unplanned, 'has', 'have')} no price or no age, and cannot be planned.")
    if early := fleet["early_vehicles"]:
        why = "since later years need more than their budgets"
        sentences.append(f"{counted(early, 'that is', 'that are')} not yet due {_is(early)} brought forward, {why}.")
    return " ".join(sentences)


def _is(count: int) -> str:
    return "is" if count == 1 else "are"


def steps(fleet: Row) -> list[Line]:
    """From the due list to the request. The lines add up to it, in vehicles and in money."""
    changes = [
        Line("To order now, to come in time", fleet["in_time_vehicles"], fleet["in_time_cost"]),
        Line("To rebuild before they are due", fleet["rebuild_vehicles"], fleet["rebuild_cost"]),
        Line("Added to the fleet", fleet["added_vehicles"], fleet["added_cost"]),
        Line("Deferred", -fleet["deferred_vehicles"], _less(fleet["deferred_cost"])),
        Line("No price or no age", -fleet["unplanned_vehicles"], _less(fleet["unplanned_cost"])),
        Line("Brought forward", fleet["early_vehicles"], fleet["early_cost"]),
    ]
    lines = [Line("Due now", fleet["due_vehicles"], fleet["due_cost"]), *(line for line in changes if line.vehicles)]
    if abs(fleet["quotes_cost"] or 0) >= _HALF_A_UNIT:
        lines.append(Line("Quotes, over the usual prices", None, fleet["quotes_cost"]))
    return lines


def _less(cost: float | None) -> float | None:
    return None if cost is None else -cost


def summed(rows: list[Row]) -> Row:
    """Each column of figures, added up. None where any of them is unknown."""
    columns = {name: [row[name] for row in rows] for name in rows[0]}
    return {
        name: sum(values) if all(isinstance(value, int | float) for value in values) else None
        for name, values in columns.items()
    }


def can_try_budgets(fleet: Row, settings: dict[str, str | None]) -> bool:
    """A zero-emission share changes what each purchase costs as the budget moves, which the page cannot follow."""
    shares = json.loads(settings.get("plan.zero_emission_share") or "{}")
    return not any(share and int(year) <= fleet["fiscal_year"] for year, share in shares.items())


def which_money(fleet: Row, settings: dict[str, str | None]) -> str:
    """`settings` are the fleet's, by their keys."""
    inflation = float(settings.get("economics.inflation_rate") or 0)
    text = (
        f"Today's money is {fleet['currency']} of {fleet['as_of']}, and of a year that starts within twelve months. "
        f"A later year's own money adds inflation of {100 * inflation:.3g}% a year."
    )
    if fleet["budget"] is None:
        return text
    if settings.get("plan.budget_money") == "each_year":
        return f"{text} The budget is set in each year's own money, so it does not rise with prices."
    return f"{text} The budget is set in today's money, so it rises with prices."
