"""The settings of the nightly run."""

import re
from typing import Annotated, Any, Literal
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from pydantic import AfterValidator, BeforeValidator, model_validator

from transforms.settings.base import Section, setting

VARIABLE_NAME = r"[A-Za-z_][A-Za-z0-9_]*"
WebhookFormat = Literal["json", "slack", "teams", "google_chat", "discord"]


def _zone(name: str) -> str:
    try:
        ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise ValueError('is not a time zone; write one such as "America/New_York"') from None
    return name


def _clock(value: Any) -> str:
    found = re.fullmatch(r"([01]?\d|2[0-3]):([0-5]\d)(:00)?", str(value))
    if not found:
        raise ValueError('is not a time of day; write one such as "02:30"')
    return f"{int(found[1]):02}:{found[2]}"


def is_unset_or_like(value: object, pattern: str) -> bool:
    return value is None or (isinstance(value, str) and re.fullmatch(pattern, value, re.DOTALL) is not None)


class Schedule(Section):
    time: Annotated[str, BeforeValidator(_clock)] = setting("02:00", "When the nightly refresh starts.")
    timezone: Annotated[str, AfterValidator(_zone)] | None = setting(
        None, "The fleet's time zone, for the schedule (else UTC) and for times written with an offset."
    )
    watch_inbox: bool = setting(False, "Also refresh when the inbox has changed and is quiet again.")
    webhook: str | None = setting(None, "An address to POST to when a refresh fails or refuses a file.")
    webhook_env: str = setting(
        "FLEETLIFE_WEBHOOK", "The environment variable that holds that address, if webhook is not set."
    )
    webhook_format: WebhookFormat | None = setting(
        None, "The chat service that the webhook belongs to, or json for a program; else its address shows which."
    )
    success_webhook: str | None = setting(
        None, "An address to POST to when a refresh ends well, for a monitor that raises the alarm if calls stop."
    )
    success_webhook_env: str = setting(
        "FLEETLIFE_SUCCESS_WEBHOOK", "The environment variable that holds that address, if success_webhook is not set."
    )
    digest_webhook_env: str = setting(
        "FLEETLIFE_DIGEST_WEBHOOK", "The environment variable that holds the address for the morning list's new items."
    )
    keep_runs_days: int = setting(
        30, "How long Dagster keeps the log of a run. The warehouse's history is not affected.", ge=1, le=36_500
    )

    @model_validator(mode="before")
    @classmethod
    def _addresses_are_well_formed(cls, given: Any) -> Any:
        """Checked for the whole section, because the error for a single setting would repeat its secret value."""
        if not isinstance(given, dict):
            return given
        for key in ("webhook", "success_webhook", "digest_webhook"):
            if not is_unset_or_like(given.get(key), "https?://.*"):
                raise ValueError(f"has a bad address: schedule.{key} must start with https:// or http://")
            if not is_unset_or_like(given.get(f"{key}_env"), VARIABLE_NAME):
                raise ValueError(f"has a bad name: schedule.{key}_env takes a variable's name, and not the address")
        return given
