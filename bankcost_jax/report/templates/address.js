// Which period and which bank are in view. The address holds both by name, such as
// #period=2019Q1&bank=Birch, so the back button works, and a bookmark outlives a newer report.

const readJson = (id) => JSON.parse(document.getElementById(id)?.textContent ?? "null");
const firstData = readJson("data");
const periods = readJson("period-data"); // null unless the run is a panel; periods.py describes it
let data, banks, links; // of the period in view; explorer_data.py describes them
let bankHistory; // a promise, once a bank has been opened
let visits = 0;

const keyOf = (bank) => banks.key[bank] ?? banks.name[bank];
const inPeriod = () => (data.period ? ` in ${data.period}` : "");
const addressed = () => Object.fromEntries(new URLSearchParams(location.hash.slice(1)));

async function unpacked(text) {
  const bytes = Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0));
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"))).json();
}

// The page's own period is left out, so that a report written for another one then shows that.
function addressOf({ period, bank }) {
  const parts = Object.entries({ period: period === firstData.period ? null : period, bank }).filter(([, value]) => value);
  return `#${new URLSearchParams(parts)}`;
}

function go(change) {
  const address = addressOf({ period: data.period, bank: addressed().bank, ...change });
  if (address !== (location.hash || "#")) history.pushState(null, "", address);
  return showAddressed("bank" in change);
}

const link = (change, text) =>
  element("a", { href: addressOf(change), ...Object.fromEntries(Object.entries(change).map(([key, value]) => [`data-${key}`, value])) }, element("bdi", {}, text));

function periodMenu() {
  if (!periods) return "";
  const options = periods.labels.map((label) => {
    const reason = periods.missing.find(([period]) => period === label)?.[1];
    return element("option", { value: label, ...(reason && { disabled: "" }) }, reason ? `${label} (${reason})` : label);
  });
  const menu = element("select", { class: "period", "aria-label": "Period" }, ...options);
  menu.value = data.period;
  menu.addEventListener("change", () => go({ period: menu.value }));
  return menu;
}

function use(found) {
  data = found;
  ({ banks, links } = data);
  makeSearch(document.querySelector("#map .search"), "matches-map");
  makeGraph(document.querySelector("#map .picture"));
}

// `html` is the writer's own, escaped like the rest of the page.
function replaceSections(html) {
  const holder = element("template", {});
  holder.innerHTML = html;
  document.querySelectorAll("section.dated").forEach((section) => (section.hidden = true));
  let last;
  for (const section of [...holder.content.children]) {
    const old = document.getElementById(section.id);
    old ? old.replaceWith(section) : last.after(section);
    enhanceAll((last = section));
  }
  const shown = [...document.querySelectorAll("section:not([hidden])")];
  document.querySelector("nav").replaceChildren(...shown.map(({ id, firstElementChild }) => element("a", { href: `#${id}` }, firstElementChild.textContent)));
}

function showPeriod({ html, data: found }) {
  const top = () => document.getElementById("banks").getBoundingClientRect().top;
  const [before, atBanks] = [top(), top() < innerHeight / 2];
  replaceSections(html);
  use(found);
  document.title = firstTitle.slice(0, -firstData.period.length) + data.period;
  document.querySelector(".subtitle bdi").textContent = data.period;
  if (atBanks) scrollBy(0, top() - before);
}

function showBank(key, past, scroll) {
  const [panel, list] = ["bank", "bank-list"].map((id) => document.getElementById(id));
  const bank = banks.name.findIndex((_, one) => keyOf(one) === key);
  [panel.hidden, list.hidden] = [!key, Boolean(key)];
  highlightBank(bank);
  if (!key) return;
  const back = element("a", { href: "#banks", class: "back", "data-bank": "" }, "All banks");
  const absent = [element("h3", {}, element("bdi", {}, key)), element("p", { class: "warning" }, `There is no such bank${inPeriod()}.`)];
  const [title, ...rest] = bank < 0 ? absent : panelOf(bank);
  panel.replaceChildren(back, title, periodMenu(), ...rest, ...historyOf(key, past));
  if (!scroll) return;
  const beside = panel.offsetLeft > document.getElementById("map").getBoundingClientRect().right;
  (beside ? document.getElementById("banks") : panel).scrollIntoView();
  panel.focus({ preventScroll: true });
}

async function showAddressed(scroll) {
  const visit = ++visits, inPanel = document.activeElement?.matches("#bank .period");
  const { period = firstData.period, bank } = addressed();
  const packed = periods?.packed.find(([label]) => label === period)?.[1];
  const lacking = period !== firstData.period && !packed;
  const wanted = lacking ? data.period : period;
  document.body.ariaBusy = true;
  const first = { html: firstSections, data: firstData };
  const content = wanted === data.period ? null : packed ? await unpacked(packed) : first;
  const past = bank && periods ? await (bankHistory ??= unpacked(periods.history)) : null;
  if (visit !== visits) return; // the reader has moved on
  if (content) showPeriod(content);
  showBank(bank, past, scroll);
  const reason = periods?.missing.find(([label]) => label === period)?.[1] ?? "not in the run";
  lackingNote.textContent = lacking ? `This page does not hold period ${period} (${reason}).` : "";
  lackingNote.hidden = !lacking;
  if (lacking) lackingNote.scrollIntoView();
  for (const menu of document.querySelectorAll("select.period")) menu.value = data.period;
  if (inPanel) document.querySelector("#bank .period")?.focus({ preventScroll: true });
  document.body.ariaBusy = false;
}

document.addEventListener("click", (event) => {
  const target = event.target.closest("[data-bank], [data-period], nav a");
  if (!target || event.ctrlKey || event.metaKey) return;
  event.preventDefault();
  if (target.closest("nav")) return document.querySelector(target.hash).scrollIntoView();
  const onPage = !("bank" in target.dataset || target.closest("#bank"));
  go({ ...target.dataset }).then(() => onPage && scrollTo(0, 0));
});

const firstTitle = document.title;
const lackingNote = element("p", { class: "warning", role: "status", hidden: "" });
document.querySelector("main").prepend(lackingNote);
use(firstData);
makeSearch(document.querySelector("header .search"), "matches-top");
document.querySelector("header .search").before(periodMenu());
addEventListener("hashchange", () => showAddressed(true));
showAddressed(true);
