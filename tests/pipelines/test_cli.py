import csv
import io
import re

import polars as pl
import pytest
from pytest import approx

from tests.commands import run_command
from tests.support import Fleet, fleetlife, with_no_early_replacement
from warehouse import tables


@pytest.mark.slow
def test_the_demo_prints_a_summary_and_no_noise_and_a_second_refresh_is_skipped(tmp_path):
    """In real processes, since only they show what libraries log or print."""
    done = fleetlife("demo", tmp_path / "demo", "--vehicles", 30, "--years", 2)
    assert done.returncode == 0
    assert all(words in done.stdout for words in ("Simulated fleet", "Top candidates", "Reserves", "report.html"))
    assert not re.search("DEBUG|dagster|Traceback|Warning", done.stdout + done.stderr)
    assert (tmp_path / "demo/inbox/decisions/adopted-2025.csv").exists()
    again = fleetlife("refresh", tmp_path / "demo")
    assert (again.returncode, again.stdout, again.stderr) == (
        0,
        done.stdout,
        "Nothing has changed since the last refresh\n",
    )
    assert fleetlife("demo", tmp_path / "demo", "--seed", 9).returncode == 2


def test_bad_settings_stop_the_run_before_anything_is_written(fleet):
    done = fleetlife("refresh", fleet.settings("[economics]\ndiscount_rte = 1").root)
    assert done.returncode == 2 and "discount_rate" in done.stderr
    assert {path.name for path in fleet.root.iterdir()} == {"fleet.toml", "inbox"}
    assert run_command("refresh", fleet.root / "nowhere").returncode == 2


@pytest.mark.slow
def test_nothing_to_publish_then_a_refused_file_then_forgetting(fleet):
    done = run_command("refresh", fleet.put("fuel/bad.csv", "vehicle_id,date,quantity\nA,03/04/2025,1\n").root)
    assert done.returncode == 1 and "date_format" in done.stderr and "Traceback" not in done.stderr
    fleet.put("vehicles/v.csv", "vehicle_id,model_year\nA,2020\n").put(
        "fuel/good.csv", "vehicle_id,date,quantity\nA,2025-03-04,1\n"
    )
    done = run_command("refresh", fleet.root)
    assert done.returncode == 3 and "date_format" in done.stdout
    (fleet.folder.inbox / "fuel/bad.csv").unlink()
    assert run_command("forget", fleet.root, fleet.folder.inbox / "fuel/good.csv").returncode == 0
    assert fleet.value("SELECT count(*) FROM records.fuel") == 0


@pytest.mark.slow
def test_backfill_adds_history_and_leaves_the_newest_answer(own_demo):
    assert run_command("backfill", own_demo.root, "2024-06-30").returncode == 0
    assert own_demo.rows(
        "SELECT min(as_of)::TEXT, (SELECT min(as_of)::TEXT FROM results.ranking) FROM history.ranking"
    ) == [("2024-06-30", "2025-12-31")]


def test_sql(demo):
    done = run_command(
        "sql",
        demo.root,
        "SELECT count(*) AS n, NULL AS x, -1.5 AS y, '=1+1' AS z FROM results.ranking",
        "--csv",
    )
    assert (done.stdout, done.stderr) == ("n,x,y,z\n120,,-1.5,'=1+1\n", "")
    assert "[bold]x" in run_command("sql", demo.root, "SELECT '[bold]x'").stdout
    for query in ("SELEC", "DELETE FROM results.ranking", ""):
        done = run_command("sql", demo.root, query)
        assert done.returncode == 2 and done.stderr.startswith("Error: ")


def test_explain_can_be_redone_on_a_calculator(demo):
    vehicle, deferral = demo.rows("SELECT vehicle_id, deferral_cost FROM results.ranking WHERE rank = 1")[0]
    said = run_command("explain", demo.root, vehicle.lower()).stdout.replace(",", "")
    header, _, first_year = (re.split(" {3,}", line.strip()) for line in said.split("Keeping it")[1].splitlines()[1:4])
    year = dict(zip(header, first_year, strict=False))
    running = sum(float(year.get(name, 0)) for name in ("maintenance", "fuel", "other", "downtime", "loss"))
    marginal = year["marginal cost"]
    assert float(year["sale at start"]) * 1.05 - float(year["sale at end"]) + running == approx(float(marginal), abs=3)
    assert float(marginal) - float(re.search(r"on this duty is (\d+)", said)[1]) == approx(deferral, abs=1)
    unknown = run_command("explain", demo.root, vehicle + "x")
    assert unknown.returncode == 2 and f"Did you mean {vehicle}" in unknown.stderr


def test_explain_finds_an_id_whatever_its_case_spaces_and_leading_zeros(fleet):
    fleet.put("vehicles/v.csv", "vehicle_id,model_year\n007 b,2020\n12,2020\n012,2021\n").run()
    for spelling in ("007 b", "7B", "0 7\N{NO-BREAK SPACE}b\t", "\N{IDEOGRAPHIC SPACE}07\N{THIN SPACE}B"):
        assert run_command("explain", fleet.root, spelling).stdout.startswith("007 b,")
    assert run_command("explain", fleet.root, "12").stdout.startswith("12,")
    assert "Did you mean 012, 12?" in run_command("explain", fleet.root, "0012").stderr
    assert run_command("explain", fleet.root, "7B0").returncode == 2


def test_what_if_equals_a_refresh_with_that_setting_and_publishes_nothing(own_demo):
    before = own_demo.folder.warehouse.read_bytes()
    done = run_command("what-if", own_demo.root, "--set", "economics.discount_rate=0.15", "reserve.service_level=0.999")
    assert done.returncode == 0 and "no change" not in done.stdout
    assert own_demo.folder.warehouse.read_bytes() == before
    counts = [own_demo.value("SELECT count(*) FROM results.due_this_year")]
    own_demo.settings(
        own_demo.folder.settings.read_text().replace("discount_rate = 0.05", "discount_rate = 0.15")
    ).run()
    counts.append(own_demo.value("SELECT count(*) FROM results.due_this_year"))
    assert list(map(int, re.search(r"Vehicles due +(\d+) +(\d+)", done.stdout).groups())) == counts
    assert run_command("what-if", own_demo.root, "--set", "classes.buss.priority=1").returncode == 2


def test_what_if_prints_a_scenarios_figures(demo):
    cut = demo.frame("FROM results.scenarios WHERE scenario <> 'as planned' ORDER BY purchase_cost").row(0, named=True)
    changes = [change.replace(" = ", "=") for change in cut["changes"].split("; ")]
    said = run_command("what-if", demo.root, "--set", *changes).stdout.replace(",", "")
    for words, name in (
        ("Purchases", "purchase_cost"),
        ("Running cost", "running_cost"),
        ("Days off the road", "down_days"),
        ("Vehicle-years past a limit", "past_limit_years"),
        ("Backlog then", "backlog_cost"),
        ("Present cost over the published plan's", "extra_cost"),
    ):
        assert float(re.search(rf"{words} +\S+ +(\S+)", said)[1]) == approx(cut[name], abs=0.5)
    years = [line.split() for line in said.split("Capital plan what if")[1].split("\n\n")[0].splitlines()[3:]]
    assert [(int(year[0]), float(year[2])) for year in years] == demo.rows(
        f"""SELECT fiscal_year, round(purchase_cost) FROM results.scenario_years
        WHERE scenario = '{cut["scenario"]}' ORDER BY year"""
    )


def test_explain_says_why_a_vehicle_is_kept_at_a_cost(own_demo):
    demo = with_no_early_replacement(own_demo).run()
    vehicle, why = demo.rows("SELECT vehicle_id, wait_reason FROM results.ranking WHERE wait_reason IS NOT NULL")[0]
    said = run_command("explain", demo.root, vehicle).stdout
    assert re.search(rf"Waiting a year costs .* = [\d,]+\. It is kept all the same \({why}\)", said)


def test_export(demo, tmp_path):
    assert run_command("export", demo.root, tmp_path / "all").returncode == 0
    assert {path.stem for path in (tmp_path / "all").iterdir()} >= set(tables.ALL)
    assert pl.read_parquet(tmp_path / "all/results.ranking.parquet").equals(demo.frame("FROM results.ranking"))
    assert run_command("export", demo.root, tmp_path / "out.xlsx", "--table", "results.ranking").returncode == 0
    assert pl.read_excel(tmp_path / "out.xlsx", sheet_name="ranking").height == 120


def test_text_stays_text_in_csv(tmp_path):
    fleet = (
        Fleet(tmp_path / "f")
        .put("vehicles/v.csv", 'vehicle_id,model_year,description\n=1+1,2020,"@x, ""y"""\n-7,2020,ok\n')
        .run()
    )
    assert run_command("export", fleet.root, tmp_path, "--format", "csv", "--table", "facts").returncode == 0
    rows = csv.DictReader(io.StringIO((tmp_path / "facts.vehicles.csv").read_text()))
    assert [(row["vehicle_id"], row["description"]) for row in rows] == [("-7", "ok"), ("'=1+1", '\'@x, "y"')]
