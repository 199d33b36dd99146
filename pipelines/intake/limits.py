"""How much one file may ask of memory. A small file can describe a huge table, so most limits grow with its size."""

from dataclasses import dataclass

from transforms.parsing.cells import Refused

MAX_FILE_BYTES = 2**30
MAX_UNPACKED_BYTES = 2**31
MAX_ROWS = 20_000_000
MAX_CELLS = 200_000_000
MAX_COLUMNS = 1000
MAX_SHEETS = 5000
MAX_LINE_BYTES = 2**20
MAX_MARKUP_BYTES = 2**26
"""HTML, XML and JSON are parsed whole, into twenty times their size."""
MAX_NESTING = 40
"""Levels of XML or JSON. An export with orders, lines and parts, each in a wrapper, has about ten."""

# What any file may hold, however small it is. The rows are those of a full spreadsheet.
_FREE_BYTES = 2**26
_FREE_ROWS = 1_100_000
_FREE_CELLS = 12_000_000
# What each byte of a file may unpack to. Real exports shrink to a tenth or so, and keep several bytes a row.
_BYTES_PER_BYTE = 40
_ROWS_PER_BYTE = 0.4
_CELLS_PER_BYTE = 4


class TooLarge(Refused):
    """Unlike other faults, this in one member of an archive refuses all of it."""


def require_small(size: int) -> None:
    if size > MAX_FILE_BYTES:
        raise TooLarge(
            f"it is {size / 2**20:,.0f} MB, and the limit is {MAX_FILE_BYTES // 2**20:,} MB. "
            "Export it a year or a month at a time"
        )


def require_narrow(columns: int) -> None:
    if columns > MAX_COLUMNS:
        raise TooLarge(f"it has {columns:,} columns, and the limit is {MAX_COLUMNS:,}. Export fewer")


def require_short_lines(text: bytes) -> None:
    """Looks in steps of half the limit, so that it takes no time and misses no line that is over it."""
    step = MAX_LINE_BYTES // 2
    for start in range(0, len(text) - MAX_LINE_BYTES, step):
        begins = text.rfind(b"\n", 0, start) + 1
        if text.find(b"\n", begins, begins + MAX_LINE_BYTES + 1) < 0:
            line = text.count(b"\n", 0, begins) + 1
            raise TooLarge(f"its line {line:,} is over {MAX_LINE_BYTES // 2**20} MB long. Export it again")


@dataclass
class Room:
    """What is still allowed, shared by all the sheets and members of one file."""

    size: int
    rows: int
    cells: int
    sheets: int = MAX_SHEETS

    @classmethod
    def for_file(cls, size: int) -> "Room":
        return cls(
            size=min(max(_FREE_BYTES, _BYTES_PER_BYTE * size), MAX_UNPACKED_BYTES),
            rows=min(max(_FREE_ROWS, int(_ROWS_PER_BYTE * size)), MAX_ROWS),
            cells=min(max(_FREE_CELLS, _CELLS_PER_BYTE * size), MAX_CELLS),
        )

    def require_bytes(self, size: int) -> None:
        if size > self.size:
            raise TooLarge(
                f"it unpacks to more than {self.size / 2**20:,.0f} MB, the limit for a file of its size. "
                "Export it in parts, or as plain CSV"
            )

    def take_bytes(self, size: int) -> None:
        self.require_bytes(size)
        self.size -= size

    def require_grid(self, rows: int, columns: int) -> None:
        require_narrow(columns)
        if rows > self.rows or rows * columns > self.cells:
            raise TooLarge(
                f"it has {rows:,} rows of {columns:,} column(s), blank ones included, and the limit for a file of its "
                f"size is {self.rows:,} rows and {self.cells:,} cells. Remove blank rows, or export it in parts"
            )

    def take_grid(self, rows: int, columns: int) -> None:
        self.require_grid(rows, columns)
        self.rows -= rows
        self.cells -= rows * columns
        self.sheets -= 1
        if self.sheets < 0:
            raise TooLarge(f"it has more than {MAX_SHEETS:,} sheets or members. Export it in parts")
