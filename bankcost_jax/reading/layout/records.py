"""The layout of a table whose columns the caller names, such as scenarios or prices of pairs."""

from dataclasses import dataclass
from functools import partial

from bankcost_jax.model.errors import some_of
from bankcost_jax.reading.cells.sheet import Sheet, quoted
from bankcost_jax.reading.layout.completion import columns_note
from bankcost_jax.reading.layout.header import Header, Layout
from bankcost_jax.reading.layout.search import find_header, find_table
from bankcost_jax.reading.options import NO_COLUMN, ReadOptions
from bankcost_jax.reading.text.number_forms import is_figure
from bankcost_jax.reading.text.period_forms import readings
from bankcost_jax.reading.text.vocabulary import plain_name, role_of


@dataclass(frozen=True)
class RecordForm:
    """The columns of text and of figures that a table has."""

    keys: tuple[str, ...]
    figures: tuple[str, ...]
    optional: tuple[str, ...] = ()
    blank_keys: tuple[str, ...] = ()
    needs_figure: bool = True
    shares: tuple[str, ...] = ()
    """Figures that may be written as percentages."""
    wide: bool = False
    """Without any of `figures`, every other column is one. Unheaded names are the key `row`."""
    exact: bool = False
    """Give the figures as decimals too, which rules out reading in bulk."""
    unique: bool = True
    """Refuse two rows of one period with the same keys."""


def find_records(sheets: list[Sheet], form: RecordForm, options: ReadOptions) -> Layout:
    arrange = partial(_arrange, form=form, options=options)
    return find_table(sheets, partial(find_header, arrange=arrange), "margins")


def _arrange(header: Header, form: RecordForm, options: ReadOptions) -> Layout:
    names = (*form.keys, "period", *form.figures)
    found = _by_name(header, names, options)
    wide = form.wide and found.keys().isdisjoint(form.figures)
    if not wide:  # where banks head the columns, one of them may be called "Bank"
        found |= _by_meaning(header, [n for n in names if n not in found], set(found.values()))
    if options.period_column == NO_COLUMN:
        found.pop("period", None)
    keys = {name: found[name] for name in (*form.keys, "period") if name in found}
    figures = {name: found[name] for name in form.figures if name in found}
    if wide:
        keys, figures = _wide(header, keys)
    needed = [n for n in (*form.keys, *(() if wide else form.figures)) if n not in form.optional]
    lacking = [name for name in needed if name not in found]
    if lacking or (form.needs_figure and not figures) or not (wide or keys.keys() - {"period"}):
        wanted = lacking[0] if lacking else " or ".join(form.keys if figures else form.figures)
        cause = f"there is no column named {wanted} among {some_of(header.all_titles(), 12)}."
        raise header.miss(cause, 1 + len(found))
    layout = Layout(header, keys, {None: figures}, shares=form.shares, inferred=wide)
    if not wide:
        layout.notes.append(columns_note(layout, advice=False))
    return layout


def _by_name(header: Header, names: tuple[str, ...], options: ReadOptions) -> dict[str, int]:
    """The columns that an option names, or else that have the name itself, perhaps with a unit."""
    labels, found = list(map(plain_name, header.labels)), {}
    for name in names:
        for wanted in map(plain_name, (options.column(name) or name, name)):
            fitting = [column for column, label in enumerate(labels) if label == wanted]
            if fitting:
                found[name] = _only(header, name, fitting)
                break
    return found


def _by_meaning(header: Header, names: list[str], taken: set[int]) -> dict[str, int]:
    """Such as `Gläubiger` for the lender. Of two such columns for a figure, neither is taken."""
    found = {}
    for name in names:
        ranks = {c: role_of(label) for c, label in enumerate(header.labels) if c not in taken}
        fitting = {c: rank for c, (role, rank) in ranks.items() if role == name}
        if name == "period":
            fitting = {c: r for c, r in fitting.items() if all(map(readings, header.values(c)))}
        if name not in ("equity", "amount"):
            fitting = {c: rank for c, rank in fitting.items() if rank == max(fitting.values())}
        if fitting:
            found[name] = _only(header, name, list(fitting))
    return found


def _only(header: Header, name: str, columns: list[int]) -> int:
    if len(columns) > 1:
        raise header.miss(f"{header.tie(name, columns)} Give that name to one of them alone.")
    return columns[0]


def _wide(header: Header, keys: dict[str, int]) -> tuple[dict[str, int], dict[str, int]]:
    free = [c for c in range(len(header.labels)) if c not in keys.values()]
    if not keys.keys() - {"period"}:
        first = next((c for c in free[:2] if header.is_text(c)), None)
        first = free[0] if first is None and free and not header.labels[free[0]] else first
        named = [label for label in header.labels if label and not is_figure(label)]
        lone = sum(map(bool, header.labels)) < 2 and not header.sheet.from_frame
        if lone or (first is None and len(named) < len(header.labels)):
            return keys, {}
        keys = keys if first is None else {"row": first, **keys}
    figures: dict[str, int] = {}
    for column in free:
        name = header.sheet.name_of(header.labels[column])
        if name and column not in keys.values() and figures.setdefault(name, column) != column:
            raise header.miss(f"two columns are named {quoted(name)}.")
    return keys, figures
