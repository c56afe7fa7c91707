"""A period's results as the rows of a run folder's tables."""

import json
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from bankcost_jax.model.cell import Cell
from bankcost_jax.model.market import Market
from bankcost_jax.model.outcome import Found
from bankcost_jax.results.result import Result
from bankcost_jax.results.sample_tables import Columns, group_flows, group_misses, link_table
from bankcost_jax.results.side_tables import group_total_rows, known_rows, limit_texts, pair_rows
from bankcost_jax.store import layout
from bankcost_jax.store.folder import Row
from bankcost_jax.store.layout import RunLayout
from bankcost_jax.store.text_safety import csv_field, number_text

_LINKS_AT_ONCE = 100_000  # a dense network is never all text at once


def _keys(
    form: RunLayout, table: str, period: str | None, cell: Cell, sample: int | None
) -> list[str]:
    # Parameters keep every digit, so that they read back as the floats that they were.
    values = {
        name: np.format_float_positional(getattr(cell, name), trim="-") for name in layout.CELL_KEYS
    }
    values |= {"period": csv_field(period or ""), "sample": "" if sample is None else str(sample)}
    return [values[name] for name in form.keys(table)]


def given_rows(form: RunLayout, market: Market) -> dict[str, Iterable[Row]]:
    """The tables that hold a period's input, as it was solved."""
    before = [csv_field(market.period or "")] if form.panel else []
    tables = {
        layout.MARGINS: _margins(form, market),
        layout.KNOWN_LINKS: known_rows(market, with_ranges="ranges" in form.side),
        layout.PAIRS: pair_rows(market),
        layout.GROUP_TOTALS: group_total_rows(market),
    }
    return {name: ((*before, *row) for row in rows) for name, rows in tables.items()}


def solved_rows(form: RunLayout, results: Sequence[Result]) -> dict[str, Iterable[Row]]:
    """From one result for each cell. Rows are made only as they are written."""
    market = results[0].market
    names = [csv_field(name) for name in market.names]
    networks = [sample for result in results for sample in result.samples]

    def keys(table: str, result: Result) -> list[str]:
        return _keys(form, table, result.period, result.cell, result.sample)

    def edges() -> Iterator[Row]:
        for result in networks:
            network, before = result.network, keys(layout.EDGES, result)
            marks = [market.is_known(network)] if "known" in form.side else []
            for start in range(0, network.links, _LINKS_AT_ONCE):
                part = slice(start, start + _LINKS_AT_ONCE)
                ends = network.lender[part].tolist(), network.borrower[part].tolist()
                known = (np.where(mark[part], "true", "false").tolist() for mark in marks)
                amounts = market.unit.texts(network.amount[part])
                for i, j, *rest in zip(*ends, amounts, *known, strict=True):
                    yield *before, names[i], names[j], *rest

    def frequencies() -> Iterator[Row]:
        for result in results:
            before = keys(layout.FREQUENCIES, result)
            links, figures = link_table(result.market, result.found)
            columns: list[Any] = [links.lender, links.borrower]
            columns += [figures[name] for name in form.fields(layout.FREQUENCIES)[2:]]
            for i, j, *numbers in zip(*(column.tolist() for column in columns), strict=True):
                yield *before, names[i], names[j], *map(number_text, numbers)

    def ranges() -> Iterator[Row]:
        for result in results:
            for metric, figures in result._ranges.items():
                numbers = (figures[name] for name in form.fields(layout.RANGES)[1:])
                yield *keys(layout.RANGES, result), metric, *map(number_text, numbers)

    def by_group(
        table: str, columns_of: Callable[[Market, Found], Columns | None]
    ) -> Iterator[Row]:
        for result in results:
            before, columns = keys(table, result), columns_of(market, result.found) or {}
            for lender, borrower, *numbers in zip(*columns.values(), strict=True):
                yield *before, csv_field(lender), csv_field(borrower), *map(number_text, numbers)

    return given_rows(form, market) | {
        layout.EDGES: edges(),
        layout.SUMMARY: ([*keys(layout.SUMMARY, one), *_summary(form, one)] for one in networks),
        layout.GROUP_FLOWS: by_group(layout.GROUP_FLOWS, group_flows),
        layout.GROUP_MISSES: by_group(layout.GROUP_MISSES, group_misses),
        layout.FREQUENCIES: frequencies(),
        layout.RANGES: ranges(),
    }


def _summary(form: RunLayout, result: Result) -> list[str]:
    measured: tuple[str, ...] = ("cost", "lower_bound", "gap", "margin_error", "group_miss")
    measured += (*layout.PERSISTENCE_FIELDS, *layout.PRICE_FIELDS)
    numbers = {name: getattr(result, name) for name in measured} | result.metrics
    numbers |= result.diagnostics
    fields = {name: number_text(value) for name, value in numbers.items()} | {
        "status": csv_field(result.status),
        "stopped": result.stopped,
        "method": result.method,
        "banks": str(len(result.banks)),
        "core": ""
        if numbers["core_size"] is None
        else csv_field(json.dumps(result.core, ensure_ascii=False)),
    }
    return [fields.get(name, "") for name in form.fields(layout.SUMMARY)]


def _margins(form: RunLayout, market: Market) -> Iterator[Row]:
    blank = [None] * market.size
    columns = {
        "bank": [csv_field(name) for name in market.names],
        "assets": market.unit.texts(market.assets),
        "liabilities": market.unit.texts(market.liabilities),
        "equity": ["" if own is None else f"{own:f}" for own in market.equity or blank],
        "limit": limit_texts(market),
        "group": [csv_field(group or "") for group in market.groups or blank],
    }
    yield from zip(*(columns[name] for name in form.fields(layout.MARGINS)), strict=True)


def unsolved_summary(
    form: RunLayout, period: str | None, cells: Sequence[Cell], method: str, reason: str
) -> list[Row]:
    fields = {"status": csv_field(reason), "method": method}
    rest = [fields.get(name, "") for name in form.fields(layout.SUMMARY)]
    return [_keys(form, layout.SUMMARY, period, cell, None) + rest for cell in cells]
