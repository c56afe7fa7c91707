// The graph of the period in view. It is drawn here, so that names keep their size on any screen.

const LABEL_PIXELS = 11.5;
const MOST_ARROWS = 80;
const WIDTHS = 8; // links of like width share one path, which keeps a large graph quick
let graph;

const circle = (bank, more, ...children) =>
  shape("circle", { cx: banks.x[bank], cy: banks.y[bank], r: Math.max(banks.r[bank], 3), ...more }, ...children);

// Bent, which keeps a loan apart from the one that comes back. A head points at the borrower.
function arc(link, withHead) {
  const [from, to] = [links.lender[link], links.borrower[link]];
  const [x, y, dx, dy] = [banks.x[from], banks.y[from], banks.x[to] - banks.x[from], banks.y[to] - banks.y[from]];
  const [bendX, bendY] = [dx / 2 - dy / 10, dy / 2 + dx / 10];
  if (!withHead || from === to) return `M${x} ${y}q${bendX} ${bendY} ${dx} ${dy}`;
  const angle = Math.atan2(dy - bendY, dx - bendX);
  const back = (length, turn = 0) => [-length * Math.cos(angle + turn), -length * Math.sin(angle + turn)];
  const [gapX, gapY] = back(banks.r[to] + 5), tip = `${x + dx + gapX} ${y + dy + gapY}`;
  return `M${x} ${y}Q${x + bendX} ${y + bendY} ${tip}l${back(20, 0.4)}M${tip}l${back(20, -0.4)}`;
}

const largestFirst = (found) => found.filter((link) => links.amount[link]).sort((a, b) => links.amount[b] - links.amount[a]);

function linkPaths(drawn, kindOf, faintest, strongest) {
  const paths = new Map();
  for (const link of drawn.toReversed()) {
    const key = `${kindOf(link)} ${Math.round(WIDTHS * Math.sqrt(links.amount[link] / links.amount[drawn[0]]))}`;
    paths.set(key, (paths.get(key) ?? "") + arc(link, drawn.length <= MOST_ARROWS));
  }
  return [...paths].map(([key, d]) => {
    const [kind, step] = key.split(" "), weight = step / WIDTHS;
    return shape("path", { d, class: kind, "stroke-width": 0.5 + 2.6 * weight, opacity: faintest + (strongest - faintest) * weight });
  });
}

// Each name goes on the first side of its node where it covers no other name and no named node.
function drawLabels() {
  const size = (LABEL_PIXELS * data.graph.frame) / (graph.svg.getBoundingClientRect().width || data.graph.frame);
  const taken = data.graph.named.map((bank) => [banks.x[bank], banks.y[bank], 0.8 * banks.r[bank], 0.8 * banks.r[bank]]);
  const isFree = ([x, y, w, h]) =>
    Math.min(x - w, y - h) >= 0 && Math.max(x + w, y + h) <= data.graph.frame &&
    taken.every(([x2, y2, w2, h2]) => Math.abs(x - x2) >= w + w2 || Math.abs(y - y2) >= h + h2);
  graph.labels.replaceChildren();
  for (const bank of data.graph.named) {
    const letters = [...banks.name[bank]], name = letters.length > 18 ? `${letters.slice(0, 17).join("")}…` : banks.name[bank];
    const text = graph.labels.appendChild(shape("text", { "font-size": size, "stroke-width": size / 4 }, name));
    const [w, h, r] = [text.getComputedTextLength() / 2 + size / 8, 0.6 * size, banks.r[bank]];
    const sides = [[0, -r - h], [0, r + h], [r + w, 0], [-r - w, 0], [w, -r - h], [-w, r + h], [-w, -r - h], [w, r + h]];
    const box = sides.map(([dx, dy]) => [banks.x[bank] + dx, banks.y[bank] + dy, w, h]).find(isFree);
    if (box) taken.push(box);
    box ? filled(text, { x: box[0], y: box[1] }, []) : text.remove();
  }
}

function highlightBank(bank) {
  graph.highlight.replaceChildren();
  graph.holder.classList.toggle("busy", bank >= 0);
  if (bank < 0) return;
  graph.chosenName.textContent = banks.name[bank];
  const drawn = largestFirst([...placesOf(links.lender, bank), ...placesOf(links.borrower, bank)]);
  const kindOf = (link) => (links.lender[link] === bank ? "lends" : "borrows");
  graph.highlight.append(...linkPaths(drawn, kindOf, Math.min(0.6, 5 / Math.sqrt(drawn.length)), 0.9));
  for (const link of drawn) graph.highlight.append(circle(links.lender[link] + links.borrower[link] - bank, { class: kindOf(link) }));
  graph.highlight.append(circle(bank, { class: "chosen", r: Math.max(banks.r[bank], 10) }));
}

function nearestNode(event) {
  const { x, y } = new DOMPoint(event.clientX, event.clientY).matrixTransform(graph.svg.getScreenCTM().inverse());
  const gaps = banks.x.map((_, bank) => Math.hypot(banks.x[bank] - x, banks.y[bank] - y) - banks.r[bank]);
  const bank = gaps.reduce((best, gap, other) => (gap < gaps[best] ? other : best), 0);
  return gaps[bank] < 30 ? bank : null;
}

function makeGraph(holder) {
  const core = new Set(data.core), { frame, most, total } = data.graph;
  const drawn = largestFirst([...links.amount.keys()]).slice(0, most);
  const faintest = Math.min(0.6, Math.max(0.04, 4 / Math.sqrt(drawn.length)));
  const kindOf = (link) => (core.has(links.lender[link]) && core.has(links.borrower[link]) ? "core" : "other");
  const base = shape("g", { class: "base" }, ...linkPaths(drawn, kindOf, faintest, Math.min(0.8, 3 * faintest)));
  // Small nodes go on top, so that none is covered.
  for (const bank of [...banks.name.keys()].sort((a, b) => banks.r[b] - banks.r[a])) {
    const kind = bank === data.external ? "external" : core.has(bank) ? "core" : "periphery";
    base.append(circle(bank, { "data-node": bank, class: kind }, shape("title", {}, banks.name[bank])));
  }
  const [labels, highlight, chosenName] = [shape("g", { class: "labels" }), shape("g", { class: "highlight" }), element("bdi", {})];
  const svg = shape("svg", { viewBox: `0 0 ${frame} ${frame}`, role: "img", "aria-label": "Graph" }, base, highlight, labels);
  const mark = (kind, text) => element("span", { class: kind }, text);
  const outside = data.external === null ? [] : [mark("external", banks.name[data.external])];
  const key = [mark("core", `Core (${whole(core.size)})`), mark("periphery", `Periphery (${whole(banks.name.length - core.size - outside.length)})`), ...outside];
  const cut = drawn.length < total ? element("div", {}, `The ${whole(drawn.length)} largest of ${whole(total)} links`) : "";
  holder.append(svg, element("div", { class: "key" }, ...key, cut));
  holder.append(element("div", { class: "key of-bank" }, chosenName, mark("lends", "lends to"), mark("borrows", "borrows from")));
  graph = { holder, svg, labels, highlight, chosenName };
  drawLabels();
  svg.addEventListener("click", (event) => {
    const bank = event.target.dataset.node ?? nearestNode(event);
    if (bank !== null) go({ bank: keyOf(Number(bank)) });
  });
}

addEventListener("resize", drawLabels);
