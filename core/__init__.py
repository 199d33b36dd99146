"""The mathematics: functions on numpy arrays, with no I/O, clock or global random state.

Years run along the last axis; any axes before it are vehicles or classes. An invalid argument
raises a `ValueError` that names it. Modules and names that start with an underscore are private.
"""
