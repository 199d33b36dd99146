"""What the readers of HTML, XML and JSON share."""

import re
from itertools import chain

import polars as pl
from lxml import etree

from pipelines.intake.limits import Room

Row = dict[int, str | None]
"""A row's cells by their place, so that a far one takes no more room than a near one."""


def grid(rows: list[Row], room: Room) -> pl.DataFrame:
    width = 1 + max(chain.from_iterable(rows), default=0)
    room.take_grid(len(rows), width)
    return pl.DataFrame(
        [pl.Series(f"c{place}", [row.get(place) or None for row in rows], pl.String) for place in range(width)]
    )


def count_in(element: etree._Element, attribute: str, default: int) -> int:
    written = element.get(attribute, "")
    return int(written) if re.fullmatch("[0-9]{1,9}", written) else default


def text_of(element: etree._Element) -> str:
    return " ".join("".join(element.itertext()).split())
