"""`fleetlife demo`."""

from pipelines.commands.refresh import refresh
from pipelines.demo.showcase import write_showcase
from pipelines.fleet.folder import Folder
from pipelines.fleet.messages import progress


def demo(folder: Folder, vehicles: int, years: int, seed: int) -> int:
    progress(f"Simulating {vehicles:,} vehicles over {years} year(s)")
    write_showcase(folder, vehicles, years, seed)
    return refresh(folder)
