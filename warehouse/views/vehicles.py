"""Views of the vehicles that need attention."""

from warehouse.declaration import share, whole
from warehouse.tables import glossary as g
from warehouse.tables.vehicle_results import OIL_STATUS, RANKING
from warehouse.views.view import View, columns_of

VIEWS = (
    View(
        "results.due_this_year",
        "Vehicles to replace now, by any decision or else the advice, in the order of the queue.",
        "FROM results.ranking WHERE replace_in_year = 1 ORDER BY rank",
        (
            *columns_of(RANKING, "rank vehicle_id vehicle_class department verdict age_years purchase_price"),
            *columns_of(RANKING, "deferral_cost reason challenger planned_fiscal_year decision"),
        ),
    ),
    View(
        "results.worst_vehicles",
        "Vehicles that need more maintenance than others of their class, use and age, the worst first.",
        "FROM results.ranking WHERE cost_factor > 1 ORDER BY cost_factor DESC, vehicle_id",
        tuple(columns_of(RANKING, "vehicle_id vehicle_class description age_years cost_factor verdict rank")),
    ),
    View(
        "results.oil_alerts",
        "Oil results that are past a limit or heading there.",
        """FROM results.oil_status
        WHERE status IN ('alert', 'watch')
        ORDER BY is_persistent DESC, status, date DESC, vehicle_id, component, analyte""",
        tuple(OIL_STATUS.columns.values()),
    ),
    View(
        "results.share_past_limit",
        "The share of each class that is at or past its life limit.",
        "FROM results.ranking WHERE age_years IS NOT NULL GROUP BY vehicle_class ORDER BY 1",
        (
            g.VEHICLE_CLASS,
            ("max(max_life_years)", g.MAX_LIFE_YEARS),
            ("count(*)", g.VEHICLES.meaning_here("Vehicles in service of known age.")),
            (
                "count(*) FILTER (WHERE verdict = 'past_limit')",
                whole("past_limit_vehicles", "Those at or past it."),
            ),
            ("avg((verdict = 'past_limit')::INTEGER)", share("past_limit_share", "Their share.")),
        ),
    ),
)
