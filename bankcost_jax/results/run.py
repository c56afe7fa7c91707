"""Open a run folder."""

import csv
import math
import os
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from decimal import Decimal
from functools import cached_property
from itertools import groupby
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from bankcost_jax.model.cell import Cell
from bankcost_jax.model.errors import InputError
from bankcost_jax.model.market import Market
from bankcost_jax.model.network import Network
from bankcost_jax.model.outcome import OK, Found
from bankcost_jax.model.totals import Adjustment
from bankcost_jax.model.units import Unit
from bankcost_jax.results.notebook import run_html
from bankcost_jax.results.result import Result
from bankcost_jax.results.selection import matching, varying
from bankcost_jax.store import layout
from bankcost_jax.store.layout import CELL_KEYS, Layout, read_info
from bankcost_jax.store.text_safety import unescape

_TEXT = ("period", "lender", "borrower", "bank", "status", "stopped", "method", "core", "metric")
_AMOUNTS = ("amount", "assets", "liabilities", "equity")
_COUNTS = ("sample", "banks", "links", "core_size")
_INEXACT_METHODS = ("max-entropy", "fitness")


def load_run(folder: str | os.PathLike[str]) -> "Run":
    """Open the folder that `bankcost solve` or `bankcost grid` wrote."""
    path = Path(folder)
    info = read_info(path)
    if info["state"] == layout.RUNNING:
        raise InputError(
            f"The run in {path} is still going, or was cut off. The command that began it "
            "resumes it."
        )
    return Run(path, info)


class Run:
    """A run folder's tables, each read when it is first used, and its networks as results."""

    def __init__(self, path: Path, info: dict[str, Any]) -> None:
        self.path = path
        self.info = info
        """The content of `run.json`."""
        with self._reading(layout.INFO):
            self._layout = Layout.of(info)

    @property
    def complete(self) -> bool:
        """False after an interruption. The same call on the same folder then resumes."""
        return bool(self.info["state"] == layout.COMPLETE)

    @property
    def ok(self) -> bool:
        """Whether every problem was solved."""
        return self.complete and bool((self.summary["status"] == OK).all())

    @cached_property
    def adjustments(self) -> tuple[Adjustment, ...]:
        """Everything that was done to the input, or assumed about it."""
        return self._remarks("adjustments")

    @cached_property
    def notes(self) -> tuple[Adjustment, ...]:
        """Remarks of the method."""
        return self._remarks("notes")

    @cached_property
    def summary(self) -> pd.DataFrame:
        return self._table(layout.SUMMARY)

    @cached_property
    def edges(self) -> pd.DataFrame:
        """Amounts are integers or `Decimal`, or floats if the method is not exact."""
        return self._table(layout.EDGES)

    @cached_property
    def margins(self) -> pd.DataFrame:
        """The banks' figures as they were solved, after all adjustments."""
        return self._table(layout.MARGINS)

    def results(
        self,
        *,
        period: str | None = None,
        alpha: float | None = None,
        gamma_a: float | None = None,
        gamma_l: float | None = None,
    ) -> Iterator[Result]:
        """One result for each period and cell that has a network, and has the keys given.

        The other networks of its problem are in its `samples`.
        """
        given = {"period": period, "alpha": alpha, "gamma_a": gamma_a, "gamma_l": gamma_l}
        return self._results(matching(self.summary, given, self.path))

    def result(
        self,
        *,
        period: str | None = None,
        alpha: float | None = None,
        gamma_a: float | None = None,
        gamma_l: float | None = None,
    ) -> Result:
        """The one result with these keys. A key that has only one value may be left out."""
        given = {"period": period, "alpha": alpha, "gamma_a": gamma_a, "gamma_l": gamma_l}
        rows = matching(self.summary, given, self.path)
        if open_keys := varying(rows, tuple(given)):
            raise InputError(f"{self.path} holds several networks. Give {', '.join(open_keys)}.")
        if (result := next(self._results(rows), None)) is None:
            raise InputError(f"That problem has no network: {rows['status'].iloc[0]}")
        return result

    def __repr__(self) -> str:
        networks = int(self.summary["cost"].notna().sum())
        return f"Run({str(self.path)!r}, networks={networks}, ok={self.ok})"

    def _repr_html_(self) -> str:
        return run_html(self)

    @contextmanager
    def _reading(self, name: str) -> Iterator[Path]:
        path = self.path / name
        try:
            yield path
        except OSError as error:
            raise InputError(f"Cannot read {path}: {error.strerror}.") from None
        except InputError:
            raise
        except (ValueError, LookupError, TypeError, ArithmeticError, csv.Error) as error:
            raise InputError(f"{path} is damaged or was edited: {error!r}.") from None

    def _remarks(self, kind: str) -> tuple[Adjustment, ...]:
        with self._reading(layout.INFO):
            return tuple(Adjustment(**r | {"banks": tuple(r["banks"])}) for r in self.info[kind])

    @property
    def _exact(self) -> bool:
        return self.info["settings"]["method"] not in _INEXACT_METHODS

    def _table(self, name: str) -> pd.DataFrame:
        with self._reading(name) as path:
            columns = list(self._layout.headers()[name])
            frame = pd.read_csv(path, dtype=str, na_filter=False, usecols=columns)
            for column in columns:
                texts = frame[column]
                if column in _TEXT:
                    frame[column] = texts.map({text: unescape(text) for text in texts.unique()})
                elif column in _AMOUNTS and (self._exact or name != layout.EDGES):
                    frame[column] = _exact_amounts(texts.tolist())
                else:
                    numbers = pd.Series([float(text or "nan") for text in texts], dtype=float)
                    whole = column in _COUNTS and numbers.notna().all()
                    frame[column] = numbers.astype(np.int64) if whole else numbers
            return frame

    def _groups(self, name: str) -> Iterator[tuple[tuple[Any, ...], Iterator[list[str]]]]:
        """A table's rows without their keys, key by key. Only one group is in memory at a time."""
        keys = self._layout.keys(name)
        with self._reading(name) as path, path.open(encoding="utf-8", newline="") as file:
            reader = csv.reader(file)
            if tuple(next(reader, ())) != self._layout.headers()[name]:
                raise ValueError("unexpected columns")
            for texts, rows in groupby(reader, lambda row: row[: len(keys)]):
                pairs = zip(keys, texts, strict=True)
                values = (unescape(text) if key == "period" else float(text) for key, text in pairs)
                yield tuple(values), (row[len(keys) :] for row in rows)

    def _results(self, summary: pd.DataFrame) -> Iterator[Result]:
        margins, edges = self._groups(layout.MARGINS), self._groups(layout.EDGES)
        adjustments: dict[str | None, list[Adjustment]] = defaultdict(list)
        notes: dict[str | None, list[Adjustment]] = defaultdict(list)
        for by_period, remarks in ((adjustments, self.adjustments), (notes, self.notes)):
            for remark in remarks:
                by_period[remark.period].append(remark)

        def rows_of(groups: Iterator[Any], name: str, row: dict[str, Any]) -> Iterator[list[str]]:
            # All tables are in one order, so what is wanted always lies ahead.
            wanted = tuple(row[key] for key in self._layout.keys(name))
            for keys, rows in groups:
                if keys == wanted:
                    return iter(rows)
            raise ValueError(f"no rows for {wanted}")

        solved = summary[summary["cost"].notna()].to_dict("records")
        for period, in_period in groupby(solved, lambda row: row.get("period")):
            records = list(in_period)
            with self._reading(layout.MARGINS):
                rows = rows_of(margins, layout.MARGINS, records[0])
                market = self._market(rows, period, tuple(adjustments[period]))
            for cell, in_cell in groupby(records, lambda row: Cell(*map(row.get, CELL_KEYS))):
                samples = list(in_cell)
                with self._reading(layout.EDGES):
                    networks = [
                        self._network(
                            rows_of(edges, layout.EDGES, row) if row["links"] else iter(()), market
                        )
                        for row in samples
                    ]
                first = samples[0]
                found = Found(cell, networks, first["lower_bound"], first["stopped"])
                yield Result.of(market, found, first["method"], first["status"], notes[period])

    def _market(
        self, rows: Iterator[list[str]], period: str | None, adjustments: tuple[Adjustment, ...]
    ) -> Market:
        names, assets, liabilities, equity = zip(*rows, strict=True)
        smallest = Unit(1, max(len(text.partition(".")[2]) for text in assets + liabilities))
        sides = [[smallest.count(text) for text in side] for side in (assets, liabilities)]
        step = math.gcd(*sides[0], *sides[1])
        lent, borrowed = (np.array([n // step for n in side], dtype=np.int64) for side in sides)
        return Market(
            names=tuple(map(unescape, names)),
            assets=lent,
            liabilities=borrowed,
            unit=Unit(step, smallest.decimals),
            allow_self_lending=self.info["settings"]["allow_self_lending"],
            period=period,
            equity=tuple(Decimal(text) if text else None for text in equity)
            if any(equity)
            else None,
            adjustments=adjustments,
        )

    def _network(self, rows: Iterator[list[str]], market: Market) -> Network:
        number = {name: index for index, name in enumerate(market.names)}
        unit = market.unit
        parse = unit.count if self._exact else lambda text: float(text) / float(unit)
        kinds = [("i", np.int32), ("j", np.int32), ("amount", np.int64 if self._exact else float)]
        parsed = ((number[unescape(i)], number[unescape(j)], parse(text)) for i, j, text in rows)
        links = np.fromiter(parsed, dtype=kinds)
        network = Network.from_arrays(market.size, links["i"], links["j"], links["amount"])
        if self._exact and market.margin_error(network):
            raise ValueError(f"its amounts do not add up to {layout.MARGINS}")
        return network


def _exact_amounts(texts: list[str]) -> Any:
    if all(text.isdecimal() and len(text) < 19 for text in texts):
        return np.array(texts, dtype=np.int64)
    return pd.Series([Decimal(text) if text else None for text in texts], dtype=object)
