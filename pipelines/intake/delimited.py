"""Delimited text to a grid, whatever its encoding, separator and quoting."""

import codecs
import csv
import re
from collections import Counter
from contextlib import suppress
from itertools import pairwise

import polars as pl

from pipelines.intake import fixed_width
from pipelines.intake.limits import Room, require_short_lines
from transforms.parsing.cells import Refused, Sheet

_SEPARATORS = "\t;|,~^"
_LONGEST_RECORD_LINES = 100
"""A quote that stays open for longer is a stray one."""
_SPLIT_SHARE = 0.25
"""A separator splits more than this share of the top lines alike. The rest may be titles."""
_UTF16_ZERO_SHARE = 0.25
"""Latin text in UTF-16 has a zero in nearly every second byte."""
_CONTROL_SHARE = 0.02
"""Pictures and other binary files are about a tenth control characters."""
_WIDEST_SECTION = 100
"""A line far down with more fields than this is text with separators in it, not a wider table."""
_CHARACTERS_PER_STRAY = 3
"""Text is UTF-8 with a few bytes pasted in if it has over this many characters outside ASCII for each of them."""
_DECLARATION = rb"""(?is)\s*(?:<\?xml[^>]*?encoding|<.*?meta[^>]*?charset)\s*=\s*["']?([\w.:-]+)"""
_STRAY_BYTE = "[\udc80-\udcff]"

# A file's conventions are judged from its beginning, which keeps that quick on a large one.
_FIRST_BYTES = 4096
_TOP_BYTES = 200_000
_TOP_LINES = 100
_ENCODING_SAMPLE_BYTES = 2_000_000
_ENCODING_SAMPLE_LINES = 500

_MARKS = (
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def _legacy_encoding(data: bytes) -> str:
    """Western European, unless whole words are outside ASCII, as they are in other scripts."""
    sample = b"\n".join(re.findall(rb"[^\n]*[\x80-\xff][^\n]*", data[:_ENCODING_SAMPLE_BYTES])[:_ENCODING_SAMPLE_LINES])
    if re.search(rb"[\x80-\xff]{4}|[\x81\x8d\x8f\x90\x9d]", sample):
        from charset_normalizer import from_bytes

        if best := from_bytes(sample).best():
            return best.encoding
    return "cp1252"


def _as_utf8(data: bytes, encoding: str | None) -> tuple[bytes, str | None]:
    """The text in UTF-8, and the encoding if it had to be guessed."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), encoding)
    if encoding is None:
        encoding = _unmarked_utf16(data[:_FIRST_BYTES])
    if encoding is not None:
        return _recoded(data, encoding), None
    _require_text(data[:_FIRST_BYTES])
    if _is_utf8(data):
        return data, None
    if (declared := _as_declared(data)) is not None:
        return declared, None
    if (mended := _mended_utf8(data)) is not None:
        return mended, "UTF-8 mixed with cp1252"
    guessed = _legacy_encoding(data)
    return _recoded(data, guessed), guessed


def _as_declared(data: bytes) -> bytes | None:
    """By the encoding that XML or a web page names, unless its bytes cannot be in that."""
    found = re.match(_DECLARATION, data[:_FIRST_BYTES])
    name = found[1].decode() if found else ""
    with suppress(UnicodeError, LookupError):
        if "<".encode(name) == b"<":  # Then it is not UTF-16, in which the declaration could not have been read.
            is_latin = codecs.lookup(name).name == "iso8859-1"  # As browsers do, since that is what Windows means.
            return data.decode("cp1252" if is_latin else name).encode()
    return None


def _unmarked_utf16(start: bytes) -> str | None:
    if abs(start[1::2].count(0) - start[::2].count(0)) <= _UTF16_ZERO_SHARE * len(start):
        return None
    return "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"


def _require_text(start: bytes) -> None:
    # Databases pad text with zero bytes, so only other control characters show that a file is no text.
    controls = len(re.findall(rb"[\x01-\x08\x0e-\x19]", start))
    if controls > max(1, _CONTROL_SHARE * len(start)) or start.startswith(b"%PDF"):
        raise Refused("it is not text, a spreadsheet, Parquet or an archive. Export it as CSV or xlsx")


def _is_utf8(data: bytes) -> bool:
    if data.isascii():
        return True
    try:
        data.decode()
    except UnicodeDecodeError:
        return False
    return True


def _mended_utf8(data: bytes) -> bytes | None:
    """The text with its stray bytes read as cp1252, if it is otherwise UTF-8."""
    text = data.decode(errors="surrogateescape")
    strays = len(re.findall(_STRAY_BYTE, text))
    if len(re.findall(r"[^\x00-\x7f]", text)) <= _CHARACTERS_PER_STRAY * strays:
        return None
    return re.sub(_STRAY_BYTE, lambda byte: bytes([ord(byte[0]) & 0xFF]).decode("cp1252", "replace"), text).encode()


def _recoded(data: bytes, encoding: str) -> bytes:
    try:
        return data.decode(encoding).lstrip("\ufeff").encode()
    except (UnicodeError, LookupError) as error:
        raise Refused(f"it is not {encoding} text ({error}). Save it as UTF-8, or set encoding") from None


def _split(line: str, separator: str) -> list[str]:
    try:
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        return line.split(separator)


def _usual_width(lines: list[str], separator: str) -> tuple[int, int]:
    """How many lines share the commonest number of fields above one, and that number."""
    widths = Counter(width for line in lines if (width := len(_split(line, separator))) > 1)
    return max(((count, width) for width, count in widths.items()), default=(0, 1))


def _separator(lines: list[str]) -> str | None:
    if lines and (declared := re.fullmatch(r'"?sep=(.)"?', lines[0])):
        return declared[1]
    # Decimal commas split the rows but not the header, and split them unevenly. A tie goes to the rarer character.
    best = max(_SEPARATORS, key=lambda separator: _usual_width(lines, separator)[0])
    if _usual_width(lines, best)[0] > _SPLIT_SHARE * len(lines):
        return best
    return best if _lines_like_the_last(lines, best) > _SPLIT_SHARE * len(lines) else None


def _lines_like_the_last(lines: list[str], separator: str) -> int:
    """Short tables, one under another, have no usual width. But each row is as wide as the line above it."""
    widths = [len(_split(line, separator)) for line in lines]
    return sum(1 < above == below for above, below in pairwise(widths))


def _well_quoted(separator: str) -> str:
    s = re.escape(separator)
    field = rf'(?:"(?:[^"]|"")*"|[^"{s}]*)'
    return rf"^{field}(?:{s}{field})*$"


def _mend_quotes(lines: pl.DataFrame, separator: str, width: int) -> pl.DataFrame:
    """Join the lines of fields that span several, and quote properly those with a stray quote.

    A quote opens a field of several lines only if that gives a whole record, so one stray quote
    cannot swallow the rows after it.
    """
    odd = (~lines["text"].str.contains(_well_quoted(separator))).arg_true()
    if odd.is_empty():
        return lines
    is_whole = re.compile(_well_quoted(separator), re.DOTALL)
    texts = lines["text"].to_list()
    for at in odd:
        if texts[at] is None:  # Already joined to a line above.
            continue
        record = _quoted_lines(texts, at)
        if record and is_whole.fullmatch("\n".join(record)) and _is_one_record(record, separator, width):
            texts[at : at + len(record)] = ["\n".join(record)] + [None] * (len(record) - 1)
        else:
            texts[at] = _requoted(texts[at], separator, width)
    return lines.with_columns(text=pl.Series(texts, dtype=pl.String)).drop_nulls("text")


def _quoted_lines(texts: list[str], first: int) -> list[str]:
    """The lines from one that leaves a quote open to the one that closes it, if there are such."""
    if texts[first].count('"') % 2:
        for last in range(first + 1, min(first + _LONGEST_RECORD_LINES, len(texts))):
            if texts[last].count('"') % 2:
                return texts[first : last + 1]
    return []


def _is_one_record(lines: list[str], separator: str, width: int) -> bool:
    # With two columns, any line that has a separator looks like a record.
    ends_are_records = width > 2 and all(len(text.split(separator)) == width for text in (lines[0], lines[-1]))
    return len(_split("\n".join(lines), separator)) == width and not ends_are_records


def _requoted(text: str, separator: str, width: int) -> str:
    readings = [_split(text, separator), _split(text.replace('\\"', '""'), separator), text.split(separator)]
    fields = next((fields for fields in readings if len(fields) == width), readings[0])
    return separator.join('"' + field.replace('"', '""') + '"' for field in fields)


def _grid(data: bytes, separator: str, width: int, *, truncate: bool) -> pl.DataFrame:
    return pl.read_csv(
        data,
        has_header=False,
        separator=separator,
        schema={f"c{i}": pl.String for i in range(width)},
        truncate_ragged_lines=truncate,
        missing_columns="insert",
        extra_columns="ignore" if truncate else "raise",
    )


def as_text(data: bytes, encoding: str | None) -> tuple[bytes, str | None]:
    """In UTF-8 without padding or lone carriage returns, and the encoding if it had to be guessed."""
    data, guessed = _as_utf8(data, encoding)
    if b"\x00" in data:
        data = data.replace(b"\x00", b"")
    data = data.rstrip(b"\x1a") if data.endswith(b"\x1a") else data
    if not data or data.isspace():
        raise Refused("it is empty. Export it again")
    if re.search(rb"\r[^\n]", data[:_TOP_BYTES]):
        data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return data, guessed


def read_delimited(data: bytes, name: str, separator: str | None, room: Room) -> Sheet:
    line_count = data.count(b"\n") + 1
    room.require_grid(line_count, 1)
    require_short_lines(data)
    if _is_quoted_whole(_top(data)):
        data = re.sub(rb'(?m)^"(.*)"[;,]*\r?$', lambda line: line[1].replace(b'""', b'"'), data)
    top = _top(data)
    found = separator or _separator(top)
    if separator is None and fixed_width.is_lined_up(top, found):
        room.require_grid(line_count, max(len(re.split(" {2,}", line)) for line in top))
        data = fixed_width.with_tabs(data, top)
        top = _top(data)
        found = "\t"
    elif found is None:  # Words between single spaces, or just one column.
        found = " " if _usual_width(top, " ")[0] == len(top) else "\t"
    width = _usual_width(top, found)[1]
    room.require_grid(line_count, width)
    sheet = _regular_sheet(name, data, found, width) or _ragged_sheet(name, data, found, width, room)
    room.take_grid(sheet.cells.height, width)
    return sheet


def _top(data: bytes) -> list[str]:
    return [line for line in data[:_TOP_BYTES].decode(errors="ignore").splitlines()[:_TOP_LINES] if line.strip()]


def _is_quoted_whole(top: list[str]) -> bool:
    """A spreadsheet that opened the file as one column saves each line as one quoted field."""
    quoted = [found[1] for line in top if (found := re.fullmatch(r'"((?:[^"]|"")*)"[;,]*', line))]
    separator = _separator([line.replace('""', '"') for line in quoted])
    return len(quoted) > len(top) / 2 and separator is not None


def _regular_sheet(name: str, data: bytes, separator: str, width: int) -> Sheet | None:
    """The quick way, for text with no quotes and with `width` fields on every line."""
    if b'"' in data:
        return None
    try:
        cells = _grid(data, separator, width, truncate=False)
    except pl.exceptions.PolarsError:
        return None  # Some line is too long.
    if cells[:, -1].has_nulls() and data.count(separator.encode()) != cells.height * (width - 1):
        return None  # Some line is too short.
    return Sheet(name, cells, pl.int_range(1, cells.height + 1, dtype=pl.Int32, eager=True))


def _ragged_sheet(name: str, data: bytes, separator: str, width: int, room: Room) -> Sheet:
    lines = pl.read_lines(data).select(text=pl.first(), line=pl.int_range(1, pl.len() + 1, dtype=pl.Int32))
    mended = _mend_quotes(lines, separator, width)
    widths = mended["text"].str.replace_all('"[^"]*"', "").str.count_matches(separator, literal=True) + 1
    widest = max(width, *widths.head(_TOP_LINES), *widths.filter(widths <= _WIDEST_SECTION).unique())
    room.require_grid(mended.height, widest)
    is_unfinished = not data.endswith(b"\n")
    if mended is not lines:
        data = (mended["text"].str.join("\n").item() + "\n").encode()
    cells = _grid(data, separator, widest + 1, truncate=True)
    if cells.height != mended.height:
        raise Refused("its line ends are inconsistent. Save it again as CSV")
    return Sheet(name, cells, mended["line"], widths, is_unfinished)
