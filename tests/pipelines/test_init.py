import pytest

from pipelines.fleet.folder import Folder
from pipelines.fleet.settings import read_settings
from pipelines.intake.drafting import init
from tests.pipelines.test_formats import SAMPLES, WAYS, text
from tests.support import Fleet
from warehouse.errors import UsageError


def drafted(tmp_path, files):
    for name, content in files.items():
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
    said = []
    init(Folder(tmp_path / "fleet"), [tmp_path / name for name in files], said.append)
    return read_settings(tmp_path / "fleet" / "fleet.toml"), "\n".join(said)


@pytest.mark.parametrize("way", ["european", pytest.param("xlsx sheets", marks=pytest.mark.slow), "report"])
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


def test_yearly_spreadsheets(tmp_path):
    _, said = drafted(
        tmp_path,
        {
            "a.csv": "Unit,Class,In Service,Fiscal Year,Mileage,Parts,Labor,Fuel\n"
            "A,van,2018-01-01,2022,12000,100,50.5,900\nA,van,2018-01-01,2023,12500,200,,950\n",
            "costs 2021.csv": "Unit,Maintenance,Repairs\nA,10,20\n",
        },
    )
    assert all(
        words in said for words in ("Fiscal years", "the distance in the period", "sum of Parts, Labor", "year 2021")
    )
    fleet = Fleet(tmp_path / "fleet").run("records")
    assert fleet.rows(
        "SELECT year(period_end), distance, maintenance_cost, fuel_cost FROM records.totals ORDER BY 1"
    ) == [(2021, None, 30, None), (2022, 12_000, 150.5, 900), (2023, 12_500, 200, 950)]
    assert fleet.rows("SELECT vehicle_class, model_year FROM records.vehicles") == [("van", None)]


def test_void_jobs_line_costs_and_a_register_keyed_by_name(tmp_path):
    drafted(
        tmp_path,
        {
            "a.csv": "Name,VIN,Year,Make\nTruck 1,1FT,2019,Ford\n",
            "b.csv": "Vehicle Name,Date,WO Total,Line Cost,WO Status\nTruck 1,2024-01-01,600,100,Closed\n"
            "Truck 1,2024-01-02,9,9,Voided\n",
        },
    )
    query = "SELECT vehicle_id, cost FROM records.maintenance JOIN records.vehicles USING (vehicle_id)"
    assert Fleet(tmp_path / "fleet").run("records").rows(query) == [("Truck 1", 100)]


def test_classes_are_drafted_once_for_a_register_that_has_none(tmp_path):
    settings, said = drafted(tmp_path, {"a.csv": "Unit,Year,Description\n1,2019,FORD F150 PICKUP\n"})
    [name] = settings.classes
    assert f"under [classes]: {name}." in said
    assert list(drafted(tmp_path, {"b.csv": "Unit,Year,Description\n2,2019,SEDAN\n"})[0].classes) == [name]
