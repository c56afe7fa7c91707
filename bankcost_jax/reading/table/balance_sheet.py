"""Notice the totals of whole balance sheets, where interbank figures are meant."""

import re
from collections.abc import Iterator, Sequence
from decimal import Decimal

from bankcost_jax.model.totals import Adjustment
from bankcost_jax.reading.layout.header import Layout
from bankcost_jax.reading.table.panel import Slice
from bankcost_jax.reading.text.headings import INTERBANK, WHOLE_BANK
from bankcost_jax.reading.text.vocabulary import SIDES
from bankcost_jax.reading.text.words import fold, word_set

_SAMPLE = 200
_MOST = 0.8
_FEWEST_BANKS = 4
_NET = word_set("net netto neto nette position balance saldo gap difference diff")

_PASSIVE = re.compile("pass?i[fv]")

_Row = Sequence[float]


def check_not_balance_sheet(layout: Layout, ranks: Sequence[int], part: Slice) -> list[Adjustment]:
    """`ranks` are those of the two sides. A header that says interbank, or was named, holds."""
    if min(ranks) >= INTERBANK:
        return []
    rows = _floats(*(part.amounts[side] for side in SIDES))
    cause = next((f"assets are liabilities plus {what}" for what in _rests(layout, part)), None)
    geared = len(rows) >= _FEWEST_BANKS and all(0.5 * a < b <= a for a, b in rows)
    unequal = geared and max(a for a, _ in rows) > 2 * min(a for a, _ in rows)
    # Where the word for liabilities takes in equity, a balance sheet's two sides are equal.
    passive = any(_PASSIVE.match(fold(label)) for label in layout.header.labels)
    if cause is None and geared and (min(ranks) == WHOLE_BANK or (passive and unequal)):
        cause = "liabilities are at or just below assets"
    if cause is not None:
        raise layout.header.miss(
            f"bank after bank, {cause}, so these look like the totals of whole balance sheets. "
            "Give what each bank has lent to and borrowed from other banks. If these are those "
            "figures, confirm it with --assets-column and --liabilities-column.",
        )
    if geared and all(b < a for a, b in rows):
        message = (
            "Each bank's liabilities are a little below its assets, as on a whole balance sheet. "
            "Check that these are interbank figures."
        )
        return [Adjustment("balance-sheet", message)]
    return []


def _floats(*columns: Sequence[Decimal | float | None]) -> list[_Row]:
    rows = zip(*(column[:_SAMPLE] for column in columns), strict=False)
    return [[float(cell or 0) for cell in row] for row in rows if all(row)]


def _rests(layout: Layout, part: Slice) -> Iterator[str]:
    """The columns that make up the difference of the sides: equity, under whatever header."""
    if _balances(_floats(*(part.amounts.get(role, []) for role in (*SIDES, "equity")))):
        yield "equity"
    header, block = layout.header, next(iter(layout.blocks.values()))
    if not set(SIDES) <= set(block):
        return
    sides, taken = [header.sizes(block[side]) for side in SIDES], set(layout.amount_columns)
    for column, label in enumerate(header.labels[:_SAMPLE]):
        free = label and column not in taken and not word_set(label) & _NET
        if free and _balances(_floats(*sides, header.sizes(column))):
            yield header.title(column)


def _balances(rows: list[_Row]) -> bool:
    """Minority interests and rounding leave a little over."""
    fitting = sum(b > 0 and abs(a - b - rest) <= min(0.02 * a, 0.2 * rest) for a, b, rest in rows)
    return fitting > 1 and fitting >= _MOST * len(rows)
