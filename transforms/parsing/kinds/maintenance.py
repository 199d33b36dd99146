"""Work orders, and their lines."""

import re

import polars as pl

from transforms.findings import examples
from transforms.parsing import costs, repeats
from transforms.parsing.cells import folded, known, on_distinct, trimmed
from transforms.parsing.costs import COMPONENTS, given
from transforms.parsing.dates import NO_DATE
from transforms.parsing.evidence import amounts, orders
from transforms.parsing.fields import FieldReader
from transforms.parsing.furniture import TOTAL, is_sum_above
from transforms.parsing.kind import ByParts, Field, MoneyType, RecordKind, need
from transforms.parsing.kinds import common
from transforms.parsing.kinds.common import ADDITION, MONEY, NO_COST, NOT_SPENT, TAX
from transforms.parsing.reading import Notes
from transforms.parsing.words import says
from warehouse.tables import records

_NOT_THAT_WORK = r"^(un|non|not|no)[ -]?(accident|prevent|capital|scheduled|planned|pm$)"
_WORK_TYPES = {
    "accident": r"accident|collision|crash|wreck(ed)?\b|damage|vandal|unfall|sinistre",
    "capital": r"capital|upfit|fit.?out|make.?ready|modification|betterment",
    "repair": r"repair|correcti|breakdown|(un|non).?(scheduled|planned)|emergency|road.?call|reactive|repara|^c[mr]$",
    "preventive": r"prevent|^pm([ -]?[a-e]| service)?$|scheduled|planned|inspection|routine|^service$|wartung",
}
_PAID_BACK = r"recover|reimburs|refund|credit|payout|proceeds|settlement|subrogation"
_PERIOD = r"( ?[-:(,].*| (for )?(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec|q?\d).*)?$"
# Most must be the whole cell, because a description may speak of a lease return or of an insurance inspection.
_MONEY_TYPES = (
    MoneyType(
        "accident",
        r"\b(accidents?|collisions?|crash|vandalism|unfall\w*|sinistre|accidente|acidente)\b|^(body |hail )?damage$",
        unless=r"\b(non|no|not|un)[ -]?(an |a )?(accident|collision)|avoid|warning|sensor|camera|mitigat|alert|\bkit\b"
        r"|crash (bar|pad|box|cushion|atten)",
        flag_header=r"(is )?(accident|collision)( related| flag| y n)?",
        is_in_any_column=True,
    ),
    MoneyType(
        "capital",
        r"^(capital( (work|repair|improvement|expense|expenditure|project)s?)?|capitali[sz](ed|ation)\b.*|capex)$"
        r"|^(up.?fit(ting)?|make.?ready|betterment)\b",
        flag_header=r"(is )?(capital|capitali[sz]ed?|capex)( flag| y n)?",
    ),
    MoneyType("insurer", r"\b(insur(ance|er)|subrogation|third.party (recover|reimburs))"),
    MoneyType("warranty", r"\bwarrant(y|ies)\b", unless=r"\b(non|no|not|out of|extended)[ -]?warrant"),
    MoneyType(
        "recovery", rf"^(insur(ance|er)|warranty|accident)( claim)? ({_PAID_BACK})|^(insurer|warranty) pa(id|ym)"
    ),
    MoneyType(
        "lease",
        r"^(monthly |vehicle |operating |finance )?(leas(e|ing)|rent(al)?|contract hire|loan|financing)"
        rf"( (payment|charge|cost|fee|rental|instal+ment)s?)?{_PERIOD}",
        unless="return|repair|damage|inspect",
    ),
    MoneyType(
        "insurance_premium",
        rf"^(vehicle |auto |fleet |annual |monthly )?(insurance|versicherung|seguro|assurance)"
        rf"( (premium|payment|renewal|policy|cost)s?)?{_PERIOD}",
        unless=f"{_PAID_BACK}|claim|repair|inspect",
    ),
    MoneyType(
        "road_fee",
        r"^(registration|(road|vehicle) tax|tolls?|parking|(parking |traffic )?fines?|parking tickets?)"
        r"( (fees?|renewal|charges?))?$",
    ),
    MoneyType("fuel_in_repairs", r"^(fuel|gas|gasoline|petrol|diesel)( purchase)?$|^refuel+ing$", needs_company=True),
)
_LEFT_OUT = ("lease", "insurance_premium", "road_fee", "fuel_in_repairs")
col = pl.col


def _work_types(text: pl.Series) -> pl.Series:
    patterns = [("repair", _NOT_THAT_WORK), *_WORK_TYPES.items()]
    types = pl.coalesce(pl.when(col("name").str.contains(pattern)).then(pl.lit(work)) for work, pattern in patterns)
    return on_distinct(text, lambda values: folded(trimmed(values)).to_frame("name").select(types).to_series())


def _component_named(label: str) -> str | None:
    """An export called "wo_parts" holds the parts of each order, though its column says only "Amount"."""
    for name in reversed(label.split("/")):
        if named := [field for field, pattern in COMPONENTS.items() if says(name, pattern)]:
            return named[0] if len(named) == 1 else None
    return None


def _with_cost(rows: pl.DataFrame, reader: FieldReader, notes: Notes) -> pl.DataFrame:
    rows = rows.with_columns(col("labor_cost").fill_null(given(rows, "labor_hours") * given(rows, "labor_rate")))
    sum_of_parts = pl.when(pl.coalesce(*COMPONENTS).is_not_null()).then(pl.sum_horizontal(*COMPONENTS))
    of_items = given(rows, "quantity").fill_null(1) * given(rows, "unit_price")
    rows = rows.with_columns(
        cost=costs.with_additions(rows, pl.coalesce(given(rows, "subtotal"), sum_of_parts, of_items))
    )
    if any(map(reader.has, COMPONENTS)):
        return rows
    named = _component_named(reader.origin.label)
    return rows.with_columns(
        pl.when(reader.marked(field) | (field == named)).then("cost").alias(field) for field in COMPONENTS
    )


def _with_money_types(rows: pl.DataFrame, reader: FieldReader, notes: Notes) -> pl.DataFrame:
    """An insurer pays for an accident, and a warranty for a repair. Each payment comes off what it paid for."""
    if not any(reader.reading.marked_by(each.name) for each in _MONEY_TYPES):
        return rows
    is_paid_back = col("cost") < 0
    is_accident = pl.lit(reader.marked("accident")) | (col("work_type") == "accident")
    is_premium_refund = pl.lit(reader.marked("insurance_premium")) & col("description").str.contains("(?i)premium")
    is_from_insurer = is_paid_back & pl.lit(reader.marked("insurer")) & ~is_premium_refund.fill_null(False)
    is_from_warranty = is_paid_back & pl.lit(reader.marked("warranty"))
    rows = rows.with_columns(
        recovered_from=pl.when(is_from_insurer).then(pl.lit("insurer")).when(is_from_warranty).then(pl.lit("warranty")),
        work_type=pl.when(is_accident | is_from_insurer).then(pl.lit("accident"))
        .when(reader.marked("capital")).then(pl.lit("capital"))
        .otherwise("work_type"),
    )  # fmt: skip
    is_shop_work = rows["work_type"].is_in(["accident", "capital"]).fill_null(False)
    for money_type in _LEFT_OUT:
        rows = costs.left_out_as(rows, money_type, reader.marked(money_type) & ~is_shop_work)
    return rows


def _with_open_orders(rows: pl.DataFrame, reader: FieldReader, notes: Notes) -> pl.DataFrame:
    """An open order counts as a cost from its date. One that has no date yet belongs to no period, so it waits."""
    if not reader.reading.marked_by("open_order"):
        return rows
    is_open = reader.marked("open_order")
    is_undated = known(reader.text("date")).str.contains(NO_DATE).fill_null(True) & rows["date"].is_null()
    waits = is_open & is_undated & rows["vehicle_id"].is_not_null()
    return costs.left_out_as(rows.with_columns(is_open=is_open), "open_order", waits)


def _review_money_types(rows: pl.DataFrame, reader: FieldReader, notes: Notes) -> None:
    stated = reader.read("work_type") if reader.has("work_type") else reader.on_every_row(None)
    is_restated = col("work_type").ne_missing(pl.lit(stated.gather(rows["row"]))) & col("recovered_from").is_null()
    for meaning, is_of_it, fate in (
        ("accident", is_restated & (col("work_type") == "accident"), "count as accidents, and not as wear"),
        ("capital", is_restated & (col("work_type") == "capital"), "count as capital work, and not as wear"),
        ("insurer", col("recovered_from") == "insurer", "come off accidents where they are credits"),
        ("warranty", col("recovered_from") == "warranty", "come off repairs where they are credits"),
    ):
        if (marked_by := reader.reading.marked_by(meaning)) and len(cost := rows.filter(is_of_it)["cost"]):
            message = f"Rows whose {marked_by} {fate}: {cost.sum():,.2f}. If not so, set type_columns = []."
            notes.warn("not_wear", len(cost), message)


def _review_work_types(rows: pl.DataFrame, reader: FieldReader, notes: Notes) -> None:
    if not reader.has("work_type"):
        return
    untyped = rows.filter(col("work_type").is_null(), col("recovered_from").is_null())
    unknown = untyped.select("cost", name=known(reader.text("work_type").gather(untyped["row"]))).drop_nulls("name")
    if unknown.height:
        message = (
            f"Work types not recognised: {examples(unknown['name'])}. They count as repairs, for "
            f"{unknown['cost'].sum():,.2f}. "
            'Say what they mean with values = { work_type = { CODE = "preventive" } }.'
        )
        notes.tell("unknown_work_type", unknown.height, message)


def _review_totals(rows: pl.DataFrame, reader: FieldReader, notes: Notes) -> None:
    """One word and one sum do not make a row a total, but they are worth a look."""
    is_called_total = rows["description"].str.contains(TOTAL).fill_null(False)
    if reader.source.has_dated_totals is not None or not is_called_total.any():
        return
    doubtful = rows.filter(is_called_total & is_sum_above(rows["cost"], is_called_total) & (rows["cost"] != 0))
    if doubtful.height:
        message = (
            f"Rows that are called totals equal the sum above them, and count as jobs, costing "
            f"{doubtful['cost'].sum():,.2f}: lines {examples(doubtful['line'])}. If they are totals, set "
            "has_dated_totals = true."
        )
        notes.warn("possible_totals", doubtful.height, message)


def _review_cost_column(rows: pl.DataFrame, reader: FieldReader, notes: Notes) -> None:
    has_cost = any(re.search("cost|price|subtotal|rate", name) for name in reader.reading.columns)
    if not (has_cost or reader.source.columns):
        notes.warn("no_cost_column", None, 'No column was recognised as a cost. Write columns.cost = "ITS HEADER".')


_FIELDS = {
    "vehicle_id": common.ID,
    "date": Field(
        "day",
        "service date, repair date, work order date, wo date, job date, maintenance date, datetime open, date opened, "
        "open date, opened, opened at, completed at, date completed, completed date, completion date, completed, "
        "datetime closed, closed date, date closed, closed, started at, start date, bsc start date, basic start date, "
        f"invoice date, create date, created at, transaction date, posting date, {common.DATE_NAMES}",
    ),
    "record_id": Field(
        "id",
        "unique work order no, work order id, work order no, work order, wo no, wo id, wo, repair order, "
        "repair order no, ro no, job no, job id, order no, service entry id, invoice no, invoice, id",
        points=0.5,
    ),
    "line_id": Field("id", "line no, line item id, line item no, wo line, work order line, task id, id", points=0),
    "cost": Field(
        "money",
        "line cost, line total, line amount, extended cost, total cost, total amount, work order total, wo total, "
        "grand total, total, actual cost, total actual cost, maintenance cost, repair cost, job cost, net cost, "
        "invoice amount, invoice total, amount, net amount, net, gross cost, gross amount, gross, debit, "
        "debit amount, cout, cout total, montant, costo, coste, custo, valor, importe, kosten, betrag",
    ),
    "labor_cost": Field("money", "labor total, labor subtotal, total labor, labor amount, labor", NO_COST),
    "parts_cost": Field(
        "money", "part cost, parts total, parts subtotal, total parts, parts amount, material cost, parts", NO_COST
    ),
    "outside_cost": Field(
        "money", "comml cost, commercial cost, sublet cost, sublet, vendor cost, external cost, outside", NO_COST
    ),
    "work_type": Field(
        "choice",
        "job type, maintenance type, repair type, order type, work order type, wo type, pm type, service type, "
        "repair priority class, repair reason, type, category, cost type, expense type, cost category",
        if_bad="ignore",
        words=_work_types,
    ),
    "meter": common.METER,
    "meter_unit": common.METER_UNIT,
    "down_hours": Field(
        "hours", "downtime hours user, downtime hours, downtime, hours down, downtime hours shop, days down, down days"
    ),
    "description": Field(
        "text",
        "work description, job description, repair description, work performed, service tasks, task, short text, "
        f"original short text, cost title, complaint, {common.DESCRIPTION_NAMES}",
        points=0.5,
    ),
    "system": Field("text", "vmrs, vmrs code, vmrs system, system code, repair system, component group"),
    "hour_meter": common.HOUR_METER,
    "currency": common.CURRENCY,
    "subtotal": ADDITION._replace(names="sub total"),
    "tax": ADDITION,
    "discount": ADDITION,
    "fees": ADDITION,
    "labor_hours": ADDITION._replace(form="number"),
    "labor_rate": ADDITION._replace(names="hourly rate"),
    "credit": Field("money", "credit amount", is_shared_name=True),
    # Fuel has a quantity and a price far more often.
    "quantity": Field("number", points=0),
    "unit_price": Field("money", "unit cost, price each, price", points=0),
}
_FEES = r"\bfees?\b|supplies|freight|shipping|\bmisc|towing|^other|^(t[iy]res?|fluids?|oil|lube)( cost| amount)?$"
_BY_PARTS = (
    common.ID_BY_PARTS,
    common.DATE_BY_PARTS,
    common.METER_BY_PARTS,
    ByParts("labor_cost", (r"labor", f"{MONEY}|charge"), f"{NOT_SPENT}|{TAX}"),
    ByParts("parts_cost", (r"\bparts?\b|material", f"{MONEY}|charge"), f"{NOT_SPENT}|{TAX}"),
    ByParts("outside_cost", (r"sublet|outside|commercial|contract|external", MONEY), f"{NOT_SPENT}|{TAX}"),
    *common.ADDITIONS_BY_PARTS,
    ByParts("fees", (_FEES,), NOT_SPENT, is_added=True),
    *common.COST_BY_PARTS,
    ByParts("system", (r"vmrs|\bsystem\b",), r"date|source|\bid\b|status"),
)
KIND = RecordKind(
    table=records.MAINTENANCE,
    fields=_FIELDS,
    needs=(need("vehicle_id"), need("date")),
    by_parts=_BY_PARTS,
    name_hint=r"maint|repair|work.?order|\bwos?\b|service|job|entretien|manten",
    telling_fields=("cost", *COMPONENTS, "subtotal", "unit_price", "down_hours"),
    has_statuses=True,
    money_types=_MONEY_TYPES,
    type_fields=("work_type", "description"),
    evidence=(amounts.whole_cost, amounts.needless_additions, orders.dated_totals, orders.lines_and_totals),
    derive=(
        common.with_true_ids,
        common.with_hours_apart,
        _with_cost,
        costs.signed,
        _with_money_types,
        _with_open_orders,
    ),
    without_repeats=(repeats.each_record_once, repeats.without_order_totals),
    reviews=(
        _review_cost_column,
        _review_totals,
        _review_money_types,
        _review_work_types,
        costs.review_signs,
        common.review_converted_meters,
    ),
)
