"""`bankcost inspect`: show what the reader makes of a file, and solve nothing."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from decimal import Decimal
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Annotated

import typer

from bankcost_jax.cli.inspect_out import check_target, write_clean
from bankcost_jax.cli.printing import show, show_table
from bankcost_jax.cli.read_options import with_read_options
from bankcost_jax.model.errors import InputError, counted
from bankcost_jax.model.totals import Totals
from bankcost_jax.model.units import EXACT, exact_sum
from bankcost_jax.reading import (
    Edges,
    EdgeTable,
    NetworkError,
    ReadOptions,
    TotalsTable,
    read_edges,
    read_totals,
)
from bankcost_jax.reading.cells.source import load, open_sheets
from bankcost_jax.reading.layout.header import Origin
from bankcost_jax.reading.layout.search import NoTable
from bankcost_jax.reading.limits import INSPECT
from bankcost_jax.reading.options import FOR_NETWORKS
from bankcost_jax.reading.text.vocabulary import SIDES

_LARGEST = 10
_PREVIEW_SHEETS, _PREVIEW_ROWS, _PREVIEW_COLUMNS = 5, 6, 12


@with_read_options
def inspect(
    file: Annotated[str, typer.Argument(help="Bank totals or a network, or - for standard input.")],
    *,
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="New CSV file for the clean table, which needs no option."
        ),
    ] = None,
    limit_column: Annotated[
        str | None, typer.Option(metavar="COLUMN", help="Column of each lender's limit.")
    ] = None,
    negatives: Annotated[
        str, typer.Option(metavar="error|zero", help="What a network's negative amounts are.")
    ] = "error",
    read: ReadOptions,
) -> None:
    """Show how a file of totals or a network is read, and solve nothing."""
    if out is not None:
        check_target(out)
    with _rereadable(file) as source:
        try:
            table = _read(source, replace(read, limit_column=limit_column), negatives)
        except InputError as error:
            _preview(source, read)
            raise InputError(str(error).removesuffix(f" {INSPECT}")) from None
    _describe(table)
    if out is not None:
        show(f"\n{write_clean(table, out)}")


@contextmanager
def _rereadable(file: str) -> Iterator[str]:
    """The file is tried as totals and then as a network, and a pipe can be read only once."""
    if file != "-" and not Path(file).is_fifo():
        yield file
        return
    with TemporaryDirectory() as folder:
        name, data = load(file)
        (copy := Path(folder) / name).write_bytes(data)
        yield str(copy)


def _read(source: str, options: ReadOptions, negatives: str) -> TotalsTable | EdgeTable:
    def network() -> EdgeTable:
        return read_edges(source, options, zeros=True, ranges=True, negatives=negatives)

    if any(getattr(options, field) for field in FOR_NETWORKS):
        return network()
    try:
        return read_totals(source, options)
    except NetworkError:
        return network()
    except InputError as error:
        headless = isinstance(error, NoTable)
        if not (headless or options.has_items or options.amount_column):  # a list takes these too
            raise
        try:
            return network()
        except InputError as other:
            nearer = headless and (not isinstance(other, NoTable) or other.certain)
            raise (other if nearer else error) from None


def _preview(source: str, options: ReadOptions) -> None:
    """The first cells of a file that is refused, with the numbers by which options name them."""
    with suppress(InputError):
        sheets = open_sheets(source, options)
        if sheets[0].tab is None:
            sheets = [max(sheets[:4], key=lambda one: sum(len(row) for _, row in one.head[:20]))]
        for sheet in (sheet for sheet in sheets[:_PREVIEW_SHEETS] if sheet.head):
            head = sheet.head[:_PREVIEW_ROWS]
            width = min(max(len(row) for _, row in head), _PREVIEW_COLUMNS)
            rows = [["column", *map(str, range(1, width + 1))]]
            for line, row in head:
                cells = [" ".join(cell.split())[:24] for cell in row] + [""] * width
                rows.append([f"{sheet.unit} {line}", *cells[:width]])
            show(f"{sheet.place} begins:")
            show_table(rows, left=width + 1)


def _describe(table: TotalsTable | EdgeTable) -> None:
    parts: Sequence[Totals | Edges] = table.periods
    last, figures = parts[-1], [_figures(period) for period in parts]
    kind = "totals" if isinstance(last, Totals) else "a network"
    banks = counted(len({name for period in parts for name in period.names}), "bank")
    periods = "" if last.period is None else f" in {counted(len(parts), 'period')}"
    show(f"{table.name}: {kind} of {banks}{periods}")
    sums = {role: _sum([a for own in figures for a in own.get(role, ())]) for role in figures[-1]}
    for origin in table.origins:
        show(f"\nColumns ({origin.place})")
        rows = [[role, title, sums.get(role, "")] for role, title in origin.columns.items()]
        show_table([["role", "taken from", "sum"], *rows], left=2)
    if last.period is not None:
        show("\nPeriods")
        rows = [
            [period.period or "", f"{len(period.names):,}", *(_sum(own.get(r, ())) for r in sums)]
            for period, own in zip(parts, figures, strict=True)
        ]
        show_table([["period", "banks", *sums], *rows])
    show("\nLargest banks" + ("" if last.period is None else f" in {last.period}"))
    show_table(_largest(last.names, figures[-1] if isinstance(last, Totals) else _positions(last)))
    _show_left_out(table.origins)
    # The notes on skipped rows would repeat the table above.
    listed = {row.reason.kind for origin in table.origins for row in origin.left_out}
    show("\nNotes")
    for note in (*table.notes, *(one for period in parts for one in period.adjustments)):
        if note.kind not in listed:
            show(f"  {str(note).removesuffix(f' {INSPECT}')}")


def _show_left_out(origins: Sequence[Origin]) -> None:
    rows = []
    for origin in origins:
        tab = f"{origin.tab}, " if origins[1:] else ""
        for place, label, reason, period in origin.left_out:
            when = "" if period is None else f", {period}"
            rows.append([tab + place + when, label[:60], f"{reason.noun}: {reason.evidence}"])
    show("\nLeft out" if rows else "\nNo row was left out.")
    if rows:
        show_table(rows, left=3)


def _figures(period: Totals | Edges) -> dict[str, Sequence[Decimal | None]]:
    if isinstance(period, Edges):
        return {"amount": period.amount}
    figures = {"assets": period.assets, "liabilities": period.liabilities}
    extras = {"equity": period.equity, "limit": period.limits}
    return {**figures, **{role: column for role, column in extras.items() if column is not None}}


def _positions(edges: Edges) -> dict[str, Sequence[Decimal | None]]:
    """What each bank has lent and borrowed, which shows the direction in which it was read."""
    sides = [[Decimal(0)] * len(edges.names) for _ in SIDES]
    for side, ends in zip(sides, (edges.lender, edges.borrower), strict=True):
        for bank, amount in zip(ends.tolist(), edges.amount, strict=True):
            side[bank] = EXACT.add(side[bank], amount)
    return {"has lent": sides[0], "has borrowed": sides[1]}


def _largest(names: Sequence[str], figures: dict[str, Sequence[Decimal | None]]) -> list[list[str]]:
    rows = list(zip(*figures.values(), strict=True))
    order = sorted(range(len(names)), key=lambda bank: -sum(a or 0 for a in rows[bank][:2]))
    shown = ([names[bank], *(_sum([a]) for a in rows[bank])] for bank in order[:_LARGEST])
    return [["bank", *figures], *shown]


def _sum(amounts: Sequence[Decimal | None]) -> str:
    """With the decimals of the file, but for zeros after the second."""
    stated = [amount for amount in amounts if amount is not None]
    return re.sub(r"(\.\d\d\d*?)0+$", r"\1", f"{exact_sum(stated):,f}") if stated else ""
