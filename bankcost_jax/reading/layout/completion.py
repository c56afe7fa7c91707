"""Complete a layout with the columns that go with its keys and amounts, and say what it takes."""

from collections.abc import Iterator

from bankcost_jax.model.errors import counted, some_of
from bankcost_jax.model.totals import Adjustment
from bankcost_jax.reading.cells.sheet import quoted
from bankcost_jax.reading.layout.columns import Columns
from bankcost_jax.reading.layout.header import CERTAIN, Blocks, Header, Layout
from bankcost_jax.reading.layout.rivals import also
from bankcost_jax.reading.limits import INSPECT
from bankcost_jax.reading.options import NO_COLUMN
from bankcost_jax.reading.text.names import is_counter
from bankcost_jax.reading.text.period_forms import readings
from bankcost_jax.reading.text.units import Unit, is_unit, unit_of
from bankcost_jax.reading.text.vocabulary import (
    SIDES,
    is_code,
    may_be_code,
    names_currencies,
    names_scales,
    role_of,
)


def complete(columns: Columns, keys: dict[str, int], blocks: Blocks) -> Layout:
    layout = Layout(columns.header, keys, blocks, parts=_parts(columns, blocks))
    _check_distinct(columns, layout)
    taken = {*keys.values(), *layout.amount_columns}
    if "bank" in keys and (wanted := columns.options.column("group")) not in (None, NO_COLUMN):
        if not (found := columns.named["group"][wanted]):
            raise columns.missing("group", CERTAIN)
        layout.group = found[0]
        taken.add(layout.group)
    layout.units = _units(columns, layout, taken)
    layout.codes = _codes(columns.header, keys, taken)
    layout.notes.append(columns_note(layout))
    layout.warnings += [*dict.fromkeys(columns.warnings), *_rivals(columns, layout)]
    return layout


def _parts(columns: Columns, blocks: Blocks) -> dict[int, list[int]]:
    """The further columns that the user named for a role, each in the period of the first."""

    def time(column: int) -> object:
        return tuple(readings(columns.periods.get(column, "")).values()) if len(blocks) > 1 else ()

    parts: dict[int, list[int]] = {}
    for period, block in blocks.items():
        for role, first in block.items():
            for wanted, found in list(columns.named.get(role, {}).items())[1:]:
                if not found:
                    raise columns.missing(role, CERTAIN)
                fitting = [column for column in found if time(column) == time(first)]
                if len(fitting) != 1:
                    within = "" if period is None else f" for {period}"
                    cause = f"there are {len(fitting)} columns named {wanted!r}{within}, not one."
                    raise columns.header.miss(cause)
                parts.setdefault(first, []).extend(fitting)
    return parts


def _check_distinct(columns: Columns, layout: Layout) -> None:
    firsts = [pair for block in layout.blocks.values() for pair in block.items()]
    amounts = [(role, column) for role, first in firsts for column in layout.with_parts(first)]
    roles: dict[int, str] = {}
    own = [{column for role, column in amounts if role == side} for side in SIDES]
    for role, column in (*layout.keys.items(), *amounts):
        both = {role, roles.get(column)} == set(SIDES) and own[0] == own[1]
        if column in roles and not both and (role != "limit" or column in layout.keys.values()):
            uses = f"both the {roles[column]} and the {role} column"
            uses = f"added to the {role} twice" if roles[column] == role else uses
            raise columns.header.miss(f"{columns.header.title(column)} cannot be {uses}.")
        roles[column] = role


def _units(columns: Columns, layout: Layout, taken: set[int]) -> list[int]:
    """Columns of currencies or scales, known by their header or, in any language, their cells."""
    header, wanted = columns.header, columns.options.column("unit")
    if wanted is not None:
        if not columns.named["unit"][wanted] and wanted != NO_COLUMN:
            raise columns.missing("unit", CERTAIN)
        return columns.named["unit"][wanted]
    stated = [unit_of(header.labels[column]) for column in layout.amount_columns]
    free = [(column, label) for column, label in enumerate(header.labels) if column not in taken]
    return [column for column, label in free if _gives_units(label, header.values(column), stated)]


def _gives_units(label: str, values: list[str], stated: list[Unit]) -> bool:
    """`stated` are the units that the headers of the amounts give."""
    if not values:
        return False
    units = [unit_of(value) for value in values if not value[0].isdigit() and is_unit(value)]
    # Beside "Assets (USD)", a column of currencies tells only what each bank reports in.
    converted = all(unit.currency for unit in stated)
    scaled = all(unit.scale for unit in stated) or not any(unit.scale for unit in units)
    if converted and scaled and (names_currencies(label) or any(u.currency for u in units)):
        return False
    if names_scales(label):  # which may also be a business unit
        powers = [v for v in values if is_unit(v) or v in ("0", "3", "6", "9", "100")]
        return 2 * len(powers) >= len(values)
    letters = all(len(value) == 1 and value.isalpha() for value in values)
    return names_currencies(label) or (len(units) == len(values) and not letters)


def _codes(header: Header, keys: dict[str, int], taken: set[int]) -> dict[str, int]:
    codes = {}
    free = {column: label for column, label in enumerate(header.labels) if column not in taken}
    for role in {"bank", "lender", "borrower"} & set(keys):
        ranks = {c: role_of(t)[1] for c, t in free.items() if role_of(t)[0] == role and is_code(t)}
        if role == "bank" and not ranks:
            coded = {c: header.values(c) for c, label in free.items() if may_be_code(label)}
            size = len(set(header.values(keys[role])))
            ranks = {
                c: 0 for c, own in coded.items() if len(set(own)) > size and not is_counter(own)
            }
        if ranks and not is_code(header.labels[keys[role]]):
            codes[role] = max(ranks, key=ranks.__getitem__)
    return codes


def _rivals(columns: Columns, layout: Layout) -> Iterator[Adjustment]:
    """Other columns of amounts, or of names or periods that would group the rows otherwise."""
    header, block = columns.header, next(iter(layout.blocks.values()))
    for role, chosen in (layout.keys | {r: c for r, c in block.items() if r == "amount"}).items():
        size = len(set(header.values(chosen)))
        others = [
            header.labels[column]
            for column in columns.ranks.get(role, ())
            if column not in layout.used and header.values(column)
            if role == "amount" or len(set(header.values(column))) > size
        ]
        if others and not columns.options.column(role):
            yield also(header.labels[chosen], role, others, f"--{role}-column")


def columns_note(layout: Layout, advice: bool = True) -> Adjustment:
    """Say which columns were used."""
    labels, count = layout.header.labels, len(layout.blocks) - 1
    used = [f"{role} from {title}" for role, title in layout.origin().columns.items()]
    more = f", and likewise for {counted(count, 'more period')}" if count else ""
    taken = {*layout.keys.values(), *layout.amount_columns, layout.group}
    unused = [quoted(text) for column, text in enumerate(labels) if text and column not in taken]
    rest = f" Left out {some_of(unused)}." if unused else ""
    rest += f" {INSPECT}" if unused and advice else ""
    message = f"Took {some_of(used, 8)}{more}.{rest}"
    return Adjustment("columns", message.replace(", part from", ", period from"))
