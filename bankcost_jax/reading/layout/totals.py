"""The layouts of bank totals: long, wide, or with assets and liabilities in rows of their own."""

from bankcost_jax.reading.layout.columns import NAMED, Columns
from bankcost_jax.reading.layout.header import CERTAIN, EXTRAS, Blocks, Header, Layout
from bankcost_jax.reading.options import ReadOptions
from bankcost_jax.reading.text.period_forms import readings
from bankcost_jax.reading.text.vocabulary import INTERBANK, PLAIN, role_of, words_of

SIDES = ("assets", "liabilities")


def arrange_totals(header: Header, options: ReadOptions) -> Layout:
    columns = Columns(header, options, ("bank", "period", *SIDES, *EXTRAS, "amount"))
    keys: dict[str, int] = {}
    if not any(columns.ranks[side] for side in SIDES) and (items := _items(columns)):
        keys["item"], blocks = items
    else:
        del columns.ranks["amount"]
        blocks = columns.blocks(SIDES, EXTRAS)
    amounts = [column for block in blocks.values() for column in block.values()]
    columns.check_is_header(amounts)
    dated = columns.period_keys()
    if None in blocks:
        keys.update(dated)
    elif dated and len(set(header.values(dated["period"]))) > 1 and len(blocks) == 1:
        keys.update(dated)  # the year in "assets (2015 prices)" is not the period
        blocks = {None: next(iter(blocks.values()))}
    keys = {"bank": _bank(columns, {*keys.values(), *amounts}), **keys}
    columns.check_distinct(keys, blocks)
    if header.rows == 1 and None in blocks and _periods_follow(header, keys["bank"], amounts):
        raise columns.miss("the header seems to go on in the next row, with periods.")
    if "item" not in keys:
        _check_interbank(columns, next(iter(blocks.values())), {*keys.values(), *amounts})
    return Layout(header, keys, blocks, notes=[columns.note(keys, blocks)])


def item_role(item: str, options: ReadOptions) -> tuple[str, int]:
    """The role of a row that an item such as `Interbank assets` names, and its rank."""
    for role in (*SIDES, *EXTRAS):
        wanted = options.column(role)
        if wanted is not None and words_of(wanted) == words_of(item):
            return role, NAMED
    role, rank = role_of(item)
    return (role, rank) if role in (*SIDES, "equity") and not options.column(role) else ("", 0)


def _items(columns: Columns) -> tuple[int, Blocks] | None:
    """A column whose values name the two sides, beside amounts in one column or by period."""
    header = columns.header
    dated = {label: column for column, label in enumerate(header.labels) if readings(label)}
    if not columns.ranks["bank"] or not (dated or columns.ranks["amount"]):
        return None
    for column in range(min(len(header.labels), 20)):
        roles = {item_role(value, columns.options)[0] for value in set(header.values(column))}
        if roles & set(SIDES) and header.labels[column]:
            if (amount := columns.best("amount")) is not None:
                return column, {None: {"amount": amount}}
            if len(dated) < sum(bool(readings(label)) for label in header.labels):
                raise columns.miss("two columns have the same period.", CERTAIN)
            return column, {label: {"amount": place} for label, place in dated.items()}
    return None


def _periods_follow(header: Header, bank: int, amounts: list[int]) -> bool:
    """Years in the second row of a header must not be read as a bank's amounts."""
    row = header.below[0] if header.below else []
    if len(row) <= max(bank, *amounts):
        return False
    unnamed = not row[bank] or role_of(row[bank])[0] == "period"
    return unnamed and all(readings(row[column]) for column in amounts[:2])


def _bank(columns: Columns, taken: set[int]) -> int:
    """The named column, or else the only one of text, or else an index with no header."""
    header, ranks = columns.header, columns.ranks["bank"]
    filled = [column for column in ranks if column not in taken and header.values(column)]
    if (column := columns.best("bank", filled or None)) is not None:
        return column
    if columns.options.bank_column is None:
        free = [c for c in range(len(header.labels)) if c not in taken and header.values(c)]
        texts = [c for c in free if not header.is_numeric(c)]
        if len(texts) == 1:
            return texts[0]
        unlabelled = [c for c in free if not header.labels[c] and c < min(taken)]
        if len(unlabelled) == 1 and not texts and len(free) == 1:
            return unlabelled[0]
    nearness = CERTAIN if header.is_numeric(max(taken)) else 1
    raise columns.missing("bank", nearness)


def _check_interbank(columns: Columns, block: dict[str, int], taken: set[int]) -> None:
    """Refuse a whole bank's assets where an unknown column could hold its interbank ones."""
    header = columns.header
    ranks = {side: columns.ranks[side][block[side]] for side in SIDES}
    known = {column for ranked in columns.ranks.values() for column in ranked}
    unknown = [
        column
        for column, label in enumerate(header.labels)
        if label and column not in taken and column not in known and header.is_numeric(column)
    ]
    suspects = [c for c in unknown if "interbank" in "".join(words_of(header.labels[c]))]
    for side, other in (SIDES, SIDES[::-1]):
        whole, plain = ranks[side] < PLAIN - 1, ranks[side] < INTERBANK - 1
        uneven = INTERBANK - 1 <= ranks[other] < NAMED
        if (whole and (unknown or uneven)) or (plain and (suspects or (uneven and unknown))):
            beside = (suspects or unknown or [block[other]])[0]
            raise columns.miss(
                f"{header.title(block[side])}, beside {header.title(beside)}, may not be the "
                f"interbank {side}. Name the right column with --{side}-column.",
                CERTAIN,
            )
