"""A fleet's folder: its settings file, its lock and its working database."""
