"""Telling a vehicle's type from its description or its class's name, and the published life of each type."""

from collections.abc import Iterable
from dataclasses import dataclass

import polars as pl

# The default useful life benchmarks of the Asset Inventory Module. Every truck has that of service trucks.
_FTA = "the US Federal Transit Administration"
# Council policy F-9, as amended in 2001: one city's rule, for types that the transit benchmarks leave out.
_NEWPORT_BEACH = "the City of Newport Beach"


def any_word(words: Iterable[str]) -> str:
    """A regular expression for any of these as a whole word, or as its plural."""
    return rf"\b({'|'.join(words)})s?\b"


@dataclass(frozen=True)
class VehicleType:
    """Each word is a regular expression, in which `.?` stands for a space, a hyphen or nothing."""

    generic_words: tuple[str, ...]
    """What anyone would call the type."""
    other_words: tuple[str, ...]
    """Abbreviations, bodies, makes and models."""
    benchmark_years: int | None
    source: str
    """Who publishes the benchmark; empty where there is none."""

    @property
    def pattern(self) -> str:
        return "(?i)" + any_word(self.generic_words + self.other_words)


def _type(*, generic: str, other: str, years: int | None = None, source: str = "") -> VehicleType:
    return VehicleType(
        generic_words=tuple(generic.split(", ")),
        other_words=tuple(other.split(", ")),
        benchmark_years=years,
        source=source,
    )


# The first type to match wins, so what a vehicle does comes before what it is built on: an "F450 ambulance" is an
# ambulance. Small trucks are known by their size and come before heavy ones, so an "F550 dump" is a medium truck.
# Cars come last, because other makers borrow their names.
TYPES: dict[str, VehicleType] = {
    "trailer": _type(
        generic="trailer",
        other="trl, trlr, semi.?trailer, low.?boy, remorque, remolque, anh[aä]nger, big tex, ifor williams",
        years=12,
        source=_NEWPORT_BEACH,
    ),
    "ambulance": _type(
        generic="ambulance",
        other="ambul?, medic unit, wheeled coach, ambulancia, rettungswagen, krankenwagen, rtw, ktw",
        years=6,
        source=_NEWPORT_BEACH,
    ),
    # Published lives run from 10 years to 25, by the kind of apparatus and whether it is in reserve.
    "fire apparatus": _type(
        generic="fire.?(engine|truck|apparatus|appliance), pumper",
        other="quint, ladder truck, (aerial|tower|turntable) ladder, brush truck, heavy rescue, rescue (truck|pump), "
        "(fire|water) tender, arff, pierce, e.?one, seagrave, sutphen, rosenbauer, kme, ferrara, lafrance, magirus, "
        r"autopompe, l[oö]schfahrzeug, [ht]lf.?\d+, drehleiter",
    ),
    "refuse truck": _type(
        generic="refuse, garbage",
        other=r"packer, pack.(auto|rear|side|front)\w*, (rear|side).?load(er)?, rcv, dust.?cart, bin lorry, "
        "(trash|recycling|recycle|sanitation|waste) (truck|collection), heil, mcneilus, labrie, dennis e(agle|lite), "
        "econic, mack (lr|leu|mru)[0-9]*, [aà] ordures, m[uü]llwagen",
        years=8,
        source=_NEWPORT_BEACH,
    ),
    "street sweeper": _type(
        generic="(street|road).?sweeper",
        other="(air|vacuum|mechanical|truck).sweeper, sweeper.truck, ^sweepers?$, elgin, tymco, schwarze, "
        "ravo, scarab, balayeuse, kehrmaschine",
        years=7,
        source=_NEWPORT_BEACH,
    ),
    "school bus": _type(
        generic="school.?bus(es)?",
        other="bus.school, blue.?bird, thomas built, saf.?t.?liner, ic (bus|ce), autobus scolaire",
        years=14,
        source=_FTA,
    ),
    "trolleybus": _type(
        generic="trolley.?bus(es)?",
        other="trackless trolley, trollino, xt[46]0, obus",
        years=13,
        source=_FTA,
    ),
    "minibus": _type(
        generic="mini.?bus(es)?",
        other="cut.?away bus, ^cut.?away, shuttle, paratransit, (small|midi).?bus, "
        "(e.?[34]50|f.?[45]50|sprinter).*bus, e.?450.*cut.?away, starcraft, "
        "champion bus, goshen, glaval, elkhart, aerotech, turtle top, arboc, kleinbus",
        years=10,
        source=_FTA,
    ),
    "bus": _type(
        generic="bus(es)?",
        other=r"autobus, omnibus, coach(es)?, motorcoach, double.?decker, gillig, new flyer, nova.?bus, "
        r"proterra, nabi, orion (v|vi|vii), mci, prevost, van hool, x(d|de|e|n)[346][05], e?citaro, urbino, "
        r"enviro.?\d00, lion.?s city, wrightbus, optare, setra, irizar, yutong",
        years=14,
        source=_FTA,
    ),
    "motorcycle": _type(
        generic="motor.?cycle",
        other=r"motor.?bike, moped, scooter, moto, motorrad, harley, flh\w*, road king, electra glide, "
        r"r.?12[05]0.?rt\w*, st.?1300\w*, fjr.?1300",
        years=5,
        source=_NEWPORT_BEACH,
    ),
    "bicycle": _type(generic="bicycle", other="e?bike, v[eé]lo, fahrrad"),
    "boat": _type(generic="boat", other="vessel, fireboat, watercraft, jet.?ski, whaler, zodiac"),
    "utility cart": _type(
        generic="(utility|golf).?cart",
        other="golf car, atv, utv, all.terrain vehicle, quad bike, snowmobile, gator, club car, e.?z.?go, cushman, "
        r"polaris, kawasaki mule, rtv.?\w*, workman",
    ),
    "medium truck": _type(
        generic="medium.(duty|truck)",
        other=r"cl(ass)?.?[456], trk.*cl3, f.?[456]50\w*, e.?450, [ck]?[456]500(hd)?, top.?kick, kodiak, n[pqr]r\w*, "
        r"hino, fuso, canter, terrastar, (box|cube|stake|bucket|service|tow).(truck|van), step.?van, "
        r"(util(ity)?|service|stake) body?, wrecker, roll.?back, luton, atego, eurocargo, daf lf, 7\.5.?t(onne)?",
        years=14,
        source=_FTA,
    ),
    "minivan": _type(
        generic="mini.?van",
        other="mpv, pass.mv, mini.?cargo, (small|compact) van, caravan, town (&|and) country, pacifica, voyager, "
        "sienna, odyssey, sedona, carnival, uplander, venture, astro, windstar, freestar, transit conn(ect)?, "
        "promaster city, city express, nv.?200, metris, berlingo, kangoo, caddy, doblo, peugeot (e.)?partner, "
        "(opel|vauxhall) combo, citan, touran, sharan, zafira",
        years=8,
        source=_FTA,
    ),
    "van": _type(
        generic="van",
        other=r"fourgon(nette)?, furgoneta, kastenwagen, e.?[123]50, econoline, club wagon, (ford|e).?transit, "
        r"transit.?([123]50|custom), t.?[123]50 (cargo|wagon), express, savana, sprinter, pro.?master, nv.?[123]500, "
        "brightdrop, transporter, crafter, vito, vivaro, movano, trafic, renault master, ducato, boxer, jumper, "
        "citro[eë]n (relay|dispatch|jumpy), peugeot expert, iveco daily, proace, hiace",
        years=8,
        source=_FTA,
    ),
    "pickup": _type(
        generic="pick.?up",
        other=r"p/?u, light.(duty.)?truck, (1/2|3/4|half|one|1|1\.0).?ton, f.?[123]50\w*, super.?duty, ranger, "
        "maverick, silverado, sierra, colorado, canyon, s.?10, [ck][123]500, ram.?[123]500, dodge ram, dakota, "
        "tacoma, tundra, hilux, frontier, titan, navara, ridgeline, l200, d.?max, amarok, r1t, camionnette",
        years=14,
        source=_FTA,
    ),
    # Only models that are hardly sold for other work: a Taurus or an Explorer may be anyone's.
    "patrol car": _type(
        generic="patrol, police",
        other=r"interceptor, pursuit, ppv, piu, cvpi, squad car, ^cruiser, crown vic\w*, patrouille, streifenwagen",
        years=4,
        source=_NEWPORT_BEACH,
    ),
    "SUV": _type(
        generic="suv",
        other="sports?.utility, crossover, explorer, expedition, excursion, escape, ford edge, bronco, mach.?e, "
        "tahoe, suburban, equinox, traverse, (trail)?blazer, trax, captiva, yukon, acadia, gmc terrain, envoy, "
        "encore, durango, journey, nitro, jeep, cherokee, wrangler, rav.?4, highlander, 4.?runner, sequoia, "
        r"land.?cruiser, [ch]r.?v, honda pilot, rogue, pathfinder, murano, qashqai, x.?trail, cx.?\d+, tucson, "
        "sant[ae] fe, kona, sportage, sorento, niro, outlander, forester, outback, crosstrek, tiguan, touareg, "
        r"vw id.?4, kuga, duster, kodiaq, land.?rover, range rover, xc.?[469]0, bmw x[135], model [xy]",
        years=8,
        source=_FTA,
    ),
    "heavy truck": _type(
        generic="heavy.(duty.)?truck",
        other=r"cl(ass)?.?[78], dump, tipper, tanker, gritter, (plow|plough|sewer|vacuum|tandem) truck, vactor, "
        r"roll.?off, hook.?lift, (truck|trk|road|semi).tractor, tractor unit, semi, hgv, lorry, lkw, f.?750\w*, "
        "mack, peterbilt, kenworth, freightl(ine|n)r, navistar, internatio(nal)?, intl, sterling, western star, "
        r"autocar, oshkosh, scania, daf, actros, arocs, man tg\w+, volvo (f[ehlm]|vn|vhd)\w*, unimog",
        years=14,
        source=_FTA,
    ),
    # From mowers to graders: no one life fits them.
    "equipment": _type(
        generic="equipment",
        other=r"\d+.?hp, tractor, loader, backhoe, excavator, digger, (bull)?dozer, grader, skid.?steer, roller, "
        "paver, compactor, trencher, crane, fork.?lift, telehandler, (scissor|boom|man).?lift, mower, chipper, "
        "stump.(cutter|grinder), aerator, groomer, sprayer, spreader, blower, sweeper, scrubber, resurfacer, zamboni, "
        "generator, compressor, welder, pump, light.tower, (arrow|message).board, attachment, bucket, leaf.box, "
        "caterpillar, deere, kubota, bobcat, komatsu, jcb, new holland, toro, vermeer",
    ),
    "truck": _type(generic="truck", other="trk, flat.?bed, camion, isuzu, iveco", years=14, source=_FTA),
    "car": _type(
        generic="car, sedan",
        other="automobile, saloon, hatchback, coupe, (station )?wagon, (sub)?compact, pass.(subcomp|comp|ms|fs), "
        "voiture, berline, pkw, taurus, fusion, focus, fiesta, mondeo, c.?max, impala, malibu, cruze, cobalt, "
        "cavalier, lumina, sonic, spark, [bv]olt, charger, avenger, stratus, intrepid, neon, sebring, chrysler [23]00, "
        "lacrosse, regal, grand marquis, camry, corolla, prius, yaris, auris, avalon, civic, accord, insight, "
        "altima, sentra, versa, nissan leaf, micra, sonata, elantra, ioniq, i[123]0, optima, forte, ceed, "
        "mazda.?[236], legacy, impreza, jetta, passat, golf, polo, id.?3, octavia, fabia, superb, astra, corsa, "
        "insignia, clio, m[eé]gane, zoe, peugeot (e.)?[1235]0[78], fiat (500|panda|punto), model [3s]",
        years=8,
        source=_FTA,
    ),
}

NOT_ROAD_VEHICLES = ("trailer", "bicycle", "boat", "utility cart", "equipment")
IS_ROAD_VEHICLE = ~pl.col("vehicle_type").is_in(NOT_ROAD_VEHICLES).fill_null(False)


def vehicle_type(text: pl.Expr) -> pl.Expr:
    """The first of `TYPES` whose pattern is in the text, else NULL."""
    # A large fleet has few distinct texts, so each is searched once.
    distinct = text.unique(maintain_order=True)
    found = pl.coalesce(pl.when(distinct.str.contains(kind.pattern)).then(pl.lit(name)) for name, kind in TYPES.items())
    return text.replace_strict(distinct, found, default=None, return_dtype=pl.String)


def type_in_class(description: pl.Expr, class_name: pl.Expr) -> pl.Expr:
    """By its description, else by its class. A car is a patrol car if its class says so, since no model shows that."""
    own = vehicle_type(description)
    is_on_patrol = own.is_in(["car", "SUV"]) & class_name.str.contains("(?i)patrol")
    return pl.when(is_on_patrol).then(pl.lit("patrol car")).otherwise(pl.coalesce(own, vehicle_type(class_name)))
