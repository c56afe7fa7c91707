// One bank's panel. Figures come as text, so that they are rounded just as in the other tables.

const KNOWN = 1, AT_LIMIT = 2, EARLIER = 4, IN_RANGE = 8;
let model = null; // stays as it is from one bank to the next

// Exact amounts stay text, since cents can have more digits than a JavaScript number.
const exact = (text) => (text ? text.replace(/\d+/, (digits) => BigInt(digits).toLocaleString("en-US")) : NONE);

const between = (low, high) => (low === high ? low : `${low} to ${high}`);
const bracketed = ([mean, low = mean, high = mean]) => (low === mean && high === mean ? "" : `(${between(low, high)})`);
const small = (text) => element("small", {}, text);
const tag = (text) => element("span", { class: `tag ${text === "known" ? text : ""}` }, text);
const bankLink = (bank) => link({ period: data.period ?? "", bank: keyOf(bank) }, banks.name[bank]);
const textCell = (...nodes) => element("td", { class: "text" }, ...nodes);
const figureCell = (text, value) => element("td", value === undefined ? {} : { "data-value": value }, text || NONE);
const shareCell = (text) => element("td", { class: "bar", style: `--share:${numberOf(text) || 0}%` }, text);

function placesOf(column, value) {
  const places = [];
  for (let at = column.indexOf(value); at >= 0; at = column.indexOf(value, at + 1)) places.push(at);
  return places;
}

// Calls `show` with the first choice at once. One choice needs no menu.
function menuOf(label, titles, start, show) {
  const menu = element("select", { "aria-label": label }, ...titles.map((title) => element("option", {}, title)));
  menu.selectedIndex = start;
  menu.addEventListener("change", () => show(menu.selectedIndex));
  show(start);
  return titles.length > 1 ? menu : "";
}

function facts(bank) {
  const tiles = banks.facts.map(({ label, brief, full }) => {
    const text = (brief = brief.split(" ")[bank]) === NONE ? "none" : brief;
    const digits = full[bank] && text !== exact(full[bank]) ? exact(full[bank]) : "";
    return element("div", {}, element("dt", {}, label), element("dd", {}, element("b", {}, text), digits));
  });
  return element("dl", { class: "tiles" }, ...tiles);
}

function counterparties(bank, lends) {
  const [own, other] = lends ? ["lender", "borrower"] : ["borrower", "lender"];
  const heading = element("h4", { class: lends ? "lends" : "borrows" }, lends ? "Lends to" : "Borrows from");
  const found = placesOf(links[own], bank);
  const closed = placesOf(data.forbidden[own], bank).map((pair) => banks.name[data.forbidden[other][pair]]);
  const missing = data.leftOut[own][bank];
  const footnote = [
    missing ? `${whole(missing)} smaller links are only in ${data.linkFile}.` : "",
    closed.length ? `Known to have no link: ${closed.slice(0, 30).join(", ")}${closed.length > 30 ? " and others" : ""}.` : "",
  ].join(" ").trim();
  if (!found.length) return element("div", { class: "table" }, heading, note(missing ? footnote : `No bank. ${footnote}`));

  const marks = [[KNOWN, "known"], [IN_RANGE, "range given"], [AT_LIMIT, "at the limit"], [EARLIER, "seen before"]];
  const tags = (link) => marks.filter(([bit]) => links.flags?.[link] & bit).map(([, text]) => tag(text));
  const columns = [[lends ? "Borrower" : "Lender", (link) => textCell(bankLink(links[other][link]), ...tags(link))]];
  if (links.mean) {
    columns.push(
      [data.words.chance, (link) => shareCell(links.chance[link])],
      ["Mean", (link) => figureCell(links.mean[link])],
      [data.words.range, (link) => figureCell(between(links.low[link], links.high[link]))],
    );
  }
  if (links.ofEquity) columns.push([lends ? "Of own equity" : "Of its equity", (link) => figureCell(links.ofEquity[link])]);
  columns.splice(links.mean ? columns.length : 1, 0, [data.words.amount, (link) => figureCell(exact(links.amount[link]))]);
  return table(heading, columns, found, footnote);
}

// An item is a model's `hits` and a row of them, and `named` has the columns that say which.
function hitTable(title, named, items, footnote) {
  const [[first]] = items;
  const loan = ([hits, row]) => (hits.through[row] === null ? textCell(NONE) : textCell(bankLink(hits.through[row]), " ", small(hits.loan[row])));
  const columns = [...named, ["Equity lost", ([hits, row]) => shareCell(hits.mean[row])]];
  if (first.low) columns.push([data.words.range, ([hits, row]) => figureCell(between(hits.low[row], hits.high[row]))]);
  if (!items.some(([hits, row]) => hits.fails[row])) return table(element("h4", {}, title), columns, items, footnote);
  columns.push([data.words.fails, ([hits, row]) => figureCell(hits.fails[row] || data.words.stands, hits.fails[row] === "yes" ? 100 : numberOf(hits.fails[row]) || 0)]);
  if (!items.some(([hits, row]) => hits.round[row])) return table(element("h4", {}, title), columns, items, footnote);
  columns.push(["Round", ([hits, row]) => figureCell(hits.round[row])], ["Through its loan to", loan]);
  return table(element("h4", {}, title), columns, items, `${footnote} ${data.words.loan}`.trim());
}

// A shock's mean and both ends, as text.
const figuresOf = (ends, shock) => ends.map((texts) => texts.split(" ")[shock]);
const cutNote = (test) => (test.cut ? `The page holds only the gravest cases. The rest are in ${test.folder}.` : "");

function underModel(bank, test, { shocks, hits, remark }) {
  const shock = test.inTurn ? bank : 0;
  const itemsOf = (rows) => rows.map((row) => [hits, row]), named = (column) => [["Bank", ([, row]) => textCell(bankLink(column[row]))]];
  const rows = placesOf(hits.shock, shock), footnote = cutNote(test) || (test.scenarios && "Means over the scenarios.") || "Every bank that fails, and the ten others that lose most.";
  const parts = remark ? [note(remark)] : [];
  if (rows.length) parts.push(hitTable("Whom it hits", named(hits.bank), itemsOf(rows), footnote));
  else parts.push(note(/[1-9]/.test(figuresOf(shocks.impact, shock)[0]) ? test.unlisted : "No bank loses anything."));
  const threats = placesOf(hits.bank, bank).filter((row) => test.inTurn && hits.fails[row]);
  threats.sort((a, b) => numberOf(hits.fails[b]) - numberOf(hits.fails[a]) || 0);
  if (threats.length) parts.push(hitTable("Whose failure brings it down", named(hits.shock), itemsOf(threats), cutNote(test)));
  return parts;
}

function underTest(bank, test) {
  const holder = element("div", {});
  const labels = test.models.map(({ name, unused, shocks }) => {
    const [impact, failures] = [shocks.impact, shocks.failures].map((ends) => figuresOf(ends, test.inTurn ? bank : 0));
    const fail = `${failures[0]} ${failures[0] === "1" ? "fails" : "fail"} ${bracketed(failures)}`;
    return [small(unused ? `${name} (${unused})` : name), element("b", {}, impact[0]), small(bracketed(impact)), small(fail)];
  });
  const place = (title) => test.models.findIndex(({ name }) => name === title);
  const buttons = choices(labels, place(place(model) < 0 ? test.lead : model), (chosen) => {
    model = test.models[chosen].name;
    holder.replaceChildren(...underModel(bank, test, test.models[chosen]));
  });
  return [note(test.note), element("div", { class: "tiles" }, ...buttons), holder];
}

function ownFailure(bank) {
  const tests = data.tests.filter((test) => test.inTurn || test.banks.includes(bank));
  const heading = element("h4", {}, "If it fails"), holder = element("div", {});
  if (!tests.length) return data.words.untested ? [heading, note(data.words.untested)] : [];
  const show = (at) => holder.replaceChildren(...underTest(bank, tests[at]));
  return [heading, menuOf("Scenario", tests.map(({ title }) => title), 0, show), holder];
}

// What it suffers in the tests that have one shock, or a table of scenarios.
function underShocks(bank) {
  const tests = data.tests.filter((test) => !test.inTurn && !test.banks.includes(bank));
  if (!tests.length) return [];
  const items = tests.flatMap((test) => test.models.flatMap((one) => placesOf(one.hits.bank, bank).map((row) => [one.hits, row, test, one])));
  const falls = items.filter(([hits, row]) => hits.fails[row]);
  const title = !falls.length ? "What hits it" : falls.every(([, , test]) => test.banks.length) ? "Whose failure brings it down" : "What brings it down";
  const means = tests.some((test) => test.scenarios) ? " Over many scenarios it is the mean, and failing by the shock alone counts too." : "";
  const footnote = `A shock is listed where this bank fails, or is among the ten others that lose most. The loss is what contagion adds.${means}`;
  if (!items.length) return [element("h4", {}, title), note(`${tests.find((test) => test.cut) ? "Nothing on this page" : "No shock that was tested"} brings it down, or puts it among the ten that lose most.`)];
  const shock = ([, , test]) => textCell(...test.shock.map((word) => (typeof word === "number" ? bankLink(word) : word)));
  return [hitTable(title, [["If", shock], ["Model", ([, , , { name, unused }]) => textCell(name, " ", small(unused))]], items, footnote)];
}

function panelOf(bank) {
  const tags = [data.period, data.core.includes(bank) && "core", banks.group?.[bank], data.complete.includes(bank) && "complete book"];
  const title = element("h3", {}, element("bdi", {}, banks.name[bank]), ...tags.filter(Boolean).map(tag));
  const stress = bank === data.external ? [note("It stands for all parties outside the table, and never fails.")] : [...underShocks(bank), ...ownFailure(bank)];
  return [title, facts(bank), counterparties(bank, true), counterparties(bank, false), note(data.words.links), ...stress];
}
