"""Reads one workbook, in a process of its own.

The library allocates a sheet's rows times its columns and aborts if it cannot, so one stray cell would end the
refresh. The workbook comes on standard input. Standard output gets a pickle for each event: ("sheet", title)
before a sheet is read, then ("cells", frame), ("extent", (rows, columns)) if it is too large, or ("error", text).
This file is run as a script, and imports nothing of the product's, so that it starts quickly.
"""

import io
import pickle
import sys
import zipfile
from contextlib import suppress
from xml.etree import ElementTree

import fastexcel


def _send(event: str, content: object) -> None:
    pickle.dump((event, content), sys.stdout.buffer)
    sys.stdout.buffer.flush()


def _hidden_titles(data: bytes) -> set[str | None]:
    """The library tells whether a sheet is hidden only once it has read it."""
    with suppress(zipfile.BadZipFile, KeyError, ElementTree.ParseError), zipfile.ZipFile(io.BytesIO(data)) as archive:
        sheets = ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet")
        return {sheet.get("name") for sheet in sheets if sheet.get("state", "visible") != "visible"}
    return set()


def _read(data: bytes, most_cells: int, most_columns: int) -> None:
    book = fastexcel.read_excel(data)
    hidden = _hidden_titles(data)
    for title in book.sheet_names:
        if title in hidden:
            continue
        _send("sheet", title)
        sheet = book.load_sheet(title, header_row=None, skip_rows=0, dtypes="string")
        if sheet.visible != "visible" or not sheet.width:
            continue
        most_cells -= sheet.height * sheet.width
        if most_cells < 0 or sheet.width > most_columns:
            _send("extent", (sheet.height, sheet.width))
            return
        _send("cells", sheet.to_polars())


if __name__ == "__main__":
    try:
        _read(sys.stdin.buffer.read(), int(sys.argv[1]), int(sys.argv[2]))
    except fastexcel.FastExcelError as error:
        _send("error", str(error))
