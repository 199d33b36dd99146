"""Which kinds of record a sheet holds."""

import re
from dataclasses import dataclass
from datetime import date

from transforms.parsing.cells import known
from transforms.parsing.evidence.registers import SALES
from transforms.parsing.guessing.columns import Columns, Proposal
from transforms.parsing.guessing.layouts import Plain
from transforms.parsing.guessing.totals import MEASURES, complete_totals, totals_by_header
from transforms.parsing.kind import Need, RecordKind, need
from transforms.parsing.kinds import KINDS, OF_VEHICLES, fuel, maintenance, meters, totals, vehicles
from transforms.parsing.words import key, says, year_in

_HINT_POINTS = 2
_CAVEAT_POINTS = 1.5
"""More than a field's point, so that a field which had to be inferred counts against its kind."""
_FUEL_HANDICAP = 0.2
"""A sheet with nothing but a cost is of maintenance."""
_SHOP_HEADERS = (
    r"work ?order|\bwo\b|\bro\b|repair|\bservice (date|type|task|entry)|maintenance|labor|\bparts?\b|\bjob|vmrs"
)
_SHOP_WORDS = (
    r"brake|t[iy]res?\b|\boil\b|filter|repair|replace|inspect|\bpm|service|engine|clutch|batter|leak|wiper|transmiss"
)
_SHOP_SHARE = 0.3
"""Work orders name a part or a job in at least this share of their descriptions."""
_AGES = {"in_service_date", "model_year", "retired_date", "retired_year", "purchase_price", "sale_price"}


@dataclass(frozen=True)
class KindChoice:
    """The sources that would read a table."""

    proposals: list[Proposal]
    likeliest: Proposal
    """The kind that came nearest, for a table that is of none."""
    lacking: list[Need]
    """What that would need."""


@dataclass(frozen=True)
class _Candidates:
    """A table as each kind would read it."""

    columns: Columns
    proposals: dict[RecordKind, Proposal]
    hinted: set[RecordKind]
    """The kinds that its name speaks of."""

    @property
    def register(self) -> Proposal:
        return self.proposals[vehicles.KIND]

    @property
    def totals(self) -> Proposal:
        return self.proposals[totals.KIND]

    @property
    def lists_each_once(self) -> bool:
        found = self.register.columns
        return "snapshot_date" in found or ("vehicle_id" in found and self.columns.are_unique(found["vehicle_id"][0]))

    @property
    def has_shop_headers(self) -> bool:
        return any(says(header, _SHOP_HEADERS) for header in self.columns.names)


def kinds_of(table: Plain, name: str, file_date: date) -> KindChoice:
    columns = Columns(table, file_date.year)
    spaced = re.sub(r"[_\d]", " ", name.lower())
    hinted = {kind for kind in KINDS.values() if re.search(kind.name_hint, spaced)}
    if sum(year_in(header) is not None for header in columns.names) > 1:
        hinted.add(totals.KIND)
    found = _Candidates(columns, {kind: columns.propose(kind) for kind in OF_VEHICLES}, hinted)
    complete_totals(found.totals, columns, name)
    likeliest = max(found.proposals.values(), key=lambda proposal: _nearness(proposal, hinted))
    lacking = _lacking(likeliest)
    if "vehicle_id" not in found.register.columns:
        named = (columns.propose(kind) for kind in KINDS.values() if kind in hinted and kind not in OF_VEHICLES)
        if settings := [each for each in named if each.is_complete and len(each.columns) > 1]:
            return KindChoice(settings[:1], likeliest, lacking)
    if typed := [each for each in found.proposals.values() if _is_typed_by_hand(each, table)]:
        return KindChoice(typed[:1], likeliest, lacking)
    if maintenance.KIND not in hinted and _is_of_sales(found, spaced):
        return KindChoice([_as_sales(found)], likeliest, lacking)
    return KindChoice(_choose(found, file_date, name), likeliest, lacking)


def _lacking(proposal: Proposal) -> list[Need]:
    """With what a file of its kind may lack, but cannot be told without."""
    kind = proposal.kind
    unmet = kind.unmet({*proposal.columns, *proposal.constants})
    telling = ("in_service_date", *_AGES) if kind is vehicles.KIND else kind.telling_fields
    is_told = not telling or proposal.columns.keys() & set(telling) or any(each.field in telling for each in unmet)
    return unmet if is_told else [*unmet, need(telling[0])]


def _nearness(proposal: Proposal, hinted: set[RecordKind]) -> float:
    named = sum(proposal.kind.fields[name].points > 0 for name in proposal.columns)
    return named + _HINT_POINTS * (proposal.kind in hinted) - len(_lacking(proposal))


def _is_typed_by_hand(proposal: Proposal, table: Plain) -> bool:
    """Other files have a column of decisions too, such as approvals of repairs, but with other words in it."""
    if not proposal.kind.table.is_typed_by_hand or not proposal.is_complete:
        return False
    for name, headers in proposal.columns.items():
        if words := proposal.kind.fields[name].words:
            cells = known(table.body().cells.to_series(table.names.index(headers[0]))).drop_nulls()
            if len(cells) and not words(cells).count():
                return False
    return True


def _is_of_sales(found: _Candidates, name: str) -> bool:
    """A list of sales may call its columns only "Date" and "Amount", as a list of bills does."""
    register = found.register.columns
    if "vehicle_id" not in register or not found.columns.are_unique(register["vehicle_id"][0]):
        return False
    has_buyer = any(says(header, "buyer|purchaser|bidder|sold to|auction") for header in found.columns.names)
    is_mixed = "is_retired" in register or re.search(r"\b(and|incl\w*|with|all|active)\b", name)
    is_of_everything = "retired_date" in register or "sale_price" in register
    is_named = re.search(SALES, name) and not is_mixed and "quantity" not in found.proposals[fuel.KIND].columns
    return bool(is_named or (has_buyer and not is_of_everything))


def _as_sales(found: _Candidates) -> Proposal:
    sales = found.register
    columns = sales.columns
    columns.pop("snapshot_date", None)
    if "sale_price" not in columns and key(columns.get("purchase_price", [""])[0]) == "price":
        columns["sale_price"] = columns.pop("purchase_price")
    for field, as_bill in (("retired_date", "date"), ("sale_price", "cost")):
        bill = found.proposals[maintenance.KIND].columns.get(as_bill)
        if field not in columns and bill and bill not in columns.values():
            columns[field] = bill
    ends = [columns[field][0] for field in ("retired_date", "sale_price") if field in columns]
    filled = max((len(found.columns.values(header, whole=True)) for header in ends), default=0)
    # Where only some rows have a sale, the others are still there.
    if not filled or 2 * filled > len(found.columns.values(columns["vehicle_id"][0], whole=True)):
        sales.constants["is_retired"] = True
        sales.caveats.append("The kind is a list of sales, by its name or headers, so all its vehicles count as gone.")
    return sales


def _is_log(proposal: Proposal, found: _Candidates) -> bool:
    kind = proposal.kind
    if not kind.telling_fields or not proposal.is_complete:
        return False
    register = found.register.columns
    telling = [proposal.columns[field] for field in kind.telling_fields if field in proposal.columns]
    of_register = [register[field] for field in (*_AGES, "replacement_year", "value_date") if field in register]
    if proposal.columns.get("date") in of_register:  # A day of buying or selling, unless fuel or the like was bought.
        return kind is not meters.KIND and any(names not in register.values() for names in telling)
    if kind is maintenance.KIND and not telling:
        says_what = proposal.columns.keys() & {"record_id", "work_type", "description"}
        is_listed = bool(of_register) and found.lists_each_once
        return not is_listed and (found.has_shop_headers or bool(says_what and kind in found.hinted))
    return bool(telling)


def _is_register(found: _Candidates, about_vehicle: set[str]) -> bool:
    """A register may list a vehicle or a number twice, but says much the same of it, and has no dates of events."""
    register, columns = found.register, found.columns
    is_hinted = vehicles.KIND in found.hinted
    if "vehicle_id" not in register.columns or not (about_vehicle or is_hinted):
        return False
    others = (name for name in columns.names if name and name not in register.headers)
    if not (about_vehicle & _AGES or is_hinted) and any(
        columns.are_dates(name, allow_serials=False) for name in others
    ):
        return False
    ids = register.columns["vehicle_id"][0]
    return found.lists_each_once or (bool(about_vehicle) and columns.are_alike_for_each(ids, register.headers))


def _with_doubts(proposal: Proposal, found: _Candidates) -> Proposal:
    """Any list of payments has an id, a date and a cost."""
    if proposal.kind is not maintenance.KIND:
        return proposal
    if not proposal.columns.keys() & set(proposal.kind.telling_fields):
        proposal.caveats.append("The kind is in doubt: it is taken as maintenance, but has no costs.")
    elif not (
        proposal.kind in found.hinted
        or found.has_shop_headers
        or found.columns.share_matching(_SHOP_WORDS) >= _SHOP_SHARE
    ):
        proposal.caveats.append("The kind is in doubt: it is taken as maintenance, but could be any list of payments.")
    return proposal


def _score(proposal: Proposal, hinted: set[RecordKind]) -> float:
    """Any kind has an id and a date; a kind is told by the rest."""
    kind = proposal.kind
    return (
        sum(kind.fields[name].points for name in proposal.columns)
        + _HINT_POINTS * (kind in hinted)
        - _CAVEAT_POINTS * len(proposal.caveats) * (kind is not totals.KIND)
        - _FUEL_HANDICAP * (kind is fuel.KIND)
    )


def _choose(found: _Candidates, file_date: date, name: str) -> list[Proposal]:
    register, summed = found.register, found.totals
    has_measure = bool(summed.columns.keys() & set(MEASURES))
    about_vehicle = register.columns.keys() - {"vehicle_id", "snapshot_date"}
    if not about_vehicle & _AGES:  # A log may list every vehicle each month too.
        register.columns.pop("snapshot_date", None)
    if any(year_in(summed.columns[field][0]) for field in MEASURES if field in summed.columns):
        summed.columns.pop("year", None)
    elif has_measure and about_vehicle <= {"model_year", "market_value"} and "year" in summed.columns:
        about_vehicle = set()
    logs = [proposal for proposal in found.proposals.values() if _is_log(proposal, found)]
    if has_measure and summed.columns.get("month") == ["month"]:  # Figures for a month are no events on its first day.
        logs = []
    has_totals = has_measure and summed.is_complete
    if any(log.kind is not meters.KIND for log in logs) and not found.columns.are_unique(
        logs[0].columns["vehicle_id"][0]
    ):
        register.columns.pop("snapshot_date", None)
    # A log repeats what it says of each vehicle too, so a sheet that repeats ids is a register only if nothing else.
    is_register = (found.lists_each_once or not (logs or has_totals)) and _is_register(found, about_vehicle)
    rivals = [*logs, *[register] * is_register, *[summed] * (has_totals and not is_register)]
    if not rivals:
        return totals_by_header(summed, found.columns, file_date, name) if "vehicle_id" in summed.columns else []
    best = max(rivals, key=lambda proposal: _score(proposal, found.hinted))
    if best is summed and about_vehicle & {"in_service_date", "vehicle_class"}:  # It says who they are on every row.
        used = [names for field, names in summed.columns.items() if field != "vehicle_id"]
        register.columns = {field: names for field, names in register.columns.items() if names not in used}
        return [register, summed]
    if best is register or (is_register and "snapshot_date" in register.columns and best.kind is meters.KIND):
        return [register, *_beside_register(found, file_date)]
    return [_with_doubts(best, found)]


def _beside_register(found: _Candidates, file_date: date) -> list[Proposal]:
    """Totals and readings in the columns that a register does not use. Its snapshots date them."""
    register, summed = found.register, found.totals
    own = {field: names for field, names in register.columns.items() if field not in ("vehicle_id", "snapshot_date")}
    summed.columns = {field: names for field, names in summed.columns.items() if names not in own.values()}
    summed.columns["vehicle_id"] = register.columns["vehicle_id"]
    others = found.columns.without([header for names in own.values() for header in names])
    proposals = totals_by_header(summed, others, file_date)
    for proposal in proposals:
        if "snapshot_date" in register.columns and proposal.settings.pop("is_dated_by_file", None):
            proposal.columns["date"] = register.columns["snapshot_date"]
            proposal.caveats.clear()
    return proposals
