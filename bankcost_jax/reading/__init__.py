"""Read bank totals and networks from files as analysts have them."""

from bankcost_jax.reading.edges import read_edges, read_edges_beside
from bankcost_jax.reading.layout.locate import NetworkError
from bankcost_jax.reading.options import ReadOptions
from bankcost_jax.reading.period_match import earlier_periods, match_periods
from bankcost_jax.reading.records import RecordForm, read_records
from bankcost_jax.reading.table.body import NoRowsError
from bankcost_jax.reading.tables import (
    Edges,
    EdgeTable,
    Labels,
    PairRange,
    Records,
    RecordTable,
    TotalsTable,
)
from bankcost_jax.reading.text.names import match_names
from bankcost_jax.reading.totals import read_totals

__all__ = [
    "EdgeTable",
    "Edges",
    "Labels",
    "NetworkError",
    "NoRowsError",
    "PairRange",
    "ReadOptions",
    "RecordForm",
    "RecordTable",
    "Records",
    "TotalsTable",
    "earlier_periods",
    "match_names",
    "match_periods",
    "read_edges",
    "read_edges_beside",
    "read_records",
    "read_totals",
]
