"""The period and the measures of a spreadsheet of totals."""

from datetime import date

from transforms.parsing import headers
from transforms.parsing.guessing.columns import Columns, Guess
from transforms.parsing.numbers import parse_numbers

MEASURES = ("distance", "maintenance_cost", "fuel_cost", "other_cost", "down_days", "availability")


def complete_totals(totals: Guess, columns: Columns, name: str) -> None:
    """What a yearly spreadsheet leaves unsaid: its year, its kind of mileage, and which costs add up."""
    found, is_in_headers = totals.columns, any(map(headers.year_in, columns.names))
    year = None if is_in_headers or not found.keys() & {"maintenance_cost", "fuel_cost"} else headers.year_in(name)
    # Beside a year in the name, a column of years is the model's, if no vehicle has two rows.
    is_models = "year" not in found or columns.values(found["year"][0]).n_unique() > 1
    if (
        year
        and is_models
        and "vehicle_id" in found
        and ("year" not in found or columns.are_unique(found["vehicle_id"][0]))
    ):
        found.pop("year", None)
        totals.constants["year"] = int(year)
        totals.doubts.append(f"The figures are taken to be for the calendar year {year}, from the name.")
    if "year" in found and headers.key(found["year"][0]) in ("fiscalyear", "fy"):
        totals.doubts.append("Fiscal years are taken as calendar years.")
    if "distance" in found and headers.key(header := found["distance"][0]) == "mileage":
        miles = parse_numbers(columns.values(header).str.replace_all("[.,](\\d{3})", "${1}"), ".")[0]
        has_period = "year" in found or totals.constants or "period_end" in found or "month" in found
        if "meter" not in found and (not has_period or 4 * (miles > 60_000).sum() > len(miles)):
            found["meter"] = found.pop("distance")
        what = "the distance in the period" if "distance" in found else "the odometer"
        totals.doubts.append(f'"{header}" is taken as {what}. It could be either distance or meter.')
    by_key = {headers.keys(header)[-1].removesuffix("cost"): header for header in columns.names if header}
    main = [headers.keys(header)[-1].removesuffix("cost") for header in found.get("maintenance_cost", [])]
    parts = ("maintenance", "repairs", "repair") if main else ("parts", "labor", "outside", "sublet")
    summed = [by_key[key] for key in (*parts, "tires", "tyres") if key in by_key]
    if len(summed) > 1 and not is_in_headers and set(main) <= set(parts):
        found["maintenance_cost"] = summed
        totals.doubts.append(f"Maintenance is taken as the sum of {', '.join(summed)}.")


def totals_by_header(totals: Guess, columns: Columns, file_date: date) -> list[Guess]:
    """Totals whose period is in their headers (`miles2020`), or is not given at all."""
    if not headers.missing_fields("totals", {*totals.columns, *totals.constants}):
        return [totals] if totals.columns.keys() & {*MEASURES, "meter"} else []
    key = {"vehicle_id": totals.columns["vehicle_id"]}
    by_year = []
    for year in sorted({year for name in columns.names if (year := headers.year_in(name))}):
        names = [name for name in columns.names if headers.year_in(name) == year]
        found = {
            f: [names[places[0]]]
            for f, places in headers.recognise("totals", names).items()
            if f in (*MEASURES, "meter", "market_value")
        }
        if found:
            doubt = f"The year is from the headers, and is taken as the calendar year {year}."
            by_year.append(Guess("totals", key | found, {"year": int(year)}, doubts=[doubt]))
    rest = {
        f: names for f, names in totals.columns.items() if f in (*MEASURES, "meter") and not headers.year_in(names[0])
    }
    if by_year:
        if "meter" in rest and "meter" not in by_year[-1].columns:
            by_year[-1].columns["meter"] = rest["meter"]
            by_year[-1].doubts.append(f'"{rest["meter"][0]}" is taken as the reading at the end of that year.')
        return by_year
    if list(rest) == ["meter"]:
        rest |= {f: names for f, names in columns.guess("meters").columns.items() if f == "meter_unit"}
        doubt = f"The readings have no date, so they are dated {file_date}, the file's date. Correct it in constants."
        return [Guess("meters", key | rest, {"date": file_date}, doubts=[doubt])]
    # A figure with no period may be for a year or a lifetime, so only a rate, or one that says so, is taken.
    rest = {f: names for f, names in rest.items() if f in ("availability", "meter") or "ytd" in headers.key(names[0])}
    if not rest:
        return []
    period = {"period_start": file_date.replace(month=1, day=1), "period_end": file_date}
    return [
        Guess(
            "totals",
            key | rest,
            period,
            doubts=[f"The file gives no period, so it is taken as the year to {file_date}. Correct it in constants."],
        )
    ]
