import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from transforms.parsing.cells import Refused
from transforms.parsing.numbers import decimal_evidence, decimal_mark, parse_clock_hours, parse_numbers


def read(*cells, elsewhere=None):
    text = pl.Series(cells, dtype=pl.String)
    return parse_numbers(text, decimal_mark(decimal_evidence(text), elsewhere))[0].to_list()


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        ("1.234,56", 1234.56), ("$1,234.56", 1234.56), ("(45.00)", -45), ("$(45.00)", -45), ("($45.00)", -45),
        ("-$45", -45), ("$-", 0), (" $ -   ", 0), ("N/A", None), ("-", None), (" ", None), ("<1", 0.5), ("45.00-", -45),
        ("45.00 CR", -45), ("\u221245", -45), ("1 234,5 €", 1234.5), ("1'234.50", 1234.5),
        ("1\u202f234\u202f567", 1234567), ("12,34,567.5", 1234567.5), ("1.5E+03", 1500), ("$1,234", 1234),
        ("0,125", 0.125), (".5", 0.5), ("1,234,567", 1234567), ("12-14", None), ("1,2,3", None), ("(45", None),
        ("abc", None), ("1 2", None), ("NaN", None),
    ],
)  # fmt: skip
def test_one_value(cell, value):
    assert read(cell) == [value]


@given(
    st.lists(st.integers(-(10**9), 10**9), min_size=1, max_size=20),
    st.sampled_from([("", "."), (",", "."), (".", ","), ("", ","), (" ", ","), ("\u00a0", ","), ("'", ".")]),
    st.sampled_from(["{}", "${}", "{} €", "EUR {}", " {} "]),
    st.sampled_from(["-{}", "({})", "{}-"]),
)
def test_any_style_of_money_reads_back(cents, marks, symbol, negative):
    def written(amount):
        digits = f"{abs(amount) / 100:,.2f}".translate({ord(","): marks[0], ord("."): marks[1]})
        return symbol.format(negative.format(digits) if amount < 0 else digits)

    assert read(*map(written, cents)) == approx([amount / 100 for amount in cents])


def test_the_column_decides_and_not_the_row():
    assert read("9.135", "12.5") == [9.135, 12.5]
    assert read("9.135", "12,5") == [9135, 12.5]
    assert read(*["9.135"] * 500, "12.5")[0] == 9.135
    assert read("9.135", elsewhere=",") == [9135]


@pytest.mark.parametrize("cells", [("9.135", "12"), ("1,234",), ("1.5", "2,5")])
def test_a_column_that_could_be_either_is_refused(cells):
    with pytest.raises(Refused, match="Set decimal"):
        read(*cells)


def test_lengths_of_time():
    cells = [
        "36:30",
        "0:45:00",
        "1 day, 2:00:00",
        "2h 30m",
        "PT36H30M00S",
        "1900-01-01 12:30:00",
        "1899-12-31 06:00:00",
        "3:75",
        "soon",
    ]
    assert parse_clock_hours(pl.Series(cells)).to_list() == [36.5, 0.75, 26, 2.5, 36.5, 36.5, 6, None, None]
