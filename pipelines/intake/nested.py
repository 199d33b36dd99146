"""Records in JSON and in XML, which may hold records of their own."""

import json
import re
from collections import Counter
from collections.abc import Iterator
from itertools import chain
from typing import Any

from lxml import etree

from pipelines.intake.grids import Row, grid, text_of
from pipelines.intake.limits import MAX_NESTING, Room, TooLarge
from transforms.parsing.cells import Refused, Sheet

Record = dict[str, str | None]
_Lists = dict[str, list[dict[str, Any]]]


class _Number(str):
    """A number of JSON, as it was written."""


def too_deep() -> TooLarge:
    return TooLarge(f"it nests more than {MAX_NESTING} levels deep. Export it as CSV")


def xml_sheets(name: str, root: etree._Element, room: Room) -> list[Sheet]:
    if root.xpath(f"boolean({'*/' * MAX_NESTING}*)"):
        raise too_deep()
    return _record_sheets(name, _as_data(root, _record_tags(root)), room)


def _field_names(element: etree._Element) -> set[str]:
    return {*map(str, element.keys()), *(str(child.tag) for child in element.iterchildren("{*}*"))}


def _record_tags(root: etree._Element) -> set[str]:
    """Those that repeat anywhere, which are lists even when alone, and those of their like: one bus among vans."""
    parents = [parent for parent in root.iter() if len(parent) > 1]
    counts = [Counter(str(child.tag) for child in parent) for parent in parents]
    listed = {tag for count in counts for tag, times in count.items() if times > 1}
    usual = [names for tag in listed if len(names := _field_names(next(root.iter(tag)))) > 1] if listed else []
    for tag in {tag for count in counts for tag in count if tag[0] != "<"} - listed:
        own = _field_names(next(root.iter(tag)))
        if any(2 * len(own & names) > len(own | names) for names in usual):
            listed.add(tag)
    return listed


def _as_data(element: etree._Element, listed: set[str]) -> Any:
    """An element as JSON would have it."""
    children = list(element.iterchildren("{*}*"))
    if not children and (text_of(element) or not element.attrib):
        return text_of(element)
    data: dict[str, Any] = {etree.QName(key).localname: value for key, value in element.items()}
    for child in children:
        tag = etree.QName(child).localname
        if child.tag in listed:
            data.setdefault(f"{tag} ", []).append(_as_data(child, listed))  # The space keeps it from an attribute.
        else:
            data[tag] = _as_data(child, listed)
    return data


def json_sheets(name: str, text: bytes, room: Room) -> list[Sheet]:
    decoder = json.JSONDecoder(parse_float=_Number, parse_int=_Number, parse_constant=lambda _: None, strict=False)
    document = text.decode()
    gap = re.compile(r"\s*")
    values = []
    place = 0
    try:
        while place < len(document):  # Several values in turn are JSON Lines.
            value, place = decoder.raw_decode(document, place)
            values.append(value)
            place = blank.end() if (blank := gap.match(document, place)) else place
    except json.JSONDecodeError as error:
        raise Refused(f"it is JSON that is damaged or cut short ({error}). Export or copy it again") from None
    except RecursionError:
        raise too_deep() from None
    _require_shallow(values)
    are_pages = all(isinstance(value, list) and _records_in(value) for value in values)
    data = list(chain.from_iterable(values)) if are_pages else values[0] if len(values) == 1 else values
    return _record_sheets(name, data, room)


def _require_shallow(level: list[Any]) -> None:
    for _ in range(MAX_NESTING + 1):
        inner = chain.from_iterable(
            each.values() if isinstance(each, dict) else each for each in level if isinstance(each, dict | list)
        )
        level = [each for each in inner if isinstance(each, dict | list)]
    if level:
        raise too_deep()


def _record_sheets(name: str, data: Any, room: Room) -> list[Sheet]:
    tables: dict[str, list[Record]] = {}
    for title, items in list(_lists(data, "")) or [("", [data])] * isinstance(data, dict):
        _add_records(tables, title, items, {})
    sheets = []
    for title, records in tables.items():
        headers = list(dict.fromkeys(chain.from_iterable(records)))
        room.require_grid(len(records), len(headers))
        places = {header: place for place, header in enumerate(headers)}
        rows: list[Row] = [{places[key]: value for key, value in record.items()} for record in records]
        cells = grid([dict(enumerate(headers)), *rows], room)
        are_numbers = [all(isinstance(row.get(place), _Number | None) for row in rows) for place in places.values()]
        label = f"{name}/{title}".strip("/") if len(tables) > 1 else name
        sheets.append(Sheet.of(label, cells, lambda column, _, known=are_numbers: known[column]))  # type: ignore[misc]
    return sheets


def _lists(data: Any, title: str) -> Iterator[tuple[str, list[dict[str, Any]]]]:
    """The outermost lists of records. A list of lists takes its headers from `columns`, or from its first row."""
    if records := _records_in(data):
        yield title, records
    elif isinstance(data, list) and (rows := [item for item in data if isinstance(item, list)]):
        yield title, [dict(zip(map(str, rows[0]), row, strict=False)) for row in rows[1:]]
    elif isinstance(data, dict):
        headers = data.get("columns") or data.get("fields")
        for key, value in data.items():
            if isinstance(headers, list) and isinstance(value, list) and value and isinstance(value[0], list):
                names = [each.get("name") or each.get("id") if isinstance(each, dict) else each for each in headers]
                value = [names, *value]
            if value is not headers:
                yield from _lists(value, key.strip())


def _records_in(data: Any) -> list[dict[str, Any]]:
    """Of a list that has any. What else stands among them is a record too, so that it is counted."""
    if not isinstance(data, list) or not any(isinstance(item, dict) for item in data):
        return []
    return [item if isinstance(item, dict) else {"text": item} if item else {} for item in data]


def _add_records(tables: dict[str, list[Record]], title: str, items: list[dict[str, Any]], outer: Record) -> None:
    """Each list that the records hold, such as a vehicle's repairs, goes to a table of its own."""
    records = tables.setdefault(title, [])
    for item in items:
        own, lists = _flattened(item, "")
        records.append(outer | own)
        if lists:  # An inner record takes what says whose it is, but no amount, which would count once for each.
            shared = {
                key: value for key, value in records[-1].items() if not re.search("(?i)cost|total|amount|price", key)
            }
            for inner, inner_items in lists.items():
                _add_records(tables, inner, inner_items, shared)


def _flattened(item: dict[str, Any], prefix: str) -> tuple[Record, _Lists]:
    """{"vehicle": {"id": 7}} has the header "vehicle id"."""
    fields: Record = {}
    lists: _Lists = {}
    for key, value in item.items():
        if isinstance(value, dict):
            is_wrapper = key in ("attributes", "fields", "properties")
            inner_fields, inner_lists = _flattened(value, prefix if is_wrapper else f"{prefix}{key} ")
            fields |= inner_fields
        else:
            inner_lists = {key.strip(): records} if (records := _records_in(value)) else {}
            if not isinstance(value, list):
                fields[prefix + key] = str(value).lower() if isinstance(value, bool) else value
        for title, records in inner_lists.items():
            lists.setdefault(title, []).extend(records)
    return fields, lists
