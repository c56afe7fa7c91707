// One bank's panel. explorer_data.py describes the data.

const data = JSON.parse(document.getElementById("data").textContent);
const { banks, links } = data;
const KNOWN = 1, AT_LIMIT = 2, EARLIER = 4;
const ROWS_SHOWN = 8;
const NONE = "–";
let model = null; // stays as it is from one bank to the next

// Exact amounts stay text, since cents can have more digits than a JavaScript number.
const exact = (text) => (text ? text.replace(/^-?\d+/, (digits) => BigInt(digits).toLocaleString("en-US")) : NONE);

function short(value) {
  const rounded = Number(value.toPrecision(3));
  const power = Math.max(0, Math.min(4, Math.floor(Math.log10(Math.abs(rounded)) / 3)));
  return Number((rounded / 1000 ** power).toPrecision(3)) + SUFFIXES[power];
}

function percent(share, decimals) {
  const text = (100 * share).toFixed(decimals);
  if (share > 0 && Number(text) === 0) return `<${(10 ** -decimals).toFixed(decimals)}%`;
  return share < 1 && Number(text) === 100 ? `>${(100 - 10 ** -decimals).toFixed(decimals)}%` : `${text}%`;
}

const count = (value) => whole(Number(value.toFixed(value < 1 ? 2 : 1)));
const between = (low, high, form) => (form(low) === form(high) ? form(low) : `${form(low)} to ${form(high)}`);
const bracketed = ([mean, low = mean, high = mean], form) =>
  (form(low) === form(mean) && form(high) === form(mean) ? "" : `(${between(low, high, form)})`);
const note = (text) => element("p", { class: "note" }, text);
const tag = (text) => element("span", { class: `tag ${text === "known" ? text : ""}` }, text);
const bankLink = (bank) => element("a", { href: "#banks", "data-bank": bank }, element("bdi", {}, banks.name[bank]));
const textCell = (...nodes) => element("td", { class: "text" }, ...nodes);
const numberCell = (value, text) => element("td", { "data-value": value }, text);

function shareCell(share) {
  return element("td", { class: "bar", "data-value": share, style: `--share:${100 * share}%` }, percent(share, 0));
}

// A column is its name and a function from an item to its cell.
function table(heading, columns, items, footnote) {
  const rows = items.map((item) => element("tr", {}, ...columns.map(([, cell]) => cell(item))));
  const heads = columns.map(([name], at) =>
    element("th", { scope: "col", class: rows[0].cells[at].matches(".text") ? "text" : "" }, name));
  const body = element("tbody", {});
  for (const row of rows) body.append(row);
  const node = element("table", { "data-shown": ROWS_SHOWN }, element("thead", {}, element("tr", {}, ...heads)), body);
  const frame = element("div", { class: "scroll", tabindex: 0, role: "group", "aria-label": heading.textContent }, node);
  const holder = element("div", { class: "table" }, heading, frame, footnote ? note(footnote) : "");
  enhance(node);
  return holder;
}

function placesOf(column, value) {
  const places = [];
  for (let at = column.indexOf(value); at >= 0; at = column.indexOf(value, at + 1)) places.push(at);
  return places;
}

function facts(bank) {
  const figures = [["Lends", banks.assets], ["Borrows", banks.liabilities], ["Equity", banks.equity], ["Limit on a loan", banks.limit]];
  const tiles = figures.filter(([, column]) => column).map(([label, column]) => {
    const text = column[bank], brief = text ? short(Number(text)) : "none";
    const full = text && brief !== exact(text) ? exact(text) : "";
    return element("div", {}, element("dt", {}, label), element("dd", {}, element("b", {}, brief), full));
  });
  return element("dl", { class: "tiles" }, ...tiles);
}

function counterparties(bank, lends) {
  const [own, other] = lends ? ["lender", "borrower"] : ["borrower", "lender"];
  const heading = element("h4", { class: lends ? "lends" : "borrows" }, lends ? "Lends to" : "Borrows from");
  const size = (link) => (links.mean ? links.mean[link] : Number(links.amount[link]));
  const found = placesOf(links[own], bank).sort((a, b) => size(b) - size(a));
  const closed = placesOf(data.forbidden[own], bank).map((pair) => banks.name[data.forbidden[other][pair]]);
  const missing = data.leftOut[own][bank];
  const footnote = [
    missing ? `${whole(missing)} smaller links are only in ${data.linkFile}.` : "",
    closed.length ? `Known to have no link: ${closed.slice(0, 30).join(", ")}${closed.length > 30 ? " and others" : ""}.` : "",
  ].join(" ").trim();
  if (!found.length) return element("div", { class: "table" }, heading, note(missing ? footnote : `No bank. ${footnote}`));

  const marks = [[KNOWN, "known"], [AT_LIMIT, "at the limit"], [EARLIER, "seen before"]];
  const tags = (link) => marks.filter(([bit]) => links.flags?.[link] & bit).map(([, text]) => tag(text));
  const columns = [[lends ? "Borrower" : "Lender", (link) => textCell(bankLink(links[other][link]), ...tags(link))]];
  const amount = [data.words.amount, (link) => numberCell(links.amount[link], exact(links.amount[link]))];
  if (links.mean) {
    columns.push(
      [data.words.chance, (link) => shareCell(links.times[link] / data.samples)],
      ["Mean", (link) => numberCell(links.mean[link], short(links.mean[link]))],
      [data.words.range, (link) => numberCell(links.high[link], between(links.low[link], links.high[link], short))],
    );
  }
  if (banks.equity) {
    const share = (link) => (banks.equity[links.lender[link]] > 0 ? size(link) / banks.equity[links.lender[link]] : NaN);
    const cell = (value) => numberCell(value, isNaN(value) ? NONE : percent(value, 0));
    columns.push([lends ? "Of own equity" : "Of its equity", (link) => cell(share(link))]);
  }
  columns.splice(links.mean ? columns.length : 1, 0, amount);
  return table(heading, columns, found, footnote);
}

function hitTable(title, hits, rows, named, footnote) {
  const failing = (cell) => (row) => (hits.times[row] ? cell(row) : numberCell("", NONE));
  const loss = (row) => [hits.mean[row], hits.low?.[row], hits.high?.[row]];
  const form = (share) => percent(share, 1);
  const loan = (row) => ` ${short(hits.loan[row])}${data.samples > 1 ? `, in ${percent(hits.throughTimes[row] / data.samples, 0)}` : ""}`;
  const columns = [
    ["Bank", (row) => textCell(bankLink(named[row]))],
    ["Equity lost", (row) => numberCell(hits.mean[row], `${form(hits.mean[row])} ${bracketed(loss(row), form)}`)],
  ];
  if (rows.some((row) => hits.times[row])) {
    columns.push(
      [data.words.fails, (row) => (data.samples > 1 ? shareCell(hits.times[row] / data.samples) : numberCell(hits.times[row], hits.times[row] ? "yes" : "no"))],
      ["Round", failing((row) => numberCell(hits.round[row], String(hits.round[row])))],
      ["Through its loan to", (row) => (hits.times[row] ? textCell(bankLink(hits.through[row]), loan(row)) : textCell(NONE))],
    );
  }
  return table(element("h4", {}, title), columns, rows, footnote);
}

function underModel(bank, test, { shocks, hits }) {
  const shock = test.inTurn ? bank : 0;
  const rows = placesOf(hits.shock, shock);
  const footnote = test.cut ? `The page holds only the gravest cases. The rest are in ${test.folder}.` : "Every bank that fails, and the ten others that lose most.";
  const parts = [];
  if (rows.length) parts.push(hitTable("Whom it hits", hits, rows, hits.bank, footnote));
  else parts.push(note(shocks.impact[0][shock] > 0 ? test.unlisted : "No bank loses anything."));
  const threats = placesOf(hits.bank, bank).filter((row) => test.inTurn && hits.times[row]);
  threats.sort((a, b) => hits.times[b] - hits.times[a]);
  if (threats.length) parts.push(hitTable("Whose failure brings it down", hits, threats, hits.shock, test.cut ? footnote : ""));
  return parts;
}

function underTest(bank, test) {
  const holder = element("div", {});
  const labels = test.models.map(({ name, shocks }) => {
    const [impact, failures] = [shocks.impact, shocks.failures].map((ends) => ends.map((end) => end[test.inTurn ? bank : 0]));
    const form = (share) => percent(share, 2);
    return [
      element("small", {}, name), element("b", {}, form(impact[0])), element("small", {}, bracketed(impact, form)),
      element("small", {}, `${count(failures[0])} fail ${bracketed(failures, count)}`),
    ];
  });
  const start = Math.max(0, test.models.findIndex(({ name }) => name === (model ?? test.lead)));
  const buttons = choices(labels, start, (place) => {
    model = test.models[place].name;
    holder.replaceChildren(...underModel(bank, test, test.models[place]));
  });
  return [note(test.note), element("div", { class: "tiles" }, ...buttons), holder];
}

function failure(bank) {
  if (bank === data.external) return [note("It stands for all parties outside the table, and never fails.")];
  const tests = data.tests.filter((test) => test.inTurn || test.banks.includes(bank));
  const heading = element("h4", {}, "If it fails");
  if (!tests.length) return banks.equity ? [heading, note("Run bankcost stress on the folder, and then this report again.")] : [];
  const holder = element("div", {}, ...underTest(bank, tests[0]));
  if (tests.length === 1) return [heading, holder];
  const menu = element("select", { "aria-label": "Scenario" }, ...tests.map((test) => element("option", {}, test.title)));
  menu.addEventListener("change", () => holder.replaceChildren(...underTest(bank, tests[menu.selectedIndex])));
  return [heading, menu, holder];
}

function panelOf(bank) {
  const title = element("h3", {}, element("bdi", {}, banks.name[bank]), data.core.includes(bank) ? tag("core") : "");
  return [title, facts(bank), counterparties(bank, true), counterparties(bank, false), note(data.words.links), ...failure(bank)];
}
