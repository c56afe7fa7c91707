"""Bring a table with a row for each bank and item to one with a row for each bank."""

from bankcost_jax.reading.cells.sheet import Sheet, quoted
from bankcost_jax.reading.layout.items import item_key
from bankcost_jax.reading.table.amounts import Amounts, added
from bankcost_jax.reading.table.panel import Slice


def spread_items(sheet: Sheet, part: Slice, roles: dict[str, str]) -> Slice:
    """`part` holds only rows of the items in `roles`."""
    keys = {item: (role, item_key(item)) for item, role in roles.items()}
    banks = {bank: place for place, bank in enumerate(dict.fromkeys(part.keys["bank"]))}
    rows: dict[tuple[str, str], list[int | None]] = {k: [None] * len(banks) for k in keys.values()}
    lines = [0] * len(banks)
    for row, (bank, item) in enumerate(zip(part.keys["bank"], part.keys["item"], strict=True)):
        column, place = rows[keys[item]], banks[bank]
        if (first := column[place]) is not None:
            raise sheet.error(
                part.lines[row],
                f"bank {quoted(bank)} has {quoted(item)} twice, here and on {sheet.unit} "
                f"{part.lines[first]}. Merge the rows, or name a column of periods with "
                "--period-column.",
            )
        column[place], lines[place] = row, lines[place] or part.lines[row]
    cells = part.amounts["amount"]
    parts: dict[str, list[Amounts]] = {}
    for (role, _), column in rows.items():
        parts.setdefault(role, []).append([None if r is None else cells[r] for r in column])
    amounts = {role: added(columns) for role, columns in parts.items()}
    texts = {"bank": list(banks)}
    if "group" in part.keys:
        stated = {
            bank: g for bank, g in zip(part.keys["bank"], part.keys["group"], strict=True) if g
        }
        texts["group"] = [stated.get(bank, "") for bank in banks]
    return Slice(part.period, lines, texts, amounts, totals=part.totals)
