"""Sources that are databases. Each extract becomes a Parquet file in the inbox, and is then a file like any other.

A complete extract is a new version of `all.parquet`, so it takes the place of the last within the dates that it
covers. One that asked only for recent rows gets a name of its own: it may hold an edit to a record from years ago,
and as a new version it would push out everything since.
"""

import json
import os
import shutil
import subprocess
import sys
from collections.abc import Callable
from dataclasses import asdict, dataclass
from datetime import UTC, date, datetime, timedelta
from pathlib import Path
from tempfile import mkdtemp
from typing import Any

import polars as pl
import polars.selectors as cs

from pipelines.fleet.folder import Folder, digest
from pipelines.intake.extract_faults import RECENT
from pipelines.intake.extract_order import ERROR, QUERY_KEY, RESULT, TIMED_OUT, Order
from transforms.settings import Settings, Source
from transforms.settings.databases import EXTRACTS
from warehouse import database, publishing
from warehouse.errors import UsageError
from warehouse.queries.since import asks_for_since, may_miss_undated_rows
from warehouse.queries.sources import EXTRACT_LOADS

_COMPLETE = "all.parquet"
_BEFORE_ANY_RECORD = date(1900, 1, 1)
"""Every database's date types reach back this far."""
_START_SECONDS = 60
"""Time for the extracting process to start, after which it keeps the limit itself."""
_LONGEST_CAUSE = 400
_MISSES_UNDATED = (
    "may miss rows whose date is NULL. Write the condition as COLUMN >= :since, or add OR COLUMN IS NULL to it."
)


class _NotRead(Exception):
    """Why a database gave no extract. It holds no secret of the URL."""


def fetch(folder: Folder, settings: Settings, say: Callable[[str], None]) -> None:
    """Ask every database for news. One that cannot be read is noted, for loading to list among the refused."""
    sources = [source for source in settings.sources if source.url_env]
    _require_distinct_names(sources, folder)
    if not sources and not _refusals_path(folder).exists():
        return
    with folder.locked(say):
        refused = []
        for source in sources:
            extracts = _Extracts(folder, source)
            say(f"Asking the database for {extracts.name}")
            if may_miss_undated_rows(source.query or ""):
                say(f"Warning: the query of source {extracts.name} {_MISSES_UNDATED}")
            try:
                extracts.bring_up_to_date()
            except _NotRead as cause:
                reason = f"The database of source {extracts.name} ({source.url_env}) was not read: {cause}."
                refused.append({"file": extracts.label, "kind": source.kind, "reason": reason})
        _note(folder, refused)


def refusals(folder: Folder) -> list[dict[str, Any]]:
    """The databases that could not be read when they were last asked, each as its part of a row of `audit.files`."""
    path = _refusals_path(folder)
    refused = json.loads(path.read_bytes()) if path.exists() else []
    now = datetime.now(UTC).replace(tzinfo=None)
    return [entry | {"status": "refused", "loaded_at": now} for entry in refused]


def _refusals_path(folder: Folder) -> Path:
    return folder.private / "refused_sources.json"


def _note(folder: Folder, refused: list[dict[str, str]]) -> None:
    """The inbox does not show a refusal, or the end of one, so the seal is broken for them here."""
    path = _refusals_path(folder)
    if refused or path.exists():
        folder.unseal()
    if refused:
        staged = path.with_suffix(".partial")
        staged.write_text(json.dumps(refused), encoding="utf-8")
        staged.replace(path)
    else:
        path.unlink(missing_ok=True)


def _name(source: Source) -> str:
    return source.name or source.kind


def _require_distinct_names(sources: list[Source], folder: Folder) -> None:
    names = [_name(source).casefold() for source in sources]
    if repeated := [name for name in names if names.count(name) > 1]:
        raise UsageError(f"{folder.settings}: two database sources are called {repeated[0]}. Give one another name.")


@dataclass(frozen=True)
class _Extracts:
    """One source's files in the inbox."""

    folder: Folder
    source: Source

    @property
    def name(self) -> str:
        return _name(self.source)

    @property
    def label(self) -> str:
        return f"{EXTRACTS}/{self.name}"

    @property
    def _directory(self) -> Path:
        return self.folder.inbox / self.label

    @property
    def _query(self) -> str:
        return self.source.query or ""

    @property
    def _query_digest(self) -> str:
        return digest(self.source.url_env, self._query.split())

    def bring_up_to_date(self) -> None:
        started = datetime.now(UTC)
        ledger = self._ledger()
        is_same_query = self._is_from_this_query(self._directory / _COMPLETE)
        last_good = _last_good_day(ledger) if is_same_query and asks_for_since(self._query) else None
        since = last_good - timedelta(days=self.source.overlap_days) if last_good else _BEFORE_ANY_RECORD
        spool = self.folder.private / "spool"
        shutil.rmtree(spool, ignore_errors=True)  # A refresh that was killed leaves its own.
        spool.mkdir(exist_ok=True)
        try:
            fresh = self._extract(since, Path(mkdtemp(dir=spool)))
            # It is as new as the moment when the query began: the next extract is reckoned from that.
            os.utime(fresh, (started.timestamp(), started.timestamp()))
            if last_good:
                self._keep_recent(fresh, started, ledger)
            else:
                self._keep_complete(fresh, is_same_query)
        finally:
            shutil.rmtree(spool, ignore_errors=True)

    def _ledger(self) -> pl.DataFrame:
        """What became of earlier extracts, by their names in the source's folder."""
        prefix = f"{self.label}/"
        try:
            with database.open_published(publishing.newest_published(self.folder.warehouse)) as con:
                loads = pl.DataFrame(con.sql(EXTRACT_LOADS, params=[prefix]))
        except database.Unopenable:
            return pl.DataFrame(schema={"file": pl.String, "status": pl.String, "modified_at": pl.Datetime})
        return loads.with_columns(pl.col("file").str.strip_prefix(prefix))

    def _is_from_this_query(self, path: Path) -> bool:
        try:
            with path.open("rb") as file:
                return pl.read_parquet_metadata(file).get(QUERY_KEY) == self._query_digest
        except (OSError, pl.exceptions.PolarsError):
            return False

    def _extract(self, since: date, scratch: Path) -> Path:
        url_env = self.source.url_env or ""
        if not os.environ.get(url_env, "").strip():
            raise _NotRead(f"the environment variable {url_env} is not set. Set it to the database's URL")
        limit = self.source.timeout_seconds
        asked_since = str(since) if asks_for_since(self._query) else None
        status = _run(Order(url_env, self._query, self._query_digest, asked_since, limit, str(scratch)))
        if status == TIMED_OUT:
            raise _NotRead(f"it took more than {limit:g} seconds. Narrow the query, or raise timeout_seconds")
        if (scratch / ERROR).exists():
            raise _NotRead(" ".join((scratch / ERROR).read_text(encoding="utf-8").split())[:_LONGEST_CAUSE].rstrip("."))
        if status:
            raise _NotRead(f"the process that reads it ended with status {status}")
        return scratch / RESULT

    def _keep_complete(self, fresh: Path, is_same_query: bool) -> None:
        target = self._directory / _COMPLETE
        is_empty = _count(fresh) == 0
        if is_empty and target.exists():
            raise _NotRead("the query gave no rows, though it had some before. The earlier rows are kept")
        if is_empty and self.source.kind != "decisions":  # There may be none of those yet.
            raise _NotRead("the query gave no rows. Check its conditions, and that the account may see the rows")
        if is_empty or (is_same_query and _is_equal(fresh, target)):
            return
        if not is_same_query:  # Their columns may no longer fit the mapping. The rows that they brought stay.
            for earlier in self._directory.glob(RECENT):
                earlier.unlink()
        _put_in_place(fresh, target)

    def _keep_recent(self, fresh: Path, started: datetime, ledger: pl.DataFrame) -> None:
        """The window moves on each night, so an extract with no news is part of the last one, not equal to it."""
        last = max(self._directory.glob("*.parquet"), key=lambda path: path.stat().st_mtime_ns)
        refused = [self._directory / name for name in ledger.filter(status="refused")["file"]]
        if last in refused and _is_equal(fresh, last):
            return
        has_news = _count(fresh) > 0 and (last in refused or not _is_within(fresh, last))
        for path in refused:  # This extract reaches back to the last good one, so it has whatever they should have had.
            path.unlink(missing_ok=True)
        if has_news:
            _put_in_place(fresh, self._directory / RECENT.replace("*", f"{started:%Y%m%d-%H%M%S-%f}"))


def _last_good_day(ledger: pl.DataFrame) -> date | None:
    """None until a complete extract has been loaded, since recent rows only add to that."""
    statuses = set(ledger.filter(file=_COMPLETE)["status"])
    if "loaded" not in statuses or "refused" in statuses:
        return None
    newest: datetime = ledger.filter(status="loaded").select(pl.col("modified_at").max()).item()
    return newest.date()


def _run(order: Order) -> int:
    try:
        return subprocess.run(
            [sys.executable, "-P", "-m", "pipelines.intake.extracting"],
            input=json.dumps(asdict(order)).encode(),
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            timeout=order.timeout_seconds + _START_SECONDS,
            check=False,
        ).returncode
    except subprocess.TimeoutExpired:
        return TIMED_OUT


def _put_in_place(fresh: Path, target: Path) -> None:
    """By way of a name that loading passes over, since the inbox may be on another disk."""
    staged = target.with_name("extract.part")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        shutil.move(fresh, staged)
        staged.replace(target)
    except OSError as error:
        raise _NotRead(f"its extract cannot be written to {target.parent} ({error.strerror})") from None


def _scan(path: Path) -> pl.LazyFrame:
    return pl.scan_parquet(path, glob=False)


def _count(path: Path) -> int:
    return int(_scan(path).select(pl.len()).collect().item())


def _is_equal(new: Path, old: Path) -> bool:
    return _count(new) == _count(old) and _is_within(new, old)


def _is_within(new: Path, old: Path) -> bool:
    """Whether `old` has every row of `new`, as many times, in any order."""

    def copies(path: Path) -> pl.LazyFrame:
        # As text, because a column that is empty in one extract has no type there. Loading ignores binary columns.
        row = pl.struct((~(cs.binary() | cs.duration())).cast(pl.String), cs.duration()).hash().alias("row")
        return _scan(path).select(row).group_by("row").len()

    try:
        if _scan(new).collect_schema().names() != _scan(old).collect_schema().names():
            return False
        both = copies(new).join(copies(old), on="row", how="left", suffix="_before")
        return both.filter(pl.col("len") > pl.col("len_before").fill_null(0)).collect().is_empty()
    except pl.exceptions.PolarsError:  # The old one is damaged.
        return False
