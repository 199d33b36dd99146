"""The one kind of error that users see without a traceback, and the exit statuses."""

NOT_PUBLISHED, WRONG_USAGE, FILE_REFUSED = 1, 2, 3


class FleetError(Exception):
    """Something that the user can mend. The message says where, what and how."""


class UsageError(FleetError):
    """Wrong usage or settings: nothing was tried."""
