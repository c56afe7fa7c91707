"""The layout of a labelled matrix."""

from collections.abc import Sequence

from bankcost_jax.model.totals import Adjustment
from bankcost_jax.reading.cells.sheet import quoted
from bankcost_jax.reading.layout.columns import Columns
from bankcost_jax.reading.layout.header import Header, Layout
from bankcost_jax.reading.text.names import count_places, loose_key
from bankcost_jax.reading.text.number_forms import is_figure, is_no_value
from bankcost_jax.reading.text.vocabulary import role_of
from bankcost_jax.reading.text.words import words_of

ENDS = ("lender", "borrower")
CROSSED_OUT = ("x", "X", "×", "\\", "NaN", "nan")
"""What stands on a diagonal, where a bank would lend to itself."""

_CORNER_WITHIN = 4


def is_hollow(rows: Sequence[Sequence[str]], first: int = 0) -> bool:
    """Whether nobody lends to itself, if the amounts start in column `first`."""
    diagonal = [row[first + n] for n, row in enumerate(rows) if first + n < len(row)]
    return all(is_no_value(c) or c in CROSSED_OUT or not c.strip("0.,eE+") for c in diagonal)


def arrange_matrix(columns: Columns) -> Layout | None:
    """A header of banks, known by its corner cell or by naming the banks that start the rows."""
    header = columns.header
    if header.rows > 1:
        return None
    labels = [header.sheet.name_of(label) for label in header.labels]
    dated = columns.period_keys() if columns.ranks["period"] else {}
    named = list(columns.ranks["lender"]) if columns.options.lender_column else None
    best: tuple[int, int, list[int]] | None = None
    for corner in named or range(min(len(labels), _CORNER_WITHIN)):
        if corner in dated.values() or (best and not _holds_labels(header, corner)):
            continue
        strength, across = _fit(header, labels, corner, set(dated.values()), bool(named))
        if strength and (best is None or strength >= best[0]):
            best = strength, corner, across
    if best is None:
        return None
    _, corner, across = best
    rows = _who_is_in_rows(columns, corner, bool(named))
    block: dict[str, int] = {}
    for column in across:
        if block.setdefault(labels[column], column) != column:
            other = "borrower" if rows == "lenders" else "lender"
            raise header.miss(f"{other} {quoted(labels[column])} has two columns.")
    for column in range(corner + 1, across[-1]):
        if not labels[column] and header.values(column):
            raise header.miss(f"column {column + 1} has amounts but no borrower.")
    note = "Read a matrix with borrowers in rows and lenders in columns."
    if rows == "lenders":
        sure = columns.options.rows or _ends(labels[corner])
        doubt = "" if sure else "; if not, use --rows borrowers"
        note = f"Read a matrix with lenders in rows and borrowers in columns{doubt}."
    keys = {"lender": corner, **dated}
    return Layout(header, keys, {None: block}, True, [Adjustment("columns", note)])


def _holds_labels(header: Header, column: int) -> bool:
    return role_of(header.labels[column])[0] in ("bank", *ENDS) or header.is_text(column)


def _ends(label: str) -> list[str]:
    roles = (role_of(word)[0] for word in words_of(label))
    return [role for role in roles if role in ENDS]


def _fit(
    header: Header, labels: list[str], corner: int, dated: set[int], named: bool
) -> tuple[int, list[int]]:
    """How well the rows' names fit the header with this corner, and the columns of amounts."""
    names = [header.sheet.name_of(value) for value in header.values(corner)]
    rows = set(map(loose_key, names))
    across = [c for c in range(corner + 1, len(labels)) if labels[c] and c not in dated]
    outer = {*across[:_CORNER_WITHIN], *across[-20:]}  # a second column of names, or a rating
    others = {c for c in outer if loose_key(labels[c]) not in rows and _holds_labels(header, c)}
    across = [column for column in across if column not in others]
    if not rows or not across or (is_figure(labels[corner]) and _in_data(header)):
        return 0, across
    heads = [labels[column] for column in across]
    shared = len(rows & set(map(loose_key, heads)))
    banks = [head for head in heads if not role_of(head)[0]]
    if len(across) > 1 and 2 * shared > min(len(rows), max(len(banks), 2)):
        return 1 + shared, across
    if not all(header.is_numeric(c) or not header.values(c) for c in across[:20]):
        return 0, across
    places = count_places(heads)
    counted = places > 1 and len(names) >= min(places, len(header.below))
    if counted and (heads[0][0] in "Vv" or is_hollow(header.below[:places], across[0])):
        return 1 + min(places, len(rows)), across
    return int(bool(named or _ends(labels[corner])) and len(banks) == len(heads)), across


def _in_data(header: Header) -> bool:
    """Whether the row above is as full as this one, so that this is a row of amounts."""
    full = sum(map(bool, header.labels)) - 1
    return any(sum(map(bool, row)) >= full for row in header.above()[-1:])


def _who_is_in_rows(columns: Columns, corner: int, named: bool) -> str:
    """Lenders, unless the user says otherwise. A label that suggests otherwise must be answered."""
    header = columns.header
    if columns.options.rows or named:
        return columns.options.rows or "lenders"
    beside = [value for column in range(corner) for value in header.values(column)[:1]]
    over = [cell for row in header.above()[-1:] for cell in row[corner + 1 :] if cell]
    signs = [header.labels[corner]] if _ends(header.labels[corner])[:1] == ["borrower"] else []
    if not _ends(header.labels[corner]):
        signs += [text for text in beside if role_of(text)[0] == "borrower"]
        signs += [text for text in over if role_of(text)[0] == "lender"]
        titles = (header.labels[corner], *header.titles()[:4])
        signs += [text for text in titles if role_of(text)[0] == "liabilities"]
    if signs:
        raise header.miss(
            f"{quoted(signs[0])} suggests that borrowers are in the rows. Transpose the matrix, or "
            "say who is in the rows with --rows borrowers or --rows lenders."
        )
    return "lenders"
