// The first year's queue, walked again on another budget. It follows core.purchase_queue, step for step.
const HALF_A_CENT = 0.005;
const candidates = rowsOf("candidates");
const sum = (rows, name) => rows.reduce((before, row) => before + row[name], 0);
const cost = rows => sum(rows, "purchase_cost");

const funds = [...Map.groupBy(rowsOf("fund_money"), row => row.fund)].map(([name, years]) => {
  const line = candidates.filter(row => row.paying_fund === name);
  const level = years[0].price_level;
  const bought = line.filter(row => row.is_bought);
  const need = Math.ceil(level * (years[0].spent_cost + cost(line.filter(row => row.turn === 1))) - HALF_A_CENT);
  return {
    name, years, line, level, need,
    budget: years[0].budget == null ? need : Math.round(level * years[0].budget),
    // From vehicles that retire, or whose replacement was ordered earlier.
    otherSales: years[0].nominal_sales - level * sum(bought, "first_year_sale"),
  };
});

// In order, each that the money left can pay for.
function walk(line, money) {
  let left = Math.max(money, 0) + HALF_A_CENT;
  return line.filter(row => row.purchase_cost <= left && (left -= row.purchase_cost, true));
}

// `budget` is in today's money.
function purchases(fund, budget) {
  const budgets = [budget, ...fund.years.slice(1).map(year => year.budget ?? Infinity)];
  const [money, ...later] = budgets.map((amount, year) => Math.max(amount - fund.years[year].spent_cost, 0));
  const isDecided = row => row.standing_in_line === "decided";
  const now = fund.line.filter(row => row.turn === 1);
  const bought = now.filter(isDecided);
  const chosen = new Set([...bought, ...walk(now.filter(row => !isDecided(row)), money - cost(bought))]);

  const lastTurn = fund.line.reduce((last, row) => Math.max(last, row.turn), 1);
  for (let turn = 2; turn <= lastTurn; turn++) {
    const left = money - cost([...chosen]);
    const coming = later.slice(0, turn - 1);
    const canBeBought = row => row.purchase_cost <= Math.max(left, ...coming) + HALF_A_CENT || isDecided(row);
    const needed = fund.line.filter(row => !chosen.has(row) && row.turn <= turn && row.standing_in_line !== "surplus" && canBeBought(row));
    let shortage = cost(needed) + sum(needed, "share_premium") - coming.reduce((a, b) => a + b);
    for (const row of walk(needed.filter(each => each.turn > 1 && each.may_go_early), left)) {
      if (shortage <= HALF_A_CENT) break;
      chosen.add(row);
      shortage -= row.purchase_cost;
    }
  }
  return chosen;
}

const setBudget = sum(funds, "budget");
const unmet = fund => Math.max(fund.need - fund.budget, 0);
const mostBudget = setBudget + funds.reduce((before, fund) => before + unmet(fund), 0);

// A cut falls on every fund alike. More money goes to each by what it lacks, and beyond that alike.
function budgetOf(fund, total) {
  if (funds.length === 1) return total;
  if (total <= setBudget) return Math.round(fund.budget * total / (setBudget || 1));
  if (total >= mostBudget) return Math.round((fund.budget + unmet(fund)) * total / (mostBudget || 1));
  return Math.round(fund.budget + unmet(fund) * (total - setBudget) / (mostBudget - setBudget));
}

// A plan that this walk does not reproduce has rules that it does not know, and then no budget is tried.
const canTryBudgets = candidates.length > 0 && funds.every(fund => {
  const chosen = purchases(fund, fund.years[0].budget ?? Infinity);
  return chosen.size === fund.years[0].purchases && fund.line.every(row => chosen.has(row) === row.is_bought);
});
