"""From cells to a reading, which is the only step of loading that may guess."""
