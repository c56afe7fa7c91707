"""The layout of a long table of accounts, in which each row is one item of one bank."""

from functools import lru_cache

from bankcost_jax.reading.layout.columns import NAMED, Columns
from bankcost_jax.reading.layout.header import EXTRAS, Blocks, Header
from bankcost_jax.reading.options import ReadOptions
from bankcost_jax.reading.text.names import whole_code
from bankcost_jax.reading.text.number_forms import is_figure
from bankcost_jax.reading.text.period_forms import readings
from bankcost_jax.reading.text.vocabulary import SIDES, names_items, role_of
from bankcost_jax.reading.text.words import words_of


@lru_cache(maxsize=65_536)
def item_key(item: str) -> str:
    """An item as options name it: `1210.0` is `1210`, and case and punctuation do not count."""
    return " ".join(words_of(whole_code(item))) or item


def item_role(item: str, options: ReadOptions) -> tuple[str, int]:
    """The role of a row that an item such as `Interbank assets` names, and its rank."""
    for role, wanted in options.wanted_items.items():
        if item_key(item) in map(item_key, wanted):
            return role, NAMED
    role, rank = role_of(item)
    return (role, rank) if role in (*SIDES, *EXTRAS) and not options.items(role) else ("", 0)


def has_sides(header: Header, column: int, options: ReadOptions) -> bool:
    return any(item_role(value, options)[0] in SIDES for value in set(header.values(column)))


def find_items(columns: Columns) -> tuple[int, Blocks] | None:
    """A column whose values name the two sides, beside amounts in one column or by period."""
    header, options = columns.header, columns.options
    item = columns.best("item")
    labelled = [column for column, label in enumerate(header.labels[:20]) if label]
    if options.item_column is None:
        worded = any(map(names_items, header.labels[:20]))
        if not (columns.ranks["bank"] or options.has_items or worded):
            return None
        sided = [column for column in labelled if has_sides(header, column, options)]
        headed = [column for column in labelled if names_items(header.labels[column])]
        # A code may also turn up among the amounts.
        sided = [
            c for c in sided if c not in columns.ranks["amount"] and not readings(header.labels[c])
        ]
        both = [column for column in sided if column in headed and options.has_items]
        item = next(iter(both or sided or headed), None)
    if item is None:
        return None
    if (amount := columns.best("amount")) is not None:
        return item, {None: {"amount": amount}}
    dated = [(label, column) for column, label in enumerate(header.labels) if readings(label)]
    if options.amount_column is None and dated and columns.ranks["bank"]:
        if len(dict(dated)) < len(dated):
            raise header.miss("two columns have the same period.")
        return item, {label: {"amount": column} for label, column in dated}
    known = {item, *(column for ranks in columns.ranks.values() for column in ranks)}
    rest = [c for c in labelled if c not in known and header.is_numeric(c)]
    if options.amount_column is not None or len(rest) != 1 or is_figure(header.labels[rest[0]]):
        return None
    sure = columns.ranks["bank"] or options.has_items
    return (item, {None: {"amount": rest[0]}}) if sure else None
