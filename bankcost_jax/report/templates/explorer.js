// Choosing a bank: by its name, by its node, or by the address, which keeps the back button working.

const SUGGESTIONS = 8;
const panel = document.getElementById("bank");
const list = document.getElementById("bank-list");
const picture = document.querySelector("#map .picture");

function shape(tag, attributes, ...children) {
  const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}

const circle = (bank, more, ...children) =>
  shape("circle", { cx: banks.x[bank], cy: banks.y[bank], r: Math.max(banks.r[bank], 4), ...more }, ...children);
const overlay = shape("svg", { viewBox: `0 0 ${data.frame.join(" ")}`, "aria-hidden": true });
const highlight = shape("g", {});
const chosenName = element("bdi", {});

// Bent like the picture's arrows, which keeps a loan apart from the one that comes back.
function arc(from, to) {
  const [x, y, dx, dy] = [banks.x[from], banks.y[from], banks.x[to] - banks.x[from], banks.y[to] - banks.y[from]];
  return `M${x} ${y}q${dx / 2 - dy / 10} ${dy / 2 + dx / 10} ${dx} ${dy}`;
}

function drawLinks(bank) {
  highlight.replaceChildren();
  picture.classList.toggle("busy", bank !== null);
  if (bank === null) return;
  chosenName.textContent = banks.name[bank];
  const drawn = [...placesOf(links.lender, bank), ...placesOf(links.borrower, bank)].filter((link) => links.amount[link]);
  drawn.sort((a, b) => links.amount[a] - links.amount[b]);
  const faintest = Math.min(0.6, 5 / Math.sqrt(drawn.length));
  for (const link of drawn) {
    const [end, kind] = links.lender[link] === bank ? [links.borrower[link], "lends"] : [links.lender[link], "borrows"];
    const weight = Math.sqrt(links.amount[link] / links.amount[drawn.at(-1)]);
    const look = { class: kind, "stroke-width": 0.6 + 3 * weight, opacity: faintest + (0.9 - faintest) * weight };
    highlight.append(shape("path", { d: arc(links.lender[link], links.borrower[link]), ...look }), circle(end, { class: kind, "stroke-width": 0 }));
  }
  highlight.append(circle(bank, { class: "chosen", r: Math.max(banks.r[bank], 10) }));
}

function showAddressed() {
  const number = Number(/^#bank-(\d+)$/.exec(location.hash)?.[1]);
  const bank = number < banks.name.length ? number : null;
  if (bank === null && !["", "#banks"].includes(location.hash)) return;
  panel.hidden = bank === null;
  list.hidden = bank !== null;
  drawLinks(bank);
  if (bank === null) return;
  panel.replaceChildren(element("a", { href: "#banks", class: "back" }, "All banks"), ...panelOf(bank));
  const beside = panel.offsetLeft > picture.getBoundingClientRect().right;
  (beside ? document.getElementById("banks") : panel).scrollIntoView();
  panel.focus({ preventScroll: true });
}

function choose(bank) {
  if (location.hash !== `#bank-${bank}`) history.pushState(null, "", `#bank-${bank}`);
  showAddressed();
}

function nearestNode(event) {
  const { x, y } = new DOMPoint(event.clientX, event.clientY).matrixTransform(overlay.getScreenCTM().inverse());
  const gaps = banks.x.map((_, bank) => Math.hypot(banks.x[bank] - x, banks.y[bank] - y) - banks.r[bank]);
  const bank = gaps.reduce((best, gap, other) => (gap < gaps[best] ? other : best), 0);
  return gaps[bank] < 30 ? bank : null;
}

let foldedNames;

// The name as typed comes first, then names that begin with it, and the larger bank first.
function matching(typed) {
  foldedNames ??= banks.name.map(folded);
  const wanted = folded(typed);
  const grade = (bank) => (banks.name[bank] === typed) + (foldedNames[bank] === wanted) + foldedNames[bank].startsWith(wanted);
  const volume = (bank) => Number(banks.assets[bank]) + Number(banks.liabilities[bank]);
  const found = [...foldedNames.keys()].filter((bank) => foldedNames[bank].includes(wanted));
  return found.sort((a, b) => grade(b) - grade(a) || volume(b) - volume(a)).slice(0, SUGGESTIONS);
}

function makeSearch(holder, place) {
  const id = `matches-${place}`;
  const input = element("input", {
    type: "search", role: "combobox", placeholder: "Find a bank", "aria-label": "Find a bank",
    "aria-controls": id, "aria-expanded": false, autocomplete: "off", spellcheck: false,
  });
  const menu = element("ul", { id, role: "listbox", hidden: "" });
  let found = [], active = 0;

  function redraw(open) {
    const options = found.map((bank, at) =>
      element("li", { id: `${id}-${at}`, role: "option", "aria-selected": at === active, "data-bank": bank }, element("bdi", {}, banks.name[bank])));
    menu.replaceChildren(...(found.length ? options : [element("li", { role: "status" }, "No bank has that in its name.")]));
    menu.hidden = !open;
    input.setAttribute("aria-expanded", open);
    input.setAttribute("aria-activedescendant", open && found.length ? `${id}-${active}` : "");
  }

  input.addEventListener("input", () => {
    [found, active] = [matching(input.value.trim()), 0];
    redraw(input.value.trim() !== "");
  });
  input.addEventListener("keydown", (event) => {
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (event.key === "Escape") redraw(false);
    if (!found.length || event.isComposing) return;
    if (event.key === "Enter" && input.value.trim()) choose(found[active]);
    if (step) {
      event.preventDefault();
      active = (active + step + found.length) % found.length;
      redraw(true);
    }
  });
  input.addEventListener("focus", () => input.select());
  input.addEventListener("blur", () => redraw(false));
  menu.addEventListener("mousedown", (event) => event.preventDefault()); // or the menu closes first
  holder.append(input, menu);
  holder.hidden = false;
}

// Small nodes go on top, so that none is covered.
for (const bank of [...banks.name.keys()].sort((a, b) => banks.r[b] - banks.r[a])) {
  overlay.append(circle(bank, { "data-node": bank }, shape("title", {}, banks.name[bank])));
}
overlay.append(highlight);
picture.append(overlay, element("p", { class: "key" }, "● ", chosenName, element("span", {}, "lends to"), element("span", { class: "borrows" }, "borrows from")));
overlay.addEventListener("click", (event) => {
  const bank = event.target.dataset.node ?? nearestNode(event);
  if (bank !== null) choose(Number(bank));
});
document.addEventListener("click", (event) => {
  const link = event.target.closest("[data-bank]");
  if (!link) return;
  event.preventDefault();
  choose(Number(link.dataset.bank));
});
document.querySelectorAll(".search").forEach(makeSearch);
addEventListener("hashchange", showAddressed);
showAddressed();
