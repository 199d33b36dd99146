"""Table declarations and DuckDB storage. The tables are public; this package's Python names are private."""
