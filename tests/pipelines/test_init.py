import pytest

from pipelines.folder import Folder
from pipelines.intake.drafting import init
from pipelines.settings import read_settings
from tests.pipelines.test_formats import SAMPLES, WAYS, text
from tests.support import Fleet
from warehouse.errors import UsageError


def drafted(tmp_path, files):
    for name, content in files.items():
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
    said = []
    init(Folder(tmp_path / "fleet"), [tmp_path / name for name in files], said.append)
    return read_settings(tmp_path / "fleet" / "fleet.toml"), "\n".join(said)


@pytest.mark.parametrize("way", ["european", "xlsx sheets", "report"])
def test_each_kind_is_told_from_its_content(tmp_path, way):
    settings, _ = drafted(
        tmp_path, {f"export [{number}]": WAYS[way](*sample) for number, sample in enumerate(SAMPLES.values())}
    )
    assert [source.kind for source in settings.sources] == list(SAMPLES)
    assert Fleet(tmp_path / "fleet").run("records").column("SELECT rows_loaded FROM audit.files") == [3] * 7


def test_what_is_guessed_or_unmatched_is_said(tmp_path):
    settings, said = drafted(
        tmp_path,
        {
            "a.csv": "Equip Ref,When,Litres,Kilométrage,Driver\nA,2024-01-01,50.5,1000,Ann\n",
            "b.csv": "colour,shape\nred,round\n",
            "c.csv": "vehicle_name,completed_at,total_amount\nA,03/04/2025,5\n",
        },
    )
    assert (settings.fleet.distance_unit, settings.fleet.volume_unit) == ("km", "l")
    for words in (
        'CHECK: "When" is taken as the date',
        "never stored: Driver",
        "b.csv: NOT MATCHED",
        "MEND: the file would be refused",
    ):
        assert words in said


def test_years_in_headers_become_sources(tmp_path):
    settings, _ = drafted(
        tmp_path,
        {"f.csv": "Unit,Year,Miles 2022,Miles 2023,Maintenance 2023\nA,2015,100,200,5\nB,2016,1,2,3\n"},
    )
    assert [(source.kind, source.constants, sorted(source.columns)) for source in settings.sources] == [
        ("vehicles", {}, ["model_year", "vehicle_id"]),
        ("totals", {"year": "2022"}, ["distance", "vehicle_id"]),
        ("totals", {"year": "2023"}, ["distance", "maintenance_cost", "vehicle_id"]),
    ]


def test_a_second_init_adds_to_the_settings_and_overwrites_nothing(tmp_path):
    drafted(tmp_path, {"a.csv": text(*SAMPLES["fuel"])})
    before = (tmp_path / "fleet" / "fleet.toml").read_text()
    settings, _ = drafted(tmp_path, {"a.csv": text(*SAMPLES["fuel"]), "b.csv": text(*SAMPLES["oil"])})
    assert [source.kind for source in settings.sources] == ["fuel", "oil"]
    assert (tmp_path / "fleet" / "fleet.toml").read_text().startswith(before)
    with pytest.raises(UsageError, match="one name but differ"):
        drafted(tmp_path, {"a.csv": "other"})
