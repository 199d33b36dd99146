"""Telling HTML, Excel 2003 XML, other XML and JSON apart, and reading the sheets of Excel 2003."""

import re
from collections.abc import Iterator

import polars as pl
from lxml import etree

from pipelines.intake.grids import Row, count_in, grid, text_of
from pipelines.intake.limits import MAX_MARKUP_BYTES, Room, TooLarge
from pipelines.intake.nested import json_sheets, too_deep, xml_sheets
from pipelines.intake.pages import page_sheets
from transforms.parsing.cells import Refused, Sheet

_START = re.compile(rb'\s*(<[?!]|<[a-zA-Z][^<>]*>\s*(<|$)|<(?i:html|table|h\d|p|b|div|title)\b|[\[{]\s*["{\[\]])')
_FIRST_BYTES = 4096
_EXCEL = "{urn:schemas-microsoft-com:office:spreadsheet}"


def is_markup(text: bytes) -> bool:
    return _START.match(text[:_FIRST_BYTES]) is not None


def read_markup(name: str, text: bytes, room: Room) -> list[Sheet]:
    """`text` is in UTF-8, whatever it declares."""
    if len(text) > MAX_MARKUP_BYTES:
        raise TooLarge(f"it is over {MAX_MARKUP_BYTES // 2**20} MB of HTML, XML or JSON. Export it as CSV, or in parts")
    text = text.lstrip()
    if not text.startswith(b"<"):
        sheets = json_sheets(name, text, room)
    elif _EXCEL[1:-1].encode() in text[:_FIRST_BYTES] and b"Worksheet " in text:
        sheets = list(_excel_sheets(name, _xml(text), room))
    elif re.search(rb"(?i)<tr[\s>]|<html", text):
        sheets = page_sheets(name, text, room)
    else:
        sheets = xml_sheets(name, _xml(text), room)
    if not sheets:
        raise Refused("it is a web page, XML or JSON with no table in it. Export it as CSV or xlsx")
    return sheets


def _xml(text: bytes) -> etree._Element:
    parser = etree.XMLParser(encoding="utf-8", resolve_entities=False, remove_comments=True, remove_pis=True)
    try:
        return etree.fromstring(text, parser)
    except etree.XMLSyntaxError as error:
        if "depth" in error.msg:
            raise too_deep() from None
        raise Refused(f"it is XML that is damaged or cut short ({error.msg}). Export or copy it again") from None


def _excel_sheets(name: str, book: etree._Element, room: Room) -> Iterator[Sheet]:
    for sheet in book.iter(f"{_EXCEL}Worksheet"):
        if "Hidden" in (sheet.findtext(".//{*}Visible") or ""):
            continue
        rows = []
        lines = [0]
        for row in sheet.iter(f"{_EXCEL}Row"):
            lines.append(count_in(row, f"{_EXCEL}Index", lines[-1] + 1))
            rows.append(_excel_row(row))
        typed = (data for data in sheet.iter(f"{_EXCEL}Data") if data.get(f"{_EXCEL}Type") == "String")
        has_numbers_as_text = any(re.fullmatch(r"\d{1,3}[.,]\d{3}", data.text or "") for data in typed)
        if rows:
            yield Sheet(
                f"{name}/{sheet.get(f'{_EXCEL}Name', '')}".strip("/"),
                grid(rows, room),
                pl.Series(lines[1:], dtype=pl.Int32),
                holds_numbers=_no_column if has_numbers_as_text else _every_column,
            )


def _excel_row(element: etree._Element) -> Row:
    """Blank cells are left out, and the next one gives its own place, from 1."""
    row: Row = {}
    place = 0
    for cell in element.iterchildren(f"{_EXCEL}Cell"):
        place = count_in(cell, f"{_EXCEL}Index", place + 1) - 1
        if (data := cell.find(f"{_EXCEL}Data")) is not None:
            is_moment = data.get(f"{_EXCEL}Type") == "DateTime"
            row[place] = text_of(data).replace("T", " ").removesuffix(".000") if is_moment else text_of(data)
        place += 1 + count_in(cell, f"{_EXCEL}MergeAcross", 0)
    return row


def _every_column(column: int, first_line: int) -> bool:
    return True


def _no_column(column: int, first_line: int) -> bool:
    return False
