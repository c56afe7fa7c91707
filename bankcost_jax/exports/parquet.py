"""Parquet: an edge list, with amounts in the narrowest type that is exact, or scores or losses."""

from collections.abc import Iterator, Sequence
from itertools import chain
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from bankcost_jax.analysis.ensemble_scores import ENSEMBLE_SCORES
from bankcost_jax.exports.content import Content, Keyed
from bankcost_jax.results.comparison import SINGLE

_KEY_TYPES = {"period": pa.string(), "sample": pa.int64()}
_ROWS_IN_GROUP = 250_000


def write_parquet(path: Path, content: Content) -> list[str]:
    networks = content.networks()
    amount = _amount_type(networks)
    keys = [(key, _KEY_TYPES.get(key, pa.float64())) for key in networks[0].keys]
    ends = [("lender", pa.string()), ("borrower", pa.string())]
    known = [("known", pa.bool_())] * any(keyed.has_known for keyed in networks)
    schema = pa.schema([*keys, *ends, ("amount", amount), *known])
    with path.open("wb") as file, pq.ParquetWriter(file, schema) as writer:
        # A row group for each small network would make the file slow to read.
        waiting, rows = [], 0
        for batch in _batches(networks, schema):
            waiting.append(batch)
            rows += batch.num_rows
            if rows >= _ROWS_IN_GROUP:
                writer.write_table(pa.Table.from_batches(waiting))
                waiting, rows = [], 0
        if waiting:
            writer.write_table(pa.Table.from_batches(waiting))
    if amount == pa.string():
        return ["The amounts need more than Parquet's 76 decimal digits, and are written as text."]
    return []


def write_scores(path: Path, content: Content) -> list[str]:
    """One table. The scores of a method's ensemble stand in the row of its single networks."""
    frames = {one.name: pd.DataFrame(one.rows, columns=one.header) for one in content.tables()}
    scores = frames["scores"]
    if (ensembles := frames.get("ensemble_scores")) is not None:
        names = {name: f"ensemble_{name}" for name in ENSEMBLE_SCORES}
        scores = scores.merge(ensembles.rename(columns=names).assign(kind=SINGLE), "left")
    with path.open("wb") as file:
        pq.write_table(pa.Table.from_pandas(scores, preserve_index=False), file)
    return []


def write_losses(path: Path, content: Content) -> list[str]:
    tables = (pa.Table.from_pandas(frame, preserve_index=False) for frame in content.losses())
    first = next(tables)
    with path.open("wb") as file, pq.ParquetWriter(file, first.schema) as writer:
        for table in chain([first], tables):
            writer.write_table(table)
    return []


def _batches(networks: Sequence[Keyed], schema: Any) -> Iterator[Any]:
    for keyed in networks:
        names = pa.array(keyed.market.names, pa.string())
        for lenders, borrowers, amounts, known in keyed.batches():
            keys = [
                pa.repeat(pa.scalar(value, schema.field(key).type), len(amounts))
                for key, value in keyed.keys.items()
            ]
            numbers = pa.array(amounts).cast(schema.field("amount").type)
            columns = [*keys, names.take(lenders), names.take(borrowers), numbers]
            columns += [pa.array(known)] * ("known" in schema.names)
            yield pa.record_batch(columns, schema=schema)


def _amount_type(networks: Sequence[Keyed]) -> Any:
    if not all(keyed.network.exact for keyed in networks):
        return pa.float64()
    markets = {keyed.market for keyed in networks}
    decimals = max(market.unit.decimals for market in markets)
    most = max(market.total * market.unit.step // 10**market.unit.decimals for market in markets)
    if not decimals and most < 2**63:
        return pa.int64()
    digits = len(str(most)) + decimals
    if digits <= 38:
        return pa.decimal128(38, decimals)
    return pa.decimal256(76, decimals) if digits <= 76 else pa.string()
