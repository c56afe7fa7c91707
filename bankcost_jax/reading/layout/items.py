"""The layout of a long table of accounts, in which each row is one item of one bank."""

from bankcost_jax.model.errors import counted, some_of
from bankcost_jax.model.totals import Adjustment
from bankcost_jax.reading.cells.sheet import quoted
from bankcost_jax.reading.layout.columns import NAMED, Columns
from bankcost_jax.reading.layout.header import CERTAIN, EXTRAS, Blocks, Header, Layout
from bankcost_jax.reading.options import ReadOptions
from bankcost_jax.reading.text.headings import PLAIN
from bankcost_jax.reading.text.names import whole_code
from bankcost_jax.reading.text.number_forms import is_figure
from bankcost_jax.reading.text.period_forms import readings
from bankcost_jax.reading.text.vocabulary import SIDES, grade, names_items, role_of
from bankcost_jax.reading.text.words import words_of


def item_key(item: str) -> str:
    """An item as options name it: `1210.0` is `1210`, and case and punctuation do not count."""
    return " ".join(words_of(whole_code(item))) or item


def item_role(item: str, options: ReadOptions) -> tuple[str, int]:
    """The role of a row that an item such as `Interbank assets` names, and its rank."""
    for role in (*SIDES, *EXTRAS):
        if item_key(item) in map(item_key, options.items(role)):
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
        if not (
            columns.ranks["bank"] or options.has_items or any(map(names_items, header.labels[:20]))
        ):
            return None
        sided = [column for column in labelled if has_sides(header, column, options)]
        headed = [column for column in labelled if names_items(header.labels[column])]
        # A code may also turn up among the amounts.
        sided = [
            c for c in sided if c not in columns.ranks["amount"] and not readings(header.labels[c])
        ]
        item = next(
            iter([c for c in sided if c in headed and options.has_items] or sided or headed), None
        )
    if item is None:
        return None
    if (amount := columns.best("amount")) is not None:
        return item, {None: {"amount": amount}}
    dated = [(label, column) for column, label in enumerate(header.labels) if readings(label)]
    if options.amount_column is None and dated and columns.ranks["bank"]:
        if len(dict(dated)) < len(dated):
            raise columns.miss("two columns have the same period.", CERTAIN)
        return item, {label: {"amount": column} for label, column in dated}
    known = {item, *(column for ranks in columns.ranks.values() for column in ranks)}
    rest = [c for c in labelled if c not in known and header.is_numeric(c)]
    if options.amount_column is not None or len(rest) != 1 or is_figure(header.labels[rest[0]]):
        return None
    sure = columns.ranks["bank"] or options.has_items
    return (item, {None: {"amount": rest[0]}}) if sure else None


def choose_items(layout: Layout, items: list[str], options: ReadOptions) -> Adjustment:
    """Complete the layout with its `items` and `ranks`, once all the items are known."""
    sheet, ranked = layout.sheet, {item: item_role(item, options) for item in items}
    present, roles, used = set(map(item_key, items)), layout.items, []
    for role in (*SIDES, *EXTRAS):
        option = f"--{role}-{'column' if role == 'limit' else 'item'}"
        for wanted in options.items(role):
            if item_key(wanted) not in present and wanted != "none":
                shown = some_of([quoted(item) for item in items], 12)
                raise sheet.error(0, f"{option} names {wanted!r}, but the items are {shown}.")
            if any(item_key(wanted) == item_key(item) for item in roles):
                raise sheet.error(0, f"item {wanted!r} is named for two roles.")
        ranks = {item: rank for item, (found, rank) in ranked.items() if found == role}
        top = max(ranks.values(), default=0)
        best = [item for item, rank in ranks.items() if rank == top]
        doubtful = role in SIDES and (not best or (grade(top) < PLAIN and len(items) > 3))
        if doubtful or (top != NAMED and len(set(map(item_key, best))) > 1):
            shown = some_of([quoted(item) for item in (items if doubtful else best)], 12)
            raise sheet.error(
                0,
                f"which of {shown} is the {role}? Name it with {option}, and repeat that to add "
                "several items up.",
            )
        if role in SIDES:
            layout.ranks[role] = grade(top)
        if best:
            roles.update(dict.fromkeys(best, role))
            used.append(f"{role} from the rows of {' + '.join(map(quoted, best))}")
    others = len(items) - len(roles)
    rest = f" Left out {counted(others, 'other item')}." if others else ""
    return Adjustment("items", f"Took {', '.join(used)}.{rest}")
