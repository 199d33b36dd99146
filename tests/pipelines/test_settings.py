import pytest

from pipelines.fleet.settings import parse_settings
from warehouse.errors import UsageError


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "[economics]\ndiscount_rte = 0.05",
            "economics.discount_rte is not a setting. Did you mean discount_rate?",
        ),
        ("[economic]", "Did you mean economics?"),
        (
            "[classes.bus]\npurchse_price = 1",
            "classes.bus.purchse_price is not a setting. Did you mean purchase_price?",
        ),
        ("[fleet]\ndiscount_rate = 0.05", "It belongs under [economics]."),
        (
            "[economics]\ndiscount_rate = 5",
            "economics.discount_rate = 5 should be less than 1. Write 5% as 0.05.",
        ),
        ("[economics]\ndiscount_rate = nan", "economics.discount_rate"),
        ('[classes.bus]\nmatch = "("', "classes.bus.match = '(' is not a regular expression"),
        ("[classes.bus]\npurchase_price = 1\nsalvage_value = 2", "classes.bus has a salvage_value above"),
        ('[schedule]\ntimezone = "Mars/Olympus"', "is not a time zone"),
        ('[schedule]\nwebhook = "file:///etc/passwd"', "schedule.webhook"),
        ('[[sources]]\nkind = "fuel"', "sources[1].files is missing"),
        (
            '[[sources]]\nkind = "fuel"\nfiles = "f"\ncolumns = { quantty = "Q" }',
            "sources[1].columns.quantty is not a field of fuel. Did you mean quantity?",
        ),
        ("[plan]\nbudget = 4,000", "is not valid TOML"),
    ],
)
def test_an_error_names_the_key_and_how_to_mend_it(text, message):
    with pytest.raises(UsageError) as error:
        parse_settings(text, "fleet.toml")
    assert message in str(error.value)


def test_changes_override_the_file():
    changes = ["classes.Refuse Truck.peak_demand=9", "plan.budget=1e6,2e6", "forecast.method=rolling_trend"]
    settings = parse_settings('[classes."refuse truck"]\npriority = 0.5', "--set", changes)
    truck = settings.classes["refuse truck"]
    assert (truck.priority, truck.peak_demand, settings.plan.budget, settings.forecast.method) == (
        0.5,
        9,
        [1e6, 2e6],
        "rolling_trend",
    )
