"""The fields of each kind of record, and the names that exports give them, the most trusted first."""

from typing import Literal, NamedTuple

Form = Literal[
    "id",
    "text",
    "day",
    "moment",
    "year",
    "money",
    "number",
    "share",
    "distance",
    "volume",
    "hours",
    "days",
    "life",
    "flag",
    "choice",
    "product",
    "unit",
]


class Field(NamedTuple):
    form: Form
    names: str = ""
    """Between commas. Case, accents, spacing and the usual abbreviations do not matter."""


ABBREVIATIONS = {
    "number": "no", "num": "no", "nbr": "no", "nr": "no", "numero": "no", "dt": "date", "serv": "service",
    "svc": "service", "desc": "description", "descr": "description", "equip": "equipment", "eqp": "equipment",
    "veh": "vehicle", "amt": "amount", "qty": "quantity", "dept": "department", "labour": "labor",
    "maint": "maintenance", "odo": "odometer", "hrs": "hours", "yr": "year", "trans": "transaction",
    "txn": "transaction", "tran": "transaction", "costs": "cost", "acq": "acquisition", "purch": "purchase",
    "tot": "total", "de": "", "du": "", "of": "", "the": "",
}  # fmt: skip

_ID = Field(
    "id",
    "eq equip no, custom vehicle asset id, custom vehicle id, unit no, unit id, equipment id, equipment no, fleet no, "
    "fleet id, asset id, asset no, vehicle no, vehicle name, vehicle, bus no, bus id, truck no, truck id, unit name, "
    "machine id, machine no, plant no, asset, asset tag, asset name, equipment, equipment code, vehicle code, bus, "
    "truck, machine, unit, "
    "vehicule, no vehicule, no unite, vehiculo, veiculo, unidad, fahrzeug, fahrzeug nr, registration, registration "
    "no, reg no, reg, "
    "vrn, license plate, licence plate, plate, immatriculation, matricula, placa, kennzeichen, vin",
)
_METER = Field(
    "distance",
    "meter 1 life total, life meter, current odometer, odometer, odometer reading, meter value, meter 1 reading, "
    "meter reading, meter 1, current meter, current meter value, primary meter, mileage, current mileage, hour meter, "
    "engine hours, smu, hubodometer, compteur, odometre, odometro, kilometrage, kilometraje, kilometerstand",
)
_METER_UNIT = Field(
    "unit",
    "meter units, odometer unit, odometer units, distance unit, primary meter unit, meter uom, reading unit, "
    "meter type",
)
_HOUR_METER = Field("number", "engine hours, hour meter reading, machine hours, smu")
_CURRENCY = Field("text", "currency code, ccy, curr, transaction currency, moneda, moeda, devise, wahrung")
_DATES = "date time, timestamp, fecha, datum, data, day, date id, date key"
_DESCRIPTION = "designation, descripcion, descricao, beschreibung"

FIELDS: dict[str, dict[str, Field]] = {
    "vehicles": {
        "vehicle_id": Field("id", _ID.names.replace(" registration,", " name, registration,") + ", id"),
        "in_service_date": Field(
            "day",
            "date in service, in service, in service at, service start date, placed in service, commissioned, "
            "delivery date, "
            "purchase date, date purchased, purchased, acquisition date, date acquired, acquired, acquired date, "
            "acquire date, "
            "first registered, registration date, mise en service, date mise en service, date achat, fecha compra, "
            "fecha alta, erstzulassung",
        ),
        "model_year": Field(
            "year", "year, vehicle year, year built, manufacture year, year manufacture, annee, ano, baujahr"
        ),
        "vehicle_class": Field(
            "text",
            "class, equipment class, asset class, class description, class name, vehicle type, vehicle type name, "
            "unit type, "
            "equipment type, asset type, class class maint, class code, vehicle category, category, type, body type, "
            "classe, clase, "
            "categorie, categoria, tipo, klasse, fahrzeugtyp",
        ),
        "description": Field(
            "text",
            "vehicle description, equipment description, asset description, unit description, make model, make and "
            "model, "
            f"year make model, cat description, model, vehicle model, modele, modelo, modell, {_DESCRIPTION}",
        ),
        "department": Field(
            "text",
            "department name, division, owner division, dept dept code, agency, operator, group, group name, cost "
            "center, "
            "cost centre, depot, garage, departement, departamento, abteilung",
        ),
        "purchase_price": Field(
            "money",
            "purchase cost, original cost, acquisition cost, purchase amount, capitalized cost, original price, "
            "price, cost, "
            "prix achat, prix d achat, precio compra, kaufpreis",
        ),
        "market_value": Field(
            "money",
            "current value, estimated value, resale value, estimated resale price, estimated resale value, fair "
            "market value",
        ),
        "fuel_type": Field("text", "fuel type name, fuel, powertrain, propulsion, carburant, combustible, kraftstoff"),
        "fuel_economy": Field("number", "mpg, l 100 km, km l, kpl, fuel efficiency"),
        "condition": Field("choice", "condition score, condition rating"),
        "retired_date": Field(
            "day",
            "disposal date, date disposed, sale date, date sold, sold date, retire date, retirement date, "
            "date retired, retired, sold, disposed, out of service date",
        ),
        "is_retired": Field(
            "choice",
            "status, vehicle status, vehicle status name, asset status, status description, disposition, is sold, "
            "is disposed, retired, sold, disposed, active, is active",
        ),
        "sale_price": Field(
            "money", "sold price, sale amount, sale proceeds, disposal proceeds, disposal price, proceeds"
        ),
        "retired_year": Field("year", "sale year, year sold, disposal year, year retired, year disposed"),
        "value_date": Field("day", "valuation date, date valued, appraisal date, market value date, value as at"),
        "life_years": Field(
            "life", "useful life, expected life, planned life, service life, life cycle, life months, life"
        ),
        "life_distance": Field("distance", "life miles, expected life miles, replacement mileage, mileage limit"),
        "replacement_year": Field("year", "estimated replacement year, planned replacement year, replace year"),
        "fund": Field("text", "fund name, funding source, fund no"),
        "vin": Field("text", "vin no, serial no, vin serial no, chassis no, chassis, chassi"),
    },
    "maintenance": {
        "vehicle_id": _ID,
        "date": Field(
            "day",
            "service date, repair date, work order date, wo date, job date, maintenance date, datetime open, date "
            "opened, open date, opened, opened at, "
            "completed at, date completed, completed date, completion date, completed, datetime closed, closed date, "
            "date closed, closed, started at, "
            "start date, bsc start date, basic start date, invoice date, create date, created at, transaction date, "
            f"posting date, {_DATES}",
        ),
        "record_id": Field(
            "id",
            "unique work order no, work order id, work order no, work order, wo no, wo id, wo, repair order, repair "
            "order no, ro no, "
            "job no, job id, order no, service entry id, invoice no, invoice, id",
        ),
        "cost": Field(
            "money",
            "line cost, line total, line amount, extended cost, total cost, total amount, work order total, wo "
            "total, grand total, total, actual cost, total actual "
            "cost, maintenance cost, repair cost, "
            "job cost, net cost, invoice amount, invoice total, amount, net amount, net, gross cost, gross amount, "
            "gross, debit, debit amount, cout, cout total, montant, costo, coste, custo, valor, importe, kosten, "
            "betrag",
        ),
        "labor_cost": Field("money", "labor total, labor subtotal, total labor, labor amount, labor"),
        "parts_cost": Field(
            "money", "part cost, parts total, parts subtotal, total parts, parts amount, material cost, parts"
        ),
        "outside_cost": Field(
            "money", "comml cost, commercial cost, sublet cost, sublet, vendor cost, external cost, outside"
        ),
        "work_type": Field(
            "choice",
            "job type, maintenance type, repair type, order type, work order type, wo type, pm type, service type, "
            "repair priority class, repair reason, type, category",
        ),
        "meter": _METER,
        "meter_unit": _METER_UNIT,
        "down_hours": Field(
            "hours",
            "downtime hours user, downtime hours, downtime, hours down, downtime hours shop, days down, down days",
        ),
        "description": Field(
            "text",
            "work description, job description, repair description, work performed, service tasks, task, short "
            f"text, original short text, {_DESCRIPTION}",
        ),
        "system": Field("text", "vmrs, vmrs code, vmrs system, system code, repair system, component group"),
        "hour_meter": _HOUR_METER,
        "currency": _CURRENCY,
        "subtotal": Field("money", "sub total"),
        "tax": Field("money"),
        "discount": Field("money"),
        "fees": Field("money"),
        "labor_hours": Field("number"),
        "labor_rate": Field("money", "hourly rate"),
        "credit": Field("money", "credit amount"),
        "quantity": Field("number"),
        "unit_price": Field("money", "unit cost, price each, price"),
    },
    "fuel": {
        "vehicle_id": _ID,
        "date": Field(
            "day",
            "transaction date, transaction date time, fuel date, fill date, fueling date, issue date, purchase "
            f"date, filled at, charge date, {_DATES}, posted date",
        ),
        "record_id": Field(
            "id",
            "transaction id, transaction no, ticket no, ticket, receipt no, fuel entry id, session id, id",
        ),
        "quantity": Field(
            "volume",
            "fuel quantity, quantity fuel, units, volume, fuel volume, gallons, us gallons, imperial gallons, "
            "litres, liters, litros, liter, "
            "kwh, energy, quantite, cantidad, quantidade, menge",
        ),
        "unit": Field("choice", "unit of measure, uom, fuel unit, volume unit, quantity unit"),
        "cost": Field(
            "money",
            "net cost, net amount, total cost, total fuel cost, fuel cost, total amount, total price, gross cost, "
            "amount, total, net, gross, "
            "cout, montant, costo, coste, custo, valor, importe, kosten, betrag",
        ),
        "unit_price": Field(
            "money",
            "unit cost, price per unit, price per volume unit, price per gallon, cost per gallon, price per litre, "
            "price per liter, price per kwh, ppg, ppu, price, prix unitaire",
        ),
        "meter": _METER,
        "meter_unit": _METER_UNIT,
        "product": Field(
            "product",
            "product description, product name, fuel type, fuel or fluid type, fuel grade, produit, producto",
        ),
        "energy_kwh": Field("number", "kwh"),
        "is_after_missed_fill": Field("flag", "missed, missed fill, missed fuel up"),
        "hour_meter": _HOUR_METER,
        "currency": _CURRENCY,
        "tax": Field("money"),
        "discount": Field("money"),
    },
    "downtime": {
        "vehicle_id": _ID,
        "start_time": Field(
            "moment",
            "start date time, start date, start, started at, datetime out service, out of service, out of service "
            "date, date out, down date, date down, down at, "
            f"down since, down from, outage start, downtime start, from, debut, inicio, beginn, date, {_DATES}",
        ),
        "end_time": Field(
            "moment",
            "end date time, end date, end, ended at, datetime in service, back in service, returned to service, "
            "return date, returned, date in, "
            "up date, date up, up at, outage end, downtime end, to, until, fin, ende",
        ),
        "hours": Field(
            "hours",
            "down hours, downtime hours, downtime hours user, hours down, duration, downtime, days down, down days, "
            "days, minutes, duree",
        ),
        "is_planned": Field("flag", "planned, scheduled, is scheduled"),
        "record_id": Field("id", "outage id, event id, downtime id, id"),
    },
    "oil": {
        "vehicle_id": _ID,
        "date": Field("day", f"sampled date, sample date, date sampled, sampled, sampled on, date taken, {_DATES}"),
        "component": Field("text", "compartment, component type, component name, sample point"),
        "meter": Field("distance", _METER.names + ", unit age, machine hours, equipment hours, unit hours"),
        "oil_use": Field(
            "number",
            "oil hours, hours on oil, miles on oil, km on oil, oil miles, oil km, oil age, fluid age, fluid hours, "
            "meter on fluid, lube hours, time on oil",
        ),
        "is_oil_changed": Field("flag", "fluid changed, oil changed, oil change, lube changed, changed"),
        "analyte": Field("text", "test, test name, element, parameter, property, analysis, measurement"),
        "value": Field("number", "result, test result, result value, reading, concentration, ppm"),
    },
    "meters": {
        "vehicle_id": _ID,
        "date": Field("day", f"reading date, meter date, read date, date read, odometer date, recorded at, {_DATES}"),
        "meter": Field("distance", _METER.names + ", reading, value, miles, km, hours"),
        "meter_unit": Field("unit", _METER_UNIT.names + ", units, uom, unit of measure"),
        "hour_meter": Field("number", _HOUR_METER.names + ", hours"),
    },
    "totals": {
        "vehicle_id": _ID,
        "period_start": Field("day", "start date, from date, from, start"),
        "period_end": Field("day", "end date, to date, to, end"),
        "year": Field("year", "calendar year, report year, fiscal year, fy, annee, ano, jahr"),
        "month": Field("day", "period, year month"),
        "distance": Field(
            "distance",
            "miles, mileage, km, kilometres, kilometers, miles driven, distance driven, annual miles, annual "
            "mileage, annual "
            "km, usage, hours used, operating hours",
        ),
        "meter": Field(
            "distance",
            "cumulative miles, cumulative km, lifetime miles, life miles, ending odometer, end odometer, year end "
            "odometer, " + _METER.names,
        ),
        "maintenance_cost": Field(
            "money",
            "maintenance, repair cost, repairs, maintenance and repair, annual maintenance, total maintenance, total "
            "maintenance cost",
        ),
        "fuel_cost": Field("money", "fuel, fuel spend, total fuel cost, annual fuel cost"),
        "other_cost": Field("money", "insurance, insurance cost, fixed cost"),
        "down_days": Field(
            "days", "days down, downtime days, downtime, downtime hours, down hours, days out of service, days oos"
        ),
        "availability": Field("share", "uptime, availability rate"),
        "market_value": Field("money", "resale value, resale"),
        "currency": _CURRENCY,
    },
    "decisions": {
        "vehicle_id": _ID,
        "decision": Field("choice"),
        "fiscal_year": Field("year", "fy, budget year, decision year, year"),
        "price": Field("money", "quoted price, quote"),
        "reason": Field("text", "decision reason, why, notes, note, comments, comment"),
        "delivery_date": Field("day", "expected delivery"),
    },
}
ANALYTES = {
    "soot": "hollin, suie", "iron": "fe, fer, hierro, eisen", "copper": "cu", "lead": "pb", "chromium": "cr, chrome",
    "aluminium": "al, aluminum", "tin": "sn", "nickel": "ni", "silicon": "si", "sodium": "na", "potassium": "k",
    "viscosity": "v100, visc 100, viscosity 100, viscosity 100c, visc 100c, viscosity at 100c, kv100, visc",
    "viscosity_40": "v40, visc 40, kv40, viscosity 40c", "tbn": "total base number, base number, bn",
    "tan": "total acid number", "oxidation": "oxi", "nitration": "nit", "sulfation": "sul, sulphation", "water": "h2o",
    "fuel_dilution": "dilution", "glycol": "",
}  # fmt: skip
ANALYTE_FIELDS = {name: Field("number", names) for name, names in ANALYTES.items()}

ADDITIONS = ("subtotal", "tax", "discount", "fees", "labor_hours", "labor_rate")
"""Amounts that make up a cost with the parts and labour, where a file gives no whole cost."""
JUDGED_BY_VALUES = (*ADDITIONS, "credit", "hour_meter", "is_after_missed_fill", "life_years", "retired_year")
"""Fields whose names other columns also bear, as "Tax" can hold yes or no."""
REQUIRED = dict.fromkeys(("maintenance", "fuel", "oil"), ("vehicle_id", "date")) | {
    "vehicles": ("vehicle_id",),
    "downtime": ("vehicle_id", "start_time"),
    "meters": ("vehicle_id", "date", "meter"),
    "totals": ("vehicle_id",),
    "decisions": ("vehicle_id", "decision"),
}
CLOCKS = {
    "start_time": "start time, time out, down time, time down, time",
    "end_time": "end time, time in, up time, time up, return time",
}
"""Columns that hold the time of day beside a column of dates."""

NOT_THAT_WORK = r"^(un|non|not|no)[ -]?(accident|prevent|capital|scheduled|planned|pm$)"
WORK_TYPES = {
    "accident": r"accident|collision|crash|wreck|damage|vandal|unfall|sinistre",
    "capital": r"capital|upfit|fit.?out|make.?ready|modification|betterment",
    "repair": r"repair|correcti|breakdown|(un|non).?(scheduled|planned)|emergency|road.?call|reactive|repara|^cm$",
    "preventive": r"prevent|^pm([ -]?[a-e]| service)?$|scheduled|planned|inspection|routine|^service$|wartung",
}
FLAGS = {
    True: "true t yes y 1 1.0 x si oui ja sim vrai wahr planned scheduled changed",
    False: "false f no n 0 0.0 non nein nao faux falsch unplanned unscheduled breakdown unchanged",
}
CONDITIONS = {
    "excellent": 1,
    "new": 1,
    "very good": 1,
    "good": 2,
    "fair": 3,
    "average": 3,
    "poor": 4,
    "very poor": 5,
    "bad": 5,
}
DECISIONS = {"replace": "replace", "keep": "keep", "onorder": "on_order", "retire": "retire", "approved": "approved"}
BOOK_VALUE = r"book|deprec|\bnbv\b|carrying|written down|\bwdv\b|amorti[sz]|residual|buchwert|comptable|contab|libros"
"""An accountant's value, which says what is left to write off and not what a buyer would pay."""
FLUIDS = r"^def\b|ad.?blue|exhaust fluid|(motor|engine|hydraulic|lube) oil|^oil$|coolant|antifreeze|wash|^atf$"
ELECTRICITY = r"electri|^elec$|kwh|charging|\bb?ev\b|dcfc|supercharg|(fast|rapid|[ad]c) charg|level ?[12]|strom|recharg"
FUELS = r"diesel|gas|petrol|unlead|regular|premium|e85|\b[cl]ng\b|lpg|propane|hydrogen"
NOT_ELECTRICITY = r"hybrid|phev|diesel|gasoline|petrol|unleaded"
GONE = (
    r"\b(sold|dispos(ed|al)|retired|scrap|auctioned|archived|writ(ten|e).?off|decommissioned|traded|trade.?in|total+ed"
    r"|total loss|stolen|deleted|destroyed|wrecked|junked|salvaged?|donated|de.?fleeted|off.?(hire|lease)|lease ended"
    r"|returned to (lessor|vendor|dealer)|lease return|transferred out|removed|cannibali[sz]ed|vendid[oa]|baixad[oa]"
    r"|baja|vendu|verkauft)|^(dispos|returned$|gone$|lost$)"
)
NOT_YET_GONE = r"\b(pending|awaiting|to be|for (sale|disposal|auction)|ready|not|recovered)\b"
SERVING = (
    r"^(active|in.?(service|use|shop|repair)|assigned|available|operational|spare|reserve|pool|ok|current|live|seasonal"
    r"|ativo|activo|actif|aktiv|false|no|n|0)\b"
)
POWERTRAINS = r"^(ice|b?ev|p?hev|conventional|hybrid|electric|diesel|gas(oline)?|petrol|unleaded|cng|lpg)$"
