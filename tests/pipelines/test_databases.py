"""Sources that are databases: SQLite, and a PostgreSQL that the test starts."""

import sqlite3
from contextlib import closing
from datetime import UTC, date, datetime, timedelta

import dagster as dg
import polars as pl
import pytest
import sqlalchemy

from pipelines.fleet.settings import parse_settings, read_settings
from pipelines.intake import databases, extracting
from pipelines.intake.extract_order import RESULT, Order, without_url
from pipelines.orchestration.fleet import definitions
from pipelines.orchestration.instance import QUIET
from pipelines.stages import STAGES, working
from tests.commands import run_command
from tests.pipelines import servers
from tests.pipelines.servers import PASSWORD, files_holding
from tests.support import Fleet, fleetlife
from tests.test_docs import blocks
from warehouse import publishing
from warehouse.errors import UsageError
from warehouse.queries import since

TODAY = datetime.now(UTC).date()
JOBS = "SELECT record_id, vehicle_id, cost FROM records.maintenance ORDER BY ALL"
REFUSED = "SELECT reason FROM audit.files WHERE status = 'refused'"
EVERY_JOB = "SELECT wo AS record_id, unit, day AS date, amount FROM jobs"
CHANGED_JOBS = f"{EVERY_JOB} WHERE changed >= :since"


def source(query, more=""):
    return f"""
        [[sources]]
        kind = "maintenance"
        url_env = "SHOP_URL"
        query = "{query}"
        columns = {{ vehicle_id = "unit", cost = "amount" }}
        {more}
    """


def ago(days):
    return TODAY - timedelta(days=days)


@pytest.fixture
def shop(tmp_path, monkeypatch):
    """Runs a statement on the shop's database."""
    path = tmp_path / "shop.sqlite"
    monkeypatch.setenv("SHOP_URL", f"sqlite:///{path}")

    def run(statement):
        with closing(sqlite3.connect(path)) as connection, connection:
            return connection.execute(statement).fetchall()

    run("CREATE TABLE jobs (wo, unit, day, amount, changed)")
    run(
        """INSERT INTO jobs VALUES
        ('W1', '007', '2021-03-01', 100, '2021-03-01'),
        ('W2', '007', '2023-03-01', 1.234, '2023-03-01'),
        ('W3', '008', '2023-06-01', 300, '2023-06-01'),
        ('W4', '008', '2024-03-01', 400, '2024-03-01'),
        ('W5', '008', 'soon', 500, '2024-03-01')"""
    )
    return run


def night(fleet):
    """Ask the databases, load, and publish the records alone."""
    databases.fetch(fleet.folder, read_settings(fleet.folder.settings), print)
    fleet.run("records")
    with working.open_runner(fleet.folder, print) as runner:
        publishing.publish(runner.store.con, fleet.folder.working, fleet.folder.warehouse)
    return fleet


@pytest.mark.slow
def test_a_complete_extract_is_mapped_checked_and_replaced_as_a_file_is(fleet, shop):
    night(fleet.settings(source(EVERY_JOB)))
    assert fleet.rows(JOBS) == [("W1", "007", 100), ("W2", "007", 1.234), ("W3", "008", 300), ("W4", "008", 400)]
    assert fleet.rows("SELECT file, value FROM audit.quarantine") == [("databases/maintenance/all.parquet", "soon")]

    before = fleet.folder.inbox_state()
    shop("UPDATE jobs SET rowid = 100 - rowid")  # The same rows, in another order.
    assert night(fleet).folder.inbox_state() == before

    shop("DELETE FROM jobs WHERE wo = 'W2'")
    shop("UPDATE jobs SET amount = 333 WHERE wo = 'W3'")
    mended = [("W1", "007", 100), ("W3", "008", 333), ("W4", "008", 400)]
    assert night(fleet).rows(JOBS) == mended

    shop("DELETE FROM jobs")
    assert night(fleet).rows(JOBS) == mended and "gave no rows" in fleet.value(REFUSED)


@pytest.mark.slow
def test_later_extracts_ask_for_recent_changes_and_an_edit_to_an_old_record_displaces_nothing_else(fleet, shop):
    night(fleet.settings(source(CHANGED_JOBS, "overlap_days = 10")))
    shop(f"UPDATE jobs SET amount = 111, changed = '{ago(9)}' WHERE wo = 'W1'")
    shop(f"UPDATE jobs SET amount = 999, changed = '{ago(12)}' WHERE wo = 'W3'")  # Before the overlap.
    shop(f"INSERT INTO jobs VALUES ('W6', '007', '2024-04-01', 600, '{TODAY}')")
    assert night(fleet).column("SELECT cost FROM records.maintenance ORDER BY record_id") == [111, 1.234, 300, 400, 600]
    assert fleet.column("SELECT rows_read FROM audit.files ORDER BY load_id") == [5, 2]

    before = fleet.folder.inbox_state()
    shop(f"UPDATE jobs SET changed = '{ago(12)}' WHERE wo = 'W1'")  # As when the window has moved past it.
    assert night(fleet).folder.inbox_state() == before

    night(fleet.settings(source(f"{CHANGED_JOBS} AND amount > 0", "overlap_days = 10")))
    assert list(fleet.folder.inbox_state()) == ["databases/maintenance/all.parquet"]
    assert fleet.column("SELECT cost FROM records.maintenance ORDER BY record_id") == [111, 1.234, 999, 400, 600]


@pytest.mark.slow
def test_a_refused_extract_is_not_good_and_gives_way_to_the_next(fleet, shop):
    night(fleet.settings(source(CHANGED_JOBS)))
    shop(f"INSERT INTO jobs VALUES ('W6', '007', 'never', 600, '{TODAY}')")
    assert "recent-" in night(fleet).value(REFUSED)
    shop("UPDATE jobs SET day = '2024-04-01' WHERE wo = 'W6'")
    assert night(fleet).rows(REFUSED) == [] and fleet.rows(JOBS)[-1] == ("W6", "007", 600)


@pytest.mark.slow
def test_rows_with_no_date_to_compare_are_fetched_and_open_jobs_refuse_nothing(fleet, shop):
    shop("UPDATE jobs SET changed = NULL WHERE wo = 'W2'")
    night(fleet.settings(source(CHANGED_JOBS)))
    assert [job[0] for job in fleet.rows(JOBS)] == ["W1", "W2", "W3", "W4"]

    shop("UPDATE jobs SET changed = '2023-03-01' WHERE wo = 'W2'")
    shop(f"INSERT INTO jobs VALUES ('W6', '007', NULL, NULL, '{TODAY}'), ('W7', '008', '', 70, '{TODAY}')")
    shop(f"INSERT INTO jobs VALUES ('W8', '008', '0000-00-00', 80, '{TODAY}')")
    assert night(fleet).rows(REFUSED) == [] and len(fleet.rows(JOBS)) == 4

    shop("UPDATE jobs SET day = '2024-06-01', amount = 600, changed = NULL WHERE wo = 'W6'")
    shop(
        "UPDATE jobs SET day = 'soon', changed = NULL WHERE wo IN ('W5', 'W7', 'W8')"
    )  # Bad rows that come every night.
    assert night(fleet).rows(REFUSED) == [] and fleet.rows(JOBS)[4:] == [("W6", "007", 600)]


@pytest.mark.slow
def test_a_first_extract_with_no_date_at_all_is_still_refused(fleet, shop):
    shop("UPDATE jobs SET day = NULL")
    assert "date is missing" in night(fleet.settings(source(EVERY_JOB))).value(REFUSED)


@pytest.mark.parametrize(
    ("condition", "wanted"),
    [
        ("changed >= :since", "new undated unchanged"),
        ('(:since <= j."changed") ORDER BY 1;', "new undated unchanged"),
        ("date(changed)>date(:since) -- recent\n and wo <> 'undated'", "new unchanged"),
        ("made >= :since OR changed >= :since", "new undated"),
        ("changed >= :since AND changed IS NOT NULL", "new"),
        ("NOT (changed >= :since)", "old"),
        ("coalesce(changed, made) >= :since", "new"),
        ("wo IN (SELECT wo FROM j WHERE changed >= :since)", "new undated unchanged"),
    ],
)
def test_a_condition_gains_the_rows_with_no_date_and_no_others(condition, wanted):
    query = f"""WITH j(wo, made, changed) AS (VALUES
        ('old', '2020-01-01', '2020-01-01'), ('new', '2020-01-01', '2025-01-01'),
        ('unchanged', '2020-01-01', NULL), ('undated', NULL, NULL)) SELECT wo FROM j WHERE {condition}"""
    with closing(sqlite3.connect(":memory:")) as connection:
        found = connection.execute(since.runnable(query), {"since": "2024-01-01"}).fetchall()
    assert sorted(wo for (wo,) in found) == sorted(wanted.split()) and not since.may_miss_undated_rows(query)


@pytest.mark.parametrize("condition", ["made + lag >= :since", "changed >= :since - 7", "changed BETWEEN :since AND x"])
def test_a_condition_that_is_not_understood_is_left_alone_with_a_warning(fleet, monkeypatch, condition):
    monkeypatch.delenv("SHOP_URL", raising=False)
    query, said = f"{EVERY_JOB} WHERE {condition}", []
    databases.fetch(fleet.folder, parse_settings(source(query), "fleet.toml"), said.append)
    assert since.runnable(query) == query and "may miss rows whose date is NULL" in said[1]
    assert not since.may_miss_undated_rows(f"{query} OR changed IS NULL") and not since.may_miss_undated_rows(EVERY_JOB)


ENDLESS = "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n) SELECT max(i) FROM n"


@pytest.mark.parametrize(
    ("url", "query", "words"),
    [
        ("", EVERY_JOB, "SHOP_URL is not set"),
        (f"host=x password={PASSWORD}", EVERY_JOB, "does not hold a URL"),
        ("sqlite:///{folder}/absent.sqlite", EVERY_JOB, "does not exist"),
        (None, "SELECT amout FROM jobs", "no such column: amout"),
        ("sqlite:///{folder}/../shop.sqlite?timeout=5", "SELECT timeout FROM jobs", "no such column: timeout"),
        (None, f"{EVERY_JOB} WHERE amount < 0", "gave no rows. Check"),
        (None, "DELETE FROM jobs RETURNING wo", "readonly"),
        (None, ENDLESS, "more than 1 seconds"),
    ],
)
@pytest.mark.slow
def test_a_database_that_gives_nothing_is_refused_with_the_reason(fleet, shop, monkeypatch, url, query, words):
    if url is not None:
        monkeypatch.setenv("SHOP_URL", url.format(folder=fleet.root))
    fleet.settings(source(query, "timeout_seconds = 1" if query == ENDLESS else ""))
    databases.fetch(fleet.folder, read_settings(fleet.folder.settings), print)
    [refusal] = databases.refusals(fleet.folder)
    assert words in refusal["reason"] and PASSWORD not in refusal["reason"]
    assert shop("SELECT count(*) FROM jobs") == [(5,)] and not list(fleet.root.rglob("*.sqlite"))


def test_batches_of_different_types_are_joined_without_losing_a_value(shop, tmp_path, monkeypatch):
    monkeypatch.setattr(extracting, "BATCH_ROWS", 2)
    query = """SELECT column1 AS late, column2 AS amount, column3 AS unit
        FROM (VALUES (NULL, 1, 7), (NULL, 2, 8), (5, 2.5, 'A9'), (6, 3, 10), (NULL, NULL, '011'))"""
    extracting.extract(Order("SHOP_URL", query, "digest", None, 60, str(tmp_path)))
    assert pl.read_parquet(tmp_path / RESULT).to_dict(as_series=False) == {
        "late": [None, None, 5, 6, None],
        "amount": [1, 2, 2.5, 3, None],
        "unit": ["7", "8", "A9", "10", "011"],
    }


@pytest.mark.parametrize(
    ("password", "said"),
    [
        ("s3cret", "bad DSN postgresql://reader:s3cret@dbhost/shop"),
        ("s3%40cret", "password s3@cret refused"),
        ("s3@cret", "failed to resolve host 'cret@dbhost'"),
        ("s3/cret", "PWD=s3/cret;"),
    ],
)
def test_no_part_of_a_url_survives_in_an_error(password, said):
    cleaned = without_url(f"Oops: {said}", f"postgresql://reader:{password}@dbhost/shop")
    assert cleaned.startswith("Oops: ") and not any(part in cleaned for part in ("s3", "cret", "dbhost", "reader"))


@pytest.mark.parametrize(
    ("url", "said", "shown"),
    [
        ("postgresql://user:s3cret@server/fleet", 'relation "fleet" does not exist on this server for the user', None),
        ("postgresql://r:no%20such%20horse@h/d?sslmode=require", "no such column; we require sslmode", None),
        ("postgresql://r:a@h:1/d", "LINE 1: a table was named", "LINE 1: *** table was named"),
        ("sqlite:////srv/table/jobs", "no such table: jobs", None),
        (
            "postgresql://reader:s3cret@db.example.org/fleet",
            'db.example.org: role "reader" may not open database "fleet"',
            '***: role "***" may not open database "***"',
        ),
        ("postgresql://r@h/d?password=horse&sslmode=require", "bad password horse", "bad password ***"),
        ("mssql+pyodbc:///?odbc_connect=UID%3Dr%3BPWD%3D%7Bhor%3Bse%7D", "PWD hor;se is bad", "PWD *** is bad"),
    ],
)
def test_an_error_keeps_the_words_that_a_url_only_happens_to_hold(url, said, shown):
    assert without_url(said, url) == (shown or said)


@pytest.mark.parametrize(
    ("lines", "words"),
    [
        ("", "files is missing"),
        ('url_env = "SHOP_URL"', "needs a query"),
        ('files = "a.csv"\nquery = "q"', "needs url_env"),
        ('files = "a.csv"\nurl_env = "SHOP_URL"\nquery = "q"', "both files and url_env"),
        (f'url_env = "postgresql://u:{PASSWORD}@h/d"\nquery = "q"', "not the URL"),
        ('url_env = "SHOP_URL"\nquery = "q"\nname = "../up"', "name"),
    ],
)
def test_settings_that_make_no_source(lines, words):
    with pytest.raises(UsageError, match=words) as error:
        parse_settings(f'[[sources]]\nkind = "fuel"\n{lines}', "fleet.toml")
    assert PASSWORD not in str(error.value)


@pytest.mark.slow
def test_the_manuals_example(fleet, shop):
    shop(
        """CREATE VIEW work_orders AS
        SELECT wo AS wo_number, unit, day AS closed_on, amount AS total, changed AS updated_at FROM jobs"""
    )
    [example] = blocks("databases.md", "toml")
    databases.fetch(fleet.folder, read_settings(fleet.settings(example).folder.settings), print)
    assert fleet.run("records").rows(JOBS)[0] == ("W1", "007", 100)


def test_two_sources_cannot_share_a_folder(fleet):
    with pytest.raises(UsageError, match="two database sources are called maintenance"):
        night(fleet.settings(source(EVERY_JOB) * 2))


@pytest.mark.slow
def test_a_scheduled_run_asks_the_database(fleet, shop):
    job = definitions(fleet.settings(source(EVERY_JOB)).folder).resolve_job_def("refresh")
    loaded = [dg.AssetKey(table.name.split(".")) for table in STAGES[0].writes]
    assert job.execute_in_process(QUIET, asset_selection=loaded).success
    assert len(fleet.run("records").rows(JOBS)) == 4


@pytest.mark.slow
def test_a_refresh_always_asks_and_forget_undoes_an_extract(fleet, shop):
    fleet.settings(source(CHANGED_JOBS))
    assert run_command("refresh", fleet.root).returncode == 0
    assert "Nothing has changed" in run_command("refresh", fleet.root).stderr
    shop(f"UPDATE jobs SET amount = 111, changed = '{TODAY}' WHERE wo = 'W1'")
    assert run_command("refresh", fleet.root).returncode == 0
    assert fleet.rows(JOBS)[0] == ("W1", "007", 111)
    [recent] = fleet.folder.inbox.rglob("recent-*")
    assert run_command("forget", fleet.root, recent.name).returncode == 0
    assert fleet.rows(JOBS)[0] == ("W1", "007", 100)


@pytest.fixture(scope="module")
def postgres_url():
    with servers.postgres() as url:
        yield url


@pytest.mark.slow
@servers.needs_postgres
@pytest.mark.parametrize(
    ("driver", "sql_type"), [("psycopg", "date"), ("psycopg", "timestamptz"), ("psycopg2", "timestamp")]
)
def test_an_impossible_date_costs_only_its_row_and_since_may_be_cast(
    fleet, postgres_url, monkeypatch, driver, sql_type
):
    pytest.importorskip(driver)
    monkeypatch.setenv("SHOP_URL", postgres_url.replace("postgresql:", f"postgresql+{driver}:"))
    days = ["2024-03-01", "20245-03-01", "2024-03-02", "infinity", "2024-03-03", "2024-03-04 BC", "2024-03-05"]
    rows = ", ".join(f"('W{number}', '{day}'::{sql_type})" for number, day in enumerate(days))
    query = f"""SELECT wo AS record_id, '007' AS unit, day AS date, 10 AS amount, interval '100000000 years' AS span
        FROM (VALUES {rows}) AS jobs(wo, day) WHERE day::date >= :since::date OR wo = 'W5'"""
    night(fleet.settings(source(" ".join(query.split()))))
    assert fleet.rows(REFUSED) == []
    assert fleet.column("SELECT day(date) FROM records.maintenance ORDER BY 1") == [1, 2, 3, 5]
    quarantined = fleet.rows("SELECT line, value FROM audit.quarantine ORDER BY line")
    assert [line for line, _ in quarantined] == [3, 5, 7] and quarantined[0][1].startswith("20245-03-01")


@pytest.mark.slow
@servers.needs_postgres
def test_postgresql_streams_its_own_types_and_its_failures_keep_the_secret(tmp_path, monkeypatch, webhook):
    rows = 2 * extracting.BATCH_ROWS + 7
    query = f"{EVERY_JOB.replace(' FROM', ', tag, span FROM')} WHERE changed >= :since"
    query += " AND unit LIKE '0%';"
    fleet = Fleet(tmp_path / "fleet", source(query) + webhook.settings)
    with servers.postgres() as url:
        monkeypatch.setenv("SHOP_URL", url)
        engine = sqlalchemy.create_engine(url, poolclass=sqlalchemy.NullPool, isolation_level="AUTOCOMMIT")
        with engine.connect() as shop:
            shop.exec_driver_sql(
                f"""CREATE TABLE jobs AS SELECT i AS wo, '00' || mod(i, 5) AS unit,
                    timestamptz '2024-01-01 12:00+00' + mod(i, 300) * interval '1 day' AS day,
                    (i / 1000.0)::numeric(12, 3) AS amount, date '2024-01-01' AS changed,
                    gen_random_uuid() AS tag, interval '2 hours' AS span
                FROM generate_series(1, {rows}) AS i"""
            )
        night(fleet)
        assert fleet.rows(REFUSED) == []
        [(count, total, first)] = fleet.rows("SELECT count(*), sum(cost), min(date) FROM records.maintenance")
        assert (count, first) == (rows, date(2024, 1, 1))
        assert total == pytest.approx(rows * (rows + 1) / 2000, abs=0.005)

        def refusal(text):
            databases.fetch(fleet.folder, parse_settings(text, "fleet.toml"), print)
            return databases.refusals(fleet.folder)[0]["reason"]

        assert "more than 1 seconds" in refusal(source("SELECT pg_sleep(60)", "timeout_seconds = 1"))
        assert "read-only" in refusal(source("SELECT wo FROM jobs FOR UPDATE"))
        monkeypatch.setenv("SHOP_URL", url.replace(PASSWORD, f"{PASSWORD}-old"))
        wrong_password = refusal(source(query))
        assert "authentication failed" in wrong_password and PASSWORD not in wrong_password

    monkeypatch.setenv("SHOP_URL", url)
    fleet.put("fuel/fills.csv", "vehicle_id,date,quantity,cost\n001,2024-02-01,10,35.5\n")
    done = fleetlife("refresh", fleet.root)
    assert done.returncode == 3, done.stderr
    published = Fleet(fleet.root)
    assert published.rows("SELECT (SELECT count(*) FROM records.fuel), count(*) FROM records.maintenance") == [
        (1, rows)
    ]
    assert webhook.statuses == ["partial"] and "Connection refused" in webhook.calls[0]["text"]
    assert PASSWORD not in done.stdout + done.stderr + str(webhook.calls) + str(published.contents("audit"))
    assert files_holding(PASSWORD, fleet.root) == []
