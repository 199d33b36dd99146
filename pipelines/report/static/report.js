// Starting the page: its filters, its charts, and printing.
function showClass(details) {
  const parent = details.querySelector(".charts");
  if (!details.open || parent.hasChildNodes()) return;
  const [curve, ages, spares] = ["curves", "ages", "spares"].map(table => rowsOf(table, { vehicle_class: details.dataset.class }));
  const known = field => ages.filter(row => row[field] != null);
  const wanted = [
    curve.length && charts.life(curve),
    known("maintenance_cost").length && charts.byAge(known("maintenance_cost"), "maintenance_cost", "Maintenance by age", currency),
    known("yearly_use").length && charts.byAge(known("yearly_use"), "yearly_use", "Use by age", details.dataset.unit),
    spares.length && charts.spares(spares),
  ].filter(Boolean);
  if (!wanted.length) parent.append(element("p", "Costs, meter readings or downtime would fill its charts.", "note"));
  addCharts(parent, wanted);
}

for (const name of ["vehicle_class", "department", "verdict"]) {
  const values = [...new Set(data.ranking[name])].filter(value => value != null).sort(collator.compare);
  for (const value of values) byId(name).add(new Option(name === "verdict" ? WORDS.verdicts[value] : value, value));
  byId(name).parentNode.hidden = !values.length;
}
for (const controls of document.querySelectorAll(".controls")) controls.oninput = showRequest;
showRequest();

addEventListener("beforeprint", () => wholeLists.forEach(list => list.show(Infinity)));
addEventListener("afterprint", () => wholeLists.forEach(list => list.show()));

for (const figure of document.querySelectorAll("[data-chart]")) {
  const { chart, vehicle, component, analyte } = figure.dataset;
  draw(figure, charts[chart](rowsOf(chart, chart === "oil" ? { vehicle_id: vehicle, component, analyte } : {})));
}
for (const details of document.querySelectorAll("details.class")) {
  details.ontoggle = () => showClass(details);
  showClass(details);
}
document.body.dataset.ready = "true";
