"""Working out what a sheet holds, from its headers, its values and its name."""
