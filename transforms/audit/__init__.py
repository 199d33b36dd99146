"""What would mislead, and what could not be computed."""
