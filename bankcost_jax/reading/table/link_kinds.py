"""The columns of an edge list that have no role, but say that its rows are not all alike."""

import re
from dataclasses import replace

from bankcost_jax.model.errors import some_of
from bankcost_jax.model.totals import Adjustment
from bankcost_jax.reading.cells.sheet import quoted
from bankcost_jax.reading.layout.edges import NETWORK_KEYS, SWAP, states_direction
from bankcost_jax.reading.layout.header import Layout, Reason
from bankcost_jax.reading.layout.items import item_key
from bankcost_jax.reading.options import NO_COLUMN, ReadOptions
from bankcost_jax.reading.table.panel import Slice
from bankcost_jax.reading.text.row_labels import TOTAL, label_kind
from bankcost_jax.reading.text.vocabulary import SIDES, side_mentioned
from bankcost_jax.reading.text.words import joined

_UNDIRECTED = re.compile(
    r".*=(?:undirected|ungerichtet|ongericht|(?:non?|nao)(?:orient|dirig|direc|dirett)|nieskier|"
    r"неориент|ненаправ|[无無]向|무방향)|(?:is)?(?:directed=(?:f|0|n)|undirected=(?:t|1|y))"
)
_CHOOSE = "Keep one kind with --assets-item, or add them all up with --item-column none."


def one_kind_of_link(layout: Layout, part: Slice, options: ReadOptions) -> Slice:
    """The rows as loans from lender to borrower. Rows that must not be added up are refused."""
    period = part.period.label
    for key in NETWORK_KEYS:  # the networks of a grid, or several samples
        if others := list(dict.fromkeys(part.keys.get(key, ())))[1:]:
            cause = f"another network starts here, with {key} {quoted(others[0])}."
            line = part.lines[part.keys[key].index(others[0])]
            raise layout.sheet.error(line, f"{cause} Keep one network for each period.")
    for column in layout.kinds:
        values, label = part.remarks[column], layout.header.labels[column]
        items = [set(map(item_key, options.named(f"{side}_item"))) for side in SIDES]
        sides = [{value for value in set(values) if item_key(value) in own} for own in items]
        mutual = {v for v in set(values) if _UNDIRECTED.match(f"{joined(label)}={joined(v)}")}
        if column == layout.item_column:
            rest = zip(part.lines, values, strict=True)
            layout.leave_out(
                [(*r, Reason.OTHER_ITEM) for r in rest if r[1] not in sides[0] | sides[1]], period
            )
            part = _united(part, values, sides[0], sides[1], swap=not states_direction(layout))
        elif mutual:
            part = _united(part, values, set(values), mutual, swap=True)
            message = f"Took each undirected row as a link both ways, as {quoted(label)} says."
            part.notes.append(Adjustment("layout", message, period))
        elif options.item_column != NO_COLUMN:
            _check_alike(layout, part, column, named=bool(options.lender_column))
    return part


def _united(part: Slice, values: list[str], first: set[str], second: set[str], swap: bool) -> Slice:
    """The rows of the first kinds, and those of the second for the pairs that the first lack."""
    ends = [part.keys["lender"], part.keys["borrower"]]
    others = ends[::-1] if swap else ends
    rows = [row for row, value in enumerate(values) if value in first]
    present = {(ends[0][row], ends[1][row]) for row in rows}
    pairs = enumerate(zip(*others, strict=True))
    more = [row for row, pair in pairs if values[row] in second and pair not in present]
    lenders, borrowers = ([ends[n][r] for r in rows] + [others[n][r] for r in more] for n in (0, 1))
    return replace(part.take(rows + more), keys={"lender": lenders, "borrower": borrowers})


def _check_alike(layout: Layout, part: Slice, column: int, named: bool) -> None:
    values, title = part.remarks[column], layout.header.title(column)
    kinds, directed = list(dict.fromkeys(values)), states_direction(layout)
    sides, shown = set(map(side_mentioned, kinds)), some_of(list(map(quoted, kinds)))
    if not directed and sides == {"liabilities"} and not named:
        raise layout.sheet.error(part.lines[0], f"{title} is {shown}, {SWAP}")
    pairs: dict[tuple[str, str], dict[str, float]] = {}
    amounts = part.amounts.get("amount", ()) if kinds[1:] else ()
    ends = zip(part.keys["lender"], part.keys["borrower"], strict=True)
    for pair, kind, amount in zip(ends, values, amounts, strict=False):
        if amount:
            own = pairs.setdefault(pair, {})
            own[kind] = own.get(kind, 0) + float(amount)
    mixed = [own for own in pairs.values() if len(own) > 1]
    twice = [
        _is_repeated(kind, amount, own if directed else pairs.get(pair[::-1], {}), directed)
        for pair, own in pairs.items()
        for kind, amount in own.items()
    ]
    sizes = [sorted(own.values()) for own in mixed]
    summed = sum(len(own) > 2 and abs(sum(own[:-1]) - own[-1]) < 1e-3 * own[-1] for own in sizes)
    opposed = len(sides) > 1 and "liabilities" in sides
    if opposed and (not directed or (mixed and "assets" in sides)):
        cause = "so its rows are both claims and liabilities"
    elif sum(twice) >= max(0.6 * len(twice), 6):
        cause = "and most amounts stand under two of them, as claims and liabilities would"
    elif 2 * summed > max(len(mixed), 2) or TOTAL in map(label_kind, set().union(*mixed)):
        cause = "and one of them is the total of the others"
    else:
        message = f"Added up rows that differ in {title} ({shown}). To choose, use --assets-item."
        part.notes += [Adjustment("repeated-pair", message, part.period.label)] if mixed else []
        return
    raise layout.sheet.error(layout.header.line, f"{title} has {shown}, {cause}. {_CHOOSE}")


def _is_repeated(kind: str, amount: float, twin: dict[str, float], directed: bool) -> bool:
    """Whether the other bank reports this loan too: under the same pair, or under its reverse."""
    gaps = {other: abs(seen / amount - 1) for other, seen in twin.items()}
    own = gaps.pop(kind, None)  # amounts that are all alike prove nothing
    most = 0.3 if own is None else 0.02 if directed else min(own, 0.02)
    return min(gaps.values(), default=1) < most
