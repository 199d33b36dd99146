"""Reading each field from its column, as the reading says."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from datetime import date
from functools import reduce
from operator import add
from typing import Any, NamedTuple, TypeVar

import polars as pl

from transforms.parsing import choices, currencies, dates, numbers, units
from transforms.parsing.cells import Refused, Sheet, folded, known, on_distinct, trimmed
from transforms.parsing.kind import Form
from transforms.parsing.reading import FieldColumn, Reading
from transforms.settings import Settings, Source

_LAB_UNITS = r"^(ppm|%|cst|mg/kg|mg ?koh/g|abs/cm|h|hrs?|hours|mi|miles|km)$"
_UNIT_FIELDS = {"distance": "meter_unit", "volume": "unit"}
"""For a form, the field that may name each row's unit."""
_PLANNED_YEARS = 30
"""A retirement may be planned, so its two-digit year may lie this far ahead."""
_CONSTANT = FieldColumn((), "setting", decimal_mark=".")
T = TypeVar("T")


@dataclass(frozen=True)
class Origin:
    """Where a table came from, and for which fleet."""

    label: str
    """The file, with the sheet or archive member where it has several."""
    file_date: date
    settings: Settings
    this_year: int


class Measured(NamedTuple):
    """Amounts in the fleet's unit."""

    values: pl.Series
    units: pl.Series | None = None
    """Each row's unit or currency as written, if any row has one."""
    sizes: pl.Series | None = None
    """What each row was multiplied by."""


@dataclass(frozen=True)
class FieldReader:
    """Reads `body`, the rows below a header. What is parsed while a reading is settled is not parsed again."""

    reading: Reading
    body: Sheet
    origin: Origin
    _parsed: dict[tuple[object, ...], Any] = field(default_factory=dict)

    @property
    def source(self) -> Source:
        return self.reading.source

    def under(self, reading: Reading) -> "FieldReader":
        return replace(self, reading=reading)

    def has(self, name: str) -> bool:
        return name in self.reading.columns or name in self.source.constants

    def form(self, name: str) -> Form:
        return self.reading.kind.field(name).form

    def column(self, name: str) -> FieldColumn:
        return self.reading.columns.get(name, _CONSTANT)

    def cells(self, place: int) -> pl.Series:
        return self.body.cells.to_series(place)

    def on_every_row(self, value: str | bool | None) -> pl.Series:
        dtype = pl.Boolean if isinstance(value, bool) else pl.String
        return pl.repeat(value, self.body.cells.height, dtype=dtype, eager=True)

    def _once(self, make: Callable[[], T], *key: object) -> T:
        if key not in self._parsed:
            self._parsed[key] = make()
        found: T = self._parsed[key]
        return found

    def marked(self, meaning: str) -> pl.Series:
        """Whether each row has a value with this meaning."""
        rows = self.on_every_row(False)
        for mark in self.reading.marks:
            if mark.meaning == meaning:
                rows |= self.cells(mark.place).is_in(mark.values).fill_null(False)
        return rows

    def product_is(self, pattern: str) -> pl.Series:
        if not self.has("product"):
            return self.on_every_row(False)
        return on_distinct(self.text("product"), lambda names: folded(names).str.contains(pattern)).fill_null(False)

    def text(self, name: str) -> pl.Series:
        return self._once(lambda: self._text(name), "text", name, self.column(name).places)

    def _text(self, name: str) -> pl.Series:
        if name in self.source.constants:
            return self.on_every_row(self.source.constants[name])
        text, *others = map(self.cells, self.column(name).places)
        if others and self.form(name) == "money":
            text = numbers.written_as_sum([text, *others])
        elif others:
            text = dates.with_clock(text, others[0])
        elif name == "month" and self.has("year"):
            text = dates.with_year(text, self.read("year"), self.source.year_start_month)
        return self.replaced(name, text)

    def replaced(self, name: str, text: pl.Series) -> pl.Series:
        """With the source's `values` for a field put in."""
        table = {old.strip().lower(): new for old, new in self.source.values.get(name, {}).items()}
        if not table:
            return text
        written = text.fill_null("").str.strip_chars().str.to_lowercase()
        return written.replace_strict(table, default=text, return_dtype=pl.String)

    def read(self, name: str) -> pl.Series:
        """The field's values, NULL where blank or unreadable."""
        try:
            return self._once(lambda: self._read(name).alias(name), "values", name, self.column(name))
        except Refused as refusal:
            raise Refused(f'in column "{self.reading.header(name) or name}", {refusal}') from None

    def _read(self, name: str) -> pl.Series:
        declared = self.reading.kind.field(name)
        if declared.parse:
            return declared.parse(self, name)
        text = self.text(name)
        if declared.words:
            return declared.words(text)
        match declared.form:
            case "id":
                return choices.ids(text)
            case "text" | "product":
                return trimmed(text)
            case "day" | "moment":
                return self._moments(name)
            case "year":
                return dates.parse_years(text, self._latest_year(name))
            case "flag":
                return choices.flags(text)
            case "choice" | "unit":
                return choices.unit_names(text)
            case _:
                return self.measured(name).values

    def _latest_year(self, name: str) -> int:
        return self.origin.this_year + _PLANNED_YEARS * self.reading.kind.field(name).may_be_planned

    def written_dates(self, name: str) -> dates.Written:
        bare_period = self.reading.kind.field(name).bare_period
        is_end = None if bare_period is None else bare_period == "end"
        written = dates.Written(self.text(name), self._latest_year(name), is_end)
        return self._once(lambda: written, "dates", name, self.column(name).places)

    def _moments(self, name: str) -> pl.Series:
        is_day = self.form(name) == "day"
        moments = self.written_dates(name).moments(
            date_format=None if name in self.source.constants else self.source.date_format,
            order=self.column(name).date_order,
            timezone=self.origin.settings.schedule.timezone,
            offset=None if is_day else self._once(self._lowest_offset, "offset"),
        )
        return moments.dt.date() if is_day else moments

    def _lowest_offset(self) -> int | None:
        columns = [self.text(name).alias("") for name in self.reading.columns if self.form(name) == "moment"]
        return dates.lowest_offset(pl.concat(columns)) if columns else None

    def plain_numbers(self, name: str) -> pl.Series | None:
        """A column of bare numbers whose decimal mark is beyond doubt."""
        return self._once(lambda: numbers.if_plain(self.text(name)), "plain", name, self.column(name).places)

    def numbers(self, name: str) -> tuple[pl.Series, pl.Series | None]:
        """As written, with the units or currencies beside them, if any."""
        column = self.column(name)
        mark = column.decimal_mark or "."
        if mark == "." and (plain := self.plain_numbers(name)) is not None:
            return plain, None
        return self._once(lambda: numbers.parse_numbers(self.text(name), mark), "numbers", name, column.places, mark)

    def measured(self, name: str) -> Measured:
        return self._once(lambda: self._measured(name), "measured", name, self.column(name))

    def unit_of(self, name: str) -> pl.Series:
        """Each row's unit as written, or NULL."""
        written = self.measured(name).units if self.has(name) else None
        return self.on_every_row(None) if written is None else written

    def _measured(self, name: str) -> Measured:
        form = self.form(name)
        column = self.column(name)
        if form == "money" and len(column.places) > 1:
            return self._sum(column, self.text(name))
        if form in units.DIMENSIONS:
            return self._converted(name)
        measured = _without_strange_units(form, column, *self.numbers(name))
        if form == "economy":
            return Measured(units.fuel_economy(measured.values, column.unit, self.origin.settings.fleet))
        return measured

    def _sum(self, column: FieldColumn, text: pl.Series) -> Measured:
        """Several columns of money added up; NULL if any is unreadable."""
        amounts = []
        signs = self.on_every_row(None)
        for cells in (known(self.cells(place)) for place in column.places):
            mark = numbers.decimal_evidence(cells).mark or column.decimal_mark or "."
            part = _without_strange_units("money", column, *numbers.parse_numbers(cells, mark))
            amounts.append(part.values.set(cells.is_null(), 0))
            signs = signs if part.units is None else signs.fill_null(part.units)
        return Measured(reduce(add, amounts).round(4).set(text.is_null(), None), signs if signs.count() else None)

    def written_units(self, name: str) -> pl.Series | None:
        """From each cell, or else from its row."""
        in_cells = self.numbers(name)[1]
        unit = None if in_cells is None else choices.unit_names(in_cells)
        unit_field = _UNIT_FIELDS.get(self.form(name), "")
        if not self.has(unit_field):
            return unit
        return self.read(unit_field) if unit is None else unit.fill_null(self.read(unit_field))

    def _converted(self, name: str) -> Measured:
        form = self.form(name)
        sizes = units.factors(form, self.origin.settings.fleet)
        measured = Measured(self.numbers(name)[0])
        if (unit := self._units(name)) is not None:
            size = unit.fill_null("").replace_strict(sizes | {"": 1.0}, default=None, return_dtype=pl.Float64)
            if form == "volume":
                is_hydrogen = self.product_is(choices.HYDROGEN) & unit.is_in(["kg", "lb"]).fill_null(False)
                size = (size * units.HYDROGEN_OVER_GAS).zip_with(is_hydrogen, size)
            measured = Measured((measured.values * size).round(6), unit, size)
        text = self.text(name)
        if form in ("hours", "days") and measured.values.null_count() > text.null_count():
            by_clock = numbers.parse_clock_hours(text.set(measured.values.is_not_null(), None)) * sizes["hours"]
            return measured._replace(values=measured.values.fill_null(by_clock))
        return measured

    def _units(self, name: str) -> pl.Series | None:
        column = self.column(name)
        unit = self.written_units(name)
        if unit is not None and self.form(name) == "distance":
            unit = unit.replace({"meters": "metres", "m": column.m_means} | dict.fromkeys(units.ODOMETERS))
        if self.form(name) == "volume" and self.has("product"):
            unit = self._with_charging(unit)
        if column.unit:
            return self.on_every_row(column.unit) if unit is None else unit.fill_null(column.unit)
        return unit

    def _with_charging(self, unit: pl.Series | None) -> pl.Series | None:
        """Electricity is in kWh, even in a column of gallons."""
        is_charge = self.product_is(choices.ELECTRICITY) & ~self.product_is(choices.NOT_ELECTRICITY)
        if not is_charge.any():
            return unit
        unit = self.on_every_row(None) if unit is None else unit
        return unit.set(is_charge & unit.is_in(units.LIQUID).fill_null(True), "kwh")

    def currency(self) -> pl.Series | None:
        """Each row's currency, from its amounts, or else their header or a column."""
        amounts = [name for name in self.reading.fields if self.form(name) == "money"]
        stated = [signs for name in amounts if (signs := self.measured(name).units) is not None]
        if code := next(filter(None, (currencies.in_header(self.reading.header(name)) for name in amounts)), None):
            stated.append(self.on_every_row(code))
        if self.has("currency"):
            stated.append(self.text("currency"))
        home = currencies.code_of(self.origin.settings.fleet.currency)
        return reduce(pl.Series.fill_null, (currencies.codes(each, home) for each in stated)) if stated else None


def _without_strange_units(form: Form, column: FieldColumn, values: pl.Series, written: pl.Series | None) -> Measured:
    """For numbers that are not converted. One with an unknown word beside it is unreadable."""
    values = values / 100 if column.unit in ("cents", "percent") else values
    if written is None:
        return Measured(values)
    is_strange = ~written.str.contains({"money": currencies.WRITTEN, "share": "^%$"}.get(form, _LAB_UNITS))
    is_strange = is_strange.fill_null(False)
    return Measured(values.set(is_strange, None), written.set(is_strange, None))
