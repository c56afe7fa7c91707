// Sorting, filtering and tabs. Text reaches the page only as text nodes, never as markup.

const FILTER_FROM = 6;
const ROWS_SHOWN = 8;
const NONE = "–";
const SUFFIXES = ["", "k", "M", "bn", "tn"];
const collator = new Intl.Collator("en", { numeric: true });

function filled(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}

const element = (tag, attributes, ...children) => filled(document.createElement(tag), attributes, children);
const shape = (tag, attributes, ...children) => filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
const note = (text) => element("p", { class: "note" }, text);

function button(attributes, onClick, ...children) {
  const node = element("button", { type: "button", ...attributes }, ...children);
  node.addEventListener("click", onClick);
  return node;
}

const whole = (value) => value.toLocaleString("en-US");

// Unicode takes the accent off é, but has no such rule for these.
const PLAIN = {
  ł: "l", ø: "o", đ: "d", ð: "d", þ: "th", ß: "ss", æ: "ae", œ: "oe", ı: "i", ħ: "h", ŧ: "t", ŋ: "n", ə: "e", ς: "σ",
  "’": "'", "‘": "'", "ʼ": "'", "“": '"', "”": '"', "‐": "-", "–": "-", "—": "-",
};

// Without case and accents, so that "itau" finds "Itaú" and "lodz" finds "Łódź".
const folded = (text) =>
  text.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase().replace(/[^ -~]/gu, (letter) => PLAIN[letter] ?? letter);

// The number that a text such as "-1.2M", "<0.01%" or "4 (2 to 7)" begins with, or NaN.
function numberOf(text) {
  const [, sign, side, digits, suffix = ""] = /^\s*([-+]?)([<>]?)(\d[\d,.]*(?:e[-+]?\d+)?)(k|M|bn|tn)?/.exec(text) ?? [];
  const beyond = { "<": 1 - 1e-9, ">": 1 + 1e-9 }[side] ?? 1;
  return digits === undefined ? NaN : Number(sign + digits.replaceAll(",", "")) * 1000 ** SUFFIXES.indexOf(suffix) * beyond;
}

const valueIn = (cell) => ("value" in cell.dataset ? Number(cell.dataset.value.replace("inf", "Infinity")) : numberOf(cell.textContent));
const isName = (cell) => cell.matches(".text") && !("value" in cell.dataset);

// Ranges that begin alike go by their upper ends.
function sorted(rows, column, asText, sign) {
  const key = (cell) => (asText ? [cell.textContent, 0] : [valueIn(cell), numberOf(cell.textContent.split(" to ").at(-1))]);
  const keyed = rows.map((row) => [...key(row.cells[column]), row]);
  // A cell without a figure or a name comes last in both directions.
  const blank = asText ? (text) => text === "" || text === NONE : isNaN;
  const compare = asText ? collator.compare : (a, b) => a - b;
  const order = ([a, endA], [b, endB]) => blank(a) - blank(b) || sign * (compare(a, b) || endA - endB) || 0;
  return keyed.sort(order).map(([, , row]) => row);
}

function makeSortable(table, redraw) {
  const heads = [...table.tHead.rows[0].cells];
  const rows = [...table.tBodies[0].rows]; // rows that tie keep this order
  heads.forEach((head, column) => {
    const sort = () => {
      const asText = rows.every(({ cells }) => isName(cells[column]) || isNaN(valueIn(cells[column])));
      const before = head.getAttribute("aria-sort");
      const rising = before ? before === "descending" : asText;
      for (const other of heads) other.removeAttribute("aria-sort");
      head.setAttribute("aria-sort", rising ? "ascending" : "descending");
      for (const row of sorted(rows, column, asText, rising ? 1 : -1)) table.tBodies[0].append(row);
      redraw();
    };
    head.append(button({}, sort, ...head.childNodes));
  });
}

function enhance(table) {
  const rows = table.tBodies[0].rows;
  if (!table.tHead || rows.length < 2) return;
  const frame = table.parentNode;
  const first = Number(table.dataset.shown);
  const label = `Filter: ${frame.getAttribute("aria-label")}`;
  const filter = element("input", { type: "search", class: "filter", placeholder: "Filter", "aria-label": label });
  const count = element("span", { role: "status" });
  const more = button({}, () => { all = !all; redraw(); });
  const footer = element("p", { class: "note more" }, count, " ", more);
  let all = false;

  function redraw() {
    const words = folded(filter.value).split(/\s+/).filter(Boolean);
    let found = 0;
    for (const row of rows) {
      const text = words.length ? folded([...row.cells].map((cell) => cell.textContent).join(" ")) : "";
      const matches = words.every((word) => text.includes(word));
      found += matches;
      row.hidden = !matches || (!all && found > first);
    }
    const shown = all ? found : Math.min(found, first);
    count.textContent = `${whole(shown)} of ${whole(rows.length)} rows.`;
    more.textContent = all ? "Show fewer" : `Show all ${whole(found)}`;
    more.hidden = found <= first;
    footer.hidden = shown === rows.length && more.hidden;
  }

  makeSortable(table, redraw);
  filter.addEventListener("input", redraw);
  if (rows.length >= FILTER_FROM && !table.matches(".cards")) frame.before(filter);
  frame.after(footer);
  redraw();
}

// Buttons of which one is pressed. Each label is a list of nodes.
function choices(labels, start, onChoice) {
  const choose = (place) => {
    buttons.forEach((one, other) => one.setAttribute("aria-pressed", other === place));
    onChoice(place);
  };
  const buttons = labels.map((label, place) => button({}, () => choose(place), ...label));
  choose(start);
  return buttons;
}

function makeTabs(holder) {
  const panels = [...holder.children];
  const labels = panels.map((panel) => [panel.firstElementChild.textContent]);
  const show = (place) => panels.forEach((panel, other) => panel.classList.toggle("tab-off", other !== place));
  holder.prepend(element("div", { class: "choices" }, ...choices(labels, 0, show)));
}

// A table from columns, each of which is its name and a function from an item to its cell.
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

function enhanceAll(section) {
  section.querySelectorAll("table").forEach(enhance);
  section.querySelectorAll(".tabs").forEach(makeTabs);
}

// The sections that differ by period, as they were written, to come back to.
const firstSections = [...document.querySelectorAll("section.dated")].map((section) => section.outerHTML).join("");
document.body.classList.add("scripted");
enhanceAll(document);
