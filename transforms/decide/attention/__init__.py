"""The morning list: what has come up that somebody should look at today."""
