"""`--scenarios`, `--banks` and `--holdings`, each read into tables with a column for each bank."""

import hashlib
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from bankcost_jax.analysis.contagion import Floats, registry
from bankcost_jax.analysis.contagion.base import HOLDINGS
from bankcost_jax.model.errors import InputError, counted
from bankcost_jax.model.totals import Adjustment
from bankcost_jax.reading import (
    Labels,
    ReadOptions,
    RecordForm,
    Records,
    RecordTable,
    match_names,
    read_records,
)

EQUITY = "equity"
ONLY_SCENARIO = "scenario"
"""The name of one that has none."""

_SCENARIOS = RecordForm(("scenario", "bank"), ("loss",), optional=("scenario", "bank"), wide=True)
_HOLDINGS = RecordForm(("bank", "asset"), ("amount",))
_NUMBERING = ("id", "index", "number", "draw", "path", "run", "simulation")
"""Headers of a first column that numbers the scenarios."""
_ROWS_AT_ONCE = 2**18


@dataclass(frozen=True, eq=False)
class ByBank:
    """One period of a file."""

    period: str | None
    rows: Sequence[str]
    """The names of the scenarios, the figures or the assets."""
    banks: Sequence[str]
    values: Floats
    """Rows × banks."""

    @cached_property
    def digest(self) -> str:
        digest = hashlib.sha256(ascii((list(self.rows), list(self.banks))).encode())
        digest.update(np.ascontiguousarray(self.values).data)
        return digest.hexdigest()


@dataclass(frozen=True, eq=False)
class BankFile:
    name: str
    periods: Sequence[ByBank]
    times: Sequence[str | None] = (None,)
    notes: Sequence[Adjustment] = ()

    @property
    def digest(self) -> str:
        own = [(time, one.digest) for time, one in zip(self.times, self.periods, strict=True)]
        return hashlib.sha256(ascii(own).encode()).hexdigest()


def read_banks(source: object, options: ReadOptions) -> BankFile:
    """A blank stays NaN."""
    declared = [one for one in registry.figures().values() if one is not HOLDINGS]
    names = (EQUITY, *(one.name for one in declared))
    shares = tuple(one.name for one in declared if one.share)
    table = read_records(source, RecordForm(("bank",), names, names, shares=shares), options)
    periods = []
    for records in table.periods:
        for name, values in records.figures.items():
            if name != EQUITY:
                _check_range(records, name, values, name in shares)
        given = [name for name in names if name in records.figures]
        values = np.array([records.figures[name] for name in given])
        periods.append(ByBank(records.period, given, _each_row(records.keys["bank"]), values))
    return _file(source, "banks", table, periods)


def read_holdings(source: object, options: ReadOptions) -> BankFile:
    table = read_records(source, _HOLDINGS, options)
    for records in table.periods:
        _check_range(records, "amount", records.figures["amount"], share=False)
    periods = [_spread(records, "asset", "amount") for records in table.periods]
    return _without_blanks(_file(source, "holdings", table, periods))


def read_scenarios(source: object, options: ReadOptions, banks: Sequence[str]) -> BankFile:
    """A long or a wide table. Or amounts by bank name, or an array in the order of `banks`."""
    if isinstance(source, Mapping | pd.Series):
        source = pd.DataFrame(list(source.items()), columns=["bank", "loss"])
    if isinstance(source, np.ndarray | list | tuple) or hasattr(source, "__dlpack__"):
        return BankFile("an array of scenarios", [_of_array(source, banks)])
    table = read_records(source, _SCENARIOS, options)
    periods = [
        _of_wide(records, banks) if table.wide else _spread(records, "scenario", "loss")
        for records in table.periods
    ]
    return _without_blanks(_file(source, "scenarios", table, periods))


def _file(source: object, option: str, table: RecordTable, periods: Sequence[ByBank]) -> BankFile:
    name = table.name if isinstance(source, str | os.PathLike) else f"a table of {option}"
    notes = [replace(note, message=f"--{option}: {note.message}") for note in table.notes]
    return BankFile(name, periods, table.times, notes)


def _each_row(labels: Labels) -> list[str]:
    return [labels.names[place] for place in labels.index]


def _check_range(records: Records, name: str, values: Floats, share: bool) -> None:
    if (wrong := (values < 0) | (share & (values > 1))).any():
        row, banks = int(wrong.argmax()), records.keys["bank"]
        rule = "lie from 0 to 1, such as 0.4 for 40%" if share else "not be negative"
        raise InputError(
            f"{records.where(row)}: the {name} of bank {banks.names[banks.index[row]]!r} is "
            f"{values[row]:g}. It must {rule}."
        )


def _spread(records: Records, key: str, figure: str) -> ByBank:
    """From a long table. What it does not list is 0."""
    if "bank" not in records.keys:
        raise InputError(
            f"{records.where(0)}: the table has a column of {figure}, but none of banks."
        )
    banks, given = records.keys["bank"], records.figures[figure]
    rows = records.keys.get(key) or Labels([ONLY_SCENARIO], np.zeros_like(banks.index))
    values = np.zeros((len(rows.names), len(banks.names)))
    for top in range(0, len(given), _ROWS_AT_ONCE):  # since NumPy would copy whole indexes
        some = slice(top, top + _ROWS_AT_ONCE)
        values[rows.index[some], banks.index[some]] = given[some]
    return ByBank(records.period, rows.names, banks.names, values)


def _of_wide(records: Records, banks: Sequence[str]) -> ByBank:
    """The banks are in its rows or in its columns. If no header says which, their names do."""

    def matched(names: Sequence[str]) -> float:
        return sum(place is not None for place in match_names(names, banks)) / len(names)

    headers, keys = list(records.figures), records.keys
    if len(keys) > 1:
        raise InputError(
            f"{records.where(0)}: the table has scenarios and banks, but no column named loss."
        )
    key = next(iter(keys), None)
    labels = _each_row(keys[key]) if key else [str(row + 1) for row in range(len(records))]
    columns = list(records.figures.values())
    if key is None and headers[0].casefold() in _NUMBERING and not matched(headers[:1]):
        labels, headers = [f"{number:.15g}" for number in columns.pop(0)], headers[1:]
    if key == "bank" or (key == "row" and matched(labels) > matched(headers)):
        return ByBank(records.period, headers, labels, np.stack(columns))
    return ByBank(records.period, labels, headers, np.stack(columns, axis=1))


def _of_array(source: object, banks: Sequence[str]) -> ByBank:
    try:
        values = np.atleast_2d(np.asarray(source, dtype=np.float64))
    except (TypeError, ValueError):
        raise InputError("An array of scenarios must hold numbers, as many in each row.") from None
    if values.shape[1:] != (len(banks),) or not len(values):
        raise InputError(
            f"An array of scenarios needs a row for each scenario and a column for each of the "
            f"{len(banks):,} banks, without EXTERNAL. Its shape is {values.shape}."
        )
    if not np.isfinite(values).all():
        row, column = np.argwhere(~np.isfinite(values))[0]
        raise InputError(
            f"The loss of bank {banks[column]!r} in scenario {row} is {values[row, column]}, not a "
            "finite number."
        )
    return ByBank(None, [str(row) for row in range(len(values))], banks, values)


def _without_blanks(file: BankFile) -> BankFile:
    blanks = 0
    for one in file.periods:
        blank = np.isnan(one.values)
        one.values[blank], blanks = 0, blanks + int(blank.sum())
    note = Adjustment("blank", f"Read {counted(blanks, 'blank amount')} of {file.name} as zero.")
    return replace(file, notes=[*file.notes, note]) if blanks else file
