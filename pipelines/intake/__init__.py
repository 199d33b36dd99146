"""Getting files in: reading them, loading them, and drafting their mapping."""
