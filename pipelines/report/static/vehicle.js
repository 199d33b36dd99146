// One vehicle's case: the plain comparison and a sentence, then its figures, and last the working.
const STRATEGY_STANDINGS = ["–", "acceptable", "best"];

function showPairs(list, pairs) {
  const known = pairs.filter(([, value]) => value != null);
  list.replaceChildren(...known.map(([name, value, note]) => element("div", [
    element("dt", name), element("dd", [value, note ? element("small", note) : null]),
  ])));
}

function comparison(row) {
  if (row.deferral_cost == null) return [];
  const rival = row.rival ? `A new one (${row.rival})` : "A new one";
  return [
    ["Keeping it next year", money(row.marginal_cost), "running, interest and lost value"],
    [`${rival}, each year`, money(row.challenger_euac), `buying and running, over ${counted(row.challenger_life_years, "year")}`],
    [`Waiting a year ${row.deferral_cost < 0 ? "saves" : "costs"}`, money(Math.abs(row.deferral_cost)), row.why_kept && `kept: ${row.why_kept}`],
  ];
}

function figures(row) {
  const limits = [row.max_life_years && counted(row.max_life_years, "year"), metered(row.max_life_distance, row)];
  const newType = row.new_type ? `changes to ${row.new_type}` : row.action && `to ${row.action}`;
  return [
    ["Decided", WORDS.decisions[row.decision], row.decision_reason],
    [`The decision ${row.decision_cost < 0 ? "saves" : "costs"}`, row.decision_cost == null ? null : money(Math.abs(row.decision_cost)), "against the advice"],
    ["Due on", row.due_date],
    ["Planned for", row.planned_fiscal_year, row.order_by && `order by ${row.order_by}`],
    ["Delivery", row.delivery_date],
    ["More money to reach it", money(row.money_to_reach)],
    ["Requested", money(row.requested_cost), newType],
    [row.action ? "Capital" : "Price of a new one", money(row.purchase_price), newType],
    ["Could do without", row.is_surplus ? "Yes" : null],
    ...costForUse(row),
    ["Class", row.vehicle_class],
    ["Department", row.department],
    ["Fund", row.fund],
    ["Age", row.age_years == null ? null : `${number(row.age_years, 1)} years`],
    ["Odometer", metered(row.lifetime_use, row)],
    ["Use in a year", metered(row.yearly_use, row)],
    ["Limit", limits.filter(Boolean).join(" or ") || null],
    ["Worth today", money(row.market_value)],
    ["Largest repair worth paying", money(row.repair_limit)],
    ["Chance that now is right", percent(row.replace_probability)],
    ["Rank", number(row.rank)],
    ["Age or distance rule says", row.is_due_by_rule == null ? null : row.is_due_by_rule ? "replace" : "keep"],
    ["Points score", row.points],
  ];
}

function showYears(future) {
  byId("vehicle-working").hidden = !future.length;
  byId("vehicle-years").tBodies[0].replaceChildren(...future.map(year => {
    const cells = [year.year, number(year.cost), number(year.marginal), number(year.fwca), STRATEGY_STANDINGS[year.standing]];
    return element("tr", cells.map(text => element("td", text, "n")), STRATEGY_STANDINGS[year.standing] === "best" && "best");
  }));
}

function showVehicle(row) {
  const past = rowsOf("history", { rank: row.rank });
  const future = rowsOf("future", { rank: row.rank });
  const hasChoiceOfYears = future.length > 1;
  const oil = Map.groupBy(rowsOf("oil", { vehicle_id: row.vehicle_id }), sample => `${sample.component} ${sample.analyte}`);
  byId("vehicle-title").textContent = [row.vehicle_id, row.description ?? row.vehicle_class].join(", ");
  byId("vehicle-reason").textContent = row.reason;
  showPairs(byId("vehicle-comparison"), comparison(row));
  showPairs(byId("vehicle-figures"), figures(row));
  showOptions(row);
  showYears(future);
  byId("vehicle-charts").replaceChildren();
  byId("vehicle").showModal();
  addCharts(byId("vehicle-charts"), [
    ...(hasChoiceOfYears ? [charts.marginal(future, row.challenger_euac)] : []),
    ...(past.length || future.length ? [charts.maintenance(past, future)] : []),
    ...(hasChoiceOfYears ? [charts.fwca(future)] : []),
    ...[...oil.values()].map(charts.oil),
  ]);
}
