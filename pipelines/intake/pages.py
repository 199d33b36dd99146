"""The tables of a web page. No row is lost in silence: a page that cannot be read whole is refused."""

import re
from collections import Counter
from collections.abc import Iterator
from itertools import groupby

from lxml import etree

from pipelines.intake.grids import Row, count_in, grid, text_of
from pipelines.intake.limits import Room, require_narrow
from transforms.parsing.cells import Refused, Sheet

_HEADINGS = ("h1", "h2", "h3", "h4", "p", "caption")
_CELLS = ("td", "th")
_NO_CONTENT = rb"(?is)<!--.*?(?:-->|$)|<(script|style|textarea|title)\b.*?(?:</\1\s*>|$)"
_NO_STRUCTURE = rb"(?i)</?(?:html|head|body|form|font|span|center|nobr|a|b|i|u|em|strong|small|label|!doctype)\b[^<>]*>"
"""The parser stops at the first end of a page, and nests each of these that is left open until it gives up."""
_BREAKS = rb"(?i)</?(?:br|div|li)\b[^<>]*>"

Element = etree._Element


def page_sheets(name: str, text: bytes, room: Room) -> list[Sheet]:
    """One sheet, since a report starts a new table on each page. Tables that differ become its sections."""
    text = re.sub(_NO_CONTENT, b"", text)
    written = [cell.start() for cell in re.finditer(rb"(?i)<t[dh](?=[\s>/]|$)", text)]
    if not written:
        return []
    if not re.search(rb"(?i)</(table|body|html)\s*>", text[written[-1] :]):
        raise Refused("it is a web page that is cut short in the middle of a table. Export or copy it again")
    text = re.sub(_BREAKS, b" ", re.sub(_NO_STRUCTURE, b"", text))
    page = etree.fromstring(b"<body>" + text, etree.HTMLParser(encoding="utf-8", huge_tree=True))
    if (parsed := sum(1 for _ in page.iter(*_CELLS))) < len(written):
        raise Refused(
            f"it is a web page of which only {parsed:,} of {len(written):,} cells can be placed, because its tags are "
            "broken or nest too deeply. Open it in a spreadsheet, and save it as CSV"
        )
    rows: list[Row] = []
    for row in _rows(page):
        rows.append(row)
        room.require_grid(len(rows), len(row))
    return [Sheet.of(name, grid(rows, room))]


def _owned(element: Element) -> Iterator[Element]:
    """The tables, rows, cells and headings that are within an element, but not within one another."""
    for child in element.iterchildren("*"):
        is_heading = child.tag in _HEADINGS and next(child.iter("table", "tr", *_CELLS), None) is None
        if is_heading or child.tag in ("table", "tr", *_CELLS):
            yield child
        else:
            yield from _owned(child)


def _lines(element: Element) -> Iterator[Element | list[Element]]:
    """Headings, tables, and each row as its cells. Cells that lack their row make one."""
    for is_cell, run in groupby(_owned(element), lambda child: child.tag in _CELLS):
        if is_cell:
            yield list(run)
            continue
        for child in run:
            yield from (list(_lines(child)) or [[]]) if child.tag == "tr" else [child]


def _rows(element: Element) -> Iterator[Row]:
    lines = list(_lines(element))
    plain = Counter(len(line) for line in lines if isinstance(line, list) and not any(map(_holds_rows, line)))
    spanning: dict[int, tuple[int, str]] = {}
    for line in lines:
        if not isinstance(line, list):
            yield from _rows(line) if line.tag == "table" else iter([Row({0: text_of(line)})])
        elif not any(map(_holds_rows, line)) or (len(line) > 1 and plain[len(line)]):
            yield _row(line, spanning)  # Among rows as long as itself it is a record, whatever its cells hold.
        else:
            yield from _rows_of_frame(line, spanning)


def _holds_rows(cell: Element) -> bool:
    """A table of a single cell only formats its text."""
    return len(cell) > 0 and sum(1 for _ in cell.iterdescendants(*_CELLS)) > 1


def _rows_of_frame(cells: list[Element], spanning: dict[int, tuple[int, str]]) -> Iterator[Row]:
    """A row that only lays out the page: its own words, and then the tables that it holds."""
    if any(text_of(cell) for cell in cells if not _holds_rows(cell)):
        yield _row([cell for cell in cells if not _holds_rows(cell)], spanning)
    for cell in filter(_holds_rows, cells):
        if title := " ".join((cell.text or "").split()):
            yield {0: title}
        yield from _rows(cell)


def _row(cells: list[Element], spanning: dict[int, tuple[int, str]]) -> Row:
    """`spanning` has the cells above that reach into this row, with the rows left to each. It is brought up to date."""
    # An id or a date holds for each row that it spans, but an amount must not count again.
    row: Row = {place: None if _is_amount(text) else text for place, (_, text) in spanning.items()}
    for place, (left, text) in list(spanning.items()):
        spanning[place] = (left - 1, text)
        if left == 1:
            del spanning[place]
    place = 0
    for cell in cells:
        while place in row:
            place += 1
        for inner in cell.iterdescendants("p", *_CELLS) if len(cell) else ():
            inner.tail = f" {inner.tail or ''}"
        row[place] = text = text_of(cell)
        if (height := count_in(cell, "rowspan", 1)) > 1:
            spanning[place] = (height - 1, text if place == 0 or not text.isdigit() else "")
        place += max(count_in(cell, "colspan", 1), 1)
        require_narrow(place)
    return row


def _is_amount(text: str) -> bool:
    return re.fullmatch(r"\W*[\d,. ]*\d[.,]\d\d?\W*|[$£€][\d,. ]+", text) is not None and text.count(".") < 2
