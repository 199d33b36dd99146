"""Any export to grids of text. The format is told from the content, never from the name."""

import gzip
import io
import os
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import fastexcel
import polars as pl
import polars.selectors as cs

from pipelines.fleet.folder import is_passed_over
from pipelines.intake.delimited import as_text, read_delimited
from pipelines.intake.limits import Room, TooLarge
from pipelines.intake.markup import is_markup, read_markup
from pipelines.intake.workbooks import read_workbook
from transforms.parsing.cells import Refused, Sheet
from warehouse.parquet import unpacked_bytes

_MAX_DEPTH = 2
"""Enough for a workbook in a zip in a gzip."""
_CHUNK_BYTES = 2**24
_LONGEST_CAUSE = 200

# The bytes with which each format begins.
_GZIP = b"\x1f\x8b"
_ZIP = b"PK\x03\x04"
_EMPTY_ZIP = b"PK\x05\x06"
_XLS = b"\xd0\xcf\x11\xe0"
_PARQUET = b"PAR1"


@contextmanager
def refusing_on_any_fault() -> Iterator[None]:
    """No one file may stop the others, even with a fault that nobody foresaw."""
    try:
        yield
    except Refused:
        raise
    except (Exception, pl.exceptions.PanicException) as error:
        if os.environ.get("FLEETLIFE_DEBUG"):
            raise
        cause = str(error).partition("\n")[0][:_LONGEST_CAUSE]
        raise Refused(f"reading it failed ({type(error).__name__}: {cause}). Save it as plain CSV") from None


def read_sheets(data: bytes, encoding: str | None = None, separator: str | None = None) -> list[Sheet]:
    room = Room.for_file(len(data))
    sheets: list[Sheet] = []
    try:
        for name, content in _unpacked("", data, 0, room):
            if content.startswith((_ZIP, _XLS)):
                sheets += read_workbook(name, content, room)
            elif content.startswith(_PARQUET):
                sheets.append(_parquet(name, content, room))
            else:
                sheets += _text_sheets(name, content, encoding, separator, room)
    except (
        zipfile.BadZipFile,
        zlib.error,
        gzip.BadGzipFile,
        EOFError,
        RuntimeError,
        NotImplementedError,
        fastexcel.FastExcelError,
        pl.exceptions.PolarsError,
    ) as error:
        cause = str(error).partition("\n")[0][:_LONGEST_CAUSE]
        raise Refused(f"it is damaged, cut short or has a password ({cause}). Export or copy it again") from None
    return sheets


def _text_sheets(name: str, data: bytes, encoding: str | None, separator: str | None, room: Room) -> list[Sheet]:
    try:
        text, guessed_encoding = as_text(data, encoding)
        if separator is None and is_markup(text):
            sheets = read_markup(name, text, room)
        else:
            sheets = [read_delimited(text, name, separator, room)]
        return [replace(sheet, guessed_encoding=guessed_encoding) for sheet in sheets]
    except Refused as refusal:
        raise type(refusal)(f'in its member "{name}", {refusal}' if name else refusal) from None


def _unpacked(name: str, data: bytes, depth: int, room: Room) -> Iterator[tuple[str, bytes]]:
    """The files in an archive. Each is measured first, so that one that is too large is never held in memory."""
    if not data.startswith((_GZIP, _ZIP, _EMPTY_ZIP)):
        yield name, data
    elif depth > _MAX_DEPTH:
        raise TooLarge("it nests archives too deeply. Unpack it")
    elif data.startswith(_GZIP):
        size = 0
        with gzip.GzipFile(fileobj=io.BytesIO(data)) as packed:
            while chunk := packed.read(_CHUNK_BYTES):
                size += len(chunk)
                room.require_bytes(size)
        room.take_bytes(size)
        yield from _unpacked(name, gzip.decompress(data), depth + 1, room)
    else:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if {"[Content_Types].xml", "mimetype"} & set(archive.namelist()):
                yield name, data  # A workbook, which is unpacked by a process with its own limit.
                return
            room.take_bytes(sum(member.file_size for member in archive.infolist()))
            for member in sorted(archive.namelist()):
                if not member.endswith("/") and not is_passed_over(member):
                    yield from _unpacked(f"{name}/{member}".lstrip("/"), archive.read(member), depth + 1, room)


def _parquet(name: str, data: bytes, room: Room) -> Sheet:
    scan = pl.scan_parquet(io.BytesIO(data)).drop(cs.nested() | cs.binary())
    room.take_grid(scan.select(pl.len()).collect().item(), len(scan.collect_schema()))
    _require_room_for_text(data, scan, room)
    frame = scan.collect()
    is_number = [dtype.is_numeric() for dtype in frame.dtypes]
    text = frame.with_columns((cs.duration().dt.total_seconds().cast(pl.String) + "s").name.keep()).cast(pl.String)
    header = pl.DataFrame([frame.columns], schema=text.schema, orient="row")
    return Sheet.of(name, pl.concat([header, text]), lambda column, first_line: is_number[column])


def _require_room_for_text(data: bytes, scan: pl.LazyFrame, room: Room) -> None:
    """Parquet stores a repeated text once, and so does polars until the text is worked on."""
    room.require_bytes(unpacked_bytes(data))
    texts = cs.string() | cs.categorical() | cs.enum()
    sizes = scan.select(texts.cast(pl.String).str.len_bytes().cast(pl.Int64).sum()).collect(engine="streaming")
    room.take_bytes(sum(sum(row) for row in sizes.rows()))
