"""Delimited text to a grid, whatever its encoding, separator and quoting."""

import codecs
import csv
import re
from collections import Counter

import polars as pl

from transforms.parsing.cells import Refused, Sheet

MAX_COLUMNS = 1000
_SEPARATORS = "\t;|,~^"
_LONGEST_RECORD_LINES = 100
_MARKS = (
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def require_narrow(columns: int) -> None:
    if columns > MAX_COLUMNS:
        raise Refused(f"it has {columns:,} columns, and the limit is {MAX_COLUMNS:,}. Export fewer")


def _legacy_encoding(data: bytes) -> str:
    """Western European, unless whole words are outside ASCII, as they are in other scripts."""
    sample = b"\n".join(re.findall(rb"[^\n]*[\x80-\xff][^\n]*", data[:2_000_000])[:500])
    if re.search(rb"[\x80-\xff]{4}|[\x81\x8d\x8f\x90\x9d]", sample):
        from charset_normalizer import from_bytes

        if best := from_bytes(sample).best():
            return best.encoding
    return "cp1252"


def _as_utf8(data: bytes, encoding: str | None) -> tuple[bytes, str | None]:
    """The text in UTF-8, and the encoding if it had to be guessed."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), encoding)
    start, guessed = data[:4096], None
    if encoding is None and start.count(0) > len(start) / 4:
        encoding = "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    if encoding is None:
        if b"\x00" in start.rstrip(b"\x00") or start.startswith(b"%PDF"):
            raise Refused(
                "it is not text (it has zero bytes or is a PDF), a spreadsheet, Parquet or an archive. "
                "Export it as CSV or xlsx"
            )
        if data.isascii():
            return data, None
        try:
            data.decode()
        except UnicodeDecodeError:
            text = data.decode(errors="surrogateescape")
            strays = len(re.findall("[\udc80-\udcff]", text))
            if len(re.findall(r"[^\x00-\x7f]", text)) > 3 * strays:  # UTF-8, with a few characters pasted in.
                mended = re.sub(
                    "[\udc80-\udcff]", lambda byte: bytes([ord(byte[0]) & 0xFF]).decode("cp1252", "replace"), text
                )
                return mended.encode(), "UTF-8 mixed with cp1252"
            encoding = guessed = _legacy_encoding(data)
        else:
            return data, None
    try:
        return data.decode(encoding).lstrip("\ufeff").encode(), guessed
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
    return best if _usual_width(lines, best)[0] > len(lines) / 4 else None


def _well_quoted(separator: str) -> str:
    s = re.escape(separator)
    field = rf'(?:"(?:[^"]|"")*"|[^"{s}]*)'
    return rf"^{field}(?:{s}{field})*$"


def _mend_quotes(lines: pl.DataFrame, separator: str, width: int) -> pl.DataFrame:
    """Join the lines of fields that span several, and quote properly those with a stray quote.

    A quote opens a field of several lines only if that gives a whole record, so one stray quote
    cannot swallow the rows after it.
    """
    pattern = _well_quoted(separator)
    odd = (~lines["text"].str.contains(pattern)).arg_true()
    if odd.is_empty():
        return lines
    is_whole, texts = re.compile(pattern, re.DOTALL).fullmatch, lines["text"].to_list()
    done = -1
    for at in odd:
        if at <= done:
            continue
        if texts[at].count('"') % 2:
            joined = texts[at]
            for last in range(at + 1, min(at + _LONGEST_RECORD_LINES, len(texts))):
                joined += "\n" + texts[last]
                if texts[last].count('"') % 2:
                    are_records = all(len(text.split(separator)) == width for text in (texts[at], texts[last]))
                    if is_whole(joined) and len(_split(joined, separator)) == width and not (are_records and width > 2):
                        texts[at : last + 1], done = [joined] + [None] * (last - at), last
                    break
            if done > at:
                continue
        readings = [
            _split(texts[at], separator),
            _split(texts[at].replace('\\"', '""'), separator),
            texts[at].split(separator),
        ]
        fields = next((fields for fields in readings if len(fields) == width), readings[0])
        texts[at] = separator.join('"' + field.replace('"', '""') + '"' for field in fields)
    return lines.with_columns(text=pl.Series(texts, dtype=pl.String)).drop_nulls("text")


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


def read_delimited(data: bytes, name: str, encoding: str | None, separator: str | None) -> Sheet:
    data, guessed = _as_utf8(data, encoding)
    data = data.rstrip(b"\x00\x1a") if data.endswith((b"\x00", b"\x1a")) else data
    start = data[:200_000]
    if re.match(rb'\s*(<[?!a-zA-Z]|[\[{]\s*["{])', start):
        raise Refused("it is a web page, XML or JSON, whatever its name says. Export it as CSV or xlsx")
    if not start.strip():
        raise Refused("it is empty. Export it again")
    if re.search(rb"\r[^\n]", start):
        data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    top = [line for line in data[:200_000].decode(errors="ignore").splitlines()[:100] if line.strip()]
    separator = separator or _separator(top)
    if separator is None:  # Columns lined up with spaces, words between single spaces, or just one column.
        separator = "\t"
        if sum("  " in line.strip() for line in top) > len(top) / 2:
            data = re.sub(rb"(?<=\S) {2,}(?=\S)", b"\t", data)
            top = [re.sub(r"(?<=\S) {2,}(?=\S)", "\t", line) for line in top]
        elif _usual_width(top, " ")[0] == len(top):
            separator = " "
    width = _usual_width(top, separator)[1]
    require_narrow(width)
    if b'"' not in data:
        try:
            cells = _grid(data, separator, width, truncate=False)
        except pl.exceptions.PolarsError:
            pass  # Some line is too long.
        else:
            if not cells[:, -1].has_nulls() or data.count(separator.encode()) == cells.height * (width - 1):
                return Sheet(
                    name,
                    cells,
                    pl.int_range(1, cells.height + 1, dtype=pl.Int32, eager=True),
                    guessed_encoding=guessed,
                )

    lines = pl.read_lines(data).select(text=pl.first(), line=pl.int_range(1, pl.len() + 1, dtype=pl.Int32))
    mended = _mend_quotes(lines, separator, width)
    widths = mended["text"].str.replace_all('"[^"]*"', "").str.count_matches(separator, literal=True) + 1
    widest = max(width, *widths.head(100))
    require_narrow(widest)
    is_unfinished = not data.endswith(b"\n")
    if mended is not lines:
        data = (mended["text"].str.join("\n").item() + "\n").encode()
    cells = _grid(data, separator, widest + 1, truncate=True)
    if cells.height != mended.height:
        raise Refused("its line ends are inconsistent. Save it again as CSV")
    return Sheet(name, cells, mended["line"], widths, is_unfinished, guessed_encoding=guessed)
