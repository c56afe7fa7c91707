"""Bring a table with a row for each bank and item to one with a row for each bank."""

from bankcost_jax.model.errors import some_of
from bankcost_jax.model.totals import Adjustment
from bankcost_jax.reading.cells.sheet import Sheet, quoted
from bankcost_jax.reading.layout.header import EXTRAS
from bankcost_jax.reading.layout.totals import SIDES, item_role
from bankcost_jax.reading.options import ReadOptions
from bankcost_jax.reading.table.amounts import Amounts
from bankcost_jax.reading.table.panel import Slice
from bankcost_jax.reading.text.vocabulary import PLAIN


def spread_items(
    sheet: Sheet, slices: list[Slice], options: ReadOptions
) -> tuple[list[Slice], Adjustment]:
    items = list(dict.fromkeys(item for part in slices for item in part.keys["item"]))
    ranked = {item: item_role(item, options) for item in items}
    roles = {}
    for role in (*SIDES, *EXTRAS):
        ranks = {item: rank for item, (found, rank) in ranked.items() if found == role}
        best = [item for item, rank in ranks.items() if rank == max(ranks.values())]
        doubtful = role in SIDES and (not best or (ranks[best[0]] < PLAIN - 1 and len(items) > 3))
        if doubtful or len({item.casefold() for item in best}) > 1:
            shown = some_of([quoted(item) for item in (items if doubtful else best)], 12)
            raise sheet.error(0, f"which of {shown} is the {role}? Name it with --{role}-column.")
        roles.update(dict.fromkeys(best, role))
    used = ", ".join(f"{role} from the rows of {quoted(item)}" for item, role in roles.items())
    return [_spread(sheet, part, roles) for part in slices], Adjustment("items", f"Took {used}.")


def _spread(sheet: Sheet, part: Slice, roles: dict[str, str]) -> Slice:
    rows: dict[str, dict[str, int]] = {}
    for row, (bank, item) in enumerate(zip(part.keys["bank"], part.keys["item"], strict=True)):
        if (
            item in roles
            and (first := rows.setdefault(bank, {}).setdefault(roles[item], row)) != row
        ):
            raise sheet.error(
                part.lines[row],
                f"bank {quoted(bank)} has {quoted(item)} twice, here and on {sheet.unit} "
                f"{part.lines[first]}.",
            )
    cells = part.amounts["amount"]
    amounts: dict[str, Amounts] = {
        role: [cells[found[role]] if role in found else None for found in rows.values()]
        for role in roles.values()
    }
    lines = [part.lines[min(found.values())] for found in rows.values()]
    return Slice(part.period, lines, {"bank": list(rows)}, amounts, part.totals)
