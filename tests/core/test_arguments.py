"""No argument of any method may be NaN without an error that names it."""

import inspect

import numpy as np
import pytest

from core import (
    age_standards,
    continuous_life,
    depreciation,
    economic_life,
    interest,
    oil,
    points,
    regression,
    replacement,
    reserve,
)

CURVES = continuous_life.Curves(100.0, 0.2, 900.0, 0.1)
VALID = {
    "market_value": [1000, 800, 600, 500], "maintenance_cost": [100, 200, 300], "running_cost": [100, 200, 300],
    "marginal_cost": [1, 2, 3], "cash_flow": [1, 2, 3], "annual_cost": [3, 2, 4], "values": [1, 2, 3],
    "oil_use": [1, 2, 3], "history": [1, 2, 3], "use_by_rank": [3, 2, 1], "age_groups": [1, 2],
    "down_share": [0.1, 0.2], "x": [1, 2], "y": [1, 2], "cost": [1, 2, 4], "use": [1, 2, 3], "lifetime_use": [2, 3, 9],
    "purchase_price": 1000, "peak_demand": 10, "spares": 2, "vehicles": 5, "life_years": 3, "years": 3,
    "age_years": [1, 2], "value_share": [0.8, 0.6], "curves": CURVES, "prior": depreciation.ValueCurve(1.0, 0.1),
}  # fmt: skip
FUNCTIONS = [
    function
    for module in (
        age_standards,
        continuous_life,
        depreciation,
        economic_life,
        interest,
        oil,
        points,
        regression,
        replacement,
        reserve,
    )
    for name, function in inspect.getmembers(module, inspect.isfunction)
    if function.__module__ == module.__name__ and name[0] != "_" and name not in ("poisson_regression", "first_year")
]


@pytest.mark.parametrize("function", FUNCTIONS, ids=lambda function: f"{function.__module__}.{function.__name__}")
def test_nan_is_refused_by_name(function):
    required = [
        name
        for name, parameter in inspect.signature(function).parameters.items()
        if parameter.default is parameter.empty
    ]
    arguments = {name: VALID.get(name, 0.5) for name in required}
    if function is age_standards.annual_equivalent_cost:
        arguments["running_cost"] = lambda use, lifetime: lifetime
    result = function(**arguments)
    for part in result.values() if isinstance(result, dict) else result if isinstance(result, tuple) else [result]:
        assert not np.isnan(np.ma.filled(part, 0)).any()
    for name, value in arguments.items():
        if name not in ("curves", "prior") and not callable(value):
            with pytest.raises(ValueError, match=name):
                function(**arguments | {name: np.full(np.shape(value), np.nan)})


@pytest.mark.parametrize(
    ("name", "call"),
    [
        ("market_value", lambda: replacement.marginal_cost([1, 2], [1, 2], 0.1)),
        ("rate", lambda: replacement.euac([1], -1)),
        ("priority", lambda: replacement.cost_with_downtime(1, 1, 1, 2)),
        ("salvage_value", lambda: depreciation.market_value(100, 0, 5, 1)),
        ("method", lambda: depreciation.market_value(100, 10, 5, 1, "other")),
        ("service_level", lambda: reserve.service_level_reserve(10, 0.9, 1)),
        ("availability", lambda: reserve.service_level_reserve(10, 0, 0.9)),
        ("peak_demand", lambda: reserve.service_level_reserve(1.5, 0.9, 0.9)),
        ("maintenance_cost", lambda: continuous_life.by_regression([0, 1], [3, 2, 1])),
        (
            "cost_unit",
            lambda: continuous_life.by_log_ratio([5, 50], [30, 20, 10], cost_unit=10, value_unit=1),
        ),
        ("beta", lambda: continuous_life.optimum(1000, CURVES._replace(beta=np.nan))),
        ("values", lambda: oil.mean_bounds([1])),
    ],
)
def test_an_impossible_value_is_refused_by_name(name, call):
    with pytest.raises(ValueError, match=name):
        call()
