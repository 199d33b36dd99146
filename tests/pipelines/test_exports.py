"""Small invented exports with the habits of real ones, each with its right answer."""

import re
import tomllib

import pytest
from pytest import approx

from pipelines.intake.drafting import init
from tests.support import ROOT, Fleet

EXPORTS = ROOT / "tests" / "exports"
RIGHT = tomllib.loads((EXPORTS / "right.toml").read_text())


def expected(right):
    if isinstance(right, str):
        return right
    low, high = right if isinstance(right, list) else (right, right)
    return approx((low + high) / 2, abs=(high - low) / 2 + 0.005)


@pytest.mark.slow
@pytest.mark.parametrize("name", RIGHT)
def test_the_right_answer(tmp_path, name):
    case = RIGHT[name]
    fleet = Fleet(tmp_path)
    has_inbox = (EXPORTS / name / "inbox").exists()
    root = EXPORTS / name / "inbox" if has_inbox else EXPORTS / name
    for path in sorted(path for path in root.rglob("*") if path.is_file()):
        fleet.put(path.relative_to(root), path.read_bytes())
    said = []
    if not has_inbox:
        fleet.folder.settings.unlink()
        init(fleet.folder, [fleet.folder.inbox], said.append)

    tables = re.findall(r"(?:facts|results)\.\w+", case["query"].replace("due_this_year", "ranking"))
    fleet.run(["audit.money", *tables])
    found = [value for row in fleet.rows(case["query"]) for value in row]
    assert found == list(map(expected, case["right"]))
    said += fleet.column("SELECT message FROM _store.file_findings WHERE severity <> 'info'")
    assert re.search(case.get("says", ""), "\n".join(said))
    fates = "money_loaded + money_duplicate + money_replaced + money_skipped + money_quarantined"
    assert fleet.rows(f"FROM audit.money WHERE round(money_read - ({fates}), 4) IS DISTINCT FROM 0") == []
