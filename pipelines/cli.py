"""The `fleetlife` command's arguments. Each command imports what it needs when it runs, so that starting is quick."""

import atexit
import gc
import os
import re
import sys
from datetime import date, datetime
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from pipelines.fleet.fleets import Fleets
from pipelines.fleet.folder import Folder
from pipelines.fleet.messages import progress
from warehouse.errors import NOT_PUBLISHED, WRONG_USAGE, FleetError, UsageError

app = typer.Typer(
    help="Which vehicles to replace, when, what waiting costs, and how many spares to keep.",
    epilog="Exit status: 0 published, 1 nothing published, 2 wrong usage or settings, 3 published but a file was "
    "refused.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
Dir = Annotated[Path, typer.Argument(metavar="DIR", help="The fleet folder.")]
Dirs = Annotated[list[Path], typer.Argument(metavar="DIR...", help="One fleet folder, or several.")]
Rollup = Annotated[
    Path | None,
    typer.Option(help="With several fleets, the folder for their roll-up. Default: rollup, beside the first."),
]
Broker = Annotated[
    str | None,
    typer.Option(help="Run each fleet on Celery workers through this broker, such as redis://host:6379/0."),
]


class Format(StrEnum):
    parquet = "parquet"
    csv = "csv"
    xlsx = "xlsx"


def _published(directory: Path) -> Path:
    from warehouse.publishing import newest_published

    root = directory if (directory / "warehouse.duckdb").exists() else Folder.existing(directory).root
    return newest_published(Folder(root).warehouse)


def _day(moment: datetime) -> date:
    if not date(1950, 1, 1) <= moment.date() <= date(date.today().year + 10, 1, 1):
        raise UsageError(f"{moment.date()} is too far from today to be an as-of date.")
    return moment.date()


def _show_version(is_asked: bool) -> None:
    if is_asked:
        from importlib.metadata import version

        print(f"fleetlife {version('fleetlife')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    pass


@app.command()
def demo(
    directory: Dir,
    vehicles: Annotated[int, typer.Option(min=1, max=1_000_000, help="Vehicles in service.")] = 500,
    years: Annotated[int, typer.Option(min=1, max=30, help="Years of records.")] = 6,
    seed: Annotated[int, typer.Option(min=0, help="The same seed gives the same fleet.")] = 1,
) -> None:
    """Write a simulated fleet, and refresh it."""
    from pipelines.commands.demo import demo

    raise typer.Exit(demo(Folder(directory.absolute()), vehicles, years, seed))


@app.command()
def init(
    directory: Dir,
    files: Annotated[
        list[Path] | None, typer.Argument(metavar="[FILE]...", help="Exports, or folders of them.")
    ] = None,
) -> None:
    """Make a fleet folder; copy exports in and draft their mapping."""
    from pipelines.commands.init import init

    init(directory, files or [])


@app.command()
def refresh(
    directories: Dirs,
    as_of: Annotated[
        datetime | None,
        typer.Option(formats=["%Y-%m-%d"], help="Use nothing dated later. Default: the newest record's day."),
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Redo every stage, even if nothing has changed.")] = False,
    rollup: Rollup = None,
    broker: Broker = None,
) -> None:
    """Load the inbox, work out the answers, and publish them."""
    day = None if as_of is None else _day(as_of)
    if len(directories) == 1 and not (rollup or broker):
        from pipelines.commands.refresh import refresh

        raise typer.Exit(refresh(Folder.existing(directories[0]), day, force=force))
    from pipelines.commands.refresh_many import refresh_many

    raise typer.Exit(refresh_many(Fleets.of(directories, rollup, broker), day, force=force))


@app.command()
def backfill(
    directory: Dir,
    dates: Annotated[list[datetime], typer.Argument(metavar="DATE...", formats=["%Y-%m-%d"], help="Past as-of dates.")],
) -> None:
    """Add past dates to the history, then refresh."""
    from pipelines.commands.backfill import backfill

    raise typer.Exit(backfill(Folder.existing(directory), list(map(_day, dates))))


@app.command()
def sql(
    directory: Dir,
    query: Annotated[str, typer.Argument(help="Such as: FROM results.due_this_year")],
    csv: Annotated[bool, typer.Option("--csv", help="Print CSV and nothing else.")] = False,
    raw: Annotated[
        bool,
        typer.Option("--raw", help="In CSV, put no apostrophe before text that a spreadsheet would run."),
    ] = False,
) -> None:
    """Query the published warehouse."""
    from pipelines.commands.sql import run_query
    from warehouse.database import open_published

    with open_published(_published(directory)) as con:
        run_query(con, query, as_csv=csv, is_raw=raw)


@app.command()
def explain(directory: Dir, vehicle: Annotated[str, typer.Argument(help="The vehicle's id.")]) -> None:
    """Show why a vehicle has its verdict."""
    from pipelines.commands import explain
    from warehouse.store import open_current

    with open_current(_published(directory)) as store:
        explain.explain(store.con, vehicle)


@app.command()
def quote(
    directory: Dir,
    vehicle: Annotated[str, typer.Argument(help="The vehicle's id.")],
    amount: Annotated[str, typer.Argument(help="The price of the repair, such as 6000.")],
) -> None:
    """Say whether a repair is worth its price, or the vehicle should be replaced."""
    from pipelines.commands import quote
    from warehouse.store import open_current

    with open_current(_published(directory)) as store:
        quote.quote(store.con, vehicle, amount)


@app.command("what-if")
def what_if(
    directory: Dir,
    changes: Annotated[
        list[str], typer.Option("--set", metavar="KEY=VALUE", help="Such as economics.discount_rate=0.07.")
    ],
    more: Annotated[list[str] | None, typer.Argument(metavar="[KEY=VALUE]...", help="Further settings.")] = None,
) -> None:
    """Show what other settings would change. Publishes nothing."""
    from pipelines.commands import what_if

    what_if.what_if(Folder.existing(directory), changes + (more or []), progress)


@app.command()
def adopt(directory: Dir) -> None:
    """Record the published request as voted, then refresh."""
    from pipelines.commands.adopt import adopt

    raise typer.Exit(adopt(Folder.existing(directory)))


@app.command()
def export(
    directory: Dir,
    out: Annotated[Path, typer.Argument(help="A folder, or a file ending in .xlsx.")],
    file_format: Annotated[
        Format | None, typer.Option("--format", help="Default: xlsx if OUT ends so, else parquet.")
    ] = None,
    table: Annotated[
        list[str] | None,
        typer.Option(help="A table or a layer; may repeat. Default: all, or for Excel results and audit."),
    ] = None,
) -> None:
    """Write tables as Parquet, CSV or Excel."""
    from pipelines.commands.export import export
    from warehouse.store import open_current

    usual_format = "xlsx" if out.suffix.lower() == ".xlsx" else "parquet"
    with open_current(_published(directory)) as store:
        export(store, out, file_format or usual_format, table or [], progress)


@app.command()
def forget(
    directory: Dir,
    file: Annotated[str, typer.Argument(help="The file's name under inbox/.")],
    every_version: Annotated[
        bool, typer.Option("--all", help="Undo every version of the file, not just the newest.")
    ] = False,
) -> None:
    """Undo the load of a file, then refresh."""
    from pipelines.commands.forget import forget

    raise typer.Exit(forget(Folder.existing(directory), file, every_version=every_version))


@app.command()
def reread(directory: Dir) -> None:
    """Read every file in the inbox again under today's rules, then refresh."""
    from pipelines.commands.reread import reread

    raise typer.Exit(reread(Folder.existing(directory)))


@app.command()
def serve(
    directories: Dirs,
    port: Annotated[int, typer.Option(min=1, max=65535, help="The UI's port, on 127.0.0.1.")] = 3000,
    rollup: Rollup = None,
    broker: Broker = None,
) -> None:
    """Run Dagster's UI and the nightly schedule."""
    from pipelines.orchestration import serving

    is_one = len(directories) == 1 and not (rollup or broker)
    serving.serve(Folder.existing(directories[0]) if is_one else Fleets.of(directories, rollup, broker), port, progress)


@app.command()
def worker(
    broker: Annotated[str, typer.Option(help="Such as redis://host:6379/0.")],
    retake_after: Annotated[
        int, typer.Option(min=1, metavar="SECONDS", help="Take over a fleet that another worker has had this long.")
    ] = 600,
) -> None:
    """Take fleets from a broker, one at a time. Needs the extra "cluster"."""
    from pipelines.orchestration import cluster

    cluster.run_worker(broker, retake_after)


def main() -> None:
    os.environ["DAGSTER_DISABLE_TELEMETRY"] = "1"
    # By default Python looks for cycles every 700 objects, which costs a small refresh a tenth of its time.
    gc.set_threshold(1_000_000)
    atexit.register(gc.freeze)  # And looking for them on the way out would take another second.
    for stream in (sys.stdout, sys.stderr):
        stream.reconfigure(errors="replace")  # type: ignore[union-attr]
    try:
        app(prog_name="fleetlife")
    except Exception as error:
        if os.environ.get("FLEETLIFE_DEBUG"):
            raise
        if isinstance(error, FleetError):
            progress(f"Error: {error}")
        elif re.search("No space left|disk is full|disk I/O", str(error)):
            progress(f"Error: the disk seems to be full. Free some space and try again. ({str(error).splitlines()[0]})")
        else:
            progress(f"Error: {error} ({type(error).__name__}; set FLEETLIFE_DEBUG=1 to see where.)")
        sys.exit(WRONG_USAGE if isinstance(error, UsageError) else NOT_PUBLISHED)
