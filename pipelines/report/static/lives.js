// The curves of a class's life by each method. The table above them is their key.
const MOST_OVER_LEAST = 1.6; // The first years cost so much that they would flatten the part that matters.

function methodMarks(line, curves) {
  const { method, colour, life } = line.dataset;
  const all = curves.filter(row => row.method === method);
  const least = Math.min(...all.map(row => row.cost));
  const rows = all.filter(row => row.cost <= least + (MOST_OVER_LEAST - 1) * Math.abs(least));
  const best = rows.filter(row => row.years === Math.round(life));
  const fields = { x: "years", y: "cost" };
  return rows.length ? [mark("line", colour, rows, fields), mark("dots", colour, best, fields, { radius: 4.5 })] : [];
}

function showLives(details) {
  const parent = details.querySelector(".method-charts");
  if (!details.open || parent.hasChildNodes()) return;
  const curves = rowsOf("method_curves", { vehicle_class: details.dataset.class });
  const returns = curves.filter(row => row.method === "roi");
  const wanted = [{
    title: "Yearly cost by each method",
    reading: "The colours are those of the table. Dot: that method's life, unless it lies beyond the limit.",
    x: { title: "Age when replaced (years)" },
    y: { title: `${currency} a year` },
    marks: [...details.querySelectorAll("[data-method]")].flatMap(line => methodMarks(line, curves)),
  }, returns.length && {
    title: "Return on investment",
    reading: "Revenue less running costs so far, less the price, all discounted.",
    x: { title: "Year of service" },
    y: { title: currency, fromZero: true },
    marks: dottedLine(returns, { x: "years", y: "cost" }),
  }].filter(Boolean);
  for (const chart of wanted) draw(parent.appendChild(element("figure", [], "wide")), chart);
}

for (const details of document.querySelectorAll("details.lives")) details.ontoggle = () => showLives(details);
