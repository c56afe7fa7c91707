"""Write what `bankcost inspect` read as a table that reads back with no option and no guess."""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from pathlib import Path
from tempfile import TemporaryDirectory

from bankcost_jax.model.errors import InputError, counted
from bankcost_jax.model.totals import Totals
from bankcost_jax.model.units import EXACT
from bankcost_jax.reading import Edges, EdgeTable, ReadOptions, TotalsTable, read_edges, read_totals
from bankcost_jax.reading.cells.source import VERBATIM
from bankcost_jax.reading.text.period_forms import readings
from bankcost_jax.store.atomic import explained
from bankcost_jax.store.text_safety import csv_field

_Row = dict[str, str | Decimal | None]
_NO_GUESS = ("columns", "blank", "periods")
_BY_OPTION = ("limit", "group")


def check_target(path: Path) -> None:
    if path.suffix.lower() in (".xlsx", ".xls", ".ods", ".parquet", ".dta", ".graphml"):
        raise InputError(f"--out writes a CSV file, so it cannot be named {path.name}.")
    if path.exists():
        raise InputError(f"{path} exists already. Choose another name, or remove it.")


def write_clean(table: TotalsTable | EdgeTable, path: Path) -> str:
    """Write the table, and say what was written.

    A plain table is read back. If the reader would guess at it, as it would at a bank named Total,
    it gets a last column that asks for it to be read as it stands.
    """
    periods: Sequence[Totals | Edges] = table.periods
    rows = [
        ({} if time is None else {"period": _period(period.period or "", time)}) | row
        for period, time in zip(periods, table.times, strict=True)
        for row in (_banks(period) if isinstance(period, Totals) else _links(period))
    ]
    columns = list(dict.fromkeys(column for row in rows for column in row))
    lines = [",".join(columns), *(",".join(_field(row.get(c)) for c in columns) for row in rows)]
    named = [column for column in _BY_OPTION if column in columns]
    if not _reads_back(lines, table, named):
        lines = [f"{lines[0]},{VERBATIM}", *(f"{line},yes" for line in lines[1:])]
    with explained(path.parent):
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            path.write_text("\n".join(lines) + "\n", encoding="utf-8", newline="")
        except OSError:
            path.unlink(missing_ok=True)  # half a table would still read as a market
            raise
    flags = "".join(f" To use its {column}s, give --{column}-column {column}." for column in named)
    return f"Wrote {counted(len(rows), 'row')} to {path}.{flags}"


def _period(label: str, time: str) -> str:
    """A date such as 01/02/2024 needs an option, and its standard spelling does not."""
    return label if "" in readings(label) else time


def _banks(totals: Totals) -> Iterator[_Row]:
    columns = {
        "bank": totals.names,
        "assets": totals.assets,
        "liabilities": totals.liabilities,
        "equity": totals.equity,
        "limit": totals.limits,
        "group": totals.groups,
    }
    given = {name: column for name, column in columns.items() if column is not None}
    return (dict(zip(given, row, strict=True)) for row in zip(*given.values(), strict=True))


def _links(edges: Edges) -> Iterator[_Row]:
    """Zeros and blanks stay, since `--known` tells them apart. A bank with no row gets a zero."""
    pairs = zip(edges.lender.tolist(), edges.borrower.tolist(), strict=True)
    rows: dict[tuple[int, int], _Row] = {
        pair: {"amount": amount}
        for pair, amount in zip(pairs, edges.amount, strict=True)
        if amount or pair[0] != pair[1]
    }
    for one in edges.ranges:
        rows.setdefault(one[:2], {"amount": None}).update(low=one.low, high=one.high)
    for pair in edges.blank:
        rows.setdefault(pair, {"amount": None})
    idle = set(range(len(edges.names))).difference(*rows)
    rows |= {(bank, bank): {"amount": Decimal(0)} for bank in sorted(idle)}
    for (lender, borrower), figures in rows.items():
        yield {"lender": edges.names[lender], "borrower": edges.names[borrower], **figures}


def _field(value: str | Decimal | None) -> str:
    if not isinstance(value, Decimal):
        return csv_field(value or "")
    text = "inf" if value.is_infinite() else f"{EXACT.normalize(value):f}"
    # Three decimals could be taken for a group of thousands.
    return f"{text}0" if len(text.partition(".")[2]) == 3 else text


def _reads_back(lines: list[str], table: TotalsTable | EdgeTable, named: list[str]) -> bool:
    options = ReadOptions(**{f"{column}_column": column for column in named})
    with TemporaryDirectory() as folder:
        (path := Path(folder) / "clean.csv").write_text("\n".join(lines), "utf-8", newline="")
        try:
            if isinstance(table, TotalsTable):
                again: TotalsTable | EdgeTable = read_totals(path, options)
            else:
                again = read_edges(path, zeros=True, ranges=True)
        except InputError:
            return False
    notes = [*again.notes, *(one for period in again.periods for one in period.adjustments)]
    return all(note.kind in _NO_GUESS for note in notes)
