import numpy as np
import polars as pl
import pytest

from warehouse import store
from warehouse.tables import facts


@pytest.mark.parametrize("seed", range(5))
def test_regrouping_keeps_each_tables_rows_in_order_and_fills_all_but_the_last_insert(seed, monkeypatch):
    monkeypatch.setattr(store, "_ROWS_AN_INSERT", 10)
    random = np.random.default_rng(seed)
    tables = (facts.VEHICLE_MONTHS, facts.VEHICLE_YEARS)
    parts = [(tables[n % 2], pl.DataFrame({"x": random.random(random.integers(0, 25))})) for n in range(20)]
    regrouped = list(store.in_whole_row_groups(parts))
    for table in tables:
        given, found = ([rows for owner, rows in pairs if owner is table] for pairs in (parts, regrouped))
        assert pl.concat(found).equals(pl.concat(given))
        assert all(rows.height % 10 == 0 for rows in found[:-1]) and found[-1].height < 10


@pytest.mark.parametrize("height", [0, 1, 122_880, 300_000, 600_000])
def test_pieces_make_up_the_whole(height):
    rows = pl.DataFrame({"x": np.arange(height)})
    assert pl.concat([rows.clear(), *store.in_pieces(rows)]).equals(rows)
