// Sorting, filtering and tabs. Text reaches the page only as text nodes, never as markup.

const FILTER_FROM = 6;
const SUFFIXES = ["", "k", "M", "bn", "tn"];
const collator = new Intl.Collator("en", { numeric: true });

function element(tag, attributes, ...children) {
  const node = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}

function button(attributes, onClick, ...children) {
  const node = element("button", { type: "button", ...attributes }, ...children);
  node.addEventListener("click", onClick);
  return node;
}

const whole = (value) => value.toLocaleString("en-US");

// Without case and accents, so that "itau" finds "Itaú".
const folded = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();

function numberIn(cell) {
  if ("value" in cell.dataset) return parseFloat(cell.dataset.value);
  const text = cell.textContent.replace(/[,<>]/g, "");
  const suffix = /^[\d.]+(k|M|bn|tn)\b/.exec(text)?.[1] ?? "";
  return parseFloat(text) * 1000 ** SUFFIXES.indexOf(suffix);
}

function sorted(rows, column, asText, sign) {
  const key = (cell) => (asText ? cell.textContent : numberIn(cell));
  const keyed = rows.map((row) => [key(row.cells[column]), row]);
  // A cell without a number comes last in both directions.
  const order = asText
    ? ([a], [b]) => sign * collator.compare(a, b)
    : ([a], [b]) => isNaN(a) - isNaN(b) || sign * (a - b) || 0;
  return keyed.sort(order).map(([, row]) => row);
}

function makeSortable(table, redraw) {
  const heads = [...table.tHead.rows[0].cells];
  heads.forEach((head, column) => {
    const rows = () => [...table.tBodies[0].rows];
    const sort = () => {
      const cells = rows().map((row) => row.cells[column]);
      const asText = cells.every((cell) => cell.matches(".text") || isNaN(numberIn(cell)));
      const before = head.getAttribute("aria-sort");
      const rising = before ? before === "descending" : asText;
      for (const other of heads) other.removeAttribute("aria-sort");
      head.setAttribute("aria-sort", rising ? "ascending" : "descending");
      for (const row of sorted(rows(), column, asText, rising ? 1 : -1)) table.tBodies[0].append(row);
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

document.body.classList.add("scripted");
document.querySelectorAll("table").forEach(enhance);
document.querySelectorAll(".tabs").forEach(makeTabs);
