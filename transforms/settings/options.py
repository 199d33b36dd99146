"""The settings of a class's other ways to fill a place."""

from typing import Self

from pydantic import model_validator

from transforms.settings.base import Positive, Section, setting

LIKE_FOR_LIKE = "like for like"
LEASE = "lease"
REBUILD = "rebuild"


class Rebuild(Section):
    cost: Positive = setting(..., "What an overhaul or a remount costs today. It is done once in a vehicle's life.")
    added_years: int | None = setting(
        None, "What it adds to the life limit; else the share that added_distance is of its limit.", ge=0, le=40
    )
    added_distance: float | None = setting(
        None, "What it adds to the limit in use; else the share that added_years is of its limit.", ge=0
    )
    maintenance_ratio: Positive = setting(1, "Maintenance afterwards, over what it would have been.")

    @model_validator(mode="after")
    def _adds_life(self) -> Self:
        if not (self.added_years or self.added_distance):
            raise ValueError("adds no life. Set added_years or added_distance above 0")
        return self


class Lease(Section):
    monthly_payment: Positive = setting(..., "Paid at the start of each month, and fixed for the term.")
    months: int = setting(..., "The term.", ge=12, le=360)
    included_distance: float | None = setting(None, "The use that the payment allows in a year; else any.", ge=0)
    excess_rate: float | None = setting(None, "The charge for each unit of use beyond that.", ge=0)
    covers_maintenance: bool = setting(False, "The payment covers preventive work and repairs.")

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        if (self.included_distance is None) != (self.excess_rate is None):
            raise ValueError("needs both included_distance and excess_rate, or neither")
        return self
