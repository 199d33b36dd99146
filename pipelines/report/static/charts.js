// Each chart is a title, a sentence that says how to read it, and the marks that plot.js draws.
const BLUE = "#1f5f99", PALE_BLUE = "#c5d5e5", GREY = "#9aa7b3", PALE_GREY = "#d5dce2", INK = "#1c2733";
const RED = "#b8402a", GREEN = "#2e7d5b";
const DAY = 86_400_000;
const FEW_VEHICLES = 5;
const WHOLE_YEAR_DAYS = 330;

// `fields` names the column for each of a point's x, y and y2.
function mark(shape, colour, rows, fields, more) {
  const point = row => Object.fromEntries(Object.entries(fields).map(([name, field]) => [name, row[field]]));
  return { shape, colour, points: rows.map(point), ...more };
}

const dottedLine = (rows, fields) => [mark("line", BLUE, rows, fields), mark("dots", BLUE, rows, fields)];

const charts = {
  plan(rows) {
    const x = "fiscal_year";
    return {
      title: `Purchases by year (${currency} of today)`,
      reading: rows[0].budget == null ? "Blue: the plan. Where no budget is set, it orders each vehicle in time for when it falls due."
        : "Blue: the plan. Grey: what would be bought if money were no limit. Red: the budget.",
      x: { title: "Fiscal year", spacing: 40 },
      y: { title: currency, fromZero: true },
      marks: [
        mark("bars", PALE_GREY, rows, { x, y: "needed_cost" }),
        mark("bars", BLUE, rows, { x, y: "purchase_cost" }, { width: 0.5 }),
        mark("caps", RED, rows, { x, y: "budget" }),
      ],
    };
  },

  life(all) {
    // The first years cost so much that they would flatten the part that matters.
    const least = Math.min(...all.map(row => row.euac ?? Infinity));
    const rows = all.filter(row => row.euac != null && row.euac <= least + 0.6 * Math.abs(least));
    const x = "service_year";
    const flat = { x: all[0].shortest_years - 0.4, x2: all[0].longest_years + 0.4 };
    return {
      title: "Yearly cost by age at replacement",
      reading: "Dot: the best age. Green: within 1% of it. Blue band: 80% interval.",
      x: { title: "Age when replaced (years)" },
      y: { title: `${currency} a year` },
      marks: [
        { shape: "spans", colour: `${GREEN}24`, points: [flat] },
        mark("band", `${BLUE}2e`, rows, { x, y: "euac_low", y2: "euac_high" }),
        mark("line", BLUE, rows, { x, y: "euac" }),
        mark("dots", RED, rows.filter(row => row.service_year === row.life_years), { x, y: "euac" }, { radius: 4.5 }),
      ],
    };
  },

  byAge(rows, field, title, unit) {
    const fields = { x: "service_year", y: field };
    return {
      title,
      reading: "As recorded, for one vehicle. Pale bars rest on under five vehicles.",
      x: { title: "Year of service" },
      y: { title: `${unit} a year`, fromZero: true },
      marks: [
        mark("bars", BLUE, rows.filter(row => row.vehicles >= FEW_VEHICLES), fields),
        mark("bars", PALE_BLUE, rows.filter(row => row.vehicles < FEW_VEHICLES), fields),
      ],
    };
  },

  spares(rows) {
    const { reserve_vehicles: recommended, independent_spares: independent } = rows[0];
    const why = recommended > independent
      ? ` That takes ${independent}, but on record more were down together, so ${recommended} are advised (green).`
      : " Green: the number advised.";
    return {
      title: "Days covered, by number of spares",
      reading: `Blue: if breakdowns were unrelated. Red: the target.${why}`,
      x: { title: rows[0].peak_demand == null ? "Vehicles held back" : "Spares beyond the peak" },
      y: { title: "Days covered", fromZero: true, format: percent },
      marks: [
        ...dottedLine(rows, { x: "spares", y: "cover_probability" }),
        mark("levels", RED, [rows[0]], { y: "service_level" }),
        mark("uprights", GREEN, [rows[0]], { x: "reserve_vehicles" }),
      ],
    };
  },

  oil(samples) {
    const last = samples.at(-1).date;
    const rows = samples.map(row => ({ ...row, day: (Date.parse(row.date) - Date.parse(last)) / DAY }));
    const fills = [...Map.groupBy(rows, row => row.fills_ago).values()];
    return {
      title: `${rows[0].vehicle_id}: ${rows[0].analyte}, ${rows[0].component}`,
      reading: "One line for each fill of oil. Red: the limit.",
      x: { title: `Days before ${last}`, format: day => number(-day) },
      y: { title: "Result", fromZero: true },
      marks: [
        ...fills.flatMap(fill => dottedLine(fill, { x: "day", y: "value" })),
        ...["lower_limit", "upper_limit"].map(limit => mark("levels", RED, [rows[0]], { y: limit })),
      ],
    };
  },

  maintenance(past, future) {
    const fields = { x: "year", y: "cost" };
    return {
      title: "Maintenance, past and forecast",
      reading: "Grey: recorded; pale if for part of a year. Blue: forecast, with its 80% range.",
      x: { title: "Year (0: the last twelve months)", spacing: 24 },
      y: { title: currency, fromZero: true },
      marks: [
        mark("bars", GREY, past.filter(row => row.days >= WHOLE_YEAR_DAYS), fields),
        mark("bars", PALE_GREY, past.filter(row => row.days < WHOLE_YEAR_DAYS), fields),
        mark("bars", BLUE, future, fields),
        mark("whiskers", INK, future, { x: "year", y: "low", y2: "high" }),
      ],
    };
  },

  marginal(future, euac) {
    return {
      title: "Keeping it, against a new one",
      reading: "Blue: the cost of keeping it each year. Red: a new one's yearly cost.",
      x: { title: "Coming year", spacing: 24 },
      y: { title: `${currency} a year` },
      marks: [...dottedLine(future, { x: "year", y: "marginal" }), { shape: "levels", colour: RED, points: [{ y: euac }] }],
    };
  },

  fwca(future) {
    const withStanding = (colour, standing) => mark("bars", colour, future.filter(row => row.standing === standing), { x: "year", y: "fwca" });
    return {
      title: "Gain from replacing (FWCA)",
      reading: "Green: the best year. Blue: acceptable. Grey: not acceptable.",
      x: { title: "Replaced at the start of year", spacing: 24 },
      y: { title: currency, fromZero: true },
      marks: [GREY, BLUE, GREEN].map(withStanding),
    };
  },
};
