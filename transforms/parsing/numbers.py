"""Numbers as people write them: `1.234,56`, `$1,234.56`, `(45.00)`, `$-`, `<1`, `36:30`."""

from typing import NamedTuple

import polars as pl

from transforms.parsing.cells import Refused, known, on_distinct

_AFFIX = r"[\p{Sc}\p{L}%./ ]*?"
_SHAPE = (
    rf"^(?<below><=?|\u2264)?>?=? ?(?<open>\(|-|\+)? ?(?<before>{_AFFIX}) ?(?<open2>\(|-)? ?"
    rf"(?<digits>[.,]?\d(?:[\d.,]*)(?:e[+-]?\d+)?) ?(?<close>\)|-)? ?(?<after>{_AFFIX}) ?(?<close2>\))?$"
)
_ACCOUNTING_ZERO = r"^(\p{Sc} ?-+|-+ ?\p{Sc})$"
_DISSENT_SHARE = 0.25
"""Values with the other decimal mark are typos while they are no more than this share of those with the usual."""
_SAMPLE_ROWS = 200
_MOSTLY = 0.8
"""A rule that holds on this share of rows holds for the column. The rest are typos, credits and exceptions."""
_SHARE_OF_LIMIT = 0.5
"""A lab's "<1" lies somewhere from zero to its limit, and is taken as the middle."""


def _valid(mark: str) -> str:
    point, group = (r"\.", ",") if mark == "." else (",", r"\.")
    return rf"^([1-9]\d{{0,2}}({group}\d\d)*({group}\d{{3}})+({point}\d*)?|\d*{point}?\d*(e[+-]?\d+)?)$"


def _tidy(text: pl.Series) -> pl.Series:
    text = (
        known(text)
        .str.normalize("NFKC")
        .str.to_lowercase()
        .str.replace_all(r"\s+", " ")
        .str.replace_all("[\u2212\u2013]", "-")
    )
    for _ in range(2):  # Matches cannot overlap, and groups of three share their digits.
        text = text.str.replace_all("(\\d)[ '\u2019](\\d{3})", "${1}${2}")
    return text.str.replace(r"""^(?:'|=")(.*?)"?$""", "${1}")


class Evidence(NamedTuple):
    """Counts of different values that can be read only with a decimal point, or only with a comma."""

    point: int = 0
    comma: int = 0
    ambiguous: str | None = None
    """A value that reads differently under the two."""

    @property
    def mark(self) -> str | None:
        if min(self.point, self.comma) > _DISSENT_SHARE * max(self.point, self.comma) or not self.point + self.comma:
            return None
        return "." if self.point > self.comma else ","


def _weigh(values: pl.Series) -> Evidence:
    parts = _tidy(values).str.extract_groups(_SHAPE).struct.unnest()
    digits = parts["digits"]
    point = digits.str.contains(_valid("."))
    comma = digits.str.contains(_valid(","))
    either = point & comma & digits.str.contains("[.,]")
    # Those who put $ or £ before a number group its thousands with commas.
    dollars = either & parts["before"].is_in(["$", "£"]) & digits.str.contains(",")
    ambiguous = values.filter(either & ~dollars).min()
    return Evidence(
        int((point & ~comma | dollars).sum()),
        int((comma & ~point).sum()),
        None if ambiguous is None else str(ambiguous),
    )


def _begins_with_points(text: pl.Series) -> bool:
    return text.head(_SAMPLE_ROWS).str.contains(r"^-?\d+\.(\d{1,2}|\d{4,})$").any()


def if_plain(text: pl.Series) -> pl.Series | None:
    """The values of a column that holds only bare numbers: whole, or with a decimal point that is beyond doubt."""
    kind = pl.Float64 if _begins_with_points(text) else pl.Int64
    values = text.cast(kind, strict=False).cast(pl.Float64).fill_nan(None)
    return values if values.null_count() == text.null_count() else None


def decimal_evidence(text: pl.Series) -> Evidence:
    if not text.str.contains(",", literal=True).any():
        # With no comma anywhere, one value that needs a point settles it, and the first rows usually have one.
        if _begins_with_points(text):
            return Evidence(point=1)
        if not text.str.contains(".", literal=True).any():
            return Evidence()
    return _weigh(text.drop_nulls().unique())


def decimal_mark(own: Evidence, elsewhere: str | None) -> str:
    """A column's decimal mark, from its own values or else from the rest of the file."""
    if own.mark:
        return own.mark
    if own.point and own.comma:
        raise Refused('some numbers have a decimal point and others a decimal comma. Set decimal = "." or ","')
    if own.ambiguous is None or elsewhere:
        return elsewhere or "."
    raise Refused(
        f"{own.ambiguous} could have a decimal mark or a thousands mark, and no row settles it. "
        'Set decimal = "." or ","'
    )


def _parse_written(values: pl.Series, mark: str) -> pl.Series:
    text = _tidy(values)
    digits = pl.col("digits")
    size = (
        pl.when(digits.str.contains(_valid(mark)))
        .then(digits.str.replace_all("," if mark == "." else ".", "", literal=True).str.replace(",", "."))
        .cast(pl.Float64, strict=False)
    )
    marks = pl.concat_str("open", "open2", "close", "close2", ignore_nulls=True)
    affix = pl.concat_str("before", "after").str.strip_chars(" .")
    sign = marks.replace_strict({"": 1, "+": 1, "-": -1, "()": -1}, default=None)
    is_credit = affix.str.contains(r"^\p{Sc}? ?cr$")
    value = (
        size
        * sign
        * pl.when(is_credit).then(-1).otherwise(1)
        * pl.when(pl.col("below").is_null()).then(1).otherwise(_SHARE_OF_LIMIT)
    )
    return (
        text.str.extract_groups(_SHAPE)
        .struct.unnest()
        .with_columns(is_zero=text.str.contains(_ACCOUNTING_ZERO))
        .select(
            pl.struct(
                value=pl.when("is_zero").then(0.0).otherwise(value),
                unit=pl.when(~is_credit).then(affix).replace("", None),
            )
        )
        .to_series()
    )


def parse_numbers(text: pl.Series, mark: str) -> tuple[pl.Series, pl.Series | None]:
    """The values, NULL where unreadable, and the units or currencies written beside them, if any."""
    plain = text.cast(pl.Float64, strict=False).fill_nan(None)
    if mark == ",":
        plain = plain.set(text.str.contains(".", literal=True).fill_null(False), None)
    if plain.null_count() == text.null_count():
        return plain, None
    written = on_distinct(
        text.set(plain.is_not_null(), None), lambda values: _parse_written(values, mark)
    ).struct.unnest()
    return plain.fill_null(written["value"]), written["unit"]


def parse_clock_hours(text: pl.Series) -> pl.Series:
    """Hours from `36:30`, `1d 2h 30m`, or a spreadsheet's time cell. NULL for anything else."""

    def parse(values: pl.Series) -> pl.Series:
        cell = pl.col("cell")
        clock = cell.str.extract_groups(
            r"^(?:(?<d>\d+)(?: ?d|\.| days?,?) ?)?(?<h>\d+):(?<m>[0-5]\d)(?::(?<s>[0-5]\d)(?:\.\d+)?)?$"
        )
        words = cell.str.extract_groups(
            r"^p?(?:(?<d>\d+) ?d(?:ays?)?,? ?)?t?(?:(?<h>\d+) ?h(?:rs?|ours?)?,? ?)?"
            r"(?:(?<m>\d+) ?m(?:ins?|inutes?)? ?)?(?:(?<s>\d+) ?s)?$"
        )

        def hours(parts: pl.Expr) -> pl.Expr:
            sizes = {"d": 24, "h": 1, "m": 1 / 60, "s": 1 / 3600}
            each = [parts.struct[name].cast(pl.Float64) * size for name, size in sizes.items()]
            return pl.when(pl.coalesce(each).is_not_null()).then(pl.sum_horizontal(each))

        # A spreadsheet shows a length of time as a moment in 1900, a year that it takes for a leap year.
        moment = cell.str.extract(r"^((?:1899-12|1900-\d\d)-\d\d \d\d:\d\d:\d\d)").str.to_datetime(
            "%Y-%m-%d %H:%M:%S", strict=False
        )
        elapsed = (moment - pl.datetime(1899, 12, 31)).dt.total_seconds() / 3600
        elapsed = elapsed + pl.when((elapsed >= 60 * 24) | (elapsed < 0)).then(24).otherwise(0)
        # A workbook from an old Mac counts from 1904 instead, a year with a true 29 February.
        on_mac = cell.str.extract(r"^(1904-\d\d-\d\d \d\d:\d\d:\d\d)").str.to_datetime(
            "%Y-%m-%d %H:%M:%S", strict=False
        )
        elapsed = pl.coalesce(elapsed, (on_mac - pl.datetime(1904, 1, 1)).dt.total_seconds() / 3600)
        frame = known(values).str.to_lowercase().to_frame("cell")
        return frame.select(pl.coalesce(hours(clock), hours(words), elapsed)).to_series()

    return on_distinct(text, parse)


def loosely(text: pl.Series) -> pl.Series:
    """The numbers in a column that no reading has settled."""
    return parse_numbers(text, decimal_evidence(text).mark or ".")[0]


def written_as_sum(amounts: list[pl.Series]) -> pl.Series:
    parts = pl.DataFrame([known(amount) for amount in amounts])
    return parts.select(pl.concat_str(pl.all(), separator=" + ", ignore_nulls=True).replace("", None)).to_series()


def mostly(tests: pl.Series) -> bool:
    """Of the rows for which the answer is known. False where there are none."""
    return tests.count() > 0 and tests.sum() >= _MOSTLY * tests.count()


def median(values: pl.Series) -> float:
    """0 where there are no values."""
    middle = values.median()
    return middle if isinstance(middle, float) else 0.0
