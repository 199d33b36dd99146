"""The stages of a refresh, in order. Each table that one of them writes becomes a Dagster asset."""

from collections.abc import Collection, Iterable

from pipelines.intake import loading
from pipelines.stages.stage import Stage
from transforms import history
from transforms.decide import (
    additions,
    age_standards,
    challengers,
    class_lives,
    class_summary,
    commitments,
    comparisons,
    continuous,
    decisions,
    forecasts,
    limit_review,
    oil,
    options,
    policy,
    ranking,
    repair_time,
    reserves,
    right_sizing,
    sensitivity,
    strategies,
    vehicle_lives,
)
from transforms.decide.attention import morning_list, repair_limits
from transforms.decide.plan import funding, least_budget, purchases, scenarios
from transforms.evaluate import assumptions, backtest, columns, findings, questions, yardsticks
from transforms.facts import events, ids, ledger, money, oil_samples, register, snapshot, valuations
from transforms.model import (
    class_terms,
    cost_curves,
    duty,
    lifetime_costs,
    own_trends,
    prices,
    recent_costs,
    record_ceilings,
    reliability,
    value_curves,
    vehicle_terms,
)
from warehouse.declaration import Table

STAGES = (
    Stage(loading.load, "Loading the inbox"),
    # What happened.
    Stage(snapshot.daily_counts, "Counting records"),
    Stage(snapshot.snapshot, "Setting the date"),
    Stage(money.money, "Accounting for each file's money"),
    Stage(columns.columns, "Listing how each column was read"),
    Stage(ids.vehicle_ids, "Matching ids"),
    Stage(register.vehicles, "Listing vehicles"),
    Stage(valuations.valuations, "Listing sales and values"),
    Stage(events.outages, "Merging outages"),
    Stage(oil_samples.oil_samples, "Sorting oil samples"),
    Stage(ledger.ledger, "Summing months and years"),
    Stage(events.daily_down, "Counting vehicles down"),
    Stage(ledger.reconciliation, "Reconciling the money"),
    # What we believe.
    Stage(record_ceilings.record_ceilings, "Learning the usual size of a record"),
    Stage(duty.duty, "Working out each vehicle's duty"),
    Stage(prices.prices, "Settling prices"),
    Stage(lifetime_costs.lifetime_costs, "Estimating from costs to date"),
    Stage(cost_curves.cost_curves, "Fitting cost curves"),
    Stage(recent_costs.recent_costs, "Taking recent costs"),
    Stage(reliability.reliability, "Measuring reliability"),
    Stage(class_terms.class_terms, "Settling life limits"),
    Stage(value_curves.value_curves, "Fitting value curves"),
    Stage(vehicle_terms.vehicle_terms, "Valuing vehicles"),
    Stage(own_trends.own_trends, "Following vehicles' own trends", is_by_class=True),
    # What to do.
    Stage(oil.oil_status, "Reading oil trends"),
    Stage(forecasts.forecasts, "Forecasting", is_by_class=True),
    Stage(decisions.decisions, "Taking in decisions"),
    Stage(commitments.commitments, "Following what was voted"),
    Stage(additions.additions, "Listing the vehicles to add"),
    Stage(challengers.challengers, "Costing replacements", is_by_class=True),
    Stage(strategies.strategies, "Weighing each year of replacement", is_by_class=True),
    Stage(comparisons.comparisons, "Judging how sure that is", is_by_class=True),
    Stage(reserves.reserves, "Sizing reserves"),
    Stage(right_sizing.surplus_vehicles, "Looking for vehicles to do without"),
    Stage(purchases.capital_plan, "Planning purchases"),
    Stage(scenarios.scenarios, "Working out scenarios"),
    Stage(least_budget.least_budget, "Finding the least budget that clears the backlog"),
    Stage(ranking.ranking, "Ranking vehicles"),
    Stage(options.options, "Listing each vehicle's options"),
    Stage(funding.funding, "Working out how to pay"),
    Stage(policy.policy, "Finding the best plain rules"),
    Stage(class_lives.class_lives, "Working out each class's life"),
    Stage(class_summary.classes, "Describing classes"),
    Stage(limit_review.limit_review, "Pricing each class's limit"),
    Stage(sensitivity.sensitivity, "Varying the assumptions"),
    Stage(continuous.continuous_life, "Fitting the continuous model"),
    Stage(age_standards.age_standards, "Setting age standards"),
    Stage(vehicle_lives.vehicle_lives, "Working out each vehicle's life"),
    Stage(right_sizing.right_sizing, "Pricing the vehicles to do without"),
    Stage(repair_time.repair_time, "Pricing faster repair"),
    Stage(repair_limits.repair_limits, "Setting repair limits"),
    Stage(morning_list.attention, "Making the morning list"),
    # How far to trust it.
    Stage(yardsticks.yardsticks, "Applying familiar rules"),
    Stage(backtest.backtest, "Backtesting"),
    Stage(assumptions.assumptions, "Listing assumptions"),
    Stage(questions.questions, "Ranking what was assumed"),
    Stage(findings.findings, "Looking for what would mislead"),
    Stage(history.history, "Keeping the history"),
    Stage(history.runs, "Noting the run"),
)


def leading_to(tables: Iterable[Table], given: Collection[Table] = ()) -> list[Stage]:
    """The stages that these tables need, in order, if those that are `given` are taken as they stand."""
    wanted = set(tables)
    needed = []
    for stage in reversed(STAGES):
        if wanted.intersection(stage.writes):
            wanted.update(table for table in stage.reads if table not in given)
            needed.append(stage)
    return needed[::-1]
