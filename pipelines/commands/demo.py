"""`fleetlife demo`."""

from pipelines.commands.refresh import refresh
from pipelines.demo.writing import write_demo
from pipelines.fleet.folder import Folder
from pipelines.fleet.messages import progress


def demo(folder: Folder, vehicles: int, years: int, seed: int) -> int:
    progress(f"Simulating {vehicles:,} vehicles over {years} year(s)")
    write_demo(folder, vehicles, years, seed)
    return refresh(folder)
