"""From facts to answers, through `core`."""
