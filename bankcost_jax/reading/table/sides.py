"""Join the assets of one sheet to the liabilities of another, by bank and period."""

from bankcost_jax.model.errors import InputError, some_of
from bankcost_jax.model.totals import Adjustment
from bankcost_jax.reading.cells.sheet import quoted
from bankcost_jax.reading.layout.header import Layout
from bankcost_jax.reading.table.panel import Slice
from bankcost_jax.reading.text.names import match_names
from bankcost_jax.reading.text.units import first_clash, is_unit


def join_sheet(
    first: Layout, main: list[Slice], layout: Layout, table: list[Slice], exact: bool
) -> None:
    """Add the amounts of `table` to `main`. A bank that one lacks has a blank there."""
    tabs = " and ".join(quoted(one.sheet.tab or "") for one in (first, layout))
    sheets = f"{first.sheet.file}: sheets {tabs}"
    if clash := first_clash([*_units(first), *_units(layout)]):
        raise InputError(f"{sheets}: {clash}")
    joined = {part.period.time: part for part in main}
    if odd := set(joined) ^ {part.period.time for part in table}:
        shown = some_of(sorted(time or "no period" for time in odd))
        raise InputError(f"{sheets} have different periods: only one has {shown}.")
    for part in table:
        _join(joined[part.period.time], part, sheets, exact)


def _units(layout: Layout) -> list[str]:
    """What a sheet says of its units: in its name, titles, headers, or a row or column of them."""
    header = layout.header
    texts = [*header.titles(), *(header.labels[column] for column in layout.amount_columns)]
    texts += [text for row in header.below[:1] for text in row if is_unit(text) and text != "1"]
    texts += [text for column in layout.units for text in header.values(column)[:1]]
    return [text for text in texts if not text.isdigit()]


def _join(main: Slice, part: Slice, sheets: str, exact: bool) -> None:
    banks, names = list(main.keys["bank"]), part.keys["bank"]
    known = {bank: place for place, bank in enumerate(banks)}
    places = [known.get(name) for name in names] if exact else match_names(names, banks)
    if 2 * places.count(None) > len(names) and 2 * (len(names) - places.count(None)) < len(banks):
        raise InputError(
            f"{sheets} name different banks, such as {quoted(names[places.index(None)])}. Name a "
            "column that both have with --bank-column."
        )
    period = main.period.label
    pairs = [(name, banks[p]) for name, p in zip(names, places, strict=True) if p is not None]
    if other := [f"{quoted(name)} as {quoted(bank)}" for name, bank in pairs if name != bank]:
        message = f"Took {some_of(other, 3)}. To keep them apart, use --names exact."
        main.notes.append(Adjustment("names", message, period))
    new = [row for row, place in enumerate(places) if place is None]
    if new and "liabilities" not in part.amounts:  # equity alone does not make a bank
        new = []
    rows = {place: row for row, place in enumerate(places) if place is not None}
    if new and len(rows) < len(banks) and not exact:
        lacking = next(bank for place, bank in enumerate(banks) if place not in rows)
        raise InputError(
            f"{sheets} each have a bank that the other lacks: {quoted(lacking)} and "
            f"{quoted(names[new[0]])}. Spell them alike if they are one, or use --names exact."
        )
    rows.update({len(banks) + n: row for n, row in enumerate(new)})
    main.keys = {
        role: [*texts, *(part.keys[role][row] if role in part.keys else "" for row in new)]
        for role, texts in main.keys.items()
    }
    main.lines = [*main.lines, *(part.lines[row] for row in new)]
    main.amounts = {role: column + [None] * len(new) for role, column in main.amounts.items()}
    for role, column in part.amounts.items():
        taken = [column[rows[n]] if n in rows else None for n in range(len(main.lines))]
        main.amounts.setdefault(role, taken)
    main.notes += part.notes
