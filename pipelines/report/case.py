"""The case for the request: what it buys, what refusing it would bring, and what it hangs on."""

from typing import NamedTuple

from pipelines.report.words import TIERS, Row, counted, listed, number
from warehouse.queries import request as queries
from warehouse.store import Store

SHOWN_QUESTIONS = 3
"""As many as someone with two minutes will take away."""


class Case(NamedTuple):
    tiers: list[Row]
    """Every tier, in order, with its `name`, even if it has no vehicle."""
    approved: Row | None
    refused: Row | None
    """Both are None where nothing is requested."""
    questions: list[Row]
    totals: Row

    @property
    def net(self) -> float | None:
        """What refusing costs in present value. Negative: it saves."""
        return self.added("present_cost")

    def added(self, measure: str) -> float | None:
        """By refusing."""
        if not self.approved or not self.refused or self.refused[measure] is None:
            return None
        return float(self.refused[measure] - self.approved[measure])


def read_case(store: Store) -> Case:
    found = {row["tier"]: row for row in store.frame(queries.TIERS).to_dicts()}
    nothing = {"vehicles": 0, "cost": 0, "net": None}
    outcomes = {row["outcome"]: row for row in store.frame(queries.OUTCOME_ROWS).to_dicts()}
    return Case(
        tiers=[found.get(tier, nothing) | {"tier": tier, "name": name} for tier, name in TIERS.items()],
        approved=outcomes.get("approved"),
        refused=outcomes.get("refused"),
        questions=store.frame(queries.QUESTIONS).to_dicts(),
        totals=store.frame(queries.TOTALS).row(0, named=True),
    )


def what_it_buys(case: Case) -> str | None:
    if not case.approved:
        return None
    forms = {
        "pays_for_itself": ("pays for itself", "pay for themselves"),
        "required": ("is required by your own rules", "are required by your own rules"),
        "could_extend": ("is due only by an assumed limit", "are due only by an assumed limit"),
    }
    held = (tier for tier in case.tiers if tier["vehicles"])
    parts = [f"{counted(tier['vehicles'], *forms[tier['tier']])} ({number(tier['cost'])})" for tier in held]
    return f"Of those requested, {listed(parts)}."


def if_refused(case: Case, currency: str) -> str | None:
    """None where nothing is requested."""
    if not case.approved:
        return None
    text = f"Refusing puts off {currency} {number(case.approved['purchase_cost'])} until next year"
    added = [
        f"{number(amount)} {words}"
        for measure, words in (("running_cost", "of running cost"), ("down_days", "days off the road"))
        if (amount := round(case.added(measure) or 0)) > 1
    ]
    text += f", and adds {listed(added)}." if added else "."
    if case.net is None:
        return f"{text} No costs are on record, so its net effect is not known."
    if case.net >= 0:
        return f"{text} On balance it costs {number(case.net)}."
    return f"{text} On balance it saves {number(-case.net)}: that is the price of {whose_limits(case)}."


def whose_limits(case: Case) -> str:
    saving = {tier["tier"] for tier in case.tiers if (tier["net"] or 0) < 0}
    if "could_extend" not in saving:
        return "your limits"
    return "the limits, set and assumed" if "required" in saving else "the limits that were assumed"


def contingency(case: Case, currency: str) -> str | None:
    if not (amount := case.totals["contingency"]):
        return None
    return f"Apart from that, wrecks and failures are expected to cost {currency} {number(amount)}, before insurance."


def what_hangs_on(question: Row) -> str:
    """The answer that was assumed, and the need under the other two."""
    if question["assumed"] is None:
        return ""
    assumed = f"Assumed: {answer(question, 'assumed')}."
    if question["need_low"] is None:
        return assumed
    low, high = (f"{number(question[f'need_{end}'])} at {answer(question, end)}" for end in ("low", "high"))
    return f"{assumed} The need is {low}, and {high}."


def answer(question: Row, which: str) -> str:
    """`which` is assumed, low or high."""
    figure = number(question[which])
    is_money = question["setting"].endswith(("price", "value"))
    return f"{question['unit']} {figure}" if is_money else f"{figure} {question['unit']}"
