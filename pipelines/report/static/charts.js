// Each chart is a title, a sentence that says how to read it, and Vega-Lite layers.
// Users' text reaches the page only through textContent, never through a chart's specification.
const currency = document.body.dataset.currency;
const BLUE = "#1f5f99", GREY = "#9aa7b3", RED = "#b8402a", GREEN = "#2e7d5b";

function element(tag, text, className) {
  const made = document.createElement(tag);
  if (text != null) made.textContent = text;
  if (className) made.className = className;
  return made;
}

const SHORT = "abs(datum.value) >= 1e6 ? datum.value / 1e6 + 'M' : abs(datum.value) >= 1e3 ? datum.value / 1e3 + 'k' : format(datum.value, ',')";
const amount = (field, title, more) => ({ field, title, type: "quantitative", axis: { labelExpr: SHORT, tickCount: 5 }, ...more });
const count = (field, title) => ({ field, title, type: "quantitative", axis: { format: "d", tickMinStep: 1, grid: false }, scale: { nice: false, zero: false } });
const step = (field, title) => ({ field, title, type: "ordinal", axis: { labelAngle: 0, labelOverlap: true, labelSeparation: 4 } });
const layer = (type, style, encoding, test) => ({ mark: { type, ...style }, encoding, ...(test && { transform: [{ filter: test }] }) });
const DASHED = { color: RED, strokeDash: [5, 3], strokeWidth: 1.5 };

async function draw(figure, { title, reading, rows, layers }) {
  const caption = element("figcaption"), plot = element("div");
  caption.append(element("b", title), reading);
  figure.replaceChildren(caption, plot);
  await vegaEmbed(plot, {
    data: { values: rows },
    layer: layers,
    width: figure.clientWidth || 280,
    height: figure.classList.contains("wide") ? 240 : 190,
    autosize: { type: "fit", contains: "padding" },
    config: { font: "system-ui, sans-serif", view: { stroke: null }, axis: { gridColor: "#edf0f3", titleFontWeight: 400, titleColor: "#55626f", labelFontSize: 11 } },
  }, { actions: false, renderer: "svg" });
}

const charts = {
  plan(rows) {
    const x = step("fiscal_year", "Fiscal year");
    const hasBudget = rows[0].budget != null;
    return {
      title: `Purchases by year (${currency})`,
      reading: hasBudget ? "Blue: the plan. Grey: the need if money were no limit. Red: the budget." : "What is needed; no budget is set.",
      rows,
      layers: [
        layer("bar", { color: "#d5dce2" }, { x, y: amount("needed_cost", currency) }),
        layer("bar", { color: BLUE, width: { band: 0.55 } }, { x, y: amount("purchase_cost", currency) }),
        ...(hasBudget ? [layer("tick", { color: RED, thickness: 2, opacity: 1, width: { band: 1 } }, { x, y: amount("budget", currency) })] : []),
      ],
    };
  },

  life(all) {
    // The first years cost so much that they would flatten the part that matters.
    const least = Math.min(...all.map(row => row.euac));
    const rows = all.filter(row => row.euac <= 1.6 * least).map(row => ({ ...row, from: Math.max(row.shortest_years - 0.4, 1), to: Math.min(row.longest_years + 0.4, all.length) }));
    const x = count("service_year", "Age when replaced (years)"), y = field => amount(field, `${currency} a year`, { scale: { zero: false } });
    const isBest = "datum.service_year == datum.life_years";
    return {
      title: "Yearly cost (EUAC) by life",
      reading: "Dot: the best age. Green: within 1% of it. Blue band: 80% interval.",
      rows,
      layers: [
        layer("rect", { color: GREEN, opacity: 0.14 }, { x: count("from", x.title), x2: { field: "to" } }, isBest),
        layer("area", { color: BLUE, opacity: 0.18 }, { x, y: y("euac_low"), y2: { field: "euac_high" } }),
        layer("line", { color: BLUE }, { x, y: y("euac") }),
        layer("point", { color: RED, filled: true, size: 70, opacity: 1 }, { x, y: y("euac") }, isBest),
      ],
    };
  },

  byAge(rows, field, title, unit) {
    return {
      title,
      reading: "As recorded, for one vehicle. Pale bars rest on under five vehicles.",
      rows,
      layers: [layer("bar", {}, {
        x: step("service_year", "Year of service"),
        y: amount(field, `${unit} a year`),
        color: { condition: { test: "datum.vehicles < 5", value: "#c5d5e5" }, value: BLUE },
      })],
    };
  },

  spares(rows) {
    const y = field => ({ field, title: "Days covered", type: "quantitative", axis: { format: "%", tickCount: 5 }, scale: { domain: [0, 1] } });
    const x = field => count(field, rows[0].peak_demand == null ? "Vehicles held back" : "Spares beyond the peak");
    const once = `datum.spares == ${rows[0].spares}`;
    return {
      title: "Spares against service level",
      reading: "Blue: if vehicles fail independently. Red: the target. Green: recommended.",
      rows,
      layers: [
        layer("line", { color: BLUE, point: rows.length < 25 && { color: BLUE } }, { x: x("spares"), y: y("cover_probability") }),
        layer("rule", DASHED, { y: y("service_level") }, once),
        layer("rule", { color: GREEN, strokeWidth: 2 }, { x: x("reserve_vehicles") }, once),
      ],
    };
  },

  oil(rows) {
    const x = { field: "date", title: "Sampled", type: "temporal", scale: { type: "utc" }, axis: { format: "%b %Y", tickCount: 4, grid: false } };
    return {
      title: `${rows[0].vehicle_id}: ${rows[0].analyte}, ${rows[0].component}`,
      reading: "One line for each fill of oil. Red: the limit.",
      rows,
      layers: [
        layer("line", { color: BLUE, point: { color: BLUE } }, { x, y: amount("value", "Result"), detail: { field: "fills_ago" } }),
        ...["lower_limit", "upper_limit"].filter(limit => rows[0][limit] != null).map(limit => layer("rule", DASHED, { y: amount(limit, "Result") })),
      ],
    };
  },

  maintenance(past, future) {
    const x = step("year", "Year (0: the last twelve months)");
    return {
      title: "Maintenance, past and forecast",
      reading: "Grey: recorded; pale if for part of a year. Blue: forecast, with its 80% range.",
      rows: [...past, ...future],
      layers: [
        layer("bar", {}, { x, y: amount("cost", currency), color: { condition: [{ test: "datum.year > 0", value: BLUE }, { test: "datum.days < 330", value: "#d5dce2" }], value: GREY } }),
        ...(future.length ? [layer("rule", { color: "#1c2733" }, { x, y: amount("low", currency), y2: { field: "high" } }, "datum.year > 0")] : []),
      ],
    };
  },

  marginal(future, euac) {
    const y = field => amount(field, `${currency} a year`, { scale: { zero: false } });
    return {
      title: "Keeping it, against a new one",
      reading: "Blue: the cost of keeping it each year. Red: a new one's EUAC.",
      rows: future.map(row => ({ ...row, euac })),
      layers: [layer("line", { color: BLUE, point: { color: BLUE } }, { x: step("year", "Coming year"), y: y("marginal") }), layer("rule", DASHED, { y: y("euac") })],
    };
  },

  fwca(future) {
    return {
      title: "Gain from replacing (FWCA)",
      reading: "Green: the best year. Blue: acceptable. Grey: not acceptable.",
      rows: future,
      layers: [layer("bar", {}, {
        x: step("year", "Replaced at the start of year"),
        y: amount("fwca", currency),
        color: { field: "standing", type: "ordinal", scale: { domain: [0, 1, 2], range: [GREY, BLUE, GREEN] }, legend: null },
      })],
    };
  },
};
