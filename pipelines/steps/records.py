"""Files to records."""

from datetime import date

from pipelines.folder import digest
from pipelines.intake.loading import load_inbox, settled_inbox
from pipelines.steps import checks
from pipelines.steps.step import Frames, Step, step
from pipelines.work import Work
from warehouse.tables import audit, records

STEPS: list[Step] = []


@step(
    STEPS,
    "Loading the inbox",
    inputs=(),
    outputs=(*records.KINDS.values(), audit.FILES, audit.QUARANTINE),
    checks=(
        *map(checks.quarantine_rate, records.KINDS),
        *map(checks.freshness, records.DATED_BY),
        checks.NO_REFUSALS,
    ),
    is_cumulative=True,
)
def load(work: Work) -> Frames:
    inbox = settled_inbox(work.folder)
    load_inbox(work.store, work.folder, work.settings, inbox, work.say)
    work.store.set_state("inputs", digest(work.settings_text, inbox, work.requested_as_of))
    coming = work.daily_counts["date"].filter(work.daily_counts["date"] > date.today())
    work.store.set_state("valid_until", str(coming.min() or date.max))
    work.refusals = work.read(audit.FILES).filter(status="refused")["reason"].to_list()
    return ()
