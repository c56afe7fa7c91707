"""Bring a table with a row for each bank and item to one with a row for each bank."""

from collections import Counter
from itertools import compress, count

from bankcost_jax.model.errors import counted, some_of
from bankcost_jax.model.totals import Adjustment
from bankcost_jax.reading.cells.sheet import quoted, text_of
from bankcost_jax.reading.layout.columns import NAMED
from bankcost_jax.reading.layout.header import EXTRAS, Layout, LeftOut, Reason
from bankcost_jax.reading.layout.items import item_key, item_role
from bankcost_jax.reading.layout.locate import NETWORK_ADVICE, NetworkError
from bankcost_jax.reading.layout.rivals import Rivals, Sample
from bankcost_jax.reading.options import NO_COLUMN, ReadOptions
from bankcost_jax.reading.table.amounts import Amounts, added
from bankcost_jax.reading.table.body import Body
from bankcost_jax.reading.text.headings import PLAIN
from bankcost_jax.reading.text.number_forms import rough_values
from bankcost_jax.reading.text.vocabulary import SIDES, grade, mentions, role_of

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
            if "equity" in firsts and not options.items("equity"):
                label = rivals.equity()
                chosen["equity"] = chosen["equity"] if label == firsts["equity"] else [label]
            if set(SIDES) <= set(firsts):
                rivals.sides(layout.ranks)
        layout.warnings += rivals.warnings
    layout.items = {item: role for role, items in chosen.items() for item in items}
    rows = list(compress(count(), map(layout.items.__contains__, keys["item"])))
    if len(rows) < len(body.lines):
        if options.has_items:
            rows = sorted(rows + _blank_rows(layout, body, keys, rows))
        body.keep(rows)
        keys.update({role: [texts[row] for row in rows] for role, texts in keys.items()})
    others = [item for item in counts if item not in layout.items]
    for item in others:
        place = counted(counts[item], layout.sheet.unit)
        layout.left_out.append(LeftOut(place, item, Reason.OTHER_ITEM, None))
    titles = layout.origin().columns
    took = [f"{role} from {titles[role]}" for role in dict.fromkeys(layout.items.values())]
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
    whole = [item for item in best if role == "equity" and top != NAMED and mentions(item, role)]
    best = whole if len(whole) == 1 else best
    doubtful = role in SIDES and (not best or (grade(top) < PLAIN and len(items) > 3))
    if doubtful or (top != NAMED and len(set(map(item_key, best))) > 1):
        shown = some_of([quoted(item) for item in (items if doubtful else best)], 12)
        advice = f"Name it with {option}, and repeat that to add several items up."
        raise sheet.error(0, f"which of {shown} is the {role}? {advice}")
    if role in SIDES:
        layout.ranks[role] = grade(top)
    return best


def _sample(layout: Layout, body: Body, keys: Keys) -> Sample:
    """The figures of the first banks in the first period, wherever their rows stand."""
    banks, periods = keys["bank"], keys.get("period", [""] * len(body.lines))
    rows = [row for row, period in enumerate(periods) if period == periods[0]]
    places = {bank: n for n, bank in enumerate(list(dict.fromkeys(banks[r] for r in rows))[:200])}
    rows = [row for row in rows if banks[row] in places][:20_000]
    cells, sample = body.columns[layout.amount_columns[0]], Sample()
    for row, value in zip(rows, rough_values([text_of(cells[n]) for n in rows]), strict=True):
        if keys["item"][row] not in sample:
            sample[keys["item"][row]] = [0.0] * len(places)
        sample[keys["item"][row]][places[banks[row]]] = value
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


def repeat_advice(layout: Layout) -> str:
    """What to do about a bank that has two rows, unless the table is an edge list."""
    header, bank = layout.header, layout.keys["bank"]
    roles = [
        "borrower" if t.lower().startswith("counterparty") else role_of(t)[0] for t in header.labels
    ]
    ends = [column for column, role in enumerate(roles) if role == "borrower"]
    if set(ends) - {bank} or (ends and "lender" in roles):
        cause = f"banks repeat beside {header.title(ends[0])}, so this looks like an edge list."
        raise NetworkError(f"{layout.sheet.at(header.line)}: {cause} {NETWORK_ADVICE}")
    period = "" if "period" in layout.keys else ", or a column of periods with --period-column"
    other = f"name another column than {header.title(bank)} with --bank-column"
    return f" Merge or rename the rows, or {other}{period}."


def spread_items(
    layout: Layout, lines: list[int], keys: Keys, cells: Amounts
) -> tuple[list[int], Keys, dict[str, Amounts]]:
    """The lines, keys and amounts of one period's banks, from the rows of the chosen items."""
    roles = {item: (role, item_key(item)) for item, role in layout.items.items()}
    rows: dict[tuple[str, str], dict[str, int]] = {key: {} for key in roles.values()}
    first = dict.fromkeys(keys["bank"], 0)
    first.update(zip(reversed(keys["bank"]), reversed(range(len(lines))), strict=True))
    for row, (bank, item) in enumerate(zip(keys["bank"], keys["item"], strict=True)):
        if (other := rows[roles[item]].setdefault(bank, row)) != row:
            what = f"{quoted(item)} of bank {quoted(bank)}"
            raise layout.sheet.twice(lines[row], lines[other], what, then=repeat_advice(layout))
    parts: dict[str, list[Amounts]] = {}
    for (role, _), own in rows.items():
        parts.setdefault(role, []).append([cells[own[b]] if b in own else None for b in first])
    texts = {key: [keys[key][row] for row in first.values()] for key in keys if key != "item"}
    return [lines[row] for row in first.values()], texts, {r: added(c) for r, c in parts.items()}
