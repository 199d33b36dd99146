"""Dates and times in every usual spelling."""

import re
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property

import polars as pl

from transforms.parsing.cells import Refused, folded, known, on_distinct, spread
from transforms.parsing.numbers import parse_clock_hours

_MONTH_NAMES = (
    "jan january janv janvier januar ene enero janeiro gen gennaio januari",
    "feb february fev fevr fevrier februar febrero fevereiro febbraio februari",
    "mar march mars marz mrz marzo marco maart mrt",
    "apr april avr avril abr abril aprile",
    "may mai mayo maio mag maggio mei",
    "jun june juin juni junio junho giu giugno",
    "jul july juil juillet juli julio julho lug luglio",
    "aug august aout ago agosto augustus",
    "sep sept september septembre septiembre set setembro settembre",
    "oct october octobre okt oktober octubre out outubro ott ottobre",
    "nov november novembre noviembre novembro",
    "dec december decembre dez dezember dic diciembre dezembro dicembre",
)
MONTHS = {name: number for number, names in enumerate(_MONTH_NAMES, 1) for name in names.split()}
_FILLER = r"\b(mon|tues?|wed(nes)?|thu(rs?)?|fri|sat(ur)?|sun)(day)?\b\.?|\b(of|de|at|the)\b|^'"
_TIME = (
    r"(?:^|[t _]|, )(?<hour>\d{1,2})(?:[:h](?<minute>\d\d)(?::(?<second>\d\d)(?:[.,]\d+)?)?"
    r" ?(?<half>[ap])?| ?(?<whole_half>[ap]))"
    r"(?:\.? ?m\.?)? ?(?:(?<utc>z|utc|gmt)|[a-z]{1,3}[sd]?t)? ?(?:(?<east>[+-]\d\d?):?(?<east_minutes>\d\d)?)?$"
)
SERIAL_OF_1970 = 25569
"""Excel's number for 1970-01-01."""
FIRST_YEAR = 1901
LAST_YEAR = 2150
"""A date outside these years is a typo, or a database's way to write none."""
_PACKED_YEARS = (1950, 2099)
"""Eight digits are a date only within these years, which keeps 20122019 from being read year first."""
_SECONDS_PER_DAY = 86_400
_SAMPLE_ROWS = 20
"""Enough to tell whether a whole column is worth trying in one spelling."""
_VOTES_PER_DISSENT = 4
"""An order of day and month needs this many values for each one against it, which is then a typo."""
_FEWEST_TO_SHOW_A_SWAP = 8
"""Fewer dates could fall on either side of the 12th by chance."""
_ORDERS = {"dmy": "%d/%m/%Y", "mdy": "%m/%d/%Y", "ymd": "%y/%m/%d"}
NO_DATE = (
    r"^(0+|9999|0000-00-00|00/00/0000|(1899|9999|1753|0001)-\d\d-\d\d|1900-01-01"
    r"|0?1/0?[01]/1900|12/3[01]/(1899|9999)|31/12/9999)([ T].*)?$"
)
"""What databases write in a date column that may not be empty."""


def _date(year: pl.Expr, month: pl.Expr, day: pl.Expr) -> pl.Expr:
    return pl.format("{}-{}-{}", year, month, day).str.to_date("%Y-%m-%d", strict=False)


def full_year(year: pl.Expr, this_year: int) -> pl.Expr:
    """A two-digit year is the latest one that is no later than next year."""
    return pl.when(year < 100).then(this_year + 1 - (this_year + 1 - year) % 100).otherwise(year)


def parse_years(text: pl.Series, this_year: int) -> pl.Series:
    """From `2027`, `FY27`, `2026-27` or a date. A fiscal year is named for the year in which it ends."""

    def parse(values: pl.Series) -> pl.Series:
        bare = folded(known(values)).str.replace_all(r"fiscal|year|\b[fcm]y|fy\b|['\u2019 ]|[.,]0+$", "")
        cell = pl.col("cell")
        span = cell.str.extract_groups(r"^(?<first>\d{4}|\d\d)[-/\u2013](?<last>\d{4}|\d\d)$")
        following = span.struct["first"].cast(pl.Int32) + 1
        year = pl.coalesce(
            cell.str.extract(r"^([1-8]\d{3}|\d\d)$").cast(pl.Int32),
            pl.when(following % 100 == span.struct["last"].cast(pl.Int32) % 100).then(following),
            cell.str.extract(r"^(\d{4})-\d\d-\d\d").cast(pl.Int32),
            cell.str.extract(r"^\d\d?[-/.]\w{1,3}[-/.](\d{4})$").cast(pl.Int32),
        )
        is_year = ~cell.str.contains(NO_DATE) | (cell == "00")
        return bare.to_frame("cell").select(pl.when(is_year).then(full_year(year, this_year))).to_series()

    return on_distinct(text, parse)


def with_year(months: pl.Series, years: pl.Series, start_month: int) -> pl.Series:
    """A month that is only a name or a number, as its first day in the year beside it."""
    bare = folded(known(months))
    number = bare.replace_strict(MONTHS, default=None).fill_null(bare.str.extract(r"^(\d\d?)$").cast(pl.Int64))
    year = years - ((number >= start_month) & (start_month > 1))
    return (year.cast(pl.String) + "-" + number.cast(pl.String).str.zfill(2) + "-01").fill_null(months)


def _number(name: str) -> pl.Expr:
    return pl.col(name).cast(pl.Int64, strict=False)


def _month_named(word: pl.Expr) -> pl.Expr:
    return word.replace_strict(MONTHS, default=None, return_dtype=pl.Int64)


def _tidy(values: pl.Series) -> pl.Series:
    """Without weekdays, small words and ordinal endings, and with colons in a packed time."""
    return (
        folded(known(values))
        .str.replace_all(_FILLER, " ")
        .str.replace_all(r"(\d)(st|nd|rd|th|er)\b", "${1}")
        .str.replace_all(r"\s+", " ")
        .str.strip_chars(" ,")
        .str.replace(r"^(\d{8})[t ]?(\d\d)(\d\d)(\d\d)?(z|[+-]\d{4})?$", "${1} ${2}:${3}:${4}${5}")
        .str.replace(r":(z|[+-]\d{4})?$", "${1}")
    )


def _split_off_time(text: pl.Series) -> pl.DataFrame:
    """The `day` as text, the `seconds` into it, and the `offset` from UTC in minutes."""
    half = pl.coalesce("half", "whole_half")
    hour = pl.when(half.is_null()).then(_number("hour")).otherwise(_number("hour") % 12 + 12 * (half == "p"))
    seconds = hour * 3600 + _number("minute").fill_null(0) * 60 + _number("second").fill_null(0)
    is_bad_time = (seconds > _SECONDS_PER_DAY) | (_number("minute") > 59) | (_number("second") > 60)
    sign = pl.when(pl.col("east").str.starts_with("-")).then(-1).otherwise(1)
    offset = _number("east") * 60 + _number("east_minutes").fill_null(0) * sign
    clock = text.str.extract_groups(_TIME).struct.unnest()
    return clock.select(
        day=text.str.replace(_TIME, "").str.strip_chars(" ,."),
        seconds=seconds,
        offset=pl.coalesce(offset, pl.when(pl.col("utc").is_not_null()).then(0)),
        is_bad_time=is_bad_time.fill_null(False),
    )


def _three_parts(day: pl.Expr) -> pl.Expr:
    """The columns `a`, `b` and `c`, in the order written."""
    gap = r"[-/., _\p{Han}]"
    return (
        day.str.replace_all(r"([a-z]+)", " ${1} ")
        .str.strip_chars()
        .str.extract_groups(rf"^(?<a>\d{{1,4}}|[a-z]+){gap}+(?<b>\d{{1,2}}|[a-z]+){gap}+(?<c>\d{{1,4}})\p{{Han}}?$")
        .struct.unnest()
    )


def _packed(day: pl.Expr, pattern: str) -> pl.Expr:
    parsed = day.str.extract(r"^(\d{8})$").str.to_date(pattern, strict=False)
    return pl.when(parsed.dt.year().is_between(*_PACKED_YEARS)).then(parsed)


def _edge_of_period(day: pl.Expr, is_end: bool) -> pl.Expr:
    """The first or last day of a bare month or year."""
    year = day.str.extract(r"(?:^|\D)(\d{4})(?:\D|$)")
    rest = day.str.replace(r"\d{4}", "").str.strip_chars("-/., ")
    written_month = pl.coalesce(_month_named(rest), rest.cast(pl.Int64, strict=False))
    month = pl.when(rest == "").then(12 if is_end else 1).otherwise(written_month.abs())
    first = _date(year, month, pl.lit(1))
    return first.dt.month_end() if is_end else first


def _dissect(values: pl.Series, this_year: int, is_end: bool | None) -> pl.DataFrame:
    """Each value's time of day and offset, and its day: `certain`, or else under each order of its parts."""
    day = pl.col("day")
    parts = _split_off_time(_tidy(values)).with_columns(_three_parts(day))
    a, b, c = (_number(name) for name in "abc")
    year_first = full_year(a, this_year)
    year_last = pl.when(pl.col("c").str.len_chars() % 2 == 0).then(full_year(c, this_year))
    serial = day.str.extract(r"^([1-7]\d{4}(?:[.,]\d+)?)$").str.replace(",", ".").cast(pl.Float64)
    serial_seconds = (serial % 1 * _SECONDS_PER_DAY).round().cast(pl.Int64)
    epoch = day.str.extract(r"^([12]\d{9})(?:\d{3})?$").cast(pl.Int64)
    certain = [
        pl.when(a > 999).then(_date(a, pl.coalesce(b, _month_named(pl.col("b"))), c)),
        _date(year_last, _month_named(pl.col("a")), b),
        _date(year_last, _month_named(pl.col("b")), a),
        _packed(day, "%Y%m%d"),
        pl.date(1899, 12, 30) + pl.duration(days=serial.floor().cast(pl.Int64)),
        pl.from_epoch(epoch).dt.date(),
    ]
    if is_end is not None:
        certain.append(_edge_of_period(day, is_end))
    short = pl.when((a < 100) & ~pl.col("is_bad_time"))
    return parts.select(
        "offset",
        is_dashed=day.str.contains(r"^\d\d-\d\d-\d\d$"),
        seconds=pl.coalesce("seconds", serial_seconds, epoch % _SECONDS_PER_DAY, 0),
        certain=pl.when(~pl.col("is_bad_time")).then(pl.coalesce(certain)),
        dmy=pl.coalesce(short.then(_date(year_last, b, a)), _packed(day, "%d%m%Y")),
        mdy=pl.coalesce(short.then(_date(year_last, a, b)), _packed(day, "%m%d%Y")),
        ymd=short.then(pl.when((c < 32) & (year_first > 1960)).then(_date(year_first, b, c))),
    ).with_columns(pl.when(pl.col("certain").is_null()).then(pl.col(order)).alias(order) for order in _ORDERS)


def _possible_orders(parts: pl.DataFrame) -> list[str]:
    counts = {order: parts[order].count() for order in _ORDERS}
    if not parts["is_dashed"].any() and counts["ymd"] <= max(counts["dmy"], counts["mdy"]):
        del counts["ymd"]  # Almost no one writes a two-digit year first, except between dashes.
    return [order for order, count in counts.items() if count == max(counts.values())]


def _plain(text: pl.Series) -> pl.Series | None:
    """The whole column at once, if it is all in one of the two commonest spellings."""
    for pattern, length in (("%Y-%m-%d", 10), ("%Y-%m-%d %H:%M:%S", 19)):
        if (text.head(_SAMPLE_ROWS).str.len_bytes() == length).all():
            parsed = text.str.to_datetime(pattern, time_unit="us", strict=False, cache=length == 10)
            if (
                parsed.null_count() == text.null_count()
                and parsed.is_between(datetime(FIRST_YEAR, 1, 1), datetime(LAST_YEAR, 1, 1)).all()
            ):
                return parsed
    return None


def lowest_offset(text: pl.Series) -> int | None:
    """The least offset from UTC written in a column, in minutes: standard time, where it has two."""
    marked = text.str.extract(r"(?i):\d\d[.\d]* ?((?:z|utc|gmt|[+-]\d)[-+\d:]*)$").drop_nulls().unique()
    offsets: list[int] = (
        _dissect("2000-01-01 00:00" + marked, 2000, None)["offset"].drop_nulls().to_list() if len(marked) else []
    )
    return min(offsets, default=None)


def _require_one_order(values: pl.Series, parts: pl.DataFrame, order: str) -> None:
    swapped = "mdy" if order == "dmy" else "dmy"
    for_it = parts[order].is_not_null() & parts[swapped].is_null()
    against = parts[swapped].is_not_null() & parts[order].is_null()
    if order != "ymd" and _VOTES_PER_DISSENT * against.sum() > for_it.sum():
        other = values.filter(for_it).first() or f'date_order = "{order}"'
        raise Refused(
            f"{other!s} and {values.filter(against)[0]} put day and month in different orders. "
            'Set date_format = "%d/%m/%Y" or "%m/%d/%Y"'
        )


def _require_no_swap(parts: pl.DataFrame, order: str) -> None:
    stored = parts["certain"].drop_nulls().unique()
    if (
        len(stored) >= _FEWEST_TO_SHOW_A_SWAP
        and parts[order].count() >= _FEWEST_TO_SHOW_A_SWAP
        and (stored.dt.day() <= 12).all()
        and (parts[order].dt.day() > 12).all()
    ):
        raise Refused(
            "only the days up to 12 are stored as dates, so a spreadsheet has probably swapped their day and month. "
            "Export the file again or, if they are right, set date_format"
        )


@dataclass(frozen=True)
class Written:
    """A column of dates, taken apart only once. With `is_end`, a bare month or year is its last or first day."""

    text: pl.Series
    this_year: int
    is_end: bool | None = None

    @cached_property
    def _if_plain(self) -> pl.Series | None:
        return _plain(self.text)

    @cached_property
    def _values(self) -> pl.Series:
        return self.text.drop_nulls().unique().sort()

    @cached_property
    def _parts(self) -> pl.DataFrame:
        return _dissect(self._values, self.this_year, self.is_end)

    def orders(self) -> list[str]:
        """The orders of day, month and year that read the most values. None are listed where it makes no difference."""
        if self._if_plain is not None or not any(self._parts[order].count() for order in _ORDERS):
            return []
        return _possible_orders(self._parts)

    def only_order(self) -> str:
        """Refuses a column that could be read in two ways."""
        order, *others = self.orders() or ["dmy"]
        for other in others:
            if (differs := self._parts[order].ne_missing(self._parts[other])).any():
                raise Refused(
                    f"{self._values.filter(differs)[0]} could be read as {_ORDERS[order]} or as {_ORDERS[other]}, and "
                    f'no row settles it. Set date_format = "{_ORDERS[order]}" or "{_ORDERS[other]}"'
                )
        return order

    def moments(
        self,
        *,
        date_format: str | None = None,
        order: str | None = None,
        timezone: str | None = None,
        offset: int | None = None,
    ) -> pl.Series:
        """Local times, NULL where unreadable.

        A time with an offset is brought to `timezone`. Without one it is brought to `offset`
        (minutes east), so that lengths of time stay right; without either it stays as written.
        """
        if date_format is None and self._if_plain is not None:
            return self._if_plain
        if date_format:
            order = _order_in(date_format)
        else:
            order = order or self.only_order()
            _require_one_order(self._values, self._parts, order)
            _require_no_swap(self._parts, order)
        day = pl.coalesce("certain", order if order in _ORDERS else None)
        written = day.cast(pl.Datetime("us")) + pl.duration(seconds="seconds")
        readings = [_local(written, timezone, offset)]
        if date_format and "%z" not in date_format:
            exact = pl.lit(_by_format(self._values, date_format))
            # strptime has a fixed century for two-digit years, so there it is only the fallback.
            readings = [*readings, exact] if "%y" in date_format else [exact, *readings]
        credible = (pl.when(x.dt.year().is_between(FIRST_YEAR, LAST_YEAR)).then(x) for x in readings)
        return spread(self._parts.select(pl.coalesce(credible)).to_series(), self._values, self.text)


def _order_in(date_format: str) -> str:
    date_part = date_format.lower().replace("%b", "m").split("%h")[0]
    return "".join(dict.fromkeys(re.findall("[dmy]", date_part)))


def _local(written: pl.Expr, timezone: str | None, offset: int | None) -> pl.Expr:
    utc = written - pl.duration(minutes="offset")
    if timezone:
        in_zone = utc.dt.replace_time_zone("UTC").dt.convert_time_zone(timezone).dt.replace_time_zone(None)
        return pl.coalesce(in_zone, written)
    if offset is not None:
        return pl.coalesce(utc + pl.duration(minutes=offset), written)
    return written


def _by_format(values: pl.Series, date_format: str) -> pl.Series:
    try:
        return known(values).str.to_datetime(date_format, time_unit="us", strict=False)
    except pl.exceptions.PolarsError:
        raise Refused(f'date_format = "{date_format}" is not a whole date. Set one such as "%d/%m/%Y"') from None


def with_clock(days: pl.Series, times: pl.Series) -> pl.Series:
    """A column of dates and one of times of day, as one text."""
    day = known(days).str.replace(r"[ T]00:00(:00)?$", "")
    serial = day.str.extract(r"^(\d{5})$").cast(pl.Int32)
    day = (serial - SERIAL_OF_1970).cast(pl.Date).cast(pl.String).fill_null(day)
    return (day + " " + _clock_text(times)).fill_null(day)


def _clock_text(text: pl.Series) -> pl.Series:
    """A column of times of day as text that can follow a date: from `14:30`, `1430`, 0.6042 or a time cell."""
    text = known(text)
    hours = parse_clock_hours(text.set(~text.str.contains("^1899-12|^1904-01-01").fill_null(True), None)).fill_null(
        text.str.extract(r"^(0[.,]\d+|0)$").str.replace(",", ".").cast(pl.Float64) * 24
    )
    seconds = (hours * 3600).round().cast(pl.Int64).clip(0, _SECONDS_PER_DAY - 1)
    clock = (seconds * 10**9).cast(pl.Time).dt.to_string("%H:%M:%S")
    return clock.fill_null(text.str.replace(r"^(\d{1,2})\.?(\d\d)$", "${1}:${2}"))
