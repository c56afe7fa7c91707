"""Bring a table with a row for each bank and item to one with a row for each bank."""

from collections import Counter

from bankcost_jax.model.errors import counted, some_of
from bankcost_jax.model.totals import Adjustment
from bankcost_jax.reading.cells.sheet import quoted, text_of
from bankcost_jax.reading.layout.columns import NAMED
from bankcost_jax.reading.layout.header import EXTRAS, OTHER_ITEM, Layout, LeftOut
from bankcost_jax.reading.layout.items import item_key, item_role
from bankcost_jax.reading.layout.rivals import Rivals, Sample
from bankcost_jax.reading.options import NO_COLUMN, ReadOptions
from bankcost_jax.reading.table.amounts import Amounts, added
from bankcost_jax.reading.table.body import Body
from bankcost_jax.reading.text.headings import PLAIN
from bankcost_jax.reading.text.number_forms import rough_values
from bankcost_jax.reading.text.vocabulary import SIDES, grade

Keys = dict[str, list[str]]


def keep_items(layout: Layout, body: Body, keys: Keys, options: ReadOptions) -> Adjustment:
    """Choose the items, and drop the rows of others before their amounts, of any text, are read."""
    counts = Counter(keys["item"])
    chosen = {role: _choose(layout, role, list(counts), options) for role in (*SIDES, *EXTRAS)}
    if not (options.items("assets") and options.items("liabilities") and options.items("equity")):
        firsts = {role: items[0] for role, items in chosen.items() if items}
        used = {item for items in chosen.values() for item in items[1:]}
        sample = {k: v for k, v in _sample(layout, body, keys).items() if k not in used}
        rivals = Rivals(firsts, sample, "item", lambda cause: layout.sheet.error(0, cause))
        if set(firsts.values()) <= set(sample):
            if (
                "equity" in firsts
                and not options.items("equity")
                and (one := rivals.equity()) != firsts["equity"]
            ):
                chosen["equity"] = [one]
            if set(SIDES) <= set(firsts):
                rivals.sides(layout.ranks)
        layout.warnings += rivals.warnings
    layout.items = {item: role for role, items in chosen.items() for item in items}
    rows = [row for row, item in enumerate(keys["item"]) if item in layout.items]
    if len(rows) < len(body.lines):
        body.keep(
            rows := sorted(rows + _blank_rows(layout, body, keys, rows))
            if options.has_items
            else rows
        )
        keys.update({role: [texts[row] for row in rows] for role, texts in keys.items()})
    others = [item for item in counts if item not in layout.items]
    unit = layout.sheet.unit
    layout.left_out += [
        LeftOut(counted(counts[item], unit), item, OTHER_ITEM, None) for item in others
    ]
    took = (
        f"{role} from the rows of {' + '.join(map(quoted, own))}"
        for role, own in chosen.items()
        if own
    )
    rest = f" Left out {counted(len(others), 'other item')}." if others else ""
    return Adjustment("items", f"Took {', '.join(took)}.{rest}")


def _choose(layout: Layout, role: str, items: list[str], options: ReadOptions) -> list[str]:
    option, sheet = f"--{role}-{'column' if role == 'limit' else 'item'}", layout.sheet
    if role == "liabilities" and options.has_one_side:
        layout.ranks[role] = NAMED
        return []
    ranks = {item: found[1] for item in items if (found := item_role(item, options))[0] == role}
    for wanted in options.items(role):
        if item_key(wanted) not in map(item_key, items) and wanted != NO_COLUMN:
            shown = some_of([quoted(item) for item in items], 12)
            raise sheet.error(0, f"{option} names {wanted!r}, but the items are {shown}.")
        if item_role(wanted, options)[0] != role and wanted != NO_COLUMN:
            raise sheet.error(0, f"item {wanted!r} is named for two roles.")
    top = max(ranks.values(), default=0)
    best = [item for item, rank in ranks.items() if rank == top]
    doubtful = role in SIDES and (not best or (grade(top) < PLAIN and len(items) > 3))
    if doubtful or (top != NAMED and len(set(map(item_key, best))) > 1):
        shown = some_of([quoted(item) for item in (items if doubtful else best)], 12)
        advice = f"Name it with {option}, and repeat that to add several items up."
        raise sheet.error(0, f"which of {shown} is the {role}? {advice}")
    if role in SIDES:
        layout.ranks[role] = grade(top)
    return best


def _sample(layout: Layout, body: Body, keys: Keys) -> Sample:
    """The figures of the first banks, wherever their rows stand."""
    owners = list(zip(keys["bank"], keys.get("period", keys["bank"]), strict=True))
    places = {owner: place for place, owner in enumerate(list(dict.fromkeys(owners))[:200])}
    rows = [row for row, owner in enumerate(owners) if owner in places][:50_000]
    cells, sample = body.columns[layout.amount_columns[0]], Sample()
    for row, value in zip(rows, rough_values([text_of(cells[n]) for n in rows]), strict=True):
        sample.setdefault(keys["item"][row], [0.0] * len(places))[places[owners[row]]] = value
    return sample


def _blank_rows(layout: Layout, body: Body, keys: Keys, rows: list[int]) -> list[int]:
    """A bank that has none of the items is still a bank. One row of it is emptied, to stay."""
    owners = list(zip(keys["bank"], keys.get("period", keys["bank"]), strict=True))
    present = {owners[row] for row in rows}
    lacking = {one: row for row, one in enumerate(owners) if one not in present and all(one)}
    for row in lacking.values():
        keys["item"][row] = next(iter(layout.items))
        for column in layout.amount_columns:
            body.columns[column][row] = ""
    return list(lacking.values())


def spread_items(
    layout: Layout, lines: list[int], keys: Keys, cells: Amounts
) -> tuple[list[int], Keys, dict[str, Amounts]]:
    """The lines, keys and amounts of one period's banks, from the rows of the chosen items."""
    roles, sheet = (
        {item: (role, item_key(item)) for item, role in layout.items.items()},
        layout.sheet,
    )
    rows: dict[tuple[str, str], dict[str, int]] = {key: {} for key in roles.values()}
    first: dict[str, int] = {}
    for row, (bank, item) in enumerate(zip(keys["bank"], keys["item"], strict=True)):
        first.setdefault(bank, row)
        if (other := rows[roles[item]].setdefault(bank, row)) != row:
            raise sheet.error(
                lines[row],
                f"bank {quoted(bank)}, in {layout.header.title(layout.keys['bank'])}, has "
                f"{quoted(item)} twice, here and on {sheet.unit} {lines[other]}. Merge the rows, "
                "or name the right column with --bank-column or --period-column.",
            )
    parts: dict[str, list[Amounts]] = {}
    for (role, _), own in rows.items():
        parts.setdefault(role, []).append([cells[own[b]] if b in own else None for b in first])
    texts = {key: [keys[key][row] for row in first.values()] for key in keys if key != "item"}
    return [lines[row] for row in first.values()], texts, {r: added(c) for r, c in parts.items()}
