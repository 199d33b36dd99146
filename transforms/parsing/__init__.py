"""From a grid of text to typed records. A format is decided for a whole column, never row by row."""
