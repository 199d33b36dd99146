"""Classes drafted from descriptions."""

import tomllib

import polars as pl
import pytest

from pipelines.fleet.folder import Folder
from pipelines.intake.class_drafting import draft_classes
from pipelines.intake.drafting import init
from tests.support import DATA, Fleet, table
from tests.transforms.test_vehicle_types import EXAMPLES, types_of

needs_data = pytest.mark.skipif(not DATA.is_dir(), reason=f"the real fleets' files are not in {DATA}")


def register(descriptions, vehicle_class=None):
    frame = pl.DataFrame({"description": descriptions}, schema={"description": pl.String})
    return frame.with_columns(vehicle_class=pl.lit(vehicle_class, pl.String))


def classes_of(descriptions, root):
    """The classes that a refresh gives under the draft, which must be the vehicles' types."""
    rows = [(f"V{number:05}", "2020-01-01", text) for number, text in enumerate(descriptions)]
    fleet = Fleet(root, draft_classes(register(descriptions)))
    fleet.put("vehicles/register.csv", table("vehicle_id,in_service_date,description", *rows))
    fleet.run(["facts.vehicles"], as_of="2025-12-31")
    found = fleet.frame("SELECT description, vehicle_class FROM facts.vehicles ORDER BY vehicle_id")
    assert found["vehicle_class"].to_list() == types_of(descriptions).fill_null("unclassified").to_list()
    return found


def test_a_refresh_gives_each_vehicle_its_type(tmp_path):
    found = classes_of([text for texts in EXAMPLES.values() for text in texts], tmp_path)
    assert set(found["vehicle_class"]) == {name or "unclassified" for name in EXAMPLES}


def test_a_draft_holds_only_what_was_found():
    vehicles = register(["2019 GMC Savana", "2021 GMC Savana", "Cargo van", "Widget", None])
    draft = draft_classes(pl.concat([vehicles, register(["Gillig"], vehicle_class="coach")]))
    assert tomllib.loads(draft) == {"classes": {"van": {"match": r"\b(van|savana)s?\b"}}}
    assert '# CHECK: 3 vehicles, such as "GMC Savana" (2), "Cargo van" (1).' in draft
    assert "# max_life_years = 8 " in draft
    assert "no class matches 2 vehicles" in draft
    assert '"Widget" (1)' in draft
    assert "no description for 1 vehicle." in draft


@pytest.mark.parametrize("vehicles", [register([]), register([None]), register(["Widget"]), register(["van"], "vans")])
def test_nothing_to_draft(vehicles):
    assert draft_classes(vehicles) == ""


def test_descriptions_stay_text():
    odd = ["van\n[plan]\nyears = 1", "van \x00\x7f\r'''\"\\", "what\n[fleet]\u2028name = 'x'", "van " + "x" * 999]
    draft = draft_classes(register(odd))
    assert tomllib.loads(draft) == {"classes": {"van": {"match": r"\b(van)s?\b"}}}
    assert "x" * 99 not in draft


@needs_data
def test_baltimore(tmp_path):
    descriptions = pl.read_excel(DATA / "baltimore/fleet-2020.xlsx")["vehicledescription"]
    found = classes_of(descriptions.to_list(), tmp_path)
    assert "unclassified" not in found["vehicle_class"]
    expected = {"CROWN VIC": "patrol car", "SUBURBAN": "SUV", "F250": "pickup", "F450": "medium truck", "CIVIC": "car"}
    for model, name in expected.items():
        assert set(found.filter(pl.col("description").str.contains(model))["vehicle_class"]) == {name}


@needs_data
def test_toronto_agrees_with_the_citys_own_duty_classes(tmp_path):
    city = pl.read_csv(DATA / "toronto/City Vehicle Availability .csv", infer_schema=False)
    found = classes_of(city["CAT_DESC"].to_list(), tmp_path).with_columns(city["UNIT_TYPE"])
    assert (found["vehicle_class"] == "unclassified").mean() < 0.01
    duties = {
        "LIGHT DUTY": ["car", "SUV", "patrol car", "minivan", "van"],
        "MEDIUM DUTY": ["medium truck"],
        "HEAVY DUTY": ["heavy truck"],
    }
    for duty, names in duties.items():
        given = found.filter(pl.col("vehicle_class").is_in(names))["UNIT_TYPE"]
        assert given.mode().to_list() == [duty]
    packers = found.filter(pl.col("description").str.starts_with("PACK-"))
    assert set(packers["vehicle_class"]) == {"refuse truck"}


@needs_data
def test_pvta_has_only_buses(tmp_path):
    models = pl.read_csv(DATA / "pvta/vehicles-summary.csv")["Model"]
    assert set(classes_of(models.to_list(), tmp_path)["vehicle_class"]) == {"bus"}


def classes_after_init(root, header, rows):
    export = root / "register.csv"
    export.write_text(table(f"vehicle_id,{header}", *((f"V{number}", *row) for number, row in enumerate(rows))))
    init(Folder(root / "fleet"), [export], lambda _: None)
    fleet = Fleet(root / "fleet").run(["facts.vehicles"], as_of="2025-12-31")
    return dict(fleet.rows("SELECT vehicle_class, count(*) FROM facts.vehicles GROUP BY 1"))


def test_police_and_fire_duty_stand_apart_and_use_tells_patrol_from_other_police_work(tmp_path):
    groups = [
        ("Ford Taurus", "Police Operations", 110_000),
        ("Chevrolet Impala", "Police Investigations", 50_000),
        ("Ford Taurus", "Parks", 110_000),
        ("Chevrolet Tahoe", "Fire Department", 50_000),
        ("Chevrolet Tahoe", "Firearms Licensing", 50_000),
    ]
    rows = [(*group, "2021-01-01", "2025-12-31") for group in groups for _ in range(6)]
    found = classes_after_init(tmp_path, "description,department,odometer,in_service_date,reading date", rows)
    assert found == dict.fromkeys(["police patrol", "police car", "car", "fire SUV", "SUV"], 6)


def test_the_registers_classes_are_split_only_where_they_mix_unlike_things(tmp_path):
    groups = {
        ("Other (misc.)", "Bicycle", "Parks"): 10,
        ("Other (misc.)", "Backhoe", "Parks"): 10,
        ("Other (misc.)", "Widget", "Parks"): 1,
        ("Pool", "Ford Fusion", "Parks"): 20,
        ("Pool", "Ford Escape", "Parks"): 2,
        ("Pool", "Ford Fusion", "Sheriff"): 5,
        ("Pool", "Utility trailer", "Parks"): 1,
    }
    rows = [(*group, 2020) for group, count in groups.items() for _ in range(count)]
    found = classes_after_init(tmp_path, "vehicle_class,description,department,model_year", rows)
    assert found == {"bicycle": 10, "equipment": 10, "Other (misc.)": 1, "Pool": 22, "police Pool": 5, "trailer": 1}
