import sys

import duckdb
import pytest

from pipelines.commands.sql import run_query

CODES = "\x1b]0;title\x07\x9b2J"


@pytest.mark.parametrize("is_raw", [False, True])
@pytest.mark.parametrize(("is_terminal", "shown"), [(True, "?]0;title??2J"), (False, CODES)])
def test_csv_has_no_codes_for_a_terminal_and_every_character_for_a_file(
    capsys, monkeypatch, is_terminal, shown, is_raw
):
    monkeypatch.setattr(sys.stdout, "isatty", lambda: is_terminal)
    with duckdb.connect() as con:
        run_query(con, f"SELECT 'a{CODES}' AS \"b{CODES}\", 'two\nlines' AS c", as_csv=True, is_raw=is_raw)
    assert capsys.readouterr().out == f'b{shown},c\na{shown},"two\nlines"\n'
