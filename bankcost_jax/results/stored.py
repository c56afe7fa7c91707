"""A run folder's tables as plain records and as results, with no need for pandas."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property, partial
from itertools import groupby
from typing import Any

import numpy as np

from bankcost_jax.model.cell import Cell
from bankcost_jax.model.constraints import Observed
from bankcost_jax.model.earlier import with_history
from bankcost_jax.model.market import Market
from bankcost_jax.model.network import Network
from bankcost_jax.model.outcome import Found
from bankcost_jax.model.totals import Adjustment
from bankcost_jax.results.result import Result
from bankcost_jax.results.side_tables import history_from, observed_from
from bankcost_jax.results.stored_market import market_from
from bankcost_jax.store import layout
from bankcost_jax.store.folder import Folder, Info, remarks
from bankcost_jax.store.layout import CELL_KEYS, LINK, TEXT_COLUMNS, RunLayout
from bankcost_jax.store.period_tables import PeriodTables
from bankcost_jax.store.provenance import result_digest, stored_records
from bankcost_jax.store.text_safety import unescape

Record = dict[str, Any]
"""A row of the summary: text in `TEXT_COLUMNS`, and floats in the others."""
Rows = Iterator[list[str]]


class StoredRun:
    def __init__(self, folder: Folder) -> None:
        self.folder, self.info = folder, folder.info
        with folder.reading(layout.INFO):
            self.layout = RunLayout.of(self.info)
            self.exact: bool = self.info["method"]["exact"]
            self._positions = {period: at for at, period in enumerate(self.info["periods"])}
            self._tables = PeriodTables(folder)

    def rows(self, name: str, period: str | None, columns: Sequence[str]) -> Rows:
        """These columns of one period's rows, checked. There are none if it has no such table."""
        return self._tables.rows(name, self._positions[period], columns)

    def _rows_in(self, period: str | None, name: str, columns: Sequence[str]) -> Rows:
        return self.rows(name, period, columns)

    @cached_property
    def digests(self) -> dict[str | None, str]:
        """For each period, a digest of its networks and of its banks' figures, equity among them.

        An update changes it only for the periods in which it changes one of those.
        """
        with self.folder.reading(layout.INFO):
            records = stored_records(self.folder)
            return dict(zip(self._positions, map(result_digest, records), strict=True))

    def digests_at(self, input_digest: str) -> dict[str | None, str]:
        """`digests` as they were when a folder of format 1 or 2 held this input. Else empty."""
        if (old := self.info.get("before_format_3")) is not None:
            return dict(old["periods"]) if old["input"] == input_digest else {}
        return self.digests if self.info["input"]["digest"] == input_digest else {}

    @cached_property
    def summary(self) -> list[Record]:
        """Numbers are floats, and NaN where they are missing."""
        columns = self.layout.headers()[layout.SUMMARY]
        with self.folder.reading(layout.SUMMARY):
            return [
                dict(zip(columns, map(_parsed, columns, row), strict=True))
                for row in self.folder.rows(layout.SUMMARY, columns)
            ]

    def results(self, summary: Sequence[Record]) -> Iterator[Result]:
        """For those of these rows that have a network. Only one is in memory at a time."""
        folder = self.folder
        adjustments, notes = (_by_period(self.info[kind]) for kind in ("adjustments", "notes"))
        solved = [row for row in summary if not math.isnan(row["cost"])]
        for period, in_period in groupby(solved, lambda row: row.get("period")):
            records = list(in_period)
            with folder.reading(layout.MARGINS):
                plain = market_from(partial(self._rows_in, period), period, self.info)
            plain = replace(plain, adjustments=tuple(adjustments[period]))
            edges, with_earlier = _Networks(self, period), self._with_earlier(plain)
            own_notes = [*notes[None], *notes[period]] if period is not None else notes[None]
            for cell, in_cell in groupby(records, lambda row: Cell(*(row[k] for k in CELL_KEYS))):
                samples = list(in_cell)
                with folder.reading(layout.EDGES):
                    market = with_earlier(samples[0])
                    networks = [
                        self._network(edges.of(row) if row["links"] else iter(()), market)
                        for row in samples
                    ]
                first = samples[0]
                diagnostics = {name: first[name] for name in self.layout.diagnostics}
                about = first["lower_bound"], first["stopped"], diagnostics, self.layout.quantiles
                found = Found(cell, networks, *about)
                yield Result.of(market, found, first["method"], first["status"], own_notes)

    @cached_property
    def _observed(self) -> dict[str | None, Observed]:
        name = layout.PREVIOUS_LINKS
        with self.folder.reading(name):
            return history_from(self.folder.rows(name, self.layout.fields(name)))

    def _with_earlier(self, market: Market) -> Callable[[Record], Market]:
        """For a row of the summary: the market with the earlier network that it was solved with."""
        earlier, price = None, self.info["settings"]["persistence"]
        if self.layout.has_earlier:
            with self.folder.reading(layout.INFO):
                earlier = self.info["side"]["earlier"][self._positions[market.period]]
        if earlier is None:
            return lambda record: market
        period = earlier["period"]
        if "chain" not in self.layout.side:
            observed = self._observed.get(period) or Observed.of(period, ())
            return lambda record: with_history(market, (observed,), price)
        before = _Networks(self, period)
        return lambda record: with_history(
            market, (observed_from(period, before.of(record | {"sample": 0})),), price
        )

    def _network(self, rows: Rows, market: Market) -> Network:
        number = {name: index for index, name in enumerate(market.names)}
        unit = market.unit
        parse = unit.count if self.exact else lambda text: float(text) / float(unit)
        kinds = [("i", np.int32), ("j", np.int32), ("amount", np.int64 if self.exact else float)]
        parsed = ((number[unescape(i)], number[unescape(j)], parse(text)) for i, j, text in rows)
        links = np.fromiter(parsed, dtype=kinds)
        network = Network.from_arrays(market.size, links["i"], links["j"], links["amount"])
        if self.exact and market.margin_error(network):
            raise self.folder.damaged(
                layout.EDGES, f"its amounts do not add up to {layout.MARGINS}"
            )
        return network


class _Networks:
    """A period's networks in turn. They are in the summary's order, so the next one lies ahead."""

    def __init__(self, run: StoredRun, period: str | None) -> None:
        self._keys = keys = [key for key in run.layout.keys(layout.EDGES) if key != "period"]
        rows = run.rows(layout.EDGES, period, (*keys, *LINK))
        self._groups = groupby(rows, lambda row: row[: len(keys)])

    def of(self, record: Record) -> Rows:
        wanted = [record[key] for key in self._keys]
        for texts, rows in self._groups:
            if list(map(_parsed, self._keys, texts)) == wanted:
                return (row[len(wanted) :] for row in rows)
        raise LookupError(wanted)


def _parsed(column: str, text: str) -> str | float:
    return unescape(text) if column in TEXT_COLUMNS else float(text or "nan")


def _by_period(records: Sequence[Info]) -> dict[str | None, list[Adjustment]]:
    grouped = defaultdict(list)
    for remark in remarks(records):
        grouped[remark.period].append(remark)
    return grouped
