"""The layouts of bank totals: long, wide, or with assets and liabilities in rows of their own."""

from dataclasses import replace

from bankcost_jax.reading.layout.columns import Columns, is_amount
from bankcost_jax.reading.layout.completion import columns_note, complete
from bankcost_jax.reading.layout.header import CERTAIN, EXTRAS, Blocks, Header, Layout
from bankcost_jax.reading.layout.items import find_items, has_sides
from bankcost_jax.reading.layout.rivals import Rivals
from bankcost_jax.reading.options import NO_COLUMN, ReadOptions
from bankcost_jax.reading.text.number_forms import is_figure, is_no_value
from bankcost_jax.reading.text.period_forms import readings
from bankcost_jax.reading.text.units import is_unit
from bankcost_jax.reading.text.vocabulary import LOWEST_USUAL, SIDES, grade, may_be_code, role_of

_WIDE = 50


def arrange_totals(header: Header, options: ReadOptions) -> Layout:
    filled = list(filter(None, header.labels[4:_WIDE])) if len(header.labels) > _WIDE else []
    if len(filled) > _WIDE / 2 and all(map(is_amount, filled)):  # spares work on a wide matrix
        raise header.miss("there is no header that names assets and liabilities.", 0)
    roles = ("bank", "period", "item", *SIDES, *EXTRAS, "amount")
    keys: dict[str, int] = {}
    by_items = bool(options.has_items or options.item_column not in (None, NO_COLUMN))
    columns = Columns(header, options, roles)
    if options.amount_column is not None and not by_items:
        # Beside columns for the sides, the option is meant for a network that is read too.
        plain = Columns(header, replace(options, amount_column=None), roles)
        columns = plain if any(plain.ranks[side] for side in SIDES) else columns
    sided = any(columns.ranks[side] for side in SIDES)
    if (by_items or not sided) and (items := find_items(columns)):
        keys["item"], blocks = items
    elif by_items:
        raise columns.missing("amount" if columns.ranks["item"] else "item")
    else:
        del columns.ranks["amount"]
        blocks = columns.blocks(SIDES, EXTRAS)
    layout = with_keys(columns, keys, blocks)
    if "item" in keys:
        layout.ranks = dict.fromkeys(SIDES, 0)
        layout.inferred = not by_items and not has_sides(header, keys["item"], options)
    else:
        block = next(iter(blocks.values()))
        layout.ranks = {side: grade(columns.ranks[side][block[side]]) for side in SIDES}
        weigh_rivals(columns, layout)
    return layout


def with_keys(columns: Columns, keys: dict[str, int], blocks: Blocks) -> Layout:
    """The layout of these amounts, with the columns that say whose they are and when."""
    header = columns.header
    amounts = [column for block in blocks.values() for column in block.values()]
    columns.check_is_header(amounts)
    dated = columns.period_keys()
    if None in blocks:
        keys = keys | dated
    elif dated and len(set(header.values(dated["period"]))) > 1 and len(blocks) == 1:
        keys = keys | dated  # the year in "assets (2015 prices)" is not the period
        blocks = {None: next(iter(blocks.values()))}
    named = [c for wanted in columns.named.values() for found in wanted.values() for c in found]
    taken = {*keys.values(), *amounts, *set(named).difference(columns.ranks["bank"])}
    unnamed = _unnamed_period(columns, taken) if None in blocks and not dated else None
    keys = {"bank": _bank(columns, taken if unnamed is None else {*taken, unnamed}), **keys}
    rows = list(zip(*(header.values(column) for column in keys.values()), strict=False))
    if unnamed is not None and len(set(rows)) < len(rows):
        keys["period"] = unnamed
    if _goes_on(header, keys["bank"], amounts, None in blocks):
        raise header.miss(
            "the header seems to go on in the next row. Give --assets-column and "
            "--liabilities-column by number, and repeat each to add several columns up.",
            columns.nearness,
        )
    _check_not_codes(columns, keys["bank"], next(iter(blocks.values())))
    return complete(columns, keys, blocks)


def _check_not_codes(columns: Columns, bank: int, block: dict[str, int]) -> None:
    """A title that stands over a column of codes can pass for its header."""
    header = columns.header
    below = [*(header.below or [[]])[0], *[""] * len(header.labels)][: len(header.labels)]
    codes = [c for c, label in enumerate(header.labels[:50]) if c == bank or may_be_code(label)]
    headed = below[bank] and not header.labels[bank] and not any(map(is_figure, below))
    for role, column in block.items():
        worded = not (is_no_value(below[column]) or is_unit(below[column]))
        if headed and worded and (len(block) == 1 or may_be_code(below[column])):
            others = (c for c, text in enumerate(below) if text and not header.labels[c])
            if any(map(header.is_numeric, others)):
                raise header.miss(f"{header.title(column)} is a title, and not a header.", 0)
        values = header.values(column)
        coded = len(values) > 2 and min(map(len, values)) > 2 and not columns.options.column(role)
        for other in (c for c in codes if coded and c != column and header.values(c) == values):
            cause = f"{header.title(column)} holds the banks' codes, as {header.title(other)} does."
            raise header.miss(f"{cause} Name the amounts with --{role}-column.")


def _unnamed_period(columns: Columns, taken: set[int]) -> int | None:
    """The only column whose cells are periods, whatever its header. It may explain repeats."""
    header = columns.header
    if columns.options.period_column is not None:
        return None
    dated = [
        column
        for column in range(min(len(header.labels), 20))
        if column not in taken and column not in columns.ranks["bank"]
        if 1 < len(values := set(header.values(column))) <= len(header.below) / 2
        if all(readings(value) and not is_figure(value) for value in values)
    ]
    return dated[0] if len(dated) == 1 else None


def _goes_on(header: Header, bank: int, amounts: list[int], undated: bool) -> bool:
    """Whether the rows below still belong to the header: with periods, or with subheadings."""
    for row in header.below[:2]:
        if len(row) <= max(bank, *amounts):
            return False
        if row[bank] and header.labels[bank] and role_of(row[bank])[0] not in ("period", "bank"):
            return False
        if undated and all(readings(row[column]) for column in amounts[:2]):
            return True
        if any(is_figure(row[column]) for column in amounts):
            return False
        for column in amounts:  # "Assets" over both "Total" and "Interbank"
            pair = row[column : column + 2]
            worded = len(pair) == 2 and not any(map(is_no_value, pair))
            spanned = not any(header.labels[column + 1 : column + 2])
            if worded and spanned and header.is_numeric(column + 1):
                return True
    return False


def _bank(columns: Columns, taken: set[int]) -> int:
    """The named column, or else the only one of text, or else an index with no header."""
    header, ranks = columns.header, columns.ranks["bank"]
    filled = [column for column in ranks if column not in taken and header.values(column)]
    usual = max((ranks[column] for column in filled or ranks), default=0) >= LOWEST_USUAL
    if usual and (column := columns.best("bank", filled or None)) is not None:
        return column
    if columns.options.bank_column is None:
        free = [c for c in range(len(header.labels)) if c not in taken and header.values(c)]
        texts = [c for c in free if not header.is_numeric(c)]
        if len(texts) == 1:
            return texts[0]
        if filled and (column := columns.best("bank", filled)) is not None:
            return column
        unlabelled = [c for c in free if not header.labels[c] and c < min(taken)]
        if len(unlabelled) == 1 and not texts and len(free) == 1:
            return unlabelled[0]
    nearness = CERTAIN if header.is_numeric(max(taken)) else 1
    raise columns.missing("bank", nearness)


def weigh_rivals(columns: Columns, layout: Layout) -> None:
    """Refuse, warn, or move the equity to another column. The first period stands for all."""
    header, stems, block = columns.header, columns.stems, next(iter(layout.blocks.values()))
    taken = set(layout.used)
    times = (None, columns.periods.get(next(iter(block.values()))))
    free = [c for c, stem in enumerate(stems) if stem and columns.periods.get(c) in times]
    free = [column for column in free if column not in taken][:200]
    numeric = [*filter(header.is_numeric, free), *block.values()]
    sample = {stems[column]: header.sizes(column) for column in numeric}
    chosen = {role: stems[column] for role, column in block.items()}
    rivals = Rivals(chosen, sample, "column", header.miss)
    if "equity" in block and not columns.options.equity_column:
        label = rivals.equity()
        for own in layout.blocks.values() if label != chosen["equity"] else ():
            time = columns.periods.get(own.pop("equity", -1))
            fitting = (c for c, stem in enumerate(stems) if stem == label)
            own.update(("equity", c) for c in fitting if columns.periods.get(c) == time)
            layout.notes[-1] = columns_note(layout)
    if set(SIDES) <= set(block):
        rivals.sides(layout.ranks)
    layout.warnings += rivals.warnings
