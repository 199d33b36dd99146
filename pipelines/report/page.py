"""report.html: one file that needs no network. Short tables are rendered here; lists and charts in the browser."""

import base64
import gzip
from datetime import date
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

import polars as pl
from jinja2 import Environment, FileSystemLoader, StrictUndefined

from pipelines.report import case as case_words
from pipelines.report import request, words
from pipelines.report.case import Case
from pipelines.report.changes import since_last_month
from pipelines.report.freshness import feeds
from pipelines.report.lives import compared
from warehouse.queries import headlines
from warehouse.queries import page as queries
from warehouse.queries.request import ADOPTED_BY_FUND
from warehouse.store import Store

_STATIC = Path(__file__).parent / "static"
_SCRIPTS = (
    "basics.js",
    "plot.js",
    "charts.js",
    "options.js",
    "vehicle.js",
    "lists.js",
    "queue.js",
    "request.js",
    "lives.js",
    "report.js",
)
"""In order: each uses those before it."""
_LARGEST_WHOLE = 1e18
"""A round figure that a 64-bit integer still holds."""
_GZIP_LEVEL = 1
"""Low, since a quick refresh matters more than the smallest page."""


def _static(name: str) -> str:
    return (_STATIC / name).read_text(encoding="utf-8")


def _is_whole(column: pl.Series) -> bool:
    return column.dtype.is_float() and (column == column.round()).all() and (column.abs() < _LARGEST_WHOLE).all()


def _json_columns(rows: pl.DataFrame) -> str:
    """An object with a list for each column. Whole numbers are written without their ".0"."""
    whole = [column.name for column in rows.iter_columns() if _is_whole(column)]
    compact = rows.with_columns(pl.col(whole).cast(pl.Int64))
    return compact.select(pl.all().implode()).write_ndjson()


def _packed(store: Store) -> str:
    """Columns of JSON, gzipped, in base 64: small, and with no character that could end a script."""
    members = [f'"{name}":{_json_columns(store.frame(query))}' for name, query in queries.FOR_SCRIPT.items()]
    text = "{" + ",".join(members) + "}"
    compressed = gzip.compress(text.encode(), _GZIP_LEVEL, mtime=0)
    return base64.b64encode(compressed).decode()


@cache
def _templates() -> Environment:
    environment = Environment(loader=FileSystemLoader(_STATIC), autoescape=True, undefined=StrictUndefined)
    environment.filters |= {
        "n": words.number,
        "signed": words.signed,
        "percent": words.percent,
        "counted": words.counted,
        "in_words": words.setting_in_words,
    }
    environment.globals |= {"request": request, "words": words, "case_words": case_words, "compared_lives": compared}
    return environment


def render_page(store: Store, fleet: words.Row, case: Case) -> str:
    """`fleet` is the row of `headlines.FLEET`, with a name."""
    tables: dict[str, Any] = {name: store.frame(query).to_dicts() for name, query in queries.FOR_TEMPLATE.items()}
    template = _templates().get_template("report.html")
    return template.render(
        **tables,
        fleet=fleet,
        case=case,
        adopted_by_fund=dict(store.frame(ADOPTED_BY_FUND).iter_rows()),
        currency=fleet["currency"],
        outlook=store.frame(queries.OUTLOOK).row(0, named=True),
        settings=dict(store.frame(headlines.SETTINGS).iter_rows()),
        changes=since_last_month(store),
        feeds=feeds(store),
        today=date.today(),
        has_oil=store.value(queries.OIL_STATUS_COUNT),
        most_vehicles=queries.MOST_VEHICLES,
        product_version=version("fleetlife"),
        data=_packed(store),
        style=_static("report.css"),
        script="\n".join(map(_static, _SCRIPTS)),
    )
