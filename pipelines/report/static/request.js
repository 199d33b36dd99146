// The first screen, for another budget or for one department.
const TIERS = ["pays_for_itself", "required", "could_extend"];
const MEASURES = ["running_cost", "down_days", "past_limit_years", "unplanned_cost", "present_cost"];
const firstPage = byId("answers");
const paysCash = firstPage.dataset.paysBy === "cash";
const liveCells = [...firstPage.querySelectorAll("[data-figure]")];
const published = new Map(liveCells.map(cell => [cell, cell.textContent]));
const described = new Map([...vehicles, ...added].map(row => [row.vehicle_id, row]));
const signed = value => (Math.round(value) > 0 ? "+" : "") + number(value);

// Each fund's budget, in that year's money, and what it buys. With no `total`, as published.
function fundsOn(total) {
  return funds.map(fund => {
    const budget = total == null ? fund.budget : budgetOf(fund, total);
    const chosen = total == null ? new Set(fund.line.filter(row => row.is_bought)) : purchases(fund, budget / fund.level);
    const bought = [...chosen];
    const nominal_cost = fund.level * cost(bought);
    const nominal_sales = fund.otherSales + fund.level * sum(bought, "first_year_sale");
    const waiting = fund.line.filter(row => row.turn === 1 && !chosen.has(row));
    return {
      fund, bought, waiting, nominal_budget: budget, purchases: bought.length, nominal_cost, nominal_sales,
      sum_to_vote: Math.max(nominal_cost - nominal_sales, 0), backlog_vehicles: waiting.length,
    };
  });
}

const FUND_FIGURES = ["nominal_budget", "purchases", "nominal_cost", "nominal_sales", "backlog_vehicles", ...paysCash ? ["sum_to_vote"] : []];

// A level payment depends on every later year, so only a refresh can give it.
function moneyFigures(accounts) {
  const [count, spent, vote] = ["purchases", "nominal_cost", "sum_to_vote"].map(name => sum(accounts, name));
  const orders = `On this budget the year orders ${counted(count, "vehicle")} for ${number(spent)}`;
  return {
    ...Object.fromEntries(FUND_FIGURES.map(name => [name, number(sum(accounts, name))])),
    vote: paysCash ? money(vote) : "Refresh to see",
    makeup: paysCash ? `${orders}, less ${number(spent - vote)} from selling old ones.` : `${orders}. The level payment depends on later years too.`,
  };
}

function netOf(rows) {
  const refused = total(rows, "refused_present_cost");
  return refused == null ? null : refused - total(rows, "approved_present_cost");
}

function caseFigures(rows) {
  const found = { "approved.purchase_cost": number(cost(rows)), "refused.purchase_cost": "0" };
  for (const [tier, own] of [["all", rows], ...TIERS.map(name => [name, rows.filter(row => row.tier === name)])]) {
    Object.assign(found, { [`${tier}.vehicles`]: number(own.length), [`${tier}.cost`]: number(cost(own)), [`${tier}.net`]: signed(netOf(own)) });
  }
  for (const outcome of ["approved", "refused"]) {
    for (const name of MEASURES) found[`${outcome}.${name}`] = number(total(rows, `${outcome}_${name}`));
    found[`${outcome}.past_limit_share`] = percent(sum(rows, `${outcome}_past_limit_years`) / (rows.length || 1));
  }
  const net = netOf(rows);
  const balance = net == null ? "No costs are on record, so its net effect is not known."
    : net >= 0 ? `On balance it costs ${number(net)}.` : `On balance it saves ${number(-net)}: that is the price of the limits.`;
  return { ...found, net: `Refusing puts off ${money(cost(rows))} until next year. ${balance}` };
}

// With no plan, the tiers are those of the vehicles that are due.
function dueFigures(department) {
  const due = vehicles.filter(row => row.tier && row.department === department);
  const counts = TIERS.map(tier => [`${tier}.vehicles`, number(due.filter(row => row.tier === tier).length)]);
  return { ...Object.fromEntries(counts), "all.vehicles": number(due.length) };
}

function showBar(accounts, isOwn) {
  const bought = accounts.flatMap(each => each.bought).filter(isOwn);
  const waiting = accounts.flatMap(each => each.waiting).filter(isOwn);
  const parts = [...TIERS.map(tier => [tier, bought.filter(row => row.tier === tier)]), ["waits", waiting]];
  byId("queue-bar").firstChild.replaceChildren(...parts.map(([kind, rows]) => {
    const part = element("span", null, kind);
    part.style.flexGrow = cost(rows);
    return part;
  }));
  const first = accounts.map(each => each.waiting.find(isOwn)?.vehicle_id).filter(Boolean);
  const cut = `The cut line: ${number(bought.length)} bought, and ${number(waiting.length)} left waiting, for ${number(cost(waiting))}.`;
  byId("cut-line").textContent = waiting.length ? `${cut} First to wait: ${first.join(", ")}.` : "The money reaches every vehicle in the queue.";
  byId("queue-bar").hidden = !bought.length && !waiting.length;
}

// What the lists of vehicles would be on a trial's budget. Dates and later years would need a refresh.
function listsOn(accounts) {
  const listed = (row, more) => ({ ...described.get(row.vehicle_id), tier: row.tier, planned_fiscal_year: null, ...more });
  const isListed = row => described.has(row.vehicle_id) && !row.is_voted;
  const requested = accounts.flatMap(each => each.bought).filter(isListed).map(row => listed(row, {
    requested_cost: row.purchase_cost,
    ...!row.is_bought && { why_bought: row.turn > 1 ? "Brought forward, on this budget." : "This budget reaches it." },
  }));
  const waiting = accounts.flatMap(({ fund, waiting, nominal_budget }) => {
    let lacking = fund.years[0].spent_cost - nominal_budget / fund.level;
    const reach = new Map(fund.line.map(row => [row, lacking += row.purchase_cost]));
    return waiting.filter(isListed).map(row => listed(row, { requested_cost: null, money_to_reach: Math.ceil(reach.get(row) - HALF_A_CENT) }));
  });
  return { requested, waiting: [...waiting, ...publishedLists.waiting.filter(row => row.standing === "not_planned")] };
}

function fill(accounts, isTrial, found) {
  const ofFund = new Map(accounts.map(each => [each.fund.name, moneyFigures([each])]));
  for (const cell of liveCells) {
    const fund = cell.closest("[data-fund]")?.dataset.fund;
    const text = (isTrial && fund != null ? ofFund.get(fund) : found)[cell.dataset.figure];
    cell.textContent = text ?? (isTrial ? number(null) : published.get(cell));
  }
}

function showRequest() {
  const department = byId("department").value;
  const typed = canTryBudgets ? byId("budget-typed")?.valueAsNumber : NaN;
  const isTrial = typed >= 0 && typed !== setBudget;
  const accounts = fundsOn(isTrial ? typed : null);
  const isOwn = row => !department || row.department === department;
  const requested = accounts.flatMap(each => each.bought).filter(row => isOwn(row) && !row.is_voted);
  fill(accounts, isTrial, {
    ...isTrial && moneyFigures(accounts),
    ...(isTrial || department) && (funds.length ? caseFigures(requested) : dueFigures(department)),
  });
  if (candidates.length) {
    for (const id of ["tiers", "outcomes", "net"]) byId(id).hidden = !requested.length;
    byId("unpriced").hidden = !(netOf(requested) < 0);
    showBar(accounts, isOwn);
  }
  byId("trial-note").hidden = !isTrial;
  if (byId("trying")) byId("budget-reset").disabled = !isTrial;
  showLists(isTrial ? listsOn(accounts) : publishedLists);
}

if (canTryBudgets && byId("trying")) {
  const [slider, typed] = [byId("budget"), byId("budget-typed")];
  slider.max = mostBudget;
  slider.value = typed.value = setBudget;
  slider.oninput = () => { typed.value = slider.value; };
  typed.oninput = () => { slider.value = typed.value; };
  // A step of one unit suits a pointer, but not the arrow keys.
  slider.onkeydown = event => {
    const direction = { ArrowLeft: -1, ArrowDown: -1, ArrowRight: 1, ArrowUp: 1 }[event.key];
    if (!direction) return;
    event.preventDefault();
    slider.valueAsNumber += direction * Math.ceil(mostBudget / 100);
    slider.dispatchEvent(new Event("input", { bubbles: true }));
  };
  byId("budget-reset").onclick = () => { slider.value = typed.value = setBudget; showRequest(); };
  byId("trying").hidden = false;
}
