// Finding a bank by part of its name.

const SUGGESTIONS = 8;

// The name as typed comes first, then names that begin with it, and the larger bank first.
function matching(typed) {
  const foldedNames = (banks.folded ??= banks.name.map(folded));
  const wanted = folded(typed);
  const grade = (bank) => (banks.name[bank] === typed) + (foldedNames[bank] === wanted) + foldedNames[bank].startsWith(wanted);
  const volume = (bank) => Number(banks.facts[0].full[bank]) + Number(banks.facts[1].full[bank]);
  const found = [...foldedNames.keys()].filter((bank) => foldedNames[bank].includes(wanted));
  return found.sort((a, b) => grade(b) - grade(a) || volume(b) - volume(a)).slice(0, SUGGESTIONS);
}

function makeSearch(holder, id) {
  const input = element("input", {
    type: "search", role: "combobox", placeholder: "Find a bank", "aria-label": "Find a bank",
    "aria-controls": id, "aria-expanded": false, autocomplete: "off", spellcheck: false,
  });
  const menu = element("ul", { id, role: "listbox", hidden: "" });
  let found = [], active = 0;

  function redraw(open) {
    const options = found.map((bank, at) =>
      element("li", { id: `${id}-${at}`, role: "option", "aria-selected": at === active, "data-bank": keyOf(bank) }, element("bdi", {}, banks.name[bank])));
    menu.replaceChildren(...(found.length ? options : [element("li", { role: "status" }, `No bank${inPeriod()} has that in its name.`)]));
    menu.hidden = !open;
    input.setAttribute("aria-expanded", open);
    input.setAttribute("aria-activedescendant", open && found.length ? `${id}-${active}` : "");
  }

  function search() {
    [found, active] = [matching(input.value.trim()), 0];
    redraw(input.value.trim() !== "");
  }

  input.addEventListener("input", search);
  input.addEventListener("keydown", (event) => {
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (event.key === "Escape") redraw(false);
    if (!found.length || event.isComposing) return;
    if (event.key === "Enter" && !menu.hidden) go({ bank: keyOf(found[active]) });
    if (step) {
      event.preventDefault();
      active = (active + step + found.length) % found.length;
      redraw(true);
    }
  });
  input.addEventListener("focus", () => { input.select(); search(); }); // the period may have changed
  input.addEventListener("blur", () => redraw(false));
  menu.addEventListener("mousedown", (event) => event.preventDefault()); // or the menu closes first
  holder.append(input, menu);
  holder.hidden = false;
}
