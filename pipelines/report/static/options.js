// In a vehicle's case: the other ways to fill its place, and what a little-used one costs for the work that it does.
const cents = new Intl.NumberFormat("en-US", { minimumFractionDigits: 2, maximumFractionDigits: 2 });

function showOptions(row) {
  const options = rowsOf("options", { vehicle_id: row.vehicle_id });
  byId("vehicle-options").hidden = !options.length;
  byId("vehicle-options").querySelector("tbody").replaceChildren(...options.map(each => element("tr", [
    element("td", [each.option + (each.is_chosen ? " (chosen)" : ""), element("small", each.reason)]),
    ...[number(each.price), number(each.life_years, 1), number(each.yearly_cost)].map(text => element("td", text, "n")),
  ], each.is_chosen && "best")));
}

function costForUse(row) {
  const [costs] = rowsOf("little_used", { vehicle_id: row.vehicle_id });
  if (costs?.cost_per_distance == null) return [];
  const unit = { mi: "a mile", km: "a km", hours: "an hour" }[row.meter_unit];
  return [[`Cost ${unit}, all in`, `${currency} ${cents.format(costs.cost_per_distance)}`, `a new one: ${cents.format(costs.new_cost_per_distance)}`]];
}
