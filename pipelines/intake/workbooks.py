"""The visible sheets of a workbook, read by a process that is ended if it takes too much memory."""

import io
import pickle
import subprocess
import sys
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path
from threading import Event, Thread
from typing import Any

import fastexcel
import polars as pl
import psutil

from pipelines.intake.limits import MAX_COLUMNS, Room, TooLarge
from transforms.parsing.cells import Sheet

_SCRIPT = Path(__file__).with_name("workbook_process.py")
_MEMORY_PER_CELL = 80
"""Bytes: the library's own copy of a cell, and the text made from it."""
_MOST_MEMORY = 6 * 2**30
_WATCH_SECONDS = 0.02
_SAMPLE_ROWS = 3
_MEND = "Press Ctrl+End to find its last cell and delete what is stray, or save it as CSV"


def read_workbook(name: str, data: bytes, room: Room) -> list[Sheet]:
    output, has_finished = _run(data, room)
    sheets = []
    title = ""
    for event, content in _events(output):
        if event == "sheet":
            title = content
        elif event == "cells":
            cells: pl.DataFrame = content
            room.take_grid(cells.height, cells.width)
            room.require_bytes(int(cells.estimated_size()))
            sheets.append(Sheet.of(f"{name}/{title}".lstrip("/"), cells, partial(_holds_numbers, data, title)))
        elif event == "extent":
            raise TooLarge(f'its sheet "{title}" spans {content[0]:,} rows and {content[1]:,} columns. {_MEND}')
        else:
            raise fastexcel.FastExcelError(content)
    if not has_finished:
        sheet = f'its sheet "{title}"' if title else "one of its sheets"
        raise TooLarge(f"{sheet} is damaged or too large to read, as when a cell lies far from the rest. {_MEND}")
    return sheets


def _run(data: bytes, room: Room) -> tuple[bytes, bool]:
    """What the process wrote, and whether it got to the end."""
    command = [sys.executable, "-P", str(_SCRIPT), str(room.cells), str(MAX_COLUMNS)]
    most_memory = min(_MEMORY_PER_CELL * room.cells, _MOST_MEMORY)
    is_over = Event()
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
        Thread(target=_watch, args=(process.pid, most_memory, is_over), daemon=True).start()
        try:
            output, _ = process.communicate(data)
        finally:
            is_over.set()
    return output, process.returncode == 0


def _watch(process_id: int, most_memory: int, is_over: Event) -> None:
    with suppress(psutil.Error):
        started = psutil.Process(process_id)
        while not is_over.wait(_WATCH_SECONDS):
            # On Windows, a virtual environment's Python starts the real one as its child.
            for process in [started, *(started.children() if psutil.WINDOWS else [])]:
                if process.memory_info().rss > most_memory:
                    process.kill()


def _events(output: bytes) -> Iterator[tuple[str, Any]]:
    stream = io.BytesIO(output)
    with suppress(EOFError, pickle.UnpicklingError):  # The last is cut short if the process was ended.
        while True:
            yield pickle.load(stream)


def _holds_numbers(data: bytes, title: str, column: int, first_line: int) -> bool:
    """Read as numbers, a text cell such as 1.234 passes too; only the type that is inferred tells them apart."""
    typed = fastexcel.read_excel(data).load_sheet(title, header_row=None, skip_rows=first_line - 1, n_rows=_SAMPLE_ROWS)
    return typed.available_columns()[column].dtype in ("float", "int")
