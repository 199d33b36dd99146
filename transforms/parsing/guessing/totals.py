"""The period and the measures of a spreadsheet of totals."""

from datetime import date

from transforms.parsing.guessing import headers
from transforms.parsing.guessing.columns import Columns, Proposal
from transforms.parsing.guessing.layouts.months import measure_named
from transforms.parsing.kinds import meters
from transforms.parsing.kinds.totals import KIND
from transforms.parsing.numbers import parse_numbers
from transforms.parsing.words import key, keys, year_in

MEASURES = ("distance", "engine_hours", "maintenance_cost", "fuel_cost", "other_cost", "down_days", "availability")
_READINGS = ("meter", "hour_meter")
_TOO_VAGUE = ("value", "reading", "miles", "km", "hours")
"""In a register, a column with one of these names could be for a year as well as for a lifetime."""
_ODOMETER_MILES = 60_000
_ODOMETER_SHARE = 0.25
"""Few vehicles go `_ODOMETER_MILES` in a year, so "mileage" is the odometer if over this share of it is higher."""


def complete_totals(totals: Proposal, columns: Columns, name: str) -> None:
    """What a yearly spreadsheet leaves unsaid: its year, its kind of mileage, and which costs add up."""
    _take_year_from_name(totals, columns, name)
    if "year" in totals.columns and key(totals.columns["year"][0]) in ("fiscalyear", "fy"):
        totals.caveats.append("Fiscal years are taken as calendar years. If they are not, set year_start_month.")
    if not _has_years_in_headers(columns):
        _settle_mileage(totals, columns)
    _add_up_maintenance(totals, columns)


def _has_years_in_headers(columns: Columns) -> bool:
    return any(map(year_in, columns.names))


def _take_year_from_name(totals: Proposal, columns: Columns, name: str) -> None:
    found = totals.columns
    year = year_in(name)
    has_cost = bool(found.keys() & {"maintenance_cost", "fuel_cost"})
    if not year or not has_cost or "month" in found or "vehicle_id" not in found or _has_years_in_headers(columns):
        return
    if "year" in found:
        # Beside a year in the name, a column of years is the model's, if no vehicle has two rows.
        is_model_year = columns.values(found["year"][0]).n_unique() > 1 and columns.are_unique(found["vehicle_id"][0])
        if not is_model_year:
            return
        del found["year"]
    totals.constants["year"] = int(year)
    totals.caveats.append(f"The figures are taken to be for the calendar year {year}, from the name.")


def _settle_mileage(totals: Proposal, columns: Columns) -> None:
    found = totals.columns
    header = found.get("distance", [""])[0]
    if "mileage" not in keys(header):
        return
    miles = parse_numbers(columns.values(header).str.replace_all(r"[.,](\d{3})", "${1}"), ".")[0]
    has_period = bool(totals.constants or found.keys() & {"year", "period_end", "month"})
    is_too_far = (miles > _ODOMETER_MILES).sum() > _ODOMETER_SHARE * len(miles)
    if "meter" not in found and (not has_period or is_too_far):
        found["meter"] = found.pop("distance")
    what = "the distance in the period" if "distance" in found else "the odometer"
    totals.caveats.append(f'"{header}" is taken as {what}. It could be either distance or meter.')


def _add_up_maintenance(totals: Proposal, columns: Columns) -> None:
    found = totals.columns
    by_key = {keys(header)[-1].removesuffix("cost"): header for header in columns.names if header}
    main = [keys(header)[-1].removesuffix("cost") for header in found.get("maintenance_cost", [])]
    parts = ("maintenance", "repairs", "repair") if main else ("parts", "labor", "outside", "sublet")
    summed = [by_key[part] for part in (*parts, "tires", "tyres") if part in by_key]
    if len(summed) > 1 and not _has_years_in_headers(columns) and set(main) <= set(parts):
        found["maintenance_cost"] = summed
        totals.caveats.append(f"Maintenance is taken as the sum of {', '.join(summed)}.")


def totals_by_header(totals: Proposal, columns: Columns, file_date: date, name: str = "") -> list[Proposal]:
    """Totals whose period is in their headers (`miles2020`), or is not given at all, and readings with no date."""
    if totals.is_complete:
        return [totals] if totals.columns.keys() & {*MEASURES, *_READINGS} else []
    vehicle = {"vehicle_id": totals.columns["vehicle_id"]}
    by_year = _for_each_year(vehicle, columns, measure_named(name))
    rest = {
        field: names
        for field, names in totals.columns.items()
        if field in (*MEASURES, *_READINGS) and not year_in(names[0])
    }
    readings = _undated_readings(columns) | {field: rest.pop(field) for field in _READINGS if field in rest}
    if by_year:
        for field in (field for field in _READINGS if field in readings and field not in by_year[-1].columns):
            by_year[-1].columns[field] = readings[field]
            by_year[-1].caveats.append(f'"{readings[field][0]}" is taken as the reading at the end of that year.')
        return by_year
    proposals = []
    if readings.keys() & set(_READINGS):
        caveat = "The readings have no date, so they take the file's. If that is wrong, write one under constants."
        proposals.append(Proposal(meters.KIND, vehicle | readings, {}, {"is_dated_by_file": True}, [caveat]))
    # A figure with no period may be for a year or a lifetime, so only a rate, or one that says so, is taken.
    if rest := {field: names for field, names in rest.items() if field == "availability" or "ytd" in key(names[0])}:
        period = {"period_start": file_date.replace(month=1, day=1), "period_end": file_date}
        caveat = f"The file gives no period, so it is taken as the year to {file_date}. Correct it in constants."
        proposals.append(Proposal(KIND, vehicle | rest, period, caveats=[caveat]))
    return proposals


def _undated_readings(columns: Columns) -> dict[str, list[str]]:
    found = columns.propose(meters.KIND).columns
    return {
        field: found[field]
        for field in (*_READINGS, "meter_unit")
        if field in found and key(found[field][0]) not in _TOO_VAGUE and not year_in(found[field][0])
    }


def _for_each_year(vehicle: dict[str, list[str]], columns: Columns, measure: str | None) -> list[Proposal]:
    """`measure` is what stands under a header that is only a year."""
    by_year = []
    for year in sorted({year for name in columns.names if (year := year_in(name))}):
        names = [name for name in columns.names if year_in(name) == year]
        meant = [measure if measure and not keys(name)[-1] else name for name in names]
        found = {
            field: [names[places[0]]]
            for field, places in headers.recognise(KIND, meant).items()
            if field in (*MEASURES, *_READINGS, "market_value")
        }
        if found:
            caveat = f"The year is from the headers, and is taken as the calendar year {year}."
            by_year.append(Proposal(KIND, vehicle | found, {"year": int(year)}, caveats=[caveat]))
            _settle_mileage(by_year[-1], columns)
    return by_year
