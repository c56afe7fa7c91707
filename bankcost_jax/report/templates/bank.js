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

const between = (low, high) => (low === high ? low : `${low} to ${high}`);
const bracketed = ([mean, low = mean, high = mean]) => (low === mean && high === mean ? "" : `(${between(low, high)})`);
const small = (text) => element("small", {}, text);
const note = (text) => element("p", { class: "note" }, text);
const tag = (text) => element("span", { class: `tag ${text === "known" ? text : ""}` }, text);
const bankLink = (bank) => element("a", { href: "#banks", "data-bank": bank }, element("bdi", {}, banks.name[bank]));
const textCell = (...nodes) => element("td", { class: "text" }, ...nodes);
const numberCell = (value, text) => element("td", { "data-value": value }, text);

function shareCell(share, text = percent(share, 0)) {
  return element("td", { class: "bar", "data-value": share, style: `--share:${100 * share}%` }, text);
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
      [data.words.range, (link) => numberCell(links.high[link], between(short(links.low[link]), short(links.high[link])))],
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
  const form = (share) => percent(share, share === 0 || share === 1 ? 0 : 1);
  const fails = (times) => (data.samples > 1 ? percent(times / data.samples, 0) : times ? "yes" : "no");
  const byLoan = (row) => (data.samples > 1 ? `, in ${percent(hits.throughTimes[row] / data.samples, 0)}` : "");
  const loan = (row) => textCell(bankLink(hits.through[row]), " ", small(short(hits.loan[row]) + byLoan(row)));
  const columns = [
    ["Bank", (row) => textCell(bankLink(named[row]))],
    ["Equity lost", (row) => shareCell(hits.mean[row], form(hits.mean[row]))],
  ];
  if (hits.low) columns.push([data.words.range, (row) => numberCell(hits.high[row], between(form(hits.low[row]), form(hits.high[row])))]);
  if (rows.some((row) => hits.times[row])) {
    columns.push(
      [data.words.fails, (row) => numberCell(hits.times[row], fails(hits.times[row]))],
      ["Round", failing((row) => numberCell(hits.round[row], String(hits.round[row])))],
      ["Through its loan to", (row) => (hits.times[row] ? loan(row) : textCell(NONE))],
    );
  }
  return table(element("h4", {}, title), columns, rows, footnote);
}

// A shock's mean and both ends, as text.
const figuresOf = (ends, shock) => ends.map((texts) => texts.split(" ")[shock]);

function underModel(bank, test, { shocks, hits }) {
  const shock = test.inTurn ? bank : 0;
  const rows = placesOf(hits.shock, shock);
  const footnote = test.cut ? `The page holds only the gravest cases. The rest are in ${test.folder}.` : "Every bank that fails, and the ten others that lose most.";
  const legend = data.samples > 1 ? " Beside a loan: its amount, and in how many samples the bank fails through it." : "";
  const parts = [];
  if (rows.length) parts.push(hitTable("Whom it hits", hits, rows, hits.bank, footnote + (rows.some((row) => hits.times[row]) ? legend : "")));
  else parts.push(note(/[1-9]/.test(figuresOf(shocks.impact, shock)[0]) ? test.unlisted : "No bank loses anything."));
  const threats = placesOf(hits.bank, bank).filter((row) => test.inTurn && hits.times[row]);
  threats.sort((a, b) => hits.times[b] - hits.times[a]);
  if (threats.length) parts.push(hitTable("Whose failure brings it down", hits, threats, hits.shock, test.cut ? footnote : ""));
  return parts;
}

function underTest(bank, test) {
  const holder = element("div", {});
  const labels = test.models.map(({ name, shocks }) => {
    const [impact, failures] = [shocks.impact, shocks.failures].map((ends) => figuresOf(ends, test.inTurn ? bank : 0));
    const fail = `${failures[0]} ${failures[0] === "1" ? "fails" : "fail"} ${bracketed(failures)}`;
    return [small(name), element("b", {}, impact[0]), small(bracketed(impact)), small(fail)];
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
