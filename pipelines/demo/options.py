"""The demo's options: a mid-life rebuild for its buses, and a zero-emission share that its sedans and vans meet."""

_REBUILD = """
[classes.bus.rebuild]
cost = 135000
added_years = 4
maintenance_ratio = 0.7
"""
_ELECTRIC_SEDAN = """
[[classes.sedan.alternatives]]
name = "electric"
purchase_price = 38000
charger_cost = 3500
energy_use = 0.3            # kWh a mile
energy_price = 0.13
co2_kg_per_unit = 0.37
maintenance_ratio = 0.7
daily_range = 150
is_zero_emission = true
"""
_SHARE = "zero_emission_share = { 2027 = 0.2, 2030 = 0.25 }\n"
"""It starts after the first year, so that the page can still try other budgets for that."""
_ALTERNATIVE = 'name = "electric"\n'


def with_options(settings: str) -> str:
    """A very small fleet may lack a class, and then goes without its option."""
    if '[classes."bus"]' in settings:
        settings += _REBUILD
    if '[classes."sedan"]' in settings:
        settings = settings.replace(_ALTERNATIVE, f"{_ALTERNATIVE}is_zero_emission = true\n")
        settings = settings.replace("[plan]\n", f"[plan]\n{_SHARE}") + _ELECTRIC_SEDAN
    return settings
