"""The mathematics: functions on numpy arrays, with no I/O, clock or global random state.

An invalid argument raises a `ValueError` that names it. Modules and names that start with an
underscore are private. Docstrings give each value as `name : type, shape (axes)`, with its unit in
square brackets, and end with the method's `Source`.

Shapes
------
(...)
    Any shape, a single number included. Usually vehicles or classes. The `...` of all the arguments
    of one call broadcast together, and the result has their common shape.
(..., years)
    Years run along the last axis, oldest first. In a curve by life, element n - 1 is for n years.
(..., years + 1)
    A value at the start of the first year, then at the end of each year.
(vehicles,), (classes,), (samples,) and the like
    Exactly these axes. An axis with the same name has the same length throughout a call.

Units
-----
[money]
    Any one currency. Use real money with a real rate, or each year's own money with the apparent rate.
[use]
    What the meter counts: miles, kilometres or hours.
[outcome]
    What a cost model was fitted to: money, days down or jobs.
[1/year]
    A yearly rate as a fraction: 0.1 is 10% a year.
[-]
    No unit: a share, ratio, probability, index or flag.

References
----------
Shurrab et al. (2016)
    M. Shurrab, G. Abbasi and M. Al-Taweel, "Managing the economic replacement of an operational
    vehicles: a heuristic decision model". doi:10.21917/ijms.2016.0038
Reserve-fleet paper (2017)
    "An integrated econometric model for bus replacement and determination of reserve fleet size based
    on predictive maintenance". Eksploatacja i Niezawodnosc - Maintenance and Reliability 19(3).
    A companion paper on bus replacement models has the same yearly methods.
Owu and Edokpia (2025)
    F. Owu and R. O. Edokpia, "Determining the impact of the maintenance and salvage cost's function
    parameters on an equipment optimal replacement time computation under the economic life cycle
    strategy: case study of a commuter bus". World Journal of Innovation and Modern Technology 9(4),
    18-35. doi:10.56201/wjimt.v9.no4.2025.pg18.35
Wagner (2010)
    T. J. Wagner, "Impact of asset usage preferences on parallel replacement decisions". MSc thesis,
    Oregon State University.

docs/methods/sources.md says where results differ from the papers, and why.
"""
