"""Reading one field from its column: its form, the file's conventions, and its unit."""

import re
from functools import cached_property, reduce
from operator import add

import polars as pl

from transforms.parsing import choices, currencies, dates, numbers, units, vocabulary
from transforms.parsing.cells import Refused, Sheet, folded, known, on_distinct, trimmed
from transforms.parsing.decimal_marks import DecimalMarks
from transforms.parsing.headers import Layout, form_of, key, phrase, recognise
from transforms.settings import Settings, Source

_LAB_UNITS = r"^(ppm|%|cst|mg/kg|mg ?koh/g|abs/cm|h|hrs?|hours|mi|miles|km)$"
_MEASURED_FORMS = ("distance", "volume", "hours", "days")
_PLANNED_YEARS = 30
"""A retirement may be planned, so its two-digit year may lie this far ahead."""
_PLANNED_FIELDS = ("retired_date", "replacement_year", "fiscal_year", "delivery_date")
_LONGEST_USUAL_LIFE_YEARS = 35
"""Hardly any fleet plans to keep its usual vehicle for longer, whereas 36 months is a common lease."""
_LEAST_METRES = 500_000
"""Most odometers are past this in metres, and few reach it in miles."""
_SAMPLE_ROWS = 50
_IS_END = {"period_end": True, "period_start": False, "month": False, "in_service_date": False}
"""The fields that may be a bare month or year, and whether that means its last day."""
EXPECTED = {
    "day": "a date",
    "moment": "a date and time",
    "year": "a year",
    "flag": "yes or no",
    "hours": "a length of time",
    "days": "a length of time",
    "unit": "a known value",
    "life": "a number of years or months",
    "choice": "a known value",
}


def _written_as_sum(amounts: list[pl.Series]) -> pl.Series:
    parts = pl.DataFrame([known(amount) for amount in amounts])
    return parts.select(pl.concat_str(pl.all(), separator=" + ", ignore_nulls=True).replace("", None)).to_series()


def _with_clock(days: pl.Series, times: pl.Series) -> pl.Series:
    """A column of dates and one of times of day, as one text."""
    day = known(days).str.replace(r"[ T]00:00(:00)?$", "")
    serial = day.str.extract(r"^(\d{5})$").cast(pl.Int32)
    day = (serial - dates.SERIAL_OF_1970).cast(pl.Date).cast(pl.String).fill_null(day)
    return (day + " " + dates.clock_text(times)).fill_null(day)


def _analyte(name: str | None) -> str | None:
    """By the name that its own column would have."""
    if name is None:
        return None
    usual = recognise("oil", [name]).keys() & vocabulary.ANALYTES.keys()
    return usual.pop() if usual else phrase(re.sub(r"\(.*\)", "", name)).replace(" ", "_") or name


class FieldReader:
    """Reads the fields of `body`, the rows of a sheet below its header."""

    def __init__(
        self,
        sheet: Sheet,
        layout: Layout,
        body: pl.DataFrame,
        source: Source,
        settings: Settings,
        this_year: int,
    ) -> None:
        self._decimal_marks = DecimalMarks(sheet, layout, body, source, settings.fleet.currency)
        self.layout = layout
        self._body = body
        self.source = source
        self.settings = settings
        self._this_year = this_year
        self.names = [*layout.columns, *source.constants]
        self.units: dict[str, pl.Series] = {}
        """The unit of each row, for fields that had any other than the fleet's."""
        self.sizes: dict[str, pl.Series] = {}
        """What each row of those fields was multiplied by."""
        self._currency_in_cells: pl.Series | None = None
        self.is_life_in_months = False
        """Lives had no unit, and were taken as months from their size."""
        self._texts: dict[str, pl.Series] = {}

    def form(self, field: str) -> vocabulary.Form:
        return form_of(self.source.kind, field)

    def unit_of(self, field: str) -> pl.Series:
        """Each row's unit as written, or NULL."""
        return self.units.get(field, pl.Series(dtype=pl.String).clear(self._body.height))

    def currency(self) -> pl.Series | None:
        """Each row's currency, from its amounts, or else their header or a column. Call it after reading them."""
        headers = (self.layout.header(field) for field in self.names if self.form(field) == "money")
        stated = [] if self._currency_in_cells is None else [self._currency_in_cells]
        if code := next(filter(None, map(currencies.in_header, headers)), None):
            stated.append(pl.repeat(code, self._body.height, eager=True))
        if "currency" in self.names:
            stated.append(self.text("currency"))
        home = currencies.code_of(self.settings.fleet.currency)
        return reduce(pl.Series.fill_null, (currencies.codes(each, home) for each in stated)) if stated else None

    def product_is(self, pattern: str) -> pl.Series:
        if "product" not in self.names:
            return pl.repeat(False, self._body.height, eager=True)
        return on_distinct(self.text("product"), lambda names: folded(names).str.contains(pattern)).fill_null(False)

    def text(self, field: str) -> pl.Series:
        if field not in self._texts:
            self._texts[field] = self._text(field)
        return self._texts[field]

    def _text(self, field: str) -> pl.Series:
        if field in self.source.constants:
            return pl.repeat(self.source.constants[field], self._body.height, eager=True)
        text, *others = (self._body.to_series(place) for place in self.layout.columns[field])
        if others and self.form(field) == "money":
            text = _written_as_sum([text, *others])
        elif others:
            text = _with_clock(text, others[0])
        elif field == "month" and "year" in self.names:
            text = dates.with_year(text, self.read("year"), self.source.year_start_month)
        if replacements := self.source.values.get(field):
            table = {old.strip().lower(): new for old, new in replacements.items()}
            text = (
                text.fill_null("")
                .str.strip_chars()
                .str.to_lowercase()
                .replace_strict(table, default=text, return_dtype=pl.String)
            )
        return text

    def read(self, field: str) -> pl.Series:
        """The field's values, NULL where blank or unreadable."""
        try:
            return self._read(field, self.text(field)).alias(field)
        except Refused as refusal:
            raise Refused(f'in column "{self.layout.header(field) or field}", {refusal}') from None

    def _read(self, field: str, text: pl.Series) -> pl.Series:
        match self.form(field):
            case "id":
                return self._id(text)
            case "text" if field == "analyte":
                return on_distinct(text, lambda names: pl.Series(map(_analyte, known(names)), dtype=pl.String))
            case "text" | "product":
                return trimmed(text)
            case "day" | "moment":
                return self._moment(field, text)
            case "year":
                return dates.parse_years(text, self._latest_year(field))
            case "life":
                return self._life(field, text)
            case "flag":
                return choices.flags(text)
            case "choice" | "unit":
                return self._choice(field, text)
            case "money" if len(self.layout.columns.get(field, ())) > 1:
                return self._sum(field)
            case _:
                return self._quantity(field, text)

    def _latest_year(self, field: str) -> int:
        return self._this_year + (_PLANNED_YEARS if field in _PLANNED_FIELDS else 0)

    def _life(self, field: str, text: pl.Series) -> pl.Series:
        """In years, from the cell's unit, or else the source's or the header's."""
        value, written = self._numbers(field, text)
        stated = self.source.life_unit or self.layout.unit(field, set(units.YEARS))
        bare = value if written is None else value.filter(written.is_null())
        if stated is None and numbers.median(bare.filter(bare > 0)) > _LONGEST_USUAL_LIFE_YEARS:
            self.is_life_in_months = True
            stated = "months"
        if written is None:
            return value * units.YEARS[stated or "years"]
        unit = choices.unit_names(written).fill_null(stated or "years")
        return value * unit.replace_strict(units.YEARS, default=None, return_dtype=pl.Float64)

    def _sum(self, field: str) -> pl.Series:
        """Several columns of money added up; NULL if any is unreadable."""
        texts = [known(self._body.to_series(place)) for place in self.layout.columns[field]]
        parts = [
            self._quantity(field, text).zip_with(text.is_not_null(), pl.zeros(len(text), eager=True)) for text in texts
        ]
        return reduce(add, parts).round(4).set(self.text(field).is_null(), None)

    @staticmethod
    def _id(text: pl.Series) -> pl.Series:
        if not text.str.contains(r"""^[\s'=\u{200b}\u{feff}]|[\s\u{200b}]$|\.0$|^$|^(NULL|null|N/A|n/a|#N/A)$""").any():
            return text
        # Spreadsheets guard leading zeros with ="007" or '007, and data frames turn 7 into 7.0.
        text = trimmed(text).str.replace(r"""^(?:="(.*)"|'(\d+)|(\d+)\.0)$""", "${1}${2}${3}")
        return text.replace(["NULL", "null", "N/A", "n/a", "#N/A", ""], None)

    @cached_property
    def _date_order(self) -> str | None:
        columns = [self.text(field) for field in self.layout.columns if self.form(field) in ("day", "moment")]
        return (
            dates.evident_order(pl.concat([c.alias("") for c in columns]), self._this_year)
            if len(columns) > 1
            else None
        )

    def _moment(self, field: str, text: pl.Series) -> pl.Series:
        is_day = self.form(field) == "day"
        is_written_in_full = text.head(_SAMPLE_ROWS).str.contains(r"^\d{4}-").all()
        moments = dates.parse_moments(
            text,
            self._latest_year(field),
            date_format=None if field in self.source.constants else self.source.date_format,
            order_elsewhere=None if is_written_in_full else self._date_order,
            timezone=self.settings.schedule.timezone,
            is_end=_IS_END.get(field),
            offset=None if is_day else self._lowest_offset,
        )
        return moments.dt.date() if is_day else moments

    @cached_property
    def _lowest_offset(self) -> int | None:
        columns = [self.text(field).alias("") for field in self.layout.columns if self.form(field) == "moment"]
        return dates.lowest_offset(pl.concat(columns)) if columns else None

    def _choice(self, field: str, text: pl.Series) -> pl.Series:
        if field == "work_type":
            return choices.work_types(text)
        if field == "is_retired":
            return choices.is_retired(text, self.layout.header(field))
        if field == "decision":
            return choices.decisions(text)
        if field == "condition":
            return choices.conditions(text).fill_null(self._quantity(field, text))
        return choices.unit_names(text)

    def _numbers(self, field: str, text: pl.Series) -> tuple[pl.Series, pl.Series | None]:
        if self.source.decimal != "," and (plain := numbers.if_plain(text)) is not None:
            return plain, None
        return numbers.parse_numbers(text, self._decimal_marks.of(field, text))

    def _quantity(self, field: str, text: pl.Series) -> pl.Series:
        form = self.form(field)
        header = self.layout.header(field)
        value, written = self._numbers(field, text)
        if form in _MEASURED_FORMS:
            return self._converted(field, form, value, written, text)
        if written is not None:
            allowed = written.str.contains({"money": currencies.WRITTEN, "share": "^%$"}.get(form, _LAB_UNITS))
            value = value.set(~allowed.fill_null(True), None)
            if form == "money":
                signs = written.set(~allowed.fill_null(True), None)
                earlier = self._currency_in_cells
                self._currency_in_cells = signs if earlier is None else earlier.fill_null(signs)
        if form == "money" and re.search(r"(?i)\(p\)|pence|\bcents\b|¢|\b[cp] ?/ ?(l|gal|kwh)|\bcpl\b", header):
            return value / 100
        if form == "share":
            has_sign = written is not None and written.eq("%").any()
            is_percent = has_sign or "%" in header or (value > 1).sum() > value.count() / 2
            return value / 100 if is_percent else value
        if field == "fuel_economy":
            return self._fuel_economy(value, header)
        return value

    def _fuel_economy(self, value: pl.Series, header: str) -> pl.Series:
        """In the fleet's units, from those that the header names."""
        fleet = self.settings.fleet
        litres_per_gallon = units.factors("volume", fleet)["gallon"] * units.litres(fleet)
        km_per_litre = {
            "l100km": 100 / value.replace(0, None),
            "kml": value,
            "kpl": value,
            "mpg": value * units.KM_PER_MILE / litres_per_gallon,
        }
        for name, converted in km_per_litre.items():
            if name in key(header):
                return (converted * units.litres(fleet) / units.kilometres(fleet)).round(6)
        return value

    def _converted(
        self, field: str, form: str, value: pl.Series, written: pl.Series | None, text: pl.Series
    ) -> pl.Series:
        """Into the fleet's unit, from the cell's, or else the row's, the source's or the header's."""
        source = self.source
        sizes = units.factors(form, self.settings.fleet)
        stated = {"distance": source.distance_unit, "volume": source.volume_unit}.get(form, source.duration_unit)
        stated_unit = stated or self.layout.unit(field, set(sizes))
        unit = None if written is None else choices.unit_names(written)
        column = {"distance": "meter_unit", "volume": "unit"}.get(form)
        if column in self.names:
            unit = self.read(column) if unit is None else unit.fill_null(self.read(column))
        if form == "distance":
            unit = self._distance_units(field, value, unit, is_stated=stated_unit is not None)
        if form == "volume" and "product" in self.names:
            unit = self._with_charging(unit)
        if stated_unit:
            unit = pl.repeat(stated_unit, len(value), eager=True) if unit is None else unit.fill_null(stated_unit)
        if unit is not None:
            self.units[field] = unit
            size = unit.fill_null("").replace_strict(sizes | {"": 1.0}, default=None, return_dtype=pl.Float64)
            if form == "volume":
                is_hydrogen = self.product_is(r"hydrogen|\bh(2|35|70)\b") & unit.is_in(["kg", "lb"]).fill_null(False)
                size = (size * units.HYDROGEN_OVER_GAS).zip_with(is_hydrogen, size)
            self.sizes[field] = size
            value = (value * size).round(6)
        if form in ("hours", "days") and value.null_count() > text.null_count():
            value = value.fill_null(numbers.parse_clock_hours(text.set(value.is_not_null(), None)) * sizes["hours"])
        return value

    def _distance_units(
        self, field: str, value: pl.Series, unit: pl.Series | None, is_stated: bool
    ) -> pl.Series | None:
        """With "m" settled by the size of the values, and without names for the meter that say nothing of its unit."""
        in_header = not is_stated and phrase(self.layout.header(field)).rpartition(" ")[2] in units.METRES_OR_MILES
        if unit is None and not in_header:
            return None
        unit = pl.Series(dtype=pl.String).clear(len(value)) if unit is None else unit
        is_m = unit.is_in(units.METRES_OR_MILES).fill_null(in_header)
        says_metres = re.search(r"\(m\)|(?i:(odometer|distance)[\W_]*(in.)?meters)", self.layout.header(field))
        is_metres = bool(says_metres) or numbers.median(value.filter(is_m)) > _LEAST_METRES
        meant = {"meters": "metres", "m": "metres" if is_metres else "mi"}
        unit = unit.replace(meant | dict.fromkeys(units.ODOMETERS))
        return unit.fill_null("metres") if in_header and is_metres else unit

    def _with_charging(self, unit: pl.Series | None) -> pl.Series | None:
        """Electricity is in kWh, even in a column of gallons."""
        is_charge = self.product_is(vocabulary.ELECTRICITY) & ~self.product_is(vocabulary.NOT_ELECTRICITY)
        if not is_charge.any():
            return unit
        unit = pl.Series(dtype=pl.String).clear(len(is_charge)) if unit is None else unit
        return unit.set(is_charge & unit.is_in(units.LIQUID).fill_null(True), "kwh")
