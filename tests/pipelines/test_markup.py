"""HTML, XML and JSON lose no row in silence, obey a declared encoding, and are refused when cut short."""

import json

import pytest

from pipelines.intake.limits import MAX_NESTING
from tests.pipelines.test_plain_tables import loaded
from transforms.parsing.cells import Refused

JOBS = [("T1", "2024-01-05", "Bremsbeläge", 100), ("T2", "2024-01-06", "Öl", 20), ("T1", "2024-02-07", "Tür", 3)]
HEADER = ("Unit", "Date", "Description", "Cost")


def page(head="", wrap="{}"):
    rows = ("<tr>" + "".join(f"<td>{wrap.format(cell)}</td>" for cell in row) + "</tr>" for row in [HEADER, *JOBS])
    return f"<html><head>{head}</head><body><table>{''.join(rows)}</table></body></html>"


def xml(head="", depth=0):
    fields = ("".join(f"<{name}>{cell}</{name}>" for name, cell in zip(HEADER, row, strict=True)) for row in JOBS)
    return f"{head}<Jobs>{'<In>' * depth}{''.join(f'<Job>{job}</Job>' for job in fields)}{'</In>' * depth}</Jobs>"


def as_json(depth=0):
    return '{"in":' * depth + json.dumps([dict(zip(HEADER, row, strict=True)) for row in JOBS]) + "}" * depth


def jobs_in(content):
    return loaded("repairs", content, "maintenance", through_init=False).select("description", "cost").rows()


@pytest.mark.parametrize(
    "content",
    [
        pytest.param(page('<meta charset="cp850">').encode("cp850"), id="a page's encoding"),
        pytest.param(xml('<?xml version="1.0" encoding="macintosh"?>').encode("mac_roman"), id="XML's encoding"),
        pytest.param(xml('<?xml version="1.0" encoding="UTF-16"?>').encode("utf-16"), id="UTF-16"),
        pytest.param(page(wrap="<font><b>" * 40 + "{}"), id="tags left open"),
        pytest.param(page().replace("</td>", "").replace("</tr>", ""), id="cells left open"),
        pytest.param(page().replace("</tr>", "</tr></body></html>", 2), id="an early end"),
        pytest.param(xml(depth=MAX_NESTING - 3), id="deep XML"),
        pytest.param(as_json(depth=MAX_NESTING - 3), id="deep JSON"),
    ],
)
def test_every_row_is_read(content):
    assert jobs_in(content) == [(words, cost) for _, _, words, cost in JOBS]


@pytest.mark.parametrize("whole", [page(), xml(), as_json()], ids=["page", "XML", "JSON"])
def test_a_file_that_is_cut_anywhere_in_its_records_is_refused(whole):
    for end in range(whole.index("T1"), whole.rindex("3") + 1, 7):
        with pytest.raises(Refused, match="cut short"):
            jobs_in(whole[:end])


@pytest.mark.parametrize("depth", [MAX_NESTING + 1, 5_000])
@pytest.mark.parametrize("nested", [lambda depth: xml(depth=depth), as_json], ids=["XML", "JSON"])
def test_nesting_has_a_limit(nested, depth):
    with pytest.raises(Refused, match=f"nests more than {MAX_NESTING} levels"):
        jobs_in(nested(depth))
