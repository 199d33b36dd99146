// The ranking, a vehicle's case, and where each chart goes.
const byId = id => document.getElementById(id);
const packed = Uint8Array.from(atob(byId("data").textContent), character => character.charCodeAt(0));
const data = await new Response(new Blob([packed]).stream().pipeThrough(new DecompressionStream("gzip"))).json();

// Tables arrive as columns.
function rowsOf(table, where = {}) {
  const columns = Object.entries(data[table]), tests = Object.entries(where), rows = [];
  for (let i = 0; i < columns[0][1].length; i++) {
    if (tests.every(([name, value]) => data[table][name][i] === value)) {
      rows.push(Object.fromEntries(columns.map(([name, values]) => [name, values[i]])));
    }
  }
  return rows;
}

const number = (value, places = 0) => value == null ? "–" : (value + 0).toLocaleString("en-US", { minimumFractionDigits: places, maximumFractionDigits: places }).replace("-", "−");
const unit = (value, name) => value == null ? null : `${number(value)} ${name}`;
const money = value => value == null ? null : `${currency} ${number(value)}`;
const percent = value => value == null ? "–" : `${Math.round(100 * value)}%`;
const VERDICTS = { replace_now: "Replace now", past_limit: "Past limit", replace_later: "Replace later", keep: "Keep", not_enough_data: "Not enough data" };

async function addCharts(parent, specifications) {
  const figures = specifications.map(() => parent.appendChild(element("figure")));
  for (const [i, figure] of figures.entries()) await draw(figure, specifications[i]);
}

const ranking = rowsOf("ranking");
const PAGE = 25;
const columns = [
  ["rank", "Rank", "n", row => number(row.rank)],
  ["vehicle_id", "Vehicle", "", row => element("button", row.vehicle_id)],
  ["description", "Description", "minor wordy"],
  ["vehicle_class", "Class", "minor"],
  ["department", "Department", "minor wordy"],
  ["age_years", "Age (years)", "n", row => number(row.age_years, 1)],
  ["verdict", "Verdict", "", row => element("span", VERDICTS[row.verdict] + (row.is_doubtful ? " *" : ""), `tag ${row.verdict}`)],
  ["due_year", "Due in year", "n minor", row => row.due_year === 1 ? "now" : number(row.due_year)],
  ["deferral_cost", `Cost\u00a0of waiting (${currency})`, "n", row => number(row.deferral_cost)],
  ["replace_probability", "Chance now\u00a0is right", "n minor", row => percent(row.replace_probability)],
  ["purchase_price", `New one (${currency})`, "n minor", row => number(row.purchase_price)],
].filter(([name]) => ranking.some(row => row[name] != null));
const view = { by: "rank", direction: 1, shown: PAGE };
const collator = new Intl.Collator(undefined, { numeric: true });

function showRanking() {
  const words = byId("search").value.toLowerCase().split(/\s+/);
  const chosen = ["vehicle_class", "department", "verdict"].map(name => [name, byId(name).value]).filter(([, value]) => value);
  const rows = ranking.filter(row => {
    const text = `${row.vehicle_id} ${row.description ?? ""}`.toLowerCase();
    return chosen.every(([name, value]) => row[name] === value) && words.every(word => text.includes(word));
  });
  rows.sort(({ [view.by]: a }, { [view.by]: b }) => a == null || b == null ? (a == null) - (b == null) : view.direction * (typeof a === "string" ? collator.compare(a, b) : a - b));
  byId("ranked").tBodies[0].replaceChildren(...rows.slice(0, view.shown).map(row => {
    const line = element("tr");
    for (const [name, , style, show] of columns) line.appendChild(element("td", null, style)).append(show ? show(row) : row[name] ?? "");
    line.onclick = () => showVehicle(row);
    return line;
  }));
  columns.forEach(([name], i) => { byId("ranked").rows[0].cells[i].ariaSort = name !== view.by ? null : view.direction > 0 ? "ascending" : "descending"; });
  byId("count").textContent = `Showing ${number(Math.min(view.shown, rows.length))} of ${number(rows.length)} vehicles.`;
  byId("more").hidden = rows.length <= view.shown;
}

async function showVehicle(row) {
  const past = rowsOf("history", { rank: row.rank }), future = rowsOf("future", { rank: row.rank });
  byId("vehicle-title").textContent = [row.vehicle_id, row.description ?? row.vehicle_class].join(", ");
  byId("vehicle-reason").textContent = row.reason;
  const figures = {
    "Rank": number(row.rank),
    "Class": row.vehicle_class,
    "Department": row.department,
    "Use": unit(row.yearly_use, `${row.meter_unit} a year`),
    "Worth today": money(row.market_value),
    "Replacement": row.purchase_price == null ? null : [money(row.purchase_price), row.challenger].filter(Boolean).join(", "),
    "A new one's EUAC": row.challenger_euac == null ? null : `${money(row.challenger_euac)} over ${row.challenger_life_years} years`,
    "Cost of waiting a year": money(row.deferral_cost),
    "Chance that now is right": row.replace_probability == null ? null : percent(row.replace_probability),
    "Largest repair worth paying": money(row.repair_limit),
    "In the plan for": row.planned,
    "Age or distance rule says": row.is_due_by_rule == null ? null : row.is_due_by_rule ? "replace" : "keep",
    "Points score": row.points,
  };
  byId("vehicle-figures").replaceChildren(...Object.entries(figures).filter(([, value]) => value != null).map(([name, value]) => {
    const pair = element("div");
    pair.append(element("dt", name), element("dd", value));
    return pair;
  }));
  const table = byId("vehicle-years");
  table.hidden = byId("vehicle-case").hidden = !future.length;
  table.rows[0].replaceChildren(...["Coming year", `Maintenance (${currency})`, `Cost of keeping (${currency})`, `FWCA (${currency})`, "Replacing then is"].map(name => element("th", name, "n")));
  table.tBodies[0].replaceChildren(...future.map(year => {
    const line = element("tr", null, year.standing === 2 ? "best" : "");
    line.append(...[year.year, number(year.cost), number(year.marginal), number(year.fwca), ["–", "acceptable", "best"][year.standing]].map(text => element("td", text, "n")));
    return line;
  }));
  byId("vehicle-charts").replaceChildren();
  byId("vehicle").showModal();
  const oil = Map.groupBy(rowsOf("oil", { vehicle_id: row.vehicle_id }), sample => `${sample.component} ${sample.analyte}`);
  await addCharts(byId("vehicle-charts"), [
    ...(past.length || future.length ? [charts.maintenance(past, future)] : []),
    ...(future.length ? [charts.marginal(future, row.challenger_euac), charts.fwca(future)] : []),
    ...[...oil.values()].map(charts.oil),
  ]);
}

async function showClass(details) {
  const parent = details.querySelector(".charts"), where = { vehicle_class: details.dataset.class };
  if (!details.open || parent.hasChildNodes()) return;
  const [curve, ages, spares] = ["curves", "ages", "spares"].map(table => rowsOf(table, where));
  const known = field => ages.filter(row => row[field] != null);
  const wanted = [
    curve.length && charts.life(curve),
    known("maintenance_cost").length && charts.byAge(known("maintenance_cost"), "maintenance_cost", "Maintenance by age", currency),
    known("yearly_use").length && charts.byAge(known("yearly_use"), "yearly_use", "Use by age", details.dataset.unit),
    spares.length && charts.spares(spares),
  ].filter(Boolean);
  if (!wanted.length) parent.append(element("p", "Costs, meter readings or downtime would fill its charts.", "note"));
  await addCharts(parent, wanted);
}

for (const [name, title, style] of columns) {
  byId("ranked").rows[0].appendChild(element("th", null, style)).appendChild(element("button", title)).onclick = () => {
    Object.assign(view, { by: name, direction: view.by === name ? -view.direction : 1 });
    showRanking();
  };
}
for (const name of ["vehicle_class", "department", "verdict"]) {
  const values = [...new Set(data.ranking[name])].filter(value => value != null).sort(collator.compare);
  for (const value of values) byId(name).add(new Option(name === "verdict" ? VERDICTS[value] : value, value));
  byId(name).disabled = !values.length;
}
document.querySelector(".controls").oninput = () => { view.shown = PAGE; showRanking(); };
byId("more").onclick = () => { view.shown *= 4; showRanking(); };
showRanking();

for (const figure of document.querySelectorAll("[data-chart]")) {
  const { chart, vehicle, component, analyte } = figure.dataset;
  await draw(figure, charts[chart](rowsOf(chart, chart === "oil" ? { vehicle_id: vehicle, component, analyte } : {})));
}
for (const details of document.querySelectorAll("details.class")) {
  details.ontoggle = () => showClass(details);
  await showClass(details);
  await new Promise(resume => setTimeout(resume)); // Lets the page answer clicks between classes.
}
document.body.dataset.ready = "true";
