"""Everything that might mislead, gathered into one table."""

from transforms.evaluate import (
    answer_findings,
    columns,
    data_findings,
    option_findings,
    plan_findings,
    possibility,
    register_findings,
)
from transforms.inputs import AsOf, NewestRecordDate, WrittenSettings
from transforms.settings.answers import answered
from warehouse.queries import findings as queries
from warehouse.queries.answers import Answers
from warehouse.queries.records import FormerNumbers
from warehouse.tables import audit, class_results, facts, model, option_results, plan_results, records, vehicle_results

_SEVERITIES = audit.FINDINGS.columns["severity"].choices


def findings(
    files: queries.CurrentFiles,
    file_findings: queries.FileFindings,
    file_columns: queries.FileColumns,
    read: audit.Columns,
    doubled_costs: queries.DoubledCosts,
    former_numbers: FormerNumbers,
    lifetime_costs: model.LifetimeCosts,
    doubtful_records: queries.DoubtfulRecords,
    dropped_vehicles: queries.DroppedVehicles,
    open_outages: queries.OpenOutages,
    register: records.Vehicles,
    counts: facts.DailyCounts,
    coverage: facts.Coverage,
    ids: facts.VehicleIds,
    vehicles: facts.Vehicles,
    summary: facts.VehicleSummary,
    reconciliation: audit.Reconciliation,
    vehicle_terms: model.VehicleTerms,
    class_terms: model.ClassTerms,
    cost_curves: model.CostCurves,
    reliability: model.Reliability,
    challengers: vehicle_results.Challengers,
    oil_status: vehicle_results.OilStatus,
    backtest: class_results.Backtest,
    continuous_life: class_results.ContinuousLife,
    fund_years: plan_results.FundYears,
    plan_vehicles: plan_results.PlanVehicles,
    overdue: plan_results.CapitalPlanOverdue,
    decisions: plan_results.Decisions,
    commitments: plan_results.Commitments,
    emission_years: option_results.EmissionYears,
    as_of: AsOf,
    newest: NewestRecordDate,
    answers: Answers,
    written: WrittenSettings,
) -> audit.Findings:
    """The most serious come first; within a severity, they follow the data from the files to the plan."""
    settings, _, refused_cells = answered(written, answers)
    classes = answer_findings.class_facts(vehicle_terms, class_terms, cost_curves, reliability, settings.by_class)
    found = [
        *possibility.of_result(vehicles, summary, doubled_costs, read, settings.fleet),
        *data_findings.of_files(files),
        *columns.of_changed_headers(file_columns),
        *file_findings.iter_rows(named=True),
        *plan_findings.of_cells(refused_cells),
        *register_findings.of_register(register, former_numbers),
        *register_findings.of_lifetime_costs(lifetime_costs),
        *data_findings.of_feeds(counts, coverage, as_of, as_of < newest),
        *data_findings.of_records(doubtful_records, reconciliation),
        *data_findings.of_vehicles(vehicles, register, ids, dropped_vehicles.to_series(), summary, open_outages, as_of),
        *plan_findings.of_decisions(decisions, commitments),
        *plan_findings.of_commitments(commitments),
        *plan_findings.of_plan_settings(vehicles, fund_years, settings),
        *plan_findings.of_plan(overdue, plan_vehicles, fund_years),
        *option_findings.of_decisions(decisions, plan_vehicles, next(iter(fund_years["fiscal_year"]), None)),
        *option_findings.of_offers(vehicle_terms, class_terms, challengers, settings.by_class),
        *option_findings.of_share(emission_years),
        *answer_findings.of_class_gaps(classes),
        *answer_findings.of_empty_results(oil_status, backtest, continuous_life, fund_years),
        *answer_findings.of_assumed_terms(classes),
        *answer_findings.of_challengers(challengers.filter(challengers["lease_cost"].is_null())),
        *answer_findings.of_unused_classes(vehicle_terms, settings.by_class),
    ]
    return audit.FINDINGS.of_rows(sorted(found, key=lambda row: _SEVERITIES.index(row["severity"])))
