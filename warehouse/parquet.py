"""What a Parquet file's footer says, which polars does not tell."""

import tempfile
from pathlib import Path

import duckdb

from warehouse import database


def unpacked_bytes(data: bytes) -> int:
    """The size of its pages once they are no longer compressed."""
    with tempfile.TemporaryDirectory() as scratch, database.open_in_memory() as con:
        path = Path(scratch, "export.parquet")
        path.write_bytes(data)
        query = "SELECT coalesce(sum(total_uncompressed_size), 0) FROM parquet_metadata(?)"
        try:
            [(size,)] = con.execute(query, [str(path)]).fetchall()
        except duckdb.Error:
            raise RuntimeError("its footer cannot be read") from None
    return int(size)
