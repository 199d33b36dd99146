"""Keeping a C library's chatter off the terminal."""

import ctypes
import os
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path


@contextmanager
def _output_discarded() -> Iterator[None]:
    sys.stdout.flush()
    kept = os.dup(1)
    with Path(os.devnull).open("w") as nowhere:
        os.dup2(nowhere.fileno(), 1)
    try:
        yield
    finally:
        ctypes.CDLL("ucrtbase" if os.name == "nt" else None).fflush(None)
        os.dup2(kept, 1)
        os.close(kept)


class _Silence:
    """Threads share one standard output, so the first to come discards it, and the last to go restores it."""

    def __init__(self) -> None:
        self._turn = threading.Lock()
        self._holders = 0
        self._discarding = ExitStack()

    def __enter__(self) -> None:
        with self._turn:
            if not self._holders:
                self._discarding.enter_context(_output_discarded())
            self._holders += 1

    def __exit__(self, *_: object) -> None:
        with self._turn:
            self._holders -= 1
            if not self._holders:
                self._discarding.close()


WITHOUT_C_OUTPUT = _Silence()
"""HiGHS now and then prints a line of its own debugging, whatever it is told."""
