"""Frames in, frames out: from text to records, facts and results. This package's names are private."""
