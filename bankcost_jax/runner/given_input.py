"""The input as a run folder keeps it: its tables, and the digests that tell when it changes."""

from collections.abc import Sequence
from functools import cache

from bankcost_jax.model.constraints import Observed
from bankcost_jax.model.errors import UnsolvableError
from bankcost_jax.model.market import Market
from bankcost_jax.reading import TotalsTable
from bankcost_jax.results.rows import given_rows
from bankcost_jax.results.side_tables import previous_rows
from bankcost_jax.runner.side_record import observed_networks
from bankcost_jax.store.folder import Info
from bankcost_jax.store.joining import GivenRows
from bankcost_jax.store.layout import GIVEN, PREVIOUS_LINKS, RunLayout
from bankcost_jax.store.provenance import GivenTables, input_records, links_digest

Prepared = Sequence[Market | UnsolvableError]
"""For each period its market, or the reason why it has no network."""


def provenance(info: Info, table: TotalsTable, prepared: Prepared) -> list[Info]:
    """The entry of `run.json`, as far as it is known before any period is solved."""
    form = RunLayout.of(info)
    headers = form.headers()

    def tables(market: Market) -> GivenTables:
        rows = given_rows(form, market)
        return {name: (header, rows[name]) for name, header in headers.items() if name in rows}

    @cache  # most periods share most of their history
    def digest(observed: Observed) -> str:
        return links_digest(previous_rows([observed]))

    given = (tables(one) if isinstance(one, Market) else str(one) for one in prepared)
    histories = (list(map(digest, one.side.history)) if one.side else () for one in table.periods)
    records = input_records(info, given, histories, info["method"]["reads_history"])
    return [{"standard_label": time} | own for time, own in zip(table.times, records, strict=True)]


def given_tables(form: RunLayout, table: TotalsTable, prepared: Prepared) -> GivenRows:
    periods = [given_rows(form, one) if isinstance(one, Market) else {} for one in prepared]
    tables = {name: [rows.get(name, ()) for rows in periods] for name in GIVEN}
    return tables | {PREVIOUS_LINKS: [previous_rows(observed_networks(table))]}
