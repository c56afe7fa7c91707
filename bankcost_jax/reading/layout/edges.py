"""The layouts of a network: an edge list, or a matrix with lenders in rows."""

from bankcost_jax.model.totals import Adjustment
from bankcost_jax.reading.cells.sheet import quoted
from bankcost_jax.reading.layout.columns import Columns
from bankcost_jax.reading.layout.header import CERTAIN, Blocks, Header, Layout
from bankcost_jax.reading.options import ReadOptions
from bankcost_jax.reading.text.period_forms import readings
from bankcost_jax.reading.text.vocabulary import role_of, words_of

NETWORK_KEYS = ("alpha", "gamma_a", "gamma_l", "sample")
"""Columns that tell the networks of one run apart."""


def arrange_edges(header: Header, options: ReadOptions) -> Layout:
    columns = Columns(header, options, ("lender", "borrower", "amount", "period"))
    listed = columns.ranks["lender"] and columns.ranks["borrower"]
    if not (listed or options.borrower_column or options.amount_column) and (
        matrix := _matrix(columns)
    ):
        return matrix
    keys = {}
    for role in ("lender", "borrower"):
        if (column := columns.best(role)) is None:
            raise columns.missing(role)
        keys[role] = column
    blocks = _amounts(columns, set(keys.values()))
    columns.check_is_header([block["amount"] for block in blocks.values()])
    if None in blocks:
        keys.update(columns.period_keys())
    columns.check_distinct(keys, blocks)
    note = columns.note(keys, blocks)
    keys.update({key: header.labels.index(key) for key in NETWORK_KEYS if key in header.labels})
    return Layout(header, keys, blocks, notes=[note])


def _amounts(columns: Columns, taken: set[int]) -> Blocks:
    header = columns.header
    if not columns.ranks["amount"] and columns.options.amount_column is None:
        dated = [column for column, label in enumerate(header.labels) if readings(label)]
        columns.ranks["amount"] = dict.fromkeys(set(dated) - taken, 1)
        columns.periods.update({column: header.labels[column] for column in dated})
    return columns.blocks(["amount"])


def _matrix(columns: Columns) -> Layout | None:
    """A header of borrowers, known by its corner cell or by naming the banks that start rows."""
    header, sheet = columns.header, columns.header.sheet
    if header.rows > 1:
        return None
    labels = [sheet.name_of(label) for label in header.labels]
    dated = columns.period_keys() if columns.ranks["period"] else {}
    named = list(columns.ranks["lender"]) if columns.options.lender_column else None
    for corner in named or range(min(len(labels), 4)):
        across = [
            c for c in range(corner + 1, len(labels)) if labels[c] and c not in dated.values()
        ]
        borrowers = {labels[column] for column in across}
        lenders = {sheet.name_of(value) for value in header.values(corner)}
        if corner in dated.values() or not lenders or not across:
            continue
        shared = len(lenders & borrowers)
        roles = [role_of(word) for word in words_of(labels[corner])]
        ends = [role for role, _ in roles if role in ("lender", "borrower")]
        all_numbers = all(header.is_numeric(c) or not header.values(c) for c in across[:20])
        headed = bool(named or ends) and all_numbers and not any(role_of(b)[0] for b in borrowers)
        if not (headed or (len(across) > 1 and 2 * shared > min(len(lenders), len(borrowers)))):
            continue
        if ends[:1] == ["borrower"] and not named:
            raise columns.miss(
                f"{header.title(corner)} suggests that borrowers are in the rows. Transpose the "
                "matrix, or confirm that the rows are lenders with --lender-column.",
                CERTAIN,
            )
        block: dict[str, int] = {}
        for column in across:
            if block.setdefault(labels[column], column) != column:
                raise columns.miss(f"borrower {quoted(labels[column])} has two columns.", CERTAIN)
        for column in range(corner + 1, len(labels)):
            if not labels[column] and header.values(column) and column < across[-1]:
                raise columns.miss(f"column {column + 1} has amounts but no borrower.", CERTAIN)
        note = Adjustment("columns", "Read a matrix with lenders in rows and borrowers in columns.")
        return Layout(header, {"lender": corner, **dated}, {None: block}, True, [note])
    return None
