// One bank over all periods of a panel. bank_history.py describes the data.

let seriesInView = 0; // stays as it is from one bank to the next

// Ticks from zero or below, at steps of 1, 2 or 5 times a power of ten.
function ticksFor(values) {
  const [least, most] = [Math.min(0, ...values), Math.max(0, ...values)], rough = (most - least || 1) / 3;
  const step = [1, 2, 5, 10].map((times) => times * 10 ** Math.floor(Math.log10(rough))).find((one) => one >= rough);
  const [first, last] = [Math.floor(least / step), Math.max(Math.ceil(most / step), least < 0 ? 0 : 1)];
  return Array.from({ length: last - first + 1 }, (_, at) => Number(((first + at) * step).toPrecision(12)));
}

function amountTick(value) {
  const power = Math.max(0, Math.min(4, Math.floor(Math.log10(Math.abs(value)) / 3)));
  return Number((value / 1000 ** power).toPrecision(6)) + SUFFIXES[power];
}

// Places are percentages, and text is HTML, so that a chart is legible at any width.
function chart(title, lines, band, tickText) {
  const count = periods.labels.length;
  const ticks = ticksFor([...lines.map(([, , values]) => values), ...band].flat().filter(isFinite));
  const x = (step) => (100 * (step + 0.5)) / count, y = (value) => (100 * (ticks.at(-1) - value)) / (ticks.at(-1) - ticks[0]);
  const plot = shape("svg", { viewBox: "0 0 100 100", preserveAspectRatio: "none", role: "img", "aria-label": title });
  plot.append(shape("path", { class: "grid", d: ticks.map((tick) => `M0 ${y(tick)}H100`).join("") }));
  const [low, high] = band;
  low?.forEach((end, step) => {
    if (isFinite(end)) plot.append(shape("rect", { class: "band", x: x(step) - 40 / count, width: 80 / count, y: y(high[step]), height: y(end) - y(high[step]) }));
  });
  for (const [, kind, values] of lines) {
    const points = values.map((value, step) => (isFinite(value) ? `${x(step)} ${y(value)}` : ""));
    plot.append(
      shape("path", { class: `line ${kind}`, d: points.map((point, step) => point && (points[step - 1] ? "L" : "M") + point).join("") }),
      shape("path", { class: `dots ${kind}`, d: points.map((point) => point && `M${point}h0.01`).join("") }));
  }
  periods.labels.forEach((label, step) => {
    const place = { x: x(step - 0.5), width: 100 / count, height: 100, class: label === data.period ? "step now" : "step" };
    plot.append(shape("rect", { ...place, "data-period": label }, shape("title", {}, label)));
  });
  const sides = ticks.map((tick) => element("span", { style: `top:${y(tick)}%` }, tickText(tick)));
  const middle = count > 2 && count % 2 ? [periods.labels[(count - 1) / 2]] : [];
  const below = [periods.labels[0], ...middle, periods.labels.at(-1)].map((label) => element("bdi", {}, label));
  const key = lines.map(([name, kind]) => element("span", { class: kind }, name));
  return element("div", { class: "chart" }, element("div", { class: "key" }, ...key), element("div", { class: "plot" }, plot, ...sides), element("div", { class: "periods" }, ...below));
}

function historyUnder(series, totals, place) {
  const own = series && Object.fromEntries(Object.entries(series.figures).map(([name, texts]) => [name, texts[place].split(" ")]));
  const numbers = (texts) => texts.map(numberOf);
  const amounts = totals.map(([name, kind, texts]) => [name, kind, numbers(texts)]);
  const charts = [chart("Totals over time", amounts, [], amountTick)];
  const columns = [["Period", (step) => element("td", { class: "text", "data-value": step }, link({ period: periods.labels[step] }, periods.labels[step]))]];
  for (const [name, , texts] of totals) columns.push([name, (step) => figureCell(texts[step])]);
  if (own) {
    const band = own.low ? [numbers(own.low), numbers(own.high)] : [];
    charts.unshift(chart(`${series.heading} over time`, [[series.heading, "lends", numbers(own.mean)]], band, (tick) => `${tick}%`));
    columns.push([series.heading, (step) => figureCell(own.mean[step])]);
    if (own.low) columns.push(["Range", (step) => figureCell(between(own.low[step], own.high[step]))]);
    columns.push(["Rank", (step) => figureCell(own.rank[step])]);
  }
  const steps = [...periods.labels.keys()].filter((step) => totals[0][2][step] !== NONE).reverse();
  const footnote = `${series?.note ?? ""} A gap is a period without the bank, or without figures. Click a period to see it.`;
  return [element("div", { class: "charts" }, ...charts), note(footnote), table(element("h4", {}, "Period by period"), columns, steps)];
}

function historyOf(key, past) {
  if (!past) return [];
  const heading = element("h4", {}, "Its history"), place = past.banks.indexOf(key);
  if (place < 0) return past.cut ? [heading, note(past.cut)] : [];
  const kinds = { Lends: "lends", Borrows: "borrows", Equity: "equity" };
  const totals = Object.entries(past.totals).map(([name, texts]) => [name, kinds[name], texts[place].split(" ")]);
  const holder = element("div", { id: "history" });
  const show = (at) => holder.replaceChildren(...historyUnder(past.series[(seriesInView = at)], totals, place));
  return [heading, menuOf("History under", past.series.map(({ title }) => title), seriesInView, show), holder];
}
