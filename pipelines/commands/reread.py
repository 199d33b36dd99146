"""`fleetlife reread`."""

from pipelines.commands.refresh import refresh
from pipelines.fleet.folder import Folder
from pipelines.fleet.messages import progress
from pipelines.intake import loading
from pipelines.stages.working import open_runner
from warehouse.database import transaction
from warehouse.loads import Loads


def reread(folder: Folder) -> int:
    with open_runner(folder, progress) as runner, transaction(runner.store.con):
        loading.reread(Loads(runner.store))
    return refresh(folder)
