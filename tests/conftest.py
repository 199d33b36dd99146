import gc
import os

import pytest
from hypothesis import HealthCheck, settings

from pipelines.demo.writing import write_demo
from pipelines.folder import Folder
from tests.support import Fleet

os.environ["DAGSTER_DISABLE_TELEMETRY"] = "1"
gc.set_threshold(100_000)  # As the command does.
os.environ.pop("FLEETLIFE_DEBUG", None)
if os.name == "nt":  # These need POSIX signals, limits and paths.
    collect_ignore_glob = [f"*/test_{name}.py" for name in ("unattended", "serve", "install", "many", "benchmarks")]
settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=40,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture
def fleet(tmp_path):
    """An empty fleet folder with no inflation, so that booked and constant money agree."""
    return Fleet(tmp_path / "fleet", "[economics]\ninflation_rate = 0\n")


@pytest.fixture(scope="session")
def demo(tmp_path_factory):
    """A small simulated fleet, published. Tests that change it work on `own_demo`."""
    root = tmp_path_factory.mktemp("shared") / "demo"
    write_demo(Folder(root), 120, 5, 7)
    fleet = Fleet(root)
    # Solving the budget is most of a small refresh, and a shorter plan has far fewer schedules to weigh.
    fleet.settings(fleet.folder.settings.read_text().replace("[plan]\n", "[plan]\nyears = 5\n"))
    return fleet.run(reports=True)


@pytest.fixture
def own_demo(demo, tmp_path):
    return demo.copy_to(tmp_path / "demo")
