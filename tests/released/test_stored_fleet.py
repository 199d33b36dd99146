"""A fleet that a release wrote opens whole. make_fleet.py says what is in it, and how it was made.

The advice may change from release to release, so no result is pinned here.
"""

import csv
import shutil
import tarfile
from collections import Counter

import duckdb
import polars as pl
import pytest

from tests.commands import run_command
from tests.released.make_fleet import ARCHIVES, EARLIER_AS_OF, FORGOTTEN_FILE, LAST_DAY, REPLACED_FILE
from tests.support import Fleet
from warehouse import database

pytestmark = pytest.mark.slow
KINDS = ("vehicles", "maintenance", "fuel", "downtime", "oil", "meters", "totals")
KEPT_ROWS = [
    *(f"records.{kind}" for kind in KINDS),
    *(f"audit.{name}" for name in ("files", "quarantine", "runs")),
    *(f"history.{name} WHERE as_of = '{EARLIER_AS_OF}'" for name in ("ranking", "economic_life", "reserve")),
]
COLUMNS = """
    SELECT schema_name, table_name, column_name, data_type FROM duckdb_columns()
    WHERE database_name = current_database() AND NOT internal
"""


def unpacked(root, format_number=1):
    with tarfile.open(ARCHIVES[format_number]) as archive:
        archive.extraction_filter = getattr(tarfile, "tar_filter", None)  # Python has it from 3.11.4.
        archive.extractall(root)
    return Fleet(root)


def succeeds(*arguments):
    done = run_command(*arguments)
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.fixture(scope="module", params=ARCHIVES)
def format_number(request):
    return request.param


@pytest.fixture(scope="module")
def as_released(tmp_path_factory, format_number):
    """The released file, read by DuckDB alone."""
    fleet = unpacked(tmp_path_factory.mktemp("released"), format_number)
    with duckdb.connect(fleet.folder.warehouse, read_only=True) as con:
        yield con


@pytest.fixture
def stored(tmp_path, format_number):
    return unpacked(tmp_path / "fleet", format_number)


@pytest.fixture
def unrefreshed(stored):
    """Afterwards, checks that reading the warehouse did not change it."""
    before = stored.folder.warehouse.read_bytes()
    yield stored
    assert stored.folder.warehouse.read_bytes() == before


def test_the_archive_holds_every_case(as_released, format_number):
    def column(query):
        return [value for (value,) in as_released.execute(query).fetchall()]

    assert column("SELECT version FROM _store.format") == [format_number]
    assert [rows for rows in KEPT_ROWS if column(f"SELECT count(*) FROM {rows}") == [0]] == []
    assert column("SELECT DISTINCT as_of FROM history.ranking ORDER BY 1") == [EARLIER_AS_OF, LAST_DAY]
    assert column("SELECT file FROM audit.files WHERE status <> 'loaded'") == [FORGOTTEN_FILE]
    assert column("SELECT DISTINCT file FROM _store.maintenance_aside") == [REPLACED_FILE]


def test_sql_without_a_refresh(unrefreshed, as_released):
    query = "SELECT vehicle_id, verdict FROM results.ranking ORDER BY rank"
    _header, *rows = csv.reader(succeeds("sql", unrefreshed.root, query, "--csv").splitlines())
    assert list(map(tuple, rows)) == as_released.execute(query).fetchall()


def test_explain_without_a_refresh(unrefreshed, as_released):
    [(reason,)] = as_released.execute("SELECT reason FROM results.ranking WHERE vehicle_id = 'T1'").fetchall()
    truck = succeeds("explain", unrefreshed.root, "T1")
    assert all(words in truck for words in (reason, "Its record", "Keeping it", "Oil"))
    assert "Challengers" in succeeds("explain", unrefreshed.root, "004")
    assert "retired on 2023-06-30" in succeeds("explain", unrefreshed.root, "090")


@pytest.mark.parametrize("file_format", ["parquet", "csv"])
def test_export_without_a_refresh(unrefreshed, as_released, tmp_path, file_format):
    succeeds("export", unrefreshed.root, tmp_path / "out", "--format", file_format)
    read = pl.read_parquet if file_format == "parquet" else lambda path: pl.read_csv(path, infer_schema=False)
    public = {f"{schema}.{name}" for schema, name, *_ in as_released.execute(COLUMNS).fetchall() if schema != "_store"}
    for name in public:
        then = pl.DataFrame(as_released.sql(f"FROM {name}"))
        exported = read(tmp_path / "out" / f"{name}.{file_format}")
        assert exported.select(then.columns).height == then.height, name


def test_export_to_excel_without_a_refresh(unrefreshed, as_released, tmp_path):
    succeeds("export", unrefreshed.root, tmp_path / "out.xlsx")
    exported = pl.read_excel(tmp_path / "out.xlsx", sheet_name="ranking")
    assert exported.select("vehicle_id").rows() == as_released.sql("SELECT vehicle_id FROM results.ranking").fetchall()


def test_what_if_without_a_refresh(unrefreshed):
    said = succeeds("what-if", unrefreshed.root, "--set", "economics.discount_rate=0.15")
    assert all(words in said for words in ("Vehicles due", "EUAC, what if", "Nothing was published"))


@pytest.mark.parametrize(
    ("format_number", "start", "inbox", "through"),
    [
        (1, "working file", "inbox kept", "command"),
        (1, "published file only", "inbox emptied", "steps"),
        (2, "working file", "inbox emptied", "steps"),
        (2, "published file only", "inbox kept", "command"),
    ],
    indirect=["format_number"],
)
def test_a_refresh_brings_it_up_to_date_and_loses_nothing(stored, as_released, demo, start, inbox, through):
    if start == "working file":
        stored.folder.private.mkdir()
        shutil.copyfile(stored.folder.warehouse, stored.folder.working)
    if inbox == "inbox emptied":
        shutil.rmtree(stored.folder.inbox)
        stored.folder.inbox.mkdir()
    if through == "command":
        succeeds("refresh", stored.root)
    else:
        stored.run()  # The same work without Dagster, which is seconds quicker.

    assert stored.column("SELECT version FROM _store.format") == [database.format_version()]
    assert set(stored.rows(COLUMNS)) == set(demo.rows(COLUMNS))
    public = {column for column in as_released.execute(COLUMNS).fetchall() if column[0] != "_store"}
    assert public - set(stored.rows(COLUMNS)) == set()
    has_decisions = any(column[:2] == ("records", "decisions") for column in public)
    for rows in KEPT_ROWS + ["records.decisions"] * has_decisions:
        then = as_released.sql(f"FROM {rows}")
        released_columns = ", ".join(f'"{name}"' for name in then.columns)
        old = Counter(then.fetchall())
        now = Counter(stored.rows(f"SELECT {released_columns} FROM {rows}"))
        assert not old - now, f"{rows} lost rows"
        if rows == "audit.runs":
            assert now.total() == old.total() + 1
        elif rows.startswith("records."):
            assert not now - old, f"{rows} gained rows"


def test_forget_brings_back_the_rows_that_the_release_put_aside(stored, as_released):
    orders = f"SELECT record_id, vehicle_id, date, cost FROM {{}} WHERE file = '{REPLACED_FILE}' ORDER BY ALL"
    first_version = as_released.execute(orders.format("_store.maintenance_aside")).fetchall()
    assert stored.rows(orders.format("records.maintenance")) != first_version
    succeeds("forget", stored.root, REPLACED_FILE)
    assert stored.rows(orders.format("records.maintenance")) == first_version
