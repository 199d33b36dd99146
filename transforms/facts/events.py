"""When each feed was delivering, and the outages within that."""

from transforms.facts import outages as downtime
from transforms.facts.coverage import coverage
from transforms.facts.register import service_spans
from transforms.inputs import AsOf
from warehouse.queries import records as queries
from warehouse.tables import facts


def outages(
    vehicles: facts.Vehicles, counts: facts.DailyCounts, reports: queries.OutageReports, as_of: AsOf
) -> tuple[facts.Coverage, facts.Outages]:
    """Find each feed's spans, and merge overlapping outages."""
    spans = service_spans(vehicles, as_of)
    covered = coverage(counts, spans, as_of)
    return covered, downtime.outages(reports, spans, covered, as_of)


def daily_down(
    vehicles: facts.Vehicles, covered: facts.Coverage, merged: facts.Outages, as_of: AsOf
) -> facts.DailyDown:
    """The most vehicles of each class that were down at once, day by day."""
    return downtime.daily_down(merged, service_spans(vehicles, as_of), covered, as_of)
