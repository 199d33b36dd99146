"""The register."""

from datetime import date

import polars as pl

from transforms.findings import examples
from transforms.parsing import choices
from transforms.parsing.cells import folded, known, on_distinct
from transforms.parsing.evidence import registers
from transforms.parsing.fields import FieldReader
from transforms.parsing.identity import tell_apart
from transforms.parsing.kind import ByParts, Field, Impossible, RecordKind, need
from transforms.parsing.kinds import common
from transforms.parsing.kinds.common import BUYING, DATE, DISTANCE, EXPECTED, LIFETIME, MONEY, RATE, SELLING, TAX
from transforms.parsing.reading import Notes
from transforms.parsing.words import key, says
from warehouse.tables import records

_YEAR = r"year|\b(ano|annee|anno|fy)\b|jahr"
_BUILDING = r"model|manufactur|built|build|fabrica|\bmfg\b|\bmake\b|regist|\breg\b|\bbau"
_LEAVING = rf"{SELLING}|de ?activ|inactiv|withdraw|remov|terminat|surplus|de ?fleet|out service|off (hire|lease)"
_LIFE = r"\blife|\bvida\b|\bvie\b|nutzungsdauer|replacement (cycle|age|interval|criteri|standard)"
_LIMIT = rf"{EXPECTED}|useful|limit|max|cycle|service life|design|standard|\bby\b"
_REPLACING = r"replac|\brepl\b|renewal"
_NOT_MAINTENANCE = rf"{RATE}|{EXPECTED}|{BUYING}|{DISTANCE}|fuel|deprec|own|operat|insur|accident|cycle|count|orders"
_BOOK_VALUE = (
    r"(?<!blue )(?<!black )(?<!red )\bbook|deprec|\bnbv\b|carrying|written down|\bwdv\b|amorti[sz]|residual|buchwert"
    r"|comptable|contab|libros|netbook|^bookvalue"
)
"""An accountant's value. The Blue Book and its like are price guides, and so give market values."""
_GONE = (
    r"\b(sold|dispos(ed|al)|retired|scrap|auctioned|archived|writ(ten|e).?off|decommissioned|traded|trade.?in|total+ed"
    r"|total loss|stolen|deleted|destroyed|wrecked|junked|salvaged?|donated|de.?fleeted|off.?(hire|lease)|lease ended"
    r"|returned to (lessor|vendor|dealer)|lease return|transferred out|removed|cannibali[sz]ed|vendid[oa]|baixad[oa]"
    r"|baja|vendu|verkauft|deactivated|withdrawn)|^(dispos|returned$|gone$|lost$)"
)
_NOT_YET_GONE = r"\b(pending|awaiting|to be|for (sale|disposal|auction)|ready|not|recovered)\b"
_SERVING = (
    r"^(active|in.?(service|use|shop|repair)|assigned|available|operational|spare|reserve|pool|ok|current|live|seasonal"
    r"|ativo|activo|actif|aktiv|false|no|n|0)\b"
)
_CONDITIONS = {
    "excellent": 1, "new": 1, "very good": 1, "good": 2, "fair": 3, "average": 3, "poor": 4, "very poor": 5, "bad": 5,
    "pass": 2, "passed": 2, "fail": 5, "failed": 5,
}  # fmt: skip
_LISTED_STATUSES = 30
col = pl.col


def _is_retired(reader: FieldReader, name: str) -> pl.Series:
    """NULL for a status that says neither, such as "Surplus"."""
    status = col("status")
    is_yes = status.is_in(["true", "yes", "y", "1"])
    is_gone = status.str.contains(_GONE) & ~status.str.contains(_NOT_YET_GONE)
    verdict: pl.Expr = pl.when(is_gone | is_yes).then(True).when(status.str.contains(_SERVING)).then(False)
    if key(reader.reading.header(name)) in ("active", "isactive"):
        is_no = status.is_in(["false", "no", "n", "0"])
        verdict = pl.when(is_yes).then(False).when(is_no).then(True).otherwise(verdict)
    return on_distinct(
        reader.text(name), lambda values: folded(known(values)).to_frame("status").select(verdict).to_series()
    )


def _condition(reader: FieldReader, name: str) -> pl.Series:
    return choices.looked_up(reader.text(name), _CONDITIONS, pl.Float64()).fill_null(reader.measured(name).values)


def _without_zeros(rows: pl.DataFrame, reader: FieldReader, notes: Notes) -> pl.DataFrame:
    """Systems write 0 where nothing was entered."""
    return rows.with_columns(col("life_years", "life_distance", "replacement_price", "tank_size").replace(0, None))


def _each_vehicle_once(rows: pl.DataFrame, reader: FieldReader, notes: Notes) -> pl.DataFrame:
    return rows.unique(pl.exclude("row", "line"), keep="first", maintain_order=True)


def _review_conflicts(rows: pl.DataFrame, reader: FieldReader, notes: Notes) -> None:
    repeated = rows.filter(pl.struct("vehicle_id", "snapshot_date").is_duplicated()).drop("row")
    if repeated.is_empty():
        return
    as_one_file = repeated.with_columns(loose_id="vehicle_id", file=pl.lit(notes.label), newness=0, file_date=date.max)
    conflicts = tell_apart(as_one_file).filter(pl.len().over("label", "bearer", "snapshot_date") > 1)["vehicle_id"]
    if len(conflicts):
        message = (
            "Vehicles have differing rows; where they disagree, the one with the latest in-service date is used: "
            f"{examples(conflicts)}. Keep one row each."
        )
        notes.warn("conflicting_vehicles", conflicts.n_unique(), message)


def _review_statuses(rows: pl.DataFrame, reader: FieldReader, notes: Notes) -> None:
    if "is_retired" not in reader.reading.columns:
        return
    statuses = rows.select(status=known(reader.text("is_retired").gather(rows["row"])), is_gone="is_retired")
    serving = statuses.filter(~col("is_gone").fill_null(False))["status"]
    unclear = statuses.filter(col("is_gone").is_null())["status"].drop_nulls()
    message = (
        f"Statuses taken as in service: {examples(serving, _LISTED_STATUSES) or 'none'}. "
        f"Taken as gone: {examples(statuses.filter('is_gone')['status'], _LISTED_STATUSES) or 'none'}."
    )
    if unclear.is_empty():
        notes.tell("statuses", None, message)
    else:
        mend = f'If one means gone, say so, as in values = {{ is_retired = {{ "{unclear[0][:60]}" = "yes" }} }}.'
        notes.warn("statuses", len(unclear), f"{message} {mend}")


def _review_book_value(rows: pl.DataFrame, reader: FieldReader, notes: Notes) -> None:
    if says(header := reader.reading.header("market_value"), _BOOK_VALUE):
        message = (
            f'"{header}" is mapped as market_value, but looks like a book value. That says what is left to write off, '
            "not what a buyer would pay, and it sways every verdict. Take it out of columns."
        )
        notes.warn("book_value", rows["market_value"].count(), message)


_FIELDS = {
    "vehicle_id": Field("id", common.ID.names.replace(" registration,", " name, registration,") + ", id"),
    "in_service_date": Field(
        "day",
        "date in service, in service, in service at, service start date, placed in service, commissioned, "
        "delivery date, purchase date, date purchased, purchased, acquisition date, date acquired, acquired, "
        "acquired date, acquire date, first registered, registration date, mise en service, date mise en service, "
        "date achat, fecha compra, fecha alta, erstzulassung",
        bare_period="start",
    ),
    "model_year": Field(
        "year", "year, vehicle year, year built, manufacture year, year manufacture, annee, ano, baujahr"
    ),
    "vehicle_class": Field(
        "text",
        "class, equipment class, asset class, class description, class name, vehicle type, vehicle type name, "
        "unit type, equipment type, asset type, class class maint, class code, vehicle category, category, type, "
        "body type, classe, clase, categorie, categoria, tipo, klasse, fahrzeugtyp",
    ),
    "description": Field(
        "text",
        "vehicle description, equipment description, asset description, unit description, make model, "
        "make and model, year make model, cat description, model, vehicle model, modele, modelo, modell, "
        + common.DESCRIPTION_NAMES,
        points=0.5,
    ),
    "department": Field(
        "text",
        "department name, division, owner division, dept dept code, agency, operator, group, group name, "
        "cost center, cost centre, depot, garage, departement, departamento, abteilung",
    ),
    "purchase_price": Field(
        "money",
        "purchase cost, original cost, orig cost, acquisition cost, purchase amount, capitalized cost, original price, "
        "price, cost, prix achat, prix d achat, precio compra, kaufpreis",
        is_large=True,
    ),
    "market_value": Field(
        "money",
        "current value, estimated value, resale value, estimated resale price, estimated resale value, "
        "fair market value",
        unless=_BOOK_VALUE,
        is_large=True,
    ),
    "fuel_type": Field("text", "fuel type name, fuel, powertrain, propulsion, carburant, combustible, kraftstoff"),
    "fuel_economy": Field("economy", "mpg, l 100 km, km l, kpl, fuel efficiency", if_bad="drop"),
    "tank_size": Field(
        "volume", "tank capacity, tank, fuel tank size, fuel tank capacity, fuel capacity", if_bad="drop", points=0
    ),
    "condition": Field("choice", "condition score, condition rating", if_bad="drop", parse=_condition),
    "retired_date": Field(
        "day",
        "disposal date, date disposed, sale date, date sold, sold date, retire date, retirement date, date retired, "
        "retired, sold, disposed, out of service date, deactivated, deactivation, withdrawn, decommissioned",
        unless=EXPECTED,
        may_be_planned=True,
    ),
    "is_retired": Field(
        "choice",
        "status, vehicle status, vehicle status name, asset status, status description, disposition, is sold, "
        "is disposed, retired, sold, disposed, deactivated, withdrawn, decommissioned, active, is active",
        if_bad="ignore",
        parse=_is_retired,
    ),
    "sale_price": Field(
        "money", "sold price, sale amount, sale proceeds, disposal proceeds, disposal price, proceeds", is_large=True
    ),
    "retired_year": Field(
        "year",
        "sale year, year sold, disposal year, year retired, year disposed",
        unless=EXPECTED,
        is_shared_name=True,
        if_bad="warn",
        may_be_planned=True,
    ),
    "value_date": Field(
        "day", "valuation date, date valued, appraisal date, market value date, value as at", if_bad="drop"
    ),
    "life_years": Field(
        "life",
        "useful life, expected life, planned life, service life, life cycle, life months, life",
        unless=DISTANCE,
        is_shared_name=True,
        if_bad="warn",
    ),
    "life_distance": Field(
        "distance",
        "life miles, expected life miles, replacement mileage, mileage limit",
        unless="hours",
        if_bad="warn",
        is_large=True,
    ),
    "life_hours": Field("number", "expected life hours, replacement hours, hours limit", if_bad="warn", is_large=True),
    "replacement_year": Field(
        "year", "estimated replacement year, planned replacement year, replace year", if_bad="warn", may_be_planned=True
    ),
    "fund": Field("text", "fund name, funding source, fund no"),
    "vin": Field("text", "vin no, serial no, vin serial no, chassis no, chassis, chassi", points=0),
    "replacement_price": Field(
        "money", "replacement cost, price today, todays price, new price", if_bad="warn", is_large=True
    ),
    "lifetime_cost": Field(
        "money", "lifetime maintenance, ltd maintenance, life to date maintenance", if_bad="warn", is_large=True
    ),
    "snapshot_date": Field(
        "day",
        "snapshot, snapshot month, as of, as of date, as at, report date, report month, extract date, export date, "
        "inventory date, month, period, date",
        is_shared_name=True,
        if_bad="warn",
        bare_period="end",
        points=0,
    ),
}
_BY_PARTS = (
    common.ID_BY_PARTS,
    ByParts("replacement_year", (_LEAVING, EXPECTED, f"{_YEAR}|date"), MONEY),
    ByParts("retired_date", (_LEAVING, DATE), EXPECTED),
    ByParts("retired_year", (_LEAVING, _YEAR), EXPECTED),
    ByParts("sale_price", (SELLING, f"{MONEY}|proceeds|for$"), f"{EXPECTED}|{TAX}|cost|fee"),
    ByParts("value_date", (r"valu|apprais", DATE)),
    ByParts(
        "replacement_price",
        (_REPLACING, MONEY),
        rf"{RATE}|{DISTANCE}|fund|reserve|charge|annual|month|contribut|balance|maintenance|points|score|parts",
    ),
    ByParts("lifetime_cost", (LIFETIME, r"labor|\bparts?\b|commercial|sublet"), _NOT_MAINTENANCE, is_added=True),
    ByParts("lifetime_cost", (LIFETIME, r"maintenance|repair|\bm r\b|\br m\b|cost$"), f"{_NOT_MAINTENANCE}|\\blast"),
    ByParts("purchase_price", (f"{BUYING}|capitali[sz]", MONEY), f"{EXPECTED}|{TAX}|meter"),
    ByParts("in_service_date", (rf"{BUYING}|first regist|\bactivat", DATE), f"{EXPECTED}|meter|order"),
    ByParts("replacement_year", (_REPLACING, f"{_YEAR}|date"), r"years|cycle|cost|price|\bage\b"),
    ByParts("model_year", (_YEAR, _BUILDING), f"{EXPECTED}|expir|renew|years|make.*model"),
    ByParts("model_year", (_YEAR, BUYING), f"{EXPECTED}|years|{MONEY}"),
    ByParts("life_hours", (f"{_LIFE}|replac", "hours", _LIMIT), r"remain|total|mile|\bkms?\b"),
    ByParts("life_distance", (f"{_LIFE}|replac", DISTANCE, _LIMIT), "remain|total"),
    ByParts("life_years", (_LIFE,), f"{MONEY}|remain|left|used|percent|date|status|stage|fuel|end"),
    ByParts("market_value", (r"market|resale|apprais|trade ?in|(blue|black) ?book", r"value|price"), "date"),
    ByParts("is_retired", (r"status|situacao|\bestado\b|statut",), r"date|regist|licen|insur|warrant|title|meter|pm"),
    ByParts(
        "description", (r"descri|denomina|designa|bezeichnung",), r"status|department|class|fund|fuel|location|replac"
    ),
    ByParts("fund", (r"\bfund(ing)?\b",), MONEY),
)
KIND = RecordKind(
    table=records.VEHICLES,
    fields=_FIELDS,
    needs=(need("vehicle_id"),),
    by_parts=_BY_PARTS,
    name_hint=r"vehic|veicul|fleet|frota|flota|flotte|register|inventory|asset|equipment|roster",
    has_groups=False,
    evidence=(
        registers.snapshots,
        registers.planned_retirements,
        registers.sales,
        registers.price_of_another_model,
        registers.todays_prices,
    ),
    derive=(_without_zeros, common.with_hours_apart),
    impossible=(
        Impossible(col("retired_date") < col("in_service_date"), "retired_date", "is before the in-service date"),
    ),
    without_repeats=(_each_vehicle_once,),
    reviews=(_review_conflicts, _review_statuses, _review_book_value),
)
