// The three lists of vehicles: those requested, those in the queue but not requested, and the ranking.
const PAGE = 20;
const collator = new Intl.Collator(undefined, { numeric: true });
const requestByRank = new Map(rowsOf("request").map(row => [row.rank, row]));
const vehicles = rowsOf("ranking").map(row => Object.assign(row, requestByRank.get(row.rank)));

const tag = (text, kind = "") => element("span", text, `tag ${kind}`);
const beneath = text => text ? element("small", text) : null;
const price = field => row => [number(row[field]), (row.new_type ?? row.action) && element("small", `to ${row.new_type ?? row.action}`, "type")];
const surplusTag = row => row.is_surplus && tag("could do without", "warning");
const decisionTag = row => row.decision != null && tag(`Decided: ${WORDS.decisions[row.decision].toLowerCase()}`, "decided");
const tierTag = row => row.tier != null && tag(WORDS.tiers[row.tier], row.tier);
const adviceTag = row => tag(WORDS.verdicts[row.verdict] + (row.is_doubtful ? " *" : ""), row.verdict);

// A "minor" column is left out on a narrow screen.
const COLUMNS = {
  rank: { title: "Rank", style: "n minor" },
  vehicle_id: { title: "Vehicle", style: "name", show: row => [element("button", row.vehicle_id), beneath(row.description ?? row.vehicle_class)] },
  vehicle_class: { title: "Class", style: "minor unprinted" },
  department: { title: "Department", style: "minor", show: row => [row.department, beneath(row.fund && `fund: ${row.fund}`)] },
  age_years: { title: "Age (years)", style: "n minor", show: row => number(row.age_years, 1) },
  lifetime_use: { title: "Odometer", style: "n minor", show: row => metered(row.lifetime_use, row) ?? "–" },
  why_bought: { title: "Why", style: "why", show: row => [row.why_bought, " ", tierTag(row), " ", surplusTag(row)] },
  order_by: { title: "Order by", style: "nowrap minor", show: row => [row.order_by, beneath(row.delivery_date > row.order_by && `comes ${row.delivery_date}`)] },
  due_date: { title: "Due on", style: "nowrap minor" },
  money_to_reach: { title: `To reach it (${currency})`, style: "n", show: row => number(row.money_to_reach) },
  requested_cost: { title: `Cost (${currency})`, style: "n", show: price("requested_cost"), isSummed: true },
  verdict: { title: "Advice", show: row => [adviceTag(row), " ", decisionTag(row), " ", surplusTag(row)] },
  planned_fiscal_year: { title: "Planned for", style: "n", show: row => row.planned_fiscal_year ?? "–" },
  deferral_cost: {
    title: `Cost of waiting (${currency})`, style: "n", isSummed: true,
    show: row => [number(row.deferral_cost), beneath(row.why_kept && `kept: ${row.why_kept}`)],
  },
  replace_probability: { title: "Chance now is right", style: "n minor", show: row => percent(row.replace_probability) ?? "–" },
  purchase_price: { title: `New one (${currency})`, style: "n minor", show: price("purchase_price"), isSummed: true },
};

function total(rows, name) {
  const known = rows.filter(row => row[name] != null);
  return known.length ? known.reduce((sum, row) => sum + row[name], 0) : null;
}

class VehicleList {
  // `isWhole`: it has a row of totals, and is printed in full.
  constructor(id, names, { isWhole = false, matches = () => true } = {}) {
    Object.assign(this, { isWhole, matches, wanted: names.split(" "), by: "rank", direction: 1, shown: PAGE });
    this.table = byId(id);
    this.count = element("span");
    this.count.role = "status";
    this.more = element("button", "Show more", "more");
    this.more.onclick = () => { this.shown *= 4; this.show(); };
    this.table.parentNode.after(element("p", [this.count, " ", this.more], "count"));
  }

  // A column that is empty in all of them is left out.
  take(rows) {
    if (rows === this.rows) return;
    this.rows = rows;
    this.names = this.wanted.filter(name => rows.some(row => row[name] != null));
    this.table.tHead.replaceChildren(element("tr", this.names.map(name => this.heading(name))));
  }

  heading(name) {
    const button = element("button", COLUMNS[name].title);
    button.onclick = () => {
      this.direction = this.by === name ? -this.direction : 1;
      this.by = name;
      this.show();
    };
    // A browser repeats a table's headings on each printed page, but leaves out any button in them.
    return element("th", [button, element("span", COLUMNS[name].title, "printed")], COLUMNS[name].style);
  }

  chosen() {
    const department = byId("department").value;
    return this.rows.filter(row => (!department || row.department === department) && this.matches(row));
  }

  compare({ [this.by]: a }, { [this.by]: b }) {
    if (a == null || b == null) return (a == null) - (b == null);
    return this.direction * (typeof a === "string" ? collator.compare(a, b) : a - b);
  }

  line(row) {
    const cell = name => element("td", COLUMNS[name].show?.(row) ?? row[name], COLUMNS[name].style);
    const line = element("tr", this.names.map(cell));
    line.onclick = () => showVehicle(row);
    return line;
  }

  totals(rows) {
    const text = name => name === "vehicle_id" ? counted(rows.length, "vehicle") : COLUMNS[name].isSummed ? number(total(rows, name)) : "";
    return element("tr", this.names.map(name => element("td", text(name), COLUMNS[name].style)), "total");
  }

  show(most = this.shown) {
    const rows = this.chosen().sort((a, b) => this.compare(a, b));
    const lines = document.createDocumentFragment();
    for (const row of rows.slice(0, most)) lines.append(this.line(row));
    if (this.isWhole) lines.append(this.totals(rows));
    this.table.tBodies[0].replaceChildren(lines);
    const order = this.direction > 0 ? "ascending" : "descending";
    this.names.forEach((name, i) => { this.table.rows[0].cells[i].ariaSort = name === this.by ? order : null; });
    this.more.hidden = rows.length <= most;
    this.count.textContent = this.isWhole && this.more.hidden ? ""
      : `Showing ${number(Math.min(most, rows.length))} of ${counted(rows.length, "vehicle")}.${this.isWhole ? " The total is of them all." : ""}`;
  }
}

const rankingFilter = { words: [], chosen: [] };

function readRankingFilter() {
  rankingFilter.words = byId("search").value.toLowerCase().split(/\s+/).filter(Boolean);
  rankingFilter.chosen = ["vehicle_class", "verdict"].map(name => [name, byId(name).value]).filter(([, value]) => value);
}

function matchesRankingFilter(row) {
  const hasWord = word => `${row.vehicle_id} ${row.description ?? ""}`.toLowerCase().includes(word);
  return rankingFilter.chosen.every(([name, value]) => row[name] === value) && rankingFilter.words.every(hasWord);
}

const added = rowsOf("added");
const publishedLists = {
  requested: [...vehicles.filter(row => row.requested_cost != null), ...added],
  waiting: vehicles.filter(row => row.standing && row.requested_cost == null),
};
const IDENTITY = "vehicle_id vehicle_class department age_years lifetime_use";
const ranking = new VehicleList(
  "ranked", `rank ${IDENTITY} verdict planned_fiscal_year deferral_cost replace_probability purchase_price`,
  { matches: matchesRankingFilter },
);
ranking.take(vehicles);
const wholeLists = [
  ["requested", `rank ${IDENTITY} why_bought order_by requested_cost`],
  ["waiting", `rank ${IDENTITY} verdict due_date planned_fiscal_year deferral_cost purchase_price money_to_reach`],
].map(list => new VehicleList(...list, { isWhole: true }));

function departmentTotal(department, requested) {
  const own = rows => rows.filter(row => row.department === department);
  const amount = (rows, name) => counted(rows.length, "vehicle") + (total(rows, name) == null ? "" : ` for ${money(total(rows, name))}`);
  const due = own(vehicles).filter(row => row.replace_in_year === 1);
  const request = requested.length ? `requests ${amount(own(requested), "requested_cost")}, and ` : "";
  return `${department} ${request}has ${amount(due, "purchase_price")} due.`;
}

// `lists` has the rows of each whole list, by its id.
function showLists(lists) {
  const department = byId("department").value;
  byId("department-total").textContent = department && departmentTotal(department, lists.requested);
  for (const note of document.querySelectorAll(".whose")) note.textContent = department && `: ${department}`;
  readRankingFilter();
  for (const list of wholeLists) {
    list.take(lists[list.table.id]);
    byId(`${list.table.id}-part`).hidden = !list.rows.length;
  }
  for (const list of [ranking, ...wholeLists]) {
    list.shown = PAGE;
    list.show();
  }
}
