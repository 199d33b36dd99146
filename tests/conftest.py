import gc
import os

import pytest
from hypothesis import HealthCheck, settings

from pipelines.demo.writing import write_demo
from pipelines.fleet.folder import Folder
from tests.support import Fleet, made_once

os.environ["DAGSTER_DISABLE_TELEMETRY"] = "1"
gc.set_threshold(1_000_000)  # As the command does.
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
def loaded_demo(tmp_path_factory):
    """A small simulated fleet, with its files loaded and nothing worked out. Tests must copy it."""

    def make(root):
        write_demo(Folder(root), 120, 5, 7)
        fleet = Fleet(root)
        fleet.settings(fleet.folder.settings.read_text().replace("[plan]\n", "[plan]\nyears = 5\n")).run("records")

    return made_once(tmp_path_factory, "loaded", make)


@pytest.fixture(scope="session")
def demo(loaded_demo, tmp_path_factory):
    """The same fleet, published. Tests that change it work on `own_demo`."""
    return made_once(tmp_path_factory, "published", lambda root: loaded_demo.copy_to(root).run(reports=True))


@pytest.fixture
def own_demo(demo, tmp_path):
    return demo.copy_to(tmp_path / "demo")
