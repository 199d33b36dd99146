from datetime import date, datetime, timedelta

import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from transforms.parsing.cells import Refused
from transforms.parsing.dates import Written

DAYS = [
    "%Y-%m-%d",
    "%Y/%m/%d",
    "%d/%m/%Y",
    "%m/%d/%Y",
    "%d.%m.%Y",
    "%d-%m-%Y",
    "%m/%d/%y",
    "%d.%m.%y",
    "%Y%m%d",
    "%d-%b-%y",
    "%d %B %Y",
    "%b %d, %Y",
    "%A, %B %d, %Y",
    "%d%b%Y",
]
TIMES = [" %H:%M", " %H:%M:%S", " %I:%M %p", " %I:%M:%S%p", " %H:%M:%S.000"]


def read(*cells, is_end=None, **options):
    return Written(pl.Series(cells, dtype=pl.String), 2026, is_end).moments(**options).to_list()


@given(
    st.lists(st.datetimes(datetime(1975, 1, 1), datetime(2026, 12, 31)), max_size=15),
    st.sampled_from(DAYS),
    st.sampled_from(["", *TIMES]),
)
def test_any_usual_spelling_reads_back(moments, day, time):
    moments = [
        m.replace(second=0, microsecond=0) if time else datetime(m.year, m.month, m.day)
        for m in [*moments, datetime(2024, 3, 25)]
    ]
    assert read(*(moment.strftime(day + time) for moment in moments)) == moments


@given(st.dates(date(1960, 1, 1), date(2030, 1, 1)))
def test_excel_serials(day):
    assert read(f"{(day - date(1899, 12, 30)).days}.75") == [datetime(day.year, day.month, day.day, 18)]


@pytest.mark.parametrize(
    "cell",
    [
        "2025-03-04T00:00:00Z",
        "March 4th, 2025",
        "4 mars 2025",
        "4. März 2025",
        "4 de marzo de 2025",
        "2025年3月4日",
        "Tue 4 Mar 25",
        "20250304T000000",
        "1741046400",
    ],
)
def test_other_spellings(cell):
    assert read(cell) == [datetime(2025, 3, 4)]


@pytest.mark.parametrize(
    "cells", [("03/04/2025",), ("03/04/2025", "05/05/2025"), ("25/03/2025", "03/25/2025"), ("24-03-15",)]
)
def test_an_order_that_no_row_settles_is_refused(cells):
    with pytest.raises(Refused, match="date_format"):
        read(*cells)


def test_one_row_or_the_setting_settles_the_order():
    assert read("03/04/2025", "13/04/2025")[0] == datetime(2025, 4, 3)
    assert read("03/04/2025", "04/13/2025")[0] == datetime(2025, 3, 4)
    assert read("03/04/2025", "3/4/25 14:00", date_format="%d/%m/%Y") == [
        datetime(2025, 4, 3),
        datetime(2025, 4, 3, 14),
    ]
    assert read("24-03-15", date_format="%y-%m-%d") == [datetime(2024, 3, 15)]
    assert read("240315", date_format="%y%m%d") == [datetime(2024, 3, 15)]
    assert read("05/05/2025") == [datetime(2025, 5, 5)]


def test_dates_that_a_spreadsheet_half_converted_are_refused():
    days = [date(2025, 1, 1) + timedelta(days=n) for n in range(60)]
    with pytest.raises(Refused, match="swapped"):
        read(*(f"2025-{d.day:02}-{d.month:02}" if d.day <= 12 else f"{d:%d/%m/%Y}" for d in days))


def test_offsets():
    cell = "2025-03-04T23:30:00-05:00"
    assert read(cell) == [datetime(2025, 3, 4, 23, 30)]
    assert read(cell, timezone="Europe/Paris") == [datetime(2025, 3, 5, 5, 30)]
    assert read("2025-03-09T12:00:00-04:00", offset=-300) == [datetime(2025, 3, 9, 11)]


def test_impossible_dates_are_null():
    assert read("2025-02-30", "2025-03-04 25:00", "0202-01-01", "soon", "2025", "2025-03-04")[:5] == [None] * 5
    assert read("2024-02", "2025", is_end=True) == [datetime(2024, 2, 29), datetime(2025, 12, 31)]
