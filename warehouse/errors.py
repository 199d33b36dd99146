"""The one kind of error that users see without a traceback."""


class FleetError(Exception):
    """Something that the user can mend. The message says where, what and how."""


class UsageError(FleetError):
    """Wrong usage or settings: nothing was tried."""
