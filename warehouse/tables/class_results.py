"""The newest answers for each class, and for the fleet."""

from typing import Annotated

from warehouse.declaration import Rows, Table, day, flag, money, number, share, text, whole
from warehouse.tables import glossary as g

_RESERVE = number("reserve_vehicles", "Spares needed. The two paper methods give a fraction.", "vehicles", 0)
_PRACTICE = text(
    "practice",
    "How work is given out. uneven_groups is newest first, with the class's own age groups.",
    "random",
    "newest_first",
    "uneven_groups",
).required()

CLASSES = Table(
    "results.classes",
    "One row a class: the figures that its answers start from. audit.assumptions says where each came from.",
    g.VEHICLE_CLASS,
    g.VEHICLES,
    g.BASIS,
    number("mean_age_years", "Mean age of vehicles in service.", "years"),
    g.METER_UNIT,
    g.YEARLY_USE.meaning_here("Mean yearly use of vehicles in service: the duty at which the class's life is stated."),
    g.PURCHASE_PRICE,
    money("salvage_value", "Value at the life limit."),
    g.MAX_LIFE_YEARS,
    flag("is_limit_set", "The life limit is from the settings, and not an estimate."),
    g.AVAILABILITY.meaning_here("The share of time fit for work, in the latest two years that have records."),
    g.MTTR_DAYS,
    number("outages_per_year", "Unplanned outages of a vehicle.", "a year"),
    number("observed_years", "Usable maintenance costs behind the class's curve.", "vehicle-years"),
    number("use_exponent", "b in a plain fit of maintenance to a * use^b * lifetime_use^c. Needs 30 metered years."),
    number("lifetime_exponent", "c in that fit: above 0, cost rises with lifetime use."),
    g.MAX_LIFE_DISTANCE,
    money(
        "break_even_lease",
        "The monthly payment at which leasing costs the same as buying, at the class's mean use. It is on the terms of "
        "any offer, and else covers no maintenance.",
    ),
    whole("lease_months", "The term that it is for: any offer's, else 60 or the life limit if sooner.", "months"),
    money("offered_lease", "The monthly payment of the offer in the settings."),
    key="vehicle_class",
)
POLICY = Table(
    "results.policy",
    "One row a class judged on costs: the cheapest plain rule, to replace at an age or a use, whichever comes first.",
    g.VEHICLE_CLASS,
    whole("rule_years", "The age in the rule.", "years", least=1).required(),
    number("rule_distance", "The lifetime use in the rule. NULL: the class has no meters.", g.USE, 0),
    money(
        "extra_yearly_cost",
        "What the rule costs the class a year over the ranking, which goes on learning. NULL: the rule is "
        "extrapolated, or the records are too few to show how vehicles differ.",
    ),
    whole("due_vehicles", "Vehicles that the rule would replace now.").required(),
    flag("is_extrapolated", "The rule runs vehicles past the ages or the use on record, so look at it again yearly."),
    money("known_yearly_cost", "The part of that cost that today's forecasts show. The whole is higher."),
    key="vehicle_class",
)
ECONOMIC_LIFE = Table(
    "results.economic_life",
    "One row a class and method, at the class's mean use.",
    g.VEHICLE_CLASS,
    *g.LIFE,
    whole("life_low_years", "The lower end of an 80% interval on the life, for euac.", "years"),
    whole("life_high_years", "The upper end of that interval.", "years"),
    flag("is_extrapolated", "The life lies beyond the ages in the class's records."),
    key="vehicle_class method",
)
LIFE_CURVES = Table(
    "results.life_curves",
    "One row a class and year of service: the curves behind results.economic_life.",
    g.VEHICLE_CLASS,
    *g.LIFE_CURVE,
    money("euac_low", "The lower end of an 80% interval on euac."),
    money("euac_high", "The upper end of that interval."),
    key="vehicle_class service_year",
)
SENSITIVITY = Table(
    "results.sensitivity",
    "One row a class and change of one assumption.",
    g.VEHICLE_CLASS,
    text("assumption", "What was changed.").required(),
    text("change", "How it was changed.").required(),
    g.LIFE_YEARS,
    g.ANNUAL_COST,
    whole("life_change_years", "The change in life.", "years", least=-1000),
    flag("is_largest", "Of the figures assumed, this moves the class's life most, or in a tie its cost."),
    key="vehicle_class assumption change",
)
CONTINUOUS_LIFE = Table(
    "results.continuous_life",
    "One row a class and estimator, from the class's recorded maintenance by age, brought to its mean use.",
    g.VEHICLE_CLASS,
    *g.CONTINUOUS_LIFE,
    key="vehicle_class estimator",
)
RESERVE = Table(
    "results.reserve",
    "One row a class with known downtime and method.",
    g.VEHICLE_CLASS,
    text(
        "method",
        "How the reserve is sized. transit_rule is a ceiling, not a need.",
        "paper",
        "paper_observed_outages",
        "service_level",
        "observed",
        "least_cost",
        "transit_rule",
    ).required(),
    _RESERVE,
    flag("is_recommended", "The method to act on.").required(),
    g.VEHICLES,
    whole("peak_demand", "Vehicles needed at the peak, from the settings."),
    whole("fieldable_vehicles", "Vehicles that the class, as it stands, can count on at the service level."),
    whole(
        "spare_shortfall",
        "Peak plus reserve, less vehicles in service. Negative: more than enough.",
        least=-1e9,
    ),
    g.AVAILABILITY,
    share("service_level", "The share of days on which the peak must be covered."),
    text("note", "Why the method gives no figure, and what would let it."),
    key="vehicle_class method",
)
RESERVE_CURVES = Table(
    "results.reserve_curves",
    "One row a class and number of spares: the chance of covering the peak, if vehicles fail independently.",
    g.VEHICLE_CLASS,
    whole("spares", "Spares beyond the peak; without a peak, vehicles of the class held back.").required(),
    share("cover_probability", "The chance that no more than this many are down."),
    number("shortage_days", "Expected vehicle-days short of the peak.", "days a year", 0),
    key="vehicle_class spares",
)
REPAIR_TIME = Table(
    "results.repair_time",
    "One row a class and repair time. Maintenance cost scales with repair time, as the reserve-fleet paper assumes.",
    g.VEHICLE_CLASS,
    number("mttr_ratio", "Repair time against the observed one.", "ratio").required(),
    g.MTTR_DAYS,
    g.AVAILABILITY,
    number("paper_reserve_vehicles", "The paper's reserve.", "vehicles"),
    _RESERVE.meaning_here("Spares needed at the service level."),
    g.LIFE_YEARS,
    g.ANNUAL_COST.meaning_here("Equivalent uniform annual cost at that life."),
    whole("average_cost_life_years", "The life by average cost.", "years"),
    whole("average_present_cost_life_years", "The life by average present cost.", "years"),
    money("roi", "ROI at life_years. Needs a revenue setting."),
    key="vehicle_class mttr_ratio",
)
MONITORING_VALUE = Table(
    "results.monitoring_value",
    "One row a class and effect of condition monitoring: what it would be worth to the whole class in a year.",
    g.VEHICLE_CLASS,
    text("effect", "What monitoring does.", "shorter_repairs", "fewer_outages").required(),
    share("cut", "By how much, from the settings."),
    g.AVAILABILITY,
    number("down_days_saved", "Days back in service.", "days a year"),
    whole("spares_saved", "Spares no longer needed at the service level."),
    money("spare_saving", "The yearly capital cost of those spares."),
    money(
        "downtime_saving",
        "Those days at the class's weighted cost. An alternative to spare_saving, not an addition.",
    ),
    money("maintenance_saving", "Maintenance saved if it falls in step, as the paper assumes. An upper bound."),
    key="vehicle_class effect",
)
AGE_STANDARDS = Table(
    "results.age_standards",
    "One row a class with meters and practice: the one age at which to replace all of its vehicles.",
    g.VEHICLE_CLASS,
    _PRACTICE,
    g.LIFE_YEARS,
    g.ANNUAL_COST.meaning_here("Annual equivalent cost of a vehicle, less any revenue by use."),
    g.IS_AT_LIMIT,
    flag("is_observed_practice", "The class's use by age rank looks like this practice."),
    number("load", "Vehicles that requests would keep busy, fitted to use by age rank.", "vehicles"),
    share("explained_share", "The share of the variance in use that newest-first explains."),
    money("rotation_saving", "What even rotation would save the class in a year, against this practice."),
    whole("smallest_pool", "The fewest vehicles that meet the stated share of requests, if all are pooled."),
    key="vehicle_class practice",
)
AGE_STANDARD_CURVES = Table(
    "results.age_standard_curves",
    "One row a class, practice and replacement age.",
    g.VEHICLE_CLASS,
    _PRACTICE,
    g.LIFE_YEARS.meaning_here("The replacement age.").required(),
    AGE_STANDARDS.columns["annual_cost"],
    key="vehicle_class practice life_years",
)
YARDSTICK_SAVINGS = Table(
    "results.yardstick_savings",
    "One row a class and yardstick: what this year's decisions cost if it is followed in place of the ranking.",
    g.VEHICLE_CLASS,
    text("yardstick", "The age or distance rule, or the points score.", "rule", "points").required(),
    whole("due_vehicles", "Vehicles that it would replace now."),
    whole("early_vehicles", "Vehicles that it replaces and the ranking keeps."),
    whole("late_vehicles", "Vehicles that it keeps and the ranking replaces."),
    money(
        "yearly_saving",
        "The expected present cost of those differences, by this product's own forecasts. It tends to be too high.",
    ),
    key="vehicle_class yardstick",
)
BACKTEST = Table(
    "results.backtest",
    "One row a measure and way of forecasting, scored on vehicle-years that it did not see.",
    text("measure", "What was forecast.", "maintenance_cost", "jobs").required(),
    text("method", "How.", "pooled", "rolling_trend", "last_year", "class_mean").required(),
    text(
        "design",
        "The last year was hidden, or else a tenth of the vehicles in turn.",
        "last_year_hidden",
        "ten_fold",
    ),
    day("cut_off", "The last day that the forecast could see."),
    g.VEHICLES.meaning_here("Vehicles scored; the same for every method."),
    number("actual_mean", "The mean of what happened.", "as the measure"),
    number("mean_absolute_error", "The mean size of a vehicle's error.", "as the measure"),
    number("root_mean_square_error", "The same, with large errors counting more.", "as the measure"),
    number("bias", "Mean forecast less mean actual.", "as the measure"),
    share("interval_coverage", "The share of actuals inside the 80% interval."),
    flag("is_best", "The method with the least mean absolute error."),
    key="measure method",
)
RESERVE_BACKTEST = Table(
    "results.reserve_backtest",
    "One row a class: the reserve that would have been recommended a year ago, against the year since.",
    g.VEHICLE_CLASS,
    _RESERVE.meaning_here("The reserve from records up to a year ago."),
    whole("days", "Days scored."),
    share("covered_share", "The share of those days on which it was enough."),
    RESERVE.columns["service_level"],
    key="vehicle_class",
)

Classes = Annotated[Rows, CLASSES]
Policy = Annotated[Rows, POLICY]
EconomicLife = Annotated[Rows, ECONOMIC_LIFE]
LifeCurves = Annotated[Rows, LIFE_CURVES]
Sensitivity = Annotated[Rows, SENSITIVITY]
ContinuousLife = Annotated[Rows, CONTINUOUS_LIFE]
Reserve = Annotated[Rows, RESERVE]
ReserveCurves = Annotated[Rows, RESERVE_CURVES]
RepairTime = Annotated[Rows, REPAIR_TIME]
MonitoringValue = Annotated[Rows, MONITORING_VALUE]
AgeStandards = Annotated[Rows, AGE_STANDARDS]
AgeStandardCurves = Annotated[Rows, AGE_STANDARD_CURVES]
YardstickSavings = Annotated[Rows, YARDSTICK_SAVINGS]
Backtest = Annotated[Rows, BACKTEST]
ReserveBacktest = Annotated[Rows, RESERVE_BACKTEST]
