"""A fleet folder: where everything lives, and the lock that gives it one writer."""

import hashlib
import json
import os
import socket
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date, datetime
from functools import cache
from pathlib import Path, PurePosixPath

from warehouse.errors import UsageError


def is_passed_over(name: str) -> bool:
    """Hidden files, spreadsheets' lock files, and downloads in progress."""
    parts = PurePosixPath(name).parts
    is_hidden = any(part.startswith((".", "~$", "__MACOSX")) for part in parts)
    return is_hidden or parts[-1].lower().endswith(("thumbs.db", "desktop.ini", ".part", ".crdownload", ".tmp"))


def digest(*parts: object) -> str:
    return hashlib.sha256(json.dumps(parts, default=str).encode()).hexdigest()


@cache
def code_version() -> str:
    """A digest of the product's source. Two checkouts can share a version number and still give different answers."""
    root = Path(__file__).parents[2]
    sources = hashlib.sha256()
    for package in ("core", "transforms", "warehouse", "pipelines"):
        for path in sorted((root / package).rglob("*")):
            if path.suffix in (".py", ".html", ".js", ".css"):
                sources.update(path.read_bytes())
    return sources.hexdigest()


@dataclass(frozen=True)
class Folder:
    root: Path

    @classmethod
    def existing(cls, path: Path | str) -> "Folder":
        folder = cls(Path(path).absolute())
        if not folder.settings.is_file():
            raise UsageError(
                f"{path} is not a fleet folder: it has no fleet.toml. Make one with: fleetlife init {path}"
            )
        return folder

    @property
    def settings(self) -> Path:
        return self.root / "fleet.toml"

    @property
    def inbox(self) -> Path:
        return self.root / "inbox"

    @property
    def warehouse(self) -> Path:
        return self.root / "warehouse.duckdb"

    @property
    def reports(self) -> Path:
        return self.root / "reports"

    @property
    def private(self) -> Path:
        return self.root / ".fleetlife"

    @property
    def working(self) -> Path:
        return self.private / "working.duckdb"

    def inbox_state(self) -> dict[str, list[int]]:
        """Each export's size, the time that it bears and when it was last touched, by its name under the inbox."""
        found = {}
        for folder, _, names in os.walk(self.inbox, followlinks=True):
            for path in (Path(folder, name) for name in names):
                name = path.relative_to(self.inbox).as_posix()
                if not is_passed_over(name) and path.is_file():
                    status = path.stat()
                    # A copy may keep an old st_mtime. On Windows st_ctime is the time of creation, and never moves.
                    touched = max(status.st_mtime_ns, status.st_ctime_ns)
                    found[name] = [status.st_size, status.st_mtime_ns, touched]
        return dict(sorted(found.items()))

    def _seal_of(self, inputs: str, made_by: str) -> str:
        outputs = [self.warehouse, self.reports / "report.html", self.reports / "plan.xlsx"]
        return digest(inputs, made_by, [path.exists() and path.stat().st_mtime_ns for path in outputs])

    def seal(self, inputs: str, made_by: str, valid_until: str) -> None:
        """Record that the outputs are those of these inputs, until a record from the future comes of age."""
        (self.private / "seal").write_text(f"{self._seal_of(inputs, made_by)} {valid_until}")

    def unseal(self) -> None:
        (self.private / "seal").unlink(missing_ok=True)

    def is_sealed(self, inputs: str) -> bool:
        path = self.private / "seal"
        seal, _, valid_until = (path.read_text() if path.exists() else "").partition(" ")
        return seal == self._seal_of(inputs, code_version()) and str(date.today()) < valid_until

    def is_locked(self) -> bool:
        """Whether a living process, on any machine, is at work on the folder."""
        from filelock import FileLock, Timeout

        try:
            with FileLock(self.private / "lock", timeout=0):
                return False
        except Timeout:
            return True

    @contextmanager
    def locked(self, say: Callable[[str], None]) -> Iterator[None]:
        """Wait for the folder's lock, unless this process has it already. The system frees it if its holder dies."""
        from filelock import FileLock, Timeout

        self.private.mkdir(exist_ok=True)
        lock = FileLock(self.private / "lock", thread_local=False, is_singleton=True)
        holder = self.private / "holder"
        try:
            lock.acquire(timeout=0)
        except Timeout:
            say(
                f"Waiting for {holder.read_text() if holder.exists() else 'another refresh'}, which holds the lock "
                f"on {self.root}"
            )
            lock.acquire()
        try:
            holder.write_text(
                f"process {os.getpid()} on {socket.gethostname()}, started {datetime.now():%Y-%m-%d %H:%M:%S}"
            )
            yield
        finally:
            lock.release()
