"""The table of one kind of record, with all that storing and comparing its rows needs to know."""

from dataclasses import dataclass

from warehouse.declaration import Column, Table

_BOOKKEEPING = {"file", "line", "load_id", "value_load_id", "unit_number", "number_from", "number_until", "is_unlisted"}


@dataclass(frozen=True)
class Dating:
    """When the records of a kind happened."""

    column: str
    fresh_days: int
    """The feed's usual rhythm (weekly, monthly or yearly), with time for an export to be late."""
    start_column: str | None = None
    """For records of a period, whose `column` is its end."""


@dataclass(frozen=True)
class Matching:
    """How a record is known again in a later export."""

    amounts: tuple[str, ...] = ()
    """The first of these that a row has is its size."""
    components: tuple[str, ...] = ()
    """The parts of its cost, which may be exported apart."""
    details: tuple[str, ...] = ()
    """What an order's own row may say that its lines do not."""
    words: str | None = None
    """The column that tells the lines of one record apart."""
    key: tuple[str, ...] = ()
    """With the vehicle, these columns identify a record that has no id."""
    open_until: str | None = None
    """A record is still open while this column is NULL."""
    not_compared: tuple[str, ...] = ()
    """Rows that an older fleetlife stored lack these, and must still equal their repeats."""


class RecordTable(Table):
    def __init__(
        self,
        name: str,
        meaning: str,
        *columns: Column,
        dating: Dating | None = None,
        matching: Matching | None = None,
        money: tuple[str, ...] = (),
        feeds: dict[str, str] | None = None,
        merged_from: str | None = None,
        is_typed_by_hand: bool = False,
        holds_only_changes: bool = False,
    ) -> None:
        """
        `money` has the columns that add up to a row's running cost.
        `feeds` names the rows that carry an amount, each with that amount's column.
        `merged_from` is the private table of each file's own rows, for a table that merges them.
        Rows that are typed by hand are few, may all be removed, and are never taken for repeats.
        Where the plan's workbook brings back only the cells that were changed, a later one adds to an earlier one.
        """
        super().__init__(name, meaning, *columns)
        self.dating = dating
        self.matching = matching or Matching()
        self.money = money
        self.feeds = feeds or {}
        self.is_merged = merged_from is not None
        self.loaded_into = merged_from or name
        self.is_typed_by_hand = is_typed_by_hand
        self.holds_only_changes = holds_only_changes

    @property
    def content(self) -> list[str]:
        """The columns that say what happened, without those that say where it was written."""
        return [name for name in self.columns if name not in _BOOKKEEPING]

    @property
    def aside(self) -> str:
        """The private table of rows that lost to others."""
        return f"_store.{self.short_name}_aside"

    @property
    def day(self) -> str:
        """SQL for a row's day."""
        return f"{self.dating.column}::DATE" if self.dating else "NULL::DATE"

    def column_or_null(self, name: str | None, sql_type: str) -> str:
        """SQL for a column that not every kind has."""
        return name if name is not None and name in self.columns else f"NULL::{sql_type}"
