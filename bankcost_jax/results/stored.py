"""A run folder's tables as plain records and as results, with no need for pandas."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from decimal import Decimal
from functools import cached_property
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
from bankcost_jax.model.units import Unit
from bankcost_jax.results.result import Result
from bankcost_jax.results.side_tables import constraints_from, history_from, observed_from
from bankcost_jax.store import layout
from bankcost_jax.store.folder import Folder, remarks
from bankcost_jax.store.layout import CELL_KEYS, LINK, TEXT_COLUMNS, Layout
from bankcost_jax.store.text_safety import unescape

Record = dict[str, Any]
Rows = Iterator[list[str]]


class StoredRun:
    def __init__(self, folder: Folder) -> None:
        self.folder, self.info = folder, folder.info
        with folder.reading(layout.INFO):
            self.layout = Layout.of(self.info)
            self.exact: bool = self.info["method"]["exact"]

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
        margins = _Groups(
            self, layout.MARGINS, ("bank", "assets", "liabilities", "equity", "limit")
        )
        edges, before = (_Groups(self, layout.EDGES, LINK) for _ in range(2))
        known = _Groups(self, layout.KNOWN_LINKS, LINK)
        adjustments, notes = (_by_period(self.info[kind]) for kind in ("adjustments", "notes"))
        solved = [row for row in summary if not math.isnan(row["cost"])]
        for period, in_period in groupby(solved, lambda row: row.get("period")):
            records = list(in_period)
            with folder.reading(layout.MARGINS):
                links = list(known.of(records[0])) if period in self._periods_with_known else []
                plain = self._market(margins.of(records[0]), links, period, adjustments[period])
            own_notes = [*notes[None], *notes[period]] if period is not None else notes[None]
            for cell, in_cell in groupby(records, lambda row: Cell(*(row[k] for k in CELL_KEYS))):
                samples = list(in_cell)
                with folder.reading(layout.EDGES):
                    market = self._with_earlier(plain, samples[0], before)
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
    def _periods_with_known(self) -> set[str | None]:
        if layout.KNOWN_LINKS not in self.layout.headers():
            return set()
        rows = self.folder.rows(layout.KNOWN_LINKS, ["period"])
        return {unescape(period) if self.layout.panel else None for (period,) in rows}

    @cached_property
    def _observed(self) -> dict[str | None, Observed]:
        name = layout.PREVIOUS_LINKS
        with self.folder.reading(name):
            return history_from(self.folder.rows(name, self.layout.fields(name)))

    def _with_earlier(self, market: Market, record: Record, edges: "_Groups") -> Market:
        """The market with the earlier network that it was solved with, if there was one."""
        if not self.layout.has_earlier:
            return market
        with self.folder.reading(layout.INFO):
            earlier = self.info["side"]["earlier"][self.info["periods"].index(market.period)]
        if earlier is None:
            return market
        period = earlier["period"]
        if "chain" in self.layout.side:
            observed = observed_from(period, edges.of(record | {"period": period, "sample": 0}))
        else:
            observed = self._observed.get(period) or Observed.of(period, ())
        return with_history(market, (observed,), self.info["settings"]["persistence"])

    def _market(
        self, rows: Rows, known: list[list[str]], period: str | None, adjustments: list[Adjustment]
    ) -> Market:
        names, assets, liabilities, equity, limits = zip(*rows, strict=True)
        names = tuple(map(unescape, names))
        smallest = Unit(1, max(len(text.partition(".")[2]) for text in assets + liabilities))
        sides = [[smallest.count(text) for text in side] for side in (assets, liabilities)]
        caps = ((smallest.count(text), sides[0][bank]) for bank, text in enumerate(limits) if text)
        step = math.gcd(
            *sides[0],
            *sides[1],
            *(smallest.count(text) for *_, text in known),
            *(cap for cap, lent in caps if cap < lent),
        )
        lent, borrowed = (np.array([n // step for n in side], dtype=np.int64) for side in sides)
        unit = Unit(step, smallest.decimals)
        return Market(
            names=names,
            assets=lent,
            liabilities=borrowed,
            unit=unit,
            allow_self_lending=self.info["settings"]["allow_self_lending"],
            period=period,
            equity=_optional_amounts(equity),
            adjustments=tuple(adjustments),
            constraints=constraints_from(names, known, limits, unit),
            limits=_optional_amounts(limits),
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


class _Groups:
    """A table's rows, key by key. All tables are in one order, so what is wanted lies ahead."""

    def __init__(self, run: StoredRun, name: str, fields: Sequence[str]) -> None:
        self._keys = keys = run.layout.keys(name)
        self._groups = groupby(
            run.folder.rows(name, (*keys, *fields)), lambda row: row[: len(keys)]
        )

    def of(self, record: Record) -> Rows:
        wanted = [record[key] for key in self._keys]
        for texts, rows in self._groups:
            if list(map(_parsed, self._keys, texts)) == wanted:
                return (row[len(wanted) :] for row in rows)
        raise LookupError(wanted)


def _optional_amounts(texts: Sequence[str]) -> tuple[Decimal | None, ...] | None:
    return tuple(Decimal(text) if text else None for text in texts) if any(texts) else None


def _parsed(column: str, text: str) -> str | float:
    return unescape(text) if column in TEXT_COLUMNS else float(text or "nan")


def _by_period(records: Sequence[Any]) -> dict[str | None, list[Adjustment]]:
    grouped = defaultdict(list)
    for remark in remarks(records):
        grouped[remark.period].append(remark)
    return grouped
